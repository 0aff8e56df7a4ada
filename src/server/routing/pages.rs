//! What is served beside the API: health, metrics, the OpenAPI document and the workbench's files.

use std::sync::LazyLock;

use axum::body::Body;
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use axum::{Extension, Router};
use http::HeaderMap;
use http::header::{CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, REFERRER_POLICY, VARY};

use super::{openapi, workbench};
use crate::error::{Error, Reason};
use crate::server::Phase;
use crate::server::exchange::failure::problem;
use crate::server::exchange::{Arrival, media};
use crate::server::rest::JSON_TYPE;
use crate::service::metrics::Exposition;

/// Scripts, styles and requests of the workbench come from this server alone, and none is inline.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data: blob:; \
                      connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

/// Probes come from orchestrators and proxies, under any host name.
pub fn is_probe(path: &str) -> bool {
    matches!(path, "/healthz" | "/readyz")
}

pub fn routes() -> Router {
    static OPENAPI: LazyLock<String> = LazyLock::new(|| openapi::document().to_string());
    let router = Router::new()
        .route("/healthz", get(async || "ok\n"))
        .route("/readyz", get(ready))
        .route("/metrics", get(metrics))
        .route("/openapi.json", get(async || ([(CONTENT_TYPE, JSON_TYPE)], OPENAPI.as_str())));
    workbench::FILES.iter().fold(router, |router, &(path, media_type, bytes)| {
        let headers = [
            (CONTENT_TYPE, media_type),
            (CONTENT_SECURITY_POLICY, POLICY),
            (REFERRER_POLICY, "no-referrer"),
            (CACHE_CONTROL, "no-cache"),
        ];
        router.route(path, get(async move || (headers, Body::from(bytes))))
    })
}

/// A replica whose database is away stays ready, since it can still code.
async fn ready(Extension(arrival): Extension<Arrival>) -> Response {
    match arrival.server.phase() {
        Phase::Serving => "ready\n".into_response(),
        _ => problem(&Error::new(Reason::Unavailable, "the server is shutting down")),
    }
}

async fn metrics(Extension(Arrival { server, .. }): Extension<Arrival>, headers: HeaderMap) -> Response {
    const FORMS: [(&str, Exposition); 2] = [
        ("text/plain; version=0.0.4; charset=utf-8", Exposition::Prometheus),
        ("application/openmetrics-text; version=1.0.0; charset=utf-8", Exposition::OpenMetrics),
    ];
    let (media_type, form) = FORMS[media::preferred(&headers, FORMS.map(|(media_type, _)| media_type))];
    match server.keys.admit(&headers, false) {
        Ok(()) => ([(CONTENT_TYPE, media_type), (VARY, "accept")], server.service.render_metrics(form)).into_response(),
        Err(error) => problem(&error),
    }
}
