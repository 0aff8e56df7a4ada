//! Turbo codes: two recursive convolutional encoders side by side, with an interleaver before the second.

mod decoder;
mod design;
mod encoder;
mod lte;

use std::sync::Arc;

use self::design::Design;
use super::family::{Built, Effort, Family, Kind, Structure, WordDecoder, WordEncoder, unsent};
use crate::budget::Budget;
use crate::codes::spec::{LteTurboSpec, ModernFamily, TurboSpec};
use crate::error::Result;
use crate::kernels::Isa;

struct Turbo {
    design: Design,
    encoding: Arc<encoder::Tables>,
    decoding: Arc<decoder::Tables>,
}

pub fn build(spec: &TurboSpec, budget: &Budget) -> Result<Built> {
    let (design, written) = Design::read(spec)?;
    assemble(design, ModernFamily::Turbo(written), budget)
}

pub fn build_lte(spec: &LteTurboSpec, budget: &Budget) -> Result<Built> {
    assemble(lte::design(spec)?, ModernFamily::LteTurbo(*spec), budget)
}

fn assemble(design: Design, written: ModernFamily, budget: &Budget) -> Result<Built> {
    let encoding = Arc::new(encoder::Tables::new(&design));
    budget.check()?;
    let decoding = Arc::new(decoder::Tables::new(&design));
    Ok(Built { family: Arc::new(Turbo { design, encoding, decoding }), written, crc: None })
}

impl Family for Turbo {
    fn kind(&self) -> Kind {
        Kind::Turbo
    }

    fn lengths(&self) -> (usize, usize) {
        (self.design.order.len(), self.design.sent.len())
    }

    fn structure(&self, _: &Budget) -> Result<Structure> {
        let Design { encoders, order, tail_steps, sent } = &self.design;
        let (steps, first) = (order.len() + tail_steps, encoders[0].generators.len());
        let full_length = steps * (first + encoders[1].generators.len());
        Ok(Structure {
            full_length,
            punctured_bits: unsent(
                full_length,
                sent.iter().map(|bit| (bit.encoder * first + bit.generator) * steps + bit.step),
            ),
            interleaver_spread: Some(self.design.spread()),
            ..Structure::default()
        })
    }

    fn table_bytes(&self) -> usize {
        12 * self.design.order.len()
            + size_of_val(&self.design.sent[..])
            + self.encoding.bytes()
            + self.decoding.bytes()
    }

    fn scratch_bytes(&self, list_size: usize) -> usize {
        let (data_bits, sent_bits) = self.lengths();
        9 * data_bits + sent_bits + if list_size > 0 { self.decoding.scratch_bytes() } else { 0 }
    }

    fn encoder(self: Arc<Self>, isa: Isa) -> Box<dyn WordEncoder> {
        Box::new(encoder::Encoder::new(self.encoding.clone(), isa))
    }

    fn decoder(self: Arc<Self>, effort: Effort) -> Box<dyn WordDecoder> {
        Box::new(decoder::Decoder::new(self.decoding.clone(), effort))
    }
}
