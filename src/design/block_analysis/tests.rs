use num_bigint::BigInt;

use super::*;
use crate::algebra::FieldSpec;
use crate::codes::block::codewords::count_weights;
use crate::codes::builtins;
use crate::codes::codec::Codec;
use crate::codes::spec::{BchSpec, BlockFamily, BlockSpec, HammingSpec, ReedSolomonSpec, Spec};
use crate::error::Reason;

fn build(spec: impl Into<BlockSpec>) -> BlockCode {
    BlockCode::build(&spec.into(), &Budget::default()).unwrap()
}

fn named(name: &str) -> BlockCode {
    let Spec::Block(spec) = &builtins::find(name).unwrap().spec else { panic!("{name} is no block code") };
    build(spec.clone())
}

fn bch(n: u32, t: u32) -> BlockCode {
    build(BlockFamily::Bch(BchSpec { n, t: Some(t), ..BchSpec::default() }))
}

fn weights(code: &BlockCode) -> Vec<BigInt> {
    weight_distribution(code, &Budget::default()).unwrap()
}

#[test]
fn the_golay_codes_have_their_published_weights() {
    let present = |name| {
        let counts = weights(&named(name)).into_iter().map(|count| u32::try_from(count).unwrap()).enumerate();
        counts.filter(|(_, count)| *count > 0).collect::<Vec<_>>()
    };
    assert_eq!(present("golay-24-12"), [(0, 1), (8, 759), (12, 2576), (16, 759), (24, 1)]);
    assert_eq!(present("golay-23-12")[..4], [(0, 1), (7, 253), (8, 506), (11, 1288)]);
    assert_eq!(present("golay-11-6"), [(0, 1), (5, 132), (6, 132), (8, 330), (9, 110), (11, 24)]);
}

#[test]
fn the_dual_and_the_formula_agree_with_counting() {
    let field = |order| Some(FieldSpec::of_order(order));
    let rs = |n, k, q| {
        build(BlockFamily::ReedSolomon(ReedSolomonSpec { n, k: Some(k), field: field(q), ..Default::default() }))
    };
    let hamming = build(BlockFamily::Hamming(HammingSpec { r: 3, field: field(3), ..Default::default() }));
    for code in [rs(7, 4, 8), rs(6, 5, 7), rs(8, 2, 9), rs(5, 1, 16), hamming, bch(31, 3), bch(25, 2)] {
        let rows: Vec<_> = code.generator_matrix(&Budget::default()).unwrap().rows().map(<[u32]>::to_vec).collect();
        let counted = count_weights(code.field(), &rows, code.n(), &Budget::default()).unwrap();
        assert_eq!(weights(&code), counted.into_iter().map(BigInt::from).collect::<Vec<_>>());
    }
}

#[test]
fn counts_outgrow_64_bits() {
    for (code, bits) in [(named("ccsds-rs-255-223"), 8 * 223), (bch(255, 2), 239)] {
        assert_eq!(weights(&code).iter().sum::<BigInt>(), BigInt::from(1) << bits);
    }
    let error = weight_distribution(&named("nand-bch-512-t8"), &Budget::default()).unwrap_err();
    assert_eq!(error.reason(), Reason::LimitExceeded);
}

#[test]
fn the_exact_distance_goes_past_the_properties() {
    let code = bch(1023, 2);
    assert_eq!((code.properties().min_distance, min_distance(&code, &Budget::default())), (None, Ok(5)));
}

#[test]
fn the_systematic_form_spans_the_code() {
    let Spec::Block(spec) = named("hamming-7-4").spec() else { unreachable!() };
    let (code, budget) = (build(BlockSpec { non_systematic: true, ..spec }), Budget::default());
    let (form, columns) = systematic_form(&code, &budget).unwrap();
    assert_eq!((form, columns), (named("hamming-7-4").generator_matrix(&budget).unwrap(), vec![0, 1, 2, 3]));
    assert_eq!(code.parity_polynomial(&Budget::default()).unwrap().unwrap().to_string(), "x^4 + x^2 + x + 1");
}

#[test]
fn the_standard_array_holds_every_word_once_under_a_lightest_leader() {
    let weight = |word: &Vec<u32>| word.iter().filter(|&&symbol| symbol != 0).count();
    let ternary = build(BlockFamily::Bch(BchSpec {
        n: 7,
        t: Some(1),
        field: Some(FieldSpec::of_order(3)),
        ..Default::default()
    }));
    for code in [named("hamming-8-4"), bch(12, 2), ternary] {
        let (cosets, checks) =
            (standard_array(&code, &Budget::default()).unwrap(), code.parity_check_matrix(&Budget::default()).unwrap());
        let words: std::collections::HashSet<_> = cosets.iter().flat_map(|coset| &coset.words).collect();
        assert_eq!(words.len() as u64, code.field().order().pow(code.n() as u32));
        for Coset { syndrome, leader, words } in &cosets {
            assert!(
                words.iter().all(|word| checks.apply(word, code.field(), &Budget::default()).unwrap() == *syndrome
                    && weight(word) >= weight(leader))
            );
        }
    }
    // The extended Golay code's cosets have leaders of weight 0 to 4 in these numbers.
    let cosets = standard_array(&named("golay-24-12"), &Budget::default()).unwrap();
    assert_eq!(
        [0, 1, 2, 3, 4].map(|w| cosets.iter().filter(|coset| weight(&coset.leader) == w).count()),
        [1, 24, 276, 2024, 1771]
    );
}

#[test]
fn bounds_of_well_known_sizes() {
    let distances = |n, k, q| bounds(n, k, q, &Budget::default()).unwrap().map(|bound| bound.distance);
    // The Hamming and Golay codes are perfect, the simplex code meets Plotkin's and Griesmer's bounds, and a
    // Reed-Solomon code Singleton's.
    assert_eq!(distances(7, 4, 2), [4, 3, 3, 3, 3]);
    assert_eq!(distances(23, 12, 2), [12, 7, 11, 8, 5]);
    assert_eq!(distances(15, 4, 2), [12, 10, 8, 8, 6]);
    assert_eq!(distances(255, 223, 256)[..4], [33, 40, 254, 33]);
}
