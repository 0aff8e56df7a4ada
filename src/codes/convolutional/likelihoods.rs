//! `soft_output`: a log-likelihood ratio for each message bit, beside whatever decoder gives the bits.
//!
//! The ratios are worked out in blocks at fixed places, so they do not depend on the cut of the input. Their scale is
//! that at which the samples would be wrong as often as they are seen to be.

use std::sync::Arc;

use super::soft::{SoftTrellis, Stretch};
use super::{ConvolutionalCode, viterbi};
use crate::codes::buffer::SampleBuffer;
use crate::codes::codec::{DecodeOptions, Decoder};
use crate::codes::ratios::scale_for_errors;
use crate::codes::report::Decoded;
use crate::codes::samples::Samples;
use crate::codes::spec::Termination;
use crate::error::Result;
use crate::kernels::Isa;

const BLOCK_STEPS: u64 = 4096;

pub struct Likelihoods {
    inner: Box<dyn Decoder>,
    trellis: SoftTrellis,
    options: DecodeOptions,
    /// The samples as they were sent, from `held_from` on.
    held: SampleBuffer,
    held_from: u64,
    next_step: u64,
}

impl Likelihoods {
    pub fn new(code: Arc<ConvolutionalCode>, inner: Box<dyn Decoder>, options: &DecodeOptions) -> Result<Self> {
        let trellis = SoftTrellis::new(code, 1, Isa::choose(options.portable), &options.budget)
            .map_err(|error| error.at("soft_output"))?;
        Ok(Self { inner, trellis, options: options.clone(), held: SampleBuffer::default(), held_from: 0, next_step: 0 })
    }

    fn run(&mut self, samples: Samples<'_>, last: bool, out: &mut Decoded) -> Result<()> {
        out.aligned = self.options.auto_sync.then(SampleBuffer::default);
        let outcome = if last { self.inner.finish(out) } else { self.inner.push(samples, out) };
        self.held.append(out.aligned.take().as_ref().map_or(samples, SampleBuffer::samples));
        outcome?;
        let code = self.trellis.code.clone();
        if code.termination == Termination::TailBiting {
            return if last {
                self.give(self.trellis.whole(self.held.samples()), self.held.samples(), 0..usize::MAX, out)
            } else {
                Ok(())
            };
        }
        let (overlap, received) = (self.trellis.overlap() as u64, self.held_from + self.held.len() as u64);
        let steps = if last { code.puncturing.steps_reached(received) } else { code.puncturing.steps_within(received) };
        let tail = if self.options.mid_stream { 0 } else { code.tail_steps() as u64 };
        // A block waits until it is sure not to reach into the tail, or be the last but for a scrap.
        while self.next_step + if last { tail } else { 2 * BLOCK_STEPS } < steps {
            let is_last = steps <= self.next_step + 2 * BLOCK_STEPS;
            let (first, end) = (self.next_step, if is_last { steps - tail } else { self.next_step + BLOCK_STEPS });
            let read = first.saturating_sub(overlap)..steps.min(end + overlap.max(tail));
            let within = |step: u64| (code.puncturing.sent(step).min(received) - self.held_from) as usize;
            let samples = self.held.samples().slice(within(read.start)..within(read.end));
            let at_rest = [first == 0 && !self.options.mid_stream, is_last && tail > 0];
            let bits = |step: u64| (step - read.start) as usize * code.trellis.inputs();
            self.give(self.trellis.stretch(samples, read.clone(), at_rest), samples, bits(first)..bits(end), out)?;
            self.next_step = end;
        }
        let needed_from = code.puncturing.sent(self.next_step.saturating_sub(overlap)).min(received);
        self.held.drop_front((needed_from - self.held_from) as usize);
        self.held_from = needed_from;
        Ok(())
    }

    fn give(
        &self,
        mut stretch: Stretch,
        samples: Samples<'_>,
        bits: std::ops::Range<usize>,
        out: &mut Decoded,
    ) -> Result<()> {
        let DecodeOptions { budget, portable, .. } = &self.options;
        let posteriors = self.trellis.posteriors(&mut stretch, std::iter::empty())?;
        let errors =
            viterbi::errors_in(&self.trellis.code, Isa::choose(*portable), samples, stretch.first_step, budget)?;
        let scale = scale_for_errors(&stretch.quantised, errors);
        out.likelihoods.extend(
            posteriors[bits.start..bits.end.min(posteriors.len())]
                .iter()
                .map(|&posterior| scale * f32::from(posterior)),
        );
        budget.check_answer(size_of_val(&out.likelihoods[..]))
    }
}

impl Decoder for Likelihoods {
    fn push(&mut self, samples: Samples<'_>, out: &mut Decoded) -> Result<()> {
        self.run(samples, false, out)
    }

    fn finish(&mut self, out: &mut Decoded) -> Result<()> {
        self.run(SampleBuffer::default().samples(), true, out)
    }

    fn held_bytes(&self) -> usize {
        self.inner.held_bytes() + size_of::<f32>() * self.trellis.code.puncturing.sent(3 * BLOCK_STEPS) as usize
    }
}
