//! From a polar code's inputs to its word, and back.

use crate::kernels::Isa;
use crate::kernels::lanes::on_machine;
use crate::kernels::packing::{packed, unpacked};

/// The polar transform of `n` unpacked bits, which is its own inverse.
pub fn transform(isa: Isa, n: usize, from: &[i8], words: &mut Vec<u64>, to: &mut [i8]) {
    // The places in a word whose index has each bit. The first place is the highest.
    const HAVING: [u64; 6] = [!0 / 3, !0 / 5, !0 / 17, !0 / 257, !0 / 65_537, !0 >> 32];
    words.resize(n.div_ceil(64), 0);
    let (from, to) = (from.as_chunks::<64>().0, to.as_chunks_mut::<64>().0);
    on_machine!(isa, M => {
        for (word, bits) in words.iter_mut().zip(from) {
            *word = packed::<M>(bits);
        }
        words[0] &= !u64::MAX.unbounded_shr(n as u32);
        for word in words.iter_mut() {
            *word = (0..6).fold(*word, |word, bit| word ^ (word & HAVING[bit]) << (1 << bit));
        }
        for half in (0..words.len().ilog2()).map(|bit| 1 << bit) {
            for pair in words.chunks_exact_mut(2 * half) {
                let (first, second) = pair.split_at_mut(half);
                first.iter_mut().zip(second).for_each(|(first, second)| *first ^= *second);
            }
        }
        for (&word, bits) in words.iter().zip(to) {
            unpacked::<M>(word, bits);
        }
    });
}
