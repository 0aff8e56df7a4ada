//! The links that are built on LDPC and turbo codes.

use rand::RngExt;

use super::builtin as named;
use crate::bits::Bits;
use crate::budget::Budget;
use crate::codes::Code;
use crate::codes::codec::{DecodeOptions, Listing};
use crate::codes::modern::tests::{decode, encode, lengths, partial, sigma, watchful};
use crate::codes::spec::{ChainSpec, CodeStage, Spec, Stage};
use crate::links;
use crate::testing::{noisy, random_bits, seeded};

fn build(spec: Spec) -> Code {
    links::build(&spec, &Budget::default()).unwrap()
}

/// EN 302 307-1, tables 5a and 5b.
#[test]
fn dvb_s2_takes_the_standards_baseband_frames() {
    for (name, k, n) in
        [("1-4", 16_008, 64_800), ("2-3", 43_040, 64_800), ("9-10", 58_192, 64_800), ("short-1-2", 7032, 16_200)]
    {
        let (code, mut random) = (named(&format!("dvb-s2-{name}")), seeded(1));
        assert_eq!(lengths(&code), (k, n));
        // The scrambler's sequence opens 0000 0011 1111 0110.
        let word = encode(&code, &Bits::zeros(k));
        assert_eq!(word.as_slice().word(0, 16), 0x03f6);
        let received = noisy(&mut random, &[word.bytes(); 3].concat().into(), sigma(&code, 4.5));
        let [alone, shared] =
            [false, true].map(|parallel| decode(&code, &received, &DecodeOptions { parallel, ..watchful() }).unwrap());
        assert!(alone.data == Bits::zeros(3 * k) && alone == shared && alone.iterations > Some(3));
    }
}

/// The same noise lies on each frame, alone in its place and as a burst somewhere in more noise.
#[test]
fn a_burst_is_found_in_noise_wherever_its_frame_can_be_decoded() {
    let mut random = seeded(2);
    for (name, eb_n0) in
        [("ccsds-ar4ja-1-2-1024-link", 1.7), ("ccsds-turbo-1-2-1784-link", 1.3), ("ccsds-turbo-1-6-1784-link", 0.2)]
    {
        let (code, options, mut missed) = (named(name), DecodeOptions { listing: Listing::Failed, ..partial() }, 0);
        for trial in 0..20 {
            let message = if trial == 0 {
                Bits::zeros(code.properties().k.unwrap() as usize)
            } else {
                random_bits(&mut random, code.properties().k.unwrap() as usize)
            };
            let (deviation, silence) = (sigma(&code, eb_n0), random.random_range(1..3000));
            let frame = noisy(&mut random, &encode(&code, &message), deviation);
            let noise: Vec<_> =
                noisy(&mut random, &Bits::zeros(silence), deviation).iter().map(|sample| sample - 1.0).collect();
            let polarity = if trial % 2 == 0 { 1.0 } else { -1.0 };
            let signal: Vec<_> = noise.iter().chain(&frame).chain(&noise).map(|sample| polarity * sample).collect();
            let (in_place, found) =
                (decode(&code, &frame, &options).unwrap(), decode(&code, &signal, &options).unwrap());
            assert!(found.data == message || found.good_frames == 0, "{name}");
            missed += u32::from(found.good_frames < in_place.good_frames) + u32::from(in_place.good_frames == 0);
        }
        assert!(missed <= 1, "{name}: {missed}");
    }
}

#[test]
fn the_crc_of_a_chain_stops_its_turbo_decoder() {
    let (link, mut random) = (named("ccsds-turbo-1-3-1784-link"), seeded(3));
    let Spec::Chain(spec) = link.spec() else { panic!() };
    let unchecked = build(Spec::Chain(ChainSpec { frame_bytes: 223, stages: spec.stages[1..].into(), ..spec }));
    let coded = encode(&link, &random_bits(&mut random, 10 * 8 * 221));
    let received = noisy(&mut random, &coded, sigma(&link, 2.0));
    let [with, without] = [link, unchecked].map(|code| decode(&code, &received, &watchful()).unwrap());
    assert!(with.good_frames == 10 && with.iterations.unwrap() + 4 < without.iterations.unwrap());
}

#[test]
fn what_an_inner_code_gave_up_on_does_not_pass_an_outer_one_as_zeros() {
    let stage =
        |name: &str| Stage::Code(Box::new(CodeStage { reference: None, spec: named(name).spec(), interleave: None }));
    for stages in [["ccsds-tc-512", "ccsds-tc-128"], ["crc-32-cksum", "ccsds-tc-128"], ["ccsds-tc-512", "hamming-7-4"]]
    {
        let code = build(Spec::Chain(ChainSpec::of(
            if stages[0].starts_with("crc") { 28 } else { 32 },
            stages.map(stage).into(),
        )));
        let dead = decode(&code, &vec![0.0; lengths(&code).1], &partial()).unwrap();
        assert_eq!(dead.failed_blocks, 1, "{stages:?}");
    }
}
