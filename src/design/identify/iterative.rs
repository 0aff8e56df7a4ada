//! Tries the built-in LDPC and turbo codes, and LTE's, on samples that are one word long.

use std::collections::HashSet;

use super::lead::{Finding, LEAST_EVIDENCE, Lead, Tally};
use super::link::check_bits;
use super::sample::{Sample, is_balanced};
use crate::budget::Budget;
use crate::codes::codec::DecodeOptions;
use crate::codes::crc::CrcModel;
use crate::codes::modern::tables::LTE;
use crate::codes::spec::{LdpcSpec, LteTurboSpec, MatrixSpec, ModernFamily, ModernSpec, Spec};
use crate::codes::{Code, builtins, payload};
use crate::design::if_possible;
use crate::error::Result;
use crate::links;

/// A word that fails takes every iteration, so a code is given up after so many that do.
const MOST_OPENING_FAILURES: usize = 4;
/// In samples. Hundreds of codes are tried on a block, so it must be short, and decode in few iterations.
const LONGEST_LTE_BLOCK: usize = 2880;
const SCREENING_ITERATIONS: u32 = 4;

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
        let finding = decodes(
            &links::build(&builtin.spec, budget)?,
            &builtin.name,
            samples,
            (tried.len() as f64).log2(),
            budget,
        )?;
        leads.extend(finding.map(|finding| Lead::new(Some(builtin.name.clone()), builtin.spec.clone(), finding)));
    }
    if leads.is_empty() {
        leads.extend(lte_block(samples, budget)?);
    }
    Ok(leads)
}

/// LTE's turbo code after rate matching, in the size and redundancy version under which the first sample passes its CRC.
fn lte_block(samples: &[&Sample], budget: &Budget) -> Result<Option<Lead>> {
    let Some(first) = samples.first().filter(|first| !first.packed && first.bits.len() <= LONGEST_LTE_BLOCK) else {
        return Ok(None);
    };
    let (e, crc) = (first.bits.len(), CrcModel::plain(24, 0x86_4cfb).spec());
    let sizes: Vec<usize> =
        LTE.section("qpp").rows_of_numbers().map(|row| row[0]).filter(|k| (e / 8..e).contains(k)).collect();
    for (rv, &k) in [0, 2, 1, 3].into_iter().flat_map(|rv| sizes.iter().map(move |k| (rv, k))) {
        let family = ModernFamily::LteTurbo(LteTurboSpec { k: k as u32, e: Some(e as u32), rv });
        let spec = Spec::Modern(Box::new(ModernSpec { crc: Some(crc.clone()), ..family.into() }));
        let Some(code) = if_possible(links::build(&spec, budget))? else { continue };
        if decode(&code, first, Some(SCREENING_ITERATIONS), budget)?.is_some() {
            let title = format!("LTE's turbo code for {k} bits that end in CRC-24/LTE-A, in redundancy version {rv},");
            if let Some(finding) = decodes(&code, &title, samples, (4.0 * sizes.len() as f64).log2(), budget)? {
                return Ok(Some(Lead::new(None, spec, finding)));
            }
        }
    }
    Ok(None)
}

/// The case for a code, if it is strong enough after `search_cost`.
fn decodes(
    code: &Code,
    title: &str,
    samples: &[&Sample],
    search_cost: f64,
    budget: &Budget,
) -> Result<Option<Finding>> {
    let (mut tally, mut messages, mut evidence, mut corrected) = (Tally::default(), HashSet::new(), 0.0, 0);
    for sample in samples {
        let is_given_up = tally.fitting == 0 && tally.total >= MOST_OPENING_FAILURES;
        let decoded = if is_given_up { None } else { decode(code, sample, None, budget)? };
        tally.count(sample, decoded.is_some());
        if let Some((message, errors)) = decoded {
            evidence += if messages.insert(message) { check_bits(code, 1, errors) } else { 0.0 };
            corrected += errors;
        }
    }
    let reason = format!("{title} decodes {}, with {corrected} bits corrected", tally.subject());
    Ok(Some(tally.finding(evidence - search_cost, reason)).filter(|finding| finding.evidence >= LEAST_EVIDENCE))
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
fn decode(
    code: &Code,
    sample: &Sample,
    max_iterations: Option<u32>,
    budget: &Budget,
) -> Result<Option<(Vec<u8>, u64)>> {
    let n = code.properties().n.unwrap_or(0) as usize;
    let word = sample.bits.len().checked_sub(n).and_then(|fill| sample.without_fill(fill));
    if !word.is_some_and(is_balanced) {
        return Ok(None);
    }
    let options = DecodeOptions { max_iterations, budget: budget.clone(), ..DecodeOptions::default() };
    let decoded = if_possible(payload::decode(code, sample.opening(n), &options, None))?;
    let decoded = decoded.filter(|decoded| decoded.data.as_slice().constant().is_none());
    Ok(decoded.map(|decoded| (decoded.data.into_bytes(), decoded.corrected)))
}
