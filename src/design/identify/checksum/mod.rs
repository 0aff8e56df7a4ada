//! Checks that only detect: CRCs, listed or solved for, and the plain sums that are mistaken for them.

mod crc;
mod listed;
mod placement;
mod solver;
pub mod sums;
pub mod table;

use super::lead::Lead;
use super::sample::Sample;
use crate::budget::Budget;
use crate::error::Result;

/// A CRC that is not listed is looked for only where it could have `least_evidence`.
pub fn crcs(samples: &[&Sample], least_evidence: f64, budget: &Budget) -> Result<Vec<Lead>> {
    let mut found = listed::matches(samples, budget)?;
    found.extend(solver::matches(samples, &found, least_evidence, budget)?);
    found.sort_by(|a, b| b.lead.finding.evidence.total_cmp(&a.lead.finding.evidence));
    // A constant header or trailer can be moved into init or the final XOR, so one CRC has several descriptions.
    let mut polynomials = std::collections::HashSet::new();
    found.retain(|found| polynomials.insert((found.model.width, found.model.polynomial)));
    Ok(found.into_iter().map(|found| found.lead).collect())
}
