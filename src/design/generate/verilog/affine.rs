//! A small block code in Verilog, a whole word at once and with no clock, with a decoder if it corrects one bit.

use super::design::Design;
use crate::design::generate::forms::{Affine, Corrector};
use crate::design::generate::literals::{verilog_bits, verilog_number};
use crate::design::generate::template::Values;

pub fn design(values: Values, form: &Affine, corrector: Option<&Corrector>) -> Design {
    let (message_bits, word_bits) = (form.message_bits(), form.word_bits());
    let coded = |at: usize| match form.copies[at] {
        Some(bit) => format!("message[{}]", message_bits - 1 - bit),
        None => sum("message", form.rows.iter().map(|row| row.get(at))),
    };
    let mut values = values
        .with("message_top", message_bits - 1)
        .with("word_top", word_bits - 1)
        .with("mask", verilog_bits(form.mask.as_slice().iter()))
        .with("encoding", assignments("plain", word_bits, coded))
        .flag("masked", form.mask.bytes().iter().any(|&byte| byte != 0))
        .flag("decoder", corrector.is_some());
    let mut memories = &["messages", "words"][..];
    if let Some(corrector) = corrector {
        values = with_decoder(values, corrector);
        memories = &["messages", "words", "received", "decoded", "verdicts"];
    }
    let (modules, bench) = (include_str!("affine.v.in"), include_str!("affine_tb.v.in"));
    Design { values, modules, bench, memories, message_bits: None }
}

fn with_decoder(values: Values, Corrector { checks, columns, places, unmixing }: &Corrector) -> Values {
    let check = |row: usize| sum("plain", columns.iter().map(|column| column >> (checks - 1 - row) & 1 == 1));
    let is_wrong = |at: usize| match columns[at] {
        0 => "1'b0".into(),
        column => format!("syndrome == {}", verilog_number(column, *checks)),
    };
    let decoded = |bit: usize| match unmixing {
        None => format!("repaired[{}]", columns.len() - 1 - places[bit]),
        Some(rows) => {
            let mut terms = vec![false; columns.len()];
            places.iter().zip(rows).for_each(|(&place, row)| terms[place] = row.get(bit));
            sum("repaired", terms)
        }
    };
    values
        .with("syndrome_top", checks - 1)
        .with("checks", assignments("syndrome", *checks, check))
        .with("locating", assignments("wrong", columns.len(), is_wrong))
        .with("decoding", assignments("message", places.len(), decoded))
}

/// The sum of some bits of a vector, which are chosen from the highest down.
fn sum(vector: &str, chosen: impl IntoIterator<Item = bool>) -> String {
    format!("^({vector} & {})", verilog_bits(chosen))
}

/// Drives each bit of a vector, counted from the highest.
fn assignments(vector: &str, bits: usize, value: impl Fn(usize) -> String) -> String {
    Vec::from_iter((0..bits).map(|at| format!("    assign {vector}[{}] = {};", bits - 1 - at, value(at)))).join("\n")
}
