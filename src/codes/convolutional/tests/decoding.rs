use rand::RngExt;

use super::*;
use crate::codes::convolutional::viterbi::wide::Wide;
use crate::codes::convolutional::viterbi::{Ends, Run};
use crate::codes::payload::{Framing, PayloadDecoder, PayloadEncoder};
use crate::codes::report::{Encoded, Status};
use crate::codes::samples::SampleFormat;
use crate::error::Reason;
use crate::testing::{bits, noisy, random_bits, seeded};

fn misfit(samples: &[f32], coded: &Bits) -> f64 {
    let wrong = samples.iter().zip(coded.as_slice().iter()).filter(|&(&sample, bit)| (sample < 0.0) != bit);
    wrong.map(|(sample, _)| f64::from(sample.abs())).sum()
}

#[test]
fn every_shape_encodes_as_the_reference_and_round_trips() {
    let mut random = seeded(10);
    for spec in menagerie() {
        let (code, inputs) = (build(&spec), spec.inputs.len().max(1));
        for steps in [0, 1, 2, 7, 29, 255, 256, 700, 4096 / inputs + 90, 9001] {
            let message = random_bits(&mut random, code.padded_length((steps * inputs) as u64) as usize);
            let coded = encode(&code, &message);
            assert_eq!(coded, reference_encode(&spec, &message), "{spec:?} at {steps}");
            assert_eq!(coded.len() as u64, code.coded_length(message.len() as u64));
            let decoded =
                payload::decode(&code, Samples::Hard(coded.as_slice()), &DecodeOptions::default(), None).unwrap();
            assert_eq!(decoded.status(), Status::Clean, "{spec:?} at {steps}");
            assert_eq!(decoded.data, message, "{spec:?} at {steps}");
        }
    }
}

#[test]
fn short_frames_match_brute_force() {
    let mut random = seeded(11);
    for spec in menagerie() {
        let (code, inputs) = (build(&spec), spec.inputs.len().max(1));
        for length in [inputs, 6, 9 / inputs * inputs].map(|bits| code.padded_length(bits as u64) as usize) {
            let words: Vec<Bits> = all_messages(length).map(|message| reference_encode(&spec, &message)).collect();
            for _ in 0..12 {
                let sent = &words[random.random_range(0..words.len())];
                let samples = noisy(&mut random, sent, 1.1);
                let best = words.iter().map(|word| misfit(&samples, word)).fold(f64::INFINITY, f64::min);
                for explain in [false, true] {
                    let decoded = decode(&code, &samples, &DecodeOptions { explain, ..Default::default() });
                    assert!(
                        (misfit(&samples, &encode(&code, &decoded.data)) - best).abs() < 1e-9,
                        "{spec:?} at {length}"
                    );
                }
            }
        }
    }
}

#[test]
fn the_vector_path_is_near_maximum_likelihood() {
    let mut random = seeded(12);
    let points = [
        ("ccsds-conv", 2.0),
        ("ccsds-conv-3-4", 3.0),
        ("ccsds-conv-7-8", 4.0),
        ("umts-conv-1-3", 1.0),
        ("conv-7-5", 3.0),
    ];
    for (name, eb_n0_db) in points {
        let code = builtin(name);
        let Code::Convolutional(inner) = &code else { unreachable!() };
        let message = random_bits(&mut random, 150_000);
        let sigma = (2.0 * inner.rate() * 10_f64.powf(eb_n0_db / 10.0)).powf(-0.5);
        let samples = noisy(&mut random, &encode(&code, &message), sigma as f32);
        let run = Run { samples: Samples::F32(&samples), first_step: 0, steps: message.len() + inner.tail_steps() };
        let ends = Ends { start: Some(0), lead: 0, tail_steps: inner.tail_steps() };
        let best = Wide::new(inner, &[run], &Budget::default()).decode(ends, None).unwrap();
        let least = best.steps(0, message.len()).distance(message.as_slice());
        // Short windows have the shortest segments, and so the most seams.
        for window_bits in [None, Some(2048), Some(64)] {
            let decoded = decode(&code, &samples, &DecodeOptions { window_bits, ..Default::default() });
            let ours = decoded.data.as_slice().distance(message.as_slice());
            assert!(
                least > 200 && ours as f64 <= 1.12 * least as f64,
                "{name}, {window_bits:?}: {ours} against {least}"
            );
        }
    }
}

#[test]
fn output_depends_on_neither_chunks_threads_nor_kernels() {
    let mut random = seeded(13);
    for (index, spec) in menagerie().iter().enumerate().filter(|(_, spec)| spec.termination != Termination::TailBiting)
    {
        let (code, message) = (build(spec), random_bits(&mut random, 8 * 3 * 400));
        let coded = encode(&code, &message);
        let (mut encoder, mut encoded) =
            (PayloadEncoder::new(&code, &Default::default(), false).unwrap(), Encoded::default());
        (0..message.len()).step_by(25).for_each(|at| encoder.push(message.slice(at..at + 25), &mut encoded).unwrap());
        encoder.finish(&mut encoded).unwrap();
        assert_eq!(encoded.data, coded);

        let samples = noisy(&mut random, &coded, 0.8);
        let (format, bytes) = match index % 3 {
            0 => (SampleFormat::I8, samples.iter().map(|sample| (sample * 30.0) as i8 as u8).collect()),
            1 => (SampleFormat::F32, samples.iter().flat_map(|sample| sample.to_le_bytes()).collect()),
            _ => (SampleFormat::PackedBits, samples.iter().map(|&sample| sample < 0.0).collect::<Bits>().into_bytes()),
        };
        let framing = Framing { format, ..Framing::default() };
        let options =
            DecodeOptions { window_bits: [Some(4096), Some(64), Some(1001)][index / 3 % 3], ..Default::default() };
        let whole = payload::decode_bytes(&code, &bytes, &options, framing).unwrap();
        let received = samples.iter().zip(encode(&code, &whole.data).as_slice().iter().collect::<Vec<_>>());
        let erased = |sample: f32| format == SampleFormat::I8 && (sample * 30.0) as i8 == 0;
        let changed = received.filter(|&(&sample, bit)| !erased(sample) && (sample < 0.0) != bit).count();
        assert_eq!(whole.corrected, changed as u64, "{spec:?}");
        for (size, parallel, portable) in [(1, false, false), (777, false, true), (9001, true, false)] {
            let options = DecodeOptions { parallel, portable, streaming: size == 1, ..options.clone() };
            let (mut decoder, mut out) = (PayloadDecoder::new(&code, &options, framing).unwrap(), Decoded::default());
            bytes.chunks(size).for_each(|chunk| decoder.push(chunk, &mut out).unwrap());
            decoder.finish(&mut out).unwrap();
            assert!(out == whole, "{spec:?} in chunks of {size}");
        }
    }
}

/// Integers are read where they lie, and a stream on a pool shares its windows out.
#[test]
fn integer_samples_decode_as_the_floats_that_they_stand_for() {
    let mut random = seeded(15);
    for (name, auto_sync) in [("ccsds-conv", false), ("ccsds-conv-3-4", false), ("ccsds-conv", true)] {
        let (code, message) = (builtin(name), random_bits(&mut random, 30_000));
        let mut samples = noisy(&mut random, &encode(&code, &message), 0.6);
        samples[9000..9300].fill(0.0);
        let words: Vec<i16> = samples.iter().map(|sample| (sample * 900.0) as i16).collect();
        let bytes: Vec<u8> = samples.iter().map(|sample| (128.0 - sample * 40.0) as u8).collect();
        let of_words = (
            words.iter().flat_map(|word| word.to_le_bytes()).collect(),
            words.iter().map(|&word| word.into()).collect(),
        );
        let of_bytes: (_, Vec<f32>) = (bytes.clone(), bytes.iter().map(|&byte| 127.5 - f32::from(byte)).collect());
        for (format, (bytes, floats)) in [(SampleFormat::I16, of_words), (SampleFormat::U8, of_bytes)] {
            let options = DecodeOptions { auto_sync, allow_partial: true, streaming: true, ..Default::default() };
            let wanted = payload::decode(&code, Samples::F32(&floats), &options, None).unwrap();
            assert!(wanted.corrected > 1000);
            let (options, framing) =
                (DecodeOptions { parallel: true, ..options }, Framing { format, ..Framing::default() });
            let (mut decoder, mut out) = (PayloadDecoder::new(&code, &options, framing).unwrap(), Decoded::default());
            bytes.chunks(30_001).for_each(|chunk| decoder.push(chunk, &mut out).unwrap());
            decoder.finish(&mut out).unwrap();
            assert!(out == wanted, "{name} in {format:?}");
        }
    }
}

#[test]
fn gain_follows_a_fade_and_survives_a_wild_sample() {
    let (code, mut random) = (builtin("ccsds-conv"), seeded(14));
    let message = random_bits(&mut random, 20_000);
    let mut samples = noisy(&mut random, &encode(&code, &message), 0.45);
    samples.iter_mut().enumerate().for_each(|(at, sample)| *sample *= 0.999_f32.powi(at as i32));
    samples[5000] = 1e30;
    assert_eq!(decode(&code, &samples, &DecodeOptions::default()).data, message);
}

#[test]
fn mid_stream_needs_neither_end() {
    let (code, mut random) = (build(&recursive(ConvolutionalSpec::of(5, &[23, 35]), 23)), seeded(15));
    let message = random_bits(&mut random, 6000);
    let samples = noisy(&mut random, &encode(&code, &message), 0.1);
    for (from, to) in [(100, 5900), (7, 90)] {
        let decoded =
            decode(&code, &samples[2 * from..2 * to - 1], &DecodeOptions { mid_stream: true, ..Default::default() });
        assert_eq!((decoded.data, decoded.corrected), (message.slice(from..to).to_bits(), 0));
    }
}

#[test]
fn erasures_and_max_errors_apply() {
    let (code, message) = (builtin("conv-7-5"), bits("10110011"));
    let mut damaged = encode(&code, &message);
    (4..8).for_each(|at| damaged.flip(at));
    let run = |options| payload::decode(&code, Samples::Hard(damaged.as_slice()), &options, None);
    assert_ne!(run(DecodeOptions::default()).unwrap().data, message);
    assert_eq!(run(DecodeOptions { erasures: [4, 5, 6, 7].into(), ..Default::default() }).unwrap().data, message);
    let detect = DecodeOptions { max_errors: Some(0), ..Default::default() };
    assert_eq!(run(detect.clone()).unwrap_err().reason(), Reason::Uncorrectable);
    assert_eq!(run(DecodeOptions { allow_partial: true, ..detect }).unwrap().status(), Status::Failed);
}

#[test]
fn an_explanation_shows_the_survivors() {
    let code = builtin("conv-7-5");
    // 1011 and its tail send 11 10 00 01 01 11.
    let received = bits("11 10 10 01 01 11");
    let options = DecodeOptions { explain: true, ..Default::default() };
    let decoded = payload::decode(&code, Samples::Hard(received.as_slice()), &options, None).unwrap();
    let explanation = &decoded.explanations[0];
    assert_eq!(explanation.path, [0, 2, 1, 2, 3, 1, 0]);
    assert_eq!(explanation.positions, [4]);
    assert_eq!(explanation.trellis[0].metrics, [2.0, -1.0, 0.0, -1.0]);
    assert_eq!(explanation.trellis[1].metrics, [3.0, 0.0, 3.0, 2.0]);
    assert_eq!(explanation.trellis[5].metrics[0], 1.0);
}

#[test]
fn bits_whose_samples_are_all_erased_are_a_failure() {
    let mut random = seeded(16);
    for (name, length, erased) in [("conv-7-5", 4, 0..12), ("ccsds-conv", 40_000, 50_001..50_016), ("wspr", 50, 0..162)]
    {
        let code = builtin(name);
        let sent = encode(&code, &random_bits(&mut random, length));
        let mut samples = noisy(&mut random, &sent, 0.1);
        samples[erased].fill(0.0);
        let error = payload::decode(&code, Samples::F32(&samples), &DecodeOptions::default(), None).unwrap_err();
        assert_eq!(error.reason(), Reason::Uncorrectable, "{name}");
        let partial = decode(&code, &samples, &DecodeOptions { allow_partial: true, ..Default::default() });
        assert_eq!((partial.status(), partial.blocks.len()), (Status::Failed, 1), "{name}");
    }
}

#[test]
fn lost_bits_are_found_across_windows_and_at_the_ends() {
    let mut random = seeded(17);
    let options = DecodeOptions { window_bits: Some(64), allow_partial: true, ..Default::default() };
    for termination in [Termination::ZeroTail, Termination::Truncated, Termination::TailBiting] {
        let code = build(&ConvolutionalSpec { termination, ..builtins::convolutional::ccsds() });
        let sent = encode(&code, &random_bits(&mut random, 300));
        let (samples, steps) = (noisy(&mut random, &sent, 0.1), sent.len() / 2);
        // A bit touches seven steps, or as many as a truncated frame has left.
        for (first, count) in (0..steps).flat_map(|first| [(first, 6), (first, 7)]) {
            let mut samples = samples.clone();
            let erased = (first..first + count).filter(|&step| step < steps || termination == Termination::TailBiting);
            erased.for_each(|step| samples[2 * (step % steps)..][..2].fill(0.0));
            let lost = (count == 7 && first < 300) || (termination == Termination::Truncated && first + count >= steps);
            let failed = decode(&code, &samples, &options).status() == Status::Failed;
            assert_eq!(failed, lost, "{termination:?}, {count} steps from {first}");
        }
    }
}
