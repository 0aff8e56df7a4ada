//! Pushes cut anywhere, shared out over threads, failing, and within a budget.

use std::time::{Duration, Instant};

use super::*;
use crate::codes::codec::{Codec, Listing};
use crate::codes::report::{Encoded, Status};
use crate::error::Reason;
use crate::testing::{noisy, random_bits, seeded};

fn decode_in_pieces(
    code: &Subject,
    mut samples: Samples<'_>,
    options: &DecodeOptions,
    mut piece: impl FnMut() -> usize,
) -> (Decoded, Result<()>) {
    let (mut decoder, mut out) = (code.0.clone().decoder(options).unwrap(), Decoded::default());
    while !samples.is_empty() {
        let head;
        (head, samples) = samples.split_at(piece().min(samples.len()));
        if let Err(error) = decoder.push(head, &mut out) {
            return (out, Err(error));
        }
    }
    let result = decoder.finish(&mut out);
    (out, result)
}

#[test]
fn output_does_not_depend_on_the_cuts() {
    let mut random = seeded(1);
    let deep = |name| BlockSpec { interleave: Some(3), ..named(name) };
    let names = ["hamming-7-4", "golay-24-12", "secded-72-64-hsiao", "jt65", "cd-rs-32-28"];
    for spec in names.map(named).into_iter().chain([deep("cd-rs-28-24"), deep("pocsag"), bch(255, 3, 2, 1)]) {
        let code = Subject::new(&spec);
        let message = random_bits(&mut random, (40 * code.k() + 3) * code.width);
        let coded = payload::encode(&code.code(), message.as_slice(), &EncodeOptions::default(), false).unwrap().data;
        let (mut encoder, mut out, mut at) =
            (code.0.clone().encoder(&EncodeOptions::default()).unwrap(), Encoded::default(), 0);
        while at < message.len() {
            let end = message.len().min(at + random.random_range(0..700));
            encoder.push(message.slice(std::mem::replace(&mut at, end)..end), &mut out).unwrap();
        }
        encoder.finish(&mut out).unwrap();
        assert_eq!(out.data, coded);

        for round in 0..16 {
            let soft = noisy(&mut random, &coded, if round < 8 { 0.38 } else { 0.6 });
            let hard: Bits = soft.iter().map(|&sample| sample < 0.0).collect();
            let [is_soft, allow_partial, streaming] = [1, 2, 4].map(|bit| round & bit != 0);
            let samples = if is_soft { Samples::F32(&soft) } else { Samples::Hard(hard.as_slice()) };
            let erasures = [3, 50, 51, 200].into();
            let options = DecodeOptions { soft: is_soft, allow_partial, streaming, erasures, ..Default::default() };
            let whole = decode_in_pieces(&code, samples, &options, || usize::MAX);
            assert_eq!(decode_in_pieces(&code, samples, &options, || random.random_range(0..900)), whole, "{spec:?}");
            assert_eq!(decode_in_pieces(&code, samples, &options, || 1), whole, "{spec:?}");
        }
    }
}

#[test]
fn threads_change_nothing() {
    let (mut random, pool) = (seeded(2), rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap());
    for (name, bytes) in [("ccsds-rs-255-223", 1_300_001), ("golay-24-12", 100_001)] {
        let code = Subject::new(&named(name));
        let message = Bits::from((0..bytes).map(|_| random.random()).collect::<Vec<u8>>());
        let encode = |parallel| {
            payload::encode(&code.code(), message.as_slice(), &EncodeOptions { parallel, ..Default::default() }, false)
        };
        let mut coded = encode(false).unwrap().data;
        assert!(pool.install(|| encode(true)).unwrap().data == coded);

        (0..coded.len()).step_by(1009).for_each(|at| coded.flip(at));
        let middle = coded.len() / 2;
        (middle..middle + 400).step_by(6).for_each(|at| coded.flip(at));
        for (allow_partial, streaming) in [(true, false), (false, false), (false, true)] {
            let decode = |parallel| {
                let options = DecodeOptions {
                    parallel,
                    allow_partial,
                    streaming,
                    erasures: [7, 700_000].into(),
                    ..Default::default()
                };
                decode_in_pieces(&code, Samples::Hard(coded.as_slice()), &options, || usize::MAX)
            };
            let alone = decode(false);
            assert!(alone.0.failed_blocks > 0 && pool.install(|| decode(true)) == alone, "{name}");
        }
    }
}

#[test]
fn a_failure_leaves_the_good_data_before_it_and_says_what_to_try() {
    let (code, mut random) = (Subject::new(&named("dvb-rs-204-188")), seeded(3));
    let message = code.random_symbols(&mut random, 4 * 188);
    let mut word = code.encode(&message);
    code.damage(&mut random, &mut word[2 * 204..3 * 204], 30, 0);
    word[0] ^= 1;
    for streaming in [false, true] {
        let options = DecodeOptions { streaming, ..Default::default() };
        let (out, result) = decode_in_pieces(&code, Samples::Hard(code.pack(&word).as_slice()), &options, || 1000);
        assert_eq!(code.unpack(&out.data), message[..2 * 188]);
        let error = result.unwrap_err();
        assert!(error.detail().starts_with("block 2 ") && !error.detail().contains("identify"), "{error}");
    }
    for (listing, listed) in [
        (Listing::Damaged, &[Status::Corrected, Status::Failed][..]),
        (Listing::Failed, &[Status::Failed]),
        (Listing::Nothing, &[]),
    ] {
        let decoded =
            code.decode(&word, &DecodeOptions { listing, allow_partial: true, ..Default::default() }).unwrap();
        assert_eq!(decoded.blocks.iter().map(|block| block.status).collect::<Vec<_>>(), listed);
        assert_eq!((decoded.decoded_blocks, decoded.failed_blocks, decoded.corrected), (4, 1, 1));
    }
    let error = Subject::new(&rs(204, 188, 256, 1)).decode(&word, &DecodeOptions::default()).unwrap_err();
    assert!(error.detail().contains("4 of 4 blocks") && error.detail().contains("/v1/identify"), "{error}");
}

#[test]
fn too_many_erasures_are_not_blamed_on_the_conventions() {
    let options = DecodeOptions { erasures: (0..17).collect(), ..Default::default() };
    let error = Subject::new(&named("dvb-rs-204-188")).decode(&[0; 204], &options).unwrap_err();
    assert!(error.detail().starts_with("block 0 has 17 erasures, more than its 16 parity symbols"), "{error}");
    assert!(!error.detail().contains("identify"), "{error}");
}

#[test]
fn reports_count_against_the_budget_until_they_are_taken() {
    let code = Subject::new(&named("hamming-7-4"));
    let damaged = code.pack(&[1, 0, 0, 0, 0, 0, 0].repeat(100));
    let options = DecodeOptions { budget: Budget::new(None, 10_000), ..Default::default() };
    for drains in [true, false] {
        let (mut decoder, mut out) = (code.0.clone().decoder(&options).unwrap(), Decoded::default());
        let result = (0..10).try_for_each(|_| {
            out.blocks.retain(|_| !drains);
            decoder.push(Samples::Hard(damaged.as_slice()), &mut out)
        });
        assert_eq!(result.map_err(|error| error.reason()), if drains { Ok(()) } else { Err(Reason::LimitExceeded) });
    }
    let explained = DecodeOptions { explain: true, ..options.clone() };
    assert_eq!(code.decode(&[0; 700], &explained).unwrap_err().reason(), Reason::LimitExceeded);
    let explained = EncodeOptions { explain: true, budget: options.budget.clone(), ..Default::default() };
    assert_eq!(
        payload::encode(&code.code(), damaged.as_slice(), &explained, false).unwrap_err().reason(),
        Reason::LimitExceeded
    );

    options.budget.cancel();
    let long = Bits::zeros(7 << 20);
    assert_eq!(
        payload::decode(&code.code(), Samples::Hard(long.as_slice()), &options, None).unwrap_err().reason(),
        Reason::DeadlineExceeded
    );
}

#[test]
fn the_deadline_stops_one_long_word() {
    let (spec, mut random) = (rs(65_509, 65_509 - 4096, 1 << 16, 1), seeded(4));
    let budget = || Budget::new(Some(Instant::now() + Duration::from_millis(20)), usize::MAX);
    for non_systematic in [false, true] {
        let code = Subject::new(&BlockSpec { non_systematic, ..spec.clone() });
        let noise = code.random_symbols(&mut random, code.n());
        // Zeros divide at once, so with damage in the parity alone the time goes into finding the errors.
        let damaged = [&vec![0; code.n() - 2048], &noise[..2048]].concat();
        for word in [&noise, &damaged] {
            let outcome = code.decode(word, &DecodeOptions { budget: budget(), ..Default::default() });
            assert_eq!(outcome.err().map(|error| error.reason()), Some(Reason::DeadlineExceeded));
        }
        let message = code.pack(&noise[..code.k()]);
        let options = EncodeOptions { budget: budget(), ..Default::default() };
        let outcome = payload::encode(&code.code(), message.as_slice(), &options, false);
        assert_eq!(outcome.err().map(|error| error.reason()), Some(Reason::DeadlineExceeded));
    }
}

#[test]
fn words_solved_together_come_out_as_they_do_one_by_one() {
    let mut random = seeded(9);
    let deep = BlockSpec { interleave: Some(5), ..named("ccsds-rs-255-223") };
    for spec in [deep, named("dvb-rs-204-188"), named("cd-rs-32-28"), rs(255, 54, 256, 7), bch(63, 5, 2, 1)] {
        let code = Subject::new(&spec);
        let message = random_bits(&mut random, 100 * code.k() * code.width);
        let mut word =
            payload::encode(&code.code(), message.as_slice(), &EncodeOptions::default(), false).unwrap().data;
        let t = code.code().properties().t.unwrap();
        // The damage grows from none to well past repair.
        for _ in 0..85 * t {
            word.flip(random.random_range(0..word.len()).max(random.random_range(0..word.len())));
        }
        for (max_errors, allow_partial) in [(None, true), (Some(t - 1), true), (None, false)] {
            let options = DecodeOptions { max_errors, allow_partial, streaming: true, ..Default::default() };
            let samples = Samples::Hard(word.as_slice());
            let together = decode_in_pieces(&code, samples, &options, || usize::MAX);
            assert_eq!(together, decode_in_pieces(&code, samples, &options, || code.n() * code.width), "{spec:?}");
            assert!(together.0.failed_blocks > 0 && (together.0.corrected > 10 || !allow_partial), "{spec:?}");
        }
    }
}
