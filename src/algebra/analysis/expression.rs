//! A calculator for elements and polynomials, by recursive descent.
//!
//! From the loosest binding to the tightest: `mod` and `div`; `+` and `-`; `*`, `/` and juxtaposition; `^`.
//! An element is a polynomial of degree 0.

use num_bigint::BigUint;

use crate::algebra::notation::degree_limit;
use crate::algebra::tokens::{Token, Tokens, split_radix};
use crate::algebra::{Domain, Field, Integers, LARGEST_DEGREE, Polynomial, Polynomials, Ring, Spelling, totient};
use crate::budget::Budget;
use crate::error::{Error, Reason, Result, quoted};

const LONGEST_EXPRESSION: usize = 1 << 16;
const DEEPEST_NESTING: usize = 64;
const FUNCTIONS: &str = "div(f, g), mod(f, g), gcd(f, g), lcm(f, g), inverse(f, g), eval(f, e), inv(e), sqrt(e), log(e), \
                         trace(e), minpoly(e), order(f), totient(f), reciprocal(f) and derivative(f)";

pub enum Answer {
    Polynomial(Polynomial),
    /// A logarithm, an order or a totient, which is no element.
    Integer(BigUint),
}

/// Errors are `INVALID_DATA`, unless a limit is passed.
pub fn evaluate(expression: &str, field: &Field, budget: &Budget) -> Result<Answer> {
    check_length(expression)?;
    let whole = Tokens::new(expression).and_then(|tokens| Calculator { tokens, field, budget, depth: 0 }.whole());
    whole.map_err(as_invalid_data)
}

pub(super) fn check_length(expression: &str) -> Result<()> {
    if expression.len() > LONGEST_EXPRESSION {
        return Err(Error::limit(format!("the expression is past the limit of {LONGEST_EXPRESSION} bytes")));
    }
    Ok(())
}

pub(super) fn check_depth(depth: usize) -> Result<()> {
    if depth > DEEPEST_NESTING {
        return Err(Error::limit(format!("the expression is past the limit on depth, {DEEPEST_NESTING} brackets")));
    }
    Ok(())
}

/// Text that would be `INVALID_SPEC` in a spec is `INVALID_DATA` where it is the subject of a call.
pub fn as_invalid_data(error: Error) -> Error {
    if error.reason() == Reason::InvalidSpec { Error::data(error.detail()) } else { error }
}

enum Value {
    Known(Answer),
    /// Not yet multiplied out, so that `x^1000000 mod g` works.
    Power(Polynomial, u128),
}

impl From<Polynomial> for Value {
    fn from(polynomial: Polynomial) -> Self {
        Self::Known(Answer::Polynomial(polynomial))
    }
}

struct Calculator<'a> {
    tokens: Tokens<'a>,
    field: &'a Field,
    budget: &'a Budget,
    depth: usize,
}

impl Calculator<'_> {
    fn whole(&mut self) -> Result<Answer> {
        match self.expression()? {
            _ if self.tokens.peek() != Token::End => Err(self.tokens.unexpected("an operator")),
            Value::Known(answer) => Ok(answer),
            power => self.operand(power).map(Answer::Polynomial),
        }
    }

    fn expression(&mut self) -> Result<Value> {
        self.depth += 1;
        check_depth(self.depth)?;
        let mut value = self.sum()?;
        while let operator @ (Token::Word("mod" | "div") | Token::Sign('%')) = self.tokens.peek() {
            self.tokens.advance()?;
            let divisor = self.sum().and_then(|divisor| self.operand(divisor))?;
            value = match operator {
                Token::Word("div") => self.divide(&self.operand(value)?, &divisor)?.0,
                _ => self.remainder(value, &divisor)?,
            }
            .into();
        }
        self.depth -= 1;
        Ok(value)
    }

    fn sum(&mut self) -> Result<Value> {
        let mut value =
            if self.tokens.peek() == Token::Sign('-') { Polynomial::zero().into() } else { self.product()? };
        while let Token::Sign(sign @ ('+' | '-')) = self.tokens.peek() {
            self.tokens.advance()?;
            let (left, right) = (self.operand(value)?, self.product().and_then(|term| self.operand(term))?);
            value = if sign == '+' { left.add(&right, self.field) } else { left.sub(&right, self.field) }.into();
        }
        Ok(value)
    }

    fn product(&mut self) -> Result<Value> {
        let mut value = self.power()?;
        loop {
            let operator = self.tokens.peek();
            match operator {
                Token::Sign('*' | '/') => self.tokens.advance()?,
                Token::Word("mod" | "div") => return Ok(value),
                Token::Variable | Token::Alpha | Token::Word(_) | Token::Sign('(') => {}
                _ => return Ok(value),
            }
            let (left, right) = (self.operand(value)?, self.power().and_then(|factor| self.operand(factor))?);
            value = if operator == Token::Sign('/') {
                self.divide_exactly(&left, &right)?
            } else {
                self.multiply(&left, &right)?
            }
            .into();
        }
    }

    fn power(&mut self) -> Result<Value> {
        let base = self.atom()?;
        if !self.tokens.eat('^')? {
            return Ok(base);
        }
        let (base, (negative, magnitude)) = (self.operand(base)?, self.tokens.exponent()?);
        match base.degree() {
            None if negative => Err(division_by_zero()),
            None => Ok(Polynomial::constant((magnitude == 0).into()).into()),
            Some(0) => Ok(Polynomial::constant(self.field.signed_pow(base.leading(), (negative, magnitude))).into()),
            Some(_) if negative => Err(Error::data("only an element has negative powers, not a polynomial in x")),
            Some(_) => Ok(Value::Power(base, magnitude)),
        }
    }

    fn atom(&mut self) -> Result<Value> {
        let (token, spelling) = (self.tokens.peek(), self.tokens.spelling());
        if matches!(token, Token::End) || matches!(token, Token::Sign(sign) if sign != '(') {
            return Err(self.tokens.unexpected("a number, a, x, a function or a bracket"));
        }
        self.tokens.advance()?;
        Ok(match token {
            Token::Number(number) => Polynomial::from_number(number, spelling, self.field)?.into(),
            Token::Alpha => Polynomial::constant(self.field.alpha()).into(),
            Token::Variable => Polynomial::x().into(),
            Token::Word(name) => self.call(name)?,
            _ => {
                let inner = self.expression()?;
                self.tokens.expect(')')?;
                inner
            }
        })
    }

    fn call(&mut self, name: &str) -> Result<Value> {
        if !self.tokens.eat('(')? {
            return Err(unknown(name));
        }
        if let Some(integer) = self.integer_function(name)? {
            return Ok(Value::Known(Answer::Integer(integer)));
        }
        let first = self.expression().and_then(|argument| self.operand(argument))?;
        let value = if self.tokens.eat(',')? {
            let second = self.expression().and_then(|argument| self.operand(argument))?;
            self.binary_function(name, &first, &second)?.into()
        } else {
            self.unary_function(name, &first)?
        };
        self.tokens.expect(')')?;
        Ok(value)
    }

    /// `totient(n)` and `inverse(a, n)` of numbers in decimal. As elements those would have no use.
    fn integer_function(&mut self, name: &str) -> Result<Option<BigUint>> {
        let (mut ahead, mut numbers) = (self.tokens.clone(), Vec::new());
        while let (Token::Number(number), (10, _)) = (ahead.peek(), split_radix(ahead.spelling())) {
            numbers.push(number.into());
            ahead.advance()?;
            if !ahead.eat(',')? {
                break;
            }
        }
        let integer = match (name, &numbers[..], ahead.eat(')')?) {
            ("totient", [n], true) => self.totient(&Integers, n)?,
            ("inverse", [a, n], true) => Ring::new(&Integers, n, self.budget)?.inverse(a)?.into_parts().1,
            _ => return Ok(None),
        };
        self.tokens = ahead;
        Ok(Some(integer))
    }

    fn totient<D: Domain>(&self, domain: &D, of: &D::Element) -> Result<BigUint> {
        if *of == domain.nth(0) {
            return Err(Error::data("totient is not defined for zero"));
        }
        Ok(totient(domain, &domain.factors(of, self.budget)?))
    }

    fn polynomials(&self) -> Polynomials<'_> {
        Polynomials(Spelling::accepted(self.field, false))
    }

    fn binary_function(&self, name: &str, first: &Polynomial, second: &Polynomial) -> Result<Polynomial> {
        self.check_work(first.coefficients().len(), second)?;
        Ok(match name {
            "div" => self.divide(first, second)?.0,
            "mod" => self.divide(first, second)?.1,
            "gcd" => first.gcd_within(second, self.field, self.budget)?,
            "inverse" => Ring::new(&self.polynomials(), second, self.budget)?.inverse(first)?,
            "lcm" => match first.lcm_within(second, self.field, self.budget)? {
                multiple if multiple.degree() > Some(LARGEST_DEGREE) => return Err(degree_limit(LARGEST_DEGREE)),
                multiple => multiple,
            },
            "eval" => Polynomial::constant(first.evaluate(element(second, name)?, self.field)),
            _ => return Err(unknown(name)),
        })
    }

    fn unary_function(&self, name: &str, argument: &Polynomial) -> Result<Value> {
        let field = self.field;
        let undefined = || Error::data(format!("{name} is not defined for zero"));
        let integer = |integer: BigUint| Value::Known(Answer::Integer(integer));
        Ok(match name {
            "inv" => self.divide(&Polynomial::one(), &Polynomial::constant(element(argument, name)?))?.0.into(),
            "sqrt" => {
                let square = element(argument, name)?;
                let no_root = || Error::data(format!("{square} has no square root in {field}"));
                Polynomial::constant(field.sqrt(square).ok_or_else(no_root)?).into()
            }
            "log" => integer(field.log(element(argument, name)?).ok_or_else(undefined)?.into()),
            "order" if argument.degree() > Some(0) => integer(self.period(argument)?),
            "order" => integer(field.element_order(argument.leading()).ok_or_else(undefined)?.into()),
            "totient" => integer(self.totient(&self.polynomials(), argument)?),
            "trace" => Polynomial::constant(field.trace(element(argument, name)?)).into(),
            "minpoly" => field.minimal_polynomial(element(argument, name)?).into(),
            "reciprocal" => argument.reciprocal().into(),
            "derivative" => argument.derivative(field).into(),
            _ => return Err(unknown(name)),
        })
    }

    fn period(&self, polynomial: &Polynomial) -> Result<BigUint> {
        if polynomial.coefficient(0) == 0 {
            return Err(Error::data("a multiple of x has no order"));
        }
        let period = polynomial.period(&polynomial.factors(self.field, self.budget)?, self.field, self.budget)?;
        period.ok_or_else(|| Error::limit("this order needs a group order factored that is past the limit of 128 bits"))
    }

    /// A value as something to compute with.
    fn operand(&self, value: Value) -> Result<Polynomial> {
        self.budget.check()?;
        match value {
            Value::Known(Answer::Polynomial(polynomial)) => Ok(polynomial),
            Value::Known(Answer::Integer(_)) => {
                Err(Error::data("log, order and totient give whole numbers, not elements, so they must stand alone"))
            }
            Value::Power(base, exponent) => {
                (0..u128::BITS - exponent.leading_zeros()).rev().try_fold(Polynomial::one(), |power, bit| {
                    let square = self.multiply(&power, &power)?;
                    if exponent >> bit & 1 == 1 { self.multiply(&square, &base) } else { Ok(square) }
                })
            }
        }
    }

    fn multiply(&self, left: &Polynomial, right: &Polynomial) -> Result<Polynomial> {
        if left.degree().unwrap_or(0) + right.degree().unwrap_or(0) > LARGEST_DEGREE {
            return Err(degree_limit(LARGEST_DEGREE));
        }
        let (sparse, dense) = if left.weight() <= right.weight() { (left, right) } else { (right, left) };
        self.check_work(sparse.weight(), dense)?;
        left.mul_within(right, self.field, self.budget)
    }

    fn divide(&self, dividend: &Polynomial, divisor: &Polynomial) -> Result<(Polynomial, Polynomial)> {
        let degree = divisor.degree().ok_or_else(division_by_zero)?;
        self.check_work(dividend.coefficients().len().saturating_sub(degree), divisor)?;
        dividend.div_rem_within(divisor, self.field, self.budget)
    }

    fn divide_exactly(&self, dividend: &Polynomial, divisor: &Polynomial) -> Result<Polynomial> {
        match self.divide(dividend, divisor)? {
            (quotient, remainder) if remainder.is_zero() => Ok(quotient),
            _ => Err(Error::data("the division leaves a remainder; div gives the quotient, and mod the remainder")),
        }
    }

    fn remainder(&self, dividend: Value, divisor: &Polynomial) -> Result<Polynomial> {
        let Value::Power(base, exponent) = dividend else {
            return Ok(self.divide(&self.operand(dividend)?, divisor)?.1);
        };
        self.check_work(divisor.coefficients().len(), divisor)?;
        self.divide(&base, divisor)?.1.pow_mod(exponent, divisor, self.field, self.budget)
    }

    /// Refuses one operation that would make too many passes over a polynomial.
    fn check_work(&self, passes: usize, polynomial: &Polynomial) -> Result<()> {
        let limit = (8 * self.field.factoring_limit()).pow(2);
        if passes.saturating_mul(polynomial.coefficients().len()) > limit {
            let field = self.field;
            return Err(Error::limit(format!(
                "one operation is past the limit of {limit} products of terms over {field}"
            )));
        }
        Ok(())
    }
}

fn element(argument: &Polynomial, function: &str) -> Result<u32> {
    match argument.degree() {
        None | Some(0) => Ok(argument.leading()),
        Some(_) => Err(Error::data(format!("{function} takes an element, not a polynomial in x"))),
    }
}

fn division_by_zero() -> Error {
    Error::data("the expression divides by zero")
}

fn unknown(name: &str) -> Error {
    Error::data(format!("{} is not known in this form; there are a, x and the functions {FUNCTIONS}", quoted(name)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn run(order: u64, expression: &str) -> Result<String> {
        Ok(match evaluate(expression, &Field::of_order(order)?, &Budget::default())? {
            Answer::Polynomial(polynomial) => polynomial.to_string(),
            Answer::Integer(integer) => integer.to_string(),
        })
    }

    #[test]
    fn gives_textbook_answers() {
        for (order, expression, expected) in [
            (16, "a^4 + a^5", "5"),
            (16, "sqrt(a^5) a^-10", "1"),
            (16, "a^3 / a^9", "10"),
            (16, "order(α⁵)", "3"),
            (16, "log(3)", "4"),
            (16, "trace(a^3)", "1"),
            (16, "minpoly(a^7)", "x^4 + x^3 + 1"),
            (16, "(x+a)(x+a^2)*(x+a^3)(x+a^4)", "x^4 + 13x^3 + 12x^2 + 8x + 7"),
            (16, "eval(x^4 + x + 1, a^2)", "0"),
            (2, "x^5 + 1 mod x^3 + x^2 + 1", "x"),
            (2, "x^15000000000000000000004 mod (x^4 + x + 1)", "x + 1"),
            (2, "x^7 div x^3 + x + 1", "x^4 + x^2 + x + 1"),
            (2, "lcm(x^2 + 1, x^3 + 1)", "x^4 + x^3 + x + 1"),
            (2, "order((x + 1)^3 (x^2 + x + 1))", "12"),
            (2, "inverse(x^2 + 1, x^4 + x + 1)", "x^3 + x + 1"),
            (2, "inverse(x, 0x13) x mod 0x13", "1"),
            (2, "inverse(7, 26)", "15"),
            (2, "totient(255)", "128"),
            (2, "totient(1)", "1"),
            (2, "totient(x^7 + 1)", "49"),
            (3, "-x^2 - (x + 1)^3", "2x^3 + 2x^2 + 2"),
            (7, "sqrt(2) + inv(3) + 0^0", "2"),
        ] {
            assert_eq!(run(order, expression).as_deref(), Ok(expected), "{expression}");
        }
    }

    #[test]
    fn a_binary_polynomial_may_be_a_number_with_a_prefix() {
        assert!(run(2, "x^7 mod 10011").unwrap_err().detail().contains("0b10011"));
        assert_eq!(run(2, "x^100 mod 0b10011").as_deref(), Ok("x^2 + x + 1"));
        assert_eq!(run(2, "0x3 * 0o7 + 1").as_deref(), Ok("x^3"));
        // Without its field, this must not pass for a binary polynomial.
        assert!(run(2, "3x + 2").unwrap_err().detail().contains("not an element of GF(2)"));
        assert_eq!(run(256, "101 + 0x13").as_deref(), Ok("118"));
    }

    #[test]
    fn refuses_what_has_no_answer() {
        for expression in
            ["", "1/0", "0^-1", "x/(x+1)", "sqrt(3)", "log(0)", "log(2)+1", "7", "1 2", "y", "gcd(x)", "x^2 mod 0"]
        {
            assert_eq!(run(7, expression).unwrap_err().reason(), Reason::InvalidData, "{expression}");
        }
        for expression in ["inverse(x + 1, x^2 - 1)", "inverse(4, 26)", "inverse(x, 1)", "totient(0)", "totient(2, 3)"]
        {
            assert_eq!(run(7, expression).unwrap_err().reason(), Reason::InvalidData, "{expression}");
        }
        for expression in ["(".repeat(5000), "x^99999999999".into(), "(x^2+x+3)^30000".into(), "1+".repeat(40_000)] {
            assert_eq!(run(929, &expression).unwrap_err().reason(), Reason::LimitExceeded);
        }
    }
}
