//! Bits to bytes and back, and products of long binary polynomials.
//!
//! A bit that is unpacked is −1 for 1 and 0 for 0, so the signs of soft values pack as it does.

use super::Isa;
use super::lanes::{Bytes, Lanes, Machine, on_machine};
use crate::bits::{BitSlice, Bits};

/// The bytes past the last bit that [`unpack`] may write and [`pack`] may read.
pub const SLACK: usize = 64;

pub fn unpack(isa: Isa, bits: BitSlice<'_>, out: &mut [i8]) {
    let out = out[..bits.len().next_multiple_of(64)].as_chunks_mut::<64>().0;
    on_machine!(isa, M => for (index, out) in out.iter_mut().enumerate() {
        let width = (bits.len() - 64 * index).min(64);
        let word = bits.word(64 * index, width) << (64 - width);
        <M as Machine>::Bytes::unpacked((word >> 32) as u32).store(out);
        <M as Machine>::Bytes::unpacked(word as u32).store(&mut out[32..]);
    });
}

/// Appends a 1 for each of the first `count` values that is negative.
pub fn pack(isa: Isa, signs: &[i8], count: usize, out: &mut Bits) {
    let signs = signs[..count.next_multiple_of(32)].as_chunks::<32>().0;
    out.append_filled(count, |bytes| {
        on_machine!(isa, M => for (bytes, signs) in bytes.as_chunks_mut().0.iter_mut().zip(signs) {
            *bytes = <M as Machine>::Bytes::load(signs).packed().to_be_bytes();
        });
    });
}

/// Adds a·b to `sum`. A word holds its lowest coefficient highest, and in the product every coefficient is one place
/// earlier than that order would have it: `sum[i]` has the coefficients from 64·i − 1.
pub fn add_product(isa: Isa, a: &[u64], b: &[u64], sum: &mut [u64]) {
    on_machine!(isa, M => for place in 0..a.len() + b.len() - 1 {
        let (first, end) = ((place + 1).saturating_sub(b.len()), a.len().min(place + 1));
        let mut total = 0;
        for (&a, &b) in a[first..end].iter().zip(b[..=place - first].iter().rev()) {
            total ^= M::carryless_product(a, b);
        }
        sum[place] ^= (total >> 64) as u64;
        sum[place + 1] ^= total as u64;
    });
}
