//! The decoder with a list. The paths lie side by side: a row holds one position of every path. When a fork reorders the
//! paths, each node on the way up reorders only the rows that it still needs.

use bytemuck::cast;

use super::steps::{fill, join, signs, start_of, to_left, to_right};
use super::tree::Kind;
use super::{LANES, MAX_LIST, NO_PATH, SURE};
use crate::kernels::lanes::{Lanes, Machine, Words};

/// For each path, the one that it goes on from.
type Order = [u8; MAX_LIST];

pub struct List<'a> {
    pub tree: &'a [Kind],
    pub ratios: &'a mut [i16],
    pub bits: &'a mut [i16],
    pub penalties: &'a mut [i32; MAX_LIST],
    pub count: usize,
}

impl List<'_> {
    /// Gives the order of the paths, if it changed.
    pub fn node<M: Machine, const WIDTH: usize>(&mut self, node: usize, size: usize, first: usize) -> Option<Order> {
        M::enter(
            #[inline(always)]
            || {
                let start = start_of(size, WIDTH);
                let rows = self.ratios[start..][..size * WIDTH].as_chunks::<WIDTH>().0;
                let bits = &mut self.bits[first * WIDTH..];
                match self.tree[node] {
                    Kind::Frozen => {
                        let [for_zeros, _] = costs(rows);
                        self.penalties.iter_mut().zip(for_zeros).for_each(|(penalty, cost)| *penalty += cost);
                        fill(bits, size * WIDTH, M::Words::splat(0));
                        return None;
                    }
                    kind if kind == Kind::Repetition || size == 1 => {
                        let (row, order) = fork(&mut self.penalties[..self.count], costs(rows));
                        bits.as_chunks_mut::<WIDTH>().0[..size].fill(row);
                        return order;
                    }
                    Kind::Free if is_clear(&self.penalties[..self.count], rows) => {
                        let ratios = self.ratios[start..][..size * WIDTH].as_chunks::<LANES>().0;
                        let pairs = ratios.iter().zip(bits.as_chunks_mut::<LANES>().0);
                        pairs.for_each(|(ratios, bits)| signs(M::Words::load(ratios)).store(bits));
                        return None;
                    }
                    _ => {}
                }
                let half = size / 2;
                to_left::<M::Words>(self.ratios, size, WIDTH);
                let left = self.node::<M, WIDTH>(2 * node, half, first);
                // Every path has the same samples.
                if let Some(order) = left.as_ref().filter(|_| node > 1) {
                    reorder::<M::Words, WIDTH>(&mut self.ratios[start..], size, order);
                }
                to_right::<M::Words>(self.ratios, size, WIDTH, &self.bits[first * WIDTH..]);
                let right = self.node::<M, WIDTH>(2 * node + 1, half, first + half);
                if let Some(order) = &right {
                    reorder::<M::Words, WIDTH>(&mut self.bits[first * WIDTH..], half, order);
                }
                join::<M::Words>(&mut self.bits[first * WIDTH..], half * WIDTH);
                match (left, right) {
                    (Some(left), Some(mut right)) => {
                        right[..WIDTH].iter_mut().for_each(|path| *path = left[usize::from(*path) % MAX_LIST]);
                        Some(right)
                    }
                    _ => left.or(right),
                }
            },
        )
    }
}

/// What it costs each path to take all of the rows as zeros, and as ones.
#[inline(always)]
fn costs<const WIDTH: usize>(rows: &[[i16; WIDTH]]) -> [[i32; WIDTH]; 2] {
    let (mut for_zeros, mut for_ones) = ([0; WIDTH], [0; WIDTH]);
    for row in rows {
        for path in 0..WIDTH {
            for_zeros[path] -= Ord::min(i32::from(row[path]), 0);
            for_ones[path] += Ord::max(i32::from(row[path]), 0);
        }
    }
    [for_zeros, for_ones]
}

/// Whether no path could go against any of the rows and stay on the list.
#[inline(always)]
fn is_clear<const WIDTH: usize>(penalties: &[i32], rows: &[[i16; WIDTH]]) -> bool {
    let mut least = [SURE; WIDTH];
    for row in rows {
        for path in 0..WIDTH {
            least[path] = least[path].min(row[path].wrapping_abs());
        }
    }
    let worst = penalties.iter().copied().max().unwrap_or(0);
    penalties.iter().zip(least).all(|(&penalty, least)| penalty + i32::from(least) >= worst)
}

/// Each path takes the cheaper of its two ways on. Then, while the best of the ways not taken is better than the worst
/// path, it replaces that. Gives the bit of each path, and their order if it changed.
#[inline(always)]
fn fork<const WIDTH: usize>(
    penalties: &mut [i32],
    [for_zero, for_one]: [[i32; WIDTH]; 2],
) -> ([i16; WIDTH], Option<Order>) {
    // A key holds a penalty, and below it the number of its path.
    let (mut taken, mut passed, mut cheaper) = ([-1_i64; WIDTH], [i64::MAX; WIDTH], [0; WIDTH]);
    for (path, &penalty) in penalties.iter().enumerate().take(WIDTH) {
        let key = |cost: i32| i64::from((penalty + cost).min(NO_PATH)) << 8 | path as i64;
        taken[path] = key(for_zero[path].min(for_one[path]));
        passed[path] = key(for_zero[path].max(for_one[path]));
        cheaper[path] = -i16::from(for_one[path] < for_zero[path]);
    }
    let (mut bits, mut order) = (cheaper, None);
    loop {
        let (worst, best) = (taken.into_iter().fold(0, i64::max), passed.into_iter().fold(i64::MAX, i64::min));
        if best >> 8 >= worst >> 8 {
            break;
        }
        let (replaced, parent) = (worst as usize % WIDTH, best as usize % WIDTH);
        (taken[replaced], passed[parent], bits[replaced]) =
            (best >> 8 << 8 | replaced as i64, i64::MAX, !cheaper[parent]);
        order.get_or_insert(std::array::from_fn(|path| path as u8))[replaced] = parent as u8;
    }
    penalties.iter_mut().zip(taken).for_each(|(penalty, key)| *penalty = (key >> 8) as i32);
    (bits, order)
}

/// Puts each of the first `rows` in the new order of the paths.
#[inline(always)]
fn reorder<V: Words, const WIDTH: usize>(values: &mut [i16], rows: usize, order: &Order) {
    // A shuffle stays within eight lanes, so each eight of the result is the sum of one shuffle from every eight.
    let picks = |vector: usize, source: usize, swapped: usize| -> V {
        let mut picks = [0_u16; LANES];
        for (lane, pick) in picks.iter_mut().enumerate() {
            let path = usize::from(order[(vector * LANES + lane) % WIDTH]);
            let is_there = WIDTH == 8 || path / 8 == 2 * source + ((lane / 8) ^ swapped);
            *pick = if is_there { (path as u16 % 8 * 0x0202 + 0x0100).to_le() } else { u16::MAX };
        }
        cast(picks)
    };
    if WIDTH == 8 {
        let picks = picks(0, 0, 0);
        if rows == 1 {
            let row: [i16; LANES] = cast(V::load(values).shuffled(picks));
            return values[..8].copy_from_slice(&row[..8]);
        }
        let pairs = values[..rows * WIDTH].as_chunks_mut::<LANES>().0;
        return pairs.iter_mut().for_each(|pair| V::load(pair).shuffled(picks).store(pair));
    }
    let (vectors, mut all) = (WIDTH / LANES, [[[V::splat(0); 2]; 2]; 2]);
    for (vector, source) in (0..vectors * vectors).map(|pair| (pair / vectors, pair % vectors)) {
        all[vector][source] = [picks(vector, source, 0), picks(vector, source, 1)];
    }
    for row in &mut values.as_chunks_mut::<WIDTH>().0[..rows] {
        let before = *row;
        for (picks, out) in all.iter().zip(row.chunks_exact_mut(LANES)) {
            let mut sum = V::splat(0);
            for (&[straight, crossed], source) in picks.iter().zip(before.chunks_exact(LANES)) {
                sum = sum.or(V::load(source).shuffled(straight)).or(V::load(source).halves_swapped().shuffled(crossed));
            }
            sum.store(out);
        }
    }
}
