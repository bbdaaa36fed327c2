//! `loads`: replaces a load by the value that was last stored there or loaded from there.
//!
//! From each load, every path is searched backwards until it meets such a value or something that
//! may overwrite it. If all paths have one, phis bring them together. If all but one edge into a
//! join have one, and the join always leads to the load, it is done on that edge instead; that is
//! also how an invariant load leaves a loop that has a landing pad. An `immutable` load also looks
//! past all writes for another of its kind.
//!
//! **Source.** Lo, Chow, Kennedy, Liu and Tu, *Register Promotion by Sparse Partial Redundancy
//! Elimination of Loads and Stores* (1998), with a search in place of memory SSA.
//!
//! **Needs** SSA form. **Preserves** control flow.
//!
//! **Cost.** Linear: each search takes a bounded number of steps, and only a load whose address is
//! used twice, or is from outside its loop, starts one.

mod accesses;
mod search;

use planish_alias::{Base, Region};
use planish_cfg::Cfg;
use planish_ir::{Block, Constant, Flags, Function, Inst, Op, Opcode, Position, Type, Value};
use planish_loops::LoopForest;
use planish_pass_manager::{Changed, Context, Pass, mention};
use planish_ssa_construction::SsaUpdater;

use accesses::Accesses;
use search::{Found, Search, Source, is_immutable};

/// The most predecessors of a join that are searched one by one.
const WIDEST_JOIN: usize = 8;
/// How far up the dominator tree a block above all the sources is looked for.
const LEVELS: usize = 32;

/// The pass `loads`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Loads;

impl Pass for Loads {
    fn name(&self) -> &str {
        "loads"
    }

    fn summary(&self) -> &str {
        "remove loads that are redundant, fully or in part, or invariant"
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        if cx.calls_returns_twice(func) {
            return Changed::Nothing;
        }
        let (accesses, forest) = (Accesses::new(func, cx.decls()), cx.loops(func));
        if !accesses
            .loads(func)
            .any(|(load, region)| is_candidate(func, &forest, &accesses, load, region))
        {
            return Changed::Nothing;
        }
        let (cfg, tree, mut changed) = (cx.cfg(func), cx.dominators(func), false);
        let mut search = Search::new(func, cx.decls(), &cfg, accesses);
        cx.with_scratch(|cx, updater: &mut SsaUpdater| {
            for &block in tree.preorder() {
                let mut next = func.first_inst(block);
                while let Some(load) = next {
                    next = func.next_inst(load);
                    if let Some(region) = search.accesses.refresh(func, load)
                        && func.opcode(load) == Opcode::Load
                        && is_candidate(func, &forest, &search.accesses, load, &region)
                    {
                        let is_immutable = is_immutable(func, load);
                        let mut attempt = |is_among_immutables| {
                            search.is_among_immutables = is_among_immutables;
                            let (cfg, search) = (&*cfg, &mut search);
                            Elimination { func, cfg, search, load, region }
                                .value(block, cx, updater)
                        };
                        let value =
                            attempt(false).or_else(|| is_immutable.then(|| attempt(true))?);
                        remark(func, cx, &search, load, value.is_some());
                        value.into_iter().for_each(|value| func.replace_with_value(load, value));
                        changed |= value.is_some();
                    }
                }
            }
        });
        Changed::Instructions.when(changed)
    }
}

/// Whether a load of `region` is worth a search.
#[inline]
fn is_candidate(
    func: &Function,
    forest: &LoopForest,
    accesses: &Accesses<'_>,
    load: Inst,
    region: &Region,
) -> bool {
    let is_invariant = |this| match region.address.base {
        Base::Value(base) => !func.defining_block(base).is_some_and(|it| forest.contains(this, it)),
        Base::Symbol(_) => true,
    };
    accesses.is_shared(region)
        || func.block_of(load).and_then(|block| forest.innermost(block)).is_some_and(is_invariant)
}

fn remark(func: &Function, cx: &Context<'_>, search: &Search<'_>, load: Inst, goes: bool) {
    let location = func.location(load);
    if goes {
        cx.did(location, || "the load goes, as its value is known".to_owned());
    } else if let Some(writer) = search.last_writer {
        cx.missed(location, || {
            format!("the load stays: {} may change what it reads", mention(func, writer))
        });
    } else if search.gave_up() {
        cx.missed(location, || {
            "the load stays: the search for its value has used up its budget".to_owned()
        });
    }
}

struct Elimination<'e, 'a> {
    func: &'e mut Function,
    cfg: &'e Cfg,
    search: &'e mut Search<'a>,
    load: Inst,
    region: Region,
}

impl Elimination<'_, '_> {
    fn ty(&self) -> Type {
        self.func.type_of(self.func.results(self.load)[0])
    }

    fn value(
        mut self,
        mut block: Block,
        cx: &mut Context<'_>,
        updater: &mut SsaUpdater,
    ) -> Option<Value> {
        let (home, ty, mut always_runs) = (block, self.ty(), true);
        self.search.begin(self.region, ty, self.func.is_bytewise(self.load).then_some(home));
        // First up the blocks that have one predecessor, as far as the nearest join.
        let mut from = self.func.prev_inst(self.load);
        loop {
            match self.search.scan(self.func, from, &mut always_runs) {
                Found::Source(source) => {
                    return Some(self.extract(source, Position::Before(self.load)));
                }
                Found::Clobber => return None,
                Found::Nothing => {}
            }
            let &[above] = self.cfg.predecessors(block) else { break };
            always_runs &= self.cfg.successors(above).len() == 1;
            (block, from) = (above, self.func.last_inst(above));
        }
        let definitions = self.at_join(block, always_runs)?;
        let result = self.func.results(self.load)[0];
        // Every path to the load passes a definition, so nothing outside their common dominator matters.
        let flow = &cx.flow(self.func);
        let top =
            flow.tree.common_dominator(definitions.iter().map(|definition| definition.0), LEVELS);
        updater.begin(flow, ty, result, &definitions, top);
        let value = updater.value_at_start(self.func, flow, home);
        updater.finish(self.func, flow);
        Some(value)
    }

    /// The values that reach a join, each at the end of a block. One may be a new load.
    fn at_join(&mut self, join: Block, always_runs: bool) -> Option<Vec<(Block, Value)>> {
        let (cfg, mut sources, mut missing) = (self.cfg, Vec::new(), None);
        let edges = cfg.predecessors(join);
        if edges.len() > WIDEST_JOIN || !always_runs {
            self.search.explore(self.func, edges, &mut sources)?;
        } else {
            for &from in edges {
                let can_take_a_load =
                    cfg.successors(from).len() == 1 && !cfg.is_back_edge(from, join);
                if self.search.explore(self.func, &[from], &mut sources).is_none()
                    && (missing.replace(from).is_some() || !can_take_a_load)
                {
                    return None;
                }
            }
        }
        sources.first()?;
        sources.sort_unstable_by_key(|source| source.0);
        sources.dedup_by_key(|source| source.0);
        let mut definitions: Vec<_> = sources
            .into_iter()
            .map(|(block, source)| (block, self.extract(source, Position::BeforeTerminator(block))))
            .collect();
        definitions.extend(missing.and_then(|block| Some((block, self.load_at_end(block)?))));
        Some(definitions)
    }

    fn emit(&mut self, at: Position, op: Op<'_>, ty: Type) -> Value {
        let result = self.func.add_value(ty);
        let inst = self.func.insert(at, op, &[result]);
        self.func.set_location(inst, self.func.location(self.load));
        result
    }

    /// The search has passed the start of the join without meeting the base's definition, so that is here too.
    fn load_at_end(&mut self, block: Block) -> Option<Value> {
        let (Op::Memory(_, access, _), at) =
            (self.func.op(self.load), Position::BeforeTerminator(block))
        else {
            return None;
        };
        let address = match (self.region.address.base, self.region.address.offset) {
            (Base::Symbol(symbol), offset) => {
                self.func.constant(Type::PTR, Constant::Symbol(symbol, offset))
            }
            (Base::Value(base), 0) => base,
            (Base::Value(base), offset) => {
                let offset = self.func.int(self.func.pointer_int(), offset.into());
                self.emit(
                    at,
                    Op::Compute(Opcode::PtrAdd, Flags::empty(), &[base, offset]),
                    Type::PTR,
                )
            }
        };
        let value = self.emit(at, Op::Memory(Opcode::Load, access, &[address]), self.ty());
        self.search.accesses.add(self.func, self.func.defining_inst(value)?);
        Some(value)
    }

    /// The part of a source that the load reads.
    fn extract(&mut self, source: Source, at: Position) -> Value {
        let ty = self.ty();
        let (mut value, shift) = match source {
            Source::Bits(bits) => return self.func.constant(ty, Constant::Bits(bits)),
            Source::Value(value, shift) => (self.func.resolve(value), shift),
        };
        let from = self.func.type_of(value);
        if shift > 0 {
            let count = self.func.int(from, shift.into());
            value = self.emit(at, Op::Compute(Opcode::LShr, Flags::INRANGE, &[value, count]), from);
        }
        let conversions = [Opcode::Trunc, Opcode::Bitcast, Opcode::PtrToInt, Opcode::IntToPtr];
        match conversions.into_iter().find(|opcode| opcode.converts(from, ty)) {
            Some(opcode) => self.emit(at, Op::Compute(opcode, Flags::empty(), &[value]), ty),
            None => value,
        }
    }
}
