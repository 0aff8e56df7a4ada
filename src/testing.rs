//! Seeded inputs for the unit tests.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use crate::bits::Bits;

pub type Random = Xoshiro256PlusPlus;

pub fn seeded(seed: u64) -> Random {
    Random::seed_from_u64(seed)
}

/// A bit string from its digits; anything but 0 and 1 is skipped.
pub fn bits(digits: &str) -> Bits {
    digits.chars().filter(|digit| matches!(digit, '0' | '1')).map(|digit| digit == '1').collect()
}

pub fn random_bits(random: &mut Random, len: usize) -> Bits {
    (0..len).map(|_| random.random::<bool>()).collect()
}

/// Unit-amplitude BPSK in white noise of deviation `sigma`.
pub fn noisy(random: &mut Random, coded: &Bits, sigma: f32) -> Vec<f32> {
    let level = |bit| if bit { -1.0 } else { 1.0 };
    coded.as_slice().iter().map(|bit| level(bit) + sigma * random.sample::<f32, _>(StandardNormal)).collect()
}

/// White noise of deviation `sigma`, with no signal in it.
pub fn noise(random: &mut Random, samples: usize, sigma: f32) -> Vec<f32> {
    noisy(random, &Bits::zeros(samples), sigma).iter().map(|sample| sample - 1.0).collect()
}
