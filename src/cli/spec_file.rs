//! Specs in JSON or TOML, and LDPC matrices in the alist format, as people save them.

use std::io::Read;

use serde_json::{Map, Value};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::text::document;
use crate::api::json;
use crate::api::schema::{self, Kind, Message};
use crate::error::{Error, Result};

const MOST_BYTES: u64 = 16 << 20;

/// Reads `--spec`. A document that holds a spec under the key `spec`, as a stored code or a candidate does, will do.
pub fn read(argument: &str) -> Result<Value> {
    if argument.trim_start().starts_with('{') {
        return parse(argument.as_bytes());
    }
    let mut bytes = Vec::new();
    std::fs::File::open(argument)
        .and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| Error::request(format!("cannot read --spec {argument}: {error}")))?;
    if bytes.len() as u64 > MOST_BYTES {
        return Err(Error::limit(format!("{argument} is past the {} MiB of a spec", MOST_BYTES >> 20)));
    }
    parse(&bytes).map_err(|error| Error::new(error.reason(), format!("{argument}: {error}")))
}

fn parse(bytes: &[u8]) -> Result<Value> {
    let text = document(bytes)?;
    // An alist opens with its numbers of columns and rows, which is no TOML.
    let opening = text.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with(['#', '%']));
    if opening.is_some_and(|line| line.split_whitespace().map(|word| word.parse::<u32>().is_ok()).eq([true; 2])) {
        return Ok(serde_json::json!({"ldpc": {"alist": text}}));
    }
    // A slash opens a comment, which JSON lacks, and its parser says so best.
    let is_json = text.trim_start().starts_with(['{', '/']);
    let mut value = if is_json {
        serde_json::from_str(&text).map_err(|error| Error::spec(format!("the spec is not valid JSON: {error}")))?
    } else {
        from_toml(&text)?
    };
    let spec = value.get_mut("spec").map(Value::take);
    // The original text shows a key that is given twice, which the tree has lost.
    let checked = if is_json && spec.is_none() { text } else { spec.as_ref().unwrap_or(&value).to_string() };
    json::from_slice::<crate::api::pb::Spec>("Spec", checked.as_bytes()).map_err(|error| error.at("spec"))?;
    Ok(spec.unwrap_or(value))
}

fn from_toml(text: &str) -> Result<Value> {
    let table = DeTable::parse(text).map_err(|error| {
        let line =
            1 + text.bytes().take(error.span().map_or(0, |span| span.start)).filter(|&byte| byte == b'\n').count();
        Error::spec(format!("the spec is neither a JSON object nor valid TOML: line {line}: {}", error.message()))
    })?;
    let root = if table.get_ref().keys().any(|key| key.get_ref() == "spec") { "Code" } else { "Spec" };
    Ok(object(text, table.get_ref(), Some(schema::message(root))))
}

fn object(text: &str, table: &DeTable<'_>, message: Option<&'static Message>) -> Value {
    let entries = table.iter().map(|(key, item)| {
        let kind = message.and_then(|message| Some(&message.fields[message.index_of(key.get_ref())?].kind));
        (key.get_ref().to_string(), convert(text, item, kind))
    });
    entries.collect::<Map<_, _>>().into()
}

/// A number for a text field stays as it was written: as 121, the generator `0o171` would be read as octal again.
fn convert(text: &str, item: &Spanned<DeValue<'_>>, kind: Option<&'static Kind>) -> Value {
    let written = || text[item.span()].replace('_', "").into();
    match (item.get_ref(), kind) {
        (DeValue::Table(table), Some(Kind::Message(inner))) => object(text, table, Some(inner.get())),
        (DeValue::Table(table), _) => object(text, table, None),
        (DeValue::Array(items), _) => items.iter().map(|item| convert(text, item, kind)).collect(),
        (DeValue::String(string), _) => string.as_ref().into(),
        (DeValue::Boolean(flag), _) => (*flag).into(),
        (_, Some(Kind::String)) => written(),
        (DeValue::Integer(number), _) => {
            i64::from_str_radix(number.as_str(), number.radix()).map_or_else(|_| written(), Value::from)
        }
        _ => written(),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn toml_numbers_keep_their_base_where_it_matters() {
        let toml = "[convolutional]\r\nconstraint_length = 0x7\r\ngenerators = [0o171, 133]\r\n";
        let spec = json!({"convolutional": {"constraint_length": 7, "generators": ["0o171", "133"]}});
        assert_eq!(parse(toml.as_bytes()), Ok(spec.clone()));
        assert_eq!(parse(toml.replace('[', "[spec.").replace("spec.0o", "0o").as_bytes()), Ok(spec));
    }

    #[test]
    fn an_alist_is_known_by_its_first_line() {
        let alist = "\r\n2 1 \r\n1 2\r\n1 1\r\n2\r\n1\r\n1\r\n1 2\r\n";
        assert_eq!(
            parse(format!("\u{feff}{alist}").as_bytes()),
            Ok(json!({"ldpc": {"alist": alist.replace('\r', "")}}))
        );
    }

    #[test]
    fn a_bad_spec_names_its_fault() {
        for (text, says) in [
            ("{\"hamming\": {\"r\": 3, \"r\": 4}}", "twice"),
            ("{\"hamming\": {\"r\": 3,}}", "line 1"),
            ("[hamming]\nr 3", "line 2"),
            ("[haming]\nr = 3", "did you mean hamming"),
        ] {
            let error = parse(text.as_bytes()).unwrap_err();
            assert!(error.detail().contains(says), "{error}");
        }
    }
}
