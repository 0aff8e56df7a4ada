//! Built codes, kept up to a number of bytes.

use std::collections::HashMap;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, RwLock, Weak};

use moka::policy::EvictionPolicy;
use moka::sync::Cache;

use super::resolved::{Key, Resolved};

pub struct CodeCache {
    kept: Cache<Key, Arc<Kept>>,
    /// Codes too heavy to be kept for long, or at all, which calls share for as long as one of them has the code.
    heavy: Mutex<HashMap<Key, Weak<Resolved>>>,
    heavy_bytes: usize,
}

/// moka drops what it evicts only after more traffic, so an eviction takes the code out at once.
struct Kept {
    code: RwLock<Option<Arc<Resolved>>>,
    weight: u32,
}

impl CodeCache {
    pub fn new(bytes: usize) -> Self {
        let kept = Cache::builder()
            .max_capacity(bytes as u64)
            .weigher(|_, kept: &Arc<Kept>| kept.weight)
            .eviction_policy(EvictionPolicy::lru())
            .eviction_listener(|_, kept, _| *kept.code.write().unwrap_or_else(PoisonError::into_inner) = None);
        Self { kept: kept.build(), heavy: Mutex::default(), heavy_bytes: bytes / 16 }
    }

    pub fn bytes(&self) -> u64 {
        self.kept.weighted_size()
    }

    pub fn get(&self, key: &Key) -> Option<Arc<Resolved>> {
        let kept = self.kept.get(key).and_then(|kept| kept.code.read().unwrap_or_else(PoisonError::into_inner).clone());
        kept.or_else(|| self.heavy().get(key)?.upgrade())
    }

    pub fn insert(&self, resolved: Arc<Resolved>) {
        let (key, weight) = (resolved.key.clone(), resolved.weight.load(Ordering::Relaxed));
        if weight >= self.heavy_bytes {
            let mut heavy = self.heavy();
            heavy.retain(|_, other| other.strong_count() > 0);
            heavy.insert(key.clone(), Arc::downgrade(&resolved));
        }
        let kept = Kept { code: Some(resolved).into(), weight: weight.try_into().unwrap_or(u32::MAX) };
        self.kept.insert(key, Arc::new(kept));
        self.kept.run_pending_tasks();
    }

    /// Counts tables that a code has built since it was last weighed.
    pub fn add_weight(&self, resolved: Arc<Resolved>, bytes: usize) {
        resolved.weight.fetch_add(bytes, Ordering::Relaxed);
        self.insert(resolved);
    }

    fn heavy(&self) -> MutexGuard<'_, HashMap<Key, Weak<Resolved>>> {
        self.heavy.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
