//! Where the variables of the source are, for a debugger.
//!
//! A [`Binding`] stands between two instructions. It is no instruction and no use, so no pass sees
//! it, and it cannot change the code. It keeps its place when its neighbours go or move, and its
//! value may go altogether: then the variable is [lost](Whereabouts::Lost) from there on.

use std::collections::{BTreeMap, VecDeque};

use crate::{
    Block, Constant, Form, Function, Inst, Location, Notes, Op, Opcode, SourceVariable, Value,
    ValueDef,
};

/// How many instructions that have gone a value is worked out through.
const SALVAGE_DEPTH: usize = 4;

/// A variable as the programmer has declared it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[doc(alias = "DILocalVariable")]
pub struct SourceVariableData {
    /// Its name. Several may share one.
    pub name: String,
    /// Its size in bytes, or 0 if that is not known.
    pub size: u32,
    /// What a bridge wants to remember about it.
    pub notes: Notes,
}

/// Where a variable is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Whereabouts {
    /// It equals a value plus a number. Of a value that is too wide, it is the low bits.
    Value(Value, i64),
    /// It is in memory, so many bytes past a pointer.
    Memory(Value, i64),
    /// It has been optimized out.
    Lost,
}

impl Whereabouts {
    /// The value or pointer.
    pub fn value(self) -> Option<Value> {
        match self {
            Self::Value(value, _) | Self::Memory(value, _) => Some(value),
            Self::Lost => None,
        }
    }

    /// The same in terms of another value, if there is one.
    #[must_use]
    pub fn map(self, replace: impl FnOnce(Value) -> Option<Value>) -> Self {
        match (self, self.value().and_then(replace)) {
            (Self::Value(_, addend), Some(value)) => Self::Value(value, addend),
            (Self::Memory(_, offset), Some(pointer)) => Self::Memory(pointer, offset),
            _ => Self::Lost,
        }
    }
}

/// Says where some bytes of a variable are, until the next binding of them.
///
/// In variable form it follows its value through all assignments, wherever it stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[doc(alias = "dbg.value", alias = "dbg.declare")]
pub struct Binding {
    /// The variable.
    pub variable: SourceVariable,
    /// The first of its bytes that this is about.
    pub offset: u32,
    /// How many they are.
    pub size: u32,
    /// Where they are.
    pub whereabouts: Whereabouts,
    /// The declaration. Its scope tells the inlined copies of a variable apart.
    pub location: Option<Location>,
}

impl Binding {
    /// A binding of the first `size` bytes of a variable, without a location.
    pub fn new(variable: SourceVariable, size: u32, whereabouts: Whereabouts) -> Self {
        Self { variable, offset: 0, size, whereabouts, location: None }
    }

    /// A binding of the same bytes.
    #[must_use]
    pub fn to(self, whereabouts: Whereabouts) -> Self {
        Self { whereabouts, ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Anchor {
    Before(Inst),
    /// The next instruction to be put at the end of the block takes these over.
    End(Block),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Bindings(BTreeMap<Anchor, VecDeque<Binding>>);

impl Bindings {
    /// Puts the bindings at `from` in front of those at `to`.
    #[inline]
    pub fn shift(&mut self, from: Anchor, to: Anchor) {
        if !self.0.is_empty() {
            self.merge(from, to);
        }
    }

    /// The shorter list is the one that moves, so that no order of removals is quadratic.
    #[cold]
    fn merge(&mut self, from: Anchor, to: Anchor) {
        let Some(mut earlier) = self.0.remove(&from) else { return };
        let later = self.0.entry(to).or_default();
        if earlier.len() < later.len() {
            earlier.into_iter().rev().for_each(|binding| later.push_front(binding));
        } else {
            earlier.append(later);
            *later = earlier;
        }
    }

    pub fn discard(&mut self, anchor: Anchor) {
        self.0.remove(&anchor);
    }
}

/// The variables of the source.
impl Function {
    /// Whether there are any bindings.
    #[inline]
    pub fn has_bindings(&self) -> bool {
        !self.bindings.0.is_empty()
    }

    /// How many bindings there are.
    pub fn binding_count(&self) -> usize {
        self.bindings.0.values().map(VecDeque::len).sum()
    }

    /// The bindings in front of an instruction, in order. They name only values that still exist,
    /// though a definition may have come to lie on another path.
    #[inline]
    pub fn bindings(&self, inst: Inst) -> impl Iterator<Item = Binding> + '_ {
        let all = self.bindings.0.get(&Anchor::Before(inst)).into_iter().flatten();
        all.map(|binding| binding.to(self.salvage(binding.whereabouts)))
    }

    /// Adds a binding directly in front of an instruction, which is no phi.
    pub fn bind(&mut self, before: Inst, binding: Binding) {
        self.bindings.0.entry(Anchor::Before(before)).or_default().push_back(binding);
    }

    /// Adds a binding in front of the next instruction that is put at the end of a block.
    pub fn bind_at_end(&mut self, block: Block, binding: Binding) {
        self.bindings.0.entry(Anchor::End(block)).or_default().push_back(binding);
    }

    /// Adds bindings after the phis of a block, in front of those that are there.
    pub fn bind_at_start(&mut self, block: Block, bindings: &[Binding]) {
        let first = self.insts(block).find(|&inst| !self.is_phi(inst));
        for &binding in bindings.iter().rev() {
            let anchor = first.map_or(Anchor::End(block), Anchor::Before);
            self.bindings.0.entry(anchor).or_default().push_front(binding);
        }
    }

    /// Replaces each binding by those that `edit` pushes for it. It is told the next instruction.
    pub fn edit_bindings(&mut self, mut edit: impl FnMut(&Self, Inst, Binding, &mut Vec<Binding>)) {
        for (anchor, old) in std::mem::take(&mut self.bindings.0) {
            let (Anchor::Before(inst), mut new) = (anchor, Vec::new()) else { continue };
            for binding in old {
                edit(self, inst, binding.to(self.salvage(binding.whereabouts)), &mut new);
            }
            self.bindings.0.extend((!new.is_empty()).then(|| (anchor, new.into())));
        }
    }

    /// Gives the bindings in front of an instruction other locations.
    pub fn relocate_bindings(
        &mut self,
        inst: Inst,
        mut relocate: impl FnMut(Option<Location>) -> Option<Location>,
    ) {
        for binding in self.bindings.0.get_mut(&Anchor::Before(inst)).into_iter().flatten() {
            binding.location = relocate(binding.location);
        }
    }

    /// To be called by a pass that gives values another meaning: their variables are lost.
    pub fn unbind(&mut self, has_changed: impl Fn(&Self, Value) -> bool) {
        self.edit_bindings(|func, _, binding, new| {
            let kept = |value| (!has_changed(func, value)).then_some(value);
            new.push(binding.to(binding.whereabouts.map(kept)));
        });
    }

    /// To be called before control comes to skip `block` on its way to `next`. What it assigns is
    /// lost there, rather than seem to be as it was before.
    pub fn skip_bindings(&mut self, block: Block, next: Block) {
        if self.has_bindings() {
            let assigned = self.insts(block).flat_map(|inst| self.bindings(inst));
            let lost: Vec<_> = assigned
                .filter(|binding| !matches!(binding.whereabouts, Whereabouts::Memory(..)))
                .map(|binding| binding.to(Whereabouts::Lost))
                .collect();
            self.bind_at_start(next, &lost);
        }
    }

    /// The same place in terms of a value that still exists.
    fn salvage(&self, whereabouts: Whereabouts) -> Whereabouts {
        match whereabouts {
            Whereabouts::Value(value, addend)
                if let Some((base, addend)) = self.surviving_base(value, addend) =>
            {
                Whereabouts::Value(base, addend)
            }
            Whereabouts::Memory(pointer, offset)
                if let Some((base, offset)) = self.surviving_base(pointer, offset) =>
            {
                Whereabouts::Memory(base, offset)
            }
            _ => Whereabouts::Lost,
        }
    }

    fn surviving_base(&self, mut value: Value, mut addend: i64) -> Option<(Value, i64)> {
        for _ in 0..SALVAGE_DEPTH {
            value = self.resolve(value);
            let exists = match self.def(value) {
                ValueDef::Constant(Constant::Slot(slot)) => self.slot(slot).is_some(),
                // Any other might keep a symbol alive.
                ValueDef::Constant(constant) => matches!(constant, Constant::Bits(_)),
                ValueDef::Inst(inst) => self.block_of(inst).is_some(),
                ValueDef::Param(_) => true,
                _ => self.form == Form::Variables,
            };
            if exists {
                return Some((value, addend));
            }
            value = match self.op(self.defining_inst(value)?) {
                Op::Compute(Opcode::Trunc | Opcode::Copy, _, &[whole]) => whole,
                Op::Compute(Opcode::Add | Opcode::PtrAdd, _, &[base, amount]) => {
                    let amount = self.resolve(amount);
                    let number = self.type_of(amount).signed(self.bits(amount)?);
                    addend = addend.checked_add(number.try_into().ok()?)?;
                    base
                }
                _ => return None,
            };
        }
        None
    }
}
