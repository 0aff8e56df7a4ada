//! Counts the monic irreducible or primitive polynomials of a degree by formula, and lists them by testing each in turn.

use num_bigint::BigUint;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::group_order::GroupOrder;
use crate::algebra::integers::{mobius_divisors, prime_factors};
use crate::algebra::{Field, Polynomial};
use crate::budget::Budget;
use crate::error::{Error, Result};

/// A listing stops after so many candidates in a row fail. Only large fields have such gaps.
const LONGEST_GAP: usize = 1 << 15;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PolynomialKind {
    Irreducible,
    Primitive,
}

pub struct PolynomialSearch<'a> {
    field: &'a Field,
    degree: usize,
    /// Present in a search for primitive polynomials.
    group: Option<GroupOrder>,
}

impl<'a> PolynomialSearch<'a> {
    pub fn new(field: &'a Field, degree: usize, kind: PolynomialKind, budget: &Budget) -> Result<Self> {
        let limit = field.factoring_limit() / 4;
        if degree == 0 {
            return Err(Error::request("the degree must be at least 1"));
        }
        if degree > limit {
            return Err(Error::limit(format!(
                "degree {degree} is past the limit of {limit} for a search over {field}"
            )));
        }
        let unfactored = || {
            Error::limit(format!(
                "primitivity needs the primes of {}^{degree} - 1, which is past the limit on factoring (128 bits, and all \
                 primes but the largest below about 2^48); irreducible polynomials can still be listed",
                field.order()
            ))
        };
        let group = match kind {
            PolynomialKind::Irreducible => None,
            PolynomialKind::Primitive => Some(GroupOrder::of(field.order(), degree, budget)?.ok_or_else(unfactored)?),
        };
        Ok(Self { field, degree, group })
    }

    /// φ(q^d − 1)/d primitive polynomials, or Gauss's Σ μ(d/e)·q^e / d irreducible ones.
    pub fn count(&self) -> BigUint {
        let roots = match &self.group {
            Some(group) => BigUint::from(group.generators()),
            None => {
                let sum = |degrees: &[u64]| -> BigUint {
                    degrees.iter().map(|&degree| BigUint::from(self.field.order()).pow(degree as u32)).sum()
                };
                let (plus, minus) = mobius_divisors(self.degree as u64);
                sum(&plus) - sum(&minus)
            }
        };
        roots / self.degree
    }

    /// Each one in turn, until they run out or a gap is too long to cross.
    pub fn ascending(&self, budget: &Budget) -> impl Iterator<Item = Result<Polynomial>> {
        let mut first = vec![0; self.degree];
        if !self.binomials_can_match() {
            first[1] = 1;
        }
        let lower_terms = std::iter::successors(Some(first), |terms| {
            let place = terms.iter().position(|&term| term < self.field.group_order())?;
            Some([&vec![0; place][..], &[terms[place] + 1], &terms[place + 1..]].concat())
        });
        let mut candidates = lower_terms.map(|terms| Polynomial::new([&terms[..], &[1]].concat()));
        std::iter::from_fn(move || {
            candidates.by_ref().take(LONGEST_GAP).find_map(|candidate| self.judged(candidate, budget))
        })
    }

    /// Endlessly and with repeats, the same ones every time. Drawn at random, they do not lie far apart.
    pub fn scattered(&self, budget: &Budget) -> impl Iterator<Item = Result<Polynomial>> {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
        let candidates = std::iter::repeat_with(move || {
            Polynomial::new(
                (0..self.degree).map(|_| random.random_range(0..=self.field.group_order())).chain([1]).collect(),
            )
        });
        candidates.filter_map(|candidate| self.judged(candidate, budget))
    }

    fn judged(&self, candidate: Polynomial, budget: &Budget) -> Option<Result<Polynomial>> {
        self.matches(&candidate, budget).map(|found| found.then_some(candidate)).transpose()
    }

    /// The first `limit` of [`ascending`](Self::ascending).
    pub fn list(&self, limit: usize, budget: &Budget) -> Result<Vec<Polynomial>> {
        self.ascending(budget).take(limit).collect()
    }

    /// Whether any x^d + c can match. None is primitive, and one is irreducible only if d suits q − 1.
    fn binomials_can_match(&self) -> bool {
        let (degree, units) = (self.degree as u64, self.field.order() - 1);
        let irreducible = prime_factors(degree).iter().all(|&(prime, _)| units.is_multiple_of(prime))
            && (!degree.is_multiple_of(4) || units.is_multiple_of(4));
        degree == 1 || (irreducible && self.group.is_none())
    }

    fn matches(&self, candidate: &Polynomial, budget: &Budget) -> Result<bool> {
        budget.check()?;
        let irreducible = candidate.is_irreducible(self.field, budget)?;
        match &self.group {
            Some(group) if irreducible => {
                Ok(candidate.coefficient(0) != 0 && candidate.order_of_x(group, self.field, budget)? == group.value)
            }
            _ => Ok(irreducible),
        }
    }
}
