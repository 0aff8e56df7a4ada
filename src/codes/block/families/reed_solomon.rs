//! Reed-Solomon codes: the generator's roots are consecutive powers in the symbols' own field.

use super::{check_natural_length, symbol_field};
use crate::algebra::{FieldSpec, Polynomial};
use crate::budget::Budget;
use crate::codes::block::limits;
use crate::codes::block::structure::polynomial::PolynomialCore;
use crate::codes::block::structure::roots::Roots;
use crate::codes::block::structure::{Structure, dual_basis};
use crate::codes::spec::{BlockFamily, ReedSolomonSpec};
use crate::error::{Error, Result};

pub fn build(spec: &ReedSolomonSpec, budget: &Budget) -> Result<(Structure, BlockFamily)> {
    let n = spec.n as usize;
    limits::check_length(n).map_err(|error| error.at("n"))?;
    let smallest = FieldSpec::of_order((n as u64 + 1).next_power_of_two());
    let field = symbol_field(Some(spec.field.as_ref().unwrap_or(&smallest)))?;
    if spec.dual_basis && field.spec() != dual_basis::field() {
        let detail =
            "the dual basis is defined for the CCSDS field alone; give the field order 256 and polynomial 0x187";
        return Err(Error::spec(detail).at("dual_basis"));
    }
    let (first_root, root_step) = (spec.first_root.unwrap_or(1), spec.root_step.unwrap_or(1));
    let mut roots = Roots::new(field.clone(), None, root_step, first_root);
    check_natural_length(spec.n, &roots, "field")?;
    roots.count = parity_symbols(spec)?;
    limits::check_parity(n, roots.count, &field).map_err(|error| error.at(if spec.k.is_some() { "k" } else { "t" }))?;

    let written = ReedSolomonSpec {
        k: Some(spec.n - roots.count as u32),
        t: None,
        field: Some(field.spec()),
        first_root: Some(first_root),
        root_step: Some(root_step),
        ..*spec
    };
    let mut generator = Polynomial::one();
    for at in 0..roots.count {
        budget.pace(at, 2 * roots.count)?;
        generator = generator.mul(&Polynomial::from_roots([roots.power(roots.exponent(at).into())], &field), &field);
    }
    let structure = Structure::polynomial(field, PolynomialCore::new(n, generator, Some(roots)));
    Ok((Structure { dual_basis: spec.dual_basis, ..structure }, BlockFamily::ReedSolomon(written)))
}

fn parity_symbols(spec: &ReedSolomonSpec) -> Result<usize> {
    let n = spec.n;
    match (spec.k, spec.t) {
        (None, None) => Err(Error::spec("give k, the message symbols in a word, or t, the errors to correct").at("k")),
        (Some(k), _) if !(1..n).contains(&k) => {
            Err(Error::spec(format!("k is {k}, but with n = {n} it must be from 1 to {}", n - 1)).at("k"))
        }
        (Some(k), Some(t)) if (n - k) / 2 != t => {
            Err(Error::spec(format!("n = {n} and k = {k} give t = {}, not {t}; give only one", (n - k) / 2)).at("t"))
        }
        (Some(k), _) => Ok((n - k) as usize),
        (None, Some(t)) if (1..=(n - 1) / 2).contains(&t) => Ok(2 * t as usize),
        (None, Some(t)) => {
            let detail = format!("t is {t}, but must be at least 1, and 2t parity symbols must be fewer than n = {n}");
            Err(Error::spec(detail).at("t"))
        }
    }
}
