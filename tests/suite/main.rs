//! The tests that span crates. They are one program, so that there is one thing to link.

mod properties;
