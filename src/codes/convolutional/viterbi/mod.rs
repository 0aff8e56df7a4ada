//! Viterbi decoding.
//!
//! Input is cut into overlapping windows at fixed places, and each is decoded by itself: from some steps before it,
//! to find the state, to some steps after it, for the survivors to merge. So memory is constant, the output cannot
//! depend on how the input arrived, and windows can be shared out over threads.

mod geometry;
mod misfit;
mod narrow;
mod noise;
mod stream;
mod sync;
mod tail_biting;
pub mod wide;

pub use self::narrow::Narrow;
pub use self::noise::NoiseWatch;
pub use self::stream::Stream;
pub use self::sync::{Sieve, Synchroniser, rotation_alias};
pub use self::tail_biting::decode as decode_tail_biting;
use super::ConvolutionalCode;
use super::convolver::history_after;
use crate::bits::{BitSlice, Bits};
use crate::budget::Budget;
use crate::codes::samples::Samples;
use crate::error::Result;
use crate::kernels::Isa;

/// Shorter frames get wide metrics, so that a textbook's example comes out as printed.
pub const WIDE_BELOW_BITS: usize = 256;
/// The state and input bits of the largest trellis that the wide decoder takes window after window.
const MAX_WIDE_WINDOW_BITS: usize = 13;

/// Whether the trellis is small enough to decode.
pub fn fits(code: &ConvolutionalCode) -> bool {
    Narrow::fits(code) || code.trellis.total_memory() + code.trellis.inputs() <= MAX_WIDE_WINDOW_BITS
}

/// The samples of consecutive steps. Any that are missing at the end count as erased.
#[derive(Clone, Copy)]
pub struct Run<'a> {
    pub samples: Samples<'a>,
    pub first_step: u64,
    pub steps: usize,
}

/// What is known of the ends of a window.
#[derive(Clone, Copy, Default)]
pub struct Ends {
    /// The history before the first step.
    pub start: Option<u64>,
    /// The first steps, which only serve to find the state. The path's bits for them may be missing.
    pub lead: usize,
    /// The last steps that shift in zeros.
    pub tail_steps: usize,
}

/// The shifted bits of the best path through a window, after some of the history before it.
pub struct Path {
    /// They end with the window's last step.
    bits: Bits,
    window_steps: usize,
    inputs: usize,
    /// What gain control made of the window's samples, if those were wider than a byte.
    quantised: Vec<i8>,
}

impl Path {
    /// The signs and erasures of the window's `samples` from `first` on, in the form that is quickest to compare.
    pub fn cheapest<'a>(&'a self, samples: Samples<'a>, first: usize) -> Samples<'a> {
        self.quantised.get(first..first + samples.len()).map_or(samples, Samples::I8)
    }

    fn start_of(&self, step: usize) -> usize {
        self.bits.len() - (self.window_steps - step) * self.inputs
    }

    pub fn steps(&self, first: usize, count: usize) -> BitSlice<'_> {
        self.bits.slice(self.start_of(first)..self.start_of(first + count))
    }

    pub fn history_before(&self, step: usize) -> u64 {
        history_after(0, self.bits.slice(0..self.start_of(step)))
    }
}

/// How many of the samples, which start at this step, the best codeword goes against.
pub fn errors_in(
    code: &ConvolutionalCode,
    isa: Isa,
    samples: Samples<'_>,
    first_step: u64,
    budget: &Budget,
) -> Result<usize> {
    let steps = code.puncturing.steps_reached(code.puncturing.sent(first_step) + samples.len() as u64) - first_step;
    Ok(misfit::Misfit::best(code, isa, Run { samples, first_step, steps: steps as usize }, budget)?.disagreed)
}

/// Decodes `runs`, laid end to end, as one window.
fn decode_window(code: &ConvolutionalCode, isa: Isa, runs: &[Run<'_>], ends: Ends, budget: &Budget) -> Result<Path> {
    budget.check()?;
    if Narrow::fits(code) {
        Ok(code.narrow.get_or_init(|| Narrow::new(code)).decode(code, isa, runs, ends))
    } else {
        wide::Wide::new(code, runs, budget).decode(ends, None)
    }
}
