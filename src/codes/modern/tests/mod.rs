//! Tests of the three families. `laws` holds for all; the others check each against a plain implementation.

mod laws;
mod ldpc;
mod polar;
mod turbo;

use crate::bits::Bits;
use crate::budget::Budget;
use crate::codes::codec::{DecodeOptions, EncodeOptions};
use crate::codes::crc::CrcModel;
use crate::codes::report::Decoded;
use crate::codes::samples::Samples;
use crate::codes::spec::*;
use crate::codes::warning::Caution;
use crate::codes::{Code, builtins, payload};
use crate::error::Result;

fn build(spec: impl Into<Spec>) -> Code {
    Code::build_single(&spec.into(), &Budget::default()).unwrap()
}

fn named(name: &str) -> Code {
    build(builtins::find(name).unwrap().spec.clone())
}

fn refusal(spec: impl Into<Spec>) -> String {
    let error = Code::build_single(&spec.into(), &Budget::default()).err().unwrap();
    format!("{}: {}", error.field().unwrap_or_default(), error.detail())
}

fn with_crc(family: ModernFamily, width: u32, polynomial: u128) -> Spec {
    Spec::Modern(Box::new(ModernSpec { crc: Some(CrcModel::plain(width, polynomial).spec()), ..family.into() }))
}

fn nr_ldpc(base_graph: u32, k: u32, e: u32) -> ModernFamily {
    ModernFamily::NrLdpc(NrLdpcSpec { base_graph: Some(base_graph), k, e: Some(e), ..NrLdpcSpec::default() })
}

fn lte(k: u32, e: Option<u32>) -> ModernFamily {
    ModernFamily::LteTurbo(LteTurboSpec { k, e, rv: 0 })
}

fn polar(n: u32, k: u32) -> ModernFamily {
    ModernFamily::Polar(PolarSpec { n, k: Some(k), frozen: String::new() })
}

fn nr_polar(k: u32, e: u32, is_uplink: bool) -> ModernFamily {
    ModernFamily::NrPolar(NrPolarSpec { k, e, is_uplink, rnti: None })
}

pub fn lengths(code: &Code) -> (usize, usize) {
    code.frame().unwrap()
}

pub fn encode(code: &Code, message: &Bits) -> Bits {
    payload::encode(code, message.as_slice(), &EncodeOptions::default(), false).unwrap().data
}

pub fn watchful() -> DecodeOptions {
    DecodeOptions { caution: Caution::Warn, ..DecodeOptions::default() }
}

pub fn partial() -> DecodeOptions {
    DecodeOptions { allow_partial: true, ..watchful() }
}

pub fn decode(code: &Code, samples: &[f32], options: &DecodeOptions) -> Result<Decoded> {
    payload::decode(code, Samples::F32(samples), options, None)
}

/// The deviation of the noise at this Eb/N0.
pub fn sigma(code: &Code, eb_n0_db: f32) -> f32 {
    (2.0 * code.properties().rate.unwrap() as f32 * 10_f32.powf(eb_n0_db / 10.0)).recip().sqrt()
}
