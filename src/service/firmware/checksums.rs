//! One input under every CRC of the catalogue.

use crate::api::data::Payload;
use crate::api::pb;
use crate::codes::codec::EncodeOptions;
use crate::design::checksums::{Checksum, Checksums, catalogue};
use crate::error::{Error, Result};
use crate::service::{Call, Lane};

pub async fn checksums(call: Call, request: pb::ComputeChecksumsRequest) -> Result<pb::ComputeChecksumsResponse> {
    call.compute(Lane::Ordinary, move |call| {
        let payload = Payload::read(request.data.unwrap_or_default(), 2).map_err(|error| error.at("data"))?;
        let message = payload.message().map_err(|error| error.at("data"))?;
        let bytes = message.as_bytes().ok_or_else(|| {
            let advice = "for one that takes any number of bits, encode gives the checksum";
            Error::data(format!("the data is {} bits, but many CRCs take only whole bytes; {advice}", message.len()))
                .at("data")
        })?;
        let options = EncodeOptions { portable: call.portable(), budget: call.budget().clone(), ..Default::default() };
        let mut checksums = Checksums::new(catalogue(), &options)?;
        checksums.push(bytes)?;
        Ok(checksums.finish()?.into())
    })
    .await
}

impl From<Vec<Checksum>> for pb::ComputeChecksumsResponse {
    fn from(checksums: Vec<Checksum>) -> Self {
        let message =
            |Checksum { code, width, value }| pb::compute_checksums_response::Checksum { code, width, checksum: value };
        Self { checksums: checksums.into_iter().map(message).collect() }
    }
}
