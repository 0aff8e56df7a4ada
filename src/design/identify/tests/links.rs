//! Whole links, from noisy captures that start and end anywhere.

use rayon::prelude::*;

use super::*;
use crate::codes::report::Status;
use crate::codes::spec::RandomizerPreset::{Ccsds, Ccsds131071, Pn9};
use crate::codes::spec::{ChainSpec, CodeStage, HdlcSpec, HeaderSpec, Stage};

fn named(name: &str, interleave: Option<u32>) -> Stage {
    Stage::Code(Box::new(CodeStage { reference: None, spec: builtins::find(name).unwrap().spec.clone(), interleave }))
}

fn sync(hex: &str) -> Stage {
    Stage::SyncMarker(hex.into())
}

/// Like telemetry: a constant header, a counter, and readings among zeros.
fn telemetry(random: &mut Random, link: &Code, count: u8) -> Vec<Bits> {
    let Code::Chain(chain) = link else { unreachable!() };
    let Spec::Chain(spec) = link.spec() else { unreachable!() };
    let required = chain.required_bits(&EncodeOptions::default()).unwrap();
    let mut frame = |counter: u8| {
        let wanted = spec.min_frame_bytes.map_or(spec.frame_bytes, |least| least.max(30 + u32::from(counter)));
        let len = link.padded_length(8 * u64::from(wanted)) as usize / 8;
        let readings = (3..len).map(|_| if random.random_bool(0.3) { 0 } else { random.random() });
        let mut bits = Bits::from([0x08, 0xd3, counter].into_iter().chain(readings).collect::<Vec<u8>>());
        for &(at, bit) in &required {
            if bits.get(at) != bit {
                bits.flip(at);
            }
        }
        bits
    };
    (0..count).map(&mut frame).collect()
}

fn transmit(link: &Code, frames: &[Bits]) -> Bits {
    let frames: Vec<_> = frames.iter().map(Bits::as_slice).collect();
    payload::encode_frames(link, &frames, &EncodeOptions::default(), false).unwrap().data
}

/// Each burst between stretches of noise, and in either polarity.
fn capture(random: &mut Random, bursts: &[Bits], sigma: f32) -> Vec<f32> {
    let (sign, mut levels) = (if random.random() { 1.0 } else { -1.0 }, Vec::new());
    for burst in bursts.iter().chain([&Bits::default()]) {
        let gap = random.random_range(200..600);
        let gap = random_bits(random, gap);
        levels.extend(noisy(random, &gap, 1.0).into_iter().map(|level| level / 4.0));
        levels.extend(noisy(random, burst, sigma).into_iter().map(|level| sign * level));
    }
    levels
}

/// Identifies the link, and holds the answer to decoding the frames that were sent, but for one at an edge.
fn identified(levels: &[f32], link: &Code, frames: &[Bits]) -> Identified {
    let found = best(&[exact(Samples::F32(levels))], None, link);
    let options = DecodeOptions { auto_sync: found.joining == Some(Joining::AutoSync), ..DecodeOptions::default() };
    let decoded = payload::decode(&found.code, Samples::F32(levels), &options, None);
    let decoded = decoded.unwrap_or_else(|error| panic!("{:?}: {}: {error}", link.spec(), found.finding.reason));
    let good: Vec<_> = decoded.frames.iter().filter(|frame| frame.status != Status::Failed).collect();
    let are_sent = good.iter().all(|frame| frames.iter().any(|sent| sent.bytes() == frame.data));
    assert!(are_sent && good.len() + 1 >= frames.len(), "{:?}: {}", link.spec(), found.finding.reason);
    found
}

#[test]
fn names_every_built_in_link_with_a_marker_or_flags() {
    builtins::all().par_iter().enumerate().for_each(|(seed, builtin)| {
        let Spec::Chain(spec) = &builtin.spec else { return };
        if !spec.stages.iter().any(|stage| matches!(stage, Stage::SyncMarker(_) | Stage::Marker(_) | Stage::Hdlc(_))) {
            return;
        }
        let (mut random, link) = (seeded(seed as u64), build(&builtin.spec));
        let frames = telemetry(&mut random, &link, 3);
        let levels = capture(&mut random, &[transmit(&link, &frames)], 0.25);
        let found = identified(&levels, &link, &frames);
        assert_eq!(found.name.as_ref(), Some(&builtin.name), "{}", found.finding.reason);
    });
}

#[test]
fn names_a_link_with_no_marker_from_its_first_sample() {
    let (mut random, disc) = (seeded(1), build(&builtins::find("cd-circ").unwrap().spec));
    let sent = word(&mut random, &disc, 8 * 24 * 400);
    let found = best(&[packed(sent.slice(256 * 150..256 * 350).to_bits())], None, &disc);
    assert_eq!((found.name.as_deref(), found.joining), (Some("cd-circ"), Some(Joining::MidStream)));
    let television = build(&builtins::find("dvb-s2-short-1-2").unwrap().spec);
    let sent = word(&mut random, &television, 2 * 7032);
    let found = best(&[exact(Samples::F32(&noisy(&mut random, &sent, 0.6)))], Some(Family::Chain), &television);
    assert_eq!(found.name.as_deref(), Some("dvb-s2-short-1-2"));
}

#[test]
fn puts_together_variations_on_the_usual_links() {
    let (dual, conventional) =
        (|depth| named("ccsds-rs-255-223", depth), |depth| named("ccsds-rs-255-223-conventional", depth));
    let (asm, code) = (sync("1acffc1d"), |name| named(name, None));
    let links = [
        (114, vec![conventional(None), Ccsds.into(), asm.clone(), Stage::Differential, code("ccsds-conv")]),
        (223, vec![dual(None), Ccsds.into(), asm.clone(), code("nasa-dsn-conv")]),
        (223, vec![dual(None), Ccsds.into(), asm.clone(), Stage::Nrzi, code("wifi-conv-1-2")]),
        (223, vec![dual(None), asm.clone()]),
        (220, vec![dual(None), Ccsds.into(), asm.clone()]),
        (223, vec![conventional(None), Ccsds.into(), asm.clone(), code("dvb-s-conv-1-2")]),
        (600, vec![conventional(Some(3)), Ccsds131071.into(), asm.clone(), Stage::Nrzi]),
        (478, vec![named("ccsds-rs-255-239", Some(2)), Ccsds.into(), asm.clone(), code("ccsds-conv-3-4")]),
        (40, vec![code("crc-32-iscsi"), Pn9.into(), asm, Stage::Scrambler("x^17+x^12+1".into())]),
        (128, vec![code("ccsds-ar4ja-1-2-1024"), sync("034776c7272895b0")]),
        (100, vec![conventional(None), Ccsds.into(), sync("3c674952")]),
        (400, vec![dual(Some(4)), Ccsds.into(), sync("faf320"), Stage::Differential, code("ccsds-conv")]),
        (188, vec![code("dvb-rs-204-188"), Pn9.into(), sync("e1a6f03b9c52"), code("umts-conv-1-2")]),
        (24, vec![code("crc-16-ibm-3740"), Pn9.into(), sync("b5e3a917"), Stage::Nrzi]),
    ];
    links.into_par_iter().enumerate().for_each(|(seed, (frame_bytes, stages))| {
        let (mut random, link) = (seeded(seed as u64), build(&Spec::Chain(ChainSpec::of(frame_bytes, stages))));
        let frames = telemetry(&mut random, &link, 7);
        let levels = capture(&mut random, &[transmit(&link, &frames)], 0.28);
        let found = identified(&levels, &link, &frames);
        assert!(transmit(&found.code, &frames) == transmit(&link, &frames), "{seed}: {}", found.finding.reason);
    });
}

#[test]
fn finds_an_unknown_marker_behind_the_preamble_of_each_burst() {
    let header = Stage::Header(Box::new(HeaderSpec { bits: 8, ..Default::default() }));
    let varying = |stages| ChainSpec { max_frame_bytes: Some(200), stages, ..ChainSpec::default() };
    let links = [
        ChainSpec::of(20, vec![named("crc-16-kermit", None), Pn9.into(), sync("c94e")]),
        ChainSpec::of(64, vec![named("ccsds-rs-255-223-conventional", None), Ccsds.into(), sync("a7194be2")]),
        varying(vec![header.clone(), named("crc-16-cms", None), Pn9.into(), sync("930b51de")]),
        varying(vec![header, named("crc-16-cms", None), Pn9.into(), sync("7a0e6c31")]),
        varying(vec![named("crc-32", None), Stage::Hdlc(HdlcSpec { opening_flags: Some(6), closing_flags: Some(2) })]),
    ];
    links.into_par_iter().enumerate().for_each(|(seed, spec)| {
        let (mut random, link) = (seeded(seed as u64), build(&Spec::Chain(spec)));
        let frames = telemetry(&mut random, &link, 6);
        let burst = |frame: &Bits| {
            let mut burst = Bits::from(vec![0xaa; 8]);
            burst.append(transmit(&link, std::slice::from_ref(frame)).as_slice());
            burst
        };
        let levels = capture(&mut random, &frames.iter().map(burst).collect::<Vec<_>>(), 0.25);
        assert_eq!(identified(&levels, &link, &frames).name, None);
    });
}

#[test]
fn noise_gets_nothing_and_a_marker_with_no_code_gets_a_clue() {
    let mut random = seeded(2);
    let bits = random_bits(&mut random, 60_000);
    let found = answer(&[exact(Samples::F32(&noisy(&mut random, &bits, 2.0)))], None);
    assert!(found.candidates.is_empty() && found.advice.iter().all(|line| !line.contains("shows")));
    for marker in ["1acffc1d", "7a0e6c31"] {
        let uncoded = build(&Spec::Chain(ChainSpec::of(100, vec![Ccsds.into(), sync(marker)])));
        let Answer { candidates, advice, .. } = answer(&[packed(word(&mut random, &uncoded, 8 * 800))], None);
        assert!(candidates.is_empty(), "{}", candidates[0].finding.reason);
        assert!(advice[0].contains(&format!("{marker} shows 8 times, most often 832 bits apart")), "{advice:?}");
    }
}
