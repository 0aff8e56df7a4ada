//! How one stage of a chain tells the next which bits it does not know.
//!
//! A stage that gives up has nothing to hand on but zeros or what it received, and zeros are a word of every linear
//! code. So it marks those bits, and they travel on as faint samples, through randomisers and interleavers as any do.

use std::ops::Range;

use super::buffer::SampleBuffer;
use super::samples::Samples;
use crate::bits::Bits;

/// A check that random data passes less than once in 2 to this power can vouch for data by itself.
pub const VOUCHING_BITS: f64 = 15.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trust {
    /// An erasure: the value means nothing.
    Unknown,
    /// From a word that failed. It is often right, but nothing says so.
    Guessed,
    /// From a word that decoded, but with too little parity left over to vouch for it.
    Strained,
    Sound,
}

impl Trust {
    /// The magnitude of a sample. A sound one is as a hard bit is.
    fn level(self) -> f32 {
        match self {
            Self::Unknown => 0.0,
            Self::Guessed => 0.25,
            Self::Strained => 0.5,
            Self::Sound => 1.0,
        }
    }

    /// Whether data that ends up so has failed.
    pub fn is_lost(self) -> bool {
        self <= Self::Guessed
    }
}

/// Where a decoder's samples come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Source {
    #[default]
    Channel,
    /// Another code's output, whose magnitudes stand for [`Trust`]. If it `vouches`, sound bits passed a strong check.
    Stage { vouches: bool },
}

impl Source {
    pub fn trust(self, sample: f32) -> Trust {
        match self {
            _ if sample == 0.0 => Trust::Unknown,
            Self::Stage { .. } if sample.abs() <= Trust::Guessed.level() => Trust::Guessed,
            Self::Stage { .. } if sample.abs() <= Trust::Strained.level() => Trust::Strained,
            _ => Trust::Sound,
        }
    }

    pub fn marks(self, samples: Samples<'_>) -> Marks {
        if matches!(samples, Samples::Hard(_)) || self == Self::Channel && samples.erased() == 0 {
            return Marks::default();
        }
        let mut marks: Vec<_> =
            SampleBuffer::from(samples).into_soft().into_iter().map(|sample| self.trust(sample)).collect();
        marks.truncate(marks.iter().rposition(|&trust| trust < Trust::Sound).map_or(0, |last| last + 1));
        Marks(marks)
    }
}

/// The trust in each bit of some data. Bits past the end of the list are sound, so clean data costs nothing.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Marks(Vec<Trust>);

impl Marks {
    /// Trusts `bits` no more than `trust`.
    pub fn lower(&mut self, bits: Range<usize>, trust: Trust) {
        if trust < Trust::Sound && !bits.is_empty() {
            self.0.resize(self.0.len().max(bits.end), Trust::Sound);
            self.0[bits].iter_mut().for_each(|mark| *mark = trust.min(*mark));
        }
    }

    /// Takes over the marks of data that was put at bit `at`.
    pub fn include(&mut self, at: usize, marks: &Self) {
        marks.0.iter().zip(at..).for_each(|(&trust, at)| self.lower(at..at + 1, trust));
    }

    /// Follows data whose symbols from bit `start` on were put in the order of `places`.
    pub fn reorder(&mut self, start: usize, places: &[usize], width: usize) {
        if self.0.len() > start {
            self.0.resize(start + places.len() * width, Trust::Sound);
            let marks = self.0.split_off(start);
            self.0.extend(places.iter().flat_map(|place| &marks[place * width..][..width]));
        }
    }

    pub fn truncate(&mut self, len: usize) {
        self.0.truncate(len);
    }

    pub fn least(&self) -> Trust {
        self.0.iter().copied().min().unwrap_or(Trust::Sound)
    }

    pub fn lost_bytes(&self) -> impl Iterator<Item = usize> {
        self.0.chunks(8).enumerate().filter(|(_, byte)| byte.iter().any(|trust| trust.is_lost())).map(|(at, _)| at)
    }

    pub fn count(&self, trust: Trust) -> usize {
        self.0.iter().filter(|&&mark| mark == trust).count()
    }

    /// The marked data as samples for the next stage.
    pub fn apply(&self, data: Bits) -> SampleBuffer {
        if self.0.is_empty() {
            return SampleBuffer::Hard(data);
        }
        let mut soft = Vec::with_capacity(data.len());
        Samples::Hard(data.as_slice()).append_soft(&mut soft);
        soft.iter_mut().zip(&self.0).for_each(|(sample, trust)| *sample *= trust.level());
        SampleBuffer::F32(soft)
    }
}

/// log2 of the number of ways to get up to `errors` of `symbols` wrong, over an alphabet of this size.
pub fn error_pattern_bits(symbols: usize, errors: usize, alphabet: u64) -> f64 {
    let (mut patterns, mut all) = (0.0, 0.0_f64);
    for errors in 1..=errors.min(symbols) {
        patterns += ((symbols + 1 - errors) as f64 / errors as f64 * (alphabet - 1) as f64).log2();
        all = patterns.max(all) + (-(all - patterns).abs()).exp2().ln_1p() / std::f64::consts::LN_2;
    }
    all
}
