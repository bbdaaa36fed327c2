//! Looking a function over before it is translated: whether it can be, and where it may be inlined.

use cranelift_codegen::ir::{
    self as clif, ArgumentPurpose, ExceptionTableItem, InstructionData, Opcode,
};
use cranelift_codegen::isa::TargetIsa;
use planish_ir::{Declarations, HashMap, Inlining, Linkage, Symbol, SymbolKind};

use super::tables::{CallShape, Name, Tables, Use};
use super::{Assumptions, Role, Source, Surroundings, instructions};
use crate::error::OrRefusal;

/// The functions of the C library that return twice. Cranelift's IR has no way to say so.
const RETURN_TWICE: [&str; 6] =
    ["setjmp", "sigsetjmp", "vfork", "getcontext", "savectx", "qsetjmp"];
/// The most instructions in a [leaf](Leaves), with those of all that it calls.
const LEAF_SIZE: usize = 80;

/// What a function does that bears on how it is translated.
#[derive(Clone, Copy, Default)]
pub(super) struct Survey {
    /// It looks at its frame, or at its caller's. It then has to keep its frame to itself.
    pub sees_frames: bool,
    pub has_tail_call: bool,
    /// Its signature or handlers mean something that a copy in its caller would not.
    needs_its_call: bool,
}

impl Survey {
    pub fn of(func: &clif::Function) -> Self {
        use Opcode::*;
        let is_copied =
            |it: &clif::AbiParam| matches!(it.purpose, ArgumentPurpose::StructArgument(_));
        let mut items = func.dfg.exception_tables.values().flat_map(|table| table.items());
        let needs_its_call = func.signature.params.iter().any(is_copied)
            || items.any(|item| matches!(item, ExceptionTableItem::Context(_)));
        let mut survey = Self { needs_its_call, ..Self::default() };
        for opcode in instructions(func).map(|inst| func.dfg.insts[inst].opcode()) {
            survey.sees_frames |= matches!(
                opcode,
                GetFramePointer | GetStackPointer | GetReturnAddress | StackSwitch
            );
            survey.has_tail_call |= opcode.is_call() && opcode.is_return();
        }
        survey
    }
}

/// An error says why a function has to be left as it is.
pub(super) fn check(
    func: &clif::Function,
    isa: &dyn TargetIsa,
    surroundings: &dyn Surroundings,
) -> OrRefusal<()> {
    let returns_twice = |callee: &clif::ExtFuncData| {
        let name = Name::of(func, &callee.name);
        let text = match &callee.name {
            clif::ExternalName::TestCase(name) => str::from_utf8(name.raw()).ok(),
            _ => surroundings.link_name(&name),
        };
        text.is_some_and(|text| RETURN_TWICE.contains(&text.trim_start_matches('_')))
    };
    let reason = if !matches!(isa.name(), "x64" | "aarch64") || isa.pointer_bits() != 64 {
        "its target is neither x86-64 nor AArch64"
    } else if func.layout.entry_block().is_none() {
        "it has no blocks"
    } else if !func.debug_tags.is_empty() {
        "it has debug tags"
    } else if func.dfg.values_labels.as_ref().is_some_and(|labels| !labels.is_empty()) {
        "it has value labels"
    } else if func.sized_stack_slots.values().any(|slot| slot.key.is_some()) {
        "it has a stack slot with a key"
    } else if !func.dfg.dynamic_types.is_empty() {
        "it uses dynamic vectors"
    } else if func.dfg.ext_funcs.values().any(returns_twice) {
        "it calls a function that returns twice"
    } else {
        return Ok(());
    };
    Err(reason.into())
}

/// Declares the symbol for a function's body.
pub(super) fn declare(
    source: &Source<'_>,
    survey: Survey,
    decls: &mut Declarations,
    tables: &mut Tables,
    assumptions: Assumptions,
) -> OrRefusal<Symbol> {
    let func = source.func;
    let mut signature = tables.signature(decls, CallShape::plain(&func.signature))?;
    // A runaway recursion has to trap: it may neither become a loop nor be found to have no effects.
    signature.fixed = func.stack_limit.is_some() || survey.needs_its_call;
    let kind = SymbolKind::Function(decls.add_signature(signature));
    let symbol = tables.add_symbol(decls, source.name.as_ref().map(|it| (it, Use::Function)), kind);

    let local = if assumptions.regions_are_global { "immutable" } else { "immutable class" };
    let mut notes = vec![(Inlining::LOCAL, local.to_owned())];
    notes.extend(survey.sees_frames.then(|| (Inlining::GROUP, symbol.as_u32().to_string())));
    let notes = decls.add_notes(notes);
    let data = decls.symbol_mut(symbol);
    // The user's code may have no C library to call.
    (data.notes, data.no_builtins) = (notes, true);
    if source.role != Role::Replaceable {
        data.linkage = Linkage::External;
    }
    if survey.needs_its_call {
        data.inlining = Inlining::Never;
    }
    Ok(symbol)
}

/// Finds the small functions that call nothing but each other. No collector runs during a call of one,
/// so if that is inlined, its stack map can go.
pub(super) struct Leaves<'a> {
    /// Those that can be inlined.
    bodies: HashMap<&'a Name, &'a clif::Function>,
}

impl<'a> Leaves<'a> {
    pub fn new(sources: &'a [Source<'a>], surveys: &[Survey]) -> Self {
        let known = sources.iter().zip(surveys).filter(|(source, survey)| {
            source.role != Role::Replaceable && !survey.sees_frames && !survey.needs_its_call
        });
        Self { bodies: known.filter_map(|(it, _)| Some((it.name.as_ref()?, it.func))).collect() }
    }

    pub fn is_callee(&self, caller: &clif::Function, callee: clif::FuncRef) -> bool {
        self.spend(caller, callee, &mut { LEAF_SIZE }).is_some()
    }

    fn spend(
        &self,
        caller: &clif::Function,
        callee: clif::FuncRef,
        budget: &mut usize,
    ) -> Option<()> {
        let callee = Some(&caller.dfg.ext_funcs[callee]).filter(|it| !it.patchable)?;
        let func = self.bodies.get(&Name::of(caller, &callee.name))?;
        for data in instructions(func).map(|inst| func.dfg.insts[inst]) {
            *budget = budget.checked_sub(1)?;
            match data {
                InstructionData::Call { func_ref, .. } => self.spend(func, func_ref, budget)?,
                _ if data.opcode().is_call() => return None,
                _ => {}
            }
        }
        Some(())
    }
}
