//! A small block code in C, by its matrix, with a decoder if it corrects one bit.

use crate::bits::Bits;
use crate::codes::Code;
use crate::design::generate::forms::{Affine, Corrector};
use crate::design::generate::literals::{c_bytes, c_hex, c_type, list};
use crate::design::generate::template::Values;
use crate::error::Result;

pub fn parts(values: Values, code: &Code, form: &Affine, corrector: Option<&Corrector>) -> Result<Values> {
    let (message_bits, sums) = (form.message_bits(), Vec::from_iter(form.sums()));
    let row = |row: &Bits| c_bytes(code, &sums.iter().map(|&at| row.get(at)).collect());
    let source = |at: usize| form.copies[at].unwrap_or_else(|| message_bits + sums.partition_point(|&sum| sum < at));
    let mut values = values
        .with("message_bits", message_bits)
        .with("word_bits", form.word_bits())
        .with("sum_bytes", sums.len().div_ceil(8).max(1))
        .with("rows", list(form.rows.iter().map(row)))
        .with("index_type", c_type((message_bits + form.word_bits()).ilog2() as usize + 1))
        .with("sources", list((0..form.word_bits()).map(source)))
        .with("mask", c_bytes(code, &form.mask))
        .flag("masked", form.mask.bytes().iter().any(|&byte| byte != 0))
        .flag("lacks_decoder", corrector.is_none())
        .flag("decoder", corrector.is_some());
    if let Some(Corrector { checks, columns, places, unmixing }) = corrector {
        values = values
            .with("syndrome_type", c_type(*checks))
            .with("columns", list(columns.iter().map(|&column| c_hex(column, *checks))))
            .with("places", list(places))
            .with("unmixing", list(unmixing.iter().flatten().map(|row| c_bytes(code, row))))
            .flag("mixed", unmixing.is_some());
    }
    values.with_part("declarations", include_str!("affine.h.in"))?.with_part("definitions", include_str!("affine.c.in"))
}
