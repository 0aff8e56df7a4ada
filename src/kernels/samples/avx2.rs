//! The AVX2 sample kernels: 32 samples a vector, in their own order. The portable twins finish the odd ends.

use std::arch::x86_64::*;

use bytemuck::{cast, pod_read_unaligned};

use super::{CLIP, Spreader, portable};

#[target_feature(enable = "avx2,popcnt")]
pub fn magnitudes_i8(samples: &[i8]) -> (u32, u32) {
    let (vectors, rest) = samples.as_chunks::<32>();
    let (zero, mut zeros) = (_mm256_setzero_si256(), 0);
    let mut sums = zero;
    for &vector in vectors {
        sums = _mm256_add_epi64(sums, _mm256_sad_epu8(_mm256_abs_epi8(cast(vector)), zero));
        zeros += _mm256_movemask_epi8(_mm256_cmpeq_epi8(cast(vector), zero)).count_ones();
    }
    let (sum, nonzero) = portable::magnitudes_i8(rest);
    (sum + cast::<_, [u64; 4]>(sums).iter().sum::<u64>() as u32, nonzero + 32 * vectors.len() as u32 - zeros)
}

#[target_feature(enable = "avx2")]
pub fn scale_i8(samples: &[i8], gain: u16, out: &mut [i8]) {
    let ((vectors, rest), (out, rest_out)) = (samples.as_chunks::<32>(), out.as_chunks_mut::<32>());
    let largest = _mm256_set1_epi8(portable::saturating_magnitude(gain) as i8);
    let (gains, half) = (_mm256_set1_epi16(gain as i16), _mm256_set1_epi16(128));
    let low_bytes = _mm256_set1_epi16(0xff);
    for (out, &vector) in out.iter_mut().zip(vectors) {
        let magnitudes = _mm256_min_epu8(_mm256_abs_epi8(cast(vector)), largest);
        // Even and odd bytes are multiplied as words; each result is its product's high byte.
        let even = _mm256_add_epi16(_mm256_mullo_epi16(_mm256_and_si256(magnitudes, low_bytes), gains), half);
        let odd = _mm256_add_epi16(_mm256_mullo_epi16(_mm256_srli_epi16::<8>(magnitudes), gains), half);
        let scaled = _mm256_or_si256(_mm256_srli_epi16::<8>(even), _mm256_andnot_si256(low_bytes, odd));
        *out = cast(_mm256_sign_epi8(clamped(scaled), cast(vector)));
    }
    portable::scale_i8(rest, gain, rest_out);
}

#[target_feature(enable = "avx2")]
pub fn magnitudes_f32(samples: &[f32], sums: &mut [f32; 32]) -> u32 {
    let (chunks, rest) = samples.as_chunks::<32>();
    let (mut running, mut zeros): ([__m256; 4], _) = (cast(*sums), _mm256_setzero_si256());
    for &chunk in chunks {
        for (sum, vector) in running.iter_mut().zip(cast::<_, [__m256; 4]>(chunk)) {
            let magnitudes = _mm256_andnot_ps(_mm256_set1_ps(-0.0), vector);
            *sum = _mm256_add_ps(*sum, magnitudes);
            zeros = _mm256_sub_epi32(zeros, _mm256_cmpeq_epi32(cast(magnitudes), _mm256_setzero_si256()));
        }
    }
    *sums = cast(running);
    32 * chunks.len() as u32 - cast::<_, [u32; 8]>(zeros).iter().sum::<u32>() + portable::magnitudes_f32(rest, sums)
}

/// Saturates to bytes, in groups of four that [`in_order`] sorts.
#[target_feature(enable = "avx2")]
fn narrowed([a, b, c, d]: [__m256i; 4]) -> __m256i {
    _mm256_packs_epi16(_mm256_packs_epi32(a, b), _mm256_packs_epi32(c, d))
}

#[target_feature(enable = "avx2")]
fn in_order(bytes: __m256i) -> __m256i {
    _mm256_permutevar8x32_epi32(bytes, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7))
}

/// A float's bits have its sign as an integer, once adding zero has made −0 into 0.
#[target_feature(enable = "avx2")]
fn signs([a, b, c, d]: [__m256; 4]) -> __m256i {
    let bits = |vector| _mm256_castps_si256(_mm256_add_ps(vector, _mm256_setzero_ps()));
    narrowed([bits(a), bits(b), bits(c), bits(d)])
}

#[target_feature(enable = "avx2")]
pub fn scale_f32(samples: &[f32], gain: f32, out: &mut [i8]) {
    let ((chunks, rest), (out, rest_out)) = (samples.as_chunks::<32>(), out.as_chunks_mut::<32>());
    let scaled = |vector| _mm256_cvtps_epi32(_mm256_mul_ps(vector, _mm256_set1_ps(gain)));
    for (out, &chunk) in out.iter_mut().zip(chunks) {
        let [a, b, c, d] = cast(chunk);
        let magnitudes = _mm256_abs_epi8(narrowed([scaled(a), scaled(b), scaled(c), scaled(d)]));
        *out = cast(in_order(_mm256_sign_epi8(clamped(magnitudes), signs([a, b, c, d]))));
    }
    portable::scale_f32(rest, gain, rest_out);
}

#[target_feature(enable = "avx2")]
fn clamped(magnitudes: __m256i) -> __m256i {
    _mm256_min_epu8(_mm256_max_epu8(magnitudes, _mm256_set1_epi8(1)), _mm256_set1_epi8(CLIP as i8))
}

#[target_feature(enable = "avx2,popcnt")]
pub fn compare_i8(samples: &[i8], coded: &[u8]) -> (u64, u64) {
    let (vectors, rest) = samples.as_chunks::<32>();
    let (mut compared, mut disagreed) = portable::compare_i8(rest, &coded[4 * vectors.len()..]);
    let reverse_octets = cast(std::array::from_fn::<_, 32, _>(|byte| (byte % 16) as u8 ^ 7));
    for (&vector, &bits) in vectors.iter().zip(coded.as_chunks::<4>().0) {
        // Masks come out first sample lowest, and coded bytes hold their first bit highest.
        let samples = _mm256_shuffle_epi8(cast(vector), reverse_octets);
        let nonzero = !_mm256_movemask_epi8(_mm256_cmpeq_epi8(samples, _mm256_setzero_si256()));
        compared += u64::from(nonzero.count_ones());
        disagreed += u64::from((nonzero & (_mm256_movemask_epi8(samples) ^ i32::from_le_bytes(bits))).count_ones());
    }
    (compared, disagreed)
}

#[target_feature(enable = "avx2")]
pub fn spread(spreader: &Spreader, samples: &[i8], first: usize, cells: &mut [i8]) {
    spreader.spread_with(samples, first, cells, |samples, picks| {
        cast(_mm_shuffle_epi8(pod_read_unaligned(bytemuck::cast_slice(samples)), cast(picks)))
    });
}
