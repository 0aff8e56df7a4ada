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

/// A loop that is written out, since the states stay in registers only if every index is a constant.
macro_rules! each_pair {
    ($pair:ident < $pairs:expr, $body:block) => { each_pair!($pair < $pairs, $body, 0 1 2 3 4 5 6 7) };
    ($pair:ident < $pairs:expr, $body:block, $($index:literal)*) => {$(
        if $index < $pairs {
            let $pair = $index % $pairs;
            $body
        }
    )*};
}

/// A recursive encoder. A state holds the last bits shifted in, the newest highest. There are 8 states or 16, so a
/// short register is given cells that nothing taps.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Trellis {
    states: usize,
    /// The states below this are those in which the true register holds zeros.
    resting: usize,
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
        let idle = 3_usize.saturating_sub(memory);
        let (states, mut labels, mut register) = (1 << (memory + idle), [[0; 2]; MAX_STATES], 0);
        while register < 2 * states {
            let cells = (register >> idle) as u64;
            let (mut label, mut output) = ((cells & feedback).count_ones() % 2, 0);
            while output < parities.len() {
                label |= ((cells & parities[output]).count_ones() % 2) << (output + 1);
                output += 1;
            }
            labels[register % states][register / states] = label as u8;
            register += 1;
        }
        Self { states, resting: 1 << idle, parities: parities.len(), labels }
    }

    /// The vectors in a row of samples: the input's, and one for each parity bit.
    pub fn row_vectors(&self) -> usize {
        1 + self.parities
    }

    pub fn states(&self) -> usize {
        self.states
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

    /// A small trellis has room to drift for a few steps.
    #[inline(always)]
    fn normalise<V: Words, const STATES: usize>(&self, costs: &mut [V; STATES], row: usize) {
        if row.is_multiple_of(4) || STATES > 8 || self.parities > 1 {
            let base = costs[0];
            for cost in costs {
                *cost = cost.sub(base);
            }
        }
    }

    #[inline(always)]
    fn branch<V: Words>(&self, branches: &[V; MAX_LABELS], state: usize, bit: usize) -> V {
        branches[usize::from(self.labels[state][bit]) % MAX_LABELS]
    }

    /// States 2i and 2i + 1 both lead to state i on a 0 shifted in, and to the one half way round on a 1.
    #[inline(always)]
    fn step_back<V: Words, const STATES: usize, const EXACT: bool>(
        &self,
        after: [V; STATES],
        branches: &[V; MAX_LABELS],
    ) -> [V; STATES] {
        let mut before = after;
        each_pair!(pair < STATES / 2, {
            let (on_zero, on_one) = (after[pair], after[pair + STATES / 2]);
            for state in [2 * pair, 2 * pair + 1] {
                before[state] = join::<V, EXACT>(
                    on_zero.add(self.branch(branches, state, 0)),
                    on_one.add(self.branch(branches, state, 1)),
                );
            }
        });
        before
    }

    /// Gives the costs after the step, and the posterior of its input.
    #[inline(always)]
    fn step_on<V: Words, const STATES: usize, const EXACT: bool>(
        &self,
        before: [V; STATES],
        branches: &[V; MAX_LABELS],
        ahead: &[V; STATES],
    ) -> ([V; STATES], V) {
        let (mut after, mut by_input) = (before, [before[0]; 2]);
        each_pair!(pair < STATES / 2, {
            for state in [2 * pair, 2 * pair + 1] {
                let so_far = [
                    before[state].add(self.branch(branches, state, 0)),
                    before[state].add(self.branch(branches, state, 1)),
                ];
                for (next, so_far) in [(pair, so_far[0]), (pair + STATES / 2, so_far[1])] {
                    after[next] = if state % 2 == 0 { so_far } else { join::<V, EXACT>(after[next], so_far) };
                }
                let whole = [so_far[0].add(ahead[pair]), so_far[1].add(ahead[pair + STATES / 2])];
                let [zero, one] = if self.labels[state][0] & 1 == 0 { whole } else { [whole[1], whole[0]] };
                by_input = if state == 0 {
                    [zero, one]
                } else {
                    [join::<V, EXACT>(by_input[0], zero), join::<V, EXACT>(by_input[1], one)]
                };
            }
        });
        (after, by_input[1].sub(by_input[0]))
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
            costs[self.trellis.resting..].fill([IMPOSSIBLE; WINDOWS]);
        }
        while let Some(row) = tail.len().checked_sub(self.trellis.row_vectors()).and_then(|at| tail.split_off(at..)) {
            self.trellis.branches(row[0], &row[1..], &mut branches);
            match costs.first_chunk_mut::<8>().filter(|_| self.trellis.states == 8) {
                Some(costs) => *costs = self.trellis.step_back::<_, 8, false>(*costs, &branches),
                None => costs = self.trellis.step_back::<_, MAX_STATES, false>(costs, &branches),
            }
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
        macro_rules! sweep {
            ($trellis:expr, $states:literal, $exact:literal) => {
                on_machine!(isa, M => self.sweep::<<M as Machine>::Words, $states, $exact>($trellis, firm, scratch))
            };
        }
        match (trellis.states, exact) {
            (_, false) if trellis == LTE => sweep!(&LTE, 8, false),
            (_, false) if trellis == CCSDS => sweep!(&CCSDS, 16, false),
            (8, false) => sweep!(&trellis, 8, false),
            (8, true) => sweep!(&trellis, 8, true),
            (_, false) => sweep!(&trellis, 16, false),
            (_, true) => sweep!(&trellis, 16, true),
        }
    }

    #[inline(always)]
    fn sweep<V: Words, const STATES: usize, const EXACT: bool>(
        &mut self,
        trellis: &Trellis,
        firm: i16,
        scratch: &mut [i16],
    ) -> u32 {
        let (width, rows) = (trellis.row_vectors(), self.rows);
        let (samples, priors): (&[V], &[V]) = (cast_slice(&self.samples), cast_slice(&self.priors));
        let (samples, priors) = (&samples[..rows * width], &priors[..rows]);
        let scratch = &mut cast_slice_mut::<_, V>(scratch).as_chunks_mut::<STATES>().0[..rows];
        let mut branches = [V::splat(0); MAX_LABELS];

        let mut costs: [V; STATES] = std::array::from_fn(|state| cast(self.ends[state]));
        for row in (0..rows).rev() {
            let samples = &samples[row * width..][..width];
            scratch[row] = costs;
            trellis.branches(samples[0].add(priors[row]), &samples[1..], &mut branches);
            costs = trellis.step_back::<V, STATES, EXACT>(costs, &branches);
            trellis.normalise(&mut costs, row);
        }
        pass_on(&mut self.ends, costs, 1, 0);

        let (outputs, posteriors): (&mut [V], &mut [V]) =
            (cast_slice_mut(&mut self.outputs), cast_slice_mut(&mut self.posteriors));
        let (outputs, posteriors) = (&mut outputs[..rows], &mut posteriors[..rows]);
        let (mut costs, mut doubts): ([V; STATES], V) =
            (std::array::from_fn(|state| cast(self.starts[state])), V::splat(0));
        for (row, (samples, ahead)) in samples.chunks_exact(width).zip(&*scratch).enumerate() {
            let input = samples[0].add(priors[row]);
            let posterior;
            trellis.branches(input, &samples[1..], &mut branches);
            (costs, posterior) = trellis.step_on::<V, STATES, EXACT>(costs, &branches, ahead);
            trellis.normalise(&mut costs, rows - 1 - row);
            // Max-log-MAP overstates what it knows.
            let extrinsic = if EXACT { posterior.sub(input) } else { posterior.sub(input).three_quarters() };
            outputs[row] = samples[0].add(extrinsic.min(V::splat(MOST_EXTRINSIC)).max(V::splat(-MOST_EXTRINSIC)));
            posteriors[row] = posterior;
            let against = V::splat(0).sub(posterior.signed_by(input.or(V::splat(1))));
            doubts = doubts.sub(against.unsigned_min(V::splat(firm)).equals(against));
        }
        pass_on(&mut self.starts, costs, 0, 1);
        cast::<_, [u16; WINDOWS]>(doubts).into_iter().map(u32::from).sum()
    }
}

/// Gives each window's costs, from lane `from` on, to its neighbour's edge.
#[inline(always)]
fn pass_on<V: Words, const STATES: usize>(
    edges: &mut [[i16; WINDOWS]; MAX_STATES],
    costs: [V; STATES],
    from: usize,
    to: usize,
) {
    each_pair!(pair < STATES / 2, {
        for state in [2 * pair, 2 * pair + 1] {
            edges[state][to..][..WINDOWS - 1]
                .copy_from_slice(&cast::<_, [i16; WINDOWS]>(costs[state])[from..][..WINDOWS - 1]);
        }
    });
}
