//! The API over gRPC.
//!
//! Messages are framed here and not by generated stubs, so that their memory is charged as they arrive, a chunk
//! reaches its decoder with one copy at most, and a refusal names its limit.

use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::body::Body;
use bytes::Bytes;
use futures_util::{StreamExt, TryFutureExt, TryStreamExt, stream};
use http::header::CONTENT_TYPE;
use http::{HeaderMap, HeaderName, HeaderValue, Request, Response};
use http_body::Frame;
use tonic::{Code, Status};

use super::exchange::failure::grpc_status;
use super::exchange::upload::{COMPRESSED_FLAG, Upload};
use super::exchange::{Arrival, Exchange, Protocol, compression, download, media};
use super::operations::handler::{Handler, Operation, Reply};
use crate::error::{Error, Reason, Result};

const MEDIA_TYPE: &str = "application/grpc";
const ACCEPT_ENCODING: HeaderName = HeaderName::from_static("grpc-accept-encoding");

/// Whether a request is gRPC with protobuf messages, and so not gRPC-Web or `application/grpc+json`.
pub fn is_grpc(headers: &HeaderMap) -> bool {
    media::has_type(headers, MEDIA_TYPE) || media::has_type(headers, "application/grpc+proto")
}

/// Refuses anything else at a gRPC method's path, since its sender would take the 200 of any answer for success.
pub fn check_media_type(request: &Request<Body>) -> Result<()> {
    let is_ours = ["/erratad.v1.", "/grpc."].iter().any(|package| request.uri().path().starts_with(package));
    if is_ours && request.method() == http::Method::POST && !is_grpc(request.headers()) {
        let detail =
            format!("this path takes only {MEDIA_TYPE}, not JSON or gRPC-Web; /openapi.json lists the routes for JSON");
        return Err(Error::new(Reason::UnsupportedMedia, detail));
    }
    Ok(())
}

pub async fn call(operation: &'static Operation, request: Request<Body>) -> Response<Body> {
    let (mut parts, body) = request.into_parts();
    let ours = Arrival::request_timeout(&parts).filter(|_| !matches!(operation.handler, Handler::Streaming(_)));
    let timeout = ours.into_iter().chain(client_timeout(&parts.headers)).min();
    let exchange =
        Exchange::begin(&mut parts, operation.method.name, Protocol::Grpc, Some(operation.method.path), timeout);
    let upload = Upload::new(&exchange, &parts, body);
    match exchange.supervise(answer(operation, &exchange, &parts.headers, upload)).await {
        Ok(body) => {
            let mut response = Response::new(body);
            response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(MEDIA_TYPE));
            response.headers_mut().insert(ACCEPT_ENCODING, HeaderValue::from_static(compression::ACCEPTED));
            response
        }
        Err(error) => {
            exchange.finish(Some(&error));
            refusal(&error)
        }
    }
}

pub fn refusal(error: &Error) -> Response<Body> {
    let mut response = status(error).into_http();
    response.headers_mut().insert(ACCEPT_ENCODING, HeaderValue::from_static(compression::ACCEPTED));
    response
}

/// gRPC's compression.md asks for `INTERNAL` for a wrong flag, although the fault is the caller's.
fn status(error: &Error) -> Status {
    if error.field() == Some(COMPRESSED_FLAG) { Status::internal(error.detail()) } else { grpc_status(error) }
}

pub fn unimplemented() -> Response<Body> {
    Status::unimplemented("this server has no such method; reflection lists those that it has").into_http()
}

async fn answer(operation: &Operation, exchange: &Arc<Exchange>, headers: &HeaderMap, upload: Upload) -> Result<Body> {
    exchange.admit(headers, operation.method.admin)?;
    let gzip = compression::applies_to_messages(headers)?;
    let (call, began) = (exchange.call.clone(), exchange.arrival.began);
    let replies = match &operation.handler {
        Handler::Unary(function) => {
            let reply = function(call, only_message(upload, gzip).await?).await?;
            let body = download::whole(exchange, reply.into_framed(), Some(trailers(None, began)));
            exchange.finish(None);
            return Ok(body);
        }
        Handler::Progress(function) => function(call, only_message(upload, gzip).await?).await?,
        // The headers go out at once, since some clients wait for them before they send.
        Handler::Streaming(function) => {
            let next = move |mut upload: Upload| async move {
                Ok(upload.message(gzip).await?.map(|message| (message, upload)))
            };
            function(call, stream::try_unfold(upload, next).boxed()).try_flatten_stream().boxed()
        }
    };
    let frames = replies.map_ok(Reply::into_framed).boxed();
    Ok(download::flowing(exchange.clone(), frames, move |error| Some(trailers(error, began))))
}

async fn only_message(mut upload: Upload, gzip: bool) -> Result<Bytes> {
    let message = upload.message(gzip).await?.ok_or_else(|| Error::request("the call holds no request message"))?;
    if upload.has_more().await? { Err(Error::request("this call takes one request message")) } else { Ok(message) }
}

fn trailers(error: Option<&Error>, began: Instant) -> Frame<Bytes> {
    let mut trailers = HeaderMap::new();
    if error.map_or_else(|| Status::ok(""), status).add_header(&mut trailers).is_err() {
        trailers.insert(Status::GRPC_STATUS, (Code::Internal as i32).into());
    }
    trailers.insert(super::SERVER_TIMING, Arrival::timing(began));
    Frame::trailers(trailers)
}

/// The `grpc-timeout` header: up to eight digits and a unit.
fn client_timeout(headers: &HeaderMap) -> Option<Duration> {
    let text = headers.get("grpc-timeout")?.to_str().ok().filter(|text| text.len() <= 9)?;
    let (digits, unit) = text.split_at_checked(text.len().checked_sub(1)?)?;
    let unit = match unit {
        "H" => Duration::from_secs(3600),
        "M" => Duration::from_secs(60),
        "S" => Duration::from_secs(1),
        "m" => Duration::from_millis(1),
        "u" => Duration::from_micros(1),
        "n" => Duration::from_nanos(1),
        _ => return None,
    };
    unit.checked_mul(digits.parse().ok()?)
}
