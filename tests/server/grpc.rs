//! gRPC as a protocol: content types, resets and health watches.

use std::time::{Duration, Instant};

use prost::Message;
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;

use crate::harness::frames::{DATA, END_STREAM, Frames, HEADERS, RST_STREAM, cancel, frame, opening, prefixed};
use crate::harness::grpc::{chunk, start};
use crate::harness::pb::decode_stream_request::Part;
use crate::harness::{Server, pb};
use crate::registry::{named, reed_solomon};

const DECODE_STREAM: &str = "/erratad.v1.Coding/DecodeStream";

fn open_stream(frames: &mut Frames, stream: u32) {
    let request = pb::DecodeStreamRequest { part: Some(Part::Start(start("dvb-rs-204-188"))) };
    frames.send(&[opening(stream, DECODE_STREAM), frame(DATA, 0, stream, &prefixed(0, &request.encode_to_vec()))]);
    frames.next(HEADERS, stream);
}

#[test]
fn a_burst_of_expired_calls_spares_the_stream_beside_them() {
    let server = Server::start(&[]);
    let mut frames = Frames::connect(&server);
    open_stream(&mut frames, 1);
    let expired = (1..=500).map(|call| 2 * call + 1);
    frames
        .send(&expired.flat_map(|call| [opening(call, "/erratad.v1.Coding/Encode"), cancel(call)]).collect::<Vec<_>>());
    let coded = server.encoded("dvb-rs-204-188", b"still here");
    frames.send(&[frame(DATA, END_STREAM, 1, &prefixed(0, &chunk(coded).encode_to_vec()))]);
    let mut answers = std::iter::repeat_with(|| pb::DecodeStreamResponse::decode(&frames.next(DATA, 1)[5..]).unwrap());
    assert_eq!(answers.find(|answer| !answer.data.is_empty()).unwrap().data, &b"still here"[..]);
}

#[test]
fn every_cancelled_call_counts_as_cancelled() {
    let server = Server::start(&[]);
    let mut frames = Frames::connect(&server);
    for stream in (1..400).step_by(4) {
        open_stream(&mut frames, stream);
        frames.send(&[cancel(stream), opening(stream + 2, "/erratad.v1.Coding/Encode"), cancel(stream + 2)]);
    }
    server.await_metric("erratad_requests_total", &[r#"protocol="grpc""#], 200.0);
    assert_eq!(server.metric("erratad_requests_total", &[r#"status="CANCELLED""#]), 200.0);
    let malformed =
        server.send("POST /v1/encode", &[("Content-Length", ""), ("Transfer-Encoding", "chunked")], "zz\r\n");
    malformed.assert_problem(400, "INVALID_REQUEST", "broke off");
    assert_eq!(server.metric("erratad_requests_total", &[r#"status="INVALID_REQUEST""#]), 1.0);
}

#[test]
fn another_content_type_is_refused_before_anything_is_done() {
    let server = Server::start(&[]);
    server.post("/v1/codes", &named("kept", reed_solomon(251))).json(201);
    let delete = prefixed(0, &pb::DeleteCodeRequest { name: "kept".into(), ..Default::default() }.encode_to_vec());
    for media_type in
        ["", "application/json", "application/grpc-web", "application/grpc-web+proto", "application/grpc+json"]
    {
        for path in ["erratad.v1.Registry/DeleteCode", "grpc.health.v1.Health/Check"] {
            let answer = server.send(&format!("POST /{path}"), &[("Content-Type", media_type)], &delete);
            answer.assert_problem(415, "UNSUPPORTED_MEDIA", "application/grpc");
        }
    }
    server.get("/v1/codes/kept").json(200);
    server.send("POST /erratad.v1.Registry/DeleteCode", &[("Content-Type", "application/grpc+proto")], &delete);
    server.get("/v1/codes/kept").json(404);
}

#[cfg(unix)]
#[tokio::test(flavor = "multi_thread")]
async fn a_health_watch_outlasts_the_idle_timeout() {
    let server = Server::start(&["--idle-timeout", "200ms", "--drain-delay", "1m"]);
    let mut watch =
        HealthClient::new(server.channel()).watch(HealthCheckRequest::default()).await.unwrap().into_inner();
    assert_eq!(watch.message().await.unwrap().unwrap().status(), ServingStatus::Serving);
    tokio::time::sleep(Duration::from_millis(2500)).await;
    server.terminate();
    assert_eq!(watch.message().await.unwrap().unwrap().status(), ServingStatus::NotServing);
}

/// HAProxy reports a reset that follows the trailers at once as `CANCELLED`, in place of the error.
#[test]
fn a_stream_that_is_refused_while_it_sends_is_reset_only_after_a_while() {
    let server = Server::start(&[]);
    let (mut frames, began) = (Frames::connect(&server), Instant::now());
    frames.send(&[opening(1, DECODE_STREAM), frame(DATA, 0, 1, &prefixed(0, &[]))]);
    assert_eq!(frames.next(RST_STREAM, 1), [0; 4]);
    assert!(began.elapsed().as_secs() >= 1);
}
