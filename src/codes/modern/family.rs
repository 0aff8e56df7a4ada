//! What a family provides: the encoder and the decoder of one word.
//!
//! A word's *data* is its message and then its CRC, if it has one.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::bits::{BitSlice, Bits};
use crate::budget::Budget;
use crate::codes::codec::Algorithm;
use crate::codes::crc::CrcModel;
use crate::codes::spec::ModernFamily;
use crate::error::{Error, Result};
use crate::kernels::Isa;

/// Bits in a word, before and after rate matching.
pub const MAX_LENGTH: usize = 1 << 17;

pub struct Built {
    pub family: Arc<dyn Family>,
    /// The spec with its defaults written out.
    pub written: ModernFamily,
    /// One that the standard prescribes.
    pub crc: Option<CrcModel>,
}

pub trait Family: Send + Sync {
    fn kind(&self) -> Kind;

    /// The bits of data, and the bits sent.
    fn lengths(&self) -> (usize, usize);

    fn min_distance(&self) -> Option<u32> {
        None
    }

    /// About −log2 of the chance that the decoder takes noise for a word.
    fn check_bits(&self) -> f64 {
        0.0
    }

    fn structure(&self, budget: &Budget) -> Result<Structure>;

    fn table_bytes(&self) -> usize;

    /// About the most memory of an encoder and a decoder together.
    fn scratch_bytes(&self, list_size: usize) -> usize;

    fn encoder(self: Arc<Self>, isa: Isa) -> Box<dyn WordEncoder>;

    fn decoder(self: Arc<Self>, effort: Effort) -> Box<dyn WordDecoder>;
}

pub trait WordEncoder: Send {
    fn encode(&mut self, data: BitSlice<'_>, out: &mut Bits);
}

/// Tells right data from wrong, as a CRC does.
pub type Judge<'a> = Option<&'a dyn Fn(&Bits) -> bool>;

pub trait WordDecoder: Send {
    /// The samples have the mean magnitude of [`level`](super::scale::level). The `judge` guides the search, and the
    /// answer need not pass it.
    fn decode(&mut self, samples: &[i8], judge: Judge<'_>) -> Result<Attempt>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Ldpc,
    Turbo,
    Polar,
}

impl Kind {
    /// Those that a caller may choose. Where there are two, the quick one is first.
    pub fn algorithms(self) -> &'static [Algorithm] {
        match self {
            Self::Ldpc => &[Algorithm::MinSum, Algorithm::SumProduct],
            Self::Turbo => &[Algorithm::MaxLogMap, Algorithm::LogMap],
            Self::Polar => &[Algorithm::SuccessiveCancellation],
        }
    }

    /// The default of `max_iterations`, if the family iterates.
    pub fn iterations(self) -> Option<u32> {
        match self {
            Self::Ldpc => Some(80),
            Self::Turbo => Some(24),
            Self::Polar => None,
        }
    }

    /// About how many candidates the decoder holds against a CRC when it is given noise.
    pub fn tries(self) -> f64 {
        if self == Self::Polar { f64::from(USUAL_LIST) } else { 1.0 }
    }

    pub fn in_words(self) -> &'static str {
        match self {
            Self::Ldpc => "an LDPC code",
            Self::Turbo => "a turbo code",
            Self::Polar => "a polar code",
        }
    }
}

pub const USUAL_LIST: u32 = 8;

/// How hard to try.
#[derive(Clone)]
pub struct Effort {
    pub algorithm: Algorithm,
    pub max_iterations: u32,
    pub list_size: usize,
    /// Keep what was left after each iteration.
    pub explain: bool,
    pub soft_output: bool,
    pub isa: Isa,
    pub budget: Budget,
}

pub struct Attempt {
    /// The best guess, however it ended.
    pub data: Bits,
    pub ending: Ending,
    /// The one that gave the data.
    pub algorithm: Algorithm,
    pub iterations: u32,
    /// With `explain`: the rule of each iteration, and the checks unsatisfied or the bits in doubt after it.
    pub progress: Vec<(Algorithm, u32)>,
    /// With `soft_output`: the ratio of each bit of the data, in nats.
    pub likelihoods: Vec<f32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Settled,
    /// The decoder did not converge, and cannot tell whether it is right.
    Unsettled,
    /// With the reason, to follow "block 3 ".
    Failed(&'static str),
}

pub const TOO_ERASED: Ending = Ending::Failed("has too many erasures: nothing is known of some of its bits");

/// How a code is made. Each family fills in what applies.
#[derive(Default)]
#[cfg_attr(not(feature = "server"), allow(dead_code))]
pub struct Structure {
    /// The bits of a word before any are left out or repeated.
    pub full_length: usize,
    pub punctured_bits: usize,
    pub shortened_bits: usize,
    pub circulant_size: Option<usize>,
    /// How many have each degree.
    pub bit_degrees: BTreeMap<usize, usize>,
    pub check_degrees: BTreeMap<usize, usize>,
    pub girth: Option<usize>,
    pub interleaver_spread: Option<usize>,
    pub frozen: Option<String>,
}

/// Refuses a word that is too long.
pub fn check_length(bits: usize) -> Result<usize> {
    match bits {
        ..=MAX_LENGTH => Ok(bits),
        _ => Err(Error::limit(format!("a word of {bits} bits is past the limit of {MAX_LENGTH}"))),
    }
}

/// A number of a spec, if it is within its range.
pub fn within(field: &str, value: u32, range: RangeInclusive<usize>) -> Result<usize> {
    match range.contains(&(value as usize)) {
        true => Ok(value as usize),
        false => {
            Err(Error::spec(format!("{field} runs from {} to {}, not {value}", range.start(), range.end())).at(field))
        }
    }
}

/// How many of the positions below `length` are not among those sent.
pub fn unsent(length: usize, sent: impl Iterator<Item = usize>) -> usize {
    let mut is_sent = vec![false; length];
    sent.for_each(|position| is_sent[position] = true);
    is_sent.iter().filter(|&&is_sent| !is_sent).count()
}
