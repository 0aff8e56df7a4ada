//! Decoding from syndromes alone, as an exercise gives them. The algebraic decoder takes over at its second step.

use std::collections::HashMap;

use super::algebraic::{Algebraic, Attempt, Workspace};
use super::{Method, Watch};
use crate::algebra::{Field, Polynomial, cyclotomic_coset};
use crate::codes::block::BlockCode;
use crate::codes::block::structure::roots::Roots;
use crate::codes::codec::{Algorithm, DecodeOptions};
use crate::codes::report::Explanation;
use crate::error::{Error, Result};
use crate::kernels::Isa;

pub struct Located {
    /// e(x), or None if no pattern within reach has these syndromes.
    pub errors: Option<Polynomial>,
    pub working: Explanation,
}

impl BlockCode {
    /// The field that the syndromes lie in.
    pub fn locator_field(&self) -> Result<&Field> {
        self.bare_algebraic().map(|algebraic| &algebraic.roots.field)
    }

    fn bare_algebraic(&self) -> Result<&Algebraic> {
        self.algebraic.as_ref().filter(|_| self.structure.as_bare_polynomial().is_some()).ok_or_else(|| {
            Error::request(
                "this needs a generator polynomial with a run of roots, neither extended nor punctured; \
                 for another code, look the syndrome up in its STANDARD_ARRAY",
            )
        })
    }

    /// `given` has a syndrome for each root of the run, or only for those that are no conjugate of an earlier one.
    /// Erasures are positions in one whole word.
    pub fn decode_syndromes(&self, given: &[u32], options: &DecodeOptions) -> Result<Located> {
        let (algebraic, n) = (self.bare_algebraic()?, self.n());
        let roots = &algebraic.roots;
        let method = match options.algorithm {
            Algorithm::Auto | Algorithm::BerlekampMassey => Ok(Method::BerlekampMassey),
            Algorithm::Peterson => Method::choose(self, Algorithm::Peterson),
            other => {
                Err(Error::request(format!("{} needs the word; use BERLEKAMP_MASSEY or PETERSON", other.as_str())))
            }
        };
        let method = method.map_err(|error| error.at("decoder"))?;
        let degrees: Vec<usize> = self.structure.sent_indexes(n).map(|index| n - 1 - index).collect();
        let outside =
            |at| Error::data(format!("erasure {at} is outside the word, which is 0 to {}", n - 1)).at("erasures");
        let erasures = options.erasures.iter().map(|&at| degrees.get(at as usize).copied().ok_or_else(|| outside(at)));
        let erasures = erasures.collect::<Result<Vec<_>>>()?;
        options.budget.check_answer(8 * roots.count * roots.count)?;

        let mut work = Workspace::default();
        work.syndromes = completed(given, roots, self.field().order()).map_err(|error| error.at("syndromes"))?;
        let attempt = Attempt {
            first: roots.first,
            len: n,
            erasures: &erasures,
            max_errors: options.max_errors.map_or(usize::MAX, |most| most as usize),
            by_peterson: method == Method::Peterson,
            isa: Isa::choose(options.portable),
            budget: &options.budget,
        };
        let mut working = Explanation::new(0, method.algorithm(), options.powers);
        if !algebraic.find_errors(&attempt, &mut work, &mut Watch(Some(&mut working)))? {
            return Ok(Located { errors: None, working });
        }
        let mut errors = vec![0; n];
        work.errors.iter().for_each(|&(degree, magnitude)| errors[degree] = magnitude);
        let wrong = || degrees.iter().zip(0..).filter(|(degree, _)| errors[**degree] != 0);
        working.positions = wrong().map(|(_, position)| position).collect();
        let (magnitudes, marks) = wrong().map(|(&degree, _)| (errors[degree], roots.locator_root(degree))).unzip();
        Watch(Some(&mut working)).errors((magnitudes, self.field()), Some((marks, &roots.field)));
        Ok(Located { errors: Some(Polynomial::new(errors)), working })
    }
}

/// Every syndrome of the run. A word over GF(q) has r(β^iq) = r(β^i)^q, which gives some and checks the others.
fn completed(given: &[u32], roots: &Roots, q: u64) -> Result<Vec<u32>> {
    let label = |place: usize| format!("S{}", roots.first as usize + place);
    // For each exponent: the place of its first conjugate in the run, and how often that is raised to the power q.
    let (mut sources, mut leaders) = (HashMap::new(), Vec::new());
    for place in 0..roots.count {
        if !sources.contains_key(&roots.exponent(place)) {
            let coset = cyclotomic_coset(roots.exponent(place), q, roots.order);
            sources.extend(coset.iter().enumerate().map(|(times, &exponent)| (exponent, (leaders.len(), times))));
            leaders.push((place, coset.len()));
        }
    }
    let is_whole = given.len() == roots.count;
    if !is_whole && given.len() != leaders.len() {
        let whole = format!("{}, {} to {}", roots.count, label(0), label(roots.count - 1));
        let some: Vec<_> = leaders.iter().take(3).map(|&(place, _)| label(place)).collect();
        let etcetera = if leaders.len() > some.len() { " and so on" } else { "" };
        let fewer = format!(", or the {} that the rest follow from: {}{etcetera}", leaders.len(), some.join(", "));
        let fewer = if leaders.len() < roots.count { fewer.as_str() } else { "" };
        return Err(Error::data(format!("{} syndromes were given, but this code takes {whole}{fewer}", given.len())));
    }
    let raised = |leader: usize, times: usize| {
        (0..times).fold(given[if is_whole { leaders[leader].0 } else { leader }], |value, _| roots.field.pow(value, q))
    };
    let impossible = |place: usize, leader: usize, times: usize| {
        let (syndrome, source, power) = (label(place), label(leaders[leader].0), q.pow(times as u32));
        Error::data(format!("no word over GF({q}) has these syndromes: {syndrome} must equal {source}^{power}"))
    };
    for (leader, &(place, conjugates)) in leaders.iter().enumerate() {
        if raised(leader, conjugates) != raised(leader, 0) {
            return Err(impossible(place, leader, conjugates));
        }
    }
    let syndrome = |place: usize| {
        let (leader, times) = sources[&roots.exponent(place)];
        Some(raised(leader, times))
            .filter(|&value| !is_whole || value == given[place])
            .ok_or_else(|| impossible(place, leader, times))
    };
    (0..roots.count).map(syndrome).collect()
}
