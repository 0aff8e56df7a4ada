//! Interleavers: by blocks, by a permutation, or by delay lines, as Forney's is. All but a permutation take any length:
//! bits short of a last whole symbol pass unchanged, at the end.

use std::ops::Range;
use std::sync::Arc;

use super::filter::{Direction, Filter};
use crate::bits::Bits;
use crate::codes::buffer::SampleBuffer;
use crate::codes::samples::Samples;
use crate::codes::spec::InterleaverSpec;
use crate::error::{Error, Result};

const DEFAULT_SYMBOL_BITS: u32 = 8;
const MAX_SYMBOL_BITS: u32 = 64;
const MAX_HELD_BITS: u128 = 1 << 20;

#[derive(Clone)]
pub struct Interleaver {
    shape: Shape,
    symbol_bits: usize,
    /// The symbols that one output symbol may depend on.
    span: usize,
}

#[derive(Clone)]
enum Shape {
    /// A last block that is not full is read in the same order, skipping its empty cells.
    Block { columns: usize },
    /// Where each symbol comes from, in sending and in receiving.
    Permutation(Arc<[Vec<usize>; 2]>),
    /// The symbols by which each branch lags. The delay lines start full of zeros, and zeros flush them at the end.
    Delays(Arc<[usize]>),
}

impl Interleaver {
    /// The interleaver, and its spec written out.
    pub fn build(spec: &InterleaverSpec) -> Result<(Self, InterleaverSpec)> {
        let mut written = spec.clone();
        let (sizes, names, symbol_bits) = match &mut written {
            InterleaverSpec::Block { rows, columns, symbol_bits } => {
                ([*rows, *columns, 1], "rows and columns", symbol_bits)
            }
            InterleaverSpec::Forney { branches, delay, symbol_bits } => {
                ([*branches, *delay, *branches], "branches and delay", symbol_bits)
            }
            InterleaverSpec::Delays { delays, symbol_bits } => {
                ([delays.len() as u32, delays.iter().copied().max().unwrap_or(0), 1], "some delay", symbol_bits)
            }
            InterleaverSpec::Permutation { order, symbol_bits } => {
                ([order.len() as u32, 1, 1], "its length", symbol_bits)
            }
        };
        let symbol_bits = *symbol_bits.get_or_insert(DEFAULT_SYMBOL_BITS);
        if sizes.contains(&0) || !(1..=MAX_SYMBOL_BITS).contains(&symbol_bits) {
            return Err(Error::spec(format!(
                "{names} must be at least 1, and symbol_bits from 1 to {MAX_SYMBOL_BITS}"
            )));
        }
        let held = sizes.iter().map(|&size| u128::from(size)).product::<u128>() * u128::from(symbol_bits);
        if held > MAX_HELD_BITS {
            return Err(Error::limit(format!(
                "the interleaver would span {held} bits, and the limit is {MAX_HELD_BITS}"
            )));
        }
        let lines = |delays: &[u32]| {
            let lags: Arc<[usize]> = delays.iter().map(|&turns| turns as usize * delays.len()).collect();
            (lags.iter().copied().max().unwrap_or(0), Shape::Delays(lags))
        };
        let (span, shape) = match spec {
            InterleaverSpec::Block { rows, columns, .. } => {
                ((rows * columns) as usize, Shape::Block { columns: *columns as usize })
            }
            InterleaverSpec::Forney { branches, delay, .. } => {
                lines(&(0..*branches).map(|branch| branch * delay).collect::<Vec<_>>())
            }
            InterleaverSpec::Delays { delays, .. } => lines(delays),
            InterleaverSpec::Permutation { order, .. } => {
                (order.len(), Shape::Permutation(Arc::new(both_ways(order)?)))
            }
        };
        Ok((Self { shape, symbol_bits: symbol_bits as usize, span }, written))
    }

    /// It takes any multiple of this many bits.
    pub fn unit_bits(&self) -> usize {
        if matches!(self.shape, Shape::Permutation(_)) { self.span * self.symbol_bits } else { 1 }
    }

    pub fn flush_bits(&self) -> usize {
        if matches!(self.shape, Shape::Delays(_)) { self.span * self.symbol_bits } else { 0 }
    }

    fn lags(&self) -> &[usize] {
        if let Shape::Delays(lags) = &self.shape { lags } else { &[] }
    }

    /// Whether it has delay lines, and frames of so many bits all start on the first.
    pub fn treats_alike(&self, frame_bits: usize) -> bool {
        !self.lags().is_empty() && frame_bits.is_multiple_of(self.lags().len() * self.symbol_bits)
    }

    /// Where it sends these bits of such a frame, in pieces.
    pub fn delayed(&self, bits: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let (lags, width) = (self.lags(), self.symbol_bits);
        (bits.start / width..bits.end.div_ceil(width)).map(move |symbol| {
            let lag = lags[symbol % lags.len()] * width;
            lag + bits.start.max(symbol * width)..lag + bits.end.min((symbol + 1) * width)
        })
    }

    pub fn held_bytes(&self) -> usize {
        2 * self.span * self.symbol_bits * size_of::<f32>()
    }

    pub fn table_bytes(&self) -> usize {
        if let Shape::Permutation(orders) = &self.shape {
            2 * size_of_val(&orders[0][..])
        } else {
            size_of_val(self.lags())
        }
    }

    pub fn filter(&self, direction: Direction) -> Box<dyn Filter> {
        let zeros = Bits::zeros(if direction == Direction::Send { self.flush_bits() } else { 0 });
        Box::new(Permuter { interleaver: self.clone(), direction, held: SampleBuffer::Hard(zeros), done: 0, branch: 0 })
    }
}

/// A permutation and its inverse.
fn both_ways(order: &[u32]) -> Result<[Vec<usize>; 2]> {
    let mut inverse = vec![usize::MAX; order.len()];
    for (at, &place) in order.iter().enumerate() {
        let Some(slot) = inverse.get_mut(place as usize).filter(|slot| **slot == usize::MAX) else {
            let detail =
                format!("a permutation holds each number from 0 to {} once, so {place} does not fit", order.len() - 1);
            return Err(Error::spec(detail).at("permutation"));
        };
        *slot = at;
    }
    Ok([order.iter().map(|&place| place as usize).collect(), inverse])
}

#[derive(Clone)]
struct Permuter {
    interleaver: Interleaver,
    direction: Direction,
    held: SampleBuffer,
    /// The symbols at the front of `held` that are no longer needed.
    done: usize,
    branch: usize,
}

impl Permuter {
    fn waiting(&self) -> usize {
        self.held.len() / self.interleaver.symbol_bits - self.done
    }

    fn give(&self, symbol: usize, out: &mut SampleBuffer) {
        let start = (self.done + symbol) * self.interleaver.symbol_bits;
        out.append(self.held.samples().slice(start..start + self.interleaver.symbol_bits));
    }

    fn give_block(&mut self, count: usize, columns: usize, out: &mut SampleBuffer) {
        // The first columns of a block that is not full are one symbol longer than the rest.
        let sent_at =
            |cell: usize| cell % columns * (count / columns) + (cell % columns).min(count % columns) + cell / columns;
        match self.direction {
            Direction::Send => {
                (0..columns).flat_map(|column| (column..count).step_by(columns)).for_each(|cell| self.give(cell, out))
            }
            Direction::Receive => (0..count).for_each(|cell| self.give(sent_at(cell), out)),
        }
        self.done += count;
    }

    fn give_ready(&mut self, out: &mut SampleBuffer) {
        let span = self.interleaver.span;
        match self.interleaver.shape.clone() {
            Shape::Block { columns } => (0..self.waiting() / span).for_each(|_| self.give_block(span, columns, out)),
            Shape::Permutation(orders) => {
                for _ in 0..self.waiting() / span {
                    orders[usize::from(self.direction == Direction::Receive)]
                        .iter()
                        .for_each(|&place| self.give(place, out));
                    self.done += span;
                }
            }
            Shape::Delays(lags) => {
                for _ in span..self.waiting() {
                    let lag = lags[self.branch];
                    self.give(if self.direction == Direction::Send { span - lag } else { lag }, out);
                    (self.done, self.branch) = (self.done + 1, (self.branch + 1) % lags.len());
                }
            }
        }
    }

    fn push(&mut self, samples: Samples<'_>, out: &mut SampleBuffer) {
        self.held.append(samples);
        self.give_ready(out);
        // Dropping moves what is kept, so it waits until that is worth it.
        if self.done >= self.interleaver.span {
            self.held.drop_front(std::mem::take(&mut self.done) * self.interleaver.symbol_bits);
        }
    }

    fn finish(&mut self, out: &mut SampleBuffer) {
        let whole = self.held.len() - self.held.len() % self.interleaver.symbol_bits;
        let odd_bits = SampleBuffer::from(self.held.samples().split_at(whole).1);
        match (self.interleaver.shape.clone(), &mut self.held) {
            (Shape::Block { columns }, _) => self.give_block(self.waiting(), columns, out),
            (Shape::Delays(_), SampleBuffer::Hard(bits)) if self.direction == Direction::Send => {
                bits.resize(whole);
                bits.resize(whole + self.interleaver.flush_bits());
                self.give_ready(out);
            }
            _ => {}
        }
        out.append(odd_bits.samples());
    }
}

impl Filter for Permuter {
    fn pass(&mut self, samples: Samples<'_>, last: bool) -> SampleBuffer {
        let mut out = SampleBuffer::default();
        self.push(samples, &mut out);
        if last {
            self.finish(&mut out);
        }
        out
    }

    fn fork(&self) -> Box<dyn Filter> {
        Box::new(self.clone())
    }
}
