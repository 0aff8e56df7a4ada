//! The working of a decode that failed, and decoding from syndromes, which is all working.

use std::collections::HashSet;

use super::{Call, Lane};
use crate::algebra::{Spelling, as_invalid_data, words};
use crate::api::pb::decode_request::Decoder;
use crate::api::{known, pb};
use crate::codes::Code;
use crate::codes::block::Located;
use crate::codes::codec::{DecodeOptions, Listing};
use crate::codes::report::{Decoded, Explanation, Status};
use crate::design::convolutional::decoded_diagram;
use crate::error::{Error, Reason, Result};

/// A decoder that fails keeps nothing, so the working comes from a second decode, which is allowed to go on.
pub(super) fn explained(
    code: &Code,
    options: &DecodeOptions,
    decode: impl Fn(&DecodeOptions) -> Result<Decoded>,
) -> Result<Decoded> {
    let error = match decode(options) {
        Err(error) if options.explain && !options.allow_partial && error.reason() == Reason::Uncorrectable => error,
        outcome => return outcome,
    };
    let partial = DecodeOptions { allow_partial: true, listing: Listing::Failed, ..options.clone() };
    Err(match decode(&partial) {
        Ok(Decoded { mut explanations, blocks, .. }) => {
            let failed: HashSet<u64> =
                blocks.iter().filter(|block| block.status == Status::Failed).map(|block| block.index).collect();
            // A chain numbers its blocks and its explanations apart.
            if matches!(code, Code::Block(_) | Code::Modern(_)) {
                explanations.retain(|explanation| failed.contains(&explanation.block));
            }
            error.with_working(explanations.into_iter().map(|working| illustrated(code, working)))
        }
        Err(cause) if cause.reason() == Reason::Uncorrectable => error,
        Err(cause) => error.advise(&format!("There is no working, since {}", cause.detail())),
    })
}

pub async fn decode_syndromes(call: Call, request: pb::DecodeSyndromesRequest) -> Result<pb::DecodeSyndromesResponse> {
    let resolved = call.code(&request.code, request.spec.as_ref()).await?;
    let algorithm = known::<Decoder>(request.decoder, "decoder")?.into();
    call.compute(Lane::Ordinary, move |call| {
        let Code::Block(code) = &resolved.code else {
            return Err(Error::request("only a block code is decoded from its syndromes"));
        };
        let locators = Spelling::new(code.locator_field()?, request.powers)?.field;
        // One more than any code takes is enough to be refused.
        let given = request.syndromes.iter().flat_map(|text| words(text)).take(code.n() + 1);
        let given = given.map(|word| locators.parse_element(word)).collect::<Result<Vec<_>>>();
        let given = given.map_err(|error| as_invalid_data(error).at("syndromes"))?;
        let mut erasures = request.erasures;
        erasures.sort_unstable();
        erasures.dedup();
        let options = DecodeOptions {
            algorithm,
            erasures: erasures.into(),
            max_errors: request.max_errors,
            powers: request.powers,
            portable: call.portable(),
            budget: call.budget().clone(),
            ..DecodeOptions::default()
        };
        let Located { errors, working } = code.decode_syndromes(&given, &options)?;
        let Some(errors) = errors else {
            let error = Error::uncorrectable("no pattern of errors within the decoder's reach has these syndromes");
            return Err(error.with_working([working.into()].into_iter()));
        };
        Ok(pb::DecodeSyndromesResponse {
            error_polynomial: Spelling::new(code.field(), request.powers)?.polynomial(&errors),
            degrees: (0..)
                .zip(errors.coefficients())
                .filter(|(_, magnitude)| **magnitude != 0)
                .map(|(degree, _)| degree)
                .collect(),
            explanation: Some(working.into()),
            code: resolved.reference.clone(),
        })
    })
    .await
}

/// A decoder's working, with a drawing of its trellis if it has one.
pub fn illustrated(code: &Code, explanation: Explanation) -> pb::Explanation {
    let diagram = if let Code::Convolutional(code) = code { decoded_diagram(code, &explanation) } else { None };
    pb::Explanation { diagram, ..explanation.into() }
}
