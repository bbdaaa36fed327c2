//! The graph analyses against their definitions, on random graphs: irreducible, endless, with
//! unreachable blocks, repeated edges and edges to the entry.

use std::collections::BTreeSet;

use planish::analysis::{Cfg, DominatorTree, FrontierWalk, Frontiers, LoopForest};
use planish::ir::{Block, Function, Module};
use planish::text::parse;
use planish_tests::optimized;

type Set = BTreeSet<Block>;

pub fn random_graph(seed: u64) -> Module {
    let mut random = fastrand::Rng::with_seed(seed);
    let (count, mut text) = (random.usize(1..14), String::from("func @f(%x: i8) {\n"));
    for block in 0..count {
        let [a, b, c] = [(); 3]
            .map(|()| if random.bool() { (block + 1) % count } else { random.usize(..count) });
        text += &match random.usize(..8) {
            0 => format!("b{block}:\n ret\n"),
            1..=3 => format!("b{block}:\n br b{a}\n"),
            4..=6 => format!("b{block}:\n br true, b{a}, b{b}\n"),
            _ => format!("b{block}:\n switch i8 %x, b{a} [1: b{b}, 2: b{c}]\n"),
        };
    }
    parse(&(text + "}")).unwrap()
}

fn for_random_graphs(check: impl Fn(&Function, &Cfg)) {
    for seed in 0..3000 {
        let module = random_graph(seed);
        check(&module.functions()[0], &Cfg::new(&module.functions()[0]));
    }
}

/// The blocks that paths from `starts` reach without entering one that is not `allowed`.
fn reach(func: &Function, starts: &[Block], allowed: impl Fn(Block) -> bool) -> Set {
    let (mut seen, mut stack) = (Set::new(), starts.to_vec());
    while let Some(block) = stack.pop() {
        if allowed(block) && seen.insert(block) {
            stack.extend(func.targets(block));
        }
    }
    seen
}

fn reachable(func: &Function) -> Set {
    reach(func, &[func.entry().unwrap()], |_| true)
}

#[test]
fn edges_and_orders() {
    for_random_graphs(|func, cfg| {
        let order: Vec<_> = cfg.reverse_postorder().collect();
        assert_eq!(
            (order.len(), Set::from_iter(order.clone())),
            (reachable(func).len(), reachable(func))
        );
        for block in func.blocks() {
            let sources: Vec<_> =
                func.blocks().filter(|&from| func.targets(from).contains(&block)).collect();
            assert_eq!(cfg.predecessors(block), sources);
            let targets = Set::from_iter(func.targets(block).iter().copied());
            assert_eq!(
                (
                    cfg.successors(block).len(),
                    Set::from_iter(cfg.successors(block).iter().copied())
                ),
                (targets.len(), targets)
            );
        }
        for (position, &from) in order.iter().enumerate() {
            for &to in cfg.successors(from) {
                assert_eq!(cfg.is_back_edge(from, to), order[..=position].contains(&to));
            }
        }
    });
}

/// Checks a tree and its frontiers against the relation that it stands for.
fn check_tree<'g>(
    func: &Function,
    cfg: &Cfg,
    tree: &DominatorTree,
    dominates: impl Fn(Block, Block) -> bool,
    sources: impl Fn(Block) -> &'g [Block],
) {
    let (blocks, frontiers) = (reachable(func), Frontiers::new(cfg, tree));
    let frontier = |x| {
        let is_member = |&y: &Block| {
            sources(y).iter().any(|&p| blocks.contains(&p) && dominates(x, p))
                && (x == y || !dominates(x, y))
        };
        blocks.iter().copied().filter(is_member).collect::<Set>()
    };
    for b in func.blocks() {
        assert_eq!(tree.contains(b), blocks.contains(&b));
    }
    let (mut walk, mut found) = (FrontierWalk::default(), Vec::new());
    for &b in &blocks {
        blocks
            .iter()
            .for_each(|&a| assert_eq!(tree.dominates(a, b), dominates(a, b), "{a} and {b}"));
        let strict: Vec<_> =
            blocks.iter().copied().filter(|&a| a != b && dominates(a, b)).collect();
        assert_eq!(
            tree.parent(b),
            strict.iter().copied().find(|&a| strict.iter().all(|&other| dominates(other, a)))
        );
        assert_eq!(Set::from_iter(frontiers.of(tree, b)), frontier(b));

        let starts: Vec<_> = blocks
            .iter()
            .copied()
            .filter(|a| a.as_u32() % 3 == b.as_u32() % 3 && *a >= b)
            .collect();
        let mut closure = Set::new();
        for _ in &blocks {
            closure = starts.iter().chain(&closure).flat_map(|&x| frontier(x)).collect();
        }
        walk.iterated(&frontiers, tree, starts.iter().copied(), None, &mut found);
        found.sort();
        assert_eq!(found, Vec::from_iter(closure.iter().copied()));
        for &top in strict.iter().filter(|&&top| starts.iter().all(|&start| dominates(top, start)))
        {
            walk.iterated(&frontiers, tree, starts.iter().copied(), Some(top), &mut found);
            assert_eq!(
                Set::from_iter(found.clone()),
                closure.iter().copied().filter(|&y| y != top && dominates(top, y)).collect()
            );
        }
    }
}

#[test]
fn dominators_and_frontiers() {
    for_random_graphs(|func, cfg| {
        let dominates =
            |a, b| !reach(func, &[func.entry().unwrap()], |block| block != a).contains(&b);
        check_tree(func, cfg, &DominatorTree::new(cfg), dominates, |block| cfg.predecessors(block));
    });
}

#[test]
fn post_dominators_and_control_dependence() {
    for_random_graphs(|func, cfg| {
        let returns = |block| func.targets(block).is_empty();
        let is_trapped = |block| !reach(func, &[block], |_| true).into_iter().any(returns);
        let is_latch = |block| func.targets(block).iter().any(|&to| cfg.is_back_edge(block, to));
        let exits: Set = func
            .blocks()
            .filter(|&block| returns(block) || (is_trapped(block) && is_latch(block)))
            .collect();
        let post_dominates = |a, b| reach(func, &[b], |block| block != a).is_disjoint(&exits);
        check_tree(func, cfg, &DominatorTree::new_post(cfg), post_dominates, |block| {
            cfg.successors(block)
        });
    });
}

/// Each loop as its header, its depth and its blocks: the strongly connected components of
/// `region`, and within each, those that remain without its first block.
fn naive_loops(
    func: &Function,
    cfg: &Cfg,
    region: &Set,
    depth: u32,
    loops: &mut BTreeSet<(Block, u32, Set)>,
) {
    let after = |block| reach(func, func.targets(block), |block| region.contains(&block));
    for &header in region {
        let mut component: Set =
            after(header).into_iter().filter(|&block| after(block).contains(&header)).collect();
        if component.iter().min_by_key(|&&block| cfg.search().preorder_number(block))
            == Some(&header)
        {
            loops.insert((header, depth, component.clone()));
            component.remove(&header);
            naive_loops(func, cfg, &component, depth + 1, loops);
        }
    }
}

#[test]
fn loop_forest() {
    let irreducible = std::cell::Cell::new(0);
    for_random_graphs(|func, cfg| {
        let (forest, tree, mut expected) =
            (LoopForest::new(cfg), DominatorTree::new(cfg), BTreeSet::new());
        naive_loops(func, cfg, &reachable(func), 1, &mut expected);
        let describe = |this| {
            (forest.header(this), forest.depth(this), forest.blocks(this).iter().copied().collect())
        };
        assert_eq!(forest.loops().map(describe).collect::<BTreeSet<_>>(), expected);
        for this in forest.loops() {
            func.blocks().for_each(|block| {
                assert_eq!(forest.contains(this, block), forest.blocks(this).contains(&block))
            });
            assert_eq!(
                forest.is_reducible(this),
                forest.blocks(this).iter().all(|&block| tree.dominates(forest.header(this), block))
            );
            irreducible.set(irreducible.get() + usize::from(!forest.is_reducible(this)));
        }
    });
    assert!(irreducible.get() > 100);
}

/// Three nested bottom-tested loops, each counter being reset before its loop.
#[test]
fn frontiers_and_phis_of_a_nest() {
    let step = |counter| {
        format!("%{counter} = add i8 %{counter}, 1\n %more = icmp slt i8 %{counter}, 9\n br %more")
    };
    let (i, j, k) = (step("i"), step("j"), step("k"));
    let module = parse(&format!(
        "func @f() {{\n 1:\n %i = copy i8 0\n br 2\n 2:\n %j = copy i8 0\n br 3\n 3:\n %k = copy i8 0\n br 4
         4:\n {k}, 4, 5\n 5:\n {j}, 3, 6\n 6:\n {i}, 2, 7\n 7:\n ret\n}}"
    ))
    .unwrap();
    let (cfg, block) =
        (Cfg::new(&module.functions()[0]), |number: u32| Block::from_u32(number - 1));
    let tree = DominatorTree::new(&cfg);
    let frontiers = Frontiers::new(&cfg, &tree);
    for (number, expected) in
        [(2, &[2][..]), (6, &[2]), (3, &[2, 3]), (5, &[2, 3]), (4, &[2, 3, 4])]
    {
        assert_eq!(
            Set::from_iter(frontiers.of(&tree, block(number))),
            expected.iter().copied().map(block).collect()
        );
    }
    let minimal = [[1, 6], [2, 5], [3, 4]].map(|assignments| {
        let mut phis = Vec::new();
        FrontierWalk::default().iterated(
            &frontiers,
            &tree,
            assignments.map(block),
            None,
            &mut phis,
        );
        phis.len()
    });
    assert_eq!(minimal.iter().sum::<usize>(), 6);
    assert_eq!(planish::text::print(&optimized(&module, "ssa")).matches("phi").count(), 3);
}
