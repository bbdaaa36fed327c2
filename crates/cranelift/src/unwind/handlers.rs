//! A function's table of handlers: the language-specific data area, as GCC lays it out and as the
//! personality routines of C, C++ and Rust read it.
//!
//! It has a header, the call sites, chains of *actions*, the types backwards, and the filters.

use cranelift_codegen::gimli::leb128::write::{signed, unsigned};
use cranelift_codegen::gimli::{DW_EH_PE_absptr, DW_EH_PE_omit, DW_EH_PE_uleb128};
use cranelift_codegen::{CompiledCode, FinalizedMachExceptionHandler};
use cranelift_module::DataId;
use planish_ir::Symbol;

use crate::error::OrRefusal;
use crate::link::Linker;

/// What the lowering of a function has found out about its `try_call`s.
#[derive(Default)]
pub(crate) struct Handlers {
    /// If there are any: the routine that they are written for, or nothing for our own.
    pub personality: Option<Option<Symbol>>,
    /// For each of Cranelift's exception tags, the selectors that its handler wants, in order.
    pub selectors: Vec<Vec<i64>>,
    /// The types that selectors from 1 on stand for. Null stands for any.
    types: Vec<Option<Symbol>>,
}

impl Handlers {
    pub const CLEAN_UP: i64 = 0;
    pub const EMPTY_FILTER: i64 = -1;

    pub fn selector(&mut self, ty: Option<Symbol>) -> i64 {
        let index = self.types.iter().position(|&known| known == ty).unwrap_or_else(|| {
            self.types.push(ty);
            self.types.len() - 1
        });
        index as i64 + 1
    }

    pub(super) fn define_table(
        &self,
        linker: &mut Linker<'_>,
        code: &CompiledCode,
    ) -> OrRefusal<DataId> {
        let (sites, actions) = self.call_sites(code);
        let mut body = vec![DW_EH_PE_uleb128.0];
        _ = unsigned(&mut body, sites.len() as u64);
        body.extend(sites.into_iter().chain(actions));
        let types = 8 * self.types.len();

        let mut bytes = vec![DW_EH_PE_omit.0, DW_EH_PE_absptr.0];
        _ = unsigned(&mut bytes, (body.len() + types) as u64);
        bytes.extend(body);
        let (end, mut addresses) = (bytes.len() + types, Vec::new());
        for (index, ty) in self.types.iter().enumerate() {
            if let &Some(symbol) = ty {
                addresses.push((end - 8 * (index + 1), linker.address(symbol)?));
            }
        }
        // The one zero beyond the types is the empty filter.
        bytes.resize(end + 1, 0);
        linker.table(bytes, &addresses, None)
    }

    /// The call sites, and their actions. C++ takes a call that is not listed for one that must not
    /// throw, so they cover all the code.
    fn call_sites(&self, code: &CompiledCode) -> (Vec<u8>, Vec<u8>) {
        let (mut sites, mut actions, mut start) = (Vec::new(), Vec::new(), 0);
        let mut add = |end: u32, handler: u32, action: u32| {
            for number in [start, end - start, handler, action] {
                _ = unsigned(&mut sites, number.into());
            }
            start = end;
        };
        for site in code.buffer.call_sites() {
            if let &[FinalizedMachExceptionHandler::Tag(tag, handler)] = site.exception_handlers {
                add(site.ret_addr - 1, 0, 0);
                let action = add_chain(&mut actions, &self.selectors[tag.as_u32() as usize]);
                add(site.ret_addr, handler, action);
            }
        }
        add(code.buffer.total_size(), 0, 0);
        (sites, actions)
    }
}

/// Adds a chain of actions, and returns the number by which a call site refers to it.
fn add_chain(actions: &mut Vec<u8>, selectors: &[i64]) -> u32 {
    if selectors == [Handlers::CLEAN_UP] {
        return 0;
    }
    let first = actions.len() as u32 + 1;
    for (index, &selector) in selectors.iter().enumerate() {
        _ = signed(actions, selector);
        // The next action starts one byte on from this link to it.
        actions.push(u8::from(index + 1 < selectors.len()));
    }
    first
}
