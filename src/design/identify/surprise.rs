//! A model of data that holds no code: runs, constant fields, counters, slowly varying values, copies and text.
//!
//! A code that predicts a field is worth only the bits that this model needs for the same field. A real check looks
//! random, and keeps nearly all its width; zeros that happen to obey a linear rule keep nothing.

use std::collections::HashSet;
use std::ops::Range;

use crate::bits::BitSlice;

/// In units: how far from a field the original of a copy is looked for.
const REACH: usize = 64;
/// The earlier words that a value is compared with.
const MEMORY: usize = 32;

/// The check field of one word and what lies around it, cut into units that end where the field does.
pub struct Checked {
    units: Vec<u32>,
    /// Just past the field.
    end: usize,
    /// The same, in units from the start of the word.
    place: usize,
}

impl Checked {
    /// A unit has up to 16 bits.
    pub fn new(word: BitSlice<'_>, field: Range<usize>, unit: usize) -> Self {
        let before = field.end.div_ceil(unit).min(field.len().div_ceil(unit) + REACH);
        let after = ((word.len() - field.end) / unit).min(REACH);
        let read = |index: usize| {
            let end = field.end + (index + 1) * unit - before * unit;
            word.word(end.saturating_sub(unit), unit.min(end)) as u32
        };
        Self { units: (0..before + after).map(read).collect(), end: before, place: field.end.div_ceil(unit) }
    }

    /// A field that is the last `bits` of a word of bytes or bits.
    pub fn at_end(word: BitSlice<'_>, bits: usize) -> Self {
        Self::new(word, word.len().saturating_sub(bits)..word.len(), 8)
    }

    /// The unit so many before the field's end; the last is 1.
    fn back(&self, count: isize) -> Option<u32> {
        self.units.get(self.end.checked_add_signed(-count)?).copied()
    }

    /// Whether another word, which is of another length, has that unit at the same place from its start.
    fn agrees_from_start(&self, other: &Self, count: usize) -> bool {
        let shift = other.place as isize - self.place as isize;
        shift != 0 && other.back(count as isize + shift) == self.back(count as isize)
    }

    /// Whether that unit goes on with a run or with a pattern, or is what much of the word holds.
    fn repeats(&self, count: usize) -> bool {
        let end = (self.end + 1).saturating_sub(count);
        let so_far = &self.units[end.saturating_sub(REACH)..end];
        match so_far {
            [.., a, b] if a == b => true,
            [rest @ .., a] if rest.iter().filter(|&unit| unit == a).count() > 1 + rest.len() / 3 => true,
            [.., a, b, c] => so_far[..so_far.len() - 1].windows(3).any(|old| old == [*a, *b, *c]),
            _ => false,
        }
    }
}

/// The bits that the model needs for the fields of all the words, each of `field_bits`.
pub fn surprise(words: &[Checked], field_bits: usize, unit: usize) -> f64 {
    // A wide field that comes again is one choice, and not one for each of its units.
    let (count, mut seen) = (field_bits.div_ceil(unit), HashSet::new());
    let is_new =
        |word: &&Checked| field_bits < 16 || seen.insert(word.units[word.end.saturating_sub(count)..word.end].to_vec());
    let words: &[&Checked] = &words.iter().filter(is_new).collect::<Vec<_>>();
    let columns: Vec<Column> =
        (1..=count).map(|back| Column::new(words, back, unit.min(field_bits - (back - 1) * unit))).collect();
    let alone: Vec<f64> = columns.iter().map(Column::by_itself).collect();
    let Some(first) = words.first() else { return 0.0 };
    let farthest = REACH.min(first.units.len());
    let as_copy = |distance: isize| {
        let cost = |(column, alone): (&Column, &f64)| {
            column.as_copy(words, distance).min(column.as_copy(words, -distance)).min(*alone)
        };
        columns.iter().zip(&alone).map(cost).sum::<f64>() + (farthest as f64).log2()
    };
    (1..farthest as isize).map(as_copy).fold(alone.iter().sum(), f64::min)
}

/// One unit of the field, in each word.
struct Column {
    back: usize,
    width: usize,
    mask: u32,
    values: Vec<u32>,
    /// The word itself foretells the value, or the start of one just before it does.
    is_free: Vec<bool>,
}

impl Column {
    fn new(words: &[&Checked], back: usize, width: usize) -> Self {
        let mask = (1 << width) - 1;
        let values = words.iter().map(|word| word.back(back as isize).unwrap_or(0) & mask).collect();
        let is_free = |(index, word): (usize, &&Checked)| {
            word.repeats(back)
                || words[index.saturating_sub(3)..index].iter().any(|other| word.agrees_from_start(other, back))
        };
        Self { back, width, mask, values, is_free: words.iter().enumerate().map(is_free).collect() }
    }

    /// By the values that came before, or by the steps between them.
    fn by_itself(&self) -> f64 {
        let steps = self.values.windows(2).map(|pair| pair[1].wrapping_sub(pair[0]) & self.mask);
        self.novelty(&self.values).min(self.novelty(&[0].into_iter().chain(steps).collect::<Vec<_>>()))
    }

    /// A value costs less the more often it has come, or else the nearer it is to one that has.
    fn novelty(&self, series: &[u32]) -> f64 {
        let (mut bits, mut kinds) = (0.0, 0);
        for ((index, &value), &is_free) in series.iter().enumerate().zip(&self.is_free) {
            let earlier = &series[index.saturating_sub(MEMORY)..index];
            let gap = |&other: &u32| (value.wrapping_sub(other) & self.mask).min(other.wrapping_sub(value) & self.mask);
            let seen = earlier.iter().filter(|&&other| other == value).count();
            let odds = match earlier.iter().map(gap).min() {
                _ if is_free || earlier.ends_with(&[value; 2]) => 1.0,
                None => f64::INFINITY,
                Some(0) => (earlier.len() + kinds - 1) as f64 / seen as f64,
                Some(gap) => kinds as f64 * f64::from(gap + 1).powi(2),
            };
            bits += odds.log2().min(self.width as f64);
            kinds = MEMORY.min(kinds + usize::from(seen == 0));
        }
        bits
    }

    /// As the unit so far before it, with a constant added, subtracted or XORed.
    fn as_copy(&self, words: &[&Checked], distance: isize) -> f64 {
        let original = |word: &Checked| word.back(self.back as isize + distance);
        if original(words[0]).is_none() {
            return f64::INFINITY;
        }
        let (mut last, mut misses) = (None::<[u32; 3]>, [0; 3]);
        for ((word, &value), &is_free) in words.iter().zip(&self.values).zip(&self.is_free) {
            let original = original(word).unwrap_or(0);
            let constants = [value ^ original, value.wrapping_sub(original), value.wrapping_add(original)];
            for (way, miss) in misses.iter_mut().enumerate() {
                *miss += usize::from(!is_free && last.is_none_or(|last| (last[way] ^ constants[way]) & self.mask != 0));
            }
            last = Some(constants);
        }
        (self.width * misses[0].min(misses[1]).min(misses[2])) as f64
    }
}

/// For each bit of each run, whether the model foretells it. About a fifth of random bits count as foretold.
pub fn foretold_bits(runs: &[&[u8]]) -> Vec<Vec<bool>> {
    const PHRASE_BITS: u32 = 20;
    let mut phrases = HashSet::new();
    let of_run = |(run, bytes): (&&[u8], Vec<bool>)| {
        let mut phrase = 0_u32;
        let is_foretold = |(at, bit): (usize, bool)| {
            phrase = (phrase << 1 | u32::from(bit)) % (1 << PHRASE_BITS);
            !phrases.insert(phrase) || bytes[at / 8]
        };
        BitSlice::from(*run).iter().enumerate().map(is_foretold).collect()
    };
    runs.iter().zip(foretold_bytes(runs)).map(of_run).collect()
}

fn foretold_bytes(runs: &[&[u8]]) -> Vec<Vec<bool>> {
    const SHORTEST_TEXT: usize = 5;
    const EARLIER_RUNS: usize = 8;
    let is_near = |a: u8, b: &u8| (a.wrapping_sub(*b) as i8).unsigned_abs() <= 3;
    let of_run = |(index, run): (usize, &&[u8])| {
        let earlier = &runs[index.saturating_sub(EARLIER_RUNS)..index];
        let is_foretold = |(at, &byte): (usize, &u8)| {
            !(2..=6).contains(&byte.count_ones())
                || [1, 2, 4].iter().any(|&back| at >= back && is_near(byte, &run[at - back]))
                || earlier.last().and_then(|last| last.get(at)).is_some_and(|last| is_near(byte, last))
                || earlier.iter().any(|other| other.get(at) == Some(&byte))
        };
        let mut foretold: Vec<bool> = run.iter().enumerate().map(is_foretold).collect();
        for (at, _) in run.windows(SHORTEST_TEXT).enumerate().filter(|(_, bytes)| bytes.iter().all(is_text)) {
            foretold[at..at + SHORTEST_TEXT].fill(true);
        }
        foretold
    };
    runs.iter().enumerate().map(of_run).collect()
}

pub fn is_text(byte: &u8) -> bool {
    byte.is_ascii_graphic() || byte.is_ascii_whitespace()
}
