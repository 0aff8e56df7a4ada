//! Monte Carlo simulation through the real encoders and decoders.
//!
//! Each message has a generator of its own, seeded by the plan's seed, the point and the message's number. Messages
//! run in parallel but are counted in order, up to the one that meets the stopping rule, so neither the threads nor
//! the size of a round can change the result.
//!
//! A [`Simulation`] advances one short round at a time, each point in turn. Between rounds it holds no thread, so
//! its owner can report progress, other work gets onto the pool, and a deadline leaves every point with some result.

mod csv;
mod plot;
#[cfg(test)]
mod tests;
pub(super) mod trial;

use std::time::{Duration, Instant};

use rand::{Rng, SeedableRng};
use rayon::prelude::*;

pub use self::csv::csv;
pub use self::plot::plot;
use self::trial::{Outcome, Trial};
use super::capacity::Limits;
use super::channel::{Channel, Model, Random};
use super::probability::Proportion;
use super::theory::{Predictor, Rates};
use crate::budget::Budget;
use crate::codes::Code;
use crate::codes::codec::DecodeOptions;
use crate::error::{Error, Reason, Result};

const MAX_POINTS: usize = 64;
/// About how long a round keeps the pool.
const ROUND_TIME: Duration = Duration::from_millis(10);
const MAX_ROUND_MESSAGES: u64 = 1 << 16;
/// For the trials that run at once. Long messages are given fewer threads.
const MOST_TRIAL_BYTES: usize = 128 << 20;

#[derive(Clone, Debug)]
pub struct Plan {
    pub model: Model,
    pub points: Vec<f64>,
    /// The default is one block or frame.
    pub message_bits: Option<u64>,
    /// The decoder and its limits. The simulation fills in how the samples come and what is reported.
    pub decoding: DecodeOptions,
    pub seed: u64,
    /// A point stops once it has both these bit errors and these frame errors.
    pub min_errors: u64,
    pub min_frame_errors: u64,
    /// It also stops before it would pass this many bits, though it sends at least one message.
    pub max_bits: u64,
}

impl Plan {
    pub fn new(model: Model, points: &[f64]) -> Self {
        Self {
            model,
            points: points.to_vec(),
            message_bits: None,
            decoding: DecodeOptions::default(),
            seed: 0,
            min_errors: 0,
            min_frame_errors: 100,
            max_bits: 10_000_000,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    MinErrors,
    MaxBits,
    Deadline,
    Cancelled,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Measurement {
    pub point: f64,
    pub bits: Proportion,
    pub frames: Proportion,
    /// The frame errors that the decoder knew of. It missed the rest.
    pub failed_frames: u64,
    /// Over all messages, if the decoder iterates.
    pub iterations: Option<u64>,
    pub theory: Rates,
    pub uncoded_ber: f64,
    pub capacity: f64,
    /// None while it runs.
    pub stop: Option<Stop>,
}

impl Measurement {
    pub fn undetected_frame_errors(&self) -> u64 {
        self.frames.errors - self.failed_frames
    }
}

/// A point, and how far it has got.
struct Lane {
    channel: Channel,
    measured: Measurement,
    messages: u64,
    round_messages: u64,
}

pub struct Simulation {
    plan: Plan,
    trial: Trial,
    predictor: Predictor,
    /// At the code's rate.
    pub limits: Limits,
    lanes: Vec<Lane>,
    turn: usize,
    budget: Budget,
}

impl Simulation {
    pub fn new(code: &Code, plan: Plan, budget: &Budget) -> Result<Self> {
        if !(1..=MAX_POINTS).contains(&plan.points.len()) {
            let detail =
                format!("give from 1 to {MAX_POINTS} points: Eb/N0 in dB for AWGN, and otherwise probabilities");
            return Err(Error::request(detail).at("points"));
        }
        let working = budget.with_time_to_answer();
        let trial = Trial::new(code, &plan, &working)?;
        let predictor = Predictor::new(code, plan.decoding.algorithm, trial.message_bits, budget)?;
        let limits = Limits::default();
        let mut simulation = Self { plan, trial, predictor, limits, lanes: Vec::new(), turn: 0, budget: working };
        for index in 0..simulation.plan.points.len() {
            budget.check()?;
            let lane =
                simulation.lane(simulation.plan.points[index]).map_err(|error| error.at(format!("points[{index}]")))?;
            simulation.lanes.push(lane);
        }
        simulation.limits =
            simulation.plan.model.limits(simulation.rate(), simulation.trial.channel_alphabet, budget)?;
        Ok(simulation)
    }

    fn lane(&self, point: f64) -> Result<Lane> {
        let channel = self.plan.model.at(point, self.rate())?;
        let measured = Measurement {
            point,
            bits: Proportion::default(),
            frames: Proportion::default(),
            failed_frames: 0,
            iterations: None,
            theory: self.predictor.rates(&channel),
            uncoded_ber: self.plan.model.at(point, 1.0)?.raw_error_rate(self.trial.channel_alphabet),
            capacity: channel.capacity(self.trial.channel_alphabet),
            stop: None,
        };
        Ok(Lane { channel, measured, messages: 0, round_messages: 1 })
    }

    pub fn message_bits(&self) -> u64 {
        self.trial.message_bits
    }

    /// After any tail, marker and padding.
    pub fn rate(&self) -> f64 {
        self.trial.message_bits as f64 / self.trial.coded_bits as f64
    }

    pub fn measurements(&self) -> impl Iterator<Item = &Measurement> {
        self.lanes.iter().map(|lane| &lane.measured)
    }

    pub fn is_done(&self) -> bool {
        self.measurements().all(|measured| measured.stop.is_some())
    }

    /// From 0 to 1: the mean, over the points, of how near each is to stopping.
    pub fn progress(&self) -> f64 {
        let share = |got: u64, wanted: u64| if got >= wanted { 1.0 } else { got as f64 / wanted as f64 };
        let of_point = |Measurement { bits, frames, stop, .. }: &Measurement| {
            let errors = share(bits.errors, self.plan.min_errors).min(share(frames.errors, self.plan.min_frame_errors));
            if stop.is_some() { 1.0 } else { errors.max(share(bits.trials, self.plan.max_bits)) }
        };
        self.measurements().map(of_point).sum::<f64>() / self.lanes.len() as f64
    }

    /// Runs one round on the current rayon pool. A deadline or a cancellation stops the points and is no error.
    pub fn step(&mut self) -> Result<()> {
        let count = self.lanes.len();
        let Some(index) = (self.turn..self.turn + count)
            .map(|turn| turn % count)
            .find(|&index| self.lanes[index].measured.stop.is_none())
        else {
            return Ok(());
        };
        self.turn = index + 1;
        match self.budget.check().and_then(|()| self.round(index)) {
            Err(error) if error.reason() == Reason::DeadlineExceeded => {
                let stop = if self.budget.is_cancelled() { Stop::Cancelled } else { Stop::Deadline };
                self.lanes.iter_mut().for_each(|lane| lane.measured.stop = lane.measured.stop.or(Some(stop)));
                Ok(())
            }
            result => result,
        }
    }

    fn round(&mut self, index: usize) -> Result<()> {
        let (Self { plan, trial, .. }, started) = (&*self, Instant::now());
        let (lane, most) = (&self.lanes[index], (plan.max_bits / trial.counted_bits()).max(1));
        let size = lane.round_messages.max(rayon::current_num_threads() as u64).min(most - lane.messages);
        let point_seed = scrambled(scrambled(plan.seed) ^ lane.measured.point.to_bits());
        let at_once = (MOST_TRIAL_BYTES / trial.bytes().max(1)).clamp(1, rayon::current_num_threads());
        let _samples = self.budget.lease(at_once * trial.bytes())?;
        let is_limited = at_once < rayon::current_num_threads();
        let outcomes: Vec<Result<Outcome>> = (0..size as usize)
            .into_par_iter()
            .with_min_len(if is_limited { (size as usize).div_ceil(at_once) } else { 1 })
            .map(|offset| {
                trial.run(&lane.channel, &mut Random::seed_from_u64(point_seed ^ (lane.messages + offset as u64)))
            })
            .collect();

        let lane = &mut self.lanes[index];
        let fitting = size as f64 * ROUND_TIME.as_secs_f64() / started.elapsed().as_secs_f64();
        lane.round_messages = (fitting as u64).min(4 * size).min(MAX_ROUND_MESSAGES);
        for outcome in outcomes {
            let (Outcome { bit_errors, failed_frames, undetected, iterations }, measured) =
                (outcome?, &mut lane.measured);
            lane.messages += 1;
            measured.bits.add_message(self.trial.counted_bits(), bit_errors);
            measured.frames.add_message(self.trial.frames(), failed_frames + undetected);
            measured.failed_frames += failed_frames;
            measured.iterations =
                iterations.map(|more| more + measured.iterations.unwrap_or(0)).or(measured.iterations);
            if measured.bits.errors >= self.plan.min_errors && measured.frames.errors >= self.plan.min_frame_errors {
                measured.stop = Some(Stop::MinErrors);
                return Ok(());
            }
        }
        lane.measured.stop = (lane.messages == most).then_some(Stop::MaxBits);
        Ok(())
    }
}

fn scrambled(seed: u64) -> u64 {
    Random::seed_from_u64(seed).next_u64()
}

/// Runs a simulation to its end, without giving way.
#[cfg(any(test, feature = "internals"))]
pub fn simulate(code: &Code, plan: Plan, budget: &Budget) -> Result<Vec<Measurement>> {
    let mut simulation = Simulation::new(code, plan, budget)?;
    while !simulation.is_done() {
        simulation.step()?;
    }
    Ok(simulation.measurements().cloned().collect())
}
