//! The bridge to LLVM's text IR (opaque pointers, so LLVM 15 and later). It does not link LLVM.
//!
//! [`read`] translates functions and globals into Planish IR. What only LLVM understands rides
//! along as foreign types, foreign operations and notes, from which [`write()`] restores it, so a
//! module may be kept as `.pir` in between.
//!
//! ```
//! let source = "define i32 @next(i32 %x) {\n  %y = add nsw i32 %x, 1\n  ret i32 %y\n}\n";
//! let translation = planish_llvm::read(source)?;
//! assert!(translation.copied_through.is_empty());
//! assert!(planish_llvm::write(&translation.module)?.contains("add nsw i32"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod attributes;
mod read;
mod spelling;
mod write;

pub use read::{CopiedFunction, Translation, is_bitcode, read, read_in_parallel, upgrade};
pub use write::{WriteError, write, write_in_pieces};
