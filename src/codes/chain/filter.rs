//! The stages that are not codes. They work on samples, so that soft decisions reach a code behind them.

use crate::bits::Bits;
use crate::codes::buffer::SampleBuffer;
use crate::codes::samples::Samples;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Send,
    Receive,
}

pub trait Filter: Send {
    fn push(&mut self, samples: Samples<'_>, out: &mut SampleBuffer);

    fn finish(&mut self, _out: &mut SampleBuffer) {}

    /// What `samples` turn into, with all that was held back if they are the `last`.
    fn pass(&mut self, samples: Samples<'_>, last: bool) -> SampleBuffer {
        let mut out = SampleBuffer::default();
        self.push(samples, &mut out);
        if last {
            self.finish(&mut out);
        }
        out
    }
}

/// NRZ-M: a 1 changes the level, which starts at 0. An inverted signal then decodes as the true one does.
pub struct Differential {
    direction: Direction,
    /// The last sample on the channel's side.
    level: f32,
}

impl Differential {
    pub fn new(direction: Direction) -> Self {
        Self { direction, level: f32::MAX }
    }
}

impl Filter for Differential {
    fn push(&mut self, samples: Samples<'_>, out: &mut SampleBuffer) {
        // An empty push is hard even among soft ones, and must not round the level off.
        if samples.is_empty() {
            return;
        }
        let Samples::Hard(bits) = samples else {
            // A difference is as sure as the less sure of its two samples.
            let mut soft = Vec::new();
            samples.append_soft(&mut soft);
            for sample in &mut soft {
                let before = std::mem::replace(&mut self.level, *sample);
                *sample = before.abs().min(sample.abs()).copysign(before.signum() * *sample);
            }
            return out.append(Samples::F32(&soft));
        };
        let (mut level, mut result) = (u64::from(self.level < 0.0), Bits::with_capacity(bits.len() + 64));
        for (word, width) in bits.words() {
            let first = level << (width - 1);
            let running_sum = || [1, 2, 4, 8, 16, 32].iter().fold(word ^ first, |sum, shift| sum ^ sum >> shift);
            let (coded, channel) = match self.direction {
                Direction::Send => (running_sum(), running_sum()),
                Direction::Receive => (word ^ word >> 1 ^ first, word),
            };
            result.push_word(coded, width);
            level = channel & 1;
        }
        self.level = if level == 1 { -1.0 } else { 1.0 };
        out.append(Samples::Hard(result.as_slice()));
    }
}
