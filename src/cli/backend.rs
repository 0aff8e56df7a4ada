//! Where a command's calls go: to a server over gRPC, or to the same operations in this process.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use bytes::Bytes;
use clap::{Args, FromArgMatches};
use futures_util::{StreamExt, TryStreamExt, stream};
use serde_json::Value;

use super::remote::Remote;
use crate::api::schema::{Message, method};
use crate::api::{json, wire};
use crate::budget::Budget;
use crate::error::{Error, Reason, Result};
use crate::registry::{Registry, default_url, sqlite_path};
use crate::server::operations::OPERATIONS;
use crate::server::operations::handler::{Handler, Reply, Serves, Wire};
use crate::service::limits::{Limits, duration};
use crate::service::{Call, Flow, Service};

#[derive(Args)]
#[command(next_help_heading = "Where the work is done")]
pub struct Connection {
    /// Call this server, as HOST:PORT or https://HOST:PORT, instead of working in this process
    #[arg(long, env = "ERRATAD_SERVER", value_name = "URL", global = true)]
    server: Option<String>,

    /// The server's API key. Prefer the variable: other users can read a command line
    #[arg(long, env = "ERRATAD_API_KEY", value_name = "SECRET", hide_env_values = true, global = true)]
    api_key: Option<String>,

    /// Use TLS, and trust the certificates in this PEM file instead of the system's
    #[arg(long, env = "ERRATAD_TLS_CA", value_name = "FILE", global = true)]
    tls_ca: Option<PathBuf>,

    /// Without --server, the registry of stored codes [default: that of `erratad serve`]
    #[arg(long, env = "ERRATAD_DATABASE", value_name = "URL", hide_env_values = true, global = true)]
    database: Option<String>,

    /// How long a call other than a coding stream may take [default: 60s for a search or an analysis]
    #[arg(long, value_name = "TIME", value_parser = duration, global = true)]
    request_timeout: Option<Duration>,
}

pub struct Backend {
    place: Place,
    timeout: Option<Duration>,
}

enum Place {
    Remote(Remote),
    Local(Arc<Service>),
}

impl Connection {
    /// A registry that does not exist is not created: the built-in codes need none.
    pub async fn open(&self) -> Result<Backend> {
        self.open_with(false).await
    }

    pub async fn open_to_store(&self) -> Result<Backend> {
        self.open_with(true).await
    }

    /// Makes one call.
    pub async fn call(&self, name: &str, request: &Value) -> Result<Value> {
        self.open().await?.call(name, request).await
    }

    async fn open_with(&self, create: bool) -> Result<Backend> {
        let place = match self.server.as_deref().filter(|server| !server.is_empty()) {
            Some(server) => {
                Place::Remote(Remote::connect(server, self.api_key.as_deref(), self.tls_ca.as_deref()).await?)
            }
            None => {
                let url = self.database.clone().map_or_else(default_url, Ok);
                let exists = url.as_ref().is_ok_and(|url| sqlite_path(url).is_none_or(|path| path.exists()));
                let url = if create || exists { url? } else { "sqlite::memory:".into() };
                Place::Local(Service::new(Registry::open(&url).await?, local_limits()?, false))
            }
        };
        Ok(Backend { place, timeout: self.request_timeout })
    }
}

/// A server's limits, with room for the largest input that is read whole, since nobody shares this process.
fn local_limits() -> Result<Limits> {
    let flags = ["erratad", "--max-response-bytes=1GiB", "--max-memory-bytes=3GiB"];
    let matches = Limits::augment_args(clap::Command::new("erratad")).try_get_matches_from(flags);
    matches.and_then(|matches| Limits::from_arg_matches(&matches)).map_err(|error| {
        let text = error.to_string();
        let cause = text.lines().next().unwrap_or_default().trim_start_matches("error: ");
        Error::request(format!("an ERRATAD_ variable holds an {cause}"))
    })
}

impl Backend {
    /// Makes a unary call with messages in their JSON mapping.
    pub async fn call(&self, name: &str, request: &Value) -> Result<Value> {
        let method = method(name);
        to_json(method.output, &self.call_wire(name, to_wire(method.input, request)?).await?)
    }

    pub async fn call_wire(&self, name: &str, request: Bytes) -> Result<Bytes> {
        only(self.exchange(name, stream::iter([Ok(request)]).boxed()).await?).await
    }

    /// Opens a coding stream. In this process `function` takes the messages as they are, so no chunk is copied.
    pub async fn stream<In: Wire, Out: Wire>(
        &self,
        name: &str,
        function: impl Serves<Flow<In>, Flow<Out>>,
        requests: Flow<In>,
        is_from_file: bool,
    ) -> Result<Flow<Out>> {
        if let Place::Local(service) = &self.place {
            let call = Call::new(service, None);
            if is_from_file {
                call.offer_cores();
            }
            return function(call, requests).await;
        }
        let responses = self.exchange(name, requests.map_ok(|request| request.encode_to_vec().into()).boxed()).await?;
        Ok(responses.map(|response| Out::decode(response?).map_err(wire::malformed)).boxed())
    }

    /// Makes a call of any kind with messages in the wire format. An error among the requests ends the call.
    pub async fn exchange(&self, name: &str, requests: Flow<Bytes>) -> Result<Flow<Bytes>> {
        let method = method(name);
        let timeout = self.timeout.filter(|_| !method.takes_stream);
        let service = match &self.place {
            Place::Remote(remote) => return remote.exchange(method, requests, timeout).await,
            Place::Local(service) => service,
        };
        // Coding and simulation end by themselves. A search may rely on a deadline to do so.
        let ends = ["Encode", "Decode", "Simulate"].iter().any(|kind| name.starts_with(kind));
        let timeout = timeout.or((!ends).then_some(service.limits.request_timeout));
        let call = Call::new(service, timeout.map(|timeout| Instant::now() + timeout));
        let operation = OPERATIONS.iter().find(|operation| operation.method.name == name);
        let replies = match &operation.expect("every RPC has an operation").handler {
            Handler::Unary(function) => stream::iter([function(call, only(requests).await?).await]).boxed(),
            Handler::Progress(function) => function(call, only(requests).await?).await?,
            Handler::Streaming(function) => function(call, requests).await?,
        };
        Ok(replies.map_ok(Reply::into_message).boxed())
    }

    /// Folds a SQLite registry's log back into its one file.
    pub async fn close(self) {
        if let Place::Local(service) = self.place {
            service.registry.close().await;
        }
    }
}

async fn only(mut messages: Flow<Bytes>) -> Result<Bytes> {
    messages.try_next().await?.ok_or_else(cut_short)
}

pub fn cut_short() -> Error {
    Error::new(Reason::Unavailable, "the call ended before its answer was complete")
}

pub fn to_wire(message: &'static Message, value: &Value) -> Result<Bytes> {
    json::read(message, value.to_string().as_bytes(), json::MAX_DEPTH).map(Bytes::from)
}

pub fn to_json(message: &Message, wire: &[u8]) -> Result<Value> {
    serde_json::from_slice(&json::write(message, wire, &Budget::default())?).map_err(wire::malformed)
}
