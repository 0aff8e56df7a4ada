//! Defences against web pages: the `Origin` of a cross-site request, and the `Host` of a rebound DNS name.

use std::net::IpAddr;

use http::header::{HOST, ORIGIN};
use http::uri::Authority;
use http::{HeaderValue, Request, Uri};

use crate::error::{Error, Reason, Result, quoted};
use crate::server::options::AccessOptions;

pub struct Origins {
    /// The names besides loopback ones to answer to; with None, any will do.
    hosts: Option<Vec<String>>,
    cors: Vec<String>,
}

impl Origins {
    /// `unguarded` tells that nothing but being on loopback protects the server.
    pub fn new(options: &AccessOptions, unguarded: bool) -> Result<Self> {
        let given = |list: &[String]| {
            list.iter().map(|item| item.trim().to_owned()).filter(|item| !item.is_empty()).collect::<Vec<_>>()
        };
        let origin = |text: String| {
            let uri = text.parse::<Uri>().ok().filter(|uri| uri.path() == "/" && uri.query().is_none());
            let origin = uri.and_then(|uri| Some(format!("{}://{}", uri.scheme()?, uri.authority()?)));
            origin.ok_or_else(|| {
                Error::request(format!("--cors-origin {} is not like https://lab.example:8443", quoted(&text)))
            })
        };
        let host = |text: String| {
            let name = text.parse::<Authority>().map(|authority| authority.host().to_owned());
            name.map_err(|_| Error::request(format!("--allowed-host {} is not a host name", quoted(&text))))
        };
        let hosts: Vec<_> = given(&options.allowed_host).into_iter().map(host).collect::<Result<_>>()?;
        let cors = given(&options.cors_origin).into_iter().map(origin).collect::<Result<_>>()?;
        Ok(Self { hosts: (unguarded || !hosts.is_empty()).then_some(hosts), cors })
    }

    /// Refuses a foreign host or origin, and gives the origin if it is one that `--cors-origin` lists.
    pub fn check<B>(&self, request: &Request<B>) -> Result<Option<HeaderValue>> {
        let header = || request.headers().get(HOST).map(|value| value.to_str().unwrap_or("?"));
        let authority = request.uri().authority().map(Authority::as_str).or_else(header);
        if let (Some(hosts), Some(name)) = (&self.hosts, authority.map(host_name))
            && !is_loopback(name)
            && !hosts.iter().any(|host| host.eq_ignore_ascii_case(name))
        {
            let detail =
                format!("this server does not answer to the name {}; list it with --allowed-host", quoted(name));
            return Err(Error::new(Reason::Forbidden, detail));
        }
        let Some(value) = request.headers().get(ORIGIN) else { return Ok(None) };
        let origin = value.to_str().unwrap_or("?");
        if self.cors.iter().any(|allowed| allowed.eq_ignore_ascii_case(origin)) {
            return Ok(Some(value.clone()));
        }
        // The scheme is not compared, since a proxy in front may have ended TLS.
        match origin.split_once("://").zip(authority) {
            Some(((_, page), ours)) if page.eq_ignore_ascii_case(ours) => Ok(None),
            _ => {
                let detail =
                    format!("pages from {} may not call this server; list it with --cors-origin", quoted(origin));
                Err(Error::new(Reason::Forbidden, detail))
            }
        }
    }
}

fn host_name(authority: &str) -> &str {
    authority
        .rsplit_once(':')
        .filter(|(_, port)| port.bytes().all(|byte| byte.is_ascii_digit()))
        .map_or(authority, |(name, _)| name)
}

fn is_loopback(name: &str) -> bool {
    let address = name.trim_start_matches('[').trim_end_matches(']').parse::<IpAddr>();
    let last_label = || name.trim_end_matches('.').rsplit('.').next().unwrap_or_default();
    address
        .map_or_else(|_| last_label().eq_ignore_ascii_case("localhost"), |address| address.to_canonical().is_loopback())
}
