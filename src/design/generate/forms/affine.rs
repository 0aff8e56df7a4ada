//! A code as a matrix over GF(2) and a mask, read off its real encoder a message bit at a time.
//!
//! Every block code over GF(2^m) is one, whatever its layout, so this form covers what no other does.

use crate::bits::Bits;
use crate::budget::{Budget, Lease};
use crate::codes::codec::EncodeOptions;
use crate::codes::{Code, payload};
use crate::error::Result;

/// Message bits times the bits of a word that are not copies of one.
pub const MAX_TABLE_BITS: usize = 1 << 20;
/// Message bits times the bits of a word.
const MAX_PROBED_BITS: usize = 1 << 25;

pub struct Affine {
    /// The word of the message of zeros.
    pub mask: Bits,
    /// The bits of the word that each message bit flips.
    pub rows: Vec<Bits>,
    /// For each bit of the word, the message bit that it depends on, if there is just one.
    pub copies: Vec<Option<usize>>,
    _rows: Lease,
}

/// The word of a frame of zeros.
pub fn mask(code: &Code, message_bits: usize, budget: &Budget) -> Result<Bits> {
    encode(code, &Bits::zeros(message_bits), budget)
}

fn encode(code: &Code, message: &Bits, budget: &Budget) -> Result<Bits> {
    let options = EncodeOptions { budget: budget.clone(), ..EncodeOptions::default() };
    Ok(payload::encode(code, message.as_slice(), &options, false)?.data)
}

impl Affine {
    /// None if the code is over another field, or the matrix is too large.
    pub fn probe(code: &Code, budget: &Budget) -> Result<Option<Self>> {
        let fits = |&(k, n): &(usize, usize)| k * (n - k) <= MAX_TABLE_BITS && k * n <= MAX_PROBED_BITS;
        let frame = code.frame().filter(fits).filter(|_| code.properties().alphabet.is_power_of_two());
        let Some((message_bits, word_bits)) = frame else { return Ok(None) };
        // The rows, and the text that is made of each bit of a word.
        let _rows = budget.lease(message_bits * word_bits / 8 + 128 * word_bits)?;
        let (mask, mut rows) = (mask(code, message_bits, budget)?, Vec::new());
        let (mut copies, mut is_touched) = (vec![None; word_bits], vec![false; word_bits]);
        for bit in 0..message_bits {
            budget.check()?;
            let mut message = Bits::zeros(message_bits);
            message.flip(bit);
            let mut row = encode(code, &message, budget)?;
            row.xor(mask.bytes());
            for at in (0..word_bits).filter(|&at| row.get(at)) {
                copies[at] = (!std::mem::replace(&mut is_touched[at], true)).then_some(bit);
            }
            rows.push(row);
        }
        let affine = Self { mask, rows, copies, _rows };
        Ok((message_bits * affine.sums().count() <= MAX_TABLE_BITS).then_some(affine))
    }

    pub fn message_bits(&self) -> usize {
        self.rows.len()
    }

    pub fn word_bits(&self) -> usize {
        self.mask.len()
    }

    /// The places in the word of the bits that are no copies.
    pub fn sums(&self) -> impl Iterator<Item = usize> {
        (0..self.word_bits()).filter(|&at| self.copies[at].is_none())
    }
}
