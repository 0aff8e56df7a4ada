//! Linear codes from a generator or a parity-check matrix.

use super::symbol_field;
use crate::algebra::Matrix;
use crate::budget::Budget;
use crate::codes::block::structure::Structure;
use crate::codes::block::structure::matrix::MatrixCore;
use crate::codes::spec::{BlockFamily, LinearSpec};
use crate::error::{Error, Result};

pub fn build(spec: &LinearSpec, budget: &Budget) -> Result<(Structure, BlockFamily)> {
    let field = symbol_field(spec.field.as_ref())?;
    let mut written = LinearSpec { field: Some(field.spec()), ..LinearSpec::default() };
    let core = match (spec.generator.is_empty(), spec.parity_check.is_empty()) {
        (false, true) => Matrix::parse(&spec.generator, &field)
            .inspect(|generator| written.generator = generator.format(&field))
            .and_then(|generator| MatrixCore::from_generator(&generator, &field, budget))
            .map_err(|error| error.at("generator"))?,
        (true, false) => Matrix::parse(&spec.parity_check, &field)
            .inspect(|checks| written.parity_check = checks.format(&field))
            .and_then(|checks| MatrixCore::from_checks(&checks, &field, budget))
            .map_err(|error| error.at("parity_check"))?,
        _ => return Err(Error::spec("give exactly one of generator and parity_check, as rows such as \"1000101\"")),
    };
    Ok((Structure::matrix(field, core), BlockFamily::Linear(written)))
}
