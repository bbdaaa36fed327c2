//! What a pass can reach besides its function: declarations, analyses and scratch memory.

use std::any::{Any, TypeId};
use std::cell::RefCell;
use std::sync::Arc;

use planish_cfg::{CallGraph, Cfg};
use planish_dominators::{DominatorTree, Frontiers};
use planish_ir::{Declarations, Function, HashMap, Location, Symbol};
use planish_loops::LoopForest;
use planish_verifier::CachedAnalyses;

use crate::summaries::Summaries;
use crate::turns::Finished;
use crate::{Costs, Remark, RemarkKind};

/// An analysis result. When it goes stale its memory is kept for the next one.
#[derive(Debug, Default)]
struct Cached<T> {
    result: Arc<T>,
    valid: bool,
}

impl<T: Clone> Cached<T> {
    fn get(&mut self, compute: impl FnOnce(&mut T)) -> Arc<T> {
        if !std::mem::replace(&mut self.valid, true) {
            compute(Arc::make_mut(&mut self.result));
        }
        Arc::clone(&self.result)
    }

    fn peek(&self) -> Option<&T> {
        self.valid.then_some(&self.result)
    }
}

/// Tells a pass whether what it has kept in its scratch memory is about the function in hand.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Revision {
    /// Counts the stretches of passes that this thread has begun, on any function.
    pub stretch: u64,
    /// Counts the runs of passes that have changed something.
    pub changes: u64,
}

/// The memory that one thread reuses from pass to pass and from function to function.
#[derive(Debug, Default)]
pub(crate) struct Workspace {
    cfg: Cached<Cfg>,
    dominators: Cached<DominatorTree>,
    frontiers: Cached<Frontiers>,
    post_dominators: Cached<DominatorTree>,
    loops: Cached<LoopForest>,
    /// The version of the graph that the analyses are of.
    graph_version: u64,
    pub returns_twice: Option<(usize, bool)>,
    pub summaries: Summaries,
    /// What passes have worked out about the finished functions.
    pub of_functions: RefCell<HashMap<(Symbol, TypeId), Box<dyn Any + Send>>>,
    /// The version of the graph when it was last known to be tidy.
    pub tidy_version: Option<u64>,
    pub revision: Revision,
    pub postponed: Postponed,
    scratch: Vec<Box<dyn Any + Send>>,
}

impl Workspace {
    pub fn invalidate(&mut self) {
        let Self { cfg, dominators, frontiers, post_dominators, loops, .. } = self;
        (cfg.valid, dominators.valid, frontiers.valid, post_dominators.valid, loops.valid) =
            Default::default();
    }

    /// Discards what is known of the declarations, which may have changed or be another module's.
    pub fn forget_declarations(&mut self) {
        self.summaries = Summaries::default();
    }

    /// Discards the analyses, unless they were made after the last edit of the graph.
    pub fn invalidate_if_stale(&mut self, func: &Function) {
        if self.graph_version != func.graph_version() {
            self.invalidate();
        }
    }

    /// Whether analyses are kept from before the last edit of the graph.
    pub fn may_be_stale(&self, func: &Function) -> bool {
        self.cfg.valid && self.graph_version != func.graph_version()
    }

    pub fn cfg(&mut self, func: &Function) -> Arc<Cfg> {
        self.cfg.get(|cfg| {
            self.graph_version = func.graph_version();
            cfg.compute(func);
        })
    }

    pub fn dominators(&mut self, func: &Function) -> Arc<DominatorTree> {
        let cfg = self.cfg(func);
        self.dominators.get(|tree| tree.compute(&cfg))
    }

    pub fn cached(&self) -> CachedAnalyses<'_> {
        let mut cached = CachedAnalyses::default();
        cached.cfg = self.cfg.peek();
        cached.dominators = self.dominators.peek();
        cached.frontiers = self.frontiers.peek();
        cached.post_dominators = self.post_dominators.peek();
        cached.loops = self.loops.peek();
        cached
    }
}

/// The analyses that placing phis needs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Flow {
    /// The control-flow graph.
    pub cfg: Arc<Cfg>,
    /// Its dominator tree.
    pub tree: Arc<DominatorTree>,
    /// Its dominance frontiers.
    pub frontiers: Arc<Frontiers>,
}

/// A pass's surroundings.
///
/// Analyses are computed on first request and kept until control flow changes. They are handed out
/// as shared snapshots, so a pass can hold them while it edits the function.
pub struct Context<'a> {
    pub(crate) decls: &'a Declarations,
    pub(crate) workspace: &'a mut Workspace,
    pub(crate) neighbours: Option<Neighbours<'a>>,
    pub(crate) costs: Costs,
    pub(crate) deferred: Vec<Deferred>,
    /// `None` if nobody is listening.
    pub(crate) remarks: Option<RefCell<Vec<Remark>>>,
}

pub(crate) type Deferred = Box<dyn FnOnce(&mut Declarations, &mut Function)>;

type Amendment = Box<dyn FnOnce(&mut Declarations) + Send>;

/// The edits of the declarations that [can wait](Context::postpone), each with the function that it is for.
#[derive(Default)]
pub(crate) struct Postponed(pub Vec<(Symbol, Amendment)>);

impl std::fmt::Debug for Postponed {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.0.iter().map(|entry| entry.0)).finish()
    }
}

/// The rest of the module.
#[derive(Clone, Copy)]
pub(crate) struct Neighbours<'a> {
    pub calls: &'a CallGraph,
    pub finished: &'a dyn Finished,
}

impl std::fmt::Debug for Context<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Context").finish_non_exhaustive()
    }
}

impl<'a> Context<'a> {
    /// The declarations of the function's module.
    #[inline]
    pub fn decls(&self) -> &'a Declarations {
        self.decls
    }

    /// Whether the function [makes a call that may return twice](Function::calls_returns_twice).
    /// The answer is kept for as long as the function gains no instruction.
    pub fn calls_returns_twice(&mut self, func: &Function) -> bool {
        let known = self.workspace.returns_twice.filter(|known| known.0 == func.inst_count());
        self.workspace
            .returns_twice
            .insert(
                known.unwrap_or_else(|| (func.inst_count(), func.calls_returns_twice(self.decls))),
            )
            .1
    }

    /// The state of the function when this pass began.
    #[doc(hidden)]
    pub fn revision(&self) -> Revision {
        self.workspace.revision
    }

    /// What is known of the back end.
    pub fn costs(&self) -> Costs {
        self.costs
    }

    /// For a pass that [crosses functions](crate::Pass::crosses_functions): the body of one that all
    /// passes up to the next module pass have finished with.
    pub fn finished_function(&self, symbol: Symbol) -> Option<&'a Function> {
        self.neighbours?.finished.body(symbol)
    }

    /// What `work_out` says of a [finished function](Self::finished_function). The answer is kept, by its
    /// type, for the passes up to the next module pass, so it must not depend on who asks.
    #[doc(hidden)]
    pub fn summary_of<T: Any + Copy + Send>(
        &self,
        symbol: Symbol,
        work_out: impl FnOnce() -> T,
    ) -> T {
        let mut all = self.workspace.of_functions.borrow_mut();
        let summary =
            all.entry((symbol, TypeId::of::<T>())).or_insert_with(|| Box::new(work_out()));
        *summary.downcast_ref().expect("the key has its type")
    }

    /// For such a pass, the calls in the module as they were before the first of those passes.
    pub fn call_graph(&self) -> Option<&'a CallGraph> {
        self.neighbours.map(|neighbours| neighbours.calls)
    }

    /// For one that [edits declarations](crate::Pass::edits_declarations): has `edit` run on them and the
    /// function as soon as the pass returns. On a function without a module, it is not run.
    pub fn defer(&mut self, edit: impl FnOnce(&mut Declarations, &mut Function) + 'static) {
        if self.neighbours.is_some() {
            self.deferred.push(Box::new(edit));
        }
    }

    /// Like [`defer`](Self::defer), for an edit that no pass depends on before the next module pass, and
    /// that leaves every function valid. It lets the functions go to several threads. The edits are then made
    /// afterwards, in the order that one thread would have made them in.
    #[doc(hidden)]
    pub fn postpone(
        &mut self,
        func: &Function,
        edit: impl FnOnce(&mut Declarations) + Send + 'static,
    ) {
        if self.neighbours.is_some() {
            self.workspace.postponed.0.push((func.symbol(), Box::new(edit)));
        }
    }

    /// Whether an observer wants remarks, so that it is worth finding out a reason.
    pub fn wants_remarks(&self) -> bool {
        self.remarks.is_some()
    }

    /// Remarks on a change that the pass made. `message` is called only if somebody is listening.
    #[inline]
    pub fn did(&self, location: Option<Location>, message: impl FnOnce() -> String) {
        self.remark(RemarkKind::Done, location, message);
    }

    /// Like [`Context::did`], for a change that the pass did not make, and why.
    #[inline]
    pub fn missed(&self, location: Option<Location>, message: impl FnOnce() -> String) {
        self.remark(RemarkKind::Missed, location, message);
    }

    #[inline]
    fn remark(
        &self,
        kind: RemarkKind,
        location: Option<Location>,
        message: impl FnOnce() -> String,
    ) {
        if let Some(remarks) = &self.remarks {
            remarks.borrow_mut().push(Remark { kind, location, message: message() });
        }
    }

    /// The control-flow graph.
    pub fn cfg(&mut self, func: &Function) -> Arc<Cfg> {
        self.workspace.cfg(func)
    }

    /// The dominator tree.
    pub fn dominators(&mut self, func: &Function) -> Arc<DominatorTree> {
        self.workspace.dominators(func)
    }

    /// The dominance frontiers.
    pub fn frontiers(&mut self, func: &Function) -> Arc<Frontiers> {
        let (cfg, tree) = (self.cfg(func), self.dominators(func));
        self.workspace.frontiers.get(|frontiers| frontiers.compute(&cfg, &tree))
    }

    /// The graph, its dominators and their frontiers together.
    pub fn flow(&mut self, func: &Function) -> Flow {
        Flow { cfg: self.cfg(func), tree: self.dominators(func), frontiers: self.frontiers(func) }
    }

    /// The post-dominator tree.
    pub fn post_dominators(&mut self, func: &Function) -> Arc<DominatorTree> {
        let cfg = self.cfg(func);
        self.workspace.post_dominators.get(|tree| tree.compute_post(&cfg))
    }

    /// The loop forest.
    pub fn loops(&mut self, func: &Function) -> Arc<LoopForest> {
        let cfg = self.cfg(func);
        self.workspace.loops.get(|forest| forest.compute(&cfg))
    }

    /// Discards the analyses, if the graph has been edited since they were made. A pass that changes
    /// control flow calls this if it wants fresh ones before it returns.
    pub fn refresh(&mut self, func: &Function) {
        self.workspace.invalidate_if_stale(func);
    }

    /// Removes the blocks that a pass has cut off, and [refreshes](Self::refresh) the analyses.
    pub fn remove_unreachable(&mut self, func: &mut Function) {
        self.refresh(func);
        planish_cfg::remove_unreachable(func, &self.cfg(func));
        self.refresh(func);
    }

    /// Lends `work` this thread's `T`, as its last user left it, so that tables need not be
    /// allocated for every function.
    pub fn with_scratch<T: Any + Send + Default, R>(
        &mut self,
        work: impl FnOnce(&mut Self, &mut T) -> R,
    ) -> R {
        let pool = &mut self.workspace.scratch;
        let kept = pool.iter().position(|item| item.is::<T>()).map(|index| pool.swap_remove(index));
        let mut scratch = kept.and_then(|item| item.downcast::<T>().ok()).unwrap_or_default();
        let result = work(self, &mut scratch);
        self.workspace.scratch.push(scratch);
        result
    }
}
