//! The registry in memory: the changes in order, and each name's history.

use std::collections::BTreeMap;
use std::sync::Arc;

use prost_types::Timestamp;

use crate::api::{json, pb};
use crate::error::Result;

/// Microseconds in a second.
pub const MICROS: i64 = 1_000_000;

/// A stored revision, or a delete.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change {
    /// The place in the log, from 1.
    pub sequence: i64,
    pub name: String,
    pub revision: u32,
    pub description: String,
    /// Canonical JSON. A delete has none.
    pub spec: Option<String>,
    /// Microseconds since 1970.
    pub time: i64,
}

impl Change {
    pub fn bytes(&self) -> usize {
        self.name.len() + self.description.len() + self.spec.as_ref().map_or(0, String::len)
    }

    pub fn spec_message(&self) -> Result<pb::Spec> {
        json::from_slice("Spec", self.spec.as_deref().unwrap_or_default().as_bytes())
    }

    pub fn timestamp(&self) -> Timestamp {
        Timestamp { seconds: self.time.div_euclid(MICROS), nanos: self.time.rem_euclid(MICROS) as i32 * 1000 }
    }
}

#[derive(Default)]
pub struct History {
    /// Revision `r` is at `r - 1`.
    pub revisions: Vec<Arc<Change>>,
    pub deleted: bool,
}

impl History {
    pub fn current(&self) -> Option<&Arc<Change>> {
        self.revisions.last().filter(|_| !self.deleted)
    }
}

#[derive(Default)]
pub struct Log {
    pub changes: Vec<Arc<Change>>,
    pub names: BTreeMap<String, History>,
    pub revisions: usize,
    pub bytes: usize,
}

impl Log {
    /// The sequence number and time of the newest change, which tell two logs apart.
    pub fn newest(&self) -> Option<(i64, i64)> {
        self.changes.last().map(|change| (change.sequence, change.time))
    }

    pub fn next_sequence(&self) -> i64 {
        self.changes.len() as i64 + 1
    }

    pub fn current(&self, name: &str) -> Option<&Arc<Change>> {
        self.names.get(name)?.current()
    }

    pub fn last_revision(&self, name: &str) -> u32 {
        self.names.get(name).map_or(0, |history| history.revisions.len() as u32)
    }

    /// Appends a change, or gives false if it does not follow from those before it.
    #[must_use]
    pub fn apply(&mut self, change: Arc<Change>) -> bool {
        let stores = change.spec.is_some();
        let follows = change.sequence == self.next_sequence()
            && change.revision == self.last_revision(&change.name) + u32::from(stores)
            && (stores || self.current(&change.name).is_some());
        if follows {
            let history = self.names.entry(change.name.clone()).or_default();
            history.deleted = !stores;
            history.revisions.extend(stores.then(|| change.clone()));
            self.revisions += usize::from(stores);
            self.bytes += change.bytes();
            self.changes.push(change);
        }
        follows
    }
}
