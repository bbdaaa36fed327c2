//! Bindings, as debug records or as the calls of `llvm.dbg.*` that came before them.

use std::iter::successors;

use planish_dominators::DominatorTree;
use planish_ir::{Binding, Block, HashSet, Inst, Scope, SourceVariable, Value, Whereabouts};

use super::emit::emit;
use super::function::Body;
use super::nodes::Attachment;
use crate::spelling::key;

/// The most edges into a join, and the most instructions and bindings in front of each, that are compared.
const WIDEST_JOIN: usize = 4;
const LOOK_BACK: usize = 32;

/// What writing the bindings of a function takes.
pub(super) struct Debugging {
    tree: DominatorTree,
    /// The bytes that have been said to live in a slot. That holds for the whole function.
    declared: HashSet<Bytes>,
}

/// A piece of one inlined copy of a variable.
type Bytes = (SourceVariable, Option<Scope>, u32, u32);

fn bytes_of(binding: &Binding) -> Bytes {
    (binding.variable, binding.location.map(|at| at.scope()), binding.offset, binding.size)
}

impl Debugging {
    pub fn new(tree: DominatorTree) -> Self {
        Self { tree, declared: HashSet::default() }
    }
}

impl Body<'_, '_> {
    /// Writes the bindings in front of an instruction, but for those that are overridden at once.
    pub fn bindings(&mut self, block: Block, inst: Inst) {
        let (func, decls) = (self.func, self.w.decls);
        // Nothing may come between a `musttail` call and its `ret`.
        if func.prev_inst(inst).is_some_and(|call| func.effects(call, decls).is_unique()) {
            return;
        }
        let follows_phis =
            func.prev_inst(inst).is_some_and(|it| func.is_phi(it)) && !func.is_phi(inst);
        let mut all = if follows_phis { self.joined_bindings(block) } else { Vec::new() };
        all.extend(func.bindings(inst));
        let mut seen = HashSet::default();
        let last: Vec<_> = all.into_iter().rev().filter(|it| seen.insert(bytes_of(it))).collect();
        for binding in last.into_iter().rev() {
            let here = binding.whereabouts.map(|it| self.is_available(it, block).then_some(it));
            self.binding(binding.to(here));
        }
    }

    /// A binding to each phi whose inputs are, on every edge, where a variable is. LLVM does not see that
    /// for itself if one of them is a constant, as at the head of a loop.
    fn joined_bindings(&self, block: Block) -> Vec<Binding> {
        let (func, sources) = (self.func, self.cfg.predecessors(block));
        let latest: Vec<_> =
            sources.iter().take(WIDEST_JOIN).map(|&it| self.latest_bindings(it)).collect();
        let is_input =
            |phi, from, binding: &Binding| match (binding.whereabouts, func.phi_input(phi, from)) {
                (Whereabouts::Value(value, 0), Some(input)) => {
                    value == input
                        || func.bits(value).is_some_and(|bits| func.bits(input) == Some(bits))
                }
                _ => false,
            };
        let join = |binding: &Binding| {
            let agrees = |phi, (&from, there): (&Block, &Vec<Binding>)| {
                there.iter().any(|it| bytes_of(it) == bytes_of(binding) && is_input(phi, from, it))
            };
            let phi = func
                .phis(block)
                .find(|&phi| sources.iter().zip(&latest).all(|edge| agrees(phi, edge)))?;
            Some(binding.to(Whereabouts::Value(func.results(phi)[0], 0)))
        };
        let first = latest.first().filter(|_| sources.len() <= WIDEST_JOIN);
        first.into_iter().flatten().filter_map(join).collect()
    }

    /// The last binding of each variable, among those shortly before the end of a block.
    fn latest_bindings(&self, block: Block) -> Vec<Binding> {
        let earlier = |&block: &Block| match *self.cfg.predecessors(block) {
            [only] => Some(only),
            _ => None,
        };
        let backwards =
            |block| successors(self.func.last_inst(block), |&it| self.func.prev_inst(it));
        let insts = successors(Some(block), earlier).flat_map(backwards);
        let all = insts
            .take(LOOK_BACK)
            .flat_map(|inst| Vec::from_iter(self.func.bindings(inst)).into_iter().rev());
        let mut seen = HashSet::default();
        all.take(LOOK_BACK).filter(|it| seen.insert((it.variable, bytes_of(it).1))).collect()
    }

    /// Whether LLVM has a name for a value, and it has been worked out on every path to a block.
    fn is_available(&self, value: Value, block: Block) -> bool {
        let Some(inst) = self.func.defining_inst(value) else { return true };
        let is_named = self.func.catch(inst).is_none_or(|catch| catch.returned.contains(&value));
        let home = self.func.block_of(inst).filter(|&home| self.cfg.is_reachable(home));
        let tree = self.debugging.as_ref().map(|it| &it.tree);
        is_named && home.zip(tree).is_some_and(|(home, tree)| tree.dominates(home, block))
    }

    fn binding(&mut self, binding: Binding) -> Option<()> {
        let (decls, location) = (self.w.decls, binding.location?);
        let data = decls.source_variable(binding.variable);
        let node = decls.note(data.notes, key::NODE)?;
        decls.note(decls.scope(location.scope()).notes, key::NODE)?;
        let is_declaration = matches!(binding.whereabouts,
            Whereabouts::Memory(address, _) if self.func.as_slot(address).is_some());
        if is_declaration && !self.debugging.as_mut()?.declared.insert(bytes_of(&binding)) {
            return None;
        }
        let own = decls.note(data.notes, key::EXPRESSION);
        let expression = expression(binding, data.size, own, is_declaration)?;
        let kind = if is_declaration { "declare" } else { "value" };
        let is_by_call = decls.note(data.notes, key::BY_CALLS).is_some();
        let marker = if is_by_call { "metadata " } else { "" };
        emit!(
            *self.w,
            if is_by_call { "  call void @llvm.dbg." } else { "    #dbg_" },
            kind,
            "(",
            marker
        );
        match binding.whereabouts.value() {
            Some(value) => emit!(*self.w, self.typed(value)),
            None => emit!(*self.w, "i1 poison"),
        }
        emit!(*self.w, ", ", marker, node, ", ", marker, "!DIExpression(", &expression[..], ")");
        if is_by_call {
            emit!(*self.w, ")");
            self.w.attach(Attachment::Location(location));
            let declare =
                |name: &String| format!("declare void @{name}(metadata, metadata, metadata)");
            self.w.intrinsics.entry(format!("llvm.dbg.{kind}")).or_insert_with_key(declare);
        } else {
            self.w.attach(Attachment::Operand(location));
            emit!(*self.w, ")");
        }
        emit!(*self.w, "\n");
        Some(())
    }
}

/// The operations that lead to a binding's bytes of a variable of this size, if it has those.
fn expression(
    binding: Binding,
    size: u32,
    own: Option<&str>,
    is_declaration: bool,
) -> Option<String> {
    let plus = |number: i64| match number {
        0 => None,
        1.. => Some(format!("DW_OP_plus_uconst, {number}")),
        _ => Some(format!("DW_OP_constu, {}, DW_OP_minus", number.unsigned_abs())),
    };
    let (sum, last) = match binding.whereabouts {
        Whereabouts::Memory(_, offset) => {
            (plus(offset), (!is_declaration).then_some("DW_OP_deref"))
        }
        Whereabouts::Value(_, addend) => {
            (plus(addend), (addend != 0 && own.is_none()).then_some("DW_OP_stack_value"))
        }
        _ => (None, None),
    };
    let end = binding.offset.checked_add(binding.size).filter(|&end| end <= size)?;
    let fragment = (binding.offset > 0 || end < size).then(|| {
        let [offset, size] = [binding.offset, binding.size].map(|bytes| 8 * u64::from(bytes));
        format!("DW_OP_LLVM_fragment, {offset}, {size}")
    });
    Some(
        Vec::from_iter([sum.as_deref(), last, own, fragment.as_deref()].into_iter().flatten())
            .join(", "),
    )
}
