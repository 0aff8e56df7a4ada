//! C99 that allocates nothing and calls no library. It takes and gives the same bytes as erratad does.

mod affine;
mod convolutional;
mod crc;
mod division;

use super::forms::{Form, MAX_TABLE_BITS};
use super::subject::{File, Subject};
use crate::budget::Budget;
use crate::codes::Code;
use crate::error::Result;

const OFFER: &str = "C can be generated for any CRC or convolutional code, for systematic cyclic, BCH and Reed-Solomon \
                     codes that are not punctured, and for small block codes of any kind over GF(2^m)";

/// A header and a source file. With `bitwise` a CRC has no table.
pub fn write(subject: &Subject<'_>, bitwise: bool, budget: &Budget) -> Result<Vec<File>> {
    let (code, values) = (subject.code, subject.values().flag("lacks_decoder", true));
    let values = match code {
        Code::Crc(crc) => crc::parts(values, crc, bitwise)?,
        Code::Convolutional(code) => convolutional::parts(values, code)?,
        Code::Block(block) => match Form::choose((code, block), division::is_possible, budget)? {
            Some(Form::Division(form)) => division::parts(values, code, &form)?,
            Some(Form::Affine(form, corrector)) => affine::parts(values, code, &form, corrector.as_ref())?,
            None if code.properties().alphabet.is_power_of_two() => {
                let cause = format!(
                    "this code's encoder needs a matrix, which would be too large for a table of {MAX_TABLE_BITS} bits"
                );
                return Err(subject.refusal(&cause, OFFER));
            }
            None => return Err(subject.refusal(&format!("there is no C for this code over {}", block.field()), OFFER)),
        },
        _ => return Err(subject.refusal(&format!("there is no C for the family {}", code.spec().family()), OFFER)),
    };
    Ok(vec![
        subject.file(".h", values.fill(include_str!("header.h.in"))?),
        subject.file(".c", values.fill(include_str!("source.c.in"))?),
    ])
}
