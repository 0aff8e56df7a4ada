//! A stage that fails must not look like data.

use rand::seq::IndexedRandom;

use super::*;
use crate::codes::codec::Algorithm;
use crate::codes::warning::{Caution, WarningReason};
use crate::links;

fn soft(bits: &Bits) -> Vec<f32> {
    noisy(&mut seeded(0), bits, 0.0)
}

fn decode_soft(code: &Code, samples: &[f32]) -> Decoded {
    payload::decode(code, Samples::F32(samples), &partial(), None).unwrap()
}

fn reed_solomon(n: u32, k: u32, depth: u32) -> Stage {
    let field = Some(crate::algebra::FieldSpec::of_order(256));
    let family = BlockFamily::ReedSolomon(ReedSolomonSpec { n, k: Some(k), field, ..Default::default() });
    inline(Spec::Block(BlockSpec { interleave: Some(depth), ..family.into() }))
}

/// A strong check, and then any stages.
fn random_chain(random: &mut Random) -> Option<Code> {
    let nested = |stages: Vec<Stage>| inline(Spec::Chain(ChainSpec::of(2, stages)));
    let checks = [named("crc-32-cksum"), named("crc-32-xfer"), named("ccsds-rs-255-223"), named("dvb-rs-204-188")];
    let others = [
        named("dvb-rs-204-188"),
        named("ccsds-rs-255-239"),
        named("hamming-8-4"),
        named("golay-24-12"),
        named("secded-72-64"),
        named("crc-16-xmodem"),
        named("crc-8"),
        named("conv-7-5"),
        named("dvb-s-conv-3-4"),
        named("lte-tbcc"),
        nested(vec![named("crc-16-xmodem"), marker()]),
        nested(vec![named("dvb-rs-204-188")]),
        ccsds_randomizer(),
        block(4, 5, 8),
        block(7, 9, 1),
        Stage::Differential,
        marker(),
    ];
    let mut stages = vec![checks.choose(random)?.clone()];
    stages.extend((0..random.random_range(1..4)).filter_map(|_| others.choose(random).cloned()));
    try_chain(2 * random.random_range(1..12), &stages).ok()
}

#[test]
fn erased_frames_noise_and_constant_input_never_pass() {
    let mut random = seeded(60);
    let chains: Vec<_> = (0..400).filter_map(|_| random_chain(&mut random)).collect();
    assert!(chains.len() > 200);
    for code in chains {
        let len = code.coded_length(code.properties().k.unwrap().into()) as usize;
        let lone = |at: usize| if at % 61 == 7 { 1.0 } else { 0.0 };
        let coarse = noise(&mut random, len, 1.0).iter().map(|sample| (4.0 * sample).round()).collect();
        let hard = soft(&random_bits(&mut random, len));
        for (what, samples) in [
            ("erased", vec![0.0; len]),
            ("all but erased", (0..len).map(lone).collect()),
            ("noise", noise(&mut random, len, 1.0)),
            ("coarse noise", coarse),
            ("hard noise", hard),
        ] {
            assert_eq!(decode_soft(&code, &samples).status(), Status::Failed, "{what}: {:?}", code.spec());
        }
        let listed = DecodeOptions { erasures: (0..len as u64).collect(), ..partial() };
        let decoded = payload::decode(&code, Samples::Hard(Bits::zeros(len).as_slice()), &listed, None).unwrap();
        assert_eq!(decoded.status(), Status::Failed, "listed: {:?}", code.spec());
        // Under some chains constant input is what a message is sent as, or within a few errors of it.
        for bit in [false, true] {
            let constant: Bits = (0..len).map(|_| bit).collect();
            let decoded = decode_soft(&code, &soft(&constant));
            if decoded.status() != Status::Failed {
                let sent = encode(&code, &decoded.data);
                let is_explained = decoded.rescued == 0 && (decoded.corrected > 0 || sent == constant);
                assert!(is_explained, "constant {bit}: {:?}", code.spec());
            }
        }
    }
}

#[test]
fn a_frame_whose_code_failed_is_never_clean() {
    let code = chain(5, &[named("crc-16-xmodem"), named("dvb-rs-204-188")]);
    let sent = encode(&code, &b"hello".to_vec().into()).into_bytes();
    let junk_parity: Bits = [&sent[..7], &[0xa5; 16]].concat().into();
    let decoded = decode(&code, &junk_parity).unwrap();
    assert_eq!((decoded.status(), decoded.data.bytes()), (Status::Corrected, &b"hello"[..]));

    // Zeros pass this CRC, but they were not sent.
    let hole: Bits = [&[0; 7], &[0xa5; 16][..]].concat().into();
    assert_eq!(decode(&code, &hole).unwrap_err().reason(), Reason::Uncorrectable);
}

#[test]
fn an_inner_check_must_be_strong_enough_for_the_search() {
    let mut random = seeded(61);
    for (marker, stands) in [("2dd4", false), ("1acffc1d", true)] {
        let code = chain(5, &[named("crc-16-arc"), named("dvb-rs-204-188"), Stage::SyncMarker(marker.into())]);
        let mut sent = encode(&code, &b"hello".to_vec().into());
        (1..=16).for_each(|byte| sent.flip(sent.len() - 8 * byte));
        assert_eq!(statuses(&decode(&code, &sent).unwrap()), [Status::Corrected]);
        let late = join(&[&random_bits(&mut random, 1 << 20), &sent]);
        assert_eq!(decode(&code, &late).is_ok(), stands, "{marker}");
    }
}

#[test]
fn a_sequential_decoder_that_gives_up_passes_no_frame() {
    let (code, mut random) = (chain(223, &[named("ccsds-rs-255-223"), named("wspr")]), seeded(62));
    let options = DecodeOptions { algorithm: Algorithm::Fano, max_steps: Some(20_000), ..partial() };
    let mut passed = 0;
    for error_rate in [0.02, 0.05, 0.06, 0.07, 0.12].repeat(12) {
        let message = random_bits(&mut random, 8 * 223);
        let mut sent = encode(&code, &message);
        (0..sent.len())
            .filter(|_| random.random_bool(error_rate))
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|at| sent.flip(at));
        let decoded = payload::decode(&code, Samples::Hard(sent.as_slice()), &options, None).unwrap();
        assert!(decoded.status() == Status::Failed || decoded.data == message, "at {error_rate}");
        passed += usize::from(decoded.data == message);
    }
    assert!((12..48).contains(&passed), "{passed}");
}

#[test]
fn failed_words_reach_the_outer_code_as_erasures() {
    let mut random = seeded(63);
    // A product code, whose 28 rows are words of the inner code.
    let code = chain(24 * 28, &[reed_solomon(28, 24, 28), reed_solomon(32, 28, 1)]);
    let message = random_bits(&mut random, 8 * 24 * 28);
    for (rows, is_repaired) in [(2, true), (4, true), (5, false)] {
        let mut sent = encode(&code, &message).into_bytes();
        sent[3 * 32..][..rows * 32].iter_mut().for_each(|byte| *byte ^= random.random_range(1..=255));
        let decoded = payload::decode(&code, Samples::Hard(sent[..].into()), &partial(), None).unwrap();
        assert_eq!(
            (decoded.status() == Status::Corrected, decoded.data == message),
            (is_repaired, is_repaired),
            "{rows} rows"
        );
    }
}

#[test]
fn guesses_are_kept_where_erasing_them_would_cost_more() {
    let mut random = seeded(64);
    let (code, message) =
        (chain(220, &[named("ccsds-rs-255-223"), reed_solomon(32, 28, 1)]), random_bits(&mut random, 8 * 220));
    let mut sent = encode(&code, &message);
    // Four inner words fail, with 112 bytes among them, of which 12 are wrong.
    (0..4).flat_map(|word| [1, 9, 20].map(|byte| 8 * (32 * word + byte))).for_each(|at| sent.flip(at));
    assert_eq!(decode(&code, &sent).unwrap().data, message);

    let (product, message) =
        (chain(512, &[named("secded-72-64"), block(64, 72, 1), named("secded-72-64")]), random_bits(&mut random, 4096));
    let mut sent = encode(&product, &message);
    [3, 40, 72 * 5 + 8, 72 * 5 + 9].into_iter().for_each(|at| sent.flip(at));
    assert_eq!(decode(&product, &sent).unwrap().data, message);
}

#[test]
fn a_dropout_under_a_trellis_costs_the_outer_code_half_as_much() {
    let mut random = seeded(65);
    let framed = chain(223, &[named("ccsds-rs-255-223"), named("ccsds-conv")]);
    for code in [framed, builtin("ccsds-concatenated")] {
        let message = random_bits(&mut random, 8 * 223);
        let mut samples = noisy(&mut random, &encode(&code, &message), 0.3);
        samples[1000..1000 + 16 * 26].fill(0.0);
        assert_eq!(decode_soft(&code, &samples).data, message);
        assert_eq!(streamed(&code, &samples, &partial(), 77, false).data, message);
    }
}

#[test]
fn a_nested_chain_keeps_its_frames_in_place() {
    let nested = inline(Spec::Chain(ChainSpec::of(8, vec![named("crc-32"), marker()])));
    let (code, message) = (chain(48, &[named("dvb-rs-204-188"), nested]), random_bits(&mut seeded(66), 8 * 48));
    let mut sent = encode(&code, &message).into_bytes();
    sent[..16].fill(0x33);
    sent[48..64].fill(0xc0);
    assert_eq!(decode(&code, &sent.into()).unwrap().data, message);
}

#[test]
fn samples_that_round_to_zero_do_not_pass_noise_as_a_frame() {
    let (code, mut random) = (builtin("ccsds-rs-255-223"), seeded(67));
    for _ in 0..300 {
        let samples: Vec<i8> =
            noise(&mut random, 8 * 255, 1.0).iter().map(|sample| (24.0 * sample).round() as i8).collect();
        assert_eq!(payload::decode(&code, Samples::I8(&samples), &partial(), None).unwrap().status(), Status::Failed);
    }
    let message = random_bits(&mut random, 8 * 223);
    let mut samples = noisy(&mut random, &encode(&code, &message), 0.25);
    (0..32).for_each(|byte| samples[57 * byte] = 0.0);
    assert_eq!(decode_soft(&code, &samples).data, message);
}

#[test]
fn storage_repairs_a_sector_and_reports_a_larger_hole() {
    let (code, mut random) = (builtin("storage"), seeded(68));
    let message = random_bits(&mut random, 3 * code.properties().k.unwrap() as usize);
    let (sent, frame) = (encode(&code, &message).into_bytes(), code.properties().n.unwrap() as usize / 8);
    for fill in [0, 0xff] {
        for (hole, is_repaired) in [
            (0..4096, true),
            (69_632..73_728, true),
            (8192..16_384, false),
            (frame..2 * frame, false),
            (0..3 * frame, false),
        ] {
            let mut received = sent.clone();
            received[hole.clone()].fill(fill);
            let decoded =
                decode(&code, &received.into()).map(|decoded| decoded.data == message).map_err(|error| error.reason());
            assert_eq!(decoded, if is_repaired { Ok(true) } else { Err(Reason::Uncorrectable) }, "{hole:?}");
        }
    }
}

#[test]
fn a_chain_warns_where_no_check_would_tell() {
    let watching = DecodeOptions { caution: Caution::Warn, ..partial() };
    let reasons = |code: &Code, samples: &[f32]| {
        let decoded = payload::decode(code, Samples::F32(samples), &watching, None).unwrap();
        decoded.warnings.iter().map(|warning| warning.reason()).collect::<Vec<_>>()
    };
    for (stages, warns) in [
        (vec![named("ccsds-conv")], true),
        (vec![marker(), named("ccsds-conv")], true),
        (vec![named("crc-32"), named("ccsds-conv")], false),
    ] {
        let code = chain(200, &stages);
        let samples = noise(&mut seeded(69), code.coded_length(1600) as usize, 1.0);
        assert_eq!(reasons(&code, &samples), Vec::from_iter(warns.then_some(WarningReason::LooksLikeNoise)));
    }
    let code = chain(188, &[named("dvb-rs-204-188")]);
    let mut samples = soft(&encode(&code, &random_bits(&mut seeded(70), 6 * 8 * 188)));
    samples[8 * 200..8 * 4 * 204].fill(1.0);
    assert_eq!(reasons(&code, &samples), [WarningReason::ConstantBlocks]);

    for (text, warns) in [("0b0101100000", true), ("0101100000", true), ("0x0b0101100000", false), ("1acffc1d", false)]
    {
        let code = chain(4, &[Stage::SyncMarker(text.into())]);
        let again = links::build(&code.spec(), &Budget::default()).unwrap();
        assert_eq!([&code, &again].map(|code| code.properties().ambiguity().is_some()), [warns; 2], "{text}");
    }
}
