//! The search for convolutional codes with the best distance spectrum.
//!
//! Delaying an output, reordering the outputs or reversing time changes no weight, so only one code of each such class
//! is tried. Most fall to a cheap test first: any short message whose codeword is too light rules a code out. Only the
//! rest have their spectrum worked out.

use std::cmp::Reverse;

use rand::{RngExt, SeedableRng};
use statrs::function::factorial::binomial;

use super::leaders::{Leaders, Rank};
use super::puncturing::{best_puncturing, read_rate};
use super::{Candidate, Found, MAX_CONSTRAINT_LENGTH, MAX_OUTPUTS, check_range, finishes};
use crate::budget::Budget;
use crate::codes::convolutional::distance::Graph;
use crate::codes::convolutional::puncture::Puncturing;
use crate::codes::convolutional::trellis::{Register, Trellis};
use crate::codes::spec::{ConvolutionalSpec, Spec};
use crate::design::channel::Random;
use crate::error::{Error, Result};

/// With more generator sets than this, as many are drawn at random.
const MAX_GENERATOR_SETS: usize = 3_000_000;
/// The longest message, in bits, that the cheap test tries.
const PROBE_BITS: u32 = 11;

#[derive(Clone, Debug, Default)]
pub struct ConvolutionalGoal {
    pub constraint_length: u32,
    pub outputs: u32,
    /// As "3/4", to search for a puncturing pattern.
    pub rate: Option<String>,
    /// The code to puncture. Without it the best one is found first.
    pub generators: Vec<String>,
}

pub fn convolutional(goal: &ConvolutionalGoal, limit: usize, budget: &Budget) -> Result<Found> {
    let Some(rate) = &goal.rate else {
        if !goal.generators.is_empty() {
            return Err(
                Error::request("generators name a code to puncture, so give the rate too, such as \"3/4\"").at("rate")
            );
        }
        return best_generators(goal, limit, budget);
    };
    let rate = read_rate(rate).map_err(|error| error.at("rate"))?;
    if !goal.generators.is_empty() {
        let mut mother = ConvolutionalSpec::of(goal.constraint_length, &goal.generators);
        mother.register.constraint_length.take_if(|length| *length == 0);
        return best_puncturing(&mother, rate, limit, budget);
    }
    let mothers = best_generators(goal, 1, budget)?;
    let Some(Candidate { spec: Spec::Convolutional(mother), .. }) = mothers.candidates.first() else {
        return Ok(mothers);
    };
    let found = best_puncturing(mother, rate, limit, budget)?;
    let scope = format!("{}, which was the best of {}", found.scope, mothers.scope);
    Ok(Found { exhaustive: found.exhaustive && mothers.exhaustive, scope, ..found })
}

fn best_generators(goal: &ConvolutionalGoal, limit: usize, budget: &Budget) -> Result<Found> {
    check_range("constraint_length", goal.constraint_length, 2..=MAX_CONSTRAINT_LENGTH)?;
    check_range("outputs", goal.outputs, 2..=MAX_OUTPUTS)?;
    let (memory, outputs) = (goal.constraint_length - 1, goal.outputs as usize);
    let choices = 1_usize << memory;
    let complete = binomial((choices + outputs - 1) as u64, outputs as u64) <= MAX_GENERATOR_SETS as f64;
    let (mut leaders, puncturing) = (Leaders::new(limit), Puncturing::none(outputs));
    let exhaustive = finishes(budget, |budget| {
        let (mut random, mut picks) = (Random::seed_from_u64(0), vec![0; outputs]);
        let mut generators = vec![0; outputs];
        for tried in 0..MAX_GENERATOR_SETS {
            if !complete {
                picks.fill_with(|| random.random_range(0..choices));
                picks.sort_unstable();
            } else if tried > 0 && !next_multiset(&mut picks, choices) {
                return Ok(true);
            }
            if tried.is_multiple_of(4096) {
                budget.check()?;
            }
            // Dense generators come first: they tend to be good, which raises the bar early.
            generators.iter_mut().zip(&picks).for_each(|(taps, pick)| *taps = (2 * choices - 1 - pick) as u64);
            if leaders.bar().is_none_or(|bar| survives_probes(&generators, bar))
                && stands_for_its_class(&generators, memory)
            {
                let register = Register { memory, generators: generators.clone(), feedback: 1 << memory };
                let graph = Graph { trellis: &Trellis { registers: vec![register] }, puncturing: &puncturing };
                if !leaders.offer(&graph, generators.clone(), budget)? {
                    break;
                }
            }
        }
        Ok(false)
    })?;
    let spec = |generators: &Vec<u64>| {
        ConvolutionalSpec::of(memory + 1, &generators.iter().map(|taps| format!("{taps:o}")).collect::<Vec<_>>())
    };
    let which = if exhaustive { "all" } else { "a sample of the" };
    let scope = format!("{which} feed-forward codes of rate 1/{outputs} with K = {}", memory + 1);
    Ok(Found { candidates: leaders.candidates(spec, budget)?, exhaustive, scope })
}

/// Steps through the ascending lists of values below `choices`, repeats allowed.
fn next_multiset(picks: &mut [usize], choices: usize) -> bool {
    let Some(place) = picks.iter().rposition(|&pick| pick + 1 < choices) else { return false };
    let value = picks[place] + 1;
    picks[place..].fill(value);
    true
}

/// Whether descending generators, which all tap the newest bit, use the whole memory and come before their mirror image.
fn stands_for_its_class(generators: &[u64], memory: u32) -> bool {
    let mirror = |&taps: &u64| (taps >> taps.trailing_zeros()).reverse_bits() >> (63 - memory);
    let mut mirrored: Vec<_> = generators.iter().map(mirror).collect();
    mirrored.sort_unstable_by_key(|&taps| Reverse(taps));
    generators.iter().any(|taps| taps & 1 == 1) && *generators >= *mirrored
}

/// False if the short messages alone put the first term of the spectrum behind the bar's.
fn survives_probes(generators: &[u64], bar: &Rank) -> bool {
    let Some(&(Reverse(distance), allowed)) = bar.first() else { return true };
    let mut words = [0; MAX_OUTPUTS as usize];
    words[..generators.len()].copy_from_slice(generators);
    let (mut message, mut information_weight) = (1_u32, 0);
    // The odd messages in Gray code order, so that each codeword is the last one plus a shifted generator.
    for count in 1..=1_u32 << (PROBE_BITS - 1) {
        let weight: u32 = words[..generators.len()].iter().map(|word| word.count_ones()).sum();
        information_weight += if weight == distance { u128::from(message.count_ones()) } else { 0 };
        if weight < distance || information_weight > allowed {
            return false;
        }
        let place = count.trailing_zeros() + 1;
        message ^= 1 << place;
        words.iter_mut().zip(generators).for_each(|(word, taps)| *word ^= taps << place);
    }
    true
}
