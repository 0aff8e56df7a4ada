//! Feeds the 8-bit kernel: any code in its serial form, and any samples scaled and put back in their cells.
//!
//! In serial form a step of k inputs is k steps of one register, of which only the last sends anything. So several
//! inputs look to the kernel like puncturing, and one kernel serves every code.

use std::cell::RefCell;

use super::{Ends, Path, Run};
use crate::codes::convolutional::ConvolutionalCode;
use crate::codes::samples::Samples;
use crate::kernels::Isa;
use crate::kernels::samples::Spreader;
use crate::kernels::viterbi::{MAX_MEMORY, SLACK, Taps, Viterbi, Window};

/// Samples that share a gain: enough for a steady estimate, and few enough to follow a fade.
const STRETCH: usize = 1024;
/// Hard bits need no resolution, and small metrics never saturate.
const HARD_LEVEL: u8 = 2;

pub struct Narrow {
    kernel: Viterbi,
    /// The mean magnitude of a sample after gain control.
    level: u8,
    /// None when every cell gets a sample.
    spreader: Option<Spreader>,
}

#[derive(Default)]
struct Scratch {
    cells: Vec<i8>,
    scaled: Vec<i8>,
}

thread_local!(static SCRATCH: RefCell<Scratch> = RefCell::default());

impl Narrow {
    pub fn fits(code: &ConvolutionalCode) -> bool {
        code.trellis.serial_memory() <= MAX_MEMORY
    }

    pub fn table_bytes(code: &ConvolutionalCode) -> usize {
        let (trellis, cells) = (&code.trellis, cells_per_step(code) * code.puncturing.period());
        let kernel = || Viterbi::table_bytes(trellis.serial_memory(), trellis.outputs());
        if Self::fits(code) { kernel() + cells * Spreader::BYTES_PER_CELL } else { 0 }
    }

    pub fn new(code: &ConvolutionalCode) -> Self {
        let (memory, outputs) = (code.trellis.serial_memory(), code.trellis.outputs());
        let inverted = (0..outputs).rev().map(|place| code.inversion >> place & 1 == 1);
        let taps = Taps { memory, outputs: code.trellis.serial_generators().into_iter().zip(inverted).collect() };
        let depth = code.distances.longest_silence.map(|_| code.traceback_depth() * code.trellis.inputs());
        let filled = (0..code.puncturing.period() as u64).flat_map(|step| {
            (0..cells_per_step(code))
                .rev()
                .map(move |place| place < outputs && code.puncturing.mask(step) >> place & 1 == 1)
        });
        let filled: Vec<bool> = filled.collect();
        Self {
            kernel: Viterbi::new(&taps, depth),
            // A finer scale loses less to rounding, but more samples in a step fill the metrics sooner.
            level: match outputs {
                ..=2 => 16,
                3..=4 => 12,
                5..=8 => 8,
                _ => 4,
            },
            spreader: filled.contains(&false).then(|| Spreader::new(&filled)),
        }
    }

    pub fn decode(&self, code: &ConvolutionalCode, isa: Isa, runs: &[Run<'_>], ends: Ends) -> Path {
        let (inputs, per_step) = (code.trellis.inputs(), cells_per_step(code));
        let steps: usize = runs.iter().map(|run| run.steps).sum();
        SCRATCH.with_borrow_mut(|Scratch { cells, scaled }| {
            cells.resize(cells.len().max(steps * per_step + SLACK), 0);
            let mut at = 0;
            for run in runs {
                let count = run.steps * per_step;
                if let Some(spreader) = &self.spreader {
                    scaled.resize(scaled.len().max(count + SLACK), 0);
                    self.scale(isa, run.samples, &mut scaled[..count.min(run.samples.len() + per_step)]);
                    let first = (run.first_step % code.puncturing.period() as u64) as usize * per_step;
                    spreader.spread(isa, scaled, first, &mut cells[at..at + count.next_multiple_of(16)]);
                } else {
                    self.scale(isa, run.samples, &mut cells[at..at + count]);
                }
                at += count;
            }
            let quantised = match runs {
                [Run { samples, .. }] if !matches!(samples, Samples::Hard(_) | Samples::I8(_)) => {
                    (if self.spreader.is_some() { &*scaled } else { &*cells })[..samples.len()].to_vec()
                }
                _ => Vec::new(),
            };
            let window = Window {
                cells,
                steps: steps * inputs,
                start: ends.start,
                lead: ends.lead * inputs,
                zeros_at_end: ends.tail_steps * inputs,
            };
            Path { bits: self.kernel.decode(isa, window), window_steps: steps, inputs, quantised }
        })
    }

    /// Fills `out` with the scaled samples, and then with erasures.
    fn scale(&self, isa: Isa, samples: Samples<'_>, out: &mut [i8]) {
        let (out, missing) = out.split_at_mut(samples.len());
        missing.fill(0);
        // Stretches are about equal, so that none is too short to judge, and whole vectors but for the last.
        let stretch = samples.len().div_ceil((samples.len() / STRETCH).max(1)).max(1).next_multiple_of(32);
        for (samples, out) in samples.chunks(stretch).zip(out.chunks_mut(stretch)) {
            samples.quantise(isa, if matches!(samples, Samples::Hard(_)) { HARD_LEVEL } else { self.level }, out);
        }
    }
}

fn cells_per_step(code: &ConvolutionalCode) -> usize {
    code.trellis.inputs() * code.trellis.outputs()
}
