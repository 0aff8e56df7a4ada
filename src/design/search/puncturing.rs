//! The search for the pattern that punctures a convolutional code to a rate with the best distance spectrum.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use super::leaders::Leaders;
use super::{Found, MAX_CONSTRAINT_LENGTH, MAX_OUTPUTS, check_range, finishes};
use crate::budget::Budget;
use crate::codes::convolutional::ConvolutionalCode;
use crate::codes::convolutional::distance::Graph;
use crate::codes::convolutional::puncture::Puncturing;
use crate::codes::spec::ConvolutionalSpec;
use crate::design::channel::Random;
use crate::design::convolutional::Spectrum;
use crate::error::{Error, Result, quoted};

const MAX_PERIOD: usize = 16;
/// With more patterns than this, as many are drawn at random.
const MAX_PATTERNS: usize = 100_000;

/// The steps in a period, and the bits that they send.
pub fn read_rate(text: &str) -> Result<(usize, usize)> {
    let parts =
        text.split_once('/').and_then(|(steps, sent)| Some((steps.trim().parse().ok()?, sent.trim().parse().ok()?)));
    parts.filter(|&(steps, sent)| (1..=MAX_PERIOD).contains(&steps) && steps < sent).ok_or_else(|| {
        Error::request(format!(
            "a rate is a fraction below 1 such as \"3/4\", with a numerator up to {MAX_PERIOD}, not {}",
            quoted(text)
        ))
    })
}

pub fn best_puncturing(
    mother: &ConvolutionalSpec,
    (period, sent): (usize, usize),
    limit: usize,
    budget: &Budget,
) -> Result<Found> {
    let code = ConvolutionalCode::build(mother)?;
    let (trellis, outputs) = (&code.trellis, code.trellis.outputs());
    check_range("constraint_length", trellis.memory() as u32 + 1, 2..=MAX_CONSTRAINT_LENGTH)?;
    check_range("outputs", outputs as u32, 2..=MAX_OUTPUTS)?;
    if sent > period * outputs {
        let detail = format!("puncturing cannot lower the rate 1/{outputs} to {period}/{sent}; ask for more outputs");
        return Err(Error::request(detail).at("rate"));
    }
    Spectrum::check_size(trellis, period).map_err(|error| error.advise("Ask for a smaller K or a shorter period"))?;
    let (patterns, complete) = patterns(period, outputs, sent, budget)?;
    let mut leaders = Leaders::new(limit);
    let finished = finishes(budget, |budget| {
        for masks in &patterns {
            let puncturing = Puncturing::of_masks(masks.clone(), outputs);
            if !leaders.offer(&Graph { trellis, puncturing: &puncturing }, puncturing.rows(), budget)? {
                return Ok(false);
            }
        }
        Ok(true)
    })?;
    let exhaustive = complete && finished;
    let spec = |rows: &Vec<String>| ConvolutionalSpec { puncture: rows.clone(), ..mother.clone() };
    let generators: Vec<_> = trellis.registers[0].generators.iter().map(|taps| format!("{taps:o}")).collect();
    let which = if exhaustive { "all" } else { "a sample of the" };
    let scope = format!("{which} patterns that puncture the code ({}) to rate {period}/{sent}", generators.join(", "));
    Ok(Found { candidates: leaders.candidates(spec, budget)?, exhaustive, scope })
}

/// Patterns that send something at every step, one of each set of rotations, and whether they are all there.
/// They are shuffled, so that a search which stops early has seen a fair sample.
fn patterns(period: usize, outputs: usize, sent: usize, budget: &Budget) -> Result<(Vec<Vec<u32>>, bool)> {
    let (mut random, mut patterns) = (Random::seed_from_u64(0), Vec::new());
    let complete = extend_patterns(&mut Vec::new(), period, outputs, sent, &mut patterns);
    if !complete {
        patterns.fill_with(|| {
            let mut masks: Vec<u32> = (0..period).map(|_| 1 << random.random_range(0..outputs)).collect();
            while masks.iter().map(|mask| mask.count_ones() as usize).sum::<usize>() < sent {
                masks[random.random_range(0..period)] |= 1 << random.random_range(0..outputs);
            }
            masks
        });
    }
    for (step, masks) in patterns.iter_mut().enumerate() {
        budget.pace(step, period * period)?;
        let twice = masks.repeat(2);
        masks.copy_from_slice(twice.windows(period).max().unwrap_or(&twice));
    }
    patterns.sort_unstable();
    patterns.dedup();
    patterns.shuffle(&mut random);
    Ok((patterns, complete))
}

/// Lists every way to send `left` more bits in the rest of the period. False once there are too many.
fn extend_patterns(masks: &mut Vec<u32>, period: usize, outputs: usize, left: usize, all: &mut Vec<Vec<u32>>) -> bool {
    let Some(later) = (period - masks.len()).checked_sub(1) else {
        all.push(masks.clone());
        return all.len() < MAX_PATTERNS;
    };
    (1..1_u32 << outputs).all(|mask| match left.checked_sub(mask.count_ones() as usize) {
        Some(left) if (later..=later * outputs).contains(&left) => {
            masks.push(mask);
            let complete = extend_patterns(masks, period, outputs, left, all);
            masks.pop();
            complete
        }
        _ => true,
    })
}
