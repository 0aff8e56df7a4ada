//! The integers and the polynomials over a field, as far as they are alike: both divide with a remainder. Euclid's
//! algorithm and the rings of residues are written once over that.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::Signed;

use crate::algebra::integers::prime_factors;
use crate::algebra::tokens::Token;
use crate::algebra::{Polynomial, Spelling};
use crate::budget::Budget;
use crate::error::{Error, Result};

const MOST_DIGITS: usize = 1000;
/// Integers are factored by trial.
const LARGEST_FACTORED_BITS: u32 = 40;

pub trait Domain {
    /// The default is zero.
    type Element: Clone + Default + PartialEq;

    /// `Z`, or as `GF(2)[x]`.
    fn name(&self) -> String;
    /// Errors are `INVALID_SPEC` or `LIMIT_EXCEEDED`.
    fn parse(&self, text: &str) -> Result<Self::Element>;
    /// The value of a number or a letter in an expression.
    fn atom(&self, token: Token<'_>, spelling: &str) -> Result<Self::Element>;
    fn write(&self, a: &Self::Element) -> String;

    /// The elements in order of size: a polynomial's number has its coefficients as digits.
    fn nth(&self, number: u32) -> Self::Element;
    /// The inverse of [`Self::nth`].
    fn number(&self, a: &Self::Element) -> u32;

    fn add(&self, a: &Self::Element, b: &Self::Element) -> Self::Element;
    fn sub(&self, a: &Self::Element, b: &Self::Element) -> Self::Element;
    fn mul(&self, a: &Self::Element, b: &Self::Element) -> Self::Element;
    /// `b` must not be zero.
    fn div_rem(&self, a: &Self::Element, b: &Self::Element) -> (Self::Element, Self::Element);
    /// The unit that makes `a` positive or monic.
    fn normaliser(&self, a: &Self::Element) -> Self::Element;

    /// How many remainders there are on division by `a`.
    fn residues(&self, a: &Self::Element) -> BigUint;
    /// The primes or monic irreducible polynomials of `a`, ascending, with their exponents.
    fn factors(&self, a: &Self::Element, budget: &Budget) -> Result<Vec<(Self::Element, u32)>>;
}

pub struct Integers;

impl Integers {
    /// Whether the text is a whole number in decimal.
    pub fn spells_one(text: &str) -> bool {
        let digits = text.trim().strip_prefix('-').unwrap_or(text.trim());
        !digits.is_empty() && digits.bytes().all(|digit| digit.is_ascii_digit())
    }
}

impl Domain for Integers {
    type Element = BigInt;

    fn name(&self) -> String {
        "Z".into()
    }

    fn parse(&self, text: &str) -> Result<BigInt> {
        if text.trim().len() > MOST_DIGITS {
            return Err(Error::limit(format!("the number is past the limit of {MOST_DIGITS} digits")));
        }
        text.trim().parse().map_err(|_| Error::spec("expected a whole number in decimal"))
    }

    fn atom(&self, token: Token<'_>, spelling: &str) -> Result<BigInt> {
        match token {
            Token::Number(number) => Ok(number.into()),
            _ => {
                Err(Error::spec(format!("there is no {spelling} among the integers; give a polynomial as the modulus")))
            }
        }
    }

    fn write(&self, a: &BigInt) -> String {
        a.to_string()
    }

    fn nth(&self, number: u32) -> BigInt {
        number.into()
    }

    fn number(&self, a: &BigInt) -> u32 {
        a.try_into().unwrap_or(u32::MAX)
    }

    fn add(&self, a: &BigInt, b: &BigInt) -> BigInt {
        a + b
    }

    fn sub(&self, a: &BigInt, b: &BigInt) -> BigInt {
        a - b
    }

    fn mul(&self, a: &BigInt, b: &BigInt) -> BigInt {
        a * b
    }

    fn div_rem(&self, a: &BigInt, b: &BigInt) -> (BigInt, BigInt) {
        let remainder = a.mod_floor(&b.abs());
        ((a - &remainder) / b, remainder)
    }

    fn normaliser(&self, a: &BigInt) -> BigInt {
        BigInt::from(if a.is_negative() { -1 } else { 1 })
    }

    fn residues(&self, a: &BigInt) -> BigUint {
        a.magnitude().clone()
    }

    fn factors(&self, a: &BigInt, _: &Budget) -> Result<Vec<(BigInt, u32)>> {
        let small = u64::try_from(a.magnitude()).ok().filter(|&small| small <= 1 << LARGEST_FACTORED_BITS);
        let too_large =
            || Error::limit(format!("the number is past the limit on factoring, 2^{LARGEST_FACTORED_BITS}"));
        Ok(prime_factors(small.ok_or_else(too_large)?)
            .into_iter()
            .map(|(prime, times)| (prime.into(), times))
            .collect())
    }
}

/// The polynomials over a field, and how to write them.
pub struct Polynomials<'a>(pub Spelling<'a>);

impl Domain for Polynomials<'_> {
    type Element = Polynomial;

    fn name(&self) -> String {
        format!("{}[x]", self.0.field)
    }

    fn parse(&self, text: &str) -> Result<Polynomial> {
        Polynomial::parse(text, self.0.field, self.0.field.factoring_limit())
    }

    fn atom(&self, token: Token<'_>, spelling: &str) -> Result<Polynomial> {
        match token {
            Token::Number(number) => Polynomial::from_number(number, spelling, self.0.field),
            Token::Alpha => Ok(Polynomial::constant(self.0.field.alpha())),
            _ => Ok(Polynomial::x()),
        }
    }

    fn write(&self, a: &Polynomial) -> String {
        self.0.polynomial(a)
    }

    fn nth(&self, number: u32) -> Polynomial {
        let order = self.0.field.order();
        let rests = std::iter::successors(Some(u64::from(number)), |rest| Some(rest / order).filter(|&rest| rest > 0));
        Polynomial::new(rests.map(|rest| (rest % order) as u32).collect())
    }

    fn number(&self, a: &Polynomial) -> u32 {
        let order = self.0.field.group_order().saturating_add(1);
        a.coefficients().iter().rev().fold(0, |number: u32, &digit| number.saturating_mul(order).saturating_add(digit))
    }

    fn add(&self, a: &Polynomial, b: &Polynomial) -> Polynomial {
        a.add(b, self.0.field)
    }

    fn sub(&self, a: &Polynomial, b: &Polynomial) -> Polynomial {
        a.sub(b, self.0.field)
    }

    fn mul(&self, a: &Polynomial, b: &Polynomial) -> Polynomial {
        a.mul(b, self.0.field)
    }

    fn div_rem(&self, a: &Polynomial, b: &Polynomial) -> (Polynomial, Polynomial) {
        a.div_rem(b, self.0.field)
    }

    fn normaliser(&self, a: &Polynomial) -> Polynomial {
        Polynomial::constant(self.0.field.inv(a.leading().max(1)))
    }

    fn residues(&self, a: &Polynomial) -> BigUint {
        a.degree().map_or(BigUint::ZERO, |degree| BigUint::from(self.0.field.order()).pow(degree as u32))
    }

    fn factors(&self, a: &Polynomial, budget: &Budget) -> Result<Vec<(Polynomial, u32)>> {
        Ok(a.factors(self.0.field, budget)?
            .into_iter()
            .map(|factor| (factor.polynomial, factor.multiplicity))
            .collect())
    }
}
