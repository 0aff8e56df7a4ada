//! Guessing the errors of a frame that has only a CRC, in order of likelihood (after Duffy, Li and Médard, IEEE Trans.
//! Inf. Theory 65(7), 2019).
//!
//! A guess is a set of *slips*: samples of the channel that had the wrong sign, or places where a trellis should have
//! taken its next-best path. A wrong guess passes a CRC of w bits once in 2^(w − 1), since a descrambler may leave only
//! errors of even weight. Guessing stops where a pass would too likely be one of those, which on noise is at once.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use super::view::{Softness, View};
use crate::bits::Bits;
use crate::codes::buffer::SampleBuffer;
use crate::codes::ratios::{error_chance, odds};
use crate::codes::report::{Method, Recovered};
use crate::codes::samples::{Samples, mean_magnitude};
use crate::error::Result;
use crate::links::frame::{FrameDecoder, Measure, Verdict};

/// No guess is tried whose frame would be wrong more often than this.
const MOST_CHANCE: f64 = 0.1;
/// A frame in which more errors are expected is taken for noise.
const MOST_EXPECTED_ERRORS: f32 = 8.0;
/// Guesses that spoil a frame's shape never reach the CRC, and so many more are allowed for those.
const PATTERNS_PER_GUESS: usize = 4;
/// The bits of one detour of a trellis lie no further apart.
const DETOUR_GAP: usize = 24;

/// The sets of some items, other than the empty one, in order of their summed costs.
pub struct Patterns {
    /// Ascending.
    costs: Vec<f32>,
    /// A sum of magnitudes orders as its bits do.
    next: BinaryHeap<Reverse<(u32, Vec<usize>)>>,
}

impl Patterns {
    pub fn new(costs: Vec<f32>) -> Self {
        Self { next: costs.first().map(|cost| Reverse((cost.to_bits(), vec![0]))).into_iter().collect(), costs }
    }
}

impl Iterator for Patterns {
    type Item = (f32, Vec<usize>);

    /// A set leads to two more: with the item after its last added, and with that in place of its last.
    fn next(&mut self) -> Option<Self::Item> {
        let Reverse((cost, set)) = self.next.pop()?;
        let (&last, before) = set.split_last()?;
        for kept in [&set[..], before].into_iter().filter(|_| last + 1 < self.costs.len()) {
            let later = [kept, &[last + 1]].concat();
            self.next.push(Reverse((later.iter().map(|&item| self.costs[item]).sum::<f32>().to_bits(), later)));
        }
        Some((f32::from_bits(cost), set))
    }
}

/// One thing that may have gone wrong, and the bits that it changed.
pub struct Slip {
    pub cost: f32,
    pub bits: Vec<usize>,
}

/// The indexes of the `count` faintest samples, from the faintest.
fn faintest(samples: &[f32], count: usize) -> Vec<usize> {
    let mut keys: Vec<_> = samples.iter().map(|sample| sample.abs().to_bits()).zip(0..).collect();
    if count < keys.len() {
        keys.select_nth_unstable(count);
        keys.truncate(count);
    }
    keys.sort_unstable();
    keys.into_iter().map(|(_, index)| index).collect()
}

/// The cheapest ways off a trellis's best path. Max-log gives every bit of one the cost of all of it.
pub fn detours(posteriors: &[f32], count: usize) -> Vec<Slip> {
    let bits = faintest(posteriors, 8 * count);
    let is_same = |&a: &usize, &b: &usize| posteriors[a].abs() == posteriors[b].abs() && b - a <= DETOUR_GAP;
    bits.chunk_by(is_same).take(count).map(|bits| Slip { cost: posteriors[bits[0]].abs(), bits: bits.into() }).collect()
}

pub struct Guesser {
    slips: Vec<Slip>,
    /// Nats for each unit of cost, and the chance that there is no slip at all.
    scale: f32,
    flawless: f64,
    max_guesses: usize,
}

impl Guesser {
    /// None if the samples look like noise. `of` gives the bits that one of them goes into.
    pub fn of_samples(samples: &[f32], max_guesses: usize, of: impl Fn(usize) -> Vec<usize>) -> Option<Self> {
        let slip = |index: usize| Slip { cost: samples[index].abs(), bits: of(index) };
        Self::new(
            faintest(samples, PATTERNS_PER_GUESS * max_guesses).into_iter().map(slip).collect(),
            samples,
            max_guesses,
        )
    }

    /// A signal's magnitudes lie about a mean, and a true ratio is twice that over their variance, times the sample.
    fn new(slips: Vec<Slip>, samples: &[f32], max_guesses: usize) -> Option<Self> {
        let mean = |of: &dyn Fn(f64) -> f64| {
            samples.iter().map(|sample| of(sample.abs().into())).sum::<f64>() / samples.len() as f64
        };
        let level = mean(&|magnitude| magnitude);
        // Only the faint side tells of errors, and a real signal's loud side is often much wider.
        let variance = 2.0 * mean(&|magnitude| (level - magnitude).max(0.0).powi(2));
        let scale = (2.0 * level / variance.max(level * level / 100.0)) as f32;
        let expected: f32 = samples.iter().map(|sample| error_chance(scale * sample.abs())).sum();
        let flawless = slips.iter().map(|slip| f64::from(1.0 - error_chance(scale * slip.cost))).product();
        (expected <= MOST_EXPECTED_ERRORS).then_some(Self { slips, scale, flawless, max_guesses })
    }

    /// `judge` is given the bits to flip, in which one may come twice. It says how often it consulted the CRC, of
    /// `check_bits`, and gives the frame if that passed.
    pub fn search<T>(
        &self,
        check_bits: f64,
        mut judge: impl FnMut(&mut dyn Iterator<Item = usize>) -> Result<(usize, Option<T>)>,
    ) -> Result<Option<(T, Recovered)>> {
        let (passing, mut untried, mut guesses) = ((1.0 - check_bits).exp2(), 1.0 - self.flawless, 0);
        let patterns = Patterns::new(self.slips.iter().map(|slip| slip.cost).collect());
        for (cost, pattern) in patterns.take(PATTERNS_PER_GUESS * self.max_guesses) {
            let likelihood = self.flawless * f64::from(odds(self.scale * cost));
            // The frame is in error, so however good it looks, the model leaves room for that.
            untried = (untried - likelihood).max(likelihood);
            let chance = passing * untried / (passing * untried + likelihood);
            if chance > MOST_CHANCE || guesses >= self.max_guesses || (guesses + 1) as f64 * passing > MOST_CHANCE {
                break;
            }
            let (consulted, found) =
                judge(&mut pattern.iter().flat_map(|&slip| self.slips[slip].bits.iter().copied()))?;
            guesses += consulted;
            if let Some(found) = found {
                return Ok(Some((
                    found,
                    Recovered { method: Method::Guessing, chance_wrong: chance.max(guesses as f64 * passing) },
                )));
            }
        }
        Ok(None)
    }
}

/// For a frame whose bits keep their places.
pub fn retry(frames: &FrameDecoder, measure: &Measure, view: &mut View, max_guesses: usize) -> Result<Option<Verdict>> {
    let soft = view.soft(Vec::new())?;
    let guesser = match &view.source {
        Softness::Channel => Guesser::of_samples(&soft, max_guesses, |bit| vec![bit]),
        Softness::Trellis(..) => Guesser::new(detours(&soft, max_guesses), &soft, max_guesses),
        Softness::Descrambled { delays, first, samples, placement } => {
            let bit_at: HashMap<u64, usize> = placement.positions.iter().copied().zip(0..).collect();
            let bits = |index: usize| {
                delays
                    .iter()
                    .filter_map(|delay| bit_at.get(&(first + index as u64 + delay)).copied())
                    .collect::<Vec<_>>()
            };
            // A sample of the marker alone changes nothing, so it is as good as sure.
            let level = mean_magnitude(samples);
            let own: Vec<_> = samples
                .iter()
                .enumerate()
                .map(|(index, &sample)| if bits(index).is_empty() { level } else { sample })
                .collect();
            Guesser::of_samples(&own, max_guesses, bits)
        }
    };
    let (Some(guesser), mut hard) = (guesser, Bits::default()) else { return Ok(None) };
    Samples::F32(&soft).append_signs(&mut hard);
    let judge = |flips: &mut dyn Iterator<Item = usize>| {
        let mut guess = hard.clone();
        flips.for_each(|bit| guess.flip(bit));
        let corrected = guess.as_slice().distance(hard.as_slice());
        let verdict = frames.decode_from(view.steps, SampleBuffer::Hard(guess), measure)?;
        Ok((1, (!verdict.failed).then_some(Verdict { corrected, ..verdict })))
    };
    let found = guesser.search(frames.body.check_bits(&measure.shape, view.steps), judge)?;
    Ok(found.map(|(verdict, recovered)| Verdict { recovered: Some(recovered), ..verdict }))
}
