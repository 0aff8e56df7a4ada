//! Every limit, with its flag and its default.

use std::num::NonZero;
use std::time::Duration;

use crate::api::json;

/// Bodies stay below this, so that positions in bits fit the API's 32-bit fields.
const LARGEST_BODY: usize = 511 << 20;

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Limits (sizes take KiB, MiB or GiB; times take ms, s, m or h)")]
pub struct Limits {
    /// The largest REST request body
    #[arg(long, env = "ERRATAD_MAX_BODY_BYTES", default_value = "64MiB", value_name = "SIZE", value_parser = body_size)]
    pub max_body_bytes: usize,

    /// The largest gRPC request message
    #[arg(long, env = "ERRATAD_MAX_MESSAGE_BYTES", default_value = "64MiB", value_name = "SIZE", value_parser = body_size)]
    pub max_message_bytes: usize,

    /// The largest response
    #[arg(long, env = "ERRATAD_MAX_RESPONSE_BYTES", default_value = "160MiB", value_name = "SIZE", value_parser = size)]
    pub max_response_bytes: usize,

    /// The largest spec, with the codes that its stages name
    #[arg(long, env = "ERRATAD_MAX_SPEC_BYTES", default_value = "4MiB", value_name = "SIZE", value_parser = size)]
    pub max_spec_bytes: usize,

    /// How deep JSON may nest
    #[arg(long, env = "ERRATAD_MAX_JSON_DEPTH", default_value = "32", value_name = "N", value_parser = count::<{ json::MAX_DEPTH }>)]
    pub max_json_depth: usize,

    /// How deep chains may nest
    #[arg(long, env = "ERRATAD_MAX_CHAIN_DEPTH", default_value = "4", value_name = "N", value_parser = count::<16>)]
    pub max_chain_depth: usize,

    /// Coding streams open at once
    #[arg(long, env = "ERRATAD_MAX_STREAMS", default_value = "1024", value_name = "N", value_parser = count::<1_000_000>)]
    pub max_streams: usize,

    /// Connections open at once
    #[arg(long, env = "ERRATAD_MAX_CONNECTIONS", default_value = "2048", value_name = "N", value_parser = count::<1_000_000>)]
    pub max_connections: usize,

    /// How much an HTTP/2 client may send ahead on one call; raise it for a fast link with a long round trip
    #[arg(long, env = "ERRATAD_HTTP2_WINDOW_BYTES", default_value = "256KiB", value_name = "SIZE", value_parser = window)]
    pub http2_window_bytes: usize,

    /// How long a stream, a connection or an unread answer may make no progress
    #[arg(long, env = "ERRATAD_IDLE_TIMEOUT", default_value = "5m", value_name = "TIME", value_parser = timeout)]
    pub idle_timeout: Duration,

    /// How long a call other than a coding stream may take, its upload included
    #[arg(long, env = "ERRATAD_REQUEST_TIMEOUT", default_value = "60s", value_name = "TIME", value_parser = timeout)]
    pub request_timeout: Duration,

    /// Calls a second for each key, or for all callers together without keys
    #[arg(long, env = "ERRATAD_MAX_REQUESTS_PER_SECOND", default_value = "200000", value_name = "N", value_parser = count::<1_000_000_000>)]
    pub max_requests_per_second: usize,

    /// Revisions in the registry, old and deleted ones included
    #[arg(long, env = "ERRATAD_MAX_STORED_REVISIONS", default_value = "10000", value_name = "N", value_parser = count::<100_000_000>)]
    pub max_stored_revisions: usize,

    /// The specs and descriptions of those revisions together
    #[arg(long, env = "ERRATAD_MAX_STORED_BYTES", default_value = "32MiB", value_name = "SIZE", value_parser = size)]
    pub max_stored_bytes: usize,

    /// The tables of built codes that are kept for reuse
    #[arg(long, env = "ERRATAD_MAX_CACHE_BYTES", default_value = "64MiB", value_name = "SIZE", value_parser = size)]
    pub max_cache_bytes: usize,

    /// The memory of all calls in flight and of those tables
    #[arg(long, env = "ERRATAD_MAX_MEMORY_BYTES", default_value = "640MiB", value_name = "SIZE", value_parser = size)]
    pub max_memory_bytes: usize,

    /// Calls of one kind that may wait for a processor
    #[arg(long, env = "ERRATAD_MAX_QUEUE", default_value = "1024", value_name = "N", value_parser = count::<1_000_000>)]
    pub max_queue: usize,

    /// How long a call may wait for a processor
    #[arg(long, env = "ERRATAD_QUEUE_TIMEOUT", default_value = "10s", value_name = "TIME", value_parser = timeout)]
    pub queue_timeout: Duration,

    /// Processors to work on [default: all]
    #[arg(long, env = "ERRATAD_THREADS", value_name = "N", value_parser = count::<1024>)]
    threads: Option<usize>,
}

impl Limits {
    pub fn threads(&self) -> usize {
        self.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, NonZero::get))
    }
}

/// Splits `64MiB` into its number and its unit.
fn quantity(text: &str) -> Option<(u64, &str)> {
    let (digits, unit) = text.split_at(text.find(|next: char| !next.is_ascii_digit()).unwrap_or(text.len()));
    Some((digits.parse().ok()?, unit.trim()))
}

fn size(text: &str) -> Result<usize, String> {
    let bytes = quantity(text).and_then(|(number, unit)| {
        let power = ["b", "kib", "mib", "gib"].iter().position(|known| unit.eq_ignore_ascii_case(known));
        number.checked_mul(1 << (10 * power.or(unit.is_empty().then_some(0))?))
    });
    let bytes = bytes.filter(|bytes| (1..=1 << 40).contains(bytes)).and_then(|bytes| bytes.try_into().ok());
    bytes.ok_or_else(|| "give a size from 1 to 1024GiB, such as 65536, 512KiB or 64MiB".into())
}

fn body_size(text: &str) -> Result<usize, String> {
    Some(size(text)?).filter(|&bytes| bytes <= LARGEST_BODY).ok_or_else(|| "the most is 511MiB; use a stream".into())
}

fn window(text: &str) -> Result<usize, String> {
    Some(size(text)?).filter(|bytes| (1 << 16..=1 << 26).contains(bytes)).ok_or_else(|| "give 64KiB to 64MiB".into())
}

fn count<const MOST: usize>(text: &str) -> Result<usize, String> {
    text.parse()
        .ok()
        .filter(|count| (1..=MOST).contains(count))
        .ok_or_else(|| format!("give a number from 1 to {MOST}"))
}

/// Up to a year. A bare number is seconds.
pub fn duration(text: &str) -> Result<Duration, String> {
    const YEAR_MILLIS: u64 = 365 * 24 * 3_600_000;
    let millis = quantity(text).and_then(|(number, unit)| match unit {
        "ms" => Some(number),
        "s" | "" => number.checked_mul(1000),
        "m" => number.checked_mul(60_000),
        "h" => number.checked_mul(3_600_000),
        _ => None,
    });
    let millis = millis.filter(|&millis| millis <= YEAR_MILLIS);
    millis.map(Duration::from_millis).ok_or_else(|| "give a time of up to a year, such as 500ms, 30s, 5m or 2h".into())
}

fn timeout(text: &str) -> Result<Duration, String> {
    Some(duration(text)?).filter(|time| !time.is_zero()).ok_or_else(|| "give a time above zero".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_and_times_take_units() {
        assert_eq!([size("100"), size("3 KiB"), size("64mib")], [Ok(100), Ok(3072), Ok(64 << 20)]);
        assert!(["", "0", "-1", "1.5MiB", "1MB", "99999999999999GiB"].iter().all(|text| size(text).is_err()));
        assert_eq!(
            [duration("250ms"), duration("2"), duration("5m")],
            [250, 2000, 300_000].map(Duration::from_millis).map(Ok)
        );
        assert!(["0", "1d", "9999999h"].iter().all(|text| timeout(text).is_err()));
    }
}
