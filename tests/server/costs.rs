//! What a call costs is watched while it works, whatever it was taken for.

use std::io::Write;
use std::net::TcpStream;

use serde_json::{Value, json};

use crate::harness::grpc::{DecodeCall, chunk, start};
use crate::harness::http::{connect, head};
use crate::harness::pb::decode_stream_request::Start;
use crate::harness::{Server, eventually, pb};

const MIB: f64 = (1 << 20) as f64;

fn begin(server: &Server, path: &str, body: &Value) -> TcpStream {
    let (mut socket, body) = (connect(server.address).unwrap(), body.to_string().into_bytes());
    socket.write_all(&[head(&format!("POST {path}"), &[], body.len()), body].concat()).unwrap();
    socket
}

#[tokio::test(flavor = "multi_thread")]
async fn work_that_proves_slow_gives_up_its_place() {
    let server = Server::start(&["--threads", "1", "--queue-timeout", "1h", "--request-timeout", "1h"]);
    let stages = json!([{"code": "crc-32"}, {"code": "umts-conv-1-3"}, {"sync_marker": "00"}]);
    let zeros =
        json!({"spec": {"chain": {"frame_bytes": 2000, "stages": stages}}, "data": {"hex": "00".repeat(16_000)}});
    let powers = [&*format!("x^{} mod ((x^500 - a^500) / (x - a))", u128::MAX); 20].map(|term| format!("({term})"));
    let algebra = json!({"field": {"order": 3_u64.pow(20)}, "expression": powers.join(" + ")});
    let mut callers = Vec::new();
    for (path, body) in [("/v1/decode", &zeros), ("/v1/algebra/evaluate", &algebra)].repeat(5) {
        callers.push(begin(&server, path, body));
    }
    server.await_metric("erratad_queued_jobs", &[r#"lane="slow""#], 2.0);
    assert_eq!(server.metric("erratad_running_jobs", &[r#"lane="slow""#]), 8.0);

    server.get("/v1/codes/ccsds-conv").json(200);
    let coded = server.encoded("dvb-rs-204-188", b"still here");
    let stream = DecodeCall::open(&mut server.coding(), start("dvb-rs-204-188")).await;
    assert_eq!(stream.finish(&coded, 3).await.data(), b"still here");
    drop(callers);
    server.await_metric("erratad_queued_jobs", &[], 0.0);
    server.await_metric("erratad_running_jobs", &[], 0.0);
}

#[test]
fn building_reserves_as_it_goes() {
    let wide = json!({"spec": {"cyclic": {"n": 65472, "generator": "x^64+x^32+1"}}});
    let chain = json!({"spec": {"chain": {"frame_bytes": 1024, "stages": vec![wide; 2]}}});
    let small = Server::start(&["--max-memory-bytes", "16MiB"]);
    small.post("/v1/analyze", &chain).assert_problem(413, "LIMIT_EXCEEDED", "--max-memory-bytes");
    small.await_metric("erratad_memory_reserved_bytes", &[], 0.0);

    let server = Server::start(&[]);
    server.post("/v1/analyze", &chain).json(200);
    server.await_metric("erratad_request_memory_bytes_count", &[], 1.0);
    assert!(server.metric("erratad_request_memory_bytes_sum", &[]) > 16.0 * MIB);
    assert!(server.metric("erratad_memory_reserved_bytes", &[]) < 8.0 * MIB);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_table_is_charged_when_it_is_built_and_once() {
    // More streams wait for the table than the slow lane has slots, and its builder needs one of those.
    let server = Server::start(&["--threads", "1"]);
    let reserved = || server.metric("erratad_memory_reserved_bytes", &[]) / MIB;
    let family = pb::spec::Family::Bch(pb::Bch { n: 184, t: Some(3), ..Default::default() });
    let spec = Some(pb::Spec { family: Some(family), ..Default::default() });
    let mut streams = Vec::new();
    for decoder in [pb::decode_request::Decoder::Auto, pb::decode_request::Decoder::SyndromeTable] {
        assert!(reserved() < 30.0);
        let (opening, first) =
            (Start { spec: spec.clone(), decoder: decoder.into(), ..Start::default() }, streams.len());
        for _ in 0..20 {
            streams.push(DecodeCall::open(&mut server.coding(), opening.clone()).await);
        }
        for stream in &streams[first..] {
            stream.requests.send(chunk([&[0x80][..], &[0; 2300]].concat())).await.unwrap();
        }
        for stream in &mut streams[first..] {
            while stream.next().await.unwrap().unwrap().data.is_empty() {}
        }
    }
    assert!((66.0..120.0).contains(&reserved()), "{}", reserved());
    // The code has outgrown the cache, so it goes with its last stream.
    drop(streams);
    eventually("the table to be freed", || (reserved() < 1.0).then_some(()));
}

#[test]
fn arithmetic_in_large_fields_stops_at_the_deadline() {
    let server = Server::start(&["--request-timeout", "50ms"]);
    let large = json!({"order": 3_u64.pow(20)});
    let terms = Vec::from_iter((0..20_000).map(|degree| format!("a^{}x^{degree}", u32::MAX - degree)));
    let calls = [
        ("/v1/analyze", json!({"spec": {"reed_solomon": {"n": 2048, "t": 1000, "field": large}}})),
        ("/v1/analyze", json!({"spec": {"reed_solomon": {"n": 59048, "t": 4096, "field": {"order": 59049}}}})),
        ("/v1/algebra/polynomial", json!({"field": large, "polynomial": terms.join("+")})),
    ];
    for (path, body) in calls {
        server.post(path, &body).assert_problem(504, "DEADLINE_EXCEEDED", "--request-timeout");
        server.await_metric("erratad_running_jobs", &[], 0.0);
    }
    // Work that ran to its end would have left a code behind.
    assert_eq!(server.metric("erratad_cache_bytes", &[]), 0.0);
}

#[test]
fn polynomial_text_has_a_limit() {
    let long = json!({"polynomial": "x + ".repeat(600_000) + "1"});
    Server::start(&[]).post("/v1/algebra/polynomial", &long).assert_problem(413, "LIMIT_EXCEEDED", "2097152 bytes");
}
