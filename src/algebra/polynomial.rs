//! Polynomials over a finite field, with schoolbook arithmetic.
//!
//! What takes the square of the degree has a form `_within` a budget, for polynomials whose size a caller chooses.

use std::cmp::Ordering;

use super::Field;
use crate::budget::Budget;
use crate::error::Result;

/// Ordered as numbers are: by degree, then from the highest coefficient down.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Polynomial {
    /// Lowest degree first; the last is never 0.
    coefficients: Vec<u32>,
}

impl Polynomial {
    /// From coefficients, lowest degree first.
    pub fn new(mut coefficients: Vec<u32>) -> Self {
        while coefficients.last() == Some(&0) {
            coefficients.pop();
        }
        Self { coefficients }
    }

    /// From coefficients in the order of a word, highest degree first.
    pub fn from_descending(coefficients: &[u32]) -> Self {
        Self::new(coefficients.iter().rev().copied().collect())
    }

    /// Over GF(2): bit i is the coefficient of x^i.
    pub fn from_bits(bits: u128) -> Self {
        Self::new((0..u128::BITS).map(|bit| (bits >> bit & 1) as u32).collect())
    }

    pub fn zero() -> Self {
        Self::default()
    }

    pub fn one() -> Self {
        Self::constant(1)
    }

    pub fn constant(value: u32) -> Self {
        Self::monomial(value, 0)
    }

    pub fn x() -> Self {
        Self::monomial(1, 1)
    }

    pub fn monomial(coefficient: u32, degree: usize) -> Self {
        let mut coefficients = vec![0; degree + 1];
        coefficients[degree] = coefficient;
        Self::new(coefficients)
    }

    /// x^n − 1.
    pub fn x_n_minus_one(n: usize, field: &Field) -> Self {
        Self::monomial(1, n).sub(&Self::one(), field)
    }

    /// The product of x − root over `roots`.
    pub fn from_roots(roots: impl IntoIterator<Item = u32>, field: &Field) -> Self {
        roots.into_iter().fold(Self::one(), |product, root| Self::new(vec![field.neg(root), 1]).mul(&product, field))
    }

    /// Lowest degree first, without zeros above the leading term.
    pub fn coefficients(&self) -> &[u32] {
        &self.coefficients
    }

    /// Highest degree first, as in a word.
    pub fn descending(&self) -> Vec<u32> {
        self.coefficients.iter().rev().copied().collect()
    }

    /// Over GF(2): the coefficients of x^0 to x^127 as bits.
    pub fn low_bits(&self) -> u128 {
        self.coefficients.iter().take(128).rev().fold(0, |bits, &bit| bits << 1 | u128::from(bit))
    }

    pub fn coefficient(&self, degree: usize) -> u32 {
        self.coefficients.get(degree).copied().unwrap_or(0)
    }

    /// `None` for the zero polynomial.
    pub fn degree(&self) -> Option<usize> {
        self.coefficients.len().checked_sub(1)
    }

    pub fn leading(&self) -> u32 {
        self.coefficients.last().copied().unwrap_or(0)
    }

    pub fn is_zero(&self) -> bool {
        self.coefficients.is_empty()
    }

    pub fn is_one(&self) -> bool {
        self.coefficients == [1]
    }

    /// Whether it is x^n − 1 for some n above 0, but for a constant factor.
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub(super) fn is_x_n_minus_one(&self, field: &Field) -> bool {
        self.degree().is_some_and(|n| n > 0 && self.monic(field) == Self::x_n_minus_one(n, field))
    }

    /// The number of non-zero terms.
    pub fn weight(&self) -> usize {
        self.coefficients.iter().filter(|&&coefficient| coefficient != 0).count()
    }

    pub fn evaluate(&self, at: u32, field: &Field) -> u32 {
        self.coefficients.iter().rev().fold(0, |value, &coefficient| field.add(field.mul(value, at), coefficient))
    }

    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub fn add(&self, other: &Self, field: &Field) -> Self {
        self.add_scaled(1, other, field)
    }

    pub fn sub(&self, other: &Self, field: &Field) -> Self {
        self.add_scaled(field.neg(1), other, field)
    }

    /// self + factor·other.
    pub fn add_scaled(&self, factor: u32, other: &Self, field: &Field) -> Self {
        let mut sum = self.coefficients.clone();
        sum.resize(sum.len().max(other.coefficients.len()), 0);
        field.add_scaled(&mut sum, factor, &other.coefficients);
        Self::new(sum)
    }

    pub fn scale(&self, factor: u32, field: &Field) -> Self {
        Self::zero().add_scaled(factor, self, field)
    }

    /// self·x^places.
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub fn shift(&self, places: usize) -> Self {
        Self::new(std::iter::repeat_n(0, places).chain(self.coefficients.iter().copied()).collect())
    }

    pub fn mul(&self, other: &Self, field: &Field) -> Self {
        unlimited(|budget| self.mul_within(other, field, budget))
    }

    pub fn mul_within(&self, other: &Self, field: &Field, budget: &Budget) -> Result<Self> {
        let (sparse, dense) = if self.weight() <= other.weight() { (self, other) } else { (other, self) };
        let mut product = vec![0; self.coefficients.len() + other.coefficients.len()];
        let terms = sparse.coefficients.iter().enumerate().filter(|(_, factor)| **factor != 0);
        for (step, (degree, &factor)) in terms.enumerate() {
            budget.pace(step, dense.coefficients.len())?;
            field.add_scaled(&mut product[degree..], factor, &dense.coefficients);
        }
        Ok(Self::new(product))
    }

    /// Quotient and remainder. Dividing by zero gives 0 and leaves everything over.
    pub fn div_rem(&self, divisor: &Self, field: &Field) -> (Self, Self) {
        unlimited(|budget| self.div_rem_within(divisor, field, budget))
    }

    pub fn div_rem_within(&self, divisor: &Self, field: &Field, budget: &Budget) -> Result<(Self, Self)> {
        let mut remainder = self.coefficients.clone();
        let Some(degree) = divisor.degree() else { return Ok((Self::zero(), self.clone())) };
        let mut quotient = vec![0; remainder.len().saturating_sub(degree)];
        let inverse = field.inv(divisor.leading());
        for (place, digit) in quotient.iter_mut().enumerate().rev() {
            budget.pace(place, degree + 2)?;
            *digit = field.mul(remainder[place + degree], inverse);
            field.add_scaled(&mut remainder[place..], field.neg(*digit), &divisor.coefficients);
        }
        remainder.truncate(degree);
        Ok((Self::new(quotient), Self::new(remainder)))
    }

    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub fn div(&self, divisor: &Self, field: &Field) -> Self {
        self.div_rem(divisor, field).0
    }

    pub fn rem(&self, divisor: &Self, field: &Field) -> Self {
        self.div_rem(divisor, field).1
    }

    /// The multiple whose leading coefficient is 1.
    pub fn monic(&self, field: &Field) -> Self {
        self.scale(field.inv(self.leading()), field)
    }

    /// The monic greatest common divisor, by Euclid's algorithm.
    pub fn gcd(&self, other: &Self, field: &Field) -> Self {
        unlimited(|budget| self.gcd_within(other, field, budget))
    }

    pub fn gcd_within(&self, other: &Self, field: &Field, budget: &Budget) -> Result<Self> {
        let (mut a, mut b) = (self.clone(), other.clone());
        while !b.is_zero() {
            budget.check()?;
            let (_, remainder) = a.div_rem_within(&b, field, budget)?;
            (a, b) = (b, remainder);
        }
        Ok(a.monic(field))
    }

    /// The monic least common multiple.
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub fn lcm_within(&self, other: &Self, field: &Field, budget: &Budget) -> Result<Self> {
        let (own, _) = self.div_rem_within(&self.gcd_within(other, field, budget)?, field, budget)?;
        Ok(own.mul_within(other, field, budget)?.monic(field))
    }

    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub fn derivative(&self, field: &Field) -> Self {
        let terms = self.coefficients.iter().zip(0..).skip(1);
        Self::new(terms.map(|(&coefficient, degree)| field.mul(coefficient, field.integer(degree))).collect())
    }

    /// x^degree · self(1/x): the coefficients reversed.
    pub fn reciprocal(&self) -> Self {
        Self::from_descending(&self.coefficients)
    }

    /// self^exponent modulo `modulus`, by squaring.
    pub fn pow_mod(&self, exponent: u128, modulus: &Self, field: &Field, budget: &Budget) -> Result<Self> {
        let reduced = |polynomial: &Self| polynomial.div_rem_within(modulus, field, budget).map(|(_, rest)| rest);
        let base = reduced(self)?;
        let Some(top_bit) = exponent.checked_ilog2() else { return Ok(Self::one().rem(modulus, field)) };
        let mut power = base.clone();
        for bit in (0..top_bit).rev() {
            budget.check()?;
            power = reduced(&power.mul_within(&power, field, budget)?)?;
            if exponent >> bit & 1 == 1 {
                power = reduced(&power.mul_within(&base, field, budget)?)?;
            }
        }
        Ok(power)
    }

    /// Ben-Or's test: x^(q^d) − x is the product of the irreducible polynomials whose degree divides d.
    pub fn is_irreducible(&self, field: &Field, budget: &Budget) -> Result<bool> {
        let degree = self.degree().unwrap_or(0);
        let mut power = Self::x();
        for _ in 0..degree / 2 {
            power = power.pow_mod(field.order().into(), self, field, budget)?;
            if !power.sub(&Self::x(), field).gcd(self, field).is_one() {
                return Ok(false);
            }
        }
        Ok(degree > 0)
    }
}

fn unlimited<T>(work: impl FnOnce(&Budget) -> Result<T>) -> T {
    work(&Budget::default()).expect("only a budget can stop arithmetic")
}

impl Ord for Polynomial {
    fn cmp(&self, other: &Self) -> Ordering {
        let by_terms = || self.coefficients.iter().rev().cmp(other.coefficients.iter().rev());
        self.degree().cmp(&other.degree()).then_with(by_terms)
    }
}

impl PartialOrd for Polynomial {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
