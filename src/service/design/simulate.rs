//! Simulation, with one answer or with progress.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::channel::model;
use crate::api::pb::simulate_request::Format;
use crate::api::pb::simulate_response::{self, Interval};
use crate::api::{known, pb};
use crate::codes::options::DecodeOptions;
use crate::design::simulation::{Measurement, Plan, Simulation, Stop, csv, plot};
use crate::error::Result;
use crate::service::decode_options::HasOptions;
use crate::service::resolved::Resolved;
use crate::service::{Call, Flow, Lane};

const REPORT_EVERY: Duration = Duration::from_millis(250);

pub async fn simulate(call: Call, request: pb::SimulateRequest) -> Result<pb::SimulateResponse> {
    let mut job = Job::start(&call, request).await?;
    call.resume(Lane::Search, move |_| job.run(|_| ())).await
}

pub async fn simulate_csv(call: Call, request: pb::SimulateRequest) -> Result<String> {
    let request = pb::SimulateRequest { formats: vec![Format::Csv.into()], ..request };
    Ok(simulate(call, request).await?.csv.unwrap_or_default())
}

pub async fn simulate_svg(call: Call, request: pb::SimulateRequest) -> Result<String> {
    let request = pb::SimulateRequest { formats: vec![Format::Svg.into()], ..request };
    Ok(simulate(call, request).await?.svg.unwrap_or_default())
}

/// A plan that cannot run is refused before the stream opens.
pub async fn simulate_stream(call: Call, request: pb::SimulateRequest) -> Result<Flow<pb::SimulateResponse>> {
    let mut job = Job::start(&call, request).await?;
    Ok(call.compute_flow(Lane::Search, move |_, send| job.run(|job| send(job.report())).map(send)))
}

struct Job {
    simulation: Simulation,
    resolved: Arc<Resolved>,
    formats: Vec<Format>,
}

impl Job {
    async fn start(call: &Call, request: pb::SimulateRequest) -> Result<Self> {
        let resolved = call.code(&request.code, request.spec.as_ref()).await?;
        let formats = request.formats.iter().map(|&format| known(format, "formats")).collect::<Result<_>>()?;
        let mut plan = Plan {
            message_bits: request.message_bits,
            decoding: DecodeOptions { auto_sync: request.auto_sync, ..request.options(call)? },
            seed: request.seed,
            ..Plan::new(model(request.channel, request.hard_decisions, request.burst)?, &request.points)
        };
        if request.min_errors > 0 || request.min_frame_errors > 0 {
            (plan.min_errors, plan.min_frame_errors) = (request.min_errors, request.min_frame_errors);
        }
        if request.max_bits > 0 {
            plan.max_bits = request.max_bits;
        }
        call.compute(Lane::Search, move |call| {
            Ok(Self { simulation: Simulation::new(&resolved.code, plan, call.budget())?, resolved, formats })
        })
        .await
    }

    /// Runs to the end, and shows itself to `watch` a few times a second on the way.
    fn run(&mut self, watch: impl Fn(&Self)) -> Result<pb::SimulateResponse> {
        let mut due = Instant::now();
        loop {
            self.simulation.step()?;
            if self.simulation.is_done() {
                return Ok(self.report());
            }
            if Instant::now() >= due {
                watch(self);
                due = Instant::now() + REPORT_EVERY;
            }
        }
    }

    fn report(&self) -> pb::SimulateResponse {
        let Self { simulation, resolved, formats } = self;
        let name = || match &resolved.reference {
            Some(reference) => reference.clone(),
            None => format!("{} code", resolved.code.spec().family()),
        };
        pb::SimulateResponse {
            points: simulation.measurements().map(point).collect(),
            code: resolved.reference.clone(),
            message_bits: simulation.message_bits(),
            rate: simulation.rate(),
            shannon_limit: simulation.limits.shannon,
            cutoff_limit: simulation.limits.cutoff,
            progress: simulation.progress(),
            done: simulation.is_done(),
            csv: formats.contains(&Format::Csv).then(|| csv(simulation)),
            svg: formats.contains(&Format::Svg).then(|| plot(simulation, &name())),
        }
    }
}

fn point(measured: &Measurement) -> simulate_response::Point {
    let Measurement { point, bits, frames, failed_frames, iterations, theory, uncoded_ber, capacity, stop } = *measured;
    let interval = |(low, high)| Some(Interval { low, high });
    let stop = match stop {
        None => simulate_response::Stop::Running,
        Some(Stop::MinErrors) => simulate_response::Stop::MinErrors,
        Some(Stop::MaxBits) => simulate_response::Stop::MaxBits,
        Some(Stop::Deadline) => simulate_response::Stop::Deadline,
        Some(Stop::Cancelled) => simulate_response::Stop::Cancelled,
    };
    simulate_response::Point {
        point,
        bits: bits.trials,
        bit_errors: bits.errors,
        ber: bits.rate(),
        ber_interval: interval(bits.interval()),
        frames: frames.trials,
        frame_errors: frames.errors,
        fer: frames.rate(),
        fer_interval: interval(frames.interval()),
        failed_frames,
        undetected_frame_errors: measured.undetected_frame_errors(),
        theory_ber: theory.ber.map(Into::into),
        theory_fer: theory.fer.map(Into::into),
        uncoded_ber,
        capacity,
        stop: stop.into(),
        mean_iterations: iterations.map(|iterations| iterations as f64 / frames.trials as f64),
    }
}
