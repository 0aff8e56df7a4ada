//! Decoding a few frames on the side, to weigh up a doubt about the input.

use crate::bits::Bits;
use crate::codes::Code;
use crate::codes::codec::{DecodeOptions, EncodeOptions, Listing, symbol_bits};
use crate::codes::report::{Decoded, Encoded};
use crate::codes::samples::Samples;
use crate::codes::warning::Caution;
use crate::error::Result;

/// The codeword that `samples` decode to, unless they fail. They start a frame, at sample `first` of the input.
pub fn nearest_codeword(
    code: &Code,
    options: &DecodeOptions,
    samples: Samples<'_>,
    first: u64,
) -> Result<Option<Bits>> {
    let width = symbol_bits(code.properties().alphabet) as u64;
    let (from, count) = (first / width, samples.len() as u64 / width);
    let erasures = options.erasures[options.erasures.partition_point(|&at| at < from)..].iter().map(|at| at - from);
    let options = DecodeOptions {
        erasures: erasures.take_while(|&at| at < count).collect(),
        allow_partial: true,
        caution: Caution::Unwatched,
        explain: false,
        soft_output: false,
        listing: Listing::Nothing,
        parallel: false,
        ..options.clone()
    };
    let (mut decoder, mut decoded) = (code.codec().decoder(&options)?, Decoded::default());
    decoder.push(samples, &mut decoded).and_then(|()| decoder.finish(&mut decoded))?;
    if decoded.failed_blocks > 0 {
        return Ok(None);
    }
    let options = EncodeOptions { portable: options.portable, budget: options.budget, ..EncodeOptions::default() };
    let (mut encoder, mut encoded) = (code.codec().encoder(&options)?, Encoded::default());
    encoder.push(decoded.data.as_slice(), &mut encoded).and_then(|()| encoder.finish(&mut encoded))?;
    Ok(Some(encoded.data))
}
