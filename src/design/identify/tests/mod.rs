mod calibration;
mod checksums;
mod links;
mod sectors;

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};

use super::*;
use crate::algebra::{Field, FieldSpec, Polynomial, PolynomialKind, PolynomialSearch};
use crate::bits::Bits;
use crate::codes::block::dual_basis;
use crate::codes::codec::{DecodeOptions, EncodeOptions};
use crate::codes::crc::CrcModel;
use crate::codes::samples::Samples;
use crate::codes::spec::{
    BlockFamily, BlockSpec, CyclicSpec, LteTurboSpec, ModernFamily, ModernSpec, ReedSolomonSpec, TapOrder,
};
use crate::codes::{Code, builtins, payload};
use crate::testing::{Random, noisy, random_bits, seeded};

fn build(spec: &Spec) -> Code {
    crate::links::build(spec, &Budget::default()).unwrap()
}

fn encode(code: &Code, message: &Bits) -> Bits {
    payload::encode(code, message.as_slice(), &EncodeOptions::default(), false).unwrap().data
}

fn word(random: &mut Random, code: &Code, message_bits: usize) -> Bits {
    encode(code, &random_bits(random, message_bits))
}

fn exact(samples: Samples<'_>) -> Sample {
    let mut sample = Sample::default();
    sample.extend(samples);
    sample
}

fn packed(word: Bits) -> Sample {
    Sample::of_bytes(word.into_bytes())
}

fn answer(samples: &[Sample], family: Option<Family>) -> Answer {
    identify(samples.into(), family, &Budget::default()).unwrap()
}

fn best(samples: &[Sample], family: Option<Family>, sent: &Code) -> Identified {
    answer(samples, family)
        .candidates
        .into_iter()
        .next()
        .unwrap_or_else(|| panic!("nothing found for {:?}", sent.spec()))
}

/// Two specs are the same code if they code a fresh message alike.
fn assert_same(random: &mut Random, found: &Identified, sent: &Code, message_bits: usize) {
    let message = random_bits(random, message_bits);
    assert!(
        encode(&found.code, &message) == encode(sent, &message),
        "{:?} for {:?}: {}",
        found.code.spec(),
        sent.spec(),
        found.finding.reason
    );
}

#[test]
fn recovers_random_crcs() {
    let mut random = seeded(1);
    for width in [5, 8, 8, 12, 16, 16, 16, 24, 32, 32, 64, 128] {
        let [polynomial, init, xor_out] = [(); 3].map(|()| random.random::<u128>() >> (128 - width));
        let [reflect_in, reflect_out, swap] = random.random::<[bool; 3]>();
        let swap_bytes = swap && width % 8 == 0;
        let model = CrcModel { width, polynomial: polynomial | 1, init, reflect_in, reflect_out, xor_out, swap_bytes };
        let code = build(&Spec::Crc(model.spec()));
        // The wide ones get words that all differ in length.
        let lengths = (0..5 + 60 / width as usize).map(|index| 8 * (20 + if width > 16 { index } else { index % 3 }));
        let samples: Vec<_> = lengths.map(|bits| packed(word(&mut random, &code, bits))).collect();
        assert_same(&mut random, &best(&samples, Some(Family::Crc), &code), &code, 800);
    }
}

#[test]
fn names_built_in_codes_despite_damage() {
    let mut random = seeded(2);
    for (name, message_bits, count, damaged) in [
        ("crc-16-modbus", 48, 1, 0),
        ("crc-32-iscsi", 800, 3, 1),
        ("crc-5-usb", 16, 8, 0),
        ("ccsds-rs-255-223", 8 * 223, 1, 1),
        ("dvb-rs-204-188", 8 * 188, 2, 2),
        ("golay-23-12", 12, 8, 2),
        ("pocsag", 21, 6, 2),
    ] {
        let code = build(&builtins::find(name).unwrap().spec);
        let mut words: Vec<_> = (0..count).map(|_| word(&mut random, &code, message_bits)).collect();
        words[..damaged].iter_mut().for_each(|word| word.flip(9));
        let samples: Vec<_> = words.into_iter().map(packed).collect();
        assert_eq!(best(&samples, None, &code).name.as_deref(), Some(name));
    }
}

#[test]
fn names_ldpc_and_turbo_codes_from_noisy_words() {
    let mut random = seeded(8);
    for name in ["ft8", "ft8-ldpc", "ccsds-tc-128", "wifi-ldpc-648-3-4", "ccsds-ar4ja-1-2-1024", "ccsds-turbo-1-3-1784"]
    {
        let code = build(&builtins::find(name).unwrap().spec);
        let mut received = |_| {
            let sent = word(&mut random, &code, code.properties().k.unwrap() as usize);
            exact(Samples::F32(&noisy(&mut random, &sent, 0.5)))
        };
        assert_eq!(best(&[(); 3].map(&mut received), None, &code).name.as_deref(), Some(name));
    }
}

#[test]
fn finds_the_size_and_redundancy_version_of_an_lte_block() {
    let family = ModernFamily::LteTurbo(LteTurboSpec { k: 112, e: Some(400), rv: 2 });
    let Spec::Crc(crc) = builtins::find("crc-24-lte-a").unwrap().spec.clone() else { unreachable!() };
    let (mut random, code) =
        (seeded(9), build(&Spec::Modern(Box::new(ModernSpec { crc: Some(crc), ..family.into() }))));
    let sent = word(&mut random, &code, 88);
    let found = best(&[exact(Samples::F32(&noisy(&mut random, &sent, 0.6)))], None, &code);
    assert_eq!(found.code.spec(), code.spec());
}

#[test]
fn recovers_random_reed_solomon_codes() {
    let (mut random, budget, binary) = (seeded(3), Budget::default(), Field::binary());
    for (round, width) in [8, 8, 8, 8, 8, 8, 4, 5, 6, 10].into_iter().enumerate() {
        let polynomials = PolynomialSearch::new(&binary, width, PolynomialKind::Irreducible, &budget)
            .unwrap()
            .list(99, &budget)
            .unwrap();
        let (period, dual_basis, depth) = ((1 << width) - 1, round == 0, if round == 1 { 5 } else { 1 });
        let field = FieldSpec::with_polynomial(1 << width, polynomials.choose(&mut random).unwrap().to_hex());
        let n = if depth > 1 { period } else { random.random_range(12..=period.min(255)) };
        let k = n - random.random_range(4..n.min(33));
        let step = (random.random_range(1..period)..)
            .find(|&step| crate::algebra::integers::gcd(step.into(), period.into()) == 1);
        let field = Some(if dual_basis { dual_basis::field() } else { field });
        let family = ReedSolomonSpec {
            n,
            k: Some(k),
            t: None,
            field,
            first_root: Some(random.random_range(0..period)),
            root_step: step,
            dual_basis,
        };
        let code =
            build(&Spec::Block(BlockSpec { interleave: Some(depth), ..BlockFamily::ReedSolomon(family).into() }));
        let message_bits = (k * depth) as usize * width;
        let mut words: Vec<_> = (0..4).map(|_| word(&mut random, &code, message_bits)).collect();
        words[0].flip(3);
        let samples: Vec<_> = words.into_iter().map(packed).collect();
        assert_same(&mut random, &best(&samples, Some(Family::ReedSolomon), &code), &code, message_bits);
    }
}

#[test]
fn recovers_a_code_over_a_prime_field() {
    let (mut random, field) = (seeded(4), Field::of_order(929).unwrap());
    let generator = Polynomial::from_roots((1..=8).map(|exponent| field.exp(exponent)), &field);
    let mut multiple =
        || Polynomial::new((0..20).map(|_| random.random_range(1..929)).collect()).mul(&generator, &field);
    let samples = [(); 2].map(|()| Sample::of_symbols(multiple().descending()));
    let found = answer(&samples, None).candidates;
    assert_eq!(found[0].code.properties().generator, Some(generator.to_string()));
}

#[test]
fn recovers_random_cyclic_codes() {
    let (mut random, binary) = (seeded(5), Field::binary());
    for (period, n) in [(31, 31), (45, 45), (63, 63), (73, 73), (127, 127), (255, 200)] {
        let mut factors = Polynomial::x_n_minus_one(period, &binary).factors(&binary, &Budget::default()).unwrap();
        factors.shuffle(&mut random);
        let generator =
            factors[..3].iter().fold(Polynomial::one(), |product, factor| product.mul(&factor.polynomial, &binary));
        let code = build(
            &BlockFamily::Cyclic(CyclicSpec { n, generator: generator.to_hex(), ..CyclicSpec::default() }).into(),
        );
        let k = code.properties().k.unwrap() as usize;
        let samples: Vec<_> = (0..12).map(|_| exact(Samples::Hard(word(&mut random, &code, k).as_slice()))).collect();
        assert_same(&mut random, &best(&samples, None, &code), &code, k);
    }
}

#[test]
fn recovers_the_conventions_of_every_convolutional_built_in() {
    let mut random = seeded(6);
    for builtin in builtins::all() {
        let Spec::Convolutional(mut spec) = builtin.spec.clone() else { continue };
        let turn = random.random_range(0..spec.register.generators.len());
        spec.register.generators.rotate_left(turn);
        if !spec.puncture.is_empty() {
            spec.puncture.rotate_left(turn);
        }
        spec.invert = (0..spec.register.generators.len() as u32).filter(|_| random.random()).collect();
        spec.tap_order = *[TapOrder::NewestFirst, TapOrder::NewestLast].choose(&mut random).unwrap();
        let sigma = if spec.puncture.is_empty() && builtin.name != "wspr" { 0.6 } else { 0.38 };
        let code = build(&Spec::Convolutional(spec));
        let Code::Convolutional(sent) = &code else { unreachable!() };
        let (coded, period) = (word(&mut random, &code, 2100), sent.puncturing.sent_per_period());
        let skipped = random.random_range(0..period);
        let found = best(
            &[exact(Samples::F32(&noisy(&mut random, &coded, sigma)[skipped..]))],
            Some(Family::Convolutional),
            &code,
        );
        let offset: usize =
            found.finding.reason.split("from sample ").nth(1).unwrap().split(',').next().unwrap().parse().unwrap();
        // Read as the answer says, the bits that were sent must be a path of the trellis.
        let options = DecodeOptions { mid_stream: true, ..DecodeOptions::default() };
        let Spec::Convolutional(mut spec) = found.code.spec() else { unreachable!() };
        spec.termination = Default::default();
        if builtin.name == "wspr" {
            assert_eq!((skipped + offset) % period, 0);
            assert_eq!(found.code.properties().convolutional, code.properties().convolutional);
        } else {
            let aligned = Samples::Hard(coded.slice(skipped + offset..2000));
            let decoded = payload::decode(&build(&Spec::Convolutional(spec)), aligned, &options, None).unwrap();
            assert_eq!(decoded.corrected, 0, "{}: {}", builtin.name, found.finding.reason);
        }
    }
}

#[test]
fn finds_nothing_in_noise_text_or_silence() {
    let mut random = seeded(7);
    let mut cases: Vec<Vec<Sample>> = [(4, 60), (3, 8), (40, 4), (2, 255), (1, 3000)]
        .map(|(count, bytes)| (0..count).map(|_| packed(random_bits(&mut random, 8 * bytes))).collect())
        .into();
    cases.push(vec![packed(random_bits(&mut random, 128)); 9]);
    cases.extend([vec![Sample::default()], vec![Sample::of_symbols(vec![700, 3])]]);
    cases.push(vec![packed((0..8000).map(|_| random.random_bool(0.02)).collect())]);
    cases.push(vec![Sample::of_bytes(vec![0; 64]), Sample::of_bytes(vec![0xff; 255]), Sample::default()]);
    let vocabulary = ["the ", "station ", "heard ", "nothing ", "of ", "it, ", "and\n", "        ", "1200 "];
    let mut text =
        |count| Sample::of_bytes((0..count).flat_map(|_| vocabulary.choose(&mut random).unwrap().bytes()).collect());
    cases.extend([[9, 12, 12, 15].map(&mut text).into(), vec![text(2000)]]);
    cases.push(vec![
        Sample::of_symbols(vec![u32::MAX, 0, 7]),
        Sample::of_symbols(vec![0, 1]),
        Sample::of_bytes(vec![2]),
    ]);
    for (index, samples) in cases.iter().enumerate() {
        let reasons: Vec<_> = answer(samples, None).candidates.into_iter().map(|found| found.finding.reason).collect();
        assert!(reasons.is_empty(), "case {index}: {reasons:?}");
    }
}

#[test]
fn idle_fill_is_no_evidence_of_a_code() {
    let mut nearly_silent = vec![0; 204];
    nearly_silent[7] = 0x47;
    let fills = [Sample::of_bytes(vec![0x55; 255]), Sample::of_symbols(vec![5; 63]), Sample::of_bytes(nearly_silent)];
    let named = fills.map(|fill| {
        let found = answer(&[fill], None).candidates;
        found.into_iter().next().map(|found| found.finding.reason)
    });
    assert_eq!(named, [None, None, None]);
}
