//! What a pass has to say to the person who wrote the program.

use planish_ir::{Function, Inst, Location, Opcode};

/// Whether a remark is of something done, or of something left undone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RemarkKind {
    /// The pass made this change.
    Done,
    /// The pass considered a change, and says why it did not make it.
    Missed,
}

/// A sentence about one place in the source.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Remark {
    /// Done or missed.
    pub kind: RemarkKind,
    /// The place, if the front end gave one.
    pub location: Option<Location>,
    /// The sentence, without a capital or a full stop.
    pub message: String,
}

/// An instruction as a remark names it: "the call on line 12".
pub fn mention(func: &Function, inst: Inst) -> String {
    let name = match func.opcode(inst) {
        opcode if opcode.is_division() => "division",
        Opcode::Foreign => "foreign operation",
        opcode => opcode.name(),
    };
    match func.location(inst).filter(|location| location.line > 0) {
        Some(location) => format!("the {name} on line {}", location.line),
        None => format!("the {name}"),
    }
}
