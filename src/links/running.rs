//! The receiver's side of the stages that run on across frames.

use super::options::options_for;
use super::stages::filter::{Direction, Filter};
use super::stages::{Action, Plain, Step};
use crate::codes::Code;
use crate::codes::buffer::SampleBuffer;
use crate::codes::codec::{DecodeOptions, Decoder};
use crate::codes::report::Decoded;
use crate::codes::samples::Samples;
use crate::codes::trust::Source;
use crate::error::Result;

/// The stages in the order undone.
pub struct Running {
    stages: Vec<Stage>,
    /// What the samples that come out are.
    pub source: Source,
    pub soft: bool,
    held_bytes: usize,
}

enum Stage {
    /// A trellis behind another code `needs_floats`, since it scales hard bits and marked ones differently.
    Code {
        decoder: Box<dyn Decoder>,
        tally: Box<Decoded>,
        needs_floats: bool,
    },
    Plain(Box<dyn Filter>),
}

impl Running {
    /// `options` are for the codes, each of which takes those that suit it.
    pub fn new(steps: &[Step], options: &DecodeOptions) -> Result<Self> {
        let mut running = Self { stages: Vec::new(), source: options.source, soft: options.soft, held_bytes: 0 };
        for (at, step) in steps.iter().enumerate().rev() {
            if let Some(Plain::Interleaver(interleaver)) = step.plain() {
                running.held_bytes += interleaver.held_bytes();
            }
            let Action::Code(code) = &step.action else {
                running
                    .stages
                    .extend(step.plain().and_then(|plain| plain.filter(Direction::Receive)).map(Stage::Plain));
                continue;
            };
            let (source, soft) = (running.source, running.soft);
            let own = DecodeOptions {
                source,
                soft,
                listing: options.listing,
                caution: options.caution,
                derandomised: options.derandomised || steps[at..].iter().any(Step::randomises),
                ..options_for(code, options)
            };
            let decoder = code.codec().decoder(&own)?;
            let needs_floats = source != Source::Channel && matches!(code, Code::Convolutional(_));
            (running.source, running.soft) = (Source::Stage { vouches: code.vouches() }, false);
            running.held_bytes += decoder.held_bytes();
            running.stages.push(Stage::Code { decoder, tally: Box::new(Decoded::marked()), needs_floats });
        }
        Ok(running)
    }

    pub fn held_bytes(&self) -> usize {
        self.held_bytes
    }

    /// Keeps the samples that `auto_sync` has aligned from now on, and gives those so far.
    pub fn take_aligned(&mut self) -> SampleBuffer {
        self.tallies().next().and_then(|tally| tally.aligned.replace(SampleBuffer::default())).unwrap_or_default()
    }

    /// What each code has reported so far, the channel's first.
    pub fn tallies(&mut self) -> impl Iterator<Item = &mut Decoded> {
        self.stages
            .iter_mut()
            .filter_map(|stage| if let Stage::Code { tally, .. } = stage { Some(&mut **tally) } else { None })
    }

    /// What `samples` turn into, unless there are no stages. What a failing stage gave before its fault still goes
    /// through those after it.
    pub fn pass(&mut self, samples: Samples<'_>, last: bool) -> (Option<SampleBuffer>, Result<()>) {
        self.pass_ending(samples, last, last)
    }

    /// What the trellises would give if the input ended here, and the samples aligned for it. Nothing else can tell what a part of a block holds.
    pub fn preview(&self) -> Result<[SampleBuffer; 2]> {
        let fork = |stage: &Stage| match stage {
            Stage::Code { decoder, tally, needs_floats } => {
                Some(Stage::Code { decoder: decoder.fork()?, tally: tally.clone(), needs_floats: *needs_floats })
            }
            Stage::Plain(filter) => Some(Stage::Plain(filter.fork())),
        };
        let Some(stages) = self.stages.iter().map(fork).collect() else { return Ok(Default::default()) };
        let mut copy = Self { stages, ..*self };
        let (passed, outcome) = copy.pass_ending(SampleBuffer::default().samples(), true, false);
        outcome.map(|()| [passed.unwrap_or_default(), copy.take_aligned()])
    }

    fn pass_ending(
        &mut self,
        samples: Samples<'_>,
        codes_end: bool,
        filters_end: bool,
    ) -> (Option<SampleBuffer>, Result<()>) {
        let (mut passed, mut outcome) = (None::<SampleBuffer>, Ok(()));
        for stage in &mut self.stages {
            let input = passed.as_ref().map_or(samples, SampleBuffer::samples);
            passed = Some(match stage {
                Stage::Plain(filter) => filter.pass(input, filters_end && outcome.is_ok()),
                Stage::Code { decoder, tally, needs_floats } => {
                    let mut floats = Vec::new();
                    if *needs_floats {
                        input.append_soft(&mut floats);
                    }
                    let pushed = decoder.push(if *needs_floats { Samples::F32(&floats) } else { input }, tally);
                    let is_end = codes_end && outcome.is_ok();
                    outcome = pushed.and_then(|()| if is_end { decoder.finish(tally) } else { Ok(()) }).and(outcome);
                    tally.marks.replace(Default::default()).unwrap_or_default().apply(std::mem::take(&mut tally.data))
                }
            });
        }
        (passed, outcome)
    }
}
