use rand::RngExt;

use super::*;
use crate::codes::spec::{CrcSpec, CyclicSpec, Spec};
use crate::codes::warning::WarningReason::{self, *};
use crate::testing::bits;

fn watching() -> DecodeOptions {
    DecodeOptions { caution: Caution::Warn, allow_partial: true, ..DecodeOptions::default() }
}

fn reasons(decoded: &Decoded) -> Vec<WarningReason> {
    decoded.warnings.iter().map(Warning::reason).collect()
}

fn coded(code: &Code, message: &[u8]) -> Bits {
    encode(code, message.into(), &EncodeOptions::default(), false).unwrap().data
}

fn of_soft(code: &Code, samples: &[f32]) -> Vec<WarningReason> {
    reasons(&decode(code, Samples::F32(samples), &watching(), None).unwrap())
}

/// What a stream in chunks of `cut` bytes gives, and how it ends.
fn streamed(code: &Code, bytes: &[u8], cut: usize, caution: Caution, format: SampleFormat) -> (Decoded, Result<()>) {
    let (options, mut out) = (DecodeOptions { streaming: true, caution, ..watching() }, Decoded::default());
    let mut decoder = PayloadDecoder::new(code, &options, Framing { format, ..Framing::default() }).unwrap();
    let end = bytes.chunks(cut).try_for_each(|chunk| decoder.push(chunk, &mut out));
    let end = end.and_then(|()| decoder.finish(&mut out));
    (out, end)
}

/// The warnings on packed bytes, which are the same however those are cut, and which end a strict stream alike.
fn of_bytes(code: &Code, bytes: &[u8]) -> Vec<WarningReason> {
    let found = reasons(&decode_bytes(code, bytes, &watching(), Framing::default()).unwrap());
    let strict = streamed(code, bytes, bytes.len(), Caution::Strict, SampleFormat::PackedBits);
    assert_eq!(strict.1.is_err(), !found.is_empty());
    for cut in [1, 97] {
        assert_eq!(reasons(&streamed(code, bytes, cut, Caution::Warn, SampleFormat::PackedBits).0), found);
        assert!(streamed(code, bytes, cut, Caution::Strict, SampleFormat::PackedBits) == strict, "cut {cut}");
    }
    found
}

#[test]
fn whole_words_in_packed_bytes_are_told_from_a_short_word_and_fill() {
    for (name, bytes, message, warns) in [
        ("golay-24-12", &[0x79, 0xf8, 0xde][..], "0111 1001 1111", false),
        ("golay-24-12", &[0x79, 0xf8, 0xdf], "0111 1001 1111", true),
        ("golay-24-12", &[0x26, 0xe1, 0x50], "1010 0111", true),
        // The sync and idle words of ITU-R M.584.
        ("pocsag", &[0x7c, 0xd2, 0x15, 0xd8], "0111 1100 1101 0010 0001 0", false),
        ("pocsag", &[0x7a, 0x89, 0xc1, 0x97], "0111 1010 1000 1001 1100 0", false),
    ] {
        let decoded = decode_bytes(&builtin(name), bytes, &watching(), Framing::default()).unwrap();
        assert_eq!(decoded.data, bits(message), "{bytes:x?}");
        assert_eq!(of_bytes(&builtin(name), bytes), Vec::from_iter(warns.then_some(AmbiguousLength)), "{bytes:x?}");
    }
}

#[test]
fn every_message_still_round_trips_and_whole_words_settles_the_rest() {
    let mut random = seeded(1);
    for code in ["golay-23-12", "golay-24-12", "pocsag", "hamming-7-4", "hamming-15-11", "qr-version"].map(builtin) {
        let k = code.properties().k.unwrap() as usize;
        for count in (1..12).flat_map(|count| [count; 4]) {
            let message = random_bits(&mut random, 8 * count);
            let sent = coded(&code, message.bytes());
            assert_eq!(streamed(&code, sent.bytes(), 3, Caution::Warn, SampleFormat::PackedBits).0.data, message);

            let words = random_bits(&mut random, k * count);
            let sent = encode(&code, words.as_slice(), &EncodeOptions::default(), false).unwrap().data;
            let framing = Framing { whole_words: true, ..Framing::default() };
            let decoded = decode_bytes(&code, sent.bytes(), &watching(), framing).unwrap();
            // Seven bits of fill are themselves a word of the shortest code.
            assert_eq!(decoded.data.slice(0..words.len()).to_bits(), words);
            assert!(decoded.warnings.is_empty() && decoded.data.len() < words.len() + 8);
        }
    }
}

#[test]
fn a_refusal_names_whole_words() {
    let (pocsag, options) = (builtin("pocsag"), DecodeOptions::default());
    // The first is past repair in both readings, and the second is as long as no message of whole bytes.
    for (code, bytes) in [(&pocsag, &[0x7c, 0xd2, 0x12, 0xd8][..]), (&builtin("qr-version"), &[0; 5])] {
        let error = decode_bytes(code, bytes, &options, Framing::default()).map(|decoded| decoded.data);
        assert!(error.clone().is_ok_and(|data| data.len() == 8) || error.unwrap_err().detail().contains("whole_words"));
    }
    let framing = Framing { whole_words: true, ..Framing::default() };
    for (code, bytes) in [(&pocsag, &[0; 3][..]), (&builtin("crc-32"), &[0; 4])] {
        assert_eq!(decode_bytes(code, bytes, &options, framing).unwrap_err().field(), Some("whole_words"));
    }
}

#[test]
fn noise_warns_and_a_weak_signal_does_not() {
    let mut random = seeded(2);
    // Each code at an Eb/N0 where it gets about one bit in twenty wrong.
    for (name, eb_n0) in
        [("ccsds-conv", 1.0), ("conv-7-5", 1.0), ("umts-conv-1-3", 0.5), ("ccsds-conv-7-8", 3.0), ("lte-tbcc", 0.5)]
    {
        let code = builtin(name);
        let sigma = (2.0 * code.properties().rate.unwrap() as f32 * 10_f32.powf(eb_n0 / 10.0)).sqrt().recip();
        for bytes in [400, 1000, 20_000] {
            let sent = coded(&code, random_bits(&mut random, 8 * bytes).bytes());
            assert_eq!(of_soft(&code, &noisy(&mut random, &sent, sigma)), [], "{name}, {bytes} bytes");
            let noise = random_bits(&mut random, sent.len());
            assert_eq!(of_soft(&code, &noisy(&mut random, &noise, sigma)), [LooksLikeNoise], "{name}, {bytes} bytes");
        }
    }
}

#[test]
fn misread_samples_look_like_noise() {
    for name in ["ccsds-conv", "dvb-s-conv-1-2", "gsm-conv"] {
        let (code, mut random) = (builtin(name), seeded(3));
        let sent = coded(&code, random_bits(&mut random, 8000).bytes());
        let samples = noisy(&mut random, &sent, 0.4);
        let floats: Vec<u8> = samples.iter().flat_map(|sample| sample.to_le_bytes()).collect();
        let swapped: Vec<u8> = samples.iter().flat_map(|sample| ((4000.0 * sample) as i16).to_be_bytes()).collect();
        let text: String = samples.iter().map(|sample| format!("{sample:.4}\n")).collect();
        let other_code = coded(&builtin("umts-conv-1-2"), random_bits(&mut random, 8000).bytes());
        for (what, bytes, format) in [
            ("floats", &floats[..], SampleFormat::PackedBits),
            ("floats as bytes", &floats[..], SampleFormat::I8),
            ("swapped", &swapped, SampleFormat::I16),
            ("text", text.as_bytes(), SampleFormat::PackedBits),
            ("another code", other_code.bytes(), SampleFormat::PackedBits),
        ] {
            for window_bits in [64, 4096] {
                let options = DecodeOptions { mid_stream: true, window_bits: Some(window_bits), ..watching() };
                let decoded = decode_bytes(&code, bytes, &options, Framing { format, ..Framing::default() }).unwrap();
                assert_eq!(reasons(&decoded), [LooksLikeNoise], "{name}, {what}, window {window_bits}");
            }
        }
    }
}

#[test]
fn soft_values_of_one_sign_warn() {
    let (code, hamming) = (builtin("conv-7-5"), builtin("hamming-7-4"));
    let sent = coded(&code, b"hello");
    let levels =
        |one: f32, zero: f32| sent.as_slice().iter().map(|bit| if bit { one } else { zero }).collect::<Vec<_>>();
    assert_eq!(of_soft(&code, &levels(-1.0, 1.0)), []);
    for (one, zero) in [(1.0, 0.0), (0.9, 0.1), (2.0, 1.0), (-1.0, 0.0)] {
        assert_eq!(of_soft(&code, &levels(one, zero)), [OneSign], "{one} and {zero}");
    }
    assert_eq!(of_soft(&hamming, &[0.9, 1.2, 0.7, 1.0, 1.1, 0.6, 1.3]), []);
    assert_eq!(of_soft(&hamming, &[0.9, 0.1, 0.1, 0.8, 0.9, 0.2, 0.9]), [OneSign]);
    let three_bits = [7, 0, 6, 1, 0, 0, 7];
    assert_eq!(reasons(&streamed(&hamming, &three_bits, 2, Caution::Warn, SampleFormat::U8).0), [OneSign]);

    // A live stream hears of it long before its end.
    let ends =
        [1, 50_000].map(|cut| streamed(&hamming, &three_bits.repeat(20_000), cut, Caution::Strict, SampleFormat::U8));
    assert!(ends[0] == ends[1] && ends[0].1.is_err() && ends[0].0.decoded_blocks < 10_000);
}

#[test]
fn a_hole_warns_wherever_its_edges_fall() {
    let mut random = seeded(4);
    for (name, fill) in
        [("ccsds-rs-255-223", 0), ("ccsds-rs-255-223", 0xff), ("g709-rs-255-239", 0), ("nand-bch-512-t8", 0)]
    {
        let code = builtin(name);
        let (message_bits, frame_bits) = code.frame().unwrap();
        let (sent, frame) = (coded(&code, random_bits(&mut random, 8 * message_bits).bytes()), frame_bits / 8);
        assert_eq!(of_bytes(&code, sent.bytes()), []);
        // The edges are corrected to the data, corrected to the fill, or past repair.
        for (start, end) in [
            (2 * frame - 1, 5 * frame),
            (2 * frame, 5 * frame + 1),
            (2 * frame + 1, 5 * frame),
            (2 * frame, 5 * frame - 1),
            (5 * frame / 2, 6 * frame),
            (0, 3 * frame + 9),
            (3 * frame - 5, 8 * frame),
        ] {
            let mut received = sent.bytes().to_vec();
            received[start..end].fill(fill);
            assert_eq!(of_bytes(&code, &received), [ConstantBlocks], "{name}, {start} to {end}");
        }
    }
}

#[test]
fn runs_that_were_sent_are_no_holes() {
    let mut random = seeded(5);
    for name in ["ccsds-rs-255-223", "nand-bch-512-t8", "secded-72-64", "hamming-8-4"] {
        let code = builtin(name);
        let mut message = random_bits(&mut random, 8 * 30_000).into_bytes();
        [0..1500, 5003..15_000, 28_000..30_000].into_iter().for_each(|run| message[run].fill(0));
        let mut sent = coded(&code, &message);
        assert_eq!(of_bytes(&code, sent.bytes()), [], "{name}");
        for stretch in 0..sent.len() / 10_000 {
            sent.flip(stretch * 10_000 + random.random_range(0..9000));
        }
        assert_eq!(of_bytes(&code, sent.bytes()), [], "{name} with errors");
    }
}

#[test]
fn numbers_that_may_be_in_another_base_say_how_they_were_read() {
    let cyclic = |generator: &str| {
        BlockFamily::Cyclic(CyclicSpec { n: 7, generator: generator.into(), ..Default::default() }).into()
    };
    let crc = |polynomial: &str| Spec::Crc(CrcSpec { width: 16, polynomial: polynomial.into(), ..Default::default() });
    for (spec, says) in
        [(cyclic("13"), Some("0o13")), (cyclic("0o13"), None), (crc("1021"), Some("0x3fd")), (crc("0x1021"), None)]
    {
        let code = Code::build_single(&spec, &Budget::default()).unwrap();
        let encoded = |caution| encode(&code, b"a"[..].into(), &EncodeOptions { caution, ..Default::default() }, false);
        let warnings = encoded(Caution::Warn).unwrap().warnings;
        assert_eq!(
            warnings.first().zip(says).map(|(warning, says)| warning.detail().contains(says)),
            says.map(|_| true)
        );
        assert_eq!((warnings.is_empty(), encoded(Caution::Strict).is_ok()), (says.is_none(), says.is_none()));
    }
}
