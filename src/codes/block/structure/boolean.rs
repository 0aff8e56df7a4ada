//! Reed-Muller codes: a word lists the values of a Boolean polynomial of degree up to r in m variables.
//!
//! A point and a monomial are both sets of variables, held as bits with v1 the highest. Places take the points by
//! weight, and then v1 first. The message lists the coefficients of the first k monomials in that same order, and the
//! values at the first k points determine it. One transform takes coefficients to values and back, so there is no matrix.

use std::cmp::Reverse;

use crate::algebra::Matrix;

pub struct BooleanCore {
    pub r: usize,
    pub m: usize,
    /// The point of each place, the shortened ones included.
    points: Vec<u16>,
    /// The first monomials, which no word has. The values at their points are then zero, and are not sent.
    shortened: usize,
    /// The monomials of degree up to r.
    monomials: usize,
}

impl BooleanCore {
    /// The code, and the column of the word that each of its symbols is.
    pub fn new(r: usize, m: usize) -> (Self, Vec<usize>) {
        let mut points: Vec<u16> = (0..1 << m).collect();
        points.sort_unstable_by_key(|&point| (point.count_ones(), Reverse(point)));
        let columns = points.iter().map(|&point| point.into()).collect();
        let monomials = points.partition_point(|point| point.count_ones() as usize <= r);
        (Self { r, m, points, shortened: 0, monomials }, columns)
    }

    pub fn k(&self) -> usize {
        self.monomials - self.shortened
    }

    pub fn distance(&self) -> usize {
        1 << (self.m - self.r)
    }

    pub fn is_shortened(&self) -> bool {
        self.shortened > 0
    }

    pub fn shorten(&mut self, count: usize) {
        self.shortened += count;
    }

    pub fn table_bytes(&self) -> usize {
        size_of_val(&self.points[..])
    }

    /// The point of each place of an inner word. The first k are also the monomials of the message.
    pub fn points(&self) -> impl Iterator<Item = usize> {
        self.points[self.shortened..].iter().map(|&point| point.into())
    }

    /// The monomials that shortening took away.
    pub fn absent(&self) -> impl Iterator<Item = usize> {
        self.points[..self.shortened].iter().map(|&point| point.into())
    }

    /// As `v1v3`.
    pub fn name(&self, monomial: usize) -> String {
        let variables = (1..=self.m).filter(|variable| monomial >> (self.m - variable) & 1 == 1);
        if monomial == 0 { "1".into() } else { variables.map(|variable| format!("v{variable}")).collect() }
    }

    /// The polynomial that a message stands for, as `1 + v2 + v1v3`.
    pub fn describe(&self, message: &[u32]) -> String {
        let present = self.points().zip(message).filter(|(_, coefficient)| **coefficient != 0);
        let terms: Vec<_> = present.map(|(monomial, _)| self.name(monomial)).collect();
        if terms.is_empty() { "0".into() } else { terms.join(" + ") }
    }

    /// From a message to its word, or from a word to its coefficients. Each of the first entries of the answer depends
    /// only on those before it, so the first k symbols of a word give its message.
    pub fn transform(&self, symbols: &[u32]) -> Vec<u32> {
        let mut by_point = vec![0; 1 << self.m];
        self.points().zip(symbols).for_each(|(point, &symbol)| by_point[point] = symbol as u8);
        sum_over_subsets(&mut by_point);
        self.points().map(|point| by_point[point].into()).collect()
    }

    /// The monomials of the dual code, which are those of degree below m − r.
    pub fn checks(&self) -> Matrix {
        let dual = self.points.iter().map(|&monomial| usize::from(monomial)).take(self.points.len() - self.monomials);
        let rows =
            dual.map(|monomial| Vec::from_iter(self.points().map(|point| u32::from(point & monomial == monomial))));
        Matrix::from_rows(self.points.len() - self.shortened, rows)
    }
}

/// Replaces each bit by the sum of those at its subsets, which over GF(2) is its own inverse.
pub fn sum_over_subsets(bits: &mut [u8]) {
    butterflies(bits, |without, with| *with ^= *without);
}

/// Calls `combine` on each pair of entries that differ in one variable, a variable at a time.
#[inline]
pub fn butterflies<T>(entries: &mut [T], combine: impl Fn(&mut T, &mut T)) {
    for half in (0..entries.len().ilog2()).map(|variable| 1 << variable) {
        for block in entries.chunks_mut(2 * half) {
            let (without, with) = block.split_at_mut(half);
            without.iter_mut().zip(with).for_each(|(without, with)| combine(without, with));
        }
    }
}
