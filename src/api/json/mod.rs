//! The JSON mapping of the API's messages, driven by their descriptors.
//!
//! JSON is transcoded straight to the protobuf wire format and back, so no tree of a large body is ever built and
//! REST and gRPC hand the same bytes to an operation. Reading is lenient about spelling and strict about meaning.

mod query;
mod read;
mod scalar;
#[cfg(test)]
mod tests;
mod write;

pub use query::read_query;
pub use read::read;
pub use write::write;

use super::{schema, wire};
use crate::budget::Budget;
use crate::error::Result;

/// The deepest that JSON may nest under any setting, and so the depth to which stored specs are read.
pub const MAX_DEPTH: usize = 100;

/// Reads a message whose name in the schema is `name`.
pub fn from_slice<M: prost::Message + Default>(name: &str, json: &[u8]) -> Result<M> {
    M::decode(read(schema::message(name), json, MAX_DEPTH)?.as_slice()).map_err(wire::malformed)
}

/// Writes a message whose name in the schema is `name`.
pub fn to_string(name: &str, message: &impl prost::Message) -> Result<String> {
    let json = write(schema::message(name), &message.encode_to_vec(), &Budget::default())?;
    String::from_utf8(json).map_err(wire::malformed)
}
