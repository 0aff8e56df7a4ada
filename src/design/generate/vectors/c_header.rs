//! Vectors as a C header.

use super::draw::{Vector, Vectors};
use crate::bits::Bits;
use crate::design::generate::literals::{c_bytes, list};
use crate::design::generate::subject::{File, Subject};
use crate::error::Result;

pub fn c_header(subject: &Subject<'_>, set: &Vectors) -> Result<File> {
    let bytes = |bits: &Bits| c_bytes(subject.code, bits);
    let nothing = Bits::default();
    let initializer = |vector: &Vector| {
        let decoded = vector.decoded.as_ref().unwrap_or(&nothing);
        let mut fields = vec![
            format!(".message = {}", bytes(&vector.message)),
            format!(".word_bits = {}", vector.word.len()),
            format!(".word = {}", bytes(&vector.word)),
            format!(".received = {}", bytes(&vector.received)),
            format!(".verdict = {}", vector.verdict as u8),
            format!(".decoded_bits = {}", decoded.len()),
            format!(".decoded = {}", bytes(decoded)),
        ];
        fields.extend(vector.checksum.as_ref().map(|checksum| format!(".checksum = \"{checksum}\"")));
        format!("{{\n    {}\n}}", fields.join(",\n").replace('\n', "\n    "))
    };
    let most_bytes = |bits: fn(&Vector) -> usize| set.vectors.iter().map(bits).max().unwrap_or(0).div_ceil(8).max(1);
    let values = subject
        .values()
        .with("seed", set.seed)
        .with("count", set.vectors.len())
        .with("message_bits", set.message_bits)
        .with("message_bytes", set.message_bits.div_ceil(8))
        .with("word_bytes", most_bytes(|vector| vector.word.len()))
        .with("decoded_bytes", most_bytes(|vector| vector.decoded.as_ref().map_or(0, Bits::len)))
        .flag("checksum", set.vectors.iter().any(|vector| vector.checksum.is_some()))
        .with("vectors", list(set.vectors.iter().map(initializer)));
    Ok(subject.file("_vectors.h", values.fill(include_str!("vectors.h.in"))?))
}
