//! The code families, and what they share: specs, samples, payload framing and reports.

mod algorithm;
pub mod block;
pub mod buffer;
pub mod builtins;
pub mod codec;
pub mod convolutional;
pub mod crc;
mod lazy;
pub mod modern;
pub mod options;
mod ordered;
pub mod payload;
pub mod ratios;
pub mod report;
pub mod samples;
mod sharing;
pub mod spec;
pub mod trust;
pub mod warning;

use std::ops::Deref;
use std::sync::Arc;

use self::codec::{Codec, EncodeOptions};
use self::spec::{ChainSpec, Spec};
use crate::budget::Budget;
use crate::error::Result;

/// A built code of any family. Clones share its tables.
#[derive(Clone)]
pub enum Code {
    Block(Arc<block::BlockCode>),
    Crc(Arc<crc::CrcCode>),
    Convolutional(Arc<convolutional::ConvolutionalCode>),
    Modern(Arc<modern::ModernCode>),
    Chain(Arc<dyn Link>),
}

/// What others may ask of a chain, which is built a layer below, in `links`.
pub trait Link: Codec {
    /// Whether a message is one frame, of any of several lengths, and is not cut into frames of one length.
    fn frames_vary(&self) -> bool;

    /// Whether frames are searched for, and so are listed and may be left out.
    fn has_framing(&self) -> bool;

    /// Whether [`Codec::coded_length`] is exact, and not just a bound.
    fn has_fixed_length(&self) -> bool;

    /// The places and values of the bits that each frame's message must have, because they become its marker.
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    fn required_bits(&self, options: &EncodeOptions) -> Result<Vec<(usize, bool)>>;

    /// The strength of the weakest check that a frame meets.
    fn least_check_bits(&self) -> f64;

    /// The codes among its stages.
    fn codes(&self) -> Vec<&Code>;
}

impl Code {
    /// The families' part of `links::build`.
    pub fn build_with(
        spec: &Spec,
        budget: &Budget,
        chain: fn(&ChainSpec, &Budget) -> Result<Arc<dyn Link>>,
    ) -> Result<Self> {
        budget.check()?;
        let within = |error: crate::error::Error| error.at(spec.family());
        Ok(match spec {
            Spec::Block(spec) => Self::Block(Arc::new(block::BlockCode::build(spec, budget)?)),
            Spec::Crc(spec) => Self::Crc(Arc::new(crc::CrcCode::build(spec).map_err(within)?)),
            Spec::Convolutional(spec) => {
                Self::Convolutional(Arc::new(convolutional::ConvolutionalCode::build(spec).map_err(within)?))
            }
            Spec::Modern(spec) => Self::Modern(Arc::new(modern::ModernCode::build(spec, budget).map_err(within)?)),
            Spec::Chain(spec) => Self::Chain(chain(spec, budget).map_err(within)?),
        })
    }

    #[cfg(test)]
    pub fn build_single(spec: &Spec, budget: &Budget) -> Result<Self> {
        Self::build_with(spec, budget, |_, _| panic!("a chain is tested in links"))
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
