//! An error as each protocol tells it: RFC 9457 problem details, and a gRPC status with its standard details.

use std::collections::HashMap;
use std::time::Duration;

use axum::body::Body;
use http::header::{CONTENT_TYPE, RETRY_AFTER, WWW_AUTHENTICATE};
use http::{HeaderValue, Response, StatusCode};
use prost::Message;
use serde_json::{Value, json};
use tonic::{Code, Status};
use tonic_types::{ErrorDetails, StatusExt};

use crate::api::working;
use crate::error::{Error, Reason};

pub const PROBLEM_TYPE: &str = "application/problem+json";

/// Every reason, with its status in each protocol.
pub const STATUSES: [(Reason, StatusCode, Code); 15] = [
    (Reason::InvalidRequest, StatusCode::BAD_REQUEST, Code::InvalidArgument),
    (Reason::InvalidSpec, StatusCode::BAD_REQUEST, Code::InvalidArgument),
    (Reason::InvalidData, StatusCode::BAD_REQUEST, Code::InvalidArgument),
    (Reason::Unauthenticated, StatusCode::UNAUTHORIZED, Code::Unauthenticated),
    (Reason::Forbidden, StatusCode::FORBIDDEN, Code::PermissionDenied),
    (Reason::NotFound, StatusCode::NOT_FOUND, Code::NotFound),
    (Reason::AlreadyExists, StatusCode::CONFLICT, Code::AlreadyExists),
    (Reason::RevisionMismatch, StatusCode::PRECONDITION_FAILED, Code::Aborted),
    (Reason::LimitExceeded, StatusCode::PAYLOAD_TOO_LARGE, Code::ResourceExhausted),
    (Reason::UnsupportedMedia, StatusCode::UNSUPPORTED_MEDIA_TYPE, Code::Unimplemented),
    (Reason::Uncorrectable, StatusCode::UNPROCESSABLE_ENTITY, Code::FailedPrecondition),
    (Reason::Overloaded, StatusCode::TOO_MANY_REQUESTS, Code::ResourceExhausted),
    (Reason::Unavailable, StatusCode::SERVICE_UNAVAILABLE, Code::Unavailable),
    (Reason::DeadlineExceeded, StatusCode::GATEWAY_TIMEOUT, Code::DeadlineExceeded),
    (Reason::Internal, StatusCode::INTERNAL_SERVER_ERROR, Code::Internal),
];

pub fn statuses(error: &Error) -> (StatusCode, Code) {
    let found = STATUSES.iter().find(|(reason, ..)| *reason == error.reason());
    found.map_or((StatusCode::INTERNAL_SERVER_ERROR, Code::Internal), |&(_, http, grpc)| (http, grpc))
}

pub fn problem_json(error: &Error) -> String {
    describe(error, statuses(error).0)
}

fn describe(error: &Error, status: StatusCode) -> String {
    let (title, reason) = (status.canonical_reason(), error.reason().as_str());
    let mut problem = json!({"status": status.as_u16(), "title": title, "detail": error.detail(), "reason": reason});
    if let Some(field) = error.field() {
        problem["field"] = field.into();
    }
    if let (Value::Object(members), Some(Value::Object(working))) = (&mut problem, error.working_json()) {
        members.extend(working);
    }
    problem.to_string()
}

pub fn problem(error: &Error) -> Response<Body> {
    problem_with_status(error, statuses(error).0)
}

pub fn problem_with_status(error: &Error, status: StatusCode) -> Response<Body> {
    let mut response = Response::new(Body::from(describe(error, status)));
    *response.status_mut() = status;
    let headers = response.headers_mut();
    headers.insert(CONTENT_TYPE, HeaderValue::from_static(PROBLEM_TYPE));
    match error.reason() {
        Reason::Overloaded | Reason::Unavailable => headers.insert(RETRY_AFTER, 1.into()),
        Reason::Unauthenticated => headers.insert(WWW_AUTHENTICATE, HeaderValue::from_static("Bearer")),
        _ => None,
    };
    response
}

pub fn grpc_status(error: &Error) -> Status {
    /// The detail travels twice in the trailers, of which clients take 8 KiB by default.
    const LONGEST_DETAIL: usize = 1000;
    /// What is left of that for a working, which travels in base64.
    const WORKING_BYTES: usize = 3500;
    let detail = &error.detail()[..error.detail().floor_char_boundary(LONGEST_DETAIL)];
    let mut details = ErrorDetails::with_error_info(error.reason().as_str(), "erratad", HashMap::new());
    if let Some(field) = error.field() {
        details.add_bad_request_violation(field, detail);
    }
    if error.reason() == Reason::Overloaded {
        details.set_retry_info(Some(Duration::from_secs(1)));
    }
    let status = Status::with_error_details(statuses(error).1, detail, details);
    let Some(value) = error.working_within(WORKING_BYTES) else { return status };
    let mut standard = tonic_types::Status::decode(status.details()).unwrap_or_default();
    standard.details.push(prost_types::Any { type_url: working::TYPE_URL.into(), value });
    Status::with_details(status.code(), detail, standard.encode_to_vec().into())
}
