//! Splits the text of a polynomial or an expression into tokens, so that every notation reads the same afterwards.

use crate::error::{Error, Result, quoted};

const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token<'a> {
    Number(u128),
    /// x, or D or z.
    Variable,
    /// a, α or alpha.
    Alpha,
    /// One of `+ - * / % ^ ( ) ,`.
    Sign(char),
    Word(&'a str),
    End,
}

/// A cursor over the tokens of a text. Errors are `INVALID_SPEC`.
#[derive(Clone)]
pub struct Tokens<'a> {
    text: &'a str,
    /// The text from the current token on.
    here: &'a str,
    /// The text after the current token.
    rest: &'a str,
    current: Token<'a>,
    /// The current token is the `^` that a raised number implies.
    raised: bool,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Result<Self> {
        let mut tokens = Self { text, here: text, rest: text, current: Token::End, raised: false };
        tokens.advance()?;
        Ok(tokens)
    }

    pub fn peek(&self) -> Token<'a> {
        self.current
    }

    /// The current token as it was written.
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub fn spelling(&self) -> &'a str {
        &self.here[..self.here.len() - self.rest.len()]
    }

    /// Steps over `sign` if it is next.
    pub fn eat(&mut self, sign: char) -> Result<bool> {
        let found = self.current == Token::Sign(sign);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    pub fn expect(&mut self, sign: char) -> Result<()> {
        if self.eat(sign)? { Ok(()) } else { Err(self.unexpected(&format!("\"{sign}\""))) }
    }

    /// A whole number with an optional minus sign, perhaps in brackets: `(negative, magnitude)`.
    pub fn exponent(&mut self) -> Result<(bool, u128)> {
        let bracketed = self.eat('(')?;
        let negative = self.eat('-')?;
        let Token::Number(magnitude) = self.current else { return Err(self.unexpected("a whole exponent")) };
        self.advance()?;
        if bracketed {
            self.expect(')')?;
        }
        Ok((negative, magnitude))
    }

    pub fn unexpected(&self, wanted: &str) -> Error {
        let place = if self.here.is_empty() { "the end".to_string() } else { quoted(self.here) };
        Error::spec(format!("cannot read {}: expected {wanted} at {place}", quoted(self.text)))
    }

    pub fn advance(&mut self) -> Result<()> {
        self.here = self.rest.trim_start();
        let (token, length) = self.scan()?;
        self.raised = length == 0 && token != Token::End || self.raised && token == Token::Sign('-');
        (self.current, self.rest) = (token, &self.here[length..]);
        Ok(())
    }

    /// The token that opens `here`, and its length in bytes.
    fn scan(&self) -> Result<(Token<'a>, usize)> {
        let Some(first) = self.here.chars().next() else { return Ok((Token::End, 0)) };
        let sign = match first {
            _ if (first == '⁻' || SUPERSCRIPTS.contains(&first)) && !self.raised => return Ok((Token::Sign('^'), 0)),
            _ if SUPERSCRIPTS.contains(&first) => {
                return self.number(0, 10, |digit| SUPERSCRIPTS.iter().position(|&d| d == digit).map(|d| d as u32));
            }
            '0'..='9' => {
                let (radix, digits) = split_radix(self.here);
                let (radix, prefix) = if digits.starts_with(|c: char| c.is_digit(radix)) {
                    (radix, self.here.len() - digits.len())
                } else {
                    (10, 0)
                };
                return self.number(prefix, radix, |digit| digit.to_digit(radix));
            }
            'α' => return Ok((Token::Alpha, first.len_utf8())),
            'a'..='z' | 'A'..='Z' => return Ok(self.word()),
            '*' if self.here.starts_with("**") => return Ok((Token::Sign('^'), 2)),
            '+' | '-' | '*' | '/' | '%' | '^' | '(' | ')' | ',' => first,
            '−' | '–' | '⁻' => '-',
            '·' | '×' | '⋅' => '*',
            '{' | '[' => '(',
            '}' | ']' => ')',
            _ => return Err(self.unexpected("a number, x, a or an operator")),
        };
        Ok((Token::Sign(sign), first.len_utf8()))
    }

    fn number(&self, prefix: usize, radix: u32, value: impl Fn(char) -> Option<u32>) -> Result<(Token<'a>, usize)> {
        let (mut number, mut length) = (0u128, prefix);
        for (character, digit) in self.here[prefix..].chars().map_while(|c| Some((c, value(c)?))) {
            let next = number.checked_mul(radix.into()).and_then(|number| number.checked_add(digit.into()));
            number = next.ok_or_else(|| self.unexpected("a number below 2^128"))?;
            length += character.len_utf8();
        }
        Ok((Token::Number(number), length))
    }

    fn word(&self) -> (Token<'a>, usize) {
        let length = self.here.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(self.here.len());
        match &self.here[..length] {
            "x" | "X" | "D" | "z" | "Z" => (Token::Variable, 1),
            "a" | "A" | "ax" | "aX" => (Token::Alpha, 1),
            "alpha" => (Token::Alpha, length),
            word => (Token::Word(word), length),
        }
    }
}

/// Whether α stands in the text, before anything that cannot be read.
pub fn names_alpha(text: &str) -> bool {
    let Ok(mut tokens) = Tokens::new(text) else { return false };
    while !matches!(tokens.peek(), Token::Alpha | Token::End) && tokens.advance().is_ok() {}
    tokens.peek() == Token::Alpha
}

/// The radix that a `0x`, `0o` or `0b` prefix names, or 10, and the text after the prefix.
pub fn split_radix(text: &str) -> (u32, &str) {
    match text.get(..2) {
        Some("0x" | "0X") => (16, &text[2..]),
        Some("0o" | "0O") => (8, &text[2..]),
        Some("0b" | "0B") => (2, &text[2..]),
        _ => (10, text),
    }
}
