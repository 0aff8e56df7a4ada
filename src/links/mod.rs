//! Chains: a whole link, as the stages that its sender applies.
//!
//! One stage may be the *framing*, which says how a receiver tells where frames are: a marker, or HDLC's flags. The
//! stages before it are the *body*, and start afresh with every frame. Those after it are *running*, and see one long
//! stream. A chain with no framing stage has only a body, and its frames lie end to end.

mod body;
mod decoder;
mod encoder;
mod flush;
mod frame;
mod framing;
mod options;
mod recovery;
mod running;
mod stages;
#[cfg(test)]
mod tests;

use std::ops::RangeInclusive;
use std::sync::Arc;

use self::body::Body;
use self::framing::Framing;
use self::stages::Step;
use crate::budget::Budget;
use crate::codes::codec::{Algorithm, Codec, DecodeOptions, Decoder, EncodeOptions, Encoder, Properties};
use crate::codes::spec::{ChainSpec, Spec};
use crate::codes::{Code, Link};
use crate::error::{Error, Result};

const MAX_FRAME_BYTES: u32 = 1 << 16;
/// Counting those of nested chains, which also bounds how deep they nest.
const MAX_STAGES: usize = 16;
/// The same with the stages of a header's cases, of which a frame passes through only some.
const MAX_STAGES_WITH_CASES: usize = 64;
const MAX_CODED_FRAME_BITS: u64 = 1 << 22;
const MAX_EXPANSION: u64 = 128;
/// A running stage must take any number of frames. Its lengths repeat soon, so this many are tried.
const FRAMES_TRIED: u64 = 64;

/// Checks a spec of any family by building it. An error's field is relative to the spec, as `bch.n`.
pub fn build(spec: &Spec, budget: &Budget) -> Result<Code> {
    Code::build_with(spec, budget, |spec, budget| Ok(Arc::new(Chain::build(spec, budget)?)))
}

pub struct Chain {
    spec: ChainSpec,
    body: Arc<Body>,
    framing: Box<dyn Framing>,
    running: Vec<Step>,
    properties: Properties,
}

impl Chain {
    pub fn build(spec: &ChainSpec, budget: &Budget) -> Result<Self> {
        if !(1..=MAX_STAGES).contains(&spec.depth()) || spec.stage_count() > MAX_STAGES_WITH_CASES {
            let detail = format!(
                "a chain has from 1 to {MAX_STAGES} stages, nested ones included, and {MAX_STAGES_WITH_CASES} with every case of its header"
            );
            return Err(Error::spec(detail).at("stages"));
        }
        let at = |index: usize| move |error: Error| error.at(format!("stages[{index}]"));
        let split = spec.stages.iter().position(framing::is_framing).unwrap_or(spec.stages.len());
        let (mut body, mut written) = (Body::new(frame_sizes(spec)?), Vec::new());
        for (index, stage) in spec.stages[..split].iter().enumerate() {
            written.push(body.add(stage, budget).map_err(at(index))?);
            check_growth(body.longest(), body.most_message_bits()).map_err(at(index))?;
        }
        body.check_sizes()?;
        let (framing, stage) = framing::build(spec.stages.get(split), &body).map_err(at(split))?;
        written.extend(stage);
        let mut chain = Self {
            spec: spec.clone(),
            body: Arc::new(body),
            framing,
            running: Vec::new(),
            properties: Properties::default(),
        };
        check_growth(chain.unit_bits(), chain.body.most_message_bits()).map_err(at(split))?;
        for (index, stage) in spec.stages.iter().enumerate().skip(split + 1) {
            let (step, stage) = Step::build_running(stage, budget).map_err(at(index))?;
            chain.add_running(step).map_err(at(index))?;
            written.push(stage);
        }
        chain.spec.stages = written;
        if chain.frames_vary() {
            let (least, most) = chain.body.sizes.clone().into_inner();
            (chain.spec.min_frame_bytes, chain.spec.max_frame_bytes) = (Some(least), Some(most));
        }
        chain.properties = chain.describe();
        Ok(chain)
    }

    fn add_running(&mut self, step: Step) -> Result<()> {
        if self.has_fixed_length() {
            (1..=FRAMES_TRIED).try_for_each(|frames| step.check_length(self.coded_frames(frames)))?;
        } else if !step.takes_any_length() {
            return Err(Error::spec(
                "what is sent varies in length, so this stage, which works on blocks, must come before the framing",
            ));
        }
        self.running.push(step);
        check_growth(self.coded_per_frame().ceil() as u64, self.body.most_message_bits())
    }

    /// The longest frame after the body and the framing.
    fn unit_bits(&self) -> u64 {
        self.framing.framed_bits(self.body.longest())
    }

    fn after_running(&self, bits: u64) -> u64 {
        self.running.iter().fold(bits, |bits, step| step.coded_length(bits))
    }

    fn coded_frames(&self, frames: u64) -> u64 {
        self.after_running(frames * self.unit_bits())
    }

    /// What each further frame adds, leaving out the tails that are sent once.
    fn coded_per_frame(&self) -> f64 {
        // Divisible by every short puncturing period.
        const MANY: u64 = 720_720;
        (self.coded_frames(MANY) - self.coded_frames(0)) as f64 / MANY as f64
    }

    fn describe(&self) -> Properties {
        let mut ambiguities: Vec<_> =
            self.codes().into_iter().flat_map(|code| code.properties().ambiguities.clone()).collect();
        ambiguities.extend(self.framing.ambiguity());
        Properties {
            n: Some(self.coded_per_frame().ceil() as u32),
            k: Some(self.body.most_message_bits() as u32),
            alphabet: 2,
            rate: Some(self.body.most_message_bits() as f64 / self.coded_per_frame()),
            lsb_first: self.spec.lsb_first,
            warnings: self.codes().into_iter().flat_map(|code| code.properties().warnings.clone()).collect(),
            ambiguities,
            ..Properties::default()
        }
    }

    fn steps(&self) -> impl Iterator<Item = &Step> {
        self.body.steps().chain(&self.running)
    }
}

/// The bytes that a frame's message may have.
fn frame_sizes(spec: &ChainSpec) -> Result<RangeInclusive<u32>> {
    let (field, sizes) = match (
        spec.frame_bytes,
        spec.min_frame_bytes,
        spec.max_frame_bytes.or(spec.case_sizes().map(|sizes| *sizes.end())),
    ) {
        (0, least, Some(most)) => {
            ("max_frame_bytes", least.or(spec.case_sizes().map(|sizes| *sizes.start())).unwrap_or(1)..=most)
        }
        (bytes, None, _) if spec.max_frame_bytes.is_none() => ("frame_bytes", bytes..=bytes),
        _ => {
            return Err(
                Error::spec("give frame_bytes, or for frames of varying length max_frame_bytes").at("frame_bytes")
            );
        }
    };
    if !(1..=MAX_FRAME_BYTES).contains(sizes.end()) {
        return Err(Error::spec(format!("{field} runs from 1 to {MAX_FRAME_BYTES}, not {}", sizes.end())).at(field));
    }
    if !(1..=*sizes.end()).contains(sizes.start()) {
        let detail = format!("min_frame_bytes runs from 1 to max_frame_bytes, {}, not {}", sizes.end(), sizes.start());
        return Err(Error::spec(detail).at("min_frame_bytes"));
    }
    Ok(sizes)
}

fn check_growth(coded_bits: u64, message_bits: u64) -> Result<()> {
    if coded_bits > MAX_CODED_FRAME_BITS.min(MAX_EXPANSION * message_bits) {
        return Err(Error::limit(format!(
            "a frame would grow to {coded_bits} bits; the limits are {MAX_CODED_FRAME_BITS} bits and {MAX_EXPANSION} times frame_bytes"
        )));
    }
    Ok(())
}

impl Link for Chain {
    fn frames_vary(&self) -> bool {
        self.spec.frame_bytes == 0
    }

    fn has_framing(&self) -> bool {
        self.framing.sought().is_some()
    }

    fn has_fixed_length(&self) -> bool {
        !self.frames_vary() && self.framing.adds_fixed_length()
    }

    fn required_bits(&self, options: &EncodeOptions) -> Result<Vec<(usize, bool)>> {
        let mut required = self.framing.required_bits();
        let Some(shape) = self.body.only_shape().filter(|_| !required.is_empty()) else { return Ok(Vec::new()) };
        let len = shape.message_bits() as usize;
        let send = |bit: &dyn Fn(usize) -> bool| self.body.send((0..len).map(bit).collect(), &shape, options);
        let (of_zeros, mut places) = (send(&|_| false)?.data, vec![0; required.len()]);
        // Each bit of these messages is one digit of its own place, so what is sent spells out where it came from.
        for digit in 0..=len.ilog2() {
            let sent = send(&|at| at >> digit & 1 == 1)?.data;
            for (place, &(at, _)) in places.iter_mut().zip(&required) {
                *place |= usize::from(sent.get(at) != of_zeros.get(at)) << digit;
            }
        }
        required
            .iter_mut()
            .zip(places)
            .for_each(|((at, bit), place)| (*at, *bit) = (place % len, *bit != of_zeros.get(*at)));
        Ok(required)
    }

    fn least_check_bits(&self) -> f64 {
        self.body.least_check_bits()
    }

    fn codes(&self) -> Vec<&Code> {
        self.steps().filter_map(Step::code).collect()
    }
}

impl Codec for Chain {
    fn spec(&self) -> Spec {
        Spec::Chain(self.spec.clone())
    }

    fn properties(&self) -> &Properties {
        &self.properties
    }

    fn padded_length(&self, message_bits: u64) -> u64 {
        if !self.frames_vary() || message_bits == 0 {
            return message_bits.next_multiple_of(self.body.most_message_bits());
        }
        // A frame that is too long cannot be padded. The encoder refuses it.
        self.body.least_shape(message_bits).map_or(message_bits, |shape| shape.message_bits())
    }

    fn coded_length(&self, message_bits: u64) -> u64 {
        match self.body.least_shape(message_bits).filter(|_| self.frames_vary() && message_bits > 0) {
            Some(shape) => self.after_running(self.framing.framed_bits(shape.coded_bits())),
            None => self.coded_frames(message_bits / self.body.most_message_bits()),
        }
    }

    fn length_rule(&self) -> String {
        let frames = if self.frames_vary() { "one frame" } else { "whole frames" };
        format!("{frames} of {} bytes", self.body.describe_sizes())
    }

    fn frame(&self) -> Option<(usize, usize)> {
        let is_counted = !self.has_framing() && !self.frames_vary() && self.running.is_empty();
        is_counted.then(|| (self.body.most_message_bits() as usize, self.unit_bits() as usize))
    }

    fn vouches(&self) -> bool {
        self.body.checks()
    }

    fn algorithms(&self) -> Vec<Algorithm> {
        let offered: Vec<_> = self.codes().into_iter().flat_map(|code| code.algorithms()).collect();
        Algorithm::ALL.iter().copied().filter(|algorithm| offered.contains(algorithm)).collect()
    }

    fn table_bytes(&self) -> usize {
        self.steps().count() * size_of::<Step>()
    }

    fn encoder(self: Arc<Self>, options: &EncodeOptions) -> Result<Box<dyn Encoder>> {
        Ok(Box::new(encoder::ChainEncoder::new(self, options)?))
    }

    fn decoder(self: Arc<Self>, options: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        Ok(Box::new(decoder::ChainDecoder::new(self, options)?))
    }
}
