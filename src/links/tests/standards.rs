//! Every built-in link, on a pass of bursts in noise.

use super::*;
use crate::links;

fn links() -> impl Iterator<Item = (&'static str, Code)> {
    let is_searched = |code: &Code| matches!(code, Code::Chain(chain) if chain.has_framing());
    let chains = builtins::all()
        .iter()
        .filter(|builtin| matches!(builtin.spec, Spec::Chain(_)) && !builtin.name.contains("depth"));
    chains.map(|link| (link.name.as_str(), builtin(&link.name))).filter(move |(_, code)| is_searched(code))
}

/// A frame of a size that the link takes, with runs of zeros and of ones, as telemetry has.
fn telemetry(code: &Code, random: &mut Random) -> Vec<u8> {
    let most = code.properties().k.unwrap().min(2400);
    let len = code.padded_length(random.random_range(1..=most).into()) as usize;
    let mut frame = random_bits(random, len).into_bytes();
    frame[len / 32..len / 16].fill(0);
    frame[len / 16..len / 12].fill(0xff);
    let (Code::Chain(chain), mut frame) = (code, Bits::from(frame)) else { panic!("a link is a chain") };
    for (at, bit) in chain.required_bits(&EncodeOptions::default()).unwrap() {
        if frame.get(at) != bit {
            frame.flip(at);
        }
    }
    frame.into_bytes()
}

fn searching(name: &str) -> DecodeOptions {
    DecodeOptions { auto_sync: name.contains("concatenated") || name.contains("dvb"), ..partial() }
}

#[test]
fn each_link_is_a_spec_and_round_trips() {
    let mut random = seeded(90);
    for (name, code) in links() {
        assert_eq!(links::build(&code.spec(), &Budget::default()).unwrap().spec(), code.spec(), "{name}");
        let frames: Vec<_> = (0..4).map(|_| telemetry(&code, &mut random)).collect();
        let decoded = payload::decode_bytes(
            &code,
            encode_frames(&code, &frames).bytes(),
            &DecodeOptions::default(),
            Framing::default(),
        );
        let decoded = decoded.unwrap_or_else(|error| panic!("{name}: {error}"));
        assert_eq!((decoded.status(), good_frames(&decoded)), (Status::Clean, frames), "{name}");
    }
}

#[test]
fn a_perfect_pass_loses_nothing_and_counts_no_loss() {
    let mut random = seeded(91);
    for (name, code) in links() {
        let (mut frames, mut samples) = (Vec::new(), Vec::new());
        for burst in 0..5 {
            let sent: Vec<_> = (0..1 + burst % 2).map(|_| telemetry(&code, &mut random)).collect();
            let gap = 2 * random.random_range(20_000..30_000);
            samples.extend(noise(&mut random, gap, 1.0));
            // A scrambler needs a preamble to settle, as a demodulator does.
            let signal = noisy(&mut random, &encode_frames(&code, &sent), 0.15);
            samples.extend([1.0; 32].iter().chain(&signal).map(|sample| if burst < 2 { *sample } else { -sample }));
            samples.resize(samples.len().next_multiple_of(2), 0.1);
            frames.extend(sent);
        }
        samples.extend(noise(&mut random, 30_000, 1.0));
        let whole = streamed(&code, &samples, &searching(name), samples.len(), false);
        assert!(good_frames(&whole) == frames, "{name}: {} of {} frames", whole.good_frames, frames.len());
        assert_eq!((whole.failed_blocks, whole.link.lost_locks), (0, 0), "{name}");
        assert!(streamed(&code, &samples, &searching(name), 333, false) == whole, "{name}");
        assert!(good_frames(&streamed(&code, &samples, &searching(name), 7001, true)) == frames, "{name} with flushes");
    }
}

#[test]
fn a_weak_pass_gives_no_wrong_frame_however_it_is_cut() {
    let mut random = seeded(92);
    for (name, code) in links().filter(|(name, _)| !name.contains("dvb")) {
        let frames: Vec<_> = (0..12).map(|_| telemetry(&code, &mut random)).collect();
        let sent = encode_frames(&code, &frames);
        // The signal fades from clean to hopeless, with a dropout on the way.
        let mut samples: Vec<f32> = noisy(&mut random, &sent, 0.0);
        let len = samples.len();
        noise(&mut random, len, 1.0)
            .iter()
            .enumerate()
            .for_each(|(at, noise)| samples[at] += noise * (at as f32 / len as f32).powi(2) * 1.3);
        samples[len / 3..len / 3 + len / 10].fill(0.0);
        let whole = streamed(&code, &samples, &searching(name), len, false);
        assert!(whole.good_frames >= 2 && good_frames(&whole).iter().all(|frame| frames.contains(frame)), "{name}");
        assert!(streamed(&code, &samples, &searching(name), 61, false) == whole, "{name}");
    }
}

#[test]
fn dvb_s_is_joined_anywhere_under_any_rotation() {
    let mut random = seeded(93);
    for (turns, name) in ["dvb-s-1-2", "dvb-s-3-4", "dvb-s-5-6", "dvb-s-7-8"].into_iter().enumerate() {
        let code = builtin(name);
        let frames: Vec<_> = (0..5).map(|_| telemetry(&code, &mut random)).collect();
        assert!(frames.iter().all(|frame| frame.iter().step_by(188).all(|&sync| sync == 0x47)));
        let samples = noisy(&mut random, &encode_frames(&code, &frames), 0.35);
        let turned = |&[i, q]: &[f32; 2]| (0..turns + 3).fold([i, q], |[i, q], _| [-q, i]);
        let samples: Vec<f32> = samples[3002..].as_chunks().0.iter().flat_map(turned).collect();
        assert!(good_frames(&streamed(&code, &samples, &searching(name), 4096, false)) == frames[1..], "{name}");
    }
}
