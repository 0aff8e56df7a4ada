//! Vectors in AVX2. Code on these types runs only behind an `Isa` that proves the processor has it.

use std::arch::x86_64::*;

use bytemuck::{Pod, Zeroable, cast};

use super::{Bytes, Lanes, Machine, Words};
use crate::kernels::carryless;

macro_rules! avx2 {
    ($value:expr) => {
        // SAFETY: these types are used only where the processor has the features that `enter` enables.
        unsafe { $value }
    };
}
pub(in crate::kernels) use avx2;

pub struct Avx2;

impl Machine for Avx2 {
    type Bytes = ByteVector;
    type Words = WordVector;

    #[inline(always)]
    fn enter<T>(work: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "avx2,bmi1,bmi2,popcnt,pclmulqdq")]
        fn compiled<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        avx2!(compiled(work))
    }

    #[inline(always)]
    fn carryless_dot(a: &[[u64; 2]], b: &[[u64; 2]]) -> u128 {
        // This machine runs only where there is such a proof already.
        carryless::dot(crate::kernels::Avx2(()), a, b)
    }
}

macro_rules! vector {
    ($name:ident) => {
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        pub struct $name(__m256i);
        // SAFETY: it is an `__m256i`, of which any 32 bytes are a value.
        unsafe impl Zeroable for $name {}
        // SAFETY: as above.
        unsafe impl Pod for $name {}
    };
}

vector!(ByteVector);
vector!(WordVector);

macro_rules! binary {
    ($($name:ident $instruction:ident),*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            Self(avx2!($instruction(self.0, other.0)))
        }
    )*};
}

impl Lanes for ByteVector {
    type Element = i8;

    binary!(add _mm256_add_epi8, sub _mm256_sub_epi8, saturating_add _mm256_adds_epi8, saturating_sub _mm256_subs_epi8);
    binary!(min _mm256_min_epi8, max _mm256_max_epi8, unsigned_min _mm256_min_epu8, unsigned_max _mm256_max_epu8);
    binary!(excess_over _mm256_subs_epu8, equals _mm256_cmpeq_epi8, signed_by _mm256_sign_epi8);
    binary!(and _mm256_and_si256, or _mm256_or_si256, xor _mm256_xor_si256);

    #[inline(always)]
    fn splat(value: i16) -> Self {
        Self(avx2!(_mm256_set1_epi8(value as i8)))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(avx2!(_mm256_abs_epi8(self.0)))
    }

    #[inline(always)]
    fn negatives(self) -> u32 {
        avx2!(_mm256_movemask_epi8(self.0)).cast_unsigned()
    }

    #[inline(always)]
    fn of_halves(low: u128, high: u128) -> Self {
        Self(avx2!(_mm256_set_m128i(cast(high), cast(low))))
    }
}

impl Lanes for WordVector {
    type Element = i16;

    binary!(add _mm256_add_epi16, sub _mm256_sub_epi16, saturating_add _mm256_adds_epi16, saturating_sub _mm256_subs_epi16);
    binary!(min _mm256_min_epi16, max _mm256_max_epi16, unsigned_min _mm256_min_epu16, unsigned_max _mm256_max_epu16);
    binary!(excess_over _mm256_subs_epu16, equals _mm256_cmpeq_epi16, signed_by _mm256_sign_epi16);
    binary!(and _mm256_and_si256, or _mm256_or_si256, xor _mm256_xor_si256);

    #[inline(always)]
    fn splat(value: i16) -> Self {
        Self(avx2!(_mm256_set1_epi16(value)))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(avx2!(_mm256_abs_epi16(self.0)))
    }

    #[inline(always)]
    fn negatives(self) -> u32 {
        let [low, high]: [__m128i; 2] = cast(self.0);
        avx2!(_mm_movemask_epi8(_mm_packs_epi16(low, high))).cast_unsigned()
    }

    #[inline(always)]
    fn of_halves(low: u128, high: u128) -> Self {
        Self(avx2!(_mm256_set_m128i(cast(high), cast(low))))
    }
}

impl Bytes for ByteVector {
    binary!(unsigned_saturating_add _mm256_adds_epu8, looked_up _mm256_shuffle_epi8);

    #[inline(always)]
    fn packed(self) -> u32 {
        const REVERSED_OCTETS: [u64; 4] =
            [0x0001_0203_0405_0607, 0x0809_0a0b_0c0d_0e0f, 0x0001_0203_0405_0607, 0x0809_0a0b_0c0d_0e0f];
        Self(avx2!(_mm256_shuffle_epi8(self.0, cast(REVERSED_OCTETS)))).negatives().swap_bytes()
    }

    #[inline(always)]
    fn unpacked(bits: u32) -> Self {
        const EACH_BYTE: u64 = u64::MAX / 255;
        let (bytes, places) =
            (cast([3 * EACH_BYTE, 2 * EACH_BYTE, EACH_BYTE, 0]), cast([0x0102_0408_1020_4080_u64; 4]));
        Self(avx2!(_mm256_shuffle_epi8(_mm256_set1_epi32(bits.cast_signed()), bytes))).and(places).equals(places)
    }

    #[inline(always)]
    fn high_nibbles(self) -> Self {
        Self(avx2!(_mm256_srli_epi16::<4>(self.0))).low_nibbles()
    }

    #[inline(always)]
    fn select(self, on_ones: Self, on_zeros: Self) -> Self {
        Self(avx2!(_mm256_blendv_epi8(on_zeros.0, on_ones.0, self.0)))
    }

    #[inline(always)]
    fn least(self) -> Self {
        Self(avx2!({
            let least = _mm_min_epu8(_mm256_castsi256_si128(self.0), _mm256_extracti128_si256::<1>(self.0));
            _mm256_broadcastb_epi8(_mm_minpos_epu16(_mm_min_epu8(least, _mm_srli_epi16::<8>(least))))
        }))
    }

    #[inline(always)]
    fn interleaved(self, other: Self) -> [Self; 2] {
        avx2!([Self(_mm256_unpacklo_epi8(self.0, other.0)), Self(_mm256_unpackhi_epi8(self.0, other.0))])
    }

    #[inline(always)]
    fn halves_paired(self, other: Self) -> [Self; 2] {
        let (a, b) = (self.0, other.0);
        avx2!([Self(_mm256_permute2x128_si256::<0x20>(a, b)), Self(_mm256_permute2x128_si256::<0x31>(a, b))])
    }

    #[inline(always)]
    fn twice(half: u128) -> Self {
        Self(avx2!(_mm256_broadcastsi128_si256(cast(half))))
    }
}

impl Words for WordVector {
    binary!(shuffled _mm256_shuffle_epi8);

    #[inline(always)]
    fn jacobian(self) -> Self {
        let rest = Self::splat(255).excess_over(self).0;
        let square = avx2!(_mm256_mullo_epi16(rest, rest));
        Self(avx2!(_mm256_srli_epi16::<11>(_mm256_mulhi_epu16(square, square))))
    }

    #[inline(always)]
    fn three_quarters(self) -> Self {
        Self(avx2!(_mm256_mulhrs_epi16(self.0, _mm256_set1_epi16(3 << 13))))
    }

    #[inline(always)]
    fn halves_swapped(self) -> Self {
        Self(avx2!(_mm256_permute2x128_si256::<1>(self.0, self.0)))
    }
}
