//! The decoders of Reed-Muller codes. See MacWilliams and Sloane, *The Theory of Error-Correcting Codes*, chapters 13
//! and 14.
//!
//! Reed's majority logic finds the coefficients from the highest degree down. Summing the word over a monomial's
//! variables gives a check sum for each value of the others. These share no bit, and each equals the coefficient once
//! the higher degrees are taken away. A sum that holds an erasure has no vote.
//!
//! The fast Hadamard transform correlates soft input with every word of a first-order code at once.

use super::watch::Watch;
use crate::budget::Budget;
use crate::codes::block::structure::boolean::{BooleanCore, butterflies, sum_over_subsets};
use crate::error::Result;

/// The word that the votes choose, or None if one is tied. `unknown` has the indexes of the bits that have no say.
pub fn by_majority(
    core: &BooleanCore,
    word: &[u32],
    unknown: impl Iterator<Item = usize>,
    budget: &Budget,
    watch: &mut Watch<'_>,
) -> Result<Option<Vec<u32>>> {
    // A bit is 1 or −1 and an erasure 0, so that a check sum is a product. Shortened bits are known to be zero.
    let mut received: Vec<i8> = word.iter().map(|&bit| 1 - 2 * bit as i8).collect();
    unknown.filter(|&index| index < word.len()).for_each(|index| received[index] = 0);
    let mut signs = vec![1; 1 << core.m];
    core.points().zip(received).for_each(|(point, sign)| signs[point] = sign);

    let mut coefficients = vec![0; signs.len()];
    for degree in (0..=core.r).rev() {
        budget.check()?;
        let (mut layer, mut is_tied) = (vec![0; signs.len()], false);
        check_sums(&signs, 0, core.m, degree, &mut |monomial, sums| {
            let [zeros, ones] = [1, -1].map(|sign| sums.iter().filter(|&&sum| sum == sign).count());
            (layer[monomial], is_tied) = (u8::from(ones > zeros), is_tied || ones == zeros);
            watch.say(|| {
                let verdict =
                    if ones == zeros { "a tie".into() } else { format!("so its coefficient is {}", layer[monomial]) };
                format!("{}: {ones} of {} check sums are 1, {verdict}", core.name(monomial), zeros + ones)
            });
        });
        if is_tied {
            return Ok(None);
        }
        coefficients.iter_mut().zip(&layer).for_each(|(coefficient, found)| *coefficient |= found);
        sum_over_subsets(&mut layer);
        signs.iter_mut().zip(layer).for_each(|(sign, value)| *sign *= 1 - 2 * value as i8);
    }
    if core.absent().any(|monomial| coefficients[monomial] != 0) {
        watch.say(|| "that polynomial has a term which shortening took away".into());
        return Ok(None);
    }
    Ok(Some(word_of(core, |monomial| coefficients[monomial].into(), watch)))
}

/// Shows `visit` the check sums of each monomial that has `more` variables beside `chosen`, all of them below the bit
/// `below`. Monomials that start alike share the sums so far.
fn check_sums(sums: &[i8], chosen: usize, below: usize, more: usize, visit: &mut impl FnMut(usize, &[i8])) {
    if more == 0 {
        return visit(chosen, sums);
    }
    let mut folded = Vec::with_capacity(sums.len() / 2);
    for bit in (more - 1..below).rev() {
        folded.clear();
        for (without, with) in sums.chunks(2 << bit).map(|block| block.split_at(1 << bit)) {
            folded.extend(without.iter().zip(with).map(|(a, b)| a * b));
        }
        check_sums(&folded, chosen | 1 << bit, bit, more - 1, visit);
    }
}

/// The likeliest word of a first-order code, or None if two are as likely. `confidence` is each bit's magnitude.
pub fn by_hadamard(core: &BooleanCore, word: &[u32], confidence: &[f32], watch: &mut Watch<'_>) -> Option<Vec<u32>> {
    let mut spectrum = vec![0.0; 1 << core.m];
    for ((point, &bit), &magnitude) in core.points().zip(word).zip(confidence) {
        spectrum[point] = f64::from(if bit == 0 { magnitude } else { -magnitude });
    }
    butterflies(&mut spectrum, |a, b| (*a, *b) = (*a + *b, *a - *b));
    watch.say(|| format!("the Hadamard transform is {:?}", Vec::from_iter(spectrum.iter().map(|&entry| entry as f32))));

    // Entry u is the correlation with the linear function u, and minus that with 1 + u.
    let absent = core.absent().fold(0, |all, monomial| all | monomial);
    let score = |linear: usize| if core.is_shortened() { spectrum[linear] } else { spectrum[linear].abs() };
    let candidates = || (0..spectrum.len()).filter(|linear| linear & absent == 0);
    let best = candidates().max_by(|&a, &b| score(a).total_cmp(&score(b)))?;
    if candidates().filter(|&linear| score(linear) == score(best)).count() > 1 {
        watch.say(|| "two codewords are equally likely".into());
        return None;
    }
    watch.say(|| format!("entry {best} is the best, at {}", spectrum[best] as f32));
    let coefficient = |monomial| if monomial == 0 { spectrum[best] < 0.0 } else { monomial & best != 0 };
    Some(word_of(core, |monomial| coefficient(monomial).into(), watch))
}

fn word_of(core: &BooleanCore, coefficient: impl Fn(usize) -> u32, watch: &mut Watch<'_>) -> Vec<u32> {
    let message: Vec<u32> = core.points().take(core.k()).map(coefficient).collect();
    watch.say(|| format!("the polynomial is {}", core.describe(&message)));
    core.transform(&message)
}
