//! A pass with a bug in it, and the fuzzer finding that bug. `docs/fuzzing.md` tells the story.

use planish::ir::{Function, Op, Opcode};
use planish::testing::Fuzzer;
use planish::{Changed, Context, Pass};

/// Replaces `x + 0.0` by `x`.
struct AddZero;

impl Pass for AddZero {
    fn name(&self) -> &str {
        "add-zero"
    }

    fn run(&self, func: &mut Function, _: &mut Context<'_>) -> Changed {
        let (mut cursor, mut changed) = (func.cursor(), Changed::Nothing);
        while let Some((_, inst)) = cursor.next(func) {
            if let Op::Compute(Opcode::FAdd, _, &[x, zero]) = func.op(inst)
                && func.bits(zero) == Some(0)
            {
                func.replace_with_value(inst, x);
                changed = Changed::Instructions;
            }
        }
        changed
    }
}

fn main() -> Result<(), planish::UnknownPass> {
    let pipeline = planish::registry().with(AddZero).pipeline("gvn,add-zero,dce")?;
    match Fuzzer::new(pipeline).run() {
        Ok(report) => println!("{report}"),
        Err(finding) => println!("{finding:?}"),
    }
    Ok(())
}
