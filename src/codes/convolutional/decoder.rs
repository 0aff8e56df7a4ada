//! Checks the options, picks a decoder, and does what all of them share. A whole payload counts as one block.

use std::sync::Arc;

use super::frame::FrameDecoder;
use super::likelihoods::Likelihoods;
use super::{ConvolutionalCode, sequential, viterbi};
use crate::codes::buffer::Eraser;
use crate::codes::codec::{Algorithm, DecodeOptions, Decoder, Listing};
use crate::codes::report::{BlockReport, Decoded, Status};
use crate::codes::samples::Samples;
use crate::codes::spec::Termination;
use crate::error::{Error, Result};

/// A window keeps survivors for every input bit that it looks ahead.
const MAX_TRACEBACK_BITS: usize = 2048;

pub fn open(code: Arc<ConvolutionalCode>, options: &DecodeOptions) -> Result<Box<dyn Decoder>> {
    let options = &DecodeOptions { mid_stream: options.mid_stream || options.auto_sync, ..options.clone() };
    code.refuse_tail_biting(options.streaming, "in a stream")?;
    code.refuse_tail_biting(options.mid_stream, "with mid_stream or auto_sync")?;
    check_ranges(&code, options)?;
    let sequential = is_sequential(&code, options)?;
    refuse_unused(options, sequential)?;
    let trellis = code.clone();
    let mut inner: Box<dyn Decoder> = if options.auto_sync {
        if options.explain {
            return Err(Error::request("explain cannot follow auto_sync; align the samples first").at("explain"));
        }
        Box::new(viterbi::Synchroniser::new(code, options)?)
    } else if sequential || options.explain || code.termination == Termination::TailBiting {
        Box::new(FrameDecoder::new(code, options, sequential))
    } else {
        Box::new(viterbi::Stream::new(code, options))
    };
    if options.soft_output {
        inner = Box::new(Likelihoods::new(trellis, inner, options)?);
    }
    Ok(Box::new(ConvolutionalDecoder {
        inner,
        eraser: Eraser::new(options.erasures.clone()),
        options: options.clone(),
    }))
}

fn check_ranges(code: &ConvolutionalCode, options: &DecodeOptions) -> Result<()> {
    let least = code.trellis.memory() as u32;
    let most = (MAX_TRACEBACK_BITS / code.trellis.inputs()).max(code.traceback_depth()) as u32;
    if let Some(depth) = options.traceback_depth.filter(|depth| !(least..=most).contains(depth)) {
        let detail = format!("traceback_depth runs from {least} to {most}, not {depth}");
        return Err(Error::request(detail).at("traceback_depth"));
    }
    if options.max_steps.is_some_and(|steps| steps > sequential::MAX_STEPS) {
        return Err(Error::limit(format!("max_steps is at most {}", sequential::MAX_STEPS)).at("max_steps"));
    }
    if options.max_errors.is_some() && options.streaming {
        let detail =
            "a convolutional stream has no blocks for max_errors to apply to; watch its channel error rate instead";
        return Err(Error::request(detail).at("max_errors"));
    }
    Ok(())
}

fn is_sequential(code: &ConvolutionalCode, options: &DecodeOptions) -> Result<bool> {
    let needs_viterbi = options.mid_stream || code.termination == Termination::TailBiting;
    let states = code.trellis.total_memory();
    match (options.algorithm, viterbi::fits(code)) {
        (Algorithm::Auto | Algorithm::Viterbi, true) => Ok(false),
        (Algorithm::Viterbi, false) => Err(Error::limit(format!(
            "a trellis of 2^{states} states is too large for VITERBI, whose limit is a constraint length of 16 over \
             all inputs; use FANO or STACK"
        ))),
        (Algorithm::Auto | Algorithm::Stack | Algorithm::Fano, _) if needs_viterbi => Err(Error::request(
            "FANO and STACK must know the first state, so tail-biting, mid_stream and auto_sync need VITERBI, \
             and a constraint length of at most 16",
        )),
        (Algorithm::Auto | Algorithm::Stack | Algorithm::Fano, _) => Ok(true),
        (other, _) => Err(Error::request(format!(
            "{} does not decode a convolutional code; use VITERBI, STACK or FANO",
            other.as_str()
        ))),
    }
    .map_err(|error| error.at("decoder"))
}

fn refuse_unused(options: &DecodeOptions, sequential: bool) -> Result<()> {
    let (field, owner, chosen) = match sequential {
        true if options.traceback_depth.is_some() => ("traceback_depth", "VITERBI", "a sequential search"),
        false if options.max_steps.is_some() => ("max_steps", "FANO and STACK", "VITERBI"),
        _ => return Ok(()),
    };
    Err(Error::request(format!("{field} is for {owner}, but this decode uses {chosen}; leave it out")).at(field))
}

struct ConvolutionalDecoder {
    inner: Box<dyn Decoder>,
    eraser: Eraser,
    options: DecodeOptions,
}

impl ConvolutionalDecoder {
    fn list_failure(&self, failed_before: u64, out: &mut Decoded) {
        if out.failed_blocks > failed_before && self.options.listing != Listing::Nothing {
            out.blocks.push(BlockReport::new(0, Status::Failed, Vec::new()));
        }
    }

    fn too_many_errors(&self, out: &Decoded) -> Option<Error> {
        let limit = self.options.max_errors.filter(|&limit| out.corrected > limit.into())?;
        Some(Error::uncorrectable(format!(
            "the nearest codeword is {} errors away, and max_errors is {limit}; if the conventions may be wrong, \
             /v1/identify can find them",
            out.corrected
        )))
    }
}

impl Decoder for ConvolutionalDecoder {
    fn push(&mut self, samples: Samples<'_>, out: &mut Decoded) -> Result<()> {
        let failed_before = out.failed_blocks;
        let result = self.eraser.pass(samples, |samples| self.inner.push(samples, out));
        self.list_failure(failed_before, out);
        result
    }

    fn finish(&mut self, out: &mut Decoded) -> Result<()> {
        out.decoded_blocks += 1;
        let failed_before = out.failed_blocks;
        let mut result = self.inner.finish(out);
        if let Some(fault) = self.too_many_errors(out).filter(|_| result.is_ok()) {
            out.failed_blocks = 1;
            if !self.options.allow_partial {
                out.data.clear();
                result = Err(fault);
            }
        }
        self.list_failure(failed_before, out);
        result
    }

    fn fork(&self) -> Option<Box<dyn Decoder>> {
        Some(Box::new(Self { inner: self.inner.fork()?, eraser: self.eraser.clone(), options: self.options.clone() }))
    }

    fn finds_its_own_way(&self) -> bool {
        self.options.mid_stream
    }

    fn held_bytes(&self) -> usize {
        self.inner.held_bytes()
    }
}
