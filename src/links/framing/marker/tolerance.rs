//! How many of a marker's bits may be wrong, by what is concluded from it.

use crate::codes::trust::{Source, error_pattern_bits};
use crate::links::frame::FrameDecoder;

/// A failed frame is counted if noise gives its marker less than once in 2 to this power, among the places searched.
const COUNTED_BITS: f64 = 13.0;
/// The same at the one place after a frame.
const EXPECTED_BITS: f64 = 11.0;
/// Before an LDPC or turbo code a marker is as noisy as the frame, so it is worth decoding with this much evidence.
const TRIED_BITS: f64 = 16.0;
/// Noise gives a marker with this much evidence too seldom for its retries to slow the search.
const RETRIED_BITS: f64 = 22.0;
/// A marker with this much evidence is counted however long the search.
const UNMISTAKABLE_BITS: f64 = 32.0;

/// For a 32-bit marker and a strong code they are 4, 6, 10 and 21.
pub struct Tolerance {
    /// Worth decoding wherever it is.
    pub strong: u32,
    /// Where a marker is expected: a frame that fails behind it is counted.
    pub likely: u32,
    /// Where a marker is expected: evidence that it is there.
    pub weak: u32,
    /// Next to a frame: worth decoding, since an inner decoder's errors come in bursts that can wipe a marker out.
    /// Any more, and it could be a weak marker of the other polarity.
    pub possible: u32,
    /// Wrong bits that all lie within so many are as rare in noise as a strong marker is. A trellis decoder's errors
    /// come in such bursts, and most often at the start of a signal, where the marker is.
    pub burst: u32,
    /// For each number of wrong bits, −log2 of the chance that noise does as well.
    evidence: Vec<f64>,
    counted_bits: f64,
}

impl Tolerance {
    pub fn new(len: u32, max_errors: Option<u32>, frames: &FrameDecoder) -> Self {
        let evidence: Vec<_> =
            (0..=len / 2).map(|errors| f64::from(len) - error_pattern_bits(len as usize, errors as usize, 2)).collect();
        // Where no code can vouch for a frame, the marker alone must.
        let usual = if frames.checks && len >= 24 { len / 8 } else { len / 16 };
        let most_with =
            |bits: f64, most: u32| (0..=most).rfind(|&errors| evidence[errors as usize] >= bits).unwrap_or(0);
        let is_noisy = frames.bears_noise;
        let strong = max_errors.unwrap_or(if is_noisy { usual.max(most_with(TRIED_BITS, len / 2)) } else { usual });
        let likely = most_with(EXPECTED_BITS, len / 4).max(if is_noisy { strong } else { 0 });
        let weak = strong.max(if frames.checks || is_noisy { len / 3 } else { len / 4 });
        let possible = if frames.checks_alone || is_noisy { len - weak - 1 } else { weak };
        let burst_evidence = |span: u32| f64::from(len + 1 - span) - f64::from(len + 2 - span).log2();
        let burst = (1..len / 2).rfind(|&span| burst_evidence(span) >= evidence[strong as usize]);
        let burst = burst.filter(|_| frames.checks && frames.source != Source::Channel).unwrap_or(0);
        // A search that tries such faint markers meets every chance one that the count would allow.
        let counted_bits = COUNTED_BITS + if is_noisy { 5.0 } else { 0.0 };
        Self { strong, likely, weak, possible, burst, evidence, counted_bits }
    }

    pub fn evidence(&self, errors: u32) -> f64 {
        self.evidence.get(errors as usize).copied().unwrap_or(0.0)
    }

    /// Whether noise seldom gives so good a marker, so that its frame is worth retrying.
    pub fn is_likely(&self, errors: u32, places: u64) -> bool {
        errors == 0 || self.evidence(errors) >= RETRIED_BITS.min(4.0 + (places as f64).log2())
    }

    /// Whether noise all but never gives so good a marker in so many `places`, so that a frame which fails behind it
    /// is counted.
    pub fn is_certain(&self, errors: u32, places: u64) -> bool {
        self.evidence(errors) >= UNMISTAKABLE_BITS.min(self.counted_bits + (places as f64).log2())
    }
}
