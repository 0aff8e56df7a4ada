//! Has glibc's allocator give memory back. Elsewhere this does nothing.
//!
//! Left alone, glibc keeps what a large call freed in the arena of the thread that ran it. A few such calls on
//! different threads then hold hundreds of megabytes that no limit counts.

#[cfg(all(target_os = "linux", target_env = "gnu"))]
use crate::kernels::glibc;

/// Has large blocks, and only those, go back to the system as they are freed. Call it before any thread is started.
pub fn return_large_blocks() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    for parameter in [glibc::M_MMAP_THRESHOLD, glibc::M_TRIM_THRESHOLD] {
        glibc::mallopt(parameter, 8 << 20);
    }
}

/// Gives free pages back to the system. It can take milliseconds.
pub fn trim() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    glibc::malloc_trim(0);
}
