//! Low-density parity-check codes. Every matrix is held as circulants, whose rows the decoder works on side by side.

mod decoder;
mod encoder;
mod layout;
mod matrix;
mod nr;
mod program;
mod reading;
mod ring;
mod solving;

use std::sync::Arc;

use self::layout::Layout;
use self::matrix::{Graph, Matrix};
use self::reading::Reading;
use self::solving::{Solution, solve};
use super::family::{Built, Effort, Family, Kind, Structure, WordDecoder, WordEncoder, unsent};
use crate::budget::Budget;
use crate::codes::spec::{LdpcSpec, ModernFamily, NrLdpcSpec};
use crate::error::Result;
use crate::kernels::Isa;

/// About what it takes to build a code, for each bit of its word.
const BUILDING_BYTES: usize = 96;

struct Ldpc {
    matrix: Matrix,
    lengths: (usize, usize),
    punctured_bits: usize,
    shortened_bits: usize,
    encoding: Arc<encoder::Tables>,
    decoding: Arc<decoder::Tables>,
}

pub fn build(spec: &LdpcSpec, budget: &Budget) -> Result<Built> {
    let Reading { matrix, generator, written } = reading::read(&spec.matrix, budget)?;
    let _building = budget.lease(BUILDING_BYTES * matrix.length())?;
    let solution = solve(&matrix, &generator, budget)?;
    let (layout, [punctured, shortened]) = Layout::read(spec, matrix.length(), &solution.message)?;
    let written = LdpcSpec { matrix: written, punctured, shortened, trailing_zeros: spec.trailing_zeros };
    assemble(matrix, solution, &layout, ModernFamily::Ldpc(written), budget)
}

pub fn build_nr(spec: &NrLdpcSpec, budget: &Budget) -> Result<Built> {
    let (matrix, layout, written) = nr::design(spec)?;
    let solution = solve(&matrix, &[], budget)?;
    assemble(matrix, solution, &layout, ModernFamily::NrLdpc(written), budget)
}

fn assemble(
    matrix: Matrix,
    solution: Solution,
    layout: &Layout,
    written: ModernFamily,
    budget: &Budget,
) -> Result<Built> {
    let encoding = Arc::new(encoder::Tables::new(&matrix, solution, layout, budget)?);
    budget.check()?;
    let family = Ldpc {
        lengths: (layout.data.len(), layout.sent_bits()),
        punctured_bits: unsent(matrix.length(), layout.sent.iter().copied()) - layout.shortened.len(),
        shortened_bits: layout.shortened.len(),
        decoding: Arc::new(decoder::Tables::new(&matrix, layout)),
        encoding,
        matrix,
    };
    Ok(Built { family: Arc::new(family), written, crc: None })
}

impl Family for Ldpc {
    fn kind(&self) -> Kind {
        Kind::Ldpc
    }

    fn lengths(&self) -> (usize, usize) {
        self.lengths
    }

    /// Belief propagation finds a word in noise about as often as this for the short standard codes, and far less often
    /// for long ones. On a graph with few cycles it nearly always does.
    fn check_bits(&self) -> f64 {
        let circulants: usize = self.matrix.layers.iter().map(Vec::len).sum();
        let distinct = self.matrix.length() - self.punctured_bits - self.shortened_bits;
        if 2 * circulants < 5 * self.matrix.columns {
            0.0
        } else {
            distinct.saturating_sub(self.lengths.0) as f64 / 8.0
        }
    }

    fn structure(&self, budget: &Budget) -> Result<Structure> {
        let Self { matrix, punctured_bits, shortened_bits, .. } = self;
        let ones = matrix.size * matrix.layers.iter().map(Vec::len).sum::<usize>();
        let _graph = budget.lease(BUILDING_BYTES * matrix.length() + 16 * ones)?;
        let graph = Graph::of(matrix);
        let [bit_degrees, check_degrees] = graph.degrees();
        // The bits of a column of circulants are alike, and every cycle of an accumulator has a bit of the message.
        let girth =
            graph.girth((0..matrix.length()).step_by(matrix.size).map(|first| first + matrix.size / 2), budget)?;
        Ok(Structure {
            full_length: matrix.length(),
            punctured_bits: *punctured_bits,
            shortened_bits: *shortened_bits,
            circulant_size: Some(matrix.size),
            bit_degrees,
            check_degrees,
            girth,
            ..Structure::default()
        })
    }

    fn table_bytes(&self) -> usize {
        let matrix: usize = self.matrix.layers.iter().map(|layer| 24 + size_of_val(&layer[..])).sum();
        // The spec is about twice the matrix.
        3 * matrix + self.encoding.bytes() + self.decoding.bytes()
    }

    fn scratch_bytes(&self, list_size: usize) -> usize {
        self.encoding.scratch_bytes() + if list_size > 0 { self.decoding.scratch_bytes() } else { 0 }
    }

    fn encoder(self: Arc<Self>, isa: Isa) -> Box<dyn WordEncoder> {
        Box::new(encoder::Encoder::new(self.encoding.clone(), isa))
    }

    fn decoder(self: Arc<Self>, effort: Effort) -> Box<dyn WordDecoder> {
        Box::new(decoder::Decoder::new(self.decoding.clone(), effort))
    }
}
