use rand::RngExt;

use super::catalogue::CATALOGUE;
use super::*;
use crate::bits::Bits;
use crate::budget::Budget;
use crate::codes::report::{Decoded, Encoded, Status};
use crate::codes::samples::Samples;
use crate::codes::{Code, builtins, payload};
use crate::error::Reason;
use crate::testing::{Random, bits, random_bits, seeded};

fn build(model: &CrcModel) -> Code {
    Code::build_single(&Spec::Crc(model.spec()), &Budget::default()).unwrap()
}

fn named(name: &str) -> Code {
    Code::build_single(&builtins::find(name).unwrap().spec, &Budget::default()).unwrap()
}

fn encode(code: &Code, message: &[u8]) -> Encoded {
    payload::encode(code, message.into(), &EncodeOptions::default(), false).unwrap()
}

fn cuts(random: &mut Random, len: usize) -> Vec<std::ops::Range<usize>> {
    let mut ends = [0, random.random_range(0..=len), random.random_range(0..=len) / 8 * 8, len];
    ends.sort_unstable();
    ends.windows(2).map(|pair| pair[0]..pair[1]).collect()
}

#[test]
fn the_catalogue_gives_its_check_values_under_every_name() {
    for entry in CATALOGUE {
        for name in entry.aliases.iter().copied().chain([entry.title().as_str()]) {
            assert_eq!(encode(&named(name), b"123456789").checksum, Some(entry.model.hex(entry.check)), "{name}");
        }
    }
    assert_eq!(builtins::find("CRC-CCITT").unwrap().name, "crc-16-kermit");
}

#[test]
fn checksums_are_appended_in_the_documented_order() {
    let tail = |name| encode(&named(name), b"123456789").data.to_string()[72..].to_string();
    assert_eq!(tail("crc-16-xmodem"), format!("{:016b}", 0x31c3));
    assert_eq!(tail("crc-16-modbus"), format!("{:016b}", 0x374b));
    assert_eq!((tail("crc-3-gsm"), tail("crc-5-usb")), ("100".into(), "10011".into()));
    let coded =
        payload::encode(&build(&CrcModel::plain(3, 3)), bits("1101").as_slice(), &EncodeOptions::default(), false);
    assert_eq!(coded.unwrap().data, bits("1101 001"));
}

#[test]
fn any_parameters_cut_anywhere_match_the_definition() {
    let mut random = seeded(1);
    for width in (1..=MAX_WIDTH).cycle().take(768) {
        let [polynomial, init, xor_out] = [(); 3].map(|()| random.random::<u128>() >> (MAX_WIDTH - width));
        let [reflect_in, reflect_out, swap, portable, allow_partial] = random.random::<[bool; 5]>();
        let swap_bytes = swap && width % 8 == 0;
        let model =
            CrcModel { width, polynomial: polynomial.max(1), init, reflect_in, reflect_out, xor_out, swap_bytes };
        let code = build(&model);
        assert_eq!(CrcModel::from_spec(&model.spec()), Ok(model));
        let length = code.padded_length(random.random_range(0..40_000) >> random.random_range(0..12));
        let message = random_bits(&mut random, length as usize);

        let mut encoder = code.codec().encoder(&EncodeOptions { portable, ..EncodeOptions::default() }).unwrap();
        let mut coded = Encoded::default();
        cuts(&mut random, message.len())
            .into_iter()
            .for_each(|cut| encoder.push(message.slice(cut), &mut coded).unwrap());
        encoder.finish(&mut coded).unwrap();
        assert_eq!(coded.checksum, Some(model.hex(model.checksum(message.as_slice()))), "{model:?}");

        for damaged in [false, true] {
            if damaged {
                coded.data.flip(random.random_range(0..coded.data.len()));
            }
            let mut decoder =
                code.codec().decoder(&DecodeOptions { allow_partial, ..DecodeOptions::default() }).unwrap();
            let mut out = Decoded::default();
            for cut in cuts(&mut random, coded.data.len()) {
                decoder.push(Samples::Hard(coded.data.slice(cut)), &mut out).unwrap();
            }
            let verdict = decoder.finish(&mut out).map(|()| out.status()).map_err(|error| error.reason());
            let expected = match (damaged, allow_partial) {
                (false, _) => (Ok(Status::Clean), message.clone()),
                (true, true) => (Ok(Status::Failed), coded.data.slice(0..message.len()).to_bits()),
                (true, false) => (Err(Reason::Uncorrectable), Bits::default()),
            };
            assert_eq!((verdict, out.data), expected);
        }
    }
}

#[test]
fn a_stream_holds_back_only_so_much() {
    let long = vec![0; coder::MOST_HELD_BYTES + 5];
    let push = |allow_partial| {
        let options = DecodeOptions { streaming: true, allow_partial, ..DecodeOptions::default() };
        named("crc-32").codec().decoder(&options).unwrap().push(Samples::Hard(long[..].into()), &mut Decoded::default())
    };
    assert_eq!((push(false).unwrap_err().reason(), push(true)), (Reason::LimitExceeded, Ok(())));
}

#[test]
fn bad_specs_say_what_would_work() {
    let detail = |width, polynomial: &str| {
        CrcModel::from_spec(&CrcSpec { width, polynomial: polynomial.into(), ..CrcSpec::default() })
            .unwrap_err()
            .to_string()
    };
    assert!(detail(32, "0xedb88320").contains("0x04c11db7"));
    assert!(detail(16, "0x8810").contains("0x1021"));
    assert!(detail(8, "0x1021").contains("does not fit"));
    assert!(detail(32, "04c11db7").contains("needs 0x"));
    assert!(detail(0, "1").starts_with("width") && detail(u32::MAX, "1").starts_with("width"));
}
