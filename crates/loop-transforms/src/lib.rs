//! Passes that reshape loops, and move work out of them.

mod collapse;
mod copies;
mod dependence;
mod emit;
mod exit_values;
mod fuse;
mod idioms;
mod interchange;
mod landing_pads;
mod licm;
mod loops;
mod merge_counters;
mod nest;
mod peel;
mod range_checks;
mod strength_reduce;
mod unroll;
mod unswitch;
mod versions;
mod widen;
mod widen_phis;

pub use collapse::Collapse;
pub use exit_values::ExitValues;
pub use fuse::Fuse;
pub use idioms::Idioms;
pub use interchange::Interchange;
pub use landing_pads::LandingPads;
pub use licm::Licm;
pub use merge_counters::MergeCounters;
pub use peel::Peel;
pub use range_checks::RangeChecks;
pub use strength_reduce::StrengthReduce;
pub use unroll::{FullUnroll, Unroll};
pub use unswitch::Unswitch;
pub use widen::Widen;
pub use widen_phis::WidenPhis;
