//! gRPC health and reflection. They need no key, so their messages are small and their calls are counted.

use std::convert::Infallible;
use std::sync::Arc;

use axum::Router;
use axum::body::Body;
use axum::routing::post;
use http::{Request, Response};
use http_body_util::BodyExt;
use tokio::sync::Semaphore;
use tonic::codec::CompressionEncoding::Gzip;
use tonic::server::NamedService;
use tonic_health::ServingStatus;
use tonic_health::server::HealthReporter;
use tower::{Service, ServiceExt};

use crate::api::schema;
use crate::error::{Error, Reason};
use crate::server::exchange::Arrival;
use crate::server::exchange::activity::Activity;
use crate::server::grpc::refusal;

const MESSAGE_BYTES: usize = 4 << 10;
/// A stalled reflection call can hold a whole receive window.
const REFLECTION_CALLS: usize = 64;
/// Each client may keep a watch on the server's health.
const HEALTH_CALLS: usize = 4096;
const WATCH: &str = "/grpc.health.v1.Health/Watch";

/// Keeps a connection from counting as idle, as it would while the server's health does not change.
struct Watching(Arc<Activity>);

impl Watching {
    fn new(connection: Arc<Activity>) -> Self {
        connection.begin_call();
        Self(connection)
    }
}

impl Drop for Watching {
    fn drop(&mut self) {
        self.0.end_call();
    }
}

pub fn with_services(router: Router) -> (Router, HealthReporter) {
    let reflection = || {
        let builder = tonic_reflection::server::Builder::configure();
        let builder = builder.register_encoded_file_descriptor_set(schema::DESCRIPTORS);
        builder.register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    let valid = "the build script wrote valid descriptors";
    let v1 = reflection().build_v1().expect(valid).accept_compressed(Gzip).max_decoding_message_size(MESSAGE_BYTES);
    let v1alpha =
        reflection().build_v1alpha().expect(valid).accept_compressed(Gzip).max_decoding_message_size(MESSAGE_BYTES);
    let (reporter, health) = tonic_health::server::health_reporter();
    let router = mount(mount(router, v1, REFLECTION_CALLS), v1alpha, REFLECTION_CALLS);
    (mount(router, health.accept_compressed(Gzip).max_decoding_message_size(MESSAGE_BYTES), HEALTH_CALLS), reporter)
}

fn mount<S>(router: Router, service: S, most_calls: usize) -> Router
where
    S: Service<Request<Body>, Response = Response<tonic::body::Body>, Error = Infallible, Future: Send>,
    S: NamedService + Clone + Send + Sync + 'static,
{
    let slots = Arc::new(Semaphore::new(most_calls));
    let handler = move |request: Request<Body>| async move {
        let Ok(slot) = slots.try_acquire_owned() else {
            return refusal(&Error::new(
                Reason::Overloaded,
                format!("{most_calls} calls to {} are open; try again", S::NAME),
            ));
        };
        let arrival = request.extensions().get::<Arrival>().filter(|_| request.uri().path() == WATCH);
        let watcher = arrival.map(|arrival| arrival.connection.clone());
        let Ok(response) = service.oneshot(request).await;
        let watching = watcher.map(Watching::new);
        // The body owns the slot, since the call lasts as long as it does.
        response.map(|body| {
            Body::new(body.map_frame(move |frame| {
                let _held = (&slot, &watching);
                frame
            }))
        })
    };
    router.route(&format!("/{}/{{method}}", S::NAME), post(handler))
}

pub async fn report_health(reporter: &HealthReporter, status: ServingStatus) {
    reporter.set_service_status("", status).await;
    for method in schema::methods() {
        reporter.set_service_status(method.service, status).await;
    }
}
