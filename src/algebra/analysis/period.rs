//! The period of a polynomial: the least e for which it divides x^e − 1.
//!
//! Modulo an irreducible polynomial of degree d, the order of x divides q^d − 1, and is found by dividing out each
//! prime for as long as the power stays 1.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use num_bigint::BigUint;
use num_integer::Integer;

use super::group_order::GroupOrder;
use crate::algebra::{Factor, Field, LARGEST_DEGREE, Polynomial};
use crate::budget::Budget;
use crate::error::Result;

impl Polynomial {
    /// The period, given the polynomial's own factors. There is none if x divides it, and it is also `None` where it
    /// is too long to count to and the group order of a factor cannot be factored.
    pub fn period(&self, factors: &[Factor], field: &Field, budget: &Budget) -> Result<Option<BigUint>> {
        if self.coefficient(0) == 0 {
            return Ok(None);
        }
        if self.is_x_n_minus_one(field) {
            return Ok(self.degree().map(BigUint::from));
        }
        let mut groups = HashMap::new();
        let mut period = BigUint::from(1u8);
        for Factor { polynomial, multiplicity } in factors {
            let group = match groups.entry(polynomial.degree().unwrap_or(0)) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => {
                    let group = GroupOrder::of(field.order(), *entry.key(), budget)?;
                    entry.insert(group)
                }
            };
            let order = match group {
                Some(group) => Some(polynomial.order_of_x(group, field, budget)?),
                None => polynomial.count_order_of_x(field, budget)?,
            };
            let Some(order) = order else { return Ok(None) };
            // A repeated factor multiplies the period by the least power of p that reaches its multiplicity.
            let mut stretch = 1;
            while stretch < u64::from(*multiplicity) {
                stretch *= u64::from(field.characteristic());
            }
            period = period.lcm(&(BigUint::from(order) * stretch));
        }
        Ok(Some(period))
    }

    /// Modulo this irreducible polynomial, which is not x.
    pub(super) fn order_of_x(&self, group: &GroupOrder, field: &Field, budget: &Budget) -> Result<u128> {
        let mut order = group.value;
        for &prime in &group.primes {
            while order.is_multiple_of(prime) && Self::x().pow_mod(order / prime, self, field, budget)?.is_one() {
                order /= prime;
            }
        }
        Ok(order)
    }

    /// Finds the order where it is short, as for the generator of a cyclic code.
    fn count_order_of_x(&self, field: &Field, budget: &Budget) -> Result<Option<u128>> {
        let mut power = Self::one();
        for order in 1..=LARGEST_DEGREE as u128 {
            budget.check()?;
            power = power.shift(1).rem(self, field);
            if power.is_one() {
                return Ok(Some(order));
            }
        }
        Ok(None)
    }
}

/// What can be said of one polynomial.
#[derive(Clone, Debug)]
pub struct PolynomialFacts {
    pub factors: Vec<Factor>,
    pub irreducible: bool,
    /// `None` for an irreducible polynomial whose period is not known.
    pub primitive: Option<bool>,
    pub period: Option<BigUint>,
}

impl PolynomialFacts {
    pub fn of(polynomial: &Polynomial, field: &Field, budget: &Budget) -> Result<Self> {
        let factors = polynomial.factors(field, budget)?;
        let period = polynomial.period(&factors, field, budget)?;
        let irreducible = matches!(factors[..], [Factor { multiplicity: 1, .. }]);
        let primitive = if irreducible && polynomial.coefficient(0) != 0 {
            let elements = BigUint::from(field.order()).pow(polynomial.degree().unwrap_or(0) as u32);
            period.as_ref().map(|period| period + 1u8 == elements)
        } else {
            Some(false)
        };
        Ok(Self { factors, irreducible, primitive, period })
    }
}
