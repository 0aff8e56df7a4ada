//! What encoding and decoding give.

use std::ops::Range;

use crate::codes::Code;
use crate::codes::payload::repacked;
use crate::codes::report::{self, Status};
use crate::codes::warning::Warning;

/// A coded message.
#[derive(Clone, Debug)]
pub struct Encoded {
    bytes: Vec<u8>,
    bit_count: usize,
    lsb_first: bool,
    checksum: Option<String>,
}

impl Encoded {
    pub(super) fn new(code: &Code, report::Encoded { data, checksum, .. }: report::Encoded) -> Self {
        Self {
            bit_count: data.len(),
            bytes: repacked(code, data.into_bytes()),
            lsb_first: code.properties().lsb_first,
            checksum,
        }
    }

    /// The coded bits, most significant first unless the spec says `lsb_first`, zero-filled to a whole byte.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// As [`bytes`](Self::bytes), without a copy.
    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }

    /// The coded bits in the order sent, without the fill.
    pub fn bits(&self) -> impl ExactSizeIterator<Item = bool> {
        (0..self.bit_count).map(|at| self.bytes[at / 8] >> (if self.lsb_first { at % 8 } else { 7 - at % 8 }) & 1 == 1)
    }

    /// How many coded bits there are, without the fill.
    pub fn bit_count(&self) -> u64 {
        self.bit_count as u64
    }

    /// A CRC's value in hex.
    pub fn checksum(&self) -> Option<&str> {
        self.checksum.as_deref()
    }
}

/// A decoded message.
#[derive(Clone, Debug)]
pub struct Decoded {
    bytes: Vec<u8>,
    report: Report,
}

impl Decoded {
    pub(super) fn new(code: &Code, mut decoded: report::Decoded) -> Self {
        repack_frames(code, &mut decoded);
        let data = std::mem::take(&mut decoded.data);
        Self { report: Report { bit_count: data.len() as u64, decoded }, bytes: repacked(code, data.into_bytes()) }
    }

    /// The message, zero-filled to a whole byte. For a chain with a marker, the good frames joined.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// As [`bytes`](Self::bytes), without a copy.
    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }

    /// How decoding fared.
    pub fn report(&self) -> &Report {
        &self.report
    }
}

pub(super) fn repack_frames(code: &Code, decoded: &mut report::Decoded) {
    decoded.frames.iter_mut().for_each(|frame| frame.data = repacked(code, std::mem::take(&mut frame.data)));
}

/// How decoding has fared. From a [`Decoder`](crate::Decoder), the counts are running totals.
#[derive(Clone, Debug, Default)]
pub struct Report {
    pub(super) decoded: report::Decoded,
    pub(super) bit_count: u64,
}

impl Report {
    /// The message bits decoded.
    pub fn bit_count(&self) -> u64 {
        self.bit_count
    }

    /// The received symbols that the decoder changed.
    pub fn corrected(&self) -> u64 {
        self.decoded.corrected
    }

    /// The iterations on all words, if an LDPC or turbo decoder ran.
    pub fn iterations(&self) -> Option<u64> {
        self.decoded.iterations
    }

    /// With `soft_output`, the log-likelihood ratio of each message bit, positive for 0. From a `Decoder`, those that its
    /// last call gave, which may lag behind the message.
    pub fn likelihoods(&self) -> &[f32] {
        &self.decoded.likelihoods
    }

    /// The blocks and frames that could not be corrected. Unless it is 0, some data is a guess or was left out.
    pub fn failed_blocks(&self) -> u64 {
        self.decoded.failed_blocks
    }

    /// With `erased_words`, the blocks that were never written. Their data is all ones.
    pub fn erased_blocks(&self) -> u64 {
        self.decoded.erased_blocks
    }

    /// Signs that the message may be wrong although nothing failed, one of each reason at most.
    pub fn warnings(&self) -> &[Warning] {
        &self.decoded.warnings
    }

    /// With `allow_partial`, for a chain whose frames lie end to end: the bytes of the message that are a guess. From a
    /// `Decoder`, those that its last call gave, counted from the start of the stream.
    pub fn lost(&self) -> &[Range<u64>] {
        &self.decoded.lost
    }

    /// The frames of a chain with a marker or HDLC, good and bad. From a `Decoder`, those that its last call found.
    pub fn frames(&self) -> impl ExactSizeIterator<Item = Frame<'_>> {
        self.decoded.frames.iter().map(Frame)
    }

    /// Whether the search for alignment or frames holds a lock, where there is one.
    pub fn locked(&self) -> Option<bool> {
        self.decoded.link.locked
    }

    /// The share of samples whose sign differs from the re-encoded output of a convolutional, LDPC, turbo or polar decoder.
    pub fn channel_error_rate(&self) -> Option<f64> {
        self.decoded.link.channel_error_rate()
    }
}

/// A frame that was found behind a marker.
#[derive(Clone, Copy, Debug)]
pub struct Frame<'a>(&'a report::Frame);

impl<'a> Frame<'a> {
    /// The frame's message, unless it could not be corrected.
    pub fn bytes(&self) -> Option<&'a [u8]> {
        (self.0.status != Status::Failed).then_some(&self.0.data)
    }

    /// Where the marker starts, in bits of the stream that was searched.
    pub fn offset(&self) -> u64 {
        self.0.offset
    }

    /// If the frame failed at first and a retry decoded it: about the chance that it is wrong.
    pub fn chance_wrong(&self) -> Option<f64> {
        self.0.recovered.map(|recovered| recovered.chance_wrong)
    }

    /// The symbols changed in this frame.
    pub fn corrected(&self) -> u64 {
        self.0.corrected
    }
}
