//! What every code family provides: its facts, its lengths, and an incremental encoder and decoder.
//!
//! Messages and coded data are bit strings. A symbol of GF(q) takes [`symbol_bits`] bits, highest first, whether or
//! not q is a power of two. Output never depends on how the input was cut into pushes.

use std::sync::Arc;

pub use super::algorithm::Algorithm;
pub use super::options::{DecodeOptions, InnerCheck, Listing};
use super::report::{Decoded, Encoded};
use super::samples::Samples;
use super::spec::Spec;
use super::warning::{Caution, Warning, WarningReason};
use crate::bits::BitSlice;
use crate::budget::Budget;
use crate::error::{Error, Result};

/// A built code: immutable, and shared between requests.
pub trait Codec: Send + Sync {
    /// The spec with every default written out. Building it again gives the same code and the same spec.
    fn spec(&self) -> Spec;

    fn properties(&self) -> &Properties;

    /// The least length, from `message_bits` up, that the code can take.
    fn padded_length(&self, message_bits: u64) -> u64;

    /// How many bits a message codes to. `message_bits` is a length that the code can take; over those lengths
    /// the result strictly increases. Neither length function may overflow for arguments below 2^56.
    fn coded_length(&self, message_bits: u64) -> u64;

    /// What lengths the code takes, to finish the sentence "this code takes ...".
    fn length_rule(&self) -> String;

    /// What to do about a message of a length that the code does not take, where padding is unlikely to be the cure.
    fn length_advice(&self, _message_bits: u64) -> Option<String> {
        None
    }

    /// The message bits and the coded bits of a full frame, if frames lie end to end and each is coded by itself.
    fn frame(&self) -> Option<(usize, usize)> {
        None
    }

    /// Whether output that is not marked has passed a strong check.
    fn vouches(&self) -> bool {
        false
    }

    /// The decoders that a caller may choose, beside `AUTO`.
    fn algorithms(&self) -> Vec<Algorithm> {
        Vec::new()
    }

    /// About how much memory the tables take, but for those that hold a lease of their own.
    fn table_bytes(&self) -> usize;

    fn encoder(self: Arc<Self>, options: &EncodeOptions) -> Result<Box<dyn Encoder>>;

    fn decoder(self: Arc<Self>, options: &DecodeOptions) -> Result<Box<dyn Decoder>>;
}

pub trait Encoder: Send {
    fn push(&mut self, message: BitSlice<'_>, out: &mut Encoded) -> Result<()>;

    /// Ends a frame of a chain. More may follow.
    fn end_frame(&mut self, _out: &mut Encoded) -> Result<()> {
        Err(Error::request("only a chain has frames; give the message as one payload").at("frames"))
    }

    /// Ends a message whose length the code can take. Nothing is pushed afterwards.
    fn finish(&mut self, out: &mut Encoded) -> Result<()>;
}

/// On an error, `out` holds the good data that came before the fault, and nothing else.
pub trait Decoder: Send {
    /// Every push from a channel holds the same kind of samples. A stage sends hard bits where it has no doubts.
    fn push(&mut self, samples: Samples<'_>, out: &mut Decoded) -> Result<()>;

    /// Ends the input. Unless the decoder [finds its own way](Self::finds_its_own_way), the input was as long as
    /// some coded message. Nothing is pushed afterwards.
    fn finish(&mut self, out: &mut Decoded) -> Result<()>;

    /// The signal has paused: gives out the frames that only wait for more of it. The input may go on.
    fn flush(&mut self, _out: &mut Decoded) -> Result<()> {
        Ok(())
    }

    /// A copy whose input can end at any sample, if the decoder can make sense of that.
    fn fork(&self) -> Option<Box<dyn Decoder>> {
        None
    }

    /// Whether any length of input will do, as when joining a live signal or searching for frames.
    fn finds_its_own_way(&self) -> bool {
        false
    }

    /// About the most memory that the decoder holds between pushes.
    fn held_bytes(&self) -> usize;
}

/// The width of a symbol of an alphabet of this size.
pub fn symbol_bits(alphabet: u64) -> usize {
    (alphabet - 1).ilog2() as usize + 1
}

/// Facts about a code that cost milliseconds at most.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Properties {
    /// Symbols in a word; outputs per step for a convolutional code; coded bits in a frame for a chain.
    pub n: Option<u32>,
    pub k: Option<u32>,
    pub alphabet: u64,
    /// After puncturing, and before any tail. A CRC has none.
    pub rate: Option<f64>,
    pub generator: Option<String>,
    /// The errors that the default decoder always corrects in a word.
    pub t: Option<u32>,
    pub designed_distance: Option<u32>,
    /// Only when exact.
    pub min_distance: Option<u32>,
    pub burst_length: Option<u32>,
    /// Bytes that a caller gives or gets hold their bits lowest first. Bit strings are always in the order coded.
    pub lsb_first: bool,
    pub convolutional: Option<ConvolutionalProperties>,
    pub warnings: Vec<String>,
    /// Numbers in the spec, as it was given, that may have been meant in another base.
    pub ambiguities: Vec<String>,
}

impl Properties {
    pub fn ambiguity(&self) -> Option<Warning> {
        (!self.ambiguities.is_empty()).then(|| Warning::new(WarningReason::AmbiguousSpec, self.ambiguities.join(". ")))
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ConvolutionalProperties {
    pub free_distance: Option<u32>,
    /// Unknown only for a punctured or multi-input code whose trellis is too large to walk.
    pub catastrophic: Option<bool>,
    /// K: the longest register's memory, plus one.
    pub constraint_length: u32,
    /// m: the longest register's memory.
    pub memory: u32,
    /// The memory of all registers, whose power of two is the number of states.
    pub total_memory: u32,
    /// n(m + 1): the coded bits that one message bit can touch.
    pub output_constraint_length: u32,
    /// In octal, input after input.
    pub generators_newest_first: Vec<String>,
    pub generators_newest_last: Vec<String>,
    /// The default traceback depth of the Viterbi decoder, in steps.
    pub traceback_depth: u32,
}

#[derive(Clone, Debug, Default)]
pub struct EncodeOptions {
    pub caution: Caution,
    pub explain: bool,
    /// The working writes elements as powers of α.
    pub powers: bool,
    /// The message has no known end, so memory must stay constant.
    pub streaming: bool,
    /// A large push may be shared out over the current rayon pool.
    pub parallel: bool,
    /// Use the portable kernels even where the processor has vector ones.
    pub portable: bool,
    pub budget: Budget,
}
