//! A frame as soft values, at the last point where the channel still has a say in each bit.

use super::trail::{Placement, Surround, Trail};
use crate::codes::Code;
use crate::codes::buffer::SampleBuffer;
use crate::codes::codec::DecodeOptions;
use crate::codes::convolutional::soft::SoftTrellis;
use crate::codes::samples::negate_floats;
use crate::codes::trust::Source;
use crate::error::Result;
use crate::kernels::Isa;
use crate::links::frame::{FrameDecoder, Measure};

pub struct View {
    /// The steps of the frame's route that are still to be undone.
    pub steps: usize,
    /// What the first pass had at this point, if it is at hand.
    pub first: Option<SampleBuffer>,
    /// The samples of the bits that pass a trellis by, in their places.
    around: Vec<f32>,
    pub source: Softness,
}

pub enum Softness {
    /// The samples are the channel's own.
    Channel,
    /// They come of the channel's through a descrambler, as [`Trail::descrambled`] has it.
    Descrambled {
        delays: Vec<u64>,
        first: u64,
        samples: Vec<f32>,
        placement: Placement,
    },
    Trellis(Box<Surround>, Placement),
}

impl View {
    /// None if nothing is known beyond the hard bits.
    pub fn new(
        frames: &FrameDecoder,
        measure: &Measure,
        frame: SampleBuffer,
        (trail, placement): (&Trail, &dyn Fn() -> Option<Placement>),
        options: &DecodeOptions,
    ) -> Result<Option<Self>> {
        let steps = &frames.body.routes[measure.shape.route].steps;
        let last_code = steps.iter().enumerate().rev().find_map(|(at, step)| Some((at, step.code()?)));
        if let Some((at, Code::Convolutional(code))) = last_code {
            let trellis = SoftTrellis::new(code.clone(), 1, Isa::choose(options.portable), &options.budget).ok();
            let Some(trellis) = trellis.filter(|_| frames.source == Source::Channel) else { return Ok(None) };
            return Self::behind_trellis(trellis, frames, measure, at, frame).map(Some);
        }
        let of_trail = |placement: Placement| match trail.surround(placement.span()) {
            Some(surround) => Some(Softness::Trellis(Box::new(surround), placement)),
            None => trail.descrambled(placement.span()).map(|(delays, first, samples)| Softness::Descrambled {
                delays,
                first,
                samples,
                placement,
            }),
        };
        let is_soft = frames.source == Source::Channel && !matches!(frame, SampleBuffer::Hard(_));
        let placement = (trail.has_trellis() || options.max_guesses.is_some()).then(placement).flatten();
        let source = placement.and_then(of_trail).or(is_soft.then_some(Softness::Channel));
        Ok(source.map(|source| Self { steps: steps.len(), first: Some(frame), around: Vec::new(), source }))
    }

    /// The bits that pass the trellis by, at step `at`, are given no place in it.
    fn behind_trellis(
        trellis: SoftTrellis,
        frames: &FrameDecoder,
        measure: &Measure,
        at: usize,
        frame: SampleBuffer,
    ) -> Result<Self> {
        let steps = &frames.body.routes[measure.shape.route].steps;
        let coded = frames.undo_plain(frame, measure, at + 1..steps.len())?;
        let (part, bits) = (steps[at].part, measure.shape.lengths[at] as usize);
        let stretch = trellis.whole(coded.samples().slice(part.range(coded.len())));
        let inside = part.range(bits);
        let positions =
            (0..bits).map(|bit| if inside.contains(&bit) { (bit - inside.start) as u64 } else { u64::MAX }).collect();
        let around = part.replace(coded, |_| Ok(SampleBuffer::F32(vec![0.0; inside.len()])))?.into_soft();
        let surround = Surround { trellis, stretch, first: 0, is_inverted: false };
        Ok(Self {
            steps: at,
            first: None,
            around,
            source: Softness::Trellis(Box::new(surround), Placement { positions, ..Placement::default() }),
        })
    }

    pub fn has_trellis(&self) -> bool {
        matches!(self.source, Softness::Trellis(..))
    }

    /// The soft values, given the bits that are `pinned` by a sign. Pins stay for later calls.
    pub fn soft(&mut self, mut pinned: Vec<f32>) -> Result<Vec<f32>> {
        let Softness::Trellis(surround, Placement { positions, flips, known }) = &mut self.source else {
            return Ok(self.first.clone().unwrap_or_default().into_soft());
        };
        let Surround { trellis, stretch, first, is_inverted } = &mut **surround;
        let (index, is_inverted) = (|position: u64| (position - *first) as usize, *is_inverted);
        negate_floats(&mut pinned, flips.bytes());
        let pins = pinned.iter().zip(&*positions).filter(|&(&pin, &position)| pin != 0.0 && position < u64::MAX);
        let pins = pins.map(|(&pin, &position)| (position, pin < 0.0)).chain(known.iter().copied());
        let posteriors =
            trellis.posteriors(stretch, pins.map(|(position, bit)| (index(position), bit != is_inverted)))?;
        let (sign, around) = (if is_inverted { -1.0 } else { 1.0 }, self.around.as_slice());
        let value = |(bit, &position): (usize, &u64)| {
            posteriors.get(index(position)).map_or_else(|| around[bit], |&posterior| sign * f32::from(posterior))
        };
        let mut soft: Vec<_> = positions.iter().enumerate().map(value).collect();
        negate_floats(&mut soft, flips.bytes());
        Ok(soft)
    }
}
