//! A binary cyclic code's generator divides every word, and x^n − 1 too unless the code is shortened.

use super::binary::Packed;
use super::lead::{Finding, LEAST_EVIDENCE, Lead, best_of, words};
use super::sample::Sample;
use super::surprise::{Checked, surprise};
use crate::algebra::{LARGEST_DEGREE, Polynomial, cyclotomic_cosets};
use crate::budget::Budget;
use crate::codes::block::limits::MAX_PARITY;
use crate::codes::spec::{BlockFamily, CyclicSpec};
use crate::error::Result;

/// In bits, for the choice of a degree, and so that bytes which a CRC explains as well are taken for a CRC.
const SHORTENING_COST: f64 = 8.0;

pub fn leads(samples: &[&Sample], budget: &Budget) -> Result<Vec<Lead>> {
    let samples: Vec<_> =
        samples.iter().filter(|sample| (1..=LARGEST_DEGREE + 1).contains(&sample.bits.len())).collect();
    let Some(longest) = samples.iter().map(|sample| sample.bits.len()).max() else { return Ok(Vec::new()) };
    let mut common = Packed::default();
    for sample in &samples {
        budget.check()?;
        common = common.gcd(Packed::of_word(sample.bits.as_slice()), budget)?;
    }
    let subject = words(samples.len(), samples.len());
    let fills: Vec<usize> =
        (0..8).filter(|&fill| samples.iter().all(|sample| sample.without_fill(fill).is_some())).collect();
    let mut leads = Vec::new();
    let mut propose = |n: usize, generator: Polynomial, cost: f64, reason: String| {
        let (degree, fill) = (generator.degree().unwrap_or(0), longest - n);
        if degree > MAX_PARITY || (degree * samples.len()) as f64 - cost < LEAST_EVIDENCE {
            return;
        }
        let checked: Vec<_> =
            samples.iter().map(|sample| Checked::at_end(sample.bits.as_slice(), degree + fill)).collect();
        let evidence = surprise(&checked, degree + fill, 8) * degree as f64 / (degree + fill) as f64 - cost;
        let spec = CyclicSpec { n: n as u32, generator: generator.to_hex(), ..CyclicSpec::default() };
        if evidence >= LEAST_EVIDENCE {
            leads.push(Lead::new(None, BlockFamily::Cyclic(spec).into(), Finding::new(evidence, reason)));
        }
    };
    for n in fills.iter().map(|fill| longest - fill) {
        budget.check()?;
        let generator = Packed::x_n_minus_one(n).gcd(common.clone(), budget)?.without_x();
        let degree = generator.degree().unwrap_or(0);
        let cost = log2_divisors(n) + (fills.len() as f64).log2();
        propose(n, generator, cost, format!("this generator of degree {degree} divides x^{n} - 1 and {subject}"));
    }
    // One word is spent on learning the generator.
    let generator = common.without_x();
    let degree = generator.degree().unwrap_or(0);
    let reason = format!(
        "this generator of degree {degree} is the greatest common divisor of {subject}, taken as a shortened code"
    );
    propose(longest - fills.last().unwrap_or(&0), generator, degree as f64 + SHORTENING_COST, reason);
    Ok(best_of(leads, |lead| lead.finding.evidence).into_iter().collect())
}

/// Of the number of divisors of x^n − 1.
fn log2_divisors(n: usize) -> f64 {
    let multiplicity = 1 << n.trailing_zeros();
    cyclotomic_cosets(2, (n / multiplicity) as u32).len() as f64 * (multiplicity as f64 + 1.0).log2()
}
