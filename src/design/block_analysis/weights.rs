//! The weight distribution: by formula for a code that meets Singleton's bound, and otherwise by counting the words of
//! the code or of its dual, whichever has fewer. MacWilliams's identity turns the dual's weights into the code's.
//! See MacWilliams and Sloane, *The Theory of Error-Correcting Codes*, chapters 5 and 11.

use num_bigint::BigInt;

use crate::algebra::Matrix;
use crate::budget::Budget;
use crate::codes::block::BlockCode;
use crate::codes::block::codewords::{count_weights, counting_cost};
use crate::codes::codec::{Codec, symbol_bits};
use crate::error::{Error, Result};

/// Words counted, times their length in machine words: a few seconds.
const MAX_COUNTING: u64 = 1 << 30;
/// The bits in a word, which bound the size of a count.
const MAX_WORD_BITS: usize = 1 << 13;

/// The number of codewords of each weight from 0 to n.
pub fn weight_distribution(code: &BlockCode, budget: &Budget) -> Result<Vec<BigInt>> {
    let (n, q) = (code.n(), code.field().order());
    let is_separable = code.distance_at_least() == n - code.k() + 1;
    if 2 * code.k() > n || is_separable {
        let bits = n * symbol_bits(q);
        if bits > MAX_WORD_BITS {
            let detail =
                format!("words of {bits} bits are past the limit of {MAX_WORD_BITS} for a weight distribution");
            return Err(Error::limit(detail));
        }
        budget.check_answer(n * bits / 3)?;
    }
    if is_separable { Ok(separable(n, code.k(), q)) } else { counted(code, budget)?.collect() }
}

/// The exact minimum distance, even where the code's properties leave it out.
pub fn min_distance(code: &BlockCode, budget: &Budget) -> Result<usize> {
    if let Some(distance) = code.properties().min_distance {
        return Ok(distance as usize);
    }
    for (weight, count) in counted(code, budget)?.enumerate() {
        if count? != BigInt::ZERO && weight > 0 {
            return Ok(weight);
        }
    }
    Ok(code.n())
}

/// The distribution, a weight at a time.
fn counted<'a>(code: &BlockCode, budget: &'a Budget) -> Result<Box<dyn Iterator<Item = Result<BigInt>> + 'a>> {
    let (field, n, k) = (code.field(), code.n(), code.k());
    let rank = k.min(n - k);
    if counting_cost(field, rank, n) > MAX_COUNTING {
        return Err(Error::limit(format!(
            "counting the {}^{rank} words of the code or its dual is past the limit of {MAX_COUNTING} steps",
            field.order()
        )));
    }
    let count = |basis: Matrix| count_weights(field, &basis.rows().map(<[u32]>::to_vec).collect::<Vec<_>>(), n, budget);
    if rank == k {
        return Ok(Box::new(count(code.generator_matrix(budget)?)?.into_iter().map(|count| Ok(count.into()))));
    }
    let (n, q, dual) = (n as i64, field.order() as i64, count(code.parity_check_matrix(budget)?)?);
    let words: u64 = dual.iter().sum();
    // For each weight of the dual: its count times Krawtchouk's polynomial there, of the last degree and of this one.
    let present = (0..).zip(dual).filter(|(_, count)| *count > 0);
    let mut terms: Vec<(i64, BigInt, BigInt)> =
        present.map(|(weight, count)| (weight, BigInt::ZERO, count.into())).collect();
    Ok(Box::new((0..=n).map(move |degree| {
        budget.check()?;
        let mut sum = BigInt::ZERO;
        for (weight, last, this) in &mut terms {
            sum += &*this;
            let rising = &*this * ((q - 1) * (n - degree) + degree - q * *weight);
            let next = (rising - &*last * ((q - 1) * (n - degree + 1))) / (degree + 1);
            *last = std::mem::replace(this, next);
        }
        Ok(sum / words)
    })))
}

/// A_w = C(n, w)·(q − 1)·f(w), where f(w) = Σ (−1)^j C(w − 1, j) q^(w − d − j) over j up to w − d. Pascal's rule gives
/// f(w + 1) = (q − 1)·f(w) + (−1)^(w + 1 − d) C(w − 1, d − 2).
fn separable(n: usize, k: usize, q: u64) -> Vec<BigInt> {
    let distance = n - k + 1;
    let mut counts = vec![BigInt::from(1)];
    let (mut supports, mut sum, mut correction) = (BigInt::from(1), BigInt::from(1), -BigInt::from(distance - 1));
    for weight in 1..=n {
        supports = supports * (n + 1 - weight) / weight;
        if weight < distance {
            counts.push(BigInt::ZERO);
            continue;
        }
        counts.push(&supports * &sum * (q - 1));
        sum = sum * (q - 1) + &correction;
        correction = -correction * weight / (weight + 2 - distance);
    }
    counts
}
