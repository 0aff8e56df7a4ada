//! Frames that were given out early, at a pause in a live signal.
//!
//! A flush decodes a copy of what is held as if the input had ended, so a pause in the middle of a frame costs nothing.
//! The real search comes to the same frames later, and must not give them again.

use super::framing::Found;
use crate::bits::Bits;

pub struct EarlyFrames {
    /// Each one's offset and data.
    given: Vec<(u64, Bits)>,
    /// How far a frame's offset can differ between the copy and the real search.
    slack: u64,
}

impl EarlyFrames {
    /// With `auto_sync`, what is searched depends on blocks around a burst, which the copy may judge otherwise.
    pub fn new(auto_sync: bool) -> Self {
        Self { given: Vec::new(), slack: if auto_sync { 1 << 15 } else { 0 } }
    }

    /// Takes the frame off the list, if it is there.
    pub fn claim(&mut self, frame: &Found) -> bool {
        let is_it =
            |(offset, data): &(u64, Bits)| offset.abs_diff(frame.offset) <= self.slack && *data == frame.verdict.data;
        let at = self.given.iter().position(is_it).filter(|_| !frame.verdict.failed);
        at.map(|at| self.given.remove(at)).is_some()
    }

    /// Of what a copy of the search found, the good frames that no earlier flush gave. The real search is past `done`.
    pub fn fresh(&mut self, mut found: Vec<Found>, done: u64) -> Vec<Found> {
        self.given.retain(|(offset, _)| offset + self.slack >= done);
        let mut earlier = Self { given: self.given.clone(), ..*self };
        found.retain(|frame| !frame.verdict.failed && !earlier.claim(frame));
        self.given.extend(found.iter().map(|frame| (frame.offset, frame.verdict.data.clone())));
        found
    }
}
