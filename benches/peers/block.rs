//! Block codes on a payload of about 64 KiB, in message bytes a second. Our side is a whole encode or decode, which
//! allocates its answer and counts its corrections; the peers write into a buffer that they are given.

use std::ffi::{CStr, c_char, c_uint, c_void};
use std::hint::black_box;

use erratad::internals::codec::{DecodeOptions, EncodeOptions, Listing};
use erratad::internals::links;
use erratad::internals::payload::{self, Framing};
use erratad::internals::spec::{BlockFamily, BlockSpec, HammingSpec, Modification, ReedSolomonSpec, Spec};
use erratad::internals::{Budget, builtins};
use fec::reed_solomon::{Decoder, Encoder};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::harness::{Row, Table, peer_library, race};

const PAYLOAD_BYTES: usize = 1 << 16;

/// Reads its first argument and fills its second.
type Peer<'a> = &'a mut dyn FnMut(&[u8], &mut [u8]);

struct Contest<'a> {
    name: &'a str,
    spec: Spec,
    peer: &'a str,
    /// Whether the peer's coded bits are ours. If not, each side decodes its own, with the same bits flipped.
    same_bits: bool,
    encode_target: f64,
    /// Errors in every word, and the target for them.
    decode_targets: &'a [(usize, f64)],
}

impl Contest<'_> {
    fn run(&self, table: &mut Table, peer_encode: Peer<'_>, peer_decode: Peer<'_>) {
        let code = links::build(&self.spec, &Budget::default()).unwrap();
        let properties = code.properties();
        let (n, k, width) =
            (properties.n.unwrap() as usize, properties.k.unwrap() as usize, properties.alphabet.ilog2() as usize);
        let words = (8 * PAYLOAD_BYTES / (k * width)).next_multiple_of(8);
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        let message: Vec<u8> = (0..words * k * width / 8).map(|_| random.random()).collect();
        let mut time = |action: &str, target, ours: &dyn Fn(bool), theirs: &mut dyn FnMut()| {
            let [ours, portable, theirs] = race(message.len(), [&mut || ours(false), &mut || ours(true), theirs]);
            let work = &format!("{}, {action}", self.name);
            table.row(Row { work, unit: "MB/s", ours, portable: Some(portable), peer: self.peer, theirs, target });
        };

        let encode = |portable| {
            let options = EncodeOptions { portable, ..EncodeOptions::default() };
            payload::encode(&code, black_box(&message[..]).into(), &options, false).unwrap().data.into_bytes()
        };
        let coded = encode(false);
        let mut peer_coded = vec![0; coded.len()];
        time("encode", self.encode_target, &|portable| drop(black_box(encode(portable))), &mut || {
            peer_encode(&message, &mut peer_coded)
        });
        assert!(encode(true) == coded && (peer_coded == coded || !self.same_bits), "{}", self.name);

        for &(errors, target) in self.decode_targets {
            let (mut damaged, mut peer_damaged) = (coded.clone(), peer_coded.clone());
            for word in 0..words {
                for symbol in rand::seq::index::sample(&mut random, n, errors) {
                    let at = (word * n + symbol) * width;
                    let mask = random.random_range(1..=u8::MAX >> (8 - width)) << (8 - width - at % 8);
                    damaged[at / 8] ^= mask;
                    peer_damaged[at / 8] ^= mask;
                }
            }
            let decode = |portable| {
                let options = DecodeOptions { portable, listing: Listing::Failed, ..DecodeOptions::default() };
                payload::decode_bytes(&code, black_box(&damaged), &options, Framing::default()).unwrap()
            };
            let mut peer_message = vec![0; message.len()];
            let action = match errors {
                0 => "decode clean".into(),
                1 => "decode 1 error a word".into(),
                _ => format!("decode {errors} errors a word"),
            };
            time(&action, target, &|portable| drop(black_box(decode(portable))), &mut || {
                peer_decode(&peer_damaged, &mut peer_message)
            });
            let decoded = decode(false);
            assert!(decoded.data.bytes() == message && decoded.corrected == (words * errors) as u64, "{}", self.name);
            assert!(decode(true) == decoded && peer_message == message, "{}", self.name);
        }
    }
}

fn builtin(name: &str) -> Spec {
    builtins::find(name).unwrap().spec.clone()
}

pub fn reed_solomon(table: &mut Table) {
    let contest = |name, spec| {
        let decode_targets = &[(0, 25.0), (8, 12.0), (16, 12.0)];
        Contest { name, spec, peer: "fec", same_bits: true, encode_target: 30.0, decode_targets }
    };
    let (mut encoder, mut decoder) = (Encoder::new(0x11d, 1, 1, 32), Decoder::new(0x11d, 1, 1, 32));
    let spec = BlockFamily::ReedSolomon(ReedSolomonSpec { n: 255, k: Some(223), ..ReedSolomonSpec::default() });
    contest("RS(255,223)", spec.into()).run(
        table,
        &mut |messages, words| {
            messages
                .chunks(223)
                .zip(words.chunks_mut(255))
                .for_each(|(message, word)| _ = encoder.encode(message, word).unwrap());
        },
        &mut |words, messages| {
            words
                .chunks(255)
                .zip(messages.chunks_mut(223))
                .for_each(|(word, message)| _ = decoder.decode(word, message).unwrap());
        },
    );
    let (mut encoder, mut decoder) = (Encoder::new_ccsds(), Decoder::new_ccsds());
    contest("RS(255,223) in CCSDS's dual basis", builtin("ccsds-rs-255-223")).run(
        table,
        &mut |messages, words| {
            for (message, word) in messages.chunks(223).zip(words.chunks_mut(255)) {
                word[..223].copy_from_slice(message);
                encoder.encode_ccsds_dual(message, &mut word[223..]).unwrap();
            }
        },
        &mut |words, messages| {
            for (word, message) in words.chunks(255).zip(messages.chunks_mut(223)) {
                decoder.decode_ccsds_dual(word, message).unwrap();
            }
        },
    );
}

pub fn bch(table: &mut Table) {
    type Sectors = unsafe extern "C" fn(*const u8, c_uint, c_uint, *mut u8);
    for (m, t, bytes) in [(13, 8, 512), (14, 24, 1024)] {
        let library = peer_library(&format!("bch-{m}-{t}"));
        // SAFETY: bch.c defines both functions with this signature.
        let [encode, decode] =
            ["sectors_encode", "sectors_decode"].map(|name| *unsafe { library.get::<Sectors>(name) }.unwrap());
        let run = |function: Sectors, input: &[u8], output: &mut [u8]| {
            let sectors = input.len().min(output.len()) / bytes;
            assert_eq!(input.len().max(output.len()), sectors * (bytes + m * t / 8));
            // SAFETY: one side holds that many sectors, and the other as many with their parity.
            unsafe { function(input.as_ptr(), bytes as c_uint, sectors as c_uint, output.as_mut_ptr()) }
        };
        let (name, spec) = (&format!("BCH m={m} t={t}, {bytes} B"), builtin(&format!("nand-bch-{bytes}-t{t}")));
        let decode_targets = &[(0, 4.0), (t, 1.5)];
        Contest { name, spec, peer: "Linux bch.c", same_bits: true, encode_target: 4.0, decode_targets }.run(
            table,
            &mut |message, coded| run(encode, message, coded),
            &mut |coded, message| run(decode, coded, message),
        );
    }
}

pub fn short(table: &mut Table) {
    type Open = unsafe extern "C" fn(*const c_char) -> *mut c_void;
    type Close = unsafe extern "C" fn(*mut c_void);
    type Coder = unsafe extern "C" fn(*mut c_void, c_uint, *const u8, *mut u8);
    let library = peer_library("liquid");
    // SAFETY: liquid.c defines these functions with these signatures.
    let (open, close, encode, decode) = unsafe {
        let coder = |name: &str| *library.get::<Coder>(name).unwrap();
        (
            *library.get::<Open>("liquid_open").unwrap(),
            *library.get::<Close>("liquid_close").unwrap(),
            coder("liquid_encode"),
            coder("liquid_decode"),
        )
    };
    let hamming = BlockFamily::Hamming(HammingSpec { r: 4, ..HammingSpec::default() });
    let bytewise = Spec::Block(BlockSpec { modify: vec![Modification::Shorten { count: 3 }], ..hamming.into() });
    let codes: [(&str, Spec, &CStr, usize); 5] = [
        ("Hamming (7,4)", builtin("hamming-7-4"), c"h74", 1),
        ("Hamming (8,4)", builtin("hamming-8-4"), c"h84", 1),
        ("Hamming (12,8)", bytewise, c"h128", 1),
        ("SEC-DED (72,64)", builtin("secded-72-64"), c"secded7264", 1),
        ("Golay (24,12)", builtin("golay-24-12"), c"g2412", 3),
    ];
    for (name, spec, scheme, t) in codes {
        // SAFETY: the name ends with a zero.
        let code = unsafe { open(scheme.as_ptr()) };
        let run = |coder: Coder, input: &[u8], output: &mut [u8]| {
            // SAFETY: the peer's code has our n and k, so the longer side is as long as it needs. It only reads `input`.
            unsafe { coder(code, input.len().min(output.len()) as c_uint, input.as_ptr(), output.as_mut_ptr()) }
        };
        let decode_targets = &[(0, 2.0), (t, 2.0)];
        Contest { name, spec, peer: "liquid-dsp", same_bits: false, encode_target: 2.0, decode_targets }.run(
            table,
            &mut |message, coded| run(encode, message, coded),
            &mut |coded, message| run(decode, coded, message),
        );
        // SAFETY: the code was opened above, and is not used again.
        unsafe { close(code) };
    }
}
