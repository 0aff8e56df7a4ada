//! REST and gRPC on one port, with keys, limits and telemetry.
//!
//! A request passes the `listener`, `routing`, and then `rest` or `grpc`, which turn it into wire bytes for one of the
//! `operations`. Both stand on `exchange`, which admits, times and logs a call and carries its bodies. Each of these uses
//! only those after it.

mod access;
pub mod exchange;
mod grpc;
pub mod listener;
pub mod operations;
pub mod options;
mod rest;
mod routing;
mod telemetry;

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use http::HeaderName;
use tokio::net::{TcpListener, TcpSocket};
use tokio::sync::watch;
use tokio::time::{sleep, timeout};
use tonic_health::ServingStatus;

use self::access::keys::Keys;
use self::access::origins::Origins;
use self::listener::tls;
use self::options::Options;
use self::routing::discovery;
use self::telemetry::Traces;
use self::telemetry::log_writer::LogWriter;
use crate::error::{Error, Reason, Result};
use crate::service::Service;

const SERVER_TIMING: HeaderName = HeaderName::from_static("server-timing");

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Phase {
    Serving,
    /// Still serving, but no longer ready.
    Leaving,
    /// Finishing the calls in flight.
    Draining,
    /// Ending those that are left with `UNAVAILABLE`.
    Closing,
}

pub struct Server {
    service: Arc<Service>,
    router: axum::Router,
    keys: Keys,
    origins: Origins,
    traces: Traces,
    /// `http` or `https`.
    scheme: &'static str,
    phase: watch::Sender<Phase>,
    /// Calls whose answer has not been written in full.
    exchanges: AtomicUsize,
}

/// Checks the configuration, binds the port, and serves until a signal has drained the server.
pub fn serve(options: Options) -> Result<()> {
    let failed = |error: io::Error| Error::new(Reason::Unavailable, format!("cannot start: {error}"));
    crate::service::heap::return_large_blocks();
    let mut builder = tokio::runtime::Builder::new_multi_thread();
    let runtime =
        builder.worker_threads(options.limits.threads()).thread_name("erratad").enable_all().build().map_err(failed)?;
    let log = LogWriter::start().map_err(failed)?;
    let outcome = runtime.block_on(run(options, log.clone()));
    runtime.shutdown_background();
    log.settle();
    outcome
}

async fn run(options: Options, log: LogWriter) -> Result<()> {
    let address = options.endpoint.listen;
    let keys = Keys::load(&options.access, options.limits.max_requests_per_second)?;
    let (anonymous, loopback) = (keys.count() == 0, address.ip().to_canonical().is_loopback());
    if anonymous && !loopback && !options.access.allow_anonymous {
        return Err(Error::request(format!(
            "listening on {address} without keys would let anyone change the registry; \
             give --api-keys-file or ERRATAD_API_KEYS, or --allow-anonymous"
        )));
    }
    let origins = Origins::new(&options.access, anonymous && loopback)?;
    let tls = tls::acceptor(&options)?;
    let scheme = if tls.is_some() { "https" } else { "http" };
    let traces = telemetry::start(&options.telemetry, log)?;
    let mut stop = Stop::new().map_err(|error| Error::request(format!("cannot listen for signals: {error}")))?;
    let registry = tokio::select! {
        registry = options.database.open() => registry?,
        () = stop.signalled() => return Ok(()),
    };
    let service = Service::new(registry, options.limits, options.portable_kernels);
    let (router, health) = routing::build();
    discovery::report_health(&health, ServingStatus::Serving).await;
    let (phase, exchanges) = (watch::Sender::new(Phase::Serving), AtomicUsize::new(0));
    let server = Arc::new(Server { service: service.clone(), router, keys, origins, traces, scheme, phase, exchanges });

    let (listener, address) =
        bind(address).map_err(|error| Error::request(format!("cannot listen on {address} (--listen): {error}")))?;
    tracing::info!(
        url = format!("{scheme}://{address}"),
        database = service.registry.describe(),
        kernels = service.kernels(),
        keys = server.keys.count(),
        version = env!("CARGO_PKG_VERSION"),
        "listening"
    );
    let leave = async {
        stop.signalled().await;
        tracing::info!("shutting down");
        server.phase.send_replace(Phase::Leaving);
        discovery::report_health(&health, ServingStatus::NotServing).await;
        sleep(options.drain_delay).await;
    };
    tokio::select! {
        () = listener::accept(&server, listener, tls) => {}
        () = service.registry.follow() => {}
        () = leave => {}
    }
    server.drain(options.drain_timeout, stop).await;
    service.registry.close().await;
    server.traces.flush().await;
    Ok(())
}

fn bind(address: SocketAddr) -> io::Result<(TcpListener, SocketAddr)> {
    const BACKLOG: u32 = 4096;
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    // Windows would take this as leave to share a port that is in use.
    socket.set_reuseaddr(!cfg!(windows))?;
    socket.bind(address)?;
    let address = socket.local_addr()?;
    Ok((socket.listen(BACKLOG)?, address))
}

impl Server {
    fn phase(&self) -> Phase {
        *self.phase.borrow()
    }

    async fn reached(&self, phase: Phase) {
        // The sender is in `self`, so the channel cannot close.
        let _ = self.phase.subscribe().wait_for(|now| *now >= phase).await;
    }

    /// Lets the calls in flight finish, for `patience` or until another signal, and then ends the rest with an error.
    async fn drain(&self, patience: Duration, mut stop: Stop) {
        self.phase.send_replace(Phase::Draining);
        tokio::select! {
            biased;
            () = self.gone_quiet() => return,
            () = sleep(patience) => {}
            () = stop.signalled() => {}
        }
        tracing::warn!(calls = self.exchanges.load(Ordering::Relaxed), "ending the calls that are still open");
        self.phase.send_replace(Phase::Closing);
        let _ = timeout(Duration::from_secs(1), self.gone_quiet()).await;
    }

    /// Waits until every connection has closed, or those left have carried no call for half a second.
    async fn gone_quiet(&self) {
        const TICK: Duration = Duration::from_millis(10);
        let mut quiet = Duration::ZERO;
        while self.service.metrics.open_connections.get() > 0 && quiet < Duration::from_millis(500) {
            sleep(TICK).await;
            quiet = if self.exchanges.load(Ordering::Relaxed) == 0 { quiet + TICK } else { Duration::ZERO };
        }
    }
}

/// SIGTERM, where there is one, and Ctrl-C.
struct Stop {
    #[cfg(unix)]
    signals: [tokio::signal::unix::Signal; 2],
}

impl Stop {
    fn new() -> io::Result<Self> {
        #[cfg(unix)]
        use tokio::signal::unix::{SignalKind, signal};
        Ok(Self {
            #[cfg(unix)]
            signals: [signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?],
        })
    }

    async fn signalled(&mut self) {
        #[cfg(unix)]
        futures_util::future::select_all(self.signals.iter_mut().map(|signal| Box::pin(signal.recv()))).await;
        #[cfg(not(unix))]
        let _ = tokio::signal::ctrl_c().await;
    }
}
