//! One call in progress: its deadline, its memory, and its way to a processor.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use futures_util::future::BoxFuture;
use futures_util::stream::{self, BoxStream};
use futures_util::{FutureExt, StreamExt};
use tokio::sync::{mpsc, oneshot};
use tokio_stream::wrappers::UnboundedReceiverStream;

use super::Service;
use super::memory::{Account, Part};
use super::pool::Lane;
use super::turn::{self, Slot};
use super::watch::Watch;
use crate::budget::Budget;
use crate::error::{Error, Reason, Result};
use crate::registry::{Condition, Entry};

/// The messages of a streaming call. An error is the last of them, and dropping the flow stops the work behind it.
pub type Flow<T> = BoxStream<'static, Result<T>>;

/// Held for the scratch memory of a search, which is not known ahead.
const SEARCH_BYTES: usize = 32 << 20;
/// Messages up to this size are parsed and written on the calling task.
const INLINE_BYTES: usize = 32 << 10;

/// Clones stand for the same call.
#[derive(Clone)]
pub struct Call(Arc<Shared>);

struct Shared {
    budget: Budget,
    watch: Arc<Watch>,
    code_label: OnceLock<&'static str>,
    conditions: OnceLock<Vec<Condition>>,
    subject: OnceLock<Subject>,
    has_spare_cores: AtomicBool,
}

/// The one revision that an answer describes, which REST tells in its status and headers.
pub enum Subject {
    Found(Entry),
    Created(Entry),
}

impl Call {
    pub fn new(service: &Arc<Service>, deadline: Option<Instant>) -> Self {
        let watch = Arc::new(Watch::new(service));
        let budget = Budget::new(deadline, service.limits.max_response_bytes).metered(watch.clone());
        let (code_label, conditions, subject, has_spare_cores) = Default::default();
        Self(Arc::new(Shared { budget, watch, code_label, conditions, subject, has_spare_cores }))
    }

    pub fn service(&self) -> &Service {
        &self.0.watch.service
    }

    pub fn budget(&self) -> &Budget {
        &self.0.budget
    }

    pub fn account(&self) -> &Account {
        &self.0.watch.account
    }

    pub(super) fn watch(&self) -> &Watch {
        &self.0.watch
    }

    /// Whether to use the portable kernels even where the processor has vector ones.
    pub fn portable(&self) -> bool {
        self.service().portable
    }

    /// Lets a stream spread its turns over the cores. That pays for a file, but not where a pipe or a socket needs a core.
    pub fn offer_cores(&self) {
        self.0.has_spare_cores.store(true, Ordering::Relaxed);
    }

    pub(super) fn has_spare_cores(&self) -> bool {
        self.0.has_spare_cores.load(Ordering::Relaxed)
    }

    /// The call's code as metrics name it; empty until one is resolved.
    pub fn code_label(&self) -> &'static str {
        self.0.code_label.get().copied().unwrap_or_default()
    }

    pub(super) fn note_code(&self, label: &'static str) {
        self.0.code_label.get_or_init(|| label);
    }

    /// Sets what a write asks of the revision that it replaces, apart from what its message asks.
    pub fn set_conditions(&self, conditions: Vec<Condition>) {
        self.0.conditions.get_or_init(|| conditions);
    }

    pub(super) fn conditions(&self) -> &[Condition] {
        self.0.conditions.get().map_or(&[], Vec::as_slice)
    }

    pub fn subject(&self) -> Option<&Subject> {
        self.0.subject.get()
    }

    pub(super) fn note_subject(&self, subject: Subject) {
        self.0.subject.get_or_init(|| subject);
    }

    /// Runs `work` off the async threads, or sheds it as `OVERLOADED`. Dropping the future cancels the budget.
    pub async fn compute<T: Send + 'static>(
        &self,
        lane: Lane,
        work: impl FnOnce(&Call) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.run(lane, true, work).await
    }

    /// As [`compute`](Self::compute), for work that gives out a few messages a second as it goes.
    pub fn compute_flow<T: Send + 'static>(
        &self,
        lane: Lane,
        work: impl FnOnce(&Call, &(dyn Fn(T) + Sync)) -> Result<()> + Send + 'static,
    ) -> Flow<T> {
        // Unbounded, so that a slow reader cannot keep the slot. The deadline bounds it.
        let (sender, receiver) = mpsc::unbounded_channel();
        let call = self.clone();
        let job = async move {
            let messages = sender.clone();
            let outcome = call.compute(lane, move |call| work(call, &|message| drop(messages.send(Ok(message))))).await;
            if let Err(error) = outcome {
                let _ = sender.send(Err(error));
            }
        };
        stream::select(UnboundedReceiverStream::new(receiver), job.into_stream().filter_map(async |()| None)).boxed()
    }

    /// As [`compute`](Self::compute), for the next step of work that was admitted and so is not shed.
    pub async fn resume<T: Send + 'static>(
        &self,
        lane: Lane,
        work: impl FnOnce(&Call) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.run(lane, false, work).await
    }

    /// Parses or writes a message of about `bytes`, on the calling task if it is small.
    pub async fn convert<T: Send + 'static>(
        &self,
        bytes: usize,
        work: impl FnOnce(&Call) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        match bytes {
            0..=INLINE_BYTES => work(self),
            _ => self.resume(if bytes <= 1 << 20 { Lane::Quick } else { Lane::Ordinary }, work).await,
        }
    }

    async fn run<T: Send + 'static>(
        &self,
        lane: Lane,
        sheds: bool,
        work: impl FnOnce(&Call) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (sender, mut receiver) = oneshot::channel();
        self.run_job(lane, sheds, Box::new(move |call| drop(sender.send(work(call))))).await?;
        receiver.try_recv().unwrap_or_else(|_| Err(fault()))
    }

    /// The job's type is erased, since the runtime's task code would be compiled again for each.
    fn run_job(&self, lane: Lane, sheds: bool, job: Box<dyn FnOnce(&Call) + Send>) -> BoxFuture<'_, Result<()>> {
        Box::pin(async move {
            let Service { pool, limits, .. } = self.service();
            let _permit = if sheds { pool.admit(lane).await? } else { pool.wait(lane).await };
            if sheds && lane == Lane::Search {
                self.account().hold(Part::Work, SEARCH_BYTES.min(limits.max_memory_bytes / 8))?;
            }
            let (call, slot) = (self.clone(), Slot { lane, _permit, sheds });
            let mut abandoned = CancelOnDrop(Some(self.budget()));
            // The job owns its slot and its memory until it has really stopped. If it panics, it sends no outcome.
            let _ = tokio::task::spawn_blocking(move || turn::take(slot, || call.watch().time(|| job(&call)))).await;
            abandoned.0 = None;
            Ok(())
        })
    }
}

/// The error for a panic, whose message is in the log.
pub fn fault() -> Error {
    Error::new(Reason::Internal, "erratad failed on this call; the server's log has the cause")
}

struct CancelOnDrop<'a>(Option<&'a Budget>);

impl Drop for CancelOnDrop<'_> {
    fn drop(&mut self) {
        self.0.inspect(|budget| budget.cancel());
    }
}
