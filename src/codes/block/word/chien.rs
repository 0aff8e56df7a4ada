//! Chien's search without multiplications, for fields of characteristic 2.
//!
//! As the point runs through 1, β^−1, β^−2, ..., a term c·x^j runs through a geometric sequence whose ratio depends
//! only on j. The coefficient just chooses where in it to start. So each degree's sequence is tabulated once, and
//! evaluating a polynomial everywhere is adding up slices of the table. Only the low byte of each element is kept:
//! up to GF(256) that is the value, and in larger fields it leaves one point in 256 to be tested in full.

use crate::algebra::integers::gcd;
use crate::algebra::{Field, LARGEST_TABULATED_ORDER};
use crate::codes::block::structure::roots::Roots;
use crate::kernels::Isa;
use crate::kernels::sweep::{RUN, add_runs};

const MOST_TABLE_BYTES: usize = 1 << 22;

pub struct Sweep {
    table: Vec<u8>,
    /// For degrees 1, 2, ...
    sequences: Vec<Sequence>,
    /// Up to GF(256): for each degree and coefficient, where its slice starts.
    starts: Vec<[u32; 256]>,
}

/// A ratio that is not primitive splits the elements into several cycles. Each is stored with a run's overhang.
#[derive(Clone, Copy)]
struct Sequence {
    offset: u32,
    cycles: u32,
    period: u32,
    /// How many steps multiply by α^cycles.
    steps_per_unit: u32,
}

impl Sequence {
    /// Where the cycle of α^logarithm is stored, and the element's place in it.
    fn locate(self, logarithm: u32) -> (u32, u32) {
        let cycle = self.offset + logarithm % self.cycles * (self.period + RUN as u32);
        (cycle, logarithm / self.cycles * self.steps_per_unit % self.period)
    }
}

#[derive(Default)]
pub struct Cursors {
    starts: Vec<u32>,
    /// For each start: where its cycle ends, its period, and how far a run moves along it.
    cycles: Vec<(u32, u32, u32)>,
}

/// The logarithm of β^−degree.
fn ratio(roots: &Roots, degree: usize) -> u32 {
    let order = u64::from(roots.field.group_order());
    ((order - u64::from(roots.step)) * degree as u64 % order) as u32
}

impl Sweep {
    /// The memory for polynomials up to this degree, or `None` if the field or the table is too large.
    pub fn table_bytes(roots: &Roots, degree: usize) -> Option<usize> {
        let (field, order) = (&roots.field, roots.field.group_order());
        let size = |degree| order as usize + RUN * (4 + gcd(ratio(roots, degree).into(), order.into()) as usize);
        let suits = field.characteristic() == 2 && field.order() <= LARGEST_TABULATED_ORDER;
        suits.then(|| (1..=degree).map(size).sum()).filter(|&bytes| bytes <= MOST_TABLE_BYTES)
    }

    pub fn new(roots: &Roots, degree: usize) -> Option<Self> {
        let (field, order) = (&roots.field, roots.field.group_order());
        let table = Vec::with_capacity(Self::table_bytes(roots, degree)?);
        let mut sweep = Self { table, sequences: Vec::new(), starts: Vec::new() };
        for ratio in (1..=degree).map(|degree| ratio(roots, degree)) {
            let cycles = gcd(ratio.into(), order.into()) as u32;
            let period = order / cycles;
            let logarithms = |first| std::iter::successors(Some(first), move |at: &u32| Some((at + ratio) % order));
            let steps_per_unit = logarithms(0).position(|logarithm| logarithm == cycles % order)? as u32;
            let sequence = Sequence { offset: sweep.table.len() as u32, cycles, period, steps_per_unit };
            let elements = (0..cycles).flat_map(|first| logarithms(first).take(period as usize + RUN));
            sweep.table.extend(elements.map(|logarithm| field.exp(logarithm.into()) as u8));
            sweep.sequences.push(sequence);
            if field.order() <= 256 {
                let located =
                    |element| Some(sequence.locate(field.log(Some(element).filter(|&e| field.contains(e))?)?));
                sweep
                    .starts
                    .push(std::array::from_fn(|at| located(at as u32).map_or(0, |(cycle, place)| cycle + place)));
            }
        }
        Some(sweep)
    }

    pub fn reaches(&self, degree: usize) -> bool {
        degree <= self.sequences.len()
    }

    /// Whether a byte is a whole element.
    pub fn is_exact(&self) -> bool {
        !self.starts.is_empty()
    }

    /// If [exact](Self::is_exact): a polynomial's value at every β^−p, and a mask of the zeros.
    #[inline]
    pub fn evaluate(&self, isa: Isa, terms: &[u32], cursors: &mut Cursors, values: &mut [u8; RUN]) -> [u64; RUN / 64] {
        let present = terms[1..].iter().zip(&self.starts).filter(|(term, _)| **term != 0);
        cursors.starts.clear();
        cursors.starts.extend(present.map(|(&term, starts)| starts[term as u8 as usize]));
        add_runs(isa, &self.table, &cursors.starts, terms[0] as u8, values)
    }

    /// Appends each p below `len` at which the low byte of the polynomial's value at β^−p is zero.
    pub fn sift(
        &self,
        isa: Isa,
        field: &Field,
        terms: &[u32],
        len: usize,
        cursors: &mut Cursors,
        out: &mut Vec<usize>,
    ) {
        cursors.starts.clear();
        cursors.cycles.clear();
        for (&term, sequence) in terms[1..].iter().zip(&self.sequences) {
            if let Some((cycle, place)) = field.log(term).map(|logarithm| sequence.locate(logarithm)) {
                cursors.starts.push(cycle + place);
                cursors.cycles.push((cycle + sequence.period, sequence.period, RUN as u32 % sequence.period));
            }
        }
        let mut values = [0; RUN];
        for first in (0..len).step_by(RUN) {
            push_marked(add_runs(isa, &self.table, &cursors.starts, terms[0] as u8, &mut values), first, len, out);
            for (start, &(end, period, advance)) in cursors.starts.iter_mut().zip(&cursors.cycles) {
                *start = *start + advance - if *start + advance >= end { period } else { 0 };
            }
        }
    }
}

/// Appends `first + i` for each bit i of the mask, as far as `len`.
#[inline]
pub fn push_marked(mask: [u64; RUN / 64], first: usize, len: usize, out: &mut Vec<usize>) {
    for (mut bits, base) in mask.into_iter().zip((first..len).step_by(64)) {
        bits &= u64::MAX >> (base + 64).saturating_sub(len);
        while bits != 0 {
            out.push(base + bits.trailing_zeros() as usize);
            bits &= bits - 1;
        }
    }
}
