//! Decoding options, from the fields that several requests have under the same names.

use std::sync::Arc;

use super::Call;
use crate::api::{known, pb};
use crate::codes::options::{DecodeOptions, effort_options, named_options};
use crate::error::Result;

/// Erasures as a decoder takes them.
pub fn ordered(mut erasures: Vec<u64>) -> Arc<[u64]> {
    erasures.sort_unstable();
    erasures.dedup();
    erasures.into()
}

/// A request that has fields for some of the options in the tables of `codes::options`.
pub trait HasOptions {
    fn options(&self, call: &Call) -> Result<DecodeOptions>;
}

macro_rules! has_options {
    ([$request:ty] $($group:ident { $($(#[$a:meta])* $number:ident: $type:ty,)* ; $($(#[$b:meta])* $switch:ident,)* })*) => {
        impl HasOptions for $request {
            fn options(&self, call: &Call) -> Result<DecodeOptions> {
                Ok(DecodeOptions {
                    $($($number: self.$number,)* $($switch: self.$switch,)*)*
                    algorithm: known::<pb::decode_request::Decoder>(self.decoder, "decoder")?.into(),
                    portable: call.portable(),
                    ..DecodeOptions::default()
                })
            }
        }
    };
}

named_options!(has_options[pb::DecodeRequest]);
named_options!(has_options[pb::decode_stream_request::Start]);
effort_options!(has_options[pb::SimulateRequest]);

/// All options of a decode or a stream's start, and how they say to read the input. It takes the request's erasures.
macro_rules! decode_options {
    ($call:expr, $request:expr) => {{
        let options = $crate::codes::codec::DecodeOptions {
            erasures: $crate::service::decode_options::ordered(std::mem::take(&mut $request.erasures)),
            caution: $crate::codes::warning::Caution::new($request.strict),
            budget: $call.budget().clone(),
            ..$crate::service::decode_options::HasOptions::options(&$request, $call)?
        };
        let format = $crate::api::known::<$crate::api::pb::decode_request::SampleFormat>(
            $request.sample_format,
            "sample_format",
        )?;
        let framing = $crate::codes::payload::Framing {
            format: format.into(),
            invert: $request.invert,
            message_bits: $request.message_bits,
            whole_words: $request.whole_words,
        };
        (options, framing)
    }};
}

pub(super) use decode_options;
