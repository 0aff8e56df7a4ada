//! How long an LDPC, turbo or polar code must be for a link, from the standard families that take any rate.
//!
//! Such a code decodes when its word has gathered enough information from the channel, and that amount is close to
//! normal (Polyanskiy, Poor and Verdú, IEEE Trans. Inf. Theory 56(5), 2010). How much is enough is measured, on the
//! channel at which the real decoder loses half of its words. The error floor is beyond this, so each family has a
//! lowest rate of errors that it is offered for.

use rand::{RngExt, SeedableRng};

use super::if_possible;
use crate::bits::Bits;
use crate::budget::Budget;
use crate::codes::codec::{DecodeOptions, EncodeOptions, Listing};
use crate::codes::modern::tables::LTE;
use crate::codes::spec::{LteTurboSpec, ModernFamily, NrLdpcSpec, NrPolarSpec};
use crate::codes::{Code, payload};
use crate::design::channel::{Channel, Random};
use crate::design::probability::gaussian_tail;
use crate::error::Result;
use crate::links;

/// The words of a measurement. The first third only find the place.
const TRIALS: usize = 48;
const LOWEST_RATE: f64 = 1.0 / 6.0;

pub struct Flexible {
    pub name: &'static str,
    most_bits: u32,
    highest_rate: f64,
    /// The fewest lost words that it is offered for.
    floor: f64,
    /// How much more slowly than the normal law its errors fall.
    slope: f64,
    /// The code for at least so many message bits, sent as so many.
    spec: fn(u32, u32) -> ModernFamily,
}

pub const FAMILIES: [Flexible; 3] = [
    Flexible { name: "5G's LDPC code", most_bits: 8448, highest_rate: 0.88, floor: 1e-6, slope: 1.4, spec: ldpc },
    Flexible { name: "LTE's turbo code", most_bits: 6144, highest_rate: 0.67, floor: 1e-4, slope: 1.5, spec: turbo },
    Flexible { name: "5G's polar code", most_bits: 500, highest_rate: 0.8, floor: 1e-6, slope: 1.5, spec: polar },
];

fn ldpc(k: u32, e: u32) -> ModernFamily {
    ModernFamily::NrLdpc(NrLdpcSpec { k, e: Some(e), ..NrLdpcSpec::default() })
}

fn turbo(k: u32, e: u32) -> ModernFamily {
    let size = LTE.section("qpp").rows_of_numbers().map(|row| row[0] as u32).find(|&size| size >= k);
    ModernFamily::LteTurbo(LteTurboSpec { k: size.unwrap_or(k), e: Some(e), rv: 0 })
}

fn polar(k: u32, e: u32) -> ModernFamily {
    ModernFamily::NrPolar(NrPolarSpec { k: k.max(20), e, is_uplink: true, rnti: None })
}

/// The mean of the information in so many uses of a channel without memory, and its deviation.
fn information(channel: &Channel, uses: u32) -> (f64, f64) {
    let capacity = channel.capacity(2);
    let dispersion = match *channel {
        Channel::Symmetric(p) if p > 0.0 => p * (1.0 - p) * (1.0 / p - 1.0).log2().powi(2),
        Channel::Erasure(p) => p * (1.0 - p),
        // Within a tenth for BPSK at the rates that are tried.
        _ => 2.8 * capacity * (1.0 - capacity),
    };
    (f64::from(uses) * capacity, (f64::from(uses) * dispersion).sqrt())
}

/// The channel of the same kind with this capacity.
fn with_capacity(kind: &Channel, capacity: f64) -> Channel {
    let at = |quality: f64| match kind {
        Channel::Symmetric(_) => Channel::Symmetric((1.0 - quality) / 2.0),
        Channel::Erasure(_) => Channel::Erasure(1.0 - quality),
        _ => Channel::Gaussian { es_n0: quality / (1.0 - quality) },
    };
    let halve = |(low, high): (f64, f64), _| match low.midpoint(high) {
        middle if at(middle).capacity(2) < capacity => (middle, high),
        middle => (low, middle),
    };
    at((0..14).fold((0.0, 1.0), halve).0)
}

/// The information at which half of the words are lost, by a staircase: up after a loss, and down after a success.
fn needed(code: &Code, kind: &Channel, mut guess: f64, budget: &Budget) -> Result<f64> {
    let ((k, n), mut random, mut sum) = (code.frame().unwrap_or((1, 1)), Random::seed_from_u64(0), 0.0);
    let options = DecodeOptions {
        allow_partial: true,
        listing: Listing::Nothing,
        budget: budget.clone(),
        ..DecodeOptions::default()
    };
    for trial in 0..TRIALS {
        budget.check()?;
        let (channel, message) =
            (with_capacity(kind, guess / n as f64), (0..k).map(|_| random.random::<bool>()).collect::<Bits>());
        let coded = payload::encode(code, message.as_slice(), &EncodeOptions::default(), false)?.data;
        let decoded = payload::decode(code, channel.transmit(coded.as_slice(), &mut random).samples(), &options, None)?;
        let step = (n as f64).sqrt() * if trial < TRIALS / 3 { 0.7 } else { 0.25 };
        guess = (guess + if decoded.data == message && decoded.failed_blocks == 0 { -step } else { step })
            .clamp(1.0, n as f64);
        sum += if trial < TRIALS / 3 { 0.0 } else { guess };
    }
    Ok(sum / (TRIALS - TRIALS / 3) as f64)
}

impl Flexible {
    /// The shortest code that is predicted to lose no more than `target` of the messages, and its prediction.
    /// `channel` is what a message meets if it is sent as so many bits.
    pub fn shortest(
        &self,
        message_bits: u32,
        target: f64,
        channel: impl Fn(u64) -> Result<Channel>,
        budget: &Budget,
    ) -> Result<Option<(Code, f64)>> {
        let words = message_bits.div_ceil(self.most_bits);
        let (k, target) = (message_bits.div_ceil(words), target / f64::from(words));
        let lost = |e: u32, needed: f64| {
            let (mean, deviation) = information(&channel(u64::from(e) * u64::from(words))?, e);
            Ok(gaussian_tail((mean - needed) / (self.slope * deviation).max(1.0)).max(self.floor))
        };
        // A word needs some bits of parity however short it is.
        let [shortest, longest] = [self.highest_rate, LOWEST_RATE].map(|rate| (f64::from(k + 24) / rate) as u32);
        let (mut e, mut enough) = (shortest, 1.08 * f64::from(k));
        for _ in 0..4 {
            // Each measurement corrects the length, which only grows, so the last one holds for the code that is given.
            while lost(e, enough)? > target {
                e += 1 + e / 200;
                if e > longest {
                    return Ok(None);
                }
            }
            let Some(code) = if_possible(links::build(&(self.spec)(k, e).into(), budget))? else { return Ok(None) };
            let measured = needed(&code, &channel(u64::from(e) * u64::from(words))?, enough, budget)?;
            let share: f64 = lost(e, measured)?;
            if share <= target {
                return Ok(Some((code, share * f64::from(words))));
            }
            // A little more, so that the next measurement's own error does not call for another.
            enough = measured + 0.2 * f64::from(e).sqrt();
        }
        Ok(None)
    }
}
