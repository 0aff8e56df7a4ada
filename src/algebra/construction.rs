//! Builds a field from its spec: checks the order and the polynomial, and fills in the defaults.

use super::integers::{prime_factors, prime_power};
use super::{Field, Polynomial};
use crate::budget::Budget;
use crate::error::{Error, Result};

pub(super) const LARGEST_ORDER: u64 = 1 << 32;

/// The default polynomials of GF(2^2) to GF(2^16), as in MATLAB.
const BINARY_POLYNOMIALS: [u32; 15] =
    [0x7, 0xb, 0x13, 0x25, 0x43, 0x89, 0x11d, 0x211, 0x409, 0x805, 0x1053, 0x201b, 0x4443, 0x8003, 0x1100b];

/// A field as a caller writes it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FieldSpec {
    pub order: u64,
    pub polynomial: Option<String>,
    pub primitive_element: Option<u32>,
}

impl FieldSpec {
    /// The field of that order with the default polynomial and α.
    pub fn of_order(order: u64) -> Self {
        Self { order, polynomial: None, primitive_element: None }
    }

    pub fn with_polynomial(order: u64, polynomial: impl Into<String>) -> Self {
        Self { polynomial: Some(polynomial.into()), ..Self::of_order(order) }
    }
}

impl Field {
    /// Errors blame `order`, `polynomial` or `primitive_element`.
    pub fn new(spec: &FieldSpec) -> Result<Self> {
        let (characteristic, degree) = split_order(spec.order).map_err(|error| error.at("order"))?;
        let tail = match &spec.polynomial {
            Some(text) => parse_modulus(text, characteristic, degree).map_err(|error| error.at("polynomial"))?,
            None => default_modulus(characteristic, degree)?,
        };
        let field = Self::bare(characteristic, degree, tail);
        let smallest = field.smallest_primitive_element();
        match spec.primitive_element {
            None => Ok(field.with_alpha(smallest)),
            Some(alpha) if field.contains(alpha) && field.element_order(alpha) == Some(field.group_order()) => {
                Ok(field.with_alpha(alpha))
            }
            Some(alpha) => {
                let detail = format!("{alpha} is not a primitive element of {field}; the smallest is {smallest}");
                Err(Error::spec(detail).at("primitive_element"))
            }
        }
    }

    pub fn of_order(order: u64) -> Result<Self> {
        Self::new(&FieldSpec::of_order(order))
    }

    /// The field of a spec that may leave it out, which means GF(2).
    pub fn or_binary(spec: Option<&FieldSpec>) -> Result<Self> {
        spec.map_or_else(|| Ok(Self::binary()), Self::new)
    }

    /// GF(2).
    pub fn binary() -> Self {
        Self::bare(2, 1, 0).with_alpha(1)
    }

    /// GF(p), whose elements are the digits of this field's.
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub fn prime_field(&self) -> Self {
        prime_field(self.characteristic())
    }

    /// The spec with its defaults written out. A prime field needs no polynomial.
    pub fn spec(&self) -> FieldSpec {
        let polynomial = (self.degree() > 1).then(|| match self.characteristic() {
            2 => self.polynomial().to_hex(),
            _ => self.polynomial().to_string(),
        });
        FieldSpec { order: self.order(), polynomial, primitive_element: Some(self.alpha()) }
    }

    /// The polynomial over GF(p) that defines the field. For a prime field it is x − α.
    pub fn polynomial(&self) -> Polynomial {
        let mut coefficients = self.digits(self.modulus_tail());
        coefficients.push(1);
        Polynomial::new(coefficients)
    }

    fn smallest_primitive_element(&self) -> u32 {
        // The elements below p make up the prime field.
        let first = if self.degree() == 1 { 1 } else { self.characteristic() };
        let primes = prime_factors(self.order() - 1);
        (first..=self.group_order()).find(|&a| self.has_full_order(a, &primes)).unwrap_or(1)
    }

    /// `primes` are those of q − 1.
    fn has_full_order(&self, a: u32, primes: &[(u64, u32)]) -> bool {
        primes.iter().all(|(prime, _)| self.pow(a, (self.order() - 1) / prime) != 1)
    }
}

fn prime_field(prime: u32) -> Field {
    let field = Field::bare(prime, 1, 0);
    let alpha = field.smallest_primitive_element();
    field.with_alpha(alpha)
}

fn split_order(order: u64) -> Result<(u32, u32)> {
    if order > LARGEST_ORDER {
        return Err(Error::limit(format!("order {order} is past the limit on a field's order, 2^32")));
    }
    if let Some((prime, degree)) = prime_power(order) {
        return Ok((prime as u32, degree));
    }
    let is_order = |&candidate: &u64| prime_power(candidate).is_some();
    let near = (2..order).rev().find(is_order).into_iter().chain((order..).find(is_order));
    let near: Vec<String> = near.map(|order| order.to_string()).collect();
    Err(Error::spec(format!("no field has order {order}: an order is a prime power, such as {}", near.join(" or "))))
}

fn parse_modulus(text: &str, characteristic: u32, degree: u32) -> Result<u32> {
    const LONGEST_READ: usize = 256;
    let base = prime_field(characteristic);
    let modulus = Polynomial::parse(text, &base, LONGEST_READ)?;
    let problem = if modulus.degree() != Some(degree as usize) {
        let found = modulus.degree().unwrap_or(0);
        format!("has degree {found}, but the field needs degree {degree}, with the top term written")
    } else if modulus.leading() != 1 {
        "is not monic, and a field's polynomial must be".to_string()
    } else if !modulus.is_irreducible(&base, &Budget::default())? {
        format!("is reducible over {base}, and a field needs an irreducible polynomial")
    } else {
        let tail = &modulus.coefficients()[..degree as usize];
        return Ok(tail.iter().rev().fold(0, |number, digit| number * characteristic + digit));
    };
    let default = Field::bare(characteristic, degree, default_modulus(characteristic, degree)?).polynomial();
    Err(Error::spec(format!("{modulus} {problem}; {default} would work")))
}

/// The default polynomial without its leading term: from the table, or else the smallest primitive one.
fn default_modulus(characteristic: u32, degree: u32) -> Result<u32> {
    if degree == 1 {
        return Ok(0);
    }
    if let (2, Some(polynomial)) = (characteristic, BINARY_POLYNOMIALS.get(degree as usize - 2)) {
        return Ok(polynomial ^ 1 << degree);
    }
    let base = Field::bare(characteristic, 1, 0);
    let primes = prime_factors(u64::from(characteristic).pow(degree) - 1);
    // No x^m + c is primitive, so the search starts after them.
    let mut tail = characteristic;
    loop {
        let field = Field::bare(characteristic, degree, tail);
        let x = characteristic;
        if field.polynomial().is_irreducible(&base, &Budget::default())? && field.has_full_order(x, &primes) {
            return Ok(tail);
        }
        tail += 1;
    }
}
