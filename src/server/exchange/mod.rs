//! One call as a transport sees it: admitted, timed, traced, counted and logged.

pub mod activity;
pub mod compression;
pub mod download;
pub mod failure;
pub mod media;
pub mod upload;

use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use bytes::Bytes;
use futures_util::FutureExt;
use http::request::Parts;
use http::{HeaderMap, HeaderValue, StatusCode};
use tonic::Code;
use tracing::{Instrument, Span};
use tracing_opentelemetry::OpenTelemetrySpanExt;

use self::activity::Activity;
use self::failure::statuses;
use super::telemetry::span_attributes;
use super::{Phase, Server, telemetry};
use crate::error::{Error, Reason, Result};
use crate::service::metrics::CallRecord;
use crate::service::{Call, Part, fault};

/// How long past its deadline a call may take to hand in what it has.
const GRACE: Duration = Duration::from_secs(2);

/// About what a call's task, headers and buffers take.
const OVERHEAD_BYTES: usize = 16 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Protocol {
    Rest,
    Grpc,
}

impl Protocol {
    fn name(self) -> &'static str {
        match self {
            Self::Rest => "rest",
            Self::Grpc => "grpc",
        }
    }
}

/// What is known of a request before it is routed. It travels in the request's extensions.
#[derive(Clone)]
pub struct Arrival {
    pub server: Arc<Server>,
    pub connection: Arc<Activity>,
    pub id: HeaderValue,
    pub began: Instant,
}

impl Arrival {
    pub fn request_timeout(parts: &Parts) -> Option<Duration> {
        parts.extensions.get::<Self>().map(|arrival| arrival.server.service.limits.request_timeout)
    }

    fn of(parts: &mut Parts) -> Self {
        parts.extensions.remove().expect("every request is given its arrival before it is routed")
    }

    /// The time so far, as a `Server-Timing` value.
    pub fn timing(began: Instant) -> HeaderValue {
        let micros = began.elapsed().as_micros() as u64;
        HeaderValue::try_from(format!("total;dur={}.{:03}", micros / 1000, micros % 1000)).expect("it is ASCII")
    }
}

/// It lives until the last byte of the answer has been written, and with it the call's memory.
pub struct Exchange {
    pub arrival: Arrival,
    pub call: Call,
    operation: &'static str,
    protocol: Protocol,
    span: Span,
    received: AtomicUsize,
    sent: AtomicUsize,
    finished: AtomicBool,
}

impl Exchange {
    /// `route` is the path or the template that the request matched.
    pub fn begin(
        parts: &mut Parts,
        operation: &'static str,
        protocol: Protocol,
        route: Option<&'static str>,
        timeout: Option<Duration>,
    ) -> Arc<Self> {
        let arrival = Arrival::of(parts);
        arrival.server.exchanges.fetch_add(1, Ordering::Relaxed);
        arrival.connection.begin_call();
        let call = Call::new(&arrival.server.service, timeout.map(|timeout| arrival.began + timeout));
        let request_id = arrival.id.to_str().unwrap_or_default();
        // At this level the span names the call in warnings too, whatever the log leaves out.
        let span = match arrival.server.traces.are_exported() {
            true => tracing::warn_span!(
                "call",
                operation,
                protocol = protocol.name(),
                request_id,
                otel.name = operation,
                otel.kind = "server"
            ),
            false => tracing::warn_span!("call", operation, protocol = protocol.name(), request_id),
        };
        if arrival.server.traces.are_exported() {
            telemetry::continue_from(&span, &parts.headers);
            match protocol {
                Protocol::Rest => span_attributes::http_request(&span, parts, route, arrival.server.scheme),
                Protocol::Grpc => span_attributes::grpc_request(&span, parts, route),
            }
        }
        let (received, sent, finished) = Default::default();
        Arc::new(Self { arrival, call, operation, protocol, span, received, sent, finished })
    }

    pub fn server(&self) -> &Server {
        &self.arrival.server
    }

    pub fn admit(&self, headers: &HeaderMap, needs_admin: bool) -> Result<()> {
        self.server().keys.admit(headers, needs_admin)?;
        if self.arrival.connection.is_surplus() {
            let limit = self.server().service.limits.max_connections;
            return Err(Error::new(
                Reason::Overloaded,
                format!("all {limit} connections are open (--max-connections); try again"),
            ));
        }
        self.call.account().hold(Part::Overhead, OVERHEAD_BYTES)
    }

    /// Runs `work` within the call's span until it ends, panics, outlives the deadline or the server closes.
    pub async fn supervise<T>(&self, work: impl Future<Output = Result<T>>) -> Result<T> {
        let overdue = async {
            match self.call.budget().deadline() {
                Some(deadline) => tokio::time::sleep_until((deadline + GRACE).into()).await,
                None => std::future::pending().await,
            }
            // Asked now, since dropping the work makes the budget say that the caller left.
            self.call.budget().check().err().unwrap_or_else(fault)
        };
        tokio::select! {
            biased;
            outcome = AssertUnwindSafe(work.instrument(self.span.clone())).catch_unwind() => outcome.unwrap_or_else(|_| Err(fault())),
            error = overdue => Err(error),
            () = self.server().reached(Phase::Closing) => {
                Err(Error::new(Reason::Unavailable, "the server shut down before the call was done; try again"))
            }
        }
    }

    pub fn count_received(&self, bytes: usize) {
        self.received.fetch_add(bytes, Ordering::Relaxed);
        self.server().service.metrics.count_received(self.operation, self.protocol.name(), bytes);
    }

    /// Counts bytes of the answer, and makes them keep this exchange alive.
    pub fn outgoing(self: &Arc<Self>, bytes: impl Into<Bytes>) -> Bytes {
        struct Outgoing {
            bytes: Bytes,
            _exchange: Arc<Exchange>,
        }
        impl AsRef<[u8]> for Outgoing {
            fn as_ref(&self) -> &[u8] {
                &self.bytes
            }
        }
        let bytes = bytes.into();
        self.sent.fetch_add(bytes.len(), Ordering::Relaxed);
        self.server().service.metrics.count_sent(self.operation, self.protocol.name(), bytes.len());
        Bytes::from_owner(Outgoing { bytes, _exchange: self.clone() })
    }

    /// Tells the span what status a REST answer had.
    pub fn note_status(&self, status: StatusCode, error: Option<&Error>) {
        if self.server().traces.are_exported() {
            span_attributes::http_status(&self.span, status, own_cause(error).unwrap_or_default());
        }
    }

    pub fn finish(&self, error: Option<&Error>) {
        self.finish_as(error.map_or(Code::Ok, |error| statuses(error).1), error);
    }

    /// For a gRPC status that does not follow from the error's reason.
    pub fn finish_as(&self, grpc_code: Code, error: Option<&Error>) {
        self.record(error.map_or("OK", |error| error.reason().as_str()), grpc_code, own_cause(error));
    }

    /// Counts the call as left by its caller, whatever error that then causes.
    pub fn abandon(&self) {
        self.record("CANCELLED", Code::Cancelled, None);
    }

    fn record(&self, status: &'static str, grpc_code: Code, cause: Option<&str>) {
        if self.finished.swap(true, Ordering::Relaxed) {
            return;
        }
        self.arrival.connection.end_call();
        let (operation, protocol, code) = (self.operation, self.protocol.name(), self.call.code_label());
        let (request_bytes, response_bytes) =
            (self.received.load(Ordering::Relaxed), self.sent.load(Ordering::Relaxed));
        let duration = self.arrival.began.elapsed();
        let record = CallRecord { operation, protocol, status, code, duration, request_bytes, response_bytes };
        self.server().service.metrics.record_call(&record);
        if self.server().traces.are_exported() {
            self.span.set_attribute("status", status);
            self.span.set_attribute("code", code);
            if self.protocol == Protocol::Grpc {
                span_attributes::grpc_status(&self.span, grpc_code, cause.unwrap_or_default());
            }
        }
        let (micros, code) = (duration.as_micros() as u64, Some(code).filter(|code| !code.is_empty()));
        let _entered = self.span.enter();
        match cause {
            Some(cause) => tracing::warn!(status, code, micros, request_bytes, response_bytes, cause, "finished"),
            None => tracing::info!(status, code, micros, request_bytes, response_bytes, "finished"),
        }
    }
}

/// The detail of a failure that is the server's own. Others may quote the caller's data, which no log may hold.
fn own_cause(error: Option<&Error>) -> Option<&str> {
    let is_own = |error: &&Error| matches!(error.reason(), Reason::Unavailable | Reason::Overloaded | Reason::Internal);
    error.filter(is_own).map(Error::detail)
}

impl Drop for Exchange {
    fn drop(&mut self) {
        self.abandon();
        self.server().exchanges.fetch_sub(1, Ordering::Relaxed);
    }
}
