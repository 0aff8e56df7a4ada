//! Connections: accepted, counted, served as HTTP/1 or HTTP/2, and closed when idle.

pub mod tls;

use std::convert::Infallible;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use axum::body::Body;
use futures_util::FutureExt;
use hyper::body::Incoming;
use hyper::service::service_fn;
use hyper_util::rt::{TokioExecutor, TokioIo, TokioTimer};
use hyper_util::server::conn::auto::Builder;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;

use super::exchange::activity::{Activity, OPENING};
use super::{Phase, Server, routing};

const LEAST_PING_PATIENCE: Duration = Duration::from_secs(20);
/// So many connections past the limit are kept, to answer a probe or tell of the limit.
const SURPLUS_CONNECTIONS: usize = 128;
/// The most that HTTP/1 buffers, headers included; for HTTP/2 the largest frame, and the most queued for one call.
const BUFFER_BYTES: usize = 128 << 10;
const HEADER_BYTES: u32 = 32 << 10;

/// Accepts until dropped.
pub async fn accept(server: &Arc<Server>, listener: TcpListener, tls: Option<TlsAcceptor>) {
    let open = &server.service.metrics.open_connections;
    loop {
        let socket = match listener.accept().await {
            Ok((socket, _)) => socket,
            Err(error) => {
                tracing::warn!(%error, "cannot accept a connection; the limit on open files may be too low");
                sleep(Duration::from_millis(200)).await;
                continue;
            }
        };
        let over = (open.get() as usize).checked_sub(server.service.limits.max_connections);
        if over.is_some_and(|over| over >= SURPLUS_CONNECTIONS) {
            continue;
        }
        let activity = Arc::new(Activity::new(over.is_some()));
        let (connection, open) = (shake_hands(server.clone(), activity, socket, tls.clone()), open.clone());
        open.inc();
        tokio::spawn(std::panic::AssertUnwindSafe(connection).catch_unwind().map(move |_| open.dec()));
    }
}

async fn shake_hands(server: Arc<Server>, activity: Arc<Activity>, socket: TcpStream, tls: Option<TlsAcceptor>) {
    // It fails only for a socket that is already dead, which serving finds out.
    let _ = socket.set_nodelay(true);
    let socket: Box<dyn Socket> = match tls {
        None => Box::new(socket),
        Some(tls) => match Box::pin(timeout(OPENING, tls.accept(socket))).await {
            Ok(Ok(socket)) => Box::new(socket),
            Ok(Err(error)) => return tracing::debug!(%error, "a TLS handshake failed"),
            Err(_) => return tracing::debug!("a TLS handshake timed out"),
        },
    };
    serve(server, activity, socket).await;
}

/// One type for both kinds of socket, since HTTP/1 and HTTP/2 would be compiled again for each.
trait Socket: AsyncRead + AsyncWrite + Unpin + Send {}

impl<S: AsyncRead + AsyncWrite + Unpin + Send> Socket for S {}

async fn serve(server: Arc<Server>, activity: Arc<Activity>, socket: Box<dyn Socket>) {
    let limits = &server.service.limits;
    // Room for unary calls beside the most streams, so that a stream too many is refused and does not just wait.
    let calls = limits.max_streams as u32 + 256;
    let window = limits.http2_window_bytes as u32;
    let mut builder = Builder::new(TokioExecutor::new());
    builder.http1().max_buf_size(BUFFER_BYTES);
    builder
        .http2()
        .max_concurrent_streams(calls)
        // Calls that expire during a stall arrive already reset, and one past this number ends the connection.
        .max_pending_accept_reset_streams(calls as usize)
        // A health watch never idles out, so a peer that has vanished is found by a ping.
        .timer(TokioTimer::new())
        .keep_alive_interval(limits.idle_timeout)
        .keep_alive_timeout(limits.idle_timeout.max(LEAST_PING_PATIENCE))
        .initial_stream_window_size(window)
        // Large enough that stalled streams cannot stop the others on their connection.
        .initial_connection_window_size(window.saturating_mul(calls).min(i32::MAX as u32))
        .max_frame_size(BUFFER_BYTES as u32)
        .max_send_buf_size(BUFFER_BYTES)
        .max_header_list_size(HEADER_BYTES);
    let service = service_fn(|request: http::Request<Incoming>| {
        routing::respond(server.clone(), activity.clone(), request.map(Body::new)).map(Ok::<_, Infallible>)
    });
    let mut connection = pin!(builder.serve_connection(TokioIo::new(socket), service));
    let (mut idle, mut draining) =
        (pin!(activity.gone_idle(limits.idle_timeout)), pin!(server.reached(Phase::Draining).fuse()));
    let outcome = loop {
        tokio::select! {
            biased;
            outcome = &mut connection => break outcome,
            () = &mut draining => connection.as_mut().graceful_shutdown(),
            () = &mut idle => {
                connection.as_mut().graceful_shutdown();
                // A call that crossed the goodbye still gets its answer.
                tokio::select! {
                    outcome = &mut connection => break outcome,
                    () = activity.gone_idle(Duration::from_secs(1)) => return,
                }
            }
        }
    };
    if let Err(error) = outcome {
        tracing::debug!(%error, "a connection failed");
    }
}
