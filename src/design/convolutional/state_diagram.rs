//! The state diagram, in Mealy's form with outputs on the arrows, and in Moore's with outputs in the states.
//!
//! With one input, each bit of a state pulls it in a direction of its own, spread over half a turn. A shift is then
//! nearly a rotation, and the textbooks' layouts come out. With several inputs the states stand in a ring.

use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};

use super::{branch_label, branches, input_label, input_legend, input_stroke, output_label, state_label};
use crate::codes::convolutional::ConvolutionalCode;
use crate::design::svg::{Font, GREEN, INK, Point, Stroke, Svg, point};

const MAX_STATE_BITS: usize = 4;
const MAX_BRANCH_BITS: usize = 5;
const RADIUS: f64 = 22.0;
/// How far a loop's control points lie from its state.
const LOOP_REACH: f64 = 78.0;
const CHARACTER_WIDTH: f64 = 7.5;

/// The branches between two states.
struct Arrow {
    curve: [Point; 4],
    least_input: u32,
    label: String,
}

impl Arrow {
    fn at(&self, t: f64) -> Point {
        let ([a, b, c, d], s) = (self.curve, 1.0 - t);
        a * s.powi(3) + b * (3.0 * s * s * t) + c * (3.0 * s * t * t) + d * t.powi(3)
    }

    fn half_width(&self) -> f64 {
        self.label.len() as f64 * CHARACTER_WIDTH / 2.0
    }
}

/// What is drawn, in either form.
struct Machine {
    title: &'static str,
    key: &'static str,
    /// Each state's name, and in Moore's form its output.
    states: Vec<(String, Option<String>)>,
    /// For each pair of states, the least input and the labels of the branches from one to the other.
    labels: BTreeMap<(usize, usize), (u32, String)>,
}

impl Machine {
    /// None for too many branches to read.
    fn of_bits(bits: usize, code: &ConvolutionalCode, title: &'static str, key: &'static str) -> Option<Self> {
        (bits <= MAX_STATE_BITS && bits + code.trellis.inputs() <= MAX_BRANCH_BITS).then(|| Self {
            title,
            key,
            states: Vec::new(),
            labels: BTreeMap::new(),
        })
    }

    /// Adds a branch out of the newest state.
    fn connect(&mut self, to: usize, input: u32, label: String) {
        let merged = self.labels.entry((self.states.len() - 1, to));
        merged.and_modify(|(_, labels)| *labels += &format!(", {label}")).or_insert((input, label));
    }
}

pub fn state_diagram(code: &ConvolutionalCode) -> Option<String> {
    let bits = code.trellis.total_memory();
    let mut machine = Machine::of_bits(bits, code, "State diagram", "labels: input/output")?;
    for state in 0..1 << bits {
        machine.states.push((state_label(code, state), None));
        branches(code, state)
            .for_each(|branch| machine.connect(branch.next as usize, branch.input, branch_label(code, branch)));
    }
    Some(draw(machine, code))
}

/// A state of Moore's form also holds the bits just shifted in, and so determines the output.
pub fn moore_diagram(code: &ConvolutionalCode) -> Option<String> {
    let (trellis, memory) = (&code.trellis, code.trellis.total_memory());
    let bits = memory + trellis.inputs();
    let mut machine = Machine::of_bits(bits, code, "State diagram in Moore's form", "states: cells over output")?;
    for cells in 0..1_u64 << bits {
        let taken = trellis.shift(cells % (1 << memory), (cells >> memory) as u32);
        machine.states.push((format!("{cells:0bits$b}"), Some(output_label(code, taken, None))));
        for (shifted, branch) in trellis.branches(taken.next).enumerate() {
            machine.connect(shifted << memory | taken.next as usize, branch.input, input_label(code, branch));
        }
    }
    Some(draw(machine, code))
}

fn draw(Machine { title, key, states, labels }: Machine, code: &ConvolutionalCode) -> String {
    let bits = states.len().ilog2() as usize;
    let offsets: Vec<_> = (0..1 << bits).map(|state| offset(code, bits, state)).collect();
    let longest = labels.values().map(|(_, label)| label.len()).max().unwrap_or(0) as f64;
    let reach = |axis: fn(&Point) -> f64| offsets.iter().map(axis).fold(0.0, f64::max);
    let loops_above = if code.trellis.inputs() > 1 { 90.0 } else { 50.0 };
    let centre = point((reach(|p| p.x) + 85.0 + longest * CHARACTER_WIDTH).max(220.0), reach(|p| p.y) + loops_above);
    let mut svg = Svg::new(2.0 * centre.x, 2.0 * centre.y + 30.0, title);

    let arrows = labels.iter().map(|(&(from, to), (least_input, label))| {
        let (start, end) = (centre + offsets[from], centre + offsets[to]);
        let curve = if from == to {
            looped(start, offsets[from])
        } else {
            bowed(start, end, labels.contains_key(&(to, from)), centre, &offsets)
        };
        Arrow { curve, least_input: *least_input, label: label.clone() }
    });
    let arrows: Vec<_> = arrows.collect();
    let mut occupied: Vec<_> =
        arrows.iter().flat_map(|arrow| (0..=40).map(|step| arrow.at(f64::from(step) / 40.0))).collect();
    for ((name, output), &offset) in states.iter().zip(&offsets) {
        svg.ring(centre + offset, RADIUS, Stroke::new(INK, 1.5));
        match output {
            None => svg.text(centre + offset, name, Font::new(INK, 13.0).bold()),
            Some(output) => {
                svg.text(centre + offset - point(0.0, 7.0), name, Font::new(INK, 11.0).bold());
                svg.text(centre + offset + point(0.0, 8.0), output, Font::new(GREEN, 12.0).bold());
            }
        }
        occupied.extend((0..16).map(|step| centre + offset + direction(f64::from(step) * TAU / 16.0) * RADIUS));
    }
    for arrow in &arrows {
        let (stroke, place) = (input_stroke(arrow.least_input), label_place(arrow, &occupied));
        svg.curve(arrow.curve, stroke);
        svg.arrowhead(arrow.curve[3], arrow.curve[3] - arrow.at(0.93), stroke.colour);
        svg.text(place, &arrow.label, Font::new(stroke.colour, 13.0));
        occupied.extend([-1.0, -0.5, 0.0, 0.5, 1.0].map(|share| place + point(share * arrow.half_width(), 0.0)));
    }
    let foot = 2.0 * centre.y + 12.0;
    input_legend(&mut svg, code, foot);
    svg.text(point(2.0 * centre.x - 16.0, foot), key, Font::new(INK, 12.0).ending());
    svg.finish()
}

fn direction(angle: f64) -> Point {
    point(angle.cos(), angle.sin())
}

/// Where a state lies, from the centre.
fn offset(code: &ConvolutionalCode, bits: usize, state: u64) -> Point {
    if code.trellis.inputs() > 1 {
        return direction(PI + TAU * state as f64 / f64::from(1 << bits)) * (70.0 * bits as f64 + 40.0);
    }
    // With an odd number of bits, the two alternating states would both land on the centre.
    let (spread, scale) = [(0.0, 0.0), (0.0, 90.0), (0.0, 85.0), (0.65, 78.0), (0.0, 136.0)][bits];
    (0..bits).fold(Point::default(), |sum, bit| {
        let pull = direction(PI * (bit as f64 + 0.5) / bits as f64).normal();
        let pull = point(pull.x + spread, -pull.y);
        sum + pull * if state >> bit & 1 == 1 { scale } else { -scale }
    })
}

fn looped(state: Point, outward: Point) -> [Point; 4] {
    let outward = if outward.length() > 1.0 { outward.unit() } else { point(1.0, 0.0) };
    let [left, right] = [0.55, -0.55].map(|side| (outward + outward.normal() * side).unit());
    [state + left * RADIUS, state + left * LOOP_REACH, state + right * LOOP_REACH, state + right * RADIUS]
}

/// Straight, unless an arrow also runs the other way, or a state stands in the way.
fn bowed(start: Point, end: Point, two_way: bool, centre: Point, offsets: &[Point]) -> [Point; 4] {
    let along = end - start;
    let left = along.unit().normal();
    let in_the_way = |&offset: &Point| {
        let (ahead, aside) = ((centre + offset - start).dot(along.unit()), (centre + offset - start).dot(left));
        (RADIUS..along.length() - RADIUS).contains(&ahead) && aside.abs() < RADIUS + 4.0
    };
    let bow = match offsets.iter().any(in_the_way) {
        true => left * (start - centre).dot(left).signum() * 3.8 * RADIUS,
        false => left * if two_way { 0.08 * along.length() + 10.0 } else { 0.0 },
    };
    let (first, second) = (start + along * 0.35 + bow, start + along * 0.65 + bow);
    [start + (first - start).unit() * RADIUS, first, second, end + (second - end).unit() * RADIUS]
}

/// The place beside an arrow that is clearest of what is drawn, and failing a difference, nearest its middle.
fn label_place(arrow: &Arrow, occupied: &[Point]) -> Point {
    let half = point(arrow.half_width(), 7.0);
    let clearance = |place: Point| {
        let gap = |other: &Point| ((other.x - place.x).abs() - half.x).max((other.y - place.y).abs() - half.y);
        occupied.iter().map(gap).fold(3.0, f64::min)
    };
    let places = [0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8, 0.1].into_iter().flat_map(|t| {
        let normal = (arrow.at(t + 0.01) - arrow.at(t)).unit().normal();
        let distance = normal.x.abs() * half.x + normal.y.abs() * half.y + 5.0;
        [distance, -distance].map(|distance| arrow.at(t) + normal * distance)
    });
    places.min_by(|&a, &b| clearance(b).total_cmp(&clearance(a))).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::Budget;
    use crate::codes::Code;
    use crate::codes::spec::{ConvolutionalSpec, RegisterSpec, Spec};

    #[test]
    fn a_moore_state_shows_the_parities_of_its_cells() {
        let register = RegisterSpec { generators: vec!["7".into(), "5".into()], ..Default::default() };
        let spec = Spec::Convolutional(ConvolutionalSpec { register, ..Default::default() });
        let Ok(Code::Convolutional(code)) = crate::links::build(&spec, &Budget::default()) else { panic!() };
        let drawing = moore_diagram(&code).unwrap();
        let texts: Vec<_> = drawing.split("</text>").filter_map(|part| part.rsplit('>').next()).collect();
        for cells in 0..8_u32 {
            let output = format!("{}{}", (cells & 7).count_ones() % 2, (cells & 5).count_ones() % 2);
            assert_eq!(texts[2 * cells as usize..][..2], [format!("{cells:03b}"), output]);
        }
        assert_eq!(drawing.matches("<path").count(), 16);
    }
}
