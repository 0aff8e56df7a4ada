//! Soft output from a feed-forward register, by max-log BCJR, with sixteen windows side by side.
//!
//! A branch costs the sum of the log-likelihood ratios of its bits that are 1. Each window starts some steps early and
//! ends some steps late, to find the state. Sums wrap, and [`SURE`] keeps them from it.

use bytemuck::{cast_slice, cast_slice_mut};

use super::Isa;
use super::lanes::{Aligned, Machine, Words, on_machine};

pub const MAX_MEMORY: usize = 10;
/// The bits of a step: the message's, and the outputs.
pub const MAX_WIDTH: usize = 8;
/// The largest ratio of the message's bit. Those of the outputs are at most 63.
pub const SURE: i16 = 511;
const WINDOWS: usize = 16;

pub struct Register {
    width: usize,
    /// By state and bit shifted in: the message's bit lowest, and the outputs above it. A state has its newest bit lowest.
    labels: Vec<[u8; 2]>,
    /// The states after a step whose message bit is 0, and after one where it is 1.
    by_bit: [Vec<u16>; 2],
}

impl Register {
    /// Each tap has the newest bit lowest. The message's bit is the sum of `message`, which lies within the state.
    pub fn new(memory: usize, message: u64, outputs: &[u64]) -> Self {
        assert!(memory <= MAX_MEMORY && outputs.len() < MAX_WIDTH && message & 1 == 1 && message >> memory == 0);
        let sum = |taps: u64, cells: u64| (taps & cells).count_ones() as u8 % 2;
        let label =
            |cells: u64| outputs.iter().rev().chain([&message]).fold(0, |label, &taps| label << 1 | sum(taps, cells));
        Self {
            width: 1 + outputs.len(),
            labels: (0..1 << memory).map(|state| [label(state << 1), label(state << 1 | 1)]).collect(),
            by_bit: [0, 1].map(|bit| (0..1 << memory).filter(|&state| sum(message, state.into()) == bit).collect()),
        }
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// The most steps of a window, so that its costs stay in the cache.
    fn longest_window(overlap: usize) -> usize {
        (3 * overlap).clamp(128, 512)
    }

    pub fn scratch_bytes(&self, overlap: usize) -> usize {
        32 * (Self::longest_window(overlap) * (self.labels.len() + self.width + 1) + 2 * overlap * self.width)
    }

    /// The ratio of the message's bit at each step of `cells`, which has `width` ratios a step.
    pub fn posteriors(&self, isa: Isa, cells: &[i16], overlap: usize) -> Vec<i16> {
        let (steps, width, states) = (cells.len() / self.width, self.width, self.labels.len());
        let batches = steps.div_ceil(WINDOWS * Self::longest_window(overlap)).max(1);
        let rows = steps.div_ceil(WINDOWS * batches).max(1);
        let (mut samples, mut found) =
            (Aligned::zeros((rows + 2 * overlap) * width * WINDOWS), Aligned::zeros(rows * WINDOWS));
        let (mut scratch, mut posteriors) = (Aligned::<i16>::zeros((rows + 2) * states * WINDOWS), vec![0; steps]);
        for (batch, posteriors) in posteriors.chunks_mut(rows * WINDOWS).enumerate() {
            samples.fill(0);
            for window in 0..WINDOWS {
                let first = (batch * WINDOWS + window) * rows;
                let (from, end) = (first.saturating_sub(overlap).min(steps), (first + rows + overlap).min(steps));
                let lanes = samples.as_chunks_mut::<WINDOWS>().0[overlap.saturating_sub(first) * width..].iter_mut();
                lanes.zip(&cells[from * width..end * width]).for_each(|(lanes, &cell)| lanes[window] = cell);
            }
            on_machine!(isa, M => self.sweep::<<M as Machine>::Words>(cast_slice(&samples), cast_slice_mut(&mut scratch), cast_slice_mut(&mut found)));
            for (window, posteriors) in posteriors.chunks_mut(rows).enumerate() {
                posteriors
                    .iter_mut()
                    .zip(found.as_chunks::<WINDOWS>().0)
                    .for_each(|(posterior, lanes)| *posterior = lanes[window]);
            }
        }
        posteriors
    }

    /// The cost of each label, less `base`, which keeps the costs of the states near zero.
    #[inline(always)]
    fn branches<V: Words>(row: &[V], base: V, costs: &mut [V; 256]) {
        costs[0] = V::splat(0).sub(base);
        for (bit, &ratio) in row.iter().enumerate() {
            let (known, fresh) = costs.split_at_mut(1 << bit);
            for (fresh, known) in fresh.iter_mut().zip(known) {
                *fresh = known.add(ratio);
            }
        }
    }

    /// States i and i + half both lead to states 2i and 2i + 1.
    #[inline(always)]
    fn sweep<V: Words>(&self, samples: &[V], scratch: &mut [V], posteriors: &mut [V]) {
        let (states, rows, mut branches) = (self.labels.len(), posteriors.len(), [V::splat(0); 256]);
        let (overlap, (low, high)) = ((samples.len() / self.width - rows) / 2, self.labels.split_at(states / 2));
        let (kept, spare) = scratch.split_at_mut(rows * states);
        let (mut costs, mut fresh) = spare.split_at_mut(states);

        costs.fill(V::splat(0));
        for (row, samples) in samples.chunks_exact(self.width).enumerate().skip(overlap + 1).rev() {
            // What is kept for a row is the cost of going on from each state after it.
            let (after, before): (&[V], &mut [V]) = match row - overlap {
                index if index < rows => {
                    let (before, after) = kept[(index - 1) * states..].split_at_mut(states);
                    (&after[..states], before)
                }
                index if index == rows => (costs, &mut kept[(rows - 1) * states..]),
                _ => (costs, fresh),
            };
            Self::branches(samples, after[0], &mut branches);
            let (firsts, seconds) = before.split_at_mut(states / 2);
            for ((&[on_zero, on_one], labels), (first, second)) in
                after.as_chunks().0.iter().zip(low.iter().zip(high)).zip(firsts.iter_mut().zip(seconds))
            {
                for (cost, &[zero, one]) in [(first, labels.0), (second, labels.1)] {
                    *cost = on_zero.add(branches[usize::from(zero)]).min(on_one.add(branches[usize::from(one)]));
                }
            }
            std::mem::swap(&mut costs, &mut fresh);
        }

        costs.fill(V::splat(0));
        for (row, samples) in samples.chunks_exact(self.width).enumerate().take(overlap + rows) {
            Self::branches(samples, costs[0], &mut branches);
            let (firsts, seconds) = costs.split_at(states / 2);
            for ((after, (low, high)), (first, second)) in
                fresh.as_chunks_mut::<2>().0.iter_mut().zip(low.iter().zip(high)).zip(firsts.iter().zip(seconds))
            {
                for bit in 0..2 {
                    after[bit] =
                        first.add(branches[usize::from(low[bit])]).min(second.add(branches[usize::from(high[bit])]));
                }
            }
            std::mem::swap(&mut costs, &mut fresh);
            let Some(index) = row.checked_sub(overlap) else { continue };
            let (ahead, mut least) = (&kept[index * states..][..costs.len()], [V::splat(i16::MAX); 2]);
            for (&zero, &one) in self.by_bit[0].iter().zip(&self.by_bit[1]) {
                for (least, state) in least.iter_mut().zip([usize::from(zero), usize::from(one)]) {
                    *least = least.min(costs[state].add(ahead[state]));
                }
            }
            posteriors[index] = least[1].sub(least[0]);
        }
    }
}
