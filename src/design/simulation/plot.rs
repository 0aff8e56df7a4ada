//! A simulation's result as an SVG plot.

use super::{Measurement, Simulation};
use crate::design::channel::Model;
use crate::design::probability::Proportion;
use crate::design::svg::{BLUE, Font, GREEN, INK, ORANGE, Point, Stroke, Svg, point};
use crate::design::theory::{Rates, Theory};

const SIZE: Point = Point { x: 720.0, y: 490.0 };
const TOP_LEFT: Point = Point { x: 72.0, y: 56.0 };
const BOTTOM_RIGHT: Point = Point { x: 696.0, y: 388.0 };
/// The most decades on the axis of error rates.
const MAX_DECADES: f64 = 12.0;

/// Decades up the side, and decibels or probabilities along the foot.
struct Axes {
    logarithmic: bool,
    left: f64,
    right: f64,
    /// log10 of the lowest rate shown; the highest is 1.
    floor: f64,
}

impl Axes {
    /// With room for the line at `limit`.
    fn fitting(measurements: &[&Measurement], model: Model, limit: Option<f64>) -> Self {
        let (first, last) = (measurements[0].point, measurements[measurements.len() - 1].point);
        let (first, last) = limit.map_or((first, last), |limit| (first.min(limit), last.max(limit)));
        let logarithmic = !matches!(model, Model::Awgn { .. }) && first > 0.0 && last >= 10.0 * first;
        let (first, last) = if logarithmic { (first.log10(), last.log10()) } else { (first, last) };
        let margin = if last - first > 1e-12 { 0.04 * (last - first) } else { (0.2 * first.abs()).max(1e-3) };
        let lowest = |measured: &&Measurement| {
            let seen =
                if measured.bits.errors > 0 { measured.bits.rate() / 2.0 } else { 1.0 / measured.bits.trials as f64 };
            seen.min(0.1)
        };
        let floor = measurements.iter().map(lowest).fold(0.01, f64::min).log10().floor().max(-MAX_DECADES);
        Self { logarithmic, left: first - margin, right: last + margin, floor }
    }

    fn x(&self, value: f64) -> f64 {
        let value = if self.logarithmic { value.log10() } else { value };
        TOP_LEFT.x + (BOTTOM_RIGHT.x - TOP_LEFT.x) * (value - self.left) / (self.right - self.left)
    }

    /// Below the frame for a rate that is off the scale.
    fn y(&self, rate: f64) -> f64 {
        TOP_LEFT.y + (BOTTOM_RIGHT.y - TOP_LEFT.y) * rate.max(1e-300).log10() / self.floor
    }

    /// Round values along the foot, with their labels.
    fn ticks(&self) -> Vec<(f64, String)> {
        let span = self.right - self.left;
        if self.logarithmic {
            let digits: &[f64] = if span < 3.5 { &[1.0, 2.0, 5.0] } else { &[1.0] };
            let decades = (self.left.floor() as i32..=0).step_by((span / 10.0).ceil() as usize);
            let values =
                decades.flat_map(|decade| digits.iter().map(move |digit| (digit * 10f64.powi(decade), decade)));
            let label = |value: f64, decade: i32| match decade {
                -4.. => format!("{value:.*}", decade.unsigned_abs() as usize),
                _ => format!("{value:.0e}"),
            };
            let shown = values.filter(|(value, _)| (self.left..=self.right).contains(&value.log10()));
            return shown.map(|(value, decade)| (value, label(value, decade))).collect();
        }
        let decade = (span / 10.0).log10().floor();
        let steps = [1.0, 2.0, 5.0, 10.0].map(|digit| digit * 10f64.powf(decade));
        let step = steps.into_iter().find(|step| span / step <= 10.0).unwrap_or(span);
        let decimals = (-(step.log10() + 1e-9).floor()).max(0.0) as usize;
        let values =
            ((self.left / step).ceil() as i64..=(self.right / step).floor() as i64).map(|index| index as f64 * step);
        values.map(|value| (value, format!("{value:.decimals$}"))).collect()
    }

    fn draw(&self, svg: &mut Svg, x_label: &str) {
        let (grid, font) = (Stroke::new(INK, 1.0).faded(0.25), Font::new(INK, 12.0));
        let across = |y| [point(TOP_LEFT.x, y), point(BOTTOM_RIGHT.x, y)];
        for decade in 0..=-self.floor as i32 {
            let y = self.y(10f64.powi(-decade));
            svg.line(&across(y), grid);
            svg.text(point(TOP_LEFT.x - 8.0, y), &power_of_ten(decade), font.ending());
        }
        for (value, label) in self.ticks() {
            let x = self.x(value);
            svg.line(&[point(x, TOP_LEFT.y), point(x, BOTTOM_RIGHT.y)], grid);
            svg.text(point(x, BOTTOM_RIGHT.y + 14.0), &label, font);
        }
        svg.line(&[TOP_LEFT, point(TOP_LEFT.x, BOTTOM_RIGHT.y), BOTTOM_RIGHT], Stroke::new(INK, 1.0));
        let middle = (TOP_LEFT + BOTTOM_RIGHT) * 0.5;
        svg.text(point(middle.x, BOTTOM_RIGHT.y + 36.0), x_label, Font::new(INK, 13.0));
        svg.text(point(18.0, middle.y), "error rate", Font::new(INK, 13.0).upright());
    }

    /// An upright line with its meaning beside it, if it falls within the frame.
    fn limit(&self, svg: &mut Svg, at: f64, meaning: &str, stroke: Stroke) {
        let x = self.x(at);
        if (TOP_LEFT.x..=BOTTOM_RIGHT.x).contains(&x) {
            svg.line(&[point(x, TOP_LEFT.y), point(x, BOTTOM_RIGHT.y)], stroke);
            svg.text(
                point(x + 9.0, BOTTOM_RIGHT.y - 8.0),
                meaning,
                Font::new(stroke.colour, 12.0).starting().upright(),
            );
        }
    }

    /// Joins `(point, rate)` pairs, and cuts the line where it leaves the frame.
    fn curve(&self, svg: &mut Svg, pairs: impl Iterator<Item = (f64, f64)>, stroke: Stroke) {
        let places: Vec<_> = pairs.map(|(at, rate)| point(self.x(at), self.y(rate))).collect();
        let mut run = Vec::new();
        for (index, &place) in places.iter().enumerate() {
            let (previous, inside) = (places[index.saturating_sub(1)], place.y <= BOTTOM_RIGHT.y);
            if inside != (previous.y <= BOTTOM_RIGHT.y) {
                run.push(previous + (place - previous) * ((BOTTOM_RIGHT.y - previous.y) / (place.y - previous.y)));
            }
            if inside { run.push(place) } else { svg.line(&std::mem::take(&mut run), stroke) }
        }
        svg.line(&run, stroke);
    }

    /// A dot with its interval. Where no error was seen it is an arrowhead on the axis, moved `aside` to clear the other
    /// series' one. The upper limit there says more of how few messages were sent, and would make a good code look poor.
    fn mark(&self, svg: &mut Svg, at: f64, counts: &Proportion, aside: f64, colour: &'static str) {
        if counts.errors == 0 {
            return svg.arrowhead(point(self.x(at) + aside, BOTTOM_RIGHT.y + 5.0), point(0.0, 1.0), colour);
        }
        let (low, high) = counts.interval();
        let [low, rate, high] =
            [low, counts.rate(), high].map(|rate| point(self.x(at), self.y(rate).min(BOTTOM_RIGHT.y)));
        let (whisker, cap) = (Stroke::new(colour, 1.2), point(4.0, 0.0));
        svg.line(&[high - cap, high + cap], whisker);
        svg.line(&[low, high], whisker);
        svg.line(&[low - cap, low + cap], whisker);
        svg.dot(rate, 3.5, colour);
    }
}

/// 10 to the minus `decade`, in superscripts.
fn power_of_ten(decade: i32) -> String {
    let raised = |digit: char| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit.to_digit(10)? as usize);
    if decade == 0 {
        "1".to_owned()
    } else {
        format!("10⁻{}", decade.to_string().chars().filter_map(raised).collect::<String>())
    }
}

/// The measured rates with their intervals, the theory, the uncoded curve and the rate's limits, under the code's name.
pub fn plot(simulation: &Simulation, name: &str) -> String {
    let mut measurements: Vec<_> = simulation.measurements().collect();
    measurements.sort_by(|a, b| a.point.total_cmp(&b.point));
    let axes = Axes::fitting(&measurements, simulation.plan.model, simulation.limits.shannon);
    let (channel, x_label) = match simulation.plan.model {
        Model::Awgn { hard: false } => ("BPSK in white noise, soft decisions", "Eb/N0 (dB)"),
        Model::Awgn { hard: true } => ("BPSK in white noise, hard decisions", "Eb/N0 (dB)"),
        Model::Symmetric => ("symmetric channel", "channel error probability"),
        Model::Erasure => ("erasure channel", "erasure probability"),
        Model::Burst(_) => ("burst channel", "average channel error probability"),
    };
    let mut svg = Svg::new(SIZE.x, SIZE.y, &format!("Error rates of {name}"));
    svg.text(point(TOP_LEFT.x, 18.0), name, Font::new(INK, 15.0).bold().starting());
    let (bits, rate) = (simulation.message_bits(), simulation.rate());
    let subtitle = format!("{channel}; {bits}-bit messages at rate {rate:.3}; 95% intervals");
    svg.text(point(TOP_LEFT.x, 38.0), &subtitle, Font::new(INK, 12.0).starting());
    axes.draw(&mut svg, x_label);
    let (limits, solid) = (simulation.limits, Stroke::new(GREEN, 1.5));
    for (limit, meaning, stroke) in
        [(limits.shannon, "Shannon limit", solid), (limits.cutoff, "cutoff rate", solid.dashed())]
    {
        let Some(at) = limit else { continue };
        let value =
            if let Model::Awgn { .. } = simulation.plan.model { format!("{at:.2} dB") } else { format!("{at:.4}") };
        axes.limit(&mut svg, at, &format!("{meaning}, {value}"), stroke);
    }

    let uncoded = Stroke::new(INK, 1.5);
    axes.curve(&mut svg, measurements.iter().map(|measured| (measured.point, measured.uncoded_ber)), uncoded);
    type Series = (&'static str, &'static str, fn(&Measurement) -> &Proportion, fn(Rates) -> Option<Theory>);
    let series: [Series; 2] = [
        ("bit errors", BLUE, |measured| &measured.bits, |rates| rates.ber),
        ("frame errors", ORANGE, |measured| &measured.frames, |rates| rates.fer),
    ];
    for (row, (meaning, colour, counts, theory)) in series.into_iter().enumerate() {
        let (solid, dashed) = (Stroke::new(colour, 2.0), Stroke::new(colour, 1.2).dashed());
        let predicted =
            measurements.iter().filter_map(|measured| Some((measured.point, theory(measured.theory)?.value)));
        axes.curve(&mut svg, predicted, dashed);
        let seen = measurements.iter().filter(|measured| counts(measured).errors > 0);
        axes.curve(&mut svg, seen.map(|measured| (measured.point, counts(measured).rate())), solid);
        for measured in measurements.iter().filter(|measured| measured.bits.trials > 0) {
            axes.mark(&mut svg, measured.point, counts(measured), [-4.5, 4.5][row], colour);
        }
        let key = point(TOP_LEFT.x, BOTTOM_RIGHT.y + 64.0 + 20.0 * row as f64);
        svg.legend(key, &[(solid, meaning)]);
        if let Some(Theory { kind, .. }) = theory(measurements[0].theory) {
            svg.legend(key + point(140.0, 0.0), &[(dashed, &format!("theory: {}", kind.in_words()))]);
        }
    }
    let key = point(TOP_LEFT.x + 340.0, BOTTOM_RIGHT.y + 64.0);
    svg.legend(key, &[(uncoded, "bit errors with no code")]);
    if measurements.iter().any(|measured| measured.bits.trials > 0 && measured.bits.errors == 0) {
        svg.arrowhead(key + point(13.0, 25.0), point(0.0, 1.0), INK);
        svg.text(key + point(32.0, 20.0), "no error seen", Font::new(INK, 12.0).starting());
    }
    svg.finish()
}
