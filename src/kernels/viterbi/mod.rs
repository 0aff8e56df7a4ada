//! The Viterbi algorithm over one window of a shift-register trellis, with saturating 8-bit metrics.
//!
//! A state is the last `memory` input bits, the newest lowest. States `j` and `j + half` both lead to `2j` and
//! `2j + 1`: a butterfly. A branch costs the magnitude of each sample whose sign disagrees with it, the cheaper way
//! into a state survives, and a tie goes to the lower state. The least metric is subtracted every so often.
//!
//! There are two kernels. [`segments`] gives each byte of a vector its own stretch of the window; it needs no
//! shuffles and is the faster. [`states`] gives each byte a state, and takes what the other cannot: short windows,
//! large trellises, and codes whose state cannot be found from their output. The choice depends on the code and the
//! window alone, never on the processor.

mod segments;
mod states;

pub use self::segments::fit_window;
use super::Isa;
use crate::bits::Bits;

/// A shorter register is lengthened with untapped cells, so that the states fill two vectors.
const MIN_MEMORY: usize = 6;
pub const MAX_MEMORY: usize = 15;
/// Kernels may read this many cells past the last step.
pub const SLACK: usize = 64;

/// What the register sends.
pub struct Taps {
    pub memory: usize,
    /// Per output: its taps, the newest bit lowest, and whether it is inverted.
    pub outputs: Vec<(u64, bool)>,
}

impl Taps {
    fn sends(&self, register: usize, output: usize) -> bool {
        let (taps, inverted) = self.outputs[output];
        ((taps & register as u64).count_ones() % 2 == 1) != inverted
    }

    /// What some outputs send, the first one lowest.
    fn pattern(&self, register: usize, outputs: std::ops::Range<usize>) -> usize {
        outputs.rev().fold(0, |bits, output| bits << 1 | usize::from(self.sends(register, output)))
    }
}

/// The samples of a run of steps, and what is known of its ends.
#[derive(Clone, Copy)]
pub struct Window<'a> {
    /// One sample per output and step, from -127 to 127 and zero where none was sent; then [`SLACK`] more.
    pub cells: &'a [i8],
    pub steps: usize,
    pub start: Option<u64>,
    /// The first steps, which only serve to find the state.
    pub lead: usize,
    /// How many of the last input bits are known to be zero.
    pub zeros_at_end: usize,
}

impl Window<'_> {
    /// The cheapest of the states that the window may end in.
    fn best_end(&self, memory: usize, metric: impl Fn(usize) -> u8) -> usize {
        (0..1 << memory).step_by(1 << self.zeros_at_end.min(memory)).min_by_key(|&state| metric(state)).unwrap_or(0)
    }
}

pub struct Viterbi {
    states: states::Kernel,
    segments: Option<segments::Kernel>,
}

impl Viterbi {
    /// `depth` is the steps after which survivors have merged, or `None` if the state cannot be found from the output.
    pub fn new(taps: &Taps, depth: Option<usize>) -> Self {
        assert!(taps.memory <= MAX_MEMORY);
        let taps = &Taps { memory: taps.memory.max(MIN_MEMORY), outputs: taps.outputs.clone() };
        Self { states: states::Kernel::new(taps), segments: depth.and_then(|depth| segments::Kernel::new(taps, depth)) }
    }

    pub fn table_bytes(memory: usize, outputs: usize) -> usize {
        states::Kernel::table_bytes(memory.max(MIN_MEMORY), outputs)
    }

    /// The best path's input bits. The last `memory + steps - lead` of them are the state after the lead, and the
    /// bits of the steps after it.
    pub fn decode(&self, isa: Isa, window: Window<'_>) -> Bits {
        match &self.segments {
            Some(kernel) if kernel.suits(window) => kernel.decode(isa, window),
            _ => self.states.decode(isa, window),
        }
    }
}

/// The first `len` items of a buffer that only ever grows. Zeroing scratch memory afresh would cost a good part of
/// a short frame's time, so the kernels keep theirs per thread.
fn at_least<T: Clone + Default>(buffer: &mut Vec<T>, len: usize) -> &mut [T] {
    buffer.resize(buffer.len().max(len), T::default());
    &mut buffer[..len]
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::testing::seeded;

    /// Loud noise saturates the metrics, and faint noise makes ties.
    #[test]
    fn both_vector_kernels_match_their_twins_on_noise() {
        let (mut random, mut in_segments) = (seeded(2), 0);
        for trial in 0..600 {
            let (memory, outputs) = ([6, 6, 7, 8, 10][trial % 5], [1, 2, 2, 3, 4, 5, 9, 16][trial % 8]);
            let both_ends = if trial % 3 == 0 { 1 << memory | 1 } else { 0 };
            let outputs = (0..outputs).map(|_| (random.random_range(0..2 << memory) | both_ends, random.random()));
            let taps = Taps { memory, outputs: outputs.collect() };
            let kernel = Viterbi::new(&taps, Some(random.random_range(2..70)));
            let steps = random.random_range(0..if taps.outputs.len() < 5 { 3000 } else { 100 });
            let loudest = [2, 30, 127][random.random_range(0..3)];
            let cells: Vec<i8> =
                (0..steps * taps.outputs.len() + SLACK).map(|_| random.random_range(-loudest..=loudest)).collect();
            let (start, lead) =
                [(None, steps / 9), (Some(0), 0), (Some(random.random()), 0)][random.random_range(0..3)];
            let window = Window { cells: &cells, steps, start, lead, zeros_at_end: random.random_range(0..=memory) };
            let bits = kernel.decode(Isa::best(), window);
            assert!(bits.len() >= memory + steps - lead);
            assert_eq!(bits, kernel.decode(Isa::Portable, window), "trial {trial}");
            in_segments += usize::from(kernel.segments.is_some_and(|kernel| kernel.suits(window)));
        }
        assert!(in_segments > 100, "{in_segments}");
    }
}
