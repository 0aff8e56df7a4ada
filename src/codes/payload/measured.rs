//! A decoder with its input counted and watched, and its output trimmed.

use std::ops::RangeInclusive;

use super::Framing;
use super::holes::HoleWatch;
use super::lengths::Lengths;
use super::signs::SignWatch;
use crate::codes::Code;
use crate::codes::buffer::SampleBuffer;
use crate::codes::codec::{DecodeOptions, Decoder, symbol_bits};
use crate::codes::report::{Decoded, Status};
use crate::codes::samples::{SampleFormat, Samples};
use crate::codes::warning::Warning;
use crate::error::{Error, Reason, Result};

/// The length functions of a code hold up to here.
const MAX_MESSAGE_BITS: u64 = 1 << 55;
const WINDOW_BITS: RangeInclusive<u32> = 64..=1 << 20;

pub struct Measured {
    pub lengths: Lengths,
    pub options: DecodeOptions,
    pub decoder: Box<dyn Decoder>,
    /// What is known before any input, until it has been told.
    ambiguity: Option<Warning>,
    signs: Option<SignWatch>,
    holes: Option<HoleWatch>,
    is_finished: bool,
    pub received: u64,
    pub given: u64,
    likelihoods: u64,
    /// Decoded bits past `message_bits`.
    trimmed: u64,
    /// Whether those held a 1, which padding does not.
    trimmed_data: bool,
}

impl Measured {
    pub fn new(code: &Code, options: DecodeOptions, framing: Framing) -> Result<Self> {
        let Framing { message_bits, whole_words, format, .. } = framing;
        if message_bits.is_some_and(|bits| bits > MAX_MESSAGE_BITS) {
            return Err(Error::data("message_bits is more than any payload holds").at("message_bits"));
        }
        if let Some(bits) = options.window_bits.filter(|bits| !WINDOW_BITS.contains(bits)) {
            let (least, most) = WINDOW_BITS.into_inner();
            return Err(Error::request(format!("window_bits is {bits}; give {least} to {most}")).at("window_bits"));
        }
        let is_block = matches!(code, Code::Block(_));
        let (has_words, may_iterate) =
            (is_block || matches!(code, Code::Modern(_)), matches!(code, Code::Modern(_) | Code::Chain(_)));
        let misplaced = [
            ("whole_words", whole_words && !has_words, "block"),
            ("erased_words", options.erased_words && !is_block, "block"),
            ("max_iterations", options.max_iterations.is_some() && !may_iterate, "LDPC and turbo"),
            ("list_size", options.list_size.is_some() && !may_iterate, "polar"),
            (
                "soft_output",
                options.soft_output && !matches!(code, Code::Convolutional(_) | Code::Modern(_)),
                "convolutional, LDPC and turbo",
            ),
            (
                "max_guesses",
                options.max_guesses.is_some() && !matches!(code, Code::Chain(_)),
                "a chain with a CRC, not for other",
            ),
        ];
        if let Some((field, _, owners)) = misplaced.into_iter().find(|(_, is_misplaced, _)| *is_misplaced) {
            return Err(Error::request(format!("{field} is for {owners} codes; leave it out")).at(field));
        }
        // These codes shorten no word, so bytes can be nothing else, unless a word could hide in the fill.
        let whole_words = whole_words
            || matches!(code, Code::Modern(_))
                && message_bits.is_none()
                && code.coded_length(code.padded_length(1)) >= 8;
        let (decoder, is_watching) = (code.codec().decoder(&options)?, options.caution.is_watching());
        Ok(Self {
            lengths: Lengths { code: code.clone(), message_bits, whole_words },
            ambiguity: code.properties().ambiguity(),
            signs: (is_watching && options.soft).then(|| SignWatch::new(format == SampleFormat::U8)),
            holes: (is_watching && !decoder.finds_its_own_way()).then(|| HoleWatch::new(code, &options)).flatten(),
            decoder,
            options,
            is_finished: false,
            received: 0,
            given: 0,
            likelihoods: 0,
            trimmed: 0,
            trimmed_data: false,
        })
    }

    pub fn held_bytes(&self) -> usize {
        self.decoder.held_bytes() + self.holes.as_ref().map_or(0, HoleWatch::held_bytes)
    }

    pub fn push(&mut self, samples: Samples<'_>, out: &mut Decoded) -> Result<()> {
        self.received += samples.len() as u64;
        let mut done = 0;
        // A strict stream ends at the sample that shows its fault, however it was cut.
        for (at, warning) in self.watch(samples, false)? {
            self.trimming(out, |decoder, out| decoder.push(samples.slice(done..at), out))?;
            self.options.caution.raise(warning, &mut out.warnings)?;
            done = at;
        }
        self.trimming(out, |decoder, out| decoder.push(samples.slice(done..samples.len()), out))
    }

    /// The warnings that `samples` give rise to, each after so many of them.
    fn watch(&mut self, samples: Samples<'_>, last: bool) -> Result<Vec<(usize, Warning)>> {
        let sign =
            self.signs.as_mut().and_then(|signs| if last { Some((0, signs.finish()?)) } else { signs.see(samples) });
        let hole = self.holes.as_mut().map_or(Ok(None), |holes| holes.see(samples, last))?;
        self.holes.take_if(|_| hole.is_some());
        let mut warnings: Vec<_> =
            self.ambiguity.take().map(|warning| (0, warning)).into_iter().chain(sign).chain(hole).collect();
        warnings.sort_by_key(|(at, _)| *at);
        Ok(warnings)
    }

    pub fn flush(&mut self, out: &mut Decoded) -> Result<()> {
        if self.is_finished { Ok(()) } else { self.trimming(out, |decoder, out| decoder.flush(out)) }
    }

    /// Gives out the frames that wait, before the caller reports that the input has a fault.
    pub fn flush_before(&mut self, fault: &Error, out: &mut Decoded) {
        if self.options.streaming && fault.reason() == Reason::InvalidData {
            // The fault is the one to report, whatever becomes of this.
            let _ = self.flush(out);
        }
    }

    /// Gives out what is whole of an input that broke off, before the caller reports that.
    pub fn salvage(&mut self, out: &mut Decoded) {
        if !self.options.streaming {
            return;
        }
        let (before, mut rest) = (out.data.len(), out.clone());
        // A block that was cut short can pass for a shortened one with errors.
        let is_block = matches!(self.lengths.code, Code::Block(_));
        let is_whole = |rest: &Decoded| !is_block || rest.status() != Status::Failed && rest.corrected == out.corrected;
        if self.finish(&mut rest).is_ok() && is_whole(&rest) {
            *out = rest;
        } else {
            self.given -= (rest.data.len() - before) as u64;
        }
    }

    pub fn finish(&mut self, out: &mut Decoded) -> Result<()> {
        let length = self.check(self.received)?;
        for (_, warning) in self.watch(SampleBuffer::default().samples(), true)? {
            self.options.caution.raise(warning, &mut out.warnings)?;
        }
        self.is_finished = true;
        self.trimming(out, |decoder, out| decoder.finish(out))?;
        let Lengths { code, message_bits, .. } = &self.lengths;
        // A search cannot count a frame that it never saw, but the message's length can.
        let frames = out.good_frames + out.failed_frames;
        let frame_bits = code.properties().k.map_or(0, u64::from);
        if frames > 0 && frames * frame_bits < message_bits.unwrap_or(length) {
            out.fail();
        }
        let Some(bits) = *message_bits else { return Ok(()) };
        let decoded = self.given + self.trimmed;
        // What failed may be left out, and then a short message is no fault of the request.
        if decoded > code.padded_length(bits) || decoded < bits && out.failed_blocks == 0 {
            return Err(
                Error::data(format!("message_bits is {bits}, but {decoded} bits were decoded")).at("message_bits")
            );
        }
        // Nothing tells a message_bits that is too small from damage that the code missed. Either way the decode is wrong.
        if self.trimmed_data {
            out.fail();
            if !self.options.allow_partial {
                let detail = format!(
                    "the {} bits after the first {bits} are not the zeros of padding, so message_bits is too small or \
                     damage is left; allow_partial trims them anyway",
                    self.trimmed
                );
                return Err(Error::uncorrectable(detail).at("message_bits"));
            }
        }
        Ok(())
    }

    fn trimming(
        &mut self,
        out: &mut Decoded,
        step: impl FnOnce(&mut dyn Decoder, &mut Decoded) -> Result<()>,
    ) -> Result<()> {
        let (before, likelihoods) = (out.data.len(), out.likelihoods.len());
        let result = step(&mut *self.decoder, out);
        let wanted =
            self.lengths.message_bits.map_or(usize::MAX, |bits| likelihoods + (bits - self.likelihoods) as usize);
        out.likelihoods.truncate(wanted);
        self.likelihoods += (out.likelihoods.len() - likelihoods) as u64;
        let fresh = (out.data.len() - before) as u64;
        let kept = self.lengths.message_bits.map_or(fresh, |bits| fresh.min(bits - self.given));
        let end = before + kept as usize;
        self.trimmed_data |= out.data.slice(end..out.data.len()).words().any(|(word, _)| word != 0);
        out.data.resize(end);
        self.given += kept;
        self.trimmed += fresh - kept;
        result
    }

    /// Checks that the input can end after `received` samples, and gives the padded message's length, or 0 if that
    /// does not follow from the input's.
    pub fn check(&self, received: u64) -> Result<u64> {
        self.check_erasures(received)?;
        if self.decoder.finds_its_own_way() { Ok(0) } else { self.lengths.message(received) }
    }

    pub fn check_erasures(&self, received: u64) -> Result<()> {
        let symbols = received / symbol_bits(self.lengths.code.properties().alphabet) as u64;
        let Some(position) = self.options.erasures.last().filter(|&&position| position >= symbols) else {
            return Ok(());
        };
        let detail = format!("erasure {position} is outside the payload of {symbols} symbols, counted from 0");
        Err(Error::data(detail).at("erasures"))
    }
}
