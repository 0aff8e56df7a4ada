//! The speed of one `DecodeStream`, from 8-bit samples to verified bits.

use bytes::Bytes;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use tonic::transport::Channel;

use super::runtime;
use super::server::grpc::{chunk, soft, start};
use super::server::http::RAW;
use super::server::pb::DecodeStreamRequest;
use super::server::pb::coding_client::CodingClient;
use super::server::pb::decode_request::SampleFormat;
use super::server::pb::decode_stream_request::{Part, Start};
use super::server::{Server, random_bytes};
use crate::formats::BASELINE;
use crate::harness::{Row, Table, race};
use crate::viterbi::{Signal, builtin};

const CHUNK_BYTES: usize = 64 << 10;
pub const LARGEST_WINDOW: u32 = 1 << 20;

/// A message and its noisy samples, which can be sent over and over as one signal.
pub struct Recording {
    code: &'static str,
    pub message: Vec<u8>,
    pub samples: Bytes,
}

impl Recording {
    /// The code must end in `ccsds-conv`. Its tail is left off.
    pub fn new(server: &Server, code: &'static str, bytes: usize) -> Self {
        /// An Eb/N0 of 8 dB at the amplitude of `soft`, which leaves no error to fail the verification.
        const NOISE: f32 = 16.0;
        let mut message = random_bytes(1, bytes);
        // The encoder then ends in the state that it started in.
        message[bytes - 1] = 0;
        let coded = server.encoded(code, &message);
        let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
        let receive =
            |level: u8| (f32::from(level as i8) + NOISE * random.sample::<f32, _>(StandardNormal)) as i8 as u8;
        Self { code, message, samples: soft(&coded, 8 * (coded.len() - 2)).into_iter().map(receive).collect() }
    }

    pub fn opening(&self, window_bits: Option<u32>) -> Start {
        Start { sample_format: SampleFormat::I8.into(), mid_stream: true, window_bits, ..start(self.code) }
    }

    /// Streams the signal `repeats` times and verifies the output. `progress` hears the bytes decoded so far.
    pub async fn stream(
        &self,
        client: &mut CodingClient<Channel>,
        opening: Start,
        repeats: usize,
        mut progress: impl FnMut(usize),
    ) {
        let chunks: Vec<_> =
            self.samples.chunks(CHUNK_BYTES).map(|piece| chunk(self.samples.slice_ref(piece))).collect();
        let first = DecodeStreamRequest { part: Some(Part::Start(opening)) };
        let requests = [first].into_iter().chain(std::iter::repeat_n(chunks, repeats).flatten());
        let mut responses = client.decode_stream(tokio_stream::iter(requests)).await.unwrap().into_inner();
        let mut decoded = 0;
        while let Some(response) = responses.message().await.unwrap() {
            let mut data = &response.data[..];
            while !data.is_empty() {
                let wanted = &self.message[decoded % self.message.len()..];
                let got = data.split_off(..wanted.len().min(data.len())).unwrap();
                assert!(wanted.starts_with(got));
                decoded += got.len();
            }
            progress(decoded);
        }
        assert_eq!(decoded, repeats * self.message.len());
    }
}

pub fn run(table: &mut Table) {
    const FRAMES: usize = 8000;
    /// The bytes that the Viterbi decoder gives for a CCSDS frame: its marker and its Reed-Solomon word.
    const FRAME_BYTES: usize = 4 + 255;
    let (server, runtime) = (Server::start(&[]), runtime());
    let client = runtime.block_on(async { server.coding() });
    let plain = Recording::new(&server, "ccsds-conv", FRAMES * FRAME_BYTES);
    let framed = Recording::new(&server, "ccsds-concatenated", FRAMES * 223);
    let stream =
        |recording: &Recording, opening| runtime.block_on(recording.stream(&mut client.clone(), opening, 1, drop));
    let (bits, baseline) = (8 * plain.message.len(), Signal::new(builtin("ccsds-conv"), 1 << 20, 8.0, 1));
    let mut raw = || {
        let answer =
            server.send("POST /v1/codes/ccsds-conv/decode?sample_format=I8&mid_stream", &[RAW], &plain.samples);
        assert!(answer.body == plain.message);
    };
    let [large, default, chain, raw, in_process] = race(
        bits,
        [
            &mut || stream(&plain, plain.opening(Some(LARGEST_WINDOW))),
            &mut || stream(&plain, plain.opening(None)),
            &mut || stream(&framed, Start { auto_sync: true, ..framed.opening(Some(LARGEST_WINDOW)) }),
            &mut raw,
            &mut || (0..bits >> 20).for_each(|_| baseline.decode_verified(false)),
        ],
    );
    let in_process = in_process * (bits >> 20 << 20) as f64 / bits as f64;
    for (work, ours, peer, theirs, target) in [
        ("one gRPC stream, 8-bit samples in and bits out, largest window", large, BASELINE, in_process, 0.85),
        ("the same, default window", default, BASELINE, in_process, 0.85),
        ("the same as a raw HTTP body", raw, BASELINE, in_process, 0.85),
        ("the CCSDS chain over gRPC with auto_sync, in Viterbi bits", chain, "the Viterbi-only stream", large, 0.8),
    ] {
        table.row(Row { work, unit: "Mbit/s", ours, portable: None, peer, theirs, target });
    }
}

pub fn dvb_s2(table: &mut Table) {
    const NAME: &str = "dvb-s2-ldpc-1-2";
    let (server, runtime) = (Server::start(&[]), runtime());
    let (client, signal) =
        (runtime.block_on(async { server.coding() }), Signal::new(builtin(NAME), 200 * 32_400, 2.0, 1));
    let recording = Recording { code: NAME, message: signal.message.clone(), samples: signal.bytes.clone().into() };
    let opening = || Start { mid_stream: false, ..recording.opening(None) };
    let mut stream = || runtime.block_on(recording.stream(&mut client.clone(), opening(), 1, drop));
    let [ours, theirs] = race(8 * signal.message.len(), [&mut stream, &mut || signal.decode_verified(false)]);
    let work = "DVB-S2 1/2 at 2 dB through one gRPC stream";
    table.row(Row { work, unit: "Mbit/s", ours, portable: None, peer: "ours in process", theirs, target: 0.8 });
}
