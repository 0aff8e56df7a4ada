//! The bound on memory in flight. Whatever is about to allocate in proportion to a request says so first.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use super::heap;
use crate::error::{Error, Reason, Result};

/// Accounts up to this size may use the last eighth of the memory, so that large calls cannot crowd them out.
const SMALL_BYTES: usize = 256 << 10;
/// After an account has been this large, what it freed is given back to the system.
const TRIM_BYTES: usize = 32 << 20;
/// An answer is held twice while it is converted to its next form.
const ANSWER_COPIES: usize = 2;

#[derive(Debug)]
pub struct Memory {
    limit: usize,
    used: AtomicUsize,
}

/// What one call, or one table, holds. Dropping it gives everything back.
#[derive(Debug)]
pub struct Account {
    memory: Arc<Memory>,
    parts: Mutex<[usize; Part::COUNT]>,
    peak: AtomicUsize,
}

/// The parts of an account, each set on its own.
#[derive(Clone, Copy)]
pub enum Part {
    /// What the transport keeps for any call, however small.
    Overhead,
    /// The body or message as it arrived.
    Input,
    /// The same, parsed.
    Request,
    /// Coders, tables and scratch.
    Work,
    Answer,
    /// An open stream's buffers. An account with this part is served as a small one is, to keep the stream alive.
    Stream,
}

impl Part {
    const COUNT: usize = Self::Stream as usize + 1;
}

impl Memory {
    pub fn new(limit: usize) -> Arc<Self> {
        Arc::new(Self { limit, used: AtomicUsize::new(0) })
    }

    pub fn used(&self) -> usize {
        self.used.load(Ordering::Relaxed)
    }

    pub fn account(self: &Arc<Self>) -> Account {
        Account { memory: self.clone(), parts: Mutex::default(), peak: 0.into() }
    }

    /// Fails if no call could ever have so much.
    pub fn check_one_call(&self, bytes: usize) -> Result<()> {
        match self.for_large() {
            most if bytes > most => Err(Error::limit(format!(
                "the call needs about {bytes} bytes of memory, and one call may have {most} (--max-memory-bytes); \
                 send less, or use a stream"
            ))),
            _ => Ok(()),
        }
    }

    fn for_large(&self) -> usize {
        self.limit - self.limit / 8
    }
}

impl Account {
    /// Sets the size of a part. Shrinking never fails.
    pub fn hold(&self, part: Part, bytes: usize) -> Result<()> {
        self.change(|parts| parts[part as usize] = bytes)
    }

    /// Makes room for an answer of this size, if there is less.
    pub fn grow_answer(&self, bytes: usize) -> Result<()> {
        let answer = Part::Answer as usize;
        self.change(|parts| parts[answer] = parts[answer].max(bytes.saturating_mul(ANSWER_COPIES)))
    }

    /// The most that was held at once.
    pub fn peak(&self) -> usize {
        self.peak.load(Ordering::Relaxed)
    }

    /// Gives back everything but an answer of this size.
    pub fn hold_only_answer(&self, bytes: usize) -> Result<()> {
        self.change(|parts| {
            *parts = Default::default();
            parts[Part::Answer as usize] = bytes;
        })
    }

    fn change(&self, edit: impl FnOnce(&mut [usize; Part::COUNT])) -> Result<()> {
        let mut parts = self.parts.lock().unwrap_or_else(PoisonError::into_inner);
        let mut wanted = *parts;
        edit(&mut wanted);
        let (before, after) = (total(&parts), total(&wanted));
        let Memory { limit, used } = &*self.memory;
        if after > before {
            self.memory.check_one_call(after)?;
            let is_favoured = after <= SMALL_BYTES || parts[Part::Stream as usize] > 0;
            let ceiling = if is_favoured { *limit } else { self.memory.for_large() };
            let grow = |used: usize| Some(used + (after - before)).filter(|&grown| grown <= ceiling);
            used.try_update(Ordering::Relaxed, Ordering::Relaxed, grow).map_err(|_| {
                Error::new(Reason::Overloaded, "other calls hold the server's memory (--max-memory-bytes); try again")
            })?;
            self.peak.fetch_max(after, Ordering::Relaxed);
        } else if after < before {
            used.fetch_sub(before - after, Ordering::Relaxed);
        }
        *parts = wanted;
        Ok(())
    }
}

fn total(parts: &[usize; Part::COUNT]) -> usize {
    parts.iter().fold(0, |sum, &part| sum.saturating_add(part))
}

impl Drop for Account {
    fn drop(&mut self) {
        let held = total(self.parts.get_mut().unwrap_or_else(PoisonError::into_inner));
        self.memory.used.fetch_sub(held, Ordering::Relaxed);
        if let Some(Ok(runtime)) = (self.peak() >= TRIM_BYTES).then(tokio::runtime::Handle::try_current) {
            runtime.spawn_blocking(heap::trim);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn large_calls_leave_room_for_small_ones() {
        let memory = Memory::new(8 << 20);
        let (first, second) = (memory.account(), memory.account());
        assert_eq!(first.hold(Part::Input, 8 << 20).unwrap_err().reason(), Reason::LimitExceeded);
        first.hold(Part::Input, 7 << 20).unwrap();
        assert_eq!(second.hold(Part::Input, SMALL_BYTES + 1).unwrap_err().reason(), Reason::Overloaded);
        second.hold(Part::Input, SMALL_BYTES).unwrap();
        first.hold_only_answer(10).unwrap();
        assert_eq!(memory.used(), SMALL_BYTES + 10);
        drop((first, second));
        assert_eq!(memory.used(), 0);
    }
}
