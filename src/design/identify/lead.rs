//! What a search proposes, and how its evidence is counted.

use std::f64::consts::LN_2;

use statrs::function::factorial::ln_binomial;

use super::sample::Sample;
use crate::codes::spec::Spec;

/// In bits: data with no code passes a search once in about 65,000 times.
pub const LEAST_EVIDENCE: f64 = 16.0;

/// The case for one explanation of the samples.
#[derive(Clone, Debug, Default)]
pub struct Finding {
    pub evidence: f64,
    pub reason: String,
    /// The places in the request of the samples that do not fit.
    pub damaged: Vec<usize>,
}

/// The option with which a decoder finds its way into a capture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Joining {
    MidStream,
    AutoSync,
}

pub struct Lead {
    pub name: Option<String>,
    pub spec: Spec,
    pub joining: Option<Joining>,
    pub finding: Finding,
}

impl Lead {
    pub fn new(name: Option<String>, spec: Spec, finding: Finding) -> Self {
        Self { name, spec, joining: None, finding }
    }
}

impl Finding {
    /// For an explanation that picks no samples out.
    pub fn new(evidence: f64, reason: String) -> Self {
        Self { evidence, reason, damaged: Vec::new() }
    }
}

/// Which words fit a code.
#[derive(Default)]
pub struct Tally {
    pub fitting: usize,
    pub total: usize,
    damaged: Vec<usize>,
}

impl Tally {
    /// `sample` holds the word.
    pub fn count(&mut self, sample: &Sample, fits: bool) {
        self.total += 1;
        if fits { self.fitting += 1 } else { self.damaged.extend(&sample.places) }
    }

    /// The subject of a reason, such as "2 of the 3 words".
    pub fn subject(&self) -> String {
        words(self.fitting, self.total)
    }

    /// Takes from `evidence` what is lost by picking which words count.
    pub fn finding(mut self, evidence: f64, reason: String) -> Finding {
        self.damaged.sort_unstable();
        self.damaged.dedup();
        Finding { evidence: evidence - selection_cost(self.fitting, self.total), reason, damaged: self.damaged }
    }
}

pub fn log2_choose(n: usize, k: usize) -> f64 {
    ln_binomial(n as u64, k as u64) / LN_2
}

pub fn selection_cost(fitting: usize, total: usize) -> f64 {
    if fitting == total { 0.0 } else { log2_choose(total, fitting) + (total as f64).log2() }
}

pub fn words(fitting: usize, total: usize) -> String {
    match total {
        1 => "the word".into(),
        _ if fitting == total => format!("all {total} words"),
        _ => format!("{fitting} of the {total} words"),
    }
}

/// A number and its noun, such as "1 frame" or "2 frames".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The first of the items with the greatest score.
pub fn best_of<T>(items: impl IntoIterator<Item = T>, score: impl Fn(&T) -> f64) -> Option<T> {
    items.into_iter().min_by(|a, b| score(b).total_cmp(&score(a)))
}
