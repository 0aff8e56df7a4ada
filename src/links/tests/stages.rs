//! What each stage sends, against its definition.

use super::*;
use crate::links;

fn sent(stages: &[Stage], message: &[u8]) -> Bits {
    let code = chain(message.len() as u32, stages);
    let sent = encode(&code, &message.to_vec().into());
    assert_eq!(decode(&code, &sent).unwrap().data.bytes(), message);
    let samples = noisy(&mut seeded(1), &sent, 0.1);
    assert_eq!(streamed(&code, &samples, &DecodeOptions::default(), 3, false).data.bytes(), message);
    sent
}

fn filler(hex: &str, in_front: bool) -> Stage {
    Stage::Filler(FillerSpec { hex: Some(hex.into()), in_front, ..FillerSpec::default() })
}

#[test]
fn presets_open_as_their_standards_print_them() {
    for (preset, opening) in [
        (RandomizerPreset::Pn9, [0xff, 0xe1, 0x1d, 0x9a, 0xed]),
        (RandomizerPreset::Ccsds131071, [0x1c, 0x71, 0xb9, 0x1b, 0xa9]),
        (RandomizerPreset::Dvb, [0x03, 0xf6, 0x08, 0x34, 0x30]),
        (RandomizerPreset::Ieee80211, [0x0e, 0xf2, 0xc9, 0x02, 0x26]),
    ] {
        assert_eq!(sent(&[preset.into()], &[0; 5]).bytes(), opening, "{preset:?}");
        // After a marker the sequence runs on, here from within a byte.
        let marker = Stage::Marker(MarkerSpec { bits: Some("000".into()), ..MarkerSpec::default() });
        let running = encode(&chain(1, &[marker, preset.into()]), &vec![0; 4].into());
        assert_eq!(running.bytes()[..5], opening, "{preset:?}");
    }
    let sparing = RandomizerSpec { skip_every: Some(2), ..SequenceSpec::Preset(RandomizerPreset::Dvb).into() };
    assert_eq!(sent(&[Stage::Randomizer(sparing)], &[0; 5]).bytes(), [0x03, 0, 0x08, 0, 0x30]);
}

#[test]
fn scramblers_follow_their_recurrence() {
    let message = random_bits(&mut seeded(2), 8 * 99);
    for (polynomial, delays) in
        [("x^17+x^12+1", &[12, 17][..]), ("x+1", &[1]), ("x^64+x^3+x^2+1", &[2, 3, 64]), ("x^64+1", &[64])]
    {
        let mut expected: Vec<bool> = Vec::new();
        for (at, bit) in message.as_slice().iter().enumerate() {
            expected.push(delays.iter().fold(bit, |sum, &delay| sum ^ (at >= delay && expected[at - delay])));
        }
        assert_eq!(
            sent(&[Stage::Scrambler(polynomial.into())], message.bytes()),
            expected.into_iter().collect(),
            "{polynomial}"
        );
    }
    assert_eq!(sent(&[Stage::Nrzi], &[0b0111_1110, 0b0010_0000]), bits("1111 1110 1001 0101"));
}

#[test]
fn hdlc_stuffs_between_flags() {
    assert_eq!(
        sent(&[hdlc()], &[0xff, 0x01, 0x7e, 0xf8]),
        bits("01111110 11111 0 111 10000000 011111 0 10 00011111 0 01111110")
    );
}

#[test]
fn bytes_pass_by_are_skipped_and_are_moved() {
    let crc = || named("crc-16-xmodem");
    // 0x31c3 is this CRC's check value.
    assert_eq!(sent(&[part(crc(), 1, 2)], b"<123456789>\n").bytes(), b"<123456789\x31\xc3>\n");
    assert_eq!(sent(&[crc(), Stage::Rotate(2)], b"123456789").bytes(), b"\x31\xc3123456789");
    assert_eq!(sent(&[part(crc(), 1, 0), part(Stage::Rotate(2), 1, 0)], b"<123456789").bytes(), b"<\x31\xc3123456789");
    assert_eq!(
        sent(&[Stage::ReverseBits, filler("aa", true), part(filler("f", false), 0, 1)], &[1, 3]),
        bits("10101010 10000000 1111 11000000")
    );
    assert_eq!(sent(&[named("teletext-hamming-8-4")], &[0x21]).bytes(), [0x02, 0x49]);

    let code = chain(2, &[filler("aaaa", true), part(crc(), 2, 0)]);
    let mut received = encode(&code, &b"hi".to_vec().into());
    received.flip(3);
    assert_eq!(decode(&code, &received).unwrap().status(), Status::Clean);
}

#[test]
fn markers_are_sent_in_a_row_or_spread() {
    let marker = |spacing, symbol_bits| {
        Stage::Marker(MarkerSpec { bits: Some("1101 01".into()), spacing, symbol_bits, ..MarkerSpec::default() })
    };
    assert_eq!(sent(&[marker(None, None)], &[0, 0]), bits("110101 0000000000000000"));
    assert_eq!(sent(&[marker(Some(3), None)], &[0, 0]), bits("100 100 000 100 000 100 0000"));
    assert_eq!(sent(&[marker(Some(8), Some(2))], &[0, 0]), bits("11000000 01000000 010000"));
}

#[test]
fn headers_say_what_follows() {
    let send = |stages: &[Stage], frame: &[u8]| {
        let code = varying(40, &[stages, &[Stage::SyncMarker("2dd4".into())]].concat());
        let sent = encode_frames(&code, &[frame.into()]);
        assert_eq!(good_frames(&decode(&code, &sent).unwrap()), [frame]);
        sent.into_bytes().split_off(2)
    };
    let crc = || named("crc-16-xmodem");
    let word = HeaderSpec {
        bits: 16,
        length_mask: Some("0x7fe".into()),
        length_offset: -2,
        little_endian: true,
        ..Default::default()
    };
    assert_eq!(send(&[crc(), length_byte()], b"123456789"), b"\x0b123456789\x31\xc3");
    assert_eq!(send(&[crc(), header(word)], b"123456789"), b"\x12\x00123456789\x31\xc3");
    assert_eq!(send(&[part(length_byte(), 1, 0), part(crc(), 2, 0)], b"<123456789"), b"<\x09123456789\x31\xc3");
    let inside = [length_byte(), Stage::ReverseBits, filler("55", true), RandomizerPreset::Pn9.into()];
    assert_eq!(send(&inside, &[0]), [0x55 ^ 0xff, 0x80 ^ 0xe1, 0x1d]);

    let case =
        |value: &str, frame_bytes, stages| CaseSpec { value: value.into(), frame_bytes: Some(frame_bytes), stages };
    let table = header(HeaderSpec {
        bits: 8,
        cases: vec![case("0xf0", 1, vec![]), case("0x0f", 9, vec![crc()])],
        ..Default::default()
    });
    let code = links::build(&Spec::Chain(ChainSpec::of(0, vec![table, marker()])), &Budget::default()).unwrap();
    assert_eq!(
        encode_frames(&code, &[b"123456789".into(), b"a".into()]).bytes(),
        b"\x1a\xcf\xfc\x1d\x0f123456789\x31\xc3\x1a\xcf\xfc\x1d\xf0a"
    );
}

#[test]
fn with_no_framing_a_frame_of_varying_length_is_the_whole_input() {
    let code = varying(20, &[part(named("crc-16-xmodem"), 1, 0)]);
    assert_eq!(decode(&code, &b"<123456789\x31\xc3".to_vec().into()).unwrap().data.bytes(), b"<123456789");
    assert_eq!(decode(&code, &b"<123456780\x31\xc3".to_vec().into()).unwrap_err().reason(), Reason::Uncorrectable);
    for len in [2, 23] {
        assert_eq!(decode(&code, &vec![1; len].into()).unwrap_err().reason(), Reason::InvalidData);
    }
}

#[test]
fn frames_that_do_not_fit_are_refused() {
    let send = |name: &str, sizes: &[usize], pad| {
        let frames: Vec<Bits> = sizes.iter().map(|&size| vec![1; size].into()).collect();
        let frames: Vec<_> = frames.iter().map(Bits::as_slice).collect();
        payload::encode_frames(&builtin(name), &frames, &EncodeOptions::default(), pad)
            .map(drop)
            .map_err(|error| error.detail().to_owned())
    };
    for (name, sizes, says) in [
        ("ax25", &[20, 14][..], "15 to 2048"),
        ("ax25", &[2049], "over 2048"),
        ("ax25", &[20, 0], "frame 1 has 0"),
        ("usp", &[49], "48 or 223"),
        ("geoscan", &[144], "over 72"),
        ("geoscan", &[72, 71], "72 bytes"),
        ("dvb-s-1-2", &[1504], "does not hold the marker"),
        ("crc-32", &[4], "only a chain"),
    ] {
        let error = send(name, sizes, false).unwrap_err();
        assert!(error.contains(says), "{name}: {error}");
    }
    assert_eq!((send("usp", &[49, 3], true), send("geoscan", &[71, 1], true)), (Ok(()), Ok(())));
}

#[test]
fn links_that_could_not_be_received_are_refused() {
    let spread = Stage::Marker(MarkerSpec { hex: Some("1acffc1d".into()), spacing: Some(9), ..Default::default() });
    let lax = Stage::Marker(MarkerSpec { hex: Some("2dd4".into()), max_errors: Some(6), ..Default::default() });
    let gapped = header(HeaderSpec { bits: 8, length_mask: Some("0xa".into()), ..Default::default() });
    for (most, stages, field, cause) in [
        (9, vec![marker()], "chain.stages[0].sync_marker", "need a header"),
        (40, vec![length_byte(), spread], "chain.stages[1].marker", "in a row"),
        (9, vec![length_byte(), lax], "chain.stages[1].marker.max_errors", "a third"),
        (256, vec![length_byte(), marker()], "chain.stages", "256 bytes"),
        (9, vec![gapped, marker()], "chain.stages[0].header.length_mask", "in a row"),
        (9, vec![length_byte(), named("conv-7-5"), marker()], "chain.stages[1]", "header must be read"),
        (9, vec![length_byte(), length_byte()], "chain.stages[1].header", "one header"),
        (9, vec![named("conv-7-5"), hdlc()], "chain.stages[1].hdlc", "whole bytes"),
        (9, vec![hdlc(), named("golay-24-12")], "chain.stages[1]", "before the framing"),
        (9, vec![hdlc(), Stage::ReverseBits], "chain.stages[1]", "one frame at a time"),
        (9, vec![part(named("crc-8"), 5, 5)], "chain.stages[0].part", "skips more"),
        (9, vec![named("ax25")], "chain.stages[0]", "one length"),
    ] {
        let error = try_varying(most, &stages).err().unwrap();
        assert!(error.field() == Some(field) && error.detail().contains(cause), "{error}");
    }
}
