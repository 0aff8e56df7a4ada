//! The API over REST: JSON, raw bodies, documents and server-sent events.

mod conditions;
pub mod raw_headers;

use std::borrow::Cow;
use std::sync::Arc;

use axum::body::Body;
use axum::extract::{FromRequestParts, RawPathParams};
use bytes::Bytes;
use futures_util::{StreamExt, stream};
use http::header::{
    ACCEPT_ENCODING, CACHE_CONTROL, CONTENT_LENGTH, CONTENT_SECURITY_POLICY, CONTENT_TYPE, TRANSFER_ENCODING,
};
use http::request::Parts;
use http::{HeaderMap, HeaderValue, Method, Request, Response, StatusCode};
use http_body::Frame;

use self::raw_headers::as_headers;
use super::exchange::failure::{problem, problem_json, problem_with_status};
use super::exchange::upload::Upload;
use super::exchange::{Arrival, Exchange, Protocol, compression, download, media};
use super::operations::handler::{Document, Handler, Operation, Reply};
use crate::api::json;
use crate::api::schema::{Kind, Message};
use crate::api::wire::{self, take_record};
use crate::budget::Budget;
use crate::error::{Error, Reason, Result, quoted};
use crate::service::{Call, Flow, Part};

pub const JSON_TYPE: &str = "application/json";
pub const RAW_TYPE: &str = "application/octet-stream";
pub const EVENTS_TYPE: &str = "text/event-stream";
/// The query parameter that asks for a document in place of JSON.
pub const FORMAT: &str = "format";

pub async fn call(operation: &'static Operation, route: &'static str, request: Request<Body>) -> Response<Body> {
    let (mut parts, body) = request.into_parts();
    let timeout = Arrival::request_timeout(&parts);
    let exchange = Exchange::begin(&mut parts, operation.method.name, Protocol::Rest, Some(route), timeout);
    let upload = Upload::new(&exchange, &parts, body);
    let (response, error) = match exchange.supervise(answer(operation, &exchange, &mut parts, upload)).await {
        Ok(response) => (response, None),
        Err(error) => {
            exchange.finish(Some(&error));
            (refusal(&error), Some(error))
        }
    };
    exchange.note_status(response.status(), error.as_ref());
    response
}

/// An unknown transfer coding is 501 (RFC 9112, 6.1), and an unknown content coding is told those that would do.
fn refusal(error: &Error) -> Response<Body> {
    if error.reason() != Reason::UnsupportedMedia {
        return problem(error);
    }
    if error.field() == Some(TRANSFER_ENCODING.as_str()) {
        return problem_with_status(error, StatusCode::NOT_IMPLEMENTED);
    }
    let mut response = problem(error);
    response.headers_mut().insert(ACCEPT_ENCODING, HeaderValue::from_static(compression::ACCEPTED));
    response
}

async fn answer(
    operation: &Operation,
    exchange: &Arc<Exchange>,
    parts: &mut Parts,
    mut upload: Upload,
) -> Result<Response<Body>> {
    let (call, method) = (&exchange.call, operation.method);
    exchange.admit(&parts.headers, method.admin)?;
    let (parameters, document) = read_url(operation, call, parts).await?;
    if matches!(parts.method, Method::PUT | Method::DELETE) {
        call.set_conditions(conditions::of_write(&parts.headers)?);
    }
    let body = upload.whole(parts).await?;
    if let Some(function) = operation.raw.as_ref().filter(|_| media::has_type(&parts.headers, RAW_TYPE)) {
        let (payload, rest) = function(call.clone(), (parameters.into(), body)).await?;
        call.account().hold_only_answer(payload.len())?;
        let counts = as_headers(method.output, rest.message())?;
        let mut response = finished(exchange, RAW_TYPE, payload);
        response.headers_mut().extend(counts);
        return Ok(response);
    }
    let request = call.convert(body.len(), move |call| read_body(call, method.input, &body, &parameters)).await?;
    if let Some(Document { media_type, function, .. }) = document {
        let mut response = finished(exchange, media_type, function(call.clone(), request).await?);
        let inert = HeaderValue::from_static("default-src 'none'; style-src 'unsafe-inline'");
        response.headers_mut().insert(CONTENT_SECURITY_POLICY, inert);
        return Ok(response);
    }
    match &operation.handler {
        Handler::Unary(function) => {
            let reply = function(call.clone(), request).await?;
            let head = conditions::head(&parts.method, &parts.headers, call.subject())?;
            json_answer(exchange, head, method.output, reply).await
        }
        Handler::Progress(function) => events(exchange, method.output, function(call.clone(), request).await?).await,
        Handler::Streaming(_) => Err(Error::request("this operation is served over gRPC only")),
    }
}

/// The fields in the path and the query as wire bytes, and the document asked for, if any.
async fn read_url<'a>(
    operation: &'a Operation,
    call: &Call,
    parts: &mut Parts,
) -> Result<(Vec<u8>, Option<&'a Document>)> {
    let path =
        RawPathParams::from_request_parts(parts, &()).await.map_err(|_| Error::request("the path is not UTF-8"))?;
    let query = form_urlencoded::parse(parts.uri.query().unwrap_or_default().as_bytes());
    let (formats, mut fields): (Vec<_>, Vec<_>) =
        query.partition(|(key, _)| key == FORMAT && !operation.documents.is_empty());
    fields.extend(path.iter().map(|(key, value)| (Cow::from(key), Cow::from(value))));
    let document = match formats.last() {
        Some((_, format)) => named_document(&operation.documents, format)?,
        None => accepted_document(&operation.documents, &parts.headers),
    };
    if fields.is_empty() {
        return Ok((Vec::new(), document));
    }
    Ok((json::read_query(operation.method.input, fields, call.service().limits.max_json_depth)?, document))
}

fn named_document<'a>(documents: &'a [Document], format: &str) -> Result<Option<&'a Document>> {
    let found = documents.iter().find(|document| document.format.eq_ignore_ascii_case(format));
    if found.is_some() || format.eq_ignore_ascii_case("json") {
        return Ok(found);
    }
    let known: Vec<_> = documents.iter().map(|document| document.format).collect();
    Err(Error::request(format!("{} is not a format; give json, {}", quoted(format), known.join(", "))).at(FORMAT))
}

/// The document that `Accept` prefers, unless it prefers JSON.
fn accepted_document<'a>(documents: &'a [Document], headers: &HeaderMap) -> Option<&'a Document> {
    let offers = [JSON_TYPE].into_iter().chain(documents.iter().map(|document| document.media_type));
    documents.get(media::preferred(headers, offers).checked_sub(1)?)
}

/// A JSON body as wire bytes, joined with the fields of the URL.
fn read_body(call: &Call, message: &'static Message, body: &[u8], parameters: &[u8]) -> Result<Bytes> {
    /// `0,` in JSON is eight bytes on the wire, as a double.
    const GROWTH: usize = 4;
    call.account().hold(Part::Request, GROWTH * body.len())?;
    let mut request = json::read(message, body, call.service().limits.max_json_depth)?;
    let mut rest = parameters;
    while !rest.is_empty() {
        let (number, value) = take_record(&mut rest)?;
        check_agrees(message, &request, number, value)?;
    }
    request.extend_from_slice(parameters);
    call.account().hold(Part::Request, 0)?;
    call.account().hold(Part::Input, request.len())?;
    Ok(request.into())
}

/// Refuses a field that the URL and the body both give, unless it is the same name twice.
fn check_agrees(message: &Message, mut body: &[u8], number: u32, in_url: wire::Value<'_>) -> Result<()> {
    let Some(field) = message.index_of_number(number).map(|index| &message.fields[index]) else { return Ok(()) };
    while !body.is_empty() {
        match (take_record(&mut body)?, in_url) {
            ((other, _), _) if other != number => {}
            ((_, wire::Value::Bytes(a)), wire::Value::Bytes(b))
                if matches!(field.kind, Kind::String) && a.eq_ignore_ascii_case(b) => {}
            _ => {
                return Err(Error::request(format!("{} is in both the URL and the body; give it once", field.name))
                    .at(field.name));
            }
        }
    }
    Ok(())
}

fn finished(exchange: &Arc<Exchange>, media_type: &'static str, bytes: impl Into<Bytes>) -> Response<Body> {
    let bytes = bytes.into();
    let length = bytes.len();
    let mut response = Response::new(download::whole(exchange, bytes, None));
    response.headers_mut().reserve(8);
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(media_type));
    response.headers_mut().insert(CONTENT_LENGTH, length.into());
    exchange.finish(None);
    response
}

/// Puts a reply under `head`, unless there is nothing to say.
async fn json_answer(
    exchange: &Arc<Exchange>,
    mut head: Response<Body>,
    message: &'static Message,
    reply: Reply,
) -> Result<Response<Body>> {
    let call = &exchange.call;
    if message.fields.is_empty() {
        *head.status_mut() = StatusCode::NO_CONTENT;
    }
    if matches!(head.status(), StatusCode::NO_CONTENT | StatusCode::NOT_MODIFIED) {
        exchange.finish(None);
        return Ok(head);
    }
    let mut text =
        call.convert(reply.message().len(), move |call| json::write(message, reply.message(), call.budget())).await?;
    call.budget().check_answer(text.len())?;
    text.push(b'\n');
    call.account().hold_only_answer(text.len())?;
    let mut response = finished(exchange, JSON_TYPE, text);
    *response.status_mut() = head.status();
    response.headers_mut().extend(head.into_parts().0.headers);
    Ok(response)
}

/// Each response as an event, and a failure as the event `error`. A failure before the first is an ordinary problem.
async fn events(
    exchange: &Arc<Exchange>,
    message: &'static Message,
    mut replies: Flow<Reply>,
) -> Result<Response<Body>> {
    let first = replies.next().await.transpose()?;
    let events = stream::iter(first.map(Ok)).chain(replies).map(move |reply| {
        Ok([&b"data: "[..], &json::write(message, reply?.message(), &Budget::default())?, b"\n\n"].concat())
    });
    let failure =
        |error: Option<&Error>| Some(Frame::data(format!("event: error\ndata: {}\n\n", problem_json(error?)).into()));
    let mut response = Response::new(download::flowing(exchange.clone(), events.boxed(), failure));
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(EVENTS_TYPE));
    response.headers_mut().insert(CACHE_CONTROL, HeaderValue::from_static("no-store"));
    Ok(response)
}
