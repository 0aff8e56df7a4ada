//! Cyclic redundancy checks of any width up to 128, on bytes or bits. The whole payload is one block.

pub mod catalogue;
mod coder;
mod divider;
mod model;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use self::coder::{CrcDecoder, CrcEncoder};
use self::divider::Divider;
pub use self::model::CrcModel;
#[cfg(any(feature = "server", feature = "internals", test))]
pub use self::model::MAX_WIDTH;
use super::codec::{Codec, DecodeOptions, Decoder, EncodeOptions, Encoder, Properties};
use super::spec::{CrcSpec, Spec};
use super::trust::VOUCHING_BITS;
use crate::bits::BitSlice;
use crate::error::Result;

pub struct CrcCode {
    model: CrcModel,
    divider: Divider,
    properties: Properties,
}

impl CrcCode {
    pub fn build(spec: &CrcSpec) -> Result<Self> {
        let model = CrcModel::from_spec(spec)?;
        let mut properties = Properties {
            alphabet: 2,
            generator: Some(model.generator().to_string()),
            t: Some(0),
            lsb_first: spec.lsb_first,
            ambiguities: Vec::from_iter(ambiguity(spec, &model)),
            ..Properties::default()
        };
        if model.polynomial & 1 == 0 {
            properties
                .warnings
                .push("the polynomial has no constant term, so it detects less than its width allows".into());
        }
        Ok(Self { model, divider: Divider::new(model), properties })
    }

    pub fn model(&self) -> &CrcModel {
        &self.model
    }

    /// Of a message that the code takes.
    pub fn checksum(&self, message: BitSlice<'_>) -> u128 {
        let (Self { model, divider, .. }, (bytes, loose)) = (self, message.split_at(message.len() / 8 * 8));
        let divide = |bytes: &[u8]| divider.register(divider.divide(divider.state(model.init), bytes, false));
        let register = bytes.as_bytes().map_or_else(|| divide(bytes.to_bits().bytes()), divide);
        model.finish(loose.iter().fold(register, |register, bit| model.step(register, bit)))
    }

    /// Whether a message is followed by its checksum.
    pub fn passes(&self, sent: BitSlice<'_>) -> bool {
        let (message, checksum) = sent.split_at(sent.len() - self.model.width as usize);
        self.checksum(message) == self.model.read_checksum(checksum)
    }
}

/// Catalogues print polynomials in hex, often without `0x`, but here bare digits are decimal.
fn ambiguity(spec: &CrcSpec, model: &CrcModel) -> Option<String> {
    let digits = spec.polynomial.trim();
    let as_decimal = digits.parse::<u128>().ok().filter(|&value| value > 9)?;
    let fits_as_hex = u128::from_str_radix(digits, 16).is_ok_and(|value| value >> 1 <= model.mask());
    fits_as_hex.then(|| {
        format!("The polynomial {as_decimal} was read as decimal, which is {as_decimal:#x}; write that, or 0x{as_decimal} for hex")
    })
}

impl Codec for CrcCode {
    fn spec(&self) -> Spec {
        Spec::Crc(CrcSpec { lsb_first: self.properties.lsb_first, ..self.model.spec() })
    }

    fn properties(&self) -> &Properties {
        &self.properties
    }

    fn padded_length(&self, message_bits: u64) -> u64 {
        if self.model.reflect_in { message_bits.next_multiple_of(8) } else { message_bits }
    }

    fn coded_length(&self, message_bits: u64) -> u64 {
        message_bits + u64::from(self.model.width)
    }

    fn length_rule(&self) -> String {
        if self.model.reflect_in { "whole bytes, since it reflects each one" } else { "any number of bits" }.into()
    }

    fn length_advice(&self, _message_bits: u64) -> Option<String> {
        Some(
            "padding would change the checksum, so give the spec lsb_first in place of reflect_in and reflect_out"
                .into(),
        )
    }

    fn vouches(&self) -> bool {
        f64::from(self.model.width) >= VOUCHING_BITS
    }

    fn table_bytes(&self) -> usize {
        Divider::TABLE_BYTES
    }

    fn encoder(self: Arc<Self>, options: &EncodeOptions) -> Result<Box<dyn Encoder>> {
        Ok(Box::new(CrcEncoder::new(self, options)))
    }

    fn decoder(self: Arc<Self>, options: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        Ok(Box::new(CrcDecoder::new(self, options)?))
    }
}
