//! Numbers, arrays and bit strings as C and Verilog write them.

use crate::bits::{BitSlice, Bits};
use crate::codes::Code;
use crate::codes::payload::repacked;

const LINE_WIDTH: usize = 112;
/// Some tools refuse a longer number.
const VERILOG_NUMBER_BITS: usize = 256;

/// The bits of the narrowest unsigned type of C that holds so many, up to 64.
pub fn c_type_bits(bits: usize) -> usize {
    bits.next_power_of_two().clamp(8, 64)
}

pub fn c_type(bits: usize) -> String {
    format!("uint{}_t", c_type_bits(bits))
}

/// With as many digits as `bits` take.
pub fn c_hex(value: impl Into<u64>, bits: usize) -> String {
    format!("0x{:0digits$x}", value.into(), digits = bits.div_ceil(4))
}

/// A braced list, on one line if it is short.
pub fn list<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    let widest = items.iter().map(|item| item.len() + 2).max().unwrap_or(1);
    if widest * items.len() <= LINE_WIDTH / 2 || items.len() == 1 {
        return format!("{{{}}}", items.join(", "));
    }
    let per_line = 1 << (LINE_WIDTH / widest).max(1).ilog2();
    let lines: Vec<_> = items.chunks(per_line).map(|line| line.join(", ").replace('\n', "\n    ")).collect();
    format!("{{\n    {}\n}}", lines.join(",\n    "))
}

/// The bytes that a caller of `code` would give or get for these bits. C has no empty arrays, so there is one at least.
pub fn c_bytes(code: &Code, bits: &Bits) -> String {
    let mut bytes = repacked(code, bits.bytes().to_vec());
    bytes.resize(bytes.len().max(1), 0);
    list(bytes.into_iter().map(|byte| c_hex(byte, 8)))
}

/// The digits of the number whose highest bit is the first of `bits`, as many as `width` bits take.
pub fn hex_digits(bits: BitSlice<'_>, width: usize) -> String {
    let mut aligned = Bits::zeros(width.next_multiple_of(4) - bits.len());
    aligned.append(bits);
    aligned.as_slice().fields(4).filter_map(|digit| char::from_digit(digit as u32, 16)).collect()
}

/// A sized constant whose highest bit is the first.
pub fn verilog_bits(bits: impl IntoIterator<Item = bool>) -> String {
    let bits: Bits = bits.into_iter().collect();
    let number = |start: usize| {
        let part = bits.slice(start..bits.len().min(start + VERILOG_NUMBER_BITS));
        format!("{}'h{}", part.len(), hex_digits(part, part.len()))
    };
    match bits.len() {
        ..=VERILOG_NUMBER_BITS => number(0),
        len => list((0..len).step_by(VERILOG_NUMBER_BITS).map(number)).replace('\n', "\n    "),
    }
}

/// The low `width` bits of a value, which are no more than 128.
pub fn verilog_number(value: impl Into<u128>, width: usize) -> String {
    let value = value.into();
    verilog_bits((0..width).rev().map(|bit| value >> bit & 1 == 1))
}
