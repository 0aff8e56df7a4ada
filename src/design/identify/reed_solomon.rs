//! A Reed-Solomon word vanishes at a run of powers of α, evenly spaced.
//!
//! For each field that the symbols could be from, a few words are evaluated at every element. The longest run among a
//! word's zeros gives the first root, the step and the parity count, and the other words confirm or trim it.

use std::sync::OnceLock;

use super::lead::{LEAST_EVIDENCE, Lead, Tally, selection_cost};
use super::sample::{Sample, packed_symbols};
use super::surprise::{Checked, surprise};
use crate::algebra::integers::{gcd, prime_power};
use crate::algebra::{Field, FieldSpec, PolynomialKind, PolynomialSearch};
use crate::budget::Budget;
use crate::codes::block::dual_basis;
use crate::codes::codec::symbol_bits;
use crate::codes::spec::{BlockFamily, BlockSpec, ReedSolomonSpec, Spec};
use crate::error::Result;

/// Every field polynomial is tried for symbols up to this width, and only the default one above it.
const WIDEST_SEARCHED: usize = 10;
const WIDEST_SYMBOL: usize = 16;
/// Prime fields are tried for symbols below this.
const LARGEST_PRIME_SYMBOL: u32 = 1024;
const LONGEST_WORD: usize = 4096;
const DEEPEST_INTERLEAVE: usize = 8;
/// How many words are evaluated at every element; one of them must be undamaged.
const PROBES: usize = 3;
/// A word vanishes by chance at about one element, which may lengthen its run at either end.
const MOST_TRIMMED: usize = 2;
const MOST_WORDS: usize = 32;

/// The samples as words over some alphabet.
struct Reading<'a> {
    /// Each with the sample that holds it.
    words: Vec<(&'a Sample, Vec<u32>)>,
    interleave: usize,
    dual_basis: bool,
}

/// The roots α^(step·(first + i)), given by their exponents.
struct Run {
    step: u32,
    exponents: Vec<u32>,
}

pub fn leads(samples: &[&Sample], budget: &Budget) -> Result<Vec<Lead>> {
    let mut leads = Vec::new();
    for width in 2..=WIDEST_SYMBOL {
        let Some(reading) = Reading::of_width(samples, width).filter(|reading| reading.may_end_in_parity(width)) else {
            continue;
        };
        let fields = binary_fields(width)?;
        for field in fields {
            leads.extend(search(&reading, field, fields.len(), budget)?);
        }
        if width == 8 {
            leads.extend(search(&reading.in_dual_basis(), &Field::new(&dual_basis::field())?, fields.len(), budget)?);
        }
    }
    let words: Vec<_> = samples
        .iter()
        .take(MOST_WORDS)
        .map(|&sample| (sample, sample.symbols.clone()))
        .filter(|(_, word)| !word.is_empty())
        .collect();
    if let Some(largest) =
        words.iter().flat_map(|(_, word)| word).max().copied().filter(|&largest| largest < LARGEST_PRIME_SYMBOL)
    {
        let primes: Vec<u64> =
            (u64::from(largest) + 1..2 * u64::from(largest) + 2).filter(|&n| prime_power(n) == Some((n, 1))).collect();
        let reading = Reading { words, interleave: 1, dual_basis: false };
        for &prime in &primes {
            leads.extend(search(&reading, &Field::of_order(prime)?, primes.len(), budget)?);
        }
    }
    Ok(leads)
}

impl<'a> Reading<'a> {
    /// Samples too long for one word are taken as the fewest interleaved words that they divide into.
    fn of_width(samples: &[&'a Sample], width: usize) -> Option<Self> {
        let longest = ((1 << width) - 1).min(LONGEST_WORD);
        let short_enough = samples
            .iter()
            .filter(|sample| sample.bits.len().max(sample.symbols.len()) <= DEEPEST_INTERLEAVE * longest * width + 7);
        let frames: Vec<_> =
            short_enough.filter_map(|&sample| Some((sample, sample.as_symbols(width)?))).take(MOST_WORDS).collect();
        let deepest = if width == 8 { DEEPEST_INTERLEAVE } else { 1 };
        let divides = |&depth: &usize| {
            frames.iter().all(|(_, frame)| frame.len().is_multiple_of(depth) && frame.len() / depth <= longest)
        };
        let interleave = (1..=deepest).find(divides).filter(|_| !frames.is_empty())?;
        let word = |frame: &[u32], index| frame.iter().skip(index).step_by(interleave).copied().collect();
        let words = frames
            .iter()
            .flat_map(|(sample, frame)| (0..interleave).map(|index| (*sample, word(frame, index))))
            .collect();
        Some(Self { words, interleave, dual_basis: false })
    }

    /// Not if the last symbol is far from random. The search of a large field is slow, and this spares most of them.
    fn may_end_in_parity(&self, width: usize) -> bool {
        let checked = |(_, word): &(_, Vec<u32>)| {
            let bits = packed_symbols(word, width);
            Checked::new(bits.as_slice(), bits.len().saturating_sub(width)..bits.len(), width)
        };
        let words: Vec<_> =
            self.words.iter().filter(|(_, word)| word.iter().any(|&symbol| symbol != word[0])).map(checked).collect();
        width <= 8 || words.len() < 3 || 2.0 * surprise(&words, width, width) >= (width * words.len()) as f64
    }

    fn in_dual_basis(&self) -> Self {
        let conventional = |&symbol: &u32| dual_basis::tables().to_conventional[symbol as usize].into();
        let words =
            self.words.iter().map(|(sample, word)| (*sample, word.iter().map(conventional).collect())).collect();
        Self { words, dual_basis: true, ..*self }
    }
}

/// Building them takes longer than searching short words, so they are kept. All widths together take under 2 MB.
fn binary_fields(width: usize) -> Result<&'static [Field]> {
    static FIELDS: [OnceLock<Result<Vec<Field>>>; WIDEST_SYMBOL + 1] = [const { OnceLock::new() }; WIDEST_SYMBOL + 1];
    FIELDS[width].get_or_init(|| field_specs(width)?.iter().map(Field::new).collect()).as_deref().map_err(Clone::clone)
}

fn field_specs(width: usize) -> Result<Vec<FieldSpec>> {
    if width > WIDEST_SEARCHED {
        return Ok(vec![FieldSpec::of_order(1 << width)]);
    }
    let budget = &Budget::default();
    let polynomials = PolynomialSearch::new(&Field::binary(), width, PolynomialKind::Irreducible, budget)?
        .list(usize::MAX, budget)?;
    Ok(polynomials.iter().map(|polynomial| FieldSpec::with_polynomial(1 << width, polynomial.to_hex())).collect())
}

/// The best code over one of `rivals` fields.
fn search(reading: &Reading<'_>, field: &Field, rivals: usize, budget: &Budget) -> Result<Option<Lead>> {
    let informative: Vec<_> =
        reading.words.iter().filter(|(_, word)| word.iter().any(|&symbol| symbol != word[0])).collect();
    let n = informative.iter().map(|(_, word)| word.len()).max().unwrap_or(0);
    if n > field.group_order() as usize {
        return Ok(None);
    }
    let symbol_worth = (field.order() as f64).log2();
    // The choice of a symbol width, a field, a first root and a step.
    let search_cost = 3.0 + (rivals as f64).log2() + 2.0 * symbol_worth - 1.0;
    let mut best: Option<(f64, Vec<bool>, Run)> = None;
    for (_, probe) in informative.iter().take(PROBES) {
        let run = longest_run(&zeros(probe, 0..field.group_order(), field, budget)?, field.group_order(), n);
        let hits = informative
            .iter()
            .map(|(_, word)| zeros(word, run.exponents.iter().copied(), field, budget))
            .collect::<Result<Vec<_>>>()?;
        for (front, back) in (0..=MOST_TRIMMED).flat_map(|front| (0..=MOST_TRIMMED).map(move |back| (front, back))) {
            let Some(kept) = run.exponents.get(front..run.exponents.len().saturating_sub(back)) else { continue };
            let fits = hits.iter().map(|zeros| kept.iter().all(|root| zeros.binary_search(root).is_ok()));
            let fitting = fits.clone().filter(|&fits| fits).count();
            let evidence =
                (fitting * kept.len()) as f64 * symbol_worth - search_cost - selection_cost(fitting, informative.len());
            if evidence > best.as_ref().map_or(LEAST_EVIDENCE, |best| best.0) {
                best = Some((evidence, fits.collect(), Run { step: run.step, exponents: kept.to_vec() }));
            }
        }
    }
    // The root 1 alone is a plain XOR, and is named as that.
    let Some((_, fits, run)) = best.filter(|(.., run)| run.exponents != [0] || field.order() != 256) else {
        return Ok(None);
    };
    let Some((spec, roots)) = describe(reading, field, n, &run) else { return Ok(None) };
    let (width, mut tally, mut checked) = (symbol_bits(field.order()), Tally::default(), Vec::new());
    let (parity_bits, unit) = (run.exponents.len() * width, if width < 5 { 2 * width } else { width });
    for ((sample, word), fits) in informative.into_iter().zip(fits) {
        let bits = packed_symbols(word, width);
        tally.count(sample, fits);
        checked.extend(
            fits.then(|| Checked::new(bits.as_slice(), bits.len().saturating_sub(parity_bits)..bits.len(), unit)),
        );
    }
    let reason = format!("{roots} are roots of {}", tally.subject());
    let finding =
        tally.finding(surprise(&checked, parity_bits, unit) * symbol_worth / width as f64 - search_cost, reason);
    Ok((finding.evidence >= LEAST_EVIDENCE).then(|| Lead::new(None, spec, finding)))
}

/// Those of the exponents at whose powers of α the word vanishes, ascending.
fn zeros(word: &[u32], exponents: impl Iterator<Item = u32>, field: &Field, budget: &Budget) -> Result<Vec<u32>> {
    // Adding up logarithms leaves no lookup waiting for another. Every field here is small enough to have tables.
    let (powers, logarithms, period) = (field.power_table(), field.log_table(), field.group_order() as usize);
    let mut zeros = Vec::new();
    for (step, exponent) in exponents.enumerate() {
        budget.pace(step, word.len())?;
        let (mut value, mut turn, mut rest) = (0, 0, word);
        while let [higher @ .., symbol] = rest {
            if *symbol != 0 {
                value = field.add(value, powers[logarithms[*symbol as usize] as usize + turn] as u32);
            }
            turn += exponent as usize;
            (turn, rest) = (if turn < period { turn } else { turn - period }, higher);
        }
        if value == 0 {
            zeros.push(exponent);
        }
    }
    zeros.sort_unstable();
    Ok(zeros)
}

/// The longest arithmetic progression modulo `period` among the zeros, with a step that suits words of length `n`.
fn longest_run(zeros: &[u32], period: u32, n: usize) -> Run {
    // Few zeros are there by chance, so one of the first several lies in the run, and its neighbour gives the step.
    const ANCHORS: usize = 8;
    let differences = zeros.iter().take(ANCHORS).flat_map(|anchor| zeros.iter().map(|zero| zero.abs_diff(*anchor)));
    let mut steps: Vec<u32> = differences.map(|difference| difference.min(period - difference)).chain([1]).collect();
    steps.sort_unstable();
    steps.dedup();
    steps.retain(|&step| u64::from(period) / gcd(step.into(), period.into()) >= n as u64);
    let mut is_zero = vec![false; period as usize];
    zeros.iter().for_each(|&zero| is_zero[zero as usize] = true);
    let mut best = Run { step: 1, exponents: Vec::new() };
    for step in steps {
        for &start in zeros.iter().filter(|&&zero| !is_zero[((zero + period - step) % period) as usize]) {
            let members = || {
                std::iter::successors(Some(start), |at| Some((at + step) % period))
                    .take_while(|&at| is_zero[at as usize])
            };
            if members().count() > best.exponents.len() {
                best = Run { step, exponents: members().collect() };
            }
        }
    }
    best
}

/// The spec, and its roots in words. `None` if no first root reaches the run in steps.
fn describe(reading: &Reading<'_>, field: &Field, n: usize, run: &Run) -> Option<(Spec, String)> {
    let (period, count) = (field.group_order(), run.exponents.len());
    let step = if count == 1 { 1 } else { run.step };
    let first = (0..period).find(|first| first * step % period == run.exponents[0])?;
    let code = ReedSolomonSpec {
        n: n as u32,
        k: Some((n - count) as u32),
        t: None,
        field: Some(field.spec()),
        first_root: Some(first),
        root_step: Some(step),
        dual_basis: reading.dual_basis,
    };
    let interleave = (reading.interleave > 1).then_some(reading.interleave as u32);
    let mut roots = format!("the {count} powers α^({step}·({first} + i)) of {field}");
    roots.extend(field.spec().polynomial.map(|polynomial| format!(" modulo {polynomial}")));
    roots.extend(reading.dual_basis.then_some(" in the dual basis"));
    Some((Spec::Block(BlockSpec { interleave, ..BlockFamily::ReedSolomon(code).into() }), roots))
}
