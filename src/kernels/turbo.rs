//! The forward-backward (BCJR) pass of a turbo decoder, with the word cut into sixteen windows, one a lane.
//!
//! Metrics are costs: a branch costs the sum of the log-likelihood ratios of its bits that are 1. Joining two paths by
//! the lesser cost is max-log-MAP, and adding the Jacobian term makes it log-MAP. A window starts from the costs at
//! which its neighbour ended in the iteration before.
//!
//! Sums wrap, which is faster than saturating, and the limits below keep them from it: the costs of a step's states
//! differ by no more than the encoder's memory times the spread of its branches.

use bytemuck::{cast, cast_slice, cast_slice_mut};

use super::Isa;
use super::lanes::{Aligned, Machine, Words, on_machine};

pub const WINDOWS: usize = 16;
pub const MAX_MEMORY: usize = 4;
pub const MAX_PARITIES: usize = 3;
/// The largest magnitude of a sample.
pub const SURE: i16 = 511;
const MOST_EXTRINSIC: i16 = 1023;
const IMPOSSIBLE: i16 = 4096;
const MAX_STATES: usize = 1 << MAX_MEMORY;
const MAX_LABELS: usize = 2 << MAX_PARITIES;

/// A recursive encoder. A state holds the last bits shifted in, the newest highest.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Trellis {
    memory: usize,
    parities: usize,
    /// By state and bit shifted in: the input in bit 0, and each parity bit above it.
    labels: [[u8; 2]; MAX_STATES],
}

/// Those of the standards have kernels of their own, in which the tables are constants and the states are registers.
const LTE: Trellis = Trellis::new(3, 0o13, &[0o15]);
const CCSDS: Trellis = Trellis::new(4, 0o23, &[0o33]);

impl Trellis {
    /// In the taps, bit `memory` is the bit being shifted in.
    pub const fn new(memory: usize, feedback: u64, parities: &[u64]) -> Self {
        assert!(0 < memory && memory <= MAX_MEMORY && parities.len() <= MAX_PARITIES);
        let (mut labels, mut register) = ([[0; 2]; MAX_STATES], 0);
        while register < 2 << memory {
            let (mut label, mut output) = ((register & feedback).count_ones() % 2, 0);
            while output < parities.len() {
                label |= ((register & parities[output]).count_ones() % 2) << (output + 1);
                output += 1;
            }
            labels[register as usize % (1 << memory)][register as usize >> memory] = label as u8;
            register += 1;
        }
        Self { memory, parities: parities.len(), labels }
    }

    /// The vectors in a row of samples: the input's, and one for each parity bit.
    pub fn row_vectors(&self) -> usize {
        1 + self.parities
    }

    pub fn states(&self) -> usize {
        1 << self.memory
    }

    /// The cost of each label.
    #[inline(always)]
    fn branches<V: Words>(&self, input: V, parities: &[V], costs: &mut [V; MAX_LABELS]) {
        costs[1] = input;
        for output in 0..self.parities {
            for label in 0..2 << output {
                costs[(label + (2 << output)) % MAX_LABELS] = costs[label % MAX_LABELS].add(parities[output]);
            }
        }
    }

    #[inline(always)]
    fn label(&self, state: usize, bit: usize) -> usize {
        usize::from(self.labels[state % MAX_STATES][bit]) % MAX_LABELS
    }

    #[inline(always)]
    fn next(&self, state: usize, bit: usize) -> usize {
        (state >> 1 | bit << (self.memory - 1)) % MAX_STATES
    }

    /// A small trellis has room to drift for a few steps.
    #[inline(always)]
    fn normalise<V: Words>(&self, costs: &mut [V; MAX_STATES], row: usize) {
        if row % 4 == 0 || self.memory + self.parities > 4 {
            let base = costs[0];
            costs[..self.states()].iter_mut().for_each(|cost| *cost = cost.sub(base));
        }
    }

    #[inline(always)]
    fn step_back<V: Words, const EXACT: bool>(
        &self,
        after: &[V; MAX_STATES],
        branches: &[V; MAX_LABELS],
    ) -> [V; MAX_STATES] {
        let mut before = [V::splat(0); MAX_STATES];
        for (state, cost) in before[..self.states()].iter_mut().enumerate() {
            let through = |bit| after[self.next(state, bit)].add(branches[self.label(state, bit)]);
            *cost = join::<V, EXACT>(through(0), through(1));
        }
        before
    }
}

#[inline(always)]
fn join<V: Words, const EXACT: bool>(a: V, b: V) -> V {
    if EXACT { a.min(b).sub(a.sub(b).abs().jacobian()) } else { a.min(b) }
}

/// One encoder's view of a word. Step `rows · window + row` is at `16 · row + window`.
pub struct Constituent {
    trellis: Trellis,
    rows: usize,
    /// Each row's vectors, and then those of the tail, which lies in the last lane.
    pub samples: Aligned<i16>,
    /// From the other decoder.
    pub priors: Aligned<i16>,
    /// For it: this one's sample of the input, plus what its parity bits add.
    pub outputs: Aligned<i16>,
    pub posteriors: Aligned<i16>,
    /// By state: where each window starts and ends.
    starts: [[i16; WINDOWS]; MAX_STATES],
    ends: [[i16; WINDOWS]; MAX_STATES],
}

impl Constituent {
    pub fn new(trellis: Trellis, rows: usize, tail_steps: usize) -> Self {
        let (column, edges) = (|| Aligned::zeros(rows * WINDOWS), [[0; WINDOWS]; MAX_STATES]);
        let samples = Aligned::zeros((rows + tail_steps) * trellis.row_vectors() * WINDOWS);
        Self {
            trellis,
            rows,
            samples,
            priors: column(),
            outputs: column(),
            posteriors: column(),
            starts: edges,
            ends: edges,
        }
    }

    /// Takes the samples as those of a new word, which starts in state 0 as the first `known` windows do.
    pub fn start(&mut self, known: usize) {
        self.priors.fill(0);
        self.starts = [[0; WINDOWS]; MAX_STATES];
        self.starts[1..].iter_mut().for_each(|state| state[..known].fill(IMPOSSIBLE));
        self.ends = [[0; WINDOWS]; MAX_STATES];
        let mut tail = self.samples[self.rows * self.trellis.row_vectors() * WINDOWS..].as_chunks::<WINDOWS>().0;
        let (mut costs, mut branches) = ([[0; WINDOWS]; MAX_STATES], [[0; WINDOWS]; MAX_LABELS]);
        if !tail.is_empty() {
            costs[1..].fill([IMPOSSIBLE; WINDOWS]);
        }
        while let Some(row) = tail.len().checked_sub(self.trellis.row_vectors()).and_then(|at| tail.split_off(at..)) {
            self.trellis.branches(row[0], &row[1..], &mut branches);
            costs = self.trellis.step_back::<_, false>(&costs, &branches);
        }
        self.ends
            .iter_mut()
            .zip(costs)
            .for_each(|(end, cost)| end[WINDOWS - 1] = cost[WINDOWS - 1] - costs[0][WINDOWS - 1]);
    }

    /// One pass, by log-MAP if it is `exact`. It gives the bits in doubt: those whose posterior is zero, or differs in
    /// sign from what came in with less than the magnitude `firm`. `scratch` has room for every state of every row.
    pub fn pass(&mut self, isa: Isa, exact: bool, firm: i16, scratch: &mut Aligned<i16>) -> u32 {
        let trellis = self.trellis;
        on_machine!(isa, M => match exact {
            true => self.sweep::<<M as Machine>::Words, true>(&trellis, firm, scratch),
            false if trellis == LTE => self.sweep::<<M as Machine>::Words, false>(&LTE, firm, scratch),
            false if trellis == CCSDS => self.sweep::<<M as Machine>::Words, false>(&CCSDS, firm, scratch),
            false => self.sweep::<<M as Machine>::Words, false>(&trellis, firm, scratch),
        })
    }

    #[inline(always)]
    fn sweep<V: Words, const EXACT: bool>(&mut self, trellis: &Trellis, firm: i16, scratch: &mut [i16]) -> u32 {
        let (states, width, rows) = (trellis.states(), trellis.row_vectors(), self.rows);
        let (samples, priors): (&[V], &[V]) = (cast_slice(&self.samples), cast_slice(&self.priors));
        let (samples, priors) = (&samples[..rows * width], &priors[..rows]);
        let scratch = &mut cast_slice_mut::<_, V>(scratch)[..rows * states];
        let mut branches = [V::splat(0); MAX_LABELS];

        let mut costs: [V; MAX_STATES] = self.ends.map(cast);
        for (row, (samples, kept)) in
            samples.chunks_exact(width).zip(scratch.chunks_exact_mut(states)).enumerate().rev()
        {
            for state in 0..states {
                kept[state] = costs[state];
            }
            trellis.branches(samples[0].add(priors[row]), &samples[1..], &mut branches);
            costs = trellis.step_back::<V, EXACT>(&costs, &branches);
            trellis.normalise(&mut costs, row);
        }
        for (end, cost) in self.ends.iter_mut().zip(costs) {
            end[..WINDOWS - 1].copy_from_slice(&cast::<_, [i16; WINDOWS]>(cost)[1..]);
        }

        let (outputs, posteriors): (&mut [V], &mut [V]) =
            (cast_slice_mut(&mut self.outputs), cast_slice_mut(&mut self.posteriors));
        let (outputs, posteriors) = (&mut outputs[..rows], &mut posteriors[..rows]);
        let (mut costs, mut doubts): ([V; MAX_STATES], V) = (self.starts.map(cast), V::splat(0));
        for (row, (samples, ahead)) in samples.chunks_exact(width).zip(scratch.chunks_exact(states)).enumerate() {
            let input = samples[0].add(priors[row]);
            trellis.branches(input, &samples[1..], &mut branches);
            let (mut after, mut by_input) = ([V::splat(0); MAX_STATES], [V::splat(0); 2]);
            for state in 0..states {
                // The branches of a state have different inputs, and two states in a row lead to the same two.
                let shifted_for_zero = trellis.label(state, 0) & 1;
                for (input, whole) in by_input.iter_mut().enumerate() {
                    let bit = input ^ shifted_for_zero;
                    let (next, so_far) =
                        (trellis.next(state, bit), costs[state].add(branches[trellis.label(state, bit)]));
                    after[next] = if state % 2 == 0 { so_far } else { join::<V, EXACT>(after[next], so_far) };
                    let path = so_far.add(ahead[next]);
                    *whole = if state == 0 { path } else { join::<V, EXACT>(*whole, path) };
                }
            }
            costs = after;
            trellis.normalise(&mut costs, rows - 1 - row);
            let posterior = by_input[1].sub(by_input[0]);
            // Max-log-MAP overstates what it knows.
            let extrinsic = if EXACT { posterior.sub(input) } else { posterior.sub(input).three_quarters() };
            outputs[row] = samples[0].add(extrinsic.min(V::splat(MOST_EXTRINSIC)).max(V::splat(-MOST_EXTRINSIC)));
            posteriors[row] = posterior;
            let against = V::splat(0).sub(posterior.signed_by(input.or(V::splat(1))));
            doubts = doubts.sub(against.unsigned_min(V::splat(firm)).equals(against));
        }
        for (start, cost) in self.starts.iter_mut().zip(costs) {
            start[1..].copy_from_slice(&cast::<_, [i16; WINDOWS]>(cost)[..WINDOWS - 1]);
        }
        cast::<_, [u16; WINDOWS]>(doubts).into_iter().map(u32::from).sum()
    }
}
