//! Conditional requests (RFC 9110, 13). A stored revision's entity tag is its number.

use axum::body::Body;
use http::header::{CACHE_CONTROL, ETAG, IF_MATCH, IF_NONE_MATCH, LOCATION};
use http::{HeaderMap, HeaderName, HeaderValue, Method, Response, StatusCode};

use crate::error::{Error, Result};
use crate::registry::{Condition, Entry};
use crate::service::Subject;

/// A built-in code's tag is not `"1"`, since a user's code may come to answer at the same address.
const BUILTIN_TAG: &str = concat!("erratad-", env!("CARGO_PKG_VERSION"));

/// What `If-Match` or `If-None-Match` lists.
enum Tags<'a> {
    Any,
    These(Vec<&'a str>),
}

/// What a write asks of the revision that it replaces.
pub fn of_write(headers: &HeaderMap) -> Result<Vec<Condition>> {
    let revision = |tag: &&str| tag.parse().ok().filter(|number: &u32| number.to_string() == *tag);
    let required = tags(headers, IF_MATCH)?.and_then(|tags| match tags {
        Tags::Any => None,
        Tags::These(tags) => Some(Condition::OneOf(tags.iter().filter_map(revision).collect())),
    });
    let barred = tags(headers, IF_NONE_MATCH)?.map(|tags| match tags {
        Tags::Any => Condition::OneOf(Vec::new()),
        Tags::These(tags) => Condition::NoneOf(tags.iter().filter_map(revision).collect()),
    });
    Ok(required.into_iter().chain(barred).collect())
}

/// The status and headers of an answer about one revision. That to a PUT has no tag, since what was stored is not
/// what was sent (9.3.4).
pub fn head(method: &Method, headers: &HeaderMap, subject: Option<&Subject>) -> Result<Response<Body>> {
    let mut response = Response::default();
    let entry = match subject {
        Some(Subject::Created(entry)) => {
            *response.status_mut() = StatusCode::CREATED;
            response.headers_mut().insert(LOCATION, header(format!("/v1/codes/{}", entry.name())));
            entry
        }
        Some(Subject::Found(entry)) if method.is_safe() => {
            let listed = |name| -> Result<_> { Ok(tags(headers, name)?.map(|tags| tags.include(&tag(entry)))) };
            if listed(IF_MATCH)? == Some(false) {
                return Err(Condition::unmet(entry.name(), entry.revision()));
            }
            if listed(IF_NONE_MATCH)? == Some(true) {
                *response.status_mut() = StatusCode::NOT_MODIFIED;
            }
            // The tag follows the revision, and a cache would miss properties that an upgrade adds to it.
            response.headers_mut().insert(CACHE_CONTROL, HeaderValue::from_static("no-store"));
            entry
        }
        _ => return Ok(response),
    };
    response.headers_mut().insert(ETAG, header(format!("\"{}\"", tag(entry))));
    Ok(response)
}

fn header(text: String) -> HeaderValue {
    text.try_into().expect("names and tags are ASCII")
}

fn tag(entry: &Entry) -> String {
    match entry {
        Entry::Builtin(_) => BUILTIN_TAG.into(),
        Entry::Stored(change) => change.revision.to_string(),
    }
}

impl Tags<'_> {
    fn include(&self, tag: &str) -> bool {
        match self {
            Self::Any => true,
            Self::These(tags) => tags.contains(&tag),
        }
    }
}

/// `If-Match` compares strongly, so a weak tag there matches nothing.
fn tags(headers: &HeaderMap, name: HeaderName) -> Result<Option<Tags<'_>>> {
    let malformed = || Error::request("give * or entity tags in quotes, as \"3\" for revision 3").at(&name);
    let mut tags = Vec::new();
    for value in headers.get_all(&name) {
        let mut rest = value.to_str().map_err(|_| malformed())?;
        if rest == "*" {
            return Ok(Some(Tags::Any));
        }
        while let Some(item) = Some(rest.trim_start_matches([' ', '\t', ','])).filter(|item| !item.is_empty()) {
            let weak = item.strip_prefix("W/");
            let quoted = weak.unwrap_or(item).strip_prefix('"').and_then(|inside| inside.split_once('"'));
            let (tag, after) = quoted.ok_or_else(malformed)?;
            tags.extend((weak.is_none() || name == IF_NONE_MATCH).then_some(tag));
            rest = after;
        }
    }
    Ok(headers.contains_key(&name).then_some(Tags::These(tags)))
}
