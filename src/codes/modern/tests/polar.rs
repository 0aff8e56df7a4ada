use rand::RngExt;

use super::*;
use crate::codes::modern::notation::write_positions;
use crate::testing::{bits, noisy, random_bits, seeded};

fn with_list(size: u32) -> DecodeOptions {
    DecodeOptions { list_size: Some(size), ..partial() }
}

/// In 5G's order the (8,4) code is the Reed-Muller code, on the inputs 3, 5, 6 and 7.
#[test]
fn the_rows_of_the_smallest_code_are_those_of_the_transform() {
    let code = build(polar(8, 4));
    assert_eq!(encode(&code, &bits("1000 0100 0010 0001")), bits("11110000 11001100 10101010 11111111"));
    assert_eq!(code.properties().min_distance, Some(4));
}

#[test]
fn a_list_as_long_as_the_code_finds_the_likeliest_word_whatever_is_frozen() {
    let mut random = seeded(1);
    for _ in 0..300 {
        let (n, mut is_frozen) = (2 << random.random_range(0..8), vec![true; 256]);
        (0..random.random_range(1..=5)).for_each(|_| is_frozen[random.random_range(1..n)] = false);
        let code =
            build(ModernFamily::Polar(PolarSpec { n: n as u32, k: None, frozen: write_positions(&is_frozen[..n]) }));
        let k = lengths(&code).0;
        // Magnitudes that quantising leaves in proportion.
        let received: Vec<f32> =
            (0..n).map(|at| [0.5, 1.5][at % 2] * if random.random() { 1.0 } else { -1.0 }).collect();
        let fit = |message: &Bits| {
            encode(&code, message)
                .as_slice()
                .iter()
                .zip(&received)
                .map(|(bit, sample)| if bit { -sample } else { *sample })
                .sum::<f32>()
        };
        let best =
            (0..1 << k).map(|value| fit(&(0..k).map(|bit| value >> bit & 1 == 1).collect())).fold(f32::MIN, f32::max);
        let [found, twin] = [false, true]
            .map(|portable| decode(&code, &received, &DecodeOptions { portable, ..with_list(1 << k) }).unwrap());
        assert!(fit(&found.data) >= best - 0.08 * (n as f32).sqrt() - 0.5, "{:?}", code.spec());
        assert_eq!(found, twin);
    }
}

/// Successive cancellation bit by bit, in floating point. It gives the node's word.
fn cancel(ratios: &[f32], is_frozen: &[bool]) -> Vec<bool> {
    let (first, second) = ratios.split_at(ratios.len() / 2);
    if first.is_empty() {
        return vec![!is_frozen[0] && ratios[0] < 0.0];
    }
    let sums: Vec<_> = first.iter().zip(second).map(|(a, b)| a.abs().min(b.abs()).copysign(a * b)).collect();
    let left = cancel(&sums, &is_frozen[..first.len()]);
    let seconds: Vec<_> =
        first.iter().zip(second).zip(&left).map(|((a, b), &sum)| if sum { b - a } else { b + a }).collect();
    let right = cancel(&seconds, &is_frozen[first.len()..]);
    left.iter().zip(&right).map(|(left, right)| left ^ right).chain(right.clone()).collect()
}

#[test]
fn one_path_does_as_well_as_floating_point_and_longer_lists_do_better() {
    let (code, mut random, mut lost) = (build(with_crc(polar(256, 117), 11, 0x621)), seeded(2), [0; 5]);
    let Code::Modern(modern) = &code else { panic!() };
    let frozen = modern.structure(&Budget::default()).unwrap().frozen.unwrap();
    let is_frozen = crate::codes::modern::notation::read_positions(&frozen, 256).unwrap();
    for _ in 0..400 {
        let message = random_bits(&mut random, 117);
        let word = encode(&code, &message);
        let received = noisy(&mut random, &word, 0.86);
        lost[0] += u32::from(cancel(&received, &is_frozen).into_iter().collect::<Bits>() != word);
        for (lost, size) in lost[1..].iter_mut().zip([1, 3, 12, 32]) {
            *lost += u32::from(decode(&code, &received, &with_list(size)).unwrap().data != message);
        }
    }
    assert!(lost[1].abs_diff(lost[0]) < lost[0] / 10 && lost[1..].is_sorted_by(|a, b| a > b), "{lost:?}");
}

#[test]
fn every_shape_of_5g_block_round_trips_through_noise() {
    let mut random = seeded(3);
    for trial in 0..120 {
        let k = if trial % 2 == 0 {
            random.random_range(12..[20, 500][trial / 2 % 2])
        } else {
            random.random_range(1..=140)
        };
        let code = build(nr_polar(k, random.random_range(k * 5 / 4 + 40..6 * k + 300), trial % 2 == 0));
        let message = random_bits(&mut random, k as usize);
        let received = noisy(&mut random, &encode(&code, &message), 0.3);
        assert_eq!(decode(&code, &received, &watchful()).unwrap().data, message, "{:?}", code.spec());
    }
}

#[test]
fn a_long_code_has_an_order_of_its_own_that_decodes() {
    let (code, mut random) = (build(with_crc(polar(4096, 2024), 24, 0x86_4cfb)), seeded(4));
    let message = random_bits(&mut random, 2024);
    let received = noisy(&mut random, &encode(&code, &message), sigma(&code, 2.0));
    assert_eq!(decode(&code, &received, &watchful()).unwrap().data, message);
}

#[test]
fn a_fault_in_the_spec_is_refused_by_name() {
    for (spec, fault) in [
        (polar(100, 50).into(), "polar.n: n is a power of two"),
        (polar(8, 9).into(), "polar.k: k runs from 1 to 8"),
        (with_crc(polar(8, 2), 8, 7), "polar.k"),
        (ModernFamily::Polar(PolarSpec { n: 8, k: Some(3), frozen: "0-2, 4".into() }).into(), "leave 4 bits"),
        (nr_polar(11, 100, true).into(), "polar.nr.k: k runs from 12"),
        (nr_polar(100, 110, false).into(), "polar.nr.e: e runs from 124"),
    ] {
        assert!(refusal(Spec::clone(&spec)).contains(fault), "{}", refusal(spec));
    }
}
