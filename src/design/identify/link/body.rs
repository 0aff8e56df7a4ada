//! Works out the frames behind a marker: their length, their code and their randomiser.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use super::ending::{DEEPEST, LONGEST_PROBED_WORD, Outer, Scanner, crc_endings};
use super::marker::Sighting;
use super::stages::describe_stage;
use super::trial::check_bits;
use crate::bits::Bits;
use crate::budget::Budget;
use crate::codes::codec::{DecodeOptions, EncodeOptions};
use crate::codes::samples::Samples;
use crate::codes::spec::RandomizerPreset::{Ccsds, Ccsds131071, Dvb, Ieee80211, Pn9};
use crate::codes::spec::{ChainSpec, RandomizerSpec, SequenceSpec, Spec, Stage};
use crate::codes::{Code, payload};
use crate::design::identify::lead::best_of;
use crate::design::if_possible;
use crate::error::Result;
use crate::links;

const LONGEST_BYTES: usize = DEEPEST * LONGEST_PROBED_WORD;
const MOST_SEGMENTS: usize = 6;
/// Of those, the ones that are probed under each randomiser.
const PROBED_SEGMENTS: usize = 3;
const MOST_ENDINGS: usize = 64;
/// A reading that is preferred by this much leaves no doubt worth telling.
const CLEAR_PREFERENCE: f64 = 1.2;

/// Places in a stream that open alike, and so may open frames.
pub struct Anchor<'a> {
    pub stream: &'a Bits,
    pub sightings: &'a [Sighting],
    /// The bits after a sighting at which a body may start, ascending.
    pub starts: Vec<usize>,
    /// The marker is a known one, and so are the frames' start and polarity.
    pub is_known: bool,
}

#[derive(Clone)]
pub struct Body {
    pub start: usize,
    /// The sightings took the wrong polarity for the true one.
    pub inverted: bool,
    pub spec: ChainSpec,
    /// Another reading that the frames allow as well.
    pub doubt: Option<String>,
    evidence: f64,
    /// What the payloads' regularity, and the usual choices, add to that.
    preference: f64,
}

/// A stage, or none, and the sequence that it adds.
type Randomiser = (Option<Stage>, Bits);

pub struct Solver<'a> {
    scanner: &'static Scanner,
    randomisers: &'static [Randomiser],
    budget: &'a Budget,
}

impl Anchor<'_> {
    /// What follows some of the sightings, each as far as the next one's body.
    fn segments(&self) -> Vec<Bits> {
        let overlap = self.starts.last().copied().unwrap_or(0);
        let segment = |index: usize| {
            let Sighting { at, inverted, .. } = self.sightings[index];
            let next = self.sightings.get(index + 1).map_or(self.stream.len(), |next| next.at + overlap);
            let mut bits =
                self.stream.slice(at..next.min(self.stream.len()).min(at + overlap + 8 * LONGEST_BYTES)).to_bits();
            if inverted {
                bits.invert();
            }
            bits
        };
        // A signal's first frames are often its worst.
        let step = self.sightings.len().div_ceil(MOST_SEGMENTS).max(1);
        (0..self.sightings.len()).step_by(step).map(segment).collect()
    }

    /// The commonest distance from one sighting to the next.
    pub fn spacing(&self) -> Option<usize> {
        let mut gaps: Vec<usize> = self.sightings.windows(2).map(|pair| pair[1].at - pair[0].at).collect();
        gaps.sort_unstable();
        best_of(gaps.chunk_by(usize::eq), |equal| equal.len() as f64).map(|equal| equal[0])
    }
}

/// The likeliest first.
fn randomisers() -> Result<Vec<Randomiser>> {
    let silicon_labs = SequenceSpec::Custom { polynomial: "x^9+x^5+1".into(), seed: Some("0b100001111".into()) };
    let plain_pn9 = SequenceSpec::Custom { polynomial: "x^9+x^5+1".into(), seed: None };
    let sequences = [Ccsds, Pn9, Ccsds131071, Dvb, Ieee80211]
        .map(SequenceSpec::Preset)
        .into_iter()
        .chain([silicon_labs, plain_pn9]);
    let zeros = Bits::zeros(8 * LONGEST_BYTES);
    let mut randomisers = Vec::new();
    for stage in sequences.map(|sequence| Stage::Randomizer(RandomizerSpec::from(sequence))) {
        let code =
            links::build(&Spec::Chain(ChainSpec::of(LONGEST_BYTES as u32, vec![stage.clone()])), &Budget::default())?;
        randomisers
            .push((Some(stage), payload::encode(&code, zeros.as_slice(), &EncodeOptions::default(), false)?.data));
    }
    randomisers.insert(1, (None, zeros));
    Ok(randomisers)
}

impl<'a> Solver<'a> {
    pub fn new(budget: &'a Budget) -> Result<Self> {
        static TABLES: LazyLock<Result<(Scanner, Vec<Randomiser>)>> =
            LazyLock::new(|| Ok((Scanner::new()?, randomisers()?)));
        let (scanner, randomisers) = TABLES.as_ref().map_err(Clone::clone)?;
        Ok(Self { scanner, randomisers, budget })
    }

    /// The body that fits best, if any decodes.
    pub fn solve(&self, anchor: &Anchor<'_>) -> Result<Option<Body>> {
        let (segments, mut bodies) = (anchor.segments(), Vec::new());
        for (outer, end) in self.endings(anchor, &segments)? {
            for stage in self.scanner.stages(outer) {
                bodies.extend(self.bodies(anchor, &segments, &stage, end)?);
            }
        }
        let Some(best) = best_of(&bodies, |body| body.evidence + body.preference) else { return Ok(None) };
        let is_rival = |other: &&Body| {
            other.evidence == best.evidence
                && other.preference + CLEAR_PREFERENCE > best.preference
                && other.spec.frame_bytes == best.spec.frame_bytes
        };
        let doubt = |other: &Body| match other.spec.stages.get(1) {
            _ if other.spec == best.spec => {
                (other.inverted != best.inverted).then(|| "with every bit complemented".into())
            }
            Some(randomiser) => Some(format!("under {}", describe_stage(randomiser))),
            None => Some("with no randomiser".into()),
        };
        Ok(Some(Body { doubt: bodies.iter().filter(is_rival).find_map(doubt), ..best.clone() }))
    }

    /// Codes, each with a bit of the segments at which its frames may end. Those that most probes give come first.
    fn endings(&self, anchor: &Anchor<'_>, segments: &[Bits]) -> Result<Vec<(Outer, usize)>> {
        let mut votes = BTreeMap::new();
        for &origin in anchor.starts.iter().take(8) {
            let from_origin =
                |segment: &Bits| segment.slice(origin.min(segment.len())..segment.len()).to_bits().take_whole_bytes();
            let bytes: Vec<Vec<u8>> = segments.iter().map(from_origin).collect();
            let mut probes: Vec<Vec<u8>> = bytes.windows(2).map(|pair| sum(&pair[0], &pair[1])).collect();
            let mut endings = crc_endings(&probes, self.budget)?;
            for frame in bytes.iter().take(if anchor.is_known { PROBED_SEGMENTS } else { 0 }) {
                probes.extend(self.randomisers.iter().map(|(_, sequence)| sum(frame, sequence.bytes())));
            }
            for probe in &probes {
                endings.extend(self.scanner.reed_solomon_endings(probe, self.budget)?);
            }
            endings.into_iter().for_each(|(outer, bytes)| *votes.entry((outer, origin + 8 * bytes)).or_insert(0) += 1);
        }
        let mut endings: Vec<_> = votes.keys().copied().collect();
        endings.sort_by_key(|ending| std::cmp::Reverse(votes[ending]));
        endings.truncate(MOST_ENDINGS);
        // Words with too many errors for a probe may still lie end to end, or be of full length.
        for outer in self.scanner.reed_solomon_kinds().filter(|_| anchor.is_known) {
            let Outer::ReedSolomon { depth, .. } = outer else { continue };
            let ends = anchor.spacing().into_iter().chain([anchor.starts[0] + 8 * 255 * depth]);
            endings.extend(ends.map(|end| (outer, end)).filter(|ending| !votes.contains_key(ending)));
        }
        Ok(endings)
    }

    /// Each start, randomiser and polarity under which the code decodes segments that end there.
    fn bodies(&self, anchor: &Anchor<'_>, segments: &[Bits], stage: &Stage, end: usize) -> Result<Vec<Body>> {
        let Stage::Code(outer) = stage else { return Ok(Vec::new()) };
        let (mut spec, depth) = (outer.spec.clone(), outer.interleave.unwrap_or(1) as usize);
        let mut longest = LONGEST_BYTES;
        if let Spec::Block(block) = &mut spec {
            (block.interleave, longest) = (outer.interleave, 255 * depth);
        }
        let code = links::build(&spec, self.budget)?;
        let fits = |start: &&usize| {
            end.checked_sub(**start).is_some_and(|bits| bits % (8 * depth) == 0 && bits <= 8 * longest)
        };
        let mut bodies = Vec::new();
        for &start in anchor.starts.iter().filter(fits) {
            for (rank, (randomiser, sequence)) in self.randomisers.iter().enumerate() {
                for inverted in [false, true].into_iter().take(if anchor.is_known { 1 } else { 2 }) {
                    let word = |segment: &Bits| {
                        let mut word = Bits::from(sum(segment.slice(start..end).to_bits().bytes(), sequence.bytes()));
                        if inverted {
                            word.invert();
                        }
                        word
                    };
                    let words = segments.iter().filter(|segment| segment.len() >= end).map(word);
                    let (payloads, evidence) = self.decode(&code, words)?;
                    let Some(frame_bytes) = payloads.first().map(|payload| payload.len() as u32) else { continue };
                    let spec = ChainSpec::of(frame_bytes, [stage].into_iter().chain(randomiser).cloned().collect());
                    let preference = regularity(&payloads.concat()) - 0.1 * rank as f64 - f64::from(inverted);
                    bodies.push(Body { start, inverted, spec, doubt: None, evidence, preference });
                }
            }
        }
        Ok(bodies)
    }

    /// The payloads of the words that decode, and the evidence of their checks.
    fn decode(&self, code: &Code, words: impl Iterator<Item = Bits>) -> Result<(Vec<Vec<u8>>, f64)> {
        let options = DecodeOptions { budget: self.budget.clone(), ..DecodeOptions::default() };
        let (mut payloads, mut evidence) = (Vec::new(), 0.0);
        for word in words {
            self.budget.check()?;
            let decoded = if_possible(payload::decode(code, Samples::Hard(word.as_slice()), &options, None))?;
            if let Some(decoded) = decoded.filter(|decoded| !decoded.data.is_empty()) {
                evidence += check_bits(code, decoded.data.len(), decoded.corrected);
                payloads.push(decoded.data.into_bytes());
            }
        }
        Ok((payloads, evidence))
    }
}

/// As long as the shorter.
fn sum(a: &[u8], b: &[u8]) -> Vec<u8> {
    a.iter().zip(b).map(|(a, b)| a ^ b).collect()
}

/// Up to a few bits for payloads that look like data, with some bytes far commoner than others and 00 commoner than ff.
/// It only settles ties: a full-length word also decodes when it is complemented, or has the CCSDS sequence added.
fn regularity(bytes: &[u8]) -> f64 {
    let (mut counts, mut saved) = ([0_u32; 256], 0.0);
    for (seen, &byte) in bytes.iter().enumerate() {
        saved += (256.0 * f64::from(counts[usize::from(byte)] + 1) / (seen + 256) as f64).log2();
        counts[usize::from(byte)] += 1;
    }
    let has_zeros = counts[0] > 2 * counts[0xff] + 4;
    saved.max(0.0).ln_1p() / 2.0 + if saved > 0.0 && has_zeros { 1.5 } else { 0.0 }
}
