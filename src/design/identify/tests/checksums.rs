//! CRCs among damaged frames and in odd places, and the sums that are taken for CRCs.

use super::calibration::structured_frames;
use super::*;

fn model(name: &str) -> CrcModel {
    let Spec::Crc(spec) = &builtins::find(name).unwrap().spec else { unreachable!() };
    CrcModel::from_spec(spec).unwrap()
}

fn check(model: &CrcModel, message: &[u8]) -> Vec<u8> {
    let mut sent = Bits::default();
    model.append_checksum(model.checksum(message.into()), &mut sent);
    sent.into_bytes()
}

fn random_bytes(random: &mut Random, len: usize) -> Vec<u8> {
    random_bits(random, 8 * len).into_bytes()
}

fn samples(frames: &[Vec<u8>]) -> Vec<Sample> {
    frames.iter().cloned().map(Sample::of_bytes).collect()
}

fn passes(code: &Code, frame: &[u8]) -> bool {
    payload::decode(code, Samples::Hard(frame.into()), &DecodeOptions::default(), None).is_ok()
}

/// Flips a bit in the middle of a fifth of the frames, and says which.
fn damage(random: &mut Random, frames: &mut [Vec<u8>]) -> Vec<usize> {
    let mut places: Vec<usize> = (0..frames.len()).collect();
    places.shuffle(random);
    places.truncate(frames.len() / 5);
    places.sort_unstable();
    for &place in &places {
        let middle = frames[place].len() / 2;
        frames[place][middle] ^= 1 << random.random_range(0..8);
    }
    places
}

#[test]
fn solves_for_a_crc_with_a_fifth_of_the_frames_damaged_and_names_them() {
    let mut random = seeded(1);
    for round in 0..30 {
        let (width, count) = [(8, 30), (16, 10), (16, 30), (32, 10), (24, 15)][round % 5];
        let [polynomial, init, xor_out] = [(); 3].map(|()| random.random::<u128>() >> (128 - width));
        let (reflect_in, swap_bytes) = (random.random(), width > 8 && random.random());
        let model = CrcModel {
            width,
            polynomial: polynomial | 1,
            init,
            reflect_in,
            reflect_out: reflect_in,
            xor_out,
            swap_bytes,
        };
        let lengths = [1, 3, count][round % 3];
        let mut frame = |index: usize| {
            let message = random_bytes(&mut random, 9 + index % lengths);
            [message.clone(), check(&model, &message)].concat()
        };
        let mut frames: Vec<_> = (0..count).map(&mut frame).collect();
        let damaged = damage(&mut random, &mut frames);
        let code = build(&Spec::Crc(model.spec()));
        let found = best(&samples(&frames), None, &code);
        assert_eq!(found.finding.damaged, damaged, "round {round}: {}", found.finding.reason);
        assert!(found.finding.reason.contains(&format!("samples[{}]", damaged[0])));
        assert_same(&mut random, &found, &code, 72);
    }
}

#[test]
fn finds_a_crc_wherever_it_lies_and_gives_a_spec_for_the_frames_as_they_are() {
    type Framer = fn(&[u8], &dyn Fn(&[u8]) -> Vec<u8>) -> Vec<u8>;
    let in_words = |bytes: &[u8], crc: &dyn Fn(&[u8]) -> Vec<u8>| {
        let turned: Vec<u8> = bytes.chunks(4).flat_map(|word| word.iter().rev().copied()).collect();
        [bytes.into(), crc(&turned).into_iter().rev().collect::<Vec<_>>()].concat()
    };
    let framers: [(&str, Framer); 7] = [
        ("comes first", |bytes, crc| [&crc(bytes), bytes].concat()),
        ("skips 1 byte", |bytes, crc| [bytes, &crc(&bytes[1..])].concat()),
        ("trailer of 2 bytes", |bytes, crc| [bytes, &crc(bytes), b"\r\n"].concat()),
        ("skips 3 bytes of header and leaves out a trailer", |bytes, crc| [bytes, &crc(&bytes[3..]), &[3]].concat()),
        ("comes after 2 bytes", |bytes, crc| [&bytes[..2], &crc(bytes), &bytes[2..]].concat()),
        ("comes after 1 byte and skips 1", |bytes, crc| [&bytes[..1], &crc(&bytes[1..]), &bytes[1..]].concat()),
        ("words of 32 bits", in_words),
    ];
    let unlisted = CrcModel { init: 0x1234, ..CrcModel::plain(16, 0x2f15) };
    let mut random = seeded(2);
    for (index, (says, framer)) in framers.into_iter().enumerate() {
        for (round, model) in
            [model("crc-8-sae-j1850"), model("crc-16-modbus"), model("crc-32-mpeg-2"), unlisted].iter().enumerate()
        {
            let lengths = 1 + (index + round) % 3;
            let mut frame =
                |at: usize| framer(&random_bytes(&mut random, 12 + 4 * (at % lengths)), &|bytes| check(model, bytes));
            let (mut frames, fresh): (Vec<_>, _) = ((0..15).map(&mut frame).collect(), frame(0));
            let damaged = damage(&mut random, &mut frames);
            let Identified { code, finding, .. } = best(&samples(&frames), None, &build(&Spec::Crc(model.spec())));
            assert!(finding.reason.contains(says) && finding.damaged == damaged, "{says}: {}", finding.reason);
            let failing: Vec<usize> = (0..frames.len()).filter(|&at| !passes(&code, &frames[at])).collect();
            assert!(failing == damaged && passes(&code, &fresh), "{}: {:?}", finding.reason, code.spec());
        }
    }
}

#[test]
fn finds_a_crc_on_frames_that_hardly_vary() {
    for seed in 0..40 {
        let name = ["crc-8-autosar", "crc-16-ibm-3740", "crc-32"][seed % 3];
        let mut frames = structured_frames(&mut seeded(seed as u64), 12);
        for (frame, counter) in frames.iter_mut().zip(1..) {
            frame[0] = counter;
            frame.extend(check(&model(name), frame));
        }
        let found = best(&samples(&frames), None, &build(&Spec::Crc(model(name).spec())));
        assert_eq!(
            found.name,
            Some(builtins::find(name).unwrap().name.clone()),
            "seed {seed}: {}",
            found.finding.reason
        );
    }
}

#[test]
fn names_sums() {
    fn total(bytes: &[u8]) -> u32 {
        bytes.iter().map(|&byte| u32::from(byte)).sum()
    }
    let ubx = |bytes: &[u8]| {
        let (a, b) = bytes
            .iter()
            .fold((0_u8, 0_u8), |(a, b), &byte| (a.wrapping_add(byte), b.wrapping_add(a).wrapping_add(byte)));
        [&[0xb5, 0x62], bytes, &[a, b]].concat()
    };
    let ipv4 = |bytes: &[u8]| {
        let mut sum: u32 = bytes.chunks(2).map(|pair| u32::from(pair[0]) << 8 | u32::from(pair[1])).sum();
        while sum > 0xffff {
            sum = (sum & 0xffff) + (sum >> 16);
        }
        [&bytes[..10], &(!sum as u16).to_be_bytes(), &bytes[10..]].concat()
    };
    type Framer = fn(&[u8]) -> Vec<u8>;
    let framers: [(&str, Framer); 7] = [
        ("the 8-bit sum of the bytes checks", |bytes| [bytes, &[total(bytes) as u8]].concat()),
        ("the 8-bit sum of the bytes, negated,", |bytes| [bytes, &[(total(bytes) as u8).wrapping_neg()]].concat()),
        ("plus 0x5a", |bytes| [&[(total(bytes) + 0x5a) as u8], bytes].concat()),
        ("skips 2 bytes of header and leaves out a trailer", |bytes| {
            [bytes, &[total(&bytes[2..]) as u8, 0x16]].concat()
        }),
        ("16-bit sum of the bytes checks 12 of the 15 words, low byte first", |bytes| {
            [bytes, &(total(bytes) as u16).to_le_bytes()].concat()
        }),
        ("Fletcher's 16-bit checksum modulo 256", ubx),
        ("Internet checksum", ipv4),
    ];
    let mut random = seeded(3);
    for (says, framer) in framers {
        let mut frames: Vec<_> = (0..15).map(|_| framer(&random_bytes(&mut random, 18))).collect();
        let damaged = damage(&mut random, &mut frames);
        let Answer { candidates, sum, tried, .. } = answer(&samples(&frames), None);
        let sum = sum.unwrap_or_else(|| panic!("no sum for {says}"));
        assert!(sum.reason.contains(says) && sum.damaged == damaged, "{says}: {}", sum.reason);
        assert!(candidates.is_empty() && tried.is_empty(), "{says}: {}", candidates[0].finding.reason);
    }
}

#[test]
fn names_an_xor_and_gives_its_spec() {
    let mut random = seeded(4);
    for (skipped, constant) in [(0, 0), (1, 0), (0, 0x5a)] {
        let mut frame = |len: usize| {
            let bytes = random_bytes(&mut random, 6 + len % 3);
            [&bytes[..], &[bytes[skipped..].iter().fold(constant, |sum, byte| sum ^ byte)]].concat()
        };
        let frames: Vec<_> = (0..10).map(&mut frame).collect();
        let found = answer(&samples(&frames), None).candidates.remove(0);
        assert!(found.finding.reason.contains("XOR of the bytes"), "{}", found.finding.reason);
        assert!(passes(&found.code, &frame(1)));
    }
}
