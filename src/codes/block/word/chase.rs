//! Chase's second algorithm for soft input to a binary code: the least reliable bits are flipped in every way, each
//! trial goes to the hard decoder, and the codeword that contradicts the least confidence wins. See Chase, "A class of
//! algorithms for decoding block codes with channel measurement information", 1972.

use super::{Watch, WordDecoder};
use crate::error::Result;

/// Chase flips half the distance in bits; one more closes most of the gap to maximum likelihood. Each bit doubles the
/// trials, so there is a limit.
const MOST_FLIPPED: usize = 6;

impl WordDecoder {
    /// `confidence` has the magnitude of each bit of the inner word, and 0 where it is erased or was not sent.
    pub fn chase(
        &mut self,
        word: &mut [u32],
        erased: &[usize],
        confidence: &[f32],
        watch: &mut Watch<'_>,
    ) -> Result<bool> {
        let (distance, received) = (self.code.distance.at_least, word.to_vec());
        let mut doubtful: Vec<usize> = (0..word.len()).filter(|&index| confidence[index] > 0.0).collect();
        let by_confidence = |a: &usize, b: &usize| confidence[*a].total_cmp(&confidence[*b]).then(a.cmp(b));
        let surest = doubtful.iter().copied().max_by(by_confidence).map_or(0.0, |index| confidence[index]);
        if doubtful.len() > distance {
            doubtful.select_nth_unstable_by(distance, by_confidence);
            doubtful.truncate(distance);
        }
        doubtful.sort_unstable_by(by_confidence);
        // Bits as sure as any give no reason to choose them, so input without shades is decoded as hard input is.
        let flipped = doubtful.iter().take((distance / 2 + 1).min(MOST_FLIPPED));
        let flipped = flipped.take_while(|&&index| confidence[index] < surest).count();

        let (mut least, mut tied, mut trial) = (f64::INFINITY, false, received.clone());
        for flips in 0..1_u32 << flipped {
            trial.copy_from_slice(&received);
            doubtful[..flipped].iter().enumerate().for_each(|(bit, &index)| trial[index] ^= flips >> bit & 1);
            let decoded = match flips {
                0 => self.decode(&mut trial, erased, watch)?,
                _ => self.decode(&mut trial, erased, &mut Watch::default())?,
            };
            let overruled = |index: &usize| trial[*index] != received[*index] && confidence[*index] > 0.0;
            let changes = (0..trial.len()).filter(overruled).count();
            let cost: f64 = (0..trial.len()).filter(overruled).map(|index| f64::from(confidence[index])).sum();
            if !decoded || changes > self.max_errors {
                watch.say(|| {
                    format!("trial {flips:0flipped$b} on the {flipped} least sure bits finds no codeword in reach")
                });
                continue;
            }
            watch.say(|| {
                format!(
                    "trial {flips:0flipped$b} on the {flipped} least sure bits changes {changes} at a cost of {}",
                    cost.abs()
                )
            });
            if cost < least {
                (least, tied) = (cost, false);
                word.copy_from_slice(&trial);
                // Any other codeword differs from this one in `distance` places, so it contradicts at least these.
                let others = doubtful.iter().filter(|index| !overruled(index));
                let others = others.take(distance.saturating_sub(changes + erased.len()));
                if cost < others.map(|&index| f64::from(confidence[index])).sum() {
                    break;
                }
            } else {
                tied |= cost == least && trial != word;
            }
        }
        if tied {
            watch.say(|| "two codewords are equally likely".into());
            word.copy_from_slice(&received);
        }
        Ok(least.is_finite() && !tied)
    }
}
