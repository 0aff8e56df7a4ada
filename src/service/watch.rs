//! What a call really spends, as its work tells it through the budget.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::{Duration, Instant};

use super::memory::{Account, Part};
use super::resolved::Resolved;
use super::{Service, turn};
use crate::budget::{Budget, Lease, Meter};
use crate::error::Result;

pub struct Watch {
    pub service: Arc<Service>,
    pub account: Account,
    leases: Mutex<Leases>,
    began: Instant,
    jobs: AtomicUsize,
    /// In microseconds from `began`.
    last_look: AtomicU64,
    longest_gap: AtomicU64,
}

/// A lease is an account of its own, since a table outlives the call that built it.
#[derive(Default)]
struct Leases {
    /// Those that no code's weight counts yet, and their sizes.
    loose: Vec<(Weak<Account>, usize)>,
    /// The size of those that one does.
    adopted: usize,
    peak: usize,
    /// The code that the loose ones will belong to, if they outlast the call.
    heir: Weak<Resolved>,
}

impl Leases {
    fn loose_bytes(&mut self) -> usize {
        self.loose.retain(|(account, _)| account.strong_count() > 0);
        self.loose.iter().map(|(_, bytes)| bytes).sum()
    }
}

impl Watch {
    pub fn new(service: &Arc<Service>) -> Self {
        let (leases, jobs, last_look, longest_gap) = Default::default();
        let (service, account) = (service.clone(), service.memory.account());
        Self { service, account, leases, began: Instant::now(), jobs, last_look, longest_gap }
    }

    /// Runs a job, and times the stretches between its looks at the budget.
    pub fn time<T>(&self, job: impl FnOnce() -> T) -> T {
        self.last_look.store(self.now(), Relaxed);
        self.jobs.fetch_add(1, Relaxed);
        let outcome = job();
        self.note_look();
        self.jobs.fetch_sub(1, Relaxed);
        outcome
    }

    /// The size of the leases that were taken since it was last asked, and are still held.
    pub fn adopt_leases(&self) -> usize {
        let mut leases = self.leases();
        let bytes = leases.loose_bytes();
        leases.loose.clear();
        leases.adopted += bytes;
        bytes
    }

    /// Tables that the call builds from here on are this code's.
    pub fn note_code(&self, resolved: &Arc<Resolved>) {
        self.leases().heir = Arc::downgrade(resolved);
    }

    fn leases(&self) -> MutexGuard<'_, Leases> {
        self.leases.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn now(&self) -> u64 {
        self.began.elapsed().as_micros() as u64
    }

    fn note_look(&self) {
        // A search's threads share these, so they are written only when that tells something.
        const FINEST_MICROSECONDS: u64 = 250;
        let now = self.now();
        let gap = now.saturating_sub(self.last_look.load(Relaxed));
        if gap >= FINEST_MICROSECONDS && self.jobs.load(Relaxed) > 0 {
            self.last_look.store(now, Relaxed);
            self.longest_gap.fetch_max(gap, Relaxed);
        }
    }
}

impl Meter for Watch {
    fn reserve(&self, answer_bytes: usize) -> Result<()> {
        self.account.grow_answer(answer_bytes)
    }

    fn lease(&self, bytes: usize) -> Result<Lease> {
        let mut leases = self.leases();
        let loose = leases.loose_bytes().saturating_add(bytes);
        self.service.memory.check_one_call(loose)?;
        let account = Arc::new(self.service.memory.account());
        account.hold(Part::Work, bytes)?;
        leases.loose.push((Arc::downgrade(&account), bytes));
        leases.peak = leases.peak.max(leases.adopted + loose);
        Ok(Lease::of(account))
    }

    fn look(&self, budget: &Budget, waits: bool) -> Result<()> {
        self.note_look();
        let was_moved = turn::review(&self.service.pool, budget, waits);
        if was_moved != Ok(false) {
            self.last_look.store(self.now(), Relaxed);
        }
        was_moved.map(drop)
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        let (grown, leases) = (self.adopt_leases(), self.leases());
        if let Some(resolved) = leases.heir.upgrade().filter(|_| grown > 0) {
            self.service.cache.add_weight(resolved, grown);
        }
        let unwatched = Duration::from_micros(self.longest_gap.load(Relaxed));
        self.service.metrics.record_cost(self.account.peak() + leases.peak, unwatched);
    }
}
