//! Metrics, request ids, logs and traces.

use std::convert::Infallible;

use bytes::Bytes;
use http_body_util::{BodyExt, Full};
use hyper::body::Incoming;
use hyper::server::conn::http2;
use hyper_util::rt::{TokioExecutor, TokioIo};
use serde_json::json;
use tokio::net::TcpListener;
use tokio::sync::mpsc;

use crate::harness::http::RAW;
use crate::harness::{PATIENCE, Server, eventually};
use crate::registry::{named, reed_solomon};

#[test]
fn metrics_count_calls_and_corrections() {
    let server = Server::start(&["--portable-kernels"]);
    let mut coded = server.encoded("dvb-rs-204-188", &[7; 188 * 3]);
    coded[..5].fill(0);
    let decode =
        |query: &str| server.send(&format!("POST /v1/codes/dvb-rs-204-188/decode{query}"), &[RAW], &coded).status;
    assert_eq!([decode(""), decode("?max_errors=1")], [200, 422]);
    let code = r#"code="dvb-rs-204-188""#;
    let good = [code, r#"operation="Decode""#, r#"protocol="rest""#, r#"status="OK""#];
    let of_calls =
        ["requests_total", "request_duration_seconds_count", "request_size_bytes_sum", "response_size_bytes_sum"];
    assert_eq!(of_calls.map(|name| server.metric(&format!("erratad_{name}"), &good)), [1.0, 1.0, 612.0, 564.0]);
    let of_code = ["decoded_blocks", "corrected_symbols", "failed_blocks"];
    assert_eq!(of_code.map(|name| server.metric(&format!("erratad_{name}_total"), &[code])), [4.0, 5.0, 1.0]);
    assert_eq!(server.metric("erratad_requests_total", &[code, r#"status="UNCORRECTABLE""#]), 1.0);
    assert_eq!(server.metric("erratad_build_info", &[r#"kernels="portable""#]), 1.0);
}

#[test]
fn labels_stay_bounded_whatever_callers_send() {
    let server = Server::start(&[]);
    let series_after = |names: std::ops::Range<u32>| {
        for name in names.map(|index| format!("name{index}")) {
            server.get(&format!("/{name}"));
            server.post("/v1/encode", &json!({"code": format!("not-{name}")}));
            server.post("/v1/codes", &named(&name, reed_solomon(251))).json(201);
            server.encoded(&name, b"x");
        }
        server.get("/metrics").text().lines().count()
    };
    assert_eq!(series_after(0..101), series_after(101..110));
    assert_eq!(server.metric("erratad_requests_total", &[r#"code="(other)""#]), 10.0);
}

#[test]
fn a_call_is_logged_by_its_id_and_without_its_payload() {
    let server = Server::start(&["--log-level", "debug", "--log-format", "json"]);
    let call = |id: &str, data| {
        server.send("POST /v1/encode", &[("X-Request-Id", id)], json!({"code": "gsm-conv", "data": data}).to_string())
    };
    let made =
        [call("", json!({"text": "confidential"})), call(&"x".repeat(200), json!({"symbols": ["confidential"]}))];
    let [first, second] = made.each_ref().map(|answer| answer.header("x-request-id").unwrap());
    assert!(first != second && first.len() == 32 && second.len() == 32);
    assert!(made[1].text().contains("confidential"));

    let answer = call("pass-42", json!({}));
    assert_eq!(answer.header("x-request-id"), Some("pass-42"));
    assert!(answer.header("server-timing").unwrap().strip_prefix("total;dur=").unwrap().parse::<f64>().unwrap() > 0.0);
    let line =
        eventually("the log", || server.log_lines().into_iter().find(|line| line["span"]["request_id"] == "pass-42"));
    assert_eq!([&line["span"]["operation"], &line["status"], &line["code"]], ["Encode", "OK", "gsm-conv"]);
    assert!(!server.log().contains("confidential"));
}

/// Takes one connection, answers every gRPC call on it with an empty message, and passes on the paths and bodies.
async fn mock_collector(listener: TcpListener, exports: mpsc::UnboundedSender<(String, Bytes)>) {
    let service = hyper::service::service_fn(move |request: http::Request<Incoming>| {
        let exports = exports.clone();
        async move {
            let path = request.uri().path().to_owned();
            exports.send((path, request.into_body().collect().await.unwrap().to_bytes())).unwrap();
            let status = http::HeaderMap::from_iter([(tonic::Status::GRPC_STATUS, 0.into())]);
            let body =
                Full::new(Bytes::from_static(&[0; 5])).with_trailers(async { Some(Ok::<_, Infallible>(status)) });
            http::Response::builder().header("content-type", "application/grpc").body(body)
        }
    });
    let socket = TokioIo::new(listener.accept().await.unwrap().0);
    let _ = http2::Builder::new(TokioExecutor::new()).serve_connection(socket, service).await;
}

#[cfg(unix)]
#[tokio::test(flavor = "multi_thread")]
async fn spans_reach_a_collector_under_the_callers_trace() {
    let (listener, (sender, mut exports)) =
        (TcpListener::bind("127.0.0.1:0").await.unwrap(), mpsc::unbounded_channel());
    let mut server = Server::start(&["--otlp-endpoint", &format!("http://{}", listener.local_addr().unwrap())]);
    tokio::spawn(mock_collector(listener, sender));
    let parent = format!("00-{}-{}-01", "a1".repeat(16), "b2".repeat(8));
    server.send("GET /v1/codes/wspr", &[("traceparent", &parent), ("X-Request-Id", "pass-42")], []).json(200);
    server.terminate();

    let (path, export) = tokio::time::timeout(PATIENCE, exports.recv()).await.unwrap().unwrap();
    assert_eq!(path, "/opentelemetry.proto.collector.trace.v1.TraceService/Export");
    // Fields 1, 4 and 5 of a span are its trace, its parent and its name.
    let field = |number: u8, value: &[u8]| [&[number << 3 | 2, value.len() as u8], value].concat();
    for wanted in [field(1, &[0xa1; 16]), field(4, &[0xb2; 8]), field(5, b"GetCode"), b"pass-42".into()] {
        assert!(export.windows(wanted.len()).any(|window| window == wanted), "{wanted:x?} is not in {export:?}");
    }
    assert!(server.exit_status().success());
}
