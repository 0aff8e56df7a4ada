//! The loop over steps, written once over the operations that each back end provides.

use std::ops::Range;

use bytemuck::cast;

use super::{Lanes, NibbleMap, WIDEST, WINDOW};
use crate::kernels::lanes::{Bytes, Lanes as _, NativeBytes};

/// Words in a step.
pub(super) const WORDS: usize = 32;

pub(super) trait Packer: Bytes {
    /// The low and the high bytes of a step's words, in any order that [`join`](Self::join) undoes.
    fn split(lanes: &Lanes, window: &[u8; WINDOW]) -> (Self, Self);
    fn join(lanes: &Lanes, lows: Self, highs: Self, window: &mut [u8; WINDOW]);
    fn is_zero(self) -> bool;
    /// Adds each eight bytes to one of four 64-bit totals.
    fn tally(self, bytes: Self) -> Self;
}

/// The bytes of one of a step's four runs of eight words. The `min` spares the compiler a check of the bounds.
#[inline]
pub(super) fn run(lanes: &Lanes, index: usize) -> Range<usize> {
    let start = index * lanes.width.min(WIDEST);
    start..start + 16
}

#[cfg_attr(target_arch = "x86_64", target_feature(enable = "avx2"))]
#[cfg_attr(target_arch = "aarch64", target_feature(enable = "neon"))]
pub(super) fn apply<const NIBBLES: usize, const CORRECTS: bool>(
    map: &NibbleMap,
    input: &[u8],
    output: &mut [u8],
    max_errors: u8,
) -> (usize, u64) {
    let (reads, writes) = (WORDS / 8 * map.input.width, WORDS / 8 * map.output.width);
    let [flips, weights] = map.corrections.unwrap_or_default();
    let zero = NativeBytes::splat(0);
    let (mut done, mut errors) = (0, zero);
    while let (Some(from), Some(to)) = (input[done * reads..].first_chunk(), output[done * writes..].first_chunk_mut())
    {
        let (lows, highs) = NativeBytes::split(&map.input, from);
        let nibbles = [lows.low_nibbles(), lows.high_nibbles(), highs];

        let (mut low, mut high) = (zero, zero);
        for (shares, &nibbles) in map.shares.iter().zip(&nibbles).take(NIBBLES) {
            low = low.xor(NativeBytes::twice(cast(shares[0])).looked_up(nibbles));
            high = high.xor(NativeBytes::twice(cast(shares[1])).looked_up(nibbles));
        }
        if CORRECTS {
            let weights = NativeBytes::twice(cast(weights)).looked_up(high);
            if !weights.excess_over(NativeBytes::splat(max_errors.into())).is_zero() {
                break;
            }
            errors = errors.tally(weights);
            (low, high) = (low.xor(NativeBytes::twice(cast(flips)).looked_up(high)), zero);
        }

        NativeBytes::join(&map.output, low, high, to);
        done += 1;
    }
    (done * WORDS, cast::<_, [u64; 4]>(errors).iter().sum())
}
