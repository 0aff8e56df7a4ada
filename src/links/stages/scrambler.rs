//! Stages whose output is their input plus some of their own earlier output: self-synchronising scramblers, and the
//! differential codes, which are the scrambler x + 1. The receiver adds the same earlier bits again, so it needs no start.

use super::filter::{Direction, Filter};
use crate::algebra::{Field, Polynomial};
use crate::bits::{BitSlice, Bits};
use crate::codes::buffer::SampleBuffer;
use crate::codes::samples::Samples;
use crate::error::{Error, Result};

const MAX_DEGREE: usize = 64;
const SIGN: u32 = 1 << 31;

#[derive(Clone, Copy)]
pub struct Scrambler {
    /// Bit d − 1 is set for each delay d: out[i] = in[i] + the sum of out[i − d].
    taps: u64,
    inverts: bool,
}

impl Scrambler {
    /// A 1 changes the level, which starts at 0. An inverted signal then decodes as the true one does.
    pub const NRZ_M: Self = Self { taps: 1, inverts: false };
    /// A 0 changes the level.
    pub const NRZ_I: Self = Self { taps: 1, inverts: true };

    /// The stage, and its polynomial written out. The exponents are the delays.
    pub fn build(text: &str) -> Result<(Self, String)> {
        let polynomial = Polynomial::parse(text, &Field::binary(), MAX_DEGREE)?;
        if polynomial.degree() < Some(1) || polynomial.coefficient(0) == 0 {
            return Err(Error::spec("the polynomial needs a degree of at least 1, and the term 1"));
        }
        Ok((Self { taps: (polynomial.low_bits() >> 1) as u64, inverts: false }, polynomial.to_string()))
    }

    fn delays(self) -> impl Iterator<Item = usize> {
        let rests = std::iter::successors(Some(self.taps), |rest| Some(rest & rest.wrapping_sub(1)));
        rests.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize + 1)
    }

    /// The taps and the inversion of a descrambler, once this one is undone before it. Bit d of the taps is the delay d.
    pub fn before(self, (taps, is_inverted): (u128, bool)) -> Option<(u128, bool)> {
        let product = self
            .delays()
            .try_fold(taps, |sum, delay| (delay as u32 <= taps.leading_zeros()).then(|| sum ^ taps << delay))?;
        Some((product, is_inverted != (self.inverts && taps.count_ones() % 2 == 1)))
    }

    /// What the receiver makes of a pattern that is added to the channel for ever. Both are one period.
    pub fn receive_added(self, pattern: &Bits) -> Bits {
        let earlier = |at: usize, delay: usize| pattern.get((at + delay * (pattern.len() - 1)) % pattern.len());
        (0..pattern.len())
            .map(|at| self.delays().fold(pattern.get(at), |sum, delay| sum ^ earlier(at, delay)))
            .collect()
    }

    pub fn filter(self, direction: Direction) -> Box<dyn Filter> {
        Box::new(Register { scrambler: self, direction, history: vec![f32::MAX; self.taps.ilog2() as usize + 1] })
    }
}

#[derive(Clone)]
struct Register {
    scrambler: Scrambler,
    direction: Direction,
    /// The last samples on the channel's side, oldest first.
    history: Vec<f32>,
}

impl Register {
    fn pass_hard(&mut self, bits: BitSlice<'_>) -> Bits {
        let Scrambler { taps, inverts } = self.scrambler;
        let mut channel = self.history.iter().fold(0_u128, |word, sample| word << 1 | u128::from(*sample < 0.0));
        let mut result = Bits::with_capacity(bits.len() + 64);
        for (word, width) in bits.words() {
            let flip = if inverts { u64::MAX >> (64 - width) } else { 0 };
            let feedback =
                |channel: u128| self.scrambler.delays().fold(0, |sum, delay| sum ^ (channel >> delay) as u64);
            channel <<= width;
            let output = match self.direction {
                Direction::Receive => word ^ flip ^ feedback(channel | u128::from(word)),
                Direction::Send => {
                    // Dividing by 1 + D is multiplying by (1 + D)(1 + D²)(1 + D⁴)..., and D² has the delays doubled.
                    let mut sent = (word ^ flip ^ feedback(channel)) & u64::MAX >> (64 - width);
                    for scale in (0..6)
                        .map(|doublings| 1 << doublings)
                        .take_while(|scale| scale * (taps.trailing_zeros() + 1) < 64)
                    {
                        let shifted = |delay: usize| sent.checked_shr(delay as u32 * scale).unwrap_or(0);
                        sent = self.scrambler.delays().fold(sent, |sum, delay| sum ^ shifted(delay));
                    }
                    sent
                }
            };
            channel |= u128::from(if self.direction == Direction::Send { output } else { word });
            result.push_word(output, width);
        }
        for (age, sample) in self.history.iter_mut().rev().enumerate() {
            *sample = if channel >> age & 1 == 1 { -1.0 } else { 1.0 };
        }
        result
    }

    /// A sum has the product of its terms' signs, and is as sure as the least sure of them. An erasure keeps a sign too.
    fn receive_soft(&mut self, samples: Samples<'_>) -> Vec<f32> {
        let (degree, mut channel) = (self.history.len(), std::mem::take(&mut self.history));
        samples.append_soft(&mut channel);
        let flip = if self.scrambler.inverts { SIGN } else { 0 };
        let mut sums: Vec<f32> =
            channel[degree..].iter().map(|sample| f32::from_bits(sample.to_bits() ^ flip)).collect();
        for delay in self.scrambler.delays() {
            for (sum, term) in sums.iter_mut().zip(&channel[degree - delay..]) {
                let least = if sum.abs() < term.abs() { sum.abs() } else { term.abs() };
                *sum = f32::from_bits(least.to_bits() | (sum.to_bits() ^ term.to_bits()) & SIGN);
            }
        }
        self.history = channel[samples.len()..].to_vec();
        sums
    }
}

impl Filter for Register {
    fn pass(&mut self, samples: Samples<'_>, _last: bool) -> SampleBuffer {
        match samples {
            // An empty push is hard even among soft ones, and must not round the history off.
            _ if samples.is_empty() => SampleBuffer::default(),
            Samples::Hard(bits) if self.history.iter().all(|sample| sample.abs() >= 1.0) => {
                SampleBuffer::Hard(self.pass_hard(bits))
            }
            _ => SampleBuffer::F32(self.receive_soft(samples)),
        }
    }

    fn fork(&self) -> Box<dyn Filter> {
        Box::new(self.clone())
    }
}
