//! No framing: frames of one length lie end to end from the first sample, and one of varying length is the whole input.

use std::sync::Arc;

use rayon::prelude::*;

use super::{Finder, Found, Framing, Progress, Surroundings};
use crate::bits::Bits;
use crate::codes::buffer::SampleBuffer;
use crate::codes::chain::body::Body;
use crate::codes::chain::frame::{FrameDecoder, Verdict};
use crate::codes::samples::Samples;
use crate::error::{Error, Result};

pub struct Unmarked {
    /// The bits of every frame, unless they vary.
    unit: Option<usize>,
}

impl Unmarked {
    pub fn new(body: &Body) -> Result<Self> {
        let is_fixed = body.sizes.start() == body.sizes.end();
        if is_fixed && body.shortest() < body.longest() {
            return Err(Error::spec("the header's cases differ in length, so the chain needs a sync marker or hdlc"));
        }
        Ok(Self { unit: is_fixed.then(|| body.longest() as usize) })
    }
}

impl Framing for Unmarked {
    fn framed_bits(&self, body_bits: u64) -> u64 {
        body_bits
    }

    fn send(&self, body: Bits) -> Result<Bits> {
        Ok(body)
    }

    fn sought(&self) -> Option<String> {
        None
    }

    fn finder(&self, frames: Arc<FrameDecoder>, _: &Surroundings) -> Box<dyn Finder> {
        Box::new(Counter { frames, unit: self.unit, waiting: SampleBuffer::default() })
    }
}

#[derive(Clone)]
struct Counter {
    frames: Arc<FrameDecoder>,
    unit: Option<usize>,
    waiting: SampleBuffer,
}

impl Counter {
    fn decode(&self, frame: SampleBuffer) -> Result<Found> {
        // Packed input may end in up to seven bits of fill.
        let fills = 0..if self.unit.is_none() && frame.len().is_multiple_of(8) { 8 } else { 1 };
        let measure =
            fills.into_iter().find_map(|fill| self.frames.measure_whole(frame.samples().slice(0..frame.len() - fill)));
        let verdict = match measure {
            Some(measure) => self.frames.decode(frame.truncated(measure.shape.coded_bits() as usize), &measure)?,
            None if self.frames.body.has_header() => {
                let bits = self.unit.map_or(0, |_| self.frames.body.most_message_bits());
                Verdict::unreadable(bits as usize)
            }
            None => return Err(Error::data(format!("no frame codes to {} bits", frame.len()))),
        };
        Ok(Found { verdict, ..Found::default() })
    }
}

impl Finder for Counter {
    fn push(&mut self, samples: Samples<'_>, last: bool, found: &mut Vec<Found>) -> Result<()> {
        let (mut waiting, unit) = (std::mem::take(&mut self.waiting), self.unit.unwrap_or(usize::MAX));
        waiting.in_frames(unit, samples, |frames| {
            let decode = |index: usize| self.decode(frames.slice(index * unit..(index + 1) * unit).into());
            let mut indexes = 0..frames.len() / unit;
            match self.frames.is_shared {
                true => indexes.into_par_iter().map(decode).collect::<Result<Vec<_>>>().map(|all| found.extend(all)),
                false => indexes.try_for_each(|index| decode(index).map(|frame| found.push(frame))),
            }
        })?;
        self.waiting = waiting;
        let longest = self.frames.body.longest();
        if self.waiting.len() as u64 > longest + 7 {
            return Err(Error::data(format!(
                "with no marker or hdlc the input is one frame, and none codes to over {longest} bits"
            )));
        }
        if last && !self.waiting.is_empty() {
            let frame = std::mem::take(&mut self.waiting);
            found.push(self.decode(frame)?);
        }
        Ok(())
    }

    fn progress(&self) -> Progress {
        Progress::default()
    }

    fn held_bytes(&self) -> usize {
        self.frames.body.longest() as usize * size_of::<f32>()
    }

    fn fork(&self) -> Box<dyn Finder> {
        Box::new(self.clone())
    }
}
