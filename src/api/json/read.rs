//! JSON to wire bytes: objects and lists.

use std::borrow::Cow;
use std::fmt;

use prost::encoding::{WireType, encode_key};
use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::scalar::{self, Scalar};
use crate::api::schema::{Field, Kind, Message};
use crate::api::{forms, nearest};
use crate::error::{Error, Reason, Result, quoted};

/// Transcodes a JSON document in UTF-8 or UTF-16. A blank document is an empty message.
pub fn read(message: &'static Message, json: &[u8], max_depth: usize) -> Result<Vec<u8>> {
    let text = forms::text(json).map_err(|error| error.advise("Send binary data as application/octet-stream"))?;
    if text.trim_ascii().is_empty() {
        return Ok(Vec::new());
    }
    let mut parser = serde_json::Deserializer::from_str(&text);
    let wire = transcode(message, &mut parser, max_depth)?;
    parser.end().map_err(not_json)?;
    Ok(wire)
}

pub(super) fn transcode<'de>(
    message: &'static Message,
    source: impl Deserializer<'de, Error = serde_json::Error>,
    max_depth: usize,
) -> Result<Vec<u8>> {
    let mut state = State { wire: Vec::with_capacity(512), max_depth, fault: None };
    let seed = Seed { state: &mut state, target: Target::Root(message), depth: 0, reason: Reason::InvalidRequest };
    match seed.deserialize(source) {
        Ok(()) => Ok(state.wire),
        Err(error) => Err(state.fault.unwrap_or_else(|| not_json(error))),
    }
}

fn not_json(error: serde_json::Error) -> Error {
    Error::request(format!("the body is not valid JSON: {error}"))
}

struct State {
    wire: Vec<u8>,
    max_depth: usize,
    /// Why transcoding stopped, which serde's own error could only carry as text.
    fault: Option<Error>,
}

impl State {
    fn fail<E: de::Error>(&mut self, fault: Error) -> E {
        self.fault = Some(fault);
        E::custom("")
    }

    /// Writes a field whose length is known only afterwards. A varint may be padded, so five bytes always do.
    fn delimited<E>(&mut self, number: u32, fill: impl FnOnce(&mut Self) -> Result<(), E>) -> Result<(), E> {
        encode_key(number, WireType::LengthDelimited, &mut self.wire);
        self.wire.extend([0x80, 0x80, 0x80, 0x80, 0]);
        let start = self.wire.len();
        fill(self)?;
        let length = self.wire.len() - start;
        for (index, byte) in self.wire[start - 5..start].iter_mut().enumerate() {
            *byte |= (length >> (7 * index)) as u8 & 0x7f;
        }
        Ok(())
    }
}

/// What the next JSON value stands for.
#[derive(Clone, Copy)]
enum Target {
    Root(&'static Message),
    Field(&'static Field),
    /// One item of a repeated field.
    Item(&'static Field),
}

struct Seed<'a> {
    state: &'a mut State,
    target: Target,
    depth: usize,
    /// The reason to give for a bad value here.
    reason: Reason,
}

impl Seed<'_> {
    fn mismatch<E: de::Error>(self, found: &str) -> E {
        let wanted = match self.target {
            Target::Root(_) => "a JSON object".into(),
            Target::Field(field) if field.repeated => "a list".into(),
            Target::Field(field) | Target::Item(field) => scalar::expectation(&field.kind),
        };
        self.state.fail(Error::new(self.reason, format!("expected {wanted}, but found {found}")))
    }

    fn scalar<E: de::Error>(self, value: Scalar<'_>) -> Result<(), E> {
        let (field, keyed) = match self.target {
            Target::Field(field) if !field.repeated => (field, true),
            Target::Item(field) => (field, !field.kind.is_packable()),
            _ => return Err(self.mismatch(&value.to_string())),
        };
        if keyed {
            encode_key(field.number, field.kind.wire_type(), &mut self.state.wire);
        }
        match scalar::put(&field.kind, value, &mut self.state.wire) {
            Ok(Some(())) => Ok(()),
            Ok(None) => Err(self.mismatch(&value.to_string())),
            Err(fault) => Err(self.state.fail(fault)),
        }
    }

    fn descend<E: de::Error>(&mut self) -> Result<usize, E> {
        let limit = self.state.max_depth;
        if self.depth < limit {
            return Ok(self.depth + 1);
        }
        Err(self.state.fail(Error::limit(format!("the JSON is nested deeper than {limit} levels (--max-json-depth)"))))
    }
}

impl<'de> DeserializeSeed<'de> for Seed<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, source: D) -> Result<(), D::Error> {
        source.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Seed<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a JSON value")
    }

    fn visit_bool<E: de::Error>(self, value: bool) -> Result<(), E> {
        self.scalar(Scalar::Bool(value))
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<(), E> {
        self.scalar(Scalar::Integer(value.into()))
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<(), E> {
        self.scalar(Scalar::Integer(value.into()))
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<(), E> {
        self.scalar(Scalar::Float(value))
    }

    fn visit_str<E: de::Error>(self, value: &str) -> Result<(), E> {
        self.scalar(Scalar::Text(value))
    }

    fn visit_unit<E: de::Error>(self) -> Result<(), E> {
        if matches!(self.target, Target::Field(_)) { Ok(()) } else { Err(self.mismatch("null")) }
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> Result<(), A::Error> {
        let Target::Field(field @ Field { repeated: true, .. }) = self.target else {
            return Err(self.mismatch("a list"));
        };
        let (depth, reason) = (self.descend()?, self.reason);
        let mut fill = |state: &mut State| {
            let mut index = 0_usize;
            loop {
                match items.next_element_seed(Seed { state, target: Target::Item(field), depth, reason }) {
                    Ok(Some(())) => index += 1,
                    Ok(None) => return Ok(()),
                    Err(error) => {
                        state.fault = state.fault.take().map(|fault| fault.at(format!("[{index}]")));
                        return Err(error);
                    }
                }
            }
        };
        if field.kind.is_packable() { self.state.delimited(field.number, fill) } else { fill(self.state) }
    }

    fn visit_map<A: MapAccess<'de>>(mut self, entries: A) -> Result<(), A::Error> {
        let (depth, reason) = (self.descend()?, self.reason);
        match self.target {
            Target::Root(message) => read_object(self.state, message, entries, depth, reason),
            Target::Field(Field { kind: Kind::Message(inner), number, repeated: false, .. })
            | Target::Item(Field { kind: Kind::Message(inner), number, .. }) => {
                self.state.delimited(*number, |state| read_object(state, inner.get(), entries, depth, reason))
            }
            _ => Err(self.mismatch("an object")),
        }
    }
}

fn read_object<'de, A: MapAccess<'de>>(
    state: &mut State,
    message: &'static Message,
    mut entries: A,
    depth: usize,
    outer_reason: Reason,
) -> Result<(), A::Error> {
    let mut given: Vec<&Field> = Vec::new();
    while let Some(key) = entries.next_key_seed(Key)? {
        let field = find_field(message, &key).map_err(|fault| state.fail::<A::Error>(fault))?;
        let reason = match (message.name, field.name) {
            ("Data", _) | (_, "erasures") => Reason::InvalidData,
            ("Spec" | "Field", _) => Reason::InvalidSpec,
            _ => outer_reason,
        };
        let before = state.wire.len();
        if let Err(error) = entries.next_value_seed(Seed { state, target: Target::Field(field), depth, reason }) {
            state.fault = state.fault.take().map(|fault| fault.at(field.name));
            return Err(error);
        }
        // A null writes nothing, and so clashes with nothing.
        if state.wire.len() > before {
            check_alone(field, &given, reason).map_err(|fault| state.fail::<A::Error>(fault))?;
            given.push(field);
        }
    }
    Ok(())
}

fn check_alone(field: &Field, given: &[&Field], reason: Reason) -> Result<()> {
    let name = field.name;
    given.iter().try_for_each(|earlier| match &field.oneof {
        _ if earlier.number == field.number => Err(Error::request(format!("{name} is given twice")).at(name)),
        Some(oneof) if earlier.oneof == field.oneof => {
            Err(Error::new(reason, format!("give one {oneof}, not both {} and {name}", earlier.name)).at(name))
        }
        _ => Ok(()),
    })
}

/// The field for a key, or an error that names the nearest known key.
pub(super) fn find_field(message: &'static Message, key: &str) -> Result<&'static Field> {
    message.index_of(key).map(|index| &message.fields[index]).ok_or_else(|| {
        let names = || message.fields.iter().map(|field| field.name);
        let guess = nearest(key, names()).first().map_or(String::new(), |name| format!("did you mean {name}? "));
        let known = names().collect::<Vec<_>>().join(", ");
        Error::request(format!("unknown key {}; {guess}{} takes {known}", quoted(key), message.name))
    })
}

/// An object's key, borrowed where the parser allows.
struct Key;

impl<'de> DeserializeSeed<'de> for Key {
    type Value = Cow<'de, str>;

    fn deserialize<D: Deserializer<'de>>(self, source: D) -> Result<Self::Value, D::Error> {
        source.deserialize_str(self)
    }
}

impl<'de> Visitor<'de> for Key {
    type Value = Cow<'de, str>;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a key")
    }

    fn visit_borrowed_str<E>(self, key: &'de str) -> Result<Self::Value, E> {
        Ok(key.into())
    }

    fn visit_str<E>(self, key: &str) -> Result<Self::Value, E> {
        Ok(key.to_owned().into())
    }
}
