//! Finding frames: soft markers, headers, flags and pauses.

use super::*;
use crate::codes::warning::{Caution, WarningReason};

#[test]
fn a_marker_of_any_length_is_found_with_as_many_errors_as_allowed() {
    let mut random = seeded(80);
    for (len, spacing, most) in
        [(27, None, 2), (64, None, 13), (65, Some(2), 9), (130, None, 30), (256, None, 80), (256, Some(2), 0)]
    {
        let marker = MarkerSpec {
            bits: Some(random_bits(&mut random, len).to_string()),
            spacing,
            max_errors: Some(most),
            ..Default::default()
        };
        let (code, message) = (chain(32, &[named("crc-32"), Stage::Marker(marker)]), random_bits(&mut random, 256));
        for (wrong, junk) in [(most, 700), (most, 763), (most + 1, 701)] {
            let mut received = join(&[&random_bits(&mut random, junk), &encode(&code, &message)]);
            (0..wrong as usize).for_each(|at| received.flip(junk + (len - 1 - at) * spacing.unwrap_or(1) as usize));
            for _ in 0..2 {
                assert_eq!(
                    decode(&code, &received).is_ok_and(|decoded| decoded.data == message),
                    wrong == most,
                    "{len} bits, {wrong} wrong"
                );
                received.invert();
            }
        }
    }
}

#[test]
fn faint_wrong_samples_count_less_against_a_marker() {
    let mut random = seeded(81);
    let (code, message) = (chain(8, &[named("crc-32"), marker()]), random_bits(&mut random, 64));
    for (level, is_found) in [(-0.2, true), (-1.0, false)] {
        let mut samples = [noise(&mut random, 999, 1.0), noisy(&mut random, &encode(&code, &message), 0.0)].concat();
        (0..6).for_each(|at| samples[999 + 5 * at] *= level);
        assert_eq!(streamed(&code, &samples, &partial(), 100, false).data == message, is_found);
    }
}

#[test]
fn a_trellis_may_leave_a_burst_of_errors_in_the_first_marker() {
    let mut random = seeded(79);
    let message = random_bits(&mut random, 8 * 223);
    for (wrong, is_found) in
        [([1, 2, 3, 4, 5, 6, 9], true), ([21, 23, 25, 27, 28, 30, 31], true), ([1, 5, 9, 13, 17, 21, 25], false)]
    {
        let mut sent = join(&[&random_bits(&mut random, 3001), &encode(&builtin("ccsds-reed-solomon"), &message)]);
        wrong.into_iter().for_each(|at| sent.flip(3001 + at));
        let samples = noisy(&mut random, &encode(&builtin("ccsds-conv"), &sent), 0.3);
        let decoded = streamed(
            &builtin("ccsds-concatenated"),
            &samples,
            &DecodeOptions { auto_sync: true, ..partial() },
            999,
            false,
        );
        assert_eq!(decoded.data == message, is_found, "{wrong:?}");
    }
}

#[test]
fn a_header_is_read_softly() {
    let (code, frame) = (builtin("ax100-asm-golay"), vec![7; 40]);
    let mut samples = noisy(&mut seeded(82), &encode_frames(&code, std::slice::from_ref(&frame)), 0.0);
    // Past the reach of a hard decoder.
    [0, 5, 13, 17, 22, 23].into_iter().for_each(|at| samples[32 + at] *= -0.2);
    assert_eq!(good_frames(&streamed(&code, &samples, &partial(), 9, false)), [frame]);
}

#[test]
fn a_misread_length_gives_no_frame() {
    let mut random = seeded(83);
    let code = varying(200, &[named("ccsds-rs-255-223-conventional"), length_byte(), marker()]);
    for (bytes, is_idle) in (24..56).flat_map(|bytes| [(bytes, false), (bytes, true)]) {
        let sent = encode_frames(&code, &[random_bits(&mut random, 8 * bytes).into_bytes()]);
        let after = if is_idle { Bits::zeros(2000) } else { random_bits(&mut random, 2000) };
        for bit in 32..40 {
            let mut samples = noisy(&mut random, &join(&[&sent, &after]), 0.1);
            samples[bit] *= -0.3;
            let found = good_frames(&streamed(&code, &samples, &partial(), 500, false));
            assert!(found.is_empty(), "{bytes} bytes, bit {bit}");
        }
    }
}

#[test]
fn a_header_that_is_misread_as_unchecked_passes_nothing() {
    let code = builtin("u482c");
    let golay = encode(&builtin("gomspace-golay"), &bits("0000 0010 1000"));
    let received = join(&[&vec![0xc3, 0xaa, 0x66, 0x55].into(), &golay, &random_bits(&mut seeded(84), 4000)]);
    assert_eq!(decode(&code, &received).unwrap_err().reason(), Reason::Uncorrectable);
}

#[test]
fn u482c_takes_each_case_that_has_a_check() {
    let (message, mut random) = (random_bits(&mut seeded(85), 8 * 30), seeded(86));
    let trellis = || inline(Spec::Convolutional(ConvolutionalSpec::of(7, &[133, 171])));
    let outer = || named("ccsds-rs-255-223-conventional");
    for (flags, stages) in [
        (0x400, vec![outer()]),
        (0xe00, vec![outer(), ccsds_randomizer()]),
        (0x500, vec![outer(), trellis()]),
        (0x700, vec![outer(), ccsds_randomizer(), trellis()]),
    ] {
        let body: Bits = encode(&chain(30, &stages), &message).into_bytes().into();
        let mut value = Bits::default();
        value.push_word(flags | body.bytes().len() as u64, 12);
        let sent = join(&[&vec![0xc3, 0xaa, 0x66, 0x55].into(), &encode(&builtin("gomspace-golay"), &value), &body]);
        assert_eq!(
            streamed(&builtin("u482c"), &noisy(&mut random, &sent, 0.35), &partial(), 50, false).data,
            message,
            "{flags:#x}"
        );
    }
}

#[test]
fn hdlc_frames_share_flags_abort_and_fail_in_the_open() {
    let code = varying(40, &[named("crc-16-ibm-sdlc"), hdlc()]);
    let frame = |text: &str| {
        let sent = encode_frames(&code, &[text.into()]);
        sent.slice(8..sent.len() - 8).to_bits()
    };
    let (flag, mut damaged) = (bits("01111110"), frame("dddd"));
    damaged.flip(2);
    let aborted = join(&[&frame("lost"), &bits("01111111")]);
    let received = join(&[
        &bits("0111111"),
        &flag,
        &frame("one"),
        &flag,
        &damaged,
        &flag,
        &frame("two"),
        &flag,
        &aborted,
        &flag,
        &frame("\u{7f}~"),
        &flag,
    ]);
    let decoded = decode(&code, &received).unwrap();
    assert_eq!(good_frames(&decoded), ["one", "two", "\u{7f}~"].map(Vec::from));
    assert_eq!(statuses(&decoded), [Status::Clean, Status::Failed, Status::Clean, Status::Clean]);
}

#[test]
fn a_sample_of_zero_need_not_cost_an_hdlc_frame() {
    let (code, frames) = (builtin("ax25-g3ruh"), [random_bits(&mut seeded(87), 400).into_bytes()]);
    let mut samples = noisy(&mut seeded(88), &encode_frames(&code, &frames), 0.1);
    let at = (200..).find(|&at| samples[at] > 0.0).unwrap();
    samples[at] = 0.0;
    assert_eq!(good_frames(&streamed(&code, &samples, &partial(), 64, false)), frames);
}

#[test]
fn ops_sat_repairs_a_frame_whose_crc_fails() {
    let (code, frames) = (builtin("ops-sat"), [[&b"beacon"[..], &[0; 54]].concat()]);
    let sent = encode_frames(&code, &frames);
    let unchecked = varying(2048, &[hdlc(), Stage::Nrzi, Stage::Scrambler("x^17+x^12+1".into())]);
    let framed = |received: &Bits| decode(&unchecked, received).map_or(Vec::new(), |decoded| good_frames(&decoded));
    let (whole, mut repaired) = (framed(&sent)[0].len(), 0);
    for at in (100..900).step_by(8) {
        let mut received = sent.clone();
        received.flip(at);
        // The other errors make or unmake a stuffed bit.
        if framed(&received).iter().any(|frame| frame.len() == whole) {
            let decoded = decode(&code, &received).unwrap();
            assert_eq!((decoded.status(), good_frames(&decoded)), (Status::Corrected, frames.to_vec()), "bit {at}");
            repaired += 1;
        }
    }
    assert!(repaired > 0);
}

#[test]
fn idle_fill_is_no_frame() {
    let frames = [random_bits(&mut seeded(91), 8 * 223).into_bytes()];
    for (name, byte) in ["ccsds-reed-solomon", "ax100-asm-golay"]
        .into_iter()
        .flat_map(|name| [0x00, 0x55, 0xaa, 0x7e, 0x33].map(|byte| (name, byte)))
    {
        let (code, fill) = (builtin(name), Bits::from(vec![byte; 600]));
        let sent = encode_frames(&code, &frames);
        let decoded = decode(&code, &join(&[&fill, &sent, &fill])).unwrap();
        assert_eq!((statuses(&decoded), good_frames(&decoded)), (vec![Status::Clean], frames.to_vec()), "{byte:x}");
        let cut = decode(&code, &join(&[&sent, &sent.slice(0..120).to_bits(), &fill])).unwrap();
        assert_eq!(statuses(&cut), [Status::Clean, Status::Failed], "{name} cut off into {byte:x}");
    }
}

#[test]
fn a_frame_cut_off_into_zeros_is_counted_or_warned_of() {
    let watchful = DecodeOptions { caution: Caution::Warn, ..DecodeOptions::default() };
    let warnings = |received: &Bits| {
        let samples = Samples::Hard(received.as_slice());
        let decoded = payload::decode_samples(&builtin("tt-64"), samples, &watchful, Framing::default()).unwrap();
        Vec::from_iter(decoded.warnings.iter().map(|warning| warning.reason()))
    };
    let mut zeros = encode(&builtin("tt-64"), &Bits::zeros(8 * 46));
    [20, 200, 400].into_iter().for_each(|at| zeros.flip(at));
    assert_eq!(warnings(&zeros), []);
    let cut = Bits::from([&[0x2d, 0xd4, 0xc0, 0xff, 0xee][..], &[0; 61]].concat());
    assert_eq!(warnings(&cut), [WarningReason::ConstantBlocks]);

    let code = builtin("ccsds-reed-solomon");
    let sent = encode(&code, &random_bits(&mut seeded(92), 8 * 223));
    let decoded = decode(&code, &join(&[&sent.slice(0..320).to_bits(), &sent])).unwrap();
    assert_eq!(statuses(&decoded), [Status::Failed, Status::Clean]);
}

#[test]
fn a_frame_too_short_to_keep_its_header_in_place_is_refused() {
    let code = varying(8, &[length_byte(), part(named("crc-16-xmodem"), 0, 2), marker()]);
    let send = |frame: &[u8]| payload::encode(&code, frame.into(), &EncodeOptions::default(), false);
    assert!(send(b"A").is_err());
    assert_eq!(good_frames(&decode(&code, &send(b"AB").unwrap().data).unwrap()), [b"AB"]);
}

#[test]
fn input_of_nothing_but_markers_or_flags_keeps_its_budget() {
    let budget = Budget::default();
    budget.cancel();
    for (name, pattern) in [
        ("ccsds-reed-solomon", &[0x1a, 0xcf, 0xfc, 0x1d][..]),
        ("ax100-asm-golay", &[0x93, 0x0b, 0x51, 0xde]),
        ("ax25", &[0xfe]),
    ] {
        let received = pattern.repeat(20_000 / pattern.len());
        let decode = |budget| {
            payload::decode(
                &builtin(name),
                Samples::Hard(received[..].into()),
                &DecodeOptions { budget, ..partial() },
                None,
            )
        };
        assert_eq!(decode(Budget::default()).unwrap().good_frames, 0, "{name}");
        assert_eq!(decode(budget.clone()).unwrap_err().reason(), Reason::DeadlineExceeded, "{name}");
    }
}

#[test]
fn a_flush_gives_the_last_frame_of_a_burst() {
    let mut random = seeded(89);
    for (name, auto_sync) in
        [("ccsds-concatenated", true), ("ccsds-concatenated", false), ("ccsds-reed-solomon", false)]
    {
        let (code, message) = (builtin(name), random_bits(&mut random, 2 * 8 * 223));
        let options = DecodeOptions { auto_sync, mid_stream: true, streaming: true, ..partial() };
        let framing = Framing { format: SampleFormat::F32, ..Framing::default() };
        let (mut decoder, mut out) = (PayloadDecoder::new(&code, &options, framing).unwrap(), Decoded::default());
        for bursts in 1..=3 {
            let samples =
                [noise(&mut random, 20_000, 1.0), noisy(&mut random, &encode(&code, &message), 0.33)].concat();
            decoder.push(bytemuck::cast_slice(&samples), &mut out).unwrap();
            assert!(out.good_frames < 2 * bursts, "{name}");
            for _ in 0..2 {
                decoder.flush(&mut out).unwrap();
                assert_eq!(out.good_frames, 2 * bursts, "{name}");
            }
        }
        decoder.finish(&mut out).unwrap();
        assert_eq!((out.data.bytes(), out.failed_frames), (&message.bytes().repeat(3)[..], 0), "{name}");
    }
}
