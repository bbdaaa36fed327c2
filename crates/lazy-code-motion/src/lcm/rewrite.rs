//! Carrying a placement out.

use cranelift_entity::SecondaryMap;
use planish_cfg::split_edges;
use planish_ir::{Block, Flags, Function, HashMap, Inst, Op, Position, Value};
use planish_pass_manager::Flow;
use planish_simplify::reset_table;

use super::expressions::{Expr, Expressions};
use super::graph::{Graph, Input, Merge, Source};
use super::placement::Placement;

/// Removing one phi can make another needless. This bounds how often that is followed up.
const PRUNINGS: usize = 16;

/// A chosen merge that some deleted occurrence depends on.
#[derive(Clone, Copy, Debug)]
struct Needed {
    value: Value,
    /// The promises that all those occurrences make, and so the most that its inputs may.
    flags: Flags,
    /// One of them, to take a name and a location from.
    model: Inst,
}

#[derive(Debug, Default)]
pub(super) struct Rewriter {
    needed: SecondaryMap<Merge, Option<Needed>>,
    /// The needed merges, each with its inputs' place in `inputs`.
    phis: Vec<(Merge, usize)>,
    inputs: Vec<Value>,
    inserted: HashMap<(Expr, Block, Block), Inst>,
    /// The instructions that belong on a critical edge. Until that is split they stand at the end of
    /// its source, where they do not count as occurrences.
    stranded: Vec<((Block, Block), Inst)>,
    demands: Vec<(Source, Flags, Inst)>,
}

impl Rewriter {
    /// Returns whether anything changed.
    pub fn apply(
        &mut self,
        func: &mut Function,
        flow: &Flow,
        expressions: &mut Expressions,
        graph: &Graph,
        placement: &Placement,
    ) -> bool {
        self.needed.clear();
        self.phis.clear();
        self.inputs.clear();
        reset_table(&mut self.inserted);
        let repeats = std::mem::take(&mut expressions.repeats);
        for &(repeat, _, first) in &repeats {
            func.restrict_flags(first, func.flags(repeat));
            expressions.replace(func, repeat, func.results(first)[0]);
        }
        let reached = graph.evaluations.values().filter_map(|&(inst, merge)| Some((inst, merge?)));
        let redundant = reached.filter(|&(_, merge)| placement.is_chosen(merge));
        self.demands.extend(
            redundant.clone().map(|(inst, merge)| (Source::Merged(merge), func.flags(inst), inst)),
        );
        self.find_needed(func, graph, placement);
        self.gather_inputs(func, flow, expressions, graph);
        for (inst, merge) in redundant {
            expressions.replace(func, inst, self.need(merge).value);
        }
        self.insert_phis(func, flow, graph);
        !repeats.is_empty() || !self.phis.is_empty()
    }

    /// Splits the critical edges that have been inserted on. Returns whether there were any.
    pub fn finish(&mut self, func: &mut Function) -> bool {
        self.stranded.sort_unstable();
        let groups = || self.stranded.chunk_by(|a, b| a.0 == b.0);
        let edges: Vec<_> = groups().map(|group| group[0].0).collect();
        for (block, group) in split_edges(func, &edges).into_iter().zip(groups()) {
            group
                .iter()
                .for_each(|&(_, inst)| func.move_inst(inst, Position::BeforeTerminator(block)));
        }
        self.stranded.clear();
        !edges.is_empty()
    }

    fn need(&self, merge: Merge) -> Needed {
        self.needed[merge].expect("the merge leads to a deleted occurrence")
    }

    /// Works back from the redundant occurrences to everything that will stand for them, and takes
    /// away the promises that they do not make.
    fn find_needed(&mut self, func: &mut Function, graph: &Graph, placement: &Placement) {
        while let Some((source, flags, model)) = self.demands.pop() {
            match source {
                Source::Evaluated(evaluation) => {
                    let (inst, merge) = graph.evaluations[evaluation];
                    if func.restrict_flags(inst, flags) {
                        self.demands
                            .extend(merge.map(|merge| (Source::Merged(merge), flags, model)));
                    }
                }
                Source::Merged(merge) if placement.is_chosen(merge) => {
                    match &mut self.needed[merge] {
                        Some(needed) if flags.contains(needed.flags) => continue,
                        Some(needed) => needed.flags &= flags,
                        unneeded => {
                            *unneeded = Some(Needed {
                                value: func.add_value_like(func.results(model)[0]),
                                flags,
                                model,
                            });
                            self.phis.push((merge, 0));
                        }
                    }
                    self.demands.extend(
                        graph.inputs(merge).iter().map(|input| (input.source, flags, model)),
                    );
                }
                _ => {}
            }
        }
    }

    /// Finds a value for each input of each needed merge, by inserting where there is none.
    fn gather_inputs(
        &mut self,
        func: &mut Function,
        flow: &Flow,
        expressions: &mut Expressions,
        graph: &Graph,
    ) {
        for index in 0..self.phis.len() {
            let merge = self.phis[index].0;
            self.phis[index].1 = self.inputs.len();
            let (Needed { flags, model, .. }, join) = (self.need(merge), graph.merges[merge].block);
            for (&Input { source, expr }, &from) in
                graph.inputs(merge).iter().zip(flow.cfg.predecessors(join))
            {
                self.inputs.push(match source {
                    Source::Free(value) => value,
                    Source::Evaluated(evaluation) => {
                        func.results(graph.evaluations[evaluation].0)[0]
                    }
                    Source::Merged(above) if let Some(needed) = self.needed[above] => needed.value,
                    Source::Merged(_) | Source::Missing => {
                        let inst = *self.inserted.entry((expr, from, join)).or_insert_with(|| {
                            let result = func.add_value_like(func.results(model)[0]);
                            let op = expressions[expr].term.op(flags);
                            let inst = func.insert(Position::BeforeTerminator(from), op, &[result]);
                            func.set_location(inst, func.location(model));
                            match flow.cfg.is_critical(from, join) {
                                true => self.stranded.push(((from, join), inst)),
                                false => expressions.add_occurrence(expr, inst, from),
                            }
                            inst
                        });
                        func.restrict_flags(inst, flags);
                        func.results(inst)[0]
                    }
                });
            }
        }
    }

    /// Inserts the phis, but for those that would only carry one value round a loop.
    fn insert_phis(&mut self, func: &mut Function, flow: &Flow, graph: &Graph) {
        let parts = |&(merge, start): &(Merge, usize)| {
            let block = graph.merges[merge].block;
            (
                self.need(merge).value,
                block,
                &self.inputs[start..start + flow.cfg.predecessors(block).len()],
            )
        };
        let mut phis: Vec<_> = self.phis.iter().map(parts).collect();
        for _ in 0..PRUNINGS {
            let count = phis.len();
            phis.retain(|&(phi, _, inputs)| {
                let mut others = inputs
                    .iter()
                    .map(|&input| func.shorten_forwarding(input))
                    .filter(|&input| input != phi);
                let only = others.next().filter(|&first| others.all(|input| input == first));
                only.inspect(|&only| func.forward(phi, only)).is_none()
            });
            if phis.len() == count {
                break;
            }
            phis.reverse();
        }
        for (phi, block, values) in phis {
            func.insert(
                Position::Start(block),
                Op::Phi { blocks: flow.cfg.predecessors(block), values },
                &[phi],
            );
        }
    }
}
