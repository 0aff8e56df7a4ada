//! A CRC in Verilog, which takes any number of bits at a clock. Each bit of the next state is one sum.

use num_integer::lcm;

use super::design::Design;
use crate::codes::codec::Codec;
use crate::codes::crc::CrcCode;
use crate::design::generate::literals::{verilog_bits, verilog_number};
use crate::design::generate::template::Values;
use crate::design::generate::vectors::USUAL_MESSAGE_BITS;
use crate::error::{Error, Result};

const USUAL_DATA_WIDTH: u32 = 8;
const MAX_DATA_WIDTH: u32 = 4096;

pub fn design(values: Values, code: &CrcCode, data_width: Option<u32>, message_bits: Option<u64>) -> Result<Design> {
    let data_width = data_width.unwrap_or(USUAL_DATA_WIDTH);
    if !(1..=MAX_DATA_WIDTH).contains(&data_width) {
        return Err(
            Error::request(format!("data_width runs from 1 to {MAX_DATA_WIDTH}, not {data_width}")).at("data_width")
        );
    }
    let unit = lcm(u64::from(data_width), code.padded_length(1));
    let message_bits = message_bits.unwrap_or(USUAL_MESSAGE_BITS.max(2 * u64::from(data_width)).next_multiple_of(unit));
    if !message_bits.is_multiple_of(unit) {
        let detail = format!("at this data_width a message is a multiple of {unit} bits, not {message_bits}");
        return Err(Error::request(detail).at("message_bits"));
    }
    let (model, low_first) = (code.model(), code.model().reflect_in != code.properties().lsb_first);
    let (width, data_width) = (model.width as usize, data_width as usize);
    let later = |register| std::iter::successors(Some(register), |&register| Some(model.step(register, false)));
    // What each bit adds to the next state, from the highest bit of its port.
    let of_state: Vec<u128> = (0..width).rev().filter_map(|bit| later(1 << bit).nth(data_width)).collect();
    let mut of_data: Vec<u128> = later(model.polynomial).take(data_width).collect();
    if !low_first {
        of_data.reverse();
    }
    let equation = |bit: usize| {
        let [state, data] = [&of_state, &of_data].map(|of| verilog_bits(of.iter().map(|added| added >> bit & 1 == 1)));
        format!("    assign next[{bit}] = (^(state & {state})) ^ (^(data & {data}));")
    };
    let values = values
        .with("width", width)
        .with("top", width - 1)
        .with("data_width", data_width)
        .with("data_top", data_width - 1)
        .with("init", verilog_number(model.init, width))
        .with("xor_out", verilog_number(model.xor_out, width))
        .with("equations", Vec::from_iter((0..width).map(equation)).join("\n"))
        .with("within_byte", if model.reflect_in { 7 } else { 0 })
        .flag("low_first", low_first)
        .flag("reflect_out", model.reflect_out);
    Ok(Design {
        values,
        modules: include_str!("crc.v.in"),
        bench: include_str!("crc_tb.v.in"),
        memories: &["messages", "checksums"],
        message_bits: Some(message_bits),
    })
}
