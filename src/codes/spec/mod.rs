//! Codes as callers describe them. A spec is checked by building it; [`Codec::spec`](super::Codec::spec) gives it
//! back with every default written out. Polynomials and rows stay text here, so that errors can quote them.

mod chain;
mod modern;

pub use self::chain::*;
pub use self::modern::*;
use crate::algebra::{Field, FieldSpec, Polynomial};
use crate::bits::Bits;
use crate::error::{Error, Reason, Result, quoted};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Spec {
    Block(BlockSpec),
    Crc(CrcSpec),
    Convolutional(ConvolutionalSpec),
    Modern(Box<ModernSpec>),
    Chain(ChainSpec),
}

impl Spec {
    /// The family's key in a JSON spec.
    pub fn family(&self) -> &'static str {
        match self {
            Self::Block(block) => block.family.key(),
            Self::Crc(_) => "crc",
            Self::Convolutional(_) => "convolutional",
            Self::Modern(modern) => modern.family.key(),
            Self::Chain(_) => "chain",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct BlockSpec {
    pub family: BlockFamily,
    pub non_systematic: bool,
    pub lowest_degree_first: bool,
    pub interleave: Option<u32>,
    pub modify: Vec<Modification>,
    /// The message symbols before the parity, if not all.
    pub parity_at: Option<u32>,
    /// A number that is added to the end of each word.
    pub mask: Option<String>,
    /// Each word is zero-filled to a whole byte.
    pub align_words: bool,
    /// Interleaved words hold consecutive parts of the message, as in a QR code.
    pub consecutive_blocks: bool,
    /// Bytes are packed lowest bit first. Each family has this.
    pub lsb_first: bool,
}

impl From<BlockFamily> for BlockSpec {
    fn from(family: BlockFamily) -> Self {
        Self {
            family,
            non_systematic: false,
            lowest_degree_first: false,
            interleave: None,
            modify: Vec::new(),
            parity_at: None,
            mask: None,
            align_words: false,
            consecutive_blocks: false,
            lsb_first: false,
        }
    }
}

impl From<BlockFamily> for Spec {
    fn from(family: BlockFamily) -> Self {
        Self::Block(family.into())
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum BlockFamily {
    ReedSolomon(ReedSolomonSpec),
    Bch(BchSpec),
    Cyclic(CyclicSpec),
    Hamming(HammingSpec),
    Linear(LinearSpec),
    ReedMuller(ReedMullerSpec),
}

impl BlockFamily {
    /// The family's key in a JSON spec.
    pub fn key(&self) -> &'static str {
        match self {
            Self::ReedSolomon(_) => "reed_solomon",
            Self::Bch(_) => "bch",
            Self::Cyclic(_) => "cyclic",
            Self::Hamming(_) => "hamming",
            Self::Linear(_) => "linear",
            Self::ReedMuller(_) => "reed_muller",
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct ReedSolomonSpec {
    pub n: u32,
    pub k: Option<u32>,
    pub t: Option<u32>,
    pub field: Option<FieldSpec>,
    pub first_root: Option<u32>,
    pub root_step: Option<u32>,
    pub dual_basis: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct BchSpec {
    pub n: u32,
    pub t: Option<u32>,
    pub k: Option<u32>,
    pub designed_distance: Option<u32>,
    pub field: Option<FieldSpec>,
    pub locator_field: Option<FieldSpec>,
    pub first_root: Option<u32>,
    pub root_step: Option<u32>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct CyclicSpec {
    pub n: u32,
    pub generator: String,
    pub field: Option<FieldSpec>,
    pub burst_length: Option<u32>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct HammingSpec {
    pub r: u32,
    pub field: Option<FieldSpec>,
    /// The SEC-DED code whose `r` checks have columns of odd weight, after Hsiao.
    pub odd_weight_columns: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct LinearSpec {
    pub generator: Vec<String>,
    pub parity_check: Vec<String>,
    pub field: Option<FieldSpec>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ReedMullerSpec {
    pub r: u32,
    pub m: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Modification {
    Shorten {
        count: u32,
    },
    Extend,
    Puncture {
        positions: Vec<u32>,
    },
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    Expurgate,
    Augment,
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    Lengthen,
    Dual,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct CrcSpec {
    pub width: u32,
    pub polynomial: String,
    pub init: Option<String>,
    pub reflect_in: bool,
    pub reflect_out: bool,
    pub xor_out: Option<String>,
    pub byte_order: Option<ByteOrder>,
    pub lsb_first: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ByteOrder {
    BigEndian,
    LittleEndian,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct ConvolutionalSpec {
    /// The register of a code with one input.
    pub register: RegisterSpec,
    /// One register per input, instead of `register`.
    pub inputs: Vec<RegisterSpec>,
    pub tap_order: TapOrder,
    pub invert: Vec<u32>,
    pub puncture: Vec<String>,
    pub termination: Termination,
    pub lsb_first: bool,
}

impl ConvolutionalSpec {
    /// A feed-forward, zero-tail code of rate 1/n.
    pub fn of<S: ToString>(constraint_length: u32, generators: &[S]) -> Self {
        let generators = generators.iter().map(S::to_string).collect();
        let register = RegisterSpec { constraint_length: Some(constraint_length), generators, feedback: None };
        Self { register, ..Self::default() }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct RegisterSpec {
    pub constraint_length: Option<u32>,
    pub generators: Vec<String>,
    pub feedback: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum TapOrder {
    #[default]
    NewestFirst,
    NewestLast,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Termination {
    #[default]
    ZeroTail,
    Truncated,
    TailBiting,
}

/// A number that fits `width` bits, as so many bits. It is written as a polynomial over GF(2) is.
pub fn number(text: &str, width: usize) -> Result<Bits> {
    let polynomial = Polynomial::parse(text, &Field::binary(), width - 1).map_err(|error| match error.reason() {
        Reason::LimitExceeded => Error::spec(format!("{} does not fit {width} bits", quoted(text))),
        _ => error.advise("Write a number, with 0x in front of hex"),
    })?;
    Ok((0..width).rev().map(|degree| polynomial.coefficient(degree) == 1).collect())
}
