//! Which calls can be inlined, and what the front end wishes for them.

use planish_cfg::Cfg;
use planish_ir::{
    Declarations, Effects, Form, Function, Inlining, Inst, Linkage, Op, Opcode, Param, Passing,
    Signature, Symbol, Type,
};
use planish_loops::LoopForest;

/// The function that an instruction calls by name.
pub(super) fn callee_of(func: &Function, inst: Inst) -> Option<Symbol> {
    func.direct_callee(func.as_call(inst)?.1)
}

/// The call's own wish, or else that of its callee.
pub(super) fn wish(func: &Function, call: Inst, callee: Symbol, decls: &Declarations) -> Inlining {
    let here = func.as_call(call).map_or(Inlining::ByCost, |it| decls.signature(it.0).inlining);
    match (here, decls.symbol(callee).inlining) {
        (Inlining::ByCost, own) | (Inlining::Hint, own @ (Inlining::Always | Inlining::Never)) => {
            own
        }
        _ => here,
    }
}

/// Judges the calls of one caller.
#[derive(Default)]
pub(super) struct Legality {
    /// The caller's loops, found when first needed. The calls that are still to be judged keep
    /// their blocks, as those are split from the back.
    loops: Option<LoopForest>,
}

impl Legality {
    /// An error says why a call has to stay.
    pub fn check(
        &mut self,
        caller: &Function,
        call: Inst,
        callee: &Function,
        inner: Restraints,
        decls: &Declarations,
    ) -> Result<(), &'static str> {
        let data = decls.symbol(callee.symbol());
        let (Some((signature, ..)), Some(own), Form::Ssa) =
            (caller.as_call(call), decls.function_signature(callee.symbol()), callee.form())
        else {
            return Err("it is not in SSA form");
        };
        if data.linkage == Linkage::Replaceable {
            return Err("it may be replaced");
        }
        let is_ordered = wish(caller, call, callee.symbol(), decls) == Inlining::Always;
        let is_forced = is_ordered && decls.note(data.notes, Inlining::MOVABLE).is_some();
        // Only a foreign operation can get at the further arguments.
        if own.variadic_from.is_some() && inner.has_foreign_operation && !is_forced {
            return Err("it may read its variadic arguments");
        }
        if !fits(decls.signature(signature), own) {
            return Err("it is called by another signature");
        }
        if !are_compatible(caller.symbol(), callee.symbol(), is_ordered, decls) {
            return Err("it is to be compiled in another way than the caller");
        }
        let mut copied =
            own.params.iter().filter(|param| matches!(param.passing, Passing::ByValue(..)));
        if copied.clone().any(|param| param.ty != Type::PTR) {
            return Err("it gets a copy of memory that `memcpy` cannot reach");
        }
        if copied.next().is_some() && decls.symbol(caller.symbol()).no_builtins && !is_ordered {
            return Err("the caller may not use `memcpy` to copy an argument");
        }
        let features = |symbol| decls.note(decls.symbol(symbol).notes, Inlining::FEATURES);
        if inner.passes_foreign_type
            && !is_ordered
            && features(caller.symbol()) != features(callee.symbol())
        {
            return Err(
                "with the caller's features, its own calls might pass vectors in another way",
            );
        }
        if inner.has_labels {
            return Err("it jumps to its own labels");
        }
        if inner.has_alloca && (!is_ordered || self.is_in_loop(caller, call)) {
            return Err("its stack memory of variable size would pile up in the caller");
        }
        if let Some(catch) = caller.catch(call).filter(|_| caller.may_throw(call, decls)) {
            let is_alien =
                if catch.clauses.is_empty() { inner.has_clauses } else { inner.has_own_exceptions };
            let way = |signature| decls.note(decls.signature(signature).notes, Inlining::UNWINDING);
            let unwinds_otherwise = |call| {
                callee.may_throw(call, decls)
                    && callee.as_call(call).is_some_and(|it| way(it.0) != way(signature))
            };
            let is_mixed = way(signature).is_some() && callee.calls().any(unwinds_otherwise);
            if is_alien || is_mixed || inner.has_throwing_operation {
                return Err("not all that it throws could be led to the handler");
            }
        }
        let effects = inner.effects | caller.effects(call, decls);
        if effects.contains(Effects::RETURNS_TWICE) || (effects.is_unique() && !is_forced) {
            return Err("it has a call that must not be copied");
        }
        Ok(())
    }

    fn is_in_loop(&mut self, caller: &Function, call: Inst) -> bool {
        let loops = self.loops.get_or_insert_with(|| LoopForest::new(&Cfg::new(caller)));
        caller.block_of(call).is_some_and(|block| loops.innermost(block).is_some())
    }
}

/// Whether a call passes the fixed parameters and takes the results as the callee does.
fn fits(used: &Signature, own: &Signature) -> bool {
    let fixed = used.variadic_from.filter(|_| own.variadic_from.is_some());
    Param::passed_alike(&used.params[..fixed.unwrap_or(used.params.len())], &own.params)
        && Param::passed_alike(&used.results, &own.results)
}

fn are_compatible(caller: Symbol, callee: Symbol, is_ordered: bool, decls: &Declarations) -> bool {
    let (caller, callee) = (decls.symbol(caller), decls.symbol(callee));
    if caller.notes == callee.notes && caller.no_builtins == callee.no_builtins {
        return true;
    }
    let notes = |key| [caller, callee].map(|data| decls.note(data.notes, key));
    let agree = |key| matches!(notes(key), [a, b] if a == b);
    let [offered, needed] = notes(Inlining::FEATURES).map(Option::unwrap_or_default);
    let is_offered = |feature| offered.split_whitespace().any(|other| other == feature);
    agree(Inlining::GROUP)
        && (is_ordered || (agree(Inlining::MODE) && caller.no_builtins == callee.no_builtins))
        && (offered == needed || needed.split_whitespace().all(is_offered))
}

/// What in a body may tie it to its own frame.
#[derive(Clone, Copy)]
pub(super) struct Restraints {
    /// Those of its calls.
    effects: Effects,
    has_alloca: bool,
    has_labels: bool,
    /// It throws or catches in Planish's own way, or in that of another language's unwinder.
    has_own_exceptions: bool,
    has_clauses: bool,
    has_foreign_operation: bool,
    /// A foreign operation may throw.
    has_throwing_operation: bool,
    /// A call has an argument or a result of a foreign type.
    passes_foreign_type: bool,
}

impl Restraints {
    pub fn of(func: &Function, decls: &Declarations) -> Self {
        let mut found = Self {
            effects: Effects::empty(),
            has_alloca: false,
            has_labels: false,
            has_own_exceptions: false,
            has_clauses: false,
            has_foreign_operation: false,
            has_throwing_operation: false,
            passes_foreign_type: false,
        };
        for inst in func.insts_by_age() {
            match func.op(inst) {
                Op::Memory(Opcode::Alloca, ..) => found.has_alloca = true,
                Op::Switch { value, .. } => found.has_labels |= func.type_of(value) == Type::PTR,
                Op::Throw(_) | Op::TryCall { clauses: [], .. } => found.has_own_exceptions = true,
                Op::Resume(_) | Op::TryCall { .. } => found.has_clauses = true,
                Op::Foreign(..) => {
                    found.has_foreign_operation = true;
                    found.has_throwing_operation |= func.may_throw(inst, decls);
                }
                _ => {}
            }
        }
        for call in func.calls() {
            found.effects |= func.effects(call, decls);
            if let Some((signature, ..)) = func.as_call(call) {
                let Signature { params, results, .. } = decls.signature(signature);
                found.passes_foreign_type |=
                    params.iter().chain(results).any(|it| !it.ty.is_scalar());
            }
        }
        found
    }
}
