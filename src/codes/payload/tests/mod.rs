mod warnings;

use super::*;
use crate::budget::Budget;
use crate::codes::builtins;
use crate::codes::spec::{BlockFamily, ReedSolomonSpec};
use crate::testing::{noisy, random_bits, seeded};

fn builtin(name: &str) -> Code {
    Code::build_single(&builtins::find(name).unwrap().spec, &Budget::default()).unwrap()
}

#[test]
fn whole_bytes_round_trip_through_symbols_of_any_width() {
    for (n, k, width) in [(7, 3, 3), (7, 5, 3), (31, 25, 5), (63, 55, 6), (1000, 990, 10)] {
        let spec = BlockFamily::ReedSolomon(ReedSolomonSpec { n, k: Some(k), ..ReedSolomonSpec::default() });
        let code = Code::build_single(&spec.into(), &Budget::default()).unwrap();
        for message in (0..60).filter(|len| 8 * len % width == 0).map(|len| (0..len as u8).collect::<Vec<_>>()) {
            let coded = encode(&code, message[..].into(), &EncodeOptions::default(), false).unwrap().data;
            let decoded = decode_bytes(&code, coded.bytes(), &DecodeOptions::default(), Framing::default());
            assert_eq!(decoded.unwrap().data.bytes(), message, "RS({n},{k})");
        }
    }
}

#[test]
fn the_nearest_lengths_are_the_nearest_that_decode() {
    for (n, k) in [(7, 3), (31, 25), (63, 55), (20, 16), (1000, 990)] {
        let spec = BlockFamily::ReedSolomon(ReedSolomonSpec { n, k: Some(k), ..ReedSolomonSpec::default() });
        let code = Code::build_single(&spec.into(), &Budget::default()).unwrap();
        let decode = |len| decode_bytes(&code, &vec![0; len], &DecodeOptions::default(), Framing::default());
        for (len, error) in (0..80).filter_map(|len| Some((len, decode(len).err()?))) {
            let below = (0..len).rfind(|&len| decode(len).is_ok()).unwrap();
            let above = (len..len + 80).find(|&len| decode(len).is_ok()).unwrap();
            assert!(error.detail().contains(&format!("are {below} or {above};")), "RS({n},{k}): {error}");
        }
    }
}

#[test]
fn padding_is_not_advised_where_it_is_not_the_cure() {
    let short = BlockFamily::ReedSolomon(ReedSolomonSpec { n: 26, k: Some(16), ..ReedSolomonSpec::default() });
    let short = Code::build_single(&short.into(), &Budget::default()).unwrap();
    for (code, bits, cure) in [(short, 128, "field.order 256"), (builtin("crc-5-usb"), 11, "lsb_first")] {
        let error = encode(&code, Bits::zeros(bits).as_slice(), &EncodeOptions::default(), false).unwrap_err();
        assert!(error.detail().contains(cure) && !error.detail().contains("set pad"), "{error}");
    }
}

#[test]
fn every_format_of_soft_samples_gives_the_same_message() {
    let (code, message) = (builtin("ccsds-conv"), random_bits(&mut seeded(3), 800));
    let sent = encode(&code, message.as_slice(), &EncodeOptions::default(), false).unwrap().data;
    let samples = noisy(&mut seeded(4), &sent, 0.5);
    type Write = fn(f32) -> Vec<u8>;
    let formats: [(SampleFormat, Write); 4] = [
        (SampleFormat::I16Be, |sample| ((1000.0 * sample) as i16).to_be_bytes().into()),
        (SampleFormat::F32Be, |sample| sample.to_be_bytes().into()),
        (SampleFormat::F64, |sample| f64::from(sample).to_le_bytes().into()),
        (SampleFormat::F64Be, |sample| (1e20 * f64::from(sample)).to_be_bytes().into()),
    ];
    for (format, write) in formats {
        let bytes: Vec<u8> = samples.iter().copied().flat_map(write).collect();
        let decoded = decode_bytes(&code, &bytes, &DecodeOptions::default(), Framing { format, ..Framing::default() });
        assert_eq!(decoded.unwrap().data, message, "{format:?}");
    }
}
