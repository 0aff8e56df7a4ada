//! The residues modulo an integer or a polynomial. They make a field only if the modulus is prime or irreducible;
//! otherwise each residue but 0 is either a unit or a zero divisor.

use num_bigint::BigUint;

use super::euclid;
use crate::algebra::Domain;
use crate::algebra::integers::prime_factors;
use crate::budget::Budget;
use crate::error::{Error, Result};

pub struct Ring<'a, D: Domain> {
    pub domain: &'a D,
    /// Positive or monic, and no unit.
    pub modulus: D::Element,
    budget: &'a Budget,
}

/// What a residue other than 0 can be multiplied by to give 1, or else 0.
pub enum Partner<E> {
    Inverse(E),
    Annihilator(E),
}

impl<'a, D: Domain> Ring<'a, D> {
    pub fn new(domain: &'a D, modulus: &D::Element, budget: &'a Budget) -> Result<Self> {
        if domain.residues(modulus) < 2_u32.into() {
            return Err(Error::data("a modulus is a whole number from 2, or a polynomial of degree 1 or more"));
        }
        Ok(Self { domain, modulus: domain.mul(modulus, &domain.normaliser(modulus)), budget })
    }

    pub fn size(&self) -> BigUint {
        self.domain.residues(&self.modulus)
    }

    pub fn reduce(&self, a: &D::Element) -> D::Element {
        self.domain.div_rem(a, &self.modulus).1
    }

    pub fn add(&self, a: &D::Element, b: &D::Element) -> D::Element {
        self.reduce(&self.domain.add(a, b))
    }

    pub fn sub(&self, a: &D::Element, b: &D::Element) -> D::Element {
        self.reduce(&self.domain.sub(a, b))
    }

    pub fn mul(&self, a: &D::Element, b: &D::Element) -> Result<D::Element> {
        self.budget.check().map(|()| self.reduce(&self.domain.mul(a, b)))
    }

    pub fn pow(&self, a: &D::Element, exponent: u128) -> Result<D::Element> {
        (0..u128::BITS - exponent.leading_zeros()).rev().try_fold(self.domain.nth(1), |power, bit| {
            let square = self.mul(&power, &power)?;
            if exponent >> bit & 1 == 1 { self.mul(&square, a) } else { Ok(square) }
        })
    }

    pub fn partner(&self, a: &D::Element) -> Result<Partner<D::Element>> {
        let found = euclid(self.domain, (&self.reduce(a), &self.modulus), self.budget, |_| Ok(()))?;
        Ok(match found.remainder == self.domain.nth(1) {
            true => Partner::Inverse(self.reduce(&found.s)),
            false => Partner::Annihilator(self.domain.div_rem(&self.modulus, &found.remainder).0),
        })
    }

    pub fn inverse(&self, a: &D::Element) -> Result<D::Element> {
        match self.partner(a)? {
            Partner::Inverse(inverse) => Ok(inverse),
            Partner::Annihilator(cofactor) => {
                let shared = self.domain.div_rem(&self.modulus, &cofactor).0;
                let [a, modulus, shared] = [a, &self.modulus, &shared].map(|each| abridged(self.domain.write(each)));
                Err(Error::data(format!("{a} has no inverse modulo {modulus}: both are multiples of {shared}")))
            }
        }
    }

    /// The least power of a unit that is 1, in a ring with this many units.
    pub fn order(&self, unit: &D::Element, units: u32) -> Result<u32> {
        let mut order = u64::from(units);
        for (prime, _) in prime_factors(order) {
            while order.is_multiple_of(prime) && self.pow(unit, (order / prime).into())? == self.domain.nth(1) {
                order /= prime;
            }
        }
        Ok(order as u32)
    }
}

/// Euler's function of the product of `factors`: how many of its residues are units.
pub fn totient<D: Domain>(domain: &D, factors: &[(D::Element, u32)]) -> BigUint {
    let of_power = |(prime, times): &(D::Element, u32)| {
        let residues = domain.residues(prime);
        residues.pow(times - 1) * (residues - 1_u32)
    };
    factors.iter().map(of_power).product()
}

/// So that a huge polynomial cannot make a huge error.
fn abridged(text: String) -> String {
    const LONGEST: usize = 80;
    if text.len() > LONGEST { format!("{}…", &text[..text.floor_char_boundary(LONGEST)]) } else { text }
}
