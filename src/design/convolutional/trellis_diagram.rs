//! Diagrams in which time runs to the right: the code tree, the trellis, and the trellis of a Viterbi decode.

use super::{branch_label, branches, input_label, input_legend, input_stroke, output_label, state_label};
use crate::codes::convolutional::ConvolutionalCode;
use crate::codes::report::Explanation;
use crate::design::svg::{Font, GREEN, INK, Point, Stroke, Svg, point};

const MAX_STATE_BITS: usize = 6;
const MAX_BRANCH_BITS: usize = 8;
/// The most states whose branches have room for labels along them.
const LABELLED_STATES: usize = 4;
/// log2 of the leaves of a tree.
const TREE_BITS: usize = 4;
/// The most nodes in the drawing of a decode.
const MAX_NODES: usize = 1536;
const MIN_WIDTH: f64 = 420.0;

/// The first levels of the code tree, with each branch's output above it and the state it enters below.
pub fn tree_diagram(code: &ConvolutionalCode) -> Option<String> {
    const LEAF_HEIGHT: f64 = 34.0;
    let (inputs, state_bits) = (code.trellis.inputs(), code.trellis.total_memory());
    let levels = Some(TREE_BITS / inputs).filter(|&levels| levels > 0)?;
    let shows_states = state_bits <= 8;
    let step_width = (40.0 + 8.0 * code.trellis.outputs() as f64).max(110.0);
    let height = LEAF_HEIGHT * f64::from(1 << (levels * inputs));
    let mut svg = Svg::new((step_width * levels as f64 + 60.0).max(MIN_WIDTH), height + 56.0, "Code tree");
    let root = point(40.0, 12.0 + height / 2.0);
    svg.line(&[root - point(24.0, 0.0), root], Stroke::new(INK, 1.5));
    let (mut nodes, mut span) = (vec![(0, root)], height);
    for level in 0..levels {
        let share = span / f64::from(1 << inputs);
        let mut children = Vec::new();
        for (state, fork) in nodes {
            for branch in branches(code, state) {
                let corner = fork + point(0.0, share * (f64::from(branch.input) + 0.5) - span / 2.0);
                let (stroke, middle) = (input_stroke(branch.input), corner + point(step_width / 2.0, 0.0));
                let end = corner + point(step_width, 0.0);
                svg.line(&[fork, corner, end], stroke);
                let output = output_label(code, branch, Some(level));
                let label = if inputs == 1 { output } else { format!("{}/{output}", input_label(code, branch)) };
                svg.text(middle - point(0.0, 9.0), &label, Font::new(stroke.colour, 13.0).bold());
                if shows_states {
                    svg.text(end + point(-6.0, 9.0), &state_label(code, branch.next), Font::new(INK, 10.0).ending());
                }
                children.push((branch.next, end));
            }
            svg.dot(fork, 3.0, INK);
        }
        (nodes, span) = (children, share);
    }
    input_legend(&mut svg, code, height + 40.0);
    Some(svg.finish())
}

/// A node for each state at each time.
struct Grid {
    origin: Point,
    cell: Point,
    states: usize,
    steps: usize,
}

impl Grid {
    fn node(&self, time: usize, state: u64) -> Point {
        self.origin + point(time as f64 * self.cell.x, state as f64 * self.cell.y)
    }

    /// The level of the legend.
    fn foot(&self) -> f64 {
        self.node(0, self.states as u64 - 1).y + 56.0
    }

    /// A drawing with the states named down its side, and the times along its foot, and a margin at the right.
    fn open(&self, code: &ConvolutionalCode, title: &str, margin: f64) -> Svg {
        let mut svg = Svg::new((self.node(self.steps, 0).x + 30.0 + margin).max(MIN_WIDTH), self.foot() + 16.0, title);
        for state in 0..self.states as u64 {
            svg.text(self.node(0, state) - point(22.0, 0.0), &state_label(code, state), Font::new(INK, 12.0).ending());
        }
        for time in 0..=self.steps {
            svg.text(point(self.node(time, 0).x, self.foot() - 28.0), &time.to_string(), Font::new(INK, 11.0));
        }
        svg
    }
}

/// The states of a trellis that is small enough to draw.
fn drawable_states(code: &ConvolutionalCode) -> Option<usize> {
    let bits = code.trellis.total_memory();
    (bits <= MAX_STATE_BITS && bits + code.trellis.inputs() <= MAX_BRANCH_BITS).then(|| 1 << bits)
}

/// The trellis from state 0 until it has been whole for two steps.
pub fn trellis_diagram(code: &ConvolutionalCode) -> Option<String> {
    let states = drawable_states(code)?;
    let labelled = (2..=LABELLED_STATES).contains(&states) && code.trellis.inputs() == 1;
    let cell = match labelled {
        true => point(130.0 + 16.0 * code.trellis.outputs() as f64, 88.0),
        false => point(100.0, (480.0 / states as f64).clamp(14.0, 56.0)),
    };
    let grid = Grid { origin: point(80.0, 28.0), cell, states, steps: code.trellis.memory() + 2 };
    // Without room on the branches, each state lists its own at the right, as input/output.
    let entry_width = 7.5 * (code.trellis.inputs() + code.trellis.outputs() + 2) as f64;
    let list_width = if labelled { 0.0 } else { entry_width * f64::from(1 << code.trellis.inputs()) };
    let mut svg = grid.open(code, "Trellis", list_width);
    for state in (0..states as u64).filter(|_| !labelled) {
        for branch in branches(code, state) {
            let place = grid.node(grid.steps, state) + point(20.0 + entry_width * f64::from(branch.input), 0.0);
            svg.text(place, &branch_label(code, branch), Font::new(input_stroke(branch.input).colour, 12.0).starting());
        }
    }
    let mut reached = vec![0];
    for time in 0..grid.steps {
        let mut next = Vec::new();
        for &state in &reached {
            for branch in branches(code, state) {
                let (from, to, stroke) =
                    (grid.node(time, state), grid.node(time + 1, branch.next), input_stroke(branch.input));
                svg.line(&[from, to], if labelled { stroke } else { stroke.faded(0.7) });
                if labelled {
                    // Near its start a branch has crossed no other yet. The upper of two has its label above.
                    let upper = branches(code, state).all(|other| other.next >= branch.next);
                    let along = (to - from).unit();
                    let place = from
                        + along * (24.0 + 4.0 * code.trellis.outputs() as f64)
                        + along.normal() * if upper { 10.0 } else { -10.0 };
                    svg.text(place, &output_label(code, branch, Some(time)), Font::new(stroke.colour, 12.0).bold());
                }
                next.push(branch.next);
            }
        }
        next.sort_unstable();
        next.dedup();
        reached = next;
    }
    for (time, state) in (0..=grid.steps).flat_map(|time| (0..states as u64).map(move |state| (time, state))) {
        svg.dot(grid.node(time, state), if labelled { 4.0 } else { 2.5 }, INK);
    }
    input_legend(&mut svg, code, grid.foot());
    Some(svg.finish())
}

/// The survivors of a Viterbi decode with their metrics, and the decoded path. A long decode shows its first steps.
pub fn decoded_diagram(code: &ConvolutionalCode, explanation: &Explanation) -> Option<String> {
    let (states, Explanation { trellis, path, .. }) = (drawable_states(code)?, explanation);
    let steps = trellis.len().min(path.len().checked_sub(1)?).min((MAX_NODES / states).min(64));
    if steps == 0 {
        return None;
    }
    let shows_metrics = states <= 16;
    let (radius, height) = if shows_metrics { (13.0, (320.0 / states as f64).clamp(36.0, 60.0)) } else { (0.0, 14.0) };
    let width = (20.0 + 8.0 * code.trellis.outputs() as f64).max(if shows_metrics { 76.0 } else { 44.0 });
    let grid = Grid { origin: point(80.0, 70.0), cell: point(width, height), states, steps };
    let mut svg = grid.open(code, "Trellis with the survivors and the decoded path", 0.0);
    let (survivor, chosen) = (Stroke::new(INK, 1.0).faded(0.7), Stroke::new(GREEN, 3.0));
    let join = |svg: &mut Svg, time: usize, from: u64, to: u64, stroke| {
        let (from, to) = (grid.node(time, from), grid.node(time + 1, to));
        // From side to side, since a steep line between centres would run through the rings above and below.
        let inset = point(radius, 0.0);
        svg.line(&[from + inset, to - inset], stroke);
    };
    for state in 0..states as u64 {
        svg.dot(grid.node(0, state), 2.0, INK);
    }
    svg.ring(grid.node(0, path[0]), radius.max(3.0), Stroke::new(GREEN, 2.0));
    for (time, step) in trellis[..steps].iter().enumerate() {
        for (state, (&metric, &from)) in (0..).zip(step.metrics.iter().zip(&step.survivors)) {
            let (node, on_path) = (grid.node(time + 1, state), state == path[time + 1]);
            if metric >= 0.0 && !on_path {
                join(&mut svg, time, from.into(), state, survivor);
            }
            if metric >= 0.0 && shows_metrics {
                svg.ring(node, radius, if on_path { Stroke::new(GREEN, 2.0) } else { survivor });
                svg.text(
                    node,
                    &short(metric),
                    if on_path { Font::new(GREEN, 11.0).bold() } else { Font::new(INK, 11.0) },
                );
            } else {
                svg.dot(node, 1.5, INK);
            }
        }
        join(&mut svg, time, path[time], path[time + 1], chosen);
        // Where branches run in parallel, the states do not say which was taken.
        if let [branch] =
            branches(code, path[time]).filter(|branch| branch.next == path[time + 1]).collect::<Vec<_>>()[..]
        {
            let middle = grid.node(time, 0).x + width / 2.0;
            svg.text(point(middle, 16.0), &input_label(code, branch), Font::new(GREEN, 13.0).bold());
            svg.text(point(middle, 36.0), &output_label(code, branch, Some(time)), Font::new(INK, 13.0));
        }
    }
    svg.text(point(58.0, 16.0), "input", Font::new(INK, 12.0).ending());
    svg.text(point(58.0, 36.0), "output", Font::new(INK, 12.0).ending());
    let part =
        if steps < trellis.len() { format!(" (first {steps} of {} steps)", trellis.len()) } else { String::new() };
    let survivors = if shows_metrics { "survivor, with its metric" } else { "survivor" };
    svg.legend(point(16.0, grid.foot()), &[(chosen, &format!("decoded path{part}")), (survivor, survivors)]);
    Some(svg.finish())
}

/// A metric in at most four characters or so.
fn short(metric: f64) -> String {
    match metric {
        _ if metric >= 9999.5 || (metric > 0.0 && metric < 0.05) => format!("{metric:.0e}"),
        _ if metric >= 99.95 || metric.fract() == 0.0 => format!("{metric:.0}"),
        _ => format!("{metric:.1}"),
    }
}
