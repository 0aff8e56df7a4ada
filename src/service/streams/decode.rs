//! `DecodeStream`.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::{Chunk, Coder, Piece, RESPONSE_BYTES, open, pump, reserve, responses_of};
use crate::api::data::check_form;
use crate::api::pb::data::Form;
use crate::api::pb::decode_stream_request::{Part, Start};
use crate::api::pb::decode_stream_response::{Block, Frame, Stats};
use crate::api::pb::{DecodeStreamRequest, DecodeStreamResponse};
use crate::codes::codec::{Algorithm, DecodeOptions, Listing};
use crate::codes::payload::{PayloadDecoder, repacked};
use crate::codes::report::Decoded;
use crate::codes::samples::SampleFormat;
use crate::error::Result;
use crate::service::decode_options::decode_options;
use crate::service::metrics::Reported;
use crate::service::resolved::Resolved;
use crate::service::{Call, Flow, Lane};

/// While input arrives but nothing is decoded, as during a search, stats go out this often.
const STATS_INTERVAL: Duration = Duration::from_millis(500);
/// About what a listed block or frame takes, without its data.
const ENTRY_BYTES: usize = 32;

pub async fn decode(call: Call, requests: Flow<DecodeStreamRequest>) -> Result<Flow<DecodeStreamResponse>> {
    let piece = |request: DecodeStreamRequest| match request.part? {
        Part::Start(start) => Some(Piece::Start(start)),
        Part::Chunk(bytes) => Some(Piece::Chunk(Chunk { bytes, is_break: false })),
        Part::Flush(is_break) => Some(Piece::Chunk(Chunk { is_break, ..Chunk::default() })),
    };
    let (start, chunks, slot) = open(&call, requests, piece).await?;
    let resolved = call.interleaved_code(&start.code, start.spec.as_ref(), start.interleave).await?;
    let decoder = call.resume(Lane::Ordinary, move |call| StreamDecoder::new(call, resolved, start)).await?;
    Ok(pump(call, decoder, chunks, slot))
}

struct StreamDecoder {
    call: Call,
    resolved: Arc<Resolved>,
    decoder: PayloadDecoder,
    out: Decoded,
    piece_bytes: usize,
    parallel: bool,
    reported: Reported,
    warnings_sent: usize,
    /// When the last response went out, and the lock that it told.
    last_sent: (Instant, Option<bool>),
}

impl StreamDecoder {
    fn new(call: &Call, resolved: Arc<Resolved>, mut start: Start) -> Result<Self> {
        check_form(Form::Bytes, resolved.code.properties().alphabet)?;
        let (options, framing) = decode_options!(call, start);
        // Only the windows of a trellis are smaller than a push, and a search takes them one at a time.
        let has_windows = resolved.code.algorithms().contains(&Algorithm::Viterbi) && !options.auto_sync;
        let parallel = has_windows && call.has_spare_cores();
        let options = DecodeOptions {
            window_bits: start.window_bits,
            listing: Listing::Failed,
            streaming: true,
            parallel,
            ..options
        };
        let decoder = PayloadDecoder::new(&resolved.code, &options, framing)?;
        reserve(call, decoder.held_bytes() + 8 * options.erasures.len())?;
        // Each packed byte can be a failed block or two, and each of those is listed.
        let piece_bytes = match framing.format {
            SampleFormat::PackedBits if start.allow_partial || start.erased_words || start.soft_output => {
                RESPONSE_BYTES / 16
            }
            SampleFormat::PackedBits => RESPONSE_BYTES / 2,
            format => RESPONSE_BYTES * format.unit_bytes().min(size_of::<f32>()),
        };
        let (out, reported, last_sent) = (Decoded::default(), Reported::default(), (Instant::now(), None));
        Ok(Self {
            call: call.clone(),
            resolved,
            decoder,
            out,
            piece_bytes,
            parallel,
            reported,
            warnings_sent: 0,
            last_sent,
        })
    }

    fn stats(&self) -> Stats {
        let Decoded { corrected, decoded_blocks, failed_blocks, good_frames, failed_frames, ref link, .. } = self.out;
        Stats {
            samples_in: self.decoder.samples_in(),
            bits_out: self.decoder.bits_out(),
            corrected,
            decoded_blocks,
            failed_blocks,
            good_frames,
            failed_frames,
            channel_error_rate: link.channel_error_rate(),
            locked: link.locked,
            alignment: link.alignment.map(Into::into),
            lost_locks: link.lost_locks,
            erased_blocks: self.out.erased_blocks,
            iterations: self.out.iterations,
            recovered_frames: self.out.recovered.iter().sum(),
        }
    }

    /// The new warnings, the failed blocks and the frames, a bounded share to each response.
    fn take_lists(&mut self) -> Vec<DecodeStreamResponse> {
        let mut responses = Vec::new();
        let mut bytes = 0;
        if let fresh @ [_, ..] =
            &self.out.warnings[std::mem::replace(&mut self.warnings_sent, self.out.warnings.len())..]
        {
            let warnings = self.call.service().metrics.record_warnings(self.call.code_label(), fresh);
            responses.push(DecodeStreamResponse { warnings, ..Default::default() });
        }
        for block in std::mem::take(&mut self.out.blocks) {
            let block =
                Block { index: block.index, status: block.status.number(), recovery: block.recovered.map(Into::into) };
            with_room(&mut responses, &mut bytes, ENTRY_BYTES).blocks.push(block);
        }
        for lost in std::mem::take(&mut self.out.lost) {
            with_room(&mut responses, &mut bytes, ENTRY_BYTES).lost.push(lost.into());
        }
        for frame in std::mem::take(&mut self.out.frames) {
            with_room(&mut responses, &mut bytes, ENTRY_BYTES + frame.data.len()).frames.push(Frame {
                data: repacked(&self.resolved.code, frame.data).into(),
                status: frame.status.number(),
                offset: frame.offset,
                corrected: frame.corrected as u32,
                inverted: frame.inverted,
                recovery: frame.recovered.map(Into::into),
            });
        }
        for likelihoods in std::mem::take(&mut self.out.likelihoods).chunks(RESPONSE_BYTES / size_of::<f32>()) {
            with_room(&mut responses, &mut bytes, size_of_val(likelihoods)).likelihoods.extend(likelihoods);
        }
        responses
    }
}

/// The last response if it has room for `more` beside the `bytes` that it holds, or else a new one.
fn with_room<'a>(
    responses: &'a mut Vec<DecodeStreamResponse>,
    bytes: &mut usize,
    more: usize,
) -> &'a mut DecodeStreamResponse {
    *bytes += more;
    if responses.is_empty() || *bytes > 2 * RESPONSE_BYTES {
        responses.push(DecodeStreamResponse::default());
        *bytes = more;
    }
    responses.last_mut().expect("one was just pushed")
}

impl Coder for StreamDecoder {
    type Response = DecodeStreamResponse;

    fn piece_bytes(&self) -> usize {
        self.piece_bytes
    }

    fn is_parallel(&self) -> bool {
        self.parallel
    }

    fn push(&mut self, bytes: &[u8]) -> Result<()> {
        self.decoder.push(bytes, &mut self.out)
    }

    fn take_break(&mut self) -> Result<()> {
        self.decoder.flush(&mut self.out)
    }

    fn finish(&mut self) -> Result<()> {
        self.decoder.finish(&mut self.out)
    }

    fn output_bytes(&self) -> usize {
        let copies = if self.out.frames.is_empty() { 1 } else { 2 };
        copies * self.out.data.len() / 8
            + size_of_val(&self.out.likelihoods[..])
            + ENTRY_BYTES * (self.out.blocks.len() + self.out.lost.len() + self.out.frames.len())
    }

    fn take_responses(&mut self, finished: bool) -> Vec<DecodeStreamResponse> {
        self.call.service().metrics.record_progress(self.call.code_label(), &self.out, &mut self.reported);
        // The lists go first, so that a reader hears of a failed block no later than it gets that block's data.
        let mut responses = self.take_lists();
        for data in responses_of(repacked(&self.resolved.code, self.out.data.take_whole_bytes())) {
            match responses.last_mut().filter(|last| last.data.is_empty()) {
                Some(last) => last.data = data,
                None => responses.push(DecodeStreamResponse { data, ..Default::default() }),
            }
        }
        let stats = self.stats();
        if finished {
            responses.push(DecodeStreamResponse {
                data: repacked(&self.resolved.code, self.out.data.bytes().to_vec()).into(),
                bit_count: Some(stats.bits_out),
                code: self.resolved.reference.clone(),
                residue: self.out.residue.take(),
                ..Default::default()
            });
        }
        let (sent_at, locked) = self.last_sent;
        if responses.is_empty() && (locked != stats.locked || sent_at.elapsed() > STATS_INTERVAL) {
            responses.push(DecodeStreamResponse::default());
        }
        for response in &mut responses {
            response.stats = Some(stats);
            self.last_sent = (Instant::now(), stats.locked);
        }
        responses
    }
}

impl Drop for StreamDecoder {
    fn drop(&mut self) {
        self.call.service().metrics.record_close(self.call.code_label(), &self.reported);
    }
}
