//! Coding streams: chunks in, responses out, in constant memory.
//!
//! A stream is pulled by its reader. Each pull takes the chunks that have arrived, gives the coder one short turn on
//! the pool, and hands out what that produced. A slow reader therefore stops the intake, and a dropped one the work.

mod decode;
mod encode;
mod intake;

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use bytes::Bytes;
use futures_util::{StreamExt, stream};
use tokio::sync::OwnedSemaphorePermit;

pub use self::decode::decode;
pub use self::encode::encode;
use self::intake::{Chunk, Intake, Queue};
use super::{Call, Flow, Lane, Part};
use crate::error::{Error, Reason, Result};

/// A turn ends when it has made this much output, and a response holds about this much at most.
const RESPONSE_BYTES: usize = 64 << 10;
/// A turn also ends after this long, so that other streams get theirs.
const TURN: Duration = Duration::from_millis(4);
/// A stream whose turn overran to this takes its next one among the bulk work.
const SLOW_TURN: Duration = Duration::from_millis(50);

/// An encoder or a decoder, with the output that it has not yet handed out.
trait Coder: Send + 'static {
    type Response: Send + 'static;

    /// The most input to push at a time, which bounds the output of a push.
    fn piece_bytes(&self) -> usize;

    /// Whether a push shares out its work, and so must run on the pool that has every core.
    fn is_parallel(&self) -> bool {
        false
    }

    fn push(&mut self, bytes: &[u8]) -> Result<()>;

    /// Acts on [`Chunk::is_break`].
    fn take_break(&mut self) -> Result<()>;

    fn finish(&mut self) -> Result<()>;

    /// About the size of the output that waits.
    fn output_bytes(&self) -> usize;

    /// Turns that output into responses. With `finished`, the last one has the totals.
    fn take_responses(&mut self, finished: bool) -> Vec<Self::Response>;
}

/// What a request of either stream holds.
enum Piece<Start> {
    Start(Start),
    Chunk(Chunk),
}

/// Admits a stream and reads its first request. The rest are its chunks.
async fn open<Request: 'static, Start: 'static>(
    call: &Call,
    requests: Flow<Request>,
    piece: fn(Request) -> Option<Piece<Start>>,
) -> Result<(Start, Flow<Chunk>, OwnedSemaphorePermit)> {
    let limits = &call.service().limits;
    let slot = call.service().stream_slots.clone().try_acquire_owned().map_err(|_| {
        Error::new(
            Reason::Overloaded,
            format!("all {} streams are open (--max-streams); try again", limits.max_streams),
        )
    })?;
    let mut pieces = requests.map(move |request| request.map(piece));
    let Some(Piece::Start(start)) = pieces.next().await.transpose()?.flatten() else {
        return Err(Error::request("the first request of a stream must hold start, with code or spec").at("start"));
    };
    let chunks = pieces.map(|piece| match piece? {
        Some(Piece::Chunk(chunk)) => Ok(chunk),
        Some(Piece::Start(_)) => Err(Error::request("only the first request of a stream holds start").at("start")),
        None => Ok(Chunk::default()),
    });
    Ok((start, chunks.boxed(), slot))
}

/// Reserves what a stream holds for as long as it is open: its coder, its receive window and responses on their way.
fn reserve(call: &Call, coder_bytes: usize) -> Result<()> {
    let buffers = call.service().limits.http2_window_bytes + 2 * RESPONSE_BYTES;
    call.account().hold(Part::Stream, coder_bytes.saturating_add(buffers))
}

fn pump<C: Coder>(call: Call, coder: C, chunks: Flow<Chunk>, slot: OwnedSemaphorePermit) -> Flow<C::Response> {
    let work = Some(Box::new(Work { coder, queue: Queue::default(), taken: 0 }));
    let pump = Pump { call, intake: Intake::new(chunks), work, lane: Lane::Quick, ready: VecDeque::new(), _slot: slot };
    stream::unfold(pump, async |mut pump| pump.next().await.map(|response| (response, pump))).boxed()
}

struct Pump<C: Coder> {
    call: Call,
    intake: Intake,
    /// None once the stream has ended.
    work: Option<Box<Work<C>>>,
    lane: Lane,
    ready: VecDeque<Result<C::Response>>,
    _slot: OwnedSemaphorePermit,
}

/// What travels to the pool for a turn.
struct Work<C> {
    coder: C,
    queue: Queue,
    /// The bytes of the first chunk that were already pushed.
    taken: usize,
}

impl<C: Coder> Pump<C> {
    async fn next(&mut self) -> Option<Result<C::Response>> {
        while self.ready.is_empty() {
            let mut work = self.work.take()?;
            self.intake.hand_over(&self.call, &mut work.queue).await;
            let turn = self.call.resume(self.lane, move |call| {
                let began = Instant::now();
                let end = match work.coder.is_parallel() {
                    true => call.service().pool.spread(|_| work.advance(began + TURN)),
                    false => work.advance(began + TURN),
                };
                let responses = work.coder.take_responses(end == Some(Ok(())));
                Ok((work, responses, end, began.elapsed()))
            });
            let (work, responses, end, took) = match self.intake.read_during(&self.call, turn).await {
                Ok(turn) => turn,
                Err(error) => return Some(Err(error)),
            };
            self.lane = if took > SLOW_TURN { Lane::Bulk } else { Lane::Quick };
            self.ready.extend(responses.into_iter().map(Ok));
            match end {
                None => self.work = Some(work),
                Some(end) => self.ready.extend(end.err().map(Err)),
            }
        }
        self.ready.pop_front()
    }
}

impl<C: Coder> Work<C> {
    /// Codes until the chunks, the time or the room for output run out. It gives the stream's end, if that came.
    fn advance(&mut self, until: Instant) -> Option<Result<()>> {
        while let Some(chunk) = self.queue.chunks.front() {
            let end = chunk.bytes.len().min(self.taken + self.coder.piece_bytes());
            let (pushed, is_whole) = (self.coder.push(&chunk.bytes[self.taken..end]), end == chunk.bytes.len());
            if let Err(error) =
                pushed.and_then(|()| if is_whole && chunk.is_break { self.coder.take_break() } else { Ok(()) })
            {
                return Some(Err(error));
            }
            self.taken = if self.queue.chunks.pop_front_if(|_| is_whole).is_some() { 0 } else { end };
            if self.coder.output_bytes() >= RESPONSE_BYTES || Instant::now() >= until {
                return None;
            }
        }
        Some(self.queue.end.take()?.and_then(|()| self.coder.finish()))
    }
}

/// Cuts data into pieces of one response each, without copying.
fn responses_of(data: Vec<u8>) -> impl Iterator<Item = Bytes> {
    /// Twice the size that ends a turn, so that an ordinary turn makes one response.
    const LARGEST: usize = 2 * RESPONSE_BYTES;
    let mut data = Bytes::from(data);
    std::iter::from_fn(move || (!data.is_empty()).then(|| data.split_to(data.len().min(LARGEST))))
}
