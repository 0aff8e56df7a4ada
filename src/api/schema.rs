//! The proto descriptors, boiled down to what the transports need. `build/schema.rs` writes the tables.

/// The `FileDescriptorSet` of the API, with its imports, comments and options.
pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));

pub struct Message {
    /// Without the package, as `DecodeResponse.Block`.
    pub name: &'static str,
    /// In order of number.
    pub fields: &'static [Field],
    /// Its comment, in paragraphs.
    pub about: &'static str,
}

pub struct Field {
    pub name: &'static str,
    pub camel_name: &'static str,
    pub number: u32,
    pub kind: Kind,
    pub repeated: bool,
    /// JSON leaves the field out when it is not set, instead of writing its default.
    pub optional: bool,
    /// The name of the `oneof` that holds the field.
    pub oneof: Option<&'static str>,
    /// Its comment or else its type's, and the comments on the values of an enum.
    pub about: &'static str,
}

pub enum Kind {
    Bool,
    U32,
    I32,
    U64,
    F32,
    F64,
    String,
    Bytes,
    Timestamp,
    Enum(&'static [(&'static str, i32)]),
    Message(MessageId),
}

#[derive(Clone, Copy)]
pub struct MessageId(usize);

/// An RPC, with its options.
pub struct Method {
    pub name: &'static str,
    /// With its package.
    pub service: &'static str,
    /// Where gRPC calls it: `/erratad.v1.Coding/Encode`.
    pub path: &'static str,
    pub input: &'static Message,
    pub output: &'static Message,
    pub takes_stream: bool,
    /// The verb and the path template of each REST route.
    pub routes: &'static [(&'static str, &'static str)],
    pub admin: bool,
    pub example: Option<&'static str>,
    pub about: &'static str,
    pub about_service: &'static str,
}

include!(concat!(env!("OUT_DIR"), "/schema.rs"));

pub fn messages() -> &'static [Message] {
    &MESSAGES
}

pub fn methods() -> &'static [Method] {
    METHODS
}

/// The RPC of this name, which must exist.
pub fn method(name: &str) -> &'static Method {
    METHODS.iter().find(|method| method.name == name).unwrap_or_else(|| panic!("the API has no RPC {name}"))
}

/// The message of this name, which must exist.
pub fn message(name: &str) -> &'static Message {
    MESSAGES.iter().find(|message| message.name == name).unwrap_or_else(|| panic!("the API has no message {name}"))
}

/// Whether an enum's value is one to offer, and not the zero that stands for none.
pub fn is_choice(value: &str) -> bool {
    !value.ends_with("UNSPECIFIED")
}

impl MessageId {
    pub fn get(self) -> &'static Message {
        &MESSAGES[self.0]
    }
}

impl Message {
    /// The index of the field with this name, in snake_case or lowerCamelCase.
    pub fn index_of(&self, key: &str) -> Option<usize> {
        self.fields.iter().position(|field| field.name == key || field.camel_name == key)
    }

    pub fn index_of_number(&self, number: u32) -> Option<usize> {
        self.fields.iter().position(|field| field.number == number)
    }
}
