//! The protobuf wire format, read without decoding it into messages.

use prost::encoding::{WireType, decode_key, decode_varint};

use super::schema::{Kind, Message};
use crate::error::{Error, Result};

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
    const PROST_RECURSION_LIMIT: usize = 100;
    weigh(message, wire, PROST_RECURSION_LIMIT)
}

fn weigh(message: &Message, mut wire: &[u8], depth: usize) -> Result<usize> {
    /// A struct, or a string with its heap block, and the copy that converting it to a core type makes.
    const STRUCT_BYTES: usize = 768;
    const STRING_BYTES: usize = 112;
    let depth = depth.checked_sub(1).ok_or_else(|| malformed("it is nested too deeply"))?;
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

#[cfg(test)]
mod tests {
    use prost::Message as _;

    use super::*;
    use crate::api::{pb, schema};

    #[test]
    fn a_flood_of_empty_messages_weighs_what_it_decodes_to() {
        let chain = pb::Chain { frame_bytes: 1, stages: vec![pb::Stage::default(); 1000] };
        let size = decoded_size(schema::message("Chain"), &chain.encode_to_vec()).unwrap();
        assert!(size >= 1000 * size_of::<pb::Stage>());
    }

    #[test]
    fn a_cut_message_is_refused() {
        let wire = pb::Data { hex: Some("c0ffee".into()), ..Default::default() }.encode_to_vec();
        assert!(decoded_size(schema::message("Data"), &wire[..wire.len() - 1]).is_err());
    }
}
