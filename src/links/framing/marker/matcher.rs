//! Finds markers in a stream, says how good one is, and takes out the frame that goes with it.
//!
//! Soft samples are correlated with the marker. The result is stated as the number of wrong hard bits that noise would
//! give as seldom, so that one tolerance serves both kinds of input, whatever the samples' scale and spread.

use std::ops::Range;

use super::disguise::Disguise;
use super::idle;
use super::layout::Layout;
use super::scan::{Counts, PLACES, Piece};
use super::tolerance::Tolerance;
use crate::bits::{BitSlice, Bits};
use crate::codes::buffer::SampleBuffer;
use crate::codes::samples::Samples;
use crate::codes::trust::Source;
use crate::error::Result;
use crate::links::frame::{FrameDecoder, Measure, Verdict};
use crate::links::framing::window::Window;
use crate::links::recovery::{Placement, Recovery};

#[derive(Clone, Copy)]
pub struct Place {
    pub at: u64,
    pub disguise: Disguise,
}

pub struct Matcher {
    pub layout: Layout,
    pub tolerance: Tolerance,
    pub len: u32,
    /// Where the marker's last bit ends.
    pub span: u64,
    pieces: Vec<Piece>,
    disguises: Vec<Disguise>,
    /// The marker under every other disguise. The rest are their inverses.
    patterns: Vec<Vec<Piece>>,
    correlates: bool,
    /// For each number of wrong hard bits, what [`surprise`] makes of it.
    hard_surprise: Vec<f32>,
}

impl Matcher {
    pub fn new(
        marker: &Bits,
        layout: Layout,
        max_errors: Option<u32>,
        frames: &FrameDecoder,
        rotation: Option<&Bits>,
    ) -> Self {
        let (mut pieces, mut taken, len) = (Vec::new(), 0, marker.len() as u32);
        for (offset, width) in
            layout.marker.iter().flat_map(|run| run.clone().step_by(64).map(|at| (at, (run.end - at).min(64))))
        {
            pieces.push(Piece { offset, width, word: marker.as_slice().word(taken, width) });
            taken += width;
        }
        let disguises = Disguise::all(rotation.map(Bits::as_slice));
        let entropy =
            |share: f32| if share > 0.0 { -share * share.ln() - (1.0 - share) * (1.0 - share).ln() } else { 0.0 };
        Self {
            tolerance: Tolerance::new(len, max_errors, frames),
            len,
            span: layout.marker_span() as u64,
            patterns: disguises.iter().step_by(2).map(|&disguise| disguised(&pieces, disguise).collect()).collect(),
            pieces,
            disguises,
            correlates: frames.source == Source::Channel,
            hard_surprise: (0..=len / 2)
                .map(|errors| len as f32 * (std::f32::consts::LN_2 - entropy(errors as f32 / len as f32)))
                .collect(),
            layout,
        }
    }

    /// The marker's wrong bits, or what its soft samples are worth. `u32::MAX` if it has not all come.
    pub fn errors(&self, window: &Window, place: Place) -> u32 {
        self.errors_down_to(window, place, 0..self.len / 2)
    }

    /// The same, but soft samples are weighed only if that can bring the count into `wanted`, from above it.
    fn errors_down_to(&self, window: &Window, place: Place, wanted: Range<u32>) -> u32 {
        if place.at + self.span > window.end() {
            return u32::MAX;
        }
        let signs = window.signs(place.at);
        let wrong = |piece: Piece| (signs.word(piece.offset, piece.width) ^ piece.word).count_ones();
        let hard: u32 = disguised(&self.pieces, place.disguise).map(wrong).sum();
        if (self.tolerance.strong + 1..=self.tolerance.burst).contains(&hard)
            && self.error_span(signs, place) <= self.tolerance.burst as usize
        {
            return self.tolerance.strong;
        }
        let samples = window.samples(place.at..place.at + self.span);
        if hard <= wanted.start || !self.correlates || matches!(samples, Samples::Hard(_)) {
            return hard;
        }
        let mut agreements = Vec::with_capacity(self.len as usize);
        for piece in disguised(&self.pieces, place.disguise) {
            samples.slice(piece.offset..piece.offset + piece.width).append_soft(&mut agreements);
            let own = agreements.iter_mut().rev().take(piece.width).enumerate();
            own.for_each(|(place, sample)| {
                *sample = f32::from_bits(sample.to_bits() ^ ((piece.word >> place) as u32) << 31)
            });
        }
        let surprise = surprise(&mut agreements, self.hard_surprise[wanted.end as usize]);
        hard.min(
            self.hard_surprise.iter().position(|&hard| hard <= surprise + 1e-3).map_or(hard, |errors| errors as u32),
        )
    }

    /// From the first wrong bit to the last, of which there is at least one.
    fn error_span(&self, signs: BitSlice<'_>, place: Place) -> usize {
        let (mut first, mut end) = (usize::MAX, 0);
        for Piece { offset, width, word } in disguised(&self.pieces, place.disguise) {
            if let wrong @ 1.. = signs.word(offset, width) ^ word {
                first = first.min(offset + width - 1 - wrong.ilog2() as usize);
                end = end.max(offset + width - wrong.trailing_zeros() as usize);
            }
        }
        end - first
    }

    /// The first strong marker that starts in `range`. All of a marker at its last place must have come.
    pub fn find(&self, window: &Window, range: Range<u64>) -> Option<Place> {
        let strong = self.tolerance.strong;
        for start in range.clone().step_by(PLACES) {
            // Faint samples can make up for some more wrong bits, and so can their lying together.
            let is_soft = self.correlates && !matches!(window.samples(start..start), Samples::Hard(_));
            let most = strong.max(if is_soft {
                (strong + 1 + self.len / 12).min((self.len / 3).max(strong + self.len.isqrt() * 3 / 4))
            } else {
                self.tolerance.burst * 3 / 4
            });
            let mut first: Option<Place> = None;
            for (pattern, pair) in self.patterns.iter().zip(self.disguises.chunks(2)) {
                let counts = Counts::of_errors(pattern, window.signs(start));
                for (mut places, &disguise) in
                    [counts.below(most + 1), !counts.below(self.len - most)].into_iter().zip(pair)
                {
                    while places != 0 {
                        let place = Place { at: start + u64::from(places.leading_zeros()), disguise };
                        places ^= 1 << places.ilog2();
                        if place.at >= first.map_or(range.end, |first| first.at) {
                            break;
                        }
                        if self.errors_down_to(window, place, strong..strong) <= strong {
                            first = Some(place);
                        }
                    }
                }
            }
            if first.is_some() {
                return first;
            }
        }
        None
    }

    /// The places at which a marker could have come whole end here.
    pub fn searchable(&self, window: &Window) -> u64 {
        (window.end() + 1).saturating_sub(self.span)
    }

    /// The places that chance had to make a marker at `place`, if the search began at `since`.
    pub fn places(&self, place: Place, since: u64) -> u64 {
        (place.at.saturating_sub(since) + 1) * self.disguises.len() as u64
    }

    /// The first `bits` of the frame, without its disguise. They must have come.
    pub fn frame(&self, window: &Window, place: Place, bits: usize) -> SampleBuffer {
        let (mut frame, mut added) = (SampleBuffer::default(), Bits::default());
        for run in &self.layout.body {
            let (start, count) = (place.at + run.start as u64, run.len().min(bits - frame.len()));
            frame.append(window.samples(start..start + count as u64));
            if ![Disguise::NONE, Disguise::INVERSION].contains(&place.disguise) {
                added.append(place.disguise.advanced(run.start as u64).take(count).slice(0..count));
            }
        }
        match place.disguise {
            Disguise::NONE => {}
            Disguise::INVERSION => frame.negate(),
            _ => frame.negate_where(added.bytes()),
        }
        frame
    }

    /// Where the marker and the first `bits` of the frame are in the stream.
    fn placement(&self, place: Place, bits: usize) -> Placement {
        let mut placement = Placement::default();
        for run in &self.layout.body {
            let (start, count) = (place.at + run.start as u64, run.len().min(bits - placement.positions.len()));
            placement.positions.extend(start..start + count as u64);
            placement.flips.append(place.disguise.advanced(run.start as u64).take(count).slice(0..count));
        }
        for Piece { offset, width, word } in disguised(&self.pieces, place.disguise) {
            placement
                .known
                .extend((0..width).map(|bit| (place.at + (offset + bit) as u64, word >> (width - 1 - bit) & 1 == 1)));
        }
        placement
    }

    /// Decodes the frame at `place`, which has come whole. The search for it began at `since`. It is retried only if
    /// its marker `is_expected` there or is one that noise does not give, so that noise costs no retries.
    pub fn decode(
        &self,
        recovery: &Recovery,
        window: &Window,
        place: Place,
        measure: &Measure,
        (since, is_expected): (u64, bool),
    ) -> Result<Verdict> {
        let (frames, bits) = (&recovery.frames, measure.shape.coded_bits() as usize);
        let (errors, places) = (self.errors(window, place), self.places(place, since));
        let (frame, placement) = (|| self.frame(window, place, bits), || Some(self.placement(place, bits)));
        let is_real = is_expected || self.tolerance.is_likely(errors, places);
        let mut verdict = recovery.decode(&frame, measure, is_real, (&window.trail, &placement))?;
        if !verdict.failed {
            let is_repaired = verdict.corrected > 0;
            verdict.weigh(self.tolerance.evidence(errors), places);
            // A frame that looks like idle fill needs a better marker than others do.
            let is_doubtful = errors > self.tolerance.weak
                || frames.is_randomised && (errors > 0 || is_repaired)
                || is_repaired && !self.tolerance.is_certain(errors, places);
            verdict.failed |= is_doubtful && idle::is_fill(&frame().into_hard());
            if is_repaired && !verdict.failed && idle::is_one_byte(&verdict.data) {
                verdict.warnings.extend(idle::cut_warning(&frame().into_hard()));
            }
        }
        Ok(verdict)
    }
}

fn disguised(pieces: &[Piece], disguise: Disguise) -> impl Iterator<Item = Piece> {
    pieces.iter().map(move |piece| Piece {
        word: piece.word ^ disguise.advanced(piece.offset as u64).word(piece.width),
        ..*piece
    })
}

/// −ln of Chernoff's bound on the chance that samples of these magnitudes, with random signs, would add up to as much.
/// It may be 0 if it is below `wanted`.
fn surprise(agreements: &mut [f32], wanted: f32) -> f32 {
    let loudest = agreements
        .iter()
        .fold(f32::MIN_POSITIVE, |loudest, sample| if sample.abs() > loudest { sample.abs() } else { loudest });
    agreements.iter_mut().for_each(|sample| *sample /= loudest);
    let (sum, power) =
        agreements.iter().fold((0.0, 0.0), |(sum, power), sample| (sum + sample, power + sample * sample));
    // No spread of magnitudes gives more than this, for a given correlation.
    let count = agreements.len() as f32;
    if sum <= 0.0 || -count / 2.0 * (1.0 - sum * sum / (count * power)).max(1e-9).ln() < wanted {
        return 0.0;
    }
    // Newton's method on the slope, which is concave, so it climbs to the root from below.
    let mut weight: f32 = sum / power;
    for _ in 0..5 {
        let (mean, variance) = agreements.iter().fold((0.0, f32::MIN_POSITIVE), |(mean, variance), sample| {
            let bias = (weight * sample).tanh();
            (mean + sample * bias, variance + sample * sample * (1.0 - bias * bias))
        });
        weight = (weight + (sum - mean) / variance).clamp(weight, 4.0 * weight);
    }
    agreements.iter().map(|sample| std::f32::consts::LN_2 - (-2.0 * weight * sample).min(80.0).exp().ln_1p()).sum()
}
