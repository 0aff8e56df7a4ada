//! Arithmetic on residues. Each step is reduced, and a division multiplies by an inverse.

use super::expression::{check_depth, check_length};
use crate::algebra::tokens::{Token, Tokens};
use crate::algebra::{Domain, Ring};
use crate::error::Result;

impl<D: Domain> Ring<'_, D> {
    /// Numbers, a and x, joined by `+ - * / ^` and brackets.
    pub fn evaluate(&self, expression: &str) -> Result<D::Element> {
        check_length(expression)?;
        let mut tokens = Tokens::new(expression)?;
        let value = self.sum(&mut tokens, 1)?;
        if tokens.peek() == Token::End { Ok(value) } else { Err(tokens.unexpected("an operator")) }
    }

    fn sum(&self, tokens: &mut Tokens<'_>, depth: usize) -> Result<D::Element> {
        check_depth(depth)?;
        let (mut sum, mut negative) = (D::Element::default(), tokens.eat('-')?);
        loop {
            let term = self.term(tokens, depth)?;
            sum = if negative { self.sub(&sum, &term) } else { self.add(&sum, &term) };
            negative = tokens.eat('-')?;
            if !negative && !tokens.eat('+')? {
                return Ok(sum);
            }
        }
    }

    fn term(&self, tokens: &mut Tokens<'_>, depth: usize) -> Result<D::Element> {
        let mut product = self.factor(tokens, depth)?;
        loop {
            let divides = tokens.eat('/')?;
            let is_implied = matches!(tokens.peek(), Token::Variable | Token::Alpha | Token::Sign('('));
            if !(divides || is_implied || tokens.eat('*')?) {
                return Ok(product);
            }
            let factor = self.factor(tokens, depth)?;
            product = self.mul(&product, &if divides { self.inverse(&factor)? } else { factor })?;
        }
    }

    fn factor(&self, tokens: &mut Tokens<'_>, depth: usize) -> Result<D::Element> {
        let base = match tokens.peek() {
            token @ (Token::Number(_) | Token::Variable | Token::Alpha) => {
                let atom = self.domain.atom(token, tokens.spelling())?;
                tokens.advance().map(|()| self.reduce(&atom))?
            }
            Token::Sign('(') => {
                tokens.advance()?;
                let inner = self.sum(tokens, depth + 1)?;
                tokens.expect(')').map(|()| inner)?
            }
            _ => return Err(tokens.unexpected("a number, x, a or a bracket")),
        };
        if !tokens.eat('^')? {
            return Ok(base);
        }
        let (negative, magnitude) = tokens.exponent()?;
        self.pow(&if negative { self.inverse(&base)? } else { base }, magnitude)
    }
}
