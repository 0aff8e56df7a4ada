//! ARM's PMULL, on one lane.

use std::arch::aarch64::*;
use std::arch::is_aarch64_feature_detected;

use bytemuck::cast;

use super::{Carryless, HIGH_BY_LOW, LOW_BY_HIGH, LOW_BY_LOW};

/// Proof that the processor has PMULL. Only [`Pmull::detect`] makes one.
#[derive(Clone, Copy, Debug)]
pub struct Pmull(());

impl Pmull {
    #[inline]
    pub fn detect() -> Option<Self> {
        // To Rust, `aes` is both AES and PMULL.
        is_aarch64_feature_detected!("aes").then_some(Self(()))
    }
}

impl Carryless for Pmull {
    type Vector = uint64x2_t;

    #[inline(always)]
    fn enter<T>(self, work: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "aes")]
        fn compiled<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: `self` exists only where the processor has PMULL.
        unsafe { compiled(work) }
    }

    #[inline(always)]
    fn product<const HALVES: i32>(self, a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
        // SAFETY: `self` exists only where the processor has PMULL.
        unsafe { product::<HALVES>(a, b) }
    }

    #[inline(always)]
    fn add(self, a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
        // SAFETY: a processor with PMULL has NEON.
        unsafe { veorq_u64(a, b) }
    }

    #[inline(always)]
    fn bytes_reversed(self, lane: uint64x2_t) -> uint64x2_t {
        // SAFETY: a processor with PMULL has NEON.
        cast(unsafe { vqtbl1q_u8(cast(lane), cast(super::REVERSAL)) })
    }
}

#[inline]
#[target_feature(enable = "aes")]
fn product<const HALVES: i32>(a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
    // The instruction takes the same half of both factors.
    let a = if matches!(HALVES, HIGH_BY_LOW | LOW_BY_HIGH) { vextq_u64::<1>(a, a) } else { a };
    cast(match HALVES {
        LOW_BY_LOW | HIGH_BY_LOW => vmull_p64(vgetq_lane_u64::<0>(a), vgetq_lane_u64::<0>(b)),
        _ => vmull_high_p64(vreinterpretq_p64_u64(a), vreinterpretq_p64_u64(b)),
    })
}
