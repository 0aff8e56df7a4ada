//! LDPC, turbo and polar codes as callers describe them. A set of positions is text, such as `0-17, 40`.

use super::{CrcSpec, RegisterSpec, Spec, TapOrder};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ModernSpec {
    pub family: ModernFamily,
    /// It follows the message, within each word.
    pub crc: Option<CrcSpec>,
    /// The CRC is of the message and so many zeros, which are not sent.
    pub crc_zeros: u32,
    pub lsb_first: bool,
}

impl From<ModernFamily> for ModernSpec {
    fn from(family: ModernFamily) -> Self {
        Self { family, crc: None, crc_zeros: 0, lsb_first: false }
    }
}

impl From<ModernFamily> for Spec {
    fn from(family: ModernFamily) -> Self {
        Self::Modern(Box::new(family.into()))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ModernFamily {
    Ldpc(LdpcSpec),
    NrLdpc(NrLdpcSpec),
    Turbo(TurboSpec),
    LteTurbo(LteTurboSpec),
    Polar(PolarSpec),
    NrPolar(NrPolarSpec),
}

impl ModernFamily {
    /// The family's key in a JSON spec.
    pub fn key(&self) -> &'static str {
        match self {
            Self::Ldpc(_) | Self::NrLdpc(_) => "ldpc",
            Self::Turbo(_) | Self::LteTurbo(_) => "turbo",
            Self::Polar(_) | Self::NrPolar(_) => "polar",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct LdpcSpec {
    pub matrix: MatrixSpec,
    pub punctured: String,
    pub shortened: String,
    /// Sent after each word.
    pub trailing_zeros: u32,
}

impl From<MatrixSpec> for LdpcSpec {
    fn from(matrix: MatrixSpec) -> Self {
        Self { matrix, punctured: String::new(), shortened: String::new(), trailing_zeros: 0 }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum MatrixSpec {
    /// `generator` has the first row of each circulant of the generator matrix's parity part, row after row.
    Circulants {
        size: u32,
        rows: Vec<String>,
        generator: Vec<String>,
    },
    Accumulator {
        n: u32,
        group_size: Option<u32>,
        rows: Vec<String>,
    },
    Checks {
        n: Option<u32>,
        rows: Vec<String>,
    },
    Alist(String),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct NrLdpcSpec {
    pub base_graph: Option<u32>,
    pub k: u32,
    pub e: Option<u32>,
    pub rv: u32,
    pub modulation_order: Option<u32>,
    pub buffer_bits: Option<u32>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct TurboSpec {
    pub k: Option<u32>,
    /// One that stands for both, or two.
    pub encoders: Vec<RegisterSpec>,
    pub tap_order: TapOrder,
    pub interleaver: TurboInterleaver,
    pub puncture: Vec<String>,
    pub tails: Tails,
}

/// Which message bit the second encoder takes at each step.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum TurboInterleaver {
    Qpp { f1: u32, f2: u32 },
    Ccsds,
    Order(Vec<u32>),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Tails {
    /// Every output of the first encoder's tail, and then of the second's.
    #[default]
    Separate,
    /// Both at once, as further steps of the puncturing pattern.
    Joint,
    Truncated,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct LteTurboSpec {
    pub k: u32,
    pub e: Option<u32>,
    pub rv: u32,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct PolarSpec {
    pub n: u32,
    /// Not counting the CRC.
    pub k: Option<u32>,
    pub frozen: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NrPolarSpec {
    pub k: u32,
    pub e: u32,
    pub is_uplink: bool,
    pub rnti: Option<u32>,
}
