//! What a pass has to say to the person who wrote the program.

use planish_ir::Location;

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
