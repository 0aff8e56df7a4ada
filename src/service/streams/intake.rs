//! A stream's input, read ahead while the coder works, so that the network and the coder are busy together.

use std::collections::VecDeque;

use bytes::Bytes;
use futures_util::StreamExt;

use crate::error::Result;
use crate::service::{Call, Flow, Part};

/// The most that one stream reads ahead: the 8-bit samples of two of the largest windows at rate 1/2.
const MOST_AHEAD: usize = 4 << 20;
/// What the open streams share for reading ahead.
const SHARED_AHEAD: usize = 16 << 20;
/// What a chunk counts at least, since a small one keeps the buffer that it arrived in.
const LEAST_CHUNK: usize = 8 << 10;

#[derive(Default)]
pub struct Chunk {
    pub bytes: Bytes,
    /// A frame to encode ends after it, or a signal to decode pauses.
    pub is_break: bool,
}

#[derive(Default)]
pub struct Queue {
    pub chunks: VecDeque<Chunk>,
    /// How the input ended, after `chunks`.
    pub end: Option<Result<()>>,
}

pub struct Intake {
    /// None once it has ended.
    input: Option<Flow<Chunk>>,
    ahead: Queue,
    /// The size of the chunks read and not yet coded, here and with the coder.
    held_bytes: usize,
}

impl Intake {
    pub fn new(input: Flow<Chunk>) -> Self {
        Self { input: Some(input), ahead: Queue::default(), held_bytes: 0 }
    }

    /// Adds what was read to the coder's queue, and waits for a chunk if it would otherwise have nothing to do.
    pub async fn hand_over(&mut self, call: &Call, queue: &mut Queue) {
        if queue.chunks.is_empty() && self.ahead.chunks.is_empty() {
            // Nothing that was read ahead is left, and giving memory back cannot fail.
            let _ = call.account().hold(Part::Work, 0);
            self.read().await;
        }
        queue.chunks.append(&mut self.ahead.chunks);
        queue.end = queue.end.take().or(self.ahead.end.take());
        self.held_bytes = queue.chunks.iter().map(size).sum();
    }

    /// Reads on until `turn` is done, as far as this stream's share of memory goes.
    pub async fn read_during<T>(&mut self, call: &Call, turn: impl Future<Output = T>) -> T {
        let share = MOST_AHEAD.min(SHARED_AHEAD / call.service().open_streams().max(1));
        let read_ahead = async {
            // The newest chunk is charged as the call's input until the next is asked for.
            while self.input.is_some()
                && self.held_bytes < share
                && call.account().hold(Part::Work, self.held_bytes).is_ok()
            {
                self.read().await;
            }
            std::future::pending().await
        };
        tokio::select! {
            biased;
            outcome = turn => outcome,
            never = read_ahead => never,
        }
    }

    /// Nothing is lost if this is dropped while it waits.
    async fn read(&mut self) {
        let Some(input) = &mut self.input else { return };
        match input.next().await {
            Some(Ok(chunk)) => {
                self.held_bytes += size(&chunk);
                self.ahead.chunks.push_back(chunk);
            }
            end => (self.input, self.ahead.end) = (None, Some(end.transpose().map(drop))),
        }
    }
}

fn size(chunk: &Chunk) -> usize {
    chunk.bytes.len().max(LEAST_CHUNK)
}
