//! The kernel in which each of a vector's 32 bytes decodes its own segment of the window.
//!
//! **Layout.** A [`Row`] holds one quantity for all 32 segments: a cell, a state's metric, eight states' decisions.
//! So a butterfly is plain arithmetic on rows, and the samples are transposed once on the way in and the bits once on
//! the way out. Butterflies that send the same bits form a *class*, and run together with their four costs in
//! registers. Classes are the cosets of a subspace, so the place of a state's decision is linear in the state.
//!
//! **Steps.**
//! 1. Each segment warms up on the steps before it, from equal metrics, keeping no decisions.
//! 2. It runs its own steps, keeping them.
//! 3. All segments trace back at once, the last from the best end and the others from a guess.
//! 4. Each traces back again from where the segment after it began, until all have met their earlier trace. That
//!    repeats until the ends agree, so the segments join into one path and need no overlap at their ends.
//!
//! **Speed.** A butterfly is ten operations, and so is a bit. On Intel all ten share two vector pipes, and on Zen 3 six do,
//! so the floor is 5 or 3 cycles a bit. Frames are never put side by side in the lanes: their bits would then depend on
//! how many had arrived together.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod forward;
#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;

use std::cell::RefCell;

use self::forward::{Lanes, Metrics, Schedule};
use super::{SLACK, Taps, Window, at_least};
use crate::bits::Bits;
use crate::kernels::Isa;

const LANES: usize = 32;
/// The steps traced back at a time: a byte of output.
const OCTET: usize = 8;
/// A window's steps after its lead are rounded up to a multiple of this.
const GRAIN: usize = LANES * OCTET;
/// Rows transposed at a time.
const TILE: usize = 16;
/// The state must fit the byte that traces it.
const MAX_MEMORY: usize = 8;
const MAX_OUTPUTS: usize = 4;
/// The butterflies whose decisions fill a byte.
const QUAD: usize = 4;
/// A sample that leaves no doubt.
const CERTAIN: i8 = 127;

#[derive(Clone, Copy, Default, PartialEq)]
#[repr(C, align(32))]
struct Row([u8; LANES]);

pub struct Kernel {
    memory: usize,
    outputs: usize,
    /// In steps, a multiple of [`OCTET`].
    warm_up: usize,
    schedule: Schedule,
    /// Where the decision is for the state in the top bits of a byte: the sum of an entry for each of its nibbles.
    places: [[u8; 16]; 2],
    /// The cells of a step that is known to stay in state zero.
    at_rest: Vec<i8>,
}

#[derive(Default)]
struct Scratch {
    /// The cells of the segments that start before the window does.
    opening: Vec<i8>,
    cells: Vec<Row>,
    metrics: Vec<Row>,
    decisions: Vec<Row>,
    octets: Vec<Row>,
}

thread_local!(static SCRATCH: RefCell<Scratch> = RefCell::default());

/// The best number of steps, up to `most`, for a window to give if it also reads `depth` after them.
pub fn fit_window(most: usize, depth: usize) -> usize {
    // An odd number of grains wastes none, and keeps the segments from competing for the same cache lines.
    if most >= 8 * GRAIN { most - (most + depth - GRAIN) % (2 * GRAIN) } else { most }
}

impl Kernel {
    pub fn new(taps: &Taps, depth: usize) -> Option<Self> {
        let (memory, outputs) = (taps.memory, taps.outputs.len());
        if memory > MAX_MEMORY || outputs > MAX_OUTPUTS {
            return None;
        }
        let pattern = |register: usize| taps.pattern(register, 0..outputs);
        let butterflies = 0..1_u8 << (memory - 1);
        let first_class: Vec<u8> = butterflies.clone().filter(|&low| pattern(2 * low as usize) == pattern(0)).collect();
        // Each butterfly outside the span so far doubles it, which keeps a butterfly's index linear in its state.
        let mut order = vec![0];
        for low in first_class.iter().copied().chain(butterflies) {
            if !order.contains(&low) {
                order.extend(order.clone().iter().map(|earlier| earlier ^ low));
            }
        }
        let patterns = |low: usize| [0, 1 << memory, 1, 1 << memory | 1].map(|ends| pattern((2 * low) | ends));
        let place = |byte: usize| {
            let state = byte >> (8 - memory);
            (2 * order.iter().position(|&low| low as usize == state / 2).unwrap_or(0) + state % 2) as u8
        };
        (first_class.len() >= QUAD).then(|| Self {
            memory,
            outputs,
            // 48 steps for K=7 at rate 1/2. With 32, a 2048-bit frame has a fifth more errors at 2 dB.
            warm_up: (depth * 4 / 7).next_multiple_of(OCTET),
            schedule: Schedule::new(&order, first_class.len(), patterns),
            places: [0, 4].map(|shift| std::array::from_fn(|nibble| place(nibble << shift))),
            at_rest: (0..outputs).map(|output| if taps.sends(0, output) { -CERTAIN } else { CERTAIN }).collect(),
        })
    }

    /// A short window would be mostly warm-up, and its many seams would cost errors.
    pub fn suits(&self, window: Window<'_>) -> bool {
        matches!(window.start, None | Some(0)) && window.steps - window.lead >= LANES * self.warm_up * 5 / 4
    }

    pub fn decode(&self, isa: Isa, window: Window<'_>) -> Bits {
        SCRATCH.with_borrow_mut(|scratch| match isa {
            Isa::Portable => self.decode_with(portable::Portable, window, scratch),
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2(proof) => avx2::decode(proof, self, window, scratch),
            #[cfg(target_arch = "aarch64")]
            Isa::Neon(proof) => self.decode_with(proof, window, scratch),
        })
    }

    #[inline(always)]
    fn decode_with<L: Lanes>(&self, lanes: L, window: Window<'_>, scratch: &mut Scratch) -> Bits {
        // Each step traced gives the bit that left the register in it, and a known start needs no tracing.
        let known = if window.start.is_some() { self.memory } else { 0 };
        let length = (window.steps - window.lead.max(known)).div_ceil(GRAIN) * OCTET;
        let cells = at_least(&mut scratch.cells, ((self.warm_up + length) * self.outputs).next_multiple_of(TILE));
        self.transpose_in(lanes, window, length, &mut scratch.opening, cells);

        let (warm_cells, own_cells) = cells.split_at(self.warm_up * self.outputs);
        let decisions = at_least(&mut scratch.decisions, length << self.memory >> 3);
        let mut metrics = Metrics::new(self, &mut scratch.metrics);
        metrics.run::<L, false>(lanes, warm_cells, &mut []);
        metrics.run::<L, true>(lanes, &own_cells[..length * self.outputs], decisions);
        let end = window.best_end(self.memory, |state| metrics.current()[state].0[LANES - 1]);

        let octets = at_least(&mut scratch.octets, (length / OCTET).next_multiple_of(TILE));
        self.trace_back(lanes, decisions, end, &mut octets[..length / OCTET]);
        // A byte of zeros goes in front, for the known start.
        let mut bytes = Vec::with_capacity(LANES * length / OCTET + TILE);
        bytes.resize(1 + LANES * length / OCTET, 0);
        for (tile, octets) in octets.as_chunks().0.iter().enumerate() {
            let count = TILE.min(length / OCTET - tile * TILE);
            lanes.rows_to_runs(octets, |lane, run| {
                let out = &mut bytes[1 + lane * length / OCTET + tile * TILE..];
                // Copies of a known size are single moves.
                match count {
                    TILE => out[..TILE].copy_from_slice(&run),
                    OCTET => out[..OCTET].copy_from_slice(&run[..OCTET]),
                    _ => out.iter_mut().zip(&run[..count]).for_each(|(out, &byte)| *out = byte),
                }
            });
        }
        let mut bits = Bits::from(bytes);
        bits.push_word(end as u64, self.memory);
        bits
    }

    /// Fills `rows` with each segment's cells, warm-up first. The last segment ends with the window, so the first
    /// may start before it, on steps that are at rest if the start is known and erased if not.
    #[inline(always)]
    fn transpose_in<L: Lanes>(
        &self,
        lanes: L,
        window: Window<'_>,
        length: usize,
        opening: &mut Vec<i8>,
        rows: &mut [Row],
    ) {
        let cells = &window.cells[..window.steps * self.outputs + SLACK];
        let before = (LANES * length + self.warm_up) as isize - window.steps as isize;
        opening.clear();
        opening.resize(before.max(0) as usize * self.outputs, 0);
        if window.start.is_some() {
            opening.iter_mut().zip(self.at_rest.iter().cycle()).for_each(|(cell, &at_rest)| *cell = at_rest);
        }
        opening.extend_from_slice(&cells[..rows.len().min(cells.len())]);
        let mut segments: [&[[u8; TILE]]; LANES] = [&[]; LANES];
        for (lane, segment) in segments.iter_mut().enumerate() {
            let from = match usize::try_from((lane * length) as isize - before) {
                Ok(step) => &cells[step * self.outputs..],
                Err(_) => &opening[lane * length * self.outputs..],
            };
            *segment = bytemuck::cast_slice::<_, u8>(&from[..rows.len()]).as_chunks().0;
        }
        for (tile, rows) in rows.as_chunks_mut().0.iter_mut().enumerate() {
            lanes.runs_to_rows(|lane| segments[lane][tile], rows);
        }
    }

    /// Fills `octets` with the bits that left the register along the path into `end`. An octet's top bits are also
    /// the state before its steps.
    #[inline(always)]
    fn trace_back<L: Lanes>(&self, lanes: L, decisions: &[Row], end: usize, octets: &mut [Row]) {
        let mut ends = Row::default();
        ends.0[LANES - 1] = (end << (8 - self.memory)) as u8;
        // Each pass settles at least one more segment.
        for pass in 0..LANES {
            let mut traced = ends;
            for (octet, decisions) in octets.iter_mut().zip(decisions.chunks_exact(1 << self.memory)).rev() {
                traced = lanes.trace_octet(&self.places, decisions, traced);
                if pass > 0 && traced == *octet {
                    return;
                }
                *octet = traced;
            }
            ends.0[..LANES - 1].copy_from_slice(&traced.0[1..]);
        }
    }
}
