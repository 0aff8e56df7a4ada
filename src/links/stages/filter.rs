//! What a stage that is no code must do to run on across frames.

use crate::codes::buffer::SampleBuffer;
use crate::codes::samples::Samples;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Send,
    Receive,
}

pub trait Filter: Send {
    /// What `samples` turn into, with all that was held back if they are the `last`.
    fn pass(&mut self, samples: Samples<'_>, last: bool) -> SampleBuffer;

    /// A copy that can go its own way.
    fn fork(&self) -> Box<dyn Filter>;
}
