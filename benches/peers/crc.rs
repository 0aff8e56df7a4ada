//! CRCs over 1 MiB. Our side is a whole encode or decode, which allocates the answer and copies the payload into it;
//! the peer only computes the checksum.

use std::hint::black_box;

use crc_fast::CrcAlgorithm;
use erratad::internals::codec::{DecodeOptions, EncodeOptions};
use erratad::internals::links;
use erratad::internals::payload::{self, Framing};
use erratad::internals::{Budget, builtins};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

use crate::harness::{Row, Table, race};

const BYTES: usize = 1 << 20;

pub fn run(table: &mut Table) {
    let mut message = vec![0; BYTES];
    Xoshiro256PlusPlus::seed_from_u64(1).fill_bytes(&mut message);
    for (name, algorithm) in [("CRC-32", CrcAlgorithm::Crc32IsoHdlc), ("CRC-16/XMODEM", CrcAlgorithm::Crc16Xmodem)] {
        let code = links::build(&builtins::find(name).unwrap().spec, &Budget::default()).unwrap();
        let encode = |portable| {
            let options = EncodeOptions { portable, ..EncodeOptions::default() };
            payload::encode(&code, black_box(&message[..]).into(), &options, false).unwrap()
        };
        let coded = encode(false);
        let decode = |portable| {
            let options = DecodeOptions { portable, ..DecodeOptions::default() };
            payload::decode_bytes(&code, black_box(coded.data.bytes()), &options, Framing::default()).unwrap()
        };
        let peer = || crc_fast::checksum(algorithm, black_box(&message));
        assert_eq!(u64::from_str_radix(coded.checksum.as_ref().unwrap(), 16), Ok(peer()));
        assert!(decode(false).data.bytes() == message && encode(true) == coded);

        let [encoding, decoding, table_encoding, table_decoding, theirs] = race(
            BYTES,
            [
                &mut || drop(black_box(encode(false))),
                &mut || drop(black_box(decode(false))),
                &mut || drop(black_box(encode(true))),
                &mut || drop(black_box(decode(true))),
                &mut || _ = black_box(peer()),
            ],
        );
        for (action, ours, portable) in [("encode", encoding, table_encoding), ("decode", decoding, table_decoding)] {
            let work = &format!("{name}, {action} 1 MiB");
            table.row(Row {
                work,
                unit: "MB/s",
                ours,
                portable: Some(portable),
                peer: "crc-fast, checksum only",
                theirs,
                target: 0.95,
            });
        }
    }
}
