//! Vector code and its portable twins: the only `unsafe` in the crate.
//!
//! A kernel takes an [`Isa`], chosen at run time, and gives the same bits whichever it holds.
#![allow(unsafe_code)]

pub mod bcjr;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod carryless;
pub mod crc;
pub mod gf256;
#[cfg(all(feature = "server", target_os = "linux", target_env = "gnu"))]
pub mod glibc;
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
    #[cfg(target_arch = "aarch64")]
    Neon(Neon),
}

/// Proof that the processor has AVX2, BMI1, BMI2, POPCNT and PCLMULQDQ. Only [`Isa::best`] gives one out.
#[cfg(target_arch = "x86_64")]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Avx2(());

/// Proof that the processor has NEON. The kernels that can use PMULL look for it themselves.
#[cfg(target_arch = "aarch64")]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Neon(());

// Every 64-bit ARM target with an operating system has NEON, so its kernels need no `target_feature` to be inlined.
#[cfg(target_arch = "aarch64")]
const _: () = assert!(cfg!(target_feature = "neon"));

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
        #[cfg(target_arch = "aarch64")]
        if cfg!(target_endian = "little") && std::arch::is_aarch64_feature_detected!("neon") {
            return Self::Neon(Neon(()));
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
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => work(),
        }
    }

    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => "neon",
        }
    }
}

#[cfg(all(test, target_arch = "aarch64"))]
mod tests {
    use super::*;

    /// Otherwise the tests of the kernels would compare the portable twins with themselves.
    #[test]
    fn the_best_on_arm_is_neon() {
        assert_eq!(Isa::best(), Isa::Neon(Neon(())));
        assert_eq!([false, true].map(|portable| Isa::choose(portable).name()), ["neon", "portable"]);
    }
}
