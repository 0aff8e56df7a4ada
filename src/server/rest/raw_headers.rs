//! The headers that stand for the other fields of an answer whose body is the raw payload.

use http::{HeaderMap, HeaderName};
use serde_json::Value;

use crate::api::json;
use crate::api::schema::Message;
use crate::api::wire::malformed;
use crate::budget::Budget;
use crate::error::Result;

/// The one list that has headers: its own for the reasons, and that of [`WARNING_DETAILS`].
pub const WARNINGS: &str = "warnings";
pub const WARNING_DETAILS: &str = "warning_details";
/// About what the details may take together, since a proxy may allow an answer's headers as little as 4 KiB.
const DETAIL_BYTES: usize = 2048;

pub fn header_name(field: &str) -> String {
    format!("erratad-{}", field.replace('_', "-"))
}

/// The warnings, and each field that is no list. One that is a message is its JSON.
pub fn as_headers(message: &Message, wire: &[u8]) -> Result<HeaderMap> {
    let text = json::write(message, wire, &Budget::default())?;
    let fields: serde_json::Map<_, _> = serde_json::from_slice(&text).map_err(malformed)?;
    let values = fields.iter().flat_map(|(name, value)| match value {
        Value::Array(warnings) if name == WARNINGS && !warnings.is_empty() => warning_values(warnings).into(),
        Value::Array(_) => Vec::new(),
        Value::String(text) => vec![(name.as_str(), text.clone())],
        _ => vec![(name.as_str(), value.to_string())],
    });
    let header = |(name, value): (&str, String)| {
        Ok((HeaderName::try_from(header_name(name)).map_err(malformed)?, value.try_into().map_err(malformed)?))
    };
    values.map(header).collect()
}

/// The reasons between commas, and the details as a JSON list in the same order.
fn warning_values(warnings: &[Value]) -> [(&'static str, String); 2] {
    let each = |key| warnings.iter().map(move |warning| warning[key].as_str().unwrap_or_default());
    let details: Vec<_> = each("detail").map(|detail| ascii_json(detail, DETAIL_BYTES / warnings.len())).collect();
    [(WARNINGS, each("reason").collect::<Vec<_>>().join(",")), (WARNING_DETAILS, format!("[{}]", details.join(",")))]
}

/// A JSON string of printable ASCII, which ends in `...` if it had to be cut at `most` bytes.
fn ascii_json(text: &str, most: usize) -> String {
    let mut escaped = String::new();
    for character in text.chars() {
        if escaped.len() >= most {
            escaped += "...";
            break;
        }
        match character {
            '"' | '\\' => escaped.extend(['\\', character]),
            ' '..='~' => escaped.push(character),
            _ => escaped.extend(character.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}"))),
        }
    }
    format!("\"{escaped}\"")
}

#[cfg(test)]
mod tests {
    use prost::Message as _;

    use super::*;
    use crate::api::{pb, schema};

    fn headers(details: &[&str]) -> HeaderMap {
        let reasons = [pb::warning::Reason::OneSign, pb::warning::Reason::LooksLikeNoise].map(i32::from);
        let warnings =
            reasons.iter().zip(details).map(|(&reason, &detail)| pb::Warning { reason, detail: detail.into() });
        let answer = pb::DecodeResponse { warnings: warnings.collect(), ..Default::default() };
        as_headers(schema::message("DecodeResponse"), &answer.encode_to_vec()).unwrap()
    }

    fn values(details: &[&str]) -> (String, Vec<String>) {
        let headers = headers(details);
        let [reasons, details] =
            ["erratad-warnings", "erratad-warning-details"].map(|name| headers[name].to_str().unwrap());
        assert!(details.len() < DETAIL_BYTES + 100);
        (reasons.into(), serde_json::from_str(details).unwrap())
    }

    #[test]
    fn no_warning_is_no_header() {
        assert!(headers(&[]).keys().all(|name| !name.as_str().contains("warning")));
    }

    #[test]
    fn any_detail_comes_back_from_a_header() {
        let details = ["\"a\", \\ b\r\nset-cookie: c\0\x7f", "α − 𝔽"];
        assert_eq!(values(&details), ("ONE_SIGN,LOOKS_LIKE_NOISE".into(), details.map(String::from).into()));
    }

    #[test]
    fn a_long_detail_is_cut_between_characters_and_says_so() {
        let (_, details) = values(&[&"𝔽".repeat(1000), "short"]);
        assert!(details[0].ends_with("𝔽...") && details[1] == "short", "{details:?}");
    }
}
