//! The minimum distance, as far as it can be had quickly.
//!
//! The construction gives a lower bound, and Singleton's bound or the generator's own weight may meet it. Otherwise a
//! code with few words is enumerated, and one with few checks is searched for two light patterns that share a syndrome.

use std::collections::hash_map::Entry;
use std::ops::ControlFlow;

use super::Structure;
use super::codewords::{count_weights, counting_cost};
use super::error_patterns::{Patterns, SyndromeMap};
use crate::budget::Budget;
use crate::codes::block::limits;
use crate::codes::block::limits::MAX_TABLE_PATTERNS;
use crate::error::Result;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Distance {
    pub at_least: usize,
    pub exact: bool,
}

impl Distance {
    pub fn radius(self) -> usize {
        (self.at_least - 1) / 2
    }
}

#[derive(Clone, Copy)]
pub struct Effort {
    enumeration: u64,
    patterns: u64,
}

impl Effort {
    /// A millisecond or two, for a code whose decoder does not depend on the answer.
    pub const GLANCE: Self = Self { enumeration: 1 << 19, patterns: 1 << 14 };
    /// As far as a syndrome table reaches.
    pub const THOROUGH: Self = Self { enumeration: 1 << 22, patterns: MAX_TABLE_PATTERNS };
}

pub fn measure(structure: &Structure, effort: Effort, budget: &Budget) -> Result<Distance> {
    let (field, n, k) = (&structure.field, structure.n(), structure.k());
    let designed = structure.designed_distance;
    let weight = |word: Vec<u32>| structure.sent(&word).iter().filter(|&&symbol| symbol != 0).count();
    let generator_weight = structure.as_polynomial().map(|core| {
        let mut word = core.generator.descending();
        word.extend(structure.overall_parity(&word));
        weight(word)
    });
    // A monomial of the highest degree is a lightest word.
    let monomial_weight = structure.as_boolean().map(|core| {
        let mut word = core.transform(&Vec::from_iter((1..=k).map(|place| u32::from(place == k))));
        word.extend(structure.overall_parity(&word));
        weight(word)
    });
    if designed == n - k + 1 || generator_weight.or(monomial_weight) == Some(designed) {
        return Ok(Distance { at_least: designed, exact: true });
    }
    if counting_cost(field, k, n) <= effort.enumeration {
        let rows: Vec<_> = structure.basis(k).map(|word| structure.sent(&word)).collect();
        let counts = count_weights(field, &rows, n, budget)?;
        return Ok(Distance { at_least: (1..=n).find(|&weight| counts[weight] > 0).unwrap_or(designed), exact: true });
    }
    let mut distance = Distance { at_least: designed, exact: false };
    if Patterns::fit(structure) && Patterns::count_within(structure, distance.radius()) <= effort.patterns {
        distance = search(structure, effort.patterns, budget)?;
    }
    Ok(distance)
}

/// While patterns up to weight w − 1 have distinct syndromes the distance is at least 2w − 1. A pattern of weight w
/// that meets a lighter one settles it there; one that meets only its equals shows a word of weight 2w.
fn search(structure: &Structure, most_patterns: u64, budget: &Budget) -> Result<Distance> {
    let (patterns, designed) = (Patterns::new(structure, budget)?, structure.designed_distance);
    // A map holds its old entries and room for twice as many while it grows.
    let most_bytes =
        100 * most_patterns.min(limits::saturating_power(structure.field.order(), structure.n() - structure.k()));
    let _weights = budget.lease(most_bytes as usize)?;
    let mut weights = SyndromeMap::from_iter([(0, 0_u8)]);
    let (mut weight, mut steps) = (0, 0);
    loop {
        weight += 1;
        let (mut met_equal, even) = (false, 2 * usize::from(weight));
        let settled = |at_least, exact| ControlFlow::Break(Ok(Distance { at_least, exact }));
        let outcome = patterns.walk(weight.into(), |syndrome, _| {
            steps += 1;
            match weights.entry(patterns.normalise(syndrome).0) {
                Entry::Vacant(entry) => drop(entry.insert(weight)),
                Entry::Occupied(entry) if *entry.get() < weight => return settled(even - 1, true),
                Entry::Occupied(_) if designed == even => return settled(even, true),
                Entry::Occupied(_) => met_equal = true,
            }
            match steps {
                _ if steps > most_patterns => settled(designed.max(even - 1), false),
                _ if steps.is_multiple_of(4096) => {
                    budget.check().map_or_else(|error| ControlFlow::Break(Err(error)), ControlFlow::Continue)
                }
                _ => ControlFlow::Continue(()),
            }
        });
        match outcome {
            ControlFlow::Break(distance) => return distance,
            ControlFlow::Continue(()) if met_equal => return Ok(Distance { at_least: even, exact: true }),
            ControlFlow::Continue(()) => {}
        }
    }
}
