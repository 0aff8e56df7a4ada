//! Tries the arithmetic checksums that people take for CRCs. No spec describes one, so each is only named.

use super::placement::{Ceilings, Frame, Placement, probes, surprise_of};
use crate::budget::Budget;
use crate::design::identify::lead::{Finding, LEAST_EVIDENCE, best_of};
use crate::design::identify::sample::Sample;
use crate::error::Result;

const LONGEST_BITS: usize = 1 << 20;
/// In bits, for the choice of a sum, its byte order and its relation.
const SEARCH_COST: f64 = 6.0;

/// Only the low `width` bits of what `add` gives count.
struct Sum {
    title: &'static str,
    width: usize,
    add: fn(&[u8]) -> u64,
}

/// In order of width.
const SUMS: [Sum; 13] = [
    Sum { title: "the 8-bit sum of the bytes", width: 8, add: of_words::<1, false> },
    Sum {
        title: "the 8-bit sum of the bytes with carries added back",
        width: 8,
        add: |bytes| folded(of_words::<1, false>(bytes), 8),
    },
    Sum {
        title: "the 8-bit sum of the nibbles",
        width: 8,
        add: |bytes| bytes.iter().map(|byte| u64::from(byte / 16 + byte % 16)).sum(),
    },
    Sum { title: "the 16-bit sum of the bytes", width: 16, add: of_words::<1, false> },
    Sum { title: "the sum of the big-endian 16-bit words", width: 16, add: of_words::<2, false> },
    Sum { title: "the sum of the little-endian 16-bit words", width: 16, add: of_words::<2, true> },
    Sum { title: "the Internet checksum (RFC 1071)", width: 16, add: |bytes| !folded(of_words::<2, false>(bytes), 16) },
    Sum { title: "Fletcher's 16-bit checksum", width: 16, add: |bytes| of_sums(bytes, 0, 255, 8) },
    Sum { title: "Fletcher's 16-bit checksum modulo 256", width: 16, add: |bytes| of_sums(bytes, 0, 256, 8) },
    Sum { title: "the 32-bit sum of the bytes", width: 32, add: of_words::<1, false> },
    Sum { title: "the sum of the big-endian 32-bit words", width: 32, add: of_words::<4, false> },
    Sum { title: "the sum of the little-endian 32-bit words", width: 32, add: of_words::<4, true> },
    Sum { title: "the Adler-32 checksum", width: 32, add: |bytes| of_sums(bytes, 1, 65_521, 16) },
];

/// A short last word is filled with zeros.
fn of_words<const BYTES: usize, const LITTLE_ENDIAN: bool>(bytes: &[u8]) -> u64 {
    let place = |at: usize| if LITTLE_ENDIAN { at % BYTES } else { BYTES - 1 - at % BYTES };
    bytes.iter().enumerate().map(|(at, &byte)| u64::from(byte) << (8 * place(at))).sum()
}

/// In ones' complement.
fn folded(sum: u64, width: usize) -> u64 {
    sum.checked_sub(1).map_or(0, |rest| rest % ((1 << width) - 1) + 1)
}

/// The sum of the running sums, above the sum itself.
fn of_sums(bytes: &[u8], start: u64, modulus: u64, half: usize) -> u64 {
    let (sum, sums) =
        bytes.iter().fold((start, 0), |(sum, sums), &byte| (sum + u64::from(byte), sums + sum + u64::from(byte)));
    (sums % modulus) << half | (sum % modulus)
}

/// How the check is made from the sum and a constant.
#[derive(Clone, Copy)]
enum Relation {
    Plus,
    SubtractedFrom,
    Xor,
}

#[derive(Clone, Copy)]
struct Rule<'a> {
    sum: &'a Sum,
    low_byte_first: bool,
    relation: Relation,
}

/// The sum that fits best, if any does.
pub fn best(samples: &[&Sample], budget: &Budget) -> Result<Option<Finding>> {
    let is_usable = |sample: &&Sample| sample.bits.len() <= LONGEST_BITS && sample.bits.len().is_multiple_of(8);
    let samples: Vec<_> = samples.iter().copied().filter(is_usable).collect();
    let (probes, mut ceilings, mut found) = (probes(&samples), Ceilings::new(&samples), Vec::new());
    for placement in Placement::all(&probes) {
        for sums in SUMS.chunk_by(|a, b| a.width == b.width) {
            if ceilings.at(&placement, sums[0].width) - placement.cost() - SEARCH_COST < LEAST_EVIDENCE {
                continue;
            }
            let frames: Vec<_> = probes.iter().filter_map(|sample| placement.cut(sample, sums[0].width, 0)).collect();
            for sum in sums {
                budget.check()?;
                let totals: Vec<u64> = frames.iter().map(|frame| (sum.add)(frame.message.bytes())).collect();
                for rule in sum.rules() {
                    let constants: Vec<_> =
                        frames.iter().zip(&totals).map(|(frame, &total)| rule.constant(frame, total)).collect();
                    let is_common = |&&constant: &&u64| {
                        2 * constants.iter().filter(|&&other| other == constant).count() >= probes.len()
                    };
                    for constant in constants.iter().find(is_common).into_iter().copied() {
                        budget.check()?;
                        found.extend(rule.judge(constant, &placement, &samples));
                    }
                }
            }
        }
    }
    Ok(best_of(found, |finding| finding.evidence))
}

impl Sum {
    fn rules(&self) -> impl Iterator<Item = Rule<'_>> {
        let orders = [false, true].into_iter().take(if self.width > 8 { 2 } else { 1 });
        orders.flat_map(move |low_byte_first| {
            [Relation::Plus, Relation::SubtractedFrom, Relation::Xor].map(|relation| Rule {
                sum: self,
                low_byte_first,
                relation,
            })
        })
    }
}

impl Rule<'_> {
    fn ones(&self) -> u64 {
        (1 << self.sum.width) - 1
    }

    /// The one that makes the rule true of a frame whose sum is `total`.
    fn constant(&self, frame: &Frame<'_>, total: u64) -> u64 {
        let sent = frame.check().word(0, self.sum.width);
        let check = if self.low_byte_first { sent.swap_bytes() >> (64 - self.sum.width) } else { sent };
        self.ones()
            & match self.relation {
                Relation::Plus => check.wrapping_sub(total),
                Relation::SubtractedFrom => check.wrapping_add(total),
                Relation::Xor => check ^ total,
            }
    }

    fn judge(&self, constant: u64, placement: &Placement, samples: &[&Sample]) -> Option<Finding> {
        let Sum { title, width, add } = *self.sum;
        let fits = |frame: &Frame<'_>| self.constant(frame, add(frame.message.bytes())) == constant;
        let (frames, tally) = placement.sift(samples, (width, 0), fits);
        if 3 * tally.fitting < 2 * tally.total {
            return None;
        }
        let (change, cost) = match (self.relation, constant) {
            (Relation::Plus, 0) => (String::new(), 0.0),
            (Relation::SubtractedFrom, 0) => (", negated,".into(), 1.0),
            (Relation::SubtractedFrom, _) if constant == self.ones() => (", inverted,".into(), 1.0),
            (Relation::SubtractedFrom, _) => (format!(", subtracted from {constant:#x},"), width as f64),
            (Relation::Plus, _) => (format!(", plus {constant:#x},"), width as f64),
            (Relation::Xor, _) => (format!(", XORed with {constant:#x},"), width as f64),
        };
        let order = if self.low_byte_first { ", low byte first" } else { "" };
        let reason = format!("{title}{change} checks {}{order}{}", tally.subject(), placement.describe());
        let finding = tally.finding(surprise_of(&frames) - SEARCH_COST - cost - placement.cost(), reason);
        (finding.evidence >= LEAST_EVIDENCE).then_some(finding)
    }
}
