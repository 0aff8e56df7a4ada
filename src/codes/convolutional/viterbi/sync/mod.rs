//! `auto_sync`: finds how to read the samples, and finds it again after a slip or a fade.
//!
//! The input is judged a block at a time. Under the right reading the best codeword fits the samples; under a wrong
//! one it fits no better than it fits the same samples with their signs scrambled. So a search decodes the block
//! under every reading, and takes one whose misfit is clearly below the scrambled one. That needs no knowledge of
//! the code's strength or the noise. While locked, the count of disagreeing samples is evidence enough, and a search
//! runs only for a block on which it is high. Out of lock, it tries only the readings that the code's parity checks
//! do not dismiss, which on noise is seldom any.
//!
//! The last few blocks are held, and a new lock decodes them too, so that a burst's start is not lost. Around a slip
//! the output therefore covers up to two blocks twice, once under each reading. Noise gives no output, but for a
//! few blocks at a burst's edges.
//!
//! | state | held in | each step |
//! |---|---|---|
//! | searching | no `track` | sieves a block, and searches the readings that are left |
//! | steady | a `track`, and `is_steady` | decodes a long window, and counts disagreements |
//! | unsure | a `track` alone | decodes one block, and searches every reading if it is not trusted |
//!
//! Take noise, and then a burst from block 10 that slips by a sample in block 20. The search of block 10 fits a reading,
//! and output starts three blocks before it. Block 11 is trusted, so the lock is steady. Block 21 is not, and a search
//! fits another reading: the lock counts as lost, and output goes on from the last block that the old one fitted.

mod reading;
mod sieve;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::sync::Arc;

use self::reading::Reading;
pub use self::reading::rotation_alias;
pub use self::sieve::Sieve;
use super::geometry::Geometry;
use super::misfit::Misfit;
use super::{Ends, Path, Run, decode_window};
use crate::budget::Budget;
use crate::codes::buffer::SampleBuffer;
use crate::codes::codec::{DecodeOptions, Decoder};
use crate::codes::convolutional::ConvolutionalCode;
use crate::codes::convolutional::convolver::{Position, history_after};
use crate::codes::convolutional::reencode::{Piece, Received};
use crate::codes::report::Decoded;
use crate::codes::samples::Samples;
use crate::error::{Error, Result};
use crate::kernels::Isa;

/// A block holds about this many more samples than message bits, since only those tell readings apart.
const BLOCK_REDUNDANCY: f64 = 1024.0;
const LONGEST_BLOCK_BITS: usize = 8192;
/// Blocks without a verdict that are held, and bridged if the same reading returns.
const HELD_BLOCKS: u64 = 3;
/// Each sample in a period multiplies the readings to try.
const MAX_PERIOD_SAMPLES: usize = 64;
/// A plainer reading wins unless another's misfit is below this share of its own. An idle signal fits several.
const TIE: f64 = 0.9;
/// No search is needed while disagreements stay below this share of those on scrambled samples.
const TRUSTED_SHARE: f64 = 0.65;

#[derive(Clone)]
pub struct Synchroniser {
    code: Arc<ConvolutionalCode>,
    isa: Isa,
    budget: Budget,
    allow_partial: bool,
    readings: Vec<Reading>,
    /// Lengths in samples, all whole puncturing periods.
    period: u64,
    block: u64,
    lead: u64,
    depth: u64,
    /// The blocks that `window_bits` allows to be held back.
    window_blocks: u64,
    /// The last block was trusted without a search.
    is_steady: bool,
    held: SampleBuffer,
    held_from: u64,
    /// The last samples, which may only fill a byte and so are not compared. It is zero until the input ends.
    fill: u64,
    /// The start of the next block to judge.
    cursor: u64,
    /// The start of the last block that a reading fitted.
    last_fit: Option<u64>,
    /// The share of disagreeing samples below which the current reading is trusted.
    trusted_rate: f64,
    track: Option<Track>,
}

/// Output under one reading.
#[derive(Clone, Copy)]
struct Track {
    reading: Reading,
    /// The first sample not yet decoded.
    next: u64,
    history: Option<u64>,
}

impl Synchroniser {
    pub fn new(code: Arc<ConvolutionalCode>, options: &DecodeOptions) -> Result<Self> {
        let (period_steps, period) = (code.puncturing.period(), code.puncturing.sent_per_period());
        if code.distances.longest_silence.is_none() || code.rate() >= 1.0 {
            let detail = "auto_sync needs a code with redundancy, whose state shows in its output; this one has none or is catastrophic";
            return Err(Error::request(detail).at("auto_sync"));
        }
        if period > MAX_PERIOD_SAMPLES {
            let detail =
                format!("auto_sync searches puncturing periods of up to {MAX_PERIOD_SAMPLES} samples, not {period}");
            return Err(Error::limit(detail).at("auto_sync"));
        }
        let in_samples = |steps: usize| (steps.div_ceil(period_steps) * period) as u64;
        let geometry = Geometry::new(&code, options);
        let block_bits = (BLOCK_REDUNDANCY * code.rate() / (1.0 - code.rate())) as usize;
        let block = in_samples(block_bits.clamp(BLOCK_REDUNDANCY as usize, LONGEST_BLOCK_BITS) / code.trellis.inputs());
        Ok(Self {
            isa: Isa::choose(options.portable),
            budget: options.budget.clone(),
            allow_partial: options.allow_partial,
            readings: Reading::all(&code),
            period: period as u64,
            block,
            lead: in_samples(geometry.lead),
            depth: in_samples(geometry.depth),
            window_blocks: ((in_samples(geometry.length + geometry.depth) + block / 4) / block).max(1),
            is_steady: false,
            held: SampleBuffer::default(),
            held_from: 0,
            fill: 0,
            cursor: 0,
            last_fit: None,
            trusted_rate: 0.0,
            track: None,
            code,
        })
    }

    fn end(&self) -> u64 {
        self.held_from + self.held.len() as u64
    }

    /// Hard bits that end with a byte may end in fill: up to seven zeros, or ones if the input was inverted.
    fn possible_fill(&self) -> u64 {
        match self.held.samples() {
            Samples::Hard(bits) if self.end().is_multiple_of(8) => {
                bits.iter().rev().take(7).take_while(|&bit| bit == bits.get(bits.len() - 1)).count() as u64
            }
            _ => 0,
        }
    }

    /// Calls `with` on the samples in `range`, as `reading` says that they were sent.
    fn read<T>(&self, reading: Reading, range: Range<u64>, with: impl FnOnce(Samples<'_>) -> T) -> T {
        let range = (range.start.min(self.end()) - self.held_from) as usize
            ..(range.end.min(self.end()) - self.held_from) as usize;
        if reading.is_plain() {
            return with(self.held.samples().slice(range));
        }
        with(reading.undo(&self.held, self.held_from, range).samples())
    }

    /// The steps that `samples` samples reach into, from the start of a period.
    fn steps(&self, samples: u64) -> usize {
        self.code.puncturing.steps_reached(samples) as usize
    }

    fn path(&self, samples: Samples<'_>, lead: usize) -> Result<Path> {
        decode_window(&self.code, self.isa, &[self.run(samples)], Ends { lead, ..Ends::default() }, &self.budget)
    }

    /// Decodes up to `count` blocks of the track as one window. Each comes with the track after it.
    fn decode_blocks(&self, mut track: Track, count: u64) -> Result<Vec<(Piece, Track)>> {
        let lead = self.lead.min((track.next - self.held_from) / self.period * self.period);
        let length = (count * self.block).min(self.end() - track.next);
        self.read(track.reading, track.next - lead..track.next + length + self.depth, |samples| {
            let (path, mut step) = (self.path(samples, self.steps(lead))?, self.steps(lead));
            let samples = path.cheapest(samples, 0);
            let decode = |block: Samples<'_>| {
                let steps = self.steps(block.len() as u64);
                let compared = (self.end() - self.fill).saturating_sub(track.next).min(block.len() as u64);
                let received = Received { samples: block.slice(0..compared as usize), erased_after: 0 };
                let (shifted, history) =
                    (path.steps(step, steps), track.history.unwrap_or_else(|| path.history_before(step)));
                (track.next, track.history) = (track.next + block.len() as u64, Some(history_after(history, shifted)));
                step += steps;
                (Piece::new(&self.code, self.isa, Position { step: 0, history }, shifted, 0, received), track)
            };
            Ok(samples.slice(lead as usize..(lead + length) as usize).chunks(self.block as usize).map(decode).collect())
        })
    }

    /// Gives out the block that takes the track to `after`.
    fn deliver(&mut self, piece: Piece, after: Track, out: &mut Decoded) {
        if let (Some(aligned), Some(before)) = (&mut out.aligned, self.track) {
            self.read(after.reading, before.next..after.next, |samples| aligned.append(samples));
        }
        piece.deliver(out);
        self.track = Some(after);
    }

    /// Gives out the track's blocks until it has reached `until`.
    fn follow(&mut self, until: u64, out: &mut Decoded) -> Result<()> {
        while let Some(track) = self.track.filter(|track| track.next < until.min(self.end())) {
            for (piece, track) in self.decode_blocks(track, 1)? {
                self.deliver(piece, track, out);
            }
        }
        Ok(())
    }

    /// Samples that open a puncturing period.
    fn run<'a>(&self, samples: Samples<'a>) -> Run<'a> {
        Run { samples, first_step: 0, steps: self.steps(samples.len() as u64) }
    }

    /// The readings that are worth a search of `range`, the current one first.
    fn candidates(&self, range: Range<u64>) -> Vec<Reading> {
        if let Some(Track { reading: current, .. }) = self.track {
            let others = self.readings.iter().copied().filter(|&reading| reading != current);
            return [current].into_iter().chain(others).collect();
        }
        let sieve = || self.code.sieve.get_or_init(|| Sieve::new(&self.code, &self.readings, self.block as usize));
        let Some(sieve) = (range.end - range.start == self.block).then(sieve).and_then(Option::as_ref) else {
            return self.readings.clone();
        };
        let from = range.start;
        let admitted = self.read(self.readings[0], range, |samples| sieve.admitted(self.isa, samples, from));
        self.readings
            .iter()
            .zip(admitted)
            .filter_map(|(&reading, is_admitted)| is_admitted.then_some(reading))
            .collect()
    }

    /// The reading that clearly fits the samples in `range`, or failing that a short burst among them.
    fn search(&mut self, range: Range<u64>, readings: &[Reading]) -> Result<Option<Reading>> {
        if readings.is_empty() {
            return self.budget.check().map(|()| None);
        }
        let scrambled = self.read(self.readings[0], range.clone(), |samples| {
            Misfit::scrambled(&self.code, self.isa, self.run(samples), &self.budget)
        })?;
        let redundancy =
            (range.end - range.start) as f64 * (1.0 - self.code.rate()) - self.code.trellis.total_memory() as f64;
        let (mut whole, mut burst) = (None, None);
        for &reading in readings {
            let from = reading.period_start(range.start, self.period);
            let misfit = self.read(reading, from..range.end.max(from), |samples| {
                Misfit::best(&self.code, self.isa, self.run(samples), &self.budget)
            })?;
            let doubts = [misfit.doubt(&scrambled, redundancy), misfit.doubt_in_a_burst(&scrambled, redundancy)];
            for (best, doubt) in [&mut whole, &mut burst].into_iter().zip(doubts) {
                if doubt < best.map_or(1.0, |(_, least)| least * TIE) {
                    *best = Some((reading, doubt));
                }
            }
        }
        if whole.or(burst).is_some() {
            self.trusted_rate = TRUSTED_SHARE * scrambled.error_rate();
        }
        Ok(whole.or(burst).map(|(reading, _)| reading))
    }

    /// The blocks to decode at once. A lock that needs no search goes faster in long windows.
    fn stride(&self) -> u64 {
        if self.is_steady { self.window_blocks } else { 1 }
    }

    /// Follows the track for as long as it can be trusted, and says whether that was a whole stride.
    fn coast(&mut self, out: &mut Decoded) -> Result<bool> {
        let Some(track) = self.track.filter(|track| track.next == self.cursor) else { return Ok(false) };
        for (piece, after) in self.decode_blocks(track, self.stride())? {
            let trusted = (piece.disagreed as f64) < self.trusted_rate * piece.compared as f64;
            // The block after one that fitted is given out in any case: a burst may end inside it.
            if trusted || self.last_fit.is_some_and(|fit| fit + self.block >= self.cursor) {
                self.deliver(piece, after, out);
            }
            if !trusted {
                return Ok(false);
            }
            (self.last_fit, self.cursor) = (Some(self.cursor), after.next);
        }
        Ok(true)
    }

    fn judge_blocks(&mut self, out: &mut Decoded) -> Result<()> {
        self.is_steady = self.coast(out)?;
        if self.is_steady {
            return Ok(());
        }
        let (start, end) = (self.cursor, self.end().min(self.cursor + self.block));
        self.cursor = end;
        let block = end.saturating_sub(self.block)..end;
        match self.search(block.clone(), &self.candidates(block))? {
            Some(reading) => self.lock(reading, start, out)?,
            None if self.track.is_some_and(|track| track.next + HELD_BLOCKS * self.block < end) => self.unlock(out),
            None => {}
        }
        Ok(())
    }

    /// Takes up `reading`, which fitted the block from `start` to the cursor.
    fn lock(&mut self, reading: Reading, start: u64, out: &mut Decoded) -> Result<()> {
        if self.track.is_none_or(|track| track.reading != reading) {
            self.unlock(out);
            let from = start.saturating_sub(HELD_BLOCKS * self.block).max(self.last_fit.unwrap_or(0));
            self.track = Some(Track { reading, next: reading.period_start(from, self.period), history: None });
            (out.link.locked, out.link.alignment) = (Some(true), Some(reading.alignment));
        }
        self.follow(start + self.block / 2, out)?;
        self.cursor = self.track.map_or(self.cursor, |track| track.next.min(self.end()));
        self.last_fit = Some(self.cursor.saturating_sub(self.block));
        Ok(())
    }

    fn unlock(&mut self, out: &mut Decoded) {
        out.link.lost_locks += u64::from(self.track.take().is_some());
        (out.link.locked, out.link.alignment) = (Some(false), None);
    }
}

impl Decoder for Synchroniser {
    fn push(&mut self, samples: Samples<'_>, out: &mut Decoded) -> Result<()> {
        out.link.locked.get_or_insert(false);
        for piece in samples.chunks(((self.window_blocks + 3) * self.block) as usize) {
            self.held.append(piece);
            // A new lock may reach half a block further, and a swap reads one sample more.
            while self.cursor + self.stride() * self.block + self.block / 2 + self.depth < self.end() {
                self.judge_blocks(out)?;
            }
            let needed_from = self.cursor.saturating_sub(HELD_BLOCKS * self.block + self.lead + self.period + 1);
            self.held.drop_front((needed_from - self.held_from) as usize);
            self.held_from = needed_from;
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut Decoded) -> Result<()> {
        self.fill = self.possible_fill();
        while self.cursor < self.end() {
            self.judge_blocks(out)?;
        }
        self.follow(self.end(), out)?;
        if self.last_fit.is_none() {
            out.failed_blocks += 1;
            if !self.allow_partial {
                return Err(Error::uncorrectable(format!(
                    "auto_sync found no alignment under which the {} samples fit the code; they may be too few or too \
                     noisy, or follow other conventions, which /v1/identify can find",
                    self.end()
                )));
            }
        }
        Ok(())
    }

    fn fork(&self) -> Option<Box<dyn Decoder>> {
        Some(Box::new(self.clone()))
    }

    fn held_bytes(&self) -> usize {
        ((HELD_BLOCKS + 2 * self.window_blocks + 4) * self.block + self.lead + self.depth) as usize * size_of::<f32>()
    }
}
