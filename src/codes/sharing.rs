//! Cuts a large push into pieces, and shares them out over threads.

use std::ops::Range;

use rayon::prelude::*;

use crate::error::Result;

/// A large push is cut into pieces of about this many bits, for threads to share and for the clock to be read between.
const PIECE_BITS: usize = 1 << 19;
/// Pieces in flight for each thread, which bounds the memory that waits to be joined.
const PIECES_PER_THREAD: usize = 8;
/// The same for the reports of short words, which can be a hundred times their size.
const REPORT_BYTES_IN_FLIGHT: usize = 32 << 20;

/// Frames in a piece. A multiple of 16 keeps pieces on byte boundaries, and the groups of a short code whole.
pub fn piece_frames(frame_bits: usize) -> usize {
    match PIECE_BITS / frame_bits {
        frames @ 0..16 => frames.max(1),
        frames => frames / 16 * 16,
    }
}

pub fn is_worth_sharing(bits: usize) -> bool {
    bits >= 2 * PIECE_BITS && rayon::current_num_threads() > 1
}

/// Runs `work` on `count` frames, `step` at a time, across the pool, and hands the results to `join` in order while it
/// wants more. A frame's reports may take `report_bytes`.
pub fn share<T: Send>(
    count: usize,
    step: usize,
    report_bytes: usize,
    work: impl Fn(Range<usize>) -> T + Sync,
    mut join: impl FnMut(T) -> Result<bool> + Send,
) -> Result<()> {
    let pieces: Vec<_> = (0..count).step_by(step).map(|start| start..count.min(start + step)).collect();
    let fitting = REPORT_BYTES_IN_FLIGHT / (step * report_bytes).max(1);
    let mut rounds = pieces.chunks(fitting.clamp(2, PIECES_PER_THREAD * rayon::current_num_threads()));
    let run = |round: &[Range<usize>]| round.par_iter().cloned().map(&work).collect::<Vec<_>>();
    let mut results = rounds.next().map(run);
    while let Some(finished) = results {
        // Joining is serial, so the next round goes on beside it.
        let join_all = || finished.into_iter().map(&mut join).find(|wanted| *wanted != Ok(true));
        let stopped;
        (stopped, results) = rayon::join(join_all, || rounds.next().map(run));
        if let Some(outcome) = stopped {
            return outcome.map(drop);
        }
    }
    Ok(())
}
