use rand::RngExt;

use super::*;
use crate::codes::codec::EncodeOptions;
use crate::codes::{Code, builtins, payload};
use crate::testing::{noise, noisy, random_bits, seeded};

/// Each with an Eb/N0 at which one bit in thirty or more is wrong, which no outer code mends.
const CODES: [(&str, f32); 8] = [
    ("ccsds-conv", 1.1),
    ("ccsds-conv-2-3", 1.8),
    ("wifi-conv-3-4", 2.4),
    ("ccsds-conv-5-6", 3.1),
    ("ccsds-conv-7-8", 3.5),
    ("umts-conv-1-2", 1.0),
    ("umts-conv-1-3", 0.5),
    ("conv-7-5", 1.0),
];

fn synchroniser(name: &str) -> (Code, Synchroniser) {
    let code = Code::build_single(&builtins::find(name).unwrap().spec, &Budget::default()).unwrap();
    let Code::Convolutional(trellis) = &code else { panic!("{name}") };
    let synchroniser = Synchroniser::new(trellis.clone(), &DecodeOptions::default()).unwrap();
    (code, synchroniser)
}

/// What a search of the block finds among the sieve's readings, and among all.
fn verdicts(fresh: &Synchroniser, samples: Samples<'_>, from: u64) -> [Option<Reading>; 2] {
    let mut synchroniser = Synchroniser { held: samples.into(), held_from: from, ..fresh.clone() };
    let block = from..from + fresh.block;
    let lists = [synchroniser.candidates(block.clone()), fresh.readings.clone()];
    lists.map(|readings| synchroniser.search(block.clone(), &readings).unwrap())
}

/// Both judge by chance at the margin, so they cannot always agree.
#[test]
fn the_sieve_keeps_the_weak_signals_and_bursts_that_a_full_search_finds() {
    let (mut random, mut lost) = (seeded(33), Vec::new());
    for (name, limit) in CODES {
        let (code, fresh) = synchroniser(name);
        let (block, rate, mut found) = (fresh.block as usize, fresh.code.rate() as f32, 0);
        for trial in 0..120 {
            let message = random_bits(&mut random, block + 8);
            let sent = payload::encode(&code, message.as_slice(), &EncodeOptions::default(), false).unwrap().data;
            // Half are whole blocks at the code's limit, and half are bursts in noise of any level.
            let (length, eb_n0_db) = match trial % 2 {
                0 => (block, limit + random.random_range(0.0..1.0)),
                _ => (random.random_range(block / 32..block / 2), limit + random.random_range(1.0..10.0)),
            };
            let signal = noisy(&mut random, &sent, (2.0 * rate * 10_f32.powf(eb_n0_db / 10.0)).powf(-0.5));
            let (turn, skipped) = (random.random_range(0..8), random.random_range(0..16));
            let turned = signal.as_chunks().0.iter().flat_map(|&[i, q]| {
                let (i, q) = if turn & 4 == 0 { (i, q) } else { (q, i) };
                [if turn & 1 == 0 { i } else { -i }, if turn & 2 == 0 { q } else { -q }]
            });
            let (at, level) = (random.random_range(0..=block - length), [0.01, 0.5, 1.0, 4.0][trial / 2 % 4]);
            let mut samples = noise(&mut random, block, level);
            samples[at..at + length].iter_mut().zip(turned.skip(skipped)).for_each(|(out, sample)| *out = sample);
            let (hard, from) = (SampleBuffer::F32(samples.clone()).into_hard(), random.random_range(0..1000));
            let samples = if trial % 5 == 0 { Samples::Hard(hard.as_slice()) } else { Samples::F32(&samples) };
            let [sifted, searched] = verdicts(&fresh, samples, from);
            found += u32::from(searched.is_some());
            lost.extend((sifted != searched).then_some((name, length, eb_n0_db - limit)));
        }
        assert!(found > 80, "{name}: {found}");
    }
    assert!(lost.len() <= 1 && lost.iter().all(|&(.., above_limit)| above_limit < 3.0), "{lost:?}");
}

#[test]
fn the_sieve_dismisses_nearly_all_noise_and_all_silence() {
    let mut random = seeded(34);
    for name in ["ccsds-conv", "ccsds-conv-3-4", "ccsds-conv-7-8"] {
        let (_, fresh) = synchroniser(name);
        let admitted = |samples: Vec<f32>| {
            Synchroniser { held: SampleBuffer::F32(samples), ..fresh.clone() }.candidates(0..fresh.block).len()
        };
        let searched: usize = (0..300).map(|_| admitted(noise(&mut random, fresh.block as usize, 1.0))).sum();
        assert!(searched < 300 * fresh.readings.len() / 40, "{name}: {searched}");
        assert_eq!(admitted(vec![0.0; fresh.block as usize]), 0);
    }
}
