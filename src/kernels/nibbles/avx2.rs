//! Words to and from AVX2 vectors, in the order that packing within halves leaves them.

use std::arch::x86_64::*;

use bytemuck::{Pod, cast, pod_read_unaligned};

use super::vector::{Packer, WORDS, run};
use super::{Lanes, WINDOW};
use crate::kernels::lanes::Bytes;
use crate::kernels::lanes::avx2::{ByteVector, avx2};

impl Packer for ByteVector {
    #[inline(always)]
    fn split(lanes: &Lanes, window: &[u8; WINDOW]) -> (Self, Self) {
        let (lows, highs) = avx2!(if lanes.width == 8 {
            // Words that are bytes need only the order in which packing would leave them.
            (_mm256_permute4x64_epi64::<0b11_01_10_00>(pod_read_unaligned(&window[..WORDS])), _mm256_setzero_si256())
        } else {
            let (a, b, byte) = (spread(lanes, window, 0), spread(lanes, window, 1), _mm256_set1_epi16(255));
            let lows = _mm256_packus_epi16(_mm256_and_si256(a, byte), _mm256_and_si256(b, byte));
            (lows, _mm256_packus_epi16(_mm256_srli_epi16::<8>(a), _mm256_srli_epi16::<8>(b)))
        });
        (cast(lows), cast(highs))
    }

    #[inline(always)]
    fn join(lanes: &Lanes, lows: Self, highs: Self, window: &mut [u8; WINDOW]) {
        let [first, second] = lows.interleaved(highs);
        avx2!(gather(lanes, cast(first), window, 0));
        avx2!(gather(lanes, cast(second), window, 1));
    }

    #[inline(always)]
    fn is_zero(self) -> bool {
        avx2!(_mm256_testz_si256(cast(self), cast(self))) != 0
    }

    #[inline(always)]
    fn tally(self, bytes: Self) -> Self {
        cast(avx2!(_mm256_add_epi64(cast(self), _mm256_sad_epu8(cast(bytes), _mm256_setzero_si256()))))
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn twice(table: impl Pod) -> __m256i {
    _mm256_broadcastsi128_si256(cast(table))
}

/// The first or second sixteen words, a lane each.
#[inline]
#[target_feature(enable = "avx2")]
fn spread(lanes: &Lanes, window: &[u8; WINDOW], half: usize) -> __m256i {
    let (low, high) = (&window[run(lanes, 2 * half)], &window[run(lanes, 2 * half + 1)]);
    let bytes = _mm256_set_m128i(pod_read_unaligned(high), pod_read_unaligned(low));
    let raised = _mm256_mullo_epi16(_mm256_shuffle_epi8(bytes, twice(lanes.spread)), twice(lanes.raise));
    _mm256_srl_epi16(raised, _mm_cvtsi32_si128(16 - lanes.width as i32))
}

#[inline]
#[target_feature(enable = "avx2")]
fn gather(lanes: &Lanes, words: __m256i, window: &mut [u8; WINDOW], half: usize) {
    let placed = _mm256_mullo_epi16(words, twice(lanes.place));
    let first = _mm256_shuffle_epi8(placed, twice(lanes.gather[0]));
    let [low, high]: [[u8; 16]; 2] = cast(_mm256_or_si256(first, _mm256_shuffle_epi8(placed, twice(lanes.gather[1]))));
    window[run(lanes, 2 * half)].copy_from_slice(&low);
    window[run(lanes, 2 * half + 1)].copy_from_slice(&high);
}
