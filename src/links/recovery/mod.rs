//! Second tries at a frame that failed, with the soft values that the first pass threw away.
//!
//! A frame under a Reed-Solomon code is retried with its weakest symbols erased, and the words that decode are pinned
//! in the trellis for the rest (`outer`). One with only a CRC is retried with likely errors undone, if the caller asks
//! (`guessing`). Both start from a `view`: the frame as soft values, which may come from a trellis among its own steps
//! or, through the `trail`, from one that runs across frames.

mod guessing;
mod outer;
mod trail;
mod view;

use std::sync::Arc;

pub use self::guessing::Guesser;
pub use self::trail::{Placement, Trail};
use self::view::View;
use super::body::Body;
use super::frame::{FrameDecoder, Measure, Verdict};
use super::stages::Step;
use crate::codes::Code;
use crate::codes::buffer::SampleBuffer;
use crate::codes::codec::{Algorithm, DecodeOptions};
use crate::codes::trust::Source;
use crate::error::{Error, Result};

const MAX_GUESSES: u32 = 4096;

/// What is tried on the frames of a chain.
pub struct Recovery {
    pub frames: Arc<FrameDecoder>,
    options: DecodeOptions,
    pub max_guesses: usize,
    /// For each route: the step of its Reed-Solomon code, if that is retried.
    outer: Vec<Option<usize>>,
}

impl Recovery {
    pub fn new(frames: Arc<FrameDecoder>, options: &DecodeOptions) -> Result<Self> {
        if let Some(guesses) = options.max_guesses {
            check_guessing(&frames.body, guesses, options).map_err(|error| error.at("max_guesses"))?;
        }
        // A caller who limits the errors, or studies one decoder, wants just that.
        let is_free = !options.single_pass && options.max_errors.is_none() && !options.explain;
        let is_on = is_free
            && options.source == Source::Channel
            && !matches!(options.algorithm, Algorithm::Stack | Algorithm::Fano);
        let outer =
            (0..frames.body.routes.len()).map(|route| outer::step_of(&frames.body, route).filter(|_| is_on)).collect();
        Ok(Self { frames, options: options.clone(), max_guesses: options.max_guesses.unwrap_or(0) as usize, outer })
    }

    /// The record of the channel's samples that the retries need, behind these running steps.
    pub fn trail(&self, running: &[Step]) -> Trail {
        Trail::new(running, self.outer.iter().any(Option::is_some), &self.options)
    }

    /// Decodes a frame, and if that fails and it `is_real`, tries again. `placement` says where its bits are on the trail.
    pub fn decode(
        &self,
        frame: &dyn Fn() -> SampleBuffer,
        measure: &Measure,
        is_real: bool,
        (trail, placement): (&Trail, &dyn Fn() -> Option<Placement>),
    ) -> Result<Verdict> {
        let (first, outer) = (self.frames.decode(frame(), measure)?, self.outer[measure.shape.route]);
        if !first.failed || !is_real || outer.is_none() && self.max_guesses == 0 {
            return Ok(first);
        }
        let _copies = self.options.budget.lease(48 * measure.shape.coded_bits() as usize)?;
        let Some(mut view) = View::new(&self.frames, measure, frame(), (trail, placement), &self.options)? else {
            return Ok(first);
        };
        let second = match outer {
            Some(step) => outer::retry(&self.frames, measure, step, &mut view, &self.options)?,
            None => guessing::retry(&self.frames, measure, &mut view, self.max_guesses)?,
        };
        Ok(second.filter(|second| !second.failed).unwrap_or(first))
    }
}

fn check_guessing(body: &Body, guesses: u32, options: &DecodeOptions) -> Result<()> {
    let codes = || body.steps().filter_map(Step::code);
    let detail = if guesses > MAX_GUESSES {
        format!("max_guesses is at most {MAX_GUESSES}")
    } else if !codes().any(|code| matches!(code, Code::Crc(_)))
        || codes().any(|code| !matches!(code, Code::Crc(_) | Code::Convolutional(_)))
    {
        "max_guesses is for a chain whose frames have a CRC, and no other code but a convolutional one".into()
    } else if !options.soft {
        "guessing goes by how sure each sample is; send soft samples".into()
    } else {
        return Ok(());
    };
    Err(Error::request(detail))
}
