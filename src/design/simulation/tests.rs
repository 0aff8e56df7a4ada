use super::*;
use crate::algebra::FieldSpec;
use crate::codes::builtins;
use crate::codes::codec::Algorithm;
use crate::codes::spec::{
    BlockFamily, BlockSpec, ChainSpec, CodeStage, ConvolutionalSpec, CyclicSpec, HammingSpec, Modification,
    ReedSolomonSpec, Spec, Stage,
};
use crate::design::channel::BurstShape;
use crate::design::theory::Kind;
use crate::links;

const SOFT: Model = Model::Awgn { hard: false };

fn named(name: &str) -> Code {
    built(builtins::find(name).unwrap().spec.clone())
}

fn built(spec: Spec) -> Code {
    links::build(&spec, &Budget::default()).unwrap()
}

fn reed_solomon(interleave: u32) -> Code {
    let family = BlockFamily::ReedSolomon(ReedSolomonSpec { n: 15, k: Some(9), ..ReedSolomonSpec::default() });
    built(Spec::Block(BlockSpec { interleave: Some(interleave), ..family.into() }))
}

fn ternary_hamming() -> Code {
    built(
        BlockFamily::Hamming(HammingSpec { r: 3, field: Some(FieldSpec::of_order(3)), ..HammingSpec::default() })
            .into(),
    )
}

fn measure(code: &Code, plan: Plan) -> Measurement {
    simulate(code, plan, &Budget::default()).unwrap().remove(0)
}

#[test]
fn every_channel_agrees_with_its_closed_form() {
    let bursts = Model::Burst(BurstShape::new(6.0, 0.4, 0.002).unwrap());
    let cases = [
        (named("golay-23-12"), Model::Symmetric, 0.05, None),
        (named("golay-23-12"), Model::Awgn { hard: true }, 3.0, Some(30)),
        (named("golay-23-12"), bursts, 0.03, None),
        (named("crc-16-xmodem"), SOFT, 7.0, Some(64)),
        (reed_solomon(1), SOFT, 4.0, None),
        (reed_solomon(1), Model::Erasure, 0.08, None),
        (reed_solomon(1), bursts, 0.03, None),
        (reed_solomon(3), Model::Symmetric, 0.03, Some(4 * 34)),
        (ternary_hamming(), Model::Symmetric, 0.04, None),
        (ternary_hamming(), bursts, 0.04, None),
    ];
    let mut outside = 0;
    for (index, (code, model, point, message_bits)) in cases.iter().enumerate() {
        for seed in 0..10 {
            let plan =
                Plan { message_bits: *message_bits, seed, min_frame_errors: 400, ..Plan::new(*model, &[*point]) };
            let measured = measure(code, plan);
            let (theory, (low, high)) = (measured.theory.fer.unwrap(), measured.frames.interval());
            assert_eq!((theory.kind, measured.stop), (Kind::Exact, Some(Stop::MinErrors)), "case {index}");
            assert!((measured.frames.rate() - theory.value).abs() < high - low, "case {index}: {measured:?}");
            outside += usize::from(!(low..=high).contains(&theory.value));
        }
    }
    // About 5 of 100 intervals should miss.
    assert!(outside <= 10, "{outside}");
}

#[test]
fn the_closed_form_for_golay_is_the_binomial_tail() {
    let measured =
        measure(&named("golay-23-12"), Plan { min_frame_errors: 2000, ..Plan::new(Model::Symmetric, &[0.05]) });
    let within: f64 =
        [1.0, 23.0, 253.0, 1771.0].iter().zip(0..).map(|(ways, e)| ways * 0.05f64.powi(e) * 0.95f64.powi(23 - e)).sum();
    assert!((measured.theory.fer.unwrap().value - (1.0 - within)).abs() < 1e-12);
    assert!((measured.theory.ber.unwrap().value / measured.bits.rate() - 1.0).abs() < 0.1);
    // A perfect code never knows that it has failed.
    assert_eq!((measured.failed_frames, measured.undetected_frame_errors()), (0, 2000));
}

#[test]
fn theory_is_that_of_the_decoder_asked_for() {
    // Golay's roots give a distance of 5, so they repair 2 errors or 4 erasures.
    for (model, p, most) in [(Model::Symmetric, 0.04_f64, 2), (Model::Erasure, 0.2, 4)] {
        let ways = [1.0, 23.0, 253.0, 1771.0, 8855.0];
        let within: f64 = (0..=most).map(|hits| ways[hits as usize] * p.powi(hits) * (1.0 - p).powi(23 - hits)).sum();
        let plan = Plan {
            decoding: DecodeOptions { algorithm: Algorithm::BerlekampMassey, ..Default::default() },
            ..Plan::new(model, &[p])
        };
        assert!((measure(&named("golay-23-12"), plan).theory.fer.unwrap().value - (1.0 - within)).abs() < 1e-12);
    }
}

#[test]
fn every_hard_decoder_agrees_with_its_theory() {
    use Algorithm::{Auto, BerlekampMassey, Peterson, SyndromeTable};
    let Spec::Block(golay) = named("golay-23-12").spec() else { panic!("Golay's is a block code") };
    let punctured =
        built(Spec::Block(BlockSpec { modify: vec![Modification::Puncture { positions: vec![22] }], ..golay }));
    // It traps bursts of 3, and its roots give a distance of 3.
    let bursts = CyclicSpec { n: 15, generator: "0x79".into(), burst_length: Some(3), field: None };
    let codes = [named("golay-23-12"), named("golay-24-12"), punctured, built(BlockFamily::Cyclic(bursts).into())];
    for (index, code) in codes.iter().enumerate() {
        for algorithm in [Auto, BerlekampMassey, Peterson, SyndromeTable] {
            for (model, point) in [(Model::Symmetric, 0.07), (Model::Erasure, 0.22)] {
                let measured = measure(
                    code,
                    Plan {
                        decoding: DecodeOptions { algorithm, ..Default::default() },
                        min_frame_errors: 400,
                        ..Plan::new(model, &[point])
                    },
                );
                let (theory, (low, high)) = (measured.theory.fer.unwrap(), measured.frames.interval());
                let is_trapping = index == 3 && algorithm == Auto;
                assert_eq!(theory.kind == Kind::Exact, model == Model::Symmetric && !is_trapping);
                let excess = (measured.frames.rate() - theory.value) / (high - low);
                assert!(excess < 1.0 && (is_trapping || excess > -1.0), "code {index}, {algorithm:?}: {measured:?}");
            }
        }
    }
}

#[test]
fn a_decoder_that_fails_every_time_is_measured_like_any_other() {
    for name in ["ccsds-conv-7-8", "lte-tbcc", "wspr", "crc-8-smbus", "golay-24-12", "ccsds-concatenated"] {
        for (model, point) in [(Model::Erasure, 0.9), (Model::Erasure, 1.0), (Model::Symmetric, 0.5)] {
            let max_steps = (name == "wspr").then_some(1000);
            let measured = measure(
                &named(name),
                Plan {
                    decoding: DecodeOptions { max_steps, ..Default::default() },
                    min_frame_errors: 5,
                    ..Plan::new(model, &[point])
                },
            );
            assert_eq!((measured.frames.errors, measured.frames.trials), (5, 5), "{name}, {model:?}");
        }
    }
}

#[test]
fn golay_fills_erasures_up_to_its_true_distance() {
    let measured = measure(&named("golay-23-12"), Plan { min_frame_errors: 400, ..Plan::new(Model::Erasure, &[0.2]) });
    let (bound, (low, high)) = (measured.theory.fer.unwrap().value, measured.frames.interval());
    assert!(low < bound && bound < 1.2 * high, "{measured:?}");
}

#[test]
fn a_strong_reed_solomon_code_knows_when_it_has_failed() {
    let measured = measure(&named("dvb-rs-204-188"), Plan::new(Model::Symmetric, &[0.005]));
    assert_eq!((measured.failed_frames, measured.undetected_frame_errors()), (100, 0));
}

#[test]
fn viterbi_lies_just_under_its_union_bound() {
    let cases = [
        ("conv-7-5", SOFT, 5.0),
        ("conv-7-5", Model::Symmetric, 0.015),
        ("conv-7-5", Model::Erasure, 0.2),
        ("wifi-conv-3-4", SOFT, 4.5),
    ];
    for (name, model, point) in cases {
        let measured = measure(&named(name), Plan { min_frame_errors: 200, ..Plan::new(model, &[point]) });
        for (counted, bound) in [(measured.bits, measured.theory.ber), (measured.frames, measured.theory.fer)] {
            let (bound, (low, high)) = (bound.unwrap().value, counted.interval());
            assert!(low < bound && bound < 2.0 * high, "{name}: {measured:?}");
        }
    }
}

#[test]
fn a_code_too_long_for_viterbi_does_not_get_its_bound() {
    let code = built(Spec::Convolutional(ConvolutionalSpec::of(17, &[247123, 326575])));
    let simulation = Simulation::new(&code, Plan::new(SOFT, &[3.0]), &Budget::default()).unwrap();
    assert_eq!(simulation.measurements().next().unwrap().theory, Rates::default());
}

#[test]
fn chase_comes_close_to_the_union_bound_on_the_likeliest_word() {
    for name in ["hamming-7-4", "golay-24-12"] {
        let measured = measure(&named(name), Plan::new(SOFT, &[4.5]));
        for (counted, theory) in [(measured.bits, measured.theory.ber), (measured.frames, measured.theory.fer)] {
            assert!((0.6..1.5).contains(&(counted.rate() / theory.unwrap().value)), "{name}: {measured:?}");
        }
    }
}

#[test]
fn a_seed_gives_one_result_on_any_number_of_threads() {
    let run = |threads, seed, points: &[f64]| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let plan = Plan { seed, max_bits: 500_000, min_frame_errors: 50, ..Plan::new(SOFT, points) };
        pool.install(|| simulate(&named("ccsds-conv"), plan, &Budget::default())).unwrap()
    };
    let first = run(1, 7, &[2.0, 4.0]);
    assert_eq!([first[0].stop, first[1].stop], [Some(Stop::MinErrors), Some(Stop::MaxBits)]);
    assert_eq!(first, run(3, 7, &[2.0, 4.0]));
    assert_eq!(first[1..], run(3, 7, &[4.0]));
    assert_ne!(first, run(1, 8, &[2.0, 4.0]));
}

#[test]
fn a_chain_with_a_marker_is_counted_in_frames() {
    for auto_sync in [false, true] {
        let plan = Plan {
            decoding: DecodeOptions { auto_sync, ..Default::default() },
            message_bits: Some(4 * 1784),
            max_bits: 40 * 1784,
            ..Plan::new(SOFT, &[-2.0, 4.0])
        };
        let measured = simulate(&named("ccsds-concatenated"), plan, &Budget::default()).unwrap();
        let counts: Vec<_> = measured.iter().map(|at| (at.frames.trials, at.frames.errors, at.failed_frames)).collect();
        assert_eq!(counts, [(40, 40, 40), (40, 0, 0)]);
    }
}

#[test]
fn a_chain_with_a_marker_can_use_a_decoder_that_needs_soft_samples() {
    let golay = CodeStage { reference: None, spec: named("golay-24-12").spec(), interleave: None };
    let stages = vec![Stage::Code(Box::new(golay)), Stage::SyncMarker("1acffc1d".into())];
    let plan = Plan {
        decoding: DecodeOptions { algorithm: Algorithm::Chase, ..Default::default() },
        max_bits: 20 * 96,
        ..Plan::new(SOFT, &[10.0])
    };
    let measured = measure(&built(Spec::Chain(ChainSpec::of(12, stages))), plan);
    assert_eq!((measured.frames.trials, measured.frames.errors), (20, 0));
}

#[test]
fn a_cancel_or_a_deadline_keeps_what_was_measured() {
    let endless = Plan { max_bits: u64::MAX, ..Plan::new(SOFT, &[20.0, 30.0]) };
    let budget = Budget::default();
    let mut simulation = Simulation::new(&named("conv-7-5"), endless.clone(), &budget).unwrap();
    (0..2).for_each(|_| simulation.step().unwrap());
    budget.cancel();
    simulation.step().unwrap();
    assert!(simulation.measurements().all(|at| at.stop == Some(Stop::Cancelled) && at.bits.trials > 0));

    let budget = Budget::new(Some(Instant::now() + Duration::from_millis(500)), usize::MAX);
    assert!(simulate(&named("conv-7-5"), endless, &budget).unwrap().iter().all(|at| at.stop == Some(Stop::Deadline)));
}

#[test]
fn plans_that_cannot_run_are_refused_before_the_first_round() {
    let plan = || Plan::new(SOFT, &[3.0]);
    let cases = [
        (ternary_hamming(), plan(), "channel"),
        (named("conv-7-5"), Plan::new(SOFT, &[]), "points"),
        (named("conv-7-5"), Plan::new(Model::Symmetric, &[0.1, 3.0]), "points[1]"),
        (named("conv-7-5"), Plan { message_bits: Some(0), ..plan() }, "message_bits"),
        (named("conv-7-5"), Plan { message_bits: Some(u64::MAX), ..plan() }, "message_bits"),
        (
            named("conv-7-5"),
            Plan { decoding: DecodeOptions { auto_sync: true, ..Default::default() }, ..plan() },
            "auto_sync",
        ),
        (named("ccsds-concatenated"), Plan { message_bits: Some(1000), ..plan() }, "message_bits"),
        (
            named("golay-23-12"),
            Plan { decoding: DecodeOptions { algorithm: Algorithm::Viterbi, ..Default::default() }, ..plan() },
            "decoder",
        ),
        (
            named("golay-23-12"),
            Plan {
                decoding: DecodeOptions { algorithm: Algorithm::Chase, ..Default::default() },
                ..Plan::new(Model::Symmetric, &[0.1])
            },
            "decoder",
        ),
        (
            named("golay-23-12"),
            Plan { decoding: DecodeOptions { max_steps: Some(100), ..Default::default() }, ..plan() },
            "max_steps",
        ),
    ];
    for (code, plan, field) in cases {
        let refusal = Simulation::new(&code, plan, &Budget::default()).err();
        assert_eq!(refusal.as_ref().and_then(Error::field), Some(field));
    }
}

#[test]
fn the_table_and_the_plot_hold_every_point() {
    for points in [&[0.0][..], &[0.3, 1e-300, 0.01], &[0.0, 1.0]] {
        let plan = Plan { max_bits: 10_000, ..Plan::new(Model::Symmetric, points) };
        let mut simulation = Simulation::new(&named("conv-7-5"), plan, &Budget::default()).unwrap();
        while !simulation.is_done() {
            simulation.step().unwrap();
        }
        let widths: Vec<_> = csv(&simulation).lines().map(|line| line.split(',').count()).collect();
        assert_eq!(widths, vec![20; points.len() + 1]);
        let drawing = plot(&simulation, "<b>&");
        let with_errors = simulation.measurements().filter(|at| at.bits.errors > 0).count();
        assert_eq!(drawing.matches("<circle").count(), 2 * with_errors);
        assert!(drawing.contains("&lt;b&gt;&amp;") && !drawing.contains("NaN") && !drawing.contains("inf"));
    }
}

#[test]
fn every_kind_of_framing_is_simulated() {
    for name in ["ax25-g3ruh", "u482c", "usp", "reaktor-hello-world", "ao40-fec-short", "dvb-s-3-4"] {
        let code = built(crate::codes::builtins::find(name).unwrap().spec.clone());
        let plan = Plan { max_bits: 30_000, ..Plan::new(Model::Awgn { hard: false }, &[-2.0, 15.0]) };
        let measured = simulate(&code, plan, &Budget::default()).unwrap();
        let [weak, strong] =
            [0, 1].map(|point| (measured[point].frames.rate(), measured[point].undetected_frame_errors()));
        assert_eq!((weak, strong), ((1.0, 0), (0.0, 0)), "{name}");
    }
}
