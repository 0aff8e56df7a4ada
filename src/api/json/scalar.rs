//! JSON to wire bytes: numbers, strings, flags and enums.

use std::fmt;

use prost::encoding::encode_varint;

use crate::api::forms;
use crate::api::schema::{Kind, is_choice};
use crate::error::{Result, quoted};

#[derive(Clone, Copy)]
pub enum Scalar<'a> {
    Bool(bool),
    Integer(i128),
    Float(f64),
    Text(&'a str),
}

impl fmt::Display for Scalar<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(value) => value.fmt(formatter),
            Self::Integer(value) => value.fmt(formatter),
            Self::Float(value) => write!(formatter, "{value:?}"),
            Self::Text(value) => formatter.write_str(&quoted(value)),
        }
    }
}

impl Scalar<'_> {
    /// Takes `1e6` and `"7"` too, but no float so large that it may have been rounded.
    fn integer<T: TryFrom<i128>>(self) -> Option<T> {
        const EXACT: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;
        let whole = match self {
            Self::Integer(value) => Some(value),
            Self::Text(text) if let Ok(value) = text.trim().parse() => Some(value),
            _ => self.float().filter(|value| value.fract() == 0.0 && value.abs() < EXACT).map(|value| value as i128),
        };
        whole?.try_into().ok()
    }

    fn float(self) -> Option<f64> {
        match self {
            Self::Bool(_) => None,
            Self::Integer(value) => Some(value as f64),
            Self::Float(value) => Some(value),
            Self::Text(text) => text.trim().parse().ok().filter(|value: &f64| value.is_finite()),
        }
    }

    fn flag(self) -> Option<bool> {
        match self {
            Self::Bool(value) => Some(value),
            Self::Text(text) if text.eq_ignore_ascii_case("true") => Some(true),
            Self::Text(text) if text.eq_ignore_ascii_case("false") => Some(false),
            _ => self.integer().filter(|&value: &u8| value < 2).map(|value| value == 1),
        }
    }

    fn choice(self, values: &[(&str, i32)]) -> Option<i32> {
        let spelt = |byte: u8| if byte == b'-' { b'_' } else { byte.to_ascii_uppercase() };
        let named = |name: &str| matches!(self, Self::Text(text) if text.trim().bytes().map(spelt).eq(name.bytes()));
        values.iter().find(|(name, number)| named(name) || self.integer() == Some(*number)).map(|(_, number)| *number)
    }
}

/// Appends a value without its key. `None` means that it is not of this kind.
#[inline]
pub fn put(kind: &Kind, value: Scalar<'_>, wire: &mut Vec<u8>) -> Result<Option<()>> {
    let varint = |number: u64, wire: &mut Vec<u8>| encode_varint(number, wire);
    let delimited = |bytes: &[u8], wire: &mut Vec<u8>| {
        encode_varint(bytes.len() as u64, wire);
        wire.extend_from_slice(bytes);
    };
    Ok(match (kind, value) {
        (Kind::Bool, _) => value.flag().map(|flag| varint(flag.into(), wire)),
        (Kind::U32, _) => value.integer::<u32>().map(|number| varint(number.into(), wire)),
        (Kind::I32, _) => value.integer::<i32>().map(|number| varint(number as u64, wire)),
        (Kind::U64, _) => value.integer().map(|number| varint(number, wire)),
        (Kind::F32, _) => value.float().and_then(narrow).map(|number| wire.extend(number.to_le_bytes())),
        (Kind::F64, _) => value.float().map(|number| wire.extend(number.to_le_bytes())),
        (Kind::Enum(values), _) => value.choice(values).map(|number| varint(number as u64, wire)),
        (Kind::String, Scalar::Text(text)) => {
            delimited(text.as_bytes(), wire);
            Some(())
        }
        (Kind::String, _) => value.integer::<i128>().map(|number| delimited(number.to_string().as_bytes(), wire)),
        (Kind::Bytes, Scalar::Text(text)) => {
            delimited(&forms::base64(text)?, wire);
            Some(())
        }
        (Kind::Bytes | Kind::Timestamp | Kind::Message(_), _) => None,
    })
}

/// A value too small for 32 bits keeps its sign, since a zero would be an erasure.
fn narrow(value: f64) -> Option<f32> {
    let least = if value == 0.0 { 0.0 } else { f64::from(f32::MIN_POSITIVE) };
    Some(value.abs().max(least).copysign(value) as f32).filter(|narrowed| narrowed.is_finite())
}

/// What a field of this kind takes, to follow the word "expected".
pub fn expectation(kind: &Kind) -> String {
    match kind {
        Kind::Bool => "true or false".into(),
        Kind::U32 => format!("a whole number from 0 to {}", u32::MAX),
        Kind::I32 => format!("a whole number from {} to {}", i32::MIN, i32::MAX),
        Kind::U64 => format!("a whole number from 0 to {}", u64::MAX),
        Kind::F32 => "a number between -3.4e38 and 3.4e38".into(),
        Kind::F64 => "a finite number".into(),
        Kind::String => "a string in quotes".into(),
        Kind::Bytes => "a string of base64".into(),
        Kind::Timestamp => "nothing, since the server sets this time".into(),
        Kind::Enum(values) => {
            let names = values.iter().map(|&(name, _)| name).filter(|name| is_choice(name));
            format!("one of {}", names.collect::<Vec<_>>().join(", "))
        }
        Kind::Message(inner) => {
            let names = inner.get().fields.iter().map(|field| field.name);
            format!("an object with keys from {}", names.collect::<Vec<_>>().join(", "))
        }
    }
}
