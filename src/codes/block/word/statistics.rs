//! Ordered-statistics decoding of a word of a binary code.

use super::{Watch, WordDecoder};
use crate::bits::Bits;
use crate::codes::ordered::likeliest;
use crate::error::Result;

impl WordDecoder {
    /// `confidence` has the magnitude of each bit of the inner word, and 0 where it is erased or was not sent.
    pub fn by_ordered_statistics(
        &mut self,
        word: &mut [u32],
        confidence: &[f32],
        watch: &mut Watch<'_>,
    ) -> Result<bool> {
        let structure = &self.code.structure;
        if self.basis.first().is_none_or(|row| row.len() != word.len()) {
            let rows = structure.basis(word.len() + structure.k() - structure.places());
            self.basis = rows.map(|row| row.into_iter().map(|bit| bit == 1).collect::<Bits>()).collect();
        }
        // At any scale, no sum of them overflows.
        let loudest = confidence.iter().fold(f32::MIN_POSITIVE, |loudest, &own| loudest.max(own));
        let ratios: Vec<_> =
            word.iter().zip(confidence).map(|(&bit, own)| if bit == 1 { -own } else { *own } / loudest).collect();
        let (found, is_tied) = likeliest(self.basis.clone(), &ratios, &ratios, 1, &self.budget)?;
        let Some(best) = found.first() else { return Ok(false) };
        let changes = (0..word.len()).filter(|&at| ratios[at] != 0.0 && best.word.get(at) != (word[at] == 1)).count();
        watch.say(|| match is_tied {
            true => "two codewords are equally likely".into(),
            false => format!(
                "the likeliest codeword near the surest bits changes {changes} at a cost of {}",
                best.cost * loudest
            ),
        });
        let is_found = !is_tied && changes <= self.max_errors;
        if is_found {
            word.iter_mut().zip(best.word.as_slice().iter()).for_each(|(symbol, bit)| *symbol = bit.into());
        }
        Ok(is_found)
    }
}
