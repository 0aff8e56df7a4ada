//! Test vectors as JSON, a vector a line. Each payload is a `Data`, ready for a call to encode or decode.

use serde_json::json;

use crate::api::pb::data::Form;
use crate::api::{data, json};
use crate::bits::Bits;
use crate::budget::Budget;
use crate::design::generate::vectors::{Vector, Vectors};
use crate::design::generate::{File, SIGNATURE, Subject};
use crate::error::Result;

pub fn write(subject: &Subject<'_>, set: &Vectors, budget: &Budget) -> Result<File> {
    let is_bytes = |vector: &Vector| {
        [&vector.message, &vector.word].into_iter().chain(&vector.decoded).all(|bits| bits.len().is_multiple_of(8))
    };
    let form = match subject.code.properties().alphabet.is_power_of_two() {
        false => Form::Symbols,
        true if set.vectors.iter().all(is_bytes) => Form::Hex,
        true => Form::Bits,
    };
    let payload = |bits: &Bits| json::to_string("Data", &data::write_for(subject.code, bits.clone(), form, budget)?);
    let line = |vector: &Vector| {
        budget.check()?;
        let mut fields = vec![("message", payload(&vector.message)?), ("word", payload(&vector.word)?)];
        fields.extend(vector.checksum.as_ref().map(|checksum| ("checksum", json!(checksum).to_string())));
        fields.push(("errors", format!("{:?}", vector.errors)));
        fields.push(("received", payload(&vector.received)?));
        fields.push(("verdict", json!(vector.verdict.name()).to_string()));
        fields.extend(vector.decoded.as_ref().map(payload).transpose()?.map(|decoded| ("decoded", decoded)));
        Ok(format!("    {{{}}}", members(&fields, ", ")))
    };
    let lines = set.vectors.iter().map(line).collect::<Result<Vec<_>>>()?;
    let mut fields = vec![("about", json!(SIGNATURE).to_string())];
    fields.extend(subject.reference.map(|reference| ("code", json!(reference).to_string())));
    fields.extend([
        ("spec", subject.spec.into()),
        ("seed", set.seed.to_string()),
        ("message_bits", set.message_bits.to_string()),
        ("vectors", format!("[\n{}\n  ]", lines.join(",\n"))),
    ]);
    Ok(subject.file("_vectors.json", format!("{{\n  {}\n}}\n", members(&fields, ",\n  "))))
}

/// The values are JSON already. A tree of them would take many times the memory of the text.
fn members(fields: &[(&str, String)], separator: &str) -> String {
    Vec::from_iter(fields.iter().map(|(key, value)| format!("\"{key}\": {value}"))).join(separator)
}
