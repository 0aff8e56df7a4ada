//! The portable sample kernels, as loops that the compiler vectorises. Floats are added in 32 running
//! sums on every processor, so that the result is the same everywhere.

use super::{CLIP, GAIN_ONE, Spreader};

/// The sum of the magnitudes, and how many samples are not zero.
#[inline(always)]
pub fn magnitudes_i8(samples: &[i8]) -> (u32, u32) {
    samples.chunks(256).fold((0, 0), |(sum, nonzero), chunk| {
        let chunk_sum: u16 = chunk.iter().map(|sample| u16::from(sample.unsigned_abs())).sum();
        let chunk_nonzero: u16 = chunk.iter().map(|&sample| u16::from(sample != 0)).sum();
        (sum + u32::from(chunk_sum), nonzero + u32::from(chunk_nonzero))
    })
}

/// The least magnitude that `gain` takes to the clip. Stopping there keeps products within 16 bits.
pub fn saturating_magnitude(gain: u16) -> u8 {
    (u32::from(CLIP) * GAIN_ONE).div_ceil(u32::from(gain).max(1)).min(128) as u8
}

#[inline(always)]
pub fn scale_i8(samples: &[i8], gain: u16, out: &mut [i8]) {
    let largest = saturating_magnitude(gain);
    for (out, &sample) in out.iter_mut().zip(samples) {
        let scaled = u16::from(sample.unsigned_abs().min(largest)).wrapping_mul(gain).wrapping_add(128) >> 8;
        let magnitude = (scaled as u8).clamp(u8::from(sample != 0), CLIP) as i8;
        *out = if sample < 0 { -magnitude } else { magnitude };
    }
}

/// Adds the magnitudes to `sums` in turn, and says how many samples are not zero.
#[inline(always)]
pub fn magnitudes_f32(samples: &[f32], sums: &mut [f32; 32]) -> u32 {
    for chunk in samples.chunks(32) {
        sums.iter_mut().zip(chunk).for_each(|(sum, sample)| *sum += sample.abs());
    }
    samples.iter().map(|&sample| u32::from(sample != 0.0)).sum()
}

#[inline(always)]
pub fn scale_f32(samples: &[f32], gain: f32, out: &mut [i8]) {
    // Adding this leaves a small number's nearest integer in the low bits of the sum.
    const ROUNDER: f32 = (1 << 23) as f32;
    for (out, &sample) in out.iter_mut().zip(samples) {
        let nearest = (sample.abs() * gain + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits()) as i32;
        let magnitude = nearest.max(i32::from(sample != 0.0)).min(i32::from(CLIP));
        *out = if sample < 0.0 { -magnitude } else { magnitude } as i8;
    }
}

/// Eight samples at a time in a word, with each one's answer in its top bit.
pub fn compare_i8(samples: &[i8], coded: &[u8]) -> (u64, u64) {
    const ONES: u64 = u64::MAX / 255;
    let count = |tops: u64| (tops >> 7 & ONES).wrapping_mul(ONES) >> 56;
    let compare = |octet: [i8; 8], byte: u8| {
        let word = u64::from_le_bytes(octet.map(|sample| sample as u8));
        let nonzero = ((word & (127 * ONES)) + 127 * ONES) | word;
        // The product holds copies of the byte nine bits apart, which puts each bit at the top of its own byte.
        (count(nonzero), count(nonzero & (word ^ u64::from(byte).wrapping_mul(0x8040_2010_0804_0201))))
    };
    let (octets, rest) = samples.as_chunks();
    let last = std::array::from_fn(|index| rest.get(index).copied().unwrap_or(0));
    let whole = octets.iter().zip(coded).map(|(&octet, &byte)| compare(octet, byte));
    let counts = whole.chain(coded.get(octets.len()).map(|&byte| compare(last, byte)));
    counts.fold((0, 0), |total, counts| (total.0 + counts.0, total.1 + counts.1))
}

pub fn spread(spreader: &Spreader, samples: &[i8], first: usize, cells: &mut [i8]) {
    spreader.spread_with(samples, first, cells, |samples, picks| {
        picks.map(|pick| samples[pick as usize % 16] & !(pick >> 7))
    });
}
