//! Successive-cancellation decoding of a polar code, alone or with a list.
//!
//! The code is a binary tree whose leaves are the bits before the transform. A node takes log-likelihood ratios from
//! its parent, gives its left child those of the sum of its two halves, and its right child those of the second half
//! once the sum is known. A node whose leaves are all frozen, all free, or a repetition or parity code is decided at
//! once (Sarkis, Giard, Vardy, Thibeault and Gross, IEEE JSAC 32(5), 2014).
//!
//! With a list, the paths lie side by side: a row holds one position of every path. When a fork reorders the paths,
//! each node on the way up reorders only the rows that it still needs.

use bytemuck::cast;

use super::Isa;
use super::lanes::{Aligned, Lanes, Machine, Words, on_machine};
use super::packing::{packed, unpacked};

pub const MAX_LIST: usize = 32;
/// The ratio of a bit that is known.
pub const SURE: i16 = i16::MAX;
const LANES: usize = 16;
const NO_PATH: i32 = i32::MAX / 2;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Frozen,
    Free,
    /// Only the last leaf is free.
    Repetition,
    /// Only the first leaf is frozen.
    Parity,
    Mixed,
}

/// The kind of each node. The root is node 1, and the children of node i are 2i and 2i + 1.
pub struct Tree(Vec<Kind>);

impl Tree {
    /// `is_free` has a power of two of entries.
    pub fn new(is_free: &[bool]) -> Self {
        let n = is_free.len();
        let mut kinds = vec![Kind::Frozen; n];
        kinds.extend(is_free.iter().map(|&free| if free { Kind::Free } else { Kind::Frozen }));
        for node in (1..n).rev() {
            let size = n >> node.ilog2();
            kinds[node] = match (kinds[2 * node], kinds[2 * node + 1]) {
                (Kind::Frozen, Kind::Frozen) => Kind::Frozen,
                (Kind::Free, Kind::Free) => Kind::Free,
                (Kind::Frozen, Kind::Free) if size == 2 => Kind::Repetition,
                (Kind::Frozen, Kind::Repetition) => Kind::Repetition,
                (Kind::Repetition, Kind::Free) if size == 4 => Kind::Parity,
                (Kind::Parity, Kind::Free) => Kind::Parity,
                _ => Kind::Mixed,
            };
        }
        Self(kinds)
    }

    fn n(&self) -> usize {
        self.0.len() / 2
    }
}

/// For each path, the one that it goes on from.
type Order = [u8; MAX_LIST];

/// The state of a decoder with one path or with a list.
pub struct Paths {
    count: usize,
    /// The values in a row: 1, or the list rounded up to 8, 16 or 32.
    width: usize,
    /// The rows of the node of each size, from row `size`, with room after each for a vector to run over.
    ratios: Aligned<i16>,
    /// The word of each path so far: −1 for 1, and 0 for 0.
    bits: Aligned<i16>,
    /// The summed magnitudes of the ratios that each path went against.
    penalties: [i32; MAX_LIST],
    /// A single path took a bit of which nothing was known.
    guessed: bool,
}

impl Paths {
    pub fn new(tree: &Tree, count: usize) -> Self {
        let (width, n) = (Self::width(count), tree.n());
        let ratios = Aligned::zeros(Self::start_of(2 * n, width));
        Self {
            count,
            width,
            ratios,
            bits: Aligned::zeros(n * width + 2 * LANES),
            penalties: [0; MAX_LIST],
            guessed: false,
        }
    }

    pub fn bytes(tree: &Tree, count: usize) -> usize {
        6 * tree.n() * Self::width(count)
    }

    fn width(count: usize) -> usize {
        if count == 1 { 1 } else { count.next_power_of_two().max(8) }
    }

    #[inline(always)]
    fn start_of(size: usize, width: usize) -> usize {
        ((size * width) & !(LANES - 1)) + 2 * LANES * size.trailing_zeros() as usize
    }

    /// Decodes `samples`, in which `i8::MIN` stands for a bit that is known to be 0.
    pub fn decode(&mut self, isa: Isa, tree: &Tree, samples: &[i8]) {
        let (n, width) = (tree.n(), self.width);
        let widened = |sample: i8| if sample == i8::MIN { SURE } else { sample.into() };
        (self.penalties, self.guessed) = ([NO_PATH; MAX_LIST], false);
        self.penalties[0] = 0;
        let root = &mut self.ratios[Self::start_of(n, width)..][..n * width];
        if width == 1 {
            isa.inlining(
                #[inline(always)]
                || root.iter_mut().zip(samples).for_each(|(ratio, &sample)| *ratio = widened(sample)),
            );
            let mut alone = Alone { tree: &tree.0, ratios: &mut self.ratios, bits: &mut self.bits, guessed: false };
            on_machine!(isa, M => alone.node::<M>(1, n, 0));
            self.guessed = alone.guessed;
            return;
        }
        let shift = (width / 8).ilog2();
        root.as_chunks_mut().0.iter_mut().enumerate().for_each(|(at, row)| *row = [widened(samples[at >> shift]); 8]);
        let Self { count, ratios, bits, penalties, .. } = self;
        let mut list = List { tree: &tree.0, ratios, bits, penalties, count: *count };
        on_machine!(isa, M => match width {
            8 => list.node::<M, 8>(1, n, 0),
            16 => list.node::<M, 16>(1, n, 0),
            _ => list.node::<M, 32>(1, n, 0),
        });
    }

    /// The paths, from the likeliest, and whether it is no likelier than some other word.
    pub fn ranking(&self) -> (impl Iterator<Item = usize> + use<>, bool) {
        let mut paths: [usize; MAX_LIST] = std::array::from_fn(|path| path);
        paths[..self.count].sort_by_key(|&path| self.penalties[path]);
        let is_tied = self.count > 1 && self.penalties[paths[0]] == self.penalties[paths[1]];
        let alive = self.penalties[..self.count].iter().filter(|&&penalty| penalty < NO_PATH).count();
        (paths.into_iter().take(alive), self.guessed || is_tied)
    }

    /// A path's word, as the signs of bytes.
    pub fn word(&self, isa: Isa, path: usize, out: &mut [i8]) {
        match self.width {
            1 => isa.inlining(
                #[inline(always)]
                || out.iter_mut().zip(&*self.bits).for_each(|(out, &bit)| *out = bit as i8),
            ),
            width => out.iter_mut().zip(self.bits.chunks_exact(width)).for_each(|(out, row)| *out = row[path] as i8),
        }
    }
}

/// The ratios of a node's two halves, and those of its child, which are `len` values each.
#[inline(always)]
fn family(ratios: &mut [i16], size: usize, width: usize) -> (&[i16], &[i16], &mut [i16]) {
    let (below, own) = ratios.split_at_mut(Paths::start_of(size, width));
    let len = (size / 2 * width).max(LANES);
    (&own[..len], &own[size / 2 * width..][..len], &mut below[Paths::start_of(size / 2, width)..][..len])
}

#[inline(always)]
fn to_left<V: Words>(ratios: &mut [i16], size: usize, width: usize) {
    let (first, second, child) = family(ratios, size, width);
    for ((a, b), out) in
        first.as_chunks::<LANES>().0.iter().zip(second.as_chunks::<LANES>().0).zip(child.as_chunks_mut::<LANES>().0)
    {
        of_sum(V::load(a), V::load(b)).store(out);
    }
}

#[inline(always)]
fn to_right<V: Words>(ratios: &mut [i16], size: usize, width: usize, left: &[i16]) {
    let (first, second, child) = family(ratios, size, width);
    let halves = first.as_chunks::<LANES>().0.iter().zip(second.as_chunks::<LANES>().0);
    for (((a, b), sum), out) in halves.zip(left.as_chunks::<LANES>().0).zip(child.as_chunks_mut::<LANES>().0) {
        let sum = V::load(sum);
        V::load(b).saturating_add(V::load(a).xor(sum).sub(sum)).max(V::splat(-SURE)).store(out);
    }
}

/// Adds the `len` values after the first `len` to those.
#[inline(always)]
fn join<V: Words>(bits: &mut [i16], len: usize) {
    let (left, right) = bits.split_at_mut(len);
    match len {
        LANES.. => {
            for (left, right) in left.as_chunks_mut::<LANES>().0.iter_mut().zip(right.as_chunks::<LANES>().0) {
                V::load(left).xor(V::load(right)).store(left);
            }
        }
        8 => left[..8].iter_mut().zip(&right[..8]).for_each(|(left, right)| *left ^= right),
        4 => left[..4].iter_mut().zip(&right[..4]).for_each(|(left, right)| *left ^= right),
        _ => left.iter_mut().zip(right).for_each(|(left, right)| *left ^= *right),
    }
}

/// Like every write to `bits`, it may run over into nodes that are yet to come.
#[inline(always)]
fn fill<V: Words>(bits: &mut [i16], len: usize, value: V) {
    bits[..len.max(LANES)].as_chunks_mut::<LANES>().0.iter_mut().for_each(|bits| value.store(bits));
}

#[inline(always)]
fn signs<V: Words>(ratios: V) -> V {
    ratios.min(V::splat(0)).max(V::splat(-1))
}

/// The other of each pair of lanes that are `HALF` apart.
#[inline(always)]
fn partners<V: Words, const HALF: usize>(values: V) -> V {
    if HALF == 8 { values.halves_swapped() } else { values.shuffled(cast(const { partner_bytes(HALF) })) }
}

const fn partner_bytes(half: usize) -> [u8; 32] {
    let (mut picks, mut byte) = ([0; 32], 0);
    while byte < 32 {
        picks[byte] = ((byte ^ (2 * half)) % 16) as u8;
        byte += 1;
    }
    picks
}

/// A node that fits one vector is decoded in registers, with its ratios and its word repeated across the lanes.
/// `zeros` gains the lanes of decisions that nothing was known of.
macro_rules! within {
    ($name:ident, $half:literal, $child:ident) => {
        #[inline(always)]
        fn $name<V: Words>(tree: &[Kind], node: usize, ratios: V, zeros: &mut V) -> V {
            if tree[node] == Kind::Free {
                return within_1(tree, node, ratios, zeros);
            }
            let firsts: V = cast(std::array::from_fn::<i16, LANES, _>(|lane| -i16::from(lane & $half == 0)));
            let left = match tree[2 * node] {
                Kind::Frozen => V::splat(0),
                _ => $child(tree, 2 * node, of_sum(ratios, partners::<V, $half>(ratios)), zeros).and(firsts),
            };
            let turned = ratios.xor(left).sub(left);
            match tree[2 * node + 1] {
                Kind::Frozen => left,
                _ => {
                    let second = turned.saturating_add(partners::<V, $half>(turned)).max(V::splat(-SURE));
                    $child(tree, 2 * node + 1, second, zeros).xor(left)
                }
            }
        }
    };
}

within!(within_16, 8, within_8);
within!(within_8, 4, within_4);
within!(within_4, 2, within_2);
within!(within_2, 1, within_1);

#[inline(always)]
fn within_1<V: Words>(_: &[Kind], _: usize, ratios: V, zeros: &mut V) -> V {
    *zeros = zeros.or(ratios.equals(V::splat(0)));
    signs(ratios)
}

/// The ratio of the sum of two bits, by the minimum.
#[inline(always)]
fn of_sum<V: Words>(a: V, b: V) -> V {
    a.abs().min(b.abs()).signed_by(a.xor(b).or(V::splat(1)))
}

struct Alone<'a> {
    tree: &'a [Kind],
    ratios: &'a mut [i16],
    bits: &'a mut [i16],
    guessed: bool,
}

impl Alone<'_> {
    #[inline(always)]
    fn node<M: Machine>(&mut self, node: usize, size: usize, first: usize) {
        let (ratios, bits) = (&self.ratios[Paths::start_of(size, 1)..], &mut self.bits[first..]);
        match self.tree[node] {
            Kind::Frozen => fill(bits, size, M::Words::splat(0)),
            _ if size == LANES => {
                let mut zeros = M::Words::splat(0);
                within_16(self.tree, node, M::Words::load(ratios), &mut zeros).store(bits);
                self.guessed |= zeros.negatives() != 0;
            }
            Kind::Repetition => {
                let sum: i32 = ratios[..size].iter().map(|&ratio| i32::from(ratio)).sum();
                self.guessed |= sum == 0;
                fill(bits, size, M::Words::splat(-i16::from(sum < 0)));
            }
            kind @ (Kind::Free | Kind::Parity) => {
                let (within, mut odd, mut zeros) = (u32::MAX >> (32 - size.min(LANES)), 0, 0);
                for (ratios, bits) in
                    ratios[..size.max(LANES)].as_chunks::<LANES>().0.iter().zip(bits.as_chunks_mut::<LANES>().0)
                {
                    let ratios = M::Words::load(ratios);
                    signs(ratios).store(bits);
                    odd ^= ratios.negatives() & within;
                    zeros += (ratios.equals(M::Words::splat(0)).negatives() & within).count_ones();
                }
                self.guessed |= zeros > u32::from(kind == Kind::Parity);
                if kind == Kind::Parity && odd.count_ones() % 2 == 1 {
                    let keyed =
                        ratios[..size].iter().zip(0..).map(|(ratio, at)| u32::from(ratio.unsigned_abs()) << 16 | at);
                    bits[keyed.min().unwrap_or(0) as usize & 0xffff] ^= -1;
                }
            }
            Kind::Mixed => self.descend::<M>(node, size, first),
        }
    }

    fn descend<M: Machine>(&mut self, node: usize, size: usize, first: usize) {
        M::enter(
            #[inline(always)]
            || {
                if self.tree[2 * node] != Kind::Frozen {
                    to_left::<M::Words>(self.ratios, size, 1);
                }
                self.node::<M>(2 * node, size / 2, first);
                to_right::<M::Words>(self.ratios, size, 1, &self.bits[first..]);
                self.node::<M>(2 * node + 1, size / 2, first + size / 2);
                join::<M::Words>(&mut self.bits[first..], size / 2);
            },
        );
    }
}

struct List<'a> {
    tree: &'a [Kind],
    ratios: &'a mut [i16],
    bits: &'a mut [i16],
    penalties: &'a mut [i32; MAX_LIST],
    count: usize,
}

impl List<'_> {
    /// Gives the order of the paths, if it changed.
    fn node<M: Machine, const WIDTH: usize>(&mut self, node: usize, size: usize, first: usize) -> Option<Order> {
        M::enter(
            #[inline(always)]
            || {
                let start = Paths::start_of(size, WIDTH);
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

/// The polar transform of `n` unpacked bits, which is its own inverse.
pub fn transform(isa: Isa, n: usize, from: &[i8], words: &mut Vec<u64>, to: &mut [i8]) {
    // The places in a word whose index has each bit. The first place is the highest.
    const HAVING: [u64; 6] = [!0 / 3, !0 / 5, !0 / 17, !0 / 257, !0 / 65_537, !0 >> 32];
    words.resize(n.div_ceil(64), 0);
    let (from, to) = (from.as_chunks::<64>().0, to.as_chunks_mut::<64>().0);
    on_machine!(isa, M => {
        for (word, bits) in words.iter_mut().zip(from) {
            *word = packed::<M>(bits);
        }
        words[0] &= !u64::MAX.unbounded_shr(n as u32);
        for word in words.iter_mut() {
            *word = (0..6).fold(*word, |word, bit| word ^ (word & HAVING[bit]) << (1 << bit));
        }
        for half in (0..words.len().ilog2()).map(|bit| 1 << bit) {
            for pair in words.chunks_exact_mut(2 * half) {
                let (first, second) = pair.split_at_mut(half);
                first.iter_mut().zip(second).for_each(|(first, second)| *first ^= *second);
            }
        }
        for (&word, bits) in words.iter().zip(to) {
            unpacked::<M>(word, bits);
        }
    });
}
