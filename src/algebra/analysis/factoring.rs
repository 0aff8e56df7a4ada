//! Factors polynomials into irreducible ones.
//!
//! A polynomial is split into square-free parts, each part by the degree of its factors, and factors of equal degree
//! from one another at random, after Cantor and Zassenhaus. x^n − 1 goes a shorter way, through the cyclotomic
//! polynomials.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::algebra::construction::LARGEST_ORDER;
use crate::algebra::integers::{divisors, gcd, mobius_divisors};
use crate::algebra::{
    Embedding, Field, LARGEST_TABULATED_ORDER, Matrix, Polynomial, cyclotomic_coset, cyclotomic_cosets,
};
use crate::budget::Budget;
use crate::error::{Error, Result};

/// The highest degree of a caller's polynomial. Only x^n − 1 can be factored that far.
pub const LARGEST_DEGREE: usize = 65_535;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Factor {
    /// Monic and irreducible.
    pub polynomial: Polynomial,
    pub multiplicity: u32,
}

impl Field {
    /// The highest degree at which work that grows with its cube takes seconds at most.
    pub fn factoring_limit(&self) -> usize {
        match self.order() {
            2 => 2048,
            _ if self.degree() == 1 => 512,
            ..=LARGEST_TABULATED_ORDER if self.characteristic() == 2 => 512,
            ..=LARGEST_TABULATED_ORDER => 256,
            _ => 64,
        }
    }
}

impl Polynomial {
    /// The irreducible factors, ascending. A constant has none.
    pub fn factors(&self, field: &Field, budget: &Budget) -> Result<Vec<Factor>> {
        let degree = self.degree().unwrap_or(0);
        let mut factoring =
            Factoring { field, budget, random: Xoshiro256PlusPlus::seed_from_u64(0), found: Vec::new() };
        if degree <= LARGEST_DEGREE && self.is_x_n_minus_one(field) {
            factoring.split_x_n_minus_one(degree as u64)?;
        } else if degree > 0 {
            factoring.check_degree(degree)?;
            factoring.split_powers(self.monic(field), 1)?;
        }
        factoring.found.sort_unstable();
        Ok(factoring.found)
    }
}

/// The distinct roots that a polynomial with these factors has in its own field, ascending.
pub fn roots(factors: &[Factor], field: &Field) -> Vec<u32> {
    let linear = factors.iter().filter(|factor| factor.polynomial.degree() == Some(1));
    let mut roots: Vec<u32> = linear.map(|factor| field.neg(factor.polynomial.coefficient(0))).collect();
    roots.sort_unstable();
    roots
}

struct Factoring<'a> {
    field: &'a Field,
    budget: &'a Budget,
    random: Xoshiro256PlusPlus,
    found: Vec<Factor>,
}

impl Factoring<'_> {
    fn check_degree(&self, degree: usize) -> Result<()> {
        let (field, limit) = (self.field, self.field.factoring_limit());
        if degree > limit {
            let detail =
                format!("this needs a polynomial of degree {degree} factored, past the limit of {limit} over {field}");
            return Err(Error::limit(detail));
        }
        Ok(())
    }

    /// Separates the factors of a monic polynomial by multiplicity.
    fn split_powers(&mut self, polynomial: Polynomial, multiplicity: u32) -> Result<()> {
        let field = self.field;
        let mut repeated = polynomial.gcd(&polynomial.derivative(field), field);
        let mut distinct = polynomial.div(&repeated, field);
        let mut power = 1;
        while !distinct.is_one() {
            self.budget.check()?;
            let higher = distinct.gcd(&repeated, field);
            self.split_degrees(distinct.div(&higher, field), power * multiplicity)?;
            (repeated, distinct, power) = (repeated.div(&higher, field), higher, power + 1);
        }
        if repeated.is_one() {
            return Ok(());
        }
        // What the derivative could not see is a p-th power.
        let p = field.characteristic();
        let terms = repeated.coefficients().iter().step_by(p as usize);
        let root = terms.map(|&coefficient| field.pow(coefficient, field.order() / u64::from(p))).collect();
        self.split_powers(Polynomial::new(root), multiplicity * p)
    }

    /// Separates the factors of a square-free polynomial by degree: those of degree d divide x^(q^d) − x.
    fn split_degrees(&mut self, mut rest: Polynomial, multiplicity: u32) -> Result<()> {
        let field = self.field;
        let frobenius = (field.order() > 3 && rest.degree() > Some(1)).then(|| self.frobenius(&rest)).transpose()?;
        let (mut power, mut degree) = (Polynomial::x(), 1);
        while rest.degree() >= Some(2 * degree) {
            self.budget.check()?;
            power = match &frobenius {
                Some(matrix) => Polynomial::new(matrix.combine_rows(power.coefficients(), field)).rem(&rest, field),
                None => power.pow_mod(field.order().into(), &rest, field, self.budget)?,
            };
            let product = power.sub(&Polynomial::x(), field).gcd(&rest, field);
            rest = rest.div(&product, field);
            self.split_equal_degree(product, degree, multiplicity)?;
            degree += 1;
        }
        if !rest.is_one() {
            self.found.push(Factor { polynomial: rest, multiplicity });
        }
        Ok(())
    }

    /// Raising to the power q is linear, and for all but the smallest q its matrix is quicker than squaring.
    /// Row i is x^(qi).
    fn frobenius(&self, modulus: &Polynomial) -> Result<Matrix> {
        let (field, size) = (self.field, modulus.degree().unwrap_or(0));
        let factor = Polynomial::x().pow_mod(field.order().into(), modulus, field, self.budget)?;
        let (mut matrix, mut row) = (Matrix::zero(size, size), Polynomial::one());
        for index in 0..size {
            self.budget.check()?;
            matrix.row_mut(index)[..row.coefficients().len()].copy_from_slice(row.coefficients());
            row = row.mul(&factor, field).rem(modulus, field);
        }
        Ok(matrix)
    }

    fn split_equal_degree(&mut self, product: Polynomial, degree: usize, multiplicity: u32) -> Result<()> {
        let mut pending = vec![product];
        while let Some(polynomial) = pending.pop() {
            if polynomial.degree() == Some(degree) {
                self.found.push(Factor { polynomial, multiplicity });
            } else if !polynomial.is_one() {
                let part = self.random_splitter(&polynomial, degree)?.gcd(&polynomial, self.field);
                pending.extend([polynomial.div(&part, self.field), part]);
            }
        }
        Ok(())
    }

    /// A polynomial that each factor of `modulus` divides with a chance of about a half.
    fn random_splitter(&mut self, modulus: &Polynomial, degree: usize) -> Result<Polynomial> {
        let field = self.field;
        let coefficients = modulus.coefficients().iter().map(|_| self.random.random_range(0..=field.group_order()));
        let mut conjugate = Polynomial::new(coefficients.collect());
        // Modulo each factor, the trace is a random element of the prime field.
        let (p, mut trace) = (u128::from(field.characteristic()), Polynomial::zero());
        for _ in 0..degree * field.degree() as usize {
            conjugate = conjugate.pow_mod(p, modulus, field, self.budget)?;
            trace = trace.add(&conjugate, field);
        }
        // This vanishes where the trace is a non-zero square.
        Ok(trace.pow_mod(p / 2, modulus, field, self.budget)?.sub(&Polynomial::one(), field))
    }

    fn split_x_n_minus_one(&mut self, mut n: u64) -> Result<()> {
        let (field, mut multiplicity) = (self.field, 1);
        while n.is_multiple_of(field.characteristic().into()) {
            (n, multiplicity) = (n / u64::from(field.characteristic()), multiplicity * field.characteristic());
        }
        for period in divisors(n) {
            self.budget.check()?;
            let degree = cyclotomic_coset(1, field.order(), period as u32).len();
            match field.order().checked_pow(degree as u32).filter(|&order| order <= LARGEST_ORDER) {
                Some(order) => self.add_minimal_polynomials(period as u32, order, multiplicity)?,
                None => {
                    let product = cyclotomic_polynomial(period, field);
                    if let Some(total) = product.degree().filter(|&total| total > degree) {
                        self.check_degree(total)?;
                    }
                    self.split_equal_degree(product, degree, multiplicity)?;
                }
            }
        }
        Ok(())
    }

    /// The minimal polynomials of the elements of order `period`, which lie in the field of `extension_order`.
    fn add_minimal_polynomials(&mut self, period: u32, extension_order: u64, multiplicity: u32) -> Result<()> {
        let field = self.field;
        let extension =
            if extension_order == field.order() { field.clone() } else { Field::of_order(extension_order)? };
        let embedding = (extension != *field).then(|| Embedding::new(field, &extension, self.budget)).transpose()?;
        for coset in cyclotomic_cosets(field.order(), period) {
            if gcd(coset[0].into(), period.into()) == 1 {
                self.budget.check()?;
                let root = extension.exp((extension.group_order() / period * coset[0]).into());
                let polynomial = match &embedding {
                    Some(embedding) => embedding.minimal_polynomial(root),
                    None => Polynomial::from_roots([root], field),
                };
                self.found.push(Factor { polynomial, multiplicity });
            }
        }
        Ok(())
    }
}

/// Φ_n, as the product of (x^d − 1)^μ(n/d). Multiplying or dividing by x^d − 1 is one pass over the coefficients.
fn cyclotomic_polynomial(n: u64, field: &Field) -> Polynomial {
    let (above, below) = mobius_divisors(n);
    let product = above.iter().fold(Polynomial::one(), |product, &d| product.shift(d as usize).sub(&product, field));
    below.iter().fold(product, |product, &d| {
        let mut terms = product.coefficients().to_vec();
        let d = d as usize;
        (d..terms.len()).rev().for_each(|at| terms[at - d] = field.add(terms[at - d], terms[at]));
        Polynomial::new(terms.split_off(d))
    })
}
