//! A CRC in C. The register shifts towards the end of its type at which a byte's first bit enters, so that one loop
//! serves every width. Past 64 bits the type is a pair.

use crate::codes::codec::Codec;
use crate::codes::crc::CrcCode;
use crate::codes::spec::ByteOrder;
use crate::design::generate::literals::{c_hex, c_type_bits, list};
use crate::design::generate::template::Values;
use crate::error::Result;

pub fn parts(values: Values, code: &CrcCode, bitwise: bool) -> Result<Values> {
    let (model, low_first) = (code.model(), code.model().reflect_in != code.properties().lsb_first);
    let (width, is_wide) = (model.width as usize, model.width > 64);
    let type_bits = if is_wide { 128 } else { c_type_bits(width) };
    let literal = |value: u128| match is_wide {
        true => list([c_hex((value >> 64) as u64, 64), c_hex(value as u64, 64)]),
        false => c_hex(value as u64, type_bits),
    };
    let held = |register| literal(if low_first { model.reflect(register) } else { register << (type_bits - width) });
    let entry = |byte: u8| {
        let bits = (0..8).map(|bit| byte >> if low_first { bit } else { 7 - bit } & 1 == 1);
        held(bits.fold(0, |register, bit| model.step(register, bit)))
    };
    let sent_place = match model.spec().byte_order {
        Some(ByteOrder::LittleEndian) => "i ^ 7".into(),
        None if model.reflect_out => "i".into(),
        _ => format!("{} - i", width - 1),
    };
    let register_place = match (low_first, model.reflect_out) {
        (true, true) => "i".into(),
        (true, false) => format!("{} - i", width - 1),
        (false, true) => format!("{} - i", type_bits - 1),
        (false, false) => format!("{} + i", type_bits - width),
    };
    values
        .with("width", width)
        .with("type_bits", type_bits)
        .with("top", type_bits - 1)
        .with("top_byte", type_bits - 8)
        .with("spare", type_bits - width)
        .with("polynomial", held(model.polynomial))
        .with("init", held(model.init))
        .with("xor_out", literal(model.xor_out))
        .with("table", list((0..=u8::MAX).map(entry)))
        .with("sent_place", sent_place)
        .with("register_place", register_place)
        .flag("lacks_decoder", false)
        .flag("bitwise", bitwise)
        .flag("wide", is_wide)
        .flag("one_byte", type_bits == 8)
        .flag("low_first", low_first)
        .flag("mirrored", low_first != model.reflect_out)
        .flag("top_aligned", !low_first && type_bits > width)
        .flag("whole_bytes", model.reflect_in)
        .with_part("division", if is_wide { include_str!("crc_wide.c.in") } else { include_str!("crc_narrow.c.in") })?
        .with_part("declarations", include_str!("crc.h.in"))?
        .with_part("definitions", include_str!("crc.c.in"))
}
