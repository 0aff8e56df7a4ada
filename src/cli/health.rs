//! `erratad health`: a probe of `/readyz` that needs no other program.

use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, TcpStream};
use std::sync::Arc;
use std::time::Duration;

use tokio_rustls::rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use tokio_rustls::rustls::crypto::{self, WebPkiSupportedAlgorithms};
use tokio_rustls::rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use tokio_rustls::rustls::{self, ClientConfig, ClientConnection, DigitallySignedStruct, SignatureScheme, StreamOwned};

use crate::error::{Error, Reason, Result};
use crate::server::listener::tls;
use crate::server::options::Endpoint;

const PATIENCE: Duration = Duration::from_secs(3);

pub fn check(endpoint: &Endpoint) -> Result<()> {
    let mut address = endpoint.listen;
    if address.ip().is_unspecified() {
        address.set_ip(if address.is_ipv4() { Ipv4Addr::LOCALHOST.into() } else { Ipv6Addr::LOCALHOST.into() });
    }
    let cause = match probe(address, endpoint.tls_cert.is_some()) {
        Ok(status) if status.ends_with(b" 200") => return Ok(()),
        Ok(status) => format!("it answered {}", status.escape_ascii()),
        Err(error) => error.to_string(),
    };
    Err(Error::new(Reason::Unavailable, format!("the server at {address} is not ready: {cause}")))
}

/// The start of the answer, as `HTTP/1.1 200`.
fn probe(address: SocketAddr, tls: bool) -> io::Result<[u8; 12]> {
    let socket = TcpStream::connect_timeout(&address, PATIENCE)?;
    socket.set_read_timeout(Some(PATIENCE))?;
    if !tls {
        return ask(socket);
    }
    let builder = ClientConfig::builder_with_provider(tls::provider())
        .with_safe_default_protocol_versions()
        .map_err(io::Error::other)?;
    let verifier = Arc::new(AnyCertificate(builder.crypto_provider().signature_verification_algorithms));
    let config = builder.dangerous().with_custom_certificate_verifier(verifier).with_no_client_auth();
    ask(StreamOwned::new(ClientConnection::new(config.into(), address.ip().into()).map_err(io::Error::other)?, socket))
}

fn ask(mut socket: impl Read + Write) -> io::Result<[u8; 12]> {
    socket.write_all(b"GET /readyz HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n")?;
    let mut status = [0; 12];
    socket.read_exact(&mut status).map(|()| status)
}

/// The certificate names the server as others know it, not loopback, and the probe sends nothing secret.
#[derive(Debug)]
struct AnyCertificate(WebPkiSupportedAlgorithms);

impl ServerCertVerifier for AnyCertificate {
    fn verify_server_cert(
        &self,
        _: &CertificateDer<'_>,
        _: &[CertificateDer<'_>],
        _: &ServerName<'_>,
        _: &[u8],
        _: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        crypto::verify_tls12_signature(message, certificate, signature, &self.0)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        crypto::verify_tls13_signature(message, certificate, signature, &self.0)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.0.supported_schemes()
    }
}
