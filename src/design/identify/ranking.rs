//! Puts the leads of all the searches in order, and drops those that say nothing more.

use super::lead::{Finding, Joining, Lead};
use crate::budget::Budget;
use crate::codes::Code;
use crate::codes::spec::Spec;
use crate::design::if_possible;
use crate::error::Result;
use crate::links;

const MOST_CANDIDATES: usize = 8;
/// Of the best evidence. A code's words also lie in every weaker code that contains it; those are not worth listing.
const LEAST_SHARE: f64 = 0.5;
/// A reason names so many damaged samples.
const MOST_NAMED: usize = 8;

pub struct Identified {
    /// The built-in code that fits, if one does.
    pub name: Option<String>,
    pub code: Code,
    pub joining: Option<Joining>,
    pub finding: Finding,
}

/// What another lead needs to be listed beside these.
pub fn least_evidence(leads: &[Lead]) -> f64 {
    LEAST_SHARE * leads.iter().map(|lead| lead.finding.evidence).fold(0.0, f64::max)
}

/// The candidates, likeliest first, and the sum if it stands beside them.
pub fn rank(mut leads: Vec<Lead>, sum: Option<Finding>, budget: &Budget) -> Result<(Vec<Identified>, Option<Finding>)> {
    leads.sort_by(|a, b| b.finding.evidence.total_cmp(&a.finding.evidence));
    let mut least = sum.as_ref().map_or(0.0, |sum| LEAST_SHARE * sum.evidence);
    let mut found: Vec<Identified> = Vec::new();
    for Lead { name, spec, joining, finding } in leads {
        if found.len() == 2 * MOST_CANDIDATES || finding.evidence < least {
            break;
        }
        let Some(code) = if_possible(links::build(&spec, budget))? else { continue };
        least = least.max(LEAST_SHARE * finding.evidence);
        let candidate = Identified { name, code, joining, finding: concluded(finding) };
        let is_outdone =
            |other: &Identified| candidate.corrects() && other.only_detects() && candidate.shares_generator(other);
        found.insert(found.iter().position(is_outdone).unwrap_or(found.len()), candidate);
    }
    let mut kept: Vec<Identified> = Vec::new();
    for candidate in found {
        let is_named = |other: &Identified| other.name.is_some() && other.shares_generator(&candidate);
        if kept.len() < MOST_CANDIDATES && (candidate.name.is_some() || !kept.iter().any(is_named)) {
            kept.push(candidate);
        }
    }
    Ok((kept, sum.filter(|sum| sum.evidence >= least).map(concluded)))
}

impl Identified {
    fn shares_generator(&self, other: &Self) -> bool {
        let generator = &self.code.properties().generator;
        generator.is_some() && *generator == other.code.properties().generator
    }

    /// Whether it was made to correct. Most CRCs could mend one bit as a cyclic code, but nobody meant them to.
    fn corrects(&self) -> bool {
        let spec = self.code.spec();
        matches!(spec, Spec::Block(_)) && (self.name.is_some() || spec.family() == "bch")
    }

    fn only_detects(&self) -> bool {
        matches!(self.code, Code::Crc(_))
    }
}

/// Ends the reason with the damaged samples and the odds.
fn concluded(mut finding: Finding) -> Finding {
    let named: Vec<String> = finding.damaged.iter().take(MOST_NAMED).map(|place| format!("samples[{place}]")).collect();
    if !named.is_empty() {
        let more = Some(finding.damaged.len() - named.len()).filter(|&more| more > 0);
        let more = more.map_or(String::new(), |more| format!(" and {more} more"));
        finding.reason += &format!("; damaged or of another kind: {}{more}", named.join(", "));
    }
    finding.reason += &format!("; such data with no code would fit this well once in 2^{:.0} tries", finding.evidence);
    finding
}
