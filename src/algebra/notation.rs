//! Polynomials as text: `x^2 + a^4 x + 3`, `(x^5 + 1)(x^3 + x + 1)` and, over GF(2), `0x13`.

use std::fmt;

use super::tokens::{Token, Tokens, split_radix};
use super::{Field, Polynomial};
use crate::budget::Budget;
use crate::error::{Error, Result, quoted};

/// Multiplying out takes time that grows with the square of the degree.
const LARGEST_PRODUCT_DEGREE: usize = 4096;
const MOST_FACTORS: usize = 256;
/// Room for every term of the longest word over the largest field.
const LONGEST_TEXT: usize = 2 << 20;

impl Polynomial {
    /// Reads any notation. Errors are `INVALID_SPEC`, or `LIMIT_EXCEEDED` for a degree above `max_degree`.
    pub fn parse(text: &str, field: &Field, max_degree: usize) -> Result<Self> {
        Self::parse_within(text, field, max_degree, &Budget::default())
    }

    /// For a field of the caller's choice, in which a power of α or a product can take a while.
    pub fn parse_within(text: &str, field: &Field, max_degree: usize, budget: &Budget) -> Result<Self> {
        if text.len() > LONGEST_TEXT {
            return Err(Error::limit(format!("the polynomial's text is past the limit of {LONGEST_TEXT} bytes")));
        }
        if field.order() == 2
            && let Some(polynomial) = parse_number(text.trim(), max_degree)?
        {
            return Ok(polynomial);
        }
        let mut tokens = Tokens::new(text)?;
        let polynomial = match tokens.peek() {
            Token::Sign('(') => parse_product(&mut tokens, field, max_degree.min(LARGEST_PRODUCT_DEGREE), budget)?,
            _ => parse_sum(&mut tokens, field, max_degree, budget)?,
        };
        match tokens.peek() {
            Token::End => Ok(polynomial),
            _ => Err(tokens.unexpected("a polynomial such as x^4 + x + 1 to go on or end")),
        }
    }

    /// Over GF(2): the number whose bits are the coefficients, such as `0x13`.
    pub fn to_hex(&self) -> String {
        let nibble = |bits: &[u32]| bits.iter().rev().fold(0, |nibble, bit| nibble << 1 | bit & 1);
        let digits: String =
            self.coefficients().chunks(4).rev().filter_map(|bits| char::from_digit(nibble(bits), 16)).collect();
        format!("0x{digits:0>1}")
    }

    /// With each coefficient as a power of α, such as `x^2 + a^5 x + a`.
    pub fn to_power_form(&self, field: &Field) -> String {
        self.spell(" ", |coefficient| field.power_form(coefficient))
    }

    /// A number in an expression. Over GF(2) one with a prefix is a polynomial. A decimal one stays an element, or else
    /// `3x + 2` without its field would pass.
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub(super) fn from_number(number: u128, spelling: &str, field: &Field) -> Result<Self> {
        if field.order() == 2
            && let Some(polynomial) = parse_number(spelling, u128::BITS as usize)?
            && split_radix(spelling).0 != 10
        {
            return Ok(polynomial);
        }
        field.element(number).map(Self::constant)
    }

    /// `gap` stands between a coefficient and x.
    fn spell(&self, gap: &str, number: impl Fn(u32) -> String) -> String {
        let term = |(degree, &coefficient): (usize, &u32)| {
            let power = if degree == 1 { "x".into() } else { format!("x^{degree}") };
            match (coefficient, degree) {
                (_, 0) => number(coefficient),
                (1, _) => power,
                _ => format!("{}{gap}{power}", number(coefficient)),
            }
        };
        let terms = self.coefficients().iter().enumerate().rev().filter(|&(_, &coefficient)| coefficient != 0);
        if self.is_zero() { "0".into() } else { terms.map(term).collect::<Vec<_>>().join(" + ") }
    }
}

impl fmt::Display for Polynomial {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.spell("", |coefficient| coefficient.to_string()))
    }
}

pub(super) fn degree_limit(max_degree: usize) -> Error {
    Error::limit(format!("the polynomial is past the limit on its degree, which is {max_degree} here"))
}

impl Field {
    /// A caller's number as an element.
    pub fn element(&self, number: u128) -> Result<u32> {
        u32::try_from(number).ok().filter(|&value| self.contains(value)).ok_or_else(|| {
            Error::spec(format!("{number} is not an element of {self}, whose elements are 0 to {}", self.group_order()))
        })
    }

    /// As `0`, `1`, `a` or `a^5`.
    pub(super) fn power_form(&self, element: u32) -> String {
        match self.log(element) {
            None => "0".into(),
            Some(0) => "1".into(),
            Some(1) => "a".into(),
            Some(exponent) => format!("a^{exponent}"),
        }
    }

    /// `base` to a power as [`Tokens::exponent`] reads it. The base must not be 0.
    pub(super) fn signed_pow(&self, base: u32, (negative, magnitude): (bool, u128)) -> u32 {
        let power = self.pow(base, (magnitude % u128::from(self.group_order())) as u64);
        if negative { self.inv(power) } else { power }
    }
}

/// The binary polynomial that `text` spells as a number, or `None` if it is not one number.
fn parse_number(text: &str, max_degree: usize) -> Result<Option<Polynomial>> {
    let (radix, digits) = split_radix(text);
    if !digits.starts_with(|c: char| c.is_digit(radix)) || !digits.chars().all(|c| c.is_digit(radix) || c == '_') {
        return Ok(None);
    }
    let digits = digits.replace('_', "");
    let polynomial = if radix == 10 {
        if digits.len() >= 3 && digits.chars().all(|digit| matches!(digit, '0' | '1')) {
            let (text, binary) = (quoted(text), quoted(&format!("0b{digits}")));
            return Err(Error::spec(format!(
                "{text} could be binary or decimal; write {binary} for binary, or use hex"
            )));
        }
        let too_long = |_| Error::spec(format!("{} is too long for a decimal number; write it in hex", quoted(text)));
        Polynomial::from_bits(digits.parse().map_err(too_long)?)
    } else {
        let (digits, bits) = (digits.trim_start_matches('0'), radix.ilog2());
        if digits.len() > max_degree.saturating_add(1) {
            return Err(degree_limit(max_degree));
        }
        let values = digits.chars().rev().filter_map(|digit| digit.to_digit(radix));
        Polynomial::new(values.flat_map(|value| (0..bits).map(move |bit| value >> bit & 1)).collect())
    };
    if polynomial.degree() > Some(max_degree) { Err(degree_limit(max_degree)) } else { Ok(Some(polynomial)) }
}

fn parse_product(tokens: &mut Tokens<'_>, field: &Field, max_degree: usize, budget: &Budget) -> Result<Polynomial> {
    let mut product = Polynomial::one();
    for _ in 0..MOST_FACTORS {
        tokens.expect('(')?;
        product = product.mul_within(&parse_sum(tokens, field, max_degree, budget)?, field, budget)?;
        tokens.expect(')')?;
        if product.degree() > Some(max_degree) {
            return Err(degree_limit(max_degree));
        }
        if !tokens.eat('*')? && tokens.peek() != Token::Sign('(') {
            return Ok(product);
        }
    }
    Err(Error::limit(format!("the polynomial is past the limit of {MOST_FACTORS} factors; multiply it out")))
}

fn parse_sum(tokens: &mut Tokens<'_>, field: &Field, max_degree: usize, budget: &Budget) -> Result<Polynomial> {
    let mut coefficients = Vec::new();
    let mut negative = tokens.eat('-')?;
    loop {
        budget.check()?;
        let (coefficient, degree) = parse_term(tokens, field)?;
        let degree = usize::try_from(degree).ok().filter(|&degree| degree <= max_degree);
        let degree = degree.ok_or_else(|| degree_limit(max_degree))?;
        coefficients.resize(coefficients.len().max(degree + 1), 0);
        let term = if negative { field.neg(coefficient) } else { coefficient };
        coefficients[degree] = field.add(coefficients[degree], term);
        negative = tokens.eat('-')?;
        if !negative && !tokens.eat('+')? {
            return Ok(Polynomial::new(coefficients));
        }
    }
}

/// An optional coefficient and an optional power of x, but not neither: `(coefficient, degree)`.
fn parse_term(tokens: &mut Tokens<'_>, field: &Field) -> Result<(u32, u128)> {
    let optional_exponent = |tokens: &mut Tokens<'_>| {
        tokens.advance()?;
        if tokens.eat('^')? { tokens.exponent() } else { Ok((false, 1)) }
    };
    let coefficient = match tokens.peek() {
        Token::Number(number) => {
            tokens.advance()?;
            field.element(number)?
        }
        Token::Alpha => field.signed_pow(field.alpha(), optional_exponent(tokens)?),
        Token::Variable => 1,
        _ => return Err(tokens.unexpected("a term such as x^4, 3x or a^2")),
    };
    let starred = tokens.eat('*')?;
    match tokens.peek() {
        Token::Variable => match optional_exponent(tokens)? {
            (false, degree) => Ok((coefficient, degree)),
            (true, _) => Err(Error::spec("a polynomial has no negative powers of x")),
        },
        _ if starred => Err(tokens.unexpected("x")),
        _ => Ok((coefficient, 0)),
    }
}
