//! The stretch of a stream that a search still needs, addressed from the start of the stream.

use std::ops::Range;

use crate::bits::{BitSlice, Bits};
use crate::codes::buffer::SampleBuffer;
use crate::codes::samples::Samples;
use crate::links::recovery::Trail;

#[derive(Clone, Default)]
pub struct Window {
    signs: Bits,
    /// The same samples, unless all are hard.
    soft: Option<SampleBuffer>,
    /// Where the last soft sample ends. Marked bits come among hard ones, and the window is faster once they are gone.
    soft_until: u64,
    start: u64,
    pub ended: bool,
    pub trail: Trail,
}

impl Window {
    pub fn new(trail: Trail) -> Self {
        Self { trail, ..Self::default() }
    }

    pub fn push(&mut self, samples: Samples<'_>, last: bool) {
        if !matches!(samples, Samples::Hard(_)) && !samples.is_empty() {
            self.soft.get_or_insert_with(|| SampleBuffer::Hard(self.signs.clone()));
            self.soft_until = self.end() + samples.len() as u64;
        }
        self.soft.iter_mut().for_each(|soft| soft.append(samples));
        samples.append_signs(&mut self.signs);
        self.ended = last;
    }

    pub fn start(&self) -> u64 {
        self.start
    }

    pub fn end(&self) -> u64 {
        self.start + self.signs.len() as u64
    }

    /// Whether more input is needed to decide about everything before `position`.
    pub fn awaits(&self, position: u64) -> bool {
        !self.ended && self.end() < position
    }

    fn within(&self, range: Range<u64>) -> Range<usize> {
        (range.start - self.start) as usize..(range.end - self.start) as usize
    }

    /// From `at` to the end.
    pub fn signs(&self, at: u64) -> BitSlice<'_> {
        self.signs.slice(self.within(at..self.end()))
    }

    pub fn samples(&self, range: Range<u64>) -> Samples<'_> {
        self.soft.as_ref().map_or(Samples::Hard(self.signs.as_slice()), SampleBuffer::samples).slice(self.within(range))
    }

    /// Whole bytes are dropped, and only when that moves less than it frees.
    pub fn forget_before(&mut self, position: u64) {
        self.trail.forget_before(position);
        let spent = position.min(self.end()).saturating_sub(self.start) as usize / 8 * 8;
        if spent > self.signs.len() / 2 {
            self.start += spent as u64;
            self.signs.drop_front(spent);
            self.soft.take_if(|_| self.soft_until < self.start);
            self.soft.iter_mut().for_each(|soft| soft.drop_front(spent));
        }
    }

    /// For a search that looks at `samples` at a time, and is pushed short pieces.
    pub fn held_bytes(&self, samples: u64) -> usize {
        (2 * samples as usize + (1 << 15)) * size_of::<f32>() + self.trail.held_bytes(4 * samples)
    }
}
