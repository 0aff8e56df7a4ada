//! The incremental CRC encoder and decoder.
//!
//! Nothing is known of a message until its checksum arrives, so the decoder hands out none of it before then. Only a
//! caller who allows partial results gets the message as it comes, and the verdict at the end.

use std::sync::Arc;

use super::CrcCode;
use crate::bits::{BitSlice, Bits};
use crate::codes::codec::{Algorithm, DecodeOptions, Decoder, EncodeOptions, Encoder, Listing};
use crate::codes::report::{BlockReport, Decoded, Encoded, Explanation, Status};
use crate::codes::samples::Samples;
use crate::error::{Error, Result};

/// The longest message that a stream holds back for its check.
pub const MOST_HELD_BYTES: usize = 4 << 20;
/// An explanation shows the register after each of so many bits.
const EXPLAINED_BITS: usize = 256;

/// The division of a message so far.
struct Division {
    code: Arc<CrcCode>,
    state: u128,
    /// Fewer than 8 bits that wait for the rest of their byte.
    loose: Bits,
    portable: bool,
    /// The opening of the message, kept for an explanation.
    opening: Option<Bits>,
    length: usize,
}

impl Division {
    fn new(code: Arc<CrcCode>, portable: bool, explain: bool) -> Self {
        let state = code.divider.state(code.model.init);
        Self { code, state, loose: Bits::default(), portable, opening: explain.then(Bits::default), length: 0 }
    }

    /// Divides `bits`, and appends them to `copy`.
    fn absorb(&mut self, bits: BitSlice<'_>, copy: &mut Bits) {
        if let Some(opening) = &mut self.opening {
            opening.append(bits.slice(0..bits.len().min(EXPLAINED_BITS - opening.len())));
        }
        self.length += bits.len();
        let divider = &self.code.divider;
        self.state = match bits.as_bytes().filter(|_| self.loose.is_empty()) {
            Some(bytes) => divider.divide_and_copy(self.state, bytes, copy, self.portable),
            None => {
                copy.append(bits);
                self.loose.append(bits);
                divider.divide(self.state, &self.loose.take_whole_bytes(), self.portable)
            }
        };
    }

    fn checksum(&self) -> u128 {
        let CrcCode { model, divider, .. } = &*self.code;
        model.finish(
            self.loose.as_slice().iter().fold(divider.register(self.state), |register, bit| model.step(register, bit)),
        )
    }

    fn explanation(&self) -> Option<Explanation> {
        let (model, opening) = (&self.code.model, self.opening.as_ref()?);
        let width = model.width as usize;
        let order = if model.reflect_in { "lowest" } else { "highest" };
        let mut register = model.init;
        let mut steps = vec![format!(
            "divide by {}, each byte's {order} bit first; the register starts at {register:0width$b}",
            model.generator()
        )];
        for bit in model.bits_in(opening.as_slice()) {
            let feedback = (register >> (width - 1)) as u8 ^ u8::from(bit);
            register = model.step(register, bit);
            steps.push(format!("in {}, feedback {feedback}: {register:0width$b}", u8::from(bit)));
        }
        if self.length > opening.len() {
            steps.push(format!("{} more bits follow in the same way", self.length - opening.len()));
        }
        let reflected = if model.reflect_out { "reflected and " } else { "" };
        let [xor_out, checksum] = [model.xor_out, self.checksum()].map(|value| model.hex(value));
        steps.push(format!("the register, {reflected}added to 0x{xor_out}, gives the checksum 0x{checksum}"));
        Some(Explanation { steps, ..Explanation::default() })
    }
}

pub struct CrcEncoder(Division);

impl CrcEncoder {
    pub fn new(code: Arc<CrcCode>, options: &EncodeOptions) -> Self {
        Self(Division::new(code, options.portable, options.explain))
    }
}

impl Encoder for CrcEncoder {
    fn push(&mut self, message: BitSlice<'_>, out: &mut Encoded) -> Result<()> {
        self.0.absorb(message, &mut out.data);
        Ok(())
    }

    fn finish(&mut self, out: &mut Encoded) -> Result<()> {
        let (model, checksum) = (&self.0.code.model, self.0.checksum());
        model.append_checksum(checksum, &mut out.data);
        out.checksum = Some(model.hex(checksum));
        out.explanations.extend(self.0.explanation());
        Ok(())
    }
}

pub struct CrcDecoder {
    erased: usize,
    division: Division,
    /// The last bits received, which may be the checksum: fewer than its width and a byte.
    tail: Bits,
    /// The message, while it waits for its check.
    held: Bits,
    allow_partial: bool,
    streaming: bool,
    listing: Listing,
}

impl CrcDecoder {
    pub fn new(code: Arc<CrcCode>, options: &DecodeOptions) -> Result<Self> {
        let misplaced = [
            ("decoder", options.algorithm != Algorithm::Auto),
            ("erasures", !options.erasures.is_empty()),
            ("max_steps", options.max_steps.is_some()),
            ("traceback_depth", options.traceback_depth.is_some()),
            ("mid_stream", options.mid_stream),
            ("auto_sync", options.auto_sync),
        ];
        if let Some((field, _)) = misplaced.into_iter().find(|&(_, given)| given) {
            let detail = format!("a CRC only checks a whole message and corrects nothing; leave {field} out");
            return Err(Error::request(detail).at(field));
        }
        Ok(Self {
            division: Division::new(code, options.portable, options.explain),
            tail: Bits::default(),
            erased: 0,
            held: Bits::default(),
            allow_partial: options.allow_partial,
            streaming: options.streaming,
            listing: options.listing,
        })
    }

    fn width(&self) -> usize {
        self.division.code.model.width as usize
    }

    /// Takes `count` bits as message, from the tail and then from `fresh`, and keeps the rest as the tail.
    fn take_message(&mut self, count: usize, fresh: BitSlice<'_>, out: &mut Decoded) -> Result<()> {
        if self.streaming && !self.allow_partial && self.held.len() + count > 8 * MOST_HELD_BYTES {
            return Err(Error::limit(format!(
                "a stream holds back at most {MOST_HELD_BYTES} bytes until their CRC is checked; set allow_partial to \
                 get the data as it comes, and the verdict at the end"
            )));
        }
        if !self.allow_partial && count > 0 && self.held.is_empty() && out.data.is_empty() {
            // The message waits in the room that the caller reserved for it, which goes back at the end.
            std::mem::swap(&mut out.data, &mut self.held);
        }
        let message = if self.allow_partial { &mut out.data } else { &mut self.held };
        let from_tail = count.min(self.tail.len());
        let (sure, doubtful) = fresh.split_at(count - from_tail);
        self.division.absorb(self.tail.slice(0..from_tail), message);
        self.division.absorb(sure, message);
        self.tail.drop_front(from_tail);
        self.tail.append(doubtful);
        Ok(())
    }
}

impl Decoder for CrcDecoder {
    fn push(&mut self, samples: Samples<'_>, out: &mut Decoded) -> Result<()> {
        let mut signs = Bits::default();
        let bits = match samples {
            Samples::Hard(bits) => bits,
            soft => {
                self.erased += soft.erased();
                soft.append_hard(&mut signs);
                signs.as_slice()
            }
        };
        let whole_bytes = (self.tail.len() + bits.len()).saturating_sub(self.width()) / 8;
        self.take_message(8 * whole_bytes, bits, out)
    }

    fn finish(&mut self, out: &mut Decoded) -> Result<()> {
        let too_short = || Error::data(format!("the input is shorter than its CRC of {} bits", self.width()));
        let rest = self.tail.len().checked_sub(self.width()).ok_or_else(too_short)?;
        self.take_message(rest, BitSlice::default(), out)?;
        let model = &self.division.code.model;
        let (computed, received) = (self.division.checksum(), model.read_checksum(self.tail.as_slice()));
        if let Some(mut explanation) = self.division.explanation() {
            explanation.syndromes =
                (0..model.width).rev().map(|bit| ((computed ^ received) >> bit & 1) as u32).collect();
            explanation.steps.push(format!("the checksum received is 0x{}", model.hex(received)));
            out.explanations.push(explanation);
        }
        out.decoded_blocks += 1;
        // Erasures are taken as zeros. With this many, some filling passes whatever was sent.
        if computed != received || self.erased >= self.width() {
            out.failed_blocks += 1;
            out.residue = Some(model.hex(computed ^ received));
            if self.listing != Listing::Nothing {
                out.blocks.push(BlockReport::new(0, Status::Failed, Vec::new()));
            }
            if !self.allow_partial {
                return Err(self.mismatch(computed, received));
            }
        }
        if out.data.is_empty() {
            std::mem::swap(&mut out.data, &mut self.held);
        }
        out.data.append(self.held.as_slice());
        Ok(())
    }

    fn held_bytes(&self) -> usize {
        size_of::<Self>() + if self.allow_partial { 0 } else { MOST_HELD_BYTES }
    }
}

impl CrcDecoder {
    fn mismatch(&self, computed: u128, received: u128) -> Error {
        if computed == received {
            let (erased, width) = (self.erased, self.width());
            return Error::uncorrectable(format!(
                "{erased} samples are erased, too many for a CRC of {width} bits to check"
            ));
        }
        let model = &self.division.code.model;
        let swapped = model.width.is_multiple_of(8) && computed.swap_bytes() >> (128 - model.width) == received;
        let advice = match swapped {
            true => "Its bytes are in the opposite order: check byte_order",
            false => {
                "The data is damaged or the CRC is another one, which /v1/identify can find; allow_partial gives the data anyway"
            }
        };
        let [computed, received, residue] = [computed, received, computed ^ received].map(|value| model.hex(value));
        Error::uncorrectable(format!(
            "the CRC received is 0x{received}, but the message has 0x{computed}, a residue of 0x{residue}"
        ))
        .advise(advice)
    }
}
