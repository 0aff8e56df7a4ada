//! Synthesisable Verilog-2001, with a test bench that runs it against vectors from the real encoder and decoder.

mod affine;
mod convolutional;
mod crc;
mod design;
mod division;

use self::design::Design;
use super::forms::{Form, MAX_TABLE_BITS};
use super::subject::{File, Subject};
use super::vectors::{self, Memory, Sampling};
use crate::budget::Budget;
use crate::codes::Code;
use crate::error::{Error, Result};

/// The longest vector that the standard requires a tool to take. The bench holds a word in one.
const MAX_WORD_BITS: u64 = 1 << 16;
const OFFER: &str = "Verilog can be generated for any CRC or convolutional code, and over GF(2^m) for systematic cyclic, \
                     BCH and Reed-Solomon codes that are neither punctured nor reversed, and small block codes of any kind";

/// The design, its bench, and the memories that the bench reads. `data_width` is a CRC's.
pub fn write(subject: &Subject<'_>, data_width: Option<u32>, sampling: Sampling, budget: &Budget) -> Result<Vec<File>> {
    let Design { values, modules, bench, memories, message_bits } = design(subject, data_width, sampling, budget)?;
    if message_bits.is_some_and(|bits| bits > MAX_WORD_BITS || subject.code.coded_length(bits) > MAX_WORD_BITS) {
        let detail = format!("a test bench takes words of up to {MAX_WORD_BITS} bits; ask for a shorter message");
        return Err(Error::limit(detail).at("message_bits"));
    }
    let skips_decoding = !memories.contains(&"verdicts");
    let set = vectors::draw(subject.code, &Sampling { message_bits, skips_decoding, ..sampling }, budget)?;
    let mut read = vectors::memories(subject.code, &set);
    read.retain(|memory| memories.contains(&memory.name.as_str()));
    let files: Vec<_> = read.iter().map(|memory| memory.file(subject)).collect();
    let declaration = |Memory { name, width, .. }: &Memory| format!("    reg [{}:0] {name} [0:VECTORS-1];", width - 1);
    let load = |(memory, file): (&Memory, &File)| format!("        $readmemh(\"{}\", {});", file.name, memory.name);
    let values = values
        .with("count", set.vectors.len())
        .with("message_bits", set.message_bits)
        .with("word_bits", subject.code.coded_length(set.message_bits))
        .with("memories", Vec::from_iter(read.iter().map(declaration)).join("\n"))
        .with("loads", Vec::from_iter(read.iter().zip(&files).map(load)).join("\n"))
        .with("entries", Vec::from_iter(read.iter().map(|memory| format!("{}[vector]", memory.name))).join(", "))
        .with_part("bench", bench)?;
    let sources =
        [subject.file(".v", values.fill(modules)?), subject.file("_tb.v", values.fill(include_str!("bench.v.in"))?)];
    Ok(sources.into_iter().chain(files).collect())
}

fn design(subject: &Subject<'_>, data_width: Option<u32>, sampling: Sampling, budget: &Budget) -> Result<Design> {
    let (code, values, asked) = (subject.code, subject.values(), sampling.message_bits);
    let refuse = |cause: String| Err(subject.refusal(&cause, OFFER));
    match (code, code.frame()) {
        (Code::Crc(crc), _) => crc::design(values, crc, data_width, asked),
        (Code::Convolutional(code), _) => Ok(convolutional::design(values, code, asked)),
        (Code::Block(block), _) if !code.properties().alphabet.is_power_of_two() => {
            refuse(format!("there is no Verilog for a code over {}", block.field()))
        }
        (Code::Block(_), Some((_, bits))) if bits as u64 > MAX_WORD_BITS => {
            refuse(format!("a block of {bits} bits is past the limit for Verilog, {MAX_WORD_BITS}"))
        }
        (Code::Block(_), Some((bits, _))) if asked.is_some_and(|asked| asked != bits as u64) => {
            let detail = format!("the Verilog takes whole blocks of {bits} bits; for others, shorten the code");
            Err(Error::request(detail).at("message_bits"))
        }
        (Code::Block(block), _) => match Form::choose((code, block), |form| !form.is_reversed, budget)? {
            Some(Form::Division(form)) => Ok(division::design(values, &form)),
            Some(Form::Affine(form, corrector)) => Ok(affine::design(values, &form, corrector.as_ref())),
            None => refuse(format!(
                "this code's encoder needs a matrix, which would be too large for {MAX_TABLE_BITS} gates"
            )),
        },
        _ => refuse(format!("there is no Verilog for the family {}", code.spec().family())),
    }
}
