//! The view for a back end of one's own.

use std::collections::BTreeSet;

use planish::analysis::{Cfg, LoopForest};
use planish::ir::{Block, Function, Opcode};
use planish::testing::generate_from_seed;
use planish::{Listing, PassManager};

fn check_order(func: &Function, order: &[Block]) {
    let cfg = Cfg::new(func);
    let (loops, position) =
        (LoopForest::new(&cfg), |block| order.iter().position(|&it| it == block).unwrap());
    assert_eq!(
        (order.first().copied(), order.len()),
        (func.entry(), cfg.reverse_postorder().count())
    );
    for this in loops.loops() {
        let (start, blocks) = (position(loops.header(this)), loops.blocks(this));
        assert_eq!(
            BTreeSet::from_iter(&order[start..][..blocks.len()]),
            BTreeSet::from_iter(blocks)
        );
    }
    if loops.loops().all(|this| loops.is_reducible(this)) {
        let mut edges = cfg.edges().iter().filter(|edge| cfg.is_reachable(edge.0));
        assert!(
            edges.all(|&(from, to)| position(from) < position(to) || cfg.is_back_edge(from, to))
        );
    }
    let stops = |&block: &Block| {
        matches!(
            func.opcode(func.last_inst(block).unwrap()),
            Opcode::Trap | Opcode::Unreachable | Opcode::Throw | Opcode::Resume
        )
    };
    assert!(order.iter().map(stops).is_sorted());
}

/// Follows each block from what is live into it: operands are live, and so is what its successors need.
fn check_liveness(func: &Function, listing: &Listing<'_>) {
    for &block in listing.blocks() {
        let mut live: BTreeSet<_> = listing.live_in(block).collect();
        for line in listing.lines(block) {
            assert!(
                func.args(line.inst).iter().all(|arg| func.is_constant(*arg) || live.contains(arg))
            );
            live.extend(line.results);
            assert!(line.dying.iter().all(|variable| live.remove(variable)));
        }
        assert_eq!(live, listing.live_out(block).collect());
        assert_eq!(live, func.targets(block).iter().flat_map(|&to| listing.live_in(to)).collect());
    }
}

#[test]
fn loops_are_in_one_piece_and_liveness_adds_up() {
    let mut manager = PassManager::new(planish::pipeline("ssa,gvn,out-of-ssa").unwrap());
    for seed in 0..500 {
        let mut module = generate_from_seed(seed);
        manager.run(&mut module).unwrap();
        for func in module.functions() {
            let listing = Listing::new(func).unwrap();
            check_order(func, listing.blocks());
            check_liveness(func, &listing);
        }
    }
}

#[test]
fn ssa_form_is_refused() {
    let module = planish::text::parse("func @f() ssa {\nentry:\n ret\n}").unwrap();
    crate::assert_says(Listing::new(&module.functions()[0]).unwrap_err(), &["out-of-ssa"]);
}
