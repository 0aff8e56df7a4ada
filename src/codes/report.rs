//! What encoders and decoders hand back. They append to these, and a stream drains the data and lists as it goes.

use std::ops::Range;

use super::algorithm::Algorithm;
use super::buffer::SampleBuffer;
use super::trust::{Marks, Trust};
use super::warning::Warning;
use crate::bits::Bits;
use crate::budget::Budget;
use crate::error::Result;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Encoded {
    pub data: Bits,
    /// A CRC's value in hex, without a prefix.
    pub checksum: Option<String>,
    pub explanations: Vec<Explanation>,
    pub warnings: Vec<Warning>,
}

/// The counts are running totals.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Decoded {
    pub data: Bits,
    /// Set by a caller that hands `data` on to another stage.
    pub marks: Option<Marks>,
    /// With `soft_output`: the log-likelihood ratio of each message bit, in nats. They may lag behind `data`.
    pub likelihoods: Vec<f32>,
    /// Set by a caller that wants the samples behind the output of `auto_sync`, as they were sent.
    pub aligned: Option<SampleBuffer>,
    /// Frames that failed at first, by the [`Method`] that recovered them.
    pub recovered: [u64; Method::ALL.len()],
    /// Received symbols that the decoder changed.
    pub corrected: u64,
    /// Frames that stand although one of their codes failed.
    pub rescued: u64,
    /// Blocks seen, failed ones included.
    pub decoded_blocks: u64,
    pub failed_blocks: u64,
    pub erased_blocks: u64,
    /// Over all words, if some decoder iterates.
    pub iterations: Option<u64>,
    /// Frames behind a marker. Each also counts as a block.
    pub good_frames: u64,
    pub failed_frames: u64,
    pub blocks: Vec<BlockReport>,
    /// The bytes of a chain's failed blocks that are a guess, counted from the start of the output.
    pub lost: Vec<Range<u64>>,
    pub frames: Vec<Frame>,
    pub explanations: Vec<Explanation>,
    pub link: Link,
    pub search: Option<SearchReport>,
    /// Where a CRC failed: the checksum received plus the message's, in hex.
    pub residue: Option<String>,
    /// All so far. A stream does not drain them.
    pub warnings: Vec<Warning>,
}

impl Decoded {
    /// For a stage whose output goes on to another.
    pub fn marked() -> Self {
        Self { marks: Some(Marks::default()), ..Self::default() }
    }

    /// Tells the next stage, if there is one, how far to trust these bits of `data`.
    pub fn mark(&mut self, bits: Range<usize>, trust: Trust) {
        self.marks.iter_mut().for_each(|marks| marks.lower(bits.clone(), trust));
    }

    pub fn add_iterations(&mut self, more: Option<u64>) {
        self.iterations = more.map(|more| more + self.iterations.unwrap_or(0)).or(self.iterations);
    }

    /// Failed frames among good ones are no error, but the data lacks them, so it must not pass for whole.
    pub fn status(&self) -> Status {
        if self.failed_blocks > 0 {
            Status::Failed
        } else if self.corrected > 0 || self.rescued > 0 || self.recovered != [0; _] {
            Status::Corrected
        } else {
            Status::Clean
        }
    }

    /// Fails the decode for a fault that belongs to no block or frame that was seen. It counts as one failed block.
    pub(super) fn fail(&mut self) {
        self.failed_blocks = self.failed_blocks.max(self.failed_frames + 1);
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    #[default]
    Clean,
    Corrected,
    Failed,
    /// Only of a block.
    Erased,
}

/// How a frame that failed at first was decoded after all.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Recovered {
    pub method: Method,
    pub chance_wrong: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Erasures,
    Feedback,
    List,
    Guessing,
}

impl Method {
    pub const ALL: [Self; 4] = [Self::Erasures, Self::Feedback, Self::List, Self::Guessing];

    /// The name as the API spells it.
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub fn as_str(self) -> &'static str {
        ["ERASURES", "FEEDBACK", "LIST", "GUESSING"][self as usize]
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct BlockReport {
    pub index: u64,
    pub status: Status,
    /// The symbols changed, ascending, counted from the start of the input.
    pub positions: Vec<u64>,
    pub recovered: Option<Recovered>,
}

impl BlockReport {
    pub fn new(index: u64, status: Status, positions: Vec<u64>) -> Self {
        Self { index, status, positions, recovered: None }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Frame {
    /// Empty for a failed frame, unless the caller allows partial results.
    pub data: Vec<u8>,
    pub status: Status,
    /// Where the marker starts, in bits of the stream that was searched.
    pub offset: u64,
    pub corrected: u64,
    pub inverted: bool,
    pub recovered: Option<Recovered>,
}

/// The channel as a convolutional decoder or a frame search sees it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Link {
    /// Samples whose sign was compared with the re-encoded output.
    pub compared: u64,
    /// Those that differed.
    pub disagreed: u64,
    /// None where nothing is searched for.
    pub locked: Option<bool>,
    pub alignment: Option<Alignment>,
    pub lost_locks: u64,
}

impl Link {
    pub fn channel_error_rate(&self) -> Option<f64> {
        (self.compared > 0).then(|| self.disagreed as f64 / self.compared as f64)
    }
}

/// How the samples had to be read to fit the code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Alignment {
    /// The index of a sample that opens a puncturing period, modulo the samples in a period.
    pub offset: u32,
    /// Every sample was negated.
    pub inverted: bool,
    /// The two samples of each QPSK pair were exchanged.
    pub swapped: bool,
    /// The second sample of each pair was negated. With `swapped` this undoes a quarter turn.
    pub conjugated: bool,
}

/// How a sequential decoder fared, so that a caller can judge a doubtful decode.
#[derive(Clone, Debug, PartialEq)]
pub struct SearchReport {
    pub algorithm: Algorithm,
    pub steps: u64,
    /// The Fano metric of the answer, in bits.
    pub metric: f64,
    /// How far the search got, of `length` trellis steps.
    pub depth: u64,
    pub length: u64,
}

/// The working for one block or frame. Each family fills in what applies.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Explanation {
    pub block: u64,
    pub algorithm: Algorithm,
    /// One per designed root, or per parity check.
    pub syndromes: Vec<u32>,
    pub locator: Option<String>,
    /// The locator's roots, in the order of `positions`.
    pub roots: Vec<u32>,
    pub positions: Vec<u64>,
    pub magnitudes: Vec<u32>,
    /// The working in words, a line a step. A sequential decoder's moves are here.
    pub steps: Vec<String>,
    pub trellis: Vec<TrellisStep>,
    /// The states of the decoded path, from before the first step to after the last.
    pub path: Vec<u64>,
    /// Of an LDPC word, after each iteration.
    pub unsatisfied_checks: Vec<u32>,
    /// Present if the working is written in powers of α.
    pub powers: Option<Powers>,
}

impl Explanation {
    pub fn new(block: u64, algorithm: Algorithm, in_powers: bool) -> Self {
        Self { block, algorithm, powers: in_powers.then(Powers::default), ..Self::default() }
    }
}

/// An explanation's lists of elements, as text.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Powers {
    pub syndromes: Option<String>,
    pub roots: Option<String>,
    pub magnitudes: Option<String>,
}

/// The survivors after one step of the Viterbi algorithm, indexed by state.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TrellisStep {
    /// The summed magnitude of the samples that disagree with the survivor; -1 where no path arrives.
    pub metrics: Vec<f64>,
    /// The state that the survivor came from.
    pub survivors: Vec<u32>,
}

/// Files a frame's explanations under its index, as far as the answer's limit allows.
pub fn keep_explanations(
    fresh: Vec<Explanation>,
    frame: u64,
    kept: &mut Vec<Explanation>,
    budget: &Budget,
) -> Result<()> {
    let bytes = |explanation: &Explanation| {
        let nodes: usize = explanation.trellis.iter().map(|step| step.metrics.len()).sum();
        size_of::<Explanation>() + 12 * nodes + explanation.steps.iter().map(String::len).sum::<usize>()
    };
    let largest = fresh.iter().map(bytes).max().unwrap_or(0);
    budget.check_answer((kept.len() + fresh.len()) * largest)?;
    kept.extend(fresh.into_iter().map(|explanation| Explanation { block: frame, ..explanation }));
    Ok(())
}
