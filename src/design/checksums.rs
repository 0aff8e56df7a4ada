//! One input under many CRCs at once, in constant memory.

use crate::budget::{Budget, Lease};
use crate::codes::Code;
use crate::codes::codec::EncodeOptions;
use crate::codes::crc::catalogue::CATALOGUE;
use crate::codes::payload::{PayloadEncoder, repacked};
use crate::codes::report::Encoded;
use crate::codes::spec::{CrcSpec, Spec};
use crate::error::Result;
use crate::links;

/// Small enough to stay in the cache while every CRC reads it.
const PIECE_BYTES: usize = 32 << 10;

pub struct Checksum {
    pub code: String,
    pub width: u32,
    /// In hex, without a prefix.
    pub value: String,
}

pub struct Checksums {
    divisions: Vec<Division>,
    /// An encoder also copies its input, which is of no use here.
    discarded: Encoded,
    budget: Budget,
}

struct Division {
    name: String,
    width: u32,
    code: Code,
    encoder: PayloadEncoder,
    _tables: Lease,
}

/// Every CRC of the catalogue, with its name as a code.
pub fn catalogue() -> Vec<(String, CrcSpec)> {
    CATALOGUE.iter().map(|entry| (entry.name(), entry.model.spec())).collect()
}

impl Checksums {
    pub fn new(crcs: Vec<(String, CrcSpec)>, options: &EncodeOptions) -> Result<Self> {
        let budget = options.budget.clone();
        let start = |(name, spec): (String, CrcSpec)| {
            let (width, code) = (spec.width, links::build(&Spec::Crc(spec), &budget)?);
            let (_tables, encoder) = (budget.lease(code.table_bytes())?, PayloadEncoder::new(&code, options, false)?);
            Ok(Division { name, width, code, encoder, _tables })
        };
        Ok(Self {
            divisions: crcs.into_iter().map(start).collect::<Result<_>>()?,
            discarded: Encoded::default(),
            budget,
        })
    }

    pub fn push(&mut self, bytes: &[u8]) -> Result<()> {
        for piece in bytes.chunks(PIECE_BYTES) {
            self.budget.check()?;
            for Division { code, encoder, .. } in &mut self.divisions {
                self.discarded.data.clear();
                encoder.push(repacked(code, std::borrow::Cow::from(piece)).as_ref().into(), &mut self.discarded)?;
            }
        }
        Ok(())
    }

    pub fn finish(self) -> Result<Vec<Checksum>> {
        let finish = |Division { name, width, mut encoder, .. }| {
            let mut out = Encoded::default();
            encoder.finish(&mut out)?;
            Ok(Checksum { code: name, width, value: out.checksum.unwrap_or_default() })
        };
        self.divisions.into_iter().map(finish).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_check_text_gives_each_published_check_value_however_it_is_cut() {
        let mut checksums = Checksums::new(catalogue(), &EncodeOptions::default()).unwrap();
        [&b"1234"[..], b"", b"56789"].iter().for_each(|piece| checksums.push(piece).unwrap());
        let found: Vec<_> = checksums.finish().unwrap().into_iter().map(|sum| (sum.code, sum.value)).collect();
        assert_eq!(found, Vec::from_iter(CATALOGUE.iter().map(|entry| (entry.name(), entry.model.hex(entry.check)))));
    }
}
