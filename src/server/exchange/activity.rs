//! What a connection has been doing. Calls write it, and the listener closes the connection by it.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use tokio::time::sleep;

/// How long a new connection has for its handshake, and then for its first request.
pub const OPENING: Duration = Duration::from_secs(10);
/// How long a connection past the limit is kept.
const SURPLUS_LIFE: Duration = Duration::from_secs(2);

pub struct Activity {
    opened: Instant,
    /// When it was last of use, in microseconds from `opened`; 0 for never.
    used: AtomicU64,
    calls: AtomicUsize,
    surplus: bool,
}

impl Activity {
    pub fn new(surplus: bool) -> Self {
        Self { opened: Instant::now(), used: 0.into(), calls: 0.into(), surplus }
    }

    pub fn touch(&self) {
        self.used.store(self.opened.elapsed().as_micros() as u64 + 1, Ordering::Relaxed);
    }

    pub fn begin_call(&self) {
        self.calls.fetch_add(1, Ordering::Relaxed);
    }

    pub fn end_call(&self) {
        self.touch();
        self.calls.fetch_sub(1, Ordering::Relaxed);
    }

    /// Whether the connection is past `--max-connections`.
    pub fn is_surplus(&self) -> bool {
        self.surplus
    }

    /// Waits until no call has run, and no answer has moved, for `idle`. Calls have time limits of their own.
    pub async fn gone_idle(&self, idle: Duration) {
        let mut wait = if self.surplus { SURPLUS_LIFE } else { idle.min(OPENING) };
        while !wait.is_zero() {
            sleep(wait).await;
            wait = match self.used.load(Ordering::Relaxed) {
                used if used == 0 || self.surplus => Duration::ZERO,
                _ if self.calls.load(Ordering::Relaxed) > 0 => idle,
                used => (Duration::from_micros(used) + idle).saturating_sub(self.opened.elapsed()),
            };
        }
    }
}
