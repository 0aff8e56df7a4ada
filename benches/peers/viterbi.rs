//! Convolutional coding beside VOLK and libfec. Our times are those of the whole call: gain control, depuncturing,
//! traceback and the count of corrections.

use std::hint::black_box;

use erratad::SampleFormat;
use erratad::internals::codec::{DecodeOptions, EncodeOptions};
use erratad::internals::links;
use erratad::internals::payload::{self, Framing, PayloadDecoder};
use erratad::internals::report::Decoded;
use erratad::internals::spec::{ConvolutionalSpec, Spec};
use erratad::internals::{BitSlice, Budget, Code, builtins};
use libloading::Library;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use crate::harness::{Row, Table, peer_library, race};

const FRAME_BITS: usize = 2048;
const LONG_BITS: usize = 1 << 20;
/// Noisy enough for the survivors to wander, and clean enough that the output can be verified.
const EB_N0_DB: f32 = 6.5;
const AMPLITUDE: f32 = 32.0;

pub fn builtin(name: &str) -> Code {
    links::build(&builtins::find(name).unwrap().spec, &Budget::default()).unwrap()
}

/// A random message, and its codeword as BPSK in white noise.
pub struct Signal {
    pub code: Code,
    pub message: Vec<u8>,
    pub samples: Vec<f32>,
    /// The samples as `I8`.
    pub bytes: Vec<u8>,
}

impl Signal {
    pub fn new(code: Code, bits: usize, eb_n0_db: f32, seed: u64) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let message: Vec<u8> = (0..bits / 8).map(|_| random.random()).collect();
        let coded = payload::encode(&code, message[..].into(), &EncodeOptions::default(), false).unwrap().data;
        let sigma = (2.0 * code.properties().rate.unwrap() as f32 * 10_f32.powf(eb_n0_db / 10.0)).powf(-0.5);
        let receive = |bit| if bit { -1.0 } else { 1.0 } + sigma * random.sample::<f32, _>(StandardNormal);
        let samples: Vec<f32> = coded.as_slice().iter().map(receive).collect();
        let bytes = samples.iter().map(|sample| (sample * AMPLITUDE).round() as i8 as u8).collect();
        Self { code, message, samples, bytes }
    }

    /// Leaves noise of the same power in place of the signal.
    pub fn drown(&mut self) {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
        self.samples.fill_with(|| random.sample(StandardNormal));
        self.bytes = self.samples.iter().map(|sample| (sample * AMPLITUDE).round() as i8 as u8).collect();
    }

    pub fn floats(&self) -> Vec<u8> {
        self.samples.iter().flat_map(|sample| sample.to_le_bytes()).collect()
    }

    /// The samples as the C libraries take them.
    pub fn offset_binary(&self) -> Vec<u8> {
        self.samples.iter().map(|sample| (127.5 - sample * AMPLITUDE).round() as u8).collect()
    }

    pub fn decode(&self, portable: bool) -> Decoded {
        let framing = Framing { format: SampleFormat::I8, ..Framing::default() };
        let options = DecodeOptions { portable, ..DecodeOptions::default() };
        payload::decode_bytes(&self.code, black_box(&self.bytes), &options, framing).unwrap()
    }

    pub fn decode_verified(&self, portable: bool) {
        assert!(self.decode(portable).data.bytes() == self.message);
    }

    fn stream_verified(&self, portable: bool) {
        let framing = Framing { format: SampleFormat::I8, ..Framing::default() };
        let options = DecodeOptions { portable, streaming: true, window_bits: Some(1 << 20), ..Default::default() };
        let (mut decoder, mut out) = (PayloadDecoder::new(&self.code, &options, framing).unwrap(), Decoded::default());
        self.bytes.chunks(1 << 16).for_each(|chunk| decoder.push(chunk, &mut out).unwrap());
        decoder.finish(&mut out).unwrap();
        assert!(out.data.bytes() == self.message);
    }
}

/// VOLK on one frame of `ccsds-conv`.
pub struct Volk {
    decode: unsafe extern "C" fn(*mut u8, u32, *mut u64, *mut u8),
    _library: Library,
    samples: Vec<u8>,
    decisions: Vec<u64>,
    message: Vec<u8>,
    expected: Vec<u8>,
}

impl Volk {
    /// A short frame is VOLK at its best, since its decisions then stay in the first-level cache.
    pub fn on_a_frame() -> Self {
        Self::new(&Signal::new(builtin("ccsds-conv"), FRAME_BITS, EB_N0_DB, 1))
    }

    pub fn new(signal: &Signal) -> Self {
        let (library, bytes) = (peer_library("volk"), signal.message.len());
        // SAFETY: this is the signature in volk.c, and the library is kept loaded.
        let decode = *unsafe { library.get(b"volk_decode") }.unwrap();
        let (samples, expected) = (signal.offset_binary(), signal.message.clone());
        Self {
            decode,
            _library: library,
            samples,
            decisions: vec![0; 8 * bytes + 8],
            message: vec![0; bytes],
            expected,
        }
    }

    pub fn decode(&mut self) -> &[u8] {
        let (samples, bits) = (self.samples.as_mut_ptr(), 8 * self.message.len() as u32);
        // SAFETY: the buffers hold the frame and its tail.
        unsafe { (self.decode)(samples, bits, self.decisions.as_mut_ptr(), self.message.as_mut_ptr()) };
        &self.message
    }

    /// Decodes `bits` bits' worth of frames.
    pub fn decode_verified(&mut self, bits: usize) {
        for _ in 0..bits.div_ceil(8 * self.message.len()) {
            self.decode();
            assert!(self.message == self.expected);
        }
    }
}

fn row(table: &mut Table, work: &str, [ours, portable, theirs]: [f64; 3], peer: &str, target: f64) {
    table.row(Row { work, unit: "Mbit/s", ours, portable: Some(portable), peer, theirs, target });
}

pub fn run(table: &mut Table) {
    let mut volk = Volk::on_a_frame();
    let (frame, long) =
        [FRAME_BITS, LONG_BITS].map(|bits| Signal::new(builtin("ccsds-conv"), bits, EB_N0_DB, 1)).into();
    // These generators do not both tap the oldest cell, as the standard ones do.
    let lopsided = links::build(&Spec::Convolutional(ConvolutionalSpec::of(7, &[171, 136])), &Budget::default());
    let lopsided = Signal::new(lopsided.unwrap(), LONG_BITS, EB_N0_DB + 1.0, 1);
    let beside_volk = [
        ("Viterbi K=7 r=1/2, one 2048-bit frame", &frame, Signal::decode_verified as fn(&Signal, bool), 2.2),
        ("the same code, a long payload", &long, Signal::decode_verified, 3.7),
        ("the same code, a stream with a large window", &long, Signal::stream_verified, 3.7),
        ("other generators (171, 136), a long payload", &lopsided, Signal::decode_verified, 3.7),
    ];
    for (work, signal, decode, target) in beside_volk {
        let bits = 8 * signal.message.len();
        let rates = race(
            bits,
            [&mut || decode(signal, false), &mut || decode(signal, true), &mut || volk.decode_verified(bits)],
        );
        row(table, work, rates, "VOLK", target);
    }

    let third = links::build(&Spec::Convolutional(ConvolutionalSpec::of(7, &[133, 171, 165])), &Budget::default());
    for (work, code) in [
        ("K=7 punctured to 3/4", builtin("ccsds-conv-3-4")),
        ("K=7 punctured to 7/8", builtin("ccsds-conv-7-8")),
        ("K=7 r=1/3", third.unwrap()),
    ] {
        let signal = Signal::new(code, LONG_BITS, EB_N0_DB + 1.0, 1);
        let [ours, portable] = [false, true].map(|portable| {
            let signal = &signal;
            move || signal.decode_verified(portable)
        });
        row(
            table,
            work,
            race(LONG_BITS, [&mut { ours }, &mut { portable }, &mut || long.decode_verified(false)]),
            "our rate 1/2",
            0.75,
        );
    }

    beside_libfec(table);

    let mut encode = || {
        let message = BitSlice::from(black_box(&long.message[..]));
        black_box(payload::encode(&long.code, message, &EncodeOptions::default(), false).unwrap());
    };
    let [ours, theirs] = race(LONG_BITS, [&mut encode, &mut || long.decode_verified(false)]);
    row(table, "convolutional encoding, K=7 r=1/2", [ours, ours, theirs], "our decoding", 10.0);
}

fn beside_libfec(table: &mut Table) {
    const BITS: usize = 8 * FRAME_BITS;
    let (library, signal) = (peer_library("libfec"), Signal::new(builtin("umts-conv-1-2"), BITS, EB_N0_DB, 1));
    // SAFETY: this is the signature in libfec.c.
    let decode = unsafe { library.get::<unsafe extern "C" fn(*mut u8, u32, *mut u8)>(b"libfec_decode") }.unwrap();
    let (mut samples, mut message) = (signal.offset_binary(), vec![0; BITS / 8]);
    let mut libfec = || {
        // SAFETY: the buffers hold the frame and its tail.
        unsafe { decode(samples.as_mut_ptr(), BITS as u32, message.as_mut_ptr()) };
        assert!(message == signal.message);
    };
    let rates = race(BITS, [&mut || signal.decode_verified(false), &mut || signal.decode_verified(true), &mut libfec]);
    row(table, "Viterbi K=9 r=1/2", rates, "libfec", 35.0);
}
