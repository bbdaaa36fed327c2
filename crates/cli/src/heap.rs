//! Telling the C library's allocator how the command uses memory: much of it, and briefly.

/// Has glibc ask the system for memory in large steps, and keep what is freed. The passes then reuse
/// the pages that the input's text was in, and threads do not hold each other up as their heaps grow.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[expect(unsafe_code, reason = "it calls the C library")]
pub fn tune() {
    const MIB: libc::c_int = 1 << 20;
    for (setting, bytes) in [
        (libc::M_TOP_PAD, 16 * MIB),
        (libc::M_MMAP_THRESHOLD, 32 * MIB),
        (libc::M_TRIM_THRESHOLD, 64 * MIB),
    ] {
        // SAFETY: there is only one thread yet, and a value that does not suit is merely refused.
        unsafe { libc::mallopt(setting, bytes) };
    }
    ask_for_huge_pages();
}

/// Saves most page faults, where the system gives huge pages on request. The block is never touched
/// here, and stays in the heap when it is freed.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[expect(unsafe_code, reason = "it calls the C library")]
fn ask_for_huge_pages() {
    const HUGE_PAGE: usize = 2 << 20;
    let mut block = Vec::<u8>::new();
    if block.try_reserve_exact(15 * HUGE_PAGE).is_ok() {
        let start = block.as_mut_ptr().map_addr(|address| address.next_multiple_of(HUGE_PAGE));
        // SAFETY: the range lies within the block, and this advice changes no contents.
        unsafe { libc::madvise(start.cast(), 14 * HUGE_PAGE, libc::MADV_HUGEPAGE) };
    }
}

/// Other allocators are left as they are.
#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn tune() {}
