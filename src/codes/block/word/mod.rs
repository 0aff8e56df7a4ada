//! Decoding one word. Every hard decoder stops at its guaranteed radius, and what it accepts is a codeword.

pub mod algebraic;
mod chase;
mod chien;
pub mod doubts;
#[cfg(any(feature = "server", feature = "internals", test))]
pub mod from_syndromes;
mod locator;
mod reed_muller;
mod statistics;
pub mod table;
mod trapping;
mod watch;

use std::sync::Arc;

use self::algebraic::{Algebraic, Attempt, Workspace};
pub use self::watch::Watch;
use super::structure::{End, Structure};
use super::{BlockCode, limits};
use crate::bits::Bits;
use crate::budget::Budget;
use crate::codes::codec::{Algorithm, DecodeOptions};
use crate::codes::ordered;
use crate::error::{Error, Result};
use crate::kernels::Isa;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    BerlekampMassey,
    Peterson,
    /// A syndrome table of this radius.
    Table(usize),
    /// Comparing with every codeword, which finds what a table would.
    Search,
    Trapping,
    Majority,
}

impl Method {
    pub fn algorithm(self) -> Algorithm {
        match self {
            Self::BerlekampMassey => Algorithm::BerlekampMassey,
            Self::Peterson => Algorithm::Peterson,
            Self::Table(_) | Self::Search => Algorithm::SyndromeTable,
            Self::Trapping => Algorithm::ErrorTrapping,
            Self::Majority => Algorithm::MajorityLogic,
        }
    }

    /// The hard decoder behind what a caller asks for.
    pub fn choose(code: &BlockCode, algorithm: Algorithm) -> Result<Self> {
        let structure = &code.structure;
        let refuse = |why: &str| {
            let (asked, default) = (algorithm.as_str(), code.method.algorithm().as_str());
            Err(Error::request(format!("{asked} {why}; use {default} or AUTO")))
        };
        match algorithm {
            Algorithm::Chase | Algorithm::Osd if structure.field.order() != 2 => refuse("needs a binary code"),
            Algorithm::Osd if structure.places() > ordered::MAX_BITS => {
                refuse(&format!("takes words of up to {} bits", ordered::MAX_BITS))
            }
            Algorithm::Hadamard if structure.as_first_order().is_none() => {
                refuse("needs a first-order Reed-Muller code that is not extended")
            }
            Algorithm::Auto | Algorithm::Chase | Algorithm::Hadamard | Algorithm::Osd => Ok(code.method),
            _ if algorithm == code.method.algorithm() => Ok(code.method),
            Algorithm::BerlekampMassey | Algorithm::Peterson => match structure.algebraic_capacity() {
                None => refuse("needs a generator polynomial with a run of roots, which this code lacks"),
                Some(_) if algorithm == Algorithm::BerlekampMassey => Ok(Self::BerlekampMassey),
                Some(capacity) if capacity / 2 <= limits::MAX_PETERSON_ERRORS => Ok(Self::Peterson),
                Some(_) => Err(Error::limit(format!(
                    "PETERSON has a limit of {} errors a word; use BERLEKAMP_MASSEY",
                    limits::MAX_PETERSON_ERRORS
                ))),
            },
            Algorithm::SyndromeTable => match table::SyndromeTable::table_bytes(structure, code.distance.radius()) {
                Some(_) => Ok(Self::Table(code.distance.radius())),
                None => Err(Error::limit(format!(
                    "this code's syndrome table is past the limit of {} patterns and 128-bit syndromes; use AUTO",
                    limits::MAX_TABLE_PATTERNS
                ))),
            },
            Algorithm::MajorityLogic if structure.majority_capacity().is_some() => Ok(Self::Majority),
            Algorithm::MajorityLogic => {
                refuse("needs a Reed-Muller code, with fewer symbols punctured than its distance")
            }
            Algorithm::ErrorTrapping => refuse("needs a cyclic code with a burst_length"),
            Algorithm::Viterbi | Algorithm::Stack | Algorithm::Fano => refuse("decodes convolutional codes"),
            _ => refuse("decodes LDPC, turbo or polar codes"),
        }
    }
}

pub struct WordDecoder {
    pub code: Arc<BlockCode>,
    pub method: Method,
    /// Not counting erased symbols.
    pub max_errors: usize,
    pub isa: Isa,
    pub budget: Budget,
    pub work: Workspace,
    /// For ordered statistics: that of the last word's length.
    basis: Vec<Bits>,
}

impl WordDecoder {
    pub fn new(code: Arc<BlockCode>, method: Method, options: &DecodeOptions) -> Self {
        let max_errors = options.max_errors.map_or(usize::MAX, |most| most as usize);
        let (isa, budget) = (Isa::choose(options.portable), options.budget.clone());
        Self { code, method, max_errors, isa, budget, work: Workspace::default(), basis: Vec::new() }
    }

    /// Turns an inner word into the codeword within reach, or leaves it alone and answers false. `erased` has the
    /// indexes of the symbols that were received but are not to be trusted.
    pub fn decode(&mut self, word: &mut [u32], erased: &[usize], watch: &mut Watch<'_>) -> Result<bool> {
        let mut candidate = word.to_vec();
        let found = match self.method {
            Method::BerlekampMassey | Method::Peterson => self.by_roots(&mut candidate, erased, watch)?,
            Method::Table(radius) => self.by_checks(&mut candidate, erased, radius, watch)?,
            Method::Search => self.by_checks(&mut candidate, erased, usize::MAX, watch)?,
            Method::Trapping => self.by_trapping(&mut candidate, erased, watch)?,
            Method::Majority => self.by_majority(&mut candidate, erased, watch)?,
        };
        if !found {
            return Ok(false);
        }
        if !self.code.structure.is_codeword(&candidate, self.isa, &self.budget)? {
            watch.say(|| "the result is not a codeword".into());
            return Ok(false);
        }
        word.copy_from_slice(&candidate);
        Ok(true)
    }

    /// Punctured symbols are erasures. An overall parity symbol is first left aside and checked afterwards; where it
    /// lengthens the run of roots, it then gives one more syndrome to a second attempt.
    fn by_roots(&mut self, word: &mut [u32], erased: &[usize], watch: &mut Watch<'_>) -> Result<bool> {
        let Self { code, work, .. } = self;
        let (structure, field) = (&code.structure, &code.structure.field);
        let (Some(core), Some(algebraic)) = (structure.as_polynomial(), &code.algebraic) else { return Ok(false) };
        let (roots, len) = (&algebraic.roots, structure.core_part(word).len());
        let overall = word.get(len).copied().filter(|_| !erased.contains(&len));
        let extra_root = structure.extra_root();
        let unknown = || erased.iter().copied().chain(structure.punctured_indexes(word.len()));
        let Some(spare) = (roots.count + usize::from(extra_root.is_some())).checked_sub(unknown().count()) else {
            watch.say(|| format!("{} erased or punctured symbols are more than the code can fill", unknown().count()));
            return Ok(false);
        };
        let erasures: Vec<usize> = unknown().filter_map(|index| (len - 1).checked_sub(index)).collect();
        let mut attempt = Attempt {
            first: roots.first,
            len,
            erasures: &erasures,
            max_errors: self.max_errors.min(spare / 2),
            by_peterson: self.method == Method::Peterson,
            isa: self.isa,
            budget: &self.budget,
        };
        let remainder = core.remainder(&word[..len], field, self.isa, &self.budget)?;
        algebraic.find_syndromes(&remainder, self.isa, &self.budget, work)?;
        let mut accepted = try_attempt(structure, algebraic, &attempt, (word, overall), work, watch)?;
        if let (false, Some(end), true) = (accepted, extra_root, overall.is_some() && spare.is_multiple_of(2)) {
            watch.say(|| "trusting the overall parity symbol gives one more syndrome, at the root 1".into());
            let sum = roots.lift(word.iter().fold(0, |sum, &symbol| field.add(sum, symbol)));
            work.syndromes.insert(if end == End::Front { 0 } else { roots.count }, sum);
            attempt.first -= u32::from(end == End::Front);
            accepted = try_attempt(structure, algebraic, &attempt, (word, overall), work, watch)?;
        }
        Ok(accepted)
    }

    fn by_checks(&self, word: &mut [u32], erased: &[usize], radius: usize, watch: &mut Watch<'_>) -> Result<bool> {
        let (structure, distance, budget) = (&self.code.structure, self.code.distance, &self.budget);
        if watch.explanation().is_some() {
            watch.syndromes(&table::syndrome(structure, word, budget)?, &structure.field, || {
                "the syndrome r·Hᵀ is".into()
            });
        }
        if distance.exact && erased.len() >= distance.at_least {
            watch.say(|| format!("{} erasures are too many for a distance of {}", erased.len(), distance.at_least));
            return Ok(false);
        }
        let max_errors = self.max_errors.min(radius).min((distance.at_least - 1).saturating_sub(erased.len()) / 2);
        let found = match self.method {
            _ if max_errors == 0 => erased.is_empty() || self.by_solving(word, erased, watch)?,
            Method::Search => {
                watch.say(|| format!("the code has fewer words than cosets, so each is tried for {max_errors} errors"));
                table::search(structure, word, (erased, max_errors), budget)?
            }
            _ => self.code.table(radius, budget)?.correct(structure, word, (erased, max_errors), budget, watch)?,
        };
        if found {
            structure.fill_punctured(word, budget)?;
        }
        Ok(found)
    }

    fn by_solving(&self, word: &mut [u32], erased: &[usize], watch: &mut Watch<'_>) -> Result<bool> {
        let solved = table::solve_erasures(&self.code.structure, word, erased, &self.budget)?;
        let count = if solved { "one solution" } else { "no single solution" };
        watch.say(|| format!("the parity checks have {count} for the {} erased symbols", erased.len()));
        Ok(solved)
    }

    /// Punctured symbols are erasures, and an overall parity symbol is checked afterwards.
    fn by_majority(&self, word: &mut [u32], erased: &[usize], watch: &mut Watch<'_>) -> Result<bool> {
        let structure = &self.code.structure;
        let (Some(core), Some(capacity)) = (structure.as_boolean(), structure.majority_capacity()) else {
            return Ok(false);
        };
        let Some(spare) = capacity.checked_sub(erased.len()) else {
            watch.say(|| format!("{} erasures are more than the {capacity} that the code can fill", erased.len()));
            return Ok(false);
        };
        if watch.explanation().is_none() && structure.is_codeword(word, self.isa, &self.budget)? {
            return Ok(true);
        }
        let unknown = || erased.iter().copied().chain(structure.punctured_indexes(word.len()));
        let Some(mut found) =
            reed_muller::by_majority(core, structure.core_part(word), unknown(), &self.budget, watch)?
        else {
            return Ok(false);
        };
        found.extend(structure.overall_parity(&found));
        let differs = |index: &usize| found[*index] != word[*index];
        let errors = (0..word.len()).filter(differs).count() - unknown().filter(differs).count();
        let most = self.max_errors.min(spare / 2);
        watch.say(|| format!("its distance from the word received is {errors}, and the limit is {most}"));
        word.copy_from_slice(&found);
        Ok(errors <= most)
    }

    /// As [`Self::chase`], for a first-order Reed-Muller code.
    pub fn by_hadamard(&self, word: &mut [u32], confidence: &[f32], watch: &mut Watch<'_>) -> bool {
        let core = self.code.structure.as_first_order();
        let Some(found) = core.and_then(|core| reed_muller::by_hadamard(core, word, confidence, watch)) else {
            return false;
        };
        let errors = (0..word.len()).filter(|&index| found[index] != word[index] && confidence[index] > 0.0).count();
        if errors > self.max_errors {
            watch.say(|| format!("its distance from the word received is {errors}, which is past max_errors"));
            return false;
        }
        word.copy_from_slice(&found);
        true
    }

    /// Erasures that the checks determine are filled in. Failing that, they may lie inside the one burst.
    fn by_trapping(&self, word: &mut [u32], erased: &[usize], watch: &mut Watch<'_>) -> Result<bool> {
        let (structure, field) = (&self.code.structure, &self.code.structure.field);
        let Some((core, longest)) = structure.as_polynomial().and_then(|core| Some((core, core.burst_length?))) else {
            return Ok(false);
        };
        let remainder = core.remainder(word, field, self.isa, &self.budget)?;
        watch.syndromes(&remainder, field, || "the word's remainder by the generator is".into());
        if !erased.is_empty() && self.by_solving(word, erased, watch)? {
            return Ok(true);
        }
        let span = erased.iter().max().zip(erased.iter().min()).map_or(0, |(last, first)| last - first + 1);
        let received = word.to_vec();
        let trapped = span <= longest && trapping::trap((core, field), word, &remainder, longest, &self.budget, watch)?;
        let errors = (0..word.len()).filter(|index| word[*index] != received[*index] && !erased.contains(index));
        Ok(trapped && errors.count() <= self.max_errors)
    }
}

/// Corrects `word` if the attempt succeeds within its errors, a wrong overall parity symbol counting as one.
fn try_attempt(
    structure: &Structure,
    algebraic: &Algebraic,
    attempt: &Attempt<'_>,
    (word, overall): (&mut [u32], Option<u32>),
    work: &mut Workspace,
    watch: &mut Watch<'_>,
) -> Result<bool> {
    if !algebraic.find_errors(attempt, work, watch)? {
        return Ok(false);
    }
    let mut corrected = word[..attempt.len].to_vec();
    for &(degree, magnitude) in &work.errors {
        let symbol = &mut corrected[attempt.len - 1 - degree];
        *symbol = structure.field.sub(*symbol, magnitude);
    }
    let expected = structure.overall_parity(&corrected);
    if overall.is_some() && overall != expected {
        watch.say(|| "the overall parity symbol disagrees, which is one more error".into());
        if work.errors.iter().filter(|(degree, _)| !attempt.erasures.contains(degree)).count() >= attempt.max_errors {
            return Ok(false);
        }
    }
    corrected.extend(expected);
    word.copy_from_slice(&corrected);
    Ok(true)
}
