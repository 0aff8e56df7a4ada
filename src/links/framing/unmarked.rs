//! No framing: frames of one length lie end to end from the first sample, and one of varying length is the whole input.

use std::sync::Arc;

use rayon::prelude::*;

use super::{Finder, Found, Framing, Progress, Surroundings};
use crate::bits::Bits;
use crate::codes::buffer::SampleBuffer;
use crate::codes::samples::Samples;
use crate::error::{Error, Result};
use crate::links::body::Body;
use crate::links::frame::Verdict;
use crate::links::recovery::{Placement, Recovery, Trail};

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

    fn finder(&self, recovery: Arc<Recovery>, trail: Trail, _: &Surroundings) -> Box<dyn Finder> {
        Box::new(Counter { recovery, trail, unit: self.unit, waiting: SampleBuffer::default(), start: 0 })
    }
}

#[derive(Clone)]
struct Counter {
    recovery: Arc<Recovery>,
    trail: Trail,
    unit: Option<usize>,
    waiting: SampleBuffer,
    /// Where that starts.
    start: u64,
}

impl Counter {
    fn decode(&self, frame: Samples<'_>, start: u64) -> Result<Found> {
        // Packed input may end in up to seven bits of fill.
        let fills = 0..if self.unit.is_none() && frame.len().is_multiple_of(8) { 8 } else { 1 };
        let measure =
            fills.into_iter().find_map(|fill| self.recovery.frames.measure_whole(frame.slice(0..frame.len() - fill)));
        let verdict = match measure {
            Some(measure) => {
                let bits = measure.shape.coded_bits();
                let placement =
                    || Some(Placement { positions: (start..start + bits).collect(), ..Placement::default() });
                self.recovery.decode(
                    &|| frame.slice(0..bits as usize).into(),
                    &measure,
                    true,
                    (&self.trail, &placement),
                )?
            }
            None if self.recovery.frames.body.has_header() => {
                let bits = self.unit.map_or(0, |_| self.recovery.frames.body.most_message_bits());
                Verdict::unreadable(bits as usize)
            }
            None => return Err(Error::data(format!("no frame codes to {} bits", frame.len()))),
        };
        Ok(Found { verdict, ..Found::default() })
    }
}

impl Finder for Counter {
    fn push(&mut self, samples: Samples<'_>, last: bool, found: &mut Vec<Found>) -> Result<()> {
        self.waiting.append(samples);
        // A retry reads a little past its frame.
        let (ready, unit) = (
            self.waiting.len().saturating_sub(if last { 0 } else { self.trail.margin() as usize }),
            self.unit.unwrap_or(usize::MAX),
        );
        let decode = |index: usize| {
            self.decode(
                self.waiting.samples().slice(index * unit..(index + 1) * unit),
                self.start + (index * unit) as u64,
            )
        };
        let mut indexes = 0..ready / unit;
        match self.recovery.frames.is_shared {
            true => found.extend(indexes.into_par_iter().map(decode).collect::<Result<Vec<_>>>()?),
            false => indexes.try_for_each(|index| decode(index).map(|frame| found.push(frame)))?,
        }
        self.waiting.drop_front(ready / unit * unit);
        self.start += (ready / unit * unit) as u64;
        self.trail.forget_before(self.start);
        let longest = self.recovery.frames.body.longest();
        if self.waiting.len() as u64 > longest + 7 + self.trail.margin() {
            return Err(Error::data(format!(
                "with no marker or hdlc the input is one frame, and none codes to over {longest} bits"
            )));
        }
        if last && !self.waiting.is_empty() {
            let frame = std::mem::take(&mut self.waiting);
            found.push(self.decode(frame.samples(), self.start)?);
        }
        Ok(())
    }

    fn trail(&mut self) -> &mut Trail {
        &mut self.trail
    }

    fn progress(&self) -> Progress {
        Progress::default()
    }

    fn held_bytes(&self) -> usize {
        self.recovery.frames.body.longest() as usize * size_of::<f32>()
            + self.trail.held_bytes(self.recovery.frames.body.longest())
    }

    fn fork(&self) -> Box<dyn Finder> {
        Box::new(self.clone())
    }
}
