mod disc;
mod framing;
mod modern;
mod payloads;
mod recovery;
mod stages;
mod standards;
mod trust;

use rand::RngExt;

use crate::bits::Bits;
use crate::budget::Budget;
use crate::codes::codec::{DecodeOptions, EncodeOptions};
use crate::codes::payload::{self, Framing, PayloadDecoder};
use crate::codes::report::{Decoded, Status};
use crate::codes::samples::{SampleFormat, Samples};
use crate::codes::spec::*;
use crate::codes::{Code, builtins};
use crate::error::{Reason, Result};
use crate::links;
use crate::testing::{Random, bits, noise, noisy, random_bits, seeded};

const MARKER: u64 = 0x1acf_fc1d;
/// A marker and a Reed-Solomon word.
const UNIT: usize = 32 + 8 * 255;

fn inline(spec: Spec) -> Stage {
    Stage::Code(Box::new(CodeStage { reference: None, spec, interleave: None }))
}

fn named(name: &str) -> Stage {
    inline(builtins::find(name).unwrap().spec.clone())
}

fn builtin(name: &str) -> Code {
    links::build(&builtins::find(name).unwrap().spec, &Budget::default()).unwrap()
}

fn try_varying(most: u32, stages: &[Stage]) -> Result<Code> {
    let spec = ChainSpec { max_frame_bytes: Some(most), ..ChainSpec::of(0, stages.to_vec()) };
    links::build(&Spec::Chain(spec), &Budget::default())
}

fn varying(most: u32, stages: &[Stage]) -> Code {
    try_varying(most, stages).unwrap()
}

fn hdlc() -> Stage {
    Stage::Hdlc(HdlcSpec::default())
}

fn header(spec: HeaderSpec) -> Stage {
    Stage::Header(Box::new(spec))
}

fn length_byte() -> Stage {
    header(HeaderSpec { bits: 8, ..HeaderSpec::default() })
}

fn part(stage: Stage, skip_first: u32, skip_last: u32) -> Stage {
    Stage::Part(Box::new(stage), PartSpec { skip_first, skip_last })
}

fn encode_frames(code: &Code, frames: &[Vec<u8>]) -> Bits {
    let frames: Vec<_> = frames.iter().map(|frame| frame[..].into()).collect();
    payload::encode_frames(code, &frames, &EncodeOptions::default(), false).unwrap().data
}

fn partial() -> DecodeOptions {
    DecodeOptions { allow_partial: true, ..DecodeOptions::default() }
}

/// Gaussian noise of unit power.
/// What a stream of floats gives, in pushes of `cut` samples with a flush after each if asked.
fn streamed(code: &Code, samples: &[f32], options: &DecodeOptions, cut: usize, flushes: bool) -> Decoded {
    let (options, framing) = (
        DecodeOptions { streaming: true, ..options.clone() },
        Framing { format: SampleFormat::F32, ..Framing::default() },
    );
    let (mut decoder, mut out) = (PayloadDecoder::new(code, &options, framing).unwrap(), Decoded::default());
    for chunk in samples.chunks(cut) {
        decoder.push(bytemuck::cast_slice(chunk), &mut out).unwrap();
        if flushes {
            decoder.flush(&mut out).unwrap();
        }
    }
    decoder.finish(&mut out).unwrap();
    out
}

fn good_frames(decoded: &Decoded) -> Vec<Vec<u8>> {
    decoded.frames.iter().filter(|frame| frame.status != Status::Failed).map(|frame| frame.data.clone()).collect()
}

fn marker() -> Stage {
    Stage::SyncMarker(format!("{MARKER:x}"))
}

fn ccsds_randomizer() -> Stage {
    RandomizerPreset::Ccsds.into()
}

fn block(rows: u32, columns: u32, symbol_bits: u32) -> Stage {
    Stage::Interleaver(InterleaverSpec::Block { rows, columns, symbol_bits: Some(symbol_bits) })
}

fn forney(branches: u32, delay: u32) -> Stage {
    Stage::Interleaver(InterleaverSpec::Forney { branches, delay, symbol_bits: None })
}

fn try_chain(frame_bytes: u32, stages: &[Stage]) -> Result<Code> {
    links::build(&Spec::Chain(ChainSpec::of(frame_bytes, stages.to_vec())), &Budget::default())
}

fn chain(frame_bytes: u32, stages: &[Stage]) -> Code {
    try_chain(frame_bytes, stages).unwrap()
}

fn encode(code: &Code, message: &Bits) -> Bits {
    payload::encode(code, message.as_slice(), &EncodeOptions::default(), false).unwrap().data
}

fn decode(code: &Code, received: &Bits) -> Result<Decoded> {
    payload::decode(code, Samples::Hard(received.as_slice()), &DecodeOptions::default(), None)
}

fn join(parts: &[&Bits]) -> Bits {
    parts.iter().flat_map(|part| part.as_slice().iter()).collect()
}

/// No randomiser, so that shifted and complemented words decode and only the search can tell them from real ones.
fn bare_link(random: &mut Random, frames: usize) -> (Code, Bits, Bits) {
    let (code, message) = (chain(223, &[named("ccsds-rs-255-223"), marker()]), random_bits(random, frames * 8 * 223));
    let sent = encode(&code, &message);
    (code, message, sent)
}

fn statuses(decoded: &Decoded) -> Vec<Status> {
    decoded.frames.iter().map(|frame| frame.status).collect()
}

#[test]
fn plain_stages_send_what_their_definitions_say() {
    let sent = |stage: Stage, message: &[u8]| {
        encode(&chain(message.len() as u32, &[stage]), &message.to_vec().into()).into_bytes()
    };
    // The first bits of the sequence, as CCSDS 131.0-B prints them.
    assert_eq!(sent(ccsds_randomizer(), &[0; 5]), [0xff, 0x48, 0x0e, 0xc0, 0x9a]);
    let custom = SequenceSpec::Custom { polynomial: "x^3+x+1".into(), seed: Some("0b100".into()) };
    assert_eq!(sent(Stage::Randomizer(custom.into()), &[0; 2]), bits("1001011 1001011 10").into_bytes());
    assert_eq!(sent(Stage::Differential, &[0b1011_0001, 0]), [0b1101_1110, 0]);
    assert_eq!(sent(block(2, 3, 8), &[1, 2, 3, 4, 5, 6, 7, 8, 9, 10]), [1, 4, 2, 5, 3, 6, 7, 10, 8, 9]);
    assert_eq!(sent(forney(3, 1), &[1, 2, 3, 4, 5, 6, 7]), [1, 0, 0, 4, 2, 0, 7, 5, 3, 0, 0, 6, 0]);
}

#[test]
fn mixtures_round_trip_however_they_are_cut() {
    let nested = Spec::Chain(ChainSpec::of(4, vec![named("crc-16-xmodem"), named("conv-7-5")]));
    let nested = inline(nested);
    let chains = [
        chain(
            223,
            &[named("ccsds-rs-255-223"), ccsds_randomizer(), marker(), Stage::Differential, named("ccsds-conv-7-8")],
        ),
        chain(
            188,
            &[
                named("dvb-rs-204-188"),
                marker(),
                ccsds_randomizer(),
                forney(12, 17),
                named("dvb-s-conv-3-4"),
                block(7, 9, 3),
            ],
        ),
        chain(5, &[named("crc-16-xmodem"), named("lte-tbcc"), block(12, 14, 1), ccsds_randomizer(), marker()]),
        chain(7, &[named("wspr"), forney(4, 2)]),
        chain(30, &[named("crc-32"), marker(), named("golay-24-12"), block(24, 5, 1)]),
        chain(12, &[nested, marker()]),
        chain(9, &[marker(), Stage::Differential]),
    ];
    let mut random = seeded(40);
    for (index, code) in chains.iter().enumerate() {
        assert_eq!(links::build(&code.spec(), &Budget::default()).unwrap().spec(), code.spec());
        for frames in [0, 1, 6] {
            let message = random_bits(&mut random, frames * code.properties().k.unwrap() as usize);
            let sent = encode(code, &message);
            assert_eq!(sent.len() as u64, code.coded_length(message.len() as u64));
            let packed =
                payload::decode_bytes(code, sent.bytes(), &DecodeOptions::default(), Framing::default()).unwrap();
            assert_eq!((packed.status(), &packed.data), (Status::Clean, &message), "chain {index}, {frames} frames");

            let sigma = if index == chains.len() - 1 { 0.2 } else { 0.4 };
            let bytes: Vec<u8> =
                noisy(&mut random, &sent, sigma).iter().flat_map(|sample| sample.to_le_bytes()).collect();
            let framing = Framing { format: SampleFormat::F32, ..Framing::default() };
            let whole = payload::decode_bytes(code, &bytes, &DecodeOptions::default(), framing).unwrap();
            assert_eq!(whole.data, message, "chain {index}, {frames} frames");
            let (mut decoder, mut out) =
                (PayloadDecoder::new(code, &DecodeOptions::default(), framing).unwrap(), Decoded::default());
            bytes.chunks(37).for_each(|chunk| decoder.push(chunk, &mut out).unwrap());
            decoder.finish(&mut out).unwrap();
            assert!(out == whole, "chain {index}, {frames} frames");
        }
    }
}

#[test]
fn frames_are_found_after_junk_in_either_polarity() {
    let mut random = seeded(41);
    let (code, message, sent) = bare_link(&mut random, 3);
    for junk in [0, 1, 16, 40, 5000] {
        let mut received = join(&[&random_bits(&mut random, junk), &sent, &random_bits(&mut random, 3000)]);
        [0, 9, 17, 31].iter().for_each(|at| received.flip(junk + at));
        for inverted in [false, true] {
            let decoded = decode(&code, &received).unwrap();
            assert_eq!((decoded.status(), &decoded.data), (Status::Clean, &message), "{junk} bits of junk");
            assert_eq!((decoded.frames[1].offset, decoded.frames[1].inverted), ((junk + UNIT) as u64, inverted));
            received.invert();
        }
    }
}

#[test]
fn weak_markers_are_bridged_from_either_side() {
    let mut random = seeded(42);
    let (code, message, sent) = bare_link(&mut random, 6);
    let mut received = join(&[&random_bits(&mut random, 777), &sent]);
    for (frame, wrong) in [(0, 19), (2, 10), (3, 18), (5, 21)] {
        (0..wrong).for_each(|at| received.flip(777 + frame * UNIT + at));
    }
    assert_eq!(decode(&code, &received).unwrap().data, message);
}

#[test]
fn a_marker_inside_the_data_leads_nowhere() {
    let mut random = seeded(43);
    let code = chain(223, &[named("ccsds-rs-255-223"), marker()]);
    let frame = |random: &mut Random, at: usize| {
        let mut frame = random_bits(random, at);
        frame.push_word(MARKER, 32);
        join(&[&frame, &random_bits(random, 8 * 223 - at - 32)])
    };
    let frames = [frame(&mut random, 803), frame(&mut random, 16), frame(&mut random, 16), frame(&mut random, 1000)];
    let mut sent = encode(&code, &join(&frames.each_ref()));
    // The false marker of the third frame is now the better one, and the shifted word behind it decodes.
    (0..8).for_each(|at| sent.flip(2 * UNIT + at));
    let decoded = decode(&code, &sent.slice(100..sent.len()).to_bits()).unwrap();
    assert_eq!(statuses(&decoded), [Status::Clean; 3]);
    assert_eq!(decoded.data, join(&[&frames[1], &frames[2], &frames[3]]));
}

#[test]
fn a_slip_of_whole_bytes_gives_no_shifted_frame() {
    let mut random = seeded(44);
    let (code, message, sent) = bare_link(&mut random, 4);
    let slipped = [
        sent.slice(0..UNIT).to_bits(),
        random_bits(&mut random, 24),
        sent.slice(UNIT..3 * UNIT - 16).to_bits(),
        sent.slice(3 * UNIT..4 * UNIT).to_bits(),
    ];
    let decoded = decode(&code, &join(&slipped.each_ref())).unwrap();
    // The third frame reads equally well as having lost its first two bytes or its last two.
    assert_eq!(statuses(&decoded), [Status::Clean, Status::Clean, Status::Failed, Status::Clean]);
    assert_eq!(decoded.data.bytes(), [&message.bytes()[..446], &message.bytes()[669..]].concat());
}

#[test]
fn no_dropout_flip_or_slip_makes_a_wrong_frame_good() {
    const SAMPLES: usize = 2 * UNIT;
    let code = builtin("ccsds-concatenated");
    let mut random = seeded(47);
    let message = random_bits(&mut random, 4 * 8 * 223);
    let sent = noisy(&mut random, &encode(&code, &message), 0.3);
    let faults: [fn(&mut Vec<f32>, usize); 9] = [
        |samples, at| samples[at..at + SAMPLES].fill(0.0),
        |samples, at| samples[at..at + SAMPLES].fill(1.0),
        |samples, at| samples[at..].iter_mut().for_each(|sample| *sample = -*sample),
        |samples, at| drop(samples.drain(at..at + 32)),
        |samples, at| drop(samples.splice(at..at, [1.0; 80])),
        |samples, at| samples[at..].fill(0.0),
        |samples, at| drop(samples.drain(at..at + 80)),
        |samples, at| drop(samples.drain(at..at + 1)),
        |samples, at| samples.insert(at, 1.0),
    ];
    for (index, fault) in faults.iter().enumerate() {
        for (bit, auto_sync) in
            [0, 24, 32, 40, 60, 100, 140, 1000, 2050].into_iter().flat_map(|bit| [(bit, false), (bit, true)])
        {
            let mut samples = sent.clone();
            fault(&mut samples, SAMPLES + 2 * bit);
            let options = DecodeOptions { auto_sync, mid_stream: true, ..Default::default() };
            let decoded = payload::decode(&code, Samples::F32(&samples), &options, None).unwrap();
            let frames: Vec<_> = decoded.data.bytes().chunks(223).collect();
            let was_sent = |frame: &&[u8]| message.bytes().chunks(223).any(|sent| sent == *frame);
            assert!(frames.iter().all(was_sent), "fault {index} at bit {bit}, auto_sync {auto_sync}");
            let recovers = index != 5 && (auto_sync || samples.len().abs_diff(sent.len()) != 1);
            assert!(!recovers || frames.last() == Some(&&message.bytes()[669..]), "fault {index} at bit {bit}");
        }
    }
}

#[test]
fn erasures_that_no_code_fills_fail_the_frame() {
    for (stages, erased) in [(vec![marker()], 33..34), (vec![named("crc-16-xmodem"), marker()], 32..64)] {
        let code = chain(2, &stages);
        let options = DecodeOptions { erasures: erased.collect(), ..Default::default() };
        let outcome =
            payload::decode(&code, Samples::Hard(encode(&code, &vec![0x68, 0x69].into()).as_slice()), &options, None);
        assert_eq!(outcome.unwrap_err().reason(), Reason::Uncorrectable);
    }
}

#[test]
fn an_erasure_reaches_the_next_difference_across_any_cut() {
    let code = chain(2, &[marker(), Stage::Differential, block(2, 4, 1)]);
    let sent = encode(&code, &vec![0x68, 0x69].into());
    let mut samples: Vec<u8> = sent.as_slice().iter().map(|bit| if bit { -100_i8 } else { 100 } as u8).collect();
    // The marker's last level, from which the frame's first bit is told.
    samples[31] = 0;
    for cut in [samples.len(), 1] {
        let framing = Framing { format: SampleFormat::I8, ..Framing::default() };
        let (mut decoder, mut out) =
            (PayloadDecoder::new(&code, &DecodeOptions::default(), framing).unwrap(), Decoded::default());
        samples.chunks(cut).for_each(|chunk| decoder.push(chunk, &mut out).unwrap());
        assert_eq!(decoder.finish(&mut out).map_err(|error| error.reason()), Err(Reason::Uncorrectable), "{cut}");
    }
}

#[test]
fn very_short_bursts_in_noise_are_found() {
    let (code, mut random) =
        (chain(8, &[named("crc-32"), ccsds_randomizer(), marker(), named("ccsds-conv")]), seeded(48));
    let (message, mut samples) = (random_bits(&mut random, 64 * 30), Vec::new());
    for frame in 0..30 {
        samples.extend(noisy(&mut random, &Bits::zeros(9001), 0.8).iter().map(|sample| sample - 1.0));
        let sent = encode(&code, &message.slice(64 * frame..64 * (frame + 1)).to_bits());
        samples.extend(noisy(&mut random, &sent, 0.3));
    }
    let options = DecodeOptions { auto_sync: true, ..Default::default() };
    assert_eq!(payload::decode(&code, Samples::F32(&samples), &options, None).unwrap().data.len(), message.len());
}

#[test]
fn failed_frames_are_counted_and_left_out() {
    let mut random = seeded(45);
    let (code, message, mut sent) = bare_link(&mut random, 5);
    for frame in [0, 2] {
        (0..40).for_each(|byte| sent.flip(frame * UNIT + 40 + 8 * byte));
    }
    sent.flip(UNIT + 500);
    sent.resize(sent.len() - 900);
    let decoded = decode(&code, &sent).unwrap();
    assert_eq!(statuses(&decoded), [Status::Failed, Status::Corrected, Status::Failed, Status::Clean, Status::Failed]);
    assert_eq!((decoded.status(), decoded.failed_frames, decoded.corrected), (Status::Failed, 3, 1));
    assert!(decoded.frames[0].data.is_empty());
    assert_eq!(decoded.data.bytes(), [&message.bytes()[223..446], &message.bytes()[669..892]].concat());

    for hopeless in [sent.slice(0..UNIT).to_bits(), random_bits(&mut random, 200_000)] {
        assert_eq!(decode(&code, &hopeless).unwrap_err().reason(), Reason::Uncorrectable);
    }
}

#[test]
fn a_frame_that_is_never_found_fails_a_message_of_known_length() {
    let mut random = seeded(49);
    let message = random_bits(&mut random, 3 * 8 * 223);
    let bits = Some(message.len() as u64);
    let bare = [named("ccsds-rs-255-223"), marker()];
    let concatenated = [named("ccsds-rs-255-223"), marker(), named("ccsds-conv")];
    // Under a convolutional code the input is a whole transmission, so its length tells the message's.
    for (stages, message_bits) in [(&bare[..], bits), (&concatenated, bits), (&concatenated, None)] {
        let code = chain(223, stages);
        let sent = encode(&code, &message);
        let kept = sent.len() * 2 / 3;
        let received = join(&[&sent.slice(0..kept).to_bits(), &random_bits(&mut random, sent.len() - kept)]);
        let decoded =
            payload::decode(&code, Samples::Hard(received.as_slice()), &DecodeOptions::default(), message_bits)
                .unwrap();
        assert_eq!((decoded.status(), decoded.frames.len(), decoded.failed_blocks), (Status::Failed, 2, 1));
        assert_eq!(decoded.data.bytes(), &message.bytes()[..446]);
    }
}

#[test]
fn a_gap_of_whole_frames_is_counted_as_lost() {
    let mut random = seeded(49);
    let (code, _, sent) = bare_link(&mut random, 2);
    for (gap, lost) in [(3 * UNIT, 3), (3 * UNIT + 8, 0)] {
        let (first, second) = (sent.slice(0..UNIT).to_bits(), sent.slice(UNIT..2 * UNIT).to_bits());
        let decoded = decode(&code, &join(&[&first, &random_bits(&mut random, gap), &second])).unwrap();
        assert_eq!((decoded.good_frames, decoded.failed_frames, decoded.failed_blocks), (2, lost, lost));
    }
}

#[test]
fn a_failed_frame_does_not_let_message_bits_cut_off_good_ones() {
    let (code, _, mut sent) = bare_link(&mut seeded(50), 3);
    (0..40).for_each(|byte| sent.flip(UNIT + 40 + 8 * byte));
    let outcome = payload::decode(&code, Samples::Hard(sent.as_slice()), &DecodeOptions::default(), Some(8 * 223));
    assert_eq!(outcome.unwrap_err().reason(), Reason::InvalidData);
}

#[test]
fn without_a_marker_a_bad_frame_is_an_error() {
    let code = chain(4, &[named("crc-32"), ccsds_randomizer()]);
    let mut sent = encode(&code, &vec![7; 12].into());
    sent.flip(70);
    assert!(decode(&code, &sent).unwrap_err().detail().contains("frame 1"));
}

#[test]
fn auto_sync_finds_every_frame_of_every_burst_under_every_rotation() {
    let mut random = seeded(46);
    // Under the rate 5/6 code a quarter turn is itself a codeword, which only the marker can tell.
    for (inner, differential, sigma) in
        [("ccsds-conv", false, 0.7), ("ccsds-conv-5-6", false, 0.42), ("wifi-conv-3-4", true, 0.45)]
    {
        let mut stages = vec![named("ccsds-rs-255-223"), ccsds_randomizer(), marker()];
        stages.extend(differential.then_some(Stage::Differential).into_iter().chain([named(inner)]));
        let (code, mut message, mut samples) = (chain(223, &stages), Bits::default(), Vec::new());
        for turn in 0..8 {
            let burst = random_bits(&mut random, 8 * 223 * (1 + turn % 3));
            let mut sent = encode(&code, &burst);
            sent.resize(sent.len().next_multiple_of(2));
            let gap = Bits::zeros(random.random_range(15_000..30_000));
            samples.extend(noisy(&mut random, &gap, sigma).iter().map(|sample| sample - 1.0));
            samples.extend(noisy(&mut random, &sent, sigma).as_chunks().0.iter().flat_map(|&[i, q]| {
                let (i, q) = if turn & 4 == 0 { (i, q) } else { (q, i) };
                [if turn & 1 == 0 { i } else { -i }, if turn & 2 == 0 { q } else { -q }]
            }));
            message.append(burst.as_slice());
        }
        let options = DecodeOptions { auto_sync: true, ..Default::default() };
        let decoded = payload::decode(&code, Samples::F32(&samples), &options, None).unwrap();
        assert!(decoded.data == message, "{inner}: {} of {} bits", decoded.data.len(), message.len());
    }
}

#[test]
fn each_trellis_option_goes_to_the_stage_that_uses_it() {
    let message = Bits::from(vec![0x68, 0x69]);
    let refused = |stages: &[&str], max_steps, traceback_depth| {
        let code = chain(2, &stages.iter().map(|name| named(name)).collect::<Vec<_>>());
        let options = DecodeOptions { max_steps, traceback_depth, ..Default::default() };
        let decoded = payload::decode(&code, Samples::Hard(encode(&code, &message).as_slice()), &options, None);
        decoded.map(|decoded| assert_eq!(decoded.data, message)).err().map(|error| error.field().unwrap().to_owned())
    };
    assert_eq!(refused(&["wspr", "gsm-conv"], Some(10_000), Some(40)), None);
    assert_eq!(refused(&["crc-16-xmodem", "gsm-conv"], Some(10_000), None).unwrap(), "max_steps");
    assert_eq!(refused(&["crc-16-xmodem", "wspr"], None, Some(40)).unwrap(), "traceback_depth");
}

#[test]
fn the_ccsds_links_have_the_standard_lengths() {
    for (name, depth) in [("", 1), ("-depth-2", 2), ("-depth-3", 3), ("-depth-4", 4), ("-depth-5", 5), ("-depth-8", 8)]
    {
        let code = builtin(&format!("ccsds-concatenated{name}"));
        assert_eq!(
            (code.properties().k, code.properties().n),
            (Some(8 * 223 * depth), Some(2 * (32 + 8 * 255 * depth)))
        );
    }
}

#[test]
fn bad_chains_name_their_stage() {
    let zero_seed = SequenceSpec::Custom { polynomial: "x^3+x+1".into(), seed: Some("0".into()) };
    for (frame_bytes, stages, field, cause) in [
        (0, vec![marker()], "chain.frame_bytes", "from 1"),
        (4, vec![], "chain.stages", "from 1"),
        (4, vec![marker(), marker()], "chain.stages[1]", "one sync marker"),
        (4, vec![Stage::SyncMarker("1acffc1g".into())], "chain.stages[0].sync_marker", "hex"),
        (4, vec![marker(), named("lte-tbcc")], "chain.stages[1]", "before the sync marker"),
        (4, vec![named("conv-7-5"), named("ccsds-rs-255-223")], "chain.stages[1]", "68 bits"),
        (4, vec![block(u32::MAX, u32::MAX, 64)], "chain.stages[0].interleaver", "limit"),
        (4, vec![forney(0, 1)], "chain.stages[0].interleaver", "at least 1"),
        (4, vec![Stage::Randomizer(zero_seed.into())], "chain.stages[0].randomizer.seed", "not all zero"),
        (4, vec![named("umts-conv-1-3"); 5], "chain.stages[4]", "128 times"),
    ] {
        let error = try_chain(frame_bytes, &stages).err().unwrap();
        assert!(error.field() == Some(field) && error.detail().contains(cause), "{error}");
    }
}
