//! Viterbi decoding of each sample format, and the search of noise, beside our own decoding of 8-bit samples.

use std::hint::black_box;

use erratad::SampleFormat;
use erratad::internals::codec::DecodeOptions;
use erratad::internals::payload::{self, Framing, PayloadDecoder};
use erratad::internals::report::Decoded;

use crate::harness::{Row, Table, race};
use crate::viterbi::{Signal, builtin};

const BITS: usize = 1 << 20;
pub const BASELINE: &str = "`I8` in process";

pub fn run(table: &mut Table) {
    // Hard bits need a stronger signal to come out right.
    let signal = Signal::new(builtin("ccsds-conv"), BITS, 9.0, 1);
    let each = || signal.samples.iter();
    for (name, format, bytes, target) in [
        ("`U8`", SampleFormat::U8, signal.offset_binary(), 0.9),
        ("`I16`", SampleFormat::I16, each().flat_map(|sample| ((4096.0 * sample) as i16).to_le_bytes()).collect(), 0.9),
        ("unpacked bits", SampleFormat::UnpackedBits, each().map(|&sample| u8::from(sample < 0.0)).collect(), 0.9),
        ("`F32`", SampleFormat::F32, signal.floats(), 0.8),
    ] {
        let mut decode = || {
            let framing = Framing { format, ..Framing::default() };
            let decoded = payload::decode_bytes(&signal.code, black_box(&bytes), &DecodeOptions::default(), framing);
            assert!(decoded.unwrap().data.bytes() == signal.message);
        };
        let [ours, theirs] = race(BITS, [&mut decode, &mut || signal.decode_verified(false)]);
        let work = &format!("K=7 r=1/2 in process, {name}");
        table.row(Row { work, unit: "Mbit/s", ours, portable: None, peer: BASELINE, theirs, target });
    }
    search_noise(table, "1/2", "ccsds-conv", 0.25);
    search_noise(table, "7/8", "ccsds-conv-7-8", 0.1);
}

fn search_noise(table: &mut Table, rate: &str, code: &str, target: f64) {
    let [signal, mut noise] = [(); 2].map(|()| Signal::new(builtin(code), BITS, 7.5, 1));
    noise.drown();
    let mut search = || {
        let options = DecodeOptions { auto_sync: true, mid_stream: true, streaming: true, ..DecodeOptions::default() };
        let framing = Framing { format: SampleFormat::I8, ..Framing::default() };
        let (mut decoder, mut out) = (PayloadDecoder::new(&noise.code, &options, framing).unwrap(), Decoded::default());
        noise.bytes.chunks(1 << 16).for_each(|chunk| decoder.push(chunk, &mut out).unwrap());
        assert!(out.data.is_empty());
    };
    let [ours, theirs] = race(noise.bytes.len(), [&mut search, &mut || signal.decode_verified(false)]);
    let work = &format!("`auto_sync` on noise, rate {rate}");
    table.row(Row { work, unit: "Msample/s", ours, portable: None, peer: BASELINE, theirs, target });
}
