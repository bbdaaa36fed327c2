//! Runs the passes on generated programs as `planish fuzz` does, and once more asking for remarks.
//! `cargo xtask coverage` builds this with counters, and gives it a first seed and a number of cases.

use std::num::NonZeroUsize;

use planish::testing::{Fuzzer, generate_from_seed};
use planish::{Observer, OptLevel, PassManager};

struct Listener;

impl Observer for Listener {
    fn wants_remarks(&self) -> bool {
        true
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let numbers: Vec<u64> =
        std::env::args().skip(1).map(|arg| arg.parse()).collect::<Result<_, _>>()?;
    let [seed, cases] = numbers[..] else { return Err("usage: exercise SEED CASES".into()) };
    let every_pass = planish::registry().all().clone();
    Fuzzer::new(OptLevel::O2.pipeline())
        .also(OptLevel::O1.pipeline())
        .also_shuffled(every_pass.clone())
        .seed(seed)
        .cases(cases)
        .threads(NonZeroUsize::MIN)
        .run()?;
    for pipeline in [OptLevel::O2.pipeline(), every_pass] {
        let mut manager = PassManager::new(pipeline);
        for seed in seed..seed + cases / 10 {
            manager.run_observed(&mut generate_from_seed(seed), &mut Listener)?;
        }
    }
    Ok(())
}
