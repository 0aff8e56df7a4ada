//! The kernel in which each byte of a vector is a state.
//!
//! Steps run in blocks of five. Beside its metric each state carries a *path* byte, which starts a block as the
//! state's top five bits and follows the survivors. At the end of the block it tells which five bits left the
//! register on the way there. So one byte per state is stored per block, and the traceback takes five bits per load.

mod portable;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod vector;

use std::cell::RefCell;

use super::{Taps, Window, at_least};
use crate::bits::Bits;
use crate::kernels::Isa;

const BLOCK: usize = 5;
/// A large trellis is slow enough to allocate afresh, and every thread that met one would keep megabytes.
const KEPT_PATH_BYTES: usize = 1 << 20;

pub struct Kernel {
    memory: usize,
    outputs: usize,
    /// Blocks between subtractions of the least metric.
    normalise_every: usize,
    portable: portable::Branches,
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    vector: vector::Branches,
}

#[derive(Default)]
struct Scratch {
    metrics: Vec<u8>,
    /// A byte per state and block.
    paths: Vec<u8>,
    /// The bits that left the register in each block.
    departed: Vec<u8>,
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    costs: Vec<u8>,
}

thread_local!(static SCRATCH: RefCell<Scratch> = RefCell::default());

impl Kernel {
    pub fn new(taps: &Taps) -> Self {
        Self {
            memory: taps.memory,
            outputs: taps.outputs.len(),
            // The least metric grows with the samples in a step.
            normalise_every: match taps.outputs.len() {
                ..=2 => 4,
                3..=4 => 2,
                _ => 1,
            },
            portable: portable::Branches::new(taps),
            #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
            vector: vector::Branches::new(taps),
        }
    }

    pub fn table_bytes(memory: usize, outputs: usize) -> usize {
        (2 << memory) * (outputs + BLOCK * outputs.div_ceil(4))
    }

    /// The best path's input bits, after the `memory` bits of the state that it starts from.
    pub fn decode(&self, isa: Isa, window: Window<'_>) -> Bits {
        SCRATCH.with_borrow_mut(|scratch| {
            let states = 1 << self.memory;
            scratch.metrics.clear();
            scratch.metrics.resize(states, if window.start.is_some() { u8::MAX } else { 0 });
            scratch.metrics[window.start.unwrap_or(0) as usize % states] = 0;
            let (blocks, odd_steps) = (window.steps / BLOCK, window.steps % BLOCK);
            let (first_paths, paths) = at_least(&mut scratch.paths, (blocks + 1) * states).split_at_mut(states);
            let (first_cells, cells) = window.cells.split_at(odd_steps * self.outputs);

            // The odd steps go first, so that the last block ends on the known bits.
            portable::Runner::new(self).run_block(first_cells, &mut scratch.metrics, first_paths);
            match isa {
                Isa::Portable => portable::forward(self, cells, &mut scratch.metrics, paths),
                #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
                // SAFETY: any other `Isa` proves that the processor has the native vectors.
                _ => unsafe { vector::forward(self, cells, &mut scratch.metrics, paths, &mut scratch.costs) },
            }

            let end = window.best_end(self.memory, |state| scratch.metrics[state]);
            let departed = at_least(&mut scratch.departed, blocks);
            let state = trace_back(self.memory, paths, end, departed);

            let mut bits = Bits::with_capacity(self.memory + window.steps + 128);
            bits.push_word(u64::from(first_paths[state] >> (BLOCK - odd_steps)), odd_steps);
            bits.extend_words(departed.iter().map(|&block| u64::from(block)), BLOCK);
            bits.push_word(end as u64, self.memory);
            if scratch.paths.len() > KEPT_PATH_BYTES {
                scratch.paths = Vec::new();
            }
            bits
        })
    }
}

/// Follows the survivor into `end` back through `paths`, and gives the state that it came from.
fn trace_back(memory: usize, paths: &[u8], end: usize, departed: &mut [u8]) -> usize {
    paths.chunks_exact(1 << memory).zip(departed).rev().fold(end, |state, (paths, departed)| {
        *departed = paths[state];
        usize::from(*departed) << (memory - BLOCK) | state >> BLOCK
    })
}
