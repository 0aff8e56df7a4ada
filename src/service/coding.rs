//! Encoding and decoding of whole payloads.

use bytes::Bytes;

use super::decode_options::decode_options;
use super::resolved::{Effort, Resolved};
use super::{Call, Lane, Part, working};
use crate::api::data::Payload;
use crate::api::elements::{Alphabet, Side, Writing};
use crate::api::pb::data::Form;
use crate::api::pb::decode_request::{Decoder, SampleFormat as Format};
use crate::api::{known, pb, recording};
use crate::bits::Bits;
use crate::codes::Code;
use crate::codes::codec::{Algorithm, DecodeOptions, EncodeOptions, Listing};
use crate::codes::payload::{self, Framing};
use crate::codes::report::{Decoded, Frame};
use crate::codes::samples::{SampleFormat, Samples};
use crate::codes::warning::Caution;
use crate::error::{Error, Result};

/// A payload up to this size, with a slight code, is coded on the calling task.
const INLINE_BYTES: usize = 1 << 10;
/// A payload up to this size, with a moderate code, is quick.
const QUICK_BYTES: usize = 16 << 10;
/// From this size on, a payload is spread over the cores.
const SPREAD_BYTES: usize = 256 << 10;

pub async fn encode(call: Call, mut request: pb::EncodeRequest) -> Result<pb::EncodeResponse> {
    let resolved = call.interleaved_code(&request.code, request.spec.as_ref(), request.interleave).await?;
    let (is_list, messages) = match (request.data.take(), std::mem::take(&mut request.frames)) {
        (data, frames) if frames.is_empty() => (false, vec![data.unwrap_or_default()]),
        (None, frames) => (true, frames),
        _ => return Err(Error::request("give either data or frames, not both").at("frames")),
    };
    let effort = if request.explain { Effort::Unknown } else { resolved.effort };
    // A frame may be padded to the chain's size.
    let frame_bytes = if is_list { resolved.code.properties().k.unwrap_or(0) as usize / 8 } else { 0 };
    schedule(&call, effort, messages.iter().map(|data| data.size().max(frame_bytes)).sum(), move |call, parallel| {
        let (code, alphabet) = (&resolved.code, resolved.code.properties().alphabet);
        let writing = Writing::new(code, Side::Word, &messages[0], known(request.output, "output")?, request.powers)?;
        let at = |index: usize| {
            move |error: Error| error.at(if is_list { format!("frames[{index}]") } else { "data".into() })
        };
        let read = |(index, data)| {
            let data = Alphabet::of_code(code, Side::Message).spelled_out(data, call.budget());
            data.and_then(|data| Payload::read(data, alphabet)).map(|payload| payload.repacked(code)).map_err(at(index))
        };
        let payloads = messages.into_iter().enumerate().map(read).collect::<Result<Vec<_>>>()?;
        let messages = payloads.iter().enumerate().map(|(index, payload)| payload.message().map_err(at(index)));
        let messages = messages.collect::<Result<Vec<_>>>()?;
        let (explain, portable, budget) = (request.explain, call.portable(), call.budget().clone());
        let options = EncodeOptions {
            caution: Caution::new(request.strict),
            explain,
            powers: request.powers,
            streaming: false,
            parallel,
            portable,
            budget,
        };
        let encoded = match is_list {
            true => payload::encode_frames(code, &messages, &options, request.pad)?,
            false => payload::encode(code, messages[0], &options, request.pad)?,
        };
        Ok(pb::EncodeResponse {
            bit_count: encoded.data.len() as u64,
            message_bits: messages.iter().map(|message| message.len() as u64).sum(),
            data: Some(writing.write(code, encoded.data, call.budget())?),
            code: resolved.reference.clone(),
            checksum: encoded.checksum,
            warnings: call.service().metrics.record_warnings(call.code_label(), &encoded.warnings),
            explanations: encoded.explanations.into_iter().map(Into::into).collect(),
        })
    })
    .await
}

pub async fn decode(call: Call, request: pb::DecodeRequest) -> Result<pb::DecodeResponse> {
    decode_listing(call, request, Listing::Damaged).await
}

/// Encodes a raw body. The answer's data comes apart from its other fields.
pub async fn encode_raw(
    call: Call,
    mut request: pb::EncodeRequest,
    body: Bytes,
) -> Result<(Bytes, pb::EncodeResponse)> {
    request.data = Some(raw_data(request.data.is_some(), request.output(), [request.explain, request.powers], body)?);
    let mut response = encode(call, request).await?;
    Ok((response.data.take().and_then(|data| data.bytes).unwrap_or_default(), response))
}

/// Decodes a raw body. The answer's data comes apart from its counts, and it has no lists.
pub async fn decode_raw(
    call: Call,
    mut request: pb::DecodeRequest,
    body: Bytes,
) -> Result<(Bytes, pb::DecodeResponse)> {
    if request.soft_output {
        return Err(
            Error::request("soft_output does not go with a raw body; send JSON, or use a stream").at("soft_output")
        );
    }
    let body = without_header(&call, &mut request, body).await?;
    request.data = Some(raw_data(request.data.is_some(), request.output(), [request.explain, request.powers], body)?);
    let mut response = decode_listing(call, request, Listing::Nothing).await?;
    Ok((response.data.take().and_then(|data| data.bytes).unwrap_or_default(), response))
}

/// The samples of a body that is a WAV or NumPy file, whose format the request then has.
async fn without_header(call: &Call, request: &mut pb::DecodeRequest, body: Bytes) -> Result<Bytes> {
    /// The narrowest samples are given as floats.
    const GROWTH: usize = 4;
    if recording::header(&body).is_none() {
        return Ok(body);
    }
    let stated = Some(SampleFormat::from(known::<Format>(request.sample_format, "sample_format")?));
    call.account().hold(Part::Work, GROWTH * body.len())?;
    let (file, stated) = (body.clone(), stated.filter(|&format| format != SampleFormat::PackedBits));
    let Some((format, samples)) = call.convert(body.len(), move |_| recording::samples(&file, stated)).await? else {
        return Ok(body);
    };
    request.set_sample_format(format.into());
    Ok(samples)
}

fn raw_data(has_data: bool, output: Form, [explain, powers]: [bool; 2], body: Bytes) -> Result<pb::Data> {
    let misplaced = [
        ("data", has_data),
        ("output", !matches!(output, Form::Same | Form::Bytes)),
        ("explain", explain),
        ("powers", powers),
    ];
    match misplaced.into_iter().find(|(_, given)| *given) {
        Some((name, _)) => Err(Error::request(format!("{name} does not go with a raw body; send JSON")).at(name)),
        None => Ok(pb::Data { bytes: Some(body), ..Default::default() }),
    }
}

/// Runs coding work where its size and its code belong, and tells it whether it may spread over the cores.
async fn schedule<T: Send + 'static>(
    call: &Call,
    effort: Effort,
    bytes: usize,
    work: impl FnOnce(&Call, bool) -> Result<T> + Send + 'static,
) -> Result<T> {
    call.account().hold(Part::Work, bytes)?;
    let lane = match (effort, bytes) {
        (Effort::Slight, 0..=INLINE_BYTES) => return work(call, false),
        (Effort::Slight, 0..SPREAD_BYTES) | (Effort::Moderate, 0..=QUICK_BYTES) => Lane::Quick,
        (_, 0..=INLINE_BYTES) => Lane::Ordinary,
        (_, 0..SPREAD_BYTES) => Lane::Bulk,
        _ => return call.compute(Lane::Bulk, |call| call.service().pool.spread(|spread| work(call, spread))).await,
    };
    call.compute(lane, |call| work(call, false)).await
}

async fn decode_listing(call: Call, mut request: pb::DecodeRequest, listing: Listing) -> Result<pb::DecodeResponse> {
    let resolved = call.interleaved_code(&request.code, request.spec.as_ref(), request.interleave).await?;
    let data = request.data.take().unwrap_or_default();
    let algorithm = Algorithm::from(known::<Decoder>(request.decoder, "decoder")?);
    let format = SampleFormat::from(known::<Format>(request.sample_format, "sample_format")?);
    let ordinary = matches!(algorithm, Algorithm::Auto | Algorithm::BerlekampMassey | Algorithm::Viterbi);
    let effort = match resolved.effort {
        _ if request.explain
            || !ordinary
            || request.soft_output
            || request.max_guesses.is_some()
            || request.traceback_depth.is_some() =>
        {
            Effort::Unknown
        }
        effort if format.is_soft() || !data.soft.is_empty() => effort.max(Effort::Moderate),
        effort => effort,
    };
    schedule(&call, effort, data.size() + 8 * request.erasures.len(), move |call, parallel| {
        let (code, alphabet) = (&resolved.code, resolved.code.properties().alphabet);
        let writing = Writing::new(code, Side::Message, &data, known(request.output, "output")?, request.powers)?;
        let data = Alphabet::of_code(code, Side::Word).spelled_out(data, call.budget());
        let mut payload = data.and_then(|data| Payload::read(data, alphabet)).map_err(|error| error.at("data"))?;
        let (options, framing) = decode_options!(call, request);
        let options = DecodeOptions { explain: request.explain, powers: request.powers, listing, parallel, ..options };
        if framing.invert {
            invert(&mut payload, alphabet)?;
        }
        let outcome = working::explained(code, &options, |options| decode_payload(code, &payload, options, framing));
        drop(payload);
        call.service().metrics.record_decode(call.code_label(), outcome.as_ref());
        let mut decoded = outcome?;
        if listing == Listing::Nothing {
            decoded.frames.clear();
        }
        let erased_blocks = request.erased_words.then_some(decoded.erased_blocks as u32);
        Ok(pb::DecodeResponse { erased_blocks, ..answer(call, &resolved, decoded, writing)? })
    })
    .await
}

/// Bytes are inverted as their samples are read.
fn invert(payload: &mut Payload, alphabet: u64) -> Result<()> {
    if !alphabet.is_power_of_two() {
        return Err(Error::request("invert flips bits, so it needs a code over GF(2^m)").at("invert"));
    }
    match payload {
        Payload::Bytes(_) => {}
        Payload::Bits(bits) => bits.invert(),
        Payload::Soft(values) => values.iter_mut().for_each(|value| *value = -*value),
    }
    Ok(())
}

fn decode_payload(code: &Code, payload: &Payload, options: &DecodeOptions, framing: Framing) -> Result<Decoded> {
    match payload {
        Payload::Bytes(bytes) => payload::decode_bytes(code, bytes, options, framing),
        _ if framing.format != SampleFormat::PackedBits => {
            let detail = "sample_format says what bytes, hex or text hold; leave it out for bits, symbols and soft";
            Err(Error::request(detail).at("sample_format"))
        }
        Payload::Bits(bits) => payload::decode_samples(code, Samples::Hard(bits.as_slice()), options, framing),
        Payload::Soft(values) => payload::decode_samples(code, Samples::F32(values), options, framing),
    }
}

fn answer(call: &Call, resolved: &Resolved, decoded: Decoded, writing: Writing) -> Result<pb::DecodeResponse> {
    let (alphabet, budget) = (resolved.code.properties().alphabet, call.budget());
    let (status, bit_count) = (decoded.status(), decoded.data.len() as u64);
    let frame_bits: usize = decoded.frames.iter().map(|frame| 8 * frame.data.len()).sum();
    let lists = decoded.frames.len() * size_of::<pb::decode_response::Frame>()
        + decoded.blocks.len() * size_of::<pb::decode_response::Block>();
    budget.check_answer(lists + writing.form.size_of(decoded.data.len() + frame_bits, alphabet))?;
    let frame = |Frame { data, status, offset, corrected, inverted, recovered }| {
        let is_text = || str::from_utf8(&payload::repacked(&resolved.code, data.clone())).is_ok();
        // A frame may end inside a character of a text.
        let mut writing = writing;
        if writing.form == Form::Text && !is_text() {
            writing.form = Form::Hex;
        }
        let data = Some(writing.write(&resolved.code, Bits::from(data), budget)?);
        let (status, offset, corrected) = (status.number(), offset as u32, corrected as u32);
        Ok(pb::decode_response::Frame {
            data,
            status,
            offset,
            corrected,
            inverted,
            recovery: recovered.map(Into::into),
        })
    };
    Ok(pb::DecodeResponse {
        data: Some(writing.write(&resolved.code, decoded.data, budget)?),
        bit_count,
        status: status.number(),
        corrected: decoded.corrected as u32,
        failed_blocks: decoded.failed_blocks as u32,
        blocks: decoded.blocks.into_iter().map(Into::into).collect(),
        frames: decoded.frames.into_iter().map(frame).collect::<Result<_>>()?,
        explanations: decoded
            .explanations
            .into_iter()
            .map(|working| working::illustrated(&resolved.code, working))
            .collect(),
        code: resolved.reference.clone(),
        channel_error_rate: decoded.link.channel_error_rate(),
        locked: decoded.link.locked,
        alignment: decoded.link.alignment.map(Into::into),
        search: decoded.search.map(Into::into),
        warnings: call.service().metrics.record_warnings(call.code_label(), &decoded.warnings),
        erased_blocks: None,
        recovered_frames: Some(decoded.recovered.iter().sum::<u64>() as u32).filter(|&count| count > 0),
        likelihoods: decoded.likelihoods,
        iterations: decoded.iterations.map(|iterations| iterations.min(u32::MAX.into()) as u32),
        residue: decoded.residue,
        lost: decoded.lost.into_iter().map(Into::into).collect(),
    })
}
