//! Finds the code, and its conventions, that some received words or a raw capture belong to.
//!
//! Each family's search proposes codes with their *evidence*: minus the binary logarithm of the chance that data like
//! the samples, but with no code, would fit so well any of the codes that the search could have proposed. `surprise`
//! says what such data is like.

mod advice;
mod binary;
mod builtin;
mod checksum;
mod consensus;
mod convolutional;
mod cyclic;
mod iterative;
mod lead;
mod link;
mod ranking;
mod reed_solomon;
mod sample;
mod sector;
mod surprise;
#[cfg(test)]
mod tests;

use self::lead::Lead;
pub use self::lead::{Finding, Joining};
pub use self::ranking::Identified;
pub use self::sample::Sample;
use crate::budget::Budget;
use crate::codes::spec::Spec;
use crate::error::{Error, Result, quoted};

const MOST_SAMPLES: usize = 256;

#[derive(Default)]
pub struct Answer {
    /// Likeliest first.
    pub candidates: Vec<Identified>,
    /// An arithmetic checksum that fits. No spec describes one.
    pub sum: Option<Finding>,
    /// If nothing fits: the searches that were made.
    pub tried: Vec<String>,
    /// If nothing fits: what would help.
    pub advice: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// With the sums and XORs that are mistaken for CRCs.
    Crc,
    ReedSolomon,
    /// Binary cyclic codes, and the built-in block codes that are not Reed-Solomon codes.
    Cyclic,
    Convolutional,
    /// LDPC and turbo codes.
    Iterative,
    Chain,
}

impl Family {
    /// A block code that fits spares the search for a CRC much of its work, so those come first.
    const ALL: [Self; 6] =
        [Self::ReedSolomon, Self::Cyclic, Self::Crc, Self::Convolutional, Self::Iterative, Self::Chain];

    /// Reads a family's key in a spec.
    pub fn parse(name: &str) -> Result<Self> {
        match name.to_ascii_lowercase().replace('-', "_").as_str() {
            "crc" => Ok(Self::Crc),
            "reed_solomon" => Ok(Self::ReedSolomon),
            "cyclic" | "bch" | "hamming" => Ok(Self::Cyclic),
            "convolutional" => Ok(Self::Convolutional),
            "ldpc" | "turbo" => Ok(Self::Iterative),
            "chain" | "link" => Ok(Self::Chain),
            _ => Err(Error::request(format!(
                "{} cannot be identified; the families are crc, reed_solomon, cyclic, convolutional, ldpc, \
                 turbo and chain",
                quoted(name)
            ))),
        }
    }

    /// The codes that each sample could be one word or run of.
    fn leads(self, samples: &[&Sample], earlier: &[Lead], budget: &Budget) -> Result<Vec<Lead>> {
        let searches = match self {
            Self::Crc => vec![checksum::crcs(samples, ranking::least_evidence(earlier), budget)?],
            Self::ReedSolomon => vec![builtin::leads(true, samples, budget)?, reed_solomon::leads(samples, budget)?],
            Self::Cyclic => {
                vec![
                    builtin::leads(false, samples, budget)?,
                    sector::leads(samples, budget)?,
                    cyclic::leads(samples, budget)?,
                ]
            }
            Self::Convolutional => vec![convolutional::leads(samples, budget)?],
            Self::Iterative => vec![iterative::leads(samples, budget)?],
            Self::Chain => Vec::new(),
        };
        Ok(searches.into_iter().flatten().collect())
    }

    fn search_in_words(self) -> &'static str {
        match self {
            Self::Crc => {
                "CRCs of the catalogue and of any polynomial, and plain sums and XORs: last, first, past a \
                 header, before a trailer and over words"
            }
            Self::ReedSolomon => {
                "Reed-Solomon codes over every usual field, with any roots, in the dual basis and interleaved"
            }
            Self::Cyclic => {
                "the built-in binary block codes, any binary cyclic code, and BCH sectors that are masked or bit-reversed"
            }
            Self::Convolutional => "the built-in convolutional codes, in every order, polarity and alignment",
            Self::Iterative => {
                "the built-in LDPC and turbo codes whose words are as long as a sample, and LTE's turbo code"
            }
            Self::Chain => {
                "the built-in links, and others with a known or repeated marker or HDLC, the usual line codes \
                 and randomisers, and a Reed-Solomon code or CRC"
            }
        }
    }
}

pub fn identify(samples: Vec<Sample>, family: Option<Family>, budget: &Budget) -> Result<Answer> {
    check_count(samples.len())?;
    let is_wanted = |other: &Family| family.is_none_or(|family| family == *other);
    let mut links = is_wanted(&Family::Chain).then(|| link::Search::new(&samples, budget)).transpose()?;
    let (given, informative) = (samples.len(), sample::informative(samples));
    let samples: Vec<&Sample> = informative.iter().collect();

    // A whole link explains any code within it.
    let mut leads = links.as_ref().map_or(Ok(Vec::new()), link::Search::built_in)?;
    let mut sum = None;
    if leads.is_empty() {
        for family in Family::ALL.into_iter().filter(is_wanted) {
            leads.extend(family.leads(&samples, &leads, budget)?);
        }
        sum = if is_wanted(&Family::Crc) { checksum::sums::best(&samples, budget)? } else { None };
        if let Some(links) = links.as_mut().filter(|_| sum.is_none() && leads.iter().all(may_lie_in_a_link)) {
            let trellises = if family.is_some() { &convolutional::leads(&samples, budget)? } else { &leads };
            let trellis = trellises.iter().find(|lead| matches!(lead.spec, Spec::Convolutional(_)));
            leads = links.other(trellis)?.map_or(leads, |link| vec![link]);
        }
    }

    let (candidates, sum) = ranking::rank(leads, sum, budget)?;
    let mut answer = Answer { candidates, sum, ..Answer::default() };
    if answer.candidates.is_empty() && answer.sum.is_none() {
        answer.tried =
            Family::ALL.into_iter().filter(is_wanted).map(|family| family.search_in_words().into()).collect();
        answer.advice.extend(links.and_then(|links| links.clue));
        answer.advice.extend(advice::advice(&samples, given));
        answer.advice.extend(family.map(|_| "name no family, so that all are searched".into()));
    }
    Ok(answer)
}

/// A link may run under a convolutional code, and a capture may pass for one word of a weak code by chance.
fn may_lie_in_a_link(lead: &Lead) -> bool {
    matches!(lead.spec, Spec::Convolutional(_)) || lead.finding.evidence < lead::LEAST_EVIDENCE
}

pub fn check_count(samples: usize) -> Result<()> {
    match samples {
        0 => Err(Error::request(
            "give some samples, each one received word, one run of a convolutional code, or a capture",
        )),
        1..=MOST_SAMPLES => Ok(()),
        _ => Err(Error::limit(format!("{samples} samples are past the limit of {MOST_SAMPLES}; a few are enough"))),
    }
    .map_err(|error| error.at("samples"))
}
