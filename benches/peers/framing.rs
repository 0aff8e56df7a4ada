//! Searching noise for frames, which is what a station does for most of the day. Each kind of framing should keep up
//! with 50 million samples a second, or with a third of our Viterbi decoder if that is less.

use std::hint::black_box;

use erratad::SampleFormat;
use erratad::internals::codec::{DecodeOptions, Listing};
use erratad::internals::links;
use erratad::internals::payload::{Framing, PayloadDecoder};
use erratad::internals::report::Decoded;
use erratad::internals::spec::{ChainSpec, MarkerSpec, Spec, Stage};
use erratad::internals::warning::Caution;
use erratad::internals::{Budget, Code};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use crate::harness::{Row, Table, race};
use crate::viterbi::builtin;

const SAMPLES: usize = 1 << 20;
const CHUNK_BYTES: usize = 1 << 16;
const ENOUGH: f64 = 50.0;

/// A stream that never ends, and is given `bytes` again at each call.
fn stream<'a>(code: &Code, format: SampleFormat, bytes: &'a [u8], mid_stream: bool) -> impl FnMut() + use<'a> {
    let (listing, caution) = (Listing::Failed, if mid_stream { Caution::Unwatched } else { Caution::Warn });
    let options = DecodeOptions { streaming: true, mid_stream, listing, caution, ..DecodeOptions::default() };
    let mut decoder = PayloadDecoder::new(code, &options, Framing { format, ..Framing::default() }).unwrap();
    move || {
        let mut out = Decoded::default();
        bytes.chunks(CHUNK_BYTES).for_each(|chunk| decoder.push(black_box(chunk), &mut out).unwrap());
        assert!(out.good_frames <= 1);
    }
}

pub fn run(table: &mut Table) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let noise: Vec<f32> = (0..SAMPLES).map(|_| random.sample(StandardNormal)).collect();
    let bytes: Vec<u8> = noise.iter().map(|sample| ((32.0 * sample) as i8).cast_unsigned()).collect();
    let longest = MarkerSpec {
        hex: Some((0..4).map(|_| format!("{:016x}", random.random::<u64>())).collect()),
        ..Default::default()
    };
    let longest =
        links::build(&Spec::Chain(ChainSpec::of(223, vec![Stage::Marker(longest)])), &Budget::default()).unwrap();
    for (kind, code) in [
        ("a 32-bit marker, `ccsds-reed-solomon`", builtin("ccsds-reed-solomon")),
        ("a 16-bit marker, `tt-64`", builtin("tt-64")),
        ("a 256-bit marker", longest),
        ("a spread marker, `ao40-fec`", builtin("ao40-fec")),
        ("a marker and a coded header, `ax100-asm-golay`", builtin("ax100-asm-golay")),
        ("a marker and a size word, `usp`", builtin("usp")),
        ("HDLC behind a scrambler, `ax25-g3ruh`", builtin("ax25-g3ruh")),
    ] {
        let mut search = stream(&code, SampleFormat::F32, bytemuck::cast_slice(&noise), false);
        let mut trellis = stream(&builtin("ccsds-conv"), SampleFormat::I8, &bytes, true);
        let [ours, viterbi] = race(SAMPLES, [&mut search, &mut trellis]);
        let (work, peer) = (&format!("Search `F32` noise for {kind}"), "50, or a third of our Viterbi");
        table.row(Row {
            work,
            unit: "Msample/s",
            ours,
            portable: None,
            peer,
            theirs: ENOUGH.min(viterbi / 3.0),
            target: 1.0,
        });
    }
}
