//! The loop over steps, written once over the operations that each back end provides.

use std::ops::Range;

use bytemuck::cast;

use super::{Lanes, NibbleMap, WIDEST, WINDOW};
use crate::kernels::lanes::{Bytes, Lanes as _, Machine};

/// Words in a step.
pub(super) const WORDS: usize = 32;

pub(super) trait Packer: Machine {
    /// The low and the high bytes of a step's words, in any order that [`join`](Self::join) undoes.
    fn split(lanes: &Lanes, window: &[u8; WINDOW]) -> (Self::Bytes, Self::Bytes);
    fn join(lanes: &Lanes, lows: Self::Bytes, highs: Self::Bytes, window: &mut [u8; WINDOW]);
    fn is_zero(bytes: Self::Bytes) -> bool;
    /// Adds each eight bytes to one of four 64-bit totals.
    fn tally(totals: Self::Bytes, bytes: Self::Bytes) -> Self::Bytes;
}

/// The bytes of one of a step's four runs of eight words. The `min` spares the compiler a check of the bounds.
#[inline]
pub(super) fn run(lanes: &Lanes, index: usize) -> Range<usize> {
    let start = index * lanes.width.min(WIDEST);
    start..start + 16
}

#[inline(always)]
pub(super) fn apply<M: Packer>(map: &NibbleMap, input: &[u8], output: &mut [u8], max_errors: u8) -> (usize, u64) {
    match (map.input.width.div_ceil(4), map.corrections.is_some()) {
        (1, false) => steps::<M, 1, false>(map, input, output, max_errors),
        (2, false) => steps::<M, 2, false>(map, input, output, max_errors),
        (_, false) => steps::<M, 3, false>(map, input, output, max_errors),
        (1 | 2, true) => steps::<M, 2, true>(map, input, output, max_errors),
        (_, true) => steps::<M, 3, true>(map, input, output, max_errors),
    }
}

#[inline(always)]
fn steps<M: Packer, const NIBBLES: usize, const CORRECTS: bool>(
    map: &NibbleMap,
    input: &[u8],
    output: &mut [u8],
    max_errors: u8,
) -> (usize, u64) {
    let (reads, writes) = (WORDS / 8 * map.input.width, WORDS / 8 * map.output.width);
    let [flips, weights] = map.corrections.unwrap_or_default();
    let zero = M::Bytes::splat(0);
    let (mut done, mut errors) = (0, zero);
    while let (Some(from), Some(to)) = (input[done * reads..].first_chunk(), output[done * writes..].first_chunk_mut())
    {
        let (lows, highs) = M::split(&map.input, from);
        let nibbles = [lows.low_nibbles(), lows.high_nibbles(), highs];

        let (mut low, mut high) = (zero, zero);
        for (shares, &nibbles) in map.shares.iter().zip(&nibbles).take(NIBBLES) {
            low = low.xor(M::Bytes::twice(shares[0]).looked_up(nibbles));
            high = high.xor(M::Bytes::twice(shares[1]).looked_up(nibbles));
        }
        if CORRECTS {
            let weights = M::Bytes::twice(weights).looked_up(high);
            if !M::is_zero(weights.excess_over(M::Bytes::splat(max_errors.into()))) {
                break;
            }
            errors = M::tally(errors, weights);
            (low, high) = (low.xor(M::Bytes::twice(flips).looked_up(high)), zero);
        }

        M::join(&map.output, low, high, to);
        done += 1;
    }
    (done * WORDS, cast::<_, [u64; 4]>(errors).iter().sum())
}
