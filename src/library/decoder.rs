//! Options for decoding, and the incremental decoder.

use std::collections::BTreeSet;
use std::fmt;

use super::results::{Report, repack_frames};
use crate::codes::codec::{self, Listing};
use crate::codes::options::named_options;
use crate::codes::payload::{Framing, PayloadDecoder, repacked};
use crate::codes::samples::SampleFormat;
use crate::codes::warning::Caution;
use crate::codes::{self, report};
use crate::error::{Error, Result};

/// What was received, and how to decode it. The default is packed hard bits of one whole message.
///
/// What an option finds is in the [`Report`]: `allow_partial` goes with [`Report::failed_blocks`], `soft_output` with
/// [`Report::likelihoods`], and `max_guesses` with [`Frame::chance_wrong`](crate::Frame::chance_wrong).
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
}

macro_rules! setters {
    ($($group:ident { $($(#[$a:meta])* $number:ident: $type:ty,)* ; $($(#[$b:meta])* $switch:ident,)* })*) => {
        impl DecodeOptions {$(
            $($(#[$a])* pub fn $number(mut self, $number: $type) -> Self {
                self.decoding.$number = Some($number);
                self
            })*
            $($(#[$b])* pub fn $switch(mut self, $switch: bool) -> Self {
                self.decoding.$switch = $switch;
                self
            })*
        )*}
    };
}

named_options!(setters);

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
