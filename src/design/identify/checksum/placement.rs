//! Where a check lies in a frame, and which bytes it covers.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use crate::bits::{BitSlice, Bits};
use crate::codes::spec::{ChainSpec, CodeStage, InterleaverSpec, PartSpec, Spec, Stage};
use crate::design::identify::lead::{Tally, counted};
use crate::design::identify::sample::Sample;
use crate::design::identify::surprise::{Checked, surprise};

const LONGEST_HEADER: usize = 8;
const LONGEST_TRAILER: usize = 4;
/// As far as the checksum of an IPv4 header.
const FARTHEST_FRONT: usize = 10;
/// A spec for frames of several lengths takes at least this many bytes.
const ROOMY_FRAME_BYTES: usize = 4096;

/// In bytes. The payload is the frame without its check.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Placement {
    /// What the check leaves out at each end of the payload.
    skip_first: usize,
    skip_last: usize,
    /// The check comes after so many bytes, and not after all that it covers.
    front: Option<usize>,
    /// The bytes enter in words of this size, each from its last byte, as a processor's CRC unit reads memory.
    word: Option<usize>,
}

/// A sample cut into what is covered, in the order that it enters, and the check.
pub struct Frame<'a> {
    sample: &'a Sample,
    pub message: Bits,
    /// The check, and any fill after it.
    field: Range<usize>,
    width: usize,
}

impl<'a> Frame<'a> {
    pub fn check(&self) -> BitSlice<'a> {
        self.sample.bits.slice(self.field.start..self.field.start + self.width)
    }
}

/// The surprise of the frames' checks.
pub fn surprise_of(frames: &[Frame<'_>]) -> f64 {
    let Some(Frame { field, width, .. }) = frames.first() else { return 0.0 };
    // Frames that differ only in what is left out are one frame.
    let mut messages = HashSet::new();
    let checked: Vec<_> = frames
        .iter()
        .filter(|frame| messages.insert(frame.message.bytes()))
        .map(|frame| Checked::new(frame.sample.bits.as_slice(), frame.field.clone(), 8))
        .collect();
    surprise(&checked, field.len(), 8) * *width as f64 / field.len() as f64
}

/// A few of the samples, of which at least one is all but surely sound.
pub fn probes<'a>(samples: &[&'a Sample]) -> Vec<&'a Sample> {
    const AT_EACH_END: usize = 3;
    let is_probe = |index: usize| index < AT_EACH_END || index + AT_EACH_END >= samples.len();
    (0..samples.len()).filter(|&index| is_probe(index)).map(|index| samples[index]).collect()
}

impl Placement {
    /// So many are tried however long the frames are.
    pub const FEWEST: usize = 12;

    /// The likeliest first, and as many as there is time for on samples like these.
    pub fn all(probes: &[&Sample]) -> Vec<Self> {
        const MOST_BYTES_READ: usize = 1 << 20;
        let mut all = Vec::new();
        for skip_last in 0..=LONGEST_TRAILER {
            let last = Self { skip_last, ..Self::default() };
            all.extend((0..=LONGEST_HEADER).map(|skip_first| Self { skip_first, ..last }));
            for at in (0..=4).filter(|_| skip_last <= 2) {
                all.extend((at..=at + 2).map(|skip_first| Self { skip_first, front: Some(at), ..last }));
            }
        }
        all.extend((1..=FARTHEST_FRONT).map(|at| Self { front: Some(at), ..Self::default() }));
        for word in [2, 4] {
            let suits = |other: &&Self| {
                let edges = [other.skip_first, other.skip_last, other.front.unwrap_or(0)];
                other.word.is_none() && edges.iter().all(|&edge| edge == 0 || edge == word)
            };
            let in_words: Vec<_> = all.iter().filter(suits).map(|&other| Self { word: Some(word), ..other }).collect();
            all.extend(in_words);
        }
        all.sort_by(|a, b| a.cost().total_cmp(&b.cost()));
        let bytes: usize = probes.iter().map(|sample| sample.bits.bytes().len()).sum();
        all.truncate((MOST_BYTES_READ / bytes.max(1)).max(Self::FEWEST));
        all
    }

    pub fn is_plain(&self) -> bool {
        *self == Self::default()
    }

    /// In bits: how unusual it is.
    pub fn cost(&self) -> f64 {
        let of_count = |bytes: usize| if bytes == 0 { 0.0 } else { 2.0 + 1.5 * (bytes as f64).log2() };
        let start = match self.front {
            None => of_count(self.skip_first),
            Some(at) => 2.0 + of_count(at) + of_count(self.skip_first.checked_sub(at).unwrap_or(1)),
        };
        let unusual = start + of_count(self.skip_last) + self.word.map_or(0.0, |word| 10.0 / word as f64);
        if self.is_plain() { 0.0 } else { 2.0 + unusual }
    }

    /// `fill` zero bits follow a check of `width` bits. Only the plain placement takes anything but whole bytes.
    pub fn cut<'a>(&self, sample: &'a Sample, width: usize, fill: usize) -> Option<Frame<'a>> {
        let len = sample.bits.len();
        if self.is_plain() {
            let start = sample.without_fill(fill)?.len().checked_sub(width).filter(|&start| start > 0)?;
            return Some(Frame { sample, message: sample.bits.slice(0..start).to_bits(), field: start..len, width });
        }
        let bytes = sample.bits.as_slice().as_bytes().filter(|_| len.is_multiple_of(8))?;
        let end = bytes.len().checked_sub(width / 8 + self.skip_last).filter(|&end| end > self.skip_first)?;
        let at = Some(self.front.unwrap_or(end)).filter(|&at| at <= end)?;
        let after = &bytes[at.max(self.skip_first) + width / 8..end + width / 8];
        let mut message = [&bytes[self.skip_first.min(at)..at], after].concat();
        if let Some(word) = self.word {
            message.len().is_multiple_of(word).then(|| message.chunks_mut(word).for_each(<[u8]>::reverse))?;
        }
        Some(Frame { sample, message: message.into(), field: 8 * at..8 * at + width, width })
    }

    /// The frames that pass `test`, and the tally of all the samples.
    pub fn sift<'a>(
        &self,
        samples: &[&'a Sample],
        (width, fill): (usize, usize),
        test: impl Fn(&Frame<'_>) -> bool,
    ) -> (Vec<Frame<'a>>, Tally) {
        let (mut frames, mut tally) = (Vec::new(), Tally::default());
        for sample in samples {
            let frame = self.cut(sample, width, fill).filter(&test);
            tally.count(sample, frame.is_some());
            frames.extend(frame);
        }
        (frames, tally)
    }

    /// To end a reason with. Empty if it is plain.
    pub fn describe(&self) -> String {
        let bytes = |count| counted(count, "byte");
        let clauses = [
            self.front.map(|at| if at == 0 { "comes first".into() } else { format!("comes after {}", bytes(at)) }),
            (self.skip_first > 0).then(|| format!("skips {} of header", bytes(self.skip_first))),
            (self.skip_last > 0).then(|| format!("leaves out a trailer of {}", bytes(self.skip_last))),
            self.word.map(|word| format!("runs over little-endian words of {} bits", 8 * word)),
        ];
        let clauses: Vec<String> = clauses.into_iter().flatten().collect();
        if clauses.is_empty() { String::new() } else { format!("; it {}", clauses.join(" and ")) }
    }

    /// A spec that takes these frames as they are. `crc` is built in if it has a name.
    pub fn spec(&self, crc: Spec, name: Option<&str>, frames: &[Frame<'_>]) -> Spec {
        let Some(first) = frames.first().filter(|_| !self.is_plain()) else { return crc };
        let (check, Self { skip_first, skip_last, .. }) = (first.width / 8, *self);
        let part = |stage: Stage, skip_first: usize, skip_last: usize| match (skip_first as u32, skip_last as u32) {
            (0, 0) => stage,
            (skip_first, skip_last) => Stage::Part(Box::new(stage), PartSpec { skip_first, skip_last }),
        };
        let turn_words = |skip_last: usize| {
            let reversal =
                InterleaverSpec::Permutation { order: (0..self.word? as u32).rev().collect(), symbol_bits: None };
            Some(part(Stage::Interleaver(reversal), skip_first, skip_last))
        };
        let code = CodeStage { reference: name.map(|name| format!("{name}@1")), spec: crc, interleave: None };
        let stages = [
            turn_words(skip_last),
            Some(part(Stage::Code(Box::new(code)), skip_first, skip_last)),
            turn_words(skip_last + check),
            self.front.map(|at| part(Stage::Rotate(check as u32), at, skip_last)),
        ];
        let (skipped, word) = (skip_first + skip_last, self.word.unwrap_or(1));
        let mut chain =
            ChainSpec::of((first.message.len() / 8 + skipped) as u32, stages.into_iter().flatten().collect());
        if frames.iter().any(|frame| frame.message.len() != first.message.len()) {
            let longest = frames.iter().map(|frame| frame.message.len() / 8).fold(ROOMY_FRAME_BYTES, usize::max);
            let shortest = (skipped + word).max(self.front.unwrap_or(0) + skip_last);
            (chain.frame_bytes, chain.min_frame_bytes, chain.max_frame_bytes) =
                (0, Some(shortest as u32), Some((longest + skipped) as u32));
        }
        Spec::Chain(chain)
    }
}

/// The most evidence that any check can have at each place, so that a search can pass over fields that hardly vary.
pub struct Ceilings<'a> {
    samples: &'a [&'a Sample],
    known: HashMap<(Option<usize>, usize, usize), f64>,
}

impl<'a> Ceilings<'a> {
    pub fn new(samples: &'a [&'a Sample]) -> Self {
        Self { samples, known: HashMap::new() }
    }

    pub fn at(&mut self, placement: &Placement, width: usize) -> f64 {
        let (front, bytes) = (placement.front, width.div_ceil(8));
        let trailer = if front.is_some() { 0 } else { placement.skip_last };
        let checked = |sample: &&Sample| {
            let len = sample.bits.len();
            let end =
                front.map_or(len.checked_sub(8 * trailer), |at| Some(8 * (at + bytes)).filter(|&end| end <= len))?;
            Some(Checked::new(sample.bits.as_slice(), end.saturating_sub(8 * bytes)..end, 8))
        };
        let whole = || surprise(&self.samples.iter().filter_map(checked).collect::<Vec<_>>(), 8 * bytes, 8);
        self.known.entry((front, trailer, bytes)).or_insert_with(whole).min((width * self.samples.len()) as f64)
    }
}
