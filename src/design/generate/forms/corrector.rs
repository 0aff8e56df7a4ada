//! The decoder of a binary code that corrects one bit: the syndrome is the wrong bit's column of the parity checks.

use super::affine::Affine;
use crate::algebra::Matrix;
use crate::bits::Bits;
use crate::budget::Budget;
use crate::codes::block::BlockCode;
use crate::codes::codec::Codec;
use crate::error::Result;

const MAX_CHECKS: usize = u64::BITS as usize;

pub struct Corrector {
    pub checks: usize,
    /// For each bit of the word, with the first check highest. Those of any fill are zero.
    pub columns: Vec<u64>,
    /// Bits of the word that determine the message. Without `unmixing` they are the message.
    pub places: Vec<usize>,
    /// The message bits that each of those flips.
    pub unmixing: Option<Vec<Bits>>,
}

impl Corrector {
    /// Whether erratad's own decoder does just this to a frame.
    pub fn suits(code: &BlockCode) -> bool {
        let (properties, is_one_word) = (code.properties(), code.frame().is_some_and(|(bits, _)| bits == code.k()));
        let corrects_a_bit = properties.alphabet == 2 && properties.t == Some(1) && properties.burst_length.is_none();
        corrects_a_bit && is_one_word && code.n() - code.k() <= MAX_CHECKS
    }

    pub fn new(code: &BlockCode, affine: &Affine, budget: &Budget) -> Result<Self> {
        let checks = code.parity_check_matrix(budget)?;
        let column = |at| checks.rows().fold(0, |column, check: &[u32]| column << 1 | u64::from(check[at]));
        let mut columns: Vec<u64> = (0..code.n()).map(column).collect();
        columns.resize(affine.word_bits(), 0);
        let mut shown = vec![None; code.k()];
        for (at, bit) in affine.copies.iter().enumerate().rev() {
            bit.iter().for_each(|&bit| shown[bit] = Some(at));
        }
        let (places, unmixing) = match shown.into_iter().collect() {
            Some(places) => (places, None),
            None => right_inverse(code, affine, budget).map(|(places, rows)| (places, Some(rows)))?,
        };
        Ok(Self { checks: checks.row_count(), columns, places, unmixing })
    }
}

/// Reducing [G | I] gives [R | T]. R is the identity at its pivots, so the message is a word's bits there times T.
fn right_inverse(code: &BlockCode, affine: &Affine, budget: &Budget) -> Result<(Vec<usize>, Vec<Bits>)> {
    let (k, n) = (code.k(), code.n());
    let _matrices = budget.lease(2 * size_of::<u32>() * k * (n + k))?;
    let entry =
        |row: usize, column| u32::from(if column < n { affine.rows[row].get(column) } else { column == n + row });
    let reduction = Matrix::from_fn(k, n + k, entry).reduce(code.field(), budget)?;
    let rows = reduction.matrix.rows().map(|row| row[n..].iter().map(|&entry| entry == 1).collect()).collect();
    Ok((reduction.pivots, rows))
}
