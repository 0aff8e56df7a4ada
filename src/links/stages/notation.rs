//! The constants of a link as specs write them: strings of bits, and numbers.

use crate::bits::Bits;
use crate::error::{Error, Result, quoted};

fn digits(text: &str) -> String {
    text.chars().filter(|&c| !c.is_whitespace() && !"_:,".contains(c)).collect::<String>().to_ascii_lowercase()
}

/// Four bits for each digit.
pub fn from_hex(text: &str) -> Option<Bits> {
    let mut bits = Bits::default();
    for digit in digits(text).replace("0x", "").chars() {
        bits.push_word(digit.to_digit(16)?.into(), 4);
    }
    Some(bits)
}

/// For a whole number of digits.
pub fn to_hex(bits: &Bits) -> String {
    bits.as_slice().fields(4).map(|digit| format!("{digit:x}")).collect()
}

/// The bits of a pair of fields `hex` and `bits`, of which one is given.
pub fn bit_string(hex: Option<&str>, bits: Option<&str>, most: usize) -> Result<Bits> {
    let from_bits = |text: &str| {
        let digits = digits(text);
        digits
            .strip_prefix("0b")
            .unwrap_or(&digits)
            .chars()
            .map(|digit| digit.to_digit(2).map(|bit| bit == 1))
            .collect()
    };
    let (field, text, read) = match (hex, bits) {
        (Some(text), None) => ("hex", text, from_hex(text)),
        (None, Some(text)) => ("bits", text, from_bits(text)),
        _ => return Err(Error::spec("give either hex or bits")),
    };
    read.filter(|bits: &Bits| (1..=most).contains(&bits.len())).ok_or_else(|| {
        Error::spec(format!("{} is not from 1 to {most} bits, written as {field}", quoted(text))).at(field)
    })
}

/// The fields `hex` and `bits`, of which the shorter is used.
pub fn write_bit_string(bits: &Bits) -> (Option<String>, Option<String>) {
    if bits.len().is_multiple_of(4) { (Some(to_hex(bits)), None) } else { (None, Some(bits.to_string())) }
}
