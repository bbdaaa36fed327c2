//! Every item of the interface of version 0.1.0, used by its exact type. Nothing here runs: while it
//! compiles, so does a program written against that release. A later release adds to it, and changes nothing.
#![expect(dead_code, unsafe_code, unused_imports, reason = "it is only compiled")]
#![expect(
    clippy::type_complexity,
    clippy::borrowed_box,
    clippy::extra_unused_lifetimes,
    clippy::extra_unused_type_parameters,
    reason = "the types are spelled out"
)]

use std::{fmt, io};

use planish::analysis::{
    CallGraph, Cfg, DepthFirst, DominatorTree, Flow, FrontierWalk, Frontiers, Loop, LoopForest,
};
use planish::build::{Builder, Variable};
use planish::cranelift::{Backend, FunctionPointer, Jit, JitFunction, Scalar, Site, Trap};
use planish::dataflow::{
    Analysis, BitSet, Chains, Constants, Copies, Dag, DagNode, Definition, Definitions, Direction,
    Effect, Expression, Expressions, GenKill, KnownConstants, MorelRenvoise, NodeKind, Paths,
    Solution,
};
use planish::edit::SsaUpdater;
use planish::interpreter::{
    Counts, Datum, Fault, Host, Interpreter, Limits, Memory, Place, RunError, Stop,
};
use planish::ir::eval::{Bits, DivisionFault};
use planish::ir::{
    Access, AliasClass, AliasClassData, Align, Constant, Cursor, Declarations, DuplicateSymbol,
    Effects, Flags, ForeignOp, ForeignOpData, ForeignTypeData, Form, Function, FunctionBuilder,
    Global, HashMap, HashSet, Inlining, Inst, Labels, Linkage, Location, Module, Notes, Op, Opcode,
    Ordering, Param, Passing, Piece, Position, Scope, ScopeData, Shape, Sig, Signature, Slot,
    SlotData, Symbol, SymbolData, SymbolKind, Target, Type, ValueDef,
};
use planish::llvm::{CopiedFunction, Translation, WriteError};
use planish::testing::{Finding, Fuzzer, Mismatch, Oracle, Problem, Report, Trace};
use planish::text::{FunctionPrinter, Positions, SyntaxError};
use planish::viewer::{
    Diffs, Dump, Dumps, Kind, Moment, Page, Remarks, Stats, Timings, TooLarge, View, Viewer,
};
use planish::{
    Changed, Context, Costs, InvalidIr, Invariant, Line, Listing, ModulePass, NotInVariableForm,
    Observer, OptLevel, Pass, PassManager, PassRun, Pipeline, Registry, Remark, RemarkKind, Stage,
    Step, UnknownPass, Verify, Violation,
};
use planish::{
    analysis, build, cranelift, dataflow, edit, interpreter, ir, llvm, tac, testing, text, viewer,
};

mod re_exports {
    use planish::cranelift::FunctionPointer;
    use planish::cranelift::Scalar;
    use planish::cranelift::clif::FloatCC;
    use planish::cranelift::clif::FunctionBuilder;
    use planish::cranelift::clif::InstBuilder;
    use planish::cranelift::clif::IntCC;
    use planish::cranelift::clif::MemFlagsData;
    use planish::cranelift::clif::Type;
    use planish::cranelift::clif::Value;
    use planish::cranelift::clif::types;
    use planish::dataflow::BitSet;
    use planish::dataflow::KnownConstants;
    use planish::ir::HashMap;
    use planish::ir::HashSet;
    use planish::ir::eval::Bits;
    use planish::testing::arbitrary;
}

macro_rules! implements {
    ($type:ty: $($bounds:tt)*) => {{
        fn check<T: $($bounds)*>() {}
        check::<$type>();
    }};
}

mod of_build {
    use super::*;

    fn error(it: &build::Error) {
        implements!(build::Error: Send + Sync + Clone + Eq + std::error::Error);
        let _: &String = &it.message;
        let _: &&'static std::panic::Location<'static> = &it.caller;
        let _: &Option<Location> = &it.location;
    }

    fn value() {
        implements!(build::Value: Send + Sync + Copy + fmt::Debug + Eq + std::hash::Hash);
    }

    fn variable() {
        implements!(Variable: Send + Sync + Copy + fmt::Debug + Eq + std::hash::Hash);
    }

    fn block() {
        implements!(build::Block: Send + Sync + Copy + fmt::Debug + Eq + std::hash::Hash);
    }

    fn builder<'m>() {
        implements!(Builder<'static>: Send + Sync + fmt::Debug);
        let _: fn(&mut Builder<'static>, Variable) -> build::Value = Builder::get;
        let _: fn(&mut Builder<'static>, Variable, build::Value) = Builder::set;
        let _: fn(&mut Builder<'static>, Opcode, &[build::Value]) -> build::Value =
            Builder::compute;
        let _: fn(&mut Builder<'static>, Opcode, Flags, &[build::Value]) -> build::Value =
            Builder::compute_with;
        let _: fn(&mut Builder<'static>, Opcode, build::Value, Type) -> build::Value =
            Builder::convert;
        let _: fn(&mut Builder<'static>, Type, build::Value, Access) -> build::Value =
            Builder::load;
        let _: fn(&mut Builder<'static>, build::Value, build::Value, Access) = Builder::store;
        let _: fn(&mut Builder<'static>, Opcode, &[build::Value], Access) -> Vec<build::Value> =
            Builder::memory;
        let _: fn(&mut Builder<'static>, Symbol, &[build::Value]) -> Vec<build::Value> =
            Builder::call;
        let _: fn(
            &mut Builder<'static>,
            Signature,
            build::Value,
            &[build::Value],
        ) -> Vec<build::Value> = Builder::call_indirect;
        let _: fn(&mut Builder<'static>, ForeignOp, &[build::Value]) -> Vec<build::Value> =
            Builder::foreign;
        let _: fn(&mut Builder<'static>, build::Block) = Builder::jump;
        let _: fn(&mut Builder<'static>, build::Value, build::Block, build::Block) =
            Builder::branch;
        let _: fn(&mut Builder<'static>, build::Value, &[(i128, build::Block)], build::Block) =
            Builder::switch;
        let _: fn(&mut Builder<'static>, &[u32]) = Builder::set_weights;
        let _: fn(&mut Builder<'static>, &[build::Value]) = Builder::ret;
        let _: fn(&mut Builder<'static>, u32) = Builder::trap;
        let _: fn(&mut Builder<'static>) = Builder::unreachable;
        fn new<'m>(module: &'m mut Module, function: Symbol) -> Builder<'m> {
            Builder::new(module, function)
        }
        fn finish<'m>(this: Builder<'m>) -> Result<(), build::Error> {
            Builder::finish(this)
        }
        fn decls_mut<'s, 'm>(this: &'s mut Builder<'m>) -> &'s mut Declarations {
            Builder::decls_mut(this)
        }
        fn set_location<'m>(this: &mut Builder<'m>, location: Option<Location>) {
            Builder::set_location(this, location)
        }
        fn block<'m>(this: &mut Builder<'m>, name: &str) -> build::Block {
            Builder::block(this, name)
        }
        fn current_block<'m>(this: &Builder<'m>) -> build::Block {
            Builder::current_block(this)
        }
        fn switch_to<'m>(this: &mut Builder<'m>, block: build::Block) {
            Builder::switch_to(this, block)
        }
        fn is_terminated<'m>(this: &Builder<'m>) -> bool {
            Builder::is_terminated(this)
        }
        fn param<'m>(this: &mut Builder<'m>, index: usize) -> build::Value {
            Builder::param(this, index)
        }
        fn type_of<'m>(this: &Builder<'m>, arg1: build::Value) -> Option<Type> {
            Builder::type_of(this, arg1)
        }
        fn variable<'m>(this: &mut Builder<'m>, name: &str, ty: Type) -> Variable {
            Builder::variable(this, name, ty)
        }
        fn slot<'m>(this: &mut Builder<'m>, name: &str, size: u64, align: Align) -> build::Value {
            Builder::slot(this, name, size, align)
        }
        fn int<'m>(this: &mut Builder<'m>, ty: Type, number: i128) -> build::Value {
            Builder::int(this, ty, number)
        }
        fn f32<'m>(this: &mut Builder<'m>, number: f32) -> build::Value {
            Builder::f32(this, number)
        }
        fn f64<'m>(this: &mut Builder<'m>, number: f64) -> build::Value {
            Builder::f64(this, number)
        }
        fn address<'m>(this: &mut Builder<'m>, symbol: Symbol) -> build::Value {
            Builder::address(this, symbol)
        }
    }
}

mod of_analysis {
    use super::*;

    fn functions() {
        let _: fn(&Function, &Chains, &LoopForest, Loop) -> Vec<Inst> =
            analysis::invariant_statements;
        let _: fn(&Function, &Cfg, &DominatorTree, &LoopForest, Loop) -> bool =
            analysis::is_known_to_end;
    }

    fn call_graph() {
        implements!(CallGraph: Send + Sync + Clone + fmt::Debug + Default);
        let _: fn(&Module) -> CallGraph = CallGraph::new;
        let _: fn(&CallGraph, &Module) -> Vec<Symbol> = CallGraph::by_height;
        let _: fn(&CallGraph, Symbol) -> u32 = CallGraph::call_count;
        let _: fn(&CallGraph, Symbol) -> bool = CallGraph::is_address_taken;
        let _: fn(&CallGraph, Symbol) -> &[Symbol] = CallGraph::callees;
        let _: fn(&CallGraph, Symbol) -> &[Symbol] = CallGraph::callers;
        let _: fn(&CallGraph, Symbol) -> bool = CallGraph::calls_indirectly;
    }

    fn cfg() {
        implements!(Cfg: Send + Sync + Clone + fmt::Debug + Default + Eq);
        let _: fn(&Function) -> Cfg = Cfg::new;
        let _: fn(&mut Cfg, &Function) = Cfg::compute;
        let _: fn(&Cfg) -> usize = Cfg::block_count;
        let _: fn(&Cfg) -> &[(ir::Block, ir::Block)] = Cfg::edges;
        let _: fn(&Cfg, ir::Block) -> &[ir::Block] = Cfg::successors;
        let _: fn(&Cfg, ir::Block) -> &[ir::Block] = Cfg::predecessors;
        let _: fn(&Cfg) -> &DepthFirst = Cfg::search;
        fn reverse_postorder(this: &Cfg) {
            let _: &dyn Iterator<Item = ir::Block> = &Cfg::reverse_postorder(this);
        }
        let _: fn(&Cfg, ir::Block) -> bool = Cfg::is_reachable;
        let _: fn(&Cfg) -> bool = Cfg::has_unreachable_blocks;
        let _: fn(&Cfg, ir::Block, ir::Block) -> bool = Cfg::is_back_edge;
        let _: fn(&Cfg, ir::Block, ir::Block) -> bool = Cfg::is_critical;
    }

    fn depth_first() {
        implements!(DepthFirst: Send + Sync + Clone + fmt::Debug + Default + Eq);
        fn search<'g>(
            this: &mut DepthFirst,
            ids: usize,
            blocks: usize,
            root: Option<ir::Block>,
            next: impl Fn(ir::Block) -> &'g [ir::Block],
        ) {
            DepthFirst::search(this, ids, blocks, root, next)
        }
        let _: fn(&DepthFirst) -> &[ir::Block] = DepthFirst::preorder;
        let _: fn(&DepthFirst) -> &[ir::Block] = DepthFirst::postorder;
        let _: fn(&DepthFirst) -> &[ir::Block] = DepthFirst::headers;
        let _: fn(&DepthFirst) -> &[u32] = DepthFirst::parents;
        let _: fn(&DepthFirst, ir::Block) -> bool = DepthFirst::reached;
        let _: fn(&DepthFirst, ir::Block) -> Option<u32> = DepthFirst::preorder_number;
        let _: fn(&DepthFirst, ir::Block, ir::Block) -> bool = DepthFirst::is_ancestor;
    }

    fn dominator_tree() {
        implements!(DominatorTree: Send + Sync + Clone + fmt::Debug + Default + PartialEq);
        let _: fn(&Cfg) -> DominatorTree = DominatorTree::new;
        let _: fn(&Cfg) -> DominatorTree = DominatorTree::new_post;
        let _: fn(&mut DominatorTree, &Cfg) = DominatorTree::compute;
        let _: fn(&mut DominatorTree, &Cfg) = DominatorTree::compute_post;
        let _: fn(&DominatorTree, ir::Block) -> bool = DominatorTree::contains;
        let _: fn(&DominatorTree, ir::Block) -> Option<ir::Block> = DominatorTree::parent;
        fn common_dominator(
            this: &DominatorTree,
            blocks: impl Iterator<Item = ir::Block> + Clone,
            steps: usize,
        ) -> Option<ir::Block> {
            DominatorTree::common_dominator(this, blocks, steps)
        }
        let _: fn(&DominatorTree, ir::Block) -> u32 = DominatorTree::level;
        let _: fn(&DominatorTree, ir::Block, ir::Block) -> bool = DominatorTree::dominates;
        let _: fn(&DominatorTree, ir::Block, ir::Block) -> bool = DominatorTree::strictly_dominates;
        let _: fn(&DominatorTree) -> &[ir::Block] = DominatorTree::preorder;
        let _: fn(&DominatorTree, ir::Block) -> std::ops::Range<u32> = DominatorTree::subtree;
    }

    fn frontier_walk() {
        implements!(FrontierWalk: Send + Sync + Clone + fmt::Debug + Default);
        let _: fn(&mut FrontierWalk) = FrontierWalk::restart;
        fn visit(
            this: &mut FrontierWalk,
            frontiers: &Frontiers,
            tree: &DominatorTree,
            block: ir::Block,
            report: impl FnMut(ir::Block),
        ) {
            FrontierWalk::visit(this, frontiers, tree, block, report)
        }
        fn iterated(
            this: &mut FrontierWalk,
            frontiers: &Frontiers,
            tree: &DominatorTree,
            blocks: impl IntoIterator<Item = ir::Block>,
            below: Option<ir::Block>,
            result: &mut Vec<ir::Block>,
        ) {
            FrontierWalk::iterated(this, frontiers, tree, blocks, below, result)
        }
    }

    fn frontiers() {
        implements!(Frontiers: Send + Sync + Clone + fmt::Debug + Default + Eq);
        let _: fn(&Cfg, &DominatorTree) -> Frontiers = Frontiers::new;
        let _: fn(&mut Frontiers, &Cfg, &DominatorTree) = Frontiers::compute;
        let _: fn(&Frontiers, &DominatorTree, ir::Block) -> Vec<ir::Block> = Frontiers::of;
    }

    fn loop_() {
        implements!(Loop: Send + Sync + Copy + std::hash::Hash + Ord + fmt::Display + fmt::Debug);
        let _: fn(u32) -> Loop = Loop::from_u32;
        let _: fn(Loop) -> u32 = Loop::as_u32;
        let _: fn(Loop) -> u32 = Loop::as_bits;
        let _: fn(u32) -> Loop = Loop::from_bits;
    }

    fn loop_forest() {
        implements!(LoopForest: Send + Sync + Clone + fmt::Debug + Default + Eq);
        let _: fn(&Cfg) -> LoopForest = LoopForest::new;
        let _: fn(&mut LoopForest, &Cfg) = LoopForest::compute;
        fn loops(this: &LoopForest) {
            let _ = LoopForest::loops(this);
        }
        let _: fn(&LoopForest, ir::Block) -> Option<Loop> = LoopForest::innermost;
        let _: fn(&LoopForest, ir::Block) -> u32 = LoopForest::block_depth;
        let _: fn(&LoopForest, Loop) -> ir::Block = LoopForest::header;
        let _: fn(&LoopForest, Loop) -> Option<Loop> = LoopForest::parent;
        let _: fn(&LoopForest, Loop) -> u32 = LoopForest::depth;
        let _: fn(&LoopForest, Loop) -> bool = LoopForest::is_reducible;
        let _: fn(&LoopForest, Loop) -> &[ir::Block] = LoopForest::blocks;
        let _: fn(&LoopForest, Loop, ir::Block) -> bool = LoopForest::contains;
        fn latches<'a>(this: &'a LoopForest, cfg: &'a Cfg, id: Loop) {
            let _: &dyn Iterator<Item = ir::Block> = &LoopForest::latches(this, cfg, id);
        }
        let _: fn(&LoopForest, &Cfg, Loop) -> Option<ir::Block> = LoopForest::pad;
        let _: fn(&LoopForest, Loop) -> bool = LoopForest::is_innermost;
        let _: fn(&LoopForest, &Cfg, Loop, ir::Block) -> bool = LoopForest::exits_at;
    }

    fn flow(it: &Flow) {
        implements!(Flow: Send + Sync + Clone + fmt::Debug);
        let _: &std::sync::Arc<Cfg> = &it.cfg;
        let _: &std::sync::Arc<DominatorTree> = &it.tree;
        let _: &std::sync::Arc<Frontiers> = &it.frontiers;
    }
}

mod of_edit {
    use super::*;

    fn functions() {
        fn edit_phis(
            func: &mut Function,
            block: ir::Block,
            rename: impl Fn(ir::Block) -> Option<ir::Block>,
        ) {
            edit::edit_phis(func, block, rename)
        }
        let _: fn(&mut Function, &[ir::Block], ir::Block, &str) -> ir::Block = edit::merge_edges;
        let _: fn(&mut Function, ir::Block, ir::Block) = edit::replace_branch;
        let _: fn(&mut Function, &[(ir::Block, ir::Block)]) -> Vec<ir::Block> = edit::split_edges;
    }

    fn ssa_updater() {
        implements!(SsaUpdater: Send + Sync + fmt::Debug + Default);
        let _: fn(
            &mut SsaUpdater,
            &Flow,
            Type,
            ir::Value,
            &[(ir::Block, ir::Value)],
            Option<ir::Block>,
        ) = SsaUpdater::begin;
        let _: fn(&mut SsaUpdater, &mut Function, &Flow, ir::Block) -> ir::Value =
            SsaUpdater::value_at_start;
        let _: fn(&mut SsaUpdater, &mut Function, &Flow, ir::Block) -> ir::Value =
            SsaUpdater::value_at_end;
        let _: fn(&mut SsaUpdater, &mut Function, &Flow) = SsaUpdater::finish;
    }
}

mod of_root {
    use super::*;

    fn functions() {
        let _: fn(&str) -> Result<Pipeline, UnknownPass> = planish::pipeline;
        let _: fn() -> Registry = planish::registry;
        let _: fn(&Module) -> Vec<Violation> = planish::verify;
    }

    fn line<'f>(it: &Line<'f>) {
        implements!(Line<'static>: Send + Sync + Clone + fmt::Debug);
        let _: &Inst = &it.inst;
        let _: &Op<'f> = &it.op;
        let _: &&'f [ir::Value] = &it.results;
        let _: &Vec<ir::Value> = &it.dying;
        let _: &Option<Location> = &it.location;
    }

    fn listing<'f>() {
        implements!(Listing<'static>: fmt::Debug);
        fn new<'f>(func: &'f Function) -> Result<Listing<'f>, NotInVariableForm> {
            Listing::new(func)
        }
        fn blocks<'s, 'f>(this: &'s Listing<'f>) -> &'s [ir::Block] {
            Listing::blocks(this)
        }
        fn lines<'f>(this: &Listing<'f>, block: ir::Block) -> Vec<Line<'f>> {
            Listing::lines(this, block)
        }
        fn live_in<'f>(this: &Listing<'f>, block: ir::Block) {
            let _: &dyn Iterator<Item = ir::Value> = &Listing::live_in(this, block);
        }
        fn live_out<'f>(this: &Listing<'f>, block: ir::Block) {
            let _: &dyn Iterator<Item = ir::Value> = &Listing::live_out(this, block);
        }
        fn loop_depth<'f>(this: &Listing<'f>, block: ir::Block) -> u32 {
            Listing::loop_depth(this, block)
        }
    }

    fn not_in_variable_form() {
        implements!(NotInVariableForm: Send + Sync + Copy + Eq + std::error::Error);
    }

    fn opt_level() {
        implements!(OptLevel: Send + Sync + Copy + fmt::Debug + Default + Eq);
        let _: [OptLevel; _] = [OptLevel::O0, OptLevel::O1, OptLevel::O2];
        let _: &'static [OptLevel] = OptLevel::ALL;
        let _: fn(OptLevel) -> Pipeline = OptLevel::pipeline;
    }

    fn changed() {
        implements!(Changed: Send + Sync + Copy + fmt::Debug + Ord);
        let _: [Changed; _] = [Changed::Nothing, Changed::Instructions, Changed::ControlFlow];
        let _: fn(Changed, bool) -> Changed = Changed::when;
    }

    fn context<'a>() {
        implements!(Context<'static>: fmt::Debug);
        fn decls<'a>(this: &Context<'a>) -> &'a Declarations {
            Context::decls(this)
        }
        fn calls_returns_twice<'a>(this: &mut Context<'a>, func: &Function) -> bool {
            Context::calls_returns_twice(this, func)
        }
        fn costs<'a>(this: &Context<'a>) -> Costs {
            Context::costs(this)
        }
        fn finished_function<'a>(this: &Context<'a>, symbol: Symbol) -> Option<&'a Function> {
            Context::finished_function(this, symbol)
        }
        fn call_graph<'a>(this: &Context<'a>) -> Option<&'a CallGraph> {
            Context::call_graph(this)
        }
        fn defer<'a>(
            this: &mut Context<'a>,
            edit: impl FnOnce(&mut Declarations, &mut Function) + 'static,
        ) {
            Context::defer(this, edit)
        }
        fn wants_remarks<'a>(this: &Context<'a>) -> bool {
            Context::wants_remarks(this)
        }
        fn did<'a>(
            this: &Context<'a>,
            location: Option<Location>,
            message: impl FnOnce() -> String,
        ) {
            Context::did(this, location, message)
        }
        fn missed<'a>(
            this: &Context<'a>,
            location: Option<Location>,
            message: impl FnOnce() -> String,
        ) {
            Context::missed(this, location, message)
        }
        fn cfg<'a>(this: &mut Context<'a>, func: &Function) -> std::sync::Arc<Cfg> {
            Context::cfg(this, func)
        }
        fn dominators<'a>(
            this: &mut Context<'a>,
            func: &Function,
        ) -> std::sync::Arc<DominatorTree> {
            Context::dominators(this, func)
        }
        fn frontiers<'a>(this: &mut Context<'a>, func: &Function) -> std::sync::Arc<Frontiers> {
            Context::frontiers(this, func)
        }
        fn flow<'a>(this: &mut Context<'a>, func: &Function) -> Flow {
            Context::flow(this, func)
        }
        fn post_dominators<'a>(
            this: &mut Context<'a>,
            func: &Function,
        ) -> std::sync::Arc<DominatorTree> {
            Context::post_dominators(this, func)
        }
        fn loops<'a>(this: &mut Context<'a>, func: &Function) -> std::sync::Arc<LoopForest> {
            Context::loops(this, func)
        }
        fn refresh<'a>(this: &mut Context<'a>, func: &Function) {
            Context::refresh(this, func)
        }
        fn remove_unreachable<'a>(this: &mut Context<'a>, func: &mut Function) {
            Context::remove_unreachable(this, func)
        }
        fn with_scratch<'a, T: std::any::Any + Send + Default, R>(
            this: &mut Context<'a>,
            work: impl FnOnce(&mut Context<'a>, &mut T) -> R,
        ) -> R {
            Context::with_scratch(this, work)
        }
    }

    fn costs(it: &Costs) {
        implements!(Costs: Send + Sync + Copy + fmt::Debug + Eq + Default);
        let _: &u32 = &it.new_counters;
        let _: &u32 = &it.address_scale;
        let _: &u32 = &it.full_unroll_size;
        let _: &u32 = &it.unroll_size;
        let _: Costs = Costs::PLAIN;
        let _: Costs = Costs::LLC;
    }

    fn invalid_ir(it: &InvalidIr) {
        implements!(InvalidIr: Send + Sync + Clone + Eq + std::error::Error);
        let _: &Stage = &it.stage;
        let _: &Vec<Violation> = &it.violations;
    }

    fn module_pass() {
        #[derive(Clone, Copy, Debug)]
        struct Own;
        impl ModulePass for Own {
            fn name(&self) -> &str {
                unreachable!()
            }
            fn run(&self, _: &mut Module) -> bool {
                unreachable!()
            }
        }
        fn summary<T: ModulePass>(this: &T) -> &str {
            T::summary(this)
        }
        let _: &dyn ModulePass = &Own;
    }

    fn observer() {
        #[derive(Clone, Copy, Debug)]
        struct Own;
        impl Observer for Own {}
        fn before<T: Observer>(this: &mut T, run: PassRun<'_>) {
            T::before(this, run)
        }
        fn after<T: Observer>(this: &mut T, run: PassRun<'_>, changed: Changed) {
            T::after(this, run, changed)
        }
        fn is_idle<T: Observer>(this: &T) -> bool {
            T::is_idle(this)
        }
        fn wants_remarks<T: Observer>(this: &T) -> bool {
            T::wants_remarks(this)
        }
        fn remark<T: Observer>(this: &mut T, run: PassRun<'_>, remark: &Remark) {
            T::remark(this, run, remark)
        }
        let _: &dyn Observer = &Own;
    }

    fn pass() {
        #[derive(Clone, Copy, Debug)]
        struct Own;
        impl Pass for Own {
            fn name(&self) -> &str {
                unreachable!()
            }
            fn run(&self, _: &mut Function, _: &mut Context<'_>) -> Changed {
                unreachable!()
            }
        }
        fn summary<T: Pass>(this: &T) -> &str {
            T::summary(this)
        }
        fn form<T: Pass>(this: &T) -> Option<Form> {
            T::form(this)
        }
        fn crosses_functions<T: Pass>(this: &T) -> bool {
            T::crosses_functions(this)
        }
        fn edits_declarations<T: Pass>(this: &T, decls: &Declarations) -> bool {
            T::edits_declarations(this, decls)
        }
        let _: &dyn Pass = &Own;
    }

    fn pass_manager() {
        implements!(PassManager: Send + fmt::Debug);
        let _: fn(Pipeline) -> PassManager = PassManager::new;
        let _: fn(PassManager, Verify) -> PassManager = PassManager::verify;
        let _: fn(PassManager, Costs) -> PassManager = PassManager::costs;
        let _: fn(PassManager, std::num::NonZeroUsize) -> PassManager = PassManager::threads;
        fn on_progress(
            this: PassManager,
            report: impl Fn(usize, usize) + Send + Sync + 'static,
        ) -> PassManager {
            PassManager::on_progress(this, report)
        }
        let _: fn(PassManager, u64) -> PassManager = PassManager::stop_after;
        let _: fn(&mut PassManager, Pipeline) = PassManager::set_pipeline;
        let _: fn(&mut PassManager, &mut Module) -> Result<(), InvalidIr> = PassManager::run;
        let _: fn(&mut PassManager, &mut Module, &mut dyn Observer) -> Result<(), InvalidIr> =
            PassManager::run_observed;
        let _: fn(&mut PassManager, &Declarations, &mut Function) -> Result<(), InvalidIr> =
            PassManager::run_function;
    }

    fn pass_run<'a>(it: &PassRun<'a>) {
        implements!(PassRun<'static>: Send + Sync + Copy + fmt::Debug);
        let _: &&'a str = &it.pass;
        let _: &u64 = &it.number;
        let _: &&'a Declarations = &it.decls;
        let _: &&'a Function = &it.func;
    }

    fn pipeline() {
        implements!(Pipeline: Send + Sync + Clone + fmt::Display + fmt::Debug);
        fn then(this: Pipeline, pass: impl Pass + 'static) -> Pipeline {
            Pipeline::then(this, pass)
        }
        let _: fn(&Pipeline) -> &[Step] = Pipeline::passes;
        fn select(this: &Pipeline, positions: impl IntoIterator<Item = usize>) -> Pipeline {
            Pipeline::select(this, positions)
        }
        let _: fn(&Pipeline, &str) -> Option<Pipeline> = Pipeline::only;
    }

    fn registry() {
        implements!(Registry: Send + Sync + Clone + fmt::Debug);
        fn new(to_ssa: impl Pass + 'static, to_variables: impl Pass + 'static) -> Registry {
            Registry::new(to_ssa, to_variables)
        }
        fn with(this: Registry, pass: impl Pass + 'static) -> Registry {
            Registry::with(this, pass)
        }
        fn with_module_pass(this: Registry, pass: impl ModulePass + 'static) -> Registry {
            Registry::with_module_pass(this, pass)
        }
        let _: fn(&Registry) -> &Pipeline = Registry::all;
        let _: fn(&Registry, &str) -> Result<Pipeline, UnknownPass> = Registry::pipeline;
    }

    fn remark(it: &Remark) {
        implements!(Remark: Send + Sync + Clone + fmt::Debug + Eq);
        let _: &RemarkKind = &it.kind;
        let _: &Option<Location> = &it.location;
        let _: &String = &it.message;
    }

    fn remark_kind() {
        implements!(RemarkKind: Send + Sync + Copy + fmt::Debug + Eq);
        let _: [RemarkKind; _] = [RemarkKind::Done, RemarkKind::Missed];
    }

    fn stage() {
        implements!(Stage: Send + Sync + Clone + fmt::Debug + Eq);
        let _: fn(String) -> Stage = Stage::After;
        let _: [Stage; _] = [Stage::Input, Stage::Output];
    }

    fn step() {
        implements!(Step: Send + Sync + Clone + fmt::Debug);
        let _: fn(std::sync::Arc<dyn Pass>) -> Step = Step::Function;
        let _: fn(std::sync::Arc<dyn ModulePass>) -> Step = Step::Module;
        let _: fn(&Step) -> &str = Step::name;
        let _: fn(&Step) -> &str = Step::summary;
    }

    fn unknown_pass() {
        implements!(UnknownPass: Send + Sync + Clone + Eq + std::error::Error);
    }

    fn verify() {
        implements!(Verify: Send + Sync + Copy + fmt::Debug + Default + Eq);
        let _: [Verify; _] = [Verify::Each, Verify::Ends, Verify::None];
    }

    fn invariant() {
        implements!(Invariant: Send + Sync + Copy + fmt::Debug + Eq);
        let _: [Invariant; _] = [
            Invariant::Declarations,
            Invariant::Signature,
            Invariant::HasEntry,
            Invariant::Terminator,
            Invariant::PhiPlacement,
            Invariant::KnownIds,
            Invariant::Types,
            Invariant::Promises,
            Invariant::Ordering,
            Invariant::Constants,
            Invariant::SwitchCases,
            Invariant::Weights,
            Invariant::PhiInputs,
            Invariant::Form,
            Invariant::Assignable,
            Invariant::SingleDefinition,
            Invariant::Defined,
            Invariant::Dominance,
            Invariant::CachedAnalyses,
        ];
        let _: &'static [Invariant] = Invariant::ALL;
    }

    fn violation(it: &Violation) {
        implements!(Violation: Send + Sync + Clone + Eq + std::error::Error);
        let _: &Invariant = &it.invariant;
        let _: &String = &it.message;
        let _: &Option<(Symbol, String)> = &it.symbol;
        let _: &Option<(ir::Block, String)> = &it.block;
        let _: &Option<(Inst, String)> = &it.inst;
    }
}

mod of_cranelift {
    use super::*;

    fn backend() {
        implements!(Backend: Send + Sync + Clone + Default + fmt::Debug);
        let _: fn() -> Backend = Backend::new;
        fn function<F: FunctionPointer>(this: Backend, name: &str, function: F) -> Backend {
            Backend::function(this, name, function)
        }
        let _: fn(Backend, &str, *const u8) -> Backend = Backend::symbol;
        let _: fn(Backend, &str, &str) -> Backend = Backend::setting;
        let _: fn(&Backend, &Module) -> Result<Jit, cranelift::Error> = Backend::jit;
        let _: fn(&Backend, &Module) -> Result<Vec<u8>, cranelift::Error> = Backend::object;
        let _: Backend = Backend::new()
            .lowering("name", |_: &mut cranelift::clif::FunctionBuilder<'_>, args| args.to_vec());
    }

    fn error(it: &cranelift::Error) {
        implements!(cranelift::Error: Send + Sync + Clone + Eq + std::error::Error + From<Trap>);
        let _: fn(Vec<Violation>) -> cranelift::Error = cranelift::Error::Invalid;
        if let cranelift::Error::Unsupported { reason, site } = it {
            let _: &String = reason;
            let _: &Box<Site> = site;
        }
        let _: fn(String) -> cranelift::Error = cranelift::Error::NoSuchFunction;
        let _: fn(String) -> cranelift::Error = cranelift::Error::WrongSignature;
        let _: fn(Trap) -> cranelift::Error = cranelift::Error::Trap;
        let _: fn(String) -> cranelift::Error = cranelift::Error::Machine;
    }

    fn site(it: &Site) {
        implements!(Site: Send + Sync + Clone + fmt::Debug + Eq + fmt::Display);
        let _: &Symbol = &it.symbol;
        let _: &Option<Inst> = &it.inst;
        let _: &Option<Location> = &it.location;
    }

    fn jit() {
        implements!(Jit: Send + Sync + fmt::Debug);
        fn function<'s, F: FunctionPointer>(
            this: &'s Jit,
            name: &str,
        ) -> Result<JitFunction<'s, F>, cranelift::Error> {
            Jit::function(this, name)
        }
        let _: unsafe fn(&Jit, &str, &[u128]) -> Result<Vec<u128>, cranelift::Error> = Jit::call;
        let _: fn(&Jit, &str) -> Option<*mut u8> = Jit::address;
        let _: fn(&Jit, usize) -> Option<Site> = Jit::locate;
    }

    fn jit_function<'jit, F>() {
        fn call(f: JitFunction<'_, extern "C" fn(i32, *const u8) -> f64>) -> Result<f64, Trap> {
            unsafe { f.call(1, std::ptr::null()) }
        }
    }

    fn trap(it: &Trap) {
        implements!(Trap: Send + Sync + Clone + Eq + std::error::Error);
        let _: &u32 = &it.code;
        let _: &Site = &it.site;
    }
}

mod of_dataflow {
    use super::*;

    fn functions() {
        let _: fn(&Function) -> GenKill<'_> = dataflow::live_variables;
        fn solve<A: Analysis>(func: &Function, cfg: &Cfg, analysis: A) -> Solution<A> {
            dataflow::solve(func, cfg, analysis)
        }
        fn solve_in_steps<A: Analysis>(
            func: &Function,
            cfg: &Cfg,
            analysis: A,
            watch: impl FnMut(&Solution<A>),
        ) -> Solution<A> {
            dataflow::solve_in_steps(func, cfg, analysis, watch)
        }
    }

    fn constants() {
        implements!(Constants: Send + Sync + Clone + fmt::Debug + Analysis);
        let _: fn(&Function, &Cfg) -> Constants = Constants::new;
    }

    fn dag() {
        implements!(Dag: Send + Sync + Clone + fmt::Debug + Default);
        let _: fn(&Function, &Declarations, ir::Block) -> Dag = Dag::new;
        let _: fn(&Dag) -> &[DagNode] = Dag::nodes;
        let _: fn(&Dag, std::ops::Range<usize>, std::ops::Range<usize>) -> bool =
            Dag::may_interchange;
    }

    fn dag_node(it: &DagNode) {
        implements!(DagNode: Send + Sync + Clone + fmt::Debug + Eq);
        let _: &NodeKind = &it.kind;
        let _: &Vec<usize> = &it.operands;
        let _: &Vec<ir::Value> = &it.labels;
    }

    fn node_kind() {
        implements!(NodeKind: Send + Sync + Copy + fmt::Debug + Eq);
        let _: fn(ir::Value) -> NodeKind = NodeKind::Leaf;
        let _: fn(Inst) -> NodeKind = NodeKind::Inst;
    }

    fn chains() {
        implements!(Chains: Send + Sync + Clone + fmt::Debug + Default);
        let _: fn(&Function, &Cfg) -> Chains = Chains::new;
        let _: fn(&Chains, Inst, ir::Value) -> &[Definition] = Chains::definitions;
        let _: fn(&Chains, Definition) -> &[Inst] = Chains::uses;
    }

    fn definition(it: &Definition) {
        implements!(Definition: Send + Sync + Copy + fmt::Debug + Eq + std::hash::Hash);
        let _: &Option<Inst> = &it.inst;
        let _: &ir::Value = &it.value;
        let Definition { inst: _, value: _ } = it;
    }

    fn definitions() {
        implements!(Definitions: Send + Sync + Clone + fmt::Debug);
        let _: fn(&Function, &Cfg) -> Definitions = Definitions::new;
        let _: fn(&Definitions) -> &[Definition] = Definitions::all;
        fn reaching<'a>(this: &'a Definitions, func: &'a Function) -> GenKill<'a> {
            Definitions::reaching(this, func)
        }
    }

    fn copies() {
        implements!(Copies: Send + Sync + Clone + fmt::Debug);
        let _: fn(&Function) -> Copies = Copies::new;
        let _: fn(&Copies) -> &[[ir::Value; 2]] = Copies::all;
        fn available<'a>(this: &'a Copies, func: &'a Function) -> GenKill<'a> {
            Copies::available(this, func)
        }
    }

    fn expression(it: &Expression) {
        implements!(Expression: Send + Sync + Clone + fmt::Debug + Eq + std::hash::Hash);
        let _: &Opcode = &it.opcode;
        let _: &Type = &it.ty;
        let _: &Vec<ir::Value> = &it.args;
    }

    fn expressions() {
        implements!(Expressions: Send + Sync + Clone + fmt::Debug);
        let _: fn(&Function) -> Expressions = Expressions::new;
        let _: fn(&Expressions) -> &[Expression] = Expressions::all;
        fn available<'a>(this: &'a Expressions, func: &'a Function, paths: Paths) -> GenKill<'a> {
            Expressions::available(this, func, paths)
        }
        fn anticipable<'a>(this: &'a Expressions, func: &'a Function) -> GenKill<'a> {
            Expressions::anticipable(this, func)
        }
    }

    fn effect<'a>() {
        implements!(Effect<'static>: Send + Sync + fmt::Debug);
        let _: fn(&mut Effect<'static>, usize) = Effect::generate;
        let _: fn(&mut Effect<'static>, usize) = Effect::kill;
    }

    fn gen_kill<'a>() {
        implements!(GenKill<'static>: Analysis + fmt::Debug);
        fn new<'a>(
            func: &Function,
            direction: Direction,
            paths: Paths,
            size: usize,
            effect: impl Fn(Inst, &mut Effect<'_>) + 'a,
        ) -> GenKill<'a> {
            GenKill::new(func, direction, paths, size, effect)
        }
        fn with_boundary<'a>(
            this: GenKill<'a>,
            members: impl IntoIterator<Item = usize>,
        ) -> GenKill<'a> {
            GenKill::with_boundary(this, members)
        }
        fn with_edges<'a>(
            this: GenKill<'a>,
            effect: impl Fn(ir::Block, ir::Block, &mut Effect<'_>) + 'a,
        ) -> GenKill<'a> {
            GenKill::with_edges(this, effect)
        }
        fn generated<'s, 'a>(this: &'s GenKill<'a>, block: ir::Block) -> &'s BitSet {
            GenKill::generated(this, block)
        }
        fn killed<'s, 'a>(this: &'s GenKill<'a>, block: ir::Block) -> &'s BitSet {
            GenKill::killed(this, block)
        }
    }

    fn paths(it: &Paths) {
        implements!(Paths: Send + Sync + Copy + fmt::Debug + Eq);
        let (Paths::Any | Paths::All) = it;
    }

    fn morel_renvoise(it: &MorelRenvoise) {
        implements!(MorelRenvoise: Send + Sync + Clone + fmt::Debug + Default + Eq);
        let _: &BitSet = &it.possible_in;
        let _: &BitSet = &it.possible_out;
        let _: &BitSet = &it.insert;
        let _: &BitSet = &it.delete;
        fn solve(
            func: &Function,
            cfg: &Cfg,
            expressions: &Expressions,
            watch: impl FnMut(&[MorelRenvoise]),
        ) -> Vec<MorelRenvoise> {
            MorelRenvoise::solve(func, cfg, expressions, watch)
        }
    }

    fn analysis() {
        #[derive(Clone, Copy, Debug)]
        struct Own;
        impl Analysis for Own {
            type Fact = bool;
            fn direction(&self) -> Direction {
                unreachable!()
            }
            fn boundary(&self) -> Self::Fact {
                unreachable!()
            }
            fn initial(&self) -> Self::Fact {
                unreachable!()
            }
            fn join(&self, _: &mut Self::Fact, _: &Self::Fact) {
                unreachable!()
            }
            fn transfer(&self, _: &Function, _: Inst, _: &mut Self::Fact) {
                unreachable!()
            }
        }
        fn transfer_edge<T: Analysis>(
            this: &T,
            func: &Function,
            from: ir::Block,
            to: ir::Block,
            fact: &mut T::Fact,
        ) {
            T::transfer_edge(this, func, from, to, fact)
        }
        fn transfer_block<T: Analysis>(
            this: &T,
            func: &Function,
            block: ir::Block,
            fact: &mut T::Fact,
        ) {
            T::transfer_block(this, func, block, fact)
        }
    }

    fn direction(it: &Direction) {
        implements!(Direction: Send + Sync + Copy + fmt::Debug + Eq);
        let (Direction::Forward | Direction::Backward) = it;
    }

    fn solution<A: Analysis>() {
        fn analysis<A: Analysis>(this: &Solution<A>) -> &A {
            Solution::analysis(this)
        }
        fn entering<A: Analysis>(this: &Solution<A>, block: ir::Block) -> &A::Fact {
            Solution::entering(this, block)
        }
        fn leaving<A: Analysis>(this: &Solution<A>, block: ir::Block) -> &A::Fact {
            Solution::leaving(this, block)
        }
        fn before<A: Analysis>(this: &Solution<A>, func: &Function, inst: Inst) -> A::Fact {
            Solution::before(this, func, inst)
        }
        fn after<A: Analysis>(this: &Solution<A>, func: &Function, inst: Inst) -> A::Fact {
            Solution::after(this, func, inst)
        }
        fn replay<A: Analysis>(
            this: &Solution<A>,
            func: &Function,
            block: ir::Block,
            visit: impl FnMut(Inst, &A::Fact),
        ) {
            Solution::replay(this, func, block, visit)
        }
    }
}

mod of_interpreter {
    use super::*;

    fn counts() {
        implements!(Counts: Send + Sync + Clone + fmt::Debug + Eq + Default + fmt::Display);
        let _: fn(&Counts, &str) -> u64 = Counts::get;
        let _: fn(&Counts) -> u64 = Counts::total;
        let _: fn(&Counts) -> std::collections::BTreeMap<&'static str, u64> = Counts::by_name;
    }

    fn datum() {
        implements!(Datum: Send + Sync + Copy + fmt::Debug + Eq + From<Option<u128>>);
        let _: Datum = Datum::POISON;
        let _: fn(u128) -> Datum = Datum::new;
        let _: fn(Type, i128) -> Datum = Datum::int;
        let _: fn(Type, f64) -> Datum = Datum::float;
        let _: fn(Datum) -> Bits = Datum::bits;
        let _: fn(Datum) -> Result<u128, Fault> = Datum::defined;
        let _: fn(Datum, i64) -> Datum = Datum::offset;
    }

    fn host() {
        #[derive(Clone, Copy, Debug)]
        struct Own;
        impl Host for Own {}
        fn call<T: Host>(
            this: &mut T,
            name: &str,
            signature: &Signature,
            args: &[Datum],
            memory: &mut Memory,
        ) -> Result<Vec<Datum>, Stop> {
            T::call(this, name, signature, args, memory)
        }
        fn foreign<T: Host>(
            this: &mut T,
            name: &str,
            signature: &Signature,
            args: &[Datum],
            memory: &mut Memory,
        ) -> Result<Vec<Datum>, Stop> {
            T::foreign(this, name, signature, args, memory)
        }
        fn observe_access<T: Host>(this: &mut T, opcode: Opcode, args: &[Datum]) {
            T::observe_access(this, opcode, args)
        }
        fn observe_computation<T: Host>(this: &mut T, opcode: Opcode, args: &[Datum]) {
            T::observe_computation(this, opcode, args)
        }
        let _: &dyn Host = &Own;
    }

    fn interpreter<'m, H>() {
        fn new<'m, H: Host>(module: &'m Module, host: H) -> Result<Interpreter<'m, H>, RunError> {
            Interpreter::new(module, host)
        }
        fn with_limits<'m, H: Host>(
            module: &'m Module,
            host: H,
            limits: Limits,
        ) -> Result<Interpreter<'m, H>, RunError> {
            Interpreter::with_limits(module, host, limits)
        }
        fn counts<'s, 'm, H: Host>(this: &'s Interpreter<'m, H>) -> &'s Counts {
            Interpreter::counts(this)
        }
        fn memory<'s, 'm, H: Host>(this: &'s mut Interpreter<'m, H>) -> &'s mut Memory {
            Interpreter::memory(this)
        }
        fn host<'s, 'm, H: Host>(this: &'s mut Interpreter<'m, H>) -> &'s mut H {
            Interpreter::host(this)
        }
        fn address<'m, H: Host>(this: &Interpreter<'m, H>, symbol: Symbol) -> Datum {
            Interpreter::address(this, symbol)
        }
        fn call<'m, H: Host>(
            this: &mut Interpreter<'m, H>,
            name: &str,
            args: &[Datum],
        ) -> Result<Vec<Datum>, RunError> {
            Interpreter::call(this, name, args)
        }
    }

    fn limits(it: &Limits) {
        implements!(Limits: Send + Sync + Copy + fmt::Debug + Eq + Default);
        let _: &u64 = &it.fuel;
        let _: &u64 = &it.memory;
        let _: &usize = &it.call_depth;
        let _: fn(u64) -> Limits = Limits::with_fuel;
    }

    fn memory() {
        implements!(Memory: Send + Sync + Clone + fmt::Debug);
        let _: fn(&mut Memory, u64, Align) -> Result<Datum, Stop> = Memory::allocate;
        let _: fn(&mut Memory, Datum) -> Result<(), Fault> = Memory::free;
        let _: fn(&Memory, Datum) -> Result<u64, Fault> = Memory::extent;
        let _: fn(&Memory, Datum, Type) -> Result<Datum, Fault> = Memory::load;
        let _: fn(&mut Memory, Datum, Type, Datum) -> Result<(), Stop> = Memory::store;
        let _: fn(&Memory, Datum, u64) -> Result<&[u8], Fault> = Memory::read;
        fn contents(this: &Memory, pointer: Datum) {
            let _ = Memory::contents(this, pointer);
        }
        let _: fn(&Memory, Datum, u64) -> Result<&[u8], Fault> = Memory::read_c_string;
        let _: fn(&mut Memory, Datum, &[u8]) -> Result<(), Fault> = Memory::write;
        let _: fn(&mut Memory, Datum, Datum, u64) -> Result<(), Stop> = Memory::fill;
        let _: fn(&mut Memory, Datum, Datum, u64) -> Result<(), Stop> = Memory::copy;
    }

    fn fault() {
        implements!(Fault: Send + Sync + Copy + Eq + std::error::Error + From<DivisionFault>);
        let _: fn(DivisionFault) -> Fault = Fault::Division;
        let _: [Fault; _] = [
            Fault::Poison,
            Fault::InvalidAccess,
            Fault::Misaligned,
            Fault::ReadOnly,
            Fault::Overlap,
            Fault::InvalidCall,
            Fault::Unreachable,
        ];
    }

    fn place(it: &Place) {
        implements!(Place: Send + Sync + Copy + fmt::Debug + Eq);
        let _: &Symbol = &it.function;
        let _: &Inst = &it.inst;
        let _: fn(Place, &Module) -> String = Place::describe;
    }

    fn run_error(it: &RunError) {
        implements!(RunError: Send + Sync + Clone + Eq + std::error::Error + From<Stop>);
        let _: &Stop = &it.stop;
        let _: &Option<Place> = &it.place;
    }

    fn stop() {
        implements!(Stop: Send + Sync + Clone + Eq + std::error::Error + From<Fault> + From<std::collections::TryReserveError>);
        let _: fn(u32) -> Stop = Stop::Trap;
        let _: fn(Fault) -> Stop = Stop::Fault;
        let _: fn(i32) -> Stop = Stop::Exit;
        let _: fn(String) -> Stop = Stop::Unsupported;
        let _: fn(String) -> Stop = Stop::Host;
        let _: [Stop; _] = [Stop::Endless, Stop::OutOfFuel, Stop::OutOfMemory, Stop::CallDepth];
    }
}

mod of_ir {
    use super::*;

    fn functions() {
        let _: fn(Opcode, Flags, Type, Type, &[Bits]) -> Result<Bits, DivisionFault> =
            ir::eval::evaluate;
        let _: fn(Type, u128) -> f64 = ir::eval::to_float;
        let _: fn(Type, f64) -> u128 = ir::eval::from_float;
    }

    fn division_fault() {
        implements!(DivisionFault: Send + Sync + Copy + Eq + std::error::Error);
        let _: [DivisionFault; _] =
            [DivisionFault::ByZero, DivisionFault::Overflow, DivisionFault::ByPoison];
    }

    fn function_builder<'a>() {
        implements!(FunctionBuilder<'static>: Send + Sync + fmt::Debug);
        fn new<'a>(decls: &'a Declarations, symbol: Symbol) -> FunctionBuilder<'a> {
            FunctionBuilder::new(decls, symbol)
        }
        fn finish<'a>(this: FunctionBuilder<'a>) -> Function {
            FunctionBuilder::finish(this)
        }
        fn func<'s, 'a>(this: &'s mut FunctionBuilder<'a>) -> &'s mut Function {
            FunctionBuilder::func(this)
        }
        fn params<'s, 'a>(this: &'s FunctionBuilder<'a>) -> &'s [ir::Value] {
            FunctionBuilder::params(this)
        }
        fn block<'a>(this: &mut FunctionBuilder<'a>, name: &str) -> ir::Block {
            FunctionBuilder::block(this, name)
        }
        fn current_block<'a>(this: &FunctionBuilder<'a>) -> ir::Block {
            FunctionBuilder::current_block(this)
        }
        fn switch_to<'a>(this: &mut FunctionBuilder<'a>, block: ir::Block) {
            FunctionBuilder::switch_to(this, block)
        }
        fn set_location<'a>(this: &mut FunctionBuilder<'a>, location: Option<Location>) {
            FunctionBuilder::set_location(this, location)
        }
        fn variable<'a>(this: &mut FunctionBuilder<'a>, name: &str, ty: Type) -> ir::Value {
            FunctionBuilder::variable(this, name, ty)
        }
        fn slot<'a>(
            this: &mut FunctionBuilder<'a>,
            name: &str,
            size: u64,
            align: Align,
        ) -> ir::Value {
            FunctionBuilder::slot(this, name, size, align)
        }
        fn int<'a>(this: &mut FunctionBuilder<'a>, ty: Type, value: i128) -> ir::Value {
            FunctionBuilder::int(this, ty, value)
        }
        fn f32<'a>(this: &mut FunctionBuilder<'a>, value: f32) -> ir::Value {
            FunctionBuilder::f32(this, value)
        }
        fn f64<'a>(this: &mut FunctionBuilder<'a>, value: f64) -> ir::Value {
            FunctionBuilder::f64(this, value)
        }
        fn address<'a>(this: &mut FunctionBuilder<'a>, symbol: Symbol) -> ir::Value {
            FunctionBuilder::address(this, symbol)
        }
        fn push<'a>(this: &mut FunctionBuilder<'a>, op: Op<'_>, results: &[ir::Value]) -> Inst {
            FunctionBuilder::push(this, op, results)
        }
        fn assign<'a>(this: &mut FunctionBuilder<'a>, variable: ir::Value, value: ir::Value) {
            FunctionBuilder::assign(this, variable, value)
        }
        fn compute<'a>(
            this: &mut FunctionBuilder<'a>,
            opcode: Opcode,
            args: &[ir::Value],
        ) -> ir::Value {
            FunctionBuilder::compute(this, opcode, args)
        }
        fn compute_with<'a>(
            this: &mut FunctionBuilder<'a>,
            opcode: Opcode,
            flags: Flags,
            args: &[ir::Value],
        ) -> ir::Value {
            FunctionBuilder::compute_with(this, opcode, flags, args)
        }
        fn convert<'a>(
            this: &mut FunctionBuilder<'a>,
            opcode: Opcode,
            value: ir::Value,
            to: Type,
        ) -> ir::Value {
            FunctionBuilder::convert(this, opcode, value, to)
        }
        fn load<'a>(
            this: &mut FunctionBuilder<'a>,
            ty: Type,
            address: ir::Value,
            access: Access,
        ) -> ir::Value {
            FunctionBuilder::load(this, ty, address, access)
        }
        fn store<'a>(
            this: &mut FunctionBuilder<'a>,
            address: ir::Value,
            value: ir::Value,
            access: Access,
        ) {
            FunctionBuilder::store(this, address, value, access)
        }
        fn call<'a>(
            this: &mut FunctionBuilder<'a>,
            callee: Symbol,
            args: &[ir::Value],
        ) -> Option<Vec<ir::Value>> {
            FunctionBuilder::call(this, callee, args)
        }
        fn call_indirect<'a>(
            this: &mut FunctionBuilder<'a>,
            signature: Sig,
            callee: ir::Value,
            args: &[ir::Value],
        ) -> Vec<ir::Value> {
            FunctionBuilder::call_indirect(this, signature, callee, args)
        }
        fn foreign<'a>(
            this: &mut FunctionBuilder<'a>,
            op: ForeignOp,
            args: &[ir::Value],
        ) -> Vec<ir::Value> {
            FunctionBuilder::foreign(this, op, args)
        }
        fn jump<'a>(this: &mut FunctionBuilder<'a>, target: ir::Block) {
            FunctionBuilder::jump(this, target)
        }
        fn branch<'a>(
            this: &mut FunctionBuilder<'a>,
            condition: ir::Value,
            if_true: ir::Block,
            if_false: ir::Block,
        ) {
            FunctionBuilder::branch(this, condition, if_true, if_false)
        }
        fn switch<'a>(
            this: &mut FunctionBuilder<'a>,
            value: ir::Value,
            cases: &[(i128, ir::Block)],
            default: ir::Block,
        ) {
            FunctionBuilder::switch(this, value, cases, default)
        }
        fn ret<'a>(this: &mut FunctionBuilder<'a>, values: &[ir::Value]) {
            FunctionBuilder::ret(this, values)
        }
        fn trap<'a>(this: &mut FunctionBuilder<'a>, code: u32) {
            FunctionBuilder::trap(this, code)
        }
    }

    fn cursor() {
        implements!(Cursor: Send + Sync + Copy + fmt::Debug);
        let _: fn(&mut Cursor, &Function) -> Option<(ir::Block, Inst)> = Cursor::next;
    }

    fn alias_class_data(it: &AliasClassData) {
        implements!(AliasClassData: Send + Sync + Clone + fmt::Debug + Eq);
        let _: &String = &it.name;
        let _: &Option<AliasClass> = &it.parent;
        let _: &bool = &it.synonym;
        let _: &Notes = &it.notes;
    }

    fn declarations() {
        implements!(Declarations: Send + Sync + Clone + fmt::Debug);
        let _: fn(&Declarations) -> Target = Declarations::target;
        let _: fn(&Declarations, Type) -> u64 = Declarations::size_of;
        let _: fn(&mut Declarations, &str, SymbolKind) -> Result<Symbol, DuplicateSymbol> =
            Declarations::declare;
        let _: fn(&mut Declarations, &str, Signature) -> Result<Symbol, DuplicateSymbol> =
            Declarations::declare_function;
        fn symbols(this: &Declarations) {
            let _ = Declarations::symbols(this);
        }
        let _: fn(&Declarations, &str) -> Option<Symbol> = Declarations::find_symbol;
        let _: fn(&Declarations, Symbol) -> &SymbolData = Declarations::symbol;
        let _: fn(&mut Declarations, Symbol) -> &mut SymbolData = Declarations::symbol_mut;
        let _: fn(&Declarations, Symbol) -> Option<&Signature> = Declarations::function_signature;
        let _: fn(&mut Declarations, Signature) -> Sig = Declarations::add_signature;
        fn signatures(this: &Declarations) {
            let _ = Declarations::signatures(this);
        }
        let _: fn(&Declarations, Sig) -> &Signature = Declarations::signature;
        let _: fn(&mut Declarations, &str, u64, Align, Notes) -> Option<Type> =
            Declarations::add_foreign_type;
        let _: fn(&Declarations) -> &[ForeignTypeData] = Declarations::foreign_types;
        let _: fn(&Declarations, Type) -> Option<&ForeignTypeData> = Declarations::foreign_type;
        let _: fn(&mut Declarations, &str, Signature) -> ForeignOp = Declarations::add_foreign_op;
        fn foreign_ops(this: &Declarations) {
            let _ = Declarations::foreign_ops(this);
        }
        let _: fn(&Declarations, ForeignOp) -> &ForeignOpData = Declarations::foreign_op;
        let _: fn(&mut Declarations, &str, Option<AliasClass>, bool, Notes) -> Option<AliasClass> =
            Declarations::add_alias_class;
        let _: fn(&Declarations) -> &[AliasClassData] = Declarations::alias_classes;
        let _: fn(&mut Declarations, &str, Option<Location>, Notes) -> Scope =
            Declarations::add_scope;
        fn scopes(this: &Declarations) {
            let _ = Declarations::scopes(this);
        }
        let _: fn(&Declarations, Scope) -> &ScopeData = Declarations::scope;
        fn add_notes<K: Into<String>, V: Into<String>>(
            this: &mut Declarations,
            entries: impl IntoIterator<Item = (K, V)>,
        ) -> Notes {
            Declarations::add_notes(this, entries)
        }
        fn notes(this: &Declarations, notes: Notes) {
            let _: &dyn Iterator<Item = (&str, &str)> = &Declarations::notes(this, notes);
        }
        let _: for<'s> fn(&'s Declarations, Notes, &str) -> Option<&'s str> = Declarations::note;
        let _: fn(&Declarations) -> Notes = Declarations::module_notes;
        let _: fn(&mut Declarations, Notes) = Declarations::set_module_notes;
    }

    fn duplicate_symbol() {
        implements!(DuplicateSymbol: Send + Sync + Clone + Eq + std::error::Error);
    }

    fn foreign_op_data(it: &ForeignOpData) {
        implements!(ForeignOpData: Send + Sync + Clone + fmt::Debug + Eq);
        let _: &String = &it.name;
        let _: &Sig = &it.signature;
    }

    fn foreign_type_data(it: &ForeignTypeData) {
        implements!(ForeignTypeData: Send + Sync + Clone + fmt::Debug + Eq);
        let _: &String = &it.name;
        let _: &u64 = &it.size;
        let _: &Align = &it.align;
        let _: &Notes = &it.notes;
    }

    fn location(it: &Location) {
        implements!(Location: Send + Sync + Copy + fmt::Debug + Eq + std::hash::Hash);
        let _: &u32 = &it.line;
        let _: &u32 = &it.column;
        let _: fn(Scope, u32, u32) -> Location = Location::new;
        let _: fn(Location) -> Scope = Location::scope;
    }

    fn scope_data(it: &ScopeData) {
        implements!(ScopeData: Send + Sync + Clone + fmt::Debug + Eq + std::hash::Hash);
        let _: &String = &it.file;
        let _: &Option<Location> = &it.inlined_at;
        let _: &Notes = &it.notes;
    }

    fn target() {
        implements!(Target: Send + Sync + Copy + fmt::Debug + Eq + Default);
        let _: fn(u32) -> Option<Target> = Target::with_pointer_bits;
        let _: fn(Target, bool) -> Target = Target::with_big_endian;
        let _: fn(Target) -> Type = Target::pointer_int;
        let _: fn(Target) -> u64 = Target::pointer_bytes;
        let _: fn(Target) -> bool = Target::is_big_endian;
    }

    fn position() {
        implements!(Position: Send + Sync + Copy + fmt::Debug + Eq);
        let _: fn(ir::Block) -> Position = Position::Start;
        let _: fn(ir::Block) -> Position = Position::End;
        let _: fn(ir::Block) -> Position = Position::BeforeTerminator;
        let _: fn(Inst) -> Position = Position::Before;
    }

    fn alias_class() {
        implements!(AliasClass: Send + Sync + Copy + fmt::Debug + std::hash::Hash + Ord);
        let _: fn(usize) -> Option<AliasClass> = AliasClass::new;
        let _: fn(AliasClass) -> usize = AliasClass::index;
    }

    fn block() {
        implements!(ir::Block: Send + Sync + Copy + std::hash::Hash + Ord + fmt::Display + fmt::Debug);
        let _: fn(u32) -> ir::Block = ir::Block::from_u32;
        let _: fn(ir::Block) -> u32 = ir::Block::as_u32;
        let _: fn(ir::Block) -> u32 = ir::Block::as_bits;
        let _: fn(u32) -> ir::Block = ir::Block::from_bits;
    }

    fn foreign_op() {
        implements!(ForeignOp: Send + Sync + Copy + std::hash::Hash + Ord + fmt::Display + fmt::Debug);
        let _: fn(u32) -> ForeignOp = ForeignOp::from_u32;
        let _: fn(ForeignOp) -> u32 = ForeignOp::as_u32;
        let _: fn(ForeignOp) -> u32 = ForeignOp::as_bits;
        let _: fn(u32) -> ForeignOp = ForeignOp::from_bits;
    }

    fn inst() {
        implements!(Inst: Send + Sync + Copy + std::hash::Hash + Ord + fmt::Display + fmt::Debug);
        let _: fn(u32) -> Inst = Inst::from_u32;
        let _: fn(Inst) -> u32 = Inst::as_u32;
        let _: fn(Inst) -> u32 = Inst::as_bits;
        let _: fn(u32) -> Inst = Inst::from_bits;
    }

    fn notes() {
        implements!(Notes: Send + Sync + Copy + std::hash::Hash + Ord + fmt::Display + fmt::Debug + Default);
        let _: fn(u32) -> Notes = Notes::from_u32;
        let _: fn(Notes) -> u32 = Notes::as_u32;
        let _: fn(Notes) -> u32 = Notes::as_bits;
        let _: fn(u32) -> Notes = Notes::from_bits;
        let _: Notes = Notes::NONE;
    }

    fn scope() {
        implements!(Scope: Send + Sync + Copy + std::hash::Hash + Ord + fmt::Display + fmt::Debug);
        let _: fn(u32) -> Scope = Scope::from_u32;
        let _: fn(Scope) -> u32 = Scope::as_u32;
        let _: fn(Scope) -> u32 = Scope::as_bits;
        let _: fn(u32) -> Scope = Scope::from_bits;
    }

    fn sig() {
        implements!(Sig: Send + Sync + Copy + std::hash::Hash + Ord + fmt::Display + fmt::Debug);
        let _: fn(u32) -> Sig = Sig::from_u32;
        let _: fn(Sig) -> u32 = Sig::as_u32;
        let _: fn(Sig) -> u32 = Sig::as_bits;
        let _: fn(u32) -> Sig = Sig::from_bits;
    }

    fn slot() {
        implements!(Slot: Send + Sync + Copy + std::hash::Hash + Ord + fmt::Display + fmt::Debug);
        let _: fn(u32) -> Slot = Slot::from_u32;
        let _: fn(Slot) -> u32 = Slot::as_u32;
        let _: fn(Slot) -> u32 = Slot::as_bits;
        let _: fn(u32) -> Slot = Slot::from_bits;
    }

    fn symbol() {
        implements!(Symbol: Send + Sync + Copy + std::hash::Hash + Ord + fmt::Display + fmt::Debug);
        let _: fn(u32) -> Symbol = Symbol::from_u32;
        let _: fn(Symbol) -> u32 = Symbol::as_u32;
        let _: fn(Symbol) -> u32 = Symbol::as_bits;
        let _: fn(u32) -> Symbol = Symbol::from_bits;
    }

    fn value() {
        implements!(ir::Value: Send + Sync + Copy + std::hash::Hash + Ord + fmt::Display + fmt::Debug);
        let _: fn(u32) -> ir::Value = ir::Value::from_u32;
        let _: fn(ir::Value) -> u32 = ir::Value::as_u32;
        let _: fn(ir::Value) -> u32 = ir::Value::as_bits;
        let _: fn(u32) -> ir::Value = ir::Value::from_bits;
    }

    fn effects() {
        implements!(Effects: Send + Sync + Copy + fmt::Debug + Eq + std::hash::Hash + fmt::Binary + fmt::Octal + fmt::LowerHex + fmt::UpperHex + std::ops::BitOr + std::ops::BitOrAssign + std::ops::BitXor + std::ops::BitXorAssign + std::ops::BitAnd + std::ops::BitAndAssign + std::ops::Sub + std::ops::SubAssign + std::ops::Not + Extend<Effects> + FromIterator<Effects> + IntoIterator);
        let _: Effects = Effects::READS;
        let _: Effects = Effects::WRITES;
        let _: Effects = Effects::MAY_FAULT;
        let _: Effects = Effects::MAY_NOT_RETURN;
        let _: Effects = Effects::NO_DUPLICATE;
        let _: Effects = Effects::RETURNS_TWICE;
        let _: fn() -> Effects = Effects::empty;
        let _: fn() -> Effects = Effects::all;
        let _: fn(&Effects) -> u8 = Effects::bits;
        let _: fn(u8) -> Option<Effects> = Effects::from_bits;
        let _: fn(u8) -> Effects = Effects::from_bits_truncate;
        let _: fn(u8) -> Effects = Effects::from_bits_retain;
        let _: fn(&str) -> Option<Effects> = Effects::from_name;
        let _: fn(&Effects) -> bool = Effects::is_empty;
        let _: fn(&Effects) -> bool = Effects::is_all;
        let _: fn(&Effects, Effects) -> bool = Effects::intersects;
        let _: fn(&Effects, Effects) -> bool = Effects::contains;
        let _: fn(&mut Effects, Effects) = Effects::insert;
        let _: fn(&mut Effects, Effects) = Effects::remove;
        let _: fn(&mut Effects, Effects) = Effects::toggle;
        let _: fn(&mut Effects, Effects, bool) = Effects::set;
        let _: fn(Effects, Effects) -> Effects = Effects::intersection;
        let _: fn(Effects, Effects) -> Effects = Effects::union;
        let _: fn(Effects, Effects) -> Effects = Effects::difference;
        let _: fn(Effects, Effects) -> Effects = Effects::symmetric_difference;
        let _: fn(Effects) -> Effects = Effects::complement;
        fn iter(this: &Effects) {
            let _ = Effects::iter(this);
        }
        fn iter_names(this: &Effects) {
            let _ = Effects::iter_names(this);
        }
        let _: Effects = Effects::UNKNOWN;
        let _: [(Effects, &'static str); 6] = Effects::NAMES;
        let _: fn(Effects, Effects) -> Effects = Effects::refine;
        let _: fn(Effects) -> bool = Effects::is_required;
        let _: fn(Effects) -> bool = Effects::is_unique;
        let _: fn(Effects) -> bool = Effects::is_repeatable;
    }

    fn flags() {
        implements!(Flags: Send + Sync + Copy + fmt::Debug + Default + Eq + std::hash::Hash + fmt::Binary + fmt::Octal + fmt::LowerHex + fmt::UpperHex + std::ops::BitOr + std::ops::BitOrAssign + std::ops::BitXor + std::ops::BitXorAssign + std::ops::BitAnd + std::ops::BitAndAssign + std::ops::Sub + std::ops::SubAssign + std::ops::Not + Extend<Flags> + FromIterator<Flags> + IntoIterator);
        let _: Flags = Flags::NUW;
        let _: Flags = Flags::NSW;
        let _: Flags = Flags::EXACT;
        let _: Flags = Flags::INBOUNDS;
        let _: Flags = Flags::INRANGE;
        let _: Flags = Flags::DISJOINT;
        let _: Flags = Flags::NNEG;
        let _: Flags = Flags::NONZERO;
        let _: fn() -> Flags = Flags::empty;
        let _: fn() -> Flags = Flags::all;
        let _: fn(&Flags) -> u16 = Flags::bits;
        let _: fn(u16) -> Option<Flags> = Flags::from_bits;
        let _: fn(u16) -> Flags = Flags::from_bits_truncate;
        let _: fn(u16) -> Flags = Flags::from_bits_retain;
        let _: fn(&str) -> Option<Flags> = Flags::from_name;
        let _: fn(&Flags) -> bool = Flags::is_empty;
        let _: fn(&Flags) -> bool = Flags::is_all;
        let _: fn(&Flags, Flags) -> bool = Flags::intersects;
        let _: fn(&Flags, Flags) -> bool = Flags::contains;
        let _: fn(&mut Flags, Flags) = Flags::insert;
        let _: fn(&mut Flags, Flags) = Flags::remove;
        let _: fn(&mut Flags, Flags) = Flags::toggle;
        let _: fn(&mut Flags, Flags, bool) = Flags::set;
        let _: fn(Flags, Flags) -> Flags = Flags::intersection;
        let _: fn(Flags, Flags) -> Flags = Flags::union;
        let _: fn(Flags, Flags) -> Flags = Flags::difference;
        let _: fn(Flags, Flags) -> Flags = Flags::symmetric_difference;
        let _: fn(Flags) -> Flags = Flags::complement;
        fn iter(this: &Flags) {
            let _ = Flags::iter(this);
        }
        fn iter_names(this: &Flags) {
            let _ = Flags::iter_names(this);
        }
        let _: [(Flags, &'static str); 8] = Flags::NAMES;
        fn names(this: Flags) {
            let _: &dyn Iterator<Item = &'static str> = &Flags::names(this);
        }
    }

    fn form(it: &Form) {
        implements!(Form: Send + Sync + Copy + fmt::Debug + Eq);
        let (Form::Variables | Form::Ssa) = it;
    }

    fn function() {
        implements!(Function: Send + Sync + Clone + fmt::Debug);
        let _: fn(&Function) -> Cursor = Function::cursor;
        let _: fn(&mut Function, Form) = Function::set_form;
        let _: fn(&mut Function, Type) -> ir::Value = Function::add_value;
        let _: fn(&mut Function, ir::Value) -> ir::Value = Function::add_value_like;
        let _: fn(&mut Function, Type, Constant) -> ir::Value = Function::constant;
        let _: fn(&mut Function, Type, i128) -> ir::Value = Function::int;
        let _: fn(&mut Function, u64, Align) -> ir::Value = Function::add_slot;
        let _: fn(&mut Function, Slot) = Function::remove_slot;
        let _: fn(&mut Function, ir::Value, ir::Value) = Function::forward;
        let _: fn(&mut Function, Inst) = Function::resolve_args;
        let _: fn(&mut Function, ir::Value) -> ir::Value = Function::shorten_forwarding;
        let _: fn(&mut Function, usize) = Function::reserve;
        let _: fn(&mut Function, Position, Op<'_>, &[ir::Value]) -> Inst = Function::insert;
        let _: fn(&mut Function, Position, Op<'_>, Type) -> ir::Value = Function::insert_value;
        let _: fn(&mut Function, Position, Inst) -> Inst = Function::insert_copy;
        let _: fn(&mut Function, Position, &Function, Inst, &[ir::Value]) -> Inst =
            Function::import;
        let _: fn(&mut Function, Inst, Position) = Function::move_inst;
        let _: fn(&mut Function, Inst) = Function::remove_inst;
        let _: fn(&mut Function, Inst, ir::Value) = Function::replace_with_value;
        let _: fn(&mut Function, Inst, Op<'_>) = Function::replace_op;
        let _: fn(&mut Function, Inst) -> &mut [ir::Value] = Function::args_mut;
        let _: fn(&mut Function, Inst, usize, ir::Value) = Function::set_result;
        let _: fn(&mut Function, Inst, Flags) -> bool = Function::restrict_flags;
        let _: fn(&mut Function, Inst, Sig) = Function::set_signature;
        let _: fn(&mut Function, Inst, Option<AliasClass>) = Function::set_alias_class;
        let _: fn(&mut Function, Inst, Option<Location>) = Function::set_location;
        let _: fn(&mut Function, Inst, ir::Block, ir::Value) = Function::add_phi_input;
        fn edit_phi_inputs(
            this: &mut Function,
            phi: Inst,
            edit: impl FnMut(ir::Block, ir::Value) -> Option<ir::Block>,
        ) {
            Function::edit_phi_inputs(this, phi, edit)
        }
        let _: fn(&mut Function) -> ir::Block = Function::add_block;
        let _: fn(&mut Function, Option<ir::Block>) -> ir::Block = Function::add_block_before;
        let _: fn(&mut Function, Inst) -> ir::Block = Function::split_block_after;
        let _: fn(&mut Function, Inst, ir::Block) = Function::move_rest_of_block;
        let _: fn(&mut Function, ir::Block, Option<ir::Block>) = Function::move_block;
        let _: fn(&mut Function, ir::Block) = Function::remove_block;
        let _: fn(&mut Function, ir::Block) -> &mut [ir::Block] = Function::targets_mut;
        let _: fn(&mut Function, ir::Block, &[u32]) = Function::set_weights;
        let _: fn(&mut Function, ir::Block, usize, bool) = Function::set_edge_terminates;
        let _: fn(&mut Function, ir::Block, ir::Block, bool) = Function::set_edges_terminate;
        let _: fn(&Declarations, Symbol, Form) -> Function = Function::new;
        let _: fn(&Function) -> Symbol = Function::symbol;
        let _: fn(&Function) -> Form = Function::form;
        let _: fn(&Function) -> Type = Function::pointer_int;
        let _: fn(&Function, Type) -> Type = Function::width;
        let _: fn(&Function) -> &[ir::Value] = Function::params;
        fn slots(this: &Function) {
            let _: &dyn Iterator<Item = (Slot, SlotData)> = &Function::slots(this);
        }
        let _: fn(&Function, Slot) -> Option<SlotData> = Function::slot;
        let _: fn(&Function) -> usize = Function::block_count;
        let _: fn(&Function) -> u64 = Function::graph_version;
        let _: fn(&Function) -> Option<ir::Block> = Function::entry;
        fn blocks(this: &Function) {
            let _: &dyn Iterator<Item = ir::Block> = &Function::blocks(this);
        }
        let _: fn(&Function, ir::Block) -> Option<ir::Block> = Function::next_block;
        let _: fn(&Function, ir::Block) -> bool = Function::has_block;
        fn insts(this: &Function, block: ir::Block) {
            let _: &dyn Iterator<Item = Inst> = &Function::insts(this, block);
        }
        fn phis(this: &Function, block: ir::Block) {
            let _: &dyn Iterator<Item = Inst> = &Function::phis(this, block);
        }
        let _: fn(&Function, ir::Block) -> Option<Inst> = Function::first_inst;
        let _: fn(&Function, ir::Block) -> Option<Inst> = Function::last_inst;
        let _: fn(&Function, ir::Block) -> &[ir::Block] = Function::targets;
        let _: fn(&Function, ir::Block, u128) -> Option<ir::Block> = Function::target_for;
        let _: fn(&Function, ir::Block) -> Option<&[u32]> = Function::weights;
        let _: fn(&Function, ir::Block, usize) -> bool = Function::edge_terminates;
        let _: fn(&Function, ir::Block, ir::Block) -> bool = Function::edges_terminate;
        let _: fn(&Function) -> usize = Function::inst_count;
        fn all_insts(this: &Function) {
            let _: &dyn Iterator<Item = Inst> = &Function::all_insts(this);
        }
        let _: fn(&Function, Inst) -> Option<Inst> = Function::next_inst;
        let _: fn(&Function, Inst) -> Option<Inst> = Function::prev_inst;
        let _: fn(&Function, Inst) -> Option<ir::Block> = Function::block_of;
        let _: fn(&Function, Inst) -> Op<'_> = Function::op;
        let _: fn(&Function, Inst) -> Opcode = Function::opcode;
        let _: fn(&Function, Inst) -> Flags = Function::flags;
        let _: fn(&Function, Inst) -> bool = Function::is_phi;
        let _: fn(&Function, Inst) -> bool = Function::is_terminator;
        let _: fn(&Function, Inst) -> &[ir::Value] = Function::args;
        let _: fn(&Function, Inst) -> &[ir::Value] = Function::results;
        fn phi_inputs(this: &Function, inst: Inst) {
            let _: &dyn Iterator<Item = (ir::Block, ir::Value)> = &Function::phi_inputs(this, inst);
        }
        let _: fn(&Function, Inst, ir::Block) -> Option<ir::Value> = Function::phi_input;
        let _: fn(&Function, Inst) -> Option<Location> = Function::location;
        let _: fn(&Function, Inst, &Declarations) -> Effects = Function::effects;
        let _: fn(&Function, Inst, &Declarations) -> bool = Function::is_observable;
        let _: fn(&Function, Opcode, &[ir::Value]) -> bool = Function::may_fault;
        let _: fn(&Function, &Declarations) -> bool = Function::calls_returns_twice;
        fn calls(this: &Function) {
            let _: &dyn Iterator<Item = Inst> = &Function::calls(this);
        }
        let _: fn(&Function) -> usize = Function::value_count;
        fn values(this: &Function) {
            let _ = Function::values(this);
        }
        fn constants(this: &Function) {
            let _: &dyn Iterator<Item = ir::Value> = &Function::constants(this);
        }
        let _: fn(&Function, ir::Value) -> Type = Function::type_of;
        let _: fn(&Function, ir::Value) -> ValueDef = Function::def;
        let _: fn(&Function, ir::Value) -> Option<Inst> = Function::defining_inst;
        let _: fn(&Function, ir::Value) -> Option<ir::Block> = Function::defining_block;
        let _: fn(&Function, ir::Value) -> bool = Function::is_constant;
        let _: fn(&Function, ir::Value) -> Option<Constant> = Function::as_constant;
        let _: fn(&Function, ir::Value) -> Option<u128> = Function::bits;
        let _: fn(&Function, ir::Value) -> Option<Slot> = Function::as_slot;
        let _: fn(&Function, ir::Value) -> Option<Symbol> = Function::as_symbol;
        let _: fn(&Function, ir::Value) -> Option<Symbol> = Function::direct_callee;
        let _: fn(&Function, ir::Value) -> ir::Value = Function::resolve;
        let _: fn(&Function, ir::Value) -> Option<&str> = Function::value_name;
        let _: fn(&Function, ir::Block) -> Option<&str> = Function::block_name;
        let _: fn(&mut Function, ir::Value, &str) = Function::set_value_name;
        let _: fn(&mut Function, ir::Block, &str) = Function::set_block_name;
        let _: fn(&mut Function, ir::Value, ir::Value) = Function::inherit_name;
        let _: fn(&mut Function, ir::Block, ir::Block, &str) = Function::derive_block_name;
        fn insts_by_age(this: &Function) {
            let _: &dyn Iterator<Item = Inst> = &Function::insts_by_age(this);
        }
        fn insts_where(this: &Function, test: impl Fn(Inst) -> bool) {
            let _: &dyn Iterator<Item = Inst> = &Function::insts_where(this, test);
        }
        fn users(this: &Function, test: impl Fn(ir::Value) -> bool) {
            let _: &dyn Iterator<Item = Inst> = &Function::users(this, test);
        }
        fn use_counts(this: &Function) {
            let _ = Function::use_counts(this);
        }
        let _: fn(&mut Function) = Function::apply_forwards;
    }

    fn slot_data(it: &SlotData) {
        implements!(SlotData: Send + Sync + Copy + fmt::Debug + Eq);
        let _: &u64 = &it.size;
        let _: &Align = &it.align;
        let _: &ir::Value = &it.address;
    }

    fn module() {
        implements!(Module: Send + Sync + Clone + fmt::Debug + Default);
        let _: fn(Target) -> Module = Module::new;
        let _: fn(&Module) -> &Declarations = Module::decls;
        let _: fn(&mut Module) -> &mut Declarations = Module::decls_mut;
        let _: fn(&mut Module, Function) = Module::define;
        let _: fn(&Module) -> &[Function] = Module::functions;
        let _: fn(&Module, Symbol) -> Option<&Function> = Module::function;
        let _: for<'s> fn(&'s Module, &str) -> Option<&'s Function> = Module::find_function;
        let _: fn(&mut Module, Symbol) -> Option<(&mut Declarations, &mut Function)> =
            Module::function_mut;
        fn remove(this: &mut Module, is_unwanted: impl FnMut(Symbol) -> bool) {
            Module::remove(this, is_unwanted)
        }
        fn all_mut(this: &mut Module) {
            let _ = Module::all_mut(this);
        }
        fn functions_mut(this: &mut Module) {
            let _ = Module::functions_mut(this);
        }
    }

    fn labels() {
        implements!(Labels: Send + Sync + fmt::Debug);
        let _: fn(&Labels, &Declarations, &Function, Inst) -> String = Labels::formula;
        let _: fn(&Function) -> Labels = Labels::new;
        let _: fn(&Labels, ir::Value) -> &str = Labels::value;
        let _: fn(&Labels, ir::Block) -> &str = Labels::block;
    }

    fn access(it: &Access) {
        implements!(Access: Send + Sync + Copy + fmt::Debug + Default + Eq + std::hash::Hash);
        let _: &Align = &it.align;
        let _: &Option<AliasClass> = &it.class;
        let _: &Option<Ordering> = &it.ordering;
        let _: &bool = &it.volatile;
        let _: fn(Align) -> Access = Access::aligned;
        let _: fn(Access) -> bool = Access::is_plain;
    }

    fn align() {
        implements!(Align: Send + Sync + Copy + fmt::Debug + Default + std::hash::Hash + Ord);
        let _: Align = Align::BYTE;
        let _: fn(u64) -> Option<Align> = Align::new;
        let _: fn(Align) -> u64 = Align::bytes;
        let _: fn(Align, u64) -> Align = Align::at_offset;
    }

    fn op<'a>(it: &Op<'a>) {
        implements!(Op<'static>: Send + Sync + Copy + fmt::Debug + Eq);
        let _: fn(Opcode, Flags, &'a [ir::Value]) -> Op<'a> = Op::Compute;
        let _: fn(Opcode, Access, &'a [ir::Value]) -> Op<'a> = Op::Memory;
        if let Op::Phi { blocks, values } = it {
            let _: &&'a [ir::Block] = blocks;
            let _: &&'a [ir::Value] = values;
        }
        if let Op::Call { signature, callee, args } = it {
            let _: &Sig = signature;
            let _: &ir::Value = callee;
            let _: &&'a [ir::Value] = args;
        }
        let _: fn(ForeignOp, &'a [ir::Value]) -> Op<'a> = Op::Foreign;
        let _: fn(ir::Block) -> Op<'a> = Op::Jump;
        let _: fn(ir::Value, [ir::Block; 2]) -> Op<'a> = Op::Branch;
        if let Op::Switch { value, cases, targets } = it {
            let _: &ir::Value = value;
            let _: &&'a [ir::Value] = cases;
            let _: &&'a [ir::Block] = targets;
        }
        let _: fn(&'a [ir::Value]) -> Op<'a> = Op::Return;
        let _: fn(u32) -> Op<'a> = Op::Trap;
        let _: [Op<'a>; _] = [Op::Unreachable];
    }

    fn ordering() {
        implements!(Ordering: Send + Sync + Copy + fmt::Debug + Eq + std::hash::Hash);
        let _: [Ordering; _] = [
            Ordering::Relaxed,
            Ordering::Acquire,
            Ordering::Release,
            Ordering::AcqRel,
            Ordering::SeqCst,
        ];
        let _: [(Ordering, &'static str); 5] = Ordering::NAMES;
        let _: fn(Ordering) -> &'static str = Ordering::name;
    }

    fn opcode() {
        implements!(Opcode: Send + Sync + Copy + fmt::Debug + std::hash::Hash + Ord);
        let _: [Opcode; _] = [
            Opcode::Add,
            Opcode::Sub,
            Opcode::Mul,
            Opcode::SDiv,
            Opcode::UDiv,
            Opcode::SRem,
            Opcode::URem,
            Opcode::And,
            Opcode::Or,
            Opcode::Xor,
            Opcode::Shl,
            Opcode::LShr,
            Opcode::AShr,
            Opcode::RotL,
            Opcode::RotR,
            Opcode::SMin,
            Opcode::SMax,
            Opcode::UMin,
            Opcode::UMax,
            Opcode::Abs,
            Opcode::Ctlz,
            Opcode::Cttz,
            Opcode::Ctpop,
            Opcode::Bswap,
            Opcode::FAdd,
            Opcode::FSub,
            Opcode::FMul,
            Opcode::FDiv,
            Opcode::FRem,
            Opcode::FNeg,
            Opcode::FAbs,
            Opcode::Sqrt,
            Opcode::Floor,
            Opcode::Ceil,
            Opcode::Eq,
            Opcode::Ne,
            Opcode::Slt,
            Opcode::Sle,
            Opcode::Sgt,
            Opcode::Sge,
            Opcode::Ult,
            Opcode::Ule,
            Opcode::Ugt,
            Opcode::Uge,
            Opcode::FOeq,
            Opcode::FOne,
            Opcode::FOlt,
            Opcode::FOle,
            Opcode::FOgt,
            Opcode::FOge,
            Opcode::FOrd,
            Opcode::FUeq,
            Opcode::FUne,
            Opcode::FUlt,
            Opcode::FUle,
            Opcode::FUgt,
            Opcode::FUge,
            Opcode::FUno,
            Opcode::Trunc,
            Opcode::ZExt,
            Opcode::SExt,
            Opcode::FpTrunc,
            Opcode::FpExt,
            Opcode::FpToSi,
            Opcode::FpToUi,
            Opcode::SiToFp,
            Opcode::UiToFp,
            Opcode::PtrToInt,
            Opcode::IntToPtr,
            Opcode::Bitcast,
            Opcode::PtrAdd,
            Opcode::Select,
            Opcode::Copy,
            Opcode::Freeze,
            Opcode::Load,
            Opcode::Store,
            Opcode::MemCpy,
            Opcode::MemMove,
            Opcode::MemSet,
            Opcode::Alloca,
            Opcode::LifetimeStart,
            Opcode::LifetimeEnd,
            Opcode::Fence,
            Opcode::CmpXchg,
            Opcode::AtomicXchg,
            Opcode::AtomicAdd,
            Opcode::AtomicSub,
            Opcode::AtomicAnd,
            Opcode::AtomicOr,
            Opcode::AtomicXor,
            Opcode::Phi,
            Opcode::Call,
            Opcode::Foreign,
            Opcode::Jump,
            Opcode::Branch,
            Opcode::Switch,
            Opcode::Return,
            Opcode::Trap,
            Opcode::Unreachable,
        ];
        let _: fn(Opcode, &[String]) -> String = Opcode::formula;
        let _: &'static [Opcode] = Opcode::ALL;
        let _: fn(Opcode) -> &'static str = Opcode::mnemonic;
        let _: fn(Opcode) -> Shape = Opcode::shape;
        let _: fn(Opcode) -> Flags = Opcode::allowed_flags;
        let _: fn(Opcode) -> &'static str = Opcode::name;
        let _: fn(Opcode) -> Option<usize> = Opcode::arity;
        let _: fn(Opcode) -> bool = Opcode::is_computation;
        let _: fn(Opcode) -> bool = Opcode::is_comparison;
        let _: fn(Opcode) -> bool = Opcode::is_division;
        let _: fn(Opcode) -> Option<Opcode> = Opcode::swapped;
        let _: fn(Opcode) -> Option<Opcode> = Opcode::negated;
        let _: fn(Opcode, Type, Type) -> bool = Opcode::converts;
    }

    fn shape() {
        implements!(Shape: Send + Sync + Copy + fmt::Debug + Eq);
        let _: [Shape; _] = [
            Shape::IntBinary,
            Shape::IntUnary,
            Shape::FloatBinary,
            Shape::FloatUnary,
            Shape::IntCompare,
            Shape::FloatCompare,
            Shape::Convert,
            Shape::PtrAdd,
            Shape::Select,
            Shape::Identity,
            Shape::Load,
            Shape::Store,
            Shape::AtomicUpdate,
            Shape::Memory,
            Shape::Special,
            Shape::Terminator,
        ];
    }

    fn param(it: &Param) {
        implements!(Param: Send + Sync + Copy + fmt::Debug + Eq + std::hash::Hash + From<Type>);
        let _: &Type = &it.ty;
        let _: &Passing = &it.passing;
        let _: &bool = &it.no_alias;
        let _: &Notes = &it.notes;
        let _: fn(&[Param], &[Param]) -> bool = Param::same_types;
    }

    fn passing() {
        implements!(Passing: Send + Sync + Copy + fmt::Debug + Default + Eq + std::hash::Hash);
        let _: fn(u64, Align) -> Passing = Passing::ByValue;
        let _: [Passing; _] =
            [Passing::Plain, Passing::ZeroExtended, Passing::SignExtended, Passing::StructReturn];
    }

    fn signature(it: &Signature) {
        implements!(Signature: Send + Sync + Clone + fmt::Debug + Eq + std::hash::Hash);
        let _: &Vec<Param> = &it.params;
        let _: &Vec<Param> = &it.results;
        let _: &Option<usize> = &it.variadic_from;
        let _: &Effects = &it.effects;
        let _: &Notes = &it.notes;
        let _: fn(&[Type], &[Type]) -> Signature = Signature::new;
        let _: fn(Signature, Effects) -> Signature = Signature::with_effects;
    }

    fn global(it: &Global) {
        implements!(Global: Send + Sync + Clone + fmt::Debug + Default + Eq);
        let _: &Option<Vec<Piece>> = &it.contents;
        let _: &Align = &it.align;
        let _: &bool = &it.read_only;
        let _: &bool = &it.thread_local;
        let _: fn(Vec<Piece>, Align) -> Global = Global::new;
    }

    fn inlining() {
        implements!(Inlining: Send + Sync + Copy + fmt::Debug + Default + Eq);
        let _: [Inlining; _] =
            [Inlining::ByCost, Inlining::Hint, Inlining::Always, Inlining::Never];
        let _: [(Inlining, &'static str); 3] = Inlining::NAMES;
        let _: &'static str = Inlining::GROUP;
    }

    fn linkage() {
        implements!(Linkage: Send + Sync + Copy + fmt::Debug + Default + Eq);
        let _: [Linkage; _] =
            [Linkage::External, Linkage::Internal, Linkage::Replaceable, Linkage::Shared];
    }

    fn piece() {
        implements!(Piece: Send + Sync + Clone + fmt::Debug + Eq);
        let _: fn(Vec<u8>) -> Piece = Piece::Bytes;
        let _: fn(u64) -> Piece = Piece::Zeros;
        let _: fn(Symbol, i64) -> Piece = Piece::Address;
        let _: fn(&Piece) -> Option<Symbol> = Piece::symbol;
        let _: fn(&Piece, Target) -> u64 = Piece::size;
    }

    fn symbol_data(it: &SymbolData) {
        implements!(SymbolData: Send + Sync + Clone + fmt::Debug + Eq);
        let _: &SymbolKind = &it.kind;
        let _: &Linkage = &it.linkage;
        let _: &Inlining = &it.inlining;
        let _: &bool = &it.pinned;
        let _: &Notes = &it.notes;
        let _: fn(&SymbolData) -> &str = SymbolData::name;
    }

    fn symbol_kind() {
        implements!(SymbolKind: Send + Sync + Clone + fmt::Debug + Eq);
        let _: fn(Sig) -> SymbolKind = SymbolKind::Function;
        let _: fn(Global) -> SymbolKind = SymbolKind::Global;
        let _: fn(Symbol) -> SymbolKind = SymbolKind::Label;
        let _: [SymbolKind; _] = [SymbolKind::Removed];
    }

    fn type_() {
        implements!(Type: Send + Sync + Copy + std::hash::Hash + Ord + fmt::Display + fmt::Debug);
        let _: Type = Type::I1;
        let _: Type = Type::I8;
        let _: Type = Type::I16;
        let _: Type = Type::I32;
        let _: Type = Type::I64;
        let _: Type = Type::I128;
        let _: Type = Type::F32;
        let _: Type = Type::F64;
        let _: Type = Type::PTR;
        let _: fn(u32) -> Option<Type> = Type::int;
        let _: fn(&str) -> Option<Type> = Type::from_name;
        let _: fn(Type) -> bool = Type::is_int;
        let _: fn(Type) -> bool = Type::is_float;
        let _: fn(Type) -> bool = Type::is_foreign;
        let _: fn(Type) -> Option<u32> = Type::bits;
        let _: fn(Type, u128) -> u128 = Type::wrap;
        let _: fn(Type, u128) -> i128 = Type::signed;
        let _: fn(Type) -> Option<usize> = Type::foreign_index;
    }

    fn constant() {
        implements!(Constant: Send + Sync + Copy + fmt::Debug + Eq + std::hash::Hash);
        let _: fn(u128) -> Constant = Constant::Bits;
        let _: fn(Symbol, i64) -> Constant = Constant::Symbol;
        let _: fn(Slot) -> Constant = Constant::Slot;
        let _: fn(Notes) -> Constant = Constant::Foreign;
        let _: [Constant; _] = [Constant::Poison];
    }

    fn value_def() {
        implements!(ValueDef: Send + Sync + Copy + fmt::Debug + Eq);
        let _: fn(usize) -> ValueDef = ValueDef::Param;
        let _: fn(Constant) -> ValueDef = ValueDef::Constant;
        let _: fn(Inst) -> ValueDef = ValueDef::Inst;
        let _: fn(ir::Value) -> ValueDef = ValueDef::Forwarded;
        let _: [ValueDef; _] = [ValueDef::Variable];
    }
}

mod of_llvm {
    use super::*;

    fn functions() {
        let _: fn(&[u8]) -> bool = llvm::is_bitcode;
        let _: fn(&str) -> Result<Translation, SyntaxError> = llvm::read;
        let _: fn(&str, std::num::NonZeroUsize) -> Result<Translation, SyntaxError> =
            llvm::read_in_parallel;
        let _: fn(&Module) -> Result<String, WriteError> = llvm::write;
        fn write_in_pieces(
            module: &Module,
            threads: std::num::NonZeroUsize,
            sink: impl FnMut(&str),
        ) -> Result<(), WriteError> {
            llvm::write_in_pieces(module, threads, sink)
        }
    }

    fn copied_function(it: &CopiedFunction) {
        implements!(CopiedFunction: Send + Sync + Clone + fmt::Debug + Eq);
        let _: &String = &it.name;
        let _: &String = &it.cause;
        let _: &usize = &it.line;
    }

    fn translation(it: &Translation) {
        implements!(Translation: Send + Sync + Clone + fmt::Debug);
        let _: &Module = &it.module;
        let _: &Vec<CopiedFunction> = &it.copied_through;
    }

    fn write_error() {
        implements!(WriteError: Send + Sync + Clone + Eq + std::error::Error);
        let _: fn(String) -> WriteError = WriteError::NotSsa;
        let _: fn(String) -> WriteError = WriteError::Foreign;
    }
}

mod of_tac {
    use super::*;

    fn functions() {
        let _: fn(&str, &str) -> Result<Module, SyntaxError> = tac::read;
        fn statement_at<'a>(lines: &[&'a str], location: Location) -> Option<&'a str> {
            tac::statement_at(lines, location)
        }
    }
}

mod of_testing {
    use super::*;

    fn functions() {
        let _: fn(&Module, &Pipeline, &Oracle) -> Result<(), Box<Finding>> = testing::check;
        let _ = testing::generate;
        let _: fn(u64) -> Module = testing::generate_from_seed;
        fn reduce(module: &Module, is_interesting: impl FnMut(&Module) -> bool) -> Module {
            testing::reduce(module, is_interesting)
        }
    }

    fn finding(it: &Finding) {
        implements!(Finding: Send + Sync + Clone + std::error::Error);
        let _: &String = &it.pass;
        let _: &Problem = &it.problem;
        let _: &Module = &it.module;
        let _: &Pipeline = &it.pipeline;
        let _: &Option<u64> = &it.seed;
        let _: fn(Finding) -> Finding = Finding::reduced;
    }

    fn problem() {
        implements!(Problem: Send + Sync + Clone + fmt::Debug + Eq + fmt::Display);
        let _: fn(Mismatch) -> Problem = Problem::Miscompile;
        let _: fn(Vec<Violation>) -> Problem = Problem::InvalidIr;
        let _: fn(String) -> Problem = Problem::Panic;
    }

    fn fuzzer() {
        implements!(Fuzzer: Send + Sync + Clone + fmt::Debug);
        let _: fn(Pipeline) -> Fuzzer = Fuzzer::new;
        let _: fn(Fuzzer, Pipeline) -> Fuzzer = Fuzzer::also;
        let _: fn(Fuzzer, Pipeline) -> Fuzzer = Fuzzer::also_shuffled;
        let _: fn(Fuzzer, u64) -> Fuzzer = Fuzzer::seed;
        let _: fn(Fuzzer, u64) -> Fuzzer = Fuzzer::cases;
        let _: fn(Fuzzer, std::time::Duration) -> Fuzzer = Fuzzer::time_limit;
        let _: fn(Fuzzer, std::num::NonZeroUsize) -> Fuzzer = Fuzzer::threads;
        let _: fn(&Fuzzer) -> Result<Report, Box<Finding>> = Fuzzer::run;
        fn run_with_progress(
            this: &Fuzzer,
            progress: impl Fn() + Sync,
        ) -> Result<Report, Box<Finding>> {
            Fuzzer::run_with_progress(this, progress)
        }
    }

    fn report(it: &Report) {
        implements!(Report: Send + Sync + Clone + fmt::Debug + Default + Eq + fmt::Display);
        let _: &u64 = &it.cases;
        let _: &std::collections::BTreeMap<String, (u64, u64)> = &it.passes;
        let _: fn(&Report, &str) -> f64 = Report::firing_rate;
    }

    fn mismatch() {
        implements!(Mismatch: Send + Sync + Clone + Eq + std::error::Error);
    }

    fn oracle() {
        implements!(Oracle: Send + Sync + Clone + fmt::Debug + Default);
        let _: unsafe fn(&Oracle, &Module) -> Result<usize, Mismatch> = Oracle::check_native;
        let _: fn(u64) -> Oracle = Oracle::quick;
        let _: fn(&Oracle, &Module, &Module) -> Result<(), Mismatch> = Oracle::check;
        fn traces<'a>(this: &'a Oracle, module: &'a Module) {
            let _: &dyn Iterator<Item = Trace> = &Oracle::traces(this, module);
        }
    }

    fn trace() {
        implements!(Trace: Send + Sync + Clone + fmt::Debug);
        let _: fn(&Trace) -> String = Trace::call;
        let _: fn(&Trace) -> bool = Trace::returned;
        let _: fn(&Trace) -> &Counts = Trace::counts;
        let _: fn(&Trace) -> &[(Opcode, Vec<Datum>)] = Trace::computations;
    }
}

mod of_text {
    use super::*;

    fn functions() {
        let _: fn(&str) -> Result<Module, SyntaxError> = text::parse;
        let _: fn(&str) -> Result<(Module, Positions), SyntaxError> = text::parse_with_positions;
        fn literal(ty: Type, bits: u128) {
            let _: &dyn fmt::Display = &text::literal(ty, bits);
        }
        let _: fn(&Module) -> String = text::print;
        let _: usize = text::MOST_BYTES;
        let _: fn(&str) -> Result<(), SyntaxError> = text::check_length;
        let _: fn(Vec<u8>) -> String = text::decode;
    }

    fn positions() {
        implements!(Positions: Send + Sync + Clone + fmt::Debug + Default);
        let _: fn(&Positions, Symbol) -> Option<usize> = Positions::symbol;
        let _: fn(&Positions, Symbol, Inst) -> Option<usize> = Positions::inst;
    }

    fn function_printer<'a>() {
        implements!(FunctionPrinter<'static>: Send + Sync + fmt::Debug + fmt::Display);
        fn new<'a>(decls: &'a Declarations, func: &'a Function) -> FunctionPrinter<'a> {
            FunctionPrinter::new(decls, func)
        }
        fn labels<'s, 'a>(this: &'s FunctionPrinter<'a>) -> &'s Labels {
            FunctionPrinter::labels(this)
        }
        fn excerpt<'a>(this: &FunctionPrinter<'a>) {
            let _: &dyn fmt::Display = &FunctionPrinter::excerpt(this);
        }
        fn block<'a>(this: &FunctionPrinter<'a>, block: ir::Block) {
            let _: &dyn fmt::Display = &FunctionPrinter::block(this, block);
        }
        fn value<'a>(this: &FunctionPrinter<'a>, value: ir::Value) {
            let _: &dyn fmt::Display = &FunctionPrinter::value(this, value);
        }
        fn inst<'a>(this: &FunctionPrinter<'a>, inst: Inst) {
            let _: &dyn fmt::Display = &FunctionPrinter::inst(this, inst);
        }
    }

    fn syntax_error(it: &SyntaxError) {
        implements!(SyntaxError: Send + Sync + Clone + Eq + std::error::Error);
        let _: &String = &it.message;
        let _: &std::ops::Range<usize> = &it.span;
        let _: &usize = &it.line;
        let _: &usize = &it.column;
        fn new(
            source: &str,
            span: std::ops::Range<usize>,
            message: impl Into<String>,
        ) -> SyntaxError {
            SyntaxError::new(source, span, message)
        }
    }
}

mod of_viewer {
    use super::*;

    fn kind() {
        implements!(Kind: Send + Sync + Copy + fmt::Debug + Eq);
        let _: [Kind; _] = [
            Kind::Blocks,
            Kind::Dominators,
            Kind::PostDominators,
            Kind::Frontiers,
            Kind::Phis,
            Kind::Loops,
            Kind::CallGraph,
            Kind::Dag,
            Kind::ReachingDefinitions,
            Kind::LiveVariables,
            Kind::AvailableExpressions,
            Kind::PartiallyAvailableExpressions,
            Kind::AnticipableExpressions,
            Kind::AvailableCopies,
            Kind::Constants,
            Kind::UseDef,
            Kind::DefUse,
            Kind::LoopInvariants,
            Kind::MorelRenvoise,
            Kind::Lcm,
        ];
        let _: &'static [Kind] = Kind::ALL;
        let _: fn(Kind) -> &'static [&'static str] = Kind::names;
        let _: fn(Kind) -> &'static str = Kind::summary;
    }

    fn diffs<F>() {
        fn new<F: FnMut(&str)>(sink: F) -> Diffs<F> {
            Diffs::new(sink)
        }
        fn functions<F: FnMut(&str)>(this: Diffs<F>, names: &[String]) -> Diffs<F> {
            Diffs::functions(this, names)
        }
        fn coloured<F: FnMut(&str)>(this: Diffs<F>, coloured: bool) -> Diffs<F> {
            Diffs::coloured(this, coloured)
        }
    }

    fn dump(it: &Dump) {
        implements!(Dump: Send + Sync + Clone + fmt::Debug);
        let _: &String = &it.function;
        let _: &String = &it.pass;
        let _: &Moment = &it.moment;
        let _: &String = &it.text;
    }

    fn dumps<F: FnMut(Dump)>() {
        fn new<F: FnMut(Dump)>(sink: F) -> Dumps<F> {
            Dumps::new(sink)
        }
        fn at<F: FnMut(Dump)>(this: Dumps<F>, moment: Moment, passes: &[String]) -> Dumps<F> {
            Dumps::at(this, moment, passes)
        }
        fn functions<F: FnMut(Dump)>(this: Dumps<F>, names: &[String]) -> Dumps<F> {
            Dumps::functions(this, names)
        }
        fn whole_module<F: FnMut(Dump)>(this: Dumps<F>, module: &Module) -> Dumps<F> {
            Dumps::whole_module(this, module)
        }
    }

    fn moment() {
        implements!(Moment: Send + Sync + Copy + fmt::Debug + Eq + fmt::Display);
        let _: [Moment; _] = [Moment::Before, Moment::After];
    }

    fn remarks() {
        implements!(Remarks: Send + Sync + Clone + fmt::Debug + Default + Observer);
        let _: fn(Remarks, &[String]) -> Remarks = Remarks::functions;
        let _: fn(Remarks, &[String]) -> Remarks = Remarks::passes;
        let _: fn(&Remarks) -> String = Remarks::to_text;
        let _: fn(&Remarks) -> String = Remarks::to_json;
    }

    fn stats() {
        implements!(Stats: Send + Sync + Clone + fmt::Debug + Default + Observer + fmt::Display);
        let _: fn(Stats, &[String]) -> Stats = Stats::functions;
    }

    fn timings() {
        implements!(Timings: Send + Sync + Clone + fmt::Debug + Default + Observer + fmt::Display);
    }

    fn page() {
        implements!(Page: Send + Sync + fmt::Debug + Observer);
        let _: fn(&Module, &[String]) -> Result<Page, TooLarge> = Page::new;
        fn to_html(
            this: &Page,
            title: &str,
            source: impl FnMut(&str) -> Option<String>,
        ) -> Result<String, TooLarge> {
            Page::to_html(this, title, source)
        }
    }

    fn too_large() {
        implements!(TooLarge: Send + Sync + Clone + Eq + std::error::Error);
    }

    fn view() {
        implements!(View: Send + Sync + Clone + fmt::Debug);
        let _: fn(&View) -> String = View::to_text;
        let _: fn(&View) -> String = View::to_json;
        let _: fn(&View) -> String = View::to_dot;
    }

    fn viewer<'a>() {
        implements!(Viewer<'static>: Copy + fmt::Debug);
        fn new<'a>(module: &'a Module) -> Viewer<'a> {
            Viewer::new(module)
        }
        fn functions<'a>(this: Viewer<'a>, functions: &'a [String]) -> Viewer<'a> {
            Viewer::functions(this, functions)
        }
        fn steps<'a>(this: Viewer<'a>, steps: bool) -> Viewer<'a> {
            Viewer::steps(this, steps)
        }
        fn quoting<'a>(
            this: Viewer<'a>,
            quote: &'a dyn Fn(Location) -> Option<&'a str>,
        ) -> Viewer<'a> {
            Viewer::quoting(this, quote)
        }
        fn view<'a>(this: &Viewer<'a>, kind: Kind) -> View {
            Viewer::view(this, kind)
        }
        fn may_interchange<'a>(this: &Viewer<'a>, first: usize, second: usize) -> Option<bool> {
            Viewer::may_interchange(this, first, second)
        }
    }
}
