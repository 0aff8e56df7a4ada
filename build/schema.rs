//! Writes the descriptors out as the static tables that `api::schema` declares, so that no start has to parse them.

use protox::prost_reflect::{
    DescriptorPool, DynamicMessage, FieldDescriptor, FileDescriptor, Kind, MessageDescriptor, MethodDescriptor, Value,
};

const PACKAGE: &str = "erratad.v1";

pub fn tables(pool: &DescriptorPool) -> String {
    let api = Api { pool, messages: pool.all_messages().filter(|message| message.package_name() == PACKAGE).collect() };
    let messages: String = api.messages.iter().map(|message| api.message(message)).collect();
    let methods: Vec<_> = pool.services().flat_map(|service| Vec::from_iter(service.methods())).collect();
    let methods: String = methods.iter().map(|method| api.method(method)).collect();
    format!(
        "static MESSAGES: [Message; {}] = [{messages}];\nstatic METHODS: &[Method] = &[{methods}];\n",
        api.messages.len()
    )
}

struct Api<'a> {
    pool: &'a DescriptorPool,
    messages: Vec<MessageDescriptor>,
}

impl Api<'_> {
    fn index_of(&self, message: &MessageDescriptor) -> usize {
        let found = self.messages.iter().position(|other| other == message).filter(|_| !message.is_map_entry());
        found.unwrap_or_else(|| panic!("the JSON mapping does not cover {}", message.full_name()))
    }

    fn option(&self, options: &DynamicMessage, name: &str) -> Value {
        let extension =
            self.pool.get_extension_by_name(&format!("{PACKAGE}.{name}")).expect("options.proto defines it");
        options.get_extension(&extension).into_owned()
    }

    fn message(&self, message: &MessageDescriptor) -> String {
        let (name, about) =
            (&message.full_name()[PACKAGE.len() + 1..], comment(&message.parent_file(), message.path()));
        let fields: String = message.fields().map(|field| self.field(&field)).collect();
        format!("Message {{ name: {name:?}, about: {about:?}, fields: &[\n{fields}] }},\n")
    }

    fn field(&self, field: &FieldDescriptor) -> String {
        let kind = match field.kind() {
            Kind::Bool => "Bool".into(),
            Kind::Uint32 => "U32".into(),
            Kind::Int32 => "I32".into(),
            Kind::Uint64 => "U64".into(),
            Kind::Float => "F32".into(),
            Kind::Double => "F64".into(),
            Kind::String => "String".into(),
            Kind::Bytes => "Bytes".into(),
            Kind::Enum(values) => {
                format!(
                    "Enum(&{:?})",
                    Vec::from_iter(values.values().map(|value| (value.name().to_owned(), value.number())))
                )
            }
            Kind::Message(inner) if inner.full_name() == "google.protobuf.Timestamp" => "Timestamp".into(),
            Kind::Message(inner) => format!("Message(MessageId({}))", self.index_of(&inner)),
            _ => panic!("the JSON mapping does not cover the type of {}", field.full_name()),
        };
        let (name, camel_name, number, repeated) = (field.name(), field.json_name(), field.number(), field.is_list());
        let optional = field.supports_presence() || self.option(&field.options(), "omit_empty") == Value::Bool(true);
        let oneof = field.containing_oneof().filter(|oneof| !oneof.is_synthetic()).map(|oneof| oneof.name().to_owned());
        format!(
            "Field {{ name: {name:?}, camel_name: {camel_name:?}, number: {number}, kind: Kind::{kind}, \
             repeated: {repeated}, optional: {optional}, oneof: {oneof:?}, about: {:?} }},\n",
            describe(field)
        )
    }

    fn method(&self, method: &MethodDescriptor) -> String {
        let (name, service, options) = (method.name(), method.parent_service(), method.options());
        let [routes, admin, example] = ["route", "admin", "example"].map(|name| self.option(&options, name));
        let routes = routes.as_list().into_iter().flatten().filter_map(Value::as_str);
        let routes: Vec<_> = routes.map(|route| route.split_once(' ').expect("a route is a verb and a path")).collect();
        let (admin, example) = (admin == Value::Bool(true), example.as_str().filter(|text| !text.is_empty()));
        let [input, output] = [method.input(), method.output()].map(|message| self.index_of(&message));
        let [about, about_service] = [method.path(), service.path()].map(|path| comment(&method.parent_file(), path));
        let (service, takes_stream) = (service.full_name(), method.is_client_streaming());
        format!(
            "Method {{ name: {name:?}, service: {service:?}, path: \"/{service}/{name}\", input: &MESSAGES[{input}], \
             output: &MESSAGES[{output}], takes_stream: {takes_stream}, routes: &{routes:?}, admin: {admin}, \
             example: {example:?}, about: {about:?}, about_service: {about_service:?} }},\n"
        )
    }
}

/// The comment above a definition, with its lines joined into paragraphs.
fn comment(file: &FileDescriptor, path: &[i32]) -> String {
    let locations = file.file_descriptor_proto().source_code_info.iter().flat_map(|info| &info.location);
    let text =
        locations.filter(|location| location.path == path).find_map(|location| location.leading_comments.as_deref());
    let paragraphs =
        text.unwrap_or_default().split("\n\n").map(|lines| lines.split_whitespace().collect::<Vec<_>>().join(" "));
    paragraphs.collect::<Vec<_>>().join("\n\n")
}

/// A field's comment or else its type's, and the comments on the values of an enum.
fn describe(field: &FieldDescriptor) -> String {
    let own = comment(&field.parent_file(), field.path());
    match field.kind() {
        Kind::Message(message) if own.is_empty() => comment(&message.parent_file(), message.path()),
        Kind::Enum(values) => {
            values.values().fold(own, |text, value| match comment(&value.parent_file(), value.path()) {
                about if about.is_empty() => text,
                about => format!("{text}\n- `{}`: {about}", value.name()),
            })
        }
        _ => own,
    }
}
