//! From a request to its handler, and the headers that every answer has.

pub mod discovery;
mod openapi;
mod pages;
mod workbench;

use std::hash::{BuildHasher, RandomState};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::Instant;

use axum::Router;
use axum::body::Body;
use axum::routing::{MethodFilter, on, post};
use http::header::*;
use http::{Method, Request, Response, StatusCode, Uri, Version};
use tonic::Code;
use tonic_health::server::HealthReporter;
use tower::ServiceExt;

use super::exchange::activity::Activity;
use super::exchange::failure::{problem, problem_with_status};
use super::exchange::{Arrival, Exchange, Protocol};
use super::operations::OPERATIONS;
use super::{Phase, SERVER_TIMING, Server, grpc, rest};
use crate::api::{forms, nearest, schema};
use crate::codes::builtins;
use crate::error::{Error, Reason, quoted};

const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

pub fn build() -> (Router, HealthReporter) {
    let mut router = pages::routes();
    for operation in OPERATIONS.iter() {
        router = router.route(operation.method.path, post(move |request| grpc::call(operation, request)));
        for &(verb, path) in operation.method.routes {
            let verb = verb.parse::<Method>().ok().and_then(|verb| MethodFilter::try_from(verb).ok());
            router = router.route(
                path,
                on(verb.expect("a route opens with a verb"), move |request| rest::call(operation, path, request)),
            );
        }
    }
    discovery::with_services(router.fallback(no_route).method_not_allowed_fallback(wrong_method))
}

pub async fn respond(server: Arc<Server>, connection: Arc<Activity>, mut request: Request<Body>) -> Response<Body> {
    let (began, id) = (Instant::now(), request_id(request.headers()));
    connection.touch();
    let is_last = request.version() < Version::HTTP_2 && (connection.is_surplus() || server.phase() != Phase::Serving);
    let origin = if pages::is_probe(request.uri().path()) { Ok(None) } else { server.origins.check(&request) };
    request.extensions_mut().insert(Arrival { server: server.clone(), connection, id: id.clone(), began });
    let mut response = match (&origin, &grpc::check_media_type(&request)) {
        (Err(error), _) | (_, Err(error)) => refuse(request, error),
        (Ok(Some(_)), _) if request.method() == Method::OPTIONS => preflight(),
        _ => {
            escape_catalogue_name(request.uri_mut());
            let Ok(response) = server.router.clone().oneshot(request).await;
            response
        }
    };
    let headers = response.headers_mut();
    headers.insert(REQUEST_ID, id);
    headers.insert(SERVER_TIMING, Arrival::timing(began));
    headers.insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    if let Ok(Some(origin)) = origin {
        headers.insert(ACCESS_CONTROL_ALLOW_ORIGIN, origin);
        headers.insert(ACCESS_CONTROL_EXPOSE_HEADERS, HeaderValue::from_static("*"));
        headers.append(VARY, HeaderValue::from_static("origin"));
    }
    if is_last {
        headers.insert(CONNECTION, HeaderValue::from_static("close"));
    }
    response
}

/// The caller's, if it is short and plain enough for a log; otherwise a new one.
fn request_id(headers: &HeaderMap) -> HeaderValue {
    static PROCESS: LazyLock<u64> = LazyLock::new(|| RandomState::new().hash_one(std::process::id()));
    static COUNT: AtomicU64 = AtomicU64::new(0);
    let plain = |id: &&HeaderValue| (1..=128).contains(&id.len()) && id.as_bytes().iter().all(u8::is_ascii_graphic);
    headers.get(REQUEST_ID).filter(plain).cloned().unwrap_or_else(|| {
        let number = u128::from(*PROCESS) << 64 | u128::from(COUNT.fetch_add(1, Ordering::Relaxed));
        forms::to_hex(&number.to_be_bytes()).try_into().expect("hex digits are ASCII")
    })
}

/// Lets `/v1/codes/CRC-32/ISO-HDLC` be written as the CRC catalogue spells it.
fn escape_catalogue_name(uri: &mut Uri) {
    let escaped = || {
        let (first, rest) = uri.path_and_query()?.as_str().strip_prefix("/v1/codes/")?.split_once('/')?;
        let second = rest
            .split(['/', '?', '@'])
            .next()
            .filter(|_| first.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("crc")))?;
        builtins::find(&format!("{first}/{second}"))?;
        format!("/v1/codes/{first}%2F{rest}").parse().ok()
    };
    if let Some(escaped) = escaped() {
        *uri = escaped;
    }
}

fn preflight() -> Response<Body> {
    let mut response = Response::default();
    *response.status_mut() = StatusCode::NO_CONTENT;
    response.headers_mut().extend([
        (ACCESS_CONTROL_ALLOW_METHODS, HeaderValue::from_static("GET, POST, PUT, DELETE")),
        (
            ACCESS_CONTROL_ALLOW_HEADERS,
            HeaderValue::from_static("authorization, content-type, content-encoding, if-match, if-none-match, x-request-id, traceparent, tracestate"),
        ),
        (ACCESS_CONTROL_MAX_AGE, HeaderValue::from_static("600")),
    ]);
    response
}

/// Refuses, counts and logs a request that reaches no operation.
fn refuse(request: Request<Body>, error: &Error) -> Response<Body> {
    let mut parts = request.into_parts().0;
    let protocol = if grpc::is_grpc(&parts.headers) { Protocol::Grpc } else { Protocol::Rest };
    let exchange = Exchange::begin(&mut parts, "(none)", protocol, None, None);
    let response = match (protocol, error.reason()) {
        (Protocol::Grpc, Reason::NotFound) => {
            exchange.finish_as(Code::Unimplemented, Some(error));
            return grpc::unimplemented();
        }
        (Protocol::Grpc, _) => grpc::refusal(error),
        (Protocol::Rest, Reason::InvalidRequest) => problem_with_status(error, StatusCode::METHOD_NOT_ALLOWED),
        (Protocol::Rest, _) => problem(error),
    };
    exchange.finish(Some(error));
    if protocol == Protocol::Rest {
        exchange.note_status(response.status(), Some(error));
    }
    response
}

async fn no_route(request: Request<Body>) -> Response<Body> {
    let path = request.uri().path();
    let known = schema::methods().iter().flat_map(|method| method.routes).map(|&(_, path)| path);
    let guess = nearest(path, known).first().map_or(String::new(), |path| format!("did you mean {path}? "));
    let error = Error::new(
        Reason::NotFound,
        format!("there is no route {}; {guess}/openapi.json lists them all", quoted(path)),
    );
    refuse(request, &error)
}

async fn wrong_method(request: Request<Body>) -> Response<Body> {
    let verb = quoted(request.method().as_str());
    refuse(request, &Error::request(format!("this route does not take {verb}; the Allow header lists what it takes")))
}
