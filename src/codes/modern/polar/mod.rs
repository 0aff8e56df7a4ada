//! Polar codes. Output j of the transform is the sum of the inputs whose index has every bit of j. There is no bit
//! reversal, and the code is not systematic.

mod coder;
mod design;
mod nr;

use std::sync::Arc;

use self::coder::Tables;
use self::design::Design;
use super::family::{Built, Effort, Family, Kind, Structure, WordDecoder, WordEncoder, unsent};
use super::notation::write_positions;
use crate::budget::Budget;
use crate::codes::spec::{ModernFamily, NrPolarSpec, PolarSpec};
use crate::error::Result;
use crate::kernels::Isa;
use crate::kernels::polar::Paths;

pub fn build(spec: &PolarSpec, crc_bits: usize) -> Result<Built> {
    let (design, written) = Design::read(spec, crc_bits)?;
    Ok(Built { family: Arc::new(Tables::new(design)), written: ModernFamily::Polar(written), crc: None })
}

pub fn build_nr(spec: &NrPolarSpec) -> Result<Built> {
    let (design, crc) = nr::design(spec)?;
    Ok(Built { family: Arc::new(Tables::new(design)), written: ModernFamily::NrPolar(*spec), crc: Some(crc) })
}

impl Family for Tables {
    fn kind(&self) -> Kind {
        Kind::Polar
    }

    fn lengths(&self) -> (usize, usize) {
        (self.design.data.len(), self.design.sent.len())
    }

    /// That of the lightest row of the transform.
    fn min_distance(&self) -> Option<u32> {
        self.design.data.iter().map(|input| 1 << input.count_ones()).min()
    }

    fn structure(&self, _: &Budget) -> Result<Structure> {
        let Design { n, sent, shortened, .. } = &self.design;
        let is_frozen: Vec<_> = self.design.is_free().into_iter().map(|is_free| !is_free).collect();
        Ok(Structure {
            full_length: *n,
            punctured_bits: unsent(*n, sent.iter().copied()) - shortened.len(),
            shortened_bits: shortened.len(),
            frozen: Some(write_positions(&is_frozen)),
            ..Structure::default()
        })
    }

    fn table_bytes(&self) -> usize {
        self.bytes()
    }

    fn scratch_bytes(&self, list_size: usize) -> usize {
        12 * self.design.n.max(self.design.sent.len()) + Paths::bytes(&self.tree, list_size.max(1))
    }

    fn encoder(self: Arc<Self>, isa: Isa) -> Box<dyn WordEncoder> {
        Box::new(coder::Encoder::new(self, isa))
    }

    fn decoder(self: Arc<Self>, effort: Effort) -> Box<dyn WordDecoder> {
        Box::new(coder::Decoder::new(self, effort))
    }
}
