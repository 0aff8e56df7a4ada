//! The incremental decoder: it cuts the input into frames, shares out large pushes, and words the failure.

use std::ops::Range;
use std::sync::Arc;

use super::paths::FrameDecoder;
use super::tally::Failure;
use crate::bits::Bits;
use crate::codes::block::BlockCode;
use crate::codes::block::word::Method;
use crate::codes::buffer::SampleBuffer;
use crate::codes::codec::{DecodeOptions, Decoder, Listing};
use crate::codes::report::Decoded;
use crate::codes::samples::Samples;
use crate::codes::sharing;
use crate::codes::spec::BlockFamily;
use crate::error::{Error, Result};

pub struct BlockDecoder {
    frames: FrameDecoder,
    next_frame: u64,
    /// Less than a frame.
    pending: SampleBuffer,
    /// The first block that failed, unless partial results are allowed. A stream ends there; a whole payload is read
    /// to its end, without output, so that the error can say how much failed.
    failure: Option<Failure>,
    /// Blocks decoded and blocks failed, by this decoder alone.
    tally: (u64, u64),
}

impl BlockDecoder {
    pub fn new(code: Arc<BlockCode>, options: &DecodeOptions) -> Result<Self> {
        let foreign = [
            ("max_steps", options.max_steps.is_some()),
            ("traceback_depth", options.traceback_depth.is_some()),
            ("auto_sync", options.auto_sync),
            ("mid_stream", options.mid_stream),
        ];
        if let Some((key, _)) = foreign.iter().find(|(_, given)| *given) {
            return Err(Error::request(format!("{key} is for convolutional codes and chains; leave it out")).at(key));
        }
        if options.algorithm.needs_soft() && !options.soft {
            let detail = format!("{} needs soft samples; send soft data, or use AUTO", options.algorithm.as_str());
            return Err(Error::request(detail).at("decoder"));
        }
        if options.powers && options.explain {
            code.check_powers()?;
        }
        let method = Method::choose(&code, options.algorithm).map_err(|error| error.at("decoder"))?;
        let frames = FrameDecoder::new(code, method, options);
        Ok(Self { frames, next_frame: 0, pending: SampleBuffer::default(), failure: None, tally: (0, 0) })
    }

    fn code(&self) -> &BlockCode {
        &self.frames.words.code
    }

    /// Decodes whole frames, or the short last one.
    fn decode(&mut self, samples: Samples<'_>, out: &mut Decoded) -> Result<()> {
        if out.blocks.is_empty() && out.explanations.is_empty() {
            self.frames.spending.reported = 0;
        }
        let (bits, decoded, failed) = (out.data.len(), out.decoded_blocks, out.failed_blocks);
        let options = &self.frames.options;
        let can_share = options.parallel && !options.explain && out.marks.is_none();
        let result = match can_share && sharing::is_worth_sharing(samples.len()) {
            true => self.shared(samples, out),
            false => self.frames.decode(samples, self.next_frame, out),
        };
        self.next_frame += (samples.len() / self.code().frame_bits()) as u64;
        self.tally = (self.tally.0 + out.decoded_blocks - decoded, self.tally.1 + out.failed_blocks - failed);
        match (&self.failure, self.frames.failure.take()) {
            (Some(_), _) => out.data.resize(bits),
            (None, Some(failure)) => {
                out.data.resize(failure.good_bits);
                self.failure = Some(failure);
            }
            (None, None) => {}
        }
        if self.frames.options.streaming {
            self.verdict()?;
        }
        result
    }

    fn shared(&mut self, samples: Samples<'_>, out: &mut Decoded) -> Result<()> {
        let FrameDecoder { words, options, spending, failure, .. } = &mut self.frames;
        let (code, frame_bits) = (&words.code, words.code.frame_bits());
        let work = |frames: Range<usize>| {
            let mut worker = FrameDecoder::new(code.clone(), words.method, options);
            let data = Bits::with_capacity(frames.len() * code.frame_message_bits() + 64);
            let mut piece = Decoded { data, ..Decoded::default() };
            let samples = samples.slice(frames.start * frame_bits..samples.len().min(frames.end * frame_bits));
            let result = worker.decode(samples, self.next_frame + frames.start as u64, &mut piece);
            (piece, worker.failure, result.and_then(|()| worker.spending.check()).map(|()| worker.spending.reported))
        };
        // A report, its positions, and what the allocator adds.
        let report_bytes = if options.listing == Listing::Nothing { 0 } else { 100 * code.depth };
        sharing::share(
            samples.len().div_ceil(frame_bits),
            sharing::piece_frames(frame_bits),
            report_bytes,
            work,
            |(mut piece, failed, reported)| {
                if let (None, Some(failed)) = (&failure, failed) {
                    *failure = Some(Failure { good_bits: out.data.len() + failed.good_bits, ..failed });
                }
                out.data.append(piece.data.as_slice());
                out.blocks.append(&mut piece.blocks);
                out.corrected += piece.corrected;
                out.decoded_blocks += piece.decoded_blocks;
                out.failed_blocks += piece.failed_blocks;
                spending.report(reported?)?;
                Ok(failure.is_none() || !options.streaming)
            },
        )
    }

    fn verdict(&self) -> Result<()> {
        let Some(Failure { block, erasures, .. }) = self.failure else { return Ok(()) };
        let (code, options, (blocks, failed)) = (self.code(), &self.frames.options, self.tally);
        let radius = code.radius(self.frames.words.method);
        let reach = match (options.max_errors, code.properties.burst_length) {
            (Some(most), _) if most as usize <= radius => format!("max_errors is {most}"),
            (_, Some(length)) if self.frames.words.method == Method::Trapping => {
                format!("the code repairs one burst of up to {length} symbols")
            }
            _ => format!("the decoder repairs up to {radius} wrong symbols, or twice as many erased ones"),
        };
        let parity = code.n() - code.k();
        let fault = match erasures {
            0 => format!(" has too much damage: {reach}"),
            _ if erasures <= parity => format!(", with {erasures} erasures, has too much damage: {reach}"),
            _ => format!(" has {erasures} erasures, more than its {parity} parity symbols can fill"),
        };
        let others = if failed > 1 && !options.streaming {
            format!("; {failed} of {blocks} blocks failed")
        } else {
            String::new()
        };
        let error = Error::uncorrectable(format!("block {block}{fault}{others}; allow_partial gives the best guess"));
        let wrong_code = failed == blocks && options.max_errors.is_none() && erasures <= parity;
        Err(match code.spec.family {
            BlockFamily::ReedSolomon(_) if wrong_code => error.advise(
                "No block decoded, so the field, first_root, root_step or dual_basis may be wrong: /v1/identify finds them from samples",
            ),
            _ => error,
        })
    }
}

impl Decoder for BlockDecoder {
    fn push(&mut self, samples: Samples<'_>, out: &mut Decoded) -> Result<()> {
        let mut pending = std::mem::take(&mut self.pending);
        let result = pending.in_frames(self.code().frame_bits(), samples, |frames| self.decode(frames, out));
        self.pending = pending;
        result
    }

    fn finish(&mut self, out: &mut Decoded) -> Result<()> {
        let last = std::mem::take(&mut self.pending);
        if !last.is_empty() {
            self.decode(last.samples(), out)?;
        }
        self.verdict()
    }

    fn held_bytes(&self) -> usize {
        let code = self.code();
        let pending = if self.frames.options.soft { 8 * code.frame_bits() } else { code.frame_bits() / 4 };
        pending + 64 * code.structure.places().min(4 * (code.structure.places() - code.structure.k()) + 256)
    }
}
