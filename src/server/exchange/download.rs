//! Response bodies, which give back what they hold when their reader stalls or leaves.

use std::convert::Infallible;
use std::sync::Arc;

use axum::body::Body;
use bytes::Bytes;
use futures_util::{FutureExt, StreamExt, stream};
use http_body::Frame;
use http_body_util::StreamBody;
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;

use super::Exchange;
use crate::error::{Error, Reason, Result};
use crate::service::{Flow, fault};

/// A large answer goes out in pieces of this size, each a sign that the connection is not idle.
const PIECE_BYTES: usize = 1 << 20;

/// An answer that is ready, and any trailers after it.
pub fn whole(exchange: &Arc<Exchange>, bytes: impl Into<Bytes>, trailers: Option<Frame<Bytes>>) -> Body {
    let mut bytes = exchange.outgoing(bytes);
    if bytes.len() <= PIECE_BYTES && trailers.is_none() {
        return bytes.into();
    }
    let connection = exchange.arrival.connection.clone();
    let pieces = std::iter::from_fn(move || {
        connection.touch();
        (!bytes.is_empty()).then(|| Frame::data(bytes.split_to(bytes.len().min(PIECE_BYTES))))
    });
    Body::new(StreamBody::new(stream::iter(pieces.chain(trailers).map(Ok::<_, Infallible>))))
}

/// An answer that comes bit by bit, closed by the frame that `last` makes of its outcome.
///
/// A task of its own pulls the flow, since nothing polls the body of a stalled reader and no timeout there would fire.
pub fn flowing(
    exchange: Arc<Exchange>,
    mut flow: Flow<Vec<u8>>,
    last: impl FnOnce(Option<&Error>) -> Option<Frame<Bytes>> + Send + 'static,
) -> Body {
    let (sender, receiver) = mpsc::channel(1);
    let task = tokio::spawn(async move {
        let idle = exchange.server().service.limits.idle_timeout;
        let forward = async {
            while let Some(bytes) = flow.next().await.transpose()? {
                let sent = tokio::time::timeout(idle, sender.send(Frame::data(exchange.outgoing(bytes)))).await;
                // A closed channel is the reader leaving, which the select below sees.
                let _ = sent.map_err(|_| {
                    Error::new(
                        Reason::DeadlineExceeded,
                        format!("the responses were not read for {idle:?} (--idle-timeout)"),
                    )
                })?;
            }
            Ok(())
        };
        let outcome: Result<()> = tokio::select! {
            biased;
            () = sender.closed() => return Ok(()),
            outcome = exchange.supervise(forward) => outcome,
        };
        exchange.finish(outcome.as_ref().err());
        outcome
    });
    let end = task.map(|outcome| last(outcome.unwrap_or_else(|_| Err(fault())).err().as_ref()));
    let frames = ReceiverStream::new(receiver).chain(end.into_stream().filter_map(std::future::ready));
    Body::new(StreamBody::new(frames.map(Ok::<_, Infallible>)))
}
