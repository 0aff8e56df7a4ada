//! The LDPC, turbo and polar decoders of the crates syndrome and ldpc-toolbox, behind a C interface.
//!
//! A peer takes its words when it is opened, in the form that it likes best, so that only decoding is timed.

use std::ffi::{CStr, c_char};

use ldpc_toolbox::codes::{ccsds, dvbs2};
use ldpc_toolbox::decoder::factory::{DecoderFactory, DecoderImplementation};
use ldpc_toolbox::sparse::SparseMatrix;
use syndrome::{BaseGraph, PolarDecoder, QcLdpcDecoder, QuantParams, TurboDecoder, quantize_llr_i16};

/// Decodes a word, by its index, into a bit a byte, and gives its iterations.
pub struct Peer(Box<dyn FnMut(usize, &mut [u8]) -> usize>);

/// Each word, between the ratios of the bits that are not sent.
fn whole<T: From<f32>>(words: &[Vec<f32>], before: &[f32], len: usize) -> Vec<Vec<T>> {
    let of = |word: &Vec<f32>| {
        before.iter().chain(word).chain([0.0].iter().cycle()).take(len).map(|&ratio| ratio.into()).collect()
    };
    words.iter().map(of).collect()
}

fn toolbox(matrix: SparseMatrix, words: &[Vec<f32>], shortened: usize, limit: usize) -> Peer {
    let words = whole::<f64>(words, &vec![100.0; shortened], matrix.num_cols());
    let mut decoder = DecoderImplementation::HLAminstari8.build_decoder(matrix);
    Peer(Box::new(move |word, out| {
        let (Ok(decoded) | Err(decoded)) = decoder.decode(&words[word], limit);
        out.copy_from_slice(&decoded.codeword[shortened..][..out.len()]);
        decoded.iterations
    }))
}

fn five_g(words: &[Vec<f32>], limit: usize) -> Peer {
    let (decoder, quantising) = (QcLdpcDecoder::new(BaseGraph::Bg1, 0.5), QuantParams::default());
    let n = decoder.variable_node_count();
    let quantised = |word: Vec<f32>| {
        let mut out = vec![0; n];
        quantize_llr_i16(&word, &mut out, quantising.scale);
        out
    };
    let words: Vec<_> = whole(words, &[0.0; 2 * 384], n).into_iter().map(quantised).collect();
    let (mut messages, mut layer) = (vec![0; decoder.required_edge_buffer()], vec![0; decoder.required_layer_buffer()]);
    let (mut posteriors, mut bits) = (vec![0; n], vec![0; n]);
    Peer(Box::new(move |word, out| {
        posteriors.copy_from_slice(&words[word]);
        let iterations =
            decoder.decode_5g_i8(&mut posteriors, 0, &mut messages, &mut layer, &mut bits, limit, quantising);
        out.copy_from_slice(&bits[..out.len()]);
        iterations.unwrap()
    }))
}

/// `limit` is the most iterations, or the size of the list.
///
/// # Safety
/// `name` is a C string, and `ratios` holds `count` words of `n`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn peer_open(
    name: *const c_char,
    ratios: *const f32,
    count: usize,
    n: usize,
    limit: usize,
) -> Box<Peer> {
    // SAFETY: the caller's promise.
    let (name, ratios) = unsafe { (CStr::from_ptr(name), std::slice::from_raw_parts(ratios, count * n)) };
    let words: Vec<Vec<f32>> = ratios.chunks(n).map(Vec::from).collect();
    Box::new(match name.to_str().unwrap() {
        "5g" => five_g(&words, limit),
        "dvb-s2" => toolbox(dvbs2::Code::R1_2.h(), &words, 0, limit),
        "ar4ja" => {
            toolbox(ccsds::AR4JACode::new(ccsds::AR4JARate::R1_2, ccsds::AR4JAInfoSize::K1024).h(), &words, 0, limit)
        }
        "c2" => toolbox(ccsds::C2Code::new().h(), &words, 18, limit),
        "lte" => {
            let mut decoder = TurboDecoder::new(6144).unwrap();
            Peer(Box::new(move |word, out| decoder.decode(&words[word], out, limit).unwrap()))
        }
        "polar" => {
            let decoder = PolarDecoder::new(1024, 512, limit, None).unwrap();
            let decode = if limit == 1 { PolarDecoder::decode_sc } else { PolarDecoder::decode_scl };
            Peer(Box::new(move |word, out| decode(&decoder, &words[word], out).map(|()| 0).unwrap()))
        }
        other => panic!("there is no peer {other}"),
    })
}

/// # Safety
/// `out` has room for the message's `k` bits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn peer_decode(peer: &mut Peer, word: usize, out: *mut u8, k: usize) -> usize {
    // SAFETY: the caller's promise.
    peer.0(word, unsafe { std::slice::from_raw_parts_mut(out, k) })
}
