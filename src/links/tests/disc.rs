//! The compact disc's code.

use super::*;

const FRAMES: usize = 400;

fn recording(random: &mut Random) -> (Code, Vec<u8>, Vec<u8>) {
    let (code, mut audio) = (builtin("cd-circ"), random_bits(random, 8 * 24 * FRAMES).into_bytes());
    audio[24 * 150..24 * 200].fill(0);
    let disc = encode(&code, &audio.clone().into()).into_bytes();
    (code, audio, disc)
}

fn play(code: &Code, disc: &[u8], options: &DecodeOptions) -> Result<Decoded> {
    payload::decode_bytes(code, disc, options, Framing::default())
}

#[test]
fn a_player_as_the_standard_draws_it_finds_codewords_and_the_audio() {
    let (_, audio, disc) = recording(&mut seeded(100));
    let is_word = |name: &str, word: Vec<u8>| decode(&builtin(name), &word.into()).unwrap().status() == Status::Clean;
    let c1 = |frame: usize, byte: usize| disc[32 * (frame - byte % 2) + byte] ^ if byte % 16 >= 12 { 0xff } else { 0 };
    let c2 = |frame: usize, byte: usize| c1(frame - 4 * (27 - byte), byte);
    let order = [0, 1, 6, 7, 16, 17, 22, 23, 2, 3, 8, 9, 18, 19, 24, 25, 4, 5, 10, 11, 20, 21, 26, 27];
    assert_eq!(disc.len(), 32 * (FRAMES + 111));
    for (frame, sent) in (111..).zip(audio.chunks(24)) {
        assert!(is_word("cd-rs-32-28", (0..32).map(|byte| c1(frame, byte)).collect()));
        assert!(is_word("cd-rs-28-24", (0..28).map(|byte| c2(frame, byte)).collect()));
        assert_eq!(order.map(|byte| c2(frame - if byte >= 16 { 2 } else { 0 }, byte)), sent);
    }
}

#[test]
fn a_scratch_of_3500_bits_is_mended_wherever_it_falls() {
    let mut random = seeded(101);
    let (code, audio, disc) = recording(&mut random);
    for start in (0..40).map(|step| 6000 + 37 * step) {
        let mut scratched = disc.clone();
        let junk = [random_bits(&mut random, 3504).into_bytes(), vec![0; 438], vec![0xff; 438]];
        scratched[start..start + 438].copy_from_slice(&junk[start % 3]);
        let played = play(&code, &scratched, &DecodeOptions::default()).unwrap();
        assert!(played.status() == Status::Corrected && played.data.bytes() == audio, "at {start}");
    }
}

#[test]
fn what_a_longer_scratch_loses_is_reported_by_position() {
    let mut random = seeded(102);
    let (code, audio, disc) = recording(&mut random);
    for bytes in [600, 1000, 3000] {
        let mut scratched = disc.clone();
        scratched[5000..5000 + bytes].copy_from_slice(random_bits(&mut random, 8 * bytes).bytes());
        assert_eq!(play(&code, &scratched, &DecodeOptions::default()).unwrap_err().reason(), Reason::Uncorrectable);
        let played = play(&code, &scratched, &partial()).unwrap();
        let is_lost = |at: usize| played.lost.iter().any(|lost| lost.contains(&(at as u64)));
        assert!((0..audio.len()).all(|at| played.data.bytes()[at] == audio[at] || is_lost(at)), "{bytes} bytes");
        assert!((1..bytes).contains(&(0..audio.len()).filter(|&at| is_lost(at)).count()), "{bytes} bytes");

        let samples = noisy(&mut random, &scratched.into(), 0.0);
        let [whole, cut] = [samples.len(), 101].map(|cut| streamed(&code, &samples, &partial(), cut, false));
        assert!(whole == cut && whole.lost == played.lost, "{bytes} bytes");
    }
}

#[test]
fn a_piece_of_a_disc_gives_its_whole_frames() {
    let (code, audio, disc) = recording(&mut seeded(103));
    let options = DecodeOptions { mid_stream: true, ..DecodeOptions::default() };
    for extra in [0, 5, 31] {
        let played = play(&code, &disc[32 * 50..32 * 300 + extra], &options).unwrap();
        assert_eq!((played.status(), played.data.bytes()), (Status::Clean, &audio[24 * 50..24 * (300 - 111)]));
    }
    assert_eq!(play(&code, &disc[..32 * 100], &options).unwrap_err().reason(), Reason::InvalidData);
}
