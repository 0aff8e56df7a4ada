//! One code block of LTE's turbo code, with its rate matching (3GPP TS 36.212, sections 5.1.3.2 and 5.1.4.1).

use super::design::Design;
use crate::codes::modern::family::{MAX_LENGTH, within};
use crate::codes::modern::tables::LTE;
use crate::codes::spec::{LteTurboSpec, RegisterSpec, Tails, TapOrder, TurboInterleaver, TurboSpec};
use crate::error::{Error, Result};

const COLUMNS: usize = 32;

pub fn design(spec: &LteTurboSpec) -> Result<Design> {
    let (k, sizes) = (spec.k as usize, LTE.section("qpp").rows_of_numbers().collect::<Vec<_>>());
    let Some(row) = sizes.iter().find(|row| row[0] == k) else {
        let next = sizes
            .iter()
            .find(|row| row[0] > k)
            .map_or("none is above 6144".into(), |row| format!("the next is {}", row[0]));
        return Err(Error::spec(format!("{k} is not one of LTE's block sizes; {next}")).at("k"));
    };
    let encoder = RegisterSpec {
        constraint_length: Some(4),
        generators: vec!["13".into(), "15".into()],
        feedback: Some("13".into()),
    };
    let (mut design, _) = Design::read(&TurboSpec {
        k: Some(spec.k),
        encoders: vec![encoder],
        tap_order: TapOrder::NewestFirst,
        interleaver: TurboInterleaver::Qpp { f1: row[1] as u32, f2: row[2] as u32 },
        puncture: Vec::new(),
        tails: Tails::Separate,
    })?;
    let rv = within("rv", spec.rv, 0..=3)?;
    match spec.e {
        Some(e) => {
            design.sent = matched(k + 4, rv).take(within("e", e, 1..=MAX_LENGTH)?).map(|bit| design.sent[bit]).collect()
        }
        None if rv > 0 => return Err(Error::spec("rv goes with e, the bits to send").at("rv")),
        None => {}
    }
    Ok(design)
}

/// The bits of the circular buffer from a redundancy version's start, where bit i of stream s is bit 3i + s of the word.
fn matched(stream_bits: usize, rv: usize) -> impl Iterator<Item = usize> {
    let rows = stream_bits.div_ceil(COLUMNS);
    let (cells, nulls) = (rows * COLUMNS, rows * COLUMNS - stream_bits);
    let bit = move |stream: usize, index: usize| {
        let column = usize::from(((index / rows) as u8).reverse_bits() >> 3);
        let cell = (column + COLUMNS * (index % rows) + stream / 2) % cells;
        cell.checked_sub(nulls).map(|bit| 3 * bit + stream)
    };
    let buffer = (0..cells)
        .map(move |index| bit(0, index))
        .chain((0..2 * cells).map(move |index| bit(1 + index % 2, index / 2)));
    buffer.cycle().skip(rows * (24 * rv + 2)).flatten()
}
