//! Options for decoding, and the incremental decoder.

use std::collections::BTreeSet;
use std::fmt;

use super::results::{Report, repack_frames};
use crate::codes::codec::{self, Listing};
use crate::codes::payload::{Framing, PayloadDecoder, repacked};
use crate::codes::samples::SampleFormat;
use crate::codes::warning::Caution;
use crate::codes::{self, report};
use crate::error::{Error, Result};

/// What was received, and how to decode it. The default is packed hard bits of one whole message.
#[derive(Clone, Debug)]
#[must_use]
pub struct DecodeOptions {
    pub(super) decoding: codec::DecodeOptions,
    pub(super) framing: Framing,
}

impl Default for DecodeOptions {
    fn default() -> Self {
        Self::new()
    }
}

impl DecodeOptions {
    /// The default options.
    pub fn new() -> Self {
        Self {
            decoding: codec::DecodeOptions { listing: Listing::Failed, caution: Caution::Warn, ..Default::default() },
            framing: Framing::default(),
        }
    }

    /// What the received bytes hold.
    pub fn sample_format(mut self, format: SampleFormat) -> Self {
        self.framing.format = format;
        self
    }

    /// Flips every sample.
    pub fn invert(mut self, invert: bool) -> Self {
        self.framing.invert = invert;
        self
    }

    /// The message's length, where it is not whole bytes.
    pub fn message_bits(mut self, bits: u64) -> Self {
        self.framing.message_bits = Some(bits);
        self
    }

    /// The positions of symbols known to be bad, counted from 0, in any order.
    pub fn erasures(mut self, positions: impl IntoIterator<Item = u64>) -> Self {
        self.decoding.erasures = BTreeSet::from_iter(positions).into_iter().collect();
        self
    }

    /// Corrects at most this many errors in a block. 0 only detects.
    pub fn max_errors(mut self, errors: u32) -> Self {
        self.decoding.max_errors = Some(errors);
        self
    }

    /// The most iterations on a word of an LDPC or turbo code, from 1 to 1000.
    pub fn max_iterations(mut self, iterations: u32) -> Self {
        self.decoding.max_iterations = Some(iterations);
        self
    }

    /// The paths that a polar decoder keeps, from 1 to 32.
    pub fn list_size(mut self, paths: u32) -> Self {
        self.decoding.list_size = Some(paths);
        self
    }

    /// For a link with only a CRC: tries so many likely errors on a frame that fails. See [`Frame::chance_wrong`](crate::Frame::chance_wrong).
    pub fn max_guesses(mut self, guesses: u32) -> Self {
        self.decoding.max_guesses = Some(guesses);
        self
    }

    /// Does not retry a failed frame with feedback and erasures.
    pub fn single_pass(mut self, single_pass: bool) -> Self {
        self.decoding.single_pass = single_pass;
        self
    }

    /// Fills [`Report::likelihoods`], for a convolutional, LDPC or turbo code.
    pub fn soft_output(mut self, soft_output: bool) -> Self {
        self.decoding.soft_output = soft_output;
        self
    }

    /// Neither the first nor the last state is known, and there is no tail.
    pub fn mid_stream(mut self, mid_stream: bool) -> Self {
        self.decoding.mid_stream = mid_stream;
        self
    }

    /// Finds and keeps the symbol alignment, puncturing phase and polarity. It implies `mid_stream`.
    pub fn auto_sync(mut self, auto_sync: bool) -> Self {
        self.decoding.auto_sync = auto_sync;
        self
    }

    /// The input is whole words of a block code, although its message may then not be whole bytes.
    pub fn whole_words(mut self, whole_words: bool) -> Self {
        self.framing.whole_words = whole_words;
        self
    }

    /// Makes an error of what would be one of [`Report::warnings`].
    pub fn strict(mut self, strict: bool) -> Self {
        self.decoding.caution = Caution::new(strict);
        self
    }

    /// Gives the best guess instead of an error. [`Report::failed_blocks`] then says whether there was any guessing.
    pub fn allow_partial(mut self, allow_partial: bool) -> Self {
        self.decoding.allow_partial = allow_partial;
        self
    }
}

/// Decodes a stream in constant memory. The output never depends on how the input was cut.
///
/// ```
/// use erratad::{Code, DecodeOptions};
///
/// let code = Code::builtin("ccsds-concatenated")?;
/// let sent = [0x5a; 4 * 223];
/// let (mut decoder, mut message) = (code.decoder(&DecodeOptions::new())?, Vec::new());
/// for piece in code.encode(&sent)?.bytes().chunks(100) {
///     decoder.push(piece, &mut message)?;
/// }
/// decoder.finish(&mut message)?;
/// assert_eq!(message, sent);
/// # Ok::<(), erratad::Error>(())
/// ```
pub struct Decoder {
    code: codes::Code,
    decoder: PayloadDecoder,
    report: Report,
    /// What every call gives once the stream has ended, well or not.
    ended: Option<Error>,
}

impl Decoder {
    pub(super) fn new(code: &codes::Code, options: &DecodeOptions) -> Result<Self> {
        let streaming = codec::DecodeOptions { streaming: true, ..options.decoding.clone() };
        Ok(Self {
            code: code.clone(),
            decoder: PayloadDecoder::new(code, &streaming, options.framing)?,
            report: Report::default(),
            ended: None,
        })
    }

    /// Takes the next bytes, cut anywhere, and appends what is now decoded to `message`.
    ///
    /// An error ends the stream. The good data before it is still appended.
    pub fn push(&mut self, received: &[u8], message: &mut Vec<u8>) -> Result<()> {
        self.step(message, |decoder, out| decoder.push(received, out))
    }

    /// Says that a live signal has paused, and appends the frames that only waited for more of it. The stream goes on.
    pub fn flush(&mut self, message: &mut Vec<u8>) -> Result<()> {
        self.step(message, PayloadDecoder::flush)
    }

    /// Ends the stream, and appends the rest to `message`, zero-filled to a whole byte.
    pub fn finish(&mut self, message: &mut Vec<u8>) -> Result<()> {
        self.step(message, PayloadDecoder::finish)?;
        message.extend(repacked(&self.code, self.report.decoded.data.bytes().to_vec()));
        self.ended = Some(Error::request("the decoder has finished; make another for the next stream"));
        Ok(())
    }

    /// How the stream has fared so far.
    pub fn report(&self) -> &Report {
        &self.report
    }

    fn step(
        &mut self,
        message: &mut Vec<u8>,
        work: impl FnOnce(&mut PayloadDecoder, &mut report::Decoded) -> Result<()>,
    ) -> Result<()> {
        let out = &mut self.report.decoded;
        out.frames.clear();
        out.blocks.clear();
        out.lost.clear();
        out.likelihoods.clear();
        if self.ended.is_none() {
            self.ended = work(&mut self.decoder, out).err();
            message.extend(repacked(&self.code, out.data.take_whole_bytes()));
            repack_frames(&self.code, out);
            self.report.bit_count = self.decoder.bits_out();
        }
        self.ended.clone().map_or(Ok(()), Err)
    }
}

impl fmt::Debug for Decoder {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Decoder").field("report", &self.report).finish_non_exhaustive()
    }
}
