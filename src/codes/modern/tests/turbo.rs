use rand::RngExt;
use rand::seq::SliceRandom;

use super::*;
use crate::codes::codec::Algorithm;
use crate::codes::warning::WarningReason;
use crate::testing::{noisy, random_bits, seeded};

fn register(length: u32, generators: &[u32], feedback: u32) -> RegisterSpec {
    let octal = |taps: &u32| format!("{taps:o}");
    RegisterSpec {
        constraint_length: Some(length),
        generators: generators.iter().map(octal).collect(),
        feedback: Some(octal(&feedback)),
    }
}

fn turbo(encoder: RegisterSpec, interleaver: TurboInterleaver, tails: Tails) -> TurboSpec {
    TurboSpec {
        k: None,
        encoders: vec![encoder],
        tap_order: TapOrder::NewestFirst,
        interleaver,
        puncture: Vec::new(),
        tails,
    }
}

/// Our convolutional encoder is another implementation, with published vectors of its own.
#[test]
fn any_turbo_code_is_two_convolutional_codes_side_by_side_and_decodes_alike_on_every_processor() {
    let mut random = seeded(1);
    for trial in 0..60 {
        let (memory, k, parities) =
            (random.random_range(1..=4), random.random_range(2..300), random.random_range(1..=3));
        let feedback = 1 << memory | random.random_range(1..1 << memory);
        let mut generators = vec![feedback];
        generators.extend((0..parities).map(|_| feedback ^ random.random_range(1..1 << memory)));
        let (encoder, mut order) = (register(memory + 1, &generators, feedback), (0..k as u32).collect::<Vec<_>>());
        order.shuffle(&mut random);
        let tails = [Tails::Separate, Tails::Joint, Tails::Truncated][trial % 3];
        let code = build(ModernFamily::Turbo(turbo(encoder.clone(), TurboInterleaver::Order(order.clone()), tails)));
        let message = random_bits(&mut random, k);

        let alone = build(Spec::Convolutional(ConvolutionalSpec { register: encoder, ..ConvolutionalSpec::default() }));
        let [first, second] = [message.clone(), order.iter().map(|&bit| message.get(bit as usize)).collect()]
            .map(|input| encode(&alone, &input));
        let (width, mut wanted) = (generators.len(), Bits::default());
        for step in 0..k + if tails == Tails::Joint { memory as usize } else { 0 } {
            wanted.append(first.slice(step * width..(step + 1) * width));
            wanted.append(second.slice(step * width + 1..(step + 1) * width));
        }
        [first, second]
            .iter()
            .filter(|_| tails == Tails::Separate)
            .for_each(|word| wanted.append(word.slice(k * width..word.len())));
        assert_eq!(encode(&code, &message), wanted);
        assert_eq!(build(code.spec()).spec(), code.spec());

        assert_eq!(decode(&code, &noisy(&mut random, &wanted, 0.2), &watchful()).unwrap().data, message);
        let received = noisy(&mut random, &wanted, 1.3);
        for algorithm in [Algorithm::MaxLogMap, Algorithm::LogMap] {
            let [best, twin] = [false, true]
                .map(|portable| decode(&code, &received, &DecodeOptions { algorithm, portable, ..partial() }).unwrap());
            assert_eq!(best, twin);
        }
    }
}

#[test]
fn lte_has_188_sizes_and_its_buffer_holds_each_bit_once() {
    let sizes =
        crate::codes::modern::tables::LTE.section("qpp").rows_of_numbers().map(|row| row[0] as u32).collect::<Vec<_>>();
    assert_eq!(sizes.len(), 188);
    for k in sizes.into_iter().step_by(9) {
        let message = random_bits(&mut seeded(2), k as usize);
        let ones = |e| encode(&build(lte(k, e)), &message).as_slice().iter().filter(|&bit| bit).count();
        assert_eq!([ones(Some(3 * k + 12)), ones(Some(6 * k + 24)) / 2], [ones(None); 2]);
    }
    assert!(refusal(lte(100, None)).contains("the next is 104"));
}

#[test]
fn a_word_that_is_wrong_is_warned_of_and_a_crc_stops_the_decoder_sooner() {
    let (plain, checked, mut random) =
        (build(lte(1024, None)), build(with_crc(lte(1024, None), 24, 0x80_0063)), seeded(3));
    let (mut iterations, mut wrong, mut unwarned) = ([0, 0], 0, 0);
    for trial in 0..60 {
        let (message, is_weak) = (random_bits(&mut random, 1000), trial % 2 == 0);
        let received = noisy(&mut random, &encode(&checked, &message), sigma(&plain, if is_weak { 0.1 } else { 1.6 }));
        let [without, with] = [&plain, &checked].map(|code| decode(code, &received, &partial()).unwrap());
        let is_wrong = without.data.slice(0..1000).distance(message.as_slice()) > 0;
        wrong += u32::from(is_wrong);
        unwarned += u32::from(
            is_wrong != without.warnings.iter().any(|warning| warning.reason() == WarningReason::NotConverged),
        );
        assert_eq!(with.data != message, with.failed_blocks == 1);
        if !is_weak {
            iterations = [iterations[0] + without.iterations.unwrap(), iterations[1] + with.iterations.unwrap()];
        }
    }
    assert!(wrong >= 8 && unwarned <= 1 && iterations[1] + 10 < iterations[0], "{wrong} {unwarned} {iterations:?}");
}

#[test]
fn a_fault_in_the_spec_is_refused_by_name() {
    let spec =
        |encoder, interleaver, k| ModernFamily::Turbo(TurboSpec { k, ..turbo(encoder, interleaver, Tails::Separate) });
    let (good, qpp) = (register(3, &[7, 5], 7), TurboInterleaver::Qpp { f1: 3, f2: 10 });
    for (spec, fault) in [
        (
            spec(RegisterSpec { feedback: None, ..good.clone() }, qpp.clone(), Some(40)),
            "encoders[0]: a turbo code's encoders are recursive",
        ),
        (spec(register(7, &[0o171, 0o133], 0o171), qpp.clone(), Some(40)), "from 2 to 5"),
        (spec(good.clone(), qpp.clone(), Some(42)), "interleaver: it never takes"),
        (spec(good.clone(), qpp, None), "turbo.k"),
        (spec(good, TurboInterleaver::Order(vec![0, 1, 1]), None), "never takes bit 2"),
    ] {
        assert!(refusal(spec.clone()).contains(fault), "{}", refusal(spec));
    }
}
