//! The ways in which a demodulator's samples can differ from the bits sent, and how each is undone.

use std::ops::Range;

use crate::bits::Bits;
use crate::budget::Budget;
use crate::codes::buffer::SampleBuffer;
use crate::codes::convolutional::ConvolutionalCode;
use crate::codes::convolutional::convolver::Position;
use crate::codes::convolutional::reencode::{Piece, Received, codeword};
use crate::codes::convolutional::trellis::parity;
use crate::codes::convolutional::viterbi::{Ends, Run, decode_window};
use crate::codes::report::Alignment;
use crate::codes::samples::Samples;
use crate::error::Result;
use crate::kernels::Isa;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reading {
    pub alignment: Alignment,
    /// The parity of the index of a QPSK pair's first sample.
    pair_start: u64,
}

impl Reading {
    /// Every distinct reading, the plainest first.
    pub fn all(code: &ConvolutionalCode) -> Vec<Self> {
        let period = code.puncturing.sent_per_period() as u32;
        // Where all ones encode to all ones, the complement of a codeword is a codeword: polarity cannot be seen.
        let transparent = code.trellis.serial_generators().into_iter().all(|taps| parity(taps) == 1);
        let mut all = Vec::new();
        for (swapped, conjugated) in [(false, false), (false, true), (true, true), (true, false)] {
            for inverted in [false, true].into_iter().filter(|&inverted| !(inverted && transparent)) {
                // An even period starts on a pair. An odd one does so only every other time, which matters to a swap.
                let shifts = if swapped && period % 2 == 1 { 0..2 } else { 0..1 };
                for (offset, shift) in (0..period).flat_map(|offset| shifts.clone().map(move |shift| (offset, shift))) {
                    let alignment = Alignment { offset, inverted, swapped, conjugated };
                    all.push(Self { alignment, pair_start: u64::from(offset + shift) % 2 });
                }
            }
        }
        all
    }

    pub fn is_plain(self) -> bool {
        !(self.alignment.inverted || self.alignment.swapped || self.alignment.conjugated)
    }

    pub fn is_second_of_pair(self, index: u64) -> bool {
        (index + self.pair_start) % 2 == 1
    }

    /// The first index from `from` on at which a period of `period` samples opens.
    pub fn period_start(self, from: u64, period: u64) -> u64 {
        from + (u64::from(self.alignment.offset) + period - from % period) % period
    }

    /// The samples in `range` as they were sent. `held` starts at index `held_from`.
    pub fn undo(self, held: &SampleBuffer, held_from: u64, range: Range<usize>) -> SampleBuffer {
        let second_first = self.is_second_of_pair(held_from + range.start as u64);
        let mut samples = match held {
            _ if !self.alignment.swapped => held.samples().slice(range.clone()).into(),
            SampleBuffer::Hard(bits) => {
                let bit = |index| index < bits.len() && bits.get(index);
                SampleBuffer::Hard(partners(range.clone(), second_first).map(bit).collect())
            }
            SampleBuffer::I8(values) => SampleBuffer::I8(swapped(values, range.clone(), second_first)),
            SampleBuffer::F32(values) => SampleBuffer::F32(swapped(values, range.clone(), second_first)),
        };
        if self.alignment.conjugated {
            samples.negate_where(&vec![if second_first { 0xaa } else { 0x55 }; range.len().div_ceil(8)]);
        }
        if self.alignment.inverted {
            samples.negate();
        }
        samples
    }
}

/// See [`ConvolutionalCode::rotation_alias`].
pub fn rotation_alias(code: &ConvolutionalCode) -> Result<Option<Bits>> {
    let (period, inputs) = (2 * code.puncturing.period(), code.trellis.inputs());
    let lead = code.traceback_depth().next_multiple_of(period);
    let steps = 2 * lead + period;
    for pattern in [0x55, 0xaa] {
        let mut received = codeword(code, Position::default(), Bits::zeros(steps * inputs).as_slice());
        received.xor(&vec![pattern; received.bytes().len()]);
        let (samples, isa) = (Samples::Hard(received.as_slice()), Isa::Portable);
        let path =
            decode_window(code, isa, &[Run { samples, first_step: 0, steps }], Ends::default(), &Budget::default())?;
        let from = Position { step: 0, history: path.history_before(0) };
        let piece = Piece::new(code, isa, from, path.steps(0, steps), 0, Received { samples, erased_after: 0 });
        if piece.disagreed == 0 {
            return Ok(Some(piece.message.slice(lead * inputs..(lead + period) * inputs).to_bits()));
        }
    }
    Ok(None)
}

/// The index of the other sample in each one's pair. At the ends of the input it is out of range.
fn partners(range: Range<usize>, second_first: bool) -> impl Iterator<Item = usize> {
    let start = range.start;
    range.map(move |index| if ((index - start) % 2 == 1) == second_first { index + 1 } else { index.wrapping_sub(1) })
}

fn swapped<T: Copy + Default>(values: &[T], range: Range<usize>, second_first: bool) -> Vec<T> {
    let mut own = values[range.clone()].to_vec();
    let (first, pairs) = own.split_at_mut(usize::from(second_first).min(range.len()));
    let (pairs, last) = pairs.as_chunks_mut();
    pairs.iter_mut().for_each(|pair: &mut [T; 2]| *pair = [pair[1], pair[0]]);
    first.fill(values.get(range.start.wrapping_sub(1)).copied().unwrap_or_default());
    last.fill(values.get(range.end).copied().unwrap_or_default());
    own
}
