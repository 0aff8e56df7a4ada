//! Decodes a capture with a link, and weighs the frames that come of it.

use std::collections::BTreeMap;

use super::stages::{self, framing_at, is_searched, is_trellis};
use super::view::Capture;
use crate::budget::Budget;
use crate::codes::codec::{DecodeOptions, symbol_bits};
use crate::codes::report::{Decoded, Status};
use crate::codes::spec::{ChainSpec, Spec, Stage};
use crate::codes::trust::error_pattern_bits;
use crate::codes::{Code, payload};
use crate::design::identify::lead::{Finding, Joining, LEAST_EVIDENCE, Lead, counted};
use crate::design::identify::sample::is_balanced;
use crate::design::if_possible;
use crate::error::Result;
use crate::links;

/// A link with no framing must fit from the first sample, so this many tell. Delay lines need several frames.
const UNFRAMED_SAMPLES: usize = 1 << 16;

pub struct Reception {
    pub name: Option<String>,
    spec: ChainSpec,
    joining: Option<Joining>,
    /// The good frames, each once, but for those of one byte over and over.
    pub frames: Vec<Vec<u8>>,
    /// The evidence of their checks alone.
    check_bits: f64,
    pub evidence: f64,
    outcome: String,
    /// Ends the reason.
    pub remark: String,
}

/// None unless the frames' checks are enough, with what the framing adds and the search costs in `other_evidence`.
pub fn receive(spec: ChainSpec, other_evidence: f64, capture: &Capture<'_>) -> Result<Option<Reception>> {
    let Some(code) = if_possible(links::build(&Spec::Chain(spec.clone()), capture.budget))? else { return Ok(None) };
    let rest = &spec.stages[framing_at(&spec)..];
    let (is_framed, mut samples) = (rest.first().is_some_and(is_searched), capture.samples());
    let joining = match is_framed {
        true => rest.iter().any(is_trellis).then_some(Joining::AutoSync),
        false => (rest.len() > 1).then_some(Joining::MidStream),
    };
    if !is_framed {
        let frame = code.properties().n.unwrap_or(1) as usize;
        let frames = if joining.is_some() { UNFRAMED_SAMPLES / frame } else { 1 };
        samples = samples.slice(0..frames.min(samples.len() / frame) * frame);
        // Zeros are a word of every linear code, and a randomiser would make data of them.
        if samples.is_empty() || !is_balanced(capture.bits().slice(0..samples.len())) {
            return Ok(None);
        }
    }
    let options = DecodeOptions {
        auto_sync: joining == Some(Joining::AutoSync),
        mid_stream: joining.is_some(),
        allow_partial: true,
        // A frame that needs retries is weaker evidence than its code's strength would say.
        single_pass: true,
        budget: capture.budget.clone(),
        ..DecodeOptions::default()
    };
    let Some(decoded) = if_possible(payload::decode(&code, samples, &options, None))? else { return Ok(None) };
    let good = if is_framed { listed_frames(&decoded) } else { counted_frames(&decoded, spec.frame_bytes as usize) };
    if good.is_empty() {
        return Ok(None);
    }
    let distinct: BTreeMap<&[u8], u64> =
        good.iter().copied().filter(|(data, _)| data.iter().any(|&byte| byte != data[0])).collect();
    let routes = routes(&spec, capture.budget)?;
    let of_frame = |(data, &corrected): (&&[u8], &u64)| {
        let of_route =
            |codes: &Vec<Code>| codes.iter().map(|code| check_bits(code, 8 * data.len(), corrected)).sum::<f64>();
        routes.iter().map(of_route).reduce(f64::min).unwrap_or(0.0)
    };
    let check_bits: f64 = distinct.iter().map(of_frame).sum();
    // A marker alone does not tell one link from another that has it.
    let is_enough = check_bits >= LEAST_EVIDENCE && check_bits + other_evidence >= LEAST_EVIDENCE;
    Ok(is_enough.then(|| Reception {
        name: None,
        joining,
        frames: distinct.keys().map(|data| data.to_vec()).collect(),
        check_bits,
        evidence: check_bits + other_evidence,
        outcome: outcome(&decoded, good.len(), joining),
        remark: String::new(),
        spec,
    }))
}

/// Each good frame, and what was corrected in it.
fn listed_frames(decoded: &Decoded) -> Vec<(&[u8], u64)> {
    let good = decoded.frames.iter().filter(|frame| frame.status != Status::Failed);
    good.map(|frame| (&frame.data[..], frame.corrected)).collect()
}

/// The same for frames that lie end to end, if most are good. Their corrections are known only in the sum.
fn counted_frames(decoded: &Decoded, frame_bytes: usize) -> Vec<(&[u8], u64)> {
    if frame_bytes == 0 || 2 * decoded.failed_blocks >= decoded.decoded_blocks {
        return Vec::new();
    }
    let has_failed =
        |index: u64| decoded.blocks.iter().any(|block| block.index == index && block.status == Status::Failed);
    let frames = decoded.data.bytes().chunks(frame_bytes).zip(0..).filter(|&(_, index)| !has_failed(index));
    frames.map(|(data, _)| (data, decoded.corrected.div_ceil(decoded.decoded_blocks))).collect()
}

fn routes(spec: &ChainSpec, budget: &Budget) -> Result<Vec<Vec<Code>>> {
    let built = |route: Vec<&Spec>| route.into_iter().map(|spec| links::build(spec, budget)).collect();
    spec.routes().into_iter().map(built).collect()
}

/// −log2 of the chance that noise passes a code in place of a frame, with no more corrections.
pub fn check_bits(code: &Code, message_bits: usize, corrected: u64) -> f64 {
    let (properties, corrected) = (code.properties(), corrected as usize);
    let [n, k, t] = [properties.n, properties.k, properties.t].map(|value| value.unwrap_or(0) as usize);
    let words = message_bits.div_ceil(k.max(1) * symbol_bits(properties.alphabet)).max(1);
    match code {
        Code::Crc(crc) => crc.model().width.into(),

        // Any more than t were corrected by another code.
        Code::Block(block) => (0..words).map(|word| block.spare_bits(n, 0, t.min((corrected + word) / words))).sum(),
        // Soft samples carry it through more wrong bits than counting them can vouch for.
        Code::Modern(code) => (words as f64 * code.check_bits())
            .max((words * n.saturating_sub(k)) as f64 - error_pattern_bits(words * n, corrected, 2)),
        _ => 0.0,
    }
}

fn outcome(decoded: &Decoded, good: usize, joining: Option<Joining>) -> String {
    let mut outcome = format!("decodes {}", counted(good, "frame"));
    let good_frames = || decoded.frames.iter().filter(|frame| frame.status != Status::Failed);
    if joining.is_none() && good_frames().next().is_some() && good_frames().all(|frame| frame.inverted) {
        outcome += " of inverted polarity";
    }
    match joining {
        Some(Joining::AutoSync) => outcome + " with auto_sync",
        Some(Joining::MidStream) => outcome + " with mid_stream",
        None => outcome,
    }
}

impl Reception {
    /// Whether frames that were sent otherwise could have passed too: of one length, under block codes and no CRC.
    pub fn may_be_alias(&self) -> bool {
        let is_plain = |stage: &Stage| match stage {
            Stage::Code(code) => matches!(code.spec, Spec::Block(_) | Spec::Convolutional(_)),
            stage => matches!(stage, Stage::Randomizer(_) | Stage::SyncMarker(_)),
        };
        self.spec.stages.iter().all(is_plain)
    }

    /// Whether it needs fewer corrections than a built-in link, or does as well in a way that was chosen over the
    /// built-in's.
    pub fn improves_on(&self, built_in: &Self) -> bool {
        let last = |reception: &Self| reception.spec.stages.last().filter(|stage| is_trellis(stage)).cloned();
        let is_sibling = self.spec.frame_bytes == built_in.spec.frame_bytes;
        match (self.frames == built_in.frames, is_sibling) {
            (true, _) => last(self) != last(built_in),
            (false, true) => self.check_bits >= 0.9 * built_in.check_bits,
            (false, false) => self.check_bits > built_in.check_bits,
        }
    }

    pub fn into_lead(self) -> Lead {
        let title = self.name.clone().unwrap_or_else(|| format!("this link, for {},", stages::describe(&self.spec)));
        let finding = Finding::new(self.evidence, format!("{title} {}{}", self.outcome, self.remark));
        Lead { name: self.name, spec: Spec::Chain(self.spec), joining: self.joining, finding }
    }
}
