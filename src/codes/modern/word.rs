//! One word, from its samples to a verdict.

use std::sync::Arc;

use super::family::{Attempt, Effort, Ending, Judge, Kind, TOO_ERASED, USUAL_LIST, WordDecoder, WordEncoder};
use super::{ModernCode, rescue, scale};
use crate::bits::Bits;
use crate::budget::Lease;
use crate::codes::codec::{Algorithm, DecodeOptions, Listing};
use crate::codes::report::Explanation;
use crate::codes::samples::{Samples, of_i16, of_u8};
use crate::codes::trust::{Source, Trust, VOUCHING_BITS};
use crate::error::Result;
use crate::kernels::{Isa, packing, samples};

/// A shorter message is all zeros too often for constant samples to be suspect.
const LEAST_SUSPECT_BITS: usize = 32;

pub struct Word {
    pub message: Bits,
    pub likelihoods: Vec<f32>,
    pub ending: Ending,
    /// What the next stage is told, if the word is settled.
    pub trust: Trust,
    pub shape: Shape,
    pub iterations: u32,
    /// The samples that are not erased, and those of them that the decoder changed.
    pub compared: u64,
    pub corrected: u64,
    /// Where those are in the word, if blocks are listed.
    pub positions: Vec<u64>,
    pub explanation: Option<Box<Explanation>>,
}

/// What the samples of a word look like, erasures aside.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Constant,
    /// One magnitude with both signs, as a signal without noise has.
    Ideal,
    Varied,
}

pub struct Worker {
    decoder: Box<dyn WordDecoder>,
    encoder: Box<dyn WordEncoder>,
    isa: Isa,
    quantised: Vec<i8>,
    coded: Bits,
    /// For ordered statistics.
    basis: Option<Vec<Bits>>,
    _scratch: Lease,
}

impl Worker {
    pub fn new(code: &ModernCode, options: &DecodeOptions) -> Result<Self> {
        let (isa, list_size) = (Isa::choose(options.portable), options.list_size.unwrap_or(USUAL_LIST) as usize);
        let _scratch = options.budget.lease(code.family.scratch_bytes(list_size))?;
        let effort = Effort {
            algorithm: options.algorithm,
            max_iterations: options.max_iterations.or(code.kind().iterations()).unwrap_or(0),
            list_size,
            explain: options.explain,
            soft_output: options.soft_output,
            isa,
            budget: options.budget.clone(),
        };
        Ok(Self {
            decoder: Arc::clone(&code.family).decoder(effort),
            encoder: Arc::clone(&code.family).encoder(isa),
            isa,
            quantised: vec![0; code.n + packing::SLACK],
            coded: Bits::default(),
            basis: None,
            _scratch,
        })
    }

    pub fn decode(&mut self, code: &ModernCode, options: &DecodeOptions, received: Samples<'_>) -> Result<Word> {
        received.quantise(self.isa, scale::level(code.family.lengths()), &mut self.quantised[..code.n]);
        let quantised = &self.quantised[..code.n];
        let own = code.check.as_ref().map(|check| move |data: &Bits| check.passes(data));
        let judge: Judge<'_> =
            own.as_ref().map(|own| own as _).or(options.inner_check.as_ref().map(|check| &*check.0 as _));
        let mut attempt = self.decoder.decode(quantised, judge)?;
        let is_in_doubt =
            |attempt: &Attempt| attempt.ending != Ending::Settled || judge.is_some_and(|judge| !judge(&attempt.data));
        if options.algorithm == Algorithm::Osd && is_in_doubt(&attempt) {
            let basis = self.basis.get_or_insert_with(|| rescue::basis(&mut *self.encoder, attempt.data.len()));
            rescue::retry(&mut attempt, basis, quantised, judge, &options.budget)?;
        }
        self.coded.clear();
        self.encoder.encode(attempt.data.as_slice(), &mut self.coded);
        let (compared, differing) = samples::compare_i8(self.isa, quantised, self.coded.bytes());
        let ending = match (&code.check, attempt.ending) {
            _ if compared < attempt.data.len() as u64 => TOO_ERASED,
            (_, failed @ Ending::Failed(_)) => failed,
            (Some(check), _) if !check.passes(&attempt.data) => Ending::Failed("fails its CRC"),
            _ if options.max_errors.is_some_and(|most| differing > most.into()) => {
                Ending::Failed("has more wrong bits than max_errors")
            }
            (Some(_), _) if code.check_bits() >= VOUCHING_BITS => Ending::Settled,
            (_, ending) => ending,
        };
        let corrected = if matches!(ending, Ending::Failed(_)) { 0 } else { differing };
        let is_listed = options.listing == Listing::Damaged || options.explain;
        let positions = if is_listed && corrected > 0 { self.positions(code.n) } else { Vec::new() };
        let explanation = options.explain.then(|| Box::new(explain(code, &attempt, ending, &positions)));
        let trust = trust(code, options.source, received, &attempt.data, compared as usize);
        let shape = if code.k < LEAST_SUSPECT_BITS { Shape::Varied } else { shape(received) };
        let Attempt { data: mut message, iterations, mut likelihoods, .. } = attempt;
        likelihoods.truncate(code.k);
        message.resize(code.k);
        Ok(Word { message, likelihoods, ending, trust, shape, iterations, compared, corrected, positions, explanation })
    }

    /// Of the samples whose sign is not that of the word just encoded.
    fn positions(&self, n: usize) -> Vec<u64> {
        let (mut differences, mut positions) = (Bits::default(), Vec::new());
        packing::pack(self.isa, &self.quantised, n, &mut differences);
        differences.xor(self.coded.bytes());
        for ((mut word, width), start) in differences.as_slice().words().zip((0..).step_by(64)) {
            while word != 0 {
                let position = start + width - 1 - word.ilog2() as usize;
                positions.extend((self.quantised[position] != 0).then_some(position as u64));
                word ^= 1 << word.ilog2();
            }
        }
        positions
    }
}

/// How far the next stage can trust a word that is settled, given that `heard` of its samples were not erased.
fn trust(code: &ModernCode, source: Source, received: Samples<'_>, data: &Bits, heard: usize) -> Trust {
    let guessed = if source == Source::Channel { 0 } else { source.marks(received).count(Trust::Guessed) };
    let is_spare = |known: usize| known as f64 >= code.k as f64 + VOUCHING_BITS;
    // A stage that gave up hands on zeros, and those are a word.
    let is_hole = || !is_spare(heard - guessed) && data.bytes().iter().all(|&byte| byte == 0);
    match code.check_bits() >= VOUCHING_BITS {
        vouches if guessed > 0 && (!vouches || is_hole()) => Trust::Guessed,
        true if !is_spare(heard) => Trust::Strained,
        _ => Trust::Sound,
    }
}

fn shape(received: Samples<'_>) -> Shape {
    fn of(values: impl Iterator<Item = f32>) -> Shape {
        let mut heard = values.filter(|&value| value != 0.0);
        let first = heard.next().unwrap_or(0.0);
        let so_far = |shape, value: f32| {
            (value.abs() == first.abs()).then_some(if value == first { shape } else { Shape::Ideal })
        };
        heard.try_fold(Shape::Constant, so_far).unwrap_or(Shape::Varied)
    }
    match received {
        Samples::Hard(bits) if bits.constant().is_some() => Shape::Constant,
        Samples::Hard(_) => Shape::Ideal,
        Samples::I8(values) => of(values.iter().map(|&value| value.into())),
        Samples::F32(values) => of(values.iter().copied()),
        Samples::U8(values) => of(values.iter().copied().map(of_u8)),
        Samples::I16(values) => of(values.iter().copied().map(of_i16)),
    }
}

fn explain(code: &ModernCode, attempt: &Attempt, ending: Ending, positions: &[u64]) -> Explanation {
    let is_ldpc = code.kind() == Kind::Ldpc;
    let what = if is_ldpc { "checks are unsatisfied" } else { "bits are in doubt" };
    let (mut steps, mut rule) = (Vec::new(), None::<Algorithm>);
    for (&(algorithm, left), iteration) in attempt.progress.iter().zip(1..) {
        if let Some(before) = rule.replace(algorithm).filter(|&before| before != algorithm) {
            steps.push(format!(
                "{} has stalled, so the word starts again under {}",
                before.as_str(),
                algorithm.as_str()
            ));
        }
        steps.push(format!("iteration {iteration}, {}: {left} {what}", algorithm.as_str()));
    }
    steps.push(match ending {
        Ending::Settled => format!("the word is decoded, with {} bits changed", positions.len()),
        Ending::Unsettled => "the word has not converged".into(),
        Ending::Failed(why) => format!("the word {why}"),
    });
    let unsatisfied_checks = attempt.progress.iter().filter(|_| is_ldpc).map(|&(_, left)| left).collect();
    Explanation {
        algorithm: attempt.algorithm,
        steps,
        positions: positions.into(),
        unsatisfied_checks,
        ..Explanation::default()
    }
}
