//! TLS, with rustls.

use std::path::Path;
use std::sync::Arc;

use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::ServerConfig;
use tokio_rustls::rustls::crypto::{self, CryptoProvider};
use tokio_rustls::rustls::pki_types::pem::{self, PemObject};
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};

use crate::error::{Error, Result};
use crate::server::options::Options;

/// ring, which builds with a C compiler alone. rustls deprecates it for having no post-quantum key exchange.
#[allow(deprecated)]
pub fn provider() -> Arc<CryptoProvider> {
    Arc::new(crypto::ring::default_provider())
}

pub fn acceptor(options: &Options) -> Result<Option<TlsAcceptor>> {
    let Some(certificate) = &options.endpoint.tls_cert else { return Ok(None) };
    let key = options.tls_key.as_ref().ok_or_else(|| Error::request("--tls-cert needs --tls-key, its private key"))?;
    let chain = CertificateDer::pem_file_iter(certificate)
        .and_then(Iterator::collect)
        .and_then(|chain: Vec<_>| if chain.is_empty() { Err(pem::Error::NoItemsFound) } else { Ok(chain) })
        .map_err(|error| unreadable("--tls-cert", certificate, &error))?;
    let key = PrivateKeyDer::from_pem_file(key).map_err(|error| unreadable("--tls-key", key, &error))?;
    let mut config = ServerConfig::builder_with_provider(provider())
        .with_safe_default_protocol_versions()
        .and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, key))
        .map_err(|error| Error::request(format!("--tls-cert and --tls-key cannot be used together: {error}")))?;
    config.alpn_protocols = vec![b"h2".into(), b"http/1.1".into()];
    Ok(Some(Arc::new(config).into()))
}

/// The parser's own errors may quote the file, which holds a secret.
fn unreadable(flag: &str, path: &Path, error: &pem::Error) -> Error {
    let cause = match error {
        pem::Error::Io(error) => error.to_string(),
        _ => "it holds no such item in PEM, unencrypted".into(),
    };
    Error::request(format!("cannot read {flag} {}: {cause}", path.display()))
}
