//! Which of the caller's decoding options go to which stage.

use std::sync::Arc;

use super::Chain;
use super::stage::Step;
use crate::codes::Code;
use crate::codes::codec::{Algorithm, DecodeOptions, Listing};
use crate::error::{Error, Result};

/// The caller's options as they apply to one code of a chain: each family takes those that are meant for it.
pub fn options_for(code: &Code, options: &DecodeOptions) -> DecodeOptions {
    let own = DecodeOptions { erasures: Arc::default(), explain: false, listing: Listing::Nothing, ..options.clone() };
    let algorithm = if serves(options.algorithm, code) { options.algorithm } else { Algorithm::Auto };
    let without_trellis = DecodeOptions {
        algorithm,
        max_steps: None,
        traceback_depth: None,
        window_bits: None,
        mid_stream: false,
        auto_sync: false,
        ..own.clone()
    };
    match code {
        Code::Convolutional(_) => DecodeOptions { algorithm, max_errors: None, ..own },
        Code::Block(_) => without_trellis,
        Code::Crc(_) => DecodeOptions { max_errors: None, ..without_trellis },
        Code::Chain(_) => DecodeOptions { algorithm, ..own },
    }
}

fn serves(algorithm: Algorithm, code: &Code) -> bool {
    let on_trellis = matches!(algorithm, Algorithm::Viterbi | Algorithm::Stack | Algorithm::Fano);
    match code {
        Code::Convolutional(_) => on_trellis,
        Code::Block(_) => !on_trellis,
        Code::Crc(_) => false,
        Code::Chain(chain) => chain.steps().filter_map(Step::code).any(|code| serves(algorithm, code)),
    }
}

/// Refuses options that no stage would use.
pub fn check_options(chain: &Arc<Chain>, options: &DecodeOptions) -> Result<()> {
    let serves = |algorithm| serves(algorithm, &Code::Chain(chain.clone()));
    let (field, lack) = if options.algorithm != Algorithm::Auto && !serves(options.algorithm) {
        ("decoder", format!("stage that is decoded by {}", options.algorithm.as_str()))
    } else if options.max_errors.is_some() && serves(Algorithm::Viterbi) && !serves(Algorithm::SyndromeTable) {
        ("max_errors", "block code for max_errors to apply to".into())
    } else if options.explain && chain.framed.iter().all(|(step, _)| step.code().is_none()) {
        ("explain", "code before its marker, and only those are explained".into())
    } else {
        return Ok(());
    };
    Err(Error::request(format!("this chain has no {lack}")).at(field))
}
