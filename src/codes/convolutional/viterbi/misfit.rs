//! How badly the best codeword fits a block of samples, and whether that is clearly better than chance.

use std::ops::Range;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

use super::{Ends, Run, decode_window};
use crate::bits::Bits;
use crate::budget::Budget;
use crate::codes::buffer::SampleBuffer;
use crate::codes::convolutional::ConvolutionalCode;
use crate::codes::convolutional::convolver::Position;
use crate::codes::convolutional::reencode::codeword;
use crate::codes::samples::{Samples, negate_floats};
use crate::error::Result;
use crate::kernels::Isa;

const SCRAMBLES: u64 = 4;
/// A block is measured in this many parts, so that a burst in a few of them can stand out.
const PARTS: usize = 16;
/// On noise, the logarithm of a misfit over the scrambled one spreads as 1/√redundancy. A reading must do better by
/// this many of those: few enough that CCSDS holds its lock at 1.4 dB, and enough that noise does not lock.
const MARGIN: f64 = 6.0;
/// Many runs of parts are tried, and each is less steady than the whole.
const BURST_MARGIN: f64 = 16.0;
const BURST_PARTS: [usize; 3] = [2, 4, 8];

#[derive(Default)]
pub struct Misfit {
    /// Per part, the summed magnitude of the samples that disagree, and of all.
    against: [f64; PARTS],
    total: [f64; PARTS],
    pub disagreed: usize,
    compared: usize,
}

impl Misfit {
    /// That of the best codeword, from any state to any state.
    pub fn best(code: &ConvolutionalCode, isa: Isa, run: Run<'_>, budget: &Budget) -> Result<Self> {
        let path = decode_window(code, isa, &[run], Ends::default(), budget)?;
        let from = Position { step: run.first_step, history: path.history_before(0) };
        Ok(Self::new(run.samples, &codeword(code, from, path.steps(0, run.steps))))
    }

    /// The same when the samples cannot be a codeword, because their signs are random.
    pub fn scrambled(code: &ConvolutionalCode, isa: Isa, run: Run<'_>, budget: &Budget) -> Result<Self> {
        (0..SCRAMBLES).try_fold(Self::default(), |sum, seed| {
            let (mut samples, mut mask) = (SampleBuffer::from(run.samples), vec![0; run.samples.len().div_ceil(8)]);
            Xoshiro256PlusPlus::seed_from_u64(seed).fill_bytes(&mut mask);
            samples.negate_where(&mask);
            Ok(sum.pooled(&Self::best(code, isa, Run { samples: samples.samples(), ..run }, budget)?))
        })
    }

    fn new(samples: Samples<'_>, coded: &Bits) -> Self {
        let (mut misfit, mut agreement) = (Self::default(), Vec::new());
        samples.append_soft(&mut agreement);
        negate_floats(&mut agreement, coded.bytes());
        misfit.compared = samples.len() - samples.erased();
        misfit.disagreed = agreement.iter().filter(|&&value| value < 0.0).count();
        for (part, values) in agreement.chunks(agreement.len().div_ceil(PARTS).max(1)).enumerate() {
            (misfit.against[part], misfit.total[part]) =
                (sum(values, |value| value.abs() - value) / 2.0, sum(values, f64::abs));
        }
        misfit
    }

    fn pooled(&self, other: &Self) -> Self {
        Self {
            against: std::array::from_fn(|part| self.against[part] + other.against[part]),
            total: std::array::from_fn(|part| self.total[part] + other.total[part]),
            disagreed: self.disagreed + other.disagreed,
            compared: self.compared + other.compared,
        }
    }

    pub fn error_rate(&self) -> f64 {
        self.disagreed as f64 / self.compared.max(1) as f64
    }

    /// Below 1 if the block fits clearly better than the `scrambled` one. `redundancy` is its samples less its bits.
    pub fn doubt(&self, scrambled: &Self, redundancy: f64) -> f64 {
        self.doubt_with(scrambled, MARGIN / redundancy.max(0.0).sqrt())
    }

    /// The same for the run of parts that fits best.
    pub fn doubt_in_a_burst(&self, scrambled: &Self, redundancy: f64) -> f64 {
        let runs = BURST_PARTS.into_iter().flat_map(|count| (0..=PARTS - count).map(move |first| first..first + count));
        let margin = |parts: usize| BURST_MARGIN / (redundancy.max(0.0) * parts as f64 / PARTS as f64).sqrt();
        runs.map(|parts| self.doubt_in(parts.clone(), scrambled, margin(parts.len()))).fold(f64::INFINITY, f64::min)
    }

    /// Below 1 if the logarithm of the misfit is `margin` below that of the `scrambled` one.
    pub fn doubt_with(&self, scrambled: &Self, margin: f64) -> f64 {
        self.doubt_in(0..PARTS, scrambled, margin)
    }

    fn doubt_in(&self, parts: Range<usize>, scrambled: &Self, margin: f64) -> f64 {
        let sum = |values: &[f64; PARTS]| values[parts.clone()].iter().sum::<f64>();
        let share = |misfit: &Self| sum(&misfit.against) / sum(&misfit.total);
        // Where there is nothing to compare, as in silence, this is no number and so is not below 1.
        share(self) / (share(scrambled) * (-margin).exp())
    }
}

/// Eight sums side by side, which the compiler vectorises.
fn sum(values: &[f32], term: impl Fn(f64) -> f64) -> f64 {
    let ((octets, rest), mut sums) = (values.as_chunks::<8>(), [0.0; 8]);
    for octet in octets {
        sums.iter_mut().zip(octet).for_each(|(sum, &value)| *sum += term(value.into()));
    }
    sums.into_iter().chain(rest.iter().map(|&value| term(value.into()))).sum()
}
