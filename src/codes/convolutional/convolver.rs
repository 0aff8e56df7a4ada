//! Feed-forward convolution of a bit string, with puncturing and inversion.
//!
//! The coded bits of a run of steps are a linear function of that run's bits and the history before it. So the
//! convolver takes as many whole puncturing periods as fit a machine word, and adds up one table entry per byte.
//! Steps before the first whole period, and codes whose period or memory is too long for that, go one by one.

use super::puncture::Puncturing;
use super::trellis::{low_mask, parity};
use crate::bits::{BitSlice, Bits};

/// A word is read with one unaligned load, which yields at least this many bits.
const WINDOW_BITS: usize = 56;

/// How far a convolution has got.
#[derive(Clone, Copy, Debug, Default)]
pub struct Position {
    pub step: u64,
    /// The bits before it, the newest lowest.
    pub history: u64,
}

pub struct Convolver {
    inputs: usize,
    /// Serial taps, one per output.
    taps: Vec<u64>,
    inversion: u32,
    puncturing: Puncturing,
    stride: Option<Stride>,
}

struct Stride {
    bits_in: usize,
    bits_out: usize,
    /// What zeros code to.
    constant: u64,
    /// What each byte of the history and the stride adds, from the newest byte back.
    tables: Vec<[u64; 256]>,
}

impl Convolver {
    pub const TABLE_BYTES: usize = size_of::<[[u64; 256]; 8]>();

    pub fn new(inputs: usize, taps: Vec<u64>, inversion: u32, puncturing: Puncturing) -> Self {
        let mut convolver = Self { inputs, taps, inversion, puncturing, stride: None };
        convolver.stride = convolver.plan_stride();
        convolver
    }

    fn plan_stride(&self) -> Option<Stride> {
        let memory = self.taps.iter().fold(1, |all, taps| all | taps).ilog2() as usize;
        let (period_in, period_out) = (self.puncturing.period() * self.inputs, self.puncturing.sent_per_period());
        let periods = (WINDOW_BITS.min(64 - memory) / period_in).min(64 / period_out);
        let (bits_in, bits_out) = (periods * period_in, periods * period_out);
        let respond = |window: u64| {
            let steps = (0..bits_in).step_by(self.inputs).rev().zip(0..);
            steps
                .map(|(later, step)| self.sent(window >> later, step))
                .fold(0, |word, (sent, width)| word << width | sent)
        };
        let constant = respond(0);
        let table = |byte: usize| {
            let responses: [u64; 8] = std::array::from_fn(|bit| respond(1 << (8 * byte + bit)) ^ constant);
            let mut table = [0; 256];
            for value in 1..256_usize {
                table[value] = table[value & (value - 1)] ^ responses[value.trailing_zeros() as usize];
            }
            table
        };
        let tables = || (0..(bits_in + memory).div_ceil(8)).map(table).collect();
        (periods > 0).then(|| Stride { bits_in, bits_out, constant, tables: tables() })
    }

    /// The bits sent at `step`, and their number, where `history` includes that step's inputs.
    #[inline]
    pub fn sent(&self, history: u64, step: u64) -> (u64, usize) {
        self.puncturing.places(step).fold((0, 0), |(sent, width), place| {
            let bit = parity(self.taps[self.taps.len() - 1 - place] & history) ^ self.inversion >> place & 1;
            (sent << 1 | u64::from(bit), width + 1)
        })
    }

    /// Codes `bits`, which are whole steps.
    pub fn run(&self, bits: BitSlice<'_>, position: &mut Position, out: &mut Bits) {
        let Some(stride) = &self.stride else { return self.run_steps(bits, position, out) };
        let to_period = position.step.next_multiple_of(self.puncturing.period() as u64) - position.step;
        let (head, rest) = bits.split_at(bits.len().min(to_period as usize * self.inputs));
        let (body, tail) = rest.split_at(rest.len() / stride.bits_in * stride.bits_in);
        self.run_steps(head, position, out);
        stride.run(body, &mut position.history, out);
        if !tail.is_empty() {
            // A stride's first steps do not depend on its last, so the tail is a stride filled with zeros and cut.
            position.history = history_after(position.history, tail);
            let word = stride.code(stride.tables.iter(), position.history << (stride.bits_in - tail.len()));
            let sent = self.puncturing.sent((tail.len() / self.inputs) as u64) as usize;
            out.push_word(word >> (stride.bits_out - sent), sent);
        }
        position.step += (rest.len() / self.inputs) as u64;
    }

    fn run_steps(&self, bits: BitSlice<'_>, position: &mut Position, out: &mut Bits) {
        for at in (0..bits.len()).step_by(self.inputs) {
            position.history = position.history << self.inputs | bits.word(at, self.inputs);
            let (sent, width) = self.sent(position.history, position.step);
            out.push_word(sent, width);
            position.step += 1;
        }
    }
}

/// The bits in and out of a stride at rate 1/2.
const HALF_RATE: (usize, usize) = (32, 64);

impl Stride {
    #[inline(always)]
    fn code<'a>(&self, tables: impl Iterator<Item = &'a [u64; 256]>, window: u64) -> u64 {
        tables.zip(window.to_le_bytes()).fold(self.constant, |word, (table, byte)| word ^ table[byte as usize])
    }

    fn run(&self, bits: BitSlice<'_>, history: &mut u64, out: &mut Bits) {
        // A known count of tables lets the compiler unroll their sum, and known widths spare rate 1/2 its shifts.
        match self.tables.len() {
            5 if (self.bits_in, self.bits_out) == HALF_RATE => self.run_with::<5, true>(bits, history, out),
            ..=3 => self.run_with::<3, false>(bits, history, out),
            4 => self.run_with::<4, false>(bits, history, out),
            5 => self.run_with::<5, false>(bits, history, out),
            _ => self.run_with::<8, false>(bits, history, out),
        }
    }

    /// Each case has its own constants, since the compiler does not inline an iterator that two of them share.
    fn run_with<const BYTES: usize, const IS_HALF_RATE: bool>(
        &self,
        bits: BitSlice<'_>,
        history: &mut u64,
        out: &mut Bits,
    ) {
        let (bits_in, bits_out) = if IS_HALF_RATE { HALF_RATE } else { (self.bits_in, self.bits_out) };
        let tables: [&[u64; 256]; BYTES] = std::array::from_fn(|byte| self.tables.get(byte).unwrap_or(&[0; 256]));
        let mut window = *history;
        let words = bits.fields(bits_in).map(|fresh| {
            window = window << bits_in | fresh;
            self.code(tables.into_iter(), window)
        });
        out.extend_words(words, bits_out);
        *history = window;
    }
}

/// The history that `bits` leave behind them, when `before` came first.
pub fn history_after(before: u64, bits: BitSlice<'_>) -> u64 {
    let count = bits.len().min(64);
    (before & low_mask(64 - count)).unbounded_shl(count as u32) | bits.word(bits.len() - count, count)
}
