//! Which of the caller's decoding options go to which stage.

use std::sync::Arc;

use super::Chain;
use crate::codes::Code;
use crate::codes::codec::{Algorithm, DecodeOptions, Listing};
use crate::codes::modern::Kind;
use crate::error::{Error, Result};

/// The caller's options as they apply to one code of a chain, which takes those that are meant for it.
pub fn options_for(code: &Code, options: &DecodeOptions) -> DecodeOptions {
    let algorithm = if serves(options.algorithm, code) { options.algorithm } else { Algorithm::Auto };
    let own = DecodeOptions {
        algorithm,
        erasures: Arc::default(),
        max_steps: options.max_steps.filter(|_| searches(algorithm, code)),
        traceback_depth: options.traceback_depth.filter(|_| traces_back(algorithm, code)),
        max_iterations: options.max_iterations.filter(|_| iterates(code)),
        list_size: options.list_size.filter(|_| has_list(code)),
        inner_check: None,
        max_guesses: None,
        explain: false,
        listing: Listing::Nothing,
        ..options.clone()
    };
    let without_trellis = DecodeOptions { window_bits: None, mid_stream: false, auto_sync: false, ..own.clone() };
    match code {
        Code::Convolutional(_) => DecodeOptions { max_errors: None, ..own },
        Code::Block(_) => without_trellis,
        Code::Crc(_) | Code::Modern(_) => DecodeOptions { max_errors: None, ..without_trellis },
        Code::Chain(_) => own,
    }
}

/// Whether a code, or any code within it, passes `test`.
fn holds(code: &Code, test: &dyn Fn(&Code) -> bool) -> bool {
    match code {
        Code::Chain(chain) => chain.codes().into_iter().any(|code| holds(code, test)),
        code => test(code),
    }
}

fn serves(algorithm: Algorithm, code: &Code) -> bool {
    let on_trellis = matches!(algorithm, Algorithm::Viterbi | Algorithm::Stack | Algorithm::Fano);
    let is_modern = [Kind::Ldpc, Kind::Turbo, Kind::Polar].iter().any(|kind| kind.algorithms().contains(&algorithm));
    holds(code, &|code| match code {
        Code::Convolutional(_) => on_trellis,
        Code::Block(_) if algorithm != Algorithm::Osd => !on_trellis && !is_modern,
        code => code.algorithms().contains(&algorithm),
    })
}

fn iterates(code: &Code) -> bool {
    holds(code, &|code| matches!(code, Code::Modern(code) if code.kind() != Kind::Polar))
}

fn has_list(code: &Code) -> bool {
    holds(code, &|code| matches!(code, Code::Modern(code) if code.kind() == Kind::Polar))
}

/// Whether some trellis is decoded by Viterbi's algorithm, or, with `viterbi` false, by a sequential one.
fn has_trellis(algorithm: Algorithm, code: &Code, viterbi: bool) -> bool {
    holds(code, &|code| {
        let algorithm = if serves(algorithm, code) { algorithm } else { Algorithm::Auto };
        matches!(code, Code::Convolutional(code) if code.uses_viterbi(algorithm) == viterbi)
    })
}

fn traces_back(algorithm: Algorithm, code: &Code) -> bool {
    has_trellis(algorithm, code, true)
}

fn searches(algorithm: Algorithm, code: &Code) -> bool {
    has_trellis(algorithm, code, false)
}

/// Refuses options that no stage would use.
pub fn check_options(chain: &Arc<Chain>, options: &DecodeOptions) -> Result<()> {
    let whole = Code::Chain(chain.clone());
    let serves = |algorithm| serves(algorithm, &whole);
    let (field, lack) = if options.algorithm != Algorithm::Auto && !serves(options.algorithm) {
        ("decoder", format!("stage that is decoded by {}", options.algorithm.as_str()))
    } else if options.max_errors.is_some() && !whole.algorithms().is_empty() && !serves(Algorithm::SyndromeTable) {
        ("max_errors", "block code for max_errors to apply to".into())
    } else if options.max_steps.is_some() && !searches(options.algorithm, &whole) {
        ("max_steps", "stage that is decoded by FANO or STACK, which max_steps is for".into())
    } else if options.traceback_depth.is_some() && !traces_back(options.algorithm, &whole) {
        ("traceback_depth", "stage that is decoded by VITERBI, which traceback_depth is for".into())
    } else if options.max_iterations.is_some() && !iterates(&whole) {
        ("max_iterations", "LDPC or turbo code, which max_iterations is for".into())
    } else if options.list_size.is_some() && !has_list(&whole) {
        ("list_size", "polar code, which list_size is for".into())
    } else if options.explain && chain.body.steps().all(|step| step.code().is_none()) {
        ("explain", "code before its marker, and only those are explained".into())
    } else {
        return Ok(());
    };
    Err(Error::request(format!("this chain has no {lack}")).at(field))
}
