//! Successive-cancellation decoding of a polar code, alone or with a list.
//!
//! The code is a binary tree whose leaves are the bits before the transform. A node takes log-likelihood ratios from
//! its parent, gives its left child those of the sum of its two halves, and its right child those of the second half
//! once the sum is known. A node whose leaves are all frozen, all free, or a repetition or parity code is decided at
//! once (Sarkis, Giard, Vardy, Thibeault and Gross, IEEE JSAC 32(5), 2014).

mod alone;
mod list;
mod steps;
mod transform;
mod tree;

use self::alone::Alone;
use self::list::List;
use self::steps::start_of;
pub use self::transform::transform;
pub use self::tree::Tree;
use super::Isa;
use super::lanes::{Aligned, on_machine};

pub const MAX_LIST: usize = 32;
/// The ratio of a bit that is known.
pub const SURE: i16 = i16::MAX;
const LANES: usize = 16;
const NO_PATH: i32 = i32::MAX / 2;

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
        let ratios = Aligned::zeros(start_of(2 * n, width));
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

    /// Decodes `samples`, in which `i8::MIN` stands for a bit that is known to be 0.
    pub fn decode(&mut self, isa: Isa, tree: &Tree, samples: &[i8]) {
        let (n, width) = (tree.n(), self.width);
        let widened = |sample: i8| if sample == i8::MIN { SURE } else { sample.into() };
        (self.penalties, self.guessed) = ([NO_PATH; MAX_LIST], false);
        self.penalties[0] = 0;
        let root = &mut self.ratios[start_of(n, width)..][..n * width];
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
