//! One set of laws, over every family, symbol order and modification.

use std::ops::ControlFlow;

use super::*;
use crate::codes::block::structure::codewords;
use crate::codes::block::word::Method;
use crate::codes::codec::{Algorithm, Codec};
use crate::error::Reason;
use crate::testing::seeded;

fn families() -> Vec<BlockSpec> {
    vec![
        rs(7, 3, 8, 1),
        rs(7, 4, 8, 0),
        rs(6, 3, 7, 1),
        rs(8, 3, 9, 3),
        rs(9, 3, 16, 9),
        rs(7, 2, 256, 1),
        bch(15, 2, 2, 1),
        bch(15, 1, 2, 0),
        bch(13, 1, 2, 3),
        bch(8, 2, 3, 1),
        bch(10, 2, 4, 1),
        cyclic(7, "x^3 + x^2 + 1", 2),
        cyclic(14, "x^6 + x^2 + 1", 2),
        cyclic(17, "x^8 + x^5 + x^4 + x^3 + 1", 2),
        cyclic(6, "x + 1", 2),
        named("golay-11-6"),
        fire(15, "x^6 + x^5 + x^4 + x^3 + 1", 3),
        hamming(3, 2),
        hamming(2, 4),
        hamming(2, 5),
        hsiao(4),
        rm(0, 3),
        rm(1, 3),
        rm(2, 3),
        rm(1, 4),
        rm(2, 4),
        from_generator(&["1100010", "0110001", "0011101", "0001011"], 2),
        from_generator(&["11010100", "01101010", "10111001"], 2),
        from_generator(&["1 2 3 4 1 0", "2 2 1 0 4 3"], 5),
        from_checks(&["0001111", "0110011", "1010101"], 2),
    ]
}

/// Every family under every option, with every modification that it accepts.
fn subjects() -> Vec<Subject> {
    use Modification::{Augment, Dual, Expurgate, Extend, Lengthen, Shorten};
    let shorten = || Shorten { count: 1 };
    let modifications = [
        vec![],
        vec![shorten()],
        vec![Extend],
        vec![puncture(&[5])],
        vec![puncture(&[1])],
        vec![Expurgate],
        vec![Augment],
        vec![Expurgate, Lengthen],
        vec![Dual],
        vec![shorten(), Dual],
        vec![Extend, Dual],
        vec![puncture(&[4]), Extend],
        vec![Extend, puncture(&[0, 4]), shorten()],
        vec![puncture(&[1]), Expurgate],
    ];
    let mut subjects = Vec::new();
    for modify in &modifications {
        let before = subjects.len();
        for family in families() {
            for (non_systematic, lowest_degree_first) in [(false, false), (true, false), (false, true)] {
                match Subject::try_new(&BlockSpec {
                    non_systematic,
                    lowest_degree_first,
                    ..with(family.clone(), modify)
                }) {
                    Ok(subject) => subjects.push(subject),
                    Err(error) => {
                        let field = error.field().unwrap();
                        assert!(field.starts_with("modify[") || field == "non_systematic", "{family:?}: {error}");
                    }
                }
            }
        }
        assert!(subjects.len() >= before + 12, "too few families take {modify:?}");
    }
    subjects
}

#[test]
fn matrices_and_distances_agree_with_the_encoder() {
    let (mut random, budget) = (seeded(1), Budget::default());
    for code in subjects() {
        let (field, spec) = (code.field(), &code.spec);
        let (generator, checks) =
            (code.generator_matrix(&budget).unwrap(), code.parity_check_matrix(&Budget::default()).unwrap());
        assert!(generator.mul(&checks.transpose(), field).is_zero(), "{spec:?}");
        assert_eq!(generator.rank(field, &budget), Ok(code.k()), "{spec:?}");
        assert_eq!(checks.rank(field, &budget), Ok(code.n() - code.k()), "{spec:?}");
        for _ in 0..5 {
            let message = code.random_symbols(&mut random, code.k());
            assert_eq!(code.encode(&message), generator.combine_rows(&message, field), "{spec:?} is not linear");
        }

        // The distance is the fewest columns of the check matrix that are dependent.
        let dependent = |mask: &u32| {
            let columns: Vec<usize> = (0..code.n()).filter(|column| mask >> column & 1 == 1).collect();
            checks.select_columns(&columns).rank(field, &budget) != Ok(columns.len())
        };
        let any_dependent =
            |count: usize| (0..1_u32 << code.n()).filter(|m| m.count_ones() == count as u32).any(|m| dependent(&m));
        let distance = code.distance;
        if code.n() <= 12 {
            assert!(!any_dependent(distance.at_least - 1), "{spec:?}");
            assert!(!distance.exact || any_dependent(distance.at_least), "{spec:?}");
        }
        assert!(code.structure.designed_distance <= distance.at_least, "{spec:?}");

        let again = Subject::new(spec);
        assert_eq!((&again.spec, again.properties()), (spec, code.properties()));
        assert_eq!(again.generator_matrix(&budget), Ok(generator));
    }
}

#[test]
fn every_length_round_trips_at_every_depth() {
    let mut random = seeded(2);
    for (code, interleave) in subjects().iter().zip([None, Some(2), None, Some(3)].into_iter().cycle()) {
        let code = Subject::new(&BlockSpec { interleave, ..code.spec.clone() });
        let mut last_coded = None;
        for len in 0..=2 * code.depth * code.k() + 1 {
            let (message, bits) = (code.random_symbols(&mut random, len), (len * code.width) as u64);
            let encoded =
                payload::encode(&code.code(), code.pack(&message).as_slice(), &EncodeOptions::default(), true);
            let (coded, exact) = (encoded.unwrap().data, code.padded_length(bits) == bits);
            assert_eq!(coded.len() as u64, code.coded_length(code.padded_length(bits)), "{:?}", code.spec);
            if exact {
                assert!(last_coded.replace(coded.len()) < Some(coded.len()), "{:?}", code.spec);
            }
            let mut word = code.unpack(&coded);
            let errors = usize::from(len > 0 && code.properties().t > Some(0));
            let options = code.damage(&mut random, &mut word, errors, 0);
            let received = code.pack(&word);
            let decoded =
                payload::decode(&code.code(), Samples::Hard(received.as_slice()), &options, (!exact).then_some(bits));
            let decoded = decoded.unwrap_or_else(|error| panic!("{:?} at {len}: {error}", code.spec));
            assert_eq!(code.unpack(&decoded.data), message, "{:?}", code.spec);
            assert_eq!(positions(&decoded), differences(&word, &code.unpack(&coded)), "{:?}", code.spec);
        }
    }
}

/// What twice the errors plus the erasures may come to.
fn capacity(code: &BlockCode, method: Method) -> usize {
    match method {
        Method::BerlekampMassey | Method::Peterson => code.structure.algebraic_capacity().unwrap(),
        Method::Table(_) | Method::Search => code.distance.at_least - 1,
        Method::Majority => code.structure.majority_capacity().unwrap(),
        Method::Trapping => 1,
    }
}

#[test]
fn every_decoder_corrects_within_capacity_and_gives_only_near_codewords_beyond() {
    let mut random = seeded(3);
    let algorithms = [
        Algorithm::Auto,
        Algorithm::SyndromeTable,
        Algorithm::Peterson,
        Algorithm::BerlekampMassey,
        Algorithm::MajorityLogic,
    ];
    for code in subjects() {
        for (algorithm, method) in algorithms.map(|algorithm| (algorithm, Method::choose(&code, algorithm))) {
            let Ok(method) = method else { continue };
            let pairs =
                (0..=code.n()).flat_map(|errors| (0..=code.n() - errors).map(move |erasures| (errors, erasures)));
            for (errors, erasures) in
                pairs.filter(|(errors, erasures)| 2 * errors + erasures <= capacity(&code, method) + 3)
            {
                let message = code.random_symbols(&mut random, code.k());
                let mut word = code.encode(&message);
                let options = DecodeOptions { algorithm, ..code.damage(&mut random, &mut word, errors, erasures) };
                let context =
                    || format!("{:?} by {method:?}, {errors} errors, {:?}, {word:?}", code.spec, options.erasures);
                let within = 2 * errors + erasures <= capacity(&code, method) && errors <= code.radius(method);
                match code.decode(&word, &options) {
                    Ok(decoded) => {
                        assert!(!within || code.unpack(&decoded.data) == message, "{}", context());
                        let changed = differences(&word, &code.encode(&code.unpack(&decoded.data)));
                        assert_eq!(
                            (positions(&decoded), decoded.corrected),
                            (changed.clone(), changed.len() as u64),
                            "{}",
                            context()
                        );
                        let wrong = changed.iter().filter(|at| !options.erasures.contains(at)).count();
                        let bounded = method != Method::Trapping && code.distance.exact;
                        assert!(!bounded || 2 * wrong + erasures < code.distance.at_least, "{}", context());
                    }
                    Err(error) => assert!(!within && error.reason() == Reason::Uncorrectable, "{}: {error}", context()),
                }
            }
        }
    }
}

#[test]
fn every_word_of_a_small_space_decodes_as_brute_force_does() {
    let budget = Budget::default();
    let is_small = |code: &Subject| code.field().order().saturating_pow(code.n() as u32) <= 1 << 12;
    let small: Vec<_> =
        subjects().into_iter().filter(|code| is_small(code) && code.method != Method::Trapping).collect();
    assert!(small.len() > 100);
    for code in small {
        let all = |rows: Vec<Vec<u32>>| {
            let mut words = Vec::new();
            let visit = |word: &[u32]| {
                words.push(word.to_vec());
                ControlFlow::<()>::Continue(())
            };
            codewords::walk(code.field(), &rows, code.n(), &budget, visit).unwrap();
            words
        };
        let codewords = all(code.generator_matrix(&budget).unwrap().rows().map(<[u32]>::to_vec).collect());
        let space = all(crate::algebra::Matrix::identity(code.n()).rows().map(<[u32]>::to_vec).collect());
        let options = DecodeOptions { allow_partial: true, ..DecodeOptions::default() };
        let decoded = code.decode(&space.concat(), &options).unwrap();
        let (repaired, t) = (code.encode(&code.unpack(&decoded.data)), code.radius(code.method));
        let failed = decoded.blocks.iter().filter(|block| block.positions.is_empty()).map(|block| block.index as usize);
        let failed: std::collections::HashSet<usize> = failed.collect();
        for (index, (word, repaired)) in space.iter().zip(repaired.chunks(code.n())).enumerate() {
            let near = codewords.iter().find(|codeword| codeword.iter().zip(word).filter(|(a, b)| a != b).count() <= t);
            assert_eq!(near.map(|near| &near[..]), (!failed.contains(&index)).then_some(repaired), "{:?}", code.spec);
        }
    }
}
