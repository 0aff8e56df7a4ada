//! The frame error rates of LDPC, turbo and polar codes, beside those of floating-point decoders.

use erratad::internals::codec::Algorithm::{LogMap, MaxLogMap, SumProduct};
use erratad::internals::codec::DecodeOptions;
use erratad::internals::simulation::{Plan, simulate};
use erratad::internals::spec::{ModernFamily, NrPolarSpec};
use erratad::internals::{Budget, Code};

use crate::chart::{Chart, Points, Series, crossing};
use crate::harness::Table;
use crate::modern::{built, five_g, lte, polar};
use crate::simulate::SOFT;
use crate::viterbi::builtin;

struct Curve {
    name: &'static str,
    code: Code,
    options: DecodeOptions,
    /// The reference decoder, and its points.
    reference: (&'static str, &'static [(f64, f64)]),
}

/// The options are the reference's rule and iterations, or its list. AFF3CT's points are from aff3ct/error_rate_references.
fn curves() -> Vec<Curve> {
    let curve = |name, code, options, reference, points| Curve { name, code, options, reference: (reference, points) };
    let most = |algorithm, most| DecodeOptions { algorithm, max_iterations: Some(most), ..DecodeOptions::default() };
    let list = |size| DecodeOptions { list_size: Some(size), ..DecodeOptions::default() };
    let named = |name, options, reference, points| curve(name, builtin(name), options, reference, points);
    let uplink = built(ModernFamily::NrPolar(NrPolarSpec { k: 501, e: 1024, is_uplink: true, rnti: None }));
    vec![
        curve(
            "5G graph 1, k=8448, rate 1/3",
            five_g(),
            most(SumProduct, 25),
            "sum-product, 25",
            &[(0.0, 0.27), (0.1, 0.032)],
        ),
        named("dvb-s2-ldpc-1-2", most(SumProduct, 50), "sum-product, 50", &[(0.7, 0.3), (0.8, 6e-3)]),
        named(
            "ccsds-ar4ja-1-2-1024",
            most(SumProduct, 50),
            "sum-product, 50",
            &[(1.2, 0.066), (1.4, 0.011), (1.6, 1.5e-3)],
        ),
        named(
            "wifi-ldpc-648-1-2",
            most(SumProduct, 50),
            "sum-product, 50",
            &[(1.5, 0.058), (2.0, 3.5e-3), (2.25, 5.5e-4)],
        ),
        named("ccsds-ldpc-c2", most(SumProduct, 50), "sum-product, 50", &[(3.5, 0.15), (3.6, 0.029), (3.7, 4.3e-3)]),
        named("ft8-ldpc", most(SumProduct, 30), "sum-product, 30", &[(3.0, 0.013), (3.5, 2.6e-3)]),
        named(
            "ccsds-turbo-1-3-1784",
            most(LogMap, 10),
            "AFF3CT, log-MAP, 10",
            &[(0.3, 0.12), (0.5, 0.016), (0.7, 6.2e-4)],
        ),
        curve("LTE turbo, k=6144", lte(), most(MaxLogMap, 6), "AFF3CT, max-log-MAP, 6", &[(0.6, 0.038), (0.7, 3.9e-3)]),
        curve("polar (1024,512), no list", polar(), list(1), "AFF3CT", &[(2.5, 0.016), (3.0, 1.5e-3)]),
        curve("5G polar, k=501, list of 8", uplink, list(8), "syndrome", &[(1.25, 0.12), (1.5, 0.034), (1.75, 8.7e-3)]),
    ]
}

pub fn run(table: &mut Table) {
    let mut note = String::from(
        "| code | reference decoder, iterations | our loss by default (dB) | at equal effort |\n|---|---|---|---|",
    );
    let mut series = Vec::new();
    for Curve { name, code, options, reference: (decoder, references) } in curves() {
        let (first, last) = (references[0].0, references[references.len() - 1].0);
        let stride = f64::max((last - first) / 3.0, 0.06);
        let points: Vec<_> = (-3..=3).map(|step| first + stride * f64::from(step)).collect();
        let usual = DecodeOptions { list_size: options.list_size, ..DecodeOptions::default() };
        let [line, alike] = [usual, options].map(|decoding| {
            let (message_bits, points) = (code.frame().map(|(k, _)| k as u64), Plan::new(SOFT, &points));
            let plan = Plan { decoding, message_bits, min_frame_errors: 60, max_bits: 1 << 24, ..points };
            let measured = simulate(&code, plan, &Budget::default()).unwrap();
            measured.iter().map(|measured| (measured.point, measured.frames.rate())).collect::<Points>()
        });
        let loss = |line: &Points| {
            references.iter().map(|&(db, rate)| crossing(line, rate) - db).sum::<f64>() / references.len() as f64
        };
        note += &format!("\n| {name} | {decoder} | {:+.2} | {:+.2} |", loss(&line), loss(&alike));
        series.push(Series { name: name.into(), line, references: references.to_vec() });
    }
    let marks = &[(1e-4, "0.0001"), (1e-3, "0.001"), (0.01, "0.01"), (0.1, "0.1"), (1.0, "1")];
    let chart = Chart { label: "frame error rate", decibels: (-0.5, 4.0), step: 0.5, marks, scale: f64::ln };
    chart.write("modern-codes", &series);
    table.note(note);
}
