//! Words to and from NEON registers, in their own order.

use std::arch::aarch64::*;

use bytemuck::{cast, pod_read_unaligned};

use super::vector::{Packer, WORDS, run};
use super::{Lanes, WINDOW};
use crate::kernels::lanes::Lanes as _;
use crate::kernels::lanes::neon::{ByteVector, by_halves, neon};

type Halves = [uint8x16_t; 2];

impl Packer for ByteVector {
    #[inline(always)]
    fn split(lanes: &Lanes, window: &[u8; WINDOW]) -> (Self, Self) {
        if lanes.width == 8 {
            return (pod_read_unaligned(&window[..WORDS]), Self::splat(0));
        }
        let firsts = [spread(lanes, window, 0), spread(lanes, window, 2)];
        let seconds = [spread(lanes, window, 1), spread(lanes, window, 3)];
        (
            cast(by_halves!(a = firsts, b = seconds => vuzp1q_u8(a, b))),
            cast(by_halves!(a = firsts, b = seconds => vuzp2q_u8(a, b))),
        )
    }

    #[inline(always)]
    fn join(lanes: &Lanes, lows: Self, highs: Self, window: &mut [u8; WINDOW]) {
        let (lows, highs): (Halves, Halves) = (cast(lows), cast(highs));
        for half in 0..2 {
            gather(lanes, neon!(vzip1q_u8(lows[half], highs[half])), window, 2 * half);
            gather(lanes, neon!(vzip2q_u8(lows[half], highs[half])), window, 2 * half + 1);
        }
    }

    #[inline(always)]
    fn is_zero(self) -> bool {
        let [low, high]: [uint32x4_t; 2] = cast(self);
        neon!(vmaxvq_u32(vorrq_u32(low, high))) == 0
    }

    #[inline(always)]
    fn tally(self, bytes: Self) -> Self {
        let (totals, bytes): ([uint64x2_t; 2], Halves) = (cast(self), cast(bytes));
        cast(by_halves!(total = totals, bytes = bytes => vpadalq_u32(total, vpaddlq_u16(vpaddlq_u8(bytes)))))
    }
}

/// A run of eight words, a lane each.
#[inline(always)]
fn spread(lanes: &Lanes, window: &[u8; WINDOW], index: usize) -> uint8x16_t {
    let bytes = pod_read_unaligned(&window[run(lanes, index)]);
    neon!({
        let raised = vmulq_u16(cast(vqtbl1q_u8(bytes, cast(lanes.spread))), cast(lanes.raise));
        cast(vshlq_u16(raised, vdupq_n_s16(lanes.width as i16 - 16)))
    })
}

#[inline(always)]
fn gather(lanes: &Lanes, words: uint8x16_t, window: &mut [u8; WINDOW], index: usize) {
    let bytes: [u8; 16] = neon!({
        let placed = cast(vmulq_u16(cast(words), cast(lanes.place)));
        cast(vorrq_u8(vqtbl1q_u8(placed, cast(lanes.gather[0])), vqtbl1q_u8(placed, cast(lanes.gather[1]))))
    });
    window[run(lanes, index)].copy_from_slice(&bytes);
}
