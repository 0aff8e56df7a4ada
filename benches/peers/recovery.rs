//! What retrying failed frames gains, what it costs, and whether it ever passes a wrong one.

use erratad::SampleFormat;
use erratad::internals::Budget;
use erratad::internals::codec::DecodeOptions;
use erratad::internals::payload::{Framing, PayloadDecoder};
use erratad::internals::report::Decoded;
use erratad::internals::simulation::{Measurement, Plan, simulate};

use crate::chart::{Chart, Points, Series, crossing};
use crate::harness::{Row, Table, race};
use crate::simulate::SOFT;
use crate::viterbi::{Signal, builtin};

const FRAMES_IN_A_RUN: u64 = 10;
const DEPTH_1: (&str, u64) = ("ccsds-concatenated", 8 * 223);
const DEPTH_5: (&str, u64) = ("ccsds-concatenated-depth-5", 5 * 8 * 223);

fn measure((name, bits): (&str, u64), points: &[f64], single_pass: bool, errors: u64, frames: u64) -> Vec<Measurement> {
    let plan = Plan {
        decoding: DecodeOptions { single_pass, ..DecodeOptions::default() },
        message_bits: Some(FRAMES_IN_A_RUN * bits),
        min_frame_errors: errors,
        max_bits: frames * bits,
        ..Plan::new(SOFT, points)
    };
    simulate(&builtin(name), plan, &Budget::default()).unwrap()
}

pub fn gain(table: &mut Table) {
    let mut note = String::from("| link | Eb/N0 at 1% loss, `single_pass` | by default | gain |\n|---|---|---|---|");
    let (points, mut series): (Vec<_>, _) = ((12..=30).map(|tenths| f64::from(tenths) / 10.0).collect(), Vec::new());
    for (link, depth) in [(DEPTH_5, 5), (DEPTH_1, 1)] {
        let [once, retried] = [(true, "single_pass"), (false, "by default")].map(|(single_pass, how)| {
            let measured = measure(link, &points, single_pass, 300, 8000 / depth + 2000);
            let lost: Points = measured.iter().map(|measured| (measured.point, measured.frames.rate())).collect();
            let line = lost.iter().map(|&(db, rate)| (db, 1.0 - rate)).collect();
            series.push(Series { name: format!("depth {depth}, {how}"), line, references: Vec::new() });
            crossing(&lost, 0.01)
        });
        note += &format!("\n| `{}` | {once:.2} dB | {retried:.2} dB | {:.2} dB |", link.0, once - retried);
    }
    let marks = &[(0.0, "0%"), (0.25, "25%"), (0.5, "50%"), (0.75, "75%"), (1.0, "100%")];
    Chart { label: "frames kept", decibels: (1.2, 3.0), step: 0.2, marks, scale: |share| share }
        .write("recovery", &series);
    table.note(note);
    for (link, db) in [(DEPTH_1, 1.5), (DEPTH_5, 1.7)] {
        let measured = &measure(link, &[db], false, u64::MAX, 100_000)[0];
        let (lost, sent, wrong) = (measured.frames.errors, measured.frames.trials, measured.undetected_frame_errors());
        table.note(format!("`{}` at {db} dB: {lost} of {sent} frames lost, and {wrong} passed wrong.", link.0));
    }
}

pub fn speed(table: &mut Table) {
    let stream = |signal: &Signal, single_pass| {
        let options = DecodeOptions { streaming: true, mid_stream: true, single_pass, ..DecodeOptions::default() };
        let framing = Framing { format: SampleFormat::I8, ..Framing::default() };
        let (mut decoder, mut out) =
            (PayloadDecoder::new(&signal.code, &options, framing).unwrap(), Decoded::default());
        signal.bytes.chunks(1 << 16).for_each(|chunk| decoder.push(chunk, &mut out).unwrap());
        // Noise ends with no frame found.
        let _ = decoder.finish(&mut out);
    };
    for ((name, frame_bits), limit) in [(DEPTH_1, 2.2), (DEPTH_5, 2.0)] {
        let bits = 100 * frame_bits as usize;
        let [clean, weak] = [6.0, limit].map(|db| Signal::new(builtin(name), bits, db, 1));
        let [clean, clean_once, weak] =
            race(bits, [&mut || stream(&clean, false), &mut || stream(&clean, true), &mut || stream(&weak, false)]);
        // Long enough that one false marker more or less does not show.
        let bits = (1_usize << 23).next_multiple_of(frame_bits as usize);
        let mut noise = Signal::new(builtin(name), bits, 6.0, 1);
        noise.drown();
        let [noise, noise_once] = race(bits, [&mut || stream(&noise, false), &mut || stream(&noise, true)]);
        for (signal, ours, peer, theirs, target) in [
            ("a good signal".to_string(), clean, "`single_pass`", clean_once, 0.95),
            (format!("at {limit:.1} dB"), weak, "a good signal", clean, 0.1),
            ("noise".into(), noise, "`single_pass`", noise_once, 0.8),
        ] {
            let work = &format!("a stream of `{name}`, {signal}");
            table.row(Row { work, unit: "Mbit/s", ours, portable: None, peer, theirs, target });
        }
    }
}
