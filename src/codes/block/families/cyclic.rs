//! Cyclic codes from their generator, and Fire codes and their like, which correct one burst.

use super::symbol_field;
use crate::algebra::{Field, Matrix, Polynomial};
use crate::budget::Budget;
use crate::codes::block::limits;
use crate::codes::block::structure::Structure;
use crate::codes::block::structure::polynomial::PolynomialCore;
use crate::codes::block::structure::roots::Roots;
use crate::codes::spec::{BlockFamily, CyclicSpec};
use crate::error::{Error, Result};

pub fn build(spec: &CyclicSpec, non_systematic: bool, budget: &Budget) -> Result<(Structure, BlockFamily)> {
    let n = spec.n as usize;
    limits::check_length(n).map_err(|error| error.at("n"))?;
    let field = symbol_field(spec.field.as_ref())?;
    let generator = read_generator(spec, non_systematic, &field, budget).map_err(|error| error.at("generator"))?;
    let mut core = PolynomialCore::new(n, generator, None);
    match period(&core, &field, budget)? {
        Some(period) if n <= period => core.roots = Roots::find(&core.generator, n, period as u32, &field, budget)?,
        Some(period) if !n.is_multiple_of(period) => {
            let detail = format!("the generator has period {period} and does not divide x^{n} − 1");
            return Err(Error::spec(format!("{detail}; n may be up to {period}, or a multiple of it")).at("n"));
        }
        _ => {}
    }
    if let Some(length) = spec.burst_length {
        check_bursts(&core, length as usize, &field, budget).map_err(|error| error.at("burst_length"))?;
        core.burst_length = Some(length as usize);
    }
    let written = CyclicSpec { generator: core.generator.to_string(), field: Some(field.spec()), ..*spec };
    Ok((Structure::polynomial(field, core), BlockFamily::Cyclic(written)))
}

fn read_generator(spec: &CyclicSpec, non_systematic: bool, field: &Field, budget: &Budget) -> Result<Polynomial> {
    let given = Polynomial::parse_within(&spec.generator, field, limits::MAX_PARITY, budget)?;
    let (n, degree, monic) = (spec.n as usize, given.degree().unwrap_or(0), given.monic(field));
    if !(1..n).contains(&degree) {
        let detail = format!("the generator has degree {degree}, but with n = {n} it must be from 1 to {}", n - 1);
        return Err(Error::spec(detail));
    }
    if given.coefficient(0) == 0 {
        return Err(Error::spec("the generator has no constant term, so it divides no x^n − 1; divide it by x"));
    }
    // A multiple of the generator has the same systematic words, but other products.
    if non_systematic && given != monic {
        return Err(Error::spec(format!(
            "a non-systematic code's generator must be monic; divide it by {}",
            given.leading()
        )));
    }
    limits::check_parity(n, degree, field)?;
    Ok(monic)
}

/// The least e for which the generator divides x^e − 1, unless that is longer than any word.
fn period(core: &PolynomialCore, field: &Field, budget: &Budget) -> Result<Option<usize>> {
    let longest = limits::MAX_LENGTH.min(limits::most_products(field) / core.parity_symbols());
    let mut period = None;
    core.walk_powers(field, budget, |degree, power| {
        let is_one = power.split_last().is_some_and(|(&low, high)| low == 1 && high.iter().all(|&term| term == 0));
        period = (degree > 0 && is_one).then_some(degree);
        period.is_none() && degree < longest
    })?;
    Ok(period)
}

/// Bursts are told apart unless two of them add up to a codeword. One may as well lie at the low end, where it can
/// cancel the low terms of any remainder, so the other's powers of x must be independent in their high terms alone.
fn check_bursts(core: &PolynomialCore, length: usize, field: &Field, budget: &Budget) -> Result<()> {
    let (n, r) = (core.n, core.parity_symbols());
    if !(1..=r / 2).contains(&length) {
        return Err(Error::spec(format!(
            "burst_length is {length}, but must be at least 1 and at most half of the {r} parity symbols"
        )));
    }
    limits::check_elimination(length * length, r, n, field)?;
    let _powers = budget.lease(2 * size_of::<u32>() * r * n)?;
    let powers = core.checks(field, budget)?.transpose();
    let tells_apart = |length: usize| -> Result<bool> {
        for start in 0..(n + 1).saturating_sub(2 * length) {
            let high_terms = (start..start + length).map(|place| &powers.row(place)[..r - length]);
            if Matrix::from_rows(r - length, high_terms).rank(field, budget)? < length {
                return Ok(false);
            }
        }
        Ok(true)
    };
    let mut longest = length;
    while longest > 0 && !tells_apart(longest)? {
        longest -= 1;
    }
    if longest < length {
        return Err(Error::spec(format!(
            "at n = {n} this generator corrects bursts of up to {longest} symbols, not {length}; ask for less, or shorten"
        )));
    }
    Ok(())
}
