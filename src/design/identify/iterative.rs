//! Tries the built-in LDPC and turbo codes on samples that are one word long.

use std::collections::HashSet;

use super::lead::{LEAST_EVIDENCE, Lead, Tally};
use super::link::check_bits;
use super::sample::{Sample, is_balanced};
use crate::budget::Budget;
use crate::codes::codec::DecodeOptions;
use crate::codes::spec::{LdpcSpec, MatrixSpec, ModernFamily, Spec};
use crate::codes::{Code, builtins, payload};
use crate::design::if_possible;
use crate::error::Result;

/// A word that fails takes every iteration, so a code is given up after so many that do.
const MOST_OPENING_FAILURES: usize = 4;

pub fn leads(samples: &[&Sample], budget: &Budget) -> Result<Vec<Lead>> {
    let family = |spec: &'static Spec| if let Spec::Modern(spec) = spec { Some(&spec.family) } else { None };
    let tried: Vec<_> = builtins::all().iter().filter_map(|builtin| Some((builtin, family(&builtin.spec)?))).collect();
    let mut leads = Vec::new();
    for &(builtin, family) in &tried {
        let may_be_word = |sample: &&Sample| {
            (0..8).any(|fill| sample.without_fill(fill).is_some_and(|word| may_send(family, word.len())))
        };
        if !samples.iter().any(may_be_word) {
            continue;
        }
        let code = Code::build(&builtin.spec, budget)?;
        let (mut tally, mut messages, mut evidence, mut corrected) = (Tally::default(), HashSet::new(), 0.0, 0);
        for sample in samples {
            let is_given_up = tally.fitting == 0 && tally.total >= MOST_OPENING_FAILURES;
            let decoded = if is_given_up { None } else { decode(&code, sample, budget)? };
            tally.count(sample, decoded.is_some());
            if let Some((message, errors)) = decoded {
                evidence += if messages.insert(message) { check_bits(&code, 1, errors) } else { 0.0 };
                corrected += errors;
            }
        }
        let reason = format!("{} decodes {}, with {corrected} bits corrected", builtin.name, tally.subject());
        let finding = tally.finding(evidence - (tried.len() as f64).log2(), reason);
        if finding.evidence >= LEAST_EVIDENCE {
            leads.push(Lead::new(Some(builtin.name.clone()), builtin.spec.clone(), finding));
        }
    }
    Ok(leads)
}

/// Whether a word could be of this length. Some codes are slow to build, so it is told from the spec.
fn may_send(family: &ModernFamily, len: usize) -> bool {
    match family {
        ModernFamily::Ldpc(LdpcSpec { matrix, punctured, shortened, .. }) => {
            let full = match matrix {
                MatrixSpec::Circulants { size, rows, .. } => {
                    *size as usize * rows.first().map_or(0, |row| row.split_whitespace().count())
                }
                MatrixSpec::Accumulator { n, .. } | MatrixSpec::Checks { n: Some(n), .. } => *n as usize,
                _ => return true,
            };
            if punctured.is_empty() && shortened.is_empty() { len == full } else { (full * 3 / 4..full).contains(&len) }
        }
        // Each step of the message and of the tail sends a whole number of bits.
        ModernFamily::Turbo(spec) => spec
            .k
            .zip(spec.encoders.first().and_then(|first| first.constraint_length))
            .is_none_or(|(k, cells)| len.is_multiple_of((k + cells - 1) as usize)),
        _ => true,
    }
}

/// The message and the bits corrected, if the sample is a word. Those that are nearly all zeros decode under any code.
fn decode(code: &Code, sample: &Sample, budget: &Budget) -> Result<Option<(Vec<u8>, u64)>> {
    let n = code.properties().n.unwrap_or(0) as usize;
    let word = sample.bits.len().checked_sub(n).and_then(|fill| sample.without_fill(fill));
    if !word.is_some_and(is_balanced) {
        return Ok(None);
    }
    let options = DecodeOptions { budget: budget.clone(), ..DecodeOptions::default() };
    let decoded = if_possible(payload::decode(code, sample.opening(n), &options, None))?;
    let decoded = decoded.filter(|decoded| decoded.data.as_slice().constant().is_none());
    Ok(decoded.map(|decoded| (decoded.data.into_bytes(), decoded.corrected)))
}
