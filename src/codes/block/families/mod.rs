//! From each family's spec to its structure, and back to the spec with its defaults written out.

mod bch;
mod cyclic;
mod hamming;
mod linear;
mod reed_muller;
mod reed_solomon;

use super::structure::Structure;
use super::structure::roots::Roots;
use crate::algebra::{Field, FieldSpec};
use crate::budget::Budget;
use crate::codes::spec::{BlockFamily, BlockSpec};
use crate::error::{Error, Result};

/// Errors blame a field of the family's own spec.
pub fn build(spec: &BlockSpec, budget: &Budget) -> Result<(Structure, BlockFamily)> {
    match &spec.family {
        BlockFamily::ReedSolomon(family) => reed_solomon::build(family, budget),
        BlockFamily::Bch(family) => bch::build(family, budget),
        BlockFamily::Cyclic(family) => cyclic::build(family, spec.non_systematic, budget),
        BlockFamily::Hamming(family) => hamming::build(family, budget),
        BlockFamily::Linear(family) => linear::build(family, budget),
        BlockFamily::ReedMuller(family) => reed_muller::build(family),
    }
}

fn symbol_field(spec: Option<&FieldSpec>) -> Result<Field> {
    Field::or_binary(spec).map_err(|error| error.at("field"))
}

/// Words longer than the order of β would give two places the same locator.
fn check_natural_length(n: u32, roots: &Roots, field_key: &str) -> Result<()> {
    let (field, longest) = (&roots.field, roots.field.group_order());
    if n > longest {
        let detail = format!("n is {n}, but words with roots in {field} have at most {longest} symbols");
        return Err(Error::spec(format!("{detail}; shorten the word, or choose a larger {field_key}")).at("n"));
    }
    if n > roots.order {
        let detail = format!("α^{} has order {} in {field}, which is less than n = {n}", roots.step, roots.order);
        return Err(Error::spec(format!("{detail}; choose a root_step that is coprime to {longest}")).at("root_step"));
    }
    Ok(())
}

/// Tables print generators in octal, and convolutional codes take bare digits so, but here they are decimal.
pub fn ambiguity(family: &BlockFamily) -> Option<String> {
    let BlockFamily::Cyclic(spec) = family else { return None };
    let (digits, is_binary) = (spec.generator.trim(), spec.field.as_ref().is_none_or(|field| field.order == 2));
    let as_octal = u128::from_str_radix(digits, 8).ok().filter(|_| is_binary && !digits.starts_with('+'))?;
    let as_decimal = digits.parse::<u128>().ok().filter(|&value| value != as_octal)?;
    Some(format!(
        "The generator {as_decimal} was read as decimal, which is {as_decimal:#x}; write that, or {as_octal:#o} for octal"
    ))
}
