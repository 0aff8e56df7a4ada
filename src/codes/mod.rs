//! The code families, and what they share: specs, samples, payload framing and reports.

mod algorithm;
pub mod block;
pub mod buffer;
pub mod builtins;
pub mod chain;
pub mod codec;
pub mod convolutional;
pub mod crc;
mod lazy;
pub mod modern;
mod ordered;
pub mod payload;
mod pieces;
mod ratios;
pub mod report;
pub mod samples;
pub mod spec;
pub mod trust;
pub mod warning;

use std::ops::Deref;
use std::sync::Arc;

use self::codec::Codec;
use self::spec::Spec;
use crate::budget::Budget;
use crate::error::Result;

/// A built code of any family. Clones share its tables.
#[derive(Clone)]
pub enum Code {
    Block(Arc<block::BlockCode>),
    Crc(Arc<crc::CrcCode>),
    Convolutional(Arc<convolutional::ConvolutionalCode>),
    Modern(Arc<modern::ModernCode>),
    Chain(Arc<chain::Chain>),
}

impl Code {
    /// Checks a spec by building it. An error's field is relative to the spec, as `bch.n`.
    pub fn build(spec: &Spec, budget: &Budget) -> Result<Self> {
        budget.check()?;
        let within = |error: crate::error::Error| error.at(spec.family());
        Ok(match spec {
            Spec::Block(spec) => Self::Block(Arc::new(block::BlockCode::build(spec, budget)?)),
            Spec::Crc(spec) => Self::Crc(Arc::new(crc::CrcCode::build(spec).map_err(within)?)),
            Spec::Convolutional(spec) => {
                Self::Convolutional(Arc::new(convolutional::ConvolutionalCode::build(spec).map_err(within)?))
            }
            Spec::Modern(spec) => Self::Modern(Arc::new(modern::ModernCode::build(spec, budget).map_err(within)?)),
            Spec::Chain(spec) => Self::Chain(Arc::new(chain::Chain::build(spec, budget).map_err(within)?)),
        })
    }

    /// A handle from which to make an encoder or a decoder.
    pub fn codec(&self) -> Arc<dyn Codec> {
        match self {
            Self::Block(code) => code.clone(),
            Self::Crc(code) => code.clone(),
            Self::Convolutional(code) => code.clone(),
            Self::Modern(code) => code.clone(),
            Self::Chain(code) => code.clone(),
        }
    }
}

impl Deref for Code {
    type Target = dyn Codec;

    fn deref(&self) -> &Self::Target {
        match self {
            Self::Block(code) => &**code,
            Self::Crc(code) => &**code,
            Self::Convolutional(code) => &**code,
            Self::Modern(code) => &**code,
            Self::Chain(code) => &**code,
        }
    }
}
