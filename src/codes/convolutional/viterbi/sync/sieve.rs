//! Dismisses a block of noise without decoding it, by the parity checks of the code.
//!
//! The signs of a codeword's samples have a known sum over each check, and those of noise have either sum. Checks that
//! touch a faint sample are left out. Both the signs and the faintness are bit strings, so a check is tried at every
//! place of a block at once, and the places are sorted into alignments afterwards.

use std::collections::BTreeSet;

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;

use super::reading::Reading;
use crate::bits::Bits;
use crate::codes::convolutional::ConvolutionalCode;
use crate::codes::convolutional::convolver::Position;
use crate::codes::convolutional::reencode::codeword;
use crate::codes::samples::Samples;
use crate::kernels::{Isa, packing};

/// The samples within which checks are sought. Two more are left for a swap.
const SPAN: usize = 126;
const MOST_CHECKS: usize = 12;
const ELIMINATIONS: usize = 200;
/// Each part has its own gain, and a run of them can stand out as a burst.
const PARTS: usize = 16;
const BURST_PARTS: [usize; 3] = [2, 4, 8];
const LEVEL: u8 = 32;
/// Evidence is in deviations of noise. A block needs this share of what a signal at the code's capacity gives.
const SHARE_OF_WEAKEST: f64 = 0.5;
/// A code that gives less than the first would lose signals. To ask for more than the second would gain little speed.
const WHOLE_EVIDENCE: (f64, f64) = (2.0, 2.5);
/// There are many runs of parts, so each must give so many times more.
const BURST_FACTOR: f32 = 1.75;
/// Parts of steady noise differ less in level. Where they differ more, a search sees little but the loud ones.
const UNEVEN: f32 = 1.6;

pub struct Sieve {
    /// For each way of pairing the samples, the places of each check, from the start of a period.
    pairings: Vec<Vec<Vec<usize>>>,
    trials: Vec<Trial>,
    /// Whole periods and whole pairs.
    stride: usize,
    /// Ones `stride` apart, from the highest bit.
    comb: u64,
    faintest: i8,
    whole_evidence: f32,
}

/// One reading, in the periods that start at the same place of a stride.
struct Start {
    pairing: usize,
    offset: usize,
    /// A bit for each check whose sum should be 1.
    sums: u16,
}

type Trial = Vec<Start>;

/// The checks that were tried in the high half, and in the low half how many of them had the sum 1.
type Count = u64;

impl Sieve {
    /// None if the code's checks are too long to show a weak signal in `block` samples.
    pub fn new(code: &ConvolutionalCode, readings: &[Reading], block: usize) -> Option<Self> {
        let period = code.puncturing.sent_per_period();
        let (checks, zeros_sent) = lightest_checks(code);
        // What a sample tells of its bit, squared, at the capacity of a Gaussian channel.
        let quality = code.rate() + 0.1 * (1.0 - code.rate());
        let power: f64 = checks.iter().map(|check| quality.powi(check.count_ones() as i32)).sum();
        let evidence = SHARE_OF_WEAKEST * (power * (block / period) as f64).sqrt();
        if evidence < WHOLE_EVIDENCE.0 {
            return None;
        }
        let places = |check: u128| (0..SPAN).filter(move |place| check >> place & 1 == 1);
        // Places count from the sample before the period, where a swap may reach.
        let pairings: [fn(usize) -> usize; 3] = [|at| at + 1, |at| (at ^ 1) + 1, |at| (at + 1) ^ 1];
        let paired =
            |moved: fn(usize) -> usize| checks.iter().map(|&check| places(check).map(moved).collect()).collect();
        let stride = period << (period % 2);
        let start = |reading: Reading, offset: usize| {
            let second_first = reading.is_second_of_pair(offset as u64);
            let is_negated = |place: usize| {
                reading.alignment.inverted != (reading.alignment.conjugated && (place % 2 == 1) != second_first)
            };
            let sum = |&check: &u128| places(check).filter(|&at| is_negated(at) != zeros_sent.get(at)).count() % 2;
            let sums = checks.iter().rev().fold(0, |sums, check| sums << 1 | sum(check) as u16);
            let pairing = if reading.alignment.swapped { 1 + usize::from(second_first) } else { 0 };
            Start { pairing, offset, sums }
        };
        let trial = |&reading: &Reading| {
            (reading.alignment.offset as usize..stride).step_by(period).map(|offset| start(reading, offset)).collect()
        };
        Some(Self {
            pairings: pairings.into_iter().take(2 + period % 2).map(paired).collect(),
            trials: readings.iter().map(trial).collect(),
            stride,
            comb: (0..64).step_by(stride).fold(0, |comb, place| comb | 1 << (63 - place)),
            faintest: (0.65 * (1.0 - code.rate()) * f64::from(LEVEL)).round().max(1.0) as i8,
            whole_evidence: evidence.min(WHOLE_EVIDENCE.1) as f32,
        })
    }

    /// Whether each reading may fit the samples, the first of which has the index `from`.
    pub fn admitted(&self, isa: Isa, samples: Samples<'_>, from: u64) -> Vec<bool> {
        let part_words = samples.len().div_ceil(64 * PARTS);
        let Some([signs, strong]) = self.planes(isa, samples, 64 * part_words) else {
            return vec![true; self.trials.len()];
        };
        let counts = isa.inlining(
            #[inline(always)]
            || self.count(&Shifts::new(&signs), &Shifts::new(&strong), part_words, from),
        );
        let (checks, burst_evidence) = (self.pairings[0].len(), BURST_FACTOR * self.whole_evidence);
        let admits = |trial: &Trial| {
            // Those whose sum should be 0, and 1.
            let mut totals = [[0; PARTS]; 2];
            for start in trial {
                for check in 0..checks {
                    let own = &counts[(start.pairing * checks + check) * self.stride + start.offset];
                    let totals = &mut totals[usize::from(start.sums >> check & 1)];
                    totals.iter_mut().zip(own).for_each(|(total, count)| *total += count);
                }
            }
            // Up to each part: the checks tried, and those satisfied less the others.
            let (mut tried, mut lead) = ([0; PARTS + 1], [0; PARTS + 1]);
            for part in 0..PARTS {
                let [even, odd] = [totals[0][part], totals[1][part]];
                let (all, ones) = ((even + odd) >> 32, odd as i32 - even as i32);
                tried[part + 1] = tried[part] + all as i32;
                lead[part + 1] = lead[part] + 2 * ones + (even >> 32) as i32 - (odd >> 32) as i32;
            }
            let stands_out = |first: usize, parts: usize, evidence: f32| {
                let within = |sums: &[i32; PARTS + 1]| (sums[first + parts] - sums[first]) as f32;
                let (lead, tried) = (within(&lead), within(&tried));
                lead * lead.abs() > evidence * evidence * tried
            };
            let has_burst = |&parts: &usize| (0..=PARTS - parts).any(|first| stands_out(first, parts, burst_evidence));
            stands_out(0, PARTS, self.whole_evidence) || BURST_PARTS.iter().any(has_burst)
        };
        self.trials.iter().map(admits).collect()
    }

    /// A bit for each sample that is negative, and one for each that is not faint, unless the level is uneven.
    fn planes(&self, isa: Isa, samples: Samples<'_>, part: usize) -> Option<[Bits; 2]> {
        // Erasures follow, for the last checks to reach into.
        let (mut scaled, mut least, mut most) = (vec![0; PARTS * part + 2 * 128], f32::INFINITY, 0.0_f32);
        for (samples, out) in samples.chunks(part).zip(scaled.chunks_mut(part)) {
            let level = samples.quantise(isa, LEVEL, &mut out[..samples.len()]);
            if 2 * samples.len() > part {
                (least, most) = (least.min(level), most.max(level));
            }
        }
        if most > UNEVEN * least {
            return None;
        }
        let (mut signs, mut strong) = (Bits::default(), Bits::default());
        packing::pack(isa, &scaled, scaled.len(), &mut signs);
        let faintest = self.faintest;
        scaled.iter_mut().for_each(|value| *value = (faintest - 1).wrapping_sub(value.wrapping_abs()));
        packing::pack(isa, &scaled, scaled.len(), &mut strong);
        Some([signs, strong])
    }

    /// By pairing, check and offset within a stride, the counts of each part.
    #[inline(always)]
    fn count(&self, signs: &Shifts, strong: &Shifts, part_words: usize, from: u64) -> Vec<[Count; PARTS]> {
        let words = PARTS * part_words;
        // For each offset, the bits of each word at which a period starts. They are one place after the word's own.
        let mut starts = Vec::with_capacity(self.stride * words);
        for offset in 0..self.stride {
            let mut first = (offset + 2 * self.stride - 1 - (from % self.stride as u64) as usize) % self.stride;
            let back = 64 % self.stride;
            starts.extend((0..words).map(|_| {
                let comb = self.comb.unbounded_shr(first as u32).to_be();
                first = if first >= back { first - back } else { first + self.stride - back };
                comb
            }));
        }
        let mut counts = Vec::with_capacity(self.pairings.len() * MOST_CHECKS * self.stride);
        let (mut sums, mut tried, mut by_word) = (vec![0_u64; words], vec![0_u64; words], vec![0_u64; words]);
        for places in self.pairings.iter().flatten() {
            for (at, (sums, tried)) in sums.as_chunks_mut().0.iter_mut().zip(tried.as_chunks_mut().0).enumerate() {
                let (mut sum, mut all) = ([0_u64; PARTS], [u64::MAX; PARTS]);
                for &place in places {
                    let (signs, strong) = (signs.words(at, place), strong.words(at, place));
                    (0..PARTS)
                        .for_each(|word| (sum[word], all[word]) = (sum[word] ^ signs[word], all[word] & strong[word]));
                }
                (*sums, *tried) = (sum, all);
            }
            for starts in starts.chunks_exact(words) {
                for (count, ((&sum, &tried), &starts)) in by_word.iter_mut().zip(sums.iter().zip(&tried).zip(starts)) {
                    let tried = tried & starts;
                    *count = u64::from(tried.count_ones()) << 32 | u64::from((sum & tried).count_ones());
                }
                let mut parts = [0; PARTS];
                for word in 0..part_words {
                    (0..PARTS).for_each(|part| parts[part] += by_word[part * part_words + word]);
                }
                counts.push(parts);
            }
        }
        counts
    }
}

/// A bit string moved up by each count of bits below eight, so that any stretch of it starts on a byte.
struct Shifts {
    bytes: Vec<u8>,
    row: usize,
}

impl Shifts {
    #[inline(always)]
    fn new(bits: &Bits) -> Self {
        let (own, row) = (bits.bytes(), bits.bytes().len() - 1);
        let mut bytes = vec![0; 8 * row];
        for (shift, shifted) in bytes.chunks_exact_mut(row).enumerate() {
            for (byte, (&first, &next)) in shifted.iter_mut().zip(own.iter().zip(&own[1..])) {
                *byte = (u16::from_be_bytes([first, next]) >> (8 - shift)) as u8;
            }
        }
        Self { bytes, row }
    }

    /// The `at`th run of [`PARTS`] words, from `place` bits on.
    #[inline(always)]
    fn words(&self, at: usize, place: usize) -> [u64; PARTS] {
        bytemuck::pod_read_unaligned(&self.bytes[place % 8 * self.row + place / 8 + 8 * PARTS * at..][..8 * PARTS])
    }
}

/// The parity checks of least weight, each with a bit for its samples and moved to the first period, and the samples
/// that zeros send.
fn lightest_checks(code: &ConvolutionalCode) -> (Vec<u128>, Bits) {
    let (period, inputs) = (code.puncturing.sent_per_period(), code.trellis.inputs());
    let steps = SPAN / period * code.puncturing.period();
    let sent = |history: u64, bit: Option<usize>| {
        let mut message = Bits::zeros(steps * inputs);
        bit.into_iter().for_each(|bit| message.flip(bit));
        codeword(code, Position { step: 0, history }, message.as_slice())
    };
    let zeros_sent = sent(0, None);
    let row =
        |word: Bits| (0..word.len()).fold(0, |row, at| row | u128::from(word.get(at) != zeros_sent.get(at)) << at);
    let from_history = (0..code.trellis.serial_memory()).map(|bit| sent(1 << bit, None));
    let mut rows: Vec<u128> = from_history.chain((0..steps * inputs).map(|bit| sent(0, Some(bit)))).map(row).collect();
    let (mut columns, mut found): (Vec<_>, _) = ((0..zeros_sent.len()).collect(), BTreeSet::new());
    let (mut random, mut heaviest) = (Xoshiro256PlusPlus::seed_from_u64(0), u32::MAX);
    // After an elimination, each column without a pivot is a sum of those with one, and that is a check.
    for _ in 0..ELIMINATIONS {
        columns.shuffle(&mut random);
        let mut pivots = Vec::new();
        for &column in &columns {
            let has = |row: &u128| row >> column & 1 == 1;
            if let Some(at) = rows[pivots.len()..].iter().position(has) {
                rows.swap(pivots.len(), pivots.len() + at);
                let pivot = rows[pivots.len()];
                rows.iter_mut().filter(|row| has(row)).for_each(|row| *row ^= pivot);
                rows[pivots.len()] = pivot;
                pivots.push(column);
            } else {
                let terms = rows.iter().zip(&pivots).filter(|(row, _)| has(row));
                let check: u128 = terms.fold(1 << column, |check, (_, pivot)| check | 1 << pivot);
                if check.count_ones() <= heaviest {
                    heaviest = heaviest.min(check.count_ones() * 7 / 6);
                    found.insert((check.count_ones(), check >> (check.trailing_zeros() as usize / period * period)));
                }
            }
        }
    }
    let light = found.into_iter().take_while(|&(weight, _)| weight <= heaviest).take(MOST_CHECKS);
    (light.map(|(_, check)| check).collect(), zeros_sent)
}
