//! The Prometheus metrics. Every label value comes from a bounded set, whatever callers send.

use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use prometheus_client::encoding::{prometheus_text, text};
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::{Metric, Registry};

use super::{Lane, Service};
use crate::api::pb;
use crate::codes::report::{Alignment, Decoded, Method};
use crate::codes::warning::Warning;
use crate::error::{Error, Reason};

/// The first so many names to be used get a label of their own, and the rest share one.
const NAMED_CODES: usize = 100;
const OFFSETS: [&str; 9] = ["0", "1", "2", "3", "4", "5", "6", "7", "8+"];
const SECONDS: [f64; 13] = [0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.01, 0.025, 0.1, 0.25, 1.0, 2.5, 10.0, 60.0];

type Labels<const N: usize> = [(&'static str, &'static str); N];
type Histograms = Family<Labels<4>, Histogram, fn() -> Histogram>;

/// A counter kept for each code: its name, its help, and its running total in a decode.
type CodeCounter = (&'static str, &'static str, fn(&Decoded) -> u64);

const CODE_COUNTERS: [CodeCounter; 8] = [
    ("failed_blocks", "Blocks that could not be corrected", |decoded| decoded.failed_blocks),
    ("decoded_blocks", "Blocks decoded, failed ones included", |decoded| decoded.decoded_blocks),
    ("corrected_symbols", "Received symbols that a decoder changed", |decoded| decoded.corrected),
    ("good_frames", "Frames that were clean or corrected", |decoded| decoded.good_frames),
    ("failed_frames", "Frames that could not be corrected, or that left a gap", |decoded| decoded.failed_frames),
    ("channel_samples", "Samples compared with the re-encoded output", |decoded| decoded.link.compared),
    ("channel_errors", "Samples whose sign differed from the re-encoded output", |decoded| decoded.link.disagreed),
    ("lost_locks", "Times that a search for alignment or frames lost its lock", |decoded| decoded.link.lost_locks),
];

pub struct Metrics {
    registry: Registry,
    requests: Family<Labels<4>, Counter>,
    durations: Histograms,
    request_sizes: Histograms,
    response_sizes: Histograms,
    received: Family<Labels<2>, Counter>,
    sent: Family<Labels<2>, Counter>,
    by_code: [Family<Labels<1>, Counter>; CODE_COUNTERS.len()],
    reservations: Histogram,
    unwatched: Histogram,
    warnings: Family<Labels<2>, Counter>,
    recovered: Family<Labels<2>, Counter>,
    locks: Family<Labels<2>, Gauge>,
    alignments: Family<Labels<5>, Gauge>,
    pub open_connections: Gauge,
    code_labels: Mutex<Vec<&'static str>>,
}

/// The text formats of the metrics.
#[derive(Clone, Copy)]
pub enum Exposition {
    Prometheus,
    OpenMetrics,
}

/// A finished call.
pub struct CallRecord {
    pub operation: &'static str,
    pub protocol: &'static str,
    pub status: &'static str,
    pub code: &'static str,
    pub duration: Duration,
    pub request_bytes: usize,
    pub response_bytes: usize,
}

/// How much of a decoder's progress the metrics already hold.
#[derive(Default)]
pub(super) struct Reported {
    totals: [u64; CODE_COUNTERS.len()],
    recovered: [u64; Method::ALL.len()],
    locked: Option<bool>,
    alignment: Option<Alignment>,
}

fn add<M: Metric + Clone>(registry: &mut Registry, name: &str, help: &str, metric: M) -> M {
    registry.register(name, help, metric.clone());
    metric
}

fn flag(value: bool) -> &'static str {
    if value { "true" } else { "false" }
}

impl Metrics {
    pub(super) fn new(kernels: &'static str) -> Self {
        let mut registry = Registry::with_prefix("erratad");
        let into = &mut registry;
        let build = add(into, "build_info", "The release, and the kernels that run", Family::<_, Gauge>::default());
        build.get_or_create(&[("version", env!("CARGO_PKG_VERSION")), ("kernels", kernels)]).set(1);
        let seconds = Histograms::new_with_constructor(|| Histogram::new(SECONDS));
        let sizes = || Histograms::new_with_constructor(|| Histogram::new(exponential_buckets(64.0, 16.0, 6)));
        Self {
            requests: add(into, "requests", "Calls finished", Family::default()),
            durations: add(into, "request_duration_seconds", "The time from a call's start to its end", seconds),
            request_sizes: add(into, "request_size_bytes", "The bytes that a call received", sizes()),
            response_sizes: add(into, "response_size_bytes", "The bytes that a call sent", sizes()),
            received: add(into, "received_bytes", "The bytes of requests, counted as they arrive", Family::default()),
            sent: add(into, "sent_bytes", "The bytes of answers, counted as they are made", Family::default()),
            by_code: CODE_COUNTERS.map(|(name, help, _)| add(into, name, help, Family::default())),
            reservations: add(
                into,
                "request_memory_bytes",
                "The most memory that a call had reserved",
                Histogram::new(exponential_buckets(65536.0, 4.0, 8)),
            ),
            unwatched: add(
                into,
                "request_unwatched_seconds",
                "The longest that a call worked without looking whether it should stop",
                Histogram::new([0.001, 0.01, 0.05, 0.2, 1.0]),
            ),
            recovered: add(
                into,
                "recovered_frames",
                "Frames that failed at first and were decoded by a retry",
                Family::default(),
            ),
            warnings: add(into, "warnings", "Warnings given with an answer", Family::default()),
            locks: add(
                into,
                "streams_by_lock",
                "Open streams that search, by whether they are locked",
                Family::default(),
            ),
            alignments: add(into, "streams_by_alignment", "Open streams by the alignment found", Family::default()),
            open_connections: add(into, "open_connections", "Connections open now", Gauge::default()),
            code_labels: Mutex::default(),
            registry,
        }
    }

    /// The label for a code of this name, or for one given by its spec. No name can hold a bracket.
    pub(super) fn code_label(&self, name: Option<&str>) -> &'static str {
        let Some(name) = name else { return "(inline)" };
        let mut labels = self.code_labels.lock().unwrap_or_else(PoisonError::into_inner);
        if labels.len() < NAMED_CODES && !labels.contains(&name) {
            labels.push(name.to_owned().leak());
        }
        labels.iter().copied().find(|label| *label == name).unwrap_or("(other)")
    }

    pub(super) fn record_cost(&self, reserved_bytes: usize, unwatched: Duration) {
        self.reservations.observe(reserved_bytes as f64);
        self.unwatched.observe(unwatched.as_secs_f64());
    }

    pub fn record_call(&self, call: &CallRecord) {
        let labels =
            [("operation", call.operation), ("protocol", call.protocol), ("status", call.status), ("code", call.code)];
        self.requests.get_or_create(&labels).inc();
        self.durations.get_or_create(&labels).observe(call.duration.as_secs_f64());
        self.request_sizes.get_or_create(&labels).observe(call.request_bytes as f64);
        self.response_sizes.get_or_create(&labels).observe(call.response_bytes as f64);
    }

    pub fn count_received(&self, operation: &'static str, protocol: &'static str, bytes: usize) {
        self.received.get_or_create(&[("operation", operation), ("protocol", protocol)]).inc_by(bytes as u64);
    }

    pub fn count_sent(&self, operation: &'static str, protocol: &'static str, bytes: usize) {
        self.sent.get_or_create(&[("operation", operation), ("protocol", protocol)]).inc_by(bytes as u64);
    }

    /// Counts a whole payload. A decode that ends as `UNCORRECTABLE` counts as the one block that ended it.
    pub(super) fn record_decode(&self, code: &'static str, outcome: Result<&Decoded, &Error>) {
        let decoded = match outcome {
            Ok(decoded) => decoded,
            Err(error) if error.reason() == Reason::Uncorrectable => {
                &Decoded { decoded_blocks: 1, failed_blocks: 1, ..Decoded::default() }
            }
            Err(_) => return,
        };
        self.count(code, decoded, &mut Reported::default());
    }

    /// Counts warnings, and gives them as they are sent.
    pub(super) fn record_warnings(&self, code: &'static str, warnings: &[Warning]) -> Vec<pb::Warning> {
        for warning in warnings {
            self.warnings.get_or_create(&[("code", code), ("reason", warning.reason().as_str())]).inc();
        }
        warnings.iter().map(Into::into).collect()
    }

    /// Brings the metrics up to date with an open stream.
    pub(super) fn record_progress(&self, code: &'static str, decoded: &Decoded, reported: &mut Reported) {
        self.count(code, decoded, reported);
        if (reported.locked, reported.alignment) != (decoded.link.locked, decoded.link.alignment) {
            self.move_link(code, reported, -1);
            (reported.locked, reported.alignment) = (decoded.link.locked, decoded.link.alignment);
            self.move_link(code, reported, 1);
        }
    }

    pub(super) fn record_close(&self, code: &'static str, reported: &Reported) {
        self.move_link(code, reported, -1);
    }

    fn count(&self, code: &'static str, decoded: &Decoded, reported: &mut Reported) {
        // A search has its count of lost locks from the start, so that the first loss shows as a rise.
        if let (Some(_), None, [.., lost_locks]) = (decoded.link.locked, reported.locked, &self.by_code) {
            lost_locks.get_or_create(&[("code", code)]).inc_by(0);
        }
        for ((counters, (.., total)), reported) in self.by_code.iter().zip(CODE_COUNTERS).zip(&mut reported.totals) {
            if let fresh @ 1.. = total(decoded).saturating_sub(*reported) {
                counters.get_or_create(&[("code", code)]).inc_by(fresh);
                *reported += fresh;
            }
        }
        for ((method, total), reported) in Method::ALL.iter().zip(decoded.recovered).zip(&mut reported.recovered) {
            if let fresh @ 1.. = total - std::mem::replace(reported, total) {
                self.recovered.get_or_create(&[("code", code), ("method", method.as_str())]).inc_by(fresh);
            }
        }
    }

    fn move_link(&self, code: &'static str, reported: &Reported, streams: i64) {
        if let Some(locked) = reported.locked {
            self.locks.get_or_create(&[("code", code), ("locked", flag(locked))]).inc_by(streams);
        }
        if let Some(Alignment { offset, inverted, swapped, conjugated }) = reported.alignment {
            let labels = [
                ("code", code),
                ("offset", OFFSETS[(offset as usize).min(OFFSETS.len() - 1)]),
                ("inverted", flag(inverted)),
                ("swapped", flag(swapped)),
                ("conjugated", flag(conjugated)),
            ];
            self.alignments.get_or_create(&labels).inc_by(streams);
        }
    }
}

impl Service {
    pub fn render_metrics(&self, form: Exposition) -> String {
        let mut now = Registry::with_prefix("erratad");
        let levels = [
            ("open_streams", "Coding streams open now", self.open_streams()),
            ("memory_reserved_bytes", "Memory held by calls and built codes", self.memory.used()),
            ("memory_limit_bytes", "The limit on that memory", self.limits.max_memory_bytes),
            ("cache_bytes", "The tables of cached codes", self.cache.bytes() as usize),
            ("stored_revisions", "Revisions in the registry", self.registry.stored_revisions()),
            ("database_up", "Whether the database answered when last asked", self.registry.is_reachable().into()),
        ];
        for (name, help, level) in levels {
            add(&mut now, name, help, <Gauge>::default()).set(level as i64);
        }
        let running = add(&mut now, "running_jobs", "Jobs on a processor", Family::<_, Gauge>::default());
        let waiting = add(&mut now, "queued_jobs", "Jobs waiting for a processor", Family::<_, Gauge>::default());
        for lane in Lane::ALL {
            running.get_or_create(&[("lane", lane.name())]).set(self.pool.running(lane) as i64);
            waiting.get_or_create(&[("lane", lane.name())]).set(self.pool.waiting(lane) as i64);
        }
        let mut page = String::new();
        let kept = &self.metrics.registry;
        let written = match form {
            Exposition::Prometheus => {
                [kept, &now].into_iter().try_for_each(|part| prometheus_text::encode(&mut page, part))
            }
            Exposition::OpenMetrics => {
                text::encode_registry(&mut page, kept).and_then(|()| text::encode(&mut page, &now))
            }
        };
        written.expect("writing to a string cannot fail");
        page
    }
}
