//! What the specs of several families hold: a CRC, and a shift register.

use crate::api::pb::convolutional::{self as api, Input};
use crate::api::{known, pb};
use crate::codes::spec::{ByteOrder, CrcSpec, RegisterSpec, TapOrder};
use crate::error::Result;

pub fn read_crc(crc: &pb::Crc, lsb_first: bool) -> Result<CrcSpec> {
    Ok(CrcSpec {
        width: crc.width,
        polynomial: crc.polynomial.clone(),
        init: crc.init.clone(),
        reflect_in: crc.reflect_in,
        reflect_out: crc.reflect_out,
        xor_out: crc.xor_out.clone(),
        lsb_first,
        byte_order: match known(crc.byte_order.unwrap_or_default(), "byte_order")? {
            pb::crc::ByteOrder::Unspecified => None,
            pb::crc::ByteOrder::BigEndian => Some(ByteOrder::BigEndian),
            pb::crc::ByteOrder::LittleEndian => Some(ByteOrder::LittleEndian),
        },
    })
}

pub fn write_crc(
    CrcSpec { width, polynomial, init, reflect_in, reflect_out, xor_out, byte_order, .. }: CrcSpec,
) -> pb::Crc {
    let byte_order = byte_order.map(|order| match order {
        ByteOrder::BigEndian => pb::crc::ByteOrder::BigEndian.into(),
        ByteOrder::LittleEndian => pb::crc::ByteOrder::LittleEndian.into(),
    });
    pb::Crc { width, polynomial, init, reflect_in, reflect_out, xor_out, byte_order }
}

pub fn read_register(Input { constraint_length, generators, feedback }: Input) -> RegisterSpec {
    RegisterSpec { constraint_length, generators, feedback }
}

pub fn write_register(RegisterSpec { constraint_length, generators, feedback }: RegisterSpec) -> Input {
    Input { constraint_length, generators, feedback }
}

pub fn read_tap_order(order: i32) -> Result<TapOrder> {
    Ok(match known(order, "tap_order")? {
        api::TapOrder::NewestFirst => TapOrder::NewestFirst,
        api::TapOrder::NewestLast => TapOrder::NewestLast,
    })
}

pub fn write_tap_order(order: TapOrder) -> i32 {
    match order {
        TapOrder::NewestFirst => api::TapOrder::NewestFirst.into(),
        TapOrder::NewestLast => api::TapOrder::NewestLast.into(),
    }
}
