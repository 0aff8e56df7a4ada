//! The codes of highest rate that are predicted to meet a frame error rate on a channel.
//!
//! Block codes are judged by their closed form and convolutional codes by their union bound. A Reed-Solomon code
//! around a convolutional one sees the inner decoder's wrong bytes, which come in runs, so they are modelled as a
//! burst channel. Its two parameters are measured with the real decoder where errors are common, since the union bound
//! is far too loose there, and come from the spectrum where they are rare.

use rand::{RngExt, SeedableRng};

use super::shapes::{Family, Shape};
use super::{Candidate, Found, MAX_MESSAGE_BITS, Prediction, check_range, finishes, if_possible, modern};
use crate::bits::Bits;
use crate::budget::Budget;
use crate::codes::codec::{Algorithm, DecodeOptions, EncodeOptions};
use crate::codes::spec::{ChainSpec, CodeStage, Spec, Stage};
use crate::codes::{Code, builtins, payload};
use crate::design::channel::{Channel, GilbertElliott, Model, Random};
use crate::design::theory::{Events, Kind, Predictor, Theory, Word};
use crate::error::{Error, Result};
use crate::links;

const BLOCK_FAMILIES: [Family; 7] = [
    Family::Hamming,
    Family::Golay,
    Family::Bch,
    Family::ReedSolomon { symbol_bits: 5 },
    BYTE_WIDE,
    Family::ReedSolomon { symbol_bits: 10 },
    Family::ReedSolomon { symbol_bits: 12 },
];
const BYTE_WIDE: Family = Family::ReedSolomon { symbol_bits: 8 };
const INNER_CODES: [&str; 7] = [
    "ccsds-conv-7-8",
    "ccsds-conv-5-6",
    "ccsds-conv-3-4",
    "ccsds-conv-2-3",
    "ccsds-conv",
    "umts-conv-1-2",
    "umts-conv-1-3",
];
const MAX_DEPTH: u32 = 1024;
/// The most errors in a word: for a block code alone, and for an outer code.
const MAX_STRENGTH: u32 = 256;
const MAX_OUTER_STRENGTH: u32 = 32;
/// An inner code is measured a piece at a time, until it has shown plenty of runs of errors or the sample is used up.
const PIECE_BYTES: usize = 1 << 11;
const SAMPLE_BYTES: f64 = 65_536.0;
const PLENTY_OF_RUNS: f64 = 400.0;
/// With fewer runs than this, the union bound is the better guide.
const ENOUGH_RUNS: f64 = 50.0;

#[derive(Clone, Copy, Debug)]
pub struct LinkGoal {
    pub model: Model,
    pub point: f64,
    pub target_fer: f64,
    pub message_bits: u32,
}

pub fn link(goal: LinkGoal, limit: usize, budget: &Budget) -> Result<Found> {
    check_range("message_bits", goal.message_bits, 1..=MAX_MESSAGE_BITS)?;
    if !(goal.target_fer > 0.0 && goal.target_fer < 1.0) {
        return Err(Error::request("the target frame error rate lies between 0 and 1, such as 1e-5").at("target_fer"));
    }
    let uncoded = goal.model.at(goal.point, 1.0).map_err(|error| error.at("point"))?;
    let has_memory = matches!(uncoded, Channel::Burst(_));
    let mut candidates = Vec::new();
    let exhaustive = finishes(budget, |budget| {
        let search = Search { goal, budget };
        for family in BLOCK_FAMILIES {
            candidates.extend(search.block(family)?);
        }
        for inner in INNER_CODES.iter().filter_map(|name| builtins::find(name)).filter(|_| !has_memory) {
            let code = links::build(&inner.spec, budget)?;
            let alone = search.judge(&code, format!("the convolutional code {}", inner.name))?;
            // An outer code could only lower the rate of one that is good enough alone.
            candidates.extend(if alone.is_some() { alone } else { search.concatenated(&code, &inner.name)? });
        }
        for family in modern::FAMILIES.iter().filter(|_| !has_memory) {
            let found =
                family.shortest(goal.message_bits, goal.target_fer, |coded_bits| search.channel(coded_bits), budget)?;
            let candidate =
                |(code, value)| search.candidate(&code, Theory { value, kind: Kind::Estimate }, family.name.into());
            candidates.extend(found.map(candidate).transpose()?);
        }
        Ok(true)
    })?;
    candidates.sort_by_key(|candidate: &Candidate| candidate.coded_bits);
    candidates.truncate(limit);
    let others = match has_memory {
        true => "convolutional, LDPC, turbo and polar codes have no prediction on a burst channel",
        false => {
            "the built-in convolutional codes from rate 7/8 to 1/3, alone and inside a Reed-Solomon code; \
                  5G's LDPC and polar codes for down to 1e-6 of words lost, and LTE's turbo code for down to 1e-4"
        }
    };
    let mut scope =
        format!("Hamming, Golay, BCH and Reed-Solomon codes of up to {MAX_STRENGTH} errors a word; {others}");
    if candidates.is_empty() && exhaustive {
        scope += "; none meets the target, so ask for a better channel or a looser target";
    }
    Ok(Found { candidates, exhaustive, scope })
}

/// 1, 2, 3, 4, 6, 8, 12, ... up to `most`.
fn ladder(most: u32) -> impl Iterator<Item = u32> {
    let next =
        |&rung: &u32| Some(if rung.is_power_of_two() { rung + rung.div_ceil(2) } else { rung.next_power_of_two() });
    std::iter::successors(Some(1), next).take_while(move |&rung| rung <= most)
}

/// The result at the least strength that has one. More strength costs energy in white noise and may not fit a word,
/// so the strongest need not work: this climbs until one does, and then bisects the last rise.
fn weakest<T>(most: u32, mut attempt: impl FnMut(u32) -> Result<Option<T>>) -> Result<Option<T>> {
    let mut failed = 0;
    for mut passed in ladder(most) {
        let Some(mut best) = attempt(passed)? else {
            failed = passed;
            continue;
        };
        while passed - failed > 1 {
            let middle = failed.midpoint(passed);
            match attempt(middle)? {
                Some(found) => (best, passed) = (found, middle),
                None => failed = middle,
            }
        }
        return Ok(Some(best));
    }
    Ok(None)
}

struct Search<'a> {
    goal: LinkGoal,
    budget: &'a Budget,
}

impl Search<'_> {
    fn rate(&self, coded_bits: u64) -> f64 {
        f64::from(self.goal.message_bits) / coded_bits as f64
    }

    fn channel(&self, coded_bits: u64) -> Result<Channel> {
        self.budget.check()?;
        self.goal.model.at(self.goal.point, self.rate(coded_bits))
    }

    fn coded_bits(&self, code: &Code) -> u64 {
        code.coded_length(code.padded_length(self.goal.message_bits.into()))
    }

    /// The union bound over a shape's words, if it meets the target.
    fn meeting(&self, shape: Shape, word: Word, channel: &Channel) -> Option<f64> {
        let most = if matches!(channel, Channel::Erasure(_)) { 2 * shape.strength } else { shape.strength };
        Some(word.overflow(most.into(), channel)? * f64::from(shape.depth)).filter(|&fer| fer <= self.goal.target_fer)
    }

    fn block(&self, family: Family) -> Result<Option<Candidate>> {
        let mut best: Option<Shape> = None;
        for depth in ladder(MAX_DEPTH) {
            let found = weakest(MAX_STRENGTH, |strength| {
                let Some(shape) = family.shape(self.goal.message_bits, depth, strength) else { return Ok(None) };
                Ok(self.meeting(shape, shape.word(), &self.channel(shape.coded_bits())?).map(|_| shape))
            })?;
            best = best.into_iter().chain(found).min_by_key(Shape::coded_bits);
        }
        let Some(shape) = best else { return Ok(None) };
        let Some(code) = if_possible(links::build(&shape.spec()?, self.budget))? else { return Ok(None) };
        self.judge(&code, shape.describe())
    }

    /// The code as a candidate, if theory says that it meets the target.
    fn judge(&self, code: &Code, description: String) -> Result<Option<Candidate>> {
        let predictor = Predictor::new(code, Algorithm::Auto, self.goal.message_bits.into(), self.budget)?;
        let fer =
            predictor.rates(&self.channel(self.coded_bits(code))?).fer.filter(|fer| fer.value <= self.goal.target_fer);
        fer.map(|fer| self.candidate(code, fer, description)).transpose()
    }

    fn concatenated(&self, inner: &Code, name: &str) -> Result<Option<Candidate>> {
        let Code::Convolutional(trellis) = inner else { return Ok(None) };
        let Some(events) = Events::of(trellis, self.goal.message_bits.into(), self.budget)? else { return Ok(None) };
        let frame_bytes = self.goal.message_bits.div_ceil(8);
        let found = weakest(MAX_OUTER_STRENGTH, |strength| {
            let depth = frame_bytes.div_ceil(255 - 2 * strength);
            let Some(shape) = BYTE_WIDE.shape(self.goal.message_bits, depth, strength) else { return Ok(None) };
            let coded_bits = inner.coded_length(shape.coded_bits());
            let channel = self.channel(coded_bits)?;
            if channel.capacity(2) <= self.rate(coded_bits) {
                return Ok(None);
            }
            let Some(bytes) = self.wrong_bytes(inner, &events, &channel)? else { return Ok(None) };
            let word = Word { symbol_uses: 1, ..shape.word() };
            Ok(self.meeting(shape, word, &Channel::Burst(bytes)).map(|fer| (shape, fer)))
        })?;
        let Some((shape, fer)) = found else { return Ok(None) };
        let stage = |spec| Stage::Code(Box::new(CodeStage { reference: None, spec, interleave: None }));
        let chain = Spec::Chain(ChainSpec::of(frame_bytes, vec![stage(shape.spec()?), stage(inner.spec())]));
        let Some(code) = if_possible(links::build(&chain, self.budget))? else { return Ok(None) };
        let description = format!("{}, then {name}", shape.describe());
        self.candidate(&code, Theory { value: fer, kind: Kind::Estimate }, description).map(Some)
    }

    /// The inner decoder's output as a channel of bytes, which are wrong exactly while it is in its bad state.
    fn wrong_bytes(&self, inner: &Code, events: &Events, channel: &Channel) -> Result<Option<GilbertElliott>> {
        let bound =
            (events.per_step(channel, |term| term.paths.count), events.per_step(channel, |term| term.paths.steps));
        let (Some(starts), Some(steps)) = bound else { return Ok(None) };
        // An event's last steps, as many as the memory, carry no wrong bit.
        let memory = inner.properties().convolutional.as_ref().map_or(0, |facts| facts.memory);
        let (mut runs, mut wrong) = (8.0 * starts, steps + starts * (7.0 - f64::from(memory)));
        if runs * SAMPLE_BYTES > ENOUGH_RUNS {
            (runs, wrong) = self.measure(inner, channel)?.unwrap_or((runs, wrong));
        }
        let leave = [runs / (1.0 - wrong), if wrong > 0.0 { runs / wrong } else { 1.0 }];
        Ok((wrong < 0.5).then_some(GilbertElliott { leave, error: [0.0, 1.0] }))
    }

    /// The runs of wrong bytes, and the wrong bytes, for each byte sent. None if there are too few to go by.
    fn measure(&self, inner: &Code, channel: &Channel) -> Result<Option<(f64, f64)>> {
        let (mut random, mut sent, mut runs, mut wrong) = (Random::seed_from_u64(0), 0.0, 0.0, 0.0);
        // Bits that the decoder loses are among the errors to be counted.
        let options = DecodeOptions { allow_partial: true, ..DecodeOptions::default() };
        while sent < SAMPLE_BYTES && runs < PLENTY_OF_RUNS {
            self.budget.check()?;
            let message = Bits::from((0..PIECE_BYTES).map(|_| random.random()).collect::<Vec<u8>>());
            let coded = payload::encode(inner, message.as_slice(), &EncodeOptions::default(), false)?;
            let received = channel.transmit(coded.data.as_slice(), &mut random);
            let decoded = payload::decode(inner, received.samples(), &options, None)?;
            let differs: Vec<_> =
                message.bytes().iter().zip(decoded.data.bytes()).map(|(sent, got)| sent != got).collect();
            for run in differs.chunk_by(|a, b| a == b).filter(|run| run[0]) {
                (runs, wrong) = (runs + 1.0, wrong + run.len() as f64);
            }
            sent += PIECE_BYTES as f64;
        }
        // Two deviations of the count, on the safe side.
        let scale = (1.0 + 2.0 / f64::sqrt(runs)) / sent;
        Ok((runs >= ENOUGH_RUNS).then_some((runs * scale, wrong * scale)))
    }

    fn candidate(&self, code: &Code, fer: Theory, description: String) -> Result<Candidate> {
        let coded_bits = self.coded_bits(code);
        let (rate, capacity) = (self.rate(coded_bits), self.channel(coded_bits)?.capacity(2));
        let gap_db = self.goal.model.shannon_limit(rate).map(|limit| self.goal.point - limit);
        let distance =
            gap_db.map_or(format!("against a capacity of {capacity:.3}"), |gap| format!("{gap:.1} dB from capacity"));
        let reason = format!(
            "{description}: rate {rate:.3}, {distance}, frame error rate {:.1e} ({})",
            fer.value,
            fer.kind.in_words()
        );
        let prediction = Some(Prediction { fer, rate, capacity, gap_db });
        Ok(Candidate { coded_bits: Some(coded_bits), prediction, ..Candidate::new(code, reason) })
    }
}
