//! Vectors of small integers, so that a kernel is written once for every processor.
//!
//! A kernel is generic over a [`Machine`], is `#[inline(always)]` throughout, and is entered by [`on_machine`].
//!
//! One whose portable twin is another algorithm uses `NativeBytes`, the architecture's own vector, and only within
//! functions that have its `target_feature`. Their arguments, unlike a closure's captures, are known not to overlap.

#[cfg(target_arch = "x86_64")]
pub(super) mod avx2;
#[cfg(target_arch = "aarch64")]
pub(super) mod neon;
pub(super) mod portable;

use std::ops::{Deref, DerefMut};

use bytemuck::Pod;

#[cfg(target_arch = "x86_64")]
pub(super) use self::avx2::ByteVector as NativeBytes;
#[cfg(target_arch = "aarch64")]
pub(super) use self::neon::ByteVector as NativeBytes;

/// Evaluates `$work` with `$machine` naming the [`Machine`] of `$isa`.
macro_rules! on_machine {
    ($isa:expr, $machine:ident => $work:expr) => {
        match $isa {
            $crate::kernels::Isa::Portable => {
                type $machine = $crate::kernels::lanes::portable::Portable;
                $work
            }
            #[cfg(target_arch = "x86_64")]
            $crate::kernels::Isa::Avx2(_) => {
                type $machine = $crate::kernels::lanes::avx2::Avx2;
                <$machine as $crate::kernels::lanes::Machine>::enter(
                    #[inline(always)]
                    || $work,
                )
            }
            #[cfg(target_arch = "aarch64")]
            $crate::kernels::Isa::Neon(_) => {
                type $machine = $crate::kernels::lanes::neon::Neon;
                $work
            }
        }
    };
}
pub(super) use on_machine;

/// Log-likelihood ratios in [`Words`] count in 32nds of a bit, where their scale matters.
pub const UNITS_PER_NAT: f32 = 32.0 / std::f32::consts::LN_2;

pub(super) trait Machine {
    type Bytes: Bytes;
    type Words: Words;

    /// Runs `work` compiled for this machine. A recursive kernel enters again at each level.
    fn enter<T>(work: impl FnOnce() -> T) -> T;

    /// The sum of the products of two lists of polynomials over GF(2).
    fn carryless_dot(a: &[[u64; 2]], b: &[[u64; 2]]) -> u128;
}

/// 256 bits of signed integers. Arithmetic wraps unless its name says otherwise.
pub(super) trait Lanes: Pod {
    type Element: Pod + Ord + Into<i16>;
    const COUNT: usize = 32 / size_of::<Self::Element>();
    const LARGEST: i16 = i16::MAX >> (16 - 8 * size_of::<Self::Element>());

    fn splat(value: i16) -> Self;
    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn saturating_add(self, other: Self) -> Self;
    fn saturating_sub(self, other: Self) -> Self;
    /// The difference as unsigned numbers, or zero if that would be negative.
    fn excess_over(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn unsigned_min(self, other: Self) -> Self;
    fn unsigned_max(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    /// All ones where they are equal.
    fn equals(self, other: Self) -> Self;
    /// Negated where `other` is negative, and zero where it is zero.
    fn signed_by(self, other: Self) -> Self;
    /// To be read as unsigned.
    fn abs(self) -> Self;
    /// A bit for each lane, the first one lowest.
    fn negatives(self) -> u32;
    fn of_halves(low: u128, high: u128) -> Self;

    #[inline(always)]
    fn load(from: &[Self::Element]) -> Self {
        bytemuck::pod_read_unaligned(bytemuck::cast_slice(&from[..Self::COUNT]))
    }

    #[inline(always)]
    fn store(self, to: &mut [Self::Element]) {
        bytemuck::cast_slice_mut(&mut to[..Self::COUNT]).copy_from_slice(bytemuck::bytes_of(&self));
    }
}

#[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), allow(dead_code))]
pub(super) trait Bytes: Lanes<Element = i8> {
    /// As [`negatives`](Lanes::negatives), with the first lane highest.
    fn packed(self) -> u32;
    /// −1 for each 1 and 0 for each 0.
    fn unpacked(bits: u32) -> Self;
    fn unsigned_saturating_add(self, other: Self) -> Self;
    fn high_nibbles(self) -> Self;
    /// In each half, byte i becomes that half's byte `picks[i]`, which must be below 16.
    fn looked_up(self, picks: Self) -> Self;
    /// Each lane of `self` must be all ones or all zeros.
    fn select(self, on_ones: Self, on_zeros: Self) -> Self;
    /// The least lane as an unsigned number, in every lane.
    fn least(self) -> Self;
    /// In each half, a byte of each vector in turn: their first eight, and their last eight.
    fn interleaved(self, other: Self) -> [Self; 2];
    /// The low halves of both vectors, and their high halves.
    fn halves_paired(self, other: Self) -> [Self; 2];

    /// The same sixteen bytes in both halves.
    #[inline(always)]
    fn twice(half: u128) -> Self {
        Self::of_halves(half, half)
    }

    #[inline(always)]
    fn low_nibbles(self) -> Self {
        self.and(Self::splat(15))
    }
}

pub(super) trait Words: Lanes<Element = i16> {
    /// ln(1 + e^−x) of unsigned x, in [`UNITS_PER_NAT`]: what turns a minimum of costs into a sum of likelihoods.
    /// It is worked out as (255 − x)^4 / 2^27, which has the same value and slope at zero.
    fn jacobian(self) -> Self;
    fn three_quarters(self) -> Self;
    /// In each half, byte i becomes that half's byte `picks[i]`, or zero if that is negative.
    fn shuffled(self, picks: Self) -> Self;
    fn halves_swapped(self) -> Self;
}

/// Memory that starts on a cache line, so that no whole vector in it straddles two.
#[derive(Default)]
pub struct Aligned<T> {
    memory: Vec<T>,
    start: usize,
    len: usize,
}

impl<T: Pod> Aligned<T> {
    pub fn zeros(len: usize) -> Self {
        let memory: Vec<T> = bytemuck::zeroed_vec(len + 64 / size_of::<T>());
        let start = memory.as_ptr().addr().wrapping_neg() % 64 / size_of::<T>();
        Self { memory, start, len }
    }
}

impl<T> Deref for Aligned<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.memory[self.start..self.start + self.len]
    }
}

impl<T> DerefMut for Aligned<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.memory[self.start..self.start + self.len]
    }
}

#[cfg(test)]
mod tests {
    use bytemuck::cast;
    use rand::RngExt;

    use super::*;
    use crate::kernels::Isa;
    use crate::testing::seeded;

    #[inline(always)]
    fn common<V: Lanes>(a: V, b: V) -> Vec<[u8; 32]> {
        let sums = [a.add(b), a.sub(b), a.saturating_add(b), a.saturating_sub(b), a.excess_over(b), a.abs()];
        let orders = [a.min(b), a.max(b), a.unsigned_min(b), a.unsigned_max(b), a.equals(b), a.signed_by(b)];
        let logic = [a.and(b), a.or(b), a.xor(b), V::splat(-3), cast([a.negatives(); 8]), a];
        [sums, orders, logic].concat().into_iter().map(cast).collect()
    }

    #[inline(always)]
    fn every_operation<M: Machine>(a: [u8; 32], b: [u8; 32]) -> Vec<[u8; 32]> {
        let (bytes, words, halves): (M::Bytes, M::Words, [u64; 4]) = (cast(a), cast(a), cast(a));
        let small = words.and(M::Words::splat(511));
        let own = [small.jacobian(), words.three_quarters(), words.shuffled(cast(b)), words.halves_swapped()].map(cast);
        let product = cast([M::carryless_dot(halves.as_chunks().0, &cast::<_, [[u64; 2]; 2]>(b)); 2]);
        let packing = [
            cast(M::Words::of_halves(halves[0].into(), !u128::from(halves[1]))),
            cast([bytes.packed(); 8]),
            cast(M::Bytes::unpacked(halves[0] as u32)),
            product,
        ];
        let other: M::Bytes = cast(b);
        let of_bytes = [
            [bytes.unsigned_saturating_add(other), bytes.high_nibbles()],
            [bytes.looked_up(other.low_nibbles()), M::Bytes::unpacked(halves[1] as u32).select(bytes, other)],
            [bytes.least(), M::Bytes::twice(cast([halves[2], halves[3]]))],
            bytes.interleaved(other),
            bytes.halves_paired(other),
        ];
        let of_bytes = bytemuck::cast_slice(&of_bytes).to_vec();
        [common(bytes, other), common(words, cast(b)), own.into(), packing.into(), of_bytes].concat()
    }

    #[test]
    fn every_operation_matches_its_twin() {
        let mut random = seeded(1);
        for trial in 0..400 {
            let mut byte =
                |_| if trial % 2 == 0 { random.random() } else { [0, 127, 128, 255][random.random_range(0..4)] };
            let (a, b) = (std::array::from_fn(&mut byte), std::array::from_fn(&mut byte));
            let [best, portable] =
                [Isa::best(), Isa::Portable].map(|isa| on_machine!(isa, M => every_operation::<M>(a, b)));
            assert_eq!(best, portable);
        }
    }

    #[test]
    fn the_jacobian_matches_its_twin_on_every_value() {
        let values: Vec<u16> = (0..=u16::MAX).collect();
        for &values in values.as_chunks::<16>().0 {
            let [best, portable]: [[u16; 16]; 2] = [Isa::best(), Isa::Portable]
                .map(|isa| on_machine!(isa, M => cast(cast::<_, <M as Machine>::Words>(values).jacobian())));
            assert_eq!(best, portable, "{values:?}");
        }
    }

    #[test]
    fn the_jacobian_is_within_a_thirtieth_of_a_nat() {
        for units in 0..600 {
            let exact = (-f32::from(units) / UNITS_PER_NAT).exp().ln_1p();
            assert!((f32::from(<[i16; 16]>::splat(units).jacobian()[0]) / UNITS_PER_NAT - exact).abs() < 0.04);
        }
    }
}
