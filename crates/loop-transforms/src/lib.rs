//! Passes that reshape loops.

mod landing_pads;

pub use landing_pads::LandingPads;
