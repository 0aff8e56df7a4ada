//! The CRC within a word.

use crate::bits::{BitSlice, Bits};
use crate::codes::codec::Codec;
use crate::codes::crc::CrcCode;
use crate::codes::spec::{CrcSpec, ModernSpec};
use crate::error::{Error, Result};

const MAX_ZEROS: u32 = 1024;

pub struct Check {
    crc: CrcCode,
    zeros: usize,
}

impl Check {
    pub fn of(spec: &ModernSpec) -> Result<Option<Self>> {
        if spec.crc_zeros > if spec.crc.is_some() { MAX_ZEROS } else { 0 } {
            return Err(Error::spec(format!("crc_zeros goes with a crc, and is at most {MAX_ZEROS}")).at("crc_zeros"));
        }
        spec.crc.as_ref().map(|crc| Self::new(crc, spec.crc_zeros as usize)).transpose()
    }

    pub fn new(spec: &CrcSpec, zeros: usize) -> Result<Self> {
        Ok(Self { crc: CrcCode::build(spec).map_err(|error| error.at("crc"))?, zeros })
    }

    pub fn spec(&self) -> CrcSpec {
        self.crc.model().spec()
    }

    pub fn bits(&self) -> usize {
        self.crc.model().width as usize
    }

    pub fn ambiguities(&self) -> Vec<String> {
        self.crc.properties().ambiguities.clone()
    }

    pub fn table_bytes(&self) -> usize {
        self.crc.table_bytes()
    }

    /// What the CRC leaves of a word's data.
    pub fn message_bits(&self, data_bits: usize) -> Result<usize> {
        let bits = data_bits.saturating_sub(self.bits());
        let covered = (bits + self.zeros) as u64;
        let detail = match bits {
            0 => format!("a CRC of {} bits leaves no message in a word that holds {data_bits}", self.bits()),
            _ if self.crc.padded_length(covered) == covered => return Ok(bits),
            _ => format!("the CRC would be of {covered} bits, but it takes {}", self.crc.length_rule()),
        };
        Err(Error::spec(detail).at("crc"))
    }

    /// The message and its CRC.
    pub fn data(&self, message: BitSlice<'_>) -> Bits {
        let mut data = message.to_bits();
        data.resize(message.len() + self.zeros);
        let checksum = self.crc.checksum(data.as_slice());
        data.resize(message.len());
        self.crc.model().append_checksum(checksum, &mut data);
        data
    }

    pub fn passes(&self, data: &Bits) -> bool {
        self.data(data.slice(0..data.len() - self.bits())) == *data
    }
}
