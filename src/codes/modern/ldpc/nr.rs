//! One code block of 5G's LDPC codes, with its rate matching (3GPP TS 38.212, sections 5.2.2, 5.3.2 and 5.4.2).

use super::layout::Layout;
use super::matrix::Matrix;
use crate::codes::modern::family::{MAX_LENGTH, within};
use crate::codes::modern::tables::NR;
use crate::codes::spec::NrLdpcSpec;
use crate::error::{Error, Result};
use crate::kernels::ldpc::Circulant;

const LARGEST_LIFTING: usize = 384;
/// The least lifting size of each set.
const SETS: [usize; 8] = [2, 3, 5, 7, 9, 11, 13, 15];

/// The columns of a base graph, those of its message, and where each redundancy version starts.
const GRAPHS: [(usize, usize, [usize; 4]); 2] = [(68, 22, [0, 17, 33, 56]), (52, 10, [0, 13, 25, 43])];

/// As the standard chooses for a transport block of one code block, which has a CRC of 16 bits up to k = 3840.
fn usual_graph(k: u32, e: Option<u32>) -> u32 {
    let is_low_rate = e.is_none_or(|e| 100 * u64::from(k) <= 67 * u64::from(e));
    if k <= 292 + 16 || k <= 3840 && is_low_rate { 2 } else { 1 }
}

pub fn design(spec: &NrLdpcSpec) -> Result<(Matrix, Layout, NrLdpcSpec)> {
    let graph = within("base_graph", spec.base_graph.unwrap_or(usual_graph(spec.k, spec.e)), 1..=2)?;
    let (columns, message_columns, starts) = GRAPHS[graph - 1];
    let k = within("k", spec.k, 1..=message_columns * LARGEST_LIFTING)?;
    let filled_columns = match (graph, k) {
        (2, ..=192) => 6,
        (2, ..=560) => 8,
        (2, ..=640) => 9,
        _ => message_columns,
    };
    let sizes = SETS.into_iter().flat_map(|set| (0..8).map(move |power| (set << power, set)));
    let (size, set) = sizes.filter(|&(size, _)| size * filled_columns >= k).min().unwrap_or((LARGEST_LIFTING, 3));
    let (places, shifts) =
        (NR.section(&format!("graph {graph} columns")), NR.section(&format!("graph {graph} set {set}")));
    let layer = |(columns, shifts): (Vec<usize>, Vec<usize>)| {
        let circulant =
            |(column, shift): (usize, usize)| Circulant { column: column as u32, shift: (shift % size) as u32 };
        columns.into_iter().zip(shifts).map(circulant).collect()
    };
    let matrix =
        Matrix::new(size, columns, places.rows_of_numbers().zip(shifts.rows_of_numbers()).map(layer).collect(), false)?;

    let (whole, fillers) = ((columns - 2) * size, k..message_columns * size);
    let buffer =
        within("buffer_bits", spec.buffer_bits.unwrap_or(whole as u32), (message_columns - 2) * size + 1..=whole)?;
    let start = starts[within("rv", spec.rv, 0..=3)?] * buffer / whole * size;
    let lap =
        (start..buffer).chain(0..start).map(|index| index + 2 * size).filter(|position| !fillers.contains(position));
    let order = within("modulation_order", spec.modulation_order.unwrap_or(1), 1..=10)?;
    let e = within("e", spec.e.unwrap_or((lap.clone().count() / order * order) as u32), 1..=MAX_LENGTH)?;
    if e % order != 0 {
        return Err(Error::spec(format!("e is {e}, which is not whole symbols of {order} bits")).at("e"));
    }
    let selected: Vec<_> = lap.cycle().take(e).collect();
    let sent = (0..e).map(|index| selected[index % order * (e / order) + index / order]).collect();
    let written = NrLdpcSpec {
        base_graph: Some(graph as u32),
        e: Some(e as u32),
        modulation_order: Some(order as u32),
        buffer_bits: Some(buffer as u32),
        ..*spec
    };
    Ok((matrix, Layout { data: (0..k).collect(), shortened: fillers.collect(), sent, trailing_zeros: 0 }, written))
}
