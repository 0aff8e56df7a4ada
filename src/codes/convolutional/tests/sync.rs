use super::*;
use crate::codes::payload::{Framing, PayloadDecoder};
use crate::codes::samples::SampleFormat;
use crate::error::Reason;
use crate::testing::{noise, noisy, random_bits, seeded};

fn auto_sync() -> DecodeOptions {
    DecodeOptions { auto_sync: true, ..Default::default() }
}

/// Whether `part` or its complement is in `whole`: without a marker, polarity may not show.
fn holds(whole: &Bits, part: &Bits) -> bool {
    let (text, mut complement) = (whole.to_string(), part.clone());
    complement.invert();
    text.contains(&part.to_string()) || text.contains(&complement.to_string())
}

#[test]
fn every_rotation_swap_and_offset_is_found() {
    let mut random = seeded(30);
    for name in ["ccsds-conv", "ccsds-conv-2-3", "ccsds-conv-3-4", "dvb-s-conv-7-8", "umts-conv-1-3"] {
        let (code, message) = (builtin(name), random_bits(&mut random, 4200));
        let sent = noisy(&mut random, &encode(&code, &message), 0.3);
        for turn in 0..8 {
            let turned = sent.as_chunks().0.iter().flat_map(|&[i, q]| {
                let (i, q) = if turn & 4 == 0 { (i, q) } else { (q, i) };
                [if turn & 1 == 0 { i } else { -i }, if turn & 2 == 0 { q } else { -q }]
            });
            let decoded = decode(&code, &turned.skip(turn).collect::<Vec<_>>(), &auto_sync());
            assert!(holds(&decoded.data, &message.slice(40..4160).to_bits()), "{name}, turn {turn}");
            assert_eq!((decoded.link.locked, decoded.link.lost_locks), (Some(true), 0), "{name}, turn {turn}");
        }
    }
}

#[test]
fn polarity_is_resolved_where_the_code_shows_it() {
    let (code, mut random) = (builtin("conv-7-5"), seeded(31));
    let message = random_bits(&mut random, 300);
    let sent = noisy(&mut random, &encode(&code, &message), 0.2);
    let decoded = decode(&code, &sent, &auto_sync());
    assert_eq!(decoded.data.slice(0..300).to_bits(), message);
    let inverted = decode(&code, &sent.iter().map(|sample| -sample).collect::<Vec<_>>(), &auto_sync());
    assert!(holds(&inverted.data, &message));
    assert_ne!(inverted.link.alignment, decoded.link.alignment);
}

#[test]
fn bursts_and_slips_lose_nothing_however_the_input_is_cut() {
    let (code, mut random) = (builtin("ccsds-conv"), seeded(32));
    let (mut samples, mut messages) = (Vec::new(), Vec::new());
    for (gap, length) in [(30_001, 700), (20_000, 9000), (1, 5000), (3001, 3000), (40_001, 1200)] {
        samples.extend(noise(&mut random, gap, 0.6));
        messages.push(random_bits(&mut random, length));
        samples.extend(noisy(&mut random, &encode(&code, messages.last().unwrap()), 0.45));
    }
    let whole = decode(&code, &samples, &auto_sync());
    for message in &messages {
        assert!(holds(&whole.data, &message.slice(16..message.len() - 16).to_bits()), "{} bits", message.len());
    }
    assert!(whole.link.lost_locks == 4 && whole.data.len() < samples.len() / 2 - 20_000, "{:?}", whole.link);

    let bytes: Vec<u8> = samples.iter().flat_map(|sample| sample.to_le_bytes()).collect();
    let framing = Framing { format: SampleFormat::F32, ..Framing::default() };
    let (mut decoder, mut out) = (PayloadDecoder::new(&code, &auto_sync(), framing).unwrap(), Decoded::default());
    bytes.chunks(101).for_each(|chunk| decoder.push(chunk, &mut out).unwrap());
    decoder.finish(&mut out).unwrap();
    assert!(out == whole);
}

#[test]
fn a_weak_signal_holds_its_lock() {
    let (code, mut random) = (builtin("ccsds-conv"), seeded(33));
    let message = random_bits(&mut random, 200_000);
    // Eb/N0 is 1.4 dB: where the concatenated link, at 2 dB, starts to work.
    let decoded = decode(&code, &noisy(&mut random, &encode(&code, &message), 0.85), &auto_sync());
    assert_eq!((decoded.data.len(), decoded.link.lost_locks), (message.len() + 6, 0));
}

#[test]
fn noise_never_locks() {
    let mut random = seeded(34);
    for (name, samples) in [
        ("ccsds-conv", 1_000_000),
        ("ccsds-conv-7-8", 200_000),
        ("conv-7-5", 200_000),
        ("ccsds-conv", 9),
        ("ccsds-conv", 0),
    ] {
        let error =
            payload::decode(&builtin(name), Samples::F32(&noise(&mut random, samples, 1.0)), &auto_sync(), None);
        assert_eq!(error.err().map(|error| error.reason()), Some(Reason::Uncorrectable), "{name}");
    }
}

#[test]
fn the_fill_of_packed_bytes_is_not_counted_as_corrected() {
    let mut random = seeded(35);
    for name in ["ccsds-conv", "ccsds-conv-3-4", "dvb-s-conv-7-8", "umts-conv-1-3"] {
        for (length, invert) in (2038..2047).flat_map(|length| [(length, false), (length, true)]) {
            let code = builtin(name);
            let mut bytes = encode(&code, &random_bits(&mut random, length)).into_bytes();
            bytes.iter_mut().filter(|_| invert).for_each(|byte| *byte = !*byte);
            bytes[100] ^= 0x10;
            let decoded = payload::decode_bytes(&code, &bytes, &auto_sync(), Framing::default()).unwrap();
            assert_eq!(decoded.corrected, 1, "{name}, {length} bits");
        }
    }
}
