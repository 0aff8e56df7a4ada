//! Error patterns by weight, and their syndromes, each packed into one number.
//!
//! Multiples of a pattern have multiples of its syndrome, so only one of each is visited, and syndromes are compared
//! after scaling their first entry to 1. That keeps a table over a large field small.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};
use std::ops::ControlFlow;

use super::Structure;
use crate::algebra::Field;
use crate::budget::Budget;
use crate::codes::codec::symbol_bits;
use crate::error::Result;

pub type SyndromeMap<T> = HashMap<u128, T, BuildHasherDefault<Mixer>>;

/// A hash of two multiplications. Tables are bounded, and their builders watch the clock.
#[derive(Default)]
pub struct Mixer(u64);

impl Hasher for Mixer {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_u64(&mut self, value: u64) {
        let product = u128::from(self.0 ^ value) * 0x9e37_79b9_7f4a_7c15;
        self.0 = (product >> 64) as u64 ^ product as u64;
    }

    fn write_u128(&mut self, value: u128) {
        self.write_u64((value >> 64) as u64);
        self.write_u64(value as u64);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

/// One error: where, as a place in the full inner word, and by how much.
#[derive(Clone, Copy)]
pub struct Term {
    pub place: u32,
    pub magnitude: u32,
}

pub struct Patterns {
    field: Field,
    width: usize,
    rows: usize,
    /// The syndrome of a 1 at each place.
    columns: Vec<u128>,
    sent: Vec<u32>,
}

impl Patterns {
    /// Whether a syndrome fits in 128 bits.
    pub fn fit(structure: &Structure) -> bool {
        (structure.n() - structure.k()) * symbol_bits(structure.field.order()) <= 128 && structure.has_checks()
    }

    /// How many patterns of exactly this weight are visited, or `u64::MAX` if that is less.
    pub fn count(structure: &Structure, weight: usize) -> u64 {
        let (n, scalars) = (structure.n() as u128, u128::from(structure.field.group_order()));
        let next = |count: u128, at: u128| u64::try_from(count * n.saturating_sub(at) / (at + 1) * scalars).ok();
        (1..weight as u128).try_fold(n as u64, |count, at| next(count.into(), at)).unwrap_or(u64::MAX)
    }

    /// The patterns of every weight from 1 to `radius`.
    pub fn count_within(structure: &Structure, radius: usize) -> u64 {
        // The count has saturated long before weight 64, unless the code is that short.
        (1..=radius.min(64)).fold(0, |sum, weight| sum.saturating_add(Self::count(structure, weight)))
    }

    /// The code must [`fit`](Self::fit).
    pub fn new(structure: &Structure, budget: &Budget) -> Result<Self> {
        let (checks, field) = (&structure.checks(budget)?.matrix, structure.field.clone());
        let width = symbol_bits(field.order());
        let column = |place| checks.rows().fold(0, |packed, row: &[u32]| packed << width | u128::from(row[place]));
        let columns = (0..structure.places()).map(column).collect();
        Ok(Self { field, width, rows: checks.row_count(), columns, sent: structure.layout.sent.clone() })
    }

    /// The entries of a syndrome, first check first.
    pub fn unpack(&self, syndrome: u128) -> impl Iterator<Item = u32> {
        (0..self.rows).rev().map(move |row| (syndrome >> (row * self.width) & ((1 << self.width) - 1)) as u32)
    }

    #[inline]
    fn add_scaled(&self, sum: u128, factor: u32, term: u128) -> u128 {
        match factor {
            0 => sum,
            1 if self.field.characteristic() == 2 => sum ^ term,
            _ => self.unpack(sum).zip(self.unpack(term)).fold(0, |packed, (sum, term)| {
                packed << self.width | u128::from(self.field.add(sum, self.field.mul(factor, term)))
            }),
        }
    }

    /// The syndrome once one more error is added.
    #[inline]
    pub fn with(&self, syndrome: u128, term: Term) -> u128 {
        self.add_scaled(syndrome, term.magnitude, self.columns[term.place as usize])
    }

    /// The syndrome of an inner word.
    pub fn of_word(&self, word: &[u32]) -> u128 {
        let terms = word.iter().rev().zip(self.columns.iter().rev());
        terms.fold(0, |syndrome, (&symbol, &column)| self.add_scaled(syndrome, symbol, column))
    }

    /// The multiple of a syndrome whose first entry is 1, and that entry as it was.
    #[inline]
    pub fn normalise(&self, syndrome: u128) -> (u128, u32) {
        if self.width == 1 {
            return (syndrome, 1);
        }
        let leading = self.unpack(syndrome).find(|&entry| entry != 0).unwrap_or(1);
        (self.add_scaled(0, self.field.inv(leading), syndrome), leading)
    }

    /// Shows `visit` the syndrome and the last term of each pattern of this weight that opens with a 1.
    pub fn walk<T>(&self, weight: usize, mut visit: impl FnMut(u128, Term) -> ControlFlow<T>) -> ControlFlow<T> {
        self.extend(0, &self.sent, weight, 1, &mut visit)
    }

    fn extend<T>(
        &self,
        syndrome: u128,
        places: &[u32],
        weight: usize,
        largest: u32,
        visit: &mut impl FnMut(u128, Term) -> ControlFlow<T>,
    ) -> ControlFlow<T> {
        for (at, &place) in places[..(places.len() + 1).saturating_sub(weight)].iter().enumerate() {
            for term in (1..=largest).map(|magnitude| Term { place, magnitude }) {
                let syndrome = self.with(syndrome, term);
                match weight {
                    1 => visit(syndrome, term)?,
                    _ => self.extend(syndrome, &places[at + 1..], weight - 1, self.field.group_order(), visit)?,
                }
            }
        }
        ControlFlow::Continue(())
    }
}
