//! What holds for the payloads of every family, and so for a chain's too.

use super::*;

#[test]
fn every_family_refuses_a_window_out_of_range() {
    for code in ["hamming-7-4", "crc-32-iso-hdlc", "gsm-conv", "ccsds-concatenated"].map(builtin) {
        let open = |bits| {
            let options = DecodeOptions { window_bits: Some(bits), streaming: true, ..DecodeOptions::default() };
            PayloadDecoder::new(&code, &options, Framing::default())
        };
        assert!(open(64).is_ok() && open(1 << 20).is_ok());
        for error in [63, (1 << 20) + 1].map(|bits| open(bits).err().unwrap()) {
            assert_eq!((error.reason(), error.field()), (Reason::InvalidRequest, Some("window_bits")));
        }
    }
}

#[test]
fn only_zeros_are_trimmed_as_padding() {
    for code in ["dvb-rs-204-188", "crc-32-iso-hdlc", "ccsds-concatenated"].map(builtin) {
        let coded = payload::encode(&code, [0xab, 0xc0][..].into(), &EncodeOptions::default(), true).unwrap().data;
        let trim = |bits, allow_partial| {
            let options = DecodeOptions { allow_partial, ..DecodeOptions::default() };
            payload::decode(&code, Samples::Hard(coded.as_slice()), &options, Some(bits))
        };
        assert_eq!(trim(10, false).unwrap().status(), Status::Clean);
        let error = trim(9, false).unwrap_err();
        assert_eq!((error.reason(), error.field()), (Reason::Uncorrectable, Some("message_bits")));
        let guess = trim(9, true).unwrap();
        assert_eq!((guess.status(), guess.data.bytes()), (Status::Failed, &[0xab, 0x80][..]));
    }
}

#[test]
fn input_that_ends_inside_a_sample_keeps_its_whole_frames() {
    let options = DecodeOptions { streaming: true, ..DecodeOptions::default() };
    for (name, bytes) in [("ccsds-concatenated", 2 * 223), ("ccsds-conv", 100), ("dvb-rs-204-188", 200)] {
        let (code, message) = (builtin(name), random_bits(&mut seeded(1), 8 * bytes));
        let sent = payload::encode(&code, message.as_slice(), &EncodeOptions::default(), false).unwrap().data;
        let samples: Vec<u8> = noisy(&mut seeded(2), &sent, 0.1).into_iter().flat_map(f32::to_le_bytes).collect();
        let framing = Framing { format: SampleFormat::F32, ..Framing::default() };
        let (mut decoder, mut out) = (PayloadDecoder::new(&code, &options, framing).unwrap(), Decoded::default());
        decoder.push(&[&samples[..], &[0; 3]].concat(), &mut out).unwrap();
        assert!(decoder.finish(&mut out).unwrap_err().detail().contains("inside a sample"));
        assert!(out.data == message, "{name}");
    }
}

#[test]
fn a_chain_refuses_an_option_that_no_stage_has() {
    for (name, options, field) in [
        ("ccsds-concatenated", DecodeOptions { max_iterations: Some(5), ..partial() }, "max_iterations"),
        ("ccsds-ldpc-c2-link", DecodeOptions { list_size: Some(2), ..partial() }, "list_size"),
    ] {
        assert_eq!(payload::check_options(&builtin(name), &options).unwrap_err().field(), Some(field));
    }
}
