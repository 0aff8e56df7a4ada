//! How a receiver tells where frames are. Each kind of framing is a file that implements [`Framing`] for the sender
//! and [`Finder`] for the receiver, and a line in [`build`].

mod hdlc;
mod marker;
mod unmarked;
mod window;

use std::sync::Arc;

use self::hdlc::Hdlc;
use self::marker::Marker;
use self::unmarked::Unmarked;
use super::body::Body;
use super::frame::Verdict;
use super::recovery::{Recovery, Trail};
use super::stages::interleaver::Interleaver;
use crate::bits::Bits;
use crate::codes::samples::Samples;
use crate::codes::spec::Stage;
use crate::error::{Error, Result};

pub trait Framing: Send + Sync {
    /// The most bits that a frame is sent as, if its body has so many.
    fn framed_bits(&self, body_bits: u64) -> u64;

    /// Whether that is also the least.
    fn adds_fixed_length(&self) -> bool {
        true
    }

    fn send(&self, body: Bits) -> Result<Bits>;

    /// The places and values of the bits that [`send`](Self::send) demands of a body.
    fn required_bits(&self) -> Vec<(usize, bool)> {
        Vec::new()
    }

    /// What a receiver looks for, in words. None if frames are not searched for.
    fn sought(&self) -> Option<String>;

    /// How a number in the spec was read that may have been meant in another base.
    fn ambiguity(&self) -> Option<String> {
        None
    }

    fn finder(&self, recovery: Arc<Recovery>, trail: Trail, surroundings: &Surroundings) -> Box<dyn Finder>;
}

/// What it finds never depends on how the samples were cut into pushes.
pub trait Finder: Send {
    /// Adds the frames that `samples` complete to `found`, in order.
    fn push(&mut self, samples: Samples<'_>, last: bool, found: &mut Vec<Found>) -> Result<()>;

    /// It is given the channel's samples before the bits that came of them are pushed.
    fn trail(&mut self) -> &mut Trail;

    fn progress(&self) -> Progress;

    fn held_bytes(&self) -> usize;

    /// A copy that can go its own way.
    fn fork(&self) -> Box<dyn Finder>;
}

/// What the running stages mean for a search.
#[derive(Default)]
pub struct Surroundings {
    /// The samples that follow a frame come late in any case, so waiting for a few more costs nothing.
    pub is_delayed: bool,
    /// One period of a pattern that the link may have added to every bit.
    pub rotation: Option<Bits>,
    /// A Forney interleaver that was joined in mid-stream, so that only the frames can tell its phase.
    pub interleaver: Option<Interleaver>,
}

#[derive(Clone, Default)]
pub struct Found {
    pub offset: u64,
    pub inverted: bool,
    /// A gap of exactly so many frames since the last one, which held frames whose markers were lost too.
    pub unseen_before: u64,
    pub verdict: Verdict,
}

#[derive(Clone, Copy, Default)]
pub struct Progress {
    /// No frame will be found before this offset.
    pub done: u64,
    /// Whether frames are arriving now.
    pub is_locked: bool,
    /// How often a run of frames broke off with the loss of one. The end of a burst is no loss.
    pub lost_locks: u64,
}

pub fn is_framing(stage: &Stage) -> bool {
    matches!(stage, Stage::SyncMarker(_) | Stage::Marker(_) | Stage::Hdlc(_) | Stage::Continuous)
}

/// The framing of a chain that has this framing stage, or none, and the stage written out.
pub fn build(stage: Option<&Stage>, body: &Body) -> Result<(Box<dyn Framing>, Option<Stage>)> {
    fn boxed((framing, stage): (impl Framing + 'static, Stage)) -> (Box<dyn Framing>, Option<Stage>) {
        (Box::new(framing), Some(stage))
    }
    match stage {
        Some(Stage::SyncMarker(hex)) => Marker::from_hex(hex, body).map(boxed).map_err(|error| error.at("sync_marker")),
        Some(Stage::Marker(spec)) => Marker::build(spec, body).map(boxed).map_err(|error| error.at("marker")),
        Some(Stage::Hdlc(spec)) => Hdlc::build(spec, body).map(boxed).map_err(|error| error.at("hdlc")),
        Some(_) if body.only_shape().is_none() => {
            Err(Error::spec("continuous needs frames of one length, with no header"))
        }
        _ => Ok((Box::new(Unmarked::new(body)?), stage.cloned())),
    }
}
