//! LDPC, turbo and polar codes: binary words of one length, decoded from soft values.
//!
//! A family only encodes and decodes one word (`family`). What they share is here: cutting a payload into words, the
//! CRC within a word, the scale of the samples, and the verdict.

mod check;
mod decoder;
mod encoder;
mod family;
mod iteration;
mod ldpc;
mod notation;
mod polar;
mod rescue;
mod scale;
pub mod tables;
#[cfg(test)]
pub mod tests;
mod turbo;
mod word;

use std::sync::Arc;

use self::check::Check;
use self::family::{Built, Family};
pub use self::family::{Kind, Structure};
use super::codec::{Algorithm, Codec, DecodeOptions, Decoder, EncodeOptions, Encoder, Properties};
use super::ordered;
use super::spec::{BlockFamily, LinearSpec, ModernFamily, ModernSpec, Spec};
use super::trust::VOUCHING_BITS;
use crate::bits::Bits;
use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::kernels::Isa;

const MAX_AS_LINEAR: usize = 1024;

pub struct ModernCode {
    spec: ModernSpec,
    family: Arc<dyn Family>,
    check: Option<Check>,
    /// The bits of a message, without the CRC, and of a word as it is sent.
    k: usize,
    n: usize,
    properties: Properties,
}

impl ModernCode {
    pub fn build(spec: &ModernSpec, budget: &Budget) -> Result<Self> {
        let given = Check::of(spec)?;
        let crc_bits = given.as_ref().map_or(0, Check::bits);
        let Built { family, written, crc } = match &spec.family {
            ModernFamily::Ldpc(spec) => ldpc::build(spec, budget),
            ModernFamily::NrLdpc(spec) => ldpc::build_nr(spec, budget).map_err(|error| error.at("nr")),
            ModernFamily::Turbo(spec) => turbo::build(spec, budget),
            ModernFamily::LteTurbo(spec) => turbo::build_lte(spec, budget).map_err(|error| error.at("lte")),
            ModernFamily::Polar(spec) => polar::build(spec, crc_bits),
            ModernFamily::NrPolar(_) if given.is_some() => Err(Error::spec("nr has a CRC of its own").at("crc")),
            ModernFamily::NrPolar(spec) => polar::build_nr(spec).map_err(|error| error.at("nr")),
        }?;
        budget.check()?;
        let spec = ModernSpec { family: written, crc: given.as_ref().map(Check::spec), ..spec.clone() };
        let check = given.map(Ok).or(crc.map(|model| Check::new(&model.spec(), 0))).transpose()?;
        let (data_bits, n) = family.lengths();
        let k = check.as_ref().map_or(Ok(data_bits), |check| check.message_bits(data_bits))?;
        let mut properties = Properties {
            n: Some(n as u32),
            k: Some(k as u32),
            alphabet: 2,
            rate: Some(k as f64 / n as f64),
            min_distance: family.min_distance().filter(|_| check.is_none()),
            lsb_first: spec.lsb_first,
            ambiguities: check.iter().flat_map(Check::ambiguities).collect(),
            ..Properties::default()
        };
        if n < data_bits {
            properties
                .warnings
                .push(format!("only {n} bits are sent for {data_bits}, so a word cannot be decoded alone"));
        }
        Ok(Self { spec, family, check, k, n, properties })
    }

    pub fn kind(&self) -> Kind {
        self.family.kind()
    }

    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub fn structure(&self, budget: &Budget) -> Result<Structure> {
        self.family.structure(budget)
    }

    /// The same code as a generator matrix, if it is short.
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub fn as_linear(&self, budget: &Budget) -> Result<Spec> {
        if self.n > MAX_AS_LINEAR || self.n <= self.k {
            return Err(Error::limit(format!(
                "it needs the whole generator matrix, so a word with parity and at most {MAX_AS_LINEAR} bits"
            )));
        }
        let mut encoder = self.family.clone().encoder(Isa::best());
        let mut word = |one: usize| {
            let (message, mut word) = ((0..self.k).map(|bit| bit == one).collect::<Bits>(), Bits::default());
            encoder.encode(
                self.check.as_ref().map_or(message.clone(), |check| check.data(message.as_slice())).as_slice(),
                &mut word,
            );
            budget.pace(one, self.n).map(|()| word)
        };
        if word(self.k)?.as_slice().constant() != Some(false) {
            return Err(Error::request("it applies to linear codes, and this one's CRC adds a constant"));
        }
        let generator = (0..self.k).map(|one| word(one).map(|word| word.to_string())).collect::<Result<_>>()?;
        Ok(BlockFamily::Linear(LinearSpec { generator, ..LinearSpec::default() }).into())
    }

    /// A long turbo code does not converge on noise, although one that does may still be a few bits wrong.
    pub fn stays_unsettled_on_noise(&self) -> bool {
        self.kind() == Kind::Turbo && self.k >= 512 && 4 * self.k <= 3 * self.n
    }

    /// About −log2 of the chance that noise passes for a word.
    pub fn check_bits(&self) -> f64 {
        let crc = self.check.as_ref().map_or(0.0, |check| check.bits() as f64 - self.kind().tries().log2());
        self.family.check_bits() + crc.max(0.0)
    }
}

impl Codec for ModernCode {
    fn spec(&self) -> Spec {
        Spec::Modern(Box::new(self.spec.clone()))
    }

    fn properties(&self) -> &Properties {
        &self.properties
    }

    fn padded_length(&self, message_bits: u64) -> u64 {
        message_bits.next_multiple_of(self.k as u64)
    }

    fn coded_length(&self, message_bits: u64) -> u64 {
        (message_bits / self.k as u64).saturating_mul(self.n as u64)
    }

    fn length_rule(&self) -> String {
        format!("whole words of {} bits", self.k)
    }

    fn frame(&self) -> Option<(usize, usize)> {
        Some((self.k, self.n))
    }

    fn vouches(&self) -> bool {
        self.check_bits() >= VOUCHING_BITS
    }

    fn algorithms(&self) -> Vec<Algorithm> {
        self.kind()
            .algorithms()
            .iter()
            .copied()
            .chain((self.n <= ordered::MAX_BITS).then_some(Algorithm::Osd))
            .collect()
    }

    fn table_bytes(&self) -> usize {
        self.family.table_bytes() + self.check.as_ref().map_or(0, Check::table_bytes)
    }

    fn encoder(self: Arc<Self>, options: &EncodeOptions) -> Result<Box<dyn Encoder>> {
        Ok(Box::new(encoder::ModernEncoder::new(self, options)))
    }

    fn decoder(self: Arc<Self>, options: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        Ok(Box::new(decoder::ModernDecoder::new(self, options)?))
    }
}
