//! The Viterbi algorithm as textbooks give it: the code's own states, unquantised samples, floating-point metrics.

use super::{Ends, Path, Run};
use crate::bits::Bits;
use crate::budget::Budget;
use crate::codes::convolutional::ConvolutionalCode;
use crate::codes::report::TrellisStep;
use crate::error::Result;

/// The branches that the search for a tail-biting frame's state may visit. Up to K=9 that is every state of any
/// frame that comes here; a larger code on pure noise settles for the best that it has found.
const MAX_TAIL_BITING_BRANCHES: usize = 1 << 28;
const BRANCHES_PER_CHECK: usize = 1 << 18;

#[derive(Clone, Copy, Default)]
struct Arrival {
    from: u32,
    shifted: u8,
    output: u16,
}

pub struct Wide<'a> {
    code: &'a ConvolutionalCode,
    budget: &'a Budget,
    /// The branches into each state, state after state.
    arrivals: Vec<Arrival>,
    /// A sample per step and output, the last output first; zero where none was sent.
    cells: Vec<f32>,
}

/// The last metrics, and per step and state which arrival survived.
struct Survivors {
    metrics: Vec<f64>,
    choices: Vec<u8>,
}

impl<'a> Wide<'a> {
    pub fn new(code: &'a ConvolutionalCode, runs: &[Run<'_>], budget: &'a Budget) -> Self {
        let (trellis, outputs) = (&code.trellis, code.trellis.outputs());
        let (states, fan) = (1_usize << trellis.total_memory(), 1 << trellis.inputs());
        let (mut arrivals, mut arrived) = (vec![Arrival::default(); states * fan], vec![0; states]);
        for from in 0..states as u32 {
            for (shifted, branch) in (0..=u8::MAX).zip(trellis.branches(from.into())) {
                let (next, output) = (branch.next as usize, (branch.output ^ code.inversion) as u16);
                arrivals[next * fan + arrived[next]] = Arrival { from, shifted, output };
                arrived[next] += 1;
            }
        }
        let mut cells = Vec::new();
        for run in runs {
            let (start, mut soft) = (cells.len(), Vec::new());
            run.samples.append_soft(&mut soft);
            cells.resize(start + run.steps * outputs, 0.0);
            let places = |step| code.puncturing.places(run.first_step + step as u64).map(move |at| step * outputs + at);
            (0..run.steps).flat_map(places).zip(soft).for_each(|(cell, sample)| cells[start + cell] = sample);
        }
        Self { code, budget, arrivals, cells }
    }

    /// The most likely path, with every step's survivors added to `working`.
    pub fn decode(&self, ends: Ends, working: Option<&mut Vec<TrellisStep>>) -> Result<Path> {
        let start = ends.start.map(|history| self.code.trellis.state_of(history) as usize);
        let survivors = self.forward(start, ends.tail_steps, working)?;
        let best = (0..self.states()).min_by(|&a, &b| survivors.metrics[a].total_cmp(&survivors.metrics[b]));
        Ok(self.trace_back(&survivors, best.unwrap_or(0)))
    }

    /// The most likely path that ends where it starts. One pass from every state at once bounds each state's loop
    /// from below; states are then tried in that order, until the bound passes the best loop found.
    pub fn decode_loop(&self, working: Option<&mut Vec<TrellisStep>>) -> Result<Path> {
        let bounds = self.forward(None, 0, None)?;
        let mut states: Vec<usize> = (0..self.states()).collect();
        states.sort_by(|&a, &b| bounds.metrics[a].total_cmp(&bounds.metrics[b]));
        let open = self.trace_back(&bounds, states[0]);
        if working.is_none() && self.code.trellis.state_of(open.history_before(0)) == states[0] as u64 {
            return Ok(open);
        }
        let mut best = (f64::INFINITY, 0);
        let tries = MAX_TAIL_BITING_BRANCHES.div_ceil(self.arrivals.len() * self.steps().max(1));
        for &state in states.iter().take(tries) {
            if bounds.metrics[state] >= best.0 {
                break;
            }
            let metric = self.forward(Some(state), 0, None)?.metrics[state];
            if metric < best.0 {
                best = (metric, state);
            }
        }
        Ok(self.trace_back(&self.forward(Some(best.1), 0, working)?, best.1))
    }

    fn states(&self) -> usize {
        1 << self.code.trellis.total_memory()
    }

    fn steps(&self) -> usize {
        self.cells.len() / self.code.trellis.outputs()
    }

    fn forward(
        &self,
        start: Option<usize>,
        tail_steps: usize,
        mut working: Option<&mut Vec<TrellisStep>>,
    ) -> Result<Survivors> {
        let (states, fan, steps) = (self.states(), 1 << self.code.trellis.inputs(), self.steps());
        self.budget.check_memory(steps * states)?;
        let mut metrics = vec![if start.is_some() { f64::INFINITY } else { 0.0 }; states];
        metrics[start.unwrap_or(0)] = 0.0;
        let (mut old, mut choices) = (metrics.clone(), vec![0; steps * states]);
        let (mut low_costs, mut high_costs) = ([0.0; 256], [0.0; 256]);
        let rows = self.cells.chunks_exact(self.code.trellis.outputs()).zip(choices.chunks_exact_mut(states));
        for (step, (cells, choices)) in rows.enumerate() {
            if step % (BRANCHES_PER_CHECK / self.arrivals.len()) == 0 {
                self.budget.check()?;
            }
            let (low, high) = cells.split_at(cells.len().min(8));
            tabulate(low, &mut low_costs);
            tabulate(high, &mut high_costs);
            std::mem::swap(&mut old, &mut metrics);
            let forbidden = if step + tail_steps >= steps { u8::MAX } else { 0 };
            for ((arrivals, metric), choice) in self.arrivals.chunks_exact(fan).zip(&mut metrics).zip(&mut *choices) {
                let mut best = (f64::INFINITY, 0);
                for (index, arrival) in (0..=u8::MAX).zip(arrivals).filter(|(_, a)| a.shifted & forbidden == 0) {
                    let [low, high] = arrival.output.to_le_bytes();
                    let total = old[arrival.from as usize] + low_costs[low as usize] + high_costs[high as usize];
                    best = std::hint::select_unpredictable(total < best.0, (total, index), best);
                }
                (*metric, *choice) = best;
            }
            if let Some(working) = &mut working {
                working.push(TrellisStep {
                    metrics: metrics.iter().map(|&metric| shown(metric)).collect(),
                    survivors: self
                        .arrivals
                        .chunks(fan)
                        .zip(&*choices)
                        .map(|(all, &one)| all[one as usize].from)
                        .collect(),
                });
            }
        }
        Ok(Survivors { metrics, choices })
    }

    fn trace_back(&self, survivors: &Survivors, mut state: usize) -> Path {
        let inputs = self.code.trellis.inputs();
        let mut backwards = Vec::with_capacity(self.steps());
        for choices in survivors.choices.chunks_exact(self.states()).rev() {
            let arrival = self.arrivals[state << inputs | choices[state] as usize];
            backwards.push(u64::from(arrival.shifted));
            state = arrival.from as usize;
        }
        let mut bits = Bits::default();
        bits.push_word(self.code.trellis.history_of(state as u64), 64);
        bits.extend_words(backwards.into_iter().rev(), inputs);
        Path { bits, window_steps: self.steps(), inputs, quantised: Vec::new() }
    }
}

/// What each pattern of bits costs against `cells`, the first cell's bit lowest.
fn tabulate(cells: &[f32], costs: &mut [f64; 256]) {
    costs[0] = 0.0;
    for (place, &cell) in cells.iter().enumerate() {
        for pattern in 0..1 << place {
            costs[pattern | 1 << place] = costs[pattern] + f64::from(cell.max(0.0));
            costs[pattern] += f64::from((-cell).max(0.0));
        }
    }
}

/// A metric to the six digits that its samples had, so that 0.1 + 0.2 reads as 0.3.
fn shown(metric: f64) -> f64 {
    if metric.is_finite() { format!("{metric:.5e}").parse().unwrap_or(metric) } else { -1.0 }
}
