//! LDPC, turbo and polar codes beside the crates syndrome and ldpc-toolbox, on the same noisy words.
//!
//! Ours is a whole decode of 8-bit samples of unknown scale, with its corrections counted. A peer is given the true
//! ratios in its own format. Where the iterations are to be equal, the noise is such that neither stops early.

use std::ffi::{CStr, c_char, c_void};
use std::hint::black_box;

use erratad::internals::codec::{Algorithm, DecodeOptions, EncodeOptions, Listing};
use erratad::internals::links;
use erratad::internals::report::Decoded;
use erratad::internals::samples::Samples;
use erratad::internals::spec::{LteTurboSpec, ModernFamily, NrLdpcSpec, PolarSpec};
use erratad::internals::{Bits, Budget, Code, payload};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use crate::harness::{Row, Table, peer_library, race};
use crate::viterbi::builtin;

type Open = unsafe extern "C" fn(*const c_char, *const f32, usize, usize, usize) -> *mut c_void;
type Decode = unsafe extern "C" fn(*mut c_void, usize, *mut u8, usize) -> usize;

pub fn built(family: ModernFamily) -> Code {
    links::build(&family.into(), &Budget::default()).unwrap()
}

pub fn five_g() -> Code {
    built(ModernFamily::NrLdpc(NrLdpcSpec { base_graph: Some(1), k: 8448, e: Some(25_344), ..Default::default() }))
}

pub fn lte() -> Code {
    built(ModernFamily::LteTurbo(LteTurboSpec { k: 6144, ..Default::default() }))
}

pub fn polar() -> Code {
    built(ModernFamily::Polar(PolarSpec { n: 1024, k: Some(512), ..Default::default() }))
}

/// Some words through white noise.
pub struct Signal {
    pub message: Bits,
    pub samples: Vec<i8>,
    ratios: Vec<f32>,
}

impl Signal {
    pub fn new(code: &Code, words: usize, eb_n0_db: f32) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        let message: Bits = (0..words * code.frame().unwrap().0).map(|_| random.random::<bool>()).collect();
        let coded = payload::encode(code, message.as_slice(), &EncodeOptions::default(), false).unwrap().data;
        let variance = coded.len() as f32 / (2.0 * message.len() as f32 * 10_f32.powf(eb_n0_db / 10.0));
        let receive = |bit| if bit { -1.0 } else { 1.0 } + variance.sqrt() * random.sample::<f32, _>(StandardNormal);
        let received: Vec<f32> = coded.as_slice().iter().map(receive).collect();
        let samples = received.iter().map(|sample| (24.0 * sample).round() as i8).collect();
        Self { message, samples, ratios: received.iter().map(|sample| 2.0 * sample / variance).collect() }
    }

    pub fn decode(&self, code: &Code, options: &DecodeOptions) -> Decoded {
        payload::decode(code, Samples::I8(black_box(&self.samples)), options, None).unwrap()
    }

    fn lost_words(&self, decoded: &Bits, k: usize) -> usize {
        let is_lost = |&at: &usize| decoded.slice(at..at + k).distance(self.message.slice(at..at + k)) > 0;
        (0..decoded.len()).step_by(k).filter(is_lost).count()
    }
}

struct Work {
    name: &'static str,
    code: Code,
    words: usize,
    eb_n0_db: f32,
    options: DecodeOptions,
    /// The crate, the decoder that it is asked for, and its most iterations or its list.
    peer: (&'static str, &'static CStr, usize),
    target: f64,
}

fn works() -> Vec<Work> {
    let usual = || DecodeOptions { allow_partial: true, listing: Listing::Nothing, ..DecodeOptions::default() };
    let fixed = |algorithm, iterations| DecodeOptions { algorithm, max_iterations: Some(iterations), ..usual() };
    let list = |size| DecodeOptions { list_size: Some(size), ..usual() };
    let work = |name, code, words, eb_n0_db, options, peer, target| Work {
        name,
        code,
        words,
        eb_n0_db,
        options,
        peer,
        target,
    };
    let (syndrome, toolbox) = ("syndrome", "ldpc-toolbox");
    vec![
        work(
            "5G graph 1, k=8448, rate 1/3, 10 iterations, one word",
            five_g(),
            1,
            0.5,
            fixed(Algorithm::MinSum, 10),
            (syndrome, c"5g", 10),
            8.0,
        ),
        work("DVB-S2 1/2 at 2 dB", builtin("dvb-s2-ldpc-1-2"), 4, 2.0, usual(), (toolbox, c"dvb-s2", 50), 150.0),
        work(
            "LTE turbo, k=6144, 6 iterations, one word",
            lte(),
            1,
            0.2,
            fixed(Algorithm::MaxLogMap, 6),
            (syndrome, c"lte", 6),
            15.0,
        ),
        work(
            "AR4JA 1/2, k=1024, at 2.5 dB",
            builtin("ccsds-ar4ja-1-2-1024"),
            32,
            2.5,
            usual(),
            (toolbox, c"ar4ja", 50),
            100.0,
        ),
        work("C2 at 4.2 dB", builtin("ccsds-ldpc-c2"), 16, 4.2, usual(), (toolbox, c"c2", 50), 100.0),
        work("Polar (1024,512) at 2.5 dB, no list", polar(), 128, 2.5, list(1), (syndrome, c"polar", 1), 10.0),
        work(
            "Polar (1024,512) at 2 dB, list of 8 on every word",
            polar(),
            16,
            2.0,
            list(8),
            (syndrome, c"polar", 8),
            30.0,
        ),
    ]
}

pub fn run(table: &mut Table) {
    let library = peer_library("rust-peers");
    // SAFETY: these are the signatures in benches/rust-peers.
    let (open, decode) =
        unsafe { (*library.get::<Open>(b"peer_open").unwrap(), *library.get::<Decode>(b"peer_decode").unwrap()) };
    let mut note = String::from(
        "| work | our iterations a word | the peer's | our words lost | the peer's |\n|---|---|---|---|---|",
    );
    let mut encodings = Vec::new();
    for Work { name, code, words, eb_n0_db, options, peer: (peer, kind, limit), target } in works() {
        let ((k, n), signal) = (code.frame().unwrap(), Signal::new(&code, words, eb_n0_db));
        // SAFETY: the ratios are `words` words of `n`.
        let handle = unsafe { open(kind.as_ptr(), signal.ratios.as_ptr(), words, n, limit) };
        let (mut bits, mut iterations) = (vec![0; words * k], 0);
        let mut theirs = || {
            // SAFETY: the handle is open, and each chunk is `k` bytes.
            iterations = bits
                .chunks_mut(k)
                .enumerate()
                .map(|(word, out)| unsafe { decode(handle, word, out.as_mut_ptr(), k) })
                .sum();
        };
        let portable = DecodeOptions { portable: true, ..options.clone() };
        let many = signal.message.bytes().repeat((1 << 18) / signal.message.len() + 1);
        let mut encode = || drop(black_box(payload::encode(&code, many[..].into(), &EncodeOptions::default(), false)));
        let [ours, portable, theirs, encoding] = race(
            words * k,
            [
                &mut || drop(signal.decode(&code, &options)),
                &mut || drop(signal.decode(&code, &portable)),
                &mut theirs,
                &mut encode,
            ],
        );
        table.row(Row { work: name, unit: "Mbit/s", ours, portable: Some(portable), peer, theirs, target });
        encodings.push((name, encoding * (8 * many.len() / (words * k)) as f64, ours));
        let decoded = signal.decode(&code, &options);
        let lost = [decoded.data, bits.iter().map(|&bit| bit == 1).collect()].map(|data| signal.lost_words(&data, k));
        let [ours, theirs] =
            [decoded.iterations.unwrap_or(0) as usize, iterations].map(|sum| sum as f64 / words as f64);
        note += &format!("\n| {name} | {ours:.1} | {theirs:.1} | {} of {words} | {} |", lost[0], lost[1]);
    }
    for (name, ours, theirs) in encodings {
        let work = &format!("Encoding for: {name}");
        table.row(Row { work, unit: "Mbit/s", ours, portable: None, peer: "our decoding", theirs, target: 10.0 });
    }
    table.note(note);
}
