//! Finds the polynomial that most words share, though each has a constant added and some are damaged.
//!
//! A message of l bits followed by its check is a polynomial T ≡ I·x^l + X modulo the generator, where I stands for a
//! CRC's init and X for its final XOR, or for a mask. Subtracting words cancels X, and cancels I if the lengths agree;
//! words of three lengths cancel it by cross-multiplying. The generator divides all that is left.
//!
//! As in RANSAC, the words are taken in several orders, in the hope that one opens with three or four that are sound.
//! Each later word then joins them unless it would take the common factor away.

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;

use super::binary::Packed;
use crate::algebra::integers::gcd;
use crate::budget::Budget;
use crate::error::Result;

/// With a fifth of the words damaged, so many orders all open badly less than once in 200 times.
pub const MOST_ORDERS: usize = 24;
/// With fewer words, none can be spared.
const FEWEST_TO_SPARE: usize = 4;

pub struct Word {
    pub polynomial: Packed,
    pub len: usize,
}

pub struct Consensus {
    pub factor: Packed,
    /// The words that it was drawn from, ascending.
    pub trusted: Vec<usize>,
}

/// The order given, and then shuffles of it, the same on every call.
pub fn orders(count: usize) -> Vec<Vec<usize>> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let shuffled = |order: &Vec<usize>| {
        let mut order = order.clone();
        order.shuffle(&mut random);
        Some(order)
    };
    let all = std::iter::successors(Some((0..count).collect()), shuffled);
    all.take(if count < FEWEST_TO_SPARE { 1 } else { MOST_ORDERS }).collect()
}

/// A factor of at least `least_degree` that the first words of the order share with two thirds of them all.
/// `word` gives none for a sample that cannot be read, which counts as damaged.
pub fn consensus<'a>(
    order: &[usize],
    word: impl Fn(usize) -> Option<&'a Word>,
    least_degree: usize,
    budget: &Budget,
) -> Result<Option<Consensus>> {
    let (mut factor, mut trusted) = (Packed::default(), Vec::new());
    let (mut multiples, mut refused) = (0, 0);
    for &index in order {
        let Some(own) = word(index) else {
            refused += 1;
            continue;
        };
        if let Some(multiple) = multiple(own, trusted.iter().filter_map(|&index| word(index))) {
            let common = multiple.gcd(factor.clone(), budget)?;
            if common.span().is_some_and(|degree| degree < least_degree) {
                refused += 1;
                if multiples < 2 || 3 * refused > order.len() {
                    return Ok(None);
                }
                continue;
            }
            (factor, multiples) = (common, multiples + 1);
        }
        trusted.push(index);
    }
    trusted.sort_unstable();
    Ok((factor.degree().is_some() && 3 * refused <= order.len()).then_some(Consensus { factor, trusted }))
}

/// A multiple of the generator from a word and one or two others, if those have the lengths for it.
fn multiple<'a>(word: &Word, mut others: impl Iterator<Item = &'a Word> + Clone) -> Option<Packed> {
    let difference = |a: &Word, b: &Word| {
        let mut difference = a.polynomial.clone();
        difference.add_shifted(&b.polynomial, 0);
        difference
    };
    if let Some(peer) = others.clone().find(|other| other.len == word.len) {
        return Some(difference(word, peer));
    }
    let first = others.next()?;
    let second = others.find(|other| other.len != first.len)?;
    // Each difference is multiplied by the other's x^l + x^l', less the factor x^step + 1 that those two share.
    let step = gcd(word.len.abs_diff(first.len) as u64, second.len.abs_diff(first.len) as u64) as usize;
    let (shortest, mut sum) = (word.len.min(first.len).min(second.len), Packed::default());
    for (term, len) in [(difference(word, first), second.len), (difference(second, first), word.len)] {
        (len.min(first.len)..len.max(first.len)).step_by(step).for_each(|at| sum.add_shifted(&term, at - shortest));
    }
    Some(sum)
}
