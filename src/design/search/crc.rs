//! Searches for the CRC polynomials with the greatest Hamming distance at a message length.
//!
//! Ties go to the polynomial that keeps its distance to the longest message, as in Koopman's tables, and then to the
//! one that has a greater distance up to the longest. A polynomial and its reciprocal detect alike, so only the smaller is tried.

use std::cmp::Reverse;

use super::{Candidate, Found, check_range};
use crate::algebra::{Field, Polynomial, PolynomialKind, PolynomialSearch};
use crate::budget::Budget;
use crate::codes::crc::catalogue::CATALOGUE;
use crate::codes::crc::{CrcModel, MAX_WIDTH};
use crate::codes::spec::Spec;
use crate::design::detection::{Distance, MultipleSearch, check_message_bits};
use crate::error::Result;
use crate::links;

const WIDEST_EXHAUSTIVE: u32 = 16;
/// For each polynomial. No polynomial of an exhaustive search needs as many.
const LOOKUPS: u64 = 1 << 30;

struct Rated {
    model: CrcModel,
    distance: Distance,
    /// The longest word with that distance.
    reach: Option<u64>,
    /// The longest word with a greater distance.
    better_reach: Option<u64>,
}

/// Errors blame `width` or `message_bits`.
pub fn crc(width: u32, message_bits: u64, limit: usize, budget: &Budget) -> Result<Found> {
    check_range("width", width, 1..=MAX_WIDTH)?;
    check_message_bits(message_bits)?;
    let exhaustive = width <= WIDEST_EXHAUSTIVE;
    let mut rated = Vec::new();
    for polynomial in if exhaustive { every_polynomial(width) } else { known_polynomials(width, budget)? } {
        budget.check()?;
        let model = CrcModel::plain(width, polynomial);
        let distance = MultipleSearch::new(model, LOOKUPS, budget).distance(message_bits + u64::from(width))?;
        rated.push(Rated { model, distance, reach: None, better_reach: None });
    }
    rated.sort_by_key(|rated| Reverse(rated.distance.at_least));
    let least_listed = rated.iter().take(limit).next_back().map_or(u32::MAX, |rated| rated.distance.at_least);
    rated.retain(|rated| rated.distance.at_least >= least_listed);
    for rated in rated.iter_mut().filter(|rated| rated.distance.exact) {
        budget.check()?;
        let mut search = MultipleSearch::new(rated.model, LOOKUPS, budget);
        rated.better_reach = search.longest_with(rated.distance.at_least + 1)?;
        rated.reach = search.longest_with(rated.distance.at_least)?;
    }
    // Where only a bound is known, the true distance may be greater; a reach too long to find is a long one.
    rated.sort_by_key(|Rated { model, distance, reach, better_reach }| {
        (
            Reverse(distance.at_least),
            distance.exact,
            Reverse(reach.unwrap_or(u64::MAX)),
            Reverse(*better_reach),
            model.polynomial,
        )
    });
    let candidates =
        rated.iter().take(limit).map(|rated| describe(rated, message_bits, budget)).collect::<Result<_>>()?;
    let scope = match exhaustive {
        true => format!("every polynomial of degree {width}, each standing for its reciprocal too"),
        false => {
            format!("the catalogue's polynomials of degree {width}, a primitive one, and x + 1 times a primitive one")
        }
    };
    Ok(Found { candidates, exhaustive, scope })
}

fn reciprocal(model: &CrcModel) -> u128 {
    (model.reflect(model.polynomial) << 1 | 1) & model.mask()
}

fn every_polynomial(width: u32) -> Vec<u128> {
    (1..1 << width)
        .step_by(2)
        .filter(|&polynomial| polynomial <= reciprocal(&CrcModel::plain(width, polynomial)))
        .collect()
}

/// The catalogue's, and the two that reach furthest at distances 3 and 4: a primitive polynomial, and x + 1 times one.
fn known_polynomials(width: u32, budget: &Budget) -> Result<Vec<u128>> {
    let binary = Field::binary();
    let mut polynomials: Vec<u128> =
        CATALOGUE.iter().filter(|entry| entry.model.width == width).map(|entry| entry.model.polynomial).collect();
    for (degree, cofactor) in [(width, 0b1), (width - 1, 0b11)] {
        for primitive in
            PolynomialSearch::new(&binary, degree as usize, PolynomialKind::Primitive, budget)?.list(1, budget)?
        {
            polynomials.push(
                primitive.mul(&Polynomial::from_bits(cofactor), &binary).low_bits() & CrcModel::plain(width, 0).mask(),
            );
        }
    }
    polynomials.sort_unstable();
    polynomials.dedup();
    Ok(polynomials)
}

fn describe(
    Rated { model, distance, reach, better_reach }: &Rated,
    message_bits: u64,
    budget: &Budget,
) -> Result<Candidate> {
    let alike = [model.polynomial, reciprocal(model)];
    // A reflected input takes whole bytes only, and padding could carry the message past the distance's reach.
    let usable = || CATALOGUE.iter().filter(|entry| message_bits.is_multiple_of(8) || !entry.model.reflect_in);
    let entry = alike.iter().find_map(|&polynomial| {
        usable().find(|entry| (entry.model.width, entry.model.polynomial) == (model.width, polynomial))
    });
    // A register that starts at all ones also notices zeros put in front of a message.
    let model = entry.map_or(CrcModel { init: model.mask(), ..*model }, |entry| entry.model);
    let bound = if distance.exact { "" } else { "at least " };
    let mut reason = format!("Hamming distance {bound}{} over {message_bits} message bits", distance.at_least);
    let [longest, longest_better] =
        [reach, better_reach].map(|length| length.map(|length| length.saturating_sub(model.width.into())));
    reason.extend(longest.map(|bits| format!(", and up to {bits}")));
    reason.extend(longest_better.filter(|&bits| bits > 0).map(|bits| format!("; more up to {bits}")));
    if model.polynomial.count_ones() % 2 == 1 {
        reason += "; detects every odd number of errors";
    }
    if let Some(entry) = entry {
        reason += &format!("; the polynomial of {}", entry.title());
    }
    let mut candidate = Candidate::new(&links::build(&Spec::Crc(model.spec()), budget)?, reason);
    candidate.properties.min_distance = distance.exact.then_some(distance.at_least);
    candidate.coded_bits = Some(message_bits + u64::from(model.width));
    Ok(candidate)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_best_distances_of_koopmans_tables() {
        let best = |width, message_bits| crc(width, message_bits, 1, &Budget::default()).unwrap().candidates.remove(0);
        assert_eq!([9, 10, 119, 120, 248].map(|bits| best(8, bits).properties.min_distance), [5, 4, 4, 3, 2].map(Some));
        assert!(best(16, 135).reason.starts_with("Hamming distance 6 over 135 message bits, and up to 135;"));
        assert_eq!([best(1, 8), best(20, 100_000)].map(|found| found.properties.min_distance), [Some(2), Some(4)]);
    }

    #[test]
    fn candidates_take_the_message_without_padding() {
        for message_bits in [9, 119, 120] {
            for Candidate { spec, reason, .. } in crc(8, message_bits, 100, &Budget::default()).unwrap().candidates {
                let code = links::build(&spec, &Budget::default()).unwrap();
                assert_eq!(code.padded_length(message_bits), message_bits, "{reason}");
            }
        }
    }
}
