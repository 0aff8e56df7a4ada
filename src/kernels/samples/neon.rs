//! The NEON sample kernels: 32 samples a pair of registers. The portable twins finish the odd ends.

use std::arch::aarch64::*;

use bytemuck::{cast, pod_read_unaligned};

use super::{CLIP, Spreader, portable};
use crate::kernels::lanes::neon::ByteVector;
use crate::kernels::lanes::{Bytes, Lanes};

/// The vectors that narrow counters can add up without overflow.
const BATCH: usize = 64;

#[inline]
#[target_feature(enable = "neon")]
fn total(counters: ByteVector) -> u32 {
    let [low, high] = cast(counters);
    u32::from(vaddlvq_u8(low)) + u32::from(vaddlvq_u8(high))
}

#[target_feature(enable = "neon")]
pub fn magnitudes_i8(samples: &[i8]) -> (u32, u32) {
    let (vectors, rest) = samples.as_chunks::<32>();
    let (mut sum, mut nonzero) = portable::magnitudes_i8(rest);
    for batch in vectors.chunks(BATCH) {
        let (mut sums, mut zeros) = (vdupq_n_u16(0), ByteVector::splat(0));
        for &vector in batch {
            let vector: ByteVector = cast(vector);
            let [low, high] = cast(vector.abs());
            sums = vpadalq_u8(vpadalq_u8(sums, low), high);
            zeros = zeros.sub(vector.equals(ByteVector::splat(0)));
        }
        sum += vaddlvq_u16(sums);
        nonzero += 32 * batch.len() as u32 - total(zeros);
    }
    (sum, nonzero)
}

/// Keeps magnitudes from 1 to the clip, and gives them the signs.
#[inline(always)]
fn clamped(magnitudes: ByteVector, signs: ByteVector) -> [i8; 32] {
    cast(magnitudes.unsigned_max(ByteVector::splat(1)).unsigned_min(ByteVector::splat(CLIP.into())).signed_by(signs))
}

#[target_feature(enable = "neon")]
pub fn scale_i8(samples: &[i8], gain: u16, out: &mut [i8]) {
    let ((vectors, rest), (out, rest_out)) = (samples.as_chunks::<32>(), out.as_chunks_mut::<32>());
    let largest = ByteVector::splat(portable::saturating_magnitude(gain).into());
    let (whole, fraction) = (vdupq_n_u8((gain >> 8) as u8), vdupq_n_u8(gain as u8));
    let scaled = |magnitudes| {
        let first = vrshrn_n_u16::<8>(vmull_u8(vget_low_u8(magnitudes), vget_low_u8(fraction)));
        vmlaq_u8(vrshrn_high_n_u16::<8>(first, vmull_high_u8(magnitudes, fraction)), magnitudes, whole)
    };
    for (out, &vector) in out.iter_mut().zip(vectors) {
        let vector: ByteVector = cast(vector);
        let [low, high] = cast(vector.abs().unsigned_min(largest));
        *out = clamped(cast([scaled(low), scaled(high)]), vector);
    }
    portable::scale_i8(rest, gain, rest_out);
}

#[target_feature(enable = "neon")]
pub fn magnitudes_f32(samples: &[f32], sums: &mut [f32; 32]) -> u32 {
    let (chunks, rest) = samples.as_chunks::<32>();
    let (mut running, mut zeros): ([float32x4_t; 8], _) = (cast(*sums), vdupq_n_u32(0));
    for &chunk in chunks {
        for (sum, vector) in running.iter_mut().zip(cast::<_, [float32x4_t; 8]>(chunk)) {
            *sum = vaddq_f32(*sum, vabsq_f32(vector));
            zeros = vsubq_u32(zeros, vceqzq_f32(vector));
        }
    }
    *sums = cast(running);
    32 * chunks.len() as u32 - vaddvq_u32(zeros) + portable::magnitudes_f32(rest, sums)
}

/// Converts each float to an integer, and saturates that to a byte.
#[inline]
#[target_feature(enable = "neon")]
fn narrowed(chunk: [f32; 32], convert: impl Fn(float32x4_t) -> int32x4_t) -> ByteVector {
    let words = |a, b| vqmovn_high_s32(vqmovn_s32(convert(a)), convert(b));
    let bytes = |[a, b, c, d]: [float32x4_t; 4]| vqmovn_high_s16(vqmovn_s16(words(a, b)), words(c, d));
    let [low, high] = cast(chunk);
    cast([bytes(low), bytes(high)])
}

/// A float's bits have its sign as an integer, once adding zero has made −0 into 0.
#[inline]
#[target_feature(enable = "neon")]
fn signs(chunk: [f32; 32]) -> ByteVector {
    narrowed(chunk, |vector| cast(vaddq_f32(vector, vdupq_n_f32(0.0))))
}

#[target_feature(enable = "neon")]
pub fn scale_f32(samples: &[f32], gain: f32, out: &mut [i8]) {
    let ((chunks, rest), (out, rest_out)) = (samples.as_chunks::<32>(), out.as_chunks_mut::<32>());
    for (out, &chunk) in out.iter_mut().zip(chunks) {
        *out = clamped(narrowed(chunk, |vector| vcvtnq_s32_f32(vmulq_n_f32(vector, gain))).abs(), signs(chunk));
    }
    portable::scale_f32(rest, gain, rest_out);
}

#[target_feature(enable = "neon")]
pub fn compare_i8(samples: &[i8], coded: &[u8]) -> (u64, u64) {
    let (chunks, rest) = samples.as_chunks::<32>();
    let (mut compared, mut disagreed) = portable::compare_i8(rest, &coded[4 * chunks.len()..]);
    let zero = ByteVector::splat(0);
    for (batch, coded) in chunks.chunks(BATCH).zip(coded.as_chunks::<4>().0.chunks(BATCH)) {
        let (mut zeros, mut wrong) = (zero, zero);
        for (&chunk, &bits) in batch.iter().zip(coded) {
            let signs: ByteVector = cast(chunk);
            let [low, high] = cast(signs.xor(ByteVector::unpacked(u32::from_be_bytes(bits))));
            let (is_zero, differs) = (signs.equals(zero), cast([vcltzq_s8(low), vcltzq_s8(high)]));
            (zeros, wrong) = (zeros.sub(is_zero), wrong.sub(is_zero.select(zero, differs)));
        }
        compared += 32 * batch.len() as u64 - u64::from(total(zeros));
        disagreed += u64::from(total(wrong));
    }
    (compared, disagreed)
}

#[target_feature(enable = "neon")]
pub fn spread(spreader: &Spreader, samples: &[i8], first: usize, cells: &mut [i8]) {
    spreader.spread_with(samples, first, cells, |samples, picks| {
        cast(vqtbl1q_s8(pod_read_unaligned(bytemuck::cast_slice(samples)), cast(picks)))
    });
}
