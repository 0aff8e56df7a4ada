use rand::RngExt;

use super::*;
use crate::codes::builtins;
use crate::design::probability::binomial_tail_mean;
use crate::links;
use crate::testing::seeded;

fn detection(spec: &Spec, message_bits: u64, error_probability: f64) -> Detection {
    let budget = Budget::default();
    analyze(&links::build(spec, &budget).unwrap(), Some(message_bits), Some(error_probability), &budget)
        .unwrap()
        .unwrap()
}

fn close(got: f64, expected: f64) -> bool {
    (got / expected - 1.0).abs() < 1e-9
}

/// The weight of every non-zero multiple, by multiplying.
fn weights(generator: u128, message_bits: u32) -> impl Iterator<Item = u32> {
    (1..1u32 << message_bits).map(move |message| {
        (0..message_bits)
            .filter(|bit| message >> bit & 1 == 1)
            .fold(0, |word, bit| word ^ generator << bit)
            .count_ones()
    })
}

#[test]
fn distances_change_where_koopman_found() {
    for (name, longest, before, after) in
        [("crc-32", 268, 6, 5), ("crc-32", 91_607, 4, 3), ("crc-32", 4_294_967_263, 3, 2), ("xmodem", 32_751, 4, 2)]
    {
        let spec = &builtins::find(name).unwrap().spec;
        let found = [longest, longest + 1].map(|bits| detection(spec, bits, 1e-5).at_length.unwrap().distance);
        assert_eq!(found, [before, after].map(|at_least| Distance { at_least, exact: true }), "{name}");
    }
    let xmodem = detection(&builtins::find("xmodem").unwrap().spec, 64, 0.5);
    assert_eq!((xmodem.period, xmodem.detects_odd, xmodem.burst_length), (Some(32_767u32.into()), true, 16));
}

#[test]
fn searching_and_counting_match_brute_force() {
    let (mut random, budget) = (seeded(1), Budget::default());
    for _ in 0..150 {
        let (width, message_bits) = (random.random_range(1..=14), random.random_range(1..=12));
        let model = CrcModel::plain(width, random.random_range(1..1 << width));
        let (generator, length, p) = (1 << width | model.polynomial, message_bits + width, 0.01_f64);
        let distance = Distance { at_least: weights(generator, message_bits).min().unwrap(), exact: true };
        let chance = |weight: u32| p.powi(weight as i32) * (1.0 - p).powi((length - weight) as i32);
        let found = detection(&Spec::Crc(model.spec()), message_bits.into(), p).at_length.unwrap();
        assert_eq!((found.distance, found.estimated), (distance, false));
        assert!(close(found.undetected_probability, weights(generator, message_bits).map(chance).sum()), "{model:?}");
        if model.polynomial & 1 == 1 {
            assert_eq!(MultipleSearch::new(model, 1 << 30, &budget).distance(length.into()), Ok(distance));
        }
    }
}

#[test]
fn a_perfect_code_miscorrects_whatever_it_cannot_correct() {
    let (golay, p) = (Polynomial::from_bits(0xc75), 0.03);
    let properties = Properties { t: Some(3), ..Properties::default() };
    let found = analyze_length(&golay, 12, &properties, p, &Budget::default()).unwrap();
    assert!(close(found.miscorrection_probability.unwrap(), binomial_tail_mean(23, 3, p, |_| 1.0)));
}

#[test]
fn a_wide_check_is_estimated_and_a_long_search_says_that_it_stopped() {
    let found = detection(&builtins::find("crc-64-xz").unwrap().spec, 2048, 0.5).at_length.unwrap();
    assert!(found.estimated && close(found.undetected_probability, (-64.0_f64).exp2()));
    assert!(!found.distance.exact && found.distance.at_least >= 6);
}
