//! One function per operation, from request message to response message. REST, gRPC and the command line call the
//! same ones, each with a [`Call`].

pub mod algebra;
mod cache;
mod call;
pub mod coding;
mod decode_options;
pub mod design;
pub mod firmware;
pub mod heap;
pub mod limits;
mod memory;
pub mod metrics;
mod pool;
pub mod registry;
mod resolve;
mod resolved;
pub mod streams;
mod turn;
mod watch;
pub mod working;

use std::sync::Arc;

use tokio::sync::Semaphore;

use self::cache::CodeCache;
pub use self::call::{Call, Flow, Subject, fault};
use self::limits::Limits;
use self::memory::Memory;
pub use self::memory::Part;
use self::metrics::Metrics;
pub use self::pool::Lane;
use self::pool::Pool;
use crate::kernels::Isa;
use crate::registry::Registry;

/// What all calls share.
pub struct Service {
    pub registry: Registry,
    pub limits: Limits,
    pub metrics: Metrics,
    portable: bool,
    memory: Arc<Memory>,
    pool: Pool,
    cache: CodeCache,
    stream_slots: Arc<Semaphore>,
}

impl Service {
    /// With `portable`, no vector kernel runs.
    pub fn new(registry: Registry, limits: Limits, portable: bool) -> Arc<Self> {
        Arc::new(Self {
            registry,
            metrics: Metrics::new(Isa::choose(portable).name()),
            portable,
            memory: Memory::new(limits.max_memory_bytes),
            pool: Pool::new(&limits),
            // Cached tables count as memory in use, so they must leave most of it free.
            cache: CodeCache::new(limits.max_cache_bytes.min(limits.max_memory_bytes / 4)),
            stream_slots: Arc::new(Semaphore::new(limits.max_streams)),
            limits,
        })
    }

    fn open_streams(&self) -> usize {
        self.limits.max_streams - self.stream_slots.available_permits()
    }

    /// The name of the kernels that run.
    pub fn kernels(&self) -> &'static str {
        Isa::choose(self.portable).name()
    }
}
