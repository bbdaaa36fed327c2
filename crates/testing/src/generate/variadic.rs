//! A variadic function that reads only its fixed parameters, and calls that give it more.

use planish_ir::{FunctionBuilder, Module, Signature};

use super::choices::Choices;
use super::world::World;
use super::{Generator, Theme, declare};

const FIXED: usize = 2;

/// Defines `report(a, b, ...)`, and makes a signature for calling it with up to three further arguments.
pub(super) fn define_reporter(
    module: &mut Module,
    choose: &mut Choices<'_, '_>,
    world: &mut World,
) {
    let mut signature = Signature::new(&[world.int; FIXED], &[world.int]);
    signature.variadic_from = Some(FIXED);
    let symbol = declare(module, choose, "report", signature.clone());
    let b = FunctionBuilder::new(module.decls(), symbol);
    let mut g = Generator::new(b, choose, world, Theme::Plain, 0);
    let condition = g.condition();
    g.when(condition, Generator::observation);
    let result = g.expression();
    g.b.ret(&[result]);
    module.define(g.b.finish());

    let further = (0..choose.below(4)).map(|_| choose.pick(&[world.int, world.float]));
    signature.params.extend(further.map(planish_ir::Param::from));
    world.reporter = Some((symbol, module.decls_mut().add_signature(signature)));
}

impl Generator<'_, '_, '_> {
    pub(super) fn call_reporter(&mut self) {
        let Some((reporter, signature)) = self.world.reporter else { return };
        let mut args = Vec::new();
        for param in self.b.decls().signature(signature).params.clone() {
            args.push(if param.ty.is_int() { self.atom() } else { self.floats[0] });
        }
        let callee = self.b.address(reporter);
        let results = self.call_or_try(signature, callee, &args);
        self.keep_some(results);
    }
}
