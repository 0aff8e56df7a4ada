//! Payloads of any length. This is the one place that pads, works a message's length out from its coded length,
//! and strips the fill of packed bytes, so that each family sees only lengths that it can take.

mod ending;
mod holes;
mod lengths;
mod measured;
mod signs;
#[cfg(test)]
mod tests;
mod trial;

use self::ending::{Choice, Ending};
use self::measured::Measured;
use super::Code;
use super::codec::{Codec, DecodeOptions, EncodeOptions, Encoder};
use super::report::{Decoded, Encoded};
use super::samples::{SampleFormat, SampleReader, Samples};
use super::warning::{Caution, Warning};
use crate::bits::{BitSlice, Bits, reversed_bytes};
use crate::error::{Error, Reason, Result};
use crate::kernels::Isa;

pub struct PayloadEncoder {
    code: Code,
    encoder: Box<dyn Encoder>,
    pad: bool,
    message_bits: u64,
    /// Those of them that belong to frames which have ended.
    ended_bits: u64,
    /// Until it has been told.
    ambiguity: Option<Warning>,
    caution: Caution,
}

impl PayloadEncoder {
    pub fn new(code: &Code, options: &EncodeOptions, pad: bool) -> Result<Self> {
        let (encoder, ambiguity) = (code.codec().encoder(options)?, code.properties().ambiguity());
        Ok(Self {
            code: code.clone(),
            encoder,
            pad,
            message_bits: 0,
            ended_bits: 0,
            ambiguity,
            caution: options.caution,
        })
    }

    /// The bits pushed so far, without padding.
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub fn message_bits(&self) -> u64 {
        self.message_bits
    }

    pub fn push(&mut self, message: BitSlice<'_>, out: &mut Encoded) -> Result<()> {
        self.warn(out)?;
        self.message_bits += message.len() as u64;
        self.encoder.push(message, out)
    }

    /// Ends a frame of a chain.
    pub fn end_frame(&mut self, out: &mut Encoded) -> Result<()> {
        self.pad(out).and_then(|()| self.encoder.end_frame(out))
    }

    pub fn finish(&mut self, out: &mut Encoded) -> Result<()> {
        self.pad(out).and_then(|()| self.encoder.finish(out))
    }

    fn pad(&mut self, out: &mut Encoded) -> Result<()> {
        self.warn(out)?;
        let bits = self.message_bits - std::mem::replace(&mut self.ended_bits, self.message_bits);
        self.encoder.push(Bits::zeros(padding(&*self.code, bits, self.pad)? as usize).as_slice(), out)
    }

    fn warn(&mut self, out: &mut Encoded) -> Result<()> {
        self.ambiguity.take().map_or(Ok(()), |warning| self.caution.raise(warning, &mut out.warnings))
    }
}

fn padding(code: &dyn Codec, message_bits: u64, allowed: bool) -> Result<u64> {
    let padded = code.padded_length(message_bits);
    if padded > message_bits && !allowed {
        let advice =
            code.length_advice(message_bits).unwrap_or_else(|| format!("set pad to zero-fill it to {padded} bits"));
        let rule = code.length_rule();
        return Err(Error::data(format!("the payload is {message_bits} bits, but this code takes {rule}; {advice}")));
    }
    Ok(padded - message_bits)
}

/// Encodes a whole message.
pub fn encode(code: &Code, message: BitSlice<'_>, options: &EncodeOptions, pad: bool) -> Result<Encoded> {
    let message_bits = message.len() as u64;
    let coded_bits = code.coded_length(message_bits + padding(&**code, message_bits, pad)?) as usize;
    options.budget.check_answer(coded_bits / 8)?;
    let mut encoder = PayloadEncoder::new(code, options, pad)?;
    let mut out = Encoded { data: Bits::with_capacity(coded_bits + 64), ..Encoded::default() };
    encoder.push(message, &mut out)?;
    encoder.finish(&mut out)?;
    Ok(out)
}

/// Encodes the frames of a chain as one transmission.
pub fn encode_frames(code: &Code, frames: &[BitSlice<'_>], options: &EncodeOptions, pad: bool) -> Result<Encoded> {
    let (mut encoder, mut out) = (PayloadEncoder::new(code, options, pad)?, Encoded::default());
    for &frame in frames {
        let coded_bits = code.coded_length(code.padded_length(frame.len() as u64));
        options.budget.check_answer((out.data.len() + coded_bits as usize) / 8)?;
        encoder.push(frame, &mut out).and_then(|()| encoder.end_frame(&mut out))?;
    }
    encoder.finish(&mut out).map(|()| out)
}

/// From the bytes that a caller gives to those that a bit string holds, or back: for `lsb_first`, each is reversed.
pub fn repacked<B: AsRef<[u8]> + From<Vec<u8>>>(code: &Code, bytes: B) -> B {
    if code.properties().lsb_first { reversed_bytes(bytes.as_ref()).into() } else { bytes }
}

/// How to read what was received.
#[derive(Clone, Copy, Debug, Default)]
pub struct Framing {
    pub format: SampleFormat,
    pub invert: bool,
    /// The message's length, where it is not whole bytes or was padded.
    pub message_bits: Option<u64>,
    /// The input is whole words of a block code.
    pub whole_words: bool,
}

/// A decoder for bytes in any sample format, cut anywhere.
pub struct PayloadDecoder {
    reader: SampleReader,
    measured: Measured,
    /// For packed bits whose length must fit the code.
    ending: Option<Ending>,
}

impl PayloadDecoder {
    pub fn new(code: &Code, options: &DecodeOptions, framing: Framing) -> Result<Self> {
        let measured =
            Measured::new(code, DecodeOptions { soft: framing.format.is_soft(), ..options.clone() }, framing)?;
        let is_packed = framing.format == SampleFormat::PackedBits && !measured.decoder.finds_its_own_way();
        let ending = is_packed.then(|| Ending::new(&measured.lengths));
        let mut reader = SampleReader::new(framing.format, framing.invert);
        (reader.lsb_first, reader.isa) = (code.properties().lsb_first, Isa::choose(options.portable));
        Ok(Self { reader, measured, ending })
    }

    /// The samples received so far; packed bytes count eight each.
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub fn samples_in(&self) -> u64 {
        self.measured.received + self.ending.as_ref().map_or(0, Ending::held_bits) as u64
    }

    /// The message bits given out so far.
    pub fn bits_out(&self) -> u64 {
        self.measured.given
    }

    /// About the most memory held between pushes.
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub fn held_bytes(&self) -> usize {
        self.measured.held_bytes()
    }

    pub fn push(&mut self, bytes: &[u8], out: &mut Decoded) -> Result<()> {
        let Self { reader, measured, ending } = self;
        let result = reader.read(bytes, |samples| match (samples, &mut *ending) {
            (Samples::Hard(bits), Some(ending)) if !bits.is_empty() => {
                let (waited, sure) = ending.push(bits, &measured.lengths);
                measured.push(Samples::Hard(waited.as_slice()), out)?;
                measured.push(Samples::Hard(sure), out)
            }
            _ => measured.push(samples, out),
        });
        result.map_err(|error| self.end_with(error, out))
    }

    /// The signal has paused: gives out the frames that only wait for more of it.
    pub fn flush(&mut self, out: &mut Decoded) -> Result<()> {
        self.measured.flush(out)
    }

    pub fn finish(&mut self, out: &mut Decoded) -> Result<()> {
        let whole_samples = self.reader.finish().inspect_err(|_| self.measured.salvage(out));
        whole_samples.and_then(|()| self.finish_input(out)).map_err(|error| self.end_with(error, out))
    }

    fn end_with(&mut self, error: Error, out: &mut Decoded) -> Error {
        self.measured.flush_before(&error, out);
        with_warnings(error, out)
    }

    fn finish_input(&mut self, out: &mut Decoded) -> Result<()> {
        let Self { measured, ending: Some(ending), .. } = self else { return self.measured.finish(out) };
        let Choice { bits, warning, passed_over_words } = ending.finish(&measured.lengths, &measured.options)?;
        warning.map_or(Ok(()), |warning| measured.options.caution.raise(warning, &mut out.warnings))?;
        measured.push(Samples::Hard(bits.as_slice()), out).and_then(|()| measured.finish(out)).map_err(|error| {
            match error.reason() {
                Reason::Uncorrectable if passed_over_words => {
                    error.advise("If the input is whole words, set whole_words")
                }
                _ => error,
            }
        })
    }
}

/// A failure has no list of warnings, but one of them may well name its cause.
fn with_warnings(error: Error, out: &Decoded) -> Error {
    match out.warnings.iter().find(|warning| !error.detail().contains(warning.detail())) {
        Some(warning) if error.reason() == Reason::Uncorrectable => error.advise(warning.to_error().detail()),
        _ => error,
    }
}

/// Refuses options that a decode would.
#[cfg_attr(not(feature = "server"), allow(dead_code))]
pub fn check_options(code: &Code, options: &DecodeOptions) -> Result<()> {
    Measured::new(code, options.clone(), Framing::default()).map(drop)
}

/// Decodes whole bytes. A length that cannot be right is refused before any work.
pub fn decode_bytes(code: &Code, bytes: &[u8], options: &DecodeOptions, framing: Framing) -> Result<Decoded> {
    let mut decoder = PayloadDecoder::new(code, options, framing)?;
    let mut out = Decoded::default();
    if decoder.ending.is_some() {
        let received = 8 * bytes.len() as u64;
        let coded_bits = received - decoder.measured.lengths.fill(received)? as u64;
        out.data.reserve(decoder.measured.lengths.message(coded_bits)? as usize + 64);
        decoder.measured.check_erasures(received)?;
    }
    decoder.push(bytes, &mut out)?;
    decoder.finish(&mut out)?;
    Ok(out)
}

/// Decodes samples whose count is exact. `message_bits` trims a padded message.
pub fn decode(
    code: &Code,
    samples: Samples<'_>,
    options: &DecodeOptions,
    message_bits: Option<u64>,
) -> Result<Decoded> {
    decode_samples(code, samples, options, Framing { message_bits, ..Framing::default() })
}

/// As [`decode`]. The samples are as they stand, whatever format `framing` has.
pub fn decode_samples(code: &Code, samples: Samples<'_>, options: &DecodeOptions, framing: Framing) -> Result<Decoded> {
    let options = DecodeOptions { soft: !matches!(samples, Samples::Hard(_)), ..options.clone() };
    let mut measured = Measured::new(code, options, framing)?;
    let mut out = Decoded::default();
    out.data.reserve(measured.check(samples.len() as u64)? as usize + 64);
    let result = measured.push(samples, &mut out).and_then(|()| measured.finish(&mut out));
    result.map_err(|error| with_warnings(error, &out)).map(|()| out)
}
