//! Tries the decoder of each built-in block code, which also recognises words that hold errors.

use super::lead::{Finding, LEAST_EVIDENCE, Lead, Tally, log2_choose};
use super::sample::{Sample, packed_symbols};
use super::surprise::{Checked, surprise};
use crate::bits::Bits;
use crate::budget::Budget;
use crate::codes::codec::{DecodeOptions, EncodeOptions, symbol_bits};
use crate::codes::samples::Samples;
use crate::codes::spec::{BlockFamily, BlockSpec, Spec};
use crate::codes::{Code, builtins, payload};
use crate::design::if_possible;
use crate::error::Result;
use crate::links;

/// A BCH code past this length is slow to build, and is tried only on samples of at least half a word.
const LONG_CODE_BITS: usize = 1024;

/// Among the Reed-Solomon codes, or among the others.
pub fn leads(reed_solomon: bool, samples: &[&Sample], budget: &Budget) -> Result<Vec<Lead>> {
    let in_family = |spec: &Spec| matches!(spec, Spec::Block(_)) && (spec.family() == "reed_solomon") == reed_solomon;
    let tried: Vec<_> = builtins::all().iter().filter(|builtin| in_family(&builtin.spec)).collect();
    let mut leads = Vec::new();
    for builtin in tried.iter().filter(|builtin| is_worth_building(&builtin.spec, samples)) {
        let code = links::build(&builtin.spec, budget)?;
        let finding = decodes(&code, &builtin.name, samples, (tried.len() as f64).log2(), budget)?;
        leads.extend(finding.map(|finding| Lead::new(Some(builtin.name.clone()), builtin.spec.clone(), finding)));
    }
    Ok(leads)
}

fn is_worth_building(spec: &Spec, samples: &[&Sample]) -> bool {
    let Spec::Block(BlockSpec { family: BlockFamily::Bch(code), .. }) = spec else { return true };
    let n = code.n as usize;
    n <= LONG_CODE_BITS
        || samples.iter().any(|sample| (n / 2..n + 8).contains(&sample.bits.len().max(sample.symbols.len())))
}

/// The case for a block code, if it is strong enough after `search_cost`.
pub fn decodes(
    code: &Code,
    title: &str,
    samples: &[&Sample],
    search_cost: f64,
    budget: &Budget,
) -> Result<Option<Finding>> {
    let (mut fits, mut tally) = (Vec::new(), Tally::default());
    for sample in samples {
        budget.check()?;
        let fit = fit(code, sample, budget)?;
        tally.count(sample, fit.is_some());
        fits.extend(fit);
    }
    let properties = code.properties();
    let (width, symbol_worth) = (symbol_bits(properties.alphabet), (properties.alphabet as f64).log2());
    let parity_bits = (properties.n.unwrap_or(0) - properties.k.unwrap_or(0)) as usize * width;
    let unit = if width < 5 { 8 } else { width };
    let checked = |Fit { word, .. }: &Fit| {
        let start =
            if matches!(code, Code::Block(code) if !code.opens_with_message()) { 0 } else { word.len() - parity_bits };
        Checked::new(word.as_slice(), start..start + parity_bits, unit)
    };
    let parity_worth =
        surprise(&fits.iter().map(checked).collect::<Vec<_>>(), parity_bits, unit) * symbol_worth / width as f64;
    // Among codes that differ only in length, the one that needs no shortening comes first.
    let (shortened, shortening_cost) =
        if fits.iter().any(|fit| fit.shortened) { (", shortened,", 4.0) } else { ("", 0.0) };
    let evidence = parity_worth - fits.iter().map(|fit| fit.cost).sum::<f64>() - shortening_cost - search_cost;
    let corrected: u64 = fits.iter().map(|fit| fit.corrected).sum();
    let reason = format!("{title}{shortened} decodes {}, with {corrected} symbols corrected", tally.subject());
    Ok(Some(tally.finding(evidence, reason)).filter(|finding| finding.evidence >= LEAST_EVIDENCE))
}

struct Fit {
    /// As corrected.
    word: Bits,
    /// In bits, for the choice of the errors.
    cost: f64,
    corrected: u64,
    shortened: bool,
}

/// `None` unless the sample is one word that the code can decode, to a message other than all zeros or all ones.
fn fit(code: &Code, sample: &Sample, budget: &Budget) -> Result<Option<Fit>> {
    let properties = code.properties();
    let (n, k) = (properties.n.unwrap_or(0) as usize, properties.k.unwrap_or(0) as usize);
    let (width, alphabet) = (symbol_bits(properties.alphabet), properties.alphabet as f64);
    let Some(received) = word_bits(code, sample, n, width) else { return Ok(None) };
    let length = n.min(received.len() / width);
    if length <= n - k {
        return Ok(None);
    }
    let options = DecodeOptions { budget: budget.clone(), ..DecodeOptions::default() };
    let Some(decoded) = if_possible(payload::decode(code, Samples::Hard(received.as_slice()), &options, None))? else {
        return Ok(None);
    };
    // Those belong to nearly every code, so a few stray bits in silence say nothing of this one.
    if decoded.data.as_slice().constant().is_some() {
        return Ok(None);
    }
    let errors = decoded.corrected as usize;
    let patterns = log2_choose(length, errors) + errors as f64 * (alphabet - 1.0).log2();
    // Half of the belief goes to a clean word, and the rest is shared among the numbers of errors.
    let count_cost = 1.0 + if errors == 0 { 0.0 } else { f64::from(properties.t.unwrap_or(1).max(1)).log2() };
    let mut word = match errors {
        0 => received,
        _ => payload::encode(code, decoded.data.as_slice(), &EncodeOptions::default(), true)?.data,
    };
    word.resize(length * width);
    Ok(Some(Fit { word, cost: patterns + count_cost, corrected: decoded.corrected, shortened: length < n }))
}

/// The sample as at most `n` symbols of the code's alphabet, and any fill that the code itself sends.
fn word_bits(code: &Code, sample: &Sample, n: usize, width: usize) -> Option<Bits> {
    let (alphabet, len) = (code.properties().alphabet, sample.bits.len());
    if !sample.symbols.is_empty() && (alphabet > 2 || !sample.packed) {
        let fits = sample.symbols.len() <= n && sample.symbols.iter().all(|&symbol| u64::from(symbol) < alphabet);
        return fits.then(|| packed_symbols(&sample.symbols, width));
    }
    let is_whole = len as u64 == code.coded_length(u64::from(code.properties().k?) * width as u64);
    if sample.packed && (is_whole && alphabet == 2 || code.properties().lsb_first) {
        return is_whole.then(|| payload::repacked(code, sample.bits.bytes().to_vec()).into());
    }
    let fill = len.checked_sub(n * width).unwrap_or(len % width);
    sample.without_fill(fill).filter(|_| alphabet.is_power_of_two()).map(|word| word.to_bits())
}
