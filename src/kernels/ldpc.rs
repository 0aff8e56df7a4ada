//! Layered belief propagation on a matrix of circulants, with a lane for each row of a layer.
//!
//! A layer is one row of circulants. For each of its bits it takes its own last message from the posterior, finds the
//! least magnitude among the results and combines the rest, and adds the new messages back. Combining by the minimum
//! is min-sum. Combining by Hagenauer's box-plus is the approximate min* rule of Jones, Vallés, Smith and Villasenor
//! (MILCOM 2003), which is within a few hundredths of a decibel of sum-product.
//!
//! A column of circulants is never rotated back: a layer leaves it in the order of its own rows, followed by a copy of
//! its first 32 values, and the next one reads it from there with unaligned loads. So every store is aligned and none
//! needs a mask. Between iterations a column is in the order of the last layer that has it, its *home*.

use bytemuck::Pod;

use super::Isa;
use super::lanes::{Aligned, Lanes, Machine, Words, on_machine};

/// Offsets are tabulated for so many rows at a time.
const CHUNK: usize = 32;

/// Row i has a 1 in column (i + `shift`) mod the size, within this column of circulants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Circulant {
    pub column: u32,
    pub shift: u32,
}

/// Where each layer reads and writes.
pub struct Schedule {
    size: usize,
    /// The cells of a column: whole chunks, and one more for the copy.
    stride: usize,
    homes: Vec<u32>,
    layers: Vec<Layer>,
    /// For each layer, chunk and circulant: the first cell that it reads within an iteration, and between two.
    reads: Vec<u32>,
    home_reads: Vec<u32>,
    /// For each layer and circulant: the first cell of its column.
    columns: Vec<u32>,
    /// For a further circulant on the same column: the row of its own that has the bit of the first one's row 0.
    lags: Vec<u32>,
    /// The circulant of the first layer that lacks its entry in row 0.
    broken: Option<usize>,
}

#[derive(Clone, Copy)]
struct Layer {
    first: usize,
    degree: usize,
    /// So many of its circulants, which come first, are the first on their column.
    distinct: usize,
}

/// A word's state, in 8 bits for min-sum and in 16 for min*.
#[derive(Default)]
pub struct Beliefs<T> {
    /// By cell. Fill it and call [`Schedule::start`].
    pub posteriors: Aligned<T>,
    messages: Aligned<T>,
    /// Of the layer at hand: what the bits tell the checks, what those make of it, and changes to repeated columns.
    inputs: Aligned<T>,
    summaries: Aligned<T>,
    changes: Aligned<T>,
}

impl Schedule {
    /// `broken` is a circulant of the first layer, alone on its column there, that lacks its entry in row 0.
    pub fn new(size: usize, column_count: usize, layers: &[&[Circulant]], broken: Option<Circulant>) -> Self {
        let (stride, chunks) = (size.next_multiple_of(CHUNK) + CHUNK, size.div_ceil(CHUNK));
        let ordered: Vec<_> = layers.iter().map(|layer| firsts_in_front(layer)).collect();
        let mut homes = vec![0; column_count];
        for circulant in ordered.iter().flat_map(|(layer, distinct)| &layer[..*distinct]) {
            homes[circulant.column as usize] = circulant.shift;
        }
        let mut schedule = Self {
            size,
            stride,
            homes: homes.clone(),
            layers: Vec::new(),
            reads: Vec::new(),
            home_reads: Vec::new(),
            columns: Vec::new(),
            lags: Vec::new(),
            broken: broken.and_then(|broken| ordered[0].0.iter().position(|&circulant| circulant == broken)),
        };
        let cell = |orders: &[u32], Circulant { column, shift }, row: usize| {
            assert!((shift as usize) < size);
            (column as usize * stride + (row + size + shift as usize - orders[column as usize] as usize) % size) as u32
        };
        let mut orders = homes.clone();
        for (layer, distinct) in &ordered {
            schedule.layers.push(Layer { first: schedule.columns.len(), degree: layer.len(), distinct: *distinct });
            for row in (0..chunks).map(|chunk| chunk * CHUNK) {
                schedule.reads.extend(layer.iter().map(|&circulant| cell(&orders, circulant, row)));
                schedule.home_reads.extend(layer.iter().map(|&circulant| cell(&homes, circulant, row)));
            }
            layer[..*distinct].iter().for_each(|circulant| orders[circulant.column as usize] = circulant.shift);
            for &Circulant { column, shift } in layer {
                schedule.columns.push(column * stride as u32);
                schedule.lags.push((orders[column as usize] + size as u32 - shift) % size as u32);
            }
        }
        schedule
    }

    pub fn cells(&self) -> usize {
        self.homes.len() * self.stride
    }

    /// Where a bit's posterior is between iterations.
    pub fn cell(&self, column: usize, bit: usize) -> usize {
        column * self.stride + (bit + self.size - self.homes[column] as usize) % self.size
    }

    /// The values that one iteration works through.
    pub fn work(&self) -> usize {
        self.reads.len() * CHUNK
    }

    pub fn bytes(&self) -> usize {
        8 * (self.reads.len() + self.columns.len()) + 4 * self.homes.len() + size_of_val(&self.layers[..])
    }

    pub fn beliefs<T: Pod>(&self) -> Beliefs<T> {
        let most = |count: fn(&Layer) -> usize| self.layers.iter().map(count).max().unwrap_or(0) * self.stride;
        Beliefs {
            posteriors: Aligned::zeros(self.cells()),
            messages: Aligned::zeros(self.work()),
            inputs: Aligned::zeros(most(|layer| layer.degree)),
            summaries: Aligned::zeros(3 * self.stride),
            changes: Aligned::zeros(most(|layer| layer.degree - layer.distinct)),
        }
    }

    /// Takes the posteriors as those of a new word.
    pub fn start<T: Pod>(&self, beliefs: &mut Beliefs<T>) {
        beliefs.posteriors.chunks_mut(self.stride).for_each(|column| self.copy_head(column));
        bytemuck::fill_zeroes(&mut beliefs.messages);
    }

    #[inline(always)]
    fn copy_head<T: Copy>(&self, column: &mut [T]) {
        // One row reads no further than its own cell.
        if self.size > 1 {
            column.copy_within(..CHUNK, self.size);
        }
    }

    /// One iteration of min-sum, with `offset` taken from each message.
    pub fn min_sum(&self, isa: Isa, beliefs: &mut Beliefs<i8>, offset: i8) {
        on_machine!(isa, M => self.iterate::<<M as Machine>::Bytes>(beliefs, MinSum(offset)));
    }

    /// One iteration of min*, on values in [`UNITS_PER_NAT`](super::lanes::UNITS_PER_NAT).
    pub fn min_star(&self, isa: Isa, beliefs: &mut Beliefs<i16>) {
        on_machine!(isa, M => self.iterate::<<M as Machine>::Words>(beliefs, MinStar));
    }

    #[inline(always)]
    fn iterate<V: Lanes>(&self, beliefs: &mut Beliefs<V::Element>, rule: impl Rule<V>) {
        let Beliefs { posteriors, messages, inputs, summaries, changes } = beliefs;
        assert_eq!(posteriors.len(), self.cells());
        let (posteriors, changes) = (&mut **posteriors, &mut **changes);
        let [mut messages, inputs, summaries]: [&mut [V]; 3] =
            [messages, inputs, summaries].map(|values| bytemuck::cast_slice_mut(values));
        let (vectors, one) = (self.size.div_ceil(V::COUNT), V::splat(1));
        let summaries = &mut summaries.as_chunks_mut::<3>().0[..vectors];
        for layer in &self.layers {
            let (own, inputs) = (messages.split_off_mut(..vectors * layer.degree).unwrap_or_default(), &mut *inputs);
            let columns = &self.columns[layer.first..][..layer.degree];
            // A bit that is sure to be 0 is as good as absent from a check.
            let hidden = self.broken.filter(|_| layer.first == 0).map(|edge| {
                bytemuck::cast_slice_mut::<V, V::Element>(own)[edge * V::COUNT] = bytemuck::Zeroable::zeroed();
                let sure = bytemuck::cast_slice::<V, V::Element>(&[V::splat(V::LARGEST)])[0];
                (columns[edge] as usize, std::mem::replace(&mut posteriors[self.reads[edge] as usize], sure))
            });
            for (vector, summary) in summaries.iter_mut().enumerate() {
                let (reads, within) = self.reads_of::<V>(&self.reads, layer, vector);
                let (own, inputs) =
                    (&own[vector * layer.degree..][..reads.len()], &mut inputs[vector * layer.degree..]);
                let (mut least, mut rest, mut signs) = (V::splat(V::LARGEST), V::splat(V::LARGEST), V::splat(0));
                for ((&cell, &message), input) in reads.iter().zip(own).zip(inputs) {
                    // SAFETY: a read starts within a column's size, so a chunk from there is within its stride.
                    let posterior: V =
                        unsafe { posteriors.as_ptr().add(cell as usize + within).cast::<V>().read_unaligned() };
                    *input = posterior.saturating_sub(message);
                    let magnitude = input.abs();
                    rest = rule.combine(rest, least.unsigned_max(magnitude));
                    (least, signs) = (least.unsigned_min(magnitude), signs.xor(*input));
                }
                let signs = signs.or(one);
                let to_others = rule.finish(rule.combine(rest, least)).signed_by(signs);
                *summary = [least, to_others, rule.finish(rest).signed_by(signs).sub(to_others)];
            }
            for (vector, &[least, to_others, more_to_least]) in summaries.iter().enumerate() {
                let (own, inputs) =
                    (&mut own[vector * layer.degree..][..layer.degree], &inputs[vector * layer.degree..]);
                let reply =
                    |input: V| to_others.add(input.abs().equals(least).and(more_to_least)).signed_by(input.or(one));
                for ((message, &input), &column) in own.iter_mut().zip(inputs).zip(&columns[..layer.distinct]) {
                    let posterior = input.saturating_add(reply(input));
                    // What is kept is what was really added, or a saturated posterior would lose by its removal.
                    *message = posterior.sub(input);
                    let cell = column as usize + vector * V::COUNT;
                    // SAFETY: the vectors of a column are within its stride.
                    unsafe { posteriors.as_mut_ptr().add(cell).cast::<V>().write_unaligned(posterior) };
                }
                for edge in layer.distinct..layer.degree {
                    let message = reply(inputs[edge]);
                    let change = message.sub(std::mem::replace(&mut own[edge], message));
                    change.store(&mut changes[(edge - layer.distinct) * self.stride + vector * V::COUNT..]);
                }
            }
            if let Some((cell, posterior)) = hidden {
                posteriors[cell] = posterior;
            }
            for (edge, change) in (layer.distinct..layer.degree).zip(changes.chunks_mut(self.stride)) {
                self.copy_head(change);
                let mut row = self.lags[layer.first + edge] as usize;
                for cells in posteriors[columns[edge] as usize..].chunks_exact_mut(V::COUNT).take(vectors) {
                    V::load(cells).saturating_add(V::load(&change[row..])).store(cells);
                    row += V::COUNT;
                    row -= if row >= self.size { self.size } else { 0 };
                }
            }
            columns[..layer.distinct].iter().for_each(|&column| self.copy_head(&mut posteriors[column as usize..]));
        }
    }

    /// The cells at which a vector's chunk starts in each circulant, and how far into the chunk the vector is.
    #[inline(always)]
    fn reads_of<'a, V: Lanes>(&self, reads: &'a [u32], layer: &Layer, vector: usize) -> (&'a [u32], usize) {
        let start = layer.first * (self.stride / CHUNK - 1) + vector * V::COUNT / CHUNK * layer.degree;
        (&reads[start..][..layer.degree], vector * V::COUNT % CHUNK)
    }

    /// The checks that the signs of the posteriors do not satisfy. The count stops once it has reached `enough`.
    pub fn unsatisfied<T: Posterior>(&self, isa: Isa, beliefs: &Beliefs<T>, enough: u32) -> u32 {
        T::unsatisfied(self, isa, &beliefs.posteriors, enough)
    }

    #[inline(always)]
    fn count_unsatisfied<V: Lanes>(&self, posteriors: &[V::Element], enough: u32) -> u32 {
        assert_eq!(posteriors.len(), self.cells());
        let mut count = 0;
        for layer in &self.layers {
            for vector in 0..self.size.div_ceil(V::COUNT) {
                let (reads, within) = self.reads_of::<V>(&self.home_reads, layer, vector);
                let mut signs = V::splat(0);
                for &cell in reads {
                    // SAFETY: as in `iterate`.
                    signs = signs
                        .xor(unsafe { posteriors.as_ptr().add(cell as usize + within).cast::<V>().read_unaligned() });
                }
                let mut odd = signs.negatives() & u32::MAX >> (32 - (self.size - vector * V::COUNT).min(V::COUNT));
                if let (Some(edge), 0, 0) = (self.broken, layer.first, vector) {
                    odd ^= u32::from(posteriors[reads[edge] as usize].into() < 0);
                }
                count += odd.count_ones();
            }
            if count >= enough {
                break;
            }
        }
        count
    }

    /// Whether the posterior of some bit is zero, which says nothing of it.
    pub fn has_unknown<T: Posterior>(&self, isa: Isa, beliefs: &Beliefs<T>) -> bool {
        let has_zero = |column: &[T]| column[..self.size].iter().fold(false, |any, &value| any | (value.into() == 0));
        isa.inlining(
            #[inline(always)]
            || beliefs.posteriors.chunks(self.stride).any(has_zero),
        )
    }
}

/// The layer with the first circulant on each column in front, and how many those are.
fn firsts_in_front(layer: &[Circulant]) -> (Vec<Circulant>, usize) {
    let mut sorted = layer.to_vec();
    sorted.sort_unstable();
    let columns = sorted.chunk_by(|a, b| a.column == b.column);
    let mut ordered: Vec<_> = columns.clone().map(|column| column[0]).collect();
    let distinct = ordered.len();
    ordered.extend(columns.flat_map(|column| &column[1..]));
    (ordered, distinct)
}

pub trait Posterior: Pod + Into<i16> {
    fn unsatisfied(schedule: &Schedule, isa: Isa, posteriors: &[Self], enough: u32) -> u32;
}

impl Posterior for i8 {
    fn unsatisfied(schedule: &Schedule, isa: Isa, posteriors: &[i8], enough: u32) -> u32 {
        on_machine!(isa, M => schedule.count_unsatisfied::<<M as Machine>::Bytes>(posteriors, enough))
    }
}

impl Posterior for i16 {
    fn unsatisfied(schedule: &Schedule, isa: Isa, posteriors: &[i16], enough: u32) -> u32 {
        on_machine!(isa, M => schedule.count_unsatisfied::<<M as Machine>::Words>(posteriors, enough))
    }
}

/// How a check combines magnitudes. Neither step takes one to zero, so that only an erasure ever says nothing.
trait Rule<V>: Copy {
    fn combine(self, a: V, b: V) -> V;
    fn finish(self, magnitude: V) -> V;
}

#[derive(Clone, Copy)]
struct MinSum(i8);

impl<V: Lanes> Rule<V> for MinSum {
    #[inline(always)]
    fn combine(self, a: V, b: V) -> V {
        a.unsigned_min(b)
    }

    #[inline(always)]
    fn finish(self, magnitude: V) -> V {
        let lessened = magnitude.excess_over(V::splat(self.0.into()));
        lessened.unsigned_max(magnitude.unsigned_min(V::splat(1))).unsigned_min(V::splat(63))
    }
}

#[derive(Clone, Copy)]
struct MinStar;

impl<V: Words> Rule<V> for MinStar {
    #[inline(always)]
    fn combine(self, a: V, b: V) -> V {
        let (least, most) = (a.unsigned_min(b), a.unsigned_max(b));
        let exact = least.add(a.add(b).jacobian()).excess_over(most.sub(least).jacobian());
        exact.unsigned_max(least.unsigned_min(V::splat(1)))
    }

    #[inline(always)]
    fn finish(self, magnitude: V) -> V {
        magnitude.unsigned_min(V::splat(2047))
    }
}
