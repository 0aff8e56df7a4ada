//! The incremental decoder: cuts the input into windows, and keeps only the samples that the next one needs.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::geometry::Geometry;
use super::noise::NoiseWatch;
use super::wide::Wide;
use super::{Ends, Path, Run, WIDE_BELOW_BITS, decode_window};
use crate::budget::Budget;
use crate::codes::buffer::SampleBuffer;
use crate::codes::codec::{DecodeOptions, Decoder};
use crate::codes::convolutional::ConvolutionalCode;
use crate::codes::convolutional::convolver::{Position, history_after};
use crate::codes::convolutional::reencode::{Piece, Received, erased_steps};
use crate::codes::report::Decoded;
use crate::codes::samples::Samples;
use crate::error::Result;
use crate::kernels::Isa;

/// Windows shared out over the pool at a time.
const PARALLEL_WINDOWS: u64 = 64;

#[derive(Clone)]
pub struct Stream {
    code: Arc<ConvolutionalCode>,
    isa: Isa,
    geometry: Geometry,
    mid_stream: bool,
    /// The input ends with the tail, if the code has one.
    ends_whole: bool,
    allow_partial: bool,
    /// The code's state cannot be found from its output, so each window starts where the last one ended.
    carries_state: bool,
    parallel: bool,
    /// The windows to gather before decoding, so that small pushes can still be shared out.
    gather: u64,
    budget: Budget,
    noise: NoiseWatch,
    /// The samples from `held_from` on.
    held: SampleBuffer,
    held_from: u64,
    next_step: u64,
    history: Option<u64>,
}

/// The samples at hand: those held, and those being pushed, which are not copied. The two may overlap.
#[derive(Clone, Copy)]
struct Input<'a> {
    held: (u64, Samples<'a>),
    pushed: (u64, Samples<'a>),
}

impl<'a> Input<'a> {
    fn end(self) -> u64 {
        self.pushed.0 + self.pushed.1.len() as u64
    }

    fn get(self, range: Range<u64>) -> Samples<'a> {
        let (from, samples) = if range.start >= self.pushed.0 { self.pushed } else { self.held };
        samples.slice((range.start - from) as usize..samples.len().min((range.end - from) as usize))
    }
}

impl Stream {
    pub fn new(code: Arc<ConvolutionalCode>, options: &DecodeOptions) -> Self {
        let carries_state = code.distances.longest_silence.is_none();
        let parallel = options.parallel && !carries_state;
        let mut geometry = Geometry::new(&code, options);
        if carries_state {
            geometry.lead = 0;
        }
        Self {
            isa: Isa::choose(options.portable),
            geometry,
            mid_stream: options.mid_stream,
            ends_whole: !options.mid_stream,
            allow_partial: options.allow_partial,
            carries_state,
            parallel,
            gather: if parallel && !options.streaming { PARALLEL_WINDOWS / 4 } else { 1 },
            budget: options.budget.clone(),
            noise: NoiseWatch::new(&code, options),
            held: SampleBuffer::default(),
            held_from: 0,
            next_step: 0,
            history: (!options.mid_stream).then_some(0),
            code,
        }
    }

    /// The most samples that one window reads.
    fn span(&self) -> usize {
        let Geometry { lead, length, depth } = self.geometry;
        self.code.puncturing.sent((lead + length + depth + self.code.puncturing.period()) as u64) as usize
    }

    /// How far past the sample `at` the windows that start before it read.
    fn reach_past(&self, at: u64) -> usize {
        let (Geometry { lead, length, depth }, puncturing) = (self.geometry, &self.code.puncturing);
        let windows = (puncturing.steps_reached(at) + lead as u64).saturating_sub(self.next_step) / length as u64 + 1;
        (puncturing.sent(self.next_step + windows * length as u64 + depth as u64) - at) as usize
    }

    fn ready_windows(&self, samples: u64) -> u64 {
        let settled = self.code.puncturing.steps_within(samples).saturating_sub(self.geometry.depth as u64);
        settled.saturating_sub(self.next_step) / self.geometry.length as u64
    }

    fn run<'a>(&self, input: Input<'a>, steps: Range<u64>) -> Run<'a> {
        let samples = input.get(self.code.puncturing.sent(steps.start)..self.code.puncturing.sent(steps.end));
        Run { samples, first_step: steps.start, steps: (steps.end - steps.start) as usize }
    }

    /// Where the window that gives step `first` starts to read.
    fn lead_in(&self, first: u64) -> u64 {
        first.saturating_sub(self.geometry.lead as u64)
    }

    fn path(&self, input: Input<'_>, first: u64, end: u64, tail_steps: usize) -> Result<Path> {
        let from = self.lead_in(first);
        let start = if self.carries_state { self.history } else { (from == 0 && !self.mid_stream).then_some(0) };
        decode_window(
            &self.code,
            self.isa,
            &[self.run(input, from..end)],
            Ends { start, lead: (first - from) as usize, tail_steps },
            &self.budget,
        )
    }

    /// Turns the part of `path` that covers `steps` into output.
    fn piece(
        &self,
        input: Input<'_>,
        path: &Path,
        steps: Range<u64>,
        history: Option<u64>,
        tail_steps: usize,
        erased_after: usize,
    ) -> Piece {
        let (skipped, run) = ((steps.start - self.lead_in(steps.start)) as usize, self.run(input, steps));
        let from = Position { step: run.first_step, history: history.unwrap_or_else(|| path.history_before(skipped)) };
        let sent = |step: u64| self.code.puncturing.sent(step);
        let lead_samples = (sent(run.first_step) - sent(run.first_step - skipped as u64)) as usize;
        let received = Received { samples: path.cheapest(run.samples, lead_samples), erased_after };
        Piece::new(&self.code, self.isa, from, path.steps(skipped, run.steps), tail_steps, received)
    }

    /// Decodes the next `count` windows, and gives the history after them.
    fn decode_windows(&mut self, input: Input<'_>, count: u64, out: &mut Decoded) -> Result<Option<u64>> {
        let Geometry { length, depth, .. } = self.geometry;
        let first = self.next_step;
        let steps = |index: usize| first + (index * length) as u64..first + ((index + 1) * length) as u64;
        let paths = each(count, |index| self.path(input, steps(index).start, steps(index).end + depth as u64, 0));
        let paths = paths.into_iter().collect::<Result<Vec<_>>>()?;
        // Each window is re-encoded from the bits that were really given out before it.
        let mut histories = vec![self.history];
        for (index, path) in paths.iter().enumerate() {
            let skipped = (steps(index).start - self.lead_in(steps(index).start)) as usize;
            let before = histories[index].unwrap_or_else(|| path.history_before(skipped));
            histories.push(Some(history_after(before, path.steps(skipped, length))));
        }
        let pieces = each(count, |index| {
            let end = steps(index).end;
            let after = self.run(input, end..end + self.code.trellis.memory() as u64).samples;
            self.piece(input, &paths[index], steps(index), histories[index], 0, erased_steps(&self.code, end, after))
        });
        for (index, piece) in pieces.into_iter().enumerate() {
            self.deliver(self.run(input, steps(index)), piece, false, out)?;
        }
        Ok(histories[paths.len()])
    }

    fn deliver(&mut self, run: Run<'_>, piece: Piece, last: bool, out: &mut Decoded) -> Result<()> {
        self.noise.see(run, &piece, last, out)?;
        if !self.mid_stream {
            return piece.deliver_whole(self.allow_partial, out);
        }
        piece.deliver(out);
        Ok(())
    }

    fn decode_ready(&mut self, input: Input<'_>, out: &mut Decoded) -> Result<()> {
        loop {
            let most = if self.parallel { PARALLEL_WINDOWS } else { 1 };
            let count = self.ready_windows(input.end()).min(most);
            if count == 0 {
                return Ok(());
            }
            self.history = self.decode_windows(input, count, out)?;
            self.next_step += count * self.geometry.length as u64;
        }
    }
}

/// `work` for each index, on the pool if there are several.
fn each<T: Send>(count: u64, work: impl Fn(usize) -> T + Sync + Send) -> Vec<T> {
    if count == 1 { vec![work(0)] } else { (0..count as usize).into_par_iter().with_max_len(1).map(work).collect() }
}

impl Decoder for Stream {
    fn push(&mut self, samples: Samples<'_>, out: &mut Decoded) -> Result<()> {
        let pushed_from = self.held_from + self.held.len() as u64;
        if self.ready_windows(pushed_from + samples.len() as u64) < self.gather {
            self.held.append(samples);
            return Ok(());
        }
        // Windows that start among the held samples must find all theirs there.
        let mut held = std::mem::take(&mut self.held);
        let copied = if held.is_empty() { 0 } else { self.reach_past(pushed_from).min(samples.len()) };
        held.append(samples.slice(0..copied));
        self.decode_ready(Input { held: (self.held_from, held.samples()), pushed: (pushed_from, samples) }, out)?;

        let needed_from = self.code.puncturing.sent(self.lead_in(self.next_step));
        held.drop_front(held.len().min((needed_from - self.held_from) as usize));
        held.append(samples.split_at(copied.max(needed_from.saturating_sub(pushed_from) as usize)).1);
        (self.held, self.held_from) = (held, needed_from);
        Ok(())
    }

    fn finish(&mut self, out: &mut Decoded) -> Result<()> {
        let held = std::mem::take(&mut self.held);
        let input = Input { held: (self.held_from, held.samples()), pushed: (self.held_from, held.samples()) };
        self.decode_ready(input, out)?;
        let (code, first) = (&*self.code, self.next_step);
        let end = code.puncturing.steps_reached(input.end());
        let tail_steps = if self.ends_whole { code.tail_steps().min((end - first) as usize) } else { 0 };
        let path = if first == 0 && (end as usize - tail_steps) * code.trellis.inputs() < WIDE_BELOW_BITS {
            Wide::new(code, &[self.run(input, 0..end)], &self.budget)
                .decode(Ends { start: self.history, lead: 0, tail_steps }, None)?
        } else {
            self.path(input, first, end, tail_steps)?
        };
        let piece = self.piece(input, &path, first..end, self.history, tail_steps, code.trellis.memory());
        self.deliver(self.run(input, first..end), piece, true, out)
    }

    fn fork(&self) -> Option<Box<dyn Decoder>> {
        Some(Box::new(Self { ends_whole: false, ..self.clone() }))
    }

    fn held_bytes(&self) -> usize {
        (self.gather as usize + 1) * self.span() * size_of::<f32>() + self.noise.held_bytes()
    }
}
