//! A capture, and what it becomes when stages that run on across frames are undone.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use super::stages::{self, is_trellis};
use crate::bits::Bits;
use crate::budget::{Budget, Lease};
use crate::codes::codec::{DecodeOptions, Listing};
use crate::codes::report::Decoded;
use crate::codes::samples::Samples;
use crate::codes::spec::{ChainSpec, Spec, Stage};
use crate::codes::{Code, payload};
use crate::design::identify::lead::best_of;
use crate::design::identify::sample::Sample;
use crate::design::if_possible;
use crate::error::Result;
use crate::links;

/// The samples of a capture that are read.
pub const MOST_SAMPLES: usize = 1 << 20;
/// For each sample: its copy, the views, and a list of places.
const WORKING_BYTES: usize = 24;
/// A punctured code has many readings to try on noise, and is sent without a break, so this much tells whether it is
/// there.
const PROBED_SAMPLES: usize = 1 << 14;
/// The K=7 code in each convention, by whether `auto_sync` finds the pairs of the first swapped, and conjugated.
const K7: [[&str; 2]; 2] = [["ccsds-conv", "dvb-s-conv-1-2"], ["nasa-dsn-conv", "wifi-conv-1-2"]];
const G3RUH: &str = "x^17+x^12+1";

pub struct Capture<'a> {
    joined: Sample,
    /// Of the samples that were joined.
    pub longest: usize,
    views: RefCell<HashMap<Vec<Stage>, Option<Rc<View>>>>,
    pub budget: &'a Budget,
    _memory: Lease,
}

pub struct View {
    pub bits: Bits,
    /// The stages that were undone, in the sender's order, and in the convention that fitted.
    pub running: Vec<Stage>,
}

impl<'a> Capture<'a> {
    pub fn new(samples: &[Sample], budget: &'a Budget) -> Result<Self> {
        let lengths = samples.iter().map(|sample| sample.bits.len());
        let memory = budget.lease(WORKING_BYTES * lengths.clone().sum::<usize>().min(MOST_SAMPLES))?;
        let mut joined = Sample::default();
        samples.iter().for_each(|sample| joined.extend(sample.opening(MOST_SAMPLES - joined.bits.len())));
        if joined.soft.len() != joined.bits.len() {
            joined.soft.clear();
        }
        Ok(Self { joined, longest: lengths.max().unwrap_or(0), views: RefCell::default(), budget, _memory: memory })
    }

    pub fn samples(&self) -> Samples<'_> {
        self.joined.opening(MOST_SAMPLES)
    }

    pub fn bits(&self) -> &Bits {
        &self.joined.bits
    }

    /// None if the capture does not obey a convolutional code among the stages. Those that need a start are left as
    /// they are.
    pub fn view(&self, running: &[Stage]) -> Result<Option<Rc<View>>> {
        if let Some(view) = self.views.borrow().get(running) {
            return Ok(view.clone());
        }
        let view = match running {
            [] => Some(View { bits: self.joined.bits.clone(), running: Vec::new() }),
            [stage @ Stage::Code(code)] if is_trellis(stage) => self.behind_trellis(stage, &code.spec)?,
            [stage, rest @ ..] => self.view(rest)?.map(|outer| self.behind_line_code(stage, &outer)).transpose()?,
        }
        .map(Rc::new);
        self.views.borrow_mut().insert(running.into(), view.clone());
        Ok(view)
    }

    /// Under no trellis, the K=7 code and `trellis`, each with the usual line codes, the plainest first.
    pub fn usual_views(&self, trellis: Option<&Stage>) -> Result<Vec<Rc<View>>> {
        let (k7, scrambler) = (stages::built_in_code(K7[0][0]), Stage::Scrambler(G3RUH.into()));
        let lines = [vec![], vec![Stage::Differential], vec![scrambler.clone()], vec![Stage::Nrzi, scrambler]];
        let mut views: Vec<Rc<View>> = Vec::new();
        for trellis in [k7.as_ref(), trellis].into_iter().flatten().map(std::slice::from_ref).chain([&[][..]]) {
            for line in &lines {
                let view = self.view(&[line, trellis].concat())?;
                views.extend(view.filter(|view| views.iter().all(|other| other.running != view.running)));
            }
        }
        Ok(views)
    }

    fn behind_line_code(&self, stage: &Stage, outer: &View) -> Result<View> {
        const FRAME_BYTES: usize = 256;
        let (mut bits, running) = (outer.bits.clone(), [std::slice::from_ref(stage), &outer.running].concat());
        if !bits.is_empty() && matches!(stage, Stage::Differential | Stage::Nrzi | Stage::Scrambler(_)) {
            let chain = ChainSpec::of(FRAME_BYTES as u32, vec![Stage::Continuous, stage.clone()]);
            let options = DecodeOptions { budget: self.budget.clone(), ..DecodeOptions::default() };
            bits.resize(bits.len().next_multiple_of(8 * FRAME_BYTES));
            let code = links::build(&Spec::Chain(chain), self.budget)?;
            bits = payload::decode(&code, Samples::Hard(bits.as_slice()), &options, None)?.data;
            bits.resize(outer.bits.len());
        }
        Ok(View { bits, running })
    }

    fn behind_trellis(&self, stage: &Stage, spec: &Spec) -> Result<Option<View>> {
        let (all, code) = (self.samples(), links::build(spec, self.budget)?);
        if matches!(spec, Spec::Convolutional(spec) if !spec.puncture.is_empty()) {
            let start = all.len().saturating_sub(PROBED_SAMPLES) / 2;
            if self.synchronise(&code, all.slice(start..all.len() - start))?.is_none() {
                return Ok(None);
            }
        }
        let Some((bits, [swapped, conjugated])) = self.synchronise(&code, all)? else { return Ok(None) };
        let is_k7 = stages::built_in_code(K7[0][0]).as_ref() == Some(stage);
        let fitted = stages::built_in_code(K7[swapped][conjugated]).filter(|_| is_k7);
        Ok(Some(View { bits, running: vec![fitted.unwrap_or_else(|| stage.clone())] }))
    }

    /// What `auto_sync` decodes, if anything, and whether most of that had its pairs swapped, and conjugated.
    fn synchronise(&self, code: &Code, samples: Samples<'_>) -> Result<Option<(Bits, [usize; 2])>> {
        const PIECE: usize = 1 << 11;
        let options = DecodeOptions {
            soft: !matches!(samples, Samples::Hard(_)),
            auto_sync: true,
            allow_partial: true,
            listing: Listing::Nothing,
            budget: self.budget.clone(),
            ..DecodeOptions::default()
        };
        let Some(mut decoder) = if_possible(code.codec().decoder(&options))? else { return Ok(None) };
        let (mut out, mut bits_by_reading) = (Decoded::default(), [0; 4]);
        for piece in samples.chunks(PIECE).map(Some).chain([None]) {
            let before = out.data.len();
            if_possible(match piece {
                Some(piece) => decoder.push(piece, &mut out),
                None => decoder.finish(&mut out),
            })?;
            if let Some(alignment) = out.link.alignment {
                bits_by_reading[2 * usize::from(alignment.swapped) + usize::from(alignment.conjugated)] +=
                    out.data.len() - before;
            }
        }
        let reading = best_of(0..4, |&reading| bits_by_reading[reading] as f64).unwrap_or(0);
        Ok((!out.data.is_empty()).then_some((out.data, [reading / 2, reading % 2])))
    }
}
