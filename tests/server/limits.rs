//! Each limit refuses by name, and dear calls leave room for cheap ones.

use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::{Value, json};
use tonic::Code;

use crate::harness::grpc::{DecodeCall, assert_status, chunk, start};
use crate::harness::http::{Answer, RAW, connect, head};
use crate::harness::{Server, eventually, pb, random_bytes};
use crate::registry::{named, reed_solomon};

/// A raw decode at K = 16, which takes many minutes.
const DEAR: &str = "POST /v1/decode?spec.convolutional.generators=145665,123433&mid_stream";

fn begin_dear_call(server: &Server) -> TcpStream {
    let (mut socket, body) = (connect(server.address).unwrap(), random_bytes(1, 8 << 20));
    socket.write_all(&[head(DEAR, &[RAW], body.len()), body].concat()).unwrap();
    socket
}

#[test]
fn sizes_and_depths_are_refused_by_name() {
    let flags = "--max-body-bytes 8KiB --max-response-bytes 12KiB --max-json-depth 8 --max-chain-depth 1 \
                 --max-stored-revisions 2 --max-stored-bytes 2KiB --max-spec-bytes 9KiB";
    let server = Server::start(&flags.split_whitespace().collect::<Vec<_>>());
    let refused = |answer: Answer, flag| answer.assert_problem(413, "LIMIT_EXCEEDED", flag);
    let encode = "POST /v1/codes/dvb-rs-204-188/encode";
    assert_eq!(server.send(encode, &[RAW], vec![0; 8192]).status, 200);
    refused(server.send(encode, &[RAW], vec![0; 8193]), "--max-body-bytes");
    refused(server.send(encode, &[RAW], vec![0; 20 << 20]), "--max-body-bytes");
    let chunked = format!("2001\r\n{}\r\n0\r\n\r\n", "x".repeat(0x2001));
    refused(
        server.send(encode, &[RAW, ("Content-Length", ""), ("Transfer-Encoding", "chunked")], chunked),
        "--max-body-bytes",
    );
    refused(server.send("POST /v1/codes/gsm-conv/encode", &[RAW], vec![0; 8000]), "--max-response-bytes");
    let symbols = json!({"code": "gsm-conv", "data": {"text": "x".repeat(300)}, "output": "SYMBOLS"});
    refused(server.post("/v1/encode", &symbols), "--max-response-bytes");

    let chain = |stages: Value| json!({"chain": {"frame_bytes": 8, "stages": stages}});
    let with_spec = |spec: Value| server.post("/v1/encode", &json!({"spec": spec}));
    refused(with_spec(chain(json!([{"spec": chain(json!([{"code": "gsm-conv"}]))}]))), "--max-json-depth");
    refused(with_spec(chain(json!([{"code": "ccsds-concatenated"}]))), "--max-chain-depth");
    refused(with_spec(chain(json!(vec![json!({"code": "gsm-conv"}); 3]))), "--max-spec-bytes");

    server.post("/v1/codes", &named("a", reed_solomon(251))).json(201);
    refused(server.put("/v1/codes/a", &json!({"description": "x".repeat(2000)})), "--max-stored-bytes");
    server.put("/v1/codes/a", &json!({"description": "x"})).json(200);
    refused(server.post("/v1/codes", &named("b", reed_solomon(251))), "--max-stored-revisions");
    assert_eq!(server.delete("/v1/codes/a").status, 204);
}

#[tokio::test(flavor = "multi_thread")]
async fn messages_and_open_streams_are_limited() {
    let server = Server::start(&["--max-message-bytes", "1KiB", "--max-streams", "1"]);
    let mut client = server.coding();
    let refusal = client.encode(pb::EncodeRequest { code: "x".repeat(2000), ..Default::default() }).await.unwrap_err();
    assert_status(&refusal, Code::ResourceExhausted, "LIMIT_EXCEEDED", "--max-message-bytes");
    let mut first = DecodeCall::open(&mut client, start("gsm-conv")).await;
    server.await_metric("erratad_open_streams", &[], 1.0);
    let refusal = DecodeCall::open(&mut client, start("gsm-conv")).await.error().await;
    assert_status(&refusal, Code::ResourceExhausted, "OVERLOADED", "--max-streams");
    first.requests.send(chunk(vec![0; 2000])).await.unwrap();
    assert_status(&first.error().await, Code::ResourceExhausted, "LIMIT_EXCEEDED", "--max-message-bytes");
    server.await_metric("erratad_open_streams", &[], 0.0);
}

#[tokio::test(flavor = "multi_thread")]
async fn whatever_stalls_is_timed_out() {
    let server = Server::start(&["--idle-timeout", "400ms"]);
    let mut silent = DecodeCall::open(&mut server.coding(), start("gsm-conv")).await;
    let mut unread = DecodeCall::open(&mut server.coding(), start("dvb-rs-204-188")).await;
    unread.requests.send(chunk(vec![0; 204 << 15])).await.unwrap();
    let (mut mute, mut halted) = (connect(server.address).unwrap(), connect(server.address).unwrap());
    halted.write_all(&head("POST /v1/encode", &[], 100)).unwrap();

    assert_status(&silent.error().await, Code::DeadlineExceeded, "DEADLINE_EXCEEDED", "--idle-timeout");
    Answer::read(halted).unwrap().assert_problem(504, "DEADLINE_EXCEEDED", "--idle-timeout");
    assert_eq!(mute.read(&mut [0]).unwrap(), 0);
    server.await_metric("erratad_requests_total", &["DecodeStream", "DEADLINE_EXCEEDED"], 2.0);
    server.await_metric("erratad_open_streams", &[], 0.0);
    unread.error().await;
}

#[test]
fn work_stops_at_the_deadline() {
    let server = Server::start(&["--request-timeout", "700ms"]);
    Answer::read(begin_dear_call(&server)).unwrap().assert_problem(504, "DEADLINE_EXCEEDED", "--request-timeout");
    server.await_metric("erratad_running_jobs", &[], 0.0);
}

#[tokio::test(flavor = "multi_thread")]
async fn dear_calls_are_shed_spare_cheap_ones_and_stop_when_left() {
    let server =
        Server::start(&["--threads", "1", "--max-queue", "1", "--queue-timeout", "1h", "--request-timeout", "1h"]);
    let bulk = [r#"lane="bulk""#];
    let mut callers = Vec::new();
    for (metric, count) in [("erratad_running_jobs", 1.0), ("erratad_running_jobs", 2.0), ("erratad_queued_jobs", 1.0)]
    {
        callers.push(begin_dear_call(&server));
        server.await_metric(metric, &bulk, count);
    }
    let shed = Answer::read(begin_dear_call(&server)).unwrap();
    shed.assert_problem(429, "OVERLOADED", "--max-queue");
    assert_eq!(shed.header("retry-after"), Some("1"));

    let coded = server.encoded("ccsds-conv", b"still here");
    assert_eq!(
        DecodeCall::open(&mut server.coding(), start("ccsds-conv")).await.finish(&coded, 3).await.data(),
        b"still here"
    );
    drop(callers);
    server.await_metric("erratad_queued_jobs", &[], 0.0);
    server.await_metric("erratad_running_jobs", &[], 0.0);
}

#[test]
fn memory_in_flight_is_bounded_and_given_back() {
    let server = Server::start(&["--max-memory-bytes", "16MiB"]);
    let encode = |bytes: usize| server.send("POST /v1/codes/dvb-rs-204-188/encode", &[RAW], vec![0; bytes]);
    encode(15 << 20).assert_problem(413, "LIMIT_EXCEEDED", "--max-memory-bytes");
    let flood = json!({"spec": {"chain": {"stages": vec![json!({}); 100_000]}}});
    server.post("/v1/encode", &flood).assert_problem(413, "LIMIT_EXCEEDED", "--max-memory-bytes");
    assert_eq!(encode(2 << 20).status, 200);

    let mut stalled = connect(server.address).unwrap();
    stalled.write_all(&[head("POST /v1/encode", &[], 14 << 20), vec![b' '; 13 << 20]].concat()).unwrap();
    let reserved = || server.metric("erratad_memory_reserved_bytes", &[]);
    eventually("the upload to be charged", || (reserved() >= f64::from(13 << 20)).then_some(()));
    encode(2 << 20).assert_problem(429, "OVERLOADED", "--max-memory-bytes");
    assert_eq!(encode(1000).status, 200);
    drop(stalled);
    eventually("only tables to be left", || (reserved() == server.metric("erratad_cache_bytes", &[])).then_some(()));
}

#[test]
fn a_decoders_own_memory_is_counted() {
    let server = Server::start(&["--max-memory-bytes", "16MiB"]);
    let refused = |answer: Answer| answer.assert_problem(413, "LIMIT_EXCEEDED", "--max-memory-bytes");
    let stack = "POST /v1/decode?code=wspr&decoder=stack&max_steps=100000000";
    refused(server.send(stack, &[RAW], random_bytes(1, 1000)));
    // Its nodes and its JSON would fit, but not the lists and text of its steps.
    let trellis = json!({"code": "conv-7-5", "data": {"bits": "0".repeat(50_000)}, "explain": true});
    refused(server.post("/v1/decode", &trellis));
}

#[test]
fn the_cache_of_tables_is_bounded() {
    let server = Server::start(&["--max-cache-bytes", "256KiB"]);
    for k in 100..250 {
        server.post("/v1/encode", &json!({"spec": reed_solomon(k)})).json(200);
    }
    assert!((1.0..=262_144.0).contains(&server.metric("erratad_cache_bytes", &[])));
}

#[test]
fn each_key_has_its_own_rate() {
    let server = Server::start(&[
        "--max-requests-per-second",
        "2",
        "--api-keys",
        "user:the-first-test-key,user:the-second-test-key",
    ]);
    let get = |key: &str| {
        server.send("GET /v1/codes/gsm-conv", &[("Authorization", &format!("Bearer the-{key}-test-key"))], [])
    };
    eventually("a refusal", || Some(get("first")).filter(|answer| answer.status != 200)).assert_problem(
        429,
        "OVERLOADED",
        "--max-requests-per-second",
    );
    assert_eq!(get("second").status, 200);
    eventually("the key to recover", || (get("first").status == 200).then_some(()));
}

#[test]
fn a_connection_too_many_is_told_so_and_probes_still_pass() {
    let server = Server::start(&["--max-connections", "1"]);
    let held = connect(server.address).unwrap();
    server.get("/v1/codes/wspr").assert_problem(429, "OVERLOADED", "--max-connections");
    assert_eq!(server.get("/healthz").status, 200);
    drop(held);
    eventually("room", || (server.get("/v1/codes/wspr").status == 200).then_some(()));
}
