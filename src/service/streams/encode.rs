//! `EncodeStream`.

use std::borrow::Cow;
use std::sync::Arc;

use super::{Chunk, Coder, Piece, RESPONSE_BYTES, open, pump, reserve, responses_of};
use crate::api::data::check_form;
use crate::api::pb::data::Form;
use crate::api::pb::encode_stream_request::{Part, Start};
use crate::api::pb::{EncodeStreamRequest, EncodeStreamResponse};
use crate::codes::codec::EncodeOptions;
use crate::codes::payload::{PayloadEncoder, repacked};
use crate::codes::report::Encoded;
use crate::codes::warning::Caution;
use crate::error::Result;
use crate::service::resolved::Resolved;
use crate::service::{Call, Flow, Lane};

pub async fn encode(call: Call, requests: Flow<EncodeStreamRequest>) -> Result<Flow<EncodeStreamResponse>> {
    let piece = |request: EncodeStreamRequest| match request.part? {
        Part::Start(start) => Some(Piece::Start(start)),
        Part::Chunk(bytes) => Some(Piece::Chunk(Chunk { bytes, is_break: false })),
        Part::Frame(bytes) => Some(Piece::Chunk(Chunk { bytes, is_break: true })),
    };
    let (start, chunks, slot) = open(&call, requests, piece).await?;
    let resolved = call.interleaved_code(&start.code, start.spec.as_ref(), start.interleave).await?;
    let encoder = call.resume(Lane::Ordinary, move |call| StreamEncoder::new(call, resolved, start)).await?;
    Ok(pump(call, encoder, chunks, slot))
}

struct StreamEncoder {
    call: Call,
    resolved: Arc<Resolved>,
    encoder: PayloadEncoder,
    out: Encoded,
    piece_bytes: usize,
    bits_sent: u64,
}

impl StreamEncoder {
    fn new(call: &Call, resolved: Arc<Resolved>, start: Start) -> Result<Self> {
        /// A message long enough to show the code's rate.
        const PROBE_BITS: u64 = 1 << 32;
        let code = &resolved.code;
        check_form(Form::Bytes, code.properties().alphabet)?;
        let coded = |message_bits| code.coded_length(code.padded_length(message_bits));
        let expansion = coded(PROBE_BITS).div_ceil(code.padded_length(PROBE_BITS));
        // The shortest message shows the size of a frame, which the encoder holds and then gives out whole.
        reserve(
            call,
            usize::try_from(coded(1).max(code.properties().n.unwrap_or(0).into()) / 4).unwrap_or(usize::MAX),
        )?;
        let (portable, budget) = (call.portable(), call.budget().clone());
        let options = EncodeOptions {
            caution: Caution::new(start.strict),
            streaming: true,
            portable,
            budget,
            ..EncodeOptions::default()
        };
        let encoder = PayloadEncoder::new(code, &options, start.pad)?;
        let piece_bytes = (RESPONSE_BYTES as u64 / expansion).max(1) as usize;
        Ok(Self { call: call.clone(), resolved, encoder, out: Encoded::default(), piece_bytes, bits_sent: 0 })
    }
}

impl Coder for StreamEncoder {
    type Response = EncodeStreamResponse;

    fn piece_bytes(&self) -> usize {
        self.piece_bytes
    }

    fn push(&mut self, bytes: &[u8]) -> Result<()> {
        let bytes = repacked(&self.resolved.code, Cow::from(bytes));
        self.encoder.push(bytes.as_ref().into(), &mut self.out)
    }

    fn take_break(&mut self) -> Result<()> {
        self.encoder.end_frame(&mut self.out)
    }

    fn finish(&mut self) -> Result<()> {
        self.encoder.finish(&mut self.out)
    }

    fn output_bytes(&self) -> usize {
        self.out.data.len() / 8
    }

    fn take_responses(&mut self, finished: bool) -> Vec<EncodeStreamResponse> {
        let bit_count = self.bits_sent + self.out.data.len() as u64;
        let data = repacked(&self.resolved.code, self.out.data.take_whole_bytes());
        self.bits_sent += 8 * data.len() as u64;
        let warnings = std::mem::take(&mut self.out.warnings);
        let warnings = self.call.service().metrics.record_warnings(self.call.code_label(), &warnings);
        let mut responses =
            Vec::from_iter((!warnings.is_empty()).then(|| EncodeStreamResponse { warnings, ..Default::default() }));
        responses.extend(responses_of(data).map(|data| EncodeStreamResponse { data, ..Default::default() }));
        responses.extend(finished.then(|| EncodeStreamResponse {
            data: repacked(&self.resolved.code, self.out.data.bytes().to_vec()).into(),
            bit_count: Some(bit_count),
            message_bits: Some(self.encoder.message_bits()),
            code: self.resolved.reference.clone(),
            checksum: self.out.checksum.take(),
            warnings: Vec::new(),
        }));
        responses
    }
}
