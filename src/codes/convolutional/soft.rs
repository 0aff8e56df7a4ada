//! How sure the trellis is of each message bit, given what else is known of those bits.

use std::ops::Range;
use std::sync::Arc;

use super::ConvolutionalCode;
use crate::budget::Budget;
use crate::codes::samples::Samples;
use crate::codes::spec::Termination;
use crate::error::{Error, Result};
use crate::kernels::Isa;
use crate::kernels::bcjr::{MAX_MEMORY, MAX_WIDTH, Register, SURE};

/// The mean magnitude of a sample, and the largest.
const LEVEL: u8 = 16;
const LOUDEST: i16 = 63;
/// The values decoded between checks of the budget.
const PIECE_CELLS: usize = 1 << 21;

#[derive(Clone)]
pub struct SoftTrellis {
    pub code: Arc<ConvolutionalCode>,
    register: Arc<Register>,
    memory: usize,
    isa: Isa,
    budget: Budget,
}

/// Some steps' samples, with a row for each bit shifted in: what is known of it, and then of the outputs after it.
pub struct Stretch {
    cells: Vec<i16>,
    /// The rows that are asked about. The others only lead up to them and away.
    wanted: Range<usize>,
    /// The samples, as they are in the cells.
    pub quantised: Vec<i8>,
    pub first_step: u64,
}

impl SoftTrellis {
    /// It speaks of the message's bits after a descrambler with these `taps`, where bit d stands for a delay of d.
    pub fn new(code: Arc<ConvolutionalCode>, taps: u64, isa: Isa, budget: &Budget) -> Result<Self> {
        let trellis = &code.trellis;
        let feedback = if trellis.inputs() == 1 { trellis.serial_feedback()[0] } else { 1 };
        let product =
            (0..64).filter(|delay| taps >> delay & 1 == 1).fold(0, |sum, delay| sum ^ u128::from(feedback) << delay);
        let memory = trellis.serial_memory().max(product.ilog2() as usize + 1);
        if memory > MAX_MEMORY || trellis.outputs() >= MAX_WIDTH || trellis.inputs() > 1 && trellis.is_recursive() {
            return Err(Error::limit(format!(
                "soft output needs a code of at most 2^{MAX_MEMORY} states, or half as many with feedback, up to {} outputs, \
                 and one input if it has feedback",
                MAX_WIDTH - 1
            )));
        }
        let register = Arc::new(Register::new(memory, product as u64, &trellis.serial_generators()));
        Ok(Self { code, register, memory, isa, budget: budget.clone() })
    }

    /// The steps on each side of a bit that tell of it.
    pub fn overlap(&self) -> usize {
        (self.code.traceback_depth() * 5 / 8).clamp(16, 512)
    }

    /// The `steps` that `samples` start with. Missing ones are erased. `at_rest` says, of each end, that the register
    /// is empty there.
    pub fn stretch(&self, samples: Samples<'_>, steps: Range<u64>, at_rest: [bool; 2]) -> Stretch {
        let (code, width, inputs) = (&*self.code, self.register.width(), self.code.trellis.inputs());
        let [before, after] = at_rest.map(|at_rest| if at_rest { 2 * self.memory } else { 0 });
        let wanted = before..before + (steps.end - steps.start) as usize * inputs;
        let mut cells = vec![LOUDEST; (wanted.end + after) * width];
        cells[wanted.start * width..wanted.end * width].fill(0);
        let mut quantised = vec![0; samples.len()];
        samples.quantise(self.isa, LEVEL, &mut quantised);
        // Where each sample of some puncturing periods goes, and its sign.
        let period = 64_usize.next_multiple_of(code.puncturing.period());
        let of_step = |step: usize| {
            let cell = move |place: usize| {
                (((step + 1) * inputs) * width - 1 - place, 1 - 2 * (code.inversion >> place & 1) as i16)
            };
            code.puncturing.places(steps.start + step as u64).map(cell)
        };
        let pattern: Vec<_> = (0..period).flat_map(of_step).collect();
        for (cells, samples) in cells[wanted.start * width..wanted.end * width]
            .chunks_mut(period * inputs * width)
            .zip(quantised.chunks(pattern.len()))
        {
            pattern.iter().zip(samples).for_each(|(&(cell, sign), &sample)| cells[cell] = sign * i16::from(sample));
        }
        Stretch { cells, wanted, quantised, first_step: steps.start }
    }

    /// The bits of a whole message.
    pub fn whole(&self, samples: Samples<'_>) -> Stretch {
        let (code, width) = (&*self.code, self.register.width());
        let at_rest = [code.termination != Termination::TailBiting, code.termination == Termination::ZeroTail];
        let mut stretch = self.stretch(samples, 0..code.puncturing.steps_reached(samples.len() as u64), at_rest);
        stretch.wanted.end -= (code.tail_steps() * code.trellis.inputs()).min(stretch.wanted.len());
        if let (Termination::TailBiting, rows @ 1..) = (code.termination, stretch.wanted.len()) {
            let margin = self.overlap() * code.trellis.inputs();
            let laps = stretch.cells.iter().cycle().skip((rows - margin % rows) * width);
            (stretch.cells, stretch.wanted) =
                (laps.take((rows + 2 * margin) * width).copied().collect(), margin..margin + rows);
        }
        stretch
    }

    /// The ratio of each bit of a stretch, in the units of its samples. `known` bits are pinned by their signs.
    pub fn posteriors(&self, stretch: &mut Stretch, known: impl Iterator<Item = (usize, bool)>) -> Result<Vec<i16>> {
        let (Stretch { cells, wanted, .. }, width) = (stretch, self.register.width());
        known.for_each(|(bit, value)| cells[(wanted.start + bit) * width] = if value { -SURE } else { SURE });
        let (overlap, mut posteriors) = (self.overlap() * self.code.trellis.inputs(), Vec::with_capacity(wanted.len()));
        let _scratch = self.budget.lease(self.register.scratch_bytes(overlap))?;
        let piece = (PIECE_CELLS >> self.memory).max(16 * overlap);
        for first in wanted.clone().step_by(piece) {
            self.budget.check()?;
            let (from, end) = (first.saturating_sub(overlap), wanted.end.min(first + piece));
            let found = self.register.posteriors(
                self.isa,
                &cells[from * width..cells.len().min((end + overlap) * width)],
                overlap,
            );
            posteriors.extend_from_slice(&found[first - from..end - from]);
        }
        Ok(posteriors)
    }
}
