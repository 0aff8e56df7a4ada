//! Hamming codes over any field, and Hsiao's SEC-DED codes.

use super::symbol_field;
use crate::algebra::{Embedding, Field, Matrix};
use crate::budget::Budget;
use crate::codes::block::limits;
use crate::codes::block::structure::Structure;
use crate::codes::block::structure::matrix::MatrixCore;
use crate::codes::block::structure::polynomial::PolynomialCore;
use crate::codes::block::structure::roots::Roots;
use crate::codes::spec::{BlockFamily, HammingSpec};
use crate::error::{Error, Result};

pub fn build(spec: &HammingSpec, budget: &Budget) -> Result<(Structure, BlockFamily)> {
    let field = symbol_field(spec.field.as_ref())?;
    let (r, q) = (spec.r as usize, field.order());
    if spec.odd_weight_columns && q != 2 {
        return Err(
            Error::spec("columns of odd weight make a binary code; leave the field out").at("odd_weight_columns")
        );
    }
    let least = 2 + usize::from(spec.odd_weight_columns);
    if r < least {
        return Err(Error::spec(format!("r is {r}, but this code needs at least {least} parity symbols")).at("r"));
    }
    let fits = |r: usize| (limits::saturating_power(q, r) - 1) / (q - 1) <= limits::MAX_LENGTH as u64;
    if !fits(r) {
        let most = (2..).take_while(|&r| fits(r)).last();
        let advice = most.map_or("choose a smaller field".into(), |most| format!("over {field} r goes up to {most}"));
        let detail = format!("r = {r} is past the limit on a block's length, {}; {advice}", limits::MAX_LENGTH);
        return Err(Error::limit(detail).at("r"));
    }
    let written = BlockFamily::Hamming(HammingSpec { field: Some(field.spec()), ..*spec });
    if q == 2 && !spec.odd_weight_columns {
        return Ok((cyclic(r, field, budget)?, written));
    }
    let (columns, designed_distance) = if q == 2 { (odd_columns(r), 4) } else { (monic_columns(r, q), 3) };
    let digit = |row: usize, column: usize| (columns[column] / q.pow((r - 1 - row) as u32) % q) as u32;
    let checks = Matrix::from_fn(r, columns.len(), digit).beside(&Matrix::identity(r));
    let core = MatrixCore::from_checks(&checks, &field, budget)?;
    Ok((Structure { designed_distance, ..Structure::matrix(field, core) }, written))
}

/// The BCH code whose generator is the default polynomial of GF(2^r).
fn cyclic(r: usize, field: Field, budget: &Budget) -> Result<Structure> {
    let locators = Field::of_order(1 << r)?;
    let (generator, embedding) = (locators.polynomial(), Embedding::new(&field, &locators, budget)?);
    let mut roots = Roots::new(locators, Some(embedding), 1, 1);
    roots.grow(&generator);
    Ok(Structure::polynomial(field, PolynomialCore::new((1 << r) - 1, generator, Some(roots))))
}

/// The numbers in base q that open with a 1 and have another digit that is not 0, ascending.
fn monic_columns(r: usize, q: u64) -> Vec<u64> {
    (1..r as u32).flat_map(|place| q.pow(place) + 1..2 * q.pow(place)).collect()
}

/// The columns of weight 3, 5 and so on. The heaviest come first, where shortening removes them, and rotations of one
/// another stand together, which keeps the rows of a shortened code about equally heavy.
fn odd_columns(r: usize) -> Vec<u64> {
    let least_rotation = |column: u64| (0..r).map(|by| (column << by | column >> (r - by)) & ((1 << r) - 1)).min();
    let mut columns: Vec<u64> =
        (0..1 << r).filter(|column: &u64| column.count_ones() % 2 == 1 && !column.is_power_of_two()).collect();
    columns.sort_by_cached_key(|&column| std::cmp::Reverse((column.count_ones(), least_rotation(column), column)));
    columns
}
