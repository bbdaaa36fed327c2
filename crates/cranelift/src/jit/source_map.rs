//! From an address in the machine code back to an instruction, and to the references in its frame.
//!
//! A stack may hold frames of several JITs, so the functions of all are in one table.

use std::collections::BTreeMap;
use std::ops::{ControlFlow, Range};
use std::sync::{Arc, Mutex};

use cranelift_codegen::CompiledCode;
use cranelift_entity::PrimaryMap;
use cranelift_module::FuncId;
use planish_ir::{Declarations, Function, Inst, Location, Scope, Symbol};

use super::{lock, unwinder};
use crate::{Site, compile};

/// The functions of this process, by their first addresses.
static LOADED: Mutex<BTreeMap<usize, Arc<FunctionMap>>> = Mutex::new(BTreeMap::new());

struct FunctionMap {
    symbol: Symbol,
    name: String,
    size: usize,
    files: Arc<PrimaryMap<Scope, String>>,
    /// Stretches of the code, by their offsets, in order.
    stretches: Vec<(Range<u32>, Inst, Option<Location>)>,
    /// Its [roots](compile::roots), in order.
    roots: Vec<(u32, u32)>,
}

/// The functions of a module, before their addresses are known.
pub(super) struct FunctionMaps {
    files: Arc<PrimaryMap<Scope, String>>,
    functions: Vec<(FuncId, FunctionMap)>,
}

/// The functions of a module, which are in the table until this is dropped.
pub(super) struct SourceMap(Vec<(usize, Arc<FunctionMap>)>);

impl FunctionMaps {
    pub fn new(decls: &Declarations) -> Self {
        let files = decls.scopes().map(|scope| decls.scope(scope).file.clone()).collect();
        Self { files: Arc::new(files), functions: Vec::new() }
    }

    pub fn add(&mut self, decls: &Declarations, func: &Function, id: FuncId, code: &CompiledCode) {
        let stretches = compile::stretches(func, code);
        let mut map = FunctionMap {
            symbol: func.symbol(),
            name: decls.symbol(func.symbol()).name().to_owned(),
            size: code.code_buffer().len(),
            files: Arc::clone(&self.files),
            stretches: stretches.map(|(range, inst)| (range, inst, func.location(inst))).collect(),
            roots: compile::roots(code).collect(),
        };
        map.roots.sort_unstable();
        map.roots.dedup();
        self.functions.push((id, map));
    }

    /// Records where each function has been loaded.
    pub fn place(self, address: impl Fn(FuncId) -> usize) -> SourceMap {
        let placed = self.functions.into_iter().map(|(id, map)| (address(id), Arc::new(map)));
        let placed: Vec<_> = placed.collect();
        lock(&LOADED).extend(placed.iter().cloned());
        SourceMap(placed)
    }
}

impl SourceMap {
    pub fn functions(&self) -> impl Iterator<Item = (Range<usize>, &str)> {
        self.0.iter().map(|(start, map)| (*start..start + map.size, &*map.name))
    }
}

impl Drop for SourceMap {
    fn drop(&mut self) {
        let mut loaded = lock(&LOADED);
        self.0.iter().for_each(|(start, _)| _ = loaded.remove(start));
    }
}

/// The function that an address is in, and how far into it.
fn find(address: usize) -> Option<(Arc<FunctionMap>, u32)> {
    let loaded = lock(&LOADED);
    let (start, map) = loaded.range(..=address).next_back()?;
    (address - start < map.size).then(|| (Arc::clone(map), (address - start) as u32))
}

pub(super) fn locate(address: usize) -> Option<Site> {
    let (map, offset) = find(address)?;
    let FunctionMap { symbol, name, stretches, files, .. } = &*map;
    let site = Site::symbol(*symbol, name);
    Some(match stretches.get(stretches.partition_point(|it| it.0.end <= offset)) {
        Some((range, inst, location)) if range.contains(&offset) => {
            site.with_inst(*inst, location.map(|at| (at, &*files[at.scope()])))
        }
        _ => site,
    })
}

/// The innermost call that compiled code is making on this thread.
pub(super) fn innermost_call() -> Option<Site> {
    let mut site = None;
    unwinder::walk(&mut |return_address, _| {
        site = locate(return_address.wrapping_sub(1));
        if site.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    site
}

/// Shows a collector each [reference](planish_ir::Heap) that compiled code on this thread is going
/// to use once its present calls return. It may put the new address of the object in its place.
///
/// A reference may be null, and one object may be shown many times. The arguments of the host function
/// that calls this are its own to look after. `visit` must not panic.
///
/// # Safety
///
/// What `visit` leaves has to be fit for the compiled code to use, and all frames on the stack need
/// unwind tables, as Rust's and C's have by default.
pub unsafe fn visit_references(mut visit: impl FnMut(&mut *mut u8)) {
    unwinder::walk(&mut |return_address, stack_pointer| {
        if let Some((map, last_of_call)) = find(return_address.wrapping_sub(1)) {
            let from_here = &map.roots[map.roots.partition_point(|it| it.0 <= last_of_call)..];
            for &(_, place) in from_here.iter().take_while(|it| it.0 == last_of_call + 1) {
                let place = std::ptr::with_exposed_provenance_mut(stack_pointer + place as usize);
                // SAFETY: the place is in a frame that waits for this call to return.
                visit(unsafe { &mut *place });
            }
        }
        ControlFlow::Continue(())
    });
}
