//! The decoder with one path, whose vectors run along a node.

use bytemuck::cast;

use super::steps::{fill, join, of_sum, signs, start_of, to_left, to_right};
use super::tree::Kind;
use super::{LANES, SURE};
use crate::kernels::lanes::{Lanes, Machine, Words};

pub struct Alone<'a> {
    pub tree: &'a [Kind],
    pub ratios: &'a mut [i16],
    pub bits: &'a mut [i16],
    pub guessed: bool,
}

impl Alone<'_> {
    #[inline(always)]
    pub fn node<M: Machine>(&mut self, node: usize, size: usize, first: usize) {
        let (ratios, bits) = (&self.ratios[start_of(size, 1)..], &mut self.bits[first..]);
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
