//! Undoes the framed stages of one frame, and judges the result.

use std::sync::Arc;

use super::Chain;
use super::filter::Direction;
use super::options::options_for;
use super::stage::{Plain, Step};
use crate::bits::Bits;
use crate::budget::Budget;
use crate::codes::buffer::SampleBuffer;
use crate::codes::codec::DecodeOptions;
use crate::codes::report::{Explanation, Status};
use crate::codes::{Code, payload};
use crate::error::Result;

/// Stages with this many check bits can vouch for a frame by themselves.
const TRUSTED_CHECK_BITS: f64 = 15.0;

impl Chain {
    /// The check bits of the first `stages` framed stages.
    pub(super) fn check_bits(&self, stages: usize) -> f64 {
        self.framed[..stages].iter().map(|(step, bits)| step.check_bits(*bits)).sum()
    }
}

pub struct Verdict {
    /// The best guess, if the frame failed.
    pub data: Bits,
    pub failed: bool,
    pub corrected: u64,
    pub explanations: Vec<Explanation>,
}

impl Verdict {
    /// A frame that ends with the input.
    pub fn cut_short() -> Self {
        Self { data: Bits::default(), failed: true, corrected: 0, explanations: Vec::new() }
    }

    pub fn status(&self) -> Status {
        match (self.failed, self.corrected) {
            (true, _) => Status::Failed,
            (false, 0) => Status::Clean,
            (false, _) => Status::Corrected,
        }
    }
}

pub struct FrameDecoder {
    chain: Arc<Chain>,
    /// Per framed stage: its code's options, and whether the stages outside it can vouch for what it could not.
    stages: Vec<(DecodeOptions, bool)>,
    /// Whether a frame that decodes is, for that reason, a real one.
    pub checks: bool,
    /// Whether it is so even where its marker is gone.
    pub checks_alone: bool,
    /// Whether a frame that is complemented or shifted may decode too, as under a cyclic code with no CRC inside.
    pub has_aliases: bool,
    pub is_randomised: bool,
    /// The samples that follow a frame come late in any case, so waiting for a few more costs nothing.
    pub is_delayed: bool,
}

impl FrameDecoder {
    /// `soft` says whether frames will come as soft samples.
    pub fn new(chain: Arc<Chain>, options: &DecodeOptions, mut soft: bool) -> Result<Self> {
        let mut stages = vec![Default::default(); chain.framed.len()];
        for (index, (step, _)) in chain.framed.iter().enumerate().rev() {
            let Some(code) = step.code() else { continue };
            let options = DecodeOptions {
                soft: std::mem::take(&mut soft),
                allow_partial: true,
                explain: options.explain,
                mid_stream: false,
                auto_sync: false,
                streaming: false,
                parallel: false,
                window_bits: None,
                ..options_for(code, options)
            };
            // Options that the code refuses are refused now, not at the first frame.
            code.codec().decoder(&options)?;
            stages[index] = (options, chain.check_bits(index) >= TRUSTED_CHECK_BITS);
        }
        let check_bits = chain.check_bits(chain.framed.len());
        let checks = check_bits >= TRUSTED_CHECK_BITS;
        let any = |test: fn(&Step) -> bool| chain.framed.iter().any(|(step, _)| test(step));
        Ok(Self {
            checks,
            checks_alone: check_bits >= 2.0 * TRUSTED_CHECK_BITS,
            has_aliases: checks && !any(|step| matches!(step.code(), Some(Code::Crc(_)))),
            is_randomised: any(|step| matches!(step, Step::Plain(Plain::Randomizer { .. }))),
            is_delayed: chain.running.iter().any(|step| step.code().is_some()),
            stages,
            chain,
        })
    }

    pub fn redundant_bits(&self) -> u64 {
        self.chain.unit_bits - self.chain.frame_bits
    }

    pub fn decode(&self, mut frame: SampleBuffer) -> Result<Verdict> {
        let (mut failed, mut corrected, mut explanations) = (false, 0, Vec::new());
        for ((step, bits), (options, vouched_for)) in self.chain.framed.iter().zip(&self.stages).rev() {
            match step {
                Step::Plain(plain) => plain.apply(Direction::Receive, &mut frame),
                Step::Code { code, .. } => {
                    let mut decoded = payload::decode(code, frame.samples(), options, None)?;
                    // A nested chain leaves out the frames that it lost.
                    let whole = decoded.data.len() as u64 == *bits;
                    decoded.data.resize(*bits as usize);
                    failed |= (decoded.failed_blocks > 0 || !whole) && !vouched_for;
                    corrected += decoded.corrected;
                    explanations.append(&mut decoded.explanations);
                    frame = SampleBuffer::Hard(decoded.data);
                }
            }
        }
        // Erasures are left only where there was no code to fill them.
        failed |= frame.samples().erased() > 0;
        Ok(Verdict { data: frame.into_hard(), failed, corrected, explanations })
    }
}

/// Files a frame's explanations under its index, as far as the answer's limit allows.
pub fn keep_explanations(
    fresh: Vec<Explanation>,
    frame: u64,
    kept: &mut Vec<Explanation>,
    budget: &Budget,
) -> Result<()> {
    let bytes = |explanation: &Explanation| {
        let nodes: usize = explanation.trellis.iter().map(|step| step.metrics.len()).sum();
        size_of::<Explanation>() + 12 * nodes + explanation.steps.iter().map(String::len).sum::<usize>()
    };
    let largest = fresh.iter().map(bytes).max().unwrap_or(0);
    budget.check_answer((kept.len() + fresh.len()) * largest)?;
    kept.extend(fresh.into_iter().map(|explanation| Explanation { block: frame, ..explanation }));
    Ok(())
}
