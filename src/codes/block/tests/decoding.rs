//! The decoders at full size, against each other, and on soft input.

use super::*;
use crate::codes::codec::{Algorithm, Codec, Listing};
use crate::codes::report::Status;
use crate::error::Reason;
use crate::testing::{bits, noisy, random_bits, seeded};

#[test]
fn every_pair_of_errors_and_erasures_within_capacity_is_corrected_at_several_shortenings() {
    let mut random = seeded(1);
    let codes = [
        named("ccsds-rs-255-223"),
        named("dvb-rs-204-188"),
        rs(120, 69, 256, 1),
        rs(31, 20, 32, 0),
        rs(300, 290, 1 << 16, 5),
        rs(100, 88, 929, 1),
        rs(24, 18, 1 << 20, 1),
        with(rs(255, 240, 256, 1), &[Modification::Extend, puncture(&[250, 251])]),
        bch(255, 6, 2, 1),
        named("nand-bch-512-t8"),
        bch(80, 4, 3, 1),
        bch(255, 4, 16, 2),
    ];
    for code in codes.iter().map(Subject::new) {
        let capacity = code.structure.algebraic_capacity().unwrap();
        for len in [code.k(), code.k() / 2, 1] {
            let message = code.random_symbols(&mut random, len);
            let coded = code.encode(&message);
            for (errors, erasures) in
                (0..=capacity / 2 + 1).flat_map(|e| (0..=capacity + 2 - 2 * e).map(move |f| (e, f)))
            {
                let mut word = coded.clone();
                let options = DecodeOptions {
                    portable: random.random(),
                    ..code.damage(&mut random, &mut word, errors, erasures)
                };
                match code.decode(&word, &options) {
                    Ok(decoded) => {
                        let found = code.unpack(&decoded.data);
                        assert!(2 * errors + erasures > capacity || found == message, "{:?}", code.spec);
                        assert_eq!(positions(&decoded), differences(&word, &code.encode(&found)), "{:?}", code.spec);
                    }
                    Err(error) => {
                        assert!(2 * errors + erasures > capacity, "{:?} {errors} {erasures}: {error}", code.spec)
                    }
                }
            }
        }
    }
}

#[test]
fn the_algebraic_decoders_their_kernels_and_the_watched_path_agree() {
    let mut random = seeded(2);
    let deep = BlockSpec { interleave: Some(3), ..named("ccsds-rs-255-239") };
    let codes = [
        deep,
        rs(255, 251, 256, 0),
        rs(15, 9, 16, 1),
        rs(26, 22, 27, 1),
        bch(63, 3, 2, 1),
        bch(1023, 3, 2, 0),
        bch(15, 2, 4, 1),
    ];
    for code in codes.iter().map(Subject::new) {
        let (t, mut statuses) = (code.radius(code.method), std::collections::BTreeSet::new());
        for _ in 0..150 {
            let len = random.random_range(1..2 * code.depth * code.k());
            let mut word = code.encode(&code.random_symbols(&mut random, len));
            let (errors, erasures) = (random.random_range(0..=code.depth * (t + 2)), random.random_range(0..3));
            let max_errors = random.random_bool(0.2).then(|| random.random_range(0..=t as u32));
            let plain = DecodeOptions {
                allow_partial: true,
                max_errors,
                ..code.damage(&mut random, &mut word, errors, erasures)
            };
            let expected = code.decode(&word, &plain).unwrap();
            statuses.insert(expected.status());
            for options in [
                DecodeOptions { algorithm: Algorithm::Peterson, ..plain.clone() },
                DecodeOptions { portable: true, ..plain.clone() },
                DecodeOptions { explain: true, ..plain.clone() },
            ] {
                let decoded = Decoded { explanations: Vec::new(), ..code.decode(&word, &options).unwrap() };
                assert_eq!(decoded, expected, "{:?} {options:?}", code.spec);
            }
        }
        assert!(statuses.contains(&Status::Corrected) && statuses.contains(&Status::Failed));
    }
}

#[test]
fn the_encoder_paths_agree() {
    let mut random = seeded(3);
    for name in
        ["ccsds-rs-255-223", "g709-rs-255-239", "nand-bch-1024-t24", "hamming-7-4", "golay-23-12", "secded-72-64"]
    {
        let code = Subject::new(&named(name));
        let message = random_bits(&mut random, (code.depth * code.k() * 2 + 3) * code.width + 3);
        let encode =
            |options| payload::encode(&code.code(), message.slice(3..message.len()), &options, false).unwrap().data;
        let expected = encode(EncodeOptions::default());
        assert_eq!(encode(EncodeOptions { portable: true, ..Default::default() }), expected, "{name}");
        assert_eq!(encode(EncodeOptions { explain: true, ..Default::default() }), expected, "{name}");
    }
}

#[test]
fn tables_encode_whole_bytes_as_the_watched_path_does_for_each_size_of_group() {
    let mut random = seeded(4);
    for name in ["hamming-7-4", "golay-24-12", "secded-72-64", "hamming-15-11"] {
        let code = Subject::new(&named(name));
        let message = random_bits(&mut random, 3001 * code.k());
        let encode = |options| payload::encode(&code.code(), message.as_slice(), &options, false).unwrap().data;
        let expected = encode(EncodeOptions { explain: true, ..Default::default() });
        assert!(encode(EncodeOptions { portable: true, ..Default::default() }) == expected, "{name}");
    }
}

#[test]
fn the_shortest_codes_match_their_portable_twins_on_noise() {
    use Modification::{Extend, Shorten};
    let mut random = seeded(9);
    let shortened = (0..=7).map(|count| with(hamming(4, 2), &[Shorten { count: count + 1 }]));
    for spec in shortened.chain([
        hamming(3, 2),
        with(hamming(3, 2), &[Extend]),
        hsiao(4),
        cyclic(9, "x + 1", 2),
        bch(12, 2, 2, 1),
    ]) {
        let code = Subject::new(&spec);
        let message = random_bits(&mut random, 5003 * code.k());
        let encode = |portable| {
            payload::encode(&code.code(), message.as_slice(), &EncodeOptions { portable, ..Default::default() }, false)
        };
        let mut coded = encode(false).unwrap().data;
        assert!(encode(true).unwrap().data == coded, "{spec:?}");
        (0..600).for_each(|_| coded.flip(random.random_range(100 * code.n()..5003 * code.n())));
        for (listing, max_errors) in [(Listing::Damaged, None), (Listing::Failed, None), (Listing::Failed, Some(0))] {
            let decode = |portable| {
                let options =
                    DecodeOptions { portable, listing, max_errors, allow_partial: true, ..Default::default() };
                payload::decode(&code.code(), Samples::Hard(coded.as_slice()), &options, None).unwrap()
            };
            assert!(decode(false) == decode(true), "{spec:?}");
        }
    }
}

#[test]
fn max_errors_is_a_limit_for_every_decoder() {
    let mut random = seeded(4);
    for name in ["dvb-rs-204-188", "golay-24-12", "pocsag", "golay-11-6", "nand-bch-512-t8"] {
        let code = Subject::new(&named(name));
        for (errors, max_errors) in [(0, 0), (1, 0), (1, 1), (2, 1), (2, 2), (2, u32::MAX)] {
            let mut word = code.encode(&code.random_symbols(&mut random, code.k()));
            let options =
                DecodeOptions { max_errors: Some(max_errors), ..code.damage(&mut random, &mut word, errors, 0) };
            assert_eq!(code.decode(&word, &options).is_ok(), errors <= max_errors as usize, "{name}");
        }
    }
}

#[test]
fn a_fire_code_corrects_every_burst() {
    let mut random = seeded(5);
    // GSM's control channel code, shortened, and a code at its natural length, whose bursts may wrap.
    for (spec, wraps) in
        [(fire(224, "(x^23 + 1)(x^17 + x^3 + 1)", 12), false), (fire(35, "(x^5 + 1)(x^3 + x + 1)", 3), true)]
    {
        let code = Subject::new(&spec);
        let (n, length) = (code.n(), code.properties().burst_length.unwrap() as usize);
        let message = code.random_symbols(&mut random, code.k());
        for start in 0..if wraps { n } else { n - length + 1 } {
            for _ in 0..4 {
                let mut word = code.encode(&message);
                (start..start + length).for_each(|at| word[at % n] ^= random.random_range(0..2));
                assert_eq!(code.unpack(&code.decode(&word, &DecodeOptions::default()).unwrap().data), message);
            }
        }
    }
    let error = Subject::try_new(&fire(35, "(x^5 + 1)(x^3 + x + 1)", 4)).err().unwrap();
    assert!(error.detail().contains("up to 3"), "{error}");
}

#[test]
fn a_low_rate_code_is_decoded_to_its_true_distance() {
    // The first-order Reed-Muller code of length 32, as the dual of an extended Hamming code.
    let (code, mut random) =
        (Subject::new(&with(hamming(5, 2), &[Modification::Extend, Modification::Dual])), seeded(6));
    assert_eq!((code.k(), code.properties().min_distance, code.properties().t), (6, Some(16), Some(7)));
    for errors in 0..=7 {
        let message = code.random_symbols(&mut random, 6);
        let mut word = code.encode(&message);
        let options = code.damage(&mut random, &mut word, errors, 15 - 2 * errors);
        assert_eq!(code.unpack(&code.decode(&word, &options).unwrap().data), message);
    }
}

#[test]
fn a_large_cyclic_code_is_decoded_to_its_bch_bound() {
    let mut random = seeded(7);
    let locator_field = Some(FieldSpec::with_polynomial(256, "0x187"));
    let designed = BchSpec { n: 255, t: Some(5), locator_field, root_step: Some(7), ..Default::default() };
    let generator = Subject::new(&BlockFamily::Bch(designed).into()).properties().generator.clone().unwrap();
    let code = Subject::new(&cyclic(200, &generator, 2));
    assert_eq!(code.properties().t, Some(5));
    let message = code.random_symbols(&mut random, code.k());
    let mut word = code.encode(&message);
    let options = code.damage(&mut random, &mut word, 5, 0);
    assert_eq!(code.unpack(&code.decode(&word, &options).unwrap().data), message);
}

#[test]
fn chase_comes_close_to_maximum_likelihood() {
    let (code, mut random) = (Subject::new(&with(bch(15, 2, 2, 1), &[Modification::Extend])), seeded(8));
    let messages = (0..128).map(|message: u32| (0..7).map(|bit| message >> bit & 1).collect::<Vec<_>>());
    let book: Vec<_> = messages.map(|message| (code.pack(&message), code.encode(&message))).collect();
    let [mut hard, mut chase, mut best] = [0; 3];
    for _ in 0..2000 {
        let (message, word) = &book[random.random_range(0..128)];
        let soft = noisy(&mut random, &code.pack(word), 0.8);
        let fails = |algorithm| {
            let decoded = payload::decode(
                &code.code(),
                Samples::F32(&soft),
                &DecodeOptions { algorithm, ..Default::default() },
                None,
            );
            u32::from(!decoded.is_ok_and(|decoded| decoded.data == *message))
        };
        (hard, chase) = (hard + fails(Algorithm::BerlekampMassey), chase + fails(Algorithm::Auto));
        let cost = |word: &[u32]| word.iter().zip(&soft).map(|(&bit, soft)| bit as f32 * soft).sum::<f32>();
        best += u32::from(book.iter().any(|(_, other)| cost(other) < cost(word)));
    }
    assert!(best > 50 && chase >= best && 4 * chase < 5 * best && 3 * chase < hard, "{hard} {chase} {best}");
}

#[test]
fn zero_samples_are_erasures_and_flat_samples_are_hard_decisions() {
    let decode = |name, soft: &[f32]| {
        payload::decode(&Subject::new(&named(name)).code(), Samples::F32(soft), &DecodeOptions::default(), None)
    };
    assert_eq!(decode("hamming-7-4", &[1.0, 0.0, 0.0, 1.0, 1.0, 1.0, -1.0]).unwrap().data, bits("0110"));
    assert_eq!(decode("hamming-7-4", &[0.0; 7]).unwrap_err().reason(), Reason::Uncorrectable);
    assert_eq!(
        decode("hamming-8-4", &[-1.0, -1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0]).unwrap_err().reason(),
        Reason::Uncorrectable
    );

    // Four wrong bytes are past the code, unless a zero sample in each gives it away.
    let mut soft = vec![1.0; 32 * 8];
    (0..4).for_each(|byte| soft[8 * byte..8 * byte + 2].copy_from_slice(&[-1.0, 0.0]));
    assert_eq!(decode("cd-rs-32-28", &soft).unwrap().data, Bits::zeros(28 * 8));
    assert!(decode("cd-rs-32-28", &[0.0; 32 * 8]).is_err());
}

#[test]
fn explanations_show_the_working() {
    let code = Subject::new(&bch(15, 3, 2, 1));
    let word = code.unpack(&bits("000000100100111"));
    for (algorithm, telling) in [(Algorithm::Peterson, "determinant"), (Algorithm::BerlekampMassey, "discrepancy")] {
        let explanation = code
            .decode(&word, &DecodeOptions { algorithm, explain: true, ..Default::default() })
            .unwrap()
            .explanations
            .remove(0);
        // Errors at x^10 and x^4 of GF(16): S1 = α^10 + α^4, and the roots are α^5 and α^11.
        assert_eq!(explanation.syndromes, [4, 3, 14, 5, 0, 11]);
        assert_eq!(explanation.locator.as_deref(), Some("9x^2 + 4x + 1"));
        assert_eq!(
            (explanation.positions, explanation.roots, explanation.magnitudes),
            (vec![4, 10], vec![6, 14], vec![1, 1])
        );
        assert!(explanation.steps.iter().any(|step| step.contains(telling)));
    }
    let options = EncodeOptions { explain: true, ..Default::default() };
    let encoded =
        payload::encode(&Subject::new(&hamming(3, 2)).code(), bits("1001").as_slice(), &options, false).unwrap();
    let registers: Vec<_> = encoded.explanations[0]
        .steps
        .iter()
        .filter_map(|step| step.split_once("register ["))
        .map(|(_, bits)| bits)
        .collect();
    assert_eq!(registers, ["0, 1, 1]", "1, 1, 0]", "1, 1, 1]", "1, 1, 0]"]);
}
