//! Query parameters to wire bytes.
//!
//! A nested field is `spec.hamming.r=3` or `spec={"hamming":{"r":3}}`, a list is `erasures=1,2` or the parameter
//! repeated, and a flag with no value is true.

use serde_json::{Map, Value};

use super::read::{find_field, transcode};
use crate::api::schema::{Kind, Message};
use crate::error::{Error, Result, quoted};

pub fn read_query<K: AsRef<str>, V: AsRef<str>>(
    message: &'static Message,
    parameters: impl IntoIterator<Item = (K, V)>,
    max_depth: usize,
) -> Result<Vec<u8>> {
    let mut object = Map::new();
    for (key, value) in parameters {
        if key.as_ref().split('.').count() > max_depth {
            return Err(Error::limit(format!(
                "a parameter is nested deeper than {max_depth} levels (--max-json-depth)"
            )));
        }
        insert(message, &mut object, key.as_ref(), value.as_ref())?;
    }
    transcode(message, Value::Object(object), max_depth)
}

fn insert(message: &'static Message, object: &mut Map<String, Value>, path: &str, text: &str) -> Result<()> {
    let (key, rest) = path.split_once('.').map_or((path, None), |(key, rest)| (key, Some(rest)));
    let field = find_field(message, key)?;
    let name = field.name;
    let slot = object.entry(name).or_insert(Value::Null);
    let twice = || Error::request(format!("{name} is given twice")).at(name);
    let value = match (&field.kind, rest) {
        (Kind::Message(inner), Some(rest)) if !field.repeated => {
            if slot.is_null() {
                *slot = Map::new().into();
            }
            let nested = slot.as_object_mut().ok_or_else(twice)?;
            return insert(inner.get(), nested, rest, text).map_err(|error| error.at(name));
        }
        (_, Some(rest)) => return Err(Error::request(format!("{name} has no field {}", quoted(rest))).at(name)),
        (Kind::Message(_), None) => serde_json::from_str(text)
            .map_err(|error| Error::request(format!("the parameter is not valid JSON: {error}")).at(name))?,
        _ if field.repeated => text.split(',').filter(|item| !item.is_empty()).collect(),
        (Kind::Bool, None) if text.is_empty() => true.into(),
        _ => text.into(),
    };
    match (slot, value) {
        (Value::Array(items), Value::Array(more)) => items.extend(more),
        (slot @ Value::Null, value) => *slot = value,
        _ => return Err(twice()),
    }
    Ok(())
}
