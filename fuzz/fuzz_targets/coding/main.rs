//! Builds a spec, encodes a message, and decodes it clean, damaged and as a stream, under random options.
#![no_main]

mod modern;
mod specs;

use std::time::{Duration, Instant};

use erratad::internals::codec::{Algorithm, DecodeOptions, EncodeOptions, symbol_bits};
use erratad::internals::links;
use erratad::internals::payload::{self, Framing, PayloadDecoder};
use erratad::internals::report::{Decoded, Status};
use erratad::internals::samples::Samples;
use erratad::internals::spec::{ModernFamily, ModernSpec, Spec, Termination};
use erratad::internals::warning::Caution;
use erratad::internals::{Bits, Budget, Code};
use erratad::{Reason, SampleFormat};
use libfuzzer_sys::arbitrary::{Result, Unstructured};
use specs::{list, maybe, number, rarely, seldom};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let _ = run(&mut Unstructured::new(input));
});

fn budget() -> Budget {
    Budget::new(Some(Instant::now() + Duration::from_millis(200)), 1 << 16)
}

/// Whether the call ran out of its budget, which proves nothing.
fn gave_up<T>(outcome: &erratad::Result<T>) -> bool {
    outcome.as_ref().is_err_and(|error| matches!(error.reason(), Reason::DeadlineExceeded | Reason::LimitExceeded))
}

/// A message and its word.
struct Sent {
    code: Code,
    message: Bits,
    word: Bits,
    /// The bits in a symbol.
    width: usize,
}

fn run(input: &mut Unstructured) -> Result<()> {
    let Ok(code) = links::build(&specs::any(input)?, &budget()) else { return Ok(()) };
    assert_eq!(links::build(&code.spec(), &Budget::default()).unwrap().spec(), code.spec());
    let (options, soft) = (options(input)?, seldom(input)?);
    let damage = list(input, 20, |input| input.arbitrary::<(u16, u8)>())?;
    let Some(sent) = send(code, input)? else { return Ok(()) };

    check_round_trip(&sent);
    let received = damaged(&sent, &damage);
    check_repair(&sent, &received, &options, soft);
    if sent.code.properties().alphabet.is_power_of_two() {
        check_cuts(&sent.code, &received, &options, soft, input.int_in_range(1..=40)?);
    }
    Ok(())
}

fn options(input: &mut Unstructured) -> Result<DecodeOptions> {
    use Algorithm::*;
    let algorithms =
        [SyndromeTable, Peterson, BerlekampMassey, Chase, ErrorTrapping, Viterbi, Stack, Fano, MajorityLogic, Hadamard];
    let algorithms = [&algorithms[..], &[MinSum, SumProduct, MaxLogMap, LogMap, SuccessiveCancellation, Osd]].concat();
    let mut erasures = maybe(input, |input| list(input, 6, |input| number(input, 0, 40)))?.unwrap_or_default();
    erasures.sort_unstable();
    erasures.dedup();
    let auto_sync = seldom(input)? && seldom(input)?;
    Ok(DecodeOptions {
        algorithm: maybe(input, |input| input.choose(&algorithms).copied())?.unwrap_or_default(),
        erasures: erasures.into_iter().map(u64::from).collect(),
        max_errors: maybe(input, |input| number(input, 0, 8))?,
        max_steps: maybe(input, |input| number(input, 0, 5000))?.map(u64::from),
        traceback_depth: maybe(input, |input| number(input, 0, 200))?,
        max_iterations: maybe(input, |input| number(input, 1, 30))?,
        list_size: maybe(input, |input| number(input, 1, 32))?,
        max_guesses: maybe(input, |input| number(input, 1, 64))?,
        single_pass: rarely(input)?,
        soft_output: rarely(input)?,
        mid_stream: auto_sync || (seldom(input)? && seldom(input)?),
        auto_sync,
        allow_partial: seldom(input)?,
        caution: if seldom(input)? { Caution::Warn } else { Caution::Unwatched },
        explain: seldom(input)?,
        portable: seldom(input)?,
        ..DecodeOptions::default()
    })
}

fn encode(code: &Code, message: &Bits) -> Option<Bits> {
    let options = EncodeOptions { budget: budget(), ..EncodeOptions::default() };
    let outcome = payload::encode(code, message.as_slice(), &options, false);
    (!gave_up(&outcome)).then(|| outcome.unwrap_or_else(|error| panic!("{error}: {:?}", code.spec())).data)
}

fn send(code: Code, input: &mut Unstructured) -> Result<Option<Sent>> {
    let alphabet = code.properties().alphabet;
    let (width, mut message) = (symbol_bits(alphabet), Bits::default());
    let most =
        if matches!(&code, Code::Chain(chain) if chain.frames_vary()) { code.properties().k.unwrap() } else { 600 };
    let (symbols, mut state) = (input.int_in_range(1..=most.min(600))?, u64::from(input.arbitrary::<u8>()?));
    for _ in 0..symbols {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        message.push_word((state >> 32) % alphabet, width);
    }
    let padded = code.padded_length(message.len() as u64);
    if code.coded_length(padded) > 1 << 15 {
        return Ok(None);
    }
    message.resize(padded as usize);
    // A marker that is in the frame needs a message that holds it.
    if matches!(&code, Code::Chain(chain) if chain.required_bits(&EncodeOptions::default()).is_ok_and(|bits| !bits.is_empty()))
    {
        return Ok(None);
    }
    let Some(word) = encode(&code, &message) else { return Ok(None) };
    let is_bound = matches!(&code, Code::Chain(chain) if !chain.has_fixed_length());
    let (sent, stated) = (word.len() as u64, code.coded_length(padded));
    assert!(sent == stated || is_bound && sent < stated, "{sent} bits, not {stated}: {:?}", code.spec());
    Ok(Some(Sent { code, message, word, width }))
}

/// The word with an amount added to the symbol at each place.
fn damaged(sent: &Sent, damage: &[(u16, u8)]) -> Bits {
    let mut symbols: Vec<_> = sent.word.as_slice().fields(sent.width).collect();
    for &(place, amount) in damage {
        let place = usize::from(place) % symbols.len();
        symbols[place] = (symbols[place] + u64::from(amount)) % sent.code.properties().alphabet;
    }
    let mut received = Bits::default();
    received.extend_words(symbols.into_iter(), sent.width);
    received
}

fn soften(bits: &Bits) -> Vec<i8> {
    let strength = |index: usize| (1 + index * 37 % 100) as i8;
    bits.as_slice()
        .iter()
        .enumerate()
        .map(|(index, bit)| if bit { -strength(index) } else { strength(index) })
        .collect()
}

fn distance(first: &Bits, second: &Bits, width: usize) -> u64 {
    assert_eq!(first.len(), second.len());
    first.as_slice().fields(width).zip(second.as_slice().fields(width)).filter(|(a, b)| a != b).count() as u64
}

fn check_round_trip(Sent { code, message, word, .. }: &Sent) {
    let spec = code.spec();
    // A convolutional code may give two messages one word, and a long one is searched with no promise of success.
    if let (Spec::Convolutional(written), Some(facts)) = (&spec, &code.properties().convolutional)
        && (facts.catastrophic != Some(false)
            || written.termination != Termination::ZeroTail
            || facts.total_memory > 12)
    {
        return;
    }
    let options = DecodeOptions { budget: budget(), ..DecodeOptions::default() };
    let outcome = payload::decode(code, Samples::Hard(word.as_slice()), &options, None);
    // A user's puncturing may leave a word that iterations cannot fill in. It must then not pass as clean.
    if matches!(code, Code::Modern(_)) && !outcome.as_ref().is_ok_and(|decoded| decoded.status() == Status::Clean) {
        return assert_ne!(outcome.err().map(|error| error.reason()), Some(Reason::Internal));
    }
    if !gave_up(&outcome) {
        let decoded = outcome.unwrap_or_else(|error| panic!("{error}: {spec:?} {message:?}"));
        assert_eq!((decoded.status(), &decoded.data), (Status::Clean, message), "{spec:?}");
    }
}

/// What is reported as repaired is a codeword, `corrected` symbols away. Damage within a block code's power is repaired.
fn check_repair(Sent { code, message, word, width }: &Sent, received: &Bits, options: &DecodeOptions, soft: bool) {
    let (options, values) = (DecodeOptions { budget: budget(), ..options.clone() }, soften(received));
    let samples = if soft { Samples::I8(&values) } else { Samples::Hard(received.as_slice()) };
    let outcome = payload::decode(code, samples, &options, None);
    let context = || format!("{:?} {options:?} soft: {soft}, received {received:?}", code.spec());
    let repaired = match outcome {
        Ok(decoded) => Some(decoded).filter(|decoded| decoded.status() != Status::Failed),
        Err(error) if error.reason() == Reason::Uncorrectable => None,
        Err(error) => return assert_ne!(error.reason(), Reason::Internal, "{}", context()),
    };
    let plain = !soft && options.algorithm == Algorithm::Auto && options.max_errors.is_none();
    if let (Code::Block(_), Some(t), true) = (code, code.properties().t, plain)
        && 2 * distance(word, received, *width) + options.erasures.len() as u64 <= 2 * u64::from(t)
    {
        assert_eq!(repaired.as_ref().map(|decoded| &decoded.data), Some(message), "{}", context());
    }
    // A chain counts its stages' repairs, and a trellis does not count what it fills in.
    let countable = match code {
        Code::Chain(_) => false,
        Code::Convolutional(_) => options.erasures.is_empty() && !options.mid_stream,
        // Fill is skipped, not corrected.
        Code::Block(_) => !matches!(code.spec(), Spec::Block(spec) if spec.align_words),
        Code::Crc(_) => true,
        // Trailing zeros are skipped.
        Code::Modern(_) => {
            let has_fill =
                |spec: &ModernSpec| matches!(&spec.family, ModernFamily::Ldpc(ldpc) if ldpc.trailing_zeros > 0);
            options.erasures.is_empty() && !matches!(code.spec(), Spec::Modern(spec) if has_fill(&spec))
        }
    };
    if let Some(decoded) = repaired.filter(|_| countable)
        && let Some(codeword) = encode(code, &decoded.data)
    {
        assert_eq!(distance(&codeword, received, *width), decoded.corrected, "{}", context());
    }
}

/// A stream's output depends neither on how its input is cut nor on the kernels.
fn check_cuts(code: &Code, received: &Bits, options: &DecodeOptions, soft: bool, cut: usize) {
    let (format, bytes): (_, Vec<u8>) = match soft {
        true => (SampleFormat::I8, soften(received).into_iter().map(i8::cast_unsigned).collect()),
        false => (SampleFormat::UnpackedBits, received.as_slice().iter().map(u8::from).collect()),
    };
    let stream = |cut: usize, portable: bool| {
        let options = DecodeOptions { streaming: true, explain: false, portable, budget: budget(), ..options.clone() };
        let mut out = Decoded::default();
        let framing = Framing { format, ..Framing::default() };
        let outcome = PayloadDecoder::new(code, &options, framing).and_then(|mut decoder| {
            bytes.chunks(cut).try_for_each(|chunk| decoder.push(chunk, &mut out))?;
            decoder.finish(&mut out)
        });
        (!gave_up(&outcome)).then(|| (outcome.map(|()| out.corrected).map_err(|error| error.reason()), out.data))
    };
    if let (Some(whole), Some(pieces)) = (stream(bytes.len(), false), stream(cut, true)) {
        assert_eq!(whole, pieces, "{:?} {options:?} {format:?} cut at {cut}, received {received:?}", code.spec());
    }
}
