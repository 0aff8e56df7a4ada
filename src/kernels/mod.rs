//! Vector code and its portable twins: the only `unsafe` in the crate.
//!
//! A kernel takes an [`Isa`], chosen at run time, and gives the same bits whichever it holds.
#![allow(unsafe_code)]

pub mod bcjr;
pub mod crc;
pub mod gf256;
pub mod heap;
pub mod lanes;
pub mod ldpc;
pub mod locators;
pub mod nibbles;
pub mod packing;
pub mod polar;
pub mod remainder;
pub mod routing;
pub mod samples;
pub mod sweep;
pub mod turbo;
pub mod viterbi;

/// The instructions that kernels may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Isa {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
}

/// Proof that the processor has AVX2, BMI1, BMI2, POPCNT and PCLMULQDQ. Only [`Isa::best`] makes one.
#[cfg(target_arch = "x86_64")]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Avx2(());

impl Isa {
    pub fn best() -> Self {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("popcnt")
            && is_x86_feature_detected!("pclmulqdq")
        {
            return Self::Avx2(Avx2(()));
        }
        Self::Portable
    }

    pub fn choose(portable: bool) -> Self {
        if portable { Self::Portable } else { Self::best() }
    }

    /// Runs `work` compiled for these instructions, so that small kernels inside it are inlined and not called.
    /// The closure and what it calls must be `#[inline(always)]`.
    #[inline]
    pub fn inlining<T>(self, work: impl FnOnce() -> T) -> T {
        match self {
            Self::Portable => work(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => {
                #[target_feature(enable = "avx2")]
                fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
                    work()
                }
                // SAFETY: an `Avx2` exists only where the processor has AVX2.
                unsafe { with_avx2(work) }
            }
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
        }
    }
}
