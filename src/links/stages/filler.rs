//! Bits that the sender adds and the receiver skips.

use super::filter::Direction;
use super::notation::{bit_string, write_bit_string};
use crate::bits::Bits;
use crate::codes::buffer::SampleBuffer;
use crate::codes::samples::Samples;
use crate::codes::spec::FillerSpec;
use crate::error::{Error, Result};

const MAX_BITS: usize = 4096;

pub struct Filler {
    /// Zeros follow it, as many as make the frame a multiple of `multiple` bits.
    constant: Bits,
    multiple: usize,
    in_front: bool,
}

impl Filler {
    /// The stage, and its spec written out.
    pub fn build(spec: &FillerSpec) -> Result<(Self, FillerSpec)> {
        let in_front = spec.in_front;
        match (spec.to_multiple_of, &spec.hex, &spec.bits) {
            (None, None, None) | (Some(_), Some(_), _) | (Some(_), _, Some(_)) => {
                Err(Error::spec("a filler takes one of hex, bits and to_multiple_of"))
            }
            (Some(multiple), ..) if !(2..=MAX_BITS).contains(&(multiple as usize)) => {
                Err(Error::spec(format!("to_multiple_of runs from 2 to {MAX_BITS} bits, not {multiple}"))
                    .at("to_multiple_of"))
            }
            (Some(multiple), ..) => {
                Ok((Self { constant: Bits::default(), multiple: multiple as usize, in_front }, spec.clone()))
            }
            (None, hex, bits) => {
                let constant = bit_string(hex.as_deref(), bits.as_deref(), MAX_BITS)?;
                let (hex, bits) = write_bit_string(&constant);
                Ok((Self { constant, multiple: 1, in_front }, FillerSpec { hex, bits, ..*spec }))
            }
        }
    }

    /// The bits added to a frame of this many.
    pub fn length(&self, bits: usize) -> usize {
        self.constant.len() + bits.next_multiple_of(self.multiple) - bits
    }

    pub fn hides_length(&self) -> bool {
        self.multiple > 8
    }

    /// The bits added in front, unless that depends on the frame's length.
    pub fn bits_in_front(&self) -> Option<usize> {
        if self.in_front { Some(self.constant.len()).filter(|_| self.multiple == 1) } else { Some(0) }
    }

    /// `plain_bits` is the length of the frame without the filler.
    pub fn apply(&self, direction: Direction, frame: Samples<'_>, plain_bits: usize) -> SampleBuffer {
        if direction == Direction::Receive {
            let start = if self.in_front { frame.len() - plain_bits } else { 0 };
            return frame.slice(start..start + plain_bits).into();
        }
        let mut added = self.constant.clone();
        added.resize(self.length(plain_bits));
        let added = Samples::Hard(added.as_slice());
        let (first, second) = if self.in_front { (added, frame) } else { (frame, added) };
        let mut filled = SampleBuffer::from(first);
        filled.append(second);
        filled
    }
}
