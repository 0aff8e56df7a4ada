//! A cyclic, BCH or Reed-Solomon encoder in Verilog, a symbol a clock.
//!
//! Interleaving to depth I is division by g(x^I). Multiplying by a constant is linear over GF(2) in any basis, so the
//! register holds symbols as they are sent, and each bit of the feedback adds one constant to it.

use super::design::Design;
use crate::bits::Bits;
use crate::design::generate::forms::Division;
use crate::design::generate::literals::verilog_bits;
use crate::design::generate::template::Values;

pub fn design(values: Values, form: &Division<'_>) -> Design {
    let Division { symbol_bits: width, depth, .. } = *form;
    let (message_symbols, parity_symbols) = (form.message_bits / width, form.taps.len() * depth);
    let term = |bit: usize| {
        let mut added = Bits::default();
        for &tap in &form.taps {
            added.resize(added.len() + (depth - 1) * width);
            added.push_word(product_as_sent(form, 1 << bit, tap).into(), width);
        }
        format!("        ({{{}{{feedback[{bit}]}}}} & {})", added.len(), verilog_bits(added.as_slice().iter()))
    };
    let values = values
        .with("symbol_bits", width)
        .with("symbol_top", width - 1)
        .with("message_symbols", message_symbols)
        .with("word_symbols", form.word_bits / width)
        .with("count_top", (form.word_bits / width).ilog2())
        .with("parity_end", message_symbols + parity_symbols)
        .with("parity_top", parity_symbols * width - 1)
        .with("sums_top", depth * width - 1)
        .with("word_top", form.word_bits - 1)
        .with("product", Vec::from_iter((0..width).map(term)).join(" ^\n"))
        .with("mask", form.mask.as_ref().map_or(String::new(), |mask| verilog_bits(mask.as_slice().iter())))
        .flag("masked", form.mask.is_some())
        .flag("extended", form.is_extended)
        .flag("interleaved", depth > 1);
    Design {
        values,
        modules: include_str!("division.v.in"),
        bench: include_str!("division_tb.v.in"),
        memories: &["messages", "words"],
        message_bits: None,
    }
}

fn product_as_sent(form: &Division<'_>, sent: u32, tap: u32) -> u32 {
    let Some(tables) = form.dual_basis else { return form.field.mul(sent, tap) };
    tables.to_dual[form.field.mul(tables.to_conventional[sent as usize].into(), tap) as usize].into()
}
