//! Every cyclic code of a length: one for each divisor of x^n − 1.
//!
//! Dimensions are tried from the least, where the distances are greatest, until the bounds show that no code of a
//! greater dimension could enter the list.

use std::cmp::Reverse;

use super::{Candidate, Found, check_range, finishes, if_possible};
use crate::algebra::{Factor, Field, FieldSpec, Polynomial};
use crate::budget::Budget;
use crate::codes::Code;
use crate::codes::spec::{BlockFamily, CyclicSpec};
use crate::design::block_analysis::{BoundKind, bounds, min_distance};
use crate::error::Result;
use crate::links;

const MAX_LENGTH: u32 = 1023;
/// The most codes that are built.
const MAX_CODES: usize = 2048;
/// The most words counted to find a distance that building leaves open.
const MAX_WORDS: f64 = 2e7;
const MAX_SHOWN_TERMS: usize = 12;

#[derive(Clone, Debug, Default)]
pub struct CyclicGoal {
    pub n: u32,
    /// Only the codes of this dimension.
    pub k: Option<u32>,
    pub field: Option<FieldSpec>,
}

/// Greatest distance first, and then greatest dimension.
pub fn cyclic(goal: &CyclicGoal, limit: usize, budget: &Budget) -> Result<Found> {
    let n = goal.n;
    check_range("n", n, 2..=MAX_LENGTH)?;
    goal.k.map(|k| check_range("k", k, 1..=n - 1)).transpose()?;
    let field = Field::or_binary(goal.field.as_ref()).map_err(|error| error.at("field"))?;
    let whole = Polynomial::x_n_minus_one(n as usize, &field);
    let divisors = Divisors::new(whole.factors(&field, budget)?, n as usize, &field);
    let dimensions = goal.k.map_or(1..=n as usize - 1, |k| k as usize..=k as usize);
    let total: f64 = dimensions.clone().map(|k| divisors.counts[0][k]).sum();

    let distance = |code: &Candidate| code.properties.min_distance.or(code.properties.designed_distance);
    let (mut candidates, mut tried) = (Vec::<Candidate>::new(), 0);
    let exhaustive = finishes(budget, |budget| {
        for k in dimensions {
            let ceiling = best_possible(n as usize, k, &field, budget)?;
            if candidates.iter().filter(|code| distance(code) > Some(ceiling)).count() >= limit {
                break;
            }
            let checks = divisors.of_degree(k, MAX_CODES - tried);
            tried += checks.len();
            for check in &checks {
                budget.check()?;
                candidates.extend(examine(n, &whole.div(check, &field), &field, budget)?);
            }
            if (checks.len() as f64) < divisors.counts[0][k] {
                return Ok(false);
            }
        }
        Ok(candidates.len() == tried)
    })?;
    let unknown = candidates.iter().any(|code| code.properties.min_distance.is_none());
    candidates.sort_by_key(|code| (Reverse(distance(code)), Reverse(code.properties.k)));
    candidates.truncate(limit);

    let count = if total < 1e15 { total.to_string() } else { format!("{total:.1e}") };
    let which = goal.k.map_or("0 < k < n".to_owned(), |k| format!("k = {k}"));
    let mut scope = format!("the {count} cyclic codes of length {n} over {field} with {which}");
    if !exhaustive {
        scope += ", from the least dimension until the work ran out; narrow it with k or limit";
    } else if unknown {
        scope += "; some distances were too dear to find, and those codes rank by a lower bound or last";
    }
    Ok(Found { candidates, exhaustive, scope })
}

fn best_possible(n: usize, k: usize, field: &Field, budget: &Budget) -> Result<u32> {
    let upper =
        bounds(n, k, field.order(), budget)?.into_iter().filter(|bound| bound.kind != BoundKind::GilbertVarshamov);
    Ok(upper.map(|bound| bound.distance).min().unwrap_or(n) as u32)
}

/// The products of some factors, by degree.
struct Divisors<'a> {
    factors: Vec<Factor>,
    /// `counts[i][d]`: how many have degree d and use only the factors from i on.
    counts: Vec<Vec<f64>>,
    field: &'a Field,
}

impl<'a> Divisors<'a> {
    fn new(factors: Vec<Factor>, most: usize, field: &'a Field) -> Self {
        let mut counts = vec![vec![0.0; most + 1]; factors.len() + 1];
        counts[factors.len()][0] = 1.0;
        for (index, factor) in factors.iter().enumerate().rev() {
            for degree in 0..=most {
                counts[index][degree] = remainders(factor, degree).map(|rest| counts[index + 1][rest]).sum();
            }
        }
        Self { factors, counts, field }
    }

    fn of_degree(&self, degree: usize, most: usize) -> Vec<Polynomial> {
        let (mut found, mut open) = (Vec::new(), vec![(0, degree, Polynomial::one())]);
        while found.len() < most
            && let Some((index, left, mut product)) = open.pop()
        {
            let Some(factor) = self.factors.get(index) else {
                found.push(product);
                continue;
            };
            for rest in remainders(factor, left) {
                if self.counts[index + 1][rest] > 0.0 {
                    open.push((index + 1, rest, product.clone()));
                }
                product = product.mul(&factor.polynomial, self.field);
            }
        }
        found
    }
}

/// What is left of a degree after taking a factor 0, 1, ... times.
fn remainders(factor: &Factor, degree: usize) -> impl Iterator<Item = usize> {
    let step = factor.polynomial.degree().unwrap_or(0);
    (0..=factor.multiplicity as usize).map_while(move |times| degree.checked_sub(times * step))
}

fn examine(n: u32, generator: &Polynomial, field: &Field, budget: &Budget) -> Result<Option<Candidate>> {
    let spec = CyclicSpec { n, generator: generator.to_string(), field: Some(field.spec()), burst_length: None };
    let built = if_possible(links::build(&BlockFamily::Cyclic(spec).into(), budget))?;
    let Some(code @ Code::Block(block)) = &built else { return Ok(None) };
    let (k, mut exact) = (block.k(), code.properties().min_distance);
    if exact.is_none() && (field.order() as f64).powi(k.min(block.n() - k) as i32) <= MAX_WORDS {
        exact = if_possible(min_distance(block, budget))?.map(|distance| distance as u32);
    }
    let distance = exact.map_or(format!("at least {}", block.distance_at_least()), |exact| exact.to_string());
    // The generator tells like codes apart, where it fits on the line.
    let by = if generator.weight() <= MAX_SHOWN_TERMS { format!(", by {generator}") } else { String::new() };
    let mut candidate = Candidate::new(code, format!("a ({n}, {k}) cyclic code with distance {distance}{by}"));
    candidate.properties.min_distance = exact;
    Ok(Some(candidate))
}
