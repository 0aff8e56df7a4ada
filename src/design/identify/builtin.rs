//! Tries the decoder of each built-in block code, which also recognises words that hold errors.

use super::{Family, LEAST_EVIDENCE, Lead, Sample, log2_choose, selection_cost, words};
use crate::bits::Bits;
use crate::budget::Budget;
use crate::codes::codec::{DecodeOptions, symbol_bits};
use crate::codes::samples::Samples;
use crate::codes::spec::Spec;
use crate::codes::{Code, builtins, payload};
use crate::design::if_possible;
use crate::error::Result;

pub fn leads(family: Family, samples: &[&Sample], budget: &Budget) -> Result<Vec<Lead>> {
    let in_family = |spec: &Spec| {
        matches!(spec, Spec::Block(_)) && (spec.family() == "reed_solomon") == (family == Family::ReedSolomon)
    };
    let tried: Vec<_> = builtins::all().iter().filter(|builtin| in_family(&builtin.spec)).collect();
    let mut leads = Vec::new();
    for builtin in &tried {
        let code = Code::build(&builtin.spec, budget)?;
        let mut fits = Vec::new();
        for sample in samples {
            budget.check()?;
            fits.extend(fit(&code, sample, budget)?);
        }
        // Among codes that differ only in length, the one that needs no shortening comes first.
        let shortening_cost = if fits.iter().any(|fit| fit.shortened) { 4.0 } else { 0.0 };
        let search_cost = (tried.len() as f64).log2() + shortening_cost + selection_cost(fits.len(), samples.len());
        let evidence = fits.iter().map(|fit| fit.evidence).sum::<f64>() - search_cost;
        if evidence >= LEAST_EVIDENCE {
            let corrected: u64 = fits.iter().map(|fit| fit.corrected).sum();
            let shortened = if shortening_cost > 0.0 { ", shortened," } else { "" };
            let subject = words(fits.len(), samples.len());
            let reason = format!("{}{shortened} decodes {subject}, with {corrected} symbols corrected", builtin.name);
            leads.push(Lead { name: Some(builtin.name.clone()), spec: builtin.spec.clone(), evidence, reason });
        }
    }
    Ok(leads)
}

struct Fit {
    evidence: f64,
    corrected: u64,
    shortened: bool,
}

/// `None` unless the sample is one word that the code can decode, to a message other than zeros.
fn fit(code: &Code, sample: &Sample, budget: &Budget) -> Result<Option<Fit>> {
    let properties = code.properties();
    let (n, k) = (properties.n.unwrap_or(0) as usize, properties.k.unwrap_or(0) as usize);
    let (width, alphabet) = (symbol_bits(properties.alphabet), properties.alphabet as f64);
    let Some(word) = word_bits(sample, n, width, properties.alphabet).filter(|word| word.len() > (n - k) * width)
    else {
        return Ok(None);
    };
    let options = DecodeOptions { budget: budget.clone(), ..DecodeOptions::default() };
    let Some(decoded) = if_possible(payload::decode(code, Samples::Hard(word.as_slice()), &options, None))? else {
        return Ok(None);
    };
    // The zero word belongs to every code, so a few stray bits in silence say nothing of this one.
    if decoded.data.as_slice().iter().all(|bit| !bit) {
        return Ok(None);
    }
    let (length, errors) = (word.len() / width, decoded.corrected as usize);
    let patterns = log2_choose(length, errors) + errors as f64 * (alphabet - 1.0).log2();
    // Half of the belief goes to a clean word, and the rest is shared among the numbers of errors.
    let count_cost = 1.0 + if errors == 0 { 0.0 } else { f64::from(properties.t.unwrap_or(1).max(1)).log2() };
    let evidence = (n - k) as f64 * alphabet.log2() - patterns - count_cost;
    Ok(Some(Fit { evidence, corrected: decoded.corrected, shortened: length < n }))
}

/// The sample as at most `n` symbols of the alphabet.
fn word_bits(sample: &Sample, n: usize, width: usize, alphabet: u64) -> Option<Bits> {
    if sample.symbols.is_empty() {
        let fill = sample.bits.len().checked_sub(n * width).unwrap_or(sample.bits.len() % width);
        return sample.without_fill(fill).filter(|_| alphabet.is_power_of_two()).map(|word| word.to_bits());
    }
    let fits = sample.symbols.len() <= n && sample.symbols.iter().all(|&symbol| u64::from(symbol) < alphabet);
    fits.then(|| {
        let mut word = Bits::default();
        sample.symbols.iter().for_each(|&symbol| word.push_word(symbol.into(), width));
        word
    })
}
