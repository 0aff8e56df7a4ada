//! Frames that fail at first: feedback, erasures, and guessing.

use super::*;
use crate::codes::codec::Listing;
use crate::codes::report::Method;
use crate::links;

/// Frames of real data: a counter, text, a run of zeros, and some noise.
fn frames_for(code: &Code, count: usize, random: &mut Random) -> Vec<Vec<u8>> {
    let bytes = if code.frame().is_none() && code.padded_length(1) < code.properties().k.unwrap().into() {
        code.padded_length(800) / 8
    } else {
        code.padded_length(1) / 8
    };
    let byte = |frame: usize, at: u64, random: &mut Random| match 4 * at / bytes {
        _ if at == 0 => frame as u8,
        0 => b"telemetry "[at as usize % 10],
        1 => 0,
        _ => random.random(),
    };
    (0..count).map(|frame| (0..bytes).map(|at| byte(frame, at, random)).collect()).collect()
}

fn received(code: &Code, samples: &[f32], options: &DecodeOptions, cut: usize) -> Decoded {
    streamed(
        code,
        samples,
        &DecodeOptions { allow_partial: true, listing: Listing::Failed, ..options.clone() },
        cut,
        false,
    )
}

/// How many of the frames came through. Any other that passed is a fault, unless it was guessed.
fn kept(sent: &[Vec<u8>], decoded: &Decoded) -> usize {
    if decoded.frames.is_empty() {
        return decoded.data.bytes().chunks(sent[0].len()).zip(sent).filter(|(got, sent)| got == sent).count();
    }
    let good: Vec<_> = decoded.frames.iter().filter(|frame| frame.status != Status::Failed).collect();
    let is_guess =
        |frame: &&&crate::codes::report::Frame| frame.recovered.is_some_and(|how| how.method == Method::Guessing);
    assert!(
        good.iter().filter(|frame| !is_guess(frame)).all(|frame| sent.contains(&frame.data)),
        "{:?}",
        good.iter().find(|frame| !sent.contains(&frame.data))
    );
    assert_eq!(
        good.iter().filter(|frame| frame.recovered.is_some()).count() as u64,
        decoded.recovered.iter().sum::<u64>()
    );
    sent.iter().filter(|&sent| good.iter().any(|frame| frame.data == *sent)).count()
}

fn fixed(bytes: u32, stages: &[Stage]) -> Code {
    links::build(&Spec::Chain(ChainSpec::of(bytes, stages.to_vec())), &Budget::default()).unwrap()
}

fn deep(depth: u32) -> Stage {
    let Stage::Code(stage) = named("ccsds-rs-255-223") else { panic!() };
    Stage::Code(Box::new(CodeStage { interleave: Some(depth), ..*stage }))
}

#[test]
fn retries_keep_more_frames_of_any_chain_of_that_shape_however_it_is_cut() {
    let (marker, conv) = (marker(), named("ccsds-conv"));
    let mut random = seeded(1);
    for (index, (code, sigma, auto_sync, method)) in [
        (builtin("ccsds-concatenated-depth-4"), 0.86, false, Method::Feedback),
        (builtin("ccsds-concatenated-depth-4"), 0.86, true, Method::Feedback),
        (builtin("ccsds-concatenated"), 0.865, true, Method::Erasures),
        (builtin("ao40-fec"), 0.89, false, Method::Feedback),
        (builtin("usp"), 0.87, false, Method::Erasures),
        (builtin("ccsds-reed-solomon"), 0.412, false, Method::Erasures),
        (fixed(892, &[deep(4), marker.clone(), Stage::Differential, conv.clone()]), 0.855, true, Method::Feedback),
        (fixed(892, &[deep(4), marker.clone(), Stage::Nrzi, named("ccsds-conv-3-4")]), 0.625, true, Method::Feedback),
        (fixed(600, &[deep(3), Stage::Continuous, conv.clone()]), 0.865, false, Method::Feedback),
        (fixed(448, &[part(deep(2), 2, 0), Stage::ReverseBits, conv.clone()]), 0.86, false, Method::Feedback),
    ]
    .into_iter()
    .enumerate()
    {
        let sent = frames_for(&code, 60, &mut random);
        let mut samples = noisy(&mut random, &encode_frames(&code, &sent), sigma);
        if auto_sync {
            samples = noise(&mut random, 3001, 1.0).into_iter().chain(samples.iter().map(|sample| -sample)).collect();
        }
        let options = DecodeOptions { auto_sync, ..DecodeOptions::default() };
        let once = received(&code, &samples, &DecodeOptions { single_pass: true, ..options.clone() }, usize::MAX);
        let (whole, cut) = (received(&code, &samples, &options, usize::MAX), received(&code, &samples, &options, 997));
        let (before, after) = (kept(&sent, &once), kept(&sent, &whole));
        assert!(
            after >= before + 3 && whole.recovered[method as usize] > 0,
            "{index}: {before} {after} {:?}",
            whole.recovered
        );
        assert!(once.recovered == [0; 4] && whole == cut, "{index}");
        assert!(whole.frames.iter().flat_map(|frame| frame.recovered).all(|how| how.chance_wrong < 1e-6));
    }
}

/// A flag with an error in it is a byte, which repairs to a zero in front of a shortened word.
#[test]
fn a_damaged_flag_does_not_lengthen_a_frame() {
    let code = varying(223, &[deep(1), Stage::Hdlc(HdlcSpec { opening_flags: Some(3), closing_flags: None })]);
    let mut sent = encode_frames(&code, &[b"telemetry".into()]);
    sent.flip(19);
    let decoded = payload::decode(&code, Samples::Hard(sent.as_slice()), &partial(), None).unwrap();
    assert_eq!((decoded.good_frames, decoded.failed_frames), (0, 1));
}

#[test]
fn a_good_signal_gives_the_same_answer_with_or_without() {
    let (code, mut random) = (builtin("ccsds-concatenated-depth-2"), seeded(2));
    let sent = frames_for(&code, 10, &mut random);
    let samples = noisy(&mut random, &encode_frames(&code, &sent), 0.75);
    let [once, again] =
        [true, false].map(|single_pass| received(&code, &samples, &DecodeOptions { single_pass, ..partial() }, 5000));
    assert!(once == again && kept(&sent, &again) == 10);
}

/// A word of RS(255,239) that is past repair passes once in 48,000 tries. A CRC inside makes up for that.
#[test]
fn a_weak_code_is_retried_only_under_a_crc() {
    let (weak, marker, mut random) = (named("ccsds-rs-255-239"), marker(), seeded(3));
    for (bytes, crc) in [(239, None), (235, Some(named("crc-32-iso-hdlc")))] {
        let code = fixed(
            bytes,
            &crc.iter().cloned().chain([weak.clone(), marker.clone(), named("ccsds-conv")]).collect::<Vec<_>>(),
        );
        let sent = frames_for(&code, 60, &mut random);
        let decoded = received(&code, &noisy(&mut random, &encode_frames(&code, &sent), 0.81), &partial(), usize::MAX);
        assert!(kept(&sent, &decoded) < 60 || crc.is_some());
        assert_eq!(decoded.recovered != [0; 4], crc.is_some());
    }
}

#[test]
fn a_dropout_is_never_recovered_as_a_frame_of_zeros() {
    let (code, mut random) = (fixed(446, &[deep(2), marker(), named("ccsds-conv")]), seeded(4));
    let sent = frames_for(&code, 12, &mut random);
    let mut samples = noisy(&mut random, &encode_frames(&code, &sent), 0.6);
    for (frame, samples) in samples.chunks_exact_mut(2 * (32 + 4080)).enumerate().filter(|(frame, _)| frame % 2 == 1) {
        samples[64 + 100 * frame..].fill(0.0);
    }
    assert_eq!(kept(&sent, &received(&code, &samples, &partial(), usize::MAX)), 6);
}

#[test]
fn guessing_keeps_most_frames_that_have_only_a_crc_and_says_how_far_to_trust_them() {
    let (crc, marker, mut random) = (named("crc-16-ibm-3740"), Stage::SyncMarker("930b51de".into()), seeded(5));
    for (index, (code, sigma)) in [
        (builtin("ax25"), 0.33),
        (builtin("ax25-g3ruh"), 0.33),
        (builtin("lucky-7"), 0.37),
        (fixed(60, &[crc.clone(), marker.clone(), Stage::Scrambler("x^17+x^12+1".into())]), 0.34),
        (fixed(60, &[crc.clone(), marker.clone(), named("ccsds-conv")]), 0.76),
        (fixed(60, &[crc.clone(), named("ccsds-conv")]), 0.8),
        (fixed(60, std::slice::from_ref(&crc)), 0.35),
    ]
    .into_iter()
    .enumerate()
    {
        let sent = frames_for(&code, 80, &mut random);
        let samples = noisy(&mut random, &encode_frames(&code, &sent), sigma);
        let guessing = DecodeOptions { max_guesses: Some(64), ..partial() };
        let (once, whole) =
            (received(&code, &samples, &partial(), usize::MAX), received(&code, &samples, &guessing, usize::MAX));
        let (before, after) = (kept(&sent, &once), kept(&sent, &whole));
        assert!(after >= before + 8 && once.recovered == [0; 4], "{index}: {before} {after}");
        assert!(whole == received(&code, &samples, &guessing, 333), "{index}");
        let chances = whole
            .frames
            .iter()
            .flat_map(|frame| frame.recovered)
            .chain(whole.blocks.iter().flat_map(|block| block.recovered));
        assert_eq!(
            chances.filter(|how| (3e-5..=0.1).contains(&how.chance_wrong)).count() as u64,
            whole.recovered[Method::Guessing as usize]
        );
        let noise = noise(&mut random, samples.len(), 1.0);
        assert_eq!(
            received(&code, &noise, &DecodeOptions { max_guesses: Some(4096), ..partial() }, usize::MAX).recovered,
            [0; 4]
        );
    }
}

#[test]
fn guessing_is_refused_where_it_cannot_be_done() {
    for (name, soft, guesses) in
        [("ax25", false, 8), ("ax25", true, 5000), ("ccsds-concatenated", true, 8), ("crc-16-xmodem", true, 8)]
    {
        let options = DecodeOptions { soft, max_guesses: Some(guesses), ..partial() };
        assert_eq!(
            payload::check_options(&builtin(name), &options).unwrap_err().field(),
            Some("max_guesses"),
            "{name}"
        );
    }
}

#[test]
fn faint_errors_behind_hdlc_are_erased() {
    let code = fixed(223, &[deep(1), Stage::Hdlc(HdlcSpec { opening_flags: Some(6), closing_flags: None })]);
    let sent = [[vec![0; 200], vec![0x21; 23]].concat()];
    let mut samples = noisy(&mut seeded(5), &encode_frames(&code, &sent), 0.15);
    // Lone ones among zeros leave the stuffing as it was.
    samples[100..].iter_mut().step_by(64).take(18).for_each(|sample| *sample *= -0.1);
    let [once, retried] = [true, false]
        .map(|single_pass| received(&code, &samples, &DecodeOptions { single_pass, ..Default::default() }, 97));
    assert_eq!((kept(&sent, &once), kept(&sent, &retried), retried.recovered[Method::Erasures as usize]), (0, 1, 1));
}
