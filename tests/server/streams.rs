//! `EncodeStream` and `DecodeStream`.

use std::time::Duration;

use prost::Message;
use tonic::Code;

use crate::harness::grpc::{DecodeCall, assert_status, chunk, soft, start};
use crate::harness::pb::decode_request::SampleFormat;
use crate::harness::pb::decode_response::Status;
use crate::harness::pb::decode_stream_request::{Part, Start};
use crate::harness::pb::{self, encode_stream_request};
use crate::harness::{Server, random_bytes};

fn samples(code: &str, format: SampleFormat) -> Start {
    Start { sample_format: format.into(), ..start(code) }
}

#[tokio::test(flavor = "multi_thread")]
async fn output_ignores_how_the_input_was_cut() {
    let server = Server::start(&[]);
    let clean = soft(&server.encoded("ccsds-conv", &random_bytes(1, 1000)), 16_012);
    let noise = random_bytes(2, clean.len());
    let noisy = clean
        .iter()
        .zip(noise)
        .flat_map(|(&sample, noise)| (2 * i16::from(sample as i8) + i16::from(noise as i8)).to_le_bytes());
    let (noisy, mut client, mut outputs) = (noisy.collect::<Vec<_>>(), server.coding(), Vec::new());
    for size in [7, 1001, noisy.len()] {
        let outcome =
            DecodeCall::open(&mut client, samples("ccsds-conv", SampleFormat::I16)).await.finish(&noisy, size).await;
        let last = outcome.responses.last().unwrap();
        assert_eq!((last.bit_count, last.stats.unwrap().samples_in), (Some(8000), 16_012), "{:?}", outcome.error);
        assert!(last.stats.unwrap().channel_error_rate() > 0.05);
        outputs.push((outcome.data(), last.stats));
    }
    assert!(outputs.iter().all(|output| *output == outputs[0]));
}

#[tokio::test(flavor = "multi_thread")]
async fn the_default_memory_holds_the_most_streams_that_are_allowed() {
    let (server, message) = (Server::start(&[]), random_bytes(4, 4096));
    let signal = soft(&server.encoded("ccsds-conv", &message), 64 << 10);
    let mut calls = Vec::new();
    for _ in 0..32 {
        let mut client = server.coding();
        for _ in 0..32 {
            let mut call = DecodeCall::open(&mut client, samples("ccsds-conv", SampleFormat::I8)).await;
            call.requests.send(chunk(signal.clone())).await.unwrap();
            assert!(message.starts_with(&call.next().await.unwrap().unwrap().data));
            calls.push(call);
        }
    }
    assert_eq!(server.metric("erratad_open_streams", &[]), 1024.0);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_huge_chunk_comes_back_in_small_responses() {
    let server = Server::start(&[]);
    let (message, mut client) = (random_bytes(3, 5 << 20), server.coding());
    let opening = encode_stream_request::Start { code: "ccsds-rs-255-223".into(), ..Default::default() };
    let parts =
        [encode_stream_request::Part::Start(opening), encode_stream_request::Part::Chunk(message.clone().into())];
    let requests = tokio_stream::iter(parts.map(|part| pb::EncodeStreamRequest { part: Some(part) }));
    let (mut responses, mut coded, mut bit_count) =
        (client.encode_stream(requests).await.unwrap().into_inner(), Vec::new(), None);
    while let Some(response) = responses.message().await.unwrap() {
        assert!(response.encoded_len() < 1 << 18);
        coded.extend_from_slice(&response.data);
        bit_count = response.bit_count;
    }
    assert!(coded == server.encoded("ccsds-rs-255-223", &message) && bit_count == Some(8 * coded.len() as u64));
    let outcome = DecodeCall::open(&mut client, start("ccsds-rs-255-223")).await.finish(&coded, coded.len()).await;
    assert!(outcome.data() == message && outcome.responses.iter().all(|response| response.encoded_len() < 1 << 19));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_failed_block_is_never_passed_off_as_good() {
    let server = Server::start(&[]);
    let (message, mut client) = (random_bytes(4, 188 * 5), server.coding());
    let mut coded = server.encoded("dvb-rs-204-188", &message);
    coded[204 * 3..][..40].fill(0);
    for size in [50, coded.len()] {
        let outcome = DecodeCall::open(&mut client, start("dvb-rs-204-188")).await.finish(&coded, size).await;
        assert_eq!(outcome.data(), message[..188 * 3]);
        assert_status(&outcome.error.unwrap(), Code::FailedPrecondition, "UNCORRECTABLE", "");
    }
    let partial = Start { allow_partial: true, ..start("dvb-rs-204-188") };
    let outcome = DecodeCall::open(&mut client, partial).await.finish(&coded, 50).await;
    assert_eq!(outcome.data()[188 * 4..], message[188 * 4..]);
    let before_named = outcome.responses.iter().take_while(|response| response.blocks.is_empty());
    assert!(before_named.map(|response| response.data.len()).sum::<usize>() <= 188 * 3);
    let blocks = outcome.responses.iter().flat_map(|response| &response.blocks);
    assert_eq!(blocks.map(|block| (block.index, block.status())).collect::<Vec<_>>(), [(3, Status::Failed)]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_chain_tells_its_frames_and_its_lock() {
    let server = Server::start(&[]);
    let message = random_bytes(5, 223 * 12);
    let coded = server.encoded("ccsds-concatenated", &message);
    let signal = soft(&coded, 8 * coded.len());
    let opening = Start { auto_sync: true, ..samples("ccsds-concatenated", SampleFormat::I8) };
    let call = DecodeCall::open(&mut server.coding(), opening).await;
    let (head, rest) = signal[1..].split_at(signal.len() * 3 / 4);
    call.requests.send(chunk(head.to_vec())).await.unwrap();
    let code = r#"code="ccsds-concatenated""#;
    server.await_metric("erratad_streams_by_lock", &[code, r#"locked="true""#], 1.0);
    server.await_metric("erratad_streams_by_alignment", &[code, r#"offset="1""#], 1.0);
    let outcome = call.finish(rest, 999).await;
    let frames: Vec<_> =
        outcome.responses.iter().flat_map(|response| &response.frames).flat_map(|frame| frame.data.to_vec()).collect();
    assert!(frames == outcome.data() && frames.ends_with(&message[223..]));
    server.await_metric("erratad_streams_by_lock", &[code], 0.0);
    assert_eq!(server.metric("erratad_good_frames_total", &[code]), (frames.len() / 223) as f64);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_slow_reader_holds_the_sender_back_and_no_other_stream() {
    const MOST_CHUNKS: usize = 1000;
    let server = Server::start(&[]);
    let (zeros, mut client) = (vec![0; 204 * 320], server.coding());
    let stalled = DecodeCall::open(&mut client, start("dvb-rs-204-188")).await;
    let mut sent = 0;
    while sent < MOST_CHUNKS
        && stalled.requests.send_timeout(chunk(zeros.clone()), Duration::from_millis(500)).await.is_ok()
    {
        sent += 1;
    }
    assert!(sent < MOST_CHUNKS / 5, "{sent} chunks went in with nothing read");
    assert_eq!(
        DecodeCall::open(&mut client, start("dvb-rs-204-188")).await.finish(&zeros, 999).await.data().len(),
        188 * 320
    );
    assert_eq!(stalled.finish(&[], 1).await.data().len(), sent * 188 * 320);
}

#[tokio::test(flavor = "multi_thread")]
async fn cancelling_stops_the_work_and_frees_the_stream() {
    let server = Server::start(&[]);
    let generators = vec!["145665".into(), "123433".into()];
    let family = pb::spec::Family::Convolutional(pb::Convolutional { generators, ..Default::default() });
    let spec = Some(pb::Spec { family: Some(family), ..Default::default() });
    let call = DecodeCall::open(&mut server.coding(), Start { spec, ..Start::default() }).await;
    // Many minutes of work at K = 16.
    call.requests.send(chunk(random_bytes(6, 32 << 20))).await.unwrap();
    server.await_metric("erratad_running_jobs", &[r#"lane="bulk""#], 1.0);
    drop(call);
    server.await_metric("erratad_open_streams", &[], 0.0);
    server.await_metric("erratad_running_jobs", &[], 0.0);
    assert_eq!(server.metric("erratad_requests_total", &[r#"status="CANCELLED""#]), 1.0);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_stream_that_breaks_the_rules_is_told_which() {
    let server = Server::start(&[]);
    let mut client = server.coding();
    let half_sample =
        DecodeCall::open(&mut client, samples("gsm-conv", SampleFormat::F32)).await.finish(&[0; 34], 5).await;
    assert_status(&half_sample.error.unwrap(), Code::InvalidArgument, "INVALID_DATA", "inside a sample");

    let mut twice = DecodeCall::open(&mut client, start("gsm-conv")).await;
    twice.requests.send(pb::DecodeStreamRequest { part: Some(Part::Start(start("wspr"))) }).await.unwrap();
    assert_status(&twice.error().await, Code::InvalidArgument, "INVALID_REQUEST", "only the first");

    let mut narrow = DecodeCall::open(&mut client, Start { window_bits: Some(8), ..start("gsm-conv") }).await;
    assert_status(&narrow.error().await, Code::InvalidArgument, "INVALID_REQUEST", "64 to 1048576");

    let mut unopened = client.decode_stream(tokio_stream::once(chunk("x"))).await.unwrap().into_inner();
    assert_status(&unopened.message().await.unwrap_err(), Code::InvalidArgument, "INVALID_REQUEST", "must hold start");
}
