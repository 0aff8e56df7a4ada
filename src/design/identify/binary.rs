//! Polynomials over GF(2) as long as a received word, packed so that their gcd is quick.

use crate::algebra::Polynomial;
use crate::bits::BitSlice;
use crate::budget::Budget;
use crate::error::Result;

#[derive(Clone, Debug, Default)]
pub struct Packed {
    /// Lowest degree first; the last is never 0.
    words: Vec<u64>,
}

impl Packed {
    /// The first bit is the highest term.
    pub fn of_word(bits: BitSlice<'_>) -> Self {
        let ends = (1..=bits.len()).rev().step_by(64);
        let mut packed = Self { words: ends.map(|end| bits.word(end.saturating_sub(64), end.min(64))).collect() };
        packed.trim();
        packed
    }

    pub fn x_n_minus_one(n: usize) -> Self {
        let one = Self { words: vec![1] };
        let mut cycle = one.clone();
        cycle.add_shifted(&one, n);
        cycle
    }

    #[inline]
    pub fn degree(&self) -> Option<usize> {
        let [.., top] = self.words[..] else { return None };
        Some(64 * self.words.len() - 1 - top.leading_zeros() as usize)
    }

    /// The degree of the lowest term.
    pub fn factors_x(&self) -> Option<usize> {
        self.words.iter().position(|&word| word != 0).map(|at| 64 * at + self.words[at].trailing_zeros() as usize)
    }

    /// The degree of [`Self::without_x`].
    pub fn span(&self) -> Option<usize> {
        Some(self.degree()? - self.factors_x()?)
    }

    /// Adds other·x^places.
    pub fn add_shifted(&mut self, other: &Self, places: usize) {
        self.words.resize(self.words.len().max(places / 64 + other.words.len() + 1), 0);
        add_words(&mut self.words, &other.words, places);
        self.trim();
    }

    pub fn gcd(mut self, mut other: Self, budget: &Budget) -> Result<Self> {
        let mut steps = 0;
        while let Some(degree) = other.degree() {
            if self.words.len().max(other.words.len()) <= 2 {
                return Ok(Self::of_short(short_gcd(self.short(), other.short())));
            }
            while let Some(own) = self.degree()
                && own >= degree
            {
                budget.pace(steps, other.words.len())?;
                add_words(&mut self.words, &other.words, own - degree);
                self.trim();
                steps += 1;
            }
            std::mem::swap(&mut self, &mut other);
        }
        Ok(self)
    }

    /// Without its factors x, which only tell of zeros at the end of a word.
    pub fn without_x(&self) -> Polynomial {
        let bits = self.words.iter().flat_map(|word| (0..64).map(move |bit| (word >> bit & 1) as u32));
        Polynomial::new(bits.skip_while(|&bit| bit == 0).collect())
    }

    fn short(&self) -> u128 {
        self.words.iter().rev().fold(0, |value, &word| value << 64 | u128::from(word))
    }

    fn of_short(value: u128) -> Self {
        let mut packed = Self { words: vec![value as u64, (value >> 64) as u64] };
        packed.trim();
        packed
    }

    #[inline]
    fn trim(&mut self) {
        while let [.., 0] = self.words[..] {
            self.words.pop();
        }
    }
}

/// Adds terms·x^places to a sum that has room for its highest term.
#[inline]
fn add_words(sum: &mut [u64], terms: &[u64], places: usize) {
    let (sum, bits) = (&mut sum[places / 64..], places % 64);
    let (mut carry, mut at) = (0, 0);
    while at < terms.len() {
        sum[at] ^= terms[at] << bits | carry;
        (carry, at) = (terms[at] >> 1 >> (63 - bits), at + 1);
    }
    if carry != 0 {
        sum[at] ^= carry;
    }
}

fn short_gcd(mut a: u128, mut b: u128) -> u128 {
    while b != 0 {
        while a.leading_zeros() <= b.leading_zeros() {
            a ^= b << (b.leading_zeros() - a.leading_zeros());
        }
        (a, b) = (b, a);
    }
    a
}
