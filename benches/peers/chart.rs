//! Error rates against Eb/N0 as an SVG chart, for the manual.

use std::fmt::Write;
use std::path::Path;

const COLOURS: [&str; 10] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8c564b", "#7f7f7f", "#6a3d9a"];
const LEFT: f64 = 64.0;
const TOP: f64 = 16.0;
const WIDTH: f64 = 560.0;
const HEIGHT: f64 = 320.0;

/// Pairs of Eb/N0 in dB and a rate.
pub type Points = Vec<(f64, f64)>;

pub struct Series {
    pub name: String,
    pub line: Points,
    /// Drawn as rings in the line's colour.
    pub references: Points,
}

/// Where a falling curve, straight between its points on a logarithmic scale and beyond its ends, reaches `rate`.
pub fn crossing(line: &[(f64, f64)], rate: f64) -> f64 {
    let seen: Points = line.iter().copied().filter(|&(_, rate)| rate > 0.0).collect();
    let after = seen.iter().position(|&(_, lower)| lower < rate).unwrap_or(seen.len() - 1).max(1);
    let ((x0, y0), (x1, y1)) = (seen[after - 1], seen[after]);
    x0 + (x1 - x0) * (rate / y0).ln() / (y1 / y0).ln()
}

pub struct Chart<'a> {
    pub label: &'a str,
    pub decibels: (f64, f64),
    pub step: f64,
    /// Marks up the side, from the foot, each with its label.
    pub marks: &'a [(f64, &'a str)],
    /// What is spread evenly up the side.
    pub scale: fn(f64) -> f64,
}

impl Chart<'_> {
    /// Writes `target/peers/{name}.svg`.
    pub fn write(&self, name: &str, series: &[Series]) {
        let ((first, last), scale) = (self.decibels, self.scale);
        let (foot, head) = (scale(self.marks[0].0), scale(self.marks[self.marks.len() - 1].0));
        let x = |db: f64| LEFT + WIDTH * (db - first) / (last - first);
        let y = |rate: f64| TOP + HEIGHT * ((head - scale(rate)) / (head - foot)).clamp(0.0, 1.0);
        let (right, bottom, mut svg) = (LEFT + WIDTH, TOP + HEIGHT, String::new());
        let mut add = |line: String| writeln!(svg, "{line}").unwrap();
        add(
            r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 900 384" font-family="sans-serif" font-size="13">"#
                .into(),
        );
        add(r#"<rect width="900" height="384" fill="white"/>"#.into());
        for &(rate, label) in self.marks {
            add(format!(r##"<path d="M{LEFT} {:.1}H{right}" stroke="#ddd"/>"##, y(rate)));
            add(format!(r#"<text x="{}" y="{:.1}" text-anchor="end">{label}</text>"#, LEFT - 6.0, y(rate) + 4.0));
        }
        for db in (0..=((last - first) / self.step).round() as u32).map(|at| first + f64::from(at) * self.step) {
            add(format!(r##"<path d="M{:.1} {TOP}V{bottom}" stroke="#ddd"/>"##, x(db)));
            add(format!(r#"<text x="{:.1}" y="{}" text-anchor="middle">{db:.1}</text>"#, x(db), bottom + 18.0));
        }
        add(format!(
            r#"<text x="{}" y="{}" text-anchor="middle">Eb/N0 (dB)</text>"#,
            LEFT + WIDTH / 2.0,
            bottom + 40.0
        ));
        let turned = format!("translate(14 {}) rotate(-90)", TOP + HEIGHT / 2.0);
        add(format!(r#"<text transform="{turned}" text-anchor="middle">{}</text>"#, self.label));
        for (row, (Series { name, line, references }, colour)) in (0..).zip(series.iter().zip(COLOURS)) {
            let shown = line.iter().filter(|&&(_, rate)| scale(rate).is_finite());
            let points: Vec<_> = shown.map(|&(db, rate)| format!("{:.1},{:.1}", x(db), y(rate))).collect();
            let stroke = format!(r#"fill="none" stroke="{colour}" stroke-width="2""#);
            add(format!(r#"<polyline points="{}" {stroke}/>"#, points.join(" ")));
            for &(db, rate) in references {
                add(format!(r#"<circle cx="{:.1}" cy="{:.1}" r="3.5" {stroke}/>"#, x(db), y(rate)));
            }
            let level = TOP + 10.0 + 22.0 * f64::from(row);
            add(format!(r#"<path d="M{} {level}h20" {stroke}/>"#, right + 14.0));
            add(format!(r#"<text x="{}" y="{}">{name}</text>"#, right + 40.0, level + 4.0));
        }
        add("</svg>".into());
        std::fs::write(Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("target/peers/{name}.svg")), svg).unwrap();
    }
}
