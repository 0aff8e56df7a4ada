//! Chains: a whole link, as the stages that its sender applies to frames of a fixed size.
//!
//! The stages before the sync marker are *framed*: they start afresh with every frame. Those after it are *running*:
//! they see one long stream of markers and frames. A chain without a marker has only framed stages.

mod decoder;
mod encoder;
mod filter;
mod frame;
mod interleaver;
mod marker;
mod options;
mod randomizer;
mod search;
mod stage;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use self::marker::Marker;
use self::stage::Step;
use super::codec::{Codec, DecodeOptions, Decoder, EncodeOptions, Encoder, Properties};
use super::spec::{ChainSpec, Spec, Stage};
use crate::budget::Budget;
use crate::error::{Error, Result};

const MAX_FRAME_BYTES: u32 = 1 << 16;
/// Counting those of nested chains, which also bounds how deep they nest.
const MAX_STAGES: usize = 16;
const MAX_CODED_FRAME_BITS: u64 = 1 << 22;
const MAX_EXPANSION: u64 = 128;
/// A running stage must take any number of frames. Its lengths repeat soon, so this many are tried.
const FRAMES_TRIED: u64 = 64;

pub struct Chain {
    frame_bits: u64,
    /// Each with the length of the frame that enters it.
    framed: Vec<(Step, u64)>,
    marker: Option<Marker>,
    running: Vec<Step>,
    /// A frame after the framed stages, with its marker.
    unit_bits: u64,
    properties: Properties,
}

impl Chain {
    pub fn build(spec: &ChainSpec, budget: &Budget) -> Result<Self> {
        if !(1..=MAX_FRAME_BYTES).contains(&spec.frame_bytes) {
            let detail = format!("frame_bytes runs from 1 to {MAX_FRAME_BYTES}, not {}", spec.frame_bytes);
            return Err(Error::spec(detail).at("frame_bytes"));
        }
        if !(1..=MAX_STAGES).contains(&count_stages(spec)) {
            return Err(
                Error::spec(format!("a chain has from 1 to {MAX_STAGES} stages, nested ones included")).at("stages")
            );
        }
        let frame_bits = 8 * u64::from(spec.frame_bytes);
        let mut chain = Self {
            frame_bits,
            framed: Vec::new(),
            marker: None,
            running: Vec::new(),
            unit_bits: frame_bits,
            properties: Properties::default(),
        };
        for (index, stage) in spec.stages.iter().enumerate() {
            chain.add(stage, budget).map_err(|error| error.at(format!("stages[{index}]")))?;
        }
        chain.properties = chain.describe();
        Ok(chain)
    }

    fn add(&mut self, stage: &Stage, budget: &Budget) -> Result<()> {
        match (stage, &self.marker) {
            (Stage::SyncMarker(hex), None) => {
                let marker = self.marker.insert(Marker::parse(hex).map_err(|error| error.at("sync_marker"))?);
                self.unit_bits += marker.len as u64;
            }
            (_, None) => {
                let step = Step::build(stage, Some(self.unit_bits), budget)?;
                step.check_length(self.unit_bits)?;
                let entering = self.unit_bits;
                self.unit_bits = step.coded_length(entering);
                self.framed.push((step, entering));
            }
            (_, Some(_)) => {
                let step = Step::build(stage, None, budget)?;
                step.check_can_run()?;
                (1..=FRAMES_TRIED).try_for_each(|frames| step.check_length(self.coded_frames(frames)))?;
                self.running.push(step);
            }
        }
        let coded = self.coded_per_frame().ceil() as u64;
        if coded > MAX_CODED_FRAME_BITS.min(MAX_EXPANSION * self.frame_bits) {
            return Err(Error::limit(format!(
                "a frame would grow to {coded} bits; the limits are {MAX_CODED_FRAME_BITS} bits and {MAX_EXPANSION} times frame_bytes"
            )));
        }
        Ok(())
    }

    fn coded_frames(&self, frames: u64) -> u64 {
        self.running.iter().fold(frames * self.unit_bits, |bits, step| step.coded_length(bits))
    }

    /// What each further frame adds, leaving out the tails that are sent once.
    fn coded_per_frame(&self) -> f64 {
        // Divisible by every short puncturing period.
        const MANY: u64 = 720_720;
        (self.coded_frames(MANY) - self.coded_frames(0)) as f64 / MANY as f64
    }

    fn describe(&self) -> Properties {
        let codes = self.steps().filter_map(Step::code);
        Properties {
            n: Some(self.coded_per_frame().ceil() as u32),
            k: Some(self.frame_bits as u32),
            alphabet: 2,
            rate: Some(self.frame_bits as f64 / self.coded_per_frame()),
            warnings: codes.flat_map(|code| code.properties().warnings.clone()).collect(),
            ..Properties::default()
        }
    }

    fn steps(&self) -> impl Iterator<Item = &Step> {
        self.framed.iter().map(|(step, _)| step).chain(&self.running)
    }
}

fn count_stages(spec: &ChainSpec) -> usize {
    let nested = |stage: &Stage| match stage {
        Stage::Code(stage) if let Spec::Chain(inner) = &stage.spec => count_stages(inner),
        _ => 0,
    };
    spec.stages.len() + spec.stages.iter().map(nested).sum::<usize>()
}

impl Codec for Chain {
    fn spec(&self) -> Spec {
        let mut stages: Vec<Stage> = self.steps().map(Step::spec).collect();
        if let Some(marker) = &self.marker {
            stages.insert(self.framed.len(), Stage::SyncMarker(marker.hex()));
        }
        Spec::Chain(ChainSpec { frame_bytes: (self.frame_bits / 8) as u32, stages })
    }

    fn properties(&self) -> &Properties {
        &self.properties
    }

    fn padded_length(&self, message_bits: u64) -> u64 {
        message_bits.next_multiple_of(self.frame_bits)
    }

    fn coded_length(&self, message_bits: u64) -> u64 {
        self.coded_frames(message_bits / self.frame_bits)
    }

    fn length_rule(&self) -> String {
        format!("whole frames of {} bytes", self.frame_bits / 8)
    }

    fn table_bytes(&self) -> usize {
        self.steps().map(Step::table_bytes).sum()
    }

    fn encoder(self: Arc<Self>, options: &EncodeOptions) -> Result<Box<dyn Encoder>> {
        Ok(Box::new(encoder::ChainEncoder::new(self, options)?))
    }

    fn decoder(self: Arc<Self>, options: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        Ok(Box::new(decoder::ChainDecoder::new(self, options)?))
    }
}
