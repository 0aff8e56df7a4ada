//! What holds for every family.

use rand::RngExt;

use super::*;
use crate::codes::codec::{Algorithm, Listing};
use crate::codes::payload::{Framing, PayloadDecoder};
use crate::codes::report::Status;
use crate::codes::samples::SampleFormat;
use crate::codes::warning::WarningReason;
use crate::error::Reason;
use crate::testing::{noisy, random_bits, seeded};

/// Each code, and an Eb/N0 at which it loses about one word in ten.
fn codes() -> Vec<(Code, f32)> {
    vec![
        (named("wifi-ldpc-648-1-2"), 1.4),
        (named("ccsds-tc-128"), 2.5),
        (named("ccsds-ar4ja-2-3-1024"), 2.0),
        (named("dvb-s2-ldpc-short-8-9"), 3.65),
        (named("ft8"), 2.9),
        (build(nr_ldpc(2, 300, 900)), 0.8),
        (build(lte(512, None)), 0.7),
        (build(with_crc(lte(104, Some(200)), 16, 0x1021)), 2.7),
        (named("ccsds-turbo-1-4-1784"), 0.0),
        (build(polar(256, 128)), 1.7),
        (build(nr_polar(200, 400, true)), 1.5),
        (build(nr_polar(40, 108, false)), 3.7),
    ]
}

#[test]
fn every_built_in_round_trips_data_with_runs_of_zeros_and_rebuilds_from_its_own_spec() {
    let mut random = seeded(1);
    for builtin in builtins::all().iter().filter(|builtin| matches!(builtin.spec, Spec::Modern(_))) {
        let code = build(builtin.spec.clone());
        let (k, n) = lengths(&code);
        let mut message = Bits::zeros(k);
        message.append(random_bits(&mut random, k).as_slice());
        let coded = encode(&code, &message);
        let decoded = payload::decode(&code, Samples::Hard(coded.as_slice()), &watchful(), None).unwrap();
        assert_eq!(
            (coded.len(), decoded.status(), &decoded.warnings[..]),
            (2 * n, Status::Clean, &[][..]),
            "{}",
            builtin.name
        );
        assert!(decoded.data == message, "{}", builtin.name);
        assert!(n > 20_000 || build(code.spec()).spec() == code.spec(), "{}", builtin.name);
    }
}

#[test]
fn a_weak_signal_decodes_alike_on_every_processor_and_no_checked_word_is_wrong() {
    let mut random = seeded(2);
    for (code, limit) in codes() {
        let (k, n) = lengths(&code);
        let words = (20_000 / n).max(3);
        let message = random_bits(&mut random, words * k);
        let coded = encode(&code, &message);
        let portable = EncodeOptions { portable: true, ..EncodeOptions::default() };
        assert_eq!(payload::encode(&code, message.as_slice(), &portable, false).unwrap().data, coded);
        let received = noisy(&mut random, &coded, sigma(&code, limit));
        let [best, twin] =
            [false, true].map(|portable| decode(&code, &received, &DecodeOptions { portable, ..partial() }).unwrap());
        assert!(best == twin, "{:?}", code.spec());
        let is_wrong = |word: &usize| {
            best.data.slice(word * k..(word + 1) * k).distance(message.slice(word * k..(word + 1) * k)) > 0
        };
        assert!((0..words).filter(is_wrong).count() <= words / 3 + 1, "{:?}", code.spec());
        let has_failed =
            |word: usize| best.blocks.iter().any(|block| (block.index, block.status) == (word as u64, Status::Failed));
        assert!(!code.vouches() || (0..words).filter(is_wrong).all(has_failed), "{:?}", code.spec());
    }
}

#[test]
fn the_scale_does_not_matter_and_the_changes_are_counted_and_listed() {
    let mut random = seeded(3);
    for (code, limit) in codes() {
        let message = random_bits(&mut random, 2 * lengths(&code).0);
        let coded = encode(&code, &message);
        let received = noisy(&mut random, &coded, sigma(&code, limit + 2.5));
        let wrong: Vec<_> =
            (0..coded.len()).filter(|&at| (received[at] < 0.0) != coded.get(at)).map(|at| at as u64).collect();
        for scale in [1e-30, 1.0, 3e30] {
            let decoded =
                decode(&code, &received.iter().map(|sample| sample * scale).collect::<Vec<_>>(), &watchful()).unwrap();
            assert_eq!((&decoded.data, decoded.corrected as usize), (&message, wrong.len()));
            assert_eq!(decoded.blocks.iter().flat_map(|block| block.positions.clone()).collect::<Vec<_>>(), wrong);
            assert_eq!(decoded.warnings, []);
        }
    }
}

#[test]
fn the_cut_of_the_input_and_the_threads_do_not_matter() {
    let mut random = seeded(4);
    for (code, limit) in codes() {
        let (k, n) = lengths(&code);
        let message = random_bits(&mut random, (140_000 / n + 1) * k);
        let coded = encode(&code, &message);
        let bytes: Vec<u8> = noisy(&mut random, &coded, sigma(&code, limit + 1.0))
            .iter()
            .map(|sample| (sample * 20.0) as i8 as u8)
            .collect();
        let (framing, options) = (Framing { format: SampleFormat::I8, ..Framing::default() }, partial());
        let shared =
            payload::decode_bytes(&code, &bytes, &DecodeOptions { parallel: true, ..partial() }, framing).unwrap();
        let (mut decoder, mut cut, mut rest) =
            (PayloadDecoder::new(&code, &options, framing).unwrap(), Decoded::default(), &bytes[..]);
        while let Some(piece) =
            rest.split_off(..random.random_range(1..2 * n).min(rest.len())).filter(|piece| !piece.is_empty())
        {
            decoder.push(piece, &mut cut).unwrap();
        }
        decoder.finish(&mut cut).unwrap();
        assert!(cut == shared, "{:?}", code.spec());
    }
    let (code, parallel) = (named("wifi-ldpc-648-3-4"), EncodeOptions { parallel: true, ..EncodeOptions::default() });
    let message = random_bits(&mut random, 486 * 2000);
    assert!(payload::encode(&code, message.as_slice(), &parallel, false).unwrap().data == encode(&code, &message));
}

#[test]
fn erased_or_constant_input_never_passes_as_the_zero_word() {
    let mut random = seeded(5);
    for (code, limit) in codes() {
        let (k, n) = lengths(&code);
        let good =
            noisy(&mut random, &encode(&code, &random_bits(&mut seeded(n as u64), k)), sigma(&code, limit + 3.0));
        let mostly_erased: Vec<_> = (0..n).map(|at| if at < k / 2 { good[at].abs() } else { 0.0 }).collect();
        let bits_as_samples: Vec<_> = (0..n).map(|at| f32::from(at % 9 != 0)).collect();
        for word in [vec![0.0; n], vec![0.7; n], vec![-3.0; n], mostly_erased, bits_as_samples] {
            for input in [word.clone(), [&good[..], &word].concat(), [&word[..], &good].concat()] {
                let doubted = decode(&code, &input, &partial()).unwrap();
                let is_told = doubted.failed_blocks == 1 || word[0] < 0.0 && !doubted.warnings.is_empty();
                assert!(is_told, "{:?}: {}", code.spec(), word[0]);
            }
        }
        let zeros = payload::decode(&code, Samples::Hard(Bits::zeros(n).as_slice()), &partial(), None).unwrap();
        assert!(zeros.failed_blocks == 1 || zeros.warnings[0].reason() == WarningReason::ConstantBlocks);
    }
}

#[test]
fn zeros_sent_without_noise_are_data() {
    let code = named("wifi-ldpc-648-1-2");
    let mut message = Bits::zeros(3 * 324);
    message.append(random_bits(&mut seeded(6), 324).as_slice());
    message.resize(6 * 324);
    let decoded = decode(&code, &noisy(&mut seeded(0), &encode(&code, &message), 0.0), &watchful()).unwrap();
    assert_eq!((decoded.data, decoded.warnings), (message, Vec::new()));
}

#[test]
fn noise_fails_or_is_warned_of_wherever_the_code_can_tell() {
    let mut random = seeded(7);
    for (code, _) in codes().into_iter().filter(|(code, _)| code.vouches() || code.spec().family() == "turbo") {
        for _ in 0..3 {
            let noise = noisy(&mut random, &Bits::zeros(lengths(&code).1), 1e4);
            let told = decode(&code, &noise, &watchful())
                .map(|decoded| decoded.warnings[0].reason())
                .map_err(|error| error.reason());
            assert!(matches!(told, Err(Reason::Uncorrectable) | Ok(WarningReason::NotConverged)), "{:?}", code.spec());
        }
    }
}

#[test]
fn a_dropout_within_a_word_is_filled_in() {
    let mut random = seeded(8);
    for (code, _) in codes() {
        let (k, n) = lengths(&code);
        let message = random_bits(&mut random, k);
        let erasures = (n as u64 / 3..).take((n - k) / 12).collect();
        let options = DecodeOptions { erasures, listing: Listing::Failed, ..watchful() };
        let decoded =
            payload::decode(&code, Samples::Hard(encode(&code, &message).as_slice()), &options, None).unwrap();
        assert_eq!((decoded.data, decoded.warnings), (message, Vec::new()), "{:?}", code.spec());
    }
}

#[test]
fn options_go_only_to_the_family_that_has_them() {
    let refused = |code: Code, options: DecodeOptions| {
        payload::check_options(&code, &options).unwrap_err().field().map(String::from)
    };
    let (iterations, list) = (
        |most| DecodeOptions { max_iterations: Some(most), ..watchful() },
        |size| DecodeOptions { list_size: Some(size), ..watchful() },
    );
    for (code, options, field) in [
        (build(polar(8, 4)), iterations(5), "max_iterations"),
        (named("golay-23-12"), iterations(5), "max_iterations"),
        (named("ft8"), iterations(0), "max_iterations"),
        (named("ft8"), list(2), "list_size"),
        (build(polar(8, 4)), list(33), "list_size"),
        (named("ft8"), DecodeOptions { algorithm: Algorithm::LogMap, ..watchful() }, "decoder"),
        (named("ccsds-conv"), DecodeOptions { algorithm: Algorithm::MinSum, ..watchful() }, "decoder"),
    ] {
        assert_eq!(refused(code, options).as_deref(), Some(field));
    }
}

#[test]
fn soft_output_has_the_signs_of_the_message_and_is_faint_where_it_is_wrong() {
    let mut random = seeded(9);
    for (code, limit) in codes().into_iter().filter(|(code, _)| code.spec().family() != "polar") {
        let message = random_bits(&mut random, (6000 / lengths(&code).0 + 1) * lengths(&code).0);
        let received = noisy(&mut random, &encode(&code, &message), sigma(&code, limit - 1.2));
        let decoded = decode(&code, &received, &DecodeOptions { soft_output: true, ..partial() }).unwrap();
        assert_eq!(decoded.likelihoods.iter().map(|&ratio| ratio < 0.0).collect::<Bits>(), decoded.data);
        let expected: f32 = decoded.likelihoods.iter().map(|ratio| 1.0 / (1.0 + ratio.abs().exp())).sum();
        let wrong = decoded.data.as_slice().distance(message.as_slice()) as f32;
        assert!(wrong > 50.0 && (0.25..2.0).contains(&(expected / wrong)), "{:?}: {expected} {wrong}", code.spec());
    }
}

#[test]
fn ordered_statistics_rescue_short_words_and_their_crc_keeps_wrong_ones_out() {
    let (code, mut random) = (named("ft8"), seeded(10));
    let message = random_bits(&mut random, 100 * 77);
    let received = noisy(&mut random, &encode(&code, &message), sigma(&code, 2.6));
    let [alone, rescued] = [Algorithm::Auto, Algorithm::Osd]
        .map(|algorithm| decode(&code, &received, &DecodeOptions { algorithm, ..partial() }).unwrap());
    let is_wrong = |word: &usize| {
        rescued.data.slice(77 * word..77 * (word + 1)).distance(message.slice(77 * word..77 * (word + 1))) > 0
    };
    assert!(alone.failed_blocks >= 12 && 2 * rescued.failed_blocks < alone.failed_blocks);
    assert!((0..100).filter(is_wrong).count() as u64 <= rescued.failed_blocks);
    let erased = decode(
        &code,
        &[vec![1.0; 95], vec![0.0; 79]].concat(),
        &DecodeOptions { algorithm: Algorithm::Osd, ..partial() },
    );
    assert_eq!(erased.unwrap().failed_blocks, 1);
}
