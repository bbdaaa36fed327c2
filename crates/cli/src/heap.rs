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
}

/// Other allocators are left as they are.
#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn tune() {}
