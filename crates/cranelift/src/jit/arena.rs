//! The memory of one [`Jit`](super::Jit).
//!
//! Cranelift has an arena of its own, but that one panics when the system refuses to protect a
//! page, as Linux does once a process has 65,530 mappings. This one returns the error, and takes
//! one mapping for code, one for constants and one for variables, as far as there are any.

use std::io;
use std::mem::ManuallyDrop;

use cranelift_jit::{BranchProtection, JITMemoryKind, JITMemoryProvider};
use cranelift_module::{ModuleError, ModuleResult};
use region::{Allocation, Protection, page};
use wasmtime_jit_icache_coherence::{clear_cache, pipeline_flush_mt};

/// Reserved addresses, which are handed out in order. Dropping it frees them all.
pub(super) struct Arena {
    reserved: ManuallyDrop<Allocation>,
    /// How much of that is still mapped.
    size: usize,
    /// The offset of each run of pages that are to have one protection.
    runs: Vec<(usize, Protection)>,
    /// The bytes that have been handed out. Their pages are writable until the arena is finalized.
    used: usize,
}

// SAFETY: nothing ties a mapping to the thread that made it.
unsafe impl Send for Arena {}

impl Arena {
    pub fn new(size: usize) -> io::Result<Self> {
        let reserved = region::alloc(size, Protection::NONE).map_err(explain)?;
        Ok(Self {
            size: reserved.len(),
            reserved: ManuallyDrop::new(reserved),
            runs: Vec::new(),
            used: 0,
        })
    }

    fn at(&mut self, offset: usize) -> *mut u8 {
        self.reserved.as_mut_ptr::<u8>().wrapping_add(offset)
    }

    fn protect(&mut self, start: usize, end: usize, protection: Protection) -> io::Result<()> {
        if start >= end {
            return Ok(());
        }
        // SAFETY: the pages are the arena's, and nothing that they hold is in use yet.
        unsafe { region::protect(self.at(start), end - start, protection) }.map_err(explain)
    }

    /// Gives back all beyond `size`, where the system can unmap a part of a mapping.
    fn truncate(&mut self, size: usize) {
        #[cfg(unix)]
        // SAFETY: the pages are the arena's, and nothing refers to them.
        if size < self.size && unsafe { libc::munmap(self.at(size).cast(), self.size - size) } == 0
        {
            self.size = size;
        }
        _ = size;
    }

    fn protect_runs(&mut self) -> io::Result<()> {
        self.truncate(self.used.next_multiple_of(page::size()));
        let mut end = self.used;
        while let Some((start, protection)) = self.runs.pop() {
            if protection == Protection::READ_EXECUTE {
                // SAFETY: these bytes have been handed out, so are mapped.
                unsafe { clear_cache(self.at(start).cast(), end - start) }
                    .map_err(io::Error::other)?;
            }
            self.protect(start, end, protection)?;
            end = start;
        }
        pipeline_flush_mt().map_err(io::Error::other)
    }
}

impl Drop for Arena {
    fn drop(&mut self) {
        if cfg!(unix) {
            self.truncate(0);
        } else {
            // SAFETY: it is still whole, and is not used again.
            unsafe { ManuallyDrop::drop(&mut self.reserved) }
        }
    }
}

impl JITMemoryProvider for Arena {
    fn allocate(&mut self, size: usize, align: u64, kind: JITMemoryKind) -> io::Result<*mut u8> {
        let protection = match kind {
            JITMemoryKind::Executable => Protection::READ_EXECUTE,
            JITMemoryKind::Writable => Protection::READ_WRITE,
            JITMemoryKind::ReadOnly => Protection::READ,
        };
        let fresh_page = self.used.next_multiple_of(page::size());
        if self.runs.last().is_none_or(|run| run.1 != protection) {
            self.runs.push((fresh_page, protection));
            self.used = fresh_page;
        }
        let start = self.used + self.at(self.used).align_offset(align as usize);
        let end = start.saturating_add(size.max(1));
        if end > self.size {
            return Err(io::Error::other("the code is too large for the JIT"));
        }
        self.protect(fresh_page, end, Protection::READ_WRITE)?;
        self.used = end;
        Ok(self.at(start))
    }

    /// The module that owns the arena drops it next.
    unsafe fn free_memory(&mut self) {}

    fn finalize(&mut self, _: BranchProtection) -> ModuleResult<()> {
        self.protect_runs().map_err(|err| ModuleError::Allocation { err })
    }
}

fn explain(error: region::Error) -> io::Error {
    io::Error::other(format!("the system has no more memory, or mappings, for the JIT: {error}"))
}
