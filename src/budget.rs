//! What one request may spend. Long loops call [`Budget::check`], so work stops when the caller leaves.

use std::fmt::{self, Debug};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::error::{Error, Reason, Result};

/// Clones share one cancellation flag. The default sets no limit.
#[derive(Clone, Default)]
pub struct Budget {
    cancelled: Arc<AtomicBool>,
    deadline: Option<Instant>,
    answer_bytes: Option<usize>,
    meter: Option<Arc<dyn Meter>>,
}

/// Whoever shares out memory and processors, and so hears what work spends as it goes.
pub trait Meter: Send + Sync {
    /// Hears how large an answer is about to grow, and refuses if there is no memory for it.
    fn reserve(&self, answer_bytes: usize) -> Result<()>;

    fn lease(&self, bytes: usize) -> Result<Lease>;

    /// Hears that the work goes on, or that it `waits` for other work. It may make the work wait for a processor.
    fn look(&self, budget: &Budget, waits: bool) -> Result<()>;
}

/// Memory that counts as in use until this is dropped.
#[derive(Default)]
#[must_use]
pub struct Lease {
    _held: Option<Arc<dyn Send + Sync>>,
}

impl Lease {
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub fn of(held: Arc<dyn Send + Sync>) -> Self {
        Self { _held: Some(held) }
    }
}

impl Debug for Budget {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Budget").field("deadline", &self.deadline).finish_non_exhaustive()
    }
}

impl Budget {
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub fn new(deadline: Option<Instant>, answer_bytes: usize) -> Self {
        Self { cancelled: Arc::default(), deadline, answer_bytes: Some(answer_bytes), meter: None }
    }

    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub fn metered(self, meter: Arc<dyn Meter>) -> Self {
        Self { meter: Some(meter), ..self }
    }

    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }

    /// When the answer is due, for a search that would rather stop early with what it has.
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub fn deadline(&self) -> Option<Instant> {
        self.deadline
    }

    /// The same budget with an earlier deadline, for work that answers with what it has when time runs out.
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub fn with_time_to_answer(&self) -> Self {
        let reserve = |deadline: Instant| deadline.saturating_duration_since(Instant::now()) / 5;
        let deadline = self.deadline.map(|deadline| deadline - reserve(deadline).min(Duration::from_secs(1)));
        Self { deadline, ..self.clone() }
    }

    /// Fails once the caller has left or the deadline has passed, and lets quick work go before slow. It reads the
    /// clock: call it about once a millisecond.
    pub fn check(&self) -> Result<()> {
        self.look(false)
    }

    /// For a loop whose steps take about `products` multiplications each: checks every so many of those. A short loop
    /// never reads the clock.
    #[inline]
    pub fn pace(&self, step: usize, products: usize) -> Result<()> {
        const BETWEEN_CHECKS: usize = 1 << 15;
        if (step + 1) * products % BETWEEN_CHECKS < products { self.check() } else { Ok(()) }
    }

    /// Sleeps a moment, while another thread does work that this one needs.
    pub fn wait_for_other(&self) -> Result<()> {
        self.look(true).map(|()| std::thread::sleep(Duration::from_millis(1)))
    }

    fn look(&self, waits: bool) -> Result<()> {
        self.check_time()?;
        self.meter.as_ref().map_or(Ok(()), |meter| meter.look(self, waits))
    }

    /// As [`check`](Self::check), for the meter itself.
    pub fn check_time(&self) -> Result<()> {
        if self.is_cancelled() {
            return Err(Error::new(Reason::DeadlineExceeded, "the caller left before the work was done"));
        }
        if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            let detail = "the work did not finish within the request deadline (--request-timeout); ask for less";
            return Err(Error::new(Reason::DeadlineExceeded, detail));
        }
        Ok(())
    }

    /// Fails if an answer of about `bytes` is past the limit, or memory is short. Call it before allocating.
    pub fn check_answer(&self, bytes: usize) -> Result<()> {
        match self.answer_bytes {
            Some(limit) if bytes > limit => Err(Error::limit(format!(
                "the answer would pass the limit of {limit} bytes (--max-response-bytes); send less, or use a stream"
            ))),
            _ => self.check_memory(bytes),
        }
    }

    /// Fails if there is no room for `bytes` of working memory. Call it before growing to megabytes.
    pub fn check_memory(&self, bytes: usize) -> Result<()> {
        self.meter.as_ref().map_or(Ok(()), |meter| meter.reserve(bytes))
    }

    /// Takes memory for a table or for scratch, which may end before the call does or outlive it.
    pub fn lease(&self, bytes: usize) -> Result<Lease> {
        self.meter.as_ref().filter(|_| bytes > 0).map_or(Ok(Lease::default()), |meter| meter.lease(bytes))
    }
}
