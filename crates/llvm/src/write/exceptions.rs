//! `invoke`, `landingpad` and `resume`, for a function that [has the shape](super::handlers) for them.
//!
//! Planish's own exceptions become those of C++ with the type `void *`.

use planish_ir::{Block, Constant, Declarations, Function, Inst, Op, Opcode, Type, Value};

use super::emit::{BlockName, emit};
use super::function::Body;
use super::handlers::caught_part;
use crate::spelling::key;

const OWN_PERSONALITY: &str = "ptr @__gxx_personality_v0";

/// What own exceptions need of the C++ runtime, each by its name.
const RUNTIME: [(&str, &str); 6] = [
    ("__gxx_personality_v0", "declare i32 @__gxx_personality_v0(...)"),
    ("__cxa_allocate_exception", "declare ptr @__cxa_allocate_exception(i64)"),
    ("__cxa_throw", "declare void @__cxa_throw(ptr, ptr, ptr)"),
    ("__cxa_begin_catch", "declare ptr @__cxa_begin_catch(ptr)"),
    ("__cxa_end_catch", "declare void @__cxa_end_catch()"),
    ("_ZTIPv", "@_ZTIPv = external constant ptr"),
];

/// The personality that a function needs, if it has none of its own.
pub(super) fn needed_personality<'d>(func: &Function, decls: &'d Declarations) -> Option<&'d str> {
    let resumes = |block| func.last_inst(block).is_some_and(|it| func.opcode(it) == Opcode::Resume);
    (func.catches() || func.blocks().any(resumes))
        .then(|| decls.note(decls.module_notes(), key::PERSONALITY).unwrap_or(OWN_PERSONALITY))
}

/// What a block has to do first, as it follows this `try_call`.
#[derive(Clone, Copy)]
pub(super) enum Arrival {
    /// Take apart what it returned.
    Returned(Inst),
    /// Receive the exception, from it or from another call that ends one of its predecessors.
    Caught(Inst),
}

impl Arrival {
    /// Whether the landing pad takes the place of a phi.
    pub fn defines(self, func: &Function, phi: Inst) -> bool {
        self.part_in(func, phi).is_some()
    }

    fn part_in(self, func: &Function, phi: Inst) -> Option<usize> {
        let Self::Caught(call) = self else { return None };
        caught_part(func, call, func.phi_input(phi, func.block_of(call)?)?)
    }
}

impl Body<'_, '_> {
    /// Writes the call and the branch at the end of a block.
    pub fn invoke(&mut self, block: Block) {
        let func = self.func;
        let edge = func.exception_edge(block).expect("the edges have been isolated");
        let (Some((signature, callee, args)), Some(catch)) =
            (func.as_call(edge.call), func.catch(edge.call))
        else {
            return;
        };
        let signature = self.w.decls.signature(signature);
        let operands = self.operands(signature, args);
        // Whether it threw needs no name, so an aggregate takes that one.
        let is_whole = self.is_aggregate(&signature.results);
        self.begin(if is_whole { Some(catch.threw) } else { catch.returned.first().copied() });
        emit!(*self.w, "invoke ");
        self.callee_and_arguments(signature, callee, &operands);
        emit!(*self.w, " to label %", BlockName(func, edge.normal));
        emit!(*self.w, " unwind label %", BlockName(func, edge.handler));
        self.end();
    }

    pub fn arrival(&self, block: Block) -> Option<Arrival> {
        let edge = self.func.exception_edge(*self.cfg.predecessors(block).first()?)?;
        Some(if edge.handler == block {
            Arrival::Caught(edge.call)
        } else {
            Arrival::Returned(edge.call)
        })
    }

    pub fn arrive(&mut self, block: Block, arrival: Arrival) {
        let (func, Arrival::Returned(call) | Arrival::Caught(call)) = (self.func, arrival);
        let (Op::TryCall { signature, .. }, Some(catch)) = (func.op(call), func.catch(call)) else {
            return;
        };
        self.location = func.location(call);
        if let Arrival::Returned(_) = arrival {
            let parts = &self.w.decls.signature(signature).results;
            if self.is_aggregate(parts) {
                self.take_apart(self.operand(catch.threw), parts, catch.returned);
            }
            return;
        }
        let mut pair = self.begin_temporary();
        emit!(*self.w, "landingpad { ptr, i32 }");
        self.clauses(catch.clauses);
        self.end();
        if catch.clauses.is_empty() {
            let object = self.begin_temporary();
            emit!(*self.w, "extractvalue { ptr, i32 } ", pair, ", 0\n");
            let pointer = self.begin_temporary();
            emit!(*self.w, "call ptr @__cxa_begin_catch(ptr ", object, ")\n");
            emit!(*self.w, "  call void @__cxa_end_catch()\n");
            pair = self.begin_temporary();
            emit!(*self.w, "insertvalue { ptr, i32 } poison, ptr ", pointer, ", 0\n");
        }
        let own = catch.caught.iter().copied().zip(0..);
        let own = own.filter(|_| self.cfg.predecessors(block).len() == 1);
        let merged = |phi| Some((func.results(phi)[0], arrival.part_in(func, phi)?));
        for (value, part) in own.chain(func.phis(block).filter_map(merged)).collect::<Vec<_>>() {
            self.begin(Some(value));
            emit!(*self.w, "extractvalue { ptr, i32 } ", pair, ", ", part as u64, "\n");
        }
    }

    fn clauses(&mut self, clauses: &[Value]) {
        let (func, decls) = (self.func, self.w.decls);
        self.declare_runtime_for(clauses.is_empty());
        if clauses.is_empty() {
            return emit!(*self.w, " catch ptr @_ZTIPv");
        }
        let is_cleanup = |&clause: &Value| func.type_of(clause) != Type::PTR;
        // Nothing gets past a clause that catches everything.
        let everything = clauses.iter().position(|it| !is_cleanup(it) && func.bits(*it) == Some(0));
        if everything.is_none() && clauses.iter().any(is_cleanup) {
            emit!(*self.w, " cleanup");
        }
        let reached = everything.map_or(clauses, |last| &clauses[..=last]);
        for &clause in reached.iter().filter(|clause| !is_cleanup(clause)) {
            match func.as_constant(clause) {
                Some(Constant::Foreign(notes)) if decls.note(notes, key::FILTER).is_some() => {
                    emit!(*self.w, " ", self.operand(clause))
                }
                _ => emit!(*self.w, " catch ", self.typed(clause)),
            }
        }
    }

    /// Declares what is needed to catch, or to resume, in Planish's `own` way or with clauses.
    fn declare_runtime_for(&mut self, own: bool) {
        let decls = self.w.decls;
        let personality = decls.note(decls.module_notes(), key::PERSONALITY);
        if own && personality.is_some_and(|text| text != OWN_PERSONALITY) {
            self.w
                .fail("a `try_call` without clauses beside another personality than C++'s".into());
        }
        if own || personality.is_none() {
            self.declare_runtime();
        }
    }

    fn declare_runtime(&mut self) {
        for (name, declaration) in RUNTIME {
            if !self.w.intrinsics.contains_key(name) {
                self.w.intrinsics.insert(name.into(), declaration.into());
            }
        }
    }

    pub fn throw(&mut self, exception: Value) {
        self.declare_runtime();
        let (target, object) = (self.w.decls.target(), self.begin_temporary());
        let (size, bytes) = (target.pointer_int(), target.pointer_bytes());
        emit!(*self.w, "call ptr @__cxa_allocate_exception(", size, " ", bytes, ")\n");
        emit!(*self.w, "  store ", self.typed(exception), ", ptr ", object, "\n");
        emit!(*self.w, "  call void @__cxa_throw(ptr ", object, ", ptr @_ZTIPv, ptr null)");
        self.end();
        emit!(*self.w, "  unreachable");
    }

    pub fn resume(&mut self, caught: [Value; 2]) {
        self.declare_runtime_for(false);
        let pair = self.put_together(&[Type::PTR.into(), Type::I32.into()], &caught);
        emit!(*self.w, "  resume { ptr, i32 } ", pair);
    }
}
