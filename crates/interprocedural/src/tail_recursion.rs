//! `tail-recursion`: turns a function's calls of itself into a loop, where it returns what they do.
//!
//! A call may be followed by one associative operation. That is then applied to an accumulator.
//!
//! ```text
//! f(n) { if n == 0 { return 1 }; return n * f(n - 1) }
//!     =>    f(n) { a = 1; while n != 0 { a = a * n; n = n - 1 }; return a * 1 }
//! ```
//!
//! **Source.** Steele, *Debunking the "Expensive Procedure Call" Myth* (1977), with the accumulator of
//! Burstall and Darlington, *A Transformation System for Developing Recursive Programs* (1977).
//!
//! **Needs** SSA form. **Preserves** no analysis. **Cost.** Linear.

use planish_alias::Aliases;
use planish_cfg::edit_phis;
use planish_ir::{
    Access, Block, Declarations, Effects, Flags, Function, HashMap, HashSet, Inst, Linkage, Op,
    Opcode, Param, Passing, Position, Signature, Value,
};
use planish_pass_manager::{Changed, Context, Pass};
use planish_simplify::Inserter;
use smallvec::SmallVec;

/// The most instructions that may stand between a call and its return.
const FURTHEST: usize = 24;
/// The operations that can be accumulated, each with its identity.
const ACCUMULATORS: [(Opcode, i128); 5] =
    [(Opcode::Add, 0), (Opcode::Mul, 1), (Opcode::And, -1), (Opcode::Or, 0), (Opcode::Xor, 0)];

/// The pass `tail-recursion`.
#[derive(Clone, Copy, Debug, Default)]
#[doc(alias = "tailcallelim", alias = "tail recursion elimination")]
pub struct TailRecursion;

impl Pass for TailRecursion {
    fn name(&self) -> &str {
        "tail-recursion"
    }

    fn summary(&self) -> &str {
        "turn a function's tail calls of itself into a loop"
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        let decls = cx.decls();
        let Some(own) = decls.function_signature(func.symbol()) else { return Changed::Nothing };
        let recursive = func.calls().filter(|&call| is_recursive(func, decls, own, call));
        let mut sites: Vec<_> = recursive.filter_map(|call| Site::new(func, decls, call)).collect();
        // Nothing can be applied to what another function returns in this one's place.
        if func.calls().any(|call| func.opcode(call) == Opcode::TailCall) {
            sites.retain(|site| site.accumulation.is_none());
        }
        let Some(first) = sites.first() else { return Changed::Nothing };
        if let Some(reason) = obstacle(func, decls, own) {
            cx.missed(func.location(first.call), || format!("the tail call stays: {reason}"));
            return Changed::Nothing;
        }
        let opcode_of = |site: &Site| site.accumulation.map(|(inst, _)| func.opcode(inst));
        let accumulator = sites.iter().find_map(opcode_of);
        sites.retain(|site| opcode_of(site).is_none() || opcode_of(site) == accumulator);
        for site in &sites {
            cx.did(func.location(site.call), || "the tail call becomes a loop".to_owned());
        }
        make_loop(func, &sites, accumulator);
        // A block that only a call led to may still return its result.
        cx.remove_unreachable(func);
        Changed::ControlFlow
    }
}

fn is_recursive(func: &Function, decls: &Declarations, own: &Signature, call: Inst) -> bool {
    let (Op::Call { signature, callee, .. } | Op::TailCall { signature, callee, .. }) =
        func.op(call)
    else {
        return false;
    };
    let used = decls.signature(signature);
    func.direct_callee(callee) == Some(func.symbol())
        && Param::passed_alike(&used.params, &own.params)
        && Param::passed_alike(&used.results, &own.results)
}

/// Why one frame cannot serve all the calls.
fn obstacle(func: &Function, decls: &Declarations, own: &Signature) -> Option<&'static str> {
    let is_copied = own.params.iter().any(|param| matches!(param.passing, Passing::ByValue(..)));
    let is_tied =
        |inst| func.opcode(inst) == Opcode::Alloca || func.effects(inst, decls).is_unique();
    let aliases = Aliases::new(func, decls);
    if decls.symbol(func.symbol()).linkage == Linkage::Replaceable {
        Some("the function may be replaced")
    } else if own.fixed || own.variadic_from.is_some() || is_copied {
        Some("the parameters cannot be assigned")
    } else if func.insts_by_age().any(is_tied) {
        Some("something in the function needs a frame of its own")
    } else if !func.slots().all(|slot| aliases.is_private_slot(slot.1.address)) {
        Some("the callee may be able to reach a slot of its caller")
    } else {
        None
    }
}

/// A call in tail position.
struct Site {
    call: Inst,
    block: Block,
    /// The operation on its result, and that operation's other operand.
    accumulation: Option<(Inst, Value)>,
}

impl Site {
    /// Follows the one way from a call to a `ret`.
    fn new(func: &Function, decls: &Declarations, call: Inst) -> Option<Self> {
        let mut site = Self { call, block: func.block_of(call)?, accumulation: None };
        if func.opcode(call) == Opcode::TailCall {
            return Some(site);
        }
        let (mut inst, mut from) = (call, None);
        // What has to be returned, and the value that each phi on the way has.
        let mut due = func.results(call);
        let mut phis = SmallVec::<[(Value, Value); 4]>::new();
        for _ in 0..FURTHEST {
            inst = match func.op(inst) {
                Op::Jump(target) if target != site.block => {
                    from = func.block_of(inst);
                    func.first_inst(target)?
                }
                _ => func.next_inst(inst)?,
            };
            let value_of = |value| phis.iter().find(|phi| phi.0 == value).map_or(value, |it| it.1);
            let is_from_call = |arg| func.results(call).contains(arg) || due.contains(arg);
            match func.op(inst) {
                Op::Return(values) => {
                    let is_due = values.iter().map(|&it| value_of(it)).eq(due.iter().copied());
                    return is_due.then_some(site);
                }
                Op::Jump(_) | Op::Memory(Opcode::LifetimeEnd, ..) => {}
                Op::Phi { values, .. } if values.len() <= 8 * FURTHEST => {
                    phis.push((func.results(inst)[0], value_of(func.phi_input(inst, from?)?)));
                }
                _ if from.is_some() || func.effects(inst, decls) != Effects::empty() => {
                    return None;
                }
                Op::Compute(_, _, args) if !args.iter().any(is_from_call) => {}
                Op::Compute(opcode, _, &[a, b])
                    if a != b
                        && due.len() == 1
                        && site.accumulation.is_none()
                        && ACCUMULATORS.iter().any(|row| row.0 == opcode) =>
                {
                    site.accumulation = Some((inst, if a == due[0] { b } else { a }));
                    due = func.results(inst);
                }
                _ => return None,
            }
        }
        None
    }
}

fn make_loop(func: &mut Function, sites: &[Site], accumulator: Option<Opcode>) {
    let header = func.entry().expect("a valid function has an entry");
    let entry = func.add_block_before(Some(header));
    func.derive_block_name(entry, header, "start");
    func.insert(Position::End(entry), Op::Jump(header), &[]);
    let params = func.params().to_vec();
    let mut variables: Vec<_> = params.iter().map(|&param| func.add_value_like(param)).collect();
    let renamed: HashMap<_, _> = params.iter().copied().zip(variables.iter().copied()).collect();
    let rename = |value| renamed.get(&value).copied().unwrap_or(value);
    let mut cursor = func.cursor();
    while let Some((_, inst)) = cursor.next(func) {
        func.args_mut(inst).iter_mut().for_each(|arg| *arg = rename(*arg));
    }

    // The values of the variables on each edge into the header.
    let mut edges = vec![(entry, params)];
    let total = ACCUMULATORS.iter().find(|row| Some(row.0) == accumulator).map(|row| {
        let ty = func.type_of(func.results(sites[0].call)[0]);
        edges[0].1.push(func.int(ty, row.1));
        (row.0, *variables.push_mut(func.add_value(ty)))
    });
    let mut abandoned = Vec::new();
    for site in sites {
        let last = func.last_inst(site.block).expect("a valid block has a terminator");
        let mut values = func.args(site.call)[1..].to_vec();
        values.extend(total.map(|(opcode, total)| match site.accumulation {
            Some((inst, operand)) => {
                func.remove_inst(inst);
                Inserter::before(func, last).binary(opcode, total, rename(operand))
            }
            None => total,
        }));
        edges.push((site.block, values));
        abandoned.extend(func.targets(site.block));
        if site.call != last {
            func.remove_inst(site.call);
        }
        func.replace_op(last, Op::Jump(header));
    }
    let latches: HashSet<_> = sites.iter().map(|site| site.block).collect();
    abandoned.sort_unstable();
    abandoned.dedup();
    for block in abandoned {
        edit_phis(func, block, |from| Some(from).filter(|from| !latches.contains(from)));
    }

    // A slot may have been put to rest before the call.
    for address in func.slots().map(|slot| slot.1.address).collect::<Vec<_>>() {
        let start = Op::Memory(Opcode::LifetimeStart, Access::default(), &[address]);
        func.insert(Position::Start(header), start, &[]);
    }
    let blocks: Vec<_> = edges.iter().map(|edge| edge.0).collect();
    for (index, &variable) in variables.iter().enumerate().rev() {
        let values: Vec<_> = edges.iter().map(|edge| edge.1[index]).collect();
        func.insert(
            Position::Start(header),
            Op::Phi { blocks: &blocks, values: &values },
            &[variable],
        );
    }
    if let Some((opcode, total)) = total {
        accumulate_results(func, opcode, total);
    }
}

/// Makes each remaining `ret` apply the accumulator to its result.
fn accumulate_results(func: &mut Function, opcode: Opcode, total: Value) {
    let lasts = func.blocks().filter_map(|block| func.last_inst(block));
    for ret in lasts.filter(|&last| func.opcode(last) == Opcode::Return).collect::<Vec<_>>() {
        let (args, ty) = ([total, func.args(ret)[0]], func.type_of(total));
        let op = Op::Compute(opcode, Flags::empty(), &args);
        func.args_mut(ret)[0] = Inserter::before(func, ret).push_value(op, ty);
    }
}
