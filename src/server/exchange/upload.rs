//! Request bodies, read under the limits on size, memory and time.

use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::body::Body;
use bytes::{Buf, Bytes};
use http::header::EXPECT;
use http::request::Parts;
use http_body::Body as _;
use http_body_util::BodyExt;

use super::{Exchange, compression};
use crate::error::{Error, Reason, Result};
use crate::server::operations::handler::PREFIX_BYTES;
use crate::service::Part;

/// What an error blames when a message is marked as compressed in a call that names no compression.
pub const COMPRESSED_FLAG: &str = "Compressed-Flag";

pub struct Upload {
    exchange: Arc<Exchange>,
    body: Body,
    /// What has arrived and was not yet taken.
    pending: Bytes,
    /// The client is sending, and may miss an answer if it is cut off.
    must_drain: bool,
    is_http1: bool,
}

impl Upload {
    pub fn new(exchange: &Arc<Exchange>, parts: &Parts, body: Body) -> Self {
        let is_http1 = parts.version < http::Version::HTTP_2;
        let must_drain = !parts.headers.contains_key(EXPECT);
        Self { exchange: exchange.clone(), body, pending: Bytes::new(), must_drain, is_http1 }
    }

    /// A whole REST body.
    pub async fn whole(&mut self, parts: &Parts) -> Result<Bytes> {
        let layers = compression::layers_of_body(&parts.headers)?;
        let limit = self.exchange.server().service.limits.max_body_bytes;
        let too_large =
            || Error::limit(format!("the body is past the limit of {limit} bytes (--max-body-bytes); use a stream"));
        let stated = self.body.size_hint().exact().map(|length| usize::try_from(length).unwrap_or(usize::MAX));
        if stated.is_some_and(|length| length > limit) {
            return Err(too_large());
        }
        let mut body = self.take(stated.unwrap_or(limit + 1), stated.is_some()).await?;
        self.must_drain = body.len() > limit;
        if body.len() > limit {
            return Err(too_large());
        }
        for _ in 0..layers {
            body = compression::inflate(&self.exchange.call, body, limit).await?.ok_or_else(too_large)?;
        }
        Ok(body)
    }

    /// The next message of a gRPC call, or None after the last. With `gzip` it may be compressed.
    pub async fn message(&mut self, gzip: bool) -> Result<Option<Bytes>> {
        let cut_short = || Error::request("the call ended inside a message");
        // A stream answers for the messages that it has already been given.
        self.exchange.call.account().hold(Part::Input, 0)?;
        let mut prefix = self.take(PREFIX_BYTES, true).await?;
        match prefix.len() {
            0 => return Ok(None),
            PREFIX_BYTES => {}
            _ => return Err(cut_short()),
        }
        let compressed = match prefix.get_u8() {
            0 => false,
            1 if gzip => true,
            _ => {
                return Err(
                    Error::request("the Compressed-Flag must be 0, or 1 with grpc-encoding: gzip").at(COMPRESSED_FLAG)
                );
            }
        };
        let (length, limit) = (prefix.get_u32() as usize, self.exchange.server().service.limits.max_message_bytes);
        let too_large = |size: String| {
            Error::limit(format!(
                "the message {size} past the limit of {limit} bytes (--max-message-bytes); send a stream of smaller chunks"
            ))
        };
        if length > limit {
            return Err(too_large(format!("is {length} bytes,")));
        }
        let message = self.take(length, true).await?;
        if message.len() < length {
            return Err(cut_short());
        }
        if !compressed {
            return Ok(Some(message));
        }
        let inflated = compression::inflate(&self.exchange.call, message, limit).await?;
        inflated.map(Some).ok_or_else(|| too_large("inflates".into()))
    }

    /// The next `wanted` bytes, or fewer if the body ends. Memory is charged as they arrive, not as they are promised.
    async fn take(&mut self, wanted: usize, promised: bool) -> Result<Bytes> {
        let mut joined = Vec::new();
        while joined.len() < wanted && self.has_more().await? {
            let piece = self.pending.split_to(self.pending.len().min(wanted - joined.len()));
            self.exchange.call.account().hold(Part::Input, joined.len() + piece.len())?;
            if piece.len() == wanted {
                return Ok(piece);
            }
            if promised {
                // Pages that are never written take no memory.
                joined
                    .try_reserve_exact(wanted - joined.len())
                    .map_err(|_| Error::new(Reason::Overloaded, "the server is out of memory; try again"))?;
            }
            joined.extend_from_slice(&piece);
        }
        Ok(joined.into())
    }

    /// Waits until some bytes are pending, or gives false at the end of the body.
    pub async fn has_more(&mut self) -> Result<bool> {
        while self.pending.is_empty() {
            let idle = self.exchange.server().service.limits.idle_timeout;
            let idle_at = Instant::now() + idle;
            let deadline = self.exchange.call.budget().deadline().filter(|&deadline| deadline < idle_at);
            let frame =
                tokio::time::timeout_at(deadline.unwrap_or(idle_at).into(), self.body.frame()).await.map_err(|_| {
                    let detail = match deadline {
                        Some(_) => "the request did not arrive within its deadline (--request-timeout)".into(),
                        None => format!(
                            "nothing arrived for {idle:?} (--idle-timeout); send data, or an empty chunk, more often"
                        ),
                    };
                    Error::new(Reason::DeadlineExceeded, detail)
                })?;
            let Some(frame) = frame else { return Ok(false) };
            self.must_drain = true;
            let frame = frame.map_err(|error| {
                if !is_bad_framing(&error) {
                    self.exchange.abandon();
                }
                Error::request(format!("the request broke off: {error}"))
            })?;
            self.pending = frame.into_data().unwrap_or_default();
            self.exchange.count_received(self.pending.len());
        }
        Ok(true)
    }
}

/// Whether a body failed on a malformed chunk. Otherwise its stream was reset, or its connection closed.
fn is_bad_framing(error: &(dyn std::error::Error + 'static)) -> bool {
    let mut causes = std::iter::successors(Some(error), |error| error.source());
    let kind = causes.find_map(|cause| cause.downcast_ref().map(io::Error::kind));
    matches!(kind, Some(io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData))
}

/// Discards the rest of a refused body for a while. Closing at once would reset the connection or the HTTP/2 stream,
/// and the client, or a proxy before it, could report that instead of the refusal.
impl Drop for Upload {
    fn drop(&mut self) {
        // An HTTP/1 client reads no answer until it has sent everything.
        let linger = Duration::from_secs(if self.is_http1 { 10 } else { 1 });
        let is_sending = self.must_drain && !self.body.is_end_stream();
        if let Some(runtime) = is_sending.then(tokio::runtime::Handle::try_current).and_then(Result::ok) {
            let mut body = std::mem::take(&mut self.body);
            runtime.spawn(tokio::time::timeout(linger, async move { while let Some(Ok(_)) = body.frame().await {} }));
        }
    }
}
