//! The vector forward pass: 32 butterflies a vector.
//!
//! **Layout.** A state's place has a vector number, a lane (one of two halves) and four bits of byte number. The top
//! bit of the vector number is always the oldest input, so a butterfly pairs two whole vectors. The newest input
//! must then move into the vectors. Unpacking pushes it into the byte number and pops that number's top bit; only
//! the first step of a block pays for a lane crossing, which exchanges it with the lane instead. The bit popped is
//! always the oldest of the five inside, and after a block each is back in the same role. So the layout repeats per
//! block, with a branch table for each of its phases.
//!
//! **Branch costs.** A first pass tabulates, per step, the cost of every pattern of up to four outputs. One byte
//! shuffle of that table then prices 32 branches. Codes with more outputs add up a table per four.

use bytemuck::{cast, pod_read_unaligned};

use super::{BLOCK, Kernel};
use crate::kernels::lanes::{Bytes, Lanes, NativeBytes as Vector};
use crate::kernels::viterbi::{Taps, at_least};

const GROUP: usize = 4;
/// Steps whose costs are tabulated at a time, so that they stay in the first-level cache. A multiple of every
/// interval between normalisations.
const BATCH_BLOCKS: usize = 64;

pub struct Branches {
    /// Per phase, pair of vectors and group of outputs: the pattern sent on the branches low to even, high to even,
    /// low to odd and high to odd.
    patterns: Vec<[Vector; 4]>,
    /// Each state's top five bits.
    first_paths: Vec<Vector>,
    /// Per group of outputs, how to tabulate its costs.
    tables: Vec<Vec<Column>>,
}

/// One output's part in the tables of a vector's worth of steps.
struct Column {
    /// The cell that each entry depends on.
    pick: Vector,
    /// 1 where the entry's pattern sends a 1, and -1 where it sends a 0.
    sign: Vector,
}

/// The five newest bits of the state at byte `place` of a vector, before step `phase` of a block.
fn inner_state(place: usize, phase: usize) -> usize {
    // A block starts in natural order. From step 0 on the lane holds that step's input, and each unpack since has
    // pushed a newer one into the byte number.
    let (lane, byte) = (place >> 4, place & 15);
    match phase {
        0 => place,
        _ => {
            let newer = phase - 1;
            (byte >> newer) << phase | lane << newer | byte & ((1 << newer) - 1)
        }
    }
}

impl Branches {
    pub fn new(taps: &Taps) -> Self {
        let (memory, outputs) = (taps.memory, taps.outputs.len());
        let mut patterns: Vec<[[u8; 32]; 4]> = Vec::new();
        for phase in 0..BLOCK {
            for pair in 0..1 << (memory - 6) {
                for first in (0..outputs).step_by(GROUP) {
                    let pattern = |branch: usize, place: usize| {
                        let register =
                            (branch % 2) << memory | (pair << 5 | inner_state(place, phase)) << 1 | (branch / 2);
                        taps.pattern(register, first..outputs.min(first + GROUP)) as u8
                    };
                    patterns.push(std::array::from_fn(|branch| std::array::from_fn(|place| pattern(branch, place))));
                }
            }
        }
        let tops = |vector: usize| {
            cast(std::array::from_fn::<u8, 32, _>(|place| ((vector << 5 | place) >> (memory - BLOCK)) as u8))
        };
        let column = |output: usize| Column {
            pick: cast(std::array::from_fn::<u8, 32, _>(|byte| {
                (byte % 16 / entries(outputs) * outputs + output) as u8
            })),
            sign: cast(std::array::from_fn::<u8, 32, _>(|byte| {
                if byte >> output & 1 == 1 { 1 } else { -1_i8 }.cast_unsigned()
            })),
        };
        let table = |first: usize| (0..GROUP.min(outputs - first)).map(column).collect();
        Self {
            tables: (0..outputs).step_by(GROUP).map(table).collect(),
            patterns: patterns.into_iter().map(cast).collect(),
            first_paths: (0..1 << (memory - 5)).map(tops).collect(),
        }
    }
}

#[cfg_attr(target_arch = "x86_64", target_feature(enable = "avx2"))]
#[cfg_attr(target_arch = "aarch64", target_feature(enable = "neon"))]
pub fn forward(kernel: &Kernel, cells: &[i8], metrics: &mut [u8], paths: &mut [u8], costs: &mut Vec<u8>) {
    let (states, outputs, tables) = (metrics.len(), kernel.outputs, &kernel.vector.tables);
    let entries = entries(outputs);
    let group_bytes = BATCH_BLOCKS * BLOCK * entries + 64;
    let costs = at_least(costs, tables.len() * group_bytes);
    for (batch, paths) in paths.chunks_mut(BATCH_BLOCKS * states).enumerate() {
        let (cells, steps) = (&cells[batch * BATCH_BLOCKS * BLOCK * outputs..], paths.len() / states * BLOCK);
        for (group, (table, costs)) in tables.iter().zip(costs.chunks_exact_mut(group_bytes)).enumerate() {
            let (cells, costs) = (&cells[group * GROUP..], &mut costs[..(steps * entries).next_multiple_of(32)]);
            match table.len() {
                1 => tabulate::<1>(table, cells, 16 / entries * outputs, costs),
                2 => tabulate::<2>(table, cells, 16 / entries * outputs, costs),
                3 => tabulate::<3>(table, cells, 16 / entries * outputs, costs),
                _ => tabulate::<4>(table, cells, 16 / entries * outputs, costs),
            }
        }
        let pass = Pass { kernel, costs, group_bytes };
        match states / 32 {
            // In an array, the states of K=7 stay in registers.
            2 => pass.run(|| [Vector::splat(0); 2], metrics, paths),
            count => pass.run(|| vec![Vector::splat(0); count], metrics, paths),
        }
    }
}

/// The bytes in a step's table of costs.
const fn entries(outputs: usize) -> usize {
    match outputs {
        ..=2 => 4,
        3 => 8,
        _ => 16,
    }
}

/// Fills `costs` with what each pattern of `COUNT` outputs costs, step after step. A lane covers `lane_cells` cells.
#[cfg_attr(target_arch = "x86_64", target_feature(enable = "avx2"))]
fn tabulate<const COUNT: usize>(table: &[Column], cells: &[i8], lane_cells: usize, costs: &mut [u8]) {
    let (table, cells): (_, &[u8]) = (&table[..COUNT], bytemuck::cast_slice(cells));
    for (costs, both) in costs.as_chunks_mut::<32>().0.iter_mut().zip(cells.windows(32).step_by(2 * lane_cells)) {
        let high = &both[lane_cells.min(16)..][..16];
        let samples = Vector::of_halves(pod_read_unaligned(&both[..16]), pod_read_unaligned(high));
        let mut total = Vector::splat(0);
        for column in table {
            let against = samples.looked_up(column.pick).signed_by(column.sign);
            total = total.unsigned_saturating_add(against.max(Vector::splat(0)));
        }
        *costs = cast(total);
    }
}

struct Pass<'a> {
    kernel: &'a Kernel,
    costs: &'a [u8],
    group_bytes: usize,
}

/// Every state's metric and path, in an array or a `Vec` of vectors.
struct Survivors<S> {
    metrics: S,
    paths: S,
}

impl Pass<'_> {
    #[cfg_attr(target_arch = "x86_64", target_feature(enable = "avx2"))]
    fn run<S: AsMut<[Vector]>>(&self, vectors: impl Fn() -> S, metrics: &mut [u8], paths: &mut [u8]) {
        let [mut old, mut new] = [(); 2].map(|()| Survivors { metrics: vectors(), paths: vectors() });
        let (count, outputs) = (old.metrics.as_mut().len(), self.kernel.outputs);
        let (groups, entries) = (outputs.div_ceil(GROUP), entries(outputs));
        let per_phase = count / 2 * groups;
        let patterns = &self.kernel.vector.patterns[..BLOCK * per_phase];
        let first_paths = &self.kernel.vector.first_paths[..count];
        bytemuck::cast_slice_mut(old.metrics.as_mut()).copy_from_slice(metrics);
        let block_costs = self.costs.windows((groups - 1) * self.group_bytes + BLOCK * entries + 16);
        let mut until_normalising = self.kernel.normalise_every;
        for (paths, costs) in paths.chunks_exact_mut(32 * count).zip(block_costs.step_by(BLOCK * entries)) {
            old.paths.as_mut().copy_from_slice(first_paths);
            for phase in 0..BLOCK {
                let patterns = &patterns[phase * per_phase..][..per_phase];
                for (pair, patterns) in patterns.chunks_exact(groups).enumerate() {
                    let prices = self.price(&costs[phase * entries..], patterns);
                    let (low, high) = (pair, pair + count / 2);
                    let (metrics, paths) = (old.metrics.as_mut(), old.paths.as_mut());
                    let (metrics, paths) =
                        butterflies([metrics[low], metrics[high]], [paths[low], paths[high]], prices);
                    new.metrics.as_mut()[2 * pair..][..2].copy_from_slice(&rotate(metrics, phase));
                    new.paths.as_mut()[2 * pair..][..2].copy_from_slice(&rotate(paths, phase));
                }
                (old, new) = (new, old);
            }
            paths.copy_from_slice(bytemuck::cast_slice(old.paths.as_mut()));
            until_normalising -= 1;
            if until_normalising == 0 {
                normalise(old.metrics.as_mut());
                until_normalising = self.kernel.normalise_every;
            }
        }
        metrics.copy_from_slice(bytemuck::cast_slice(old.metrics.as_mut()));
    }

    /// What the four branches of 32 butterflies cost at the step whose table opens `costs`.
    #[inline]
    #[cfg_attr(target_arch = "x86_64", target_feature(enable = "avx2"))]
    fn price(&self, costs: &[u8], patterns: &[[Vector; 4]]) -> [Vector; 4] {
        let mut prices = [Vector::splat(0); 4];
        for (group, patterns) in patterns.iter().enumerate() {
            let table = Vector::twice(pod_read_unaligned(&costs[group * self.group_bytes..][..16]));
            for (price, &pattern) in prices.iter_mut().zip(patterns) {
                *price = price.unsigned_saturating_add(table.looked_up(pattern));
            }
        }
        prices
    }
}

/// Add, compare and select: from the low and the high states to the even and the odd ones.
#[inline]
#[cfg_attr(target_arch = "x86_64", target_feature(enable = "avx2"))]
fn butterflies(metrics: [Vector; 2], paths: [Vector; 2], prices: [Vector; 4]) -> ([Vector; 2], [Vector; 2]) {
    let (mut new_metrics, mut new_paths) = (metrics, paths);
    for input in 0..2 {
        let via_low = metrics[0].unsigned_saturating_add(prices[2 * input]);
        new_metrics[input] = via_low.unsigned_min(metrics[1].unsigned_saturating_add(prices[2 * input + 1]));
        new_paths[input] = new_metrics[input].equals(via_low).select(paths[0], paths[1]);
    }
    (new_metrics, new_paths)
}

/// Moves the newest input into the vectors, and the oldest bit inside them out.
#[inline]
#[cfg_attr(target_arch = "x86_64", target_feature(enable = "avx2"))]
fn rotate([even, odd]: [Vector; 2], phase: usize) -> [Vector; 2] {
    if phase == 0 { even.halves_paired(odd) } else { even.interleaved(odd) }
}

#[inline]
#[cfg_attr(target_arch = "x86_64", target_feature(enable = "avx2"))]
fn normalise(metrics: &mut [Vector]) {
    let mut least = metrics[0];
    for &vector in &metrics[1..] {
        least = least.unsigned_min(vector);
    }
    let least = least.least();
    for vector in metrics {
        *vector = vector.sub(least);
    }
}
