//! Two requests to glibc's allocator, which is no kernel but needs `unsafe`. Elsewhere they do nothing.
//!
//! Left alone, glibc keeps what a large call freed in the arena of the thread that ran it. A few such calls on
//! different threads then hold hundreds of megabytes that no limit counts.

#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod glibc {
    use std::ffi::c_int;

    pub const M_TRIM_THRESHOLD: c_int = -1;
    pub const M_MMAP_THRESHOLD: c_int = -3;

    // SAFETY: these are the signatures in malloc.h. Both take the allocator's locks, and neither takes a pointer.
    unsafe extern "C" {
        pub safe fn mallopt(parameter: c_int, value: c_int) -> c_int;
        pub safe fn malloc_trim(pad: usize) -> c_int;
    }
}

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
