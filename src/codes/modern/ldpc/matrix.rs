//! A parity-check matrix as rows of circulants. One with no such structure has circulants of size 1.

use std::collections::{BTreeMap, VecDeque};

use crate::budget::Budget;
use crate::codes::modern::family::check_length;
use crate::error::{Error, Result};
use crate::kernels::ldpc::Circulant;

/// The ones in the matrix, with each circulant counted as at least the 32 lanes that it takes.
const MAX_ONES: usize = 1 << 21;
const MAX_CIRCULANTS: usize = 1 << 19;
const MAX_DEGREE: usize = 256;

pub struct Matrix {
    pub size: usize,
    pub columns: usize,
    /// Each is sorted.
    pub layers: Vec<Vec<Circulant>>,
    /// The parity is a running sum, as in DVB-S2. Parity bit i and check i are then row i / q of the (i mod q)th of
    /// their q circulants, and the chain does not wrap round.
    pub accumulates: bool,
}

impl Matrix {
    pub fn new(size: usize, columns: usize, mut layers: Vec<Vec<Circulant>>, accumulates: bool) -> Result<Self> {
        check_length(size * columns)?;
        if let Some(at) = layers.iter().position(Vec::is_empty).or(layers.is_empty().then_some(0)) {
            return Err(Error::spec(format!("row {at} of the matrix is empty, so it checks nothing")));
        }
        let circulants: usize = layers.iter().map(Vec::len).sum();
        if circulants > MAX_CIRCULANTS || circulants * size > MAX_ONES {
            return Err(Error::limit(format!(
                "the matrix has {} ones; the limit is {MAX_ONES}, or {MAX_CIRCULANTS} if it is not made of circulants",
                circulants * size
            )));
        }
        layers.iter_mut().for_each(|layer| layer.sort_unstable());
        let matrix = Self { size, columns, layers, accumulates };
        let degree = matrix.layers.iter().map(Vec::len).chain(matrix.column_degrees()).max().unwrap_or(0);
        if degree > MAX_DEGREE {
            return Err(Error::limit(format!(
                "a check or a bit has degree {degree}, and the limit is {MAX_DEGREE}; give a dense matrix as a linear code"
            )));
        }
        Ok(matrix)
    }

    /// From the positions in each check, ascending. It finds the largest circulants that they make up.
    pub fn of_checks(n: usize, checks: &[Vec<usize>], budget: &Budget) -> Result<Self> {
        let repeats = |size: usize| {
            let turned = |position: usize| position / size * size + (position + 1) % size;
            let follows = |pair: &[Vec<usize>]| {
                pair[0].len() == pair[1].len() && pair[0].iter().all(|&at| pair[1].binary_search(&turned(at)).is_ok())
            };
            checks.chunks(size).all(|layer| layer.windows(2).all(follows))
        };
        let mut size = 1;
        for candidate in (2..=checks.len().min(n)).rev().filter(|size| n % size + checks.len() % size == 0) {
            budget.check()?;
            if repeats(candidate) {
                size = candidate;
                break;
            }
        }
        let circulant =
            |&position: &usize| Circulant { column: (position / size) as u32, shift: (position % size) as u32 };
        Self::new(
            size,
            n / size,
            checks.iter().step_by(size).map(|check| check.iter().map(circulant).collect()).collect(),
            false,
        )
    }

    pub fn length(&self) -> usize {
        self.size * self.columns
    }

    pub fn column_degrees(&self) -> Vec<usize> {
        let mut degrees = vec![0; self.columns];
        self.layers.iter().flatten().for_each(|circulant| degrees[circulant.column as usize] += 1);
        degrees
    }

    /// The first column of the running sum, or one past the last column.
    fn accumulator(&self) -> usize {
        self.columns - if self.accumulates { self.layers.len() } else { 0 }
    }

    /// The circulant of the first layer that lacks its entry in row 0.
    pub fn broken(&self) -> Option<Circulant> {
        self.accumulates.then_some(Circulant { column: self.columns as u32 - 1, shift: self.size as u32 - 1 })
    }

    /// The column of circulants that a position is in, and its place there.
    pub fn place(&self, position: usize) -> (usize, usize) {
        match position.checked_sub(self.accumulator() * self.size) {
            Some(parity) => (self.accumulator() + parity % self.layers.len(), parity / self.layers.len()),
            None => (position / self.size, position % self.size),
        }
    }

    fn position(&self, column: usize, bit: usize) -> usize {
        match column.checked_sub(self.accumulator()) {
            Some(parity) => self.accumulator() * self.size + parity + bit * self.layers.len(),
            None => column * self.size + bit,
        }
    }

    /// The positions in each check.
    pub fn checks(&self) -> impl Iterator<Item = Vec<usize>> {
        let count = self.layers.len();
        (0..count * self.size).map(move |check| {
            let (layer, row) =
                if self.accumulates { (check % count, check / count) } else { (check / self.size, check % self.size) };
            let present = self.layers[layer].iter().filter(|&&circulant| check > 0 || Some(circulant) != self.broken());
            present
                .map(|circulant| self.position(circulant.column as usize, (row + circulant.shift as usize) % self.size))
                .collect()
        })
    }
}

/// The Tanner graph: the neighbours of each bit, and then of each check.
pub struct Graph {
    neighbours: Vec<Vec<u32>>,
    bits: usize,
}

impl Graph {
    pub fn of(matrix: &Matrix) -> Self {
        let mut neighbours = vec![Vec::new(); matrix.length()];
        for check in matrix.checks() {
            let node = neighbours.len() as u32;
            check.iter().for_each(|&bit| neighbours[bit].push(node));
            neighbours.push(check.into_iter().map(|bit| bit as u32).collect());
        }
        Self { neighbours, bits: matrix.length() }
    }

    /// How many bits have each degree, and how many checks.
    pub fn degrees(&self) -> [BTreeMap<usize, usize>; 2] {
        let mut counts = [BTreeMap::new(), BTreeMap::new()];
        for (node, neighbours) in self.neighbours.iter().enumerate() {
            *counts[usize::from(node >= self.bits)].entry(neighbours.len()).or_default() += 1;
        }
        counts
    }

    /// The length of the shortest cycle through any of the `roots`, if there is one.
    pub fn girth(&self, roots: impl Iterator<Item = usize>, budget: &Budget) -> Result<Option<usize>> {
        // For each node: the last root that reached it, and at what depth.
        let (mut reached, mut girth, mut steps) = (vec![(usize::MAX, 0); self.neighbours.len()], usize::MAX, 0);
        for root in roots {
            reached[root] = (root, 0);
            let mut queue = VecDeque::from([(root, root)]);
            while let Some((node, parent)) = queue.pop_front().filter(|&(node, _)| 2 * (reached[node].1 + 1) < girth) {
                steps += 1;
                budget.pace(steps, 16)?;
                let depth = reached[node].1 + 1;
                for next in self.neighbours[node].iter().map(|&next| next as usize).filter(|&next| next != parent) {
                    if reached[next].0 == root {
                        girth = girth.min(depth + reached[next].1);
                    } else {
                        reached[next] = (root, depth);
                        queue.push_back((next, node));
                    }
                }
            }
        }
        Ok((girth < usize::MAX).then_some(girth))
    }
}
