//! The protobuf wire format, read without decoding it into messages.

use prost::encoding::{DecodeContext, WireType, decode_key, decode_varint, skip_field};

use super::schema::{Kind, Message};
use crate::error::{Error, Result};

const PROST_RECURSION_LIMIT: usize = 100;

/// One value as the wire holds it.
#[derive(Clone, Copy)]
pub enum Value<'a> {
    /// A varint, or the bits of a float.
    Number(u64),
    /// A string, a message or a packed list.
    Bytes(&'a [u8]),
}

impl Kind {
    pub fn wire_type(&self) -> WireType {
        match self {
            Self::F32 => WireType::ThirtyTwoBit,
            Self::F64 => WireType::SixtyFourBit,
            Self::String | Self::Bytes | Self::Timestamp | Self::Message(_) => WireType::LengthDelimited,
            _ => WireType::Varint,
        }
    }

    pub fn is_packable(&self) -> bool {
        self.wire_type() != WireType::LengthDelimited
    }
}

pub fn malformed(cause: impl std::fmt::Display) -> Error {
    Error::request(format!("the message is not valid protobuf: {cause}"))
}

/// Takes the next field number and value off the front of `wire`.
pub fn take_record<'a>(wire: &mut &'a [u8]) -> Result<(u32, Value<'a>)> {
    let (number, wire_type) = decode_key(wire).map_err(malformed)?;
    Ok((number, take_value(wire_type, wire)?))
}

pub fn take_value<'a>(wire_type: WireType, wire: &mut &'a [u8]) -> Result<Value<'a>> {
    let length = match wire_type {
        WireType::Varint => return decode_varint(wire).map(Value::Number).map_err(malformed),
        WireType::ThirtyTwoBit => 4,
        WireType::SixtyFourBit => 8,
        WireType::LengthDelimited => usize::try_from(decode_varint(wire).map_err(malformed)?).map_err(malformed)?,
        WireType::StartGroup | WireType::EndGroup => return Err(malformed("it holds a group")),
    };
    let bytes = wire.split_off(..length).ok_or_else(|| malformed("it ends inside a field"))?;
    Ok(match wire_type {
        WireType::LengthDelimited => Value::Bytes(bytes),
        _ => Value::Number(bytes.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))),
    })
}

/// About the memory that decoding `wire` would allocate. Two bytes on the wire can stand for a struct of hundreds, so
/// a message's length alone bounds nothing. `bytes` fields are free, since they borrow from the wire.
pub fn decoded_size(message: &Message, wire: &[u8]) -> Result<usize> {
    weigh(message, wire, PROST_RECURSION_LIMIT)
}

fn weigh(message: &Message, mut wire: &[u8], depth: usize) -> Result<usize> {
    /// A struct, or a string with its heap block, and the copy that converting it to a core type makes.
    const STRUCT_BYTES: usize = 768;
    const STRING_BYTES: usize = 112;
    let depth = one_deeper(depth)?;
    let mut size = 0;
    while !wire.is_empty() {
        let (number, value) = take_record(&mut wire)?;
        let Some(index) = message.index_of_number(number) else { continue };
        let varints = |bytes: &[u8]| bytes.iter().filter(|&&byte| byte < 0x80).count();
        size += match (&message.fields[index].kind, value) {
            (_, Value::Number(_)) => 8,
            (Kind::Message(inner), Value::Bytes(bytes)) => STRUCT_BYTES + weigh(inner.get(), bytes, depth)?,
            (Kind::String, Value::Bytes(bytes)) => STRING_BYTES + bytes.len(),
            (Kind::Bytes | Kind::Timestamp, _) => STRING_BYTES,
            (Kind::F32 | Kind::F64, Value::Bytes(bytes)) => bytes.len(),
            (Kind::U64, Value::Bytes(bytes)) => 8 * varints(bytes),
            (_, Value::Bytes(bytes)) => 4 * varints(bytes),
        };
    }
    Ok(size)
}

fn one_deeper(levels_left: usize) -> Result<usize> {
    levels_left.checked_sub(1).ok_or_else(|| malformed("it is nested too deeply"))
}

/// Refuses a field that this server does not know anywhere inside a `Spec`. Decoding would drop it, and the spec would
/// stand for another code than its sender meant. Elsewhere such fields are skipped, as protobuf has it.
pub fn check_specs(message: &Message, wire: &[u8]) -> Result<()> {
    check_fields(message, wire, false, PROST_RECURSION_LIMIT)
}

fn check_fields(message: &Message, wire: &[u8], in_spec: bool, depth: usize) -> Result<()> {
    let (in_spec, depth, mut rest) = (in_spec || message.name == "Spec", one_deeper(depth)?, wire);
    while !rest.is_empty() {
        let before = &wire[..wire.len() - rest.len()];
        let (number, wire_type) = decode_key(&mut rest).map_err(malformed)?;
        let Some(field) = message.index_of_number(number).map(|index| &message.fields[index]) else {
            if in_spec {
                return Err(Error::request(format!(
                    "{} has no field number {number} on this server, and without it the spec would be another code; \
                     leave that option out, or upgrade the server",
                    message.name
                )));
            }
            skip_field(wire_type, number, &mut rest, DecodeContext::default()).map_err(malformed)?;
            continue;
        };
        if let (Kind::Message(inner), Value::Bytes(bytes)) = (&field.kind, take_value(wire_type, &mut rest)?) {
            check_fields(inner.get(), bytes, in_spec, depth).map_err(|error| match field.repeated {
                true => error.at(format_args!("{}[{}]", field.name, occurrences(number, before))),
                false => error.at(field.name),
            })?;
        }
    }
    Ok(())
}

fn occurrences(number: u32, mut wire: &[u8]) -> usize {
    std::iter::from_fn(|| take_record(&mut wire).ok()).filter(|&(other, _)| other == number).count()
}

#[cfg(test)]
mod tests {
    use prost::Message as _;

    use super::*;
    use crate::api::{pb, schema};

    #[test]
    fn a_flood_of_empty_messages_weighs_what_it_decodes_to() {
        let chain = pb::Chain { frame_bytes: 1, stages: vec![pb::Stage::default(); 1000], ..Default::default() };
        let size = decoded_size(schema::message("Chain"), &chain.encode_to_vec()).unwrap();
        assert!(size >= 1000 * size_of::<pb::Stage>());
    }

    /// Field 999, set to 1.
    const UNKNOWN: &[u8] = &[0xb8, 0x3e, 1];

    /// `inner` as the message at a path of fields. A field with `[1]` has an empty message before it.
    fn nested(message: &Message, path: &str, inner: &[u8]) -> Vec<u8> {
        let (step, rest) = path.split_once('.').unwrap_or((path, ""));
        let Some(index) = message.index_of(step.trim_end_matches("[1]")) else { return inner.into() };
        let schema::Field { kind: Kind::Message(kind), number, .. } = &message.fields[index] else { panic!("{step}") };
        let mut wire = Vec::new();
        if step.ends_with("[1]") {
            prost::encoding::bytes::encode(*number, &Vec::new(), &mut wire);
        }
        prost::encoding::bytes::encode(*number, &nested(kind.get(), rest, inner), &mut wire);
        wire
    }

    #[test]
    fn an_unknown_field_is_refused_inside_a_spec_and_nowhere_else() {
        for (request, path, is_refused) in [
            ("CreateCodeRequest", "spec", true),
            ("EncodeRequest", "spec.reed_solomon.field", true),
            ("SimulateRequest", "spec.modify[1]", true),
            ("DecodeStreamRequest", "start.spec.chain.stages[1].spec.convolutional.inputs[1]", true),
            ("EncodeRequest", "", false),
            ("EncodeRequest", "data", false),
            ("DecodeStreamRequest", "start", false),
            ("DesignRequest", "cyclic.field", false),
        ] {
            let request = schema::message(request);
            let refusal = check_specs(request, &nested(request, path, UNKNOWN)).err();
            assert_eq!(refusal.as_ref().map(Error::field), is_refused.then_some(Some(path)));
            assert_eq!(check_specs(request, &nested(request, path, &[])), Ok(()));
        }
        let unknown_group = [0xbb, 0x3e, 0xbc, 0x3e];
        assert_eq!(check_specs(schema::message("EncodeRequest"), &unknown_group), Ok(()));
    }

    #[test]
    fn specs_are_followed_no_deeper_than_they_would_be_decoded() {
        let wire = nested(schema::message("Spec"), &"chain.stages.spec.".repeat(40), &[]);
        assert!(check_specs(schema::message("Spec"), &wire).unwrap_err().detail().contains("too deeply"));
    }

    #[test]
    fn a_cut_message_is_refused() {
        let wire = pb::Data { hex: Some("c0ffee".into()), ..Default::default() }.encode_to_vec();
        assert!(decoded_size(schema::message("Data"), &wire[..wire.len() - 1]).is_err());
    }
}
