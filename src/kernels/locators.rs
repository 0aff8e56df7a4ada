//! Berlekamp-Massey on 32 words at once, a byte of each vector for each word, in GF(2^m) for m ≤ 8.
//!
//! On one word each step waits for the one before. Across words no table can serve every lane, so a product is the
//! sum of one factor's doublings wherever the other has a 1.

use std::array::from_fn;

use bytemuck::cast;

use super::Isa;
use super::lanes::{Bytes, Machine, on_machine};

pub const WORDS: usize = 32;

/// One element for each word.
pub type Row = [u8; WORDS];

pub struct Solver {
    /// The bit of x^(m−1), and what doubling it leaves to be added.
    top_bit: u8,
    modulus: u8,
    inverses: [u8; 256],
}

/// Both polynomials are lowest degree first. They mean nothing for a word whose length is past the longest asked for.
#[derive(Default)]
pub struct Locators {
    pub lengths: Row,
    pub locator: Vec<Row>,
    /// The terms of Λ(x)S(x) past the syndromes.
    pub overflow: Vec<Row>,
}

impl Solver {
    pub fn new(modulus: u16, inverse: impl Fn(u8) -> u8) -> Self {
        let inverses =
            from_fn(|element| if (1..1 << modulus.ilog2()).contains(&element) { inverse(element as u8) } else { 0 });
        Self { top_bit: 1 << (modulus.ilog2() - 1), modulus: modulus as u8, inverses }
    }

    /// There are fewer than 256 `syndromes`, and `longest` is half of them at most.
    pub fn solve(&self, isa: Isa, syndromes: &[Row], longest: usize, out: &mut Locators) {
        on_machine!(isa, M => self.solve_with::<<M as Machine>::Bytes>(syndromes, longest, out));
    }

    #[inline(always)]
    fn solve_with<V: Bytes>(&self, syndromes: &[Row], longest: usize, out: &mut Locators) {
        let (count, zero, one) = (syndromes.len(), V::splat(0), V::splat(1));
        let mut masks = vec![[zero; 8]; count];
        for (masks, &syndrome) in masks.iter_mut().zip(syndromes) {
            *masks = ones(cast::<_, V>(syndrome));
        }
        // The locator as it was before its length last grew. Each step reads it from one place earlier: times x.
        let (mut locator, mut saved) = (vec![zero; longest + 1], vec![zero; count + longest + 2]);
        (locator[0], saved[count + 1]) = (one, one);
        let (mut lengths, mut scale, mut reach) = (zero, self.doublings(one), 0);
        for step in 0..count {
            let discrepancy = self.dot(&locator[..=reach.min(step)], &masks[..=step]);
            let is_settled = discrepancy.equals(zero);
            if is_settled.negatives() == u32::MAX {
                continue;
            }
            let is_short = lengths.unsigned_min(V::splat(step as i16 / 2)).equals(lengths);
            let grows = is_short.xor(is_short.and(is_settled));
            lengths = grows.select(V::splat((step as u8 + 1).cast_signed().into()).sub(lengths), lengths);
            reach = longest.min(cast::<_, Row>(lengths).into_iter().fold(0, u8::max).into());
            let factor = self.doublings(product(&scale, discrepancy));
            let (near, far) = saved[count - step..][..=longest].split_at_mut(reach + 1);
            for (term, saved) in locator.iter_mut().zip(near) {
                (*term, *saved) = (term.xor(product(&factor, *saved)), grows.select(*term, *saved));
            }
            for saved in far {
                *saved = saved.xor(saved.and(grows));
            }
            if grows.negatives() != 0 {
                let mut inverses: Row = cast(discrepancy);
                for element in &mut inverses {
                    *element = self.inverses[usize::from(*element)];
                }
                scale = self.doublings(grows.select(cast(inverses), scale[0]));
            }
        }
        out.lengths = cast(lengths);
        out.locator.clear();
        out.locator.extend_from_slice(bytemuck::cast_slice(&locator[..=reach]));
        out.overflow.clear();
        for past in 1..=reach {
            out.overflow.push(cast(self.dot(&locator[past..=reach], &masks)));
        }
    }

    /// The sum of each term times an element, the elements taken from the last backwards.
    #[inline(always)]
    fn dot<V: Bytes>(&self, terms: &[V], elements: &[[V; 8]]) -> V {
        let mut by_bit = [V::splat(0); 8];
        for (&term, masks) in terms.iter().zip(elements.iter().rev()) {
            for bit in 0..8 {
                by_bit[bit] = by_bit[bit].xor(term.and(masks[bit]));
            }
        }
        let mut sum = by_bit[7];
        for bit in (0..7).rev() {
            sum = self.doubled(sum).xor(by_bit[bit]);
        }
        sum
    }

    #[inline(always)]
    fn doubled<V: Bytes>(&self, element: V) -> V {
        let overflows = has(element, self.top_bit);
        element.add(element).xor(overflows.and(V::splat(self.modulus.cast_signed().into())))
    }

    #[inline(always)]
    fn doublings<V: Bytes>(&self, element: V) -> [V; 8] {
        let mut all = [element; 8];
        for bit in 1..8 {
            all[bit] = self.doubled(all[bit - 1]);
        }
        all
    }
}

#[inline(always)]
fn has<V: Bytes>(element: V, bit: u8) -> V {
    let bit = V::splat(bit.cast_signed().into());
    element.and(bit).equals(bit)
}

/// For each bit, all ones where the element has it.
#[inline(always)]
fn ones<V: Bytes>(element: V) -> [V; 8] {
    let mut masks = [element; 8];
    for (bit, mask) in masks.iter_mut().enumerate() {
        *mask = has(element, 1 << bit);
    }
    masks
}

#[inline(always)]
fn product<V: Bytes>(doublings: &[V; 8], element: V) -> V {
    let (masks, mut sum) = (ones(element), V::splat(0));
    for bit in 0..8 {
        sum = sum.xor(doublings[bit].and(masks[bit]));
    }
    sum
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::testing::seeded;

    fn times(modulus: u16, a: u8, b: u8) -> u8 {
        let wide = (0..8).filter(|bit| b >> bit & 1 == 1).fold(0, |sum, bit| sum ^ u16::from(a) << bit);
        let degree = modulus.ilog2();
        (degree..16).rev().fold(wide, |left, bit| left ^ ((left >> bit & 1) * (modulus << (bit - degree)))) as u8
    }

    /// The locator of known errors is the product of their factors 1 + Xx.
    #[test]
    fn each_lane_finds_the_locator_of_its_own_errors() {
        let mut random = seeded(1);
        for (modulus, count) in [(0x11d_u16, 32), (0x187, 17), (0x13, 6), (0x43, 20), (0x11d, 200)] {
            let (times, order) = (|a, b| times(modulus, a, b), 1_usize << modulus.ilog2());
            let solver = Solver::new(modulus, |a| (1..=255).find(|&b| times(a, b) == 1).unwrap());
            let (mut syndromes, mut wanted) = (vec![[0; WORDS]; count], Vec::new());
            for word in 0..WORDS {
                let mut locator = vec![1];
                for place in rand::seq::index::sample(&mut random, order - 1, word * 7 % (count / 2 + 1)) {
                    let (place, mut share) = (place as u8 + 1, random.random_range(1..order) as u8);
                    for row in &mut syndromes {
                        (row[word], share) = (row[word] ^ share, times(share, place));
                    }
                    locator.push(0);
                    (1..locator.len()).rev().for_each(|at| locator[at] ^= times(locator[at - 1], place));
                }
                wanted.push(locator);
            }
            for (isa, longest) in [(Isa::best(), count / 2), (Isa::best(), count / 3), (Isa::Portable, count / 2)] {
                let mut found = Locators::default();
                solver.solve(isa, &syndromes, longest, &mut found);
                for (word, wanted) in wanted.iter().enumerate().filter(|(_, wanted)| wanted.len() <= longest + 1) {
                    let length = usize::from(found.lengths[word]);
                    assert_eq!(&found.locator[..=length].iter().map(|row| row[word]).collect::<Vec<_>>(), wanted);
                    for (past, row) in found.overflow[..length].iter().enumerate() {
                        let terms = wanted[past + 1..].iter().zip(syndromes.iter().rev());
                        assert_eq!(row[word], terms.fold(0, |sum, (&term, row)| sum ^ times(term, row[word])));
                    }
                }
            }
        }
    }
}
