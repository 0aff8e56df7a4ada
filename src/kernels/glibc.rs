//! The two foreign functions of `service/heap.rs`. To declare them takes `unsafe`, which only this folder allows.

use std::ffi::c_int;

pub const M_TRIM_THRESHOLD: c_int = -1;
pub const M_MMAP_THRESHOLD: c_int = -3;

// SAFETY: these are the signatures in malloc.h. Both take the allocator's locks, and neither takes a pointer.
unsafe extern "C" {
    pub safe fn mallopt(parameter: c_int, value: c_int) -> c_int;
    pub safe fn malloc_trim(pad: usize) -> c_int;
}
