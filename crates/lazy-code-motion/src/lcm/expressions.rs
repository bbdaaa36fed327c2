//! The table of expressions: where each is evaluated, and what it is called above a phi.

use std::ops::{Index, Range};

use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap, entity_impl};
use planish_ir::{Block, Declarations, Function, HashMap, Inst, Value};
use planish_pass_manager::Flow;
use planish_simplify::{Term, reset_table};
use smallvec::SmallVec;

use super::Budget;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Expr(u32);
entity_impl!(Expr, "expr");

/// An instruction that evaluates an expression.
#[derive(Clone, Copy, Debug)]
pub(super) struct Occurrence {
    pub inst: Inst,
    pub block: Block,
    /// Grows along a block.
    order: u32,
    /// Something observable comes before it in its block.
    pub follows_effect: bool,
}

/// What an expression is at the end of one predecessor of its home.
#[derive(Clone, Copy, Debug)]
pub(super) enum Translation {
    Expr(Expr),
    /// It folds, so it costs nothing there.
    Free(Value),
}

#[derive(Debug)]
pub(super) struct ExprData {
    pub term: Term,
    pub may_fault: bool,
    /// The block that defines its latest operand. It means something only where that dominates.
    pub home: Block,
    /// The operands that `home` defines are all phis, so it can be followed further up.
    starts_at_phis: bool,
    /// While it is active: in dominator preorder, and none dominates another.
    pub occurrences: SmallVec<[Occurrence; 1]>,
    /// While it is active: its part of [`Expressions::translations`], if it has been translated.
    translations: Option<Range<u32>>,
    /// The expressions that have translated to it, in any round.
    consumers: SmallVec<[Expr; 2]>,
    /// The last round in which it was active.
    round: u32,
}

impl ExprData {
    /// The one block that evaluates it, if there is no other, under this name or any.
    pub fn only_block(&self) -> Option<Block> {
        if let ([only], []) = (&self.occurrences[..], &self.consumers[..]) {
            Some(only.block)
        } else {
            None
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct Expressions {
    data: PrimaryMap<Expr, ExprData>,
    by_term: HashMap<Term, Expr>,
    /// For each value, the head of a list in `uses` of the expressions that have it as an operand.
    first_use: SecondaryMap<Value, Option<u32>>,
    uses: Vec<(Expr, Option<u32>)>,
    /// For a predecessor of the join in hand, its position among them.
    edge_index: SecondaryMap<Block, u32>,
    has_effect: EntitySet<Block>,
    next_order: u32,
    budget: Budget,

    round: u32,
    /// The expressions of this round, closed under translation in both directions.
    active: Vec<Expr>,
    /// For an active expression and an edge into a join, what it is called in the join.
    renamings: HashMap<(Expr, Block, Block), SmallVec<[Expr; 2]>>,
    translations: Vec<Translation>,
    /// Occurrences that another dominates, each with its expression and that one.
    pub repeats: Vec<(Inst, Expr, Inst)>,

    /// The expressions for the next round, and those whose operands have been replaced.
    touched: Vec<Expr>,
    outdated: Vec<Expr>,
    terms: Vec<Term>,
}

impl Index<Expr> for Expressions {
    type Output = ExprData;

    fn index(&self, expr: Expr) -> &ExprData {
        &self.data[expr]
    }
}

impl Expressions {
    /// Fills the table. Returns a budget for the size of the function.
    pub fn collect(
        &mut self,
        func: &Function,
        decls: &Declarations,
        flow: &Flow,
        can_move: impl Fn(&Term) -> bool,
    ) -> Budget {
        self.data.clear();
        reset_table(&mut self.by_term);
        self.first_use.clear();
        self.uses.clear();
        self.has_effect.clear();
        self.touched.clear();
        self.outdated.clear();
        (self.next_order, self.round) = (0, 0);
        let mut size = 0;
        for &block in flow.tree.preorder() {
            for inst in func.insts(block) {
                size += 1;
                match Term::of(func, decls, inst)
                    .filter(|term| can_move(term) && func.results(inst).len() == 1)
                {
                    Some(mut term) => {
                        term.substitute(func, |arg| arg);
                        let expr = self.intern(func, decls, flow, term);
                        self.add_occurrence(expr, inst, block);
                    }
                    None if func.is_observable(inst, decls) => {
                        self.has_effect.insert(block);
                    }
                    None => {}
                }
            }
        }
        self.budget = Budget::for_function(size);
        self.budget
    }

    fn intern(&mut self, func: &Function, decls: &Declarations, flow: &Flow, term: Term) -> Expr {
        *self.by_term.entry(term).or_insert_with_key(|term| {
            let expr = self.data.next_key();
            let (mut home, mut starts_at_phis) = (flow.tree.preorder()[0], false);
            for &arg in term.args.iter() {
                let Some((def, block)) = func.defining_inst(arg).zip(func.defining_block(arg))
                else {
                    continue;
                };
                if flow.tree.level(block) > flow.tree.level(home) {
                    (home, starts_at_phis) = (block, true);
                }
                starts_at_phis &= block != home || func.is_phi(def);
                self.uses.push((expr, self.first_use[arg].replace(self.uses.len() as u32)));
            }
            let (may_fault, term) = (term.may_fault(func, decls), term.clone());
            let (occurrences, consumers) = Default::default();
            self.data.push(ExprData {
                term,
                may_fault,
                home,
                starts_at_phis,
                occurrences,
                translations: None,
                consumers,
                round: 0,
            })
        })
    }

    /// Records an instruction that comes after all known ones of its block.
    pub fn add_occurrence(&mut self, expr: Expr, inst: Inst, block: Block) {
        self.next_order += 1;
        let (data, follows_effect) = (&mut self.data[expr], self.has_effect.contains(block));
        data.occurrences.push(Occurrence { inst, block, order: self.next_order, follows_effect });
        // Most expressions are evaluated once, right where an operand is, and cannot move.
        if data.starts_at_phis || data.home != block || data.occurrences.len() > 1 {
            self.touched.push(expr);
        }
    }

    /// Removes an instruction, and looks again next round at whatever used its result.
    pub fn replace(&mut self, func: &mut Function, inst: Inst, by: Value) {
        let mut next = self.first_use[func.results(inst)[0]].take();
        while let Some((expr, rest)) = next.map(|index| self.uses[index as usize]) {
            self.outdated.push(expr);
            next = rest;
        }
        func.replace_with_value(inst, by);
    }

    /// Activates what the last round touched. Returns whether there is anything.
    pub fn begin_round(&mut self, func: &mut Function, decls: &Declarations, flow: &Flow) -> bool {
        self.round += 1;
        self.active.clear();
        self.translations.clear();
        self.repeats.clear();
        reset_table(&mut self.renamings);
        while let Some(old) = self.outdated.pop() {
            self.bring_up_to_date(func, decls, flow, old);
        }
        for index in 0..self.touched.len() {
            self.activate(func, self.touched[index]);
        }
        self.touched.clear();
        let mut done = 0;
        while let Some(&expr) = self.active.get(done) {
            done += 1;
            self.drop_repeats(func, flow, expr);
            self.data[expr].translations = self.translate(func, decls, flow, expr);
            for index in 0..self.data[expr].consumers.len() {
                self.activate(func, self.data[expr].consumers[index]);
            }
        }
        done > 0
    }

    /// Hands the occurrences of an expression over to the one with its operands' replacements.
    fn bring_up_to_date(&mut self, func: &Function, decls: &Declarations, flow: &Flow, old: Expr) {
        let data = &mut self.data[old];
        self.touched.extend(data.consumers.drain(..));
        let (occurrences, mut term) = (std::mem::take(&mut data.occurrences), data.term.clone());
        if !occurrences.is_empty() {
            term.substitute(func, |arg| func.resolve(arg));
            let new = self.intern(func, decls, flow, term);
            self.data[new].occurrences.extend(occurrences);
            self.touched.push(new);
        }
    }

    fn activate(&mut self, func: &Function, expr: Expr) {
        let data = &mut self.data[expr];
        if data.round != self.round && data.term.args.iter().all(|&arg| func.resolve(arg) == arg) {
            data.round = self.round;
            self.active.push(expr);
        }
    }

    /// Sorts the occurrences, and sets aside those that are fully redundant.
    fn drop_repeats(&mut self, func: &Function, flow: &Flow, expr: Expr) {
        let occurrences = &mut self.data[expr].occurrences;
        occurrences.retain(|occurrence| func.block_of(occurrence.inst).is_some());
        occurrences.sort_unstable_by_key(|occurrence| {
            (flow.tree.subtree(occurrence.block).start, occurrence.order)
        });
        occurrences.dedup_by(|next, kept| {
            let is_repeat = flow.tree.dominates(kept.block, next.block);
            self.repeats.extend(is_repeat.then_some((next.inst, expr, kept.inst)));
            is_repeat
        });
    }

    fn translate(
        &mut self,
        func: &mut Function,
        decls: &Declarations,
        flow: &Flow,
        expr: Expr,
    ) -> Option<Range<u32>> {
        let ExprData { ref term, home, starts_at_phis, .. } = self.data[expr];
        let sources = flow.cfg.predecessors(home);
        if !starts_at_phis || !self.budget.spend(sources.len()) {
            return None;
        }
        (0..).zip(sources).for_each(|(index, &from)| self.edge_index[from] = index);
        let mut terms = std::mem::take(&mut self.terms);
        terms.resize(sources.len(), term.clone());
        for (position, &arg) in term.args.iter().enumerate() {
            let phi = func.defining_inst(arg).filter(|&phi| func.block_of(phi) == Some(home));
            for (from, input) in phi.into_iter().flat_map(|phi| func.phi_inputs(phi)) {
                terms[self.edge_index[from] as usize].args[position] = input;
            }
        }
        let start = self.translations.len() as u32;
        for (mut term, &from) in terms.drain(..).zip(sources) {
            term.substitute(func, |arg| func.resolve(arg));
            let translation = term.fold(func).map_or_else(
                || Translation::Expr(self.intern(func, decls, flow, term)),
                Translation::Free,
            );
            if let Translation::Expr(above) = translation {
                self.renamings.entry((above, from, home)).or_default().push(expr);
                let consumers = &mut self.data[above].consumers;
                consumers.extend((consumers.last() != Some(&expr)).then_some(expr));
                self.activate(func, above);
            }
            self.translations.push(translation);
        }
        self.terms = terms;
        Some(start..self.translations.len() as u32)
    }

    pub fn active(&self) -> &[Expr] {
        &self.active
    }

    /// What an active expression is in each predecessor of its home, if it can be followed there.
    pub fn translations(&self, expr: Expr) -> Option<&[Translation]> {
        self.data[expr]
            .translations
            .as_ref()
            .map(|range| &self.translations[range.start as usize..range.end as usize])
    }

    /// The expressions of `join` that translate to `expr` at the end of `block`.
    pub fn renamings(&self, expr: Expr, block: Block, join: Block) -> &[Expr] {
        match self.data[expr].consumers.is_empty() {
            true => &[],
            false => self.renamings.get(&(expr, block, join)).map_or(&[], |names| names),
        }
    }

    pub fn has_effect(&self, block: Block) -> bool {
        self.has_effect.contains(block)
    }

    pub fn any_may_fault(&self) -> bool {
        self.data.values().any(|data| data.may_fault)
    }
}
