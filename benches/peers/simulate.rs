//! The simulator's speed beside VOLK's bare decoder, and the error rates of the CCSDS codes.

use erratad::internals::Budget;
use erratad::internals::channel::Model;
use erratad::internals::codec::DecodeOptions;
use erratad::internals::probability::Proportion;
use erratad::internals::simulation::{Plan, simulate};

use crate::harness::{Row, Table, race};
use crate::viterbi::{Volk, builtin};

pub const SOFT: Model = Model::Awgn { hard: false };

pub fn speed(table: &mut Table) {
    const BITS: usize = 1 << 20;
    let (code, mut volk) = (builtin("ccsds-conv"), Volk::on_a_frame());
    let one_core = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let run = |portable| {
        let unstopped = Plan { min_errors: u64::MAX, max_bits: BITS as u64, ..Plan::new(SOFT, &[3.0]) };
        let plan =
            Plan { message_bits: Some(2048), decoding: DecodeOptions { portable, ..Default::default() }, ..unstopped };
        let bits = one_core.install(|| simulate(&code, plan, &Budget::default())).unwrap()[0].bits;
        assert!(bits.trials == BITS as u64 && (2e-4..6e-4).contains(&bits.rate()));
    };
    let [ours, portable, theirs] =
        race(BITS, [&mut || run(false), &mut || run(true), &mut || volk.decode_verified(BITS)]);
    let work = "Simulate K=7 r=1/2: message, encoder, noise and decoder";
    table.row(Row {
        work,
        unit: "Mbit/s",
        ours,
        portable: Some(portable),
        peer: "VOLK, decoding only",
        theirs,
        target: 0.17,
    });
}

pub fn coding_gain(table: &mut Table) {
    table.note(punctured_rates());
    table.note(concatenated_link());
}

fn with_interval(counted: Proportion) -> String {
    let (low, high) = counted.interval();
    format!("{:.2e} ({low:.1e} to {high:.1e})", counted.rate())
}

fn punctured_rates() -> String {
    let mut note = String::from(
        "| code | Eb/N0 (dB) | bit error rate (95% interval) | union bound | ratio |\n|---|---|---|---|---|",
    );
    let codes = [
        ("ccsds-conv", 3.5),
        ("ccsds-conv-2-3", 4.0),
        ("ccsds-conv-3-4", 4.5),
        ("ccsds-conv-5-6", 5.0),
        ("ccsds-conv-7-8", 5.5),
    ];
    for (name, point) in codes {
        let plan = Plan {
            message_bits: Some(8400),
            min_frame_errors: 200,
            max_bits: 1 << 30,
            ..Plan::new(SOFT, &[point, point + 1.0])
        };
        for measured in simulate(&builtin(name), plan, &Budget::default()).unwrap() {
            let (point, bound) = (measured.point, measured.theory.ber.unwrap().value);
            let (rate, ratio) = (with_interval(measured.bits), measured.bits.rate() / bound);
            note += &format!("\n| `{name}` | {point:.1} | {rate} | {bound:.2e} | {ratio:.2} |");
        }
    }
    note
}

/// With `auto_sync` each run starts at a random sample and polarity.
fn concatenated_link() -> String {
    const FRAME_BITS: u64 = 8 * 223 * 5;
    const FRAMES_IN_A_RUN: u64 = 10;
    let code = builtin("ccsds-concatenated-depth-5");
    let [known, searched] = [false, true].map(|auto_sync| {
        let points = Plan::new(SOFT, &[2.0, 2.1, 2.2, 2.3, 2.4, 2.5, 2.6]);
        let (message_bits, max_bits) = (Some(FRAMES_IN_A_RUN * FRAME_BITS), 20_000 * FRAME_BITS);
        simulate(
            &code,
            Plan {
                decoding: DecodeOptions { auto_sync, ..Default::default() },
                message_bits,
                max_bits,
                min_frame_errors: 300,
                ..points
            },
            &Budget::default(),
        )
        .unwrap()
    });
    let mut note = String::from(
        "| Eb/N0 (dB) | depth-5 frame error rate, known alignment | with `auto_sync` | undetected |\n|---|---|---|---|",
    );
    for (known, searched) in known.iter().zip(&searched) {
        let undetected = known.undetected_frame_errors() + searched.undetected_frame_errors();
        let (point, known, searched) = (known.point, with_interval(known.frames), with_interval(searched.frames));
        note += &format!("\n| {point:.1} | {known} | {searched} | {undetected} |");
    }
    note
}
