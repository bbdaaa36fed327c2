//! `widen`: makes a counter as wide as the addresses that it indexes, so that it is not extended
//! each time round. An extension is pushed through the sums and products that do not wrap, until it
//! meets counters and invariants. A counter that is known not to wrap is given that promise first.
//!
//! **Source.** Kawahito, Komatsu and Nakatani, *Effective Sign Extension Elimination* (2002).
//!
//! **Needs** SSA form. **Preserves** control flow, but for preheaders.
//!
//! **Cost.** Linear: each value is widened once, and followed a bounded number of steps.

use planish_ir::Opcode::{Add, Eq, Mul, Ne, SExt, Shl, Sub, Trunc, ZExt};
use planish_ir::{Flags, Function, HashMap, Inst, Op, Opcode, Position, Value};
use planish_loops::{Counter, SimpleLoop};
use planish_pass_manager::{Changed, Context};
use planish_ranges::{Order, Ranges};
use planish_simplify::Inserter;

use crate::emit::Starts;
use crate::loops::{Loops, loop_pass};

const DEPTH: u32 = 5;

loop_pass!(Widen, "widen", "make counters as wide as the addresses that they index", widen);

fn extension(order: Order) -> (Opcode, Flags) {
    if order == Order::Signed { (SExt, Flags::NSW) } else { (ZExt, Flags::NUW) }
}

fn widen(func: &mut Function, cx: &mut Context<'_>, loops: &Loops) -> Changed {
    let (mut counters, mut changed) = (HashMap::default(), false);
    for this in loops.simple() {
        changed |= prove_no_wrap(func, &this).is_some();
        let is_narrow = |counter: &Counter| {
            func.type_of(counter.step).bits() < func.pointer_int().bits()
                && !func.flags(counter.increment).is_empty()
        };
        counters.extend(
            this.counters(func).filter(is_narrow).map(|counter| (counter.phi, (counter, this))),
        );
    }
    if counters.is_empty() {
        return Changed::Instructions.when(changed);
    }
    let in_loops = func
        .blocks()
        .filter(|&block| loops.forest.innermost(block).is_some())
        .flat_map(|block| func.insts(block));
    let (extensions, comparisons): (Vec<_>, Vec<_>) = in_loops
        .filter(|&inst| {
            matches!(func.opcode(inst), SExt | ZExt) || func.opcode(inst).negated().is_some()
        })
        .partition(|&inst| func.args(inst).len() == 1);
    let mut widener = Widener {
        func,
        counters,
        wide: HashMap::default(),
        widened: Vec::new(),
        starts: Starts::default(),
    };
    extensions.into_iter().for_each(|inst| _ = widener.replace_extension(inst));
    comparisons.into_iter().for_each(|inst| _ = widener.replace_comparison(inst));
    for &(counter, wide, header) in &widener.widened {
        cx.did(widener.func.location(counter.increment), || "the counter is widened".to_owned());
        if let Some(phi) = widener.func.defining_inst(counter.phi) {
            let ty = widener.func.type_of(counter.phi);
            let narrow =
                widener.starts.at(widener.func, header).compute(Trunc, Flags::empty(), ty, &[wide]);
            widener.func.replace_with_value(phi, narrow);
        }
    }
    Changed::Instructions.when(changed || !widener.widened.is_empty())
}

/// Gives the counter that is tested the promise not to wrap, if it is known not to.
fn prove_no_wrap(func: &mut Function, this: &SimpleLoop<'_>) -> Option<()> {
    let test = this.exit_test(func).filter(|test| func.type_of(test.counter.phi).is_int())?;
    let (counter, args) = (test.counter, [test.counter.phi, test.counter.step]);
    let order = test.order().map_or(Order::Unsigned, |kind| kind.0);
    if counter.is_promised_not_to_wrap(func, order) || (order == Order::Unsigned && test.step < 0) {
        return None;
    }
    let ranges = Ranges::near(func, this.cfg, this.tree, func.block_of(counter.increment)?);
    let is_safe = ranges.cannot_wrap(Add, args, order)
        || (test.step > 0 && ranges.is_at_most(counter.phi, test.step, test.bound, order));
    drop(ranges);
    let flags = func.flags(counter.increment) | order.no_wrap();
    is_safe.then(|| func.replace_op(counter.increment, Op::Compute(Add, flags, &args)))
}

struct Widener<'f, 'a> {
    func: &'f mut Function,
    counters: HashMap<Value, (Counter, SimpleLoop<'a>)>,
    wide: HashMap<(Value, Order), Value>,
    /// Each counter that has a wide twin, with that and its header.
    widened: Vec<(Counter, Value, planish_ir::Block)>,
    starts: Starts,
}

impl Widener<'_, '_> {
    /// The operation that defines a value, if extending its operands extends its result.
    fn exact_operation(&self, value: Value, order: Order) -> Option<(Inst, [Value; 2])> {
        let inst = self.func.defining_inst(value)?;
        let Op::Compute(opcode @ (Add | Sub | Mul | Shl), flags, &[a, b]) = self.func.op(inst)
        else {
            return None;
        };
        let is_small = |count| Some(count) < self.func.type_of(a).bits().map(u128::from);
        (flags.contains(extension(order).1)
            && (opcode != Shl || self.func.bits(b).is_some_and(is_small)))
        .then_some((inst, [a, b]))
    }

    /// A counter is widened in one order only.
    fn counter(&self, value: Value, order: Order) -> Option<(Counter, SimpleLoop<'_>)> {
        let other = if order == Order::Signed { Order::Unsigned } else { Order::Signed };
        self.counters.get(&value).copied().filter(|(counter, _)| {
            self.exact_operation(counter.next, order).is_some()
                && !self.wide.contains_key(&(value, other))
        })
    }

    fn leads_to_counter(&self, value: Value, order: Order, depth: u32) -> bool {
        let through = |(_, args): (_, [Value; 2])| {
            args.iter().any(|&arg| self.leads_to_counter(arg, order, depth - 1))
        };
        self.counter(value, order).is_some()
            || (depth > 0 && self.exact_operation(value, order).is_some_and(through))
    }

    fn replace_extension(&mut self, inst: Inst) -> Option<()> {
        let Op::Compute(opcode, flags, &[narrow]) = self.func.op(inst) else { return None };
        let orders = [
            (opcode == SExt || flags.contains(Flags::NNEG)).then_some(Order::Signed),
            (opcode == ZExt).then_some(Order::Unsigned),
        ];
        let is_index = self.func.type_of(self.func.results(inst)[0]) == self.func.pointer_int();
        let order = orders
            .into_iter()
            .flatten()
            .find(|&order| is_index && self.leads_to_counter(narrow, order, DEPTH))?;
        let wide = self.widen(narrow, order, DEPTH);
        self.func.replace_with_value(inst, wide);
        Some(())
    }

    /// So that the narrow counter is not kept for its test alone.
    fn replace_comparison(&mut self, inst: Inst) -> Option<()> {
        let Op::Compute(comparison, _, &[a, b]) = self.func.op(inst) else { return None };
        let is_twinned = |value, order| {
            let phi = self.exact_operation(value, order).map_or(value, |(_, args)| args[0]);
            self.counters.get(&phi).is_some_and(|(counter, _)| {
                [counter.phi, counter.next].contains(&value)
                    && self.wide.contains_key(&(phi, order))
            })
        };
        // Extending the sign keeps both orders; extending with zeros keeps the unsigned one.
        let keeps = |order| {
            order == Order::Signed
                || matches!(comparison, Eq | Ne)
                || Order::of(comparison).is_some_and(|kind| kind.0 == order)
        };
        let order = [Order::Signed, Order::Unsigned]
            .into_iter()
            .find(|&order| keeps(order) && (is_twinned(a, order) || is_twinned(b, order)))?;
        let args = [a, b].map(|arg| self.widen(arg, order, 1));
        self.func.args_mut(inst).copy_from_slice(&args);
        Some(())
    }

    /// The extension of a value, which is made right where that is.
    fn widen(&mut self, value: Value, order: Order, depth: u32) -> Value {
        if let Some(&known) = self.wide.get(&(value, order)) {
            return known;
        }
        let (ty, promise) = (self.func.pointer_int(), extension(order).1);
        if let Some((counter, [preheader, header, latch])) = self
            .counter(value, order)
            .map(|(counter, this)| (counter, [this.preheader, this.header, this.latch]))
        {
            let wide = self.func.add_value(ty);
            self.func.inherit_name(wide, value);
            self.wide.insert((value, order), wide);
            self.widened.push((counter, wide, header));
            let [start, step] =
                [counter.start, counter.step].map(|invariant| self.extend(invariant, order));
            let next = Inserter::before(self.func, counter.increment).compute(
                Add,
                promise,
                ty,
                &[wide, step],
            );
            self.wide.insert((counter.next, order), next);
            let values = [start, next];
            self.func.insert(
                Position::Start(header),
                Op::Phi { blocks: &[preheader, latch], values: &values },
                &[wide],
            );
            wide
        } else if let Some((inst, args)) = self.exact_operation(value, order).filter(|(_, args)| {
            depth > 0 && args.iter().any(|&arg| self.leads_to_counter(arg, order, depth - 1))
        }) {
            let (args, opcode) =
                (args.map(|arg| self.widen(arg, order, depth - 1)), self.func.opcode(inst));
            // Widening a counter widens its step, which may be this very value.
            let known = self.wide.get(&(value, order)).copied();
            let wide = known.unwrap_or_else(|| {
                Inserter::before(self.func, inst).compute(
                    opcode,
                    promise | Flags::INRANGE,
                    ty,
                    &args,
                )
            });
            *self.wide.entry((value, order)).or_insert(wide)
        } else {
            self.extend(value, order)
        }
    }

    fn extend(&mut self, value: Value, order: Order) -> Value {
        let (ty, known) = (self.func.pointer_int(), self.wide.get(&(value, order)).copied());
        let wide = known.unwrap_or_else(|| {
            self.after_definition(value).compute(extension(order).0, Flags::empty(), ty, &[value])
        });
        // A counter's entry is kept for its twin.
        self.wide.extend((!self.counters.contains_key(&value)).then_some(((value, order), wide)));
        wide
    }

    fn after_definition(&mut self, value: Value) -> Inserter<'_> {
        match self
            .func
            .defining_inst(value)
            .filter(|&inst| !self.func.is_phi(inst))
            .and_then(|inst| self.func.next_inst(inst))
        {
            Some(next) => Inserter::before(self.func, next),
            None => {
                let block = self.func.defining_block(value).or(self.func.entry());
                self.starts.at(self.func, block.expect("a function with a loop has an entry"))
            }
        }
    }
}
