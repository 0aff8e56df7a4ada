//! Ordered statistics, against a search of every codeword.

use crate::bits::Bits;
use crate::budget::Budget;
use crate::codes::codec::{Algorithm, DecodeOptions, EncodeOptions};
use crate::codes::samples::Samples;
use crate::codes::spec::{BchSpec, BlockFamily, BlockSpec, Modification, ReedMullerSpec, Spec};
use crate::codes::{Code, builtins, payload};
use crate::testing::{noisy, random_bits, seeded};

fn bch(n: u32, k: u32) -> BlockSpec {
    BlockFamily::Bch(BchSpec { n, k: Some(k), ..BchSpec::default() }).into()
}

fn word(code: &Code, message: &Bits) -> Bits {
    payload::encode(code, message.as_slice(), &EncodeOptions::default(), false).unwrap().data
}

fn decoded(code: &Code, samples: &[f32], algorithm: Algorithm) -> Option<Bits> {
    payload::decode(code, Samples::F32(samples), &DecodeOptions { algorithm, ..Default::default() }, None)
        .ok()
        .map(|decoded| decoded.data)
}

#[test]
fn it_finds_the_likeliest_word_of_a_short_code_whatever_was_done_to_it() {
    let changed = BlockSpec {
        modify: vec![Modification::Extend, Modification::Puncture { positions: vec![2, 20] }],
        ..bch(31, 11)
    };
    let mut random = seeded(1);
    for (spec, bits) in [
        (builtins::find("golay-24-12").unwrap().spec.clone(), 12),
        (Spec::Block(changed), 11),
        (Spec::Block(bch(63, 24)), 8),
        (BlockFamily::ReedMuller(ReedMullerSpec { r: 2, m: 4 }).into(), 11),
    ] {
        let code = Code::build_single(&spec, &Budget::default()).unwrap();
        let words: Vec<_> =
            (0..1 << bits).map(|value| word(&code, &(0..bits).map(|bit| value >> bit & 1 == 1).collect())).collect();
        for _ in 0..25 {
            let samples = noisy(&mut random, &words[77], 1.1);
            let cost = |word: &Bits| {
                word.as_slice().iter().zip(&samples).map(|(bit, sample)| f32::from(bit) * sample).sum::<f32>()
            };
            let likeliest = words.iter().min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap();
            assert_eq!(word(&code, &decoded(&code, &samples, Algorithm::Osd).unwrap()), *likeliest);
        }
        assert_eq!(decoded(&code, &vec![0.0; words[0].len()], Algorithm::Osd), None);
    }
}

#[test]
fn on_a_longer_code_it_is_near_the_likeliest_where_chase_is_not() {
    let (code, mut random) = (Code::build_single(&Spec::Block(bch(127, 64)), &Budget::default()).unwrap(), seeded(2));
    let mut lost = [0, 0];
    for _ in 0..60 {
        let message = random_bits(&mut random, 64);
        let samples = noisy(&mut random, &word(&code, &message), 0.76);
        for (lost, algorithm) in lost.iter_mut().zip([Algorithm::Chase, Algorithm::Osd]) {
            *lost += u32::from(decoded(&code, &samples, algorithm).as_ref() != Some(&message));
        }
    }
    assert!(lost[0] >= 10 && lost[1] <= 1, "{lost:?}");
}
