//! A gRPC connection that carries any RPC's messages as wire bytes.

use std::path::Path;
use std::time::Duration;

use bytes::{Buf, BufMut, Bytes};
use futures_util::{StreamExt, future, stream};
use prost::Message;
use tokio::sync::mpsc;
use tonic::codec::{Codec, DecodeBuf, Decoder, EncodeBuf, Encoder};
use tonic::metadata::AsciiMetadataValue;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint};
use tonic::{Request, Status};
use tonic_types::StatusExt;

use crate::api::schema::Method;
use crate::api::working;
use crate::error::{Error, Reason, Result, quoted};
use crate::server::exchange::failure::STATUSES;
use crate::service::Flow;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// Pings find a server that vanished while a live stream was quiet.
const PING_INTERVAL: Duration = Duration::from_secs(30);

pub struct Remote {
    channel: Channel,
    url: String,
    authorization: Option<AsciiMetadataValue>,
}

impl Remote {
    pub async fn connect(server: &str, api_key: Option<&str>, tls_ca: Option<&Path>) -> Result<Self> {
        let scheme = if tls_ca.is_some() { "https" } else { "http" };
        let url = if server.contains("://") { server.into() } else { format!("{scheme}://{server}") };
        let endpoint = Endpoint::from_shared(url.clone()).ok();
        let endpoint = endpoint.filter(|endpoint| matches!(endpoint.uri().scheme_str(), Some("http" | "https")));
        let mut endpoint = endpoint.ok_or_else(|| {
            Error::request(format!("--server takes HOST:PORT or https://HOST:PORT, not {}", quoted(server)))
        })?;
        if endpoint.uri().scheme_str() == Some("https") {
            endpoint = endpoint.tls_config(trust(tls_ca)?).map_err(|error| unreachable(&url, &error))?;
        } else if tls_ca.is_some() {
            return Err(Error::request("--tls-ca does not go with an http:// server; write https://"));
        }
        let authorization = api_key.filter(|key| !key.is_empty()).map(bearer).transpose()?;
        let endpoint = endpoint.connect_timeout(CONNECT_TIMEOUT).http2_keep_alive_interval(PING_INTERVAL);
        let channel = endpoint.connect().await.map_err(|error| unreachable(&url, &error))?;
        Ok(Self { channel, url, authorization })
    }

    /// On the wire a unary call is a stream of one message each way, so one function serves every kind.
    pub async fn exchange(
        &self,
        method: &'static Method,
        requests: Flow<Bytes>,
        timeout: Option<Duration>,
    ) -> Result<Flow<Bytes>> {
        // Half-closing after a failed read would pass the input off as complete, so the requests stall instead.
        let (fault, faults) = mpsc::unbounded_channel();
        let requests = requests.then(move |request| match request {
            Ok(message) => future::Either::Left(future::ready(message)),
            Err(error) => {
                let _ = fault.send(error);
                future::Either::Right(future::pending())
            }
        });
        let mut request = Request::new(requests.boxed());
        if let Some(authorization) = &self.authorization {
            request.metadata_mut().insert("authorization", authorization.clone());
        }
        if let Some(timeout) = timeout {
            request.set_timeout(timeout);
        }
        let mut client = tonic::client::Grpc::new(self.channel.clone()).max_decoding_message_size(usize::MAX);
        client.ready().await.map_err(|error| unreachable(&self.url, &error))?;
        let path = http::uri::PathAndQuery::from_static(method.path);
        let advice = if self.url.starts_with("http:") { "; if the server speaks TLS, write https://" } else { "" };
        let responses =
            client.streaming(request, path, Verbatim).await.map_err(|status| failure(&self.url, &status, advice))?;
        let state = (responses.into_inner(), faults, self.url.clone());
        let responses = stream::try_unfold(state, async |(mut responses, mut faults, url)| {
            let message = tokio::select! {
                Some(error) = faults.recv() => return Err(error),
                message = responses.message() => message.map_err(|status| failure(&url, &status, ""))?,
            };
            Ok(message.map(|message| (message, (responses, faults, url))))
        });
        Ok(responses.boxed())
    }
}

fn trust(tls_ca: Option<&Path>) -> Result<ClientTlsConfig> {
    let Some(path) = tls_ca else { return Ok(ClientTlsConfig::new().with_native_roots()) };
    let pem = std::fs::read(path)
        .map_err(|error| Error::request(format!("cannot read --tls-ca {}: {error}", path.display())))?;
    Ok(ClientTlsConfig::new().ca_certificate(Certificate::from_pem(pem)))
}

fn bearer(key: &str) -> Result<AsciiMetadataValue> {
    let mut value = AsciiMetadataValue::try_from(format!("Bearer {}", key.trim()))
        .map_err(|_| Error::request("--api-key holds a character that no key has"))?;
    value.set_sensitive(true);
    Ok(value)
}

fn unreachable(url: &str, error: &(dyn std::error::Error + 'static)) -> Error {
    let cause = std::iter::successors(Some(error), |error| error.source()).last().unwrap_or(error);
    Error::new(Reason::Unavailable, format!("cannot reach {url}: {cause}"))
}

/// The server's own error, or else the connection's, with `advice`.
fn failure(url: &str, status: &Status, advice: &str) -> Error {
    let Some(info) = status.get_details_error_info() else {
        let (code, cause) = (status.code(), status.message());
        return Error::new(Reason::Unavailable, format!("the call to {url} failed ({code:?}): {cause}{advice}"));
    };
    let reason = STATUSES.iter().map(|(reason, ..)| *reason).find(|reason| reason.as_str() == info.reason);
    let details = tonic_types::Status::decode(status.details()).unwrap_or_default().details;
    let working = details.iter().find(|detail| detail.type_url == working::TYPE_URL).map(|detail| &detail.value[..]);
    let error = Error::new(reason.unwrap_or(Reason::Internal), status.message()).with_working_bytes(working);
    match status.get_details_bad_request().and_then(|request| request.field_violations.into_iter().next()) {
        Some(violation) => error.at(violation.field),
        None => error,
    }
}

/// Passes messages through as they are.
struct Verbatim;

impl Codec for Verbatim {
    type Encode = Bytes;
    type Decode = Bytes;
    type Encoder = Self;
    type Decoder = Self;

    fn encoder(&mut self) -> Self {
        Self
    }

    fn decoder(&mut self) -> Self {
        Self
    }
}

impl Encoder for Verbatim {
    type Item = Bytes;
    type Error = Status;

    fn encode(&mut self, message: Bytes, buffer: &mut EncodeBuf<'_>) -> Result<(), Status> {
        buffer.put_slice(&message);
        Ok(())
    }
}

impl Decoder for Verbatim {
    type Item = Bytes;
    type Error = Status;

    fn decode(&mut self, buffer: &mut DecodeBuf<'_>) -> Result<Option<Bytes>, Status> {
        Ok(Some(buffer.copy_to_bytes(buffer.remaining())))
    }
}
