//! The built stages of a chain, other than its framing.

pub mod filler;
pub mod filter;
pub mod header;
pub mod interleaver;
pub mod notation;
mod randomizer;
mod scrambler;

use std::ops::Range;
use std::sync::Arc;

use self::filler::Filler;
use self::filter::{Direction, Filter};
use self::header::Header;
use self::interleaver::Interleaver;
use self::randomizer::Sequence;
use self::scrambler::Scrambler;
use crate::bits::Bits;
use crate::budget::{Budget, Lease};
use crate::codes::Code;
use crate::codes::buffer::SampleBuffer;
use crate::codes::codec::{Codec, symbol_bits};
use crate::codes::spec::{CodeStage, PartSpec, Spec, Stage, Termination};
use crate::error::{Error, Result};
use crate::links;

pub struct Step {
    pub action: Action,
    pub part: Part,
    _tables: Lease,
}

pub enum Action {
    Code(Code),
    Plain(Plain),
    /// Puts the header in front, as it is for one of its cases.
    Header {
        header: Arc<Header>,
        case: usize,
    },
}

/// A stage that only rearranges, flips or adds bits. It works on samples, so soft values reach a code behind it.
pub enum Plain {
    /// `for_frame` is the start of the sequence, as long as the longest frame.
    Randomizer {
        sequence: Sequence,
        for_frame: Bits,
    },
    Interleaver(Interleaver),
    Scrambler(Scrambler),
    ReverseBits,
    Filler(Filler),
    /// Moves so many bits from the end to the front.
    Rotate(usize),
}

/// The bits at each end of a frame that pass a stage by.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Part {
    pub skip_first: u64,
    pub skip_last: u64,
}

impl Part {
    /// A stage without its part, and the part.
    pub fn of(stage: &Stage) -> (&Stage, Self) {
        let Stage::Part(stage, PartSpec { skip_first, skip_last }) = stage else { return (stage, Self::default()) };
        (stage, Self { skip_first: 8 * u64::from(*skip_first), skip_last: 8 * u64::from(*skip_last) })
    }

    pub fn around(self, stage: Stage) -> Stage {
        let spec = PartSpec { skip_first: (self.skip_first / 8) as u32, skip_last: (self.skip_last / 8) as u32 };
        if self.is_whole() { stage } else { Stage::Part(Box::new(stage), spec) }
    }

    pub fn is_whole(self) -> bool {
        self == Self::default()
    }

    fn skipped(self) -> u64 {
        self.skip_first + self.skip_last
    }

    /// Within a frame of this many bits, which the step takes or gave.
    pub fn range(self, bits: usize) -> Range<usize> {
        self.skip_first as usize..bits - self.skip_last as usize
    }

    /// Puts `change` of the part in its place.
    pub fn replace(
        self,
        frame: SampleBuffer,
        change: impl FnOnce(SampleBuffer) -> Result<SampleBuffer>,
    ) -> Result<SampleBuffer> {
        if self.is_whole() {
            return change(frame);
        }
        let (samples, range) = (frame.samples(), self.range(frame.len()));
        let mut changed = SampleBuffer::from(samples.slice(0..range.start));
        changed.append(change(samples.slice(range.clone()).into())?.samples());
        changed.append(samples.split_at(range.end).1);
        Ok(changed)
    }
}

impl Step {
    pub fn new(action: Action, part: Part, budget: &Budget) -> Result<Self> {
        budget.check()?;
        Ok(Self { _tables: budget.lease(action.table_bytes())?, action, part })
    }

    /// The steps of a stage of the body, which frames of up to `longest` bits enter, and the stage written out.
    pub fn build(stage: &Stage, longest: u64, budget: &Budget) -> Result<(Vec<Arc<Self>>, Stage)> {
        let (stage, part) = Part::of(stage);
        let (action, written) = Action::build(stage, longest, budget)?;
        let reversal = || Action::Plain(Plain::ReverseBits);
        let actions = match &action {
            // A chain carries bytes highest bit first.
            Action::Code(code) if code.properties().lsb_first => vec![reversal(), action, reversal()],
            _ => vec![action],
        };
        let steps = actions.into_iter().map(|action| Self::new(action, part, budget).map(Arc::new));
        Ok((steps.collect::<Result<_>>()?, part.around(written)))
    }

    pub fn build_running(stage: &Stage, budget: &Budget) -> Result<(Self, Stage)> {
        let (stage, part) = Part::of(stage);
        let (action, written) = Action::build(stage, 0, budget)?;
        let fault = match &action {
            _ if !part.is_whole() => "a stage with a part",
            Action::Code(Code::Convolutional(code)) if code.termination == Termination::TailBiting => {
                "a tail-biting code"
            }
            Action::Code(Code::Crc(_)) => "a CRC",
            Action::Code(Code::Chain(_)) => "a chain",
            Action::Code(code) if code.properties().lsb_first => "a code with lsb_first",
            Action::Plain(plain) if plain.filter(Direction::Send).is_none() => "this stage",
            _ => return Ok((Self::new(action, part, budget)?, written)),
        };
        Err(Error::spec(format!("{fault} works on one frame at a time, so it belongs before the sync marker or hdlc")))
    }

    pub fn code(&self) -> Option<&Code> {
        if let Action::Code(code) = &self.action { Some(code) } else { None }
    }

    pub fn plain(&self) -> Option<&Plain> {
        if let Action::Plain(plain) = &self.action { Some(plain) } else { None }
    }

    /// For a length that the step does not take, that of the next one that it does.
    pub fn coded_length(&self, bits: u64) -> u64 {
        let bits = bits.saturating_sub(self.part.skipped());
        self.part.skipped()
            + match &self.action {
                Action::Code(code) => code.coded_length(code.padded_length(bits)),
                Action::Plain(Plain::Interleaver(interleaver)) => bits + interleaver.flush_bits() as u64,
                Action::Plain(Plain::Filler(filler)) => bits + filler.length(bits as usize) as u64,
                Action::Plain(_) => bits,
                Action::Header { header, .. } => bits + header.coded_bits() as u64,
            }
    }

    pub fn takes(&self, bits: u64) -> bool {
        bits.checked_sub(self.part.skipped()).is_some_and(|bits| match &self.action {
            Action::Code(code) => code.padded_length(bits) == bits,
            Action::Plain(Plain::ReverseBits) => bits.is_multiple_of(8),
            Action::Plain(Plain::Rotate(moved)) => bits >= *moved as u64,
            Action::Plain(Plain::Interleaver(interleaver)) => bits.is_multiple_of(interleaver.unit_bits() as u64),
            Action::Plain(_) => true,
            Action::Header { header, case } => header.value(*case, bits).is_some(),
        })
    }

    pub fn check_length(&self, bits: u64) -> Result<()> {
        let Some(inside) = bits.checked_sub(self.part.skipped()) else {
            return Err(
                Error::spec(format!("only {bits} bits would reach this stage, and its part skips more")).at("part")
            );
        };
        let rule = match &self.action {
            _ if self.takes(bits) => return Ok(()),
            Action::Code(code) => {
                let advice = code.length_advice(inside).unwrap_or_else(|| "change frame_bytes".into());
                format!("its code takes {}; {advice}", code.length_rule())
            }
            Action::Plain(Plain::Interleaver(interleaver)) => {
                format!("it takes whole blocks of {}", interleaver.unit_bits())
            }
            Action::Plain(Plain::Rotate(moved)) => format!("it moves {moved}"),
            _ => "it takes whole bytes; add a filler".into(),
        };
        Err(Error::spec(format!("{inside} bits would reach this stage, but {rule}")))
    }

    /// Whether it makes constant bits vary.
    pub fn randomises(&self) -> bool {
        matches!(self.plain(), Some(Plain::Randomizer { .. }))
    }

    /// Whether messages of different numbers of bytes could leave the step equally long.
    pub fn hides_length(&self) -> bool {
        matches!(self.plain(), Some(Plain::Filler(filler)) if filler.hides_length())
    }

    /// Whether the first bits that enter can be told from the first that leave, without the frame's length.
    pub fn keeps_front(&self) -> bool {
        match &self.action {
            Action::Code(Code::Block(code)) => code.opens_with_message(),
            Action::Code(code) => matches!(code, Code::Crc(_)),
            Action::Plain(Plain::Filler(filler)) => filler.bits_in_front().is_some(),
            Action::Plain(plain) => !matches!(plain, Plain::Interleaver(_) | Plain::Rotate(_)),
            Action::Header { .. } => false,
        }
    }

    /// Whether a running stage can end at any bit.
    pub fn takes_any_length(&self) -> bool {
        match &self.action {
            Action::Code(Code::Convolutional(code)) => code.trellis.inputs() == 1,
            _ => self.needs_no_end(),
        }
    }

    /// Whether a running stage can be joined anywhere in its stream.
    pub fn needs_no_start(&self) -> bool {
        matches!(self.action, Action::Code(Code::Convolutional(_)) | Action::Plain(Plain::Scrambler(_)))
    }

    /// Whether it can be joined where one of its words or blocks starts.
    pub fn can_start_at_any_word(&self) -> bool {
        matches!(self.action, Action::Code(Code::Block(_) | Code::Modern(_)) | Action::Plain(Plain::Interleaver(_)))
    }

    pub fn needs_no_end(&self) -> bool {
        matches!(self.plain(), Some(Plain::Scrambler(_) | Plain::Randomizer { .. }))
    }

    /// About −log2 of the chance that the stage passes random data in place of a frame of `bits` bits.
    pub fn check_bits(&self, bits: u64) -> f64 {
        let redundancy = self.coded_length(bits).saturating_sub(bits.max(self.part.skipped())) as f64;
        match self.code() {
            Some(Code::Crc(_)) => redundancy,
            Some(Code::Chain(chain)) => chain.least_check_bits(),
            Some(Code::Block(code)) => {
                // What is left of the parity after the choice of up to t errors in each word.
                let properties = code.properties();
                let parity_bits = ((code.n() - code.k()).max(1) * symbol_bits(properties.alphabet)) as f64;
                redundancy * (code.spare_bits(code.n(), 0, properties.t.unwrap_or(0) as usize) / parity_bits).max(0.0)
            }
            Some(Code::Modern(code)) => code.check_bits(),
            Some(Code::Convolutional(_)) | None => 0.0,
        }
    }
}

impl Action {
    fn table_bytes(&self) -> usize {
        match self {
            Self::Code(code) => code.table_bytes(),
            Self::Plain(Plain::Randomizer { for_frame, .. }) => for_frame.bytes().len(),
            Self::Plain(Plain::Interleaver(interleaver)) => interleaver.table_bytes(),
            Self::Header { header, case: 0 } => header.table_bytes(),
            _ => 0,
        }
    }

    fn build(stage: &Stage, longest: u64, budget: &Budget) -> Result<(Self, Stage)> {
        let at = |field: &'static str| move |error: Error| error.at(field);
        let (plain, written) = match stage {
            Stage::Code(stage) => {
                return build_code(stage, budget).map(|(code, stage)| (Self::Code(code), Stage::Code(Box::new(stage))));
            }
            Stage::Randomizer(spec) => {
                let (sequence, spec) = Sequence::build(spec).map_err(at("randomizer"))?;
                (
                    Plain::Randomizer { for_frame: sequence.clone().take(longest as usize), sequence },
                    Stage::Randomizer(spec),
                )
            }
            Stage::Interleaver(spec) => {
                let (interleaver, spec) = Interleaver::build(spec).map_err(at("interleaver"))?;
                (Plain::Interleaver(interleaver), Stage::Interleaver(spec))
            }
            Stage::Differential => (Plain::Scrambler(Scrambler::NRZ_M), stage.clone()),
            Stage::Nrzi => (Plain::Scrambler(Scrambler::NRZ_I), stage.clone()),
            Stage::Scrambler(polynomial) => {
                let (scrambler, polynomial) = Scrambler::build(polynomial).map_err(at("scrambler"))?;
                (Plain::Scrambler(scrambler), Stage::Scrambler(polynomial))
            }
            Stage::ReverseBits => (Plain::ReverseBits, stage.clone()),
            Stage::Filler(spec) => {
                let (filler, spec) = Filler::build(spec).map_err(at("filler"))?;
                (Plain::Filler(filler), Stage::Filler(spec))
            }
            Stage::Rotate(bytes) => (Plain::Rotate(8 * *bytes as usize), stage.clone()),
            Stage::Header(_) => {
                return Err(Error::spec("a chain has at most one header, and it comes before the framing"));
            }
            Stage::SyncMarker(_) | Stage::Marker(_) | Stage::Hdlc(_) | Stage::Continuous | Stage::Part(..) => {
                return Err(Error::spec(
                    "a chain has at most one sync marker, hdlc or continuous stage, with no part and in no case",
                ));
            }
        };
        Ok((Self::Plain(plain), written))
    }
}

/// The code, and its stage written out.
fn build_code(stage: &CodeStage, budget: &Budget) -> Result<(Code, CodeStage)> {
    let mut spec = stage.spec.clone();
    match (&mut spec, stage.interleave) {
        (_, None) => {}
        (Spec::Block(block), depth) => block.interleave = depth,
        _ => return Err(Error::spec("only a block code can be interleaved; add an interleaver stage").at("interleave")),
    }
    let named = stage.reference.is_some();
    let code = links::build(&spec, budget).map_err(|error| if named { error } else { error.at("spec") })?;
    let alphabet = code.properties().alphabet;
    if !alphabet.is_power_of_two() {
        return Err(Error::spec(format!(
            "a chain carries bits, so its codes must be over GF(2^m), not GF({alphabet})"
        )));
    }
    if matches!(&code, Code::Chain(chain) if !chain.has_fixed_length()) {
        return Err(Error::spec("a chain inside another must send frames of one length; copy its stages instead"));
    }
    let stage = if named { stage.clone() } else { CodeStage { reference: None, spec: code.spec(), interleave: None } };
    Ok((code, stage))
}

impl Plain {
    /// None for a stage that needs a whole frame.
    pub fn filter(&self, direction: Direction) -> Option<Box<dyn Filter>> {
        match self {
            Self::Randomizer { sequence, .. } => Some(Box::new(sequence.clone())),
            Self::Interleaver(interleaver) => Some(interleaver.filter(direction)),
            Self::Scrambler(scrambler) => Some(scrambler.filter(direction)),
            Self::ReverseBits | Self::Filler(_) | Self::Rotate(_) => None,
        }
    }

    /// Applies the stage, from its start, to one whole frame. `plain_bits` is its length on the message's side.
    pub fn apply(&self, direction: Direction, mut frame: SampleBuffer, plain_bits: usize) -> SampleBuffer {
        match self {
            Self::Randomizer { for_frame, .. } => frame.negate_where(for_frame.bytes()),
            Self::Interleaver(interleaver) => return interleaver.filter(direction).pass(frame.samples(), true),
            Self::Scrambler(scrambler) => return scrambler.filter(direction).pass(frame.samples(), true),
            Self::ReverseBits => frame.reverse_bytes(),
            Self::Filler(filler) => return filler.apply(direction, frame.samples(), plain_bits),
            Self::Rotate(moved) => {
                let (front, back) =
                    frame.samples().split_at(if direction == Direction::Send { frame.len() - moved } else { *moved });
                let mut rotated = SampleBuffer::from(back);
                rotated.append(front);
                return rotated;
            }
        }
        frame
    }
}
