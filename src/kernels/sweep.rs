//! The inner step of a root search: adds up runs of 256 bytes from one table, and finds the sums that are zero.
//! The sums stay in vector registers while the runs go by.

use super::Isa;

pub const RUN: usize = 256;

/// `sums[i] = constant + Σ table[start + i]`. Bit i of the answer, lowest first, says that `sums[i]` is zero.
#[inline]
pub fn add_runs(isa: Isa, table: &[u8], starts: &[u32], constant: u8, sums: &mut [u8; RUN]) -> [u64; RUN / 64] {
    match isa {
        Isa::Portable => portable(table, starts, constant, sums),
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
        // SAFETY: any other `Isa` proves that the processor has the native vectors.
        _ => unsafe { in_vectors(table, starts, constant, sums) },
    }
}

fn portable(table: &[u8], starts: &[u32], constant: u8, sums: &mut [u8; RUN]) -> [u64; RUN / 64] {
    const HALF: usize = RUN / 2;
    for (half, out) in sums.as_chunks_mut::<HALF>().0.iter_mut().enumerate() {
        let mut sums = [constant; HALF];
        for &start in starts {
            sums.iter_mut().zip(&table[start as usize + half * HALF..][..HALF]).for_each(|(sum, term)| *sum ^= term);
        }
        *out = sums;
    }
    let mut zeros = [0; RUN / 64];
    for (at, &bytes) in sums.as_chunks::<8>().0.iter().enumerate() {
        const LOW_BITS: u64 = 0x7f7f_7f7f_7f7f_7f7f;
        let word = u64::from_le_bytes(bytes);
        let top_bit_if_zero = !(((word & LOW_BITS) + LOW_BITS) | word | LOW_BITS);
        // The product gathers the eight top bits into one byte.
        zeros[at / 8] |= (top_bit_if_zero.wrapping_mul(0x0002_0408_1020_4081) >> 56) << (at % 8 * 8);
    }
    zeros
}

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
#[cfg_attr(target_arch = "x86_64", target_feature(enable = "avx2"))]
#[cfg_attr(target_arch = "aarch64", target_feature(enable = "neon"))]
fn in_vectors(table: &[u8], starts: &[u32], constant: u8, out: &mut [u8; RUN]) -> [u64; RUN / 64] {
    use bytemuck::cast;

    use super::lanes::{Lanes, NativeBytes};

    let mut sums = [NativeBytes::splat(constant.into()); RUN / 32];
    for &start in starts {
        for (sum, &terms) in sums.iter_mut().zip(table[start as usize..][..RUN].as_chunks::<32>().0) {
            *sum = sum.xor(cast(terms));
        }
    }
    *out = cast(sums);
    let mut zeros = [0; RUN / 32];
    for (zeros, sum) in zeros.iter_mut().zip(sums) {
        *zeros = sum.equals(NativeBytes::splat(0)).negatives();
    }
    cast(zeros)
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::testing::seeded;

    #[test]
    fn both_twins_match_a_byte_at_a_time() {
        let mut random = seeded(1);
        let table: Vec<u8> = (0..1000).map(|_| random.random::<u8>() & 0x83).collect();
        for count in 0..20 {
            let starts: Vec<u32> = (0..count).map(|_| random.random_range(0..=744)).collect();
            for isa in [Isa::Portable, Isa::best()] {
                let mut sums = [0; RUN];
                let zeros = add_runs(isa, &table, &starts, 0x81, &mut sums);
                for at in 0..RUN {
                    let sum = starts.iter().fold(0x81, |sum, &start| sum ^ table[start as usize + at]);
                    assert_eq!((sums[at], zeros[at / 64] >> (at % 64) & 1 == 1), (sum, sum == 0));
                }
            }
        }
    }
}
