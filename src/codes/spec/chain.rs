//! Chains as callers describe them.

use std::ops::RangeInclusive;

use super::Spec;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct ChainSpec {
    /// 0 for frames of varying length.
    pub frame_bytes: u32,
    pub min_frame_bytes: Option<u32>,
    pub max_frame_bytes: Option<u32>,
    pub stages: Vec<Stage>,
    pub lsb_first: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Stage {
    Code(Box<CodeStage>),
    Randomizer(RandomizerSpec),
    Interleaver(InterleaverSpec),
    /// The marker in hex.
    SyncMarker(String),
    Marker(MarkerSpec),
    Hdlc(HdlcSpec),
    /// Framing that adds nothing, so that later stages can run on across frames.
    Continuous,
    Header(Box<HeaderSpec>),
    Differential,
    Nrzi,
    /// A self-synchronising one, by its polynomial.
    Scrambler(String),
    ReverseBits,
    Filler(FillerSpec),
    /// Moves so many bytes from the end to the front.
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    Rotate(u32),
    /// A stage that some bytes of each frame pass by.
    Part(Box<Stage>, PartSpec),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct CodeStage {
    /// `name@revision`, if the stage was given by name. Whoever looked it up filled in `spec`.
    pub reference: Option<String>,
    pub spec: Spec,
    /// Replaces the interleaving depth of a block code.
    pub interleave: Option<u32>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct RandomizerSpec {
    pub sequence: SequenceSpec,
    /// Each eight bits of the sequence fill a byte from its lowest bit.
    pub lsb_first: bool,
    /// Every byte whose count from 1 is a multiple of this is left alone, while the sequence runs on.
    pub skip_every: Option<u32>,
}

impl From<SequenceSpec> for RandomizerSpec {
    fn from(sequence: SequenceSpec) -> Self {
        Self { sequence, lsb_first: false, skip_every: None }
    }
}

impl From<RandomizerPreset> for Stage {
    fn from(preset: RandomizerPreset) -> Self {
        Self::Randomizer(SequenceSpec::Preset(preset).into())
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum SequenceSpec {
    Preset(RandomizerPreset),
    /// The sequence opens with the bits of `seed`, highest first, and goes on by the recurrence whose
    /// characteristic polynomial is `polynomial`. The default seed is all ones.
    Custom {
        polynomial: String,
        seed: Option<String>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum RandomizerPreset {
    Ccsds,
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    Ccsds131071,
    Pn9,
    Dvb,
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    Ieee80211,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum InterleaverSpec {
    /// Written by rows and read by columns. Symbols are 8 bits unless `symbol_bits` says otherwise.
    Block { rows: u32, columns: u32, symbol_bits: Option<u32> },
    /// Branch `j` delays its symbols by `j * delay` turns. Symbols as for `Block`.
    Forney { branches: u32, delay: u32, symbol_bits: Option<u32> },
    /// Each branch has a delay of its own.
    Delays { delays: Vec<u32>, symbol_bits: Option<u32> },
    /// Symbol `i` of a block as it is sent was symbol `order[i]`.
    Permutation { order: Vec<u32>, symbol_bits: Option<u32> },
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct MarkerSpec {
    pub hex: Option<String>,
    pub bits: Option<String>,
    pub max_errors: Option<u32>,
    /// The marker is spread: a piece of `symbol_bits` starts every so many bits.
    pub spacing: Option<u32>,
    pub symbol_bits: Option<u32>,
    /// The frame already holds the marker at those places.
    pub in_frame: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct HdlcSpec {
    pub opening_flags: Option<u32>,
    pub closing_flags: Option<u32>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct HeaderSpec {
    pub bits: u32,
    pub code: Option<CodeStage>,
    pub little_endian: bool,
    /// These bits count the bytes after the header, plus `length_offset`.
    pub length_mask: Option<String>,
    pub length_offset: i32,
    pub case_mask: Option<String>,
    pub cases: Vec<CaseSpec>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct CaseSpec {
    pub value: String,
    pub frame_bytes: Option<u32>,
    /// They come just before the header.
    pub stages: Vec<Stage>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct FillerSpec {
    pub hex: Option<String>,
    pub bits: Option<String>,
    pub to_multiple_of: Option<u32>,
    pub in_front: bool,
}

/// In bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct PartSpec {
    pub skip_first: u32,
    pub skip_last: u32,
}

impl Stage {
    fn without_part(&self) -> &Self {
        if let Self::Part(stage, _) = self { stage } else { self }
    }

    fn cases(&self) -> &[CaseSpec] {
        if let Self::Header(header) = self.without_part() { &header.cases } else { &[] }
    }

    fn nested(&self) -> Option<&ChainSpec> {
        match self.without_part() {
            Self::Code(stage) if let Spec::Chain(chain) = &stage.spec => Some(chain),
            _ => None,
        }
    }
}

/// The stages of a list, with those of nested chains, and those of its header's cases as `join` counts them.
fn count(stages: &[Stage], join: fn(usize, usize) -> usize) -> usize {
    let within = |stage: &Stage| {
        let cases = stage.cases().iter().map(|case| count(&case.stages, join)).fold(0, join);
        cases + stage.nested().map_or(0, |chain| count(&chain.stages, join))
    };
    stages.len() + stages.iter().map(within).sum::<usize>()
}

impl ChainSpec {
    /// A chain for frames of one length.
    pub fn of(frame_bytes: u32, stages: Vec<Stage>) -> Self {
        Self { frame_bytes, stages, ..Self::default() }
    }

    /// The most stages that a frame passes through.
    pub fn depth(&self) -> usize {
        count(&self.stages, usize::max)
    }

    pub fn stage_count(&self) -> usize {
        count(&self.stages, |sum, more| sum + more)
    }

    /// From the least to the greatest size of the header's cases, if each has one.
    pub fn case_sizes(&self) -> Option<RangeInclusive<u32>> {
        let sizes: Vec<u32> =
            self.stages.iter().flat_map(Stage::cases).map(|case| case.frame_bytes).collect::<Option<_>>()?;
        Some(*sizes.iter().min()?..=*sizes.iter().max()?)
    }

    /// The codes of each route that a frame can take, other than the header's own.
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub fn routes(&self) -> Vec<Vec<&Spec>> {
        fn codes(stages: &[Stage]) -> impl Iterator<Item = &Spec> {
            stages
                .iter()
                .filter_map(|stage| if let Stage::Code(code) = stage.without_part() { Some(&code.spec) } else { None })
        }
        let cases = self.stages.iter().flat_map(Stage::cases).map(|case| &case.stages[..]).chain([&[][..]]);
        cases.map(|case| codes(&self.stages).chain(codes(case)).collect()).collect()
    }
}
