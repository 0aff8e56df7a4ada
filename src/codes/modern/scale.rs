//! What a word's samples are worth as log-likelihood ratios, whatever scale they came in.
//!
//! The exact rules need the true ratios only for a word near the code's limit: a worse one is lost anyway, and a
//! better one decodes under any scale. So the noise is taken to be what would put this word's samples at that limit:
//! the scale at which, read as true ratios, they would hold just the information that the code needs. That follows
//! the samples' own spread, so it suits hard bits, erasures, clipping and fading as well as Gaussian noise, and it is
//! steady at signal levels where estimates from moments are not.

use crate::codes::ratios::{least_scale, odds};
use crate::kernels::lanes::UNITS_PER_NAT;

/// The bits of information that a sample must hold: the rate, the gap of a good long code, and that of a short one.
fn needed_information((data_bits, sent_bits): (usize, usize)) -> f32 {
    let rate = (data_bits as f32 / sent_bits as f32).min(0.97);
    let spread = rate * (1.0 - rate);
    (rate + 0.2 * spread + 1.5 * (spread / sent_bits as f32).sqrt()).min(0.985)
}

/// About the mean magnitude, in nats, of Gaussian samples at the code's limit.
pub fn usual_nats(lengths: (usize, usize)) -> f32 {
    let information = needed_information(lengths);
    2.45 * (information / (1.0 - information)).sqrt()
}

/// The mean magnitude to which samples are quantised: six steps a nat, where that leaves room in eight bits.
pub fn level(lengths: (usize, usize)) -> u8 {
    (6.0 * usual_nats(lengths)).clamp(8.0, 24.0) as u8
}

/// What a sample of this magnitude, in nats, tells of its bit.
fn information(nats: f32) -> f32 {
    let odds = odds(nats);
    let ratio = odds / (2.0 + odds);
    let logarithm = 2.0 * ratio * (1.0 + ratio * ratio * (1.0 / 3.0 + ratio * ratio / 5.0));
    1.0 - (logarithm + nats * odds / (1.0 + odds)) / std::f32::consts::LN_2
}

pub fn in_nats(ratios: Vec<i16>) -> Vec<f32> {
    ratios.into_iter().map(|ratio| f32::from(ratio) / UNITS_PER_NAT).collect()
}

/// Turns quantised samples into [`UNITS_PER_NAT`].
#[derive(Clone, Copy)]
pub struct Gain {
    sixteenths: i32,
}

impl Gain {
    pub fn of(samples: &[i8], data_bits: usize) -> Self {
        let needed = needed_information((data_bits, samples.len())) * samples.len() as f32;
        Self {
            sixteenths: (16.0 * UNITS_PER_NAT * least_scale(samples, information, |heard| needed.min(0.985 * heard)))
                as i32,
        }
    }

    /// For Gaussian samples, without looking at them.
    pub fn usual(lengths: (usize, usize)) -> Self {
        Self { sixteenths: (16.0 * UNITS_PER_NAT * usual_nats(lengths) / f32::from(level(lengths))).max(16.0) as i32 }
    }

    /// Of one unit of the samples.
    pub fn nats(self) -> f32 {
        self.sixteenths as f32 / 16.0 / UNITS_PER_NAT
    }

    /// No magnitude passes `most`.
    #[inline(always)]
    pub fn apply(self, samples: &[i8], most: i16, out: &mut [i16]) {
        let most = i32::from(most);
        for (out, &sample) in out.iter_mut().zip(samples) {
            *out = (i32::from(sample) * self.sixteenths / 16).clamp(-most, most) as i16;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bits::Bits;
    use crate::kernels::{Isa, samples};
    use crate::testing::{noisy, seeded};

    #[test]
    fn at_a_codes_limit_the_scale_is_that_of_the_true_ratios() {
        // The rate, and the deviation of the noise 0.7 dB from capacity.
        for (rate, sigma) in [(0.25, 1.43), (0.5, 0.903), (0.875, 0.503)] {
            let received = noisy(&mut seeded(1), &Bits::zeros(60_000), sigma);
            let lengths = ((60_000.0 * rate) as usize, 60_000);
            let (mut quantised, mut ratios) = (vec![0; 60_000], vec![0; 60_000]);
            samples::quantise_f32(Isa::best(), &received, level(lengths), &mut quantised);
            Gain::of(&quantised, lengths.0).apply(&quantised, i16::MAX, &mut ratios);
            let mean = ratios.iter().map(|&ratio| f32::from(ratio)).sum::<f32>() / 60_000.0 / UNITS_PER_NAT;
            assert!((mean * sigma * sigma / 2.0 - 1.0).abs() < 0.08, "rate {rate}: {mean}");
        }
    }
}
