//! The block codes with the fewest coded bits that survive some wrong bits, or one burst.
//!
//! Wrong bits may all fall in one word, so interleaving does nothing against them; it divides a burst among the words.

use super::shapes::{Family, MAX_DEGREE, Shape};
use super::{Candidate, Found, MAX_MESSAGE_BITS, check_range, if_possible};
use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::links;

const MAX_DEPTH: u32 = 4096;

#[derive(Clone, Copy, Debug, Default)]
pub struct BlockGoal {
    pub message_bits: u32,
    pub correct_bits: u32,
    pub correct_burst_bits: u32,
}

impl BlockGoal {
    fn shape(self, family: Family, depth: u32) -> Option<Shape> {
        // A burst that starts on the last bit of a symbol touches the most.
        let touched = self.correct_burst_bits.checked_sub(1).map_or(0, |rest| 1 + rest.div_ceil(family.symbol_bits()));
        let shape = family.shape(self.message_bits, depth, touched.div_ceil(depth).max(self.correct_bits));
        shape.filter(|_| family != Family::Fire || self.correct_bits <= 1)
    }
}

/// The best of each family, and of Reed-Solomon codes the best for each size of symbol.
pub fn block(goal: BlockGoal, limit: usize, budget: &Budget) -> Result<Found> {
    check_range("message_bits", goal.message_bits, 1..=MAX_MESSAGE_BITS)?;
    if goal.correct_bits == 0 && goal.correct_burst_bits == 0 {
        let detail = "give correct_bits or correct_burst_bits; to detect errors only, use the goal crc";
        return Err(Error::request(detail).at("correct_bits"));
    }
    let reed_solomon = (2..=MAX_DEGREE).map(|symbol_bits| Family::ReedSolomon { symbol_bits });
    let mut shapes = Vec::new();
    for family in [Family::Hamming, Family::Golay, Family::Bch, Family::Fire].into_iter().chain(reed_solomon) {
        budget.check()?;
        shapes.extend((1..=MAX_DEPTH).filter_map(|depth| goal.shape(family, depth)).min_by_key(Shape::coded_bits));
    }
    shapes.sort_by_key(Shape::coded_bits);

    let (mut candidates, mut exhaustive, message_bits) = (Vec::new(), true, u64::from(goal.message_bits));
    for shape in shapes {
        if candidates.len() == limit {
            break;
        }
        let Some(code) = if_possible(links::build(&shape.spec()?, budget))? else {
            exhaustive = false;
            continue;
        };
        let padded = code.padded_length(message_bits);
        let coded_bits = code.coded_length(padded);
        let overhead = 100.0 * (coded_bits - message_bits) as f64 / message_bits as f64;
        let padding =
            if padded > message_bits { format!(", with the message padded to {padded}") } else { String::new() };
        let reason = format!("{}: {coded_bits} coded bits, {overhead:.1}% overhead{padding}", shape.describe());
        candidates.push(Candidate { coded_bits: Some(coded_bits), ..Candidate::new(&code, reason) });
    }
    let mut scope = format!(
        "Hamming, Golay, BCH, Fire and Reed-Solomon codes of up to 65,535 symbols, shortened, and interleaved up to {MAX_DEPTH} deep"
    );
    if candidates.is_empty() {
        scope += "; none survives so much damage, so ask for less";
    }
    Ok(Found { candidates, exhaustive, scope })
}
