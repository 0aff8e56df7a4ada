//! Multiplication of 64-bit polynomials over GF(2), so that a kernel is written once for every processor that has it.
//!
//! It is an extension on both architectures: a Raspberry Pi 3 or 4 has NEON without it. The portable twins of these
//! kernels are tables, and so are not written over this trait.

#[cfg(target_arch = "aarch64")]
mod pmull;
#[cfg(target_arch = "x86_64")]
mod x86;

use bytemuck::{Pod, Zeroable, cast};

#[cfg(target_arch = "aarch64")]
pub(super) use self::pmull::{Pmull, Pmull as Widest};
#[cfg(target_arch = "x86_64")]
pub(super) use self::x86::Vpclmulqdq as Widest;

/// Which half of a lane each factor of a [`product`](Carryless::product) is.
pub(super) const LOW_BY_LOW: i32 = 0x00;
pub(super) const HIGH_BY_LOW: i32 = 0x01;
pub(super) const LOW_BY_HIGH: i32 = 0x10;
pub(super) const HIGH_BY_HIGH: i32 = 0x11;

/// The shuffle that reverses a lane's bytes.
const REVERSAL: [u8; 16] = [15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0];

/// Proof that the processor has these operations, on vectors of one or more 128-bit lanes.
pub(super) trait Carryless: Copy {
    type Vector: Pod;

    /// Runs `work`, which must be `#[inline(always)]`, compiled for these instructions.
    fn enter<T>(self, work: impl FnOnce() -> T) -> T;
    fn product<const HALVES: i32>(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn bytes_reversed(self, lanes: Self::Vector) -> Self::Vector;

    /// In each lane, the product of the low halves plus that of the high halves.
    #[inline(always)]
    fn both_products(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        self.add(self.product::<LOW_BY_LOW>(a, b), self.product::<HIGH_BY_HIGH>(a, b))
    }
}

/// The sum of the products of two lists of polynomials, with vectors of one lane.
#[inline(always)]
pub(super) fn dot<C: Carryless>(unit: C, a: &[[u64; 2]], b: &[[u64; 2]]) -> u128 {
    let mut sum = C::Vector::zeroed();
    for (&a, &b) in a.iter().zip(b) {
        sum = unit.add(sum, unit.both_products(cast(a), cast(b)));
    }
    cast(sum)
}
