//! Finds the code, and its conventions, that some received words belong to.
//!
//! Each family's search proposes codes with their *evidence*: minus the binary logarithm of the chance that random
//! samples would fit so well any of the codes that the search could have proposed. Noise stays under the threshold.

mod binary;
mod builtin;
mod convolutional;
mod crc;
mod cyclic;
mod reed_solomon;
mod sample;
#[cfg(test)]
mod tests;

use std::f64::consts::LN_2;

use statrs::function::factorial::ln_binomial;

pub use self::sample::Sample;
use super::if_possible;
use crate::budget::Budget;
use crate::codes::Code;
use crate::codes::spec::Spec;
use crate::error::{Error, Result, quoted};

const MOST_SAMPLES: usize = 256;
const MOST_CANDIDATES: usize = 8;
/// In bits: noise passes once in about 65,000 times.
const LEAST_EVIDENCE: f64 = 16.0;

pub struct Identified {
    /// The built-in code that fits, if one does.
    pub name: Option<String>,
    pub code: Code,
    pub evidence_bits: f64,
    pub reason: String,
}

/// What a family's search proposes.
struct Lead {
    name: Option<String>,
    spec: Spec,
    evidence: f64,
    reason: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Crc,
    ReedSolomon,
    /// Binary cyclic codes, and the built-in block codes that are not Reed-Solomon codes.
    Cyclic,
    Convolutional,
}

impl Family {
    const ALL: [Self; 4] = [Self::Crc, Self::ReedSolomon, Self::Cyclic, Self::Convolutional];

    /// Reads a family's key in a spec.
    pub fn parse(name: &str) -> Result<Self> {
        match name.to_ascii_lowercase().replace('-', "_").as_str() {
            "crc" => Ok(Self::Crc),
            "reed_solomon" => Ok(Self::ReedSolomon),
            "cyclic" | "bch" | "hamming" => Ok(Self::Cyclic),
            "convolutional" => Ok(Self::Convolutional),
            _ => Err(Error::request(format!(
                "{} cannot be identified; the families are crc, reed_solomon, cyclic and convolutional",
                quoted(name)
            ))),
        }
    }

    fn leads(self, samples: &[&Sample], budget: &Budget) -> Result<Vec<Lead>> {
        let (mut leads, unlisted) = match self {
            Self::Crc => (crc::listed(samples, budget)?, crc::unlisted(samples, budget)?),
            Self::ReedSolomon => (builtin::leads(self, samples, budget)?, reed_solomon::leads(samples, budget)?),
            Self::Cyclic => (builtin::leads(self, samples, budget)?, cyclic::leads(samples, budget)?),
            Self::Convolutional => (Vec::new(), convolutional::leads(samples, budget)?),
        };
        leads.extend(unlisted);
        Ok(leads)
    }
}

/// The codes that fit, likeliest first.
pub fn identify(samples: &[Sample], family: Option<Family>, budget: &Budget) -> Result<Vec<Identified>> {
    check_count(samples.len())?;
    // A repeated word proves nothing new, and a constant one belongs to nearly every code.
    let mut informative: Vec<&Sample> = Vec::new();
    for sample in samples.iter().filter(|sample| !sample.is_constant()) {
        if !informative.contains(&sample) {
            informative.push(sample);
        }
    }
    let mut leads = Vec::new();
    for candidate in Family::ALL.into_iter().filter(|&candidate| family.is_none_or(|wanted| wanted == candidate)) {
        leads.extend(candidate.leads(&informative, budget)?);
    }
    leads.sort_by(|a, b| b.evidence.total_cmp(&a.evidence));

    let mut found: Vec<Identified> = Vec::new();
    for Lead { name, spec, evidence, reason } in leads {
        // A code's words also lie in every weaker code that contains it; those are not worth listing.
        if found.len() == MOST_CANDIDATES || found.first().is_some_and(|best| evidence < best.evidence_bits / 2.0) {
            break;
        }
        let Some(code) = if_possible(Code::build(&spec, budget))? else { continue };
        let generator = &code.properties().generator;
        let is_named = |other: &Identified| {
            other.name.is_some() && generator.is_some() && other.code.properties().generator == *generator
        };
        if name.is_some() || !found.iter().any(is_named) {
            let reason = format!("{reason}; random data would fit this well once in 2^{evidence:.0} tries");
            found.push(Identified { name, code, evidence_bits: evidence, reason });
        }
    }
    Ok(found)
}

pub fn check_count(samples: usize) -> Result<()> {
    match samples {
        0 => Err(Error::request("give some samples, each one received word or one run of a convolutional code")),
        1..=MOST_SAMPLES => Ok(()),
        _ => Err(Error::limit(format!("{samples} samples are past the limit of {MOST_SAMPLES}; a few are enough"))),
    }
    .map_err(|error| error.at("samples"))
}

fn log2_choose(n: usize, k: usize) -> f64 {
    ln_binomial(n as u64, k as u64) / LN_2
}

/// The evidence that is lost by picking which samples count.
fn selection_cost(fitting: usize, total: usize) -> f64 {
    if fitting == total { 0.0 } else { log2_choose(total, fitting) + (total as f64).log2() }
}

/// The subject of a reason, such as "2 of the 3 words".
fn words(fitting: usize, total: usize) -> String {
    match total {
        1 => "the word".into(),
        _ if fitting == total => format!("all {total} words"),
        _ => format!("{fitting} of the {total} words"),
    }
}
