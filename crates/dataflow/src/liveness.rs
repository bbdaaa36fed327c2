//! Live variables.

use cranelift_entity::EntityRef;
use planish_ir::{Function, Value};

use crate::{Direction, Effect, GenKill, Paths};

/// A value is *live* where some path goes on to read it before assigning it. The members of the
/// sets are the ids of values. A phi reads each input on that input's edge.
pub fn live_variables(func: &Function) -> GenKill<'_> {
    let read = |value: Value, effect: &mut Effect<'_>| {
        if !func.is_constant(value) {
            effect.generate(value.index());
        }
    };
    let problem = GenKill::new(
        func,
        Direction::Backward,
        Paths::Any,
        func.value_count(),
        move |inst, effect| {
            func.results(inst).iter().for_each(|result| effect.kill(result.index()));
            if !func.is_phi(inst) {
                func.args(inst).iter().for_each(|&arg| read(arg, effect));
            }
        },
    );
    problem.with_edges(move |from, to, effect| {
        let inputs = func.phis(to).flat_map(|phi| func.phi_inputs(phi));
        inputs.filter(|input| input.0 == from).for_each(|(_, value)| read(value, effect));
    })
}
