//! Media types: the one that a request has, and the one that its `Accept` prefers (RFC 9110, 12.5.1).

use std::cmp::Reverse;

use http::HeaderMap;
use http::header::{ACCEPT, CONTENT_TYPE};

pub fn has_type(headers: &HeaderMap, media_type: &str) -> bool {
    let given = headers.get(CONTENT_TYPE).and_then(|value| value.to_str().ok());
    essence(given.unwrap_or_default()).eq_ignore_ascii_case(media_type)
}

/// The index of the best of `offers`: by weight, then by how exactly and how early it was asked for. If none is
/// acceptable it is the first, as the RFC allows.
pub fn preferred<'a>(headers: &HeaderMap, offers: impl IntoIterator<Item = &'a str>) -> usize {
    let ranges = || headers.get_all(ACCEPT).into_iter().flat_map(|value| value.to_str().unwrap_or_default().split(','));
    let merit = |offer: &str| {
        let matching = ranges().enumerate().filter_map(|(place, range)| {
            Some((exactness(essence(range), essence(offer))?, thousandths(range), Reverse(place)))
        });
        // The most exact range sets the weight.
        let (exactness, weight, place) = matching.max()?;
        (weight > 0).then_some((weight, exactness, place))
    };
    let best = offers.into_iter().enumerate().max_by_key(|&(index, offer)| (merit(offer), Reverse(index)));
    best.map_or(0, |(index, _)| index)
}

/// A media type without its parameters.
fn essence(media_type: &str) -> &str {
    media_type.split([';', ',']).next().unwrap_or_default().trim()
}

fn exactness(range: &str, media_type: &str) -> Option<u8> {
    match range.strip_suffix("/*") {
        Some("*") => Some(0),
        Some(kind) => media_type.split('/').next()?.eq_ignore_ascii_case(kind).then_some(1),
        None => range.eq_ignore_ascii_case(media_type).then_some(2),
    }
}

/// A range's `q`.
fn thousandths(range: &str) -> u16 {
    let mut parameters = range.split(';').filter_map(|parameter| parameter.trim().split_once('='));
    let weight = parameters.find(|(name, _)| name.eq_ignore_ascii_case("q")).and_then(|(_, value)| value.parse().ok());
    (weight.unwrap_or(1.0_f32).clamp(0.0, 1.0) * 1000.0).round() as u16
}
