//! Functions that call themselves: in the middle, in tail position, or nearly so.

use planish_ir::Opcode::*;
use planish_ir::{
    Access, Align, Effects, FunctionBuilder, Module, Op, Signature, Symbol, SymbolKind, Type, Value,
};

use super::choices::Choices;
use super::world::World;
use super::{Generator, Theme, declare};

/// Defines `descend(n, x, p)`, which calls itself `n & 3` deep.
pub(super) fn define_descent(module: &mut Module, choose: &mut Choices<'_, '_>, world: &mut World) {
    let signature = Signature::new(&[world.int, world.int, Type::PTR], &[world.int]);
    let symbol = declare(module, choose, "descend", signature.clone());
    let partner = choose.one_in(3).then(|| declare(module, choose, "relay", signature));
    if let Some(partner) = partner {
        define_relay(module, choose, world, [partner, symbol]);
    }
    let b = FunctionBuilder::new(module.decls(), symbol);
    let mut g = Generator::new(b, choose, world, Theme::Plain, 0);
    let [n, x, p] = [0, 1, 2].map(|index| g.b.params()[index]);
    let (result, exit) = (g.b.variable("result", world.int), g.b.block("exit"));
    let (depth, zero) = (g.int(3), g.int(0));
    let depth = g.b.compute(And, &[n, depth]);
    let seen = g.b.load(Type::I8, p, Access::default());
    let seen = g.resize(seen, ZExt, world.int);
    g.update(result, Xor, Default::default(), &[x, seen]);
    let is_done = g.b.compute(Eq, &[depth, zero]);
    g.leave_if(is_done, exit);
    let condition = g.condition();
    g.either(condition, |g, _| {
        let callee = g.choose.pick(&[symbol, partner.unwrap_or(symbol)]);
        if partner.is_some() && g.choose.one_in(2) {
            let (one, x) = (g.int(1), g.expression());
            let less = g.b.compute(Sub, &[depth, one]);
            g.guaranteed_tail_call(callee, &[less, x, p]);
        } else if g.choose.one_in(2) {
            let value = g.tail_call(callee, depth);
            if g.choose.one_in(2) {
                let alone = g.b.block("returns");
                g.enter(alone);
            }
            g.b.ret(&[value]);
        } else {
            let value = g.tail_call(callee, depth);
            g.b.assign(result, value);
            g.b.jump(exit);
        }
        let unreached = g.b.block("");
        g.b.switch_to(unreached);
    });
    g.enter(exit);
    g.b.ret(&[result]);
    module.define(g.b.finish());
    world.descent = Some(symbol);
}

/// Defines `relay(n, x, p)`, which returns a constant, or hands on to `descend` or the host by a tail call.
fn define_relay(
    module: &mut Module,
    choose: &mut Choices<'_, '_>,
    world: &World,
    [symbol, descent]: [Symbol; 2],
) {
    let effects = choose.pick(&[Effects::empty(), Effects::UNKNOWN]);
    let mut signature = Signature::new(&[world.int], &[world.int]).with_effects(effects);
    (signature.no_throw, signature.cold) = (world.exceptions.is_none(), choose.one_in(3));
    let host = module.decls_mut().declare_function("last", signature);
    let b = FunctionBuilder::new(module.decls(), symbol);
    let mut g = Generator::new(b, choose, world, Theme::Plain, 0);
    let params = g.b.params().to_vec();
    let (ends, leaves, condition) = (g.b.block("ends"), g.b.block("leaves"), g.condition());
    g.leave_if(condition, ends);
    g.observation();
    let condition = g.condition();
    g.leave_if(condition, leaves);
    g.guaranteed_tail_call(descent, &params);
    g.b.switch_to(leaves);
    g.guaranteed_tail_call(host.expect("the names are distinct"), &params[1..2]);
    g.b.switch_to(ends);
    let constant = g.constant();
    g.b.ret(&[constant]);
    module.define(g.b.finish());
}

impl Generator<'_, '_, '_> {
    fn guaranteed_tail_call(&mut self, callee: Symbol, args: &[Value]) {
        let SymbolKind::Function(signature) = self.b.decls().symbol(callee).kind else { return };
        let callee = self.b.address(callee);
        self.b.push(Op::TailCall { signature, callee, args }, &[]);
    }

    /// A call with a smaller depth, and what may be done to its result.
    fn tail_call(&mut self, symbol: Symbol, depth: Value) -> Value {
        let (one, mut pointer, plain) = (self.int(1), self.b.params()[2], Access::default());
        let (less, x) = (self.b.compute(Sub, &[depth, one]), self.expression());
        let slot = self.choose.one_in(4).then(|| self.b.slot("own", 16, Align::BYTE));
        if let Some(slot) = slot {
            // Each call has a slot of its own, which the next may be shown.
            self.b.store(slot, x, plain);
            let seen = self.b.load(Type::I8, pointer, plain);
            let seen = self.resize(seen, ZExt, self.world.int);
            self.observe(seen);
            pointer = self.choose.pick(&[pointer, slot]);
        }
        let value = self.b.call(symbol, &[less, x, pointer]).unwrap_or_default()[0];
        if let Some(slot) = slot {
            self.b.push(Op::Memory(LifetimeEnd, plain, &[slot]), &[]);
        }
        let (opcode, operand) = (self.choose.pick(&[Add, Mul, Xor, And, Or, Sub]), self.atom());
        let flags = self.choose.flags(opcode);
        match self.choose.below(8) {
            0..=2 => value,
            3 => self.b.compute_with(opcode, flags, &[value, value]),
            4 => {
                let late = self.expression();
                self.b.compute_with(opcode, flags, &[late, value])
            }
            _ => self.b.compute_with(opcode, flags, &[value, operand]),
        }
    }

    pub(super) fn call_descent(&mut self) {
        let Some(descent) = self.world.descent else { return };
        let args = [self.ints[0], self.ints[1], self.global()];
        for result in self.call_by_name(descent, &args).unwrap_or_default() {
            self.observe(result);
        }
    }

    /// `if a > 0 && a < 3 { x, y = self(a - 1, c, b) }`
    pub(super) fn recurse(&mut self, symbol: Symbol) {
        let ([a, b, c, x, y], one, two) =
            ([0, 1, 2, 3, 4].map(|index| self.ints[index]), self.int(1), self.int(2));
        let less = self.b.compute(Sub, &[a, one]);
        let condition = self.b.compute(Ult, &[less, two]);
        self.when(condition, |g| {
            let results = g.b.call(symbol, &[less, c, b]).unwrap_or_default();
            [x, y]
                .into_iter()
                .zip(results)
                .for_each(|(variable, result)| g.b.assign(variable, result));
        });
    }
}
