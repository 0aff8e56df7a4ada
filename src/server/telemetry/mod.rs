//! The log on standard error, and traces over OTLP.

pub mod log_writer;
pub mod span_attributes;

use std::io::IsTerminal;
use std::time::Duration;

use http::{HeaderMap, Uri};
use opentelemetry::KeyValue;
use opentelemetry::propagation::{Extractor, TextMapPropagator};
use opentelemetry::trace::TracerProvider;
use opentelemetry_otlp::{SpanExporter, WithExportConfig, WithTonicConfig};
use opentelemetry_sdk::Resource;
use opentelemetry_sdk::propagation::TraceContextPropagator;
use opentelemetry_sdk::resource::{EnvResourceDetector, TelemetryResourceDetector};
use opentelemetry_sdk::trace::SdkTracerProvider;
use tonic::transport::{ClientTlsConfig, Endpoint};
use tracing::Span;
use tracing::level_filters::LevelFilter;
use tracing_opentelemetry::OpenTelemetrySpanExt;
use tracing_subscriber::filter::{FilterExt, Targets, filter_fn};
use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::{Layer, fmt};

use self::log_writer::LogWriter;
use super::options::{LogFormat, TelemetryOptions};
use crate::error::{Error, Result};

const EXPORT_PATIENCE: Duration = Duration::from_secs(2);

/// The exporter of spans, where one is configured.
pub struct Traces(Option<SdkTracerProvider>);

/// Starts logging and tracing for this process. It needs a runtime.
pub fn start(options: &TelemetryOptions, writer: LogWriter) -> Result<Traces> {
    let is = |name, value: &str| variable(name).is_some_and(|given| given.eq_ignore_ascii_case(value));
    let (provider, unusable) = match options.otlp_endpoint.as_deref().filter(|url| !url.is_empty()) {
        _ if is("OTEL_SDK_DISABLED", "true") || is("OTEL_TRACES_EXPORTER", "none") => (None, None),
        Some(url) => {
            (Some(provider(url).map_err(|cause| Error::request(format!("cannot use --otlp-endpoint: {cause}")))?), None)
        }
        // The variables may be meant for every program on a host, so they do not stop this one.
        None => provider_from_variables().map_or_else(|cause| (None, Some(cause)), |provider| (provider, None)),
    };
    // Libraries log only warnings, since at lower levels they quote headers and bodies.
    let levels =
        Targets::new().with_target("erratad", options.log_level).with_default(options.log_level.min(LevelFilter::WARN));
    // sqlx quotes a malformed line of the password file.
    let levels =
        levels.and(filter_fn(|event| !event.target().starts_with("sqlx") || event.fields().field("line").is_none()));
    let log = fmt::layer().with_writer(move || writer.clone()).with_target(false);
    let log = match options.log_format {
        LogFormat::Text => {
            log.with_ansi(std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none()).boxed()
        }
        LogFormat::Json => log.json().flatten_event(true).with_span_list(false).boxed(),
    };
    let spans = provider.as_ref().map(|provider| {
        let layer = tracing_opentelemetry::layer().with_tracer(provider.tracer("erratad"));
        layer
            .with_location(false)
            .with_threads(false)
            .with_filter(Targets::new().with_target("erratad", LevelFilter::INFO))
    });
    tracing::subscriber::set_global_default(tracing_subscriber::registry().with(log.with_filter(levels)).with(spans))
        .map_err(|error| Error::request(format!("cannot start the log: {error}")))?;
    std::panic::set_hook(Box::new(|panic| tracing::error!(%panic, "erratad failed")));
    if let Some(cause) = unusable {
        tracing::warn!(cause, "no traces are exported, since the OTEL_EXPORTER_OTLP variables cannot be used");
    }
    Ok(Traces(provider))
}

/// OpenTelemetry takes an empty variable for one that is not set.
fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

fn provider_from_variables() -> Result<Option<SdkTracerProvider>, String> {
    let setting = |name| {
        variable(&format!("OTEL_EXPORTER_OTLP_TRACES_{name}"))
            .or_else(|| variable(&format!("OTEL_EXPORTER_OTLP_{name}")))
    };
    let Some(endpoint) = setting("ENDPOINT") else { return Ok(None) };
    if setting("PROTOCOL").is_some_and(|protocol| !protocol.eq_ignore_ascii_case("grpc")) {
        return Err("the only protocol is grpc".into());
    }
    let insecure = setting("INSECURE").is_some_and(|insecure| insecure.eq_ignore_ascii_case("true"));
    let scheme = match (endpoint.contains("://"), insecure) {
        (true, _) => "",
        (false, true) => "http://",
        (false, false) => "https://",
    };
    provider(&format!("{scheme}{endpoint}")).map(Some)
}

/// Each source overrides those before it.
fn resource() -> Resource {
    Resource::builder_empty()
        .with_service_name("erratad")
        .with_attribute(KeyValue::new("service.version", env!("CARGO_PKG_VERSION")))
        .with_detectors(&[Box::new(TelemetryResourceDetector), Box::new(EnvResourceDetector::new())])
        .with_attributes(variable("OTEL_SERVICE_NAME").map(|name| KeyValue::new("service.name", name)))
        .build()
}

fn provider(url: &str) -> Result<SdkTracerProvider, String> {
    let wrong = |cause: &dyn std::fmt::Display| cause.to_string();
    let uri: Uri = url.parse().map_err(|error| wrong(&error))?;
    let endpoint = match uri.scheme_str() {
        Some("http") => Endpoint::from(uri),
        Some("https") => {
            Endpoint::from(uri).tls_config(ClientTlsConfig::new().with_native_roots()).map_err(|error| wrong(&error))?
        }
        _ => return Err(wrong(&"give a URL such as http://127.0.0.1:4317")),
    };
    let channel = endpoint.timeout(EXPORT_PATIENCE).connect_timeout(EXPORT_PATIENCE).connect_lazy();
    let exporter = SpanExporter::builder().with_tonic().with_channel(channel).with_timeout(EXPORT_PATIENCE).build();
    Ok(SdkTracerProvider::builder()
        .with_resource(resource())
        .with_batch_exporter(exporter.map_err(|error| wrong(&error))?)
        .build())
}

impl Traces {
    pub fn are_exported(&self) -> bool {
        self.0.is_some()
    }

    /// Exports the spans that wait.
    pub async fn flush(&self) {
        let Some(provider) = self.0.clone() else { return };
        if let Ok(Err(error)) =
            tokio::task::spawn_blocking(move || provider.shutdown_with_timeout(EXPORT_PATIENCE)).await
        {
            tracing::warn!(%error, "the last spans were not exported");
        }
    }
}

/// Makes a call's span the child of the one that its W3C `traceparent` header names.
pub fn continue_from(span: &Span, headers: &HeaderMap) {
    // It fails only for a span that is not being recorded.
    let _ = span.set_parent(TraceContextPropagator::new().extract(&Headers(headers)));
}

struct Headers<'a>(&'a HeaderMap);

impl Extractor for Headers<'_> {
    fn get(&self, key: &str) -> Option<&str> {
        self.0.get(key)?.to_str().ok()
    }

    fn keys(&self) -> Vec<&str> {
        self.0.keys().map(http::HeaderName::as_str).collect()
    }
}
