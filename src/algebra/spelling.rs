//! Elements as text, in integers or in powers of α: `3` and `a^4` are the same element of GF(16).

use super::tokens::{Token, Tokens};
use super::{Field, LARGEST_TABULATED_ORDER, Polynomial};
use crate::error::{Error, Result, quoted};

/// How an answer writes the elements of a field.
#[derive(Clone, Copy)]
pub struct Spelling<'a> {
    pub field: &'a Field,
    powers: bool,
}

impl<'a> Spelling<'a> {
    pub fn new(field: &'a Field, powers: bool) -> Result<Self> {
        if powers {
            field.check_powers().map_err(|error| error.at("powers"))?;
        }
        Ok(Self { field, powers })
    }

    /// For a field that [`Self::new`] has accepted. Any other is written in integers.
    #[inline]
    pub fn accepted(field: &'a Field, powers: bool) -> Self {
        Self { field, powers: powers && field.order() <= LARGEST_TABULATED_ORDER }
    }

    pub fn element(self, value: u32) -> String {
        if self.powers { self.field.power_form(value) } else { value.to_string() }
    }

    /// As `1 a^4 0`, and over GF(2) as a run of digits.
    pub fn row(self, values: &[u32]) -> String {
        self.joined(values, if self.field.order() == 2 { "" } else { " " })
    }

    /// As `[1, a^4, 0]`, for a sentence.
    pub fn list(self, values: &[u32]) -> String {
        format!("[{}]", self.joined(values, ", "))
    }

    /// The text that goes beside a list of integers, if powers were asked for and there is something to write.
    pub fn in_powers(self, values: &[u32]) -> Option<String> {
        (self.powers && !values.is_empty()).then(|| self.joined(values, " "))
    }

    pub fn polynomial(self, polynomial: &Polynomial) -> String {
        if self.powers { polynomial.to_power_form(self.field) } else { polynomial.to_string() }
    }

    /// The most bytes that an element and its separator take.
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub fn element_bytes(self) -> usize {
        self.field.order().ilog10() as usize + if self.powers { 4 } else { 2 }
    }

    fn joined(self, values: &[u32], separator: &str) -> String {
        let mut text = String::new();
        for &value in values {
            if !text.is_empty() {
                text += separator;
            }
            text += &self.element(value);
        }
        text
    }
}

/// The words of a row such as `1 a^4 0` or `[1, 3, 0]`.
pub fn words(row: &str) -> impl Iterator<Item = &str> + Clone {
    let inner = row.trim().trim_start_matches('[').trim_end_matches(']');
    inner.split(|c: char| c.is_whitespace() || c == ',').filter(|word| !word.is_empty())
}

impl Field {
    /// Without tables each power and logarithm is a computation, so a long list of them could not be bounded.
    pub fn check_powers(&self) -> Result<()> {
        match self.order() {
            ..=LARGEST_TABULATED_ORDER => Ok(()),
            _ => Err(Error::limit(format!(
                "{self} is past the limit on lists of powers of α, order {LARGEST_TABULATED_ORDER}; use integers"
            ))),
        }
    }

    /// Reads an integer or a power of α. Errors are `INVALID_SPEC` or `LIMIT_EXCEEDED`.
    pub fn parse_element(&self, word: &str) -> Result<u32> {
        let mut tokens = Tokens::new(word)?;
        let first = tokens.peek();
        if !matches!(first, Token::Number(_) | Token::Alpha) {
            return Err(tokens.unexpected("an element such as 0, 1, a or a^5"));
        }
        tokens.advance()?;
        let element = match first {
            Token::Number(number) => self.element(number)?,
            _ if self.order() == 2 => {
                let detail =
                    format!("{} is a power of α, but the field is GF(2), which has only 0 and 1", quoted(word));
                return Err(Error::spec(detail));
            }
            _ => {
                self.check_powers()?;
                self.signed_pow(self.alpha(), if tokens.eat('^')? { tokens.exponent()? } else { (false, 1) })
            }
        };
        if tokens.peek() == Token::End {
            Ok(element)
        } else {
            Err(tokens.unexpected("one element, such as a^5, to end"))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::Matrix;
    use crate::error::Reason;

    #[test]
    fn every_element_reads_back_in_both_spellings() {
        for field in [2, 3, 4, 9, 16, 929].map(|order| Field::of_order(order).unwrap()) {
            let all = Vec::from_iter(0..=field.group_order());
            for powers in [false, true] {
                let row = Spelling::new(&field, powers).unwrap().row(&all);
                assert_eq!(Matrix::parse(&[row], &field).unwrap().row(0), all);
            }
        }
    }

    #[test]
    fn powers_are_read_as_books_print_them_and_never_guessed() {
        let field = Field::of_order(16).unwrap();
        let row = Matrix::parse(&["[α¹², a^9, alpha^10, a**3, a^{20}, a^-9, 7]"], &field).unwrap();
        assert_eq!(row.row(0), [15, 10, 7, 8, 6, 12, 7]);
        for word in ["a2", "2a", "a^", "a+1", "x", "16", "a^a", ""] {
            assert_eq!(field.parse_element(word).unwrap_err().reason(), Reason::InvalidSpec, "{word}");
        }
        assert!(Field::binary().parse_element("a^2").unwrap_err().detail().contains("GF(2)"));
        let large = Field::of_order(1 << 20).unwrap();
        assert_eq!(large.parse_element("a").unwrap_err().reason(), Reason::LimitExceeded);
        assert!(Spelling::new(&large, true).is_err());
    }
}
