use std::collections::HashSet;

use super::*;
use crate::codes::spec::TapOrder;
use crate::testing::bits;

#[test]
fn every_notation_gives_the_same_code() {
    let newest_last = |spec| ConvolutionalSpec { tap_order: TapOrder::NewestLast, ..spec };
    let impulse = |spec: &ConvolutionalSpec| encode(&build(spec), &bits("1"));
    for mut spec in [
        ConvolutionalSpec::of(7, &["171", "0o133"]),
        ConvolutionalSpec::of(7, &["0b111_1001", "0X5B"]),
        newest_last(ConvolutionalSpec::of(7, &["0x4f", "0x6d"])),
        newest_last(ConvolutionalSpec::of(7, &["1 + D + D² + D^3 + D**6", "x^6+x^5+x^3+x^2+1"])),
    ] {
        spec.register.constraint_length = None;
        assert_eq!(impulse(&spec), bits("11 10 11 11 00 01 11"));
    }
}

#[test]
fn a_written_out_spec_builds_to_itself() {
    for spec in menagerie() {
        let written = build(&spec).spec();
        assert_eq!(Code::build_single(&written, &Budget::default()).unwrap().spec(), written);
    }
}

#[test]
fn bad_specs_name_their_cause() {
    let of = ConvolutionalSpec::of::<&str>;
    let ending = |spec, termination| ConvolutionalSpec { termination, ..spec };
    let mut bare = of(3, &["111", "101"]);
    bare.register.constraint_length = None;
    for (spec, field, cause) in [
        (of(7, &["79", "109"]), "generators", "octal"),
        (of(3, &["171", "133"]), "constraint_length", "7 taps"),
        (of(u32::MAX, &["7"]), "constraint_length", "2 to 64"),
        (of(1, &["1", "1"]), "constraint_length", "at least 2"),
        (of(3, &["0", "0"]), "generators", "zero"),
        (of(3, &["1+D^64", "5"]), "generators", "degree below 64"),
        (bare, "generators", "0b111"),
        (recursive(of(3, &["7", "5"]), 3), "feedback", "current input"),
        (ending(recursive(of(3, &["7", "5"]), 7), Termination::TailBiting), "termination", "feed-forward"),
        (ending(of(3, &["6", "5"]), Termination::TailBiting), "termination", "catastrophic"),
        (ending(of(4, &["7", "5"]), Termination::Truncated), "termination", "last message bits"),
        (punctured(of(3, &["7", "5"]), &["10", "10"]), "puncture", "column 1"),
        (punctured(of(3, &["7", "5"]), &["10", "1"]), "puncture", "same length"),
        (ConvolutionalSpec { invert: vec![2], ..of(3, &["7", "5"]) }, "invert", "no output 2"),
        (several(&[of(3, &["7", "5"]), of(3, &["7"])]), "inputs", "one generator per output"),
        (several(&[of(3, &["7", "5", "1"]), of(3, &["7", "5", "1"])]), "", "same bits"),
    ] {
        let error = Code::build_single(&Spec::Convolutional(spec), &Budget::default()).err().unwrap();
        assert!(error.field().unwrap().ends_with(field) && error.detail().contains(cause), "{error}");
    }
}

/// The distances are those that the standards' tables and the textbooks give.
#[test]
fn built_ins_have_their_published_free_distances() {
    let satellite = [("2-3", 6), ("3-4", 5), ("5-6", 4), ("7-8", 3)];
    let punctured =
        ["ccsds", "dvb-s"].into_iter().flat_map(|name| satellite.map(|(rate, d)| (format!("{name}-conv-{rate}"), d)));
    let others = [
        ("ccsds-conv", 10),
        ("nasa-dsn-conv", 10),
        ("dvb-s-conv-1-2", 10),
        ("wifi-conv-1-2", 10),
        ("wifi-conv-2-3", 6),
        ("wifi-conv-3-4", 5),
        ("wifi-conv-5-6", 4),
        ("gsm-conv", 7),
        ("m17-conv", 7),
        ("lte-tbcc", 15),
        ("umts-conv-1-2", 12),
        ("umts-conv-1-3", 18),
        ("conv-7-5", 5),
    ];
    for (name, distance) in punctured.chain(others.map(|(name, distance)| (name.to_owned(), distance))) {
        let properties = builtin(&name).properties().convolutional.clone().unwrap();
        assert_eq!((properties.free_distance, properties.catastrophic), (Some(distance), Some(false)), "{name}");
    }
}

#[test]
fn a_common_factor_is_catastrophic_unless_feedback_cancels_it() {
    let catastrophic = |spec| build(&spec).properties().convolutional.as_ref().unwrap().catastrophic;
    // Every generator here has even weight, so 1 + D divides it.
    for (length, generators) in [(3, ["6", "5"]), (40, ["1+D^39", "1+D+D^5+D^39"])] {
        let mut spec = ConvolutionalSpec::of(length, &generators);
        assert_eq!(catastrophic(spec.clone()), Some(true));
        spec.register.feedback = Some(generators[0].into());
        assert_eq!(catastrophic(spec), Some(false));
    }
    assert_eq!(builtin("wspr").properties().convolutional.as_ref().unwrap().catastrophic, Some(false));
}

#[test]
fn a_tail_biting_length_is_refused_just_where_two_messages_collide() {
    let mut refused = 0;
    for spec in menagerie().iter().filter(|spec| spec.termination == Termination::TailBiting) {
        let (code, inputs) = (build(spec), spec.inputs.len().max(1));
        for length in (inputs..=9).step_by(inputs) {
            let words: HashSet<Bits> = all_messages(length).map(|message| reference_encode(spec, &message)).collect();
            let collide = words.len() < 1 << length;
            let encoded = payload::encode(&code, Bits::zeros(length).as_slice(), &EncodeOptions::default(), false);
            assert_eq!(encoded.is_err(), collide, "{spec:?} at {length}");
            refused += usize::from(collide);
        }
    }
    assert!(refused > 0);
}
