//! Recognises a built-in convolutional code, in any order of outputs and taps, without decoding.
//!
//! The bits that a code sends obey short parity checks, which repeat with its puncturing period. At the right
//! alignment noisy samples agree with a check more often than not, or less often if an odd number of its bits are
//! inverted. Noise agrees half the time, and Hoeffding's inequality bounds how far it can stray. Runs, counters
//! and text obey checks too, so a check counts only where its last bit could not have been foretold without the code.

use std::f64::consts::LOG2_E;
use std::sync::LazyLock;

use super::lead::{Finding, LEAST_EVIDENCE, Lead};
use super::sample::Sample;
use super::surprise::foretold_bits;
use crate::algebra::{Field, Matrix};
use crate::budget::Budget;
use crate::codes::builtins::{self, Builtin};
use crate::codes::convolutional::ConvolutionalCode;
use crate::codes::spec::{ConvolutionalSpec, Spec, TapOrder};
use crate::error::Result;

/// Shared among the runs.
const MOST_LEVELS: usize = 1 << 16;
const LONGEST_CHECK_STEPS: usize = 128;
/// Past this share of wrong samples no code here decodes, and the agreement is more likely a pattern in uncoded data.
const WORST_CHANNEL: f64 = 0.15;
/// Uncoded bytes favour some checks by a tenth or so. Hard bits of a code that still decodes favour them by more.
const LEAST_HARD_BIAS: f64 = 0.25;
/// In standard deviations: agreement at a wrong alignment up to here is put down to chance.
const CHANCE_DEVIATIONS: f64 = 3.0;

/// A built-in code with its outputs reordered or its taps reversed, before inversion.
struct Variant<'a> {
    builtin: &'a Builtin,
    original: &'a ConvolutionalSpec,
    /// The built-in's outputs, in the order sent.
    order: Vec<usize>,
    reversed_taps: bool,
    /// The samples in a puncturing period.
    period: usize,
    checks: Vec<Check>,
}

struct Run {
    /// Positive for 0.
    levels: Vec<f32>,

    foretold: Vec<bool>,
}

struct Check {
    /// Counted from the start of a period.
    positions: Vec<usize>,
    /// Bit i is set if the check holds an odd number of the bits of the built-in's output i.
    odd_outputs: u32,
}

/// How one check fared over a run, at one alignment. Each instance is weighted by its least sure sample.
#[derive(Clone, Copy, Default)]
struct Tally {
    weighted: f64,
    squared: f64,
    /// Instances that hold, less those that fail.
    balance: f64,
    count: f64,
}

struct Match<'a> {
    variant: &'a Variant<'a>,
    /// Bit i is set if the built-in's output i is inverted.
    inversion: u32,
    evidence: f64,
    /// Of each run.
    offsets: Vec<usize>,
    /// The share of checks that hold, less the share that fail.
    bias: f64,
    error_rate: f64,
}

pub fn leads(samples: &[&Sample], budget: &Budget) -> Result<Vec<Lead>> {
    // Text repeats itself enough to favour some checks, and a coded run is all but never valid UTF-8.
    let is_text = |sample: &Sample| sample.packed && str::from_utf8(sample.bits.bytes()).is_ok();
    if samples.iter().all(|sample| is_text(sample)) {
        return Ok(Vec::new());
    }
    static VARIANTS: LazyLock<Result<Vec<Variant<'static>>>> = LazyLock::new(|| variants(&Budget::default()));
    let runs = runs(samples);
    let mut matches = Vec::new();
    for variant in VARIANTS.as_ref().map_err(Clone::clone)? {
        budget.check()?;
        let tallies: Vec<_> = runs.iter().map(|run| variant.tally(run)).collect();
        matches.extend((0..1 << variant.order.len()).map(|inversion| variant.judge(&tallies, inversion)));
    }
    let search_cost = (matches.len() as f64).log2();
    matches.retain(|found| found.evidence - search_cost >= LEAST_EVIDENCE && found.error_rate <= WORST_CHANNEL);
    let soft = samples.iter().any(|sample| !sample.soft.is_empty());
    matches.retain(|found| soft || found.bias >= LEAST_HARD_BIAS);
    // The same signal has several descriptions; those nearest to a built-in code are kept.
    let best = matches.iter().map(|found| found.evidence).fold(0.0, f64::max);
    matches.retain(|found| found.evidence >= 0.98 * best);
    let fewest = matches.iter().map(|found| found.changes().len()).min();
    matches.retain(|found| Some(found.changes().len()) == fewest);
    let mut leads: Vec<Lead> = Vec::new();
    for lead in matches.iter().map(|found| found.lead(search_cost)) {
        if lead.name.is_some() || leads.iter().all(|other| other.spec != lead.spec) {
            leads.push(lead);
        }
    }
    Ok(leads)
}

fn runs(samples: &[&Sample]) -> Vec<Run> {
    let most = MOST_LEVELS / samples.len();
    let bytes: Vec<&[u8]> =
        samples.iter().map(|sample| &sample.bits.bytes()[..sample.bits.len().min(most).div_ceil(8)]).collect();
    let run = |(sample, foretold): (&&Sample, Vec<bool>)| {
        let mut levels = Vec::new();
        sample.opening(most).append_soft(&mut levels);
        Run { levels, foretold }
    };
    samples.iter().zip(foretold_bits(&bytes)).map(run).collect()
}

fn variants(budget: &Budget) -> Result<Vec<Variant<'static>>> {
    let mut variants = Vec::new();
    for builtin in builtins::all() {
        let Spec::Convolutional(original) = &builtin.spec else { continue };
        let code = ConvolutionalCode::build(original)?;
        for order in permutations(code.trellis.outputs()) {
            for reversed_taps in [false, true] {
                let checks = parity_checks(&code, &order, reversed_taps, budget)?;
                let period = code.puncturing.sent_per_period();
                variants.push(Variant { builtin, original, order: order.clone(), reversed_taps, period, checks });
            }
        }
    }
    Ok(variants)
}

fn permutations(count: usize) -> Vec<Vec<usize>> {
    (0..count).fold(vec![Vec::new()], |shorter, item| {
        let inserted = |list: &[usize], at: usize| [&list[..at], &[item], &list[at..]].concat();
        shorter.iter().flat_map(|list| (0..=item).rev().map(|at| inserted(list, at))).collect()
    })
}

/// One check for each redundant bit of a period, over as few periods as can be. The code has one input.
fn parity_checks(
    code: &ConvolutionalCode,
    order: &[usize],
    reversed_taps: bool,
    budget: &Budget,
) -> Result<Vec<Check>> {
    let (register, puncturing, binary) = (&code.trellis.registers[0], &code.puncturing, Field::binary());
    let memory = register.memory as usize;
    let taps = |output: usize| {
        if reversed_taps { register.reversed(register.generators[output]) } else { register.generators[output] }
    };
    let is_sent =
        |&(step, output): &(usize, usize)| puncturing.mask(step as u64) >> (order.len() - 1 - output) & 1 == 1;
    for steps in (puncturing.period()..=LONGEST_CHECK_STEPS).step_by(puncturing.period()) {
        let sent: Vec<_> =
            (0..steps).flat_map(|step| order.iter().map(move |&output| (step, output))).filter(is_sent).collect();
        // A row for each message bit that reaches the window, the oldest first.
        let generator = Matrix::from_fn(memory + steps, sent.len(), |bit, column| {
            let (step, output) = sent[column];
            bit.checked_sub(step).filter(|&cell| cell <= memory).map_or(0, |cell| (taps(output) >> cell & 1) as u32)
        });
        let null_space = generator.null_space(&binary, budget)?;
        let checks =
            null_space.rows().map(|row| (0..sent.len()).filter(|&column| row[column] == 1).collect::<Vec<_>>());
        // A check that ends before the last period is a shifted copy of one that ends in it.
        let newest: Vec<_> =
            checks.filter(|positions| positions.last() >= Some(&(sent.len() - puncturing.sent_per_period()))).collect();
        if newest.len() == puncturing.sent_per_period() - puncturing.period() {
            let odd_outputs =
                |positions: &[usize]| positions.iter().fold(0, |odd, &position| odd ^ 1 << sent[position].1);
            return Ok(newest
                .into_iter()
                .map(|positions| Check { odd_outputs: odd_outputs(&positions), positions })
                .collect());
        }
    }
    Ok(Vec::new())
}

impl Check {
    fn tally(&self, run: &Run, offset: usize, period: usize) -> Tally {
        let span = self.positions.last().map_or(1, |last| last + 1);
        let mut tally = Tally::default();
        for end in (offset + span..=run.levels.len()).step_by(period).filter(|end| !run.foretold[end - 1]) {
            let window = &run.levels[end - span..end];
            let levels = self.positions.iter().map(|&position| window[position]);
            let (odd, weight) =
                levels.fold((false, f32::MAX), |(odd, least), level| (odd ^ (level < 0.0), least.min(level.abs())));
            let (sign, weight, counts) = (if odd { -1.0 } else { 1.0 }, f64::from(weight), f64::from(weight > 0.0));
            tally.weighted += sign * weight;
            tally.squared += weight * weight;
            tally.balance += sign * counts;
            tally.count += counts;
        }
        tally
    }
}

impl Variant<'_> {
    /// For each alignment, a tally per check.
    fn tally(&self, run: &Run) -> Vec<Vec<Tally>> {
        let at = |offset: usize| self.checks.iter().map(|check| check.tally(run, offset, self.period)).collect();
        (0..self.period).map(at).collect()
    }

    fn judge<'a>(&'a self, runs: &[Vec<Vec<Tally>>], inversion: u32) -> Match<'a> {
        let signs: Vec<f64> = self
            .checks
            .iter()
            .map(|check| if (check.odd_outputs & inversion).count_ones() % 2 == 1 { -1.0 } else { 1.0 })
            .collect();
        let deviations = |tallies: &Vec<Tally>| {
            let sum: f64 = tallies.iter().zip(&signs).map(|(tally, sign)| sign * tally.weighted).sum();
            sum / tallies.iter().map(|tally| tally.squared).sum::<f64>().sqrt().max(f64::MIN_POSITIVE)
        };
        let (mut evidence, mut offsets, mut balance, mut count) = (0.0, Vec::new(), 0.0, 0.0);
        // Noise gains about a bit from each run, beyond the choice of its alignment.
        let worth = |score: f64| score * score / 2.0 * LOG2_E - (self.period as f64).log2() - 1.0;
        let mut lopsidedness = 0.0;
        for alignments in runs {
            let scores: Vec<f64> = alignments.iter().map(deviations).collect();
            let offset = (0..self.period).max_by(|&a, &b| scores[a].total_cmp(&scores[b])).unwrap_or(0);
            // Lopsided data, such as mostly zeros, agrees with a check at every alignment; a code does so at one.
            let elsewhere =
                (0..self.period).filter(|&other| other != offset).map(|other| scores[other].abs()).fold(0.0, f64::max);
            let score = (scores[offset] - (elsewhere - CHANCE_DEVIATIONS).max(0.0) * 2.0).max(0.0);
            evidence += worth(score);
            // In many short runs it shows only in the sum.
            lopsidedness += worth(elsewhere.min(CHANCE_DEVIATIONS));
            offsets.push(offset);
            for (tally, sign) in alignments[offset].iter().zip(&signs) {
                (balance, count) = (balance + sign * tally.balance, count + tally.count);
            }
        }
        evidence -= 2.0 * lopsidedness.max(0.0);
        // A check of w samples, each wrong with probability p, has the bias (1 − 2p)^w.
        let weight =
            self.checks.iter().map(|check| check.positions.len()).sum::<usize>() as f64 / self.checks.len() as f64;
        let bias = (balance / count).max(0.0);
        let error_rate = (1.0 - bias.powf(weight.recip())) / 2.0;
        Match { variant: self, inversion, evidence, offsets, bias, error_rate }
    }
}

impl Match<'_> {
    /// The inverted outputs, numbered in the order sent.
    fn inverted(&self) -> Vec<u32> {
        self.variant
            .order
            .iter()
            .zip(0..)
            .filter(|&(output, _)| self.inversion >> output & 1 == 1)
            .map(|(_, place)| place)
            .collect()
    }

    /// How the signal differs from the built-in code.
    fn changes(&self) -> Vec<String> {
        let Variant { original, order, reversed_taps, .. } = self.variant;
        let own_inversion = original.invert.iter().fold(0, |mask, output| mask | 1 << output);
        let changes = [
            (!order.is_sorted()).then(|| format!("its outputs in the order {order:?}")),
            reversed_taps.then(|| "its taps reversed".to_string()),
            (self.inversion != own_inversion).then(|| format!("the outputs {:?} inverted", self.inverted())),
        ];
        changes.into_iter().flatten().collect()
    }

    fn spec(&self) -> ConvolutionalSpec {
        let Variant { original, order, reversed_taps, .. } = self.variant;
        let reordered = |items: &[String]| order.iter().filter_map(|&output| items.get(output).cloned()).collect();
        let mut spec = ConvolutionalSpec {
            invert: self.inverted(),
            puncture: reordered(&original.puncture),
            ..(*original).clone()
        };
        spec.register.generators = reordered(&original.register.generators);
        if *reversed_taps {
            spec.tap_order =
                if spec.tap_order == TapOrder::NewestFirst { TapOrder::NewestLast } else { TapOrder::NewestFirst };
        }
        spec
    }

    fn lead(&self, search_cost: f64) -> Lead {
        let (name, changes) = (&self.variant.builtin.name, self.changes());
        let changed = if changes.is_empty() { String::new() } else { format!(" with {}", changes.join(" and ")) };
        let offsets: Vec<String> = self.offsets.iter().map(usize::to_string).collect();
        let mut reason = format!(
            "the parity checks of {name}{changed} hold from sample {}, with about {:.1}% of the samples wrong",
            offsets.join(", "),
            100.0 * self.error_rate
        );
        if self.variant.checks.iter().all(|check| check.positions.len() % 2 == 0) {
            reason += "; the opposite polarity fits as well, and would complement the message";
        }
        let name = changes.is_empty().then(|| name.clone());
        Lead::new(name, Spec::Convolutional(self.spec()), Finding::new(self.evidence - search_cost, reason))
    }
}
