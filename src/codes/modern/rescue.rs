//! Ordered-statistics decoding of a short word on which the family's own decoder failed.

use super::family::{Attempt, Ending, Judge, WordEncoder};
use crate::bits::Bits;
use crate::budget::Budget;
use crate::codes::codec::Algorithm;
use crate::codes::ordered::likeliest;
use crate::error::Result;

/// The likeliest words that a CRC is tried on. Each is one more chance for a wrong one to pass.
const CANDIDATES: usize = 4;

/// For each bit of the data: its word as it is sent, and then the data.
pub fn basis(encoder: &mut dyn WordEncoder, data_bits: usize) -> Vec<Bits> {
    let row = |one: usize| {
        let (mut data, mut row) = (Bits::zeros(data_bits), Bits::default());
        data.flip(one);
        encoder.encode(data.as_slice(), &mut row);
        row.append(data.as_slice());
        row
    };
    (0..data_bits).map(row).collect()
}

/// Gives the attempt better data, if there is any. Without a `judge`, nothing says that it is right.
pub fn retry(attempt: &mut Attempt, basis: &[Bits], samples: &[i8], judge: Judge<'_>, budget: &Budget) -> Result<()> {
    let ratios: Vec<f32> = samples.iter().map(|&sample| sample.into()).collect();
    let (found, is_tied) =
        likeliest(basis.into(), &ratios, &ratios, if judge.is_some() { CANDIDATES } else { 1 }, budget)?;
    let mut data = found.iter().map(|candidate| candidate.word.slice(samples.len()..candidate.word.len()).to_bits());
    // Where the samples leave a choice, the zero word is the first to be found, and it passes most CRCs.
    let is_fair = |data: &Bits| !is_tied || judge.is_some() && data.as_slice().constant().is_none();
    if let Some(data) = data.find(|data| is_fair(data) && judge.is_none_or(|judge| judge(data))) {
        let ending = if judge.is_some() { Ending::Settled } else { Ending::Unsettled };
        (attempt.data, attempt.ending, attempt.algorithm) = (data, ending, Algorithm::Osd);
    }
    Ok(())
}
