//! A pass of one's own, in a pipeline with Planish's, and fuzzed like them.

use planish::ir::{Flags, Function, Op, Opcode, Position};
use planish::testing::{Fuzzer, Report};
use planish::{Changed, Context, Pass};

/// For a machine that cannot subtract: replaces `a - b` by `a + (b ^ -1) + 1`.
struct ExpandSub;

impl Pass for ExpandSub {
    fn name(&self) -> &str {
        "expand-sub"
    }

    fn run(&self, func: &mut Function, _: &mut Context<'_>) -> Changed {
        let (mut cursor, mut changed) = (func.cursor(), Changed::Nothing);
        while let Some((_, inst)) = cursor.next(func) {
            let Op::Compute(Opcode::Sub, _, &[a, b]) = func.op(inst) else { continue };
            let (ty, here) = (func.type_of(a), Position::Before(inst));
            let (ones, one) = (func.int(ty, -1), func.int(ty, 1));
            // That the difference does not wrap says nothing of these sums. Keep the subtraction's
            // flags on them, and the fuzzer will show you why not.
            let flags = Flags::empty();
            let inverse = func.insert_value(here, Op::Compute(Opcode::Xor, flags, &[b, ones]), ty);
            let sum = func.insert_value(here, Op::Compute(Opcode::Add, flags, &[a, inverse]), ty);
            func.replace_op(inst, Op::Compute(Opcode::Add, flags, &[sum, one]));
            changed = Changed::Instructions;
        }
        changed
    }
}

fn fuzz() -> Result<Report, Box<dyn std::error::Error>> {
    let pipeline = planish::registry().with(ExpandSub).pipeline("gvn,expand-sub,dce")?;
    Ok(Fuzzer::new(pipeline).cases(2000).run()?)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("{}", fuzz()?);
    Ok(())
}

#[test]
fn the_pass_fires_and_is_right() {
    assert!(fuzz().unwrap().firing_rate("expand-sub") > 0.1);
}
