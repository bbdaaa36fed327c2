//! The views of a program's structure.

use planish_cfg::{Buckets, CallGraph};
use planish_dataflow::{Chains, Dag, NodeKind, live_variables, solve};
use planish_dominators::{DominatorTree, FrontierWalk, Frontiers};
use planish_ir::{Block, HashMap, Symbol};
use planish_loops::{Loop, LoopForest, invariant_statements};

use crate::Viewer;
use crate::render::{Node, Section, field};
use crate::subject::Subject;

fn in_layout_order(subject: &Subject<'_>) -> impl Fn(Vec<Block>) -> Vec<String> {
    let positions: HashMap<_, _> = subject.func.blocks().zip(0..).collect();
    move |mut blocks| {
        blocks.sort_by_key(|block| positions[block]);
        subject.blocks(blocks)
    }
}

/// Each block points to its children.
pub(crate) fn tree(subject: &Subject<'_>, is_post: bool) -> Section {
    let tree = if is_post {
        DominatorTree::new_post(&subject.cfg)
    } else {
        DominatorTree::new(&subject.cfg)
    };
    let (mut children, pairs) = (
        Buckets::default(),
        subject.func.blocks().filter_map(|block| Some((tree.parent(block)?, block))),
    );
    children.fill(subject.func.block_count(), pairs.collect::<Vec<_>>().into_iter());
    let node = |&block: &Block| Node {
        name: subject.block(block),
        fields: vec![field("parent", subject.blocks(tree.parent(block)))],
        edges: subject.blocks(children[block].iter().copied()),
        ..Node::default()
    };
    Section {
        name: subject.name(),
        nodes: tree.preorder().iter().map(node).collect(),
        ..Section::default()
    }
}

pub(crate) fn frontiers(subject: &Subject<'_>) -> Section {
    let (tree, names) = (DominatorTree::new(&subject.cfg), in_layout_order(subject));
    let frontiers = Frontiers::new(&subject.cfg, &tree);
    subject.section(|block| vec![field("frontier", names(frontiers.of(&tree, block)))])
}

pub(crate) fn phis(subject: &Subject<'_>) -> Section {
    let (func, cfg, tree) = (subject.func, &subject.cfg, DominatorTree::new(&subject.cfg));
    let (frontiers, live) = (Frontiers::new(cfg, &tree), solve(func, cfg, live_variables(func)));
    let pairs = func.blocks().flat_map(|block| {
        func.insts(block).flat_map(|inst| func.results(inst)).map(move |&value| (value, block))
    });
    let mut assigned = Buckets::default();
    assigned.fill(func.value_count(), pairs.collect::<Vec<_>>().into_iter());
    let (mut walk, mut frontier, mut minimal) =
        (FrontierWalk::default(), Vec::new(), HashMap::<_, Vec<_>>::default());
    for variable in func.values() {
        walk.iterated(&frontiers, &tree, assigned[variable].iter().copied(), None, &mut frontier);
        frontier.iter().for_each(|&block| minimal.entry(block).or_default().push(variable));
    }
    subject.section(|block| {
        let minimal = minimal.remove(&block).unwrap_or_default().into_iter();
        let pruned =
            minimal.clone().filter(|variable| live.entering(block)[variable.as_u32() as usize]);
        vec![
            field("minimal", minimal.filter_map(|variable| subject.value(variable))),
            field("pruned", pruned.filter_map(|variable| subject.value(variable))),
        ]
    })
}

/// Each loop goes by its header, and points to the loops directly within it.
pub(crate) fn loops(subject: &Subject<'_>, with_invariants: bool) -> Section {
    let (func, cfg, forest) = (subject.func, &subject.cfg, LoopForest::new(&subject.cfg));
    let (chains, names) =
        (with_invariants.then(|| Chains::new(func, cfg)), in_layout_order(subject));
    let mut inner = Buckets::default();
    inner.fill(
        forest.loops().len(),
        forest
            .loops()
            .filter_map(|this| Some((forest.parent(this)?, forest.header(this))))
            .collect::<Vec<_>>()
            .into_iter(),
    );
    let node = |this: Loop| {
        let (header, blocks) = (forest.header(this), forest.blocks(this));
        let is_entered = |&block: &Block| {
            cfg.predecessors(block)
                .iter()
                .any(|&from| cfg.is_reachable(from) && !forest.contains(this, from))
        };
        let mut invariants = chains
            .as_ref()
            .map_or_else(Vec::new, |chains| invariant_statements(func, chains, &forest, this));
        invariants.retain(|&inst| subject.value(func.results(inst)[0]).is_some());
        let fields = [
            field("blocks", names(blocks.to_vec())),
            field(
                "entries",
                names(
                    blocks
                        .iter()
                        .copied()
                        .filter(|block| *block == header || is_entered(block))
                        .collect(),
                ),
            ),
            field("latches", names(forest.latches(cfg, this).collect())),
        ];
        Node {
            name: subject.block(header),
            statements: subject.statements(invariants.into_iter()),
            fields: fields.into(),
            edges: names(inner[this].to_vec()),
        }
    };
    Section {
        name: subject.name(),
        nodes: forest.loops().rev().map(node).collect(),
        ..Section::default()
    }
}

pub(crate) fn call_graph(viewer: &Viewer<'_>) -> Section {
    let (graph, decls) = (CallGraph::new(viewer.module), viewer.module.decls());
    let name = |&symbol: &Symbol| format!("@{}", decls.symbol(symbol).name());
    let mut symbols: Vec<_> = viewer
        .chosen()
        .flat_map(|func| [&[func.symbol()], graph.callees(func.symbol())].concat())
        .collect();
    symbols.sort_unstable();
    symbols.dedup();
    let node = |symbol: &Symbol| {
        let callees =
            graph.callees(*symbol).iter().filter(|callee| symbols.binary_search(callee).is_ok());
        let indirect = graph
            .calls_indirectly(*symbol)
            .then(|| field("also", ["calls through a pointer".to_owned()]));
        let fields =
            [field("callers", graph.callers(*symbol).iter().map(name))].into_iter().chain(indirect);
        Node {
            name: name(symbol),
            fields: fields.collect(),
            edges: callees.map(name).collect(),
            ..Node::default()
        }
    };
    Section {
        name: "module".to_owned(),
        nodes: symbols.iter().map(node).collect(),
        ..Section::default()
    }
}

/// A section for each block. A leaf goes by its value, and other nodes are numbered.
pub(crate) fn dags(subject: &Subject<'_>) -> Vec<Section> {
    let section = |block| {
        let (dag, mut nodes, mut count) =
            (Dag::new(subject.func, subject.decls, block), Vec::<Node>::new(), 0);
        for node in dag.nodes() {
            let edges: Vec<_> =
                node.operands.iter().map(|&operand| nodes[operand].name.clone()).collect();
            let labels =
                field("labels", node.labels.iter().filter_map(|&label| subject.value(label)));
            let labels = Some(labels).filter(|labels| !labels.1.is_empty());
            nodes.push(match node.kind {
                NodeKind::Leaf(value) => Node {
                    name: subject.spell(value),
                    fields: Vec::from_iter(labels),
                    ..Node::default()
                },
                NodeKind::Inst(inst) => {
                    count += 1;
                    let value = field("value", [subject.func.opcode(inst).formula(&edges)]);
                    let fields = [value].into_iter().chain(labels).collect();
                    Node { name: format!("#{count}"), fields, edges, ..Node::default() }
                }
                _ => Node::default(),
            });
        }
        Section {
            name: format!("{}, block {}", subject.name(), subject.block(block)),
            nodes,
            ..Section::default()
        }
    };
    subject.func.blocks().map(section).collect()
}

pub(crate) fn may_interchange(subject: &Subject<'_>, first: usize, second: usize) -> Option<bool> {
    let func = subject.func;
    let block = func.block_of(
        func.all_insts().find(|&inst| subject.number(inst) == Some(first) && first != second)?,
    )?;
    let numbers: Vec<_> = func.insts(block).map(|inst| subject.number(inst)).collect();
    let run = |wanted| {
        Some(
            numbers.iter().position(|&number| number == Some(wanted))?
                ..numbers.iter().rposition(|&number| number == Some(wanted))? + 1,
        )
    };
    Some(Dag::new(func, subject.decls, block).may_interchange(run(first)?, run(second)?))
}
