//! Passes with one subtle bug each, of kinds that real optimizers have shipped. The fuzzer has to
//! catch each from a cold start, blame it rather than its neighbours, and reduce the program.

use planish::analysis::is_known_to_end;
use planish::edit::{edit_phis, replace_branch, split_edges};
use planish::ir::Opcode::*;
use planish::ir::{Block, Effects, Flags, Form, Function, Inst, Op, Opcode, Position, Type, Value};
use planish::testing::{Fuzzer, Oracle, Problem, check};
use planish::{Changed, Context, Pass};

/// Looks at one instruction in its block, and may change the function.
type Rewrite = fn(&mut Function, &mut Context<'_>, Block, Inst) -> Option<()>;

struct Wrong(Rewrite);

impl Pass for Wrong {
    fn name(&self) -> &str {
        "wrong"
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        let mut changed = false;
        for inst in func.all_insts().collect::<Vec<_>>() {
            if func.form() == Form::Ssa
                && func.block_of(inst).and_then(|block| self.0(func, cx, block, inst)).is_some()
            {
                func.apply_forwards();
                cx.remove_unreachable(func);
                changed = true;
            }
        }
        Changed::ControlFlow.when(changed)
    }
}

fn assert_caught(rewrite: Rewrite) -> Problem {
    let pipeline = planish::registry().with(Wrong(rewrite)).pipeline("ssa,wrong,gvn,dce").unwrap();
    let finding = Fuzzer::new(pipeline).cases(20_000).run().expect_err("the bug went unnoticed");
    assert_eq!(finding.pass, "wrong", "{finding:?}");
    let size: usize = finding.module.functions().iter().map(|func| func.all_insts().count()).sum();
    assert!(size <= 20, "{size} instructions: {finding:?}");
    let reread = planish::text::parse(&planish::text::print(&finding.module)).unwrap();
    assert!(check(&reread, &finding.pipeline, &Oracle::default()).is_err(), "{finding:?}");
    println!("{size} instructions: {finding:?}");
    finding.problem
}

/// Each function is a [`Rewrite`], and becomes the test that it is caught as a miscompile.
macro_rules! miscompiles {
    ($($(#[$doc:meta])* fn $name:ident($($param:pat),*) $body:block)*) => {$(
        $(#[$doc])*
        #[test]
        fn $name() {
            assert!(matches!(assert_caught(|$($param),*| $body), Problem::Miscompile(_)));
        }
    )*};
}

fn operands<const N: usize>(func: &Function, inst: Inst, opcode: Opcode) -> Option<[Value; N]> {
    func.args(inst).try_into().ok().filter(|_| func.opcode(inst) == opcode)
}

fn replace(func: &mut Function, inst: Inst, value: Value) -> Option<()> {
    func.replace_with_value(inst, value);
    Some(())
}

/// An instruction that dominates `inst` and satisfies `matches`.
fn dominating(
    func: &Function,
    cx: &mut Context<'_>,
    inst: Inst,
    matches: impl Fn(Inst) -> bool,
) -> Option<Inst> {
    let (tree, block) = (cx.dominators(func), func.block_of(inst)?);
    let above = std::iter::successors(tree.parent(block), |&block| tree.parent(block))
        .flat_map(|block| func.insts(block));
    func.insts(block).take_while(|&other| other != inst).chain(above).find(|&other| matches(other))
}

/// The nearest instruction before `inst` in its block that touches memory or has an effect.
fn previous_access(func: &Function, inst: Inst) -> Option<Inst> {
    std::iter::successors(func.prev_inst(inst), |&inst| func.prev_inst(inst))
        .find(|&inst| !func.opcode(inst).is_computation())
}

/// Moves `inst` to the end of `target` if its operands are there.
fn hoist(func: &mut Function, cx: &mut Context<'_>, inst: Inst, target: Block) -> Option<()> {
    let tree = cx.dominators(func);
    let is_there =
        |&arg: &Value| func.defining_block(arg).is_none_or(|home| tree.dominates(home, target));
    func.args(inst)
        .iter()
        .all(is_there)
        .then(|| func.move_inst(inst, Position::BeforeTerminator(target)))
}

/// Where `a comparison b` has been found true, uses `b` for `a`.
fn substitute_equals(
    func: &mut Function,
    cx: &mut Context<'_>,
    branch: Inst,
    comparison: Opcode,
    fits: fn(Type) -> bool,
) -> Option<()> {
    let Op::Branch(condition, [then, other]) = func.op(branch) else { return None };
    let [a, b] = operands(func, func.defining_inst(condition)?, comparison)?;
    (fits(func.type_of(a)) && then != other && cx.cfg(func).predecessors(then).len() == 1)
        .then_some(())?;
    for inst in func.insts(then).collect::<Vec<_>>() {
        func.args_mut(inst).iter_mut().filter(|arg| **arg == a).for_each(|arg| *arg = b);
    }
    Some(())
}

/// Leaves SSA form with one variable for each phi, and a copy for each input in turn.
fn naive_destruction(func: &mut Function, cx: &mut Context<'_>, splits_edges: bool) -> Option<()> {
    if splits_edges {
        split_edges(func, cx.cfg(func).edges());
    }
    let phis: Vec<_> = func.all_insts().filter(|&inst| func.is_phi(inst)).collect();
    let mut second_halves = Vec::new();
    for &phi in &phis {
        for (from, mut value) in func.phi_inputs(phi).collect::<Vec<_>>() {
            if !splits_edges {
                // These copies are parallel, so that the only bug is where they stand.
                value = func.insert_value(
                    Position::BeforeTerminator(from),
                    Op::Compute(Copy, Flags::empty(), &[value]),
                    func.type_of(value),
                );
            }
            second_halves.push((from, value, func.results(phi)[0]));
        }
    }
    for (from, value, variable) in second_halves {
        func.insert(
            Position::BeforeTerminator(from),
            Op::Compute(Copy, Flags::empty(), &[value]),
            &[variable],
        );
    }
    phis.into_iter().for_each(|phi| func.remove_inst(phi));
    func.set_form(Form::Variables);
    Some(())
}

miscompiles! {
    /// An 8-bit sum of 256 is compared before it is cut to its width.
    fn folding_without_wrapping(func, _, _, inst) {
        let [sum, bound] = operands(func, inst, Ult)?;
        let [a, b] = operands(func, func.defining_inst(sum)?, Add)?;
        let holds = func.bits(a)?.checked_add(func.bits(b)?)? < func.bits(bound)?;
        let holds = func.int(Type::I1, holds.into());
        replace(func, inst, holds)
    }

    /// The shift sequence is right for every power of two, but MIN only looks like one.
    fn min_as_a_power_of_two(func, _, _, inst) {
        let [x, divisor] = operands(func, inst, SDiv)?;
        let (ty, bits) = (func.type_of(x), func.bits(divisor).filter(|bits| bits.is_power_of_two())?);
        let [top, mask, shift] = [(ty.bits()? - 1).into(), bits - 1, bits.ilog2().into()].map(|number| func.int(ty, number as i128));
        let mut emit = |opcode, args: [Value; 2]| func.insert_value(Position::Before(inst), Op::Compute(opcode, Flags::empty(), &args), ty);
        let sign = emit(AShr, [x, top]);
        let bias = emit(And, [sign, mask]);
        let biased = emit(Add, [x, bias]);
        let quotient = emit(AShr, [biased, shift]);
        replace(func, inst, quotient)
    }

    /// A handler that ends by throwing again may have cleaned up first.
    fn losing_a_clean_up(func, _, block, inst) {
        let edge = func.exception_edge(block).filter(|_| func.is_terminator(inst))?;
        matches!(func.opcode(func.last_inst(edge.handler)?), Throw | Resume).then_some(())?;
        let (caught, pad) = (func.catch(edge.call)?.caught.to_vec(), split_edges(func, &[(block, edge.handler)])[0]);
        edit_phis(func, edge.handler, |from| (from != pad).then_some(from));
        let passes_on = if let [exception, selector] = caught[..] { Op::Resume([exception, selector]) } else { Op::Throw(caught[0]) };
        func.replace_op(func.last_inst(pad)?, passes_on);
        Some(())
    }

    /// The callee touches no memory, but whoever catches its exception may.
    fn storing_after_a_call_that_throws(func, cx, _, inst) {
        let store = previous_access(func, inst).filter(|&it| func.opcode(it) == Store)?;
        let is_blind = !func.effects(inst, cx.decls()).intersects(Effects::READS | Effects::WRITES);
        let edge = func.exception_edge(func.block_of(inst)?).filter(|edge| is_blind && edge.call == inst)?;
        let behind = split_edges(func, &[(func.block_of(inst)?, edge.normal)])[0];
        func.move_inst(store, Position::BeforeTerminator(behind));
        Some(())
    }

    /// -0.0 + 0.0 is 0.0.
    fn adding_zero_to_a_float(func, _, _, inst) {
        let [x, _] = operands(func, inst, FAdd).filter(|&[_, zero]| func.bits(zero) == Some(0))?;
        replace(func, inst, x)
    }

    /// NaN is not equal to itself.
    fn a_float_equals_itself(func, _, _, inst) {
        operands(func, inst, FOeq).filter(|[a, b]| a == b)?;
        let always = func.int(Type::I1, 1);
        replace(func, inst, always)
    }

    /// The block is no part of a phi's key.
    fn look_alike_phis(func, cx, block, inst) {
        let is_alike = |other| func.is_phi(inst) && func.is_phi(other) && func.block_of(other) != Some(block) && func.args(other) == func.args(inst);
        let twin = dominating(func, cx, inst, is_alike)?;
        replace(func, inst, func.results(twin)[0])
    }

    /// The survivor keeps its own promises, not the shared ones.
    fn keeping_promises(func, cx, _, inst) {
        let args: [_; 2] = operands(func, inst, Add).or(operands(func, inst, Sub))?;
        let twin = dominating(func, cx, inst, |other| operands(func, other, func.opcode(inst)) == Some(args))?;
        replace(func, inst, func.results(twin)[0])
    }

    /// Equal pointers may belong to different objects.
    fn substituting_equal_pointers(func, cx, _, inst) {
        substitute_equals(func, cx, inst, Eq, |ty| ty == Type::PTR)
    }

    /// Equal floats may be zeros of different signs.
    fn substituting_equal_floats(func, cx, _, inst) {
        substitute_equals(func, cx, inst, FOeq, Type::is_float)
    }

    fn division_above_its_guard(func, cx, block, inst) {
        let above = cx.dominators(func).parent(block).filter(|_| func.opcode(inst).is_division() && func.first_inst(block) == Some(inst))?;
        hoist(func, cx, inst, above)
    }

    /// Only a run that faults can show this one.
    fn division_above_an_effect(func, cx, _, inst) {
        let call = func.prev_inst(inst).filter(|&call| func.results(call).is_empty() && func.opcode(call) == Call)?;
        (func.opcode(inst).is_division() && func.effects(call, cx.decls()) == Effects::WRITES).then(|| func.move_inst(inst, Position::Before(call)))
    }

    /// The body is only a store, but it may run no times.
    fn store_out_of_a_zero_trip_loop(func, cx, block, inst) {
        let forest = cx.loops(func);
        let this = forest.innermost(block).filter(|_| func.opcode(inst) == Store)?;
        let is_harmless = |other| other == inst || func.effects(other, cx.decls()).is_empty();
        forest.blocks(this).iter().flat_map(|&block| func.insts(block)).all(is_harmless).then_some(())?;
        let above = cx.dominators(func).parent(forest.header(this))?;
        hoist(func, cx, inst, above)
    }

    fn merging_volatile_loads(func, _, _, inst) {
        let earlier = previous_access(func, inst).filter(|&earlier| func.opcode(inst) == Load && func.op(earlier) == func.op(inst))?;
        let (old, new) = (func.results(earlier)[0], func.results(inst)[0]);
        (func.type_of(old) == func.type_of(new)).then(|| func.replace_with_value(inst, old))
    }

    /// `i < n` shows that `i + 1` does not wrap; `i <= n` does not.
    fn an_inclusive_counter_cannot_wrap(func, cx, block, inst) {
        let [counter, one] = operands(func, inst, Add).filter(|&[_, one]| func.bits(one) == Some(1))?;
        let header = func.defining_block(counter).filter(|&header| header != block)?;
        let Op::Branch(condition, [body, _]) = func.op(func.last_inst(header)?) else { return None };
        operands(func, func.defining_inst(condition)?, Sle).filter(|&[tested, _]| tested == counter)?;
        let is_guarded = cx.cfg(func).predecessors(body) == [header] && cx.dominators(func).dominates(body, block);
        is_guarded.then(|| func.replace_op(inst, Op::Compute(Add, Flags::NSW, &[counter, one])))
    }

    /// "Touches no memory" is taken for "returns".
    fn deleting_a_call_that_may_not_return(func, cx, _, inst) {
        let is_unused = func.all_insts().all(|user| !func.args(user).iter().any(|arg| func.results(inst).contains(arg)));
        (func.opcode(inst) == Call && is_unused && !func.effects(inst, cx.decls()).contains(Effects::WRITES)).then(|| func.remove_inst(inst))
    }

    /// A loop of one block that computes nothing is left at once, whether or not it would end.
    fn deleting_an_endless_loop(func, cx, block, inst) {
        let Op::Branch(_, [again, exit]) = func.op(inst) else { return None };
        let is_idle = func.insts(block).all(|inst| !func.is_phi(inst) && func.effects(inst, cx.decls()).is_empty());
        (again == block && exit != block && is_idle).then(|| replace_branch(func, block, exit))
    }

    /// A narrower store does not supply all of a load.
    fn forwarding_at_another_width(func, _, _, inst) {
        let ([address], store) = (operands(func, inst, Load)?, previous_access(func, inst)?);
        let [_, value] = operands(func, store, Store).filter(|&[to, _]| to == address && !func.is_constant(address))?;
        let (from, to) = (func.type_of(value), func.type_of(func.results(inst)[0]));
        let opcode = [Trunc, ZExt].into_iter().find(|opcode| opcode.converts(from, to))?;
        func.replace_op(inst, Op::Compute(opcode, Flags::empty(), &[value]));
        Some(())
    }

    /// A narrower store does not make a wider one dead.
    fn a_store_overwritten_in_part(func, _, _, inst) {
        let ([address, _], earlier) = (operands(func, inst, Store)?, previous_access(func, inst)?);
        let Op::Memory(Store, access, &[to, _]) = func.op(earlier) else { return None };
        (to == address && access.is_plain()).then(|| func.remove_inst(earlier))
    }

    fn phis_that_swap(func, cx, _, _) {
        naive_destruction(func, cx, true)
    }

    fn lost_copy(func, cx, _, _) {
        naive_destruction(func, cx, false)
    }
}

/// A variable with one assignment is thought to need no phi.
#[test]
fn no_phi_for_a_single_assignment() {
    let problem = assert_caught(|func, _, _, inst| {
        let [a, b] = operands(func, inst, Phi)?;
        replace(
            func,
            inst,
            [(a, b), (b, a)].into_iter().find(|&(zero, _)| func.bits(zero) == Some(0))?.1,
        )
    });
    assert!(matches!(problem, Problem::InvalidIr(_) | Problem::Miscompile(_)));
}

#[test]
fn a_panic_is_a_finding() {
    let problem = assert_caught(|func, _, _, inst| {
        operands(func, inst, Select).map(|[_, _, _]| panic!("no case for this"))
    });
    assert_eq!(problem, Problem::Panic("no case for this".into()));
}

/// The same rewrite as `deleting_an_endless_loop`, but for loops that do end. A fuzzer that cried
/// wolf here would pass all the tests above.
#[test]
fn a_right_pass_is_acquitted() {
    let right = Wrong(|func, cx, block, inst| {
        let forest = cx.loops(func);
        let this = forest.innermost(block).filter(|&this| forest.header(this) == block)?;
        let (Op::Branch(_, [body, exit]), blocks) = (func.op(inst), forest.blocks(this)) else {
            return None;
        };
        let is_inside = |inst| func.block_of(inst).is_some_and(|block| blocks.contains(&block));
        let is_idle = func.all_insts().all(|inst| match is_inside(inst) {
            true => func.effects(inst, cx.decls()).is_empty(),
            false => {
                !func.args(inst).iter().any(|&arg| func.defining_inst(arg).is_some_and(is_inside))
            }
        });
        let is_simple = blocks[1..].iter().all(|&block| func.targets(block).len() == 1)
            && !blocks.contains(&exit);
        (is_idle
            && is_simple
            && is_known_to_end(func, &cx.cfg(func), &cx.dominators(func), &forest, this))
        .then(|| {
            replace_branch(func, block, exit);
            edit_phis(func, body, |from| (from != block).then_some(from));
        })
    });
    let report =
        Fuzzer::new(planish::pipeline("ssa").unwrap().then(right)).cases(3000).run().unwrap();
    assert!(report.firing_rate("wrong") > 0.02, "{report}");
}
