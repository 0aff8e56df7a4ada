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
//!
//! Nine of min-sum's 14 operations on an edge share two vector pipes on Intel, and that bounds its speed.

use std::cell::Cell;

use bytemuck::Pod;

use super::Isa;
use super::lanes::{Aligned, Lanes, Machine, Words, on_machine};

/// Offsets are tabulated for so many rows at a time.
const CHUNK: usize = 32;
/// The vectors of a layer that are worked on together, which is as many as have their state fit in registers.
const TILE: usize = 4;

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
    /// For each layer, circulant and chunk: the first cell that it reads within an iteration, and between two.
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
    /// The layer that was last found unsatisfied, which is the likeliest to be so still.
    suspect: Cell<usize>,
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
            for (&circulant, chunk) in
                layer.iter().flat_map(|circulant| (0..chunks).map(move |chunk| (circulant, chunk)))
            {
                schedule.reads.push(cell(&orders, circulant, chunk * CHUNK));
                schedule.home_reads.push(cell(&homes, circulant, chunk * CHUNK));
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
            suspect: Cell::new(0),
        }
    }

    /// Takes the posteriors as those of a new word.
    pub fn start<T: Pod>(&self, beliefs: &mut Beliefs<T>) {
        beliefs.posteriors.chunks_mut(self.stride).for_each(|column| self.copy_head(column));
        beliefs.suspect.set(0);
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
        let Beliefs { posteriors, messages, inputs, summaries, changes, .. } = beliefs;
        assert_eq!(posteriors.len(), self.cells());
        let (posteriors, changes) = (&mut **posteriors, &mut **changes);
        let [mut messages, inputs, summaries]: [&mut [V]; 3] =
            [messages, inputs, summaries].map(|values| bytemuck::cast_slice_mut(values));
        let vectors = self.size.div_ceil(V::COUNT);
        let (summaries, tiled) = (&mut summaries.as_chunks_mut::<3>().0[..vectors], vectors / TILE * TILE);
        for layer in &self.layers {
            let messages = messages.split_off_mut(..vectors * layer.degree).unwrap_or_default();
            let (columns, reads) = (&self.columns[layer.first..][..layer.degree], self.reads_of(&self.reads, layer));
            // A bit that is sure to be 0 is as good as absent from a check.
            let hidden = self.broken.filter(|_| layer.first == 0).map(|edge| {
                let lane = edge * V::COUNT * if tiled > 0 { TILE } else { 1 };
                bytemuck::cast_slice_mut::<V, V::Element>(messages)[lane] = bytemuck::Zeroable::zeroed();
                let sure = bytemuck::cast_slice::<V, V::Element>(&[V::splat(V::LARGEST)])[0];
                (columns[edge] as usize, std::mem::replace(&mut posteriors[reads[edge * self.chunks()] as usize], sure))
            });
            let mut work =
                Work { schedule: self, layer, reads, columns, posteriors, messages, inputs, summaries, changes };
            for first in (0..tiled).step_by(TILE) {
                work.listen::<TILE>(first, rule);
            }
            for first in tiled..vectors {
                work.listen::<1>(first, rule);
            }
            for first in (0..tiled).step_by(TILE) {
                work.reply::<TILE>(first);
            }
            for first in tiled..vectors {
                work.reply::<1>(first);
            }
            if let Some((cell, posterior)) = hidden {
                posteriors[cell] = posterior;
            }
            for (edge, change) in (layer.distinct..layer.degree).zip(changes.chunks_mut(self.stride)) {
                self.copy_head(change);
                let mut row = self.lags[layer.first + edge] as usize;
                for cells in posteriors[columns[edge] as usize..][..vectors * V::COUNT].chunks_exact_mut(V::COUNT) {
                    V::load(cells).saturating_add(V::load(&change[row..])).store(cells);
                    row += V::COUNT;
                    row -= if row >= self.size { self.size } else { 0 };
                }
            }
            for &column in &columns[..layer.distinct] {
                self.copy_head(&mut posteriors[column as usize..]);
            }
        }
    }

    fn chunks(&self) -> usize {
        self.stride / CHUNK - 1
    }

    #[inline(always)]
    fn reads_of<'a>(&self, reads: &'a [u32], layer: &Layer) -> &'a [u32] {
        &reads[layer.first * self.chunks()..][..layer.degree * self.chunks()]
    }

    /// The checks that the signs of the posteriors do not satisfy. The count stops once it has reached `enough`.
    pub fn unsatisfied<T: Posterior>(&self, isa: Isa, beliefs: &Beliefs<T>, enough: u32) -> u32 {
        T::unsatisfied(self, isa, beliefs, enough)
    }

    #[inline(always)]
    fn count_unsatisfied<V: Lanes>(&self, beliefs: &Beliefs<V::Element>, enough: u32) -> u32 {
        let (posteriors, vectors, mut count) = (&*beliefs.posteriors, self.size.div_ceil(V::COUNT), 0);
        assert_eq!(posteriors.len(), self.cells());
        for index in (beliefs.suspect.get()..self.layers.len()).chain(0..beliefs.suspect.get()) {
            let (layer, before) = (&self.layers[index], count);
            for first in (0..vectors / TILE * TILE).step_by(TILE) {
                count += self.odd_rows::<V, TILE>(posteriors, layer, first);
            }
            for first in vectors / TILE * TILE..vectors {
                count += self.odd_rows::<V, 1>(posteriors, layer, first);
            }
            if before == 0 && count > 0 {
                beliefs.suspect.set(index);
            }
            if count >= enough {
                break;
            }
        }
        count
    }

    #[inline(always)]
    fn odd_rows<V: Lanes, const N: usize>(&self, posteriors: &[V::Element], layer: &Layer, first: usize) -> u32 {
        let (reads, mut signs, mut count) = (self.reads_of(&self.home_reads, layer), [V::splat(0); N], 0);
        for cells in reads.chunks_exact(self.chunks()) {
            // SAFETY: the caller has checked the posteriors, and gives vectors of the layer.
            let read: [V; N] = unsafe { read(posteriors, cells, first) };
            for at in 0..N {
                signs[at] = signs[at].xor(read[at]);
            }
        }
        for (signs, vector) in signs.into_iter().zip(first..) {
            let mut odd = signs.negatives() & u32::MAX >> (32 - (self.size - vector * V::COUNT).min(V::COUNT));
            if let (Some(edge), 0, 0) = (self.broken, layer.first, vector) {
                odd ^= u32::from(posteriors[reads[edge * self.chunks()] as usize].into() < 0);
            }
            count += odd.count_ones();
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

/// One layer's turn. The messages and the inputs lie by tile, then by circulant, then by vector.
struct Work<'a, V: Lanes> {
    schedule: &'a Schedule,
    layer: &'a Layer,
    reads: &'a [u32],
    columns: &'a [u32],
    posteriors: &'a mut [V::Element],
    messages: &'a mut [V],
    inputs: &'a mut [V],
    /// By vector: the least magnitude, the reply to all other bits, and what that to the least one has more.
    summaries: &'a mut [[V; 3]],
    changes: &'a mut [V::Element],
}

impl<V: Lanes> Work<'_, V> {
    #[inline(always)]
    fn listen<const N: usize>(&mut self, first: usize, rule: impl Rule<V>) {
        let (tile, summaries) =
            (first * self.layer.degree..(first + N) * self.layer.degree, &mut self.summaries[first..][..N]);
        let (messages, inputs) =
            (self.messages[tile.clone()].as_chunks::<N>().0, self.inputs[tile].as_chunks_mut::<N>().0);
        let (mut least, mut rest, mut signs) = ([V::splat(V::LARGEST); N], [V::splat(V::LARGEST); N], [V::splat(0); N]);
        for ((messages, inputs), cells) in
            messages.iter().zip(inputs).zip(self.reads.chunks_exact(self.schedule.chunks()))
        {
            // SAFETY: `iterate` has checked the posteriors, and there is a summary for each vector of the layer.
            let posteriors: [V; N] = unsafe { read(self.posteriors, cells, first) };
            for at in 0..N {
                let input = posteriors[at].saturating_sub(messages[at]);
                let magnitude = input.abs();
                rest[at] = rule.combine(rest[at], least[at].unsigned_max(magnitude));
                (inputs[at], least[at], signs[at]) = (input, least[at].unsigned_min(magnitude), signs[at].xor(input));
            }
        }
        for at in 0..N {
            let signs = signs[at].or(V::splat(1));
            let to_others = rule.finish(rule.with_least(rest[at], least[at])).signed_by(signs);
            summaries[at] = [least[at], to_others, rule.finish(rest[at]).signed_by(signs).sub(to_others)];
        }
    }

    #[inline(always)]
    fn reply<const N: usize>(&mut self, first: usize) {
        let (&Layer { degree, distinct, .. }, row) = (self.layer, first * V::COUNT);
        let (tile, summaries) = (first * degree..(first + N) * degree, self.summaries[first..].as_chunks::<N>().0[0]);
        let (messages, inputs) =
            (self.messages[tile.clone()].as_chunks_mut::<N>().0, self.inputs[tile].as_chunks::<N>().0);
        for ((messages, inputs), &column) in messages.iter_mut().zip(inputs).zip(&self.columns[..distinct]) {
            let mut posteriors = *inputs;
            for at in 0..N {
                posteriors[at] = inputs[at].saturating_add(reply_to(inputs[at], summaries[at]));
            }
            // What is kept is what was really added, or a saturated posterior would lose by its removal.
            for at in 0..N {
                messages[at] = posteriors[at].sub(inputs[at]);
            }
            // SAFETY: there is a summary for each vector of a column, and those are within its stride.
            unsafe {
                self.posteriors.as_mut_ptr().add(column as usize + row).cast::<[V; N]>().write_unaligned(posteriors)
            };
        }
        for (edge, (messages, inputs)) in messages[distinct..].iter_mut().zip(&inputs[distinct..]).enumerate() {
            let changes = &mut self.changes[edge * self.schedule.stride + row..][..N * V::COUNT];
            for at in 0..N {
                let message = reply_to(inputs[at], summaries[at]);
                message.sub(std::mem::replace(&mut messages[at], message)).store(&mut changes[at * V::COUNT..]);
            }
        }
    }
}

/// The posteriors that a circulant has in `N` vectors from `first`, which is even unless `N` is 1.
///
/// # Safety
/// `posteriors` has every cell, `cells` are the circulant's reads, and the vectors are within its rows.
#[inline(always)]
unsafe fn read<V: Lanes, const N: usize>(posteriors: &[V::Element], cells: &[u32], first: usize) -> [V; N] {
    let (chunk, within) = (first * V::COUNT / CHUNK, if N == 1 { first * V::COUNT % CHUNK } else { 0 });
    let mut vectors = [V::splat(0); N];
    for (vector, row) in vectors.iter_mut().zip((0..).step_by(V::COUNT)) {
        // SAFETY: a read starts within a column's size, so a chunk from there is within its stride.
        *vector = unsafe {
            let cell = *cells.get_unchecked(chunk + row / CHUNK) as usize;
            posteriors.as_ptr().add(cell + within + row % CHUNK).cast::<V>().read_unaligned()
        };
    }
    vectors
}

#[inline(always)]
fn reply_to<V: Lanes>(input: V, [least, to_others, more_to_least]: [V; 3]) -> V {
    to_others.add(input.abs().equals(least).and(more_to_least)).signed_by(input.or(V::splat(1)))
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
    fn unsatisfied(schedule: &Schedule, isa: Isa, beliefs: &Beliefs<Self>, enough: u32) -> u32;
}

impl Posterior for i8 {
    fn unsatisfied(schedule: &Schedule, isa: Isa, beliefs: &Beliefs<i8>, enough: u32) -> u32 {
        on_machine!(isa, M => schedule.count_unsatisfied::<<M as Machine>::Bytes>(beliefs, enough))
    }
}

impl Posterior for i16 {
    fn unsatisfied(schedule: &Schedule, isa: Isa, beliefs: &Beliefs<i16>, enough: u32) -> u32 {
        on_machine!(isa, M => schedule.count_unsatisfied::<<M as Machine>::Words>(beliefs, enough))
    }
}

/// How a check combines magnitudes. Neither step takes one to zero, so that only an erasure ever says nothing.
trait Rule<V>: Copy {
    fn combine(self, a: V, b: V) -> V;
    fn finish(self, magnitude: V) -> V;

    #[inline(always)]
    fn with_least(self, rest: V, least: V) -> V {
        self.combine(rest, least)
    }
}

#[derive(Clone, Copy)]
struct MinSum(i8);

impl<V: Lanes> Rule<V> for MinSum {
    #[inline(always)]
    fn combine(self, a: V, b: V) -> V {
        a.unsigned_min(b)
    }

    #[inline(always)]
    fn with_least(self, _: V, least: V) -> V {
        least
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
