//! A built code as the service keeps it: its key in the cache, and what it costs.

use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, OnceLock};

use crate::budget::Lease;
use crate::codes::Code;
use crate::codes::spec::{BlockFamily, Spec};
use crate::registry::Entry;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Key {
    Builtin(&'static str),
    /// The sequence number and time of a stored revision.
    Stored(i64, i64),
    /// A spec on the wire, with every name pinned.
    Inline(Arc<[u8]>),
}

impl From<&Entry> for Key {
    fn from(entry: &Entry) -> Self {
        match entry {
            Entry::Builtin(builtin) => Self::Builtin(&builtin.name),
            Entry::Stored(change) => Self::Stored(change.sequence, change.time),
        }
    }
}

/// A built code, and what the service knows about it.
pub struct Resolved {
    pub code: Code,
    /// `name@revision`, if the code was named.
    pub reference: Option<String>,
    pub(super) effort: Effort,
    pub(super) label: OnceLock<&'static str>,
    pub(super) key: Key,
    /// All that the code has leased, which grows as it builds tables.
    pub(super) weight: AtomicUsize,
    pub(super) _tables: Lease,
}

/// What a byte of payload can cost with the default decoder.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Effort {
    /// Less than handing a block to another thread does.
    Slight,
    /// Some microseconds at most.
    Moderate,
    Unknown,
}

impl Effort {
    /// `spec` has every default written out.
    pub(super) fn of(spec: &Spec) -> Self {
        match spec {
            Spec::Crc(_) => Self::Slight,
            Spec::Block(block) if block.modify.is_empty() && block.interleave.unwrap_or(1) <= 16 => match &block.family
            {
                BlockFamily::ReedSolomon(code) if code.n < 256 && code.k.is_some_and(|k| code.n - k <= 32) => {
                    if code.k >= Some(code.n / 2) { Self::Slight } else { Self::Moderate }
                }
                BlockFamily::ReedSolomon(code) if code.n < 256 => Self::Moderate,
                BlockFamily::Bch(code) if code.t.is_some_and(|t| t <= 32) => Self::Moderate,
                BlockFamily::Hamming(_) => Self::Moderate,
                _ => Self::Unknown,
            },
            Spec::Convolutional(code) if code.register.constraint_length.is_some_and(|length| length <= 9) => {
                Self::Moderate
            }
            Spec::Chain(chain) => {
                // Each code multiplies the bits that the next one handles.
                let of_route = |codes: Vec<&Spec>| match codes.len() {
                    ..=3 => codes.into_iter().map(Self::of).fold(Self::Moderate, Self::max),
                    _ => Self::Unknown,
                };
                chain.routes().into_iter().map(of_route).fold(Self::Moderate, Self::max)
            }
            _ => Self::Unknown,
        }
    }
}
