//! A cyclic, BCH or Reed-Solomon encoder in C, as a shift register that divides by the generator.

use crate::algebra::Field;
use crate::bits::Bits;
use crate::codes::Code;
use crate::design::generate::forms::Division;
use crate::design::generate::literals::{c_bytes, c_hex, c_type, list};
use crate::design::generate::template::Values;
use crate::error::Result;

/// Past this, the tables of GF(2^m) would fill a small processor's memory.
const LARGEST_TABULATED_BINARY: u64 = 1 << 10;

#[derive(PartialEq)]
enum Product {
    Logarithms,
    ShiftAndAdd,
    Modular,
}

impl Product {
    fn of(field: &Field) -> Option<Self> {
        match (field.characteristic(), field.degree()) {
            (_, 1) => Some(Self::Modular),
            (2, _) if field.order() > LARGEST_TABULATED_BINARY => Some(Self::ShiftAndAdd),
            _ => (!field.log_table().is_empty()).then_some(Self::Logarithms),
        }
    }
}

pub fn is_possible(form: &Division<'_>) -> bool {
    Product::of(form.field).is_some()
}

pub fn parts(values: Values, code: &Code, form: &Division<'_>) -> Result<Values> {
    let Division { field, taps, symbol_bits, .. } = form;
    let mut values = values
        .with("message_bits", form.message_bits)
        .with("word_bits", form.word_bits)
        .with("added_bits", form.word_bits - form.message_bits)
        .with("length_step", if form.is_aligned { 8 } else { *symbol_bits })
        .with("symbol_bits", symbol_bits)
        .with("symbol_type", c_type(*symbol_bits))
        .with("parity_symbols", taps.len())
        .with("depth", form.depth)
        .with("order", field.order())
        .with("characteristic", field.characteristic())
        .with("mask", form.mask.as_ref().map_or(String::new(), |mask| c_bytes(code, mask)))
        .flag("masked", form.mask.is_some())
        .flag("extended", form.is_extended)
        .flag("reversed", form.is_reversed)
        .flag("arithmetic", field.order() > 2 || form.is_extended)
        .flag("odd", field.characteristic() > 2)
        .flag("dual_basis", form.dual_basis.is_some());
    if let Some(tables) = form.dual_basis {
        let table = |table: [u8; 256]| list(table.map(|symbol| c_hex(symbol, 8)));
        values = values.with("to_dual", table(tables.to_dual)).with("to_conventional", table(tables.to_conventional));
    }
    let values = if field.order() == 2 { binary_register(values, taps)? } else { symbol_register(values, form)? };
    values
        .with_part("declarations", include_str!("division.h.in"))?
        .with_part("definitions", include_str!("division.c.in"))
}

fn binary_register(values: Values, taps: &[u32]) -> Result<Values> {
    let mut packed: Bits = taps.iter().map(|&tap| tap == 1).collect();
    packed.resize(taps.len().next_multiple_of(32));
    values
        .with("taps", list(packed.as_slice().fields(32).map(|cell| c_hex(cell, 32))))
        .with_part("register", include_str!("division_bits.c.in"))
}

fn symbol_register(values: Values, form: &Division<'_>) -> Result<Values> {
    let (field, product) = (form.field, Product::of(form.field));
    let symbols = |symbols: &mut dyn Iterator<Item = u32>| list(symbols.map(|symbol| c_hex(symbol, form.symbol_bits)));
    let mut values = values
        .with("field", field)
        .with("taps", symbols(&mut form.taps.iter().map(|&tap| field.neg(tap))))
        .with("modulus", c_hex(field.polynomial().low_bits() as u64, form.symbol_bits + 1))
        .flag("logarithms", product == Some(Product::Logarithms))
        .flag("modular", product == Some(Product::Modular));
    if product == Some(Product::Logarithms) {
        let powers = &field.power_table()[..field.group_order() as usize];
        values = values
            .with("powers", symbols(&mut powers.iter().map(|&power| power.into())))
            .with("logarithms", list(field.log_table()));
    }
    values.with_part("register", include_str!("division_symbols.c.in"))
}
