//! A code whose word is its message and then the remainder of a division by its generator polynomial.

use super::affine::{MAX_TABLE_BITS, mask};
use crate::algebra::{Field, Polynomial};
use crate::bits::Bits;
use crate::budget::Budget;
use crate::codes::Code;
use crate::codes::block::{BlockCode, dual_basis, limits};
use crate::codes::codec::symbol_bits;
use crate::codes::spec::{Modification, Spec};
use crate::error::{Error, Result};

pub struct Division<'a> {
    pub field: &'a Field,
    /// The generator's coefficients after its leading 1, highest degree first.
    pub taps: Vec<u32>,
    pub symbol_bits: usize,
    /// Words in a frame.
    pub depth: usize,
    /// Of a full frame.
    pub message_bits: usize,
    /// Of a full frame, with its fill.
    pub word_bits: usize,
    /// Words are zero-filled to whole bytes.
    pub is_aligned: bool,
    /// Each word ends with a symbol that makes its sum zero.
    pub is_extended: bool,
    /// Messages and words, but for that symbol, start with their lowest degree.
    pub is_reversed: bool,
    pub dual_basis: Option<&'static dual_basis::Tables>,
    /// Added to a full frame with its fill.
    pub mask: Option<Bits>,
}

impl<'a> Division<'a> {
    pub fn of(code: &Code, block: &'a BlockCode, budget: &Budget) -> Result<Option<Self>> {
        let (Spec::Block(spec), Some(generator), Some((message_bits, word_bits))) =
            (code.spec(), &code.properties().generator, code.frame())
        else {
            return Ok(None);
        };
        let is_punctured = spec.modify.iter().any(|change| matches!(change, Modification::Puncture { .. }));
        if is_punctured || spec.non_systematic || spec.consecutive_blocks || spec.parity_at.is_some() {
            return Ok(None);
        }
        if spec.mask.is_some() && word_bits > MAX_TABLE_BITS {
            let detail = format!("a mask for {word_bits} bits is past the limit on a table, {MAX_TABLE_BITS} bits");
            return Err(Error::limit(detail).advise("Interleave fewer words, or leave the mask out"));
        }
        let (field, depth) = (block.field(), spec.interleave.unwrap_or(1) as usize);
        let taps = Polynomial::parse_within(generator, field, limits::MAX_LENGTH, budget)?.descending().split_off(1);
        let symbol_bits = symbol_bits(field.order());
        Ok(Some(Self {
            is_extended: block.n() - block.k() > taps.len(),
            is_reversed: block.is_reversed(),
            is_aligned: spec.align_words,
            dual_basis: block.has_dual_basis().then(dual_basis::tables),
            mask: spec.mask.map(|_| mask(code, message_bits, budget)).transpose()?,
            field,
            taps,
            symbol_bits,
            depth,
            message_bits,
            word_bits,
        }))
    }
}
