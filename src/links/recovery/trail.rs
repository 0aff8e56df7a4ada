//! The channel's own samples behind the stream that a framing searches.

use std::ops::Range;

use crate::bits::Bits;
use crate::codes::Code;
use crate::codes::buffer::SampleBuffer;
use crate::codes::codec::DecodeOptions;
use crate::codes::convolutional::soft::{SoftTrellis, Stretch};
use crate::codes::samples::Samples;
use crate::kernels::Isa;
use crate::links::stages::{Plain, Step};

/// By default it keeps nothing.
#[derive(Clone, Default)]
pub struct Trail {
    origin: Option<Origin>,
    samples: SampleBuffer,
    /// The index of the first one held.
    start: u64,
}

#[derive(Clone)]
enum Origin {
    /// The stream is a trellis's message, descrambled, and perhaps inverted.
    Trellis { trellis: SoftTrellis, is_inverted: bool, starts_at_rest: bool },
    /// Each sample goes into the bits of the stream at the delays that these taps have.
    Descrambler { taps: u128 },
}

/// Where the bits of a frame lie in the stream.
#[derive(Default)]
pub struct Placement {
    pub positions: Vec<u64>,
    /// Those that are inverted there, as far as it goes.
    pub flips: Bits,
    /// Other bits of the stream that are known, as a marker's are.
    pub known: Vec<(u64, bool)>,
}

impl Placement {
    pub fn span(&self) -> Range<u64> {
        let widened = |(first, end): (u64, u64), &position: &u64| (first.min(position), end.max(position + 1));
        let known = self.known.iter().map(|(position, _)| position).fold((u64::MAX, 0), widened);
        let (first, end) = self.positions.iter().fold(known, widened);
        first.min(end)..end
    }
}

/// A trellis's samples around a frame.
pub struct Surround {
    pub trellis: SoftTrellis,
    pub stretch: Stretch,
    /// The position of its first bit.
    pub first: u64,
    pub is_inverted: bool,
}

impl Trail {
    pub fn new(running: &[Step], feeds_back: bool, options: &DecodeOptions) -> Self {
        let (trellis, plain) = match running.split_last().map(|(last, before)| (last.code(), before)) {
            Some((Some(Code::Convolutional(code)), before)) => (Some(code), before),
            _ => (None, running),
        };
        let descrambler = plain.iter().try_fold((1, false), |so_far, step| match step.plain()? {
            Plain::Scrambler(scrambler) => scrambler.before(so_far),
            Plain::Randomizer { .. } if trellis.is_none() => Some(so_far),
            _ => None,
        });
        let guesses = options.max_guesses > Some(0);
        let origin = match (trellis, descrambler) {
            (Some(code), Some((taps, is_inverted))) if (feeds_back || guesses) && code.trellis.inputs() == 1 => {
                let soft =
                    |taps| SoftTrellis::new(code.clone(), taps, Isa::choose(options.portable), &options.budget).ok();
                u64::try_from(taps).ok().and_then(soft).map(|trellis| Origin::Trellis {
                    trellis,
                    is_inverted,
                    starts_at_rest: !options.mid_stream,
                })
            }
            (None, Some((taps, _))) if guesses => Some(Origin::Descrambler { taps }),
            _ => None,
        };
        Self { origin, ..Self::default() }
    }

    pub fn has_trellis(&self) -> bool {
        matches!(self.origin, Some(Origin::Trellis { .. }))
    }

    /// The bits on each side of a frame that a retry reads.
    pub fn margin(&self) -> u64 {
        match &self.origin {
            Some(Origin::Trellis { trellis, .. }) => trellis.overlap() as u64,
            _ => 0,
        }
    }

    pub fn held_bytes(&self, bits: u64) -> usize {
        self.origin.as_ref().map_or(0, |_| 2 * size_of::<f32>() * self.index_of(bits + (1 << 15)) as usize)
    }

    /// Of the first sample of a bit of the stream.
    fn index_of(&self, position: u64) -> u64 {
        match &self.origin {
            Some(Origin::Trellis { trellis, .. }) => trellis.code.puncturing.sent(position),
            _ => position,
        }
    }

    fn get(&self, bits: Range<u64>) -> Samples<'_> {
        let within =
            |position: u64| (self.index_of(position).saturating_sub(self.start) as usize).min(self.samples.len());
        self.samples.samples().slice(within(bits.start)..within(bits.end))
    }

    pub fn push(&mut self, samples: Samples<'_>) {
        if self.origin.is_some() {
            self.samples.append(samples);
        }
    }

    /// No frame will start before this. Samples are dropped only when that moves far less than it frees.
    pub fn forget_before(&mut self, position: u64) {
        let needed = self.index_of(position.saturating_sub(self.margin().max(u128::BITS.into())));
        let spent = (needed.saturating_sub(self.start) as usize).min(self.samples.len());
        if spent > self.samples.len() / 8 * 7 {
            self.samples.drop_front(spent);
            self.start += spent as u64;
        }
    }

    pub fn surround(&self, span: Range<u64>) -> Option<Surround> {
        let Some(Origin::Trellis { trellis, is_inverted, starts_at_rest }) = &self.origin else { return None };
        let steps = span.start.saturating_sub(self.margin())..span.end + self.margin();
        let stretch =
            trellis.stretch(self.get(steps.clone()), steps.clone(), [*starts_at_rest && steps.start == 0, false]);
        Some(Surround { trellis: trellis.clone(), stretch, first: steps.start, is_inverted: *is_inverted })
    }

    /// For a descrambler: the delays of its taps, and the samples that reach into `span`, from the position of the first.
    pub fn descrambled(&self, span: Range<u64>) -> Option<(Vec<u64>, u64, Vec<f32>)> {
        let Some(Origin::Descrambler { taps }) = self.origin else { return None };
        let (first, mut samples) = (span.start.saturating_sub(taps.ilog2().into()), Vec::new());
        self.get(first..span.end).append_soft(&mut samples);
        Some(((0..128).filter(|delay| taps >> delay & 1 == 1).collect(), first, samples))
    }
}
