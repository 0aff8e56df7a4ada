//! Decoding options, from the fields that several requests have under the same names.

use std::sync::Arc;

/// Erasures as a decoder takes them.
pub fn ordered(mut erasures: Vec<u64>) -> Arc<[u64]> {
    erasures.sort_unstable();
    erasures.dedup();
    erasures.into()
}

/// Those of a decode, a stream's start and a simulation: the decoder, and how hard it tries.
macro_rules! effort_options {
    ($call:expr, $request:expr) => {
        $crate::codes::codec::DecodeOptions {
            algorithm: $crate::api::known::<$crate::api::pb::decode_request::Decoder>($request.decoder, "decoder")?
                .into(),
            max_steps: $request.max_steps,
            max_iterations: $request.max_iterations,
            list_size: $request.list_size,
            max_guesses: $request.max_guesses,
            single_pass: $request.single_pass,
            auto_sync: $request.auto_sync,
            portable: $call.portable(),
            ..Default::default()
        }
    };
}

/// Those of a decode and a stream's start, and how they say to read the input. It takes the request's erasures.
macro_rules! decode_options {
    ($call:expr, $request:expr) => {{
        let options = $crate::codes::codec::DecodeOptions {
            erasures: $crate::service::coding::options::ordered(std::mem::take(&mut $request.erasures)),
            max_errors: $request.max_errors,
            traceback_depth: $request.traceback_depth,
            mid_stream: $request.mid_stream,
            allow_partial: $request.allow_partial,
            caution: $crate::codes::warning::Caution::new($request.strict),
            erased_words: $request.erased_words,
            soft_output: $request.soft_output,
            budget: $call.budget().clone(),
            ..$crate::service::coding::options::effort_options!($call, $request)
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

pub(in crate::service) use {decode_options, effort_options};
