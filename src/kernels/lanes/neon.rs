//! Vectors in NEON, each a pair of 128-bit registers: its two halves.

use std::arch::aarch64::*;

use bytemuck::{Pod, Zeroable, cast};

use super::portable::Portable;
use super::{Bytes, Lanes, Machine, Words};
use crate::kernels::carryless::{self, Carryless, Pmull};

/// Evaluates intrinsics that take no pointer.
macro_rules! neon {
    ($value:expr) => {
        // SAFETY: the crate is compiled for processors that have NEON, as `kernels` asserts.
        unsafe { $value }
    };
}
pub(in crate::kernels) use neon;

/// Evaluates `$value` for each half, with each name bound to that half of its pair.
macro_rules! by_halves {
    ($($name:ident = $pair:expr),+ => $value:expr) => {{
        let ($($name,)+) = ($($pair,)+);
        $crate::kernels::lanes::neon::neon!([
            { $(let $name = $name[0];)+ $value },
            { $(let $name = $name[1];)+ $value },
        ])
    }};
}
pub(in crate::kernels) use by_halves;

pub struct Neon;

impl Machine for Neon {
    type Bytes = ByteVector;
    type Words = WordVector;

    #[inline(always)]
    fn enter<T>(work: impl FnOnce() -> T) -> T {
        work()
    }

    #[inline(always)]
    fn carryless_dot(a: &[[u64; 2]], b: &[[u64; 2]]) -> u128 {
        match Pmull::detect() {
            Some(pmull) => pmull.enter(
                #[inline(always)]
                move || carryless::dot(pmull, a, b),
            ),
            None => Portable::carryless_dot(a, b),
        }
    }
}

macro_rules! vector {
    ($name:ident, $half:ty) => {
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        pub struct $name([$half; 2]);
        // SAFETY: it is two registers of integers, of which any 32 bytes are a value.
        unsafe impl Zeroable for $name {}
        // SAFETY: as above.
        unsafe impl Pod for $name {}
    };
}

vector!(ByteVector, int8x16_t);
vector!(WordVector, int16x8_t);

/// The casts are between signed and unsigned lanes, and cost nothing.
macro_rules! binary {
    ($($name:ident $instruction:ident),*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            Self(by_halves!(a = self.0, b = other.0 => cast($instruction(cast(a), cast(b)))))
        }
    )*};
}

/// NEON has no such instruction. In this form the compiler drops the test for zero where `other` is known to be odd.
macro_rules! signed_by {
    ($is_negative:ident, $is_zero:ident, $clear:ident) => {
        #[inline(always)]
        fn signed_by(self, other: Self) -> Self {
            let negative = Self(by_halves!(b = other.0 => cast($is_negative(b))));
            let signed = self.xor(negative).sub(negative);
            Self(by_halves!(a = signed.0, b = other.0 => $clear(a, cast($is_zero(b)))))
        }
    };
}

impl Lanes for ByteVector {
    type Element = i8;

    binary!(add vaddq_s8, sub vsubq_s8, saturating_add vqaddq_s8, saturating_sub vqsubq_s8);
    binary!(min vminq_s8, max vmaxq_s8, unsigned_min vminq_u8, unsigned_max vmaxq_u8);
    binary!(excess_over vqsubq_u8, equals vceqq_s8, and vandq_s8, or vorrq_s8, xor veorq_s8);
    signed_by!(vcltzq_s8, vceqzq_s8, vbicq_s8);

    #[inline(always)]
    fn splat(value: i16) -> Self {
        Self([neon!(vdupq_n_s8(value as i8)); 2])
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(by_halves!(a = self.0 => vabsq_s8(a)))
    }

    #[inline(always)]
    fn negatives(self) -> u32 {
        self.signs_at(FIRST_LOWEST)
    }

    #[inline(always)]
    fn of_halves(low: u128, high: u128) -> Self {
        Self([cast(low), cast(high)])
    }
}

impl Lanes for WordVector {
    type Element = i16;

    binary!(add vaddq_s16, sub vsubq_s16, saturating_add vqaddq_s16, saturating_sub vqsubq_s16);
    binary!(min vminq_s16, max vmaxq_s16, unsigned_min vminq_u16, unsigned_max vmaxq_u16);
    binary!(excess_over vqsubq_u16, equals vceqq_s16, and vandq_s16, or vorrq_s16, xor veorq_s16);
    signed_by!(vcltzq_s16, vceqzq_s16, vbicq_s16);

    #[inline(always)]
    fn splat(value: i16) -> Self {
        Self([neon!(vdupq_n_s16(value)); 2])
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(by_halves!(a = self.0 => vabsq_s16(a)))
    }

    #[inline(always)]
    fn negatives(self) -> u32 {
        let high_bytes = neon!(vuzp2q_s8(cast(self.0[0]), cast(self.0[1])));
        ByteVector([high_bytes, Zeroable::zeroed()]).negatives()
    }

    #[inline(always)]
    fn of_halves(low: u128, high: u128) -> Self {
        Self([cast(low), cast(high)])
    }
}

/// A bit for each of eight lanes.
const FIRST_LOWEST: u64 = 0x8040_2010_0804_0201;
const FIRST_HIGHEST: u64 = FIRST_LOWEST.swap_bytes();

impl ByteVector {
    /// A byte for each eight lanes, the first lowest, with the bit in `places` of each lane that is negative.
    #[inline(always)]
    fn signs_at(self, places: u64) -> u32 {
        let [low, high] = by_halves!(a = self.0 => vandq_u8(vcltzq_s8(a), cast([places; 2])));
        neon!({
            let pairs = vpaddq_u8(low, high);
            let fours = vpaddq_u8(pairs, pairs);
            vgetq_lane_u32::<0>(cast(vpaddq_u8(fours, fours)))
        })
    }
}

impl Bytes for ByteVector {
    binary!(unsigned_saturating_add vqaddq_u8, looked_up vqtbl1q_u8);

    #[inline(always)]
    fn packed(self) -> u32 {
        self.signs_at(FIRST_HIGHEST).swap_bytes()
    }

    #[inline(always)]
    fn unpacked(bits: u32) -> Self {
        const EACH_BYTE: u64 = u64::MAX / 255;
        let picks: [uint8x16_t; 2] = cast([3 * EACH_BYTE, 2 * EACH_BYTE, EACH_BYTE, 0]);
        let (bytes, places) = (cast(neon!(vdupq_n_u32(bits))), cast([FIRST_HIGHEST; 2]));
        Self(by_halves!(picks = picks => cast(vtstq_u8(vqtbl1q_u8(bytes, picks), places))))
    }

    #[inline(always)]
    fn high_nibbles(self) -> Self {
        Self(by_halves!(a = self.0 => cast(vshrq_n_u8::<4>(cast(a)))))
    }

    #[inline(always)]
    fn select(self, on_ones: Self, on_zeros: Self) -> Self {
        Self(by_halves!(mask = self.0, a = on_ones.0, b = on_zeros.0 => vbslq_s8(cast(mask), a, b)))
    }

    #[inline(always)]
    fn least(self) -> Self {
        Self::splat(neon!(vminvq_u8(vminq_u8(cast(self.0[0]), cast(self.0[1])))).into())
    }

    #[inline(always)]
    fn interleaved(self, other: Self) -> [Self; 2] {
        [
            Self(by_halves!(a = self.0, b = other.0 => vzip1q_s8(a, b))),
            Self(by_halves!(a = self.0, b = other.0 => vzip2q_s8(a, b))),
        ]
    }

    #[inline(always)]
    fn halves_paired(self, other: Self) -> [Self; 2] {
        [Self([self.0[0], other.0[0]]), Self([self.0[1], other.0[1]])]
    }
}

impl Words for WordVector {
    #[inline(always)]
    fn jacobian(self) -> Self {
        // The high half of a product is signed, so the square is halved first. The bit lost changes no result.
        Self(by_halves!(rest = Self::splat(255).excess_over(self).0 => {
            let half_square = cast(vshrq_n_u16::<1>(cast(vmulq_s16(rest, rest))));
            vshrq_n_s16::<10>(vqdmulhq_s16(half_square, half_square))
        }))
    }

    #[inline(always)]
    fn three_quarters(self) -> Self {
        Self(by_halves!(a = self.0 => vqrdmulhq_n_s16(a, 3 << 13)))
    }

    #[inline(always)]
    fn shuffled(self, picks: Self) -> Self {
        let sign_and_nibble = ByteVector::splat(0x8f);
        cast(cast::<_, ByteVector>(self).looked_up(sign_and_nibble.and(cast(picks))))
    }

    #[inline(always)]
    fn halves_swapped(self) -> Self {
        Self([self.0[1], self.0[0]])
    }
}
