//! The text forms of a payload, as people type and save them: hex, bits, base64 and lists of symbols.
//!
//! Each parser skips what cannot change the meaning, and refuses what could be read in two ways.

use std::borrow::Cow;

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};

use crate::bits::{BitSlice, Bits};
use crate::codes::codec::symbol_bits;
use crate::error::{Error, Result};

const ANY_PADDING: GeneralPurposeConfig =
    GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent);
static STANDARD_PAD_INDIFFERENT: GeneralPurpose = GeneralPurpose::new(&base64::alphabet::STANDARD, ANY_PADDING);
static URL_SAFE_PAD_INDIFFERENT: GeneralPurpose = GeneralPurpose::new(&base64::alphabet::URL_SAFE, ANY_PADDING);

const HEX_DIGITS: &[u8; 16] = b"0123456789abcdef";

/// The value of each byte as a hex digit, or 0xff.
const HEX_VALUES: [u8; 256] = {
    let (mut values, mut digit) = ([0xff; 256], 0);
    while digit < 16 {
        values[HEX_DIGITS[digit] as usize] = digit as u8;
        values[HEX_DIGITS[digit].to_ascii_uppercase() as usize] = digit as u8;
        digit += 1;
    }
    values
};

/// A document in UTF-8 or UTF-16, with or without a byte-order mark.
pub fn text(bytes: &[u8]) -> Result<Cow<'_, str>> {
    let (units, unit): (_, fn([u8; 2]) -> u16) = match bytes {
        [0xff, 0xfe, rest @ ..] | rest @ [1..0x80, 0, ..] => (rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] | rest @ [0, 1..0x80, ..] => (rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => {
            return str::from_utf8(rest).map(Cow::from).map_err(|error| {
                let line = 1 + rest[..error.valid_up_to()].iter().filter(|&&byte| byte == b'\n').count();
                Error::request(format!("line {line} is not UTF-8; save the text as UTF-8"))
            });
        }
    };
    let (pairs, odd) = units.as_chunks();
    let decoded = char::decode_utf16(pairs.iter().map(|&pair| unit(pair))).collect::<Result<String, _>>();
    let whole = decoded.ok().filter(|_| odd.is_empty());
    whole.map(Cow::from).ok_or_else(|| Error::request("the text starts as UTF-16 but is not valid; save it as UTF-8"))
}

fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{feff}' | '\u{200b}')
}

fn is_separator(character: char) -> bool {
    matches!(character, ',' | ';' | ':' | '_' | '|' | '[' | ']' | '{' | '}' | '(' | ')')
}

/// A hyphen separates only where it stands between digits; elsewhere it would be a minus sign.
fn is_joining_hyphen(text: &str, at: usize) -> bool {
    matches!(text.as_bytes().get(at.wrapping_sub(1)..at + 2), Some([a, b'-', b]) if a.is_ascii_hexdigit() && b.is_ascii_hexdigit())
}

fn stray(text: &str, at: usize, character: char, wanted: &str) -> Error {
    Error::data(format!("character {} is {character:?}, which is not {wanted}", text[..at].chars().count()))
}

/// Two digits a byte. White space may fall anywhere, separators between bytes, and `0x7` alone is one byte.
pub fn hex(text: &str) -> Result<Vec<u8>> {
    let source = text.as_bytes();
    let digit = |at: usize| source.get(at).map(|&byte| HEX_VALUES[usize::from(byte)]).filter(|&value| value < 16);
    let half_byte = |at: usize| {
        let before = text[..at].chars().count();
        Error::data(format!("the hex has an odd number of digits before character {before}; write two for each byte"))
    };
    let mut bytes = Vec::with_capacity(text.len() / 2);
    let (mut at, mut high) = (0, None);
    loop {
        if high.is_none() {
            while let (Some(first), Some(second)) = (digit(at), digit(at + 1)) {
                bytes.push(first << 4 | second);
                at += 2;
            }
        }
        let Some(character) = text[at..].chars().next() else { break };
        if let [b'0' | b'\\', b'x' | b'X', ..] = source[at..] {
            at += 2;
            match (at..).map_while(digit).count() {
                _ if high.is_some() => return Err(half_byte(at - 2)),
                1 => high = Some(0),
                count if count % 2 == 1 => return Err(half_byte(at + count)),
                _ => {}
            }
            continue;
        }
        if let Some(value) = digit(at) {
            match high.take() {
                Some(first) => bytes.push(first << 4 | value),
                None => high = Some(value),
            }
        } else if is_separator(character) || is_joining_hyphen(text, at) {
            high.map_or(Ok(()), |_| Err(half_byte(at)))?;
        } else if !is_blank(character) {
            return Err(stray(text, at, character, "a hex digit"));
        }
        at += character.len_utf8();
    }
    high.map_or(Ok(bytes), |_| Err(half_byte(at)))
}

pub fn to_hex(bytes: &[u8]) -> String {
    let mut digits = vec![0; 2 * bytes.len()];
    for (pair, byte) in digits.as_chunks_mut().0.iter_mut().zip(bytes) {
        *pair = [HEX_DIGITS[usize::from(byte >> 4)], HEX_DIGITS[usize::from(byte & 15)]];
    }
    String::from_utf8(digits).expect("hex digits are ASCII")
}

/// The digits 0 and 1, among white space and separators, with or without `0b` before a group.
pub fn bits(text: &str) -> Result<Bits> {
    let mut bits = Bits::with_capacity(text.len());
    let mut characters = text.char_indices().peekable();
    let mut in_group = false;
    while let Some((at, character)) = characters.next() {
        match character {
            '0' if !in_group && characters.next_if(|(_, next)| *next == 'b').is_some() => {}
            '0' | '1' => bits.push(character == '1'),
            _ if is_blank(character) || is_separator(character) || is_joining_hyphen(text, at) => {}
            _ => return Err(stray(text, at, character, "0 or 1")),
        }
        in_group = character.is_ascii_digit();
    }
    Ok(bits)
}

pub fn to_bits(bits: BitSlice<'_>) -> String {
    bits.iter().map(|bit| if bit { '1' } else { '0' }).collect()
}

/// Either alphabet, padded or not, and wrapped into lines or not.
pub fn base64(text: &str) -> Result<Vec<u8>> {
    STANDARD_PAD_INDIFFERENT.decode(text).or_else(|_| {
        let url_safe = |character| match character {
            '+' => '-',
            '/' => '_',
            other => other,
        };
        let compact: String = text.chars().filter(|&character| !is_blank(character)).map(url_safe).collect();
        URL_SAFE_PAD_INDIFFERENT.decode(compact).map_err(|error| {
            let cause = error.to_string().trim_end_matches('.').to_lowercase();
            Error::data(format!("bytes is not base64 ({cause}); for other data use hex, text or bits"))
        })
    })
}

/// Packs symbols of an alphabet of this size, and refuses those outside it.
pub fn symbols(symbols: &[u32], alphabet: u64) -> Result<Bits> {
    let width = symbol_bits(alphabet);
    let mut bits = Bits::with_capacity(symbols.len() * width + 64);
    for (index, &symbol) in symbols.iter().enumerate() {
        if u64::from(symbol) >= alphabet {
            let last = alphabet - 1;
            return Err(Error::data(format!("symbol {index} is {symbol}, but GF({alphabet}) holds only 0 to {last}")));
        }
        bits.push_word(symbol.into(), width);
    }
    Ok(bits)
}

/// A last symbol that is not whole is zero-filled, as a last byte is.
pub fn to_symbols(bits: BitSlice<'_>, alphabet: u64) -> Vec<u32> {
    let width = symbol_bits(alphabet);
    let symbol = |at: usize| {
        let present = width.min(bits.len() - at);
        (bits.word(at, present) << (width - present)) as u32
    };
    (0..bits.len()).step_by(width).map(symbol).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hex_is_read_as_people_write_it() {
        let spellings = [
            "c00fee",
            "0xC00FEE",
            "c0-0f-ee",
            "{0xc0, 0xf, 0xee}",
            "\\xc0\\x0f\\xee",
            "\u{feff}c00\r\nfee\r\n",
            "c0\u{a0}0f\tee",
        ];
        for text in spellings {
            assert_eq!(hex(text), Ok(vec![0xc0, 0x0f, 0xee]), "{text}");
        }
        assert_eq!(to_hex(&[0xc0, 0x0f, 0xee]), "c00fee");
    }

    #[test]
    fn hex_that_could_mean_two_things_is_refused() {
        for text in ["abc", "1:2:3:4", "0xabc 0xdef", "a 0xbc d", "12 -34", "1.25", "c0 fg", "é"] {
            assert!(hex(text).is_err(), "{text}");
        }
    }

    #[test]
    fn bits_are_not_confused_with_soft_values() {
        for text in ["1001", "0b10 0b01", "[1, 0, 0, 1]", "10-01", "1_0\n01"] {
            assert_eq!(to_bits(bits(text).unwrap().as_slice()), "1001", "{text}");
        }
        for text in ["1 -1 1", "1.0, 0.0", "10b1", "102"] {
            assert!(bits(text).is_err(), "{text}");
        }
    }

    #[test]
    fn base64_takes_both_alphabets() {
        for text in ["wP/u/g==", "wP_u_g", "wP/u\r\n/g=="] {
            assert_eq!(base64(text), Ok(vec![0xc0, 0xff, 0xee, 0xfe]), "{text}");
        }
        assert!(base64("hello, world").is_err());
    }

    #[test]
    fn symbols_stay_within_their_field() {
        let packed = symbols(&[4, 0, 3], 5).unwrap();
        assert_eq!(packed.to_string(), "100000011");
        assert_eq!(to_symbols(packed.as_slice(), 5), [4, 0, 3]);
        assert!(symbols(&[4, 5], 5).unwrap_err().detail().contains("symbol 1 is 5"));
    }

    #[test]
    fn documents_are_read_in_utf8_and_utf16() {
        let document = "{\"α\": 1}";
        for mark in ["", "\u{feff}"] {
            let marked = format!("{mark}{document}");
            let wide = |unit: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(unit).collect::<Vec<_>>();
            for bytes in [marked.clone().into_bytes(), wide(u16::to_le_bytes), wide(u16::to_be_bytes)] {
                assert_eq!(text(&bytes).unwrap(), document);
            }
        }
        assert!(text(b"{\n\"caf\xe9\"").unwrap_err().detail().contains("line 2"));
    }
}
