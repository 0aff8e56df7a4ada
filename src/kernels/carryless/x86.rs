//! PCLMULQDQ on one lane, and VPCLMULQDQ on two.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::{Carryless, REVERSAL};
use crate::kernels::Avx2;

/// Proof that the processor has AVX2 and VPCLMULQDQ. Only [`Vpclmulqdq::detect`] makes one.
#[derive(Clone, Copy, Debug)]
pub struct Vpclmulqdq(());

impl Vpclmulqdq {
    pub fn detect() -> Option<Self> {
        (is_x86_feature_detected!("avx2") && is_x86_feature_detected!("vpclmulqdq")).then_some(Self(()))
    }
}

macro_rules! carryless {
    ($proof:ty, $features:literal, $vector:ty, $product:ident, $xor:ident, $shuffle:ident) => {
        impl Carryless for $proof {
            type Vector = $vector;

            #[inline(always)]
            fn enter<T>(self, work: impl FnOnce() -> T) -> T {
                #[target_feature(enable = $features)]
                fn compiled<T>(work: impl FnOnce() -> T) -> T {
                    work()
                }
                // SAFETY: `self` exists only where the processor has these features.
                unsafe { compiled(work) }
            }

            #[inline(always)]
            fn product<const HALVES: i32>(self, a: $vector, b: $vector) -> $vector {
                // SAFETY: `self` exists only where the processor has the features of `enter`.
                unsafe { $product::<HALVES>(a, b) }
            }

            #[inline(always)]
            fn add(self, a: $vector, b: $vector) -> $vector {
                // SAFETY: `self` exists only where the processor has the features of `enter`.
                unsafe { $xor(a, b) }
            }

            #[inline(always)]
            fn bytes_reversed(self, lanes: $vector) -> $vector {
                // SAFETY: `self` exists only where the processor has the features of `enter`.
                unsafe { $shuffle(lanes, cast([REVERSAL; size_of::<$vector>() / 16])) }
            }
        }
    };
}

carryless!(Avx2, "avx2,pclmulqdq", __m128i, _mm_clmulepi64_si128, _mm_xor_si128, _mm_shuffle_epi8);
carryless!(Vpclmulqdq, "avx2,vpclmulqdq", __m256i, _mm256_clmulepi64_epi128, _mm256_xor_si256, _mm256_shuffle_epi8);
