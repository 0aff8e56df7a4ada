//! Bits to bytes and back, and products with circulant matrices.
//!
//! A bit that is unpacked is −1 for 1 and 0 for 0, so the signs of soft values pack as it does. In a word the first
//! bit is the highest.

use super::Isa;
use super::lanes::{Bytes, Lanes, Machine, on_machine};
use crate::bits::{BitSlice, Bits};

/// The bytes past the last bit that [`unpack`] may write and [`pack`] may read.
pub const SLACK: usize = 64;

#[inline(always)]
pub(super) fn packed<M: Machine>(signs: &[i8; 64]) -> u64 {
    u64::from(M::Bytes::load(signs).packed()) << 32 | u64::from(M::Bytes::load(&signs[32..]).packed())
}

#[inline(always)]
pub(super) fn unpacked<M: Machine>(word: u64, out: &mut [i8; 64]) {
    M::Bytes::unpacked((word >> 32) as u32).store(out);
    M::Bytes::unpacked(word as u32).store(&mut out[32..]);
}

pub fn unpack(isa: Isa, bits: BitSlice<'_>, out: &mut [i8]) {
    let out = out[..bits.len().next_multiple_of(64)].as_chunks_mut::<64>().0;
    let aligned = bits.slice(0..bits.len() / 64 * 64).as_bytes().unwrap_or_default().as_chunks::<4>().0;
    on_machine!(isa, M => {
        for (&bytes, out) in aligned.iter().zip(out.as_flattened_mut().as_chunks_mut::<32>().0) {
            <M as Machine>::Bytes::unpacked(u32::from_be_bytes(bytes)).store(out);
        }
        for (index, out) in out.iter_mut().enumerate().skip(aligned.len() / 2) {
            let width = (bits.len() - 64 * index).min(64);
            unpacked::<M>(bits.word(64 * index, width) << (64 - width), out);
        }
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

/// Several blocks of bits, each times a circulant, added up. It is the middle of a product of polynomials, with the
/// circulant's first row taken twice, so that each word of the result is one long sum of carry-less products.
#[derive(Clone)]
pub struct Circulants {
    size: usize,
    /// For each word of the result and the one before, the factor of each word of the blocks.
    rows: Vec<Vec<[u64; 2]>>,
}

impl Circulants {
    pub fn new<'a>(size: usize, first_rows: impl Iterator<Item = &'a Bits>) -> Self {
        // The zeros in front start the result on a word. A product comes out one place late.
        let (words, start) = (size.div_ceil(64), (size + 1).div_ceil(64));
        let mut rows = vec![Vec::new(); words + 1];
        for first_row in first_rows {
            let mut twice = Bits::zeros(64 * start - size - 1);
            (0..2).for_each(|_| twice.append(first_row.as_slice()));
            twice.resize(64 * (start + words));
            for (row, place) in rows.iter_mut().zip(start - 1..) {
                row.extend((0..words).map(|word| twice.as_slice().word(64 * (place - word), 64)));
            }
        }
        let paired = |row: Vec<u64>| row.chunks(2).map(|pair| [pair[0], pair.get(1).copied().unwrap_or(0)]).collect();
        Self { size, rows: rows.into_iter().map(paired).collect() }
    }

    pub fn bytes(size: usize, blocks: usize) -> usize {
        8 * blocks * (size.div_ceil(64) + 1).pow(2)
    }

    /// Packs unpacked blocks as [`multiply`](Self::multiply) takes them.
    pub fn gather<'a>(isa: Isa, size: usize, blocks: impl Iterator<Item = &'a [i8]>, out: &mut Vec<u64>) {
        out.clear();
        on_machine!(isa, M => for block in blocks {
            let start = out.len();
            out.resize(start + size.div_ceil(64), 0);
            for (word, signs) in out[start..].iter_mut().zip(block.as_chunks().0) {
                *word = packed::<M>(signs);
            }
            out[start + (size - 1) / 64] &= u64::MAX << (size.wrapping_neg() % 64);
        });
        out.resize(out.len().next_multiple_of(2), 0);
    }

    /// The result is unpacked.
    pub fn multiply(&self, isa: Isa, blocks: &[u64], out: &mut [i8]) {
        let (blocks, out) = (blocks.as_chunks().0, out[..self.size.next_multiple_of(64)].as_chunks_mut().0);
        on_machine!(isa, M => {
            let mut before = M::carryless_dot(blocks, &self.rows[0]);
            for (row, out) in self.rows[1..].iter().zip(out) {
                let sum = M::carryless_dot(blocks, row);
                unpacked::<M>(before as u64 ^ (sum >> 64) as u64, out);
                before = sum;
            }
        });
    }
}
