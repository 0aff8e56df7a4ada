//! A call in the words of OpenTelemetry's semantic conventions for HTTP and gRPC servers.
//!
//! Those for gRPC were renamed, and collectors read either, so a span has the former names too.

use http::header::{HOST, USER_AGENT};
use http::request::Parts;
use http::uri::Authority;
use http::{StatusCode, Version};
use opentelemetry::trace::Status;
use tonic::Code;
use tracing::Span;
use tracing_opentelemetry::OpenTelemetrySpanExt;

/// By number.
const GRPC_CODES: [&str; 17] = [
    "OK",
    "CANCELLED",
    "UNKNOWN",
    "INVALID_ARGUMENT",
    "DEADLINE_EXCEEDED",
    "NOT_FOUND",
    "ALREADY_EXISTS",
    "PERMISSION_DENIED",
    "RESOURCE_EXHAUSTED",
    "FAILED_PRECONDITION",
    "ABORTED",
    "OUT_OF_RANGE",
    "UNIMPLEMENTED",
    "INTERNAL",
    "UNAVAILABLE",
    "DATA_LOSS",
    "UNAUTHENTICATED",
];
const HTTP_METHODS: [&str; 9] = ["CONNECT", "DELETE", "GET", "HEAD", "OPTIONS", "PATCH", "POST", "PUT", "TRACE"];

/// `path` is that of a method which this server has.
pub fn grpc_request(span: &Span, parts: &Parts, path: Option<&'static str>) {
    let method = path.map(|path| path.trim_start_matches('/'));
    span.set_attribute("rpc.system.name", "grpc");
    span.set_attribute("rpc.system", "grpc");
    span.set_attribute("rpc.method", method.unwrap_or("_OTHER"));
    if let Some((service, _)) = method.and_then(|method| method.split_once('/')) {
        span.set_attribute("rpc.service", service);
    }
    server_address(span, parts);
}

/// The query is left out, since it may hold the caller's data.
pub fn http_request(span: &Span, parts: &Parts, route: Option<&'static str>, scheme: &'static str) {
    let method = HTTP_METHODS.into_iter().find(|known| parts.method == *known);
    span.set_attribute("http.request.method", method.unwrap_or("_OTHER"));
    if let Some(route) = route {
        span.set_attribute("http.route", route);
    }
    span.set_attribute("url.scheme", scheme);
    span.set_attribute("url.path", clipped(parts.uri.path()));
    let version = match parts.version {
        Version::HTTP_10 => "1.0",
        Version::HTTP_11 => "1.1",
        _ => "2",
    };
    span.set_attribute("network.protocol.version", version);
    if let Some(agent) = parts.headers.get(USER_AGENT).and_then(|agent| agent.to_str().ok()) {
        span.set_attribute("user_agent.original", clipped(agent));
    }
    server_address(span, parts);
}

pub fn grpc_status(span: &Span, code: Code, cause: &str) {
    let name = GRPC_CODES[code as usize];
    span.set_attribute("rpc.response.status_code", name);
    span.set_attribute("rpc.grpc.status_code", code as i64);
    if matches!(code, Code::DeadlineExceeded | Code::Unimplemented | Code::Internal | Code::Unavailable) {
        fail(span, name, cause);
    }
}

pub fn http_status(span: &Span, status: StatusCode, cause: &str) {
    span.set_attribute("http.response.status_code", i64::from(status.as_u16()));
    if status.is_server_error() {
        fail(span, status.as_str(), cause);
    }
}

fn fail(span: &Span, kind: &str, cause: &str) {
    span.set_attribute("error.type", kind.to_owned());
    span.set_status(Status::error(cause.to_owned()));
}

fn server_address(span: &Span, parts: &Parts) {
    let header = || Authority::try_from(parts.headers.get(HOST)?.as_bytes()).ok();
    let Some(authority) = parts.uri.authority().cloned().or_else(header) else { return };
    span.set_attribute("server.address", clipped(authority.host().trim_matches(['[', ']'])));
    if let Some(port) = authority.port_u16() {
        span.set_attribute("server.port", i64::from(port));
    }
}

/// Spans wait in a queue, so a caller's text in them is kept short.
fn clipped(text: &str) -> String {
    text[..text.floor_char_boundary(256)].into()
}
