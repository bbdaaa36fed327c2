//! From an address in the machine code back to an instruction.

use std::ops::Range;

use cranelift_codegen::CompiledCode;
use cranelift_entity::PrimaryMap;
use cranelift_module::FuncId;
use planish_ir::{Declarations, Function, Inst, Location, Scope, Symbol};

use crate::Site;

pub(super) struct SourceMap {
    files: PrimaryMap<Scope, String>,
    functions: Vec<FunctionMap>,
}

struct FunctionMap {
    id: FuncId,
    symbol: Symbol,
    name: String,
    start: usize,
    size: usize,
    /// Stretches of the code, by their offsets, in order.
    stretches: Vec<(Range<u32>, Inst, Option<Location>)>,
}

impl SourceMap {
    pub fn new(decls: &Declarations) -> Self {
        let files = decls.scopes().map(|scope| decls.scope(scope).file.clone()).collect();
        Self { files, functions: Vec::new() }
    }

    pub fn add(&mut self, decls: &Declarations, func: &Function, id: FuncId, code: &CompiledCode) {
        let stretches = code.buffer.get_srclocs_sorted().iter();
        // Putting a function into SSA form has added instructions that `func` lacks.
        let stretches = stretches.filter(|it| (it.loc.bits() as usize) < func.inst_count());
        let stretches = stretches.map(|stretch| {
            let inst = Inst::from_u32(stretch.loc.bits());
            (stretch.start..stretch.end, inst, func.location(inst))
        });
        self.functions.push(FunctionMap {
            id,
            symbol: func.symbol(),
            name: decls.symbol(func.symbol()).name().to_owned(),
            start: 0,
            size: code.code_buffer().len(),
            stretches: stretches.collect(),
        });
    }

    /// Records where each function has been loaded.
    pub fn place(&mut self, address: impl Fn(FuncId) -> usize) {
        self.functions.iter_mut().for_each(|function| function.start = address(function.id));
        self.functions.sort_by_key(|function| function.start);
    }

    pub fn locate(&self, address: usize) -> Option<Site> {
        let function = self.functions.partition_point(|it| it.start <= address).checked_sub(1)?;
        let FunctionMap { symbol, name, start, size, stretches, .. } = &self.functions[function];
        let offset = Some(address - start).filter(|offset| offset < size)? as u32;
        let site = Site::symbol(*symbol, name);
        Some(match stretches.get(stretches.partition_point(|it| it.0.end <= offset)) {
            Some((range, inst, location)) if range.contains(&offset) => {
                site.with_inst(*inst, location.map(|at| (at, &*self.files[at.scope()])))
            }
            _ => site,
        })
    }
}
