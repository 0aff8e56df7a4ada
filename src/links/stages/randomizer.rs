//! Additive randomisers: the data plus the sequence of a linear feedback shift register.

use super::filter::Filter;
use crate::algebra::{Field, Polynomial};
use crate::bits::Bits;
use crate::codes::buffer::SampleBuffer;
use crate::codes::samples::Samples;
use crate::codes::spec::{RandomizerPreset, RandomizerSpec, SequenceSpec};
use crate::error::{Error, Result, quoted};

const MAX_DEGREE: usize = 64;

/// A preset's polynomial and seed in our notation, and whether it fills each byte from its lowest bit.
fn definition(preset: RandomizerPreset) -> (u128, u64, bool) {
    match preset {
        RandomizerPreset::Ccsds => (0x1a9, 0xff, false),
        RandomizerPreset::Ccsds131071 => (0x2_4001, 0x38e3, false),
        RandomizerPreset::Pn9 => (0x221, 0x1ff, true),
        RandomizerPreset::Dvb => (0x8003, 0x1fb, false),
        RandomizerPreset::Ieee80211 => (0x89, 0x07, false),
    }
}

/// With the polynomial x^d + ... + h1·x + h0, the sequence obeys s[i + d] = ... + h1·s[i + 1] + h0·s[i].
#[derive(Clone)]
pub struct Sequence {
    degree: u32,
    taps: u64,
    /// The next `degree` bits, the first one highest.
    state: u64,
    lsb_first: bool,
    skip_every: Option<u32>,
    bytes_made: u64,
    /// The rest of the last byte made.
    spare: Bits,
}

impl Sequence {
    /// The sequence, and its spec with the defaults written out.
    pub fn build(spec: &RandomizerSpec) -> Result<(Self, RandomizerSpec)> {
        if spec.skip_every.is_some_and(|period| period < 2) {
            return Err(Error::spec("skip_every is at least 2, or no byte would be randomised").at("skip_every"));
        }
        let ((polynomial, state, is_reversed), sequence) = match &spec.sequence {
            SequenceSpec::Preset(preset) => (definition(*preset), spec.sequence.clone()),
            SequenceSpec::Custom { polynomial, seed } => {
                let (polynomial, state) = read_custom(polynomial, seed.as_deref())?;
                let written =
                    SequenceSpec::Custom { polynomial: polynomial.to_string(), seed: Some(format!("{state:#x}")) };
                ((polynomial.low_bits(), state, false), written)
            }
        };
        let (degree, lsb_first) = (polynomial.ilog2(), is_reversed || spec.lsb_first);
        let taps = (polynomial.reverse_bits() >> (128 - degree)) as u64;
        let built =
            Self { degree, taps, state, lsb_first, skip_every: spec.skip_every, bytes_made: 0, spare: Bits::default() };
        Ok((built, RandomizerSpec { sequence, ..*spec }))
    }

    fn next_byte(&mut self) -> u8 {
        let byte = (0..8).fold(0_u8, |byte, _| {
            let bit = (self.state >> (self.degree - 1) & 1) as u8;
            self.state = self.state << 1 | u64::from((self.state & self.taps).count_ones() % 2);
            byte << 1 | bit
        });
        self.bytes_made += 1;
        match self.skip_every {
            Some(period) if self.bytes_made.is_multiple_of(period.into()) => 0,
            _ if self.lsb_first => byte.reverse_bits(),
            _ => byte,
        }
    }

    pub fn take(&mut self, count: usize) -> Bits {
        let mut bits = std::mem::take(&mut self.spare);
        let bytes: Vec<u8> = (0..count.saturating_sub(bits.len()).div_ceil(8)).map(|_| self.next_byte()).collect();
        bits.append(bytes[..].into());
        self.spare = bits.slice(count..bits.len()).to_bits();
        bits.resize(count);
        bits
    }
}

/// The polynomial and the first state.
fn read_custom(polynomial: &str, seed: Option<&str>) -> Result<(Polynomial, u64)> {
    let parse =
        |text, field| Polynomial::parse(text, &Field::binary(), MAX_DEGREE).map_err(|error: Error| error.at(field));
    let polynomial = parse(polynomial, "polynomial")?;
    let Some(degree @ 1..) = polynomial.degree().filter(|_| polynomial.coefficient(0) != 0) else {
        return Err(Error::spec("the polynomial needs a degree of at least 1, and the term 1").at("polynomial"));
    };
    let Some(text) = seed else { return Ok((polynomial, u64::MAX >> (64 - degree))) };
    let seed = parse(text, "seed")?.low_bits();
    if seed == 0 || seed >> degree != 0 {
        let detail =
            format!("the seed is the first {degree} bits of the sequence, not all zero; {} is not", quoted(text));
        return Err(Error::spec(detail).at("seed"));
    }
    Ok((polynomial, seed as u64))
}

impl Filter for Sequence {
    fn pass(&mut self, samples: Samples<'_>, _last: bool) -> SampleBuffer {
        let mut copy = SampleBuffer::from(samples);
        copy.negate_where(self.take(samples.len()).bytes());
        copy
    }

    fn fork(&self) -> Box<dyn Filter> {
        Box::new(self.clone())
    }
}
