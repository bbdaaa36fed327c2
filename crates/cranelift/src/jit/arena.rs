//! The memory of one [`Jit`](super::Jit).
//!
//! Cranelift has an arena of its own, but that one panics when the system refuses to protect a
//! page, as Linux does once a process has 65,530 mappings, and it starts a fresh page for each
//! module. This one returns the error, and packs modules into three zones: for code, constants and
//! variables.

use std::io;
use std::mem::ManuallyDrop;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use cranelift_jit::{BranchProtection, JITMemoryKind, JITMemoryProvider};
use cranelift_module::{ModuleError, ModuleResult};
use region::{Allocation, Protection, page};
use wasmtime_jit_icache_coherence::{clear_cache, pipeline_flush_mt};

use super::lock;

/// The protections of the zones, in their order.
const ZONES: [Protection; 3] = [Protection::READ_EXECUTE, Protection::READ, Protection::READ_WRITE];

/// Reserved addresses. Dropping it frees them all.
pub(super) struct Arena {
    reserved: ManuallyDrop<Allocation>,
    zones: [Zone; 3],
}

// SAFETY: nothing ties a mapping to the thread that made it.
unsafe impl Send for Arena {}

/// Pages that are to have one protection, and are handed out in order.
struct Zone {
    protection: Protection,
    mapped: Range<usize>,
    /// What has been handed out since the zone was last sealed. Its pages are writable.
    open: Range<usize>,
}

fn page_above(address: usize) -> usize {
    address.next_multiple_of(page::size())
}

fn protect(range: Range<usize>, protection: Protection) -> io::Result<()> {
    if range.is_empty() {
        return Ok(());
    }
    let start = std::ptr::with_exposed_provenance::<u8>(range.start);
    // SAFETY: the pages are a zone's, and what is in use in them loses no right that it needs.
    unsafe { region::protect(start, range.len(), protection) }.map_err(explain)
}

impl Zone {
    fn allocate(&mut self, size: usize, align: usize) -> io::Result<usize> {
        let fresh = page_above(self.open.end);
        // The last page stays what it was as well, since another thread may be running in it.
        if self.open.is_empty()
            && protect(self.open.end..fresh, self.protection | Protection::WRITE).is_err()
        {
            self.open = fresh..fresh;
        }
        let start = self.open.end.next_multiple_of(align);
        let end = start.saturating_add(size.max(1));
        if end > self.mapped.end {
            return Err(io::Error::other("the code is too large for the JIT"));
        }
        protect(fresh..end, Protection::READ_WRITE)?;
        self.open.end = end;
        Ok(start)
    }

    fn seal(&mut self) -> io::Result<()> {
        let Range { start, end } = self.open;
        if self.protection == Protection::READ_EXECUTE && start < end {
            // SAFETY: these bytes have been handed out, so are mapped.
            unsafe { clear_cache(std::ptr::with_exposed_provenance(start), end - start) }
                .map_err(io::Error::other)?;
        }
        protect(start..page_above(end), self.protection).map(|()| self.open.start = end)
    }

    /// Gives back all from `end` on, where the system can unmap a part of a mapping.
    fn truncate(&mut self, end: usize) {
        #[cfg(unix)]
        if let size @ 1.. = self.mapped.end.saturating_sub(end)
            // SAFETY: the pages are the zone's, and nothing refers to them.
            && unsafe { libc::munmap(std::ptr::with_exposed_provenance_mut(end), size) } == 0
        {
            self.mapped.end = end;
        }
        _ = end;
    }
}

impl Arena {
    /// Reserves so many bytes for code, constants and variables.
    pub fn new(sizes: [usize; 3]) -> io::Result<Self> {
        let sizes = sizes.map(page_above);
        let mut reserved = region::alloc(sizes.iter().sum(), Protection::NONE).map_err(explain)?;
        let mut end = reserved.as_mut_ptr::<u8>().expose_provenance();
        let zones = [0, 1, 2].map(|index| {
            let start = end;
            end += sizes[index];
            Zone { protection: ZONES[index], mapped: start..end, open: start..start }
        });
        Ok(Self { reserved: ManuallyDrop::new(reserved), zones })
    }

    pub fn has_room(&self, sizes: [usize; 3]) -> bool {
        self.zones.iter().zip(sizes).all(|(zone, size)| zone.mapped.end - zone.open.end >= size)
    }

    pub fn has_code_at(&self, address: usize) -> bool {
        self.zones[0].mapped.contains(&address)
    }

    /// Gives what has been handed out its final protection.
    pub fn seal(&mut self) -> io::Result<()> {
        self.zones.iter_mut().try_for_each(Zone::seal)?;
        pipeline_flush_mt().map_err(io::Error::other)
    }

    /// Gives back the pages that are not in use.
    pub fn trim(&mut self) {
        self.zones.iter_mut().for_each(|zone| zone.truncate(page_above(zone.open.end)));
    }
}

impl Drop for Arena {
    fn drop(&mut self) {
        if cfg!(unix) {
            self.zones.iter_mut().for_each(|zone| zone.truncate(zone.mapped.start));
        } else {
            // SAFETY: it is still whole, and is not used again.
            unsafe { ManuallyDrop::drop(&mut self.reserved) }
        }
    }
}

/// An arena as Cranelift sees it while one module is loaded.
pub(super) struct Lease(pub Arc<Mutex<Arena>>);

impl JITMemoryProvider for Lease {
    fn allocate(&mut self, size: usize, align: u64, kind: JITMemoryKind) -> io::Result<*mut u8> {
        let zone = match kind {
            JITMemoryKind::Executable => 0,
            JITMemoryKind::ReadOnly => 1,
            JITMemoryKind::Writable => 2,
        };
        let address = lock(&self.0).zones[zone].allocate(size, align as usize)?;
        Ok(std::ptr::with_exposed_provenance_mut(address))
    }

    /// The memory is the arena's to free.
    unsafe fn free_memory(&mut self) {}

    fn finalize(&mut self, _: BranchProtection) -> ModuleResult<()> {
        lock(&self.0).seal().map_err(|err| ModuleError::Allocation { err })
    }
}

fn explain(error: region::Error) -> io::Error {
    io::Error::other(format!("the system has no more memory, or mappings, for the JIT: {error}"))
}
