//! The work whose instructions `benches/arm` counts. Each is a whole encode or decode, as in `benches/peers`, and runs
//! once beforehand so that its tables are built.

use std::fmt::Debug;
use std::hint::black_box;

use erratad::internals::links;
use erratad::internals::codec::{Algorithm, DecodeOptions, EncodeOptions, Listing};
use erratad::internals::samples::Samples;
use erratad::internals::spec::{BlockFamily, LteTurboSpec, ModernFamily, NrLdpcSpec, PolarSpec, ReedSolomonSpec, Spec};
use erratad::internals::{Bits, Budget, Code, Isa, builtins, payload};

#[unsafe(no_mangle)]
#[inline(never)]
extern "C" fn start_counting() {
    black_box("start");
}

#[unsafe(no_mangle)]
#[inline(never)]
extern "C" fn stop_counting() {
    black_box("stop");
}

/// Runs `work` with NEON and then as portable code, each between the marks, and names the row.
fn count<T: PartialEq + Debug>(name: &str, unit: &str, units: usize, work: impl Fn(bool) -> T) -> T {
    work(false);
    let [neon, portable] = [false, true].map(|portable| {
        start_counting();
        let result = black_box(work(black_box(portable)));
        stop_counting();
        result
    });
    assert!(neon == portable, "{name}");
    println!("row\t{name}\t{unit}\t{units}");
    neon
}

/// Marsaglia's xorshift.
fn random_words() -> impl Iterator<Item = u64> {
    let next = |word: &u64| {
        let word = word ^ word << 13;
        let word = word ^ word >> 7;
        Some(word ^ word << 17)
    };
    std::iter::successors(Some(0x9e37_79b9_7f4a_7c15), next)
}

fn random_bytes(len: usize) -> Vec<u8> {
    random_words().flat_map(u64::to_le_bytes).take(len).collect()
}

fn build(spec: impl Into<Spec>) -> Code {
    links::build(&spec.into(), &Budget::default()).unwrap()
}

fn builtin(name: &str) -> Code {
    build(builtins::find(name).unwrap().spec.clone())
}

fn encode(code: &Code, message: &[u8], portable: bool) -> Bits {
    payload::encode(code, message.into(), &EncodeOptions { portable, ..Default::default() }, false).unwrap().data
}

fn count_encoding(name: &str, code: &Code, bytes: usize) {
    let message = random_bytes(bytes);
    count(name, "byte", bytes, |portable| encode(code, &message, portable));
}

/// The samples are BPSK of this amplitude, in nearly Gaussian noise whose deviation is 26.
fn count_decoding(name: &str, code: &Code, bits: usize, amplitude: i32, options: DecodeOptions) -> Option<u64> {
    let coded = encode(code, &random_bytes(bits / 8), false);
    let noise = random_words().map(|word| (word.to_le_bytes().map(i32::from).iter().sum::<i32>() - 1020) / 8);
    let receive = |(bit, noise): (bool, i32)| (noise + if bit { -amplitude } else { amplitude }).clamp(-127, 127) as i8;
    let samples: Vec<i8> = coded.as_slice().iter().zip(noise).map(receive).collect();
    let options = DecodeOptions { allow_partial: true, listing: Listing::Nothing, ..options };
    let decode = |portable| {
        payload::decode(code, Samples::I8(&samples), &DecodeOptions { portable, ..options.clone() }, None).unwrap()
    };
    count(name, "bit", bits, decode).iterations
}

/// The noise is such that the decoder does not stop early.
fn count_iterations(name: &str, code: &Code, bits: usize, algorithm: Algorithm, iterations: u32) {
    let options = DecodeOptions { algorithm, max_iterations: Some(iterations), ..Default::default() };
    let name = format!("{name}, {iterations} iterations");
    assert_eq!(count_decoding(&name, code, bits, 20, options), Some(iterations.into()), "{name}");
}

fn main() {
    assert_eq!(Isa::best().name(), "neon");
    let conv = builtin("ccsds-conv");
    count_decoding("Viterbi K=7 rate 1/2, 32768 bits", &conv, 32_768, 44, DecodeOptions::default());
    count_decoding("Viterbi K=7 rate 1/2, a 1024-bit frame", &conv, 1024, 44, DecodeOptions::default());

    let reed_solomon = build(BlockFamily::ReedSolomon(ReedSolomonSpec { n: 255, k: Some(223), ..Default::default() }));
    count_encoding("RS(255,223), encode 64 words", &reed_solomon, 64 * 223);
    count_encoding("CRC-32, encode 64 KiB", &builtin("CRC-32"), 1 << 16);
    count_encoding("BCH m=13 t=8, encode 32 sectors of 512 B", &builtin("nand-bch-512-t8"), 32 * 512);

    let five_g = NrLdpcSpec { base_graph: Some(1), k: 8448, e: Some(25_344), ..Default::default() };
    let five_g = build(ModernFamily::NrLdpc(five_g));
    count_iterations("5G LDPC, k=8448, rate 1/3, min-sum", &five_g, 8448, Algorithm::MinSum, 10);
    let lte = build(ModernFamily::LteTurbo(LteTurboSpec { k: 6144, ..Default::default() }));
    count_iterations("LTE turbo, k=6144, max-log-MAP", &lte, 6144, Algorithm::MaxLogMap, 6);
    let polar = build(ModernFamily::Polar(PolarSpec { n: 1024, k: Some(512), ..Default::default() }));
    let list = DecodeOptions { list_size: Some(8), ..Default::default() };
    count_decoding("Polar (1024,512), list of 8, 4 words", &polar, 2048, 33, list);
}
