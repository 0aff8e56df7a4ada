//! Specs and payloads for the tests of this module.

mod builtins;
mod conventions;
mod decoding;
mod formats;
mod hostile;
mod laws;
mod reed_muller;
mod statistics;
mod streams;
mod working;

use std::sync::Arc;

use rand::RngExt;
use rand::seq::SliceRandom;

use super::BlockCode;
use crate::algebra::FieldSpec;
use crate::bits::Bits;
use crate::budget::Budget;
use crate::codes::codec::{DecodeOptions, EncodeOptions};
use crate::codes::report::Decoded;
use crate::codes::samples::Samples;
use crate::codes::spec::{
    BchSpec, BlockFamily, BlockSpec, CyclicSpec, HammingSpec, LinearSpec, Modification, ReedMullerSpec,
    ReedSolomonSpec, Spec,
};
use crate::codes::{Code, payload};
use crate::error::Result;
use crate::testing::Random;

fn order(order: u64) -> Option<FieldSpec> {
    Some(FieldSpec::of_order(order))
}

fn rs(n: u32, k: u32, q: u64, first_root: u32) -> BlockSpec {
    let spec = ReedSolomonSpec { n, k: Some(k), field: order(q), first_root: Some(first_root), ..Default::default() };
    BlockFamily::ReedSolomon(spec).into()
}

fn bch(n: u32, t: u32, q: u64, first_root: u32) -> BlockSpec {
    BlockFamily::Bch(BchSpec { n, t: Some(t), field: order(q), first_root: Some(first_root), ..Default::default() })
        .into()
}

fn cyclic(n: u32, generator: &str, q: u64) -> BlockSpec {
    BlockFamily::Cyclic(CyclicSpec { n, generator: generator.into(), field: order(q), burst_length: None }).into()
}

fn fire(n: u32, generator: &str, burst_length: u32) -> BlockSpec {
    BlockFamily::Cyclic(CyclicSpec { n, generator: generator.into(), field: None, burst_length: Some(burst_length) })
        .into()
}

fn hamming(r: u32, q: u64) -> BlockSpec {
    BlockFamily::Hamming(HammingSpec { r, field: order(q), odd_weight_columns: false }).into()
}

fn hsiao(r: u32) -> BlockSpec {
    BlockFamily::Hamming(HammingSpec { r, field: None, odd_weight_columns: true }).into()
}

fn rm(r: u32, m: u32) -> BlockSpec {
    BlockFamily::ReedMuller(ReedMullerSpec { r, m }).into()
}

fn rows(rows: &[&str]) -> Vec<String> {
    rows.iter().map(|row| row.to_string()).collect()
}

fn from_generator(generator: &[&str], q: u64) -> BlockSpec {
    BlockFamily::Linear(LinearSpec { generator: rows(generator), field: order(q), ..Default::default() }).into()
}

fn from_checks(checks: &[&str], q: u64) -> BlockSpec {
    BlockFamily::Linear(LinearSpec { parity_check: rows(checks), field: order(q), ..Default::default() }).into()
}

fn with(spec: BlockSpec, modify: &[Modification]) -> BlockSpec {
    BlockSpec { modify: modify.to_vec(), ..spec }
}

fn puncture(positions: &[u32]) -> Modification {
    Modification::Puncture { positions: positions.to_vec() }
}

fn named(name: &str) -> BlockSpec {
    match &crate::codes::builtins::find(name).unwrap().spec {
        Spec::Block(spec) => spec.clone(),
        other => panic!("{other:?} is no block code"),
    }
}

/// A code that is used as a caller uses it, in symbols.
struct Subject(Arc<BlockCode>);

impl std::ops::Deref for Subject {
    type Target = BlockCode;

    fn deref(&self) -> &BlockCode {
        &self.0
    }
}

impl Subject {
    fn try_new(spec: &BlockSpec) -> Result<Self> {
        Ok(Self(Arc::new(BlockCode::build(spec, &Budget::default())?)))
    }

    fn new(spec: &BlockSpec) -> Self {
        Self::try_new(spec).unwrap_or_else(|error| panic!("{spec:?}: {error}"))
    }

    fn code(&self) -> Code {
        Code::Block(self.0.clone())
    }

    fn pack(&self, symbols: &[u32]) -> Bits {
        let mut bits = Bits::default();
        symbols.iter().for_each(|&symbol| bits.push_word(symbol.into(), self.width));
        bits
    }

    fn unpack(&self, bits: &Bits) -> Vec<u32> {
        (0..bits.len()).step_by(self.width).map(|at| bits.as_slice().word(at, self.width) as u32).collect()
    }

    fn encode(&self, message: &[u32]) -> Vec<u32> {
        let encoded = payload::encode(&self.code(), self.pack(message).as_slice(), &EncodeOptions::default(), false);
        self.unpack(&encoded.unwrap().data)
    }

    fn decode(&self, word: &[u32], options: &DecodeOptions) -> Result<Decoded> {
        payload::decode(&self.code(), Samples::Hard(self.pack(word).as_slice()), options, None)
    }

    fn random_symbols(&self, random: &mut Random, len: usize) -> Vec<u32> {
        (0..len).map(|_| random.random_range(0..=self.field().group_order())).collect()
    }

    /// Changes `errors` symbols, and makes `erasures` others random. It answers the options that name the latter.
    fn damage(&self, random: &mut Random, word: &mut [u32], errors: usize, erasures: usize) -> DecodeOptions {
        let mut positions: Vec<usize> = (0..word.len()).collect();
        let (chosen, _) = positions.partial_shuffle(random, errors + erasures);
        for (rank, &at) in chosen.iter().enumerate() {
            word[at] =
                self.field().add(word[at], random.random_range(u32::from(rank < errors)..=self.field().group_order()));
        }
        let mut erased: Vec<u64> = chosen.iter().skip(errors).map(|&at| at as u64).collect();
        erased.sort_unstable();
        DecodeOptions { erasures: erased.into(), ..DecodeOptions::default() }
    }
}

fn differences(a: &[u32], b: &[u32]) -> Vec<u64> {
    (0..a.len()).filter(|&at| a[at] != b[at]).map(|at| at as u64).collect()
}

fn positions(decoded: &Decoded) -> Vec<u64> {
    let mut positions: Vec<u64> = decoded.blocks.iter().flat_map(|block| block.positions.clone()).collect();
    positions.sort_unstable();
    positions
}
