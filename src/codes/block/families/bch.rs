//! BCH codes: the generator is the least polynomial over the symbol field that has a run of consecutive roots in the
//! locator field. Conjugates come with each root, so only some sizes exist.

use std::collections::HashSet;

use super::{check_natural_length, symbol_field};
use crate::algebra::{Embedding, Field, Polynomial, cyclotomic_coset};
use crate::budget::Budget;
use crate::codes::block::limits;
use crate::codes::block::structure::Structure;
use crate::codes::block::structure::polynomial::PolynomialCore;
use crate::codes::block::structure::roots::{Roots, extension_orders};
use crate::codes::spec::{BchSpec, BlockFamily};
use crate::error::{Error, Result};

/// One of the codes that a length allows. Each has one more coset of roots than the last.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Design {
    /// The exponent of a root of the minimal polynomial that it adds.
    newest: u32,
    /// Consecutive roots, from the first.
    run: usize,
    parity: usize,
}

pub fn build(spec: &BchSpec, budget: &Budget) -> Result<(Structure, BlockFamily)> {
    let n = spec.n as usize;
    limits::check_length(n).map_err(|error| error.at("n"))?;
    let field = symbol_field(spec.field.as_ref())?;
    let (locators, embedding) = locator_field(spec, &field, budget).map_err(|error| error.at("locator_field"))?;
    let (first_root, root_step) = (spec.first_root.unwrap_or(1), spec.root_step.unwrap_or(1));
    let mut roots = Roots::new(locators, Some(embedding.clone()), root_step, first_root);
    check_natural_length(spec.n, &roots, "locator_field")?;

    let designs = designs(&roots, &field, n);
    let chosen = choose(spec, &designs).map_err(|error| suggest_non_primitive(error, spec, &field))?;
    limits::check_parity(n, chosen.parity, &roots.field)?;
    let mut generator = Polynomial::one();
    for design in designs.iter().take_while(|design| design.parity <= chosen.parity) {
        budget.check()?;
        generator = generator.mul(&embedding.minimal_polynomial(roots.power(design.newest.into())), &field);
    }
    roots.count = chosen.run;
    roots.grow(&generator);

    let run = chosen.run as u32;
    let written = BchSpec {
        n: spec.n,
        t: run.is_multiple_of(2).then_some(run / 2),
        k: None,
        designed_distance: (!run.is_multiple_of(2)).then_some(run + 1),
        field: Some(field.spec()),
        locator_field: Some(roots.field.spec()),
        first_root: Some(first_root),
        root_step: Some(root_step),
    };
    Ok((Structure::polynomial(field, PolynomialCore::new(n, generator, Some(roots))), BlockFamily::Bch(written)))
}

fn locator_field(spec: &BchSpec, field: &Field, budget: &Budget) -> Result<(Field, Embedding)> {
    let locators = match (&spec.locator_field, extension_orders(field).find(|&order| order > spec.n.into())) {
        (Some(given), _) => Field::new(given)?,
        (None, Some(order)) if order > field.order() => Field::of_order(order)?,
        (None, _) => field.clone(),
    };
    let embedding = Embedding::new(field, &locators, budget)?;
    Ok((locators, embedding))
}

/// Every code that leaves a message symbol, up to the first that is past the limit on parity.
fn designs(roots: &Roots, field: &Field, n: usize) -> Vec<Design> {
    let (mut designs, mut exponents, mut last) = (Vec::new(), HashSet::new(), Design::default());
    while last.parity <= limits::MAX_PARITY {
        let newest = roots.exponent(last.run);
        exponents.extend(cyclotomic_coset(newest, field.order(), roots.order));
        if exponents.len() >= n {
            break;
        }
        let run = last.run + (last.run..).take_while(|&at| exponents.contains(&roots.exponent(at))).count();
        last = Design { newest, run, parity: exponents.len() };
        designs.push(last);
    }
    designs
}

/// The design that `t`, `designed_distance` and `k` agree on.
fn choose(spec: &BchSpec, designs: &[Design]) -> Result<Design> {
    let n = spec.n as usize;
    let Some(strongest) = designs.last() else {
        return Err(
            Error::spec(format!("the first root alone takes all {n} symbols for parity; lengthen the word")).at("n")
        );
    };
    let by_run = |run: usize, key: &str, value: u32, least: usize, most: usize| {
        designs.iter().find(|design| run > 0 && design.run >= run).copied().ok_or_else(|| {
            let detail = format!("{key} is {value}, but with n = {n} and these roots it runs from {least} to {most}");
            match strongest.parity > limits::MAX_PARITY && run > 0 {
                true => {
                    Error::limit(format!("{key} = {value} is past the limit of {} parity symbols", limits::MAX_PARITY))
                }
                false if most < least => Error::spec(format!("no code of n = {n} with these roots corrects an error")),
                false => Error::spec(detail),
            }
            .at(key)
        })
    };
    let by_t = spec.t.map(|t| by_run(2 * t as usize, "t", t, 1, strongest.run / 2));
    let by_distance = (spec.designed_distance).map(|distance| {
        by_run((distance as usize).saturating_sub(1), "designed_distance", distance, 2, strongest.run + 1)
    });
    let by_k = spec.k.map(|k| by_dimension(n, k as usize, designs).map_err(|error| error.at("k")));
    match by_t.into_iter().chain(by_distance).chain(by_k).collect::<Result<Vec<_>>>()?.as_slice() {
        [] => Err(Error::spec("give t, the errors to correct, or k, or designed_distance").at("t")),
        [first, rest @ ..] if rest.iter().all(|design| design == first) => Ok(*first),
        [first, ..] => Err(Error::spec(format!(
            "t, designed_distance and k name different codes: the first given means {}; give only one",
            describe(n, first)
        ))),
    }
}

fn by_dimension(n: usize, k: usize, designs: &[Design]) -> Result<Design> {
    let above = designs.partition_point(|design| n - design.parity > k);
    match designs.get(above) {
        Some(design) if n - design.parity == k => Ok(*design),
        None if k > 0 && designs[above - 1].parity > limits::MAX_PARITY => {
            Err(Error::limit(format!("k = {k} is past the limit of {} parity symbols", limits::MAX_PARITY)))
        }
        below => {
            let near = below.into_iter().chain(designs[..above].last());
            let near: Vec<String> = near.map(|design| describe(n, design)).collect();
            Err(Error::spec(format!("no BCH code of n = {n} has k = {k}; try {}", near.join(" or "))))
        }
    }
}

fn describe(n: usize, design: &Design) -> String {
    format!("k = {} (t = {})", n - design.parity, design.run / 2)
}

/// A caller who asks for (23, 12) means the code of natural length 23, not a shortened one of 31.
fn suggest_non_primitive(error: Error, spec: &BchSpec, field: &Field) -> Error {
    let n = u64::from(spec.n);
    match extension_orders(field).find(|order| (order - 1).is_multiple_of(n)) {
        Some(order) if order - 1 > n && spec.locator_field.is_none() && error.field() == Some("k") => error.advise(
            &format!("for a non-primitive code give locator_field order {order} and root_step {}", (order - 1) / n),
        ),
        _ => error,
    }
}
