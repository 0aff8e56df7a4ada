//! Flags that several commands share. A flag has the name of the API's field, with hyphens.

use clap::builder::{PossibleValue, PossibleValuesParser};
use serde_json::{Value, json};

use super::output::{self, Outcome};
use super::{spec_file, table};
use crate::algebra::{names_alpha, words};
use crate::api::pb::decode_request::SampleFormat as FormatName;
use crate::api::schema::{self, Kind};
use crate::codes::options::named_options;
use crate::codes::samples::SampleFormat;
use crate::error::{Error, Result};

#[derive(clap::Args)]
#[group(required = true, multiple = false)]
pub struct CodeChoice {
    /// A code by name, or NAME@REVISION
    #[arg(short, long, value_name = "NAME")]
    code: Option<String>,

    /// A spec: a JSON or TOML file, or JSON itself
    #[arg(short, long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    spec: Option<String>,
}

impl CodeChoice {
    /// The fields `code` and `spec` of a request.
    pub fn fields(&self) -> Result<Value> {
        Ok(json!({"code": self.code, "spec": self.spec.as_deref().map(spec_file::read).transpose()?}))
    }
}

#[derive(clap::Args)]
pub struct Style {
    /// Answer in JSON, as the REST API does
    #[arg(long, global = true)]
    pub json: bool,
}

impl Style {
    pub fn print(&self, answer: &Value, table: impl FnOnce(&Value) -> String) -> Outcome {
        output::print(&if self.json { format!("{answer:#}\n") } else { table(answer) })
    }

    /// Writes the working that an error carries to standard error, since standard output is for what succeeded.
    pub fn show_working(&self, error: &Error) {
        if let Some(mut working) = error.working_json() {
            working.as_object_mut().into_iter().for_each(|fields| fields.retain(|_, value| *value != 0));
            output::remark(&if self.json { format!("{working:#}\n") } else { table::fields(&working) });
        }
    }
}

/// The style of an answer that holds elements of a field.
#[derive(clap::Args)]
pub struct Notation {
    /// Write elements as powers of α
    #[arg(long, global = true)]
    pub powers: bool,

    #[command(flatten)]
    pub style: Style,
}

#[derive(clap::Args)]
pub struct FieldChoice {
    /// The order of the field, as 16 or 2^4 [default: 2]
    #[arg(short, long, value_name = "ORDER", value_parser = order, global = true)]
    field: Option<u64>,

    /// The polynomial that defines the field
    #[arg(long, value_name = "POLYNOMIAL", requires = "field", global = true)]
    field_polynomial: Option<String>,

    /// The element that is α
    #[arg(long, value_name = "ELEMENT", requires = "field", global = true)]
    primitive_element: Option<u32>,
}

impl FieldChoice {
    /// Null if no field was chosen.
    pub fn given(&self) -> Value {
        let Self { field, field_polynomial, primitive_element } = self;
        let written =
            |order| json!({"order": order, "polynomial": field_polynomial, "primitive_element": primitive_element});
        field.map_or(Value::Null, written)
    }
}

/// As `16`, `2^4` or `GF(2^4)`.
fn order(text: &str) -> Result<u64, &'static str> {
    let text = text.trim().to_ascii_uppercase().replace("**", "^");
    let inner = text.strip_prefix("GF(").and_then(|rest| rest.strip_suffix(')')).unwrap_or(&text);
    let (base, exponent) = inner.split_once('^').unwrap_or((inner, "1"));
    let parts = base.trim().parse::<u64>().ok().zip(exponent.trim().parse().ok());
    parts
        .and_then(|(base, exponent)| base.checked_pow(exponent))
        .ok_or("give a prime power up to 2^32, such as 16 or 2^4")
}

/// The data that `--symbols` holds, in the form that it was written in.
pub fn elements(text: &str) -> Value {
    if names_alpha(text) { json!({"powers": text}) } else { json!({"symbols": Vec::from_iter(words(text))}) }
}

/// The values of an enum field of the API, in lower case with hyphens.
pub fn choices(message: &str, field: &str) -> PossibleValuesParser {
    let message = schema::message(message);
    let Some(Kind::Enum(values)) = message.index_of(field).map(|index| &message.fields[index].kind) else {
        panic!("{} has no enum {field}", message.name)
    };
    let names = values.iter().map(|&(name, _)| name).filter(|name| schema::is_choice(name));
    // clap wants names that live for ever, and they are made once.
    PossibleValuesParser::new(names.map(|name| PossibleValue::new(&*hyphenated(name).leak()).alias(name)))
}

fn hyphenated(name: &str) -> String {
    name.to_ascii_lowercase().replace('_', "-")
}

/// The fields of two JSON objects together.
pub fn joined(mut fields: Value, more: Value) -> Value {
    if let (Value::Object(fields), Value::Object(more)) = (&mut fields, more) {
        fields.extend(more);
    }
    fields
}

/// The format that `--sample-format` names.
pub fn sample_format(name: &str) -> Option<SampleFormat> {
    FormatName::from_str_name(&name.to_ascii_uppercase().replace('-', "_")).map(Into::into)
}

/// As `--sample-format` and the API take it.
pub fn format_name(format: SampleFormat) -> String {
    let mut names = (0..).map_while(|number| FormatName::try_from(number).ok());
    hyphenated(names.find(|&name| SampleFormat::from(name) == format).expect("the API has every format").as_str_name())
}

macro_rules! option_flags {
    ($($group:ident { $($(#[$a:meta])* $number:ident: $type:ty,)* ; $($(#[$b:meta])* $switch:ident,)* })*) => {
        $(#[derive(clap::Args)]
        pub struct $group {
            $($(#[$a])* #[arg(long, value_name = "N")] pub $number: Option<$type>,)*
            $($(#[$b])* #[arg(long)] pub $switch: bool,)*
        }

        impl $group {
            pub fn fields(&self) -> Value {
                json!({$(stringify!($number): self.$number,)* $(stringify!($switch): self.$switch,)*})
            }
        })*

        const OPTIONS: &[&str] = &[$($(stringify!($number),)* $(stringify!($switch),)*)*];
    };
}

named_options!(option_flags);

/// The decoder, and how hard it tries.
#[derive(clap::Args)]
pub struct DecoderChoice {
    /// The algorithm [default: auto]
    #[arg(long, value_parser = choices("DecodeRequest", "decoder"), ignore_case = true)]
    decoder: Option<String>,

    #[command(flatten)]
    effort: Effort,
}

impl DecoderChoice {
    pub fn fields(&self) -> Value {
        joined(json!({"decoder": self.decoder}), self.effort.fields())
    }
}

/// A sentence of the API, with flags and commands where it names fields and routes.
pub fn with_flags(text: &str) -> String {
    const FIELDS: &str = "correct_bits correct_burst_bits hard_decisions max_bits message_bits sample_format target_fer \
                          whole_words window_bits";
    const PHRASES: [(&str, &str); 6] = [
        ("send 0s and 1s as bits", "for 0s and 1s give --from bits"),
        ("set pad ", "set --pad "),
        ("GET /v1/codes", "`erratad codes`"),
        ("/v1/identify", "`erratad identify`"),
        ("update it with PUT", "use `erratad codes update`"),
        ("send the header Authorization: Bearer SECRET", "set ERRATAD_API_KEY or --api-key"),
    ];
    let flagged = |text: String, field: &str| text.replace(field, &format!("--{}", hyphenated(field)));
    let text = FIELDS.split(' ').chain(OPTIONS.iter().copied()).fold(text.into(), flagged);
    PHRASES.iter().fold(text, |text, (phrase, ours)| text.replace(phrase, ours))
}

/// An error of the API in the words of the command line.
pub fn reworded(error: &Error) -> Error {
    // Most details name their own subject. Those about a part of a spec, a sample or a mere value need the path.
    let text = match error.field() {
        Some(field) if field.starts_with("spec") || field.starts_with("samples") => error.to_string(),
        _ if error.detail().starts_with("expected") => error.to_string(),
        _ => error.detail().into(),
    };
    Error::new(error.reason(), with_flags(&text))
}
