//! A header: a word in front of a frame that tells its length, or which of several cases it is, or both.
//!
//! The length is read once and never guessed at, since a shortened word of a cyclic code decodes at wrong lengths too.
//! A coded header is read by correlating with every word that it could be.

use super::build_code;
use crate::bits::Bits;
use crate::budget::Budget;
use crate::codes::codec::EncodeOptions;
use crate::codes::samples::{Samples, mean_magnitude};
use crate::codes::spec::{CodeStage, HeaderSpec, number};
use crate::codes::{Code, payload};
use crate::error::{Error, Result};

const MAX_BITS: u32 = 64;
const MAX_CODED_VALUE_BITS: u32 = 16;
const MAX_CASES: usize = 32;

pub struct Header {
    bits: usize,
    little_endian: bool,
    length_mask: u64,
    length_offset: i64,
    case_mask: u64,
    /// The value of each case. A header without cases has one, of zeros.
    cases: Vec<u64>,
    /// For a coded header, its length and the word of each value.
    words: Option<(usize, Vec<u64>)>,
}

/// What a header was read to say.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reading {
    pub case: usize,
    /// The bits after the header, if it counts them.
    pub following: Option<u64>,
    /// Whether the length could well be another. Nothing tells for a plain one in hard bits.
    pub is_shaky: Option<bool>,
}

impl Header {
    /// The header, and its spec written out but for the stages of its cases.
    pub fn build(spec: &HeaderSpec, budget: &Budget) -> Result<(Self, HeaderSpec)> {
        let bits = spec.bits;
        if !(1..=MAX_BITS).contains(&bits) {
            return Err(Error::spec(format!("a header has from 1 to {MAX_BITS} bits, not {bits}")).at("bits"));
        }
        if spec.little_endian && !bits.is_multiple_of(8) {
            return Err(Error::spec("only whole bytes have a byte order").at("little_endian"));
        }
        if spec.cases.len() > MAX_CASES {
            return Err(Error::limit(format!("a header has at most {MAX_CASES} cases")).at("cases"));
        }
        let all = u64::MAX >> (64 - bits);
        let value = |text: &str, field: String| {
            number(text, bits as usize)
                .map(|value| value.as_slice().word(0, bits as usize))
                .map_err(|error| error.at(field))
        };
        let mask =
            |text: &Option<String>, field: &str| text.as_deref().map(|text| value(text, field.into())).transpose();
        let length_mask =
            mask(&spec.length_mask, "length_mask")?.unwrap_or(if spec.cases.is_empty() { all } else { 0 });
        let case_mask =
            mask(&spec.case_mask, "case_mask")?.unwrap_or(if spec.cases.is_empty() { 0 } else { all & !length_mask });
        let run = length_mask.checked_shr(length_mask.trailing_zeros()).unwrap_or(0);
        if run & run.wrapping_add(1) != 0 || length_mask & case_mask != 0 {
            return Err(
                Error::spec("the length's bits lie in a row, and apart from those of case_mask").at("length_mask")
            );
        }
        let (mut cases, mut written) = (Vec::new(), spec.clone());
        for (index, case) in written.cases.iter_mut().enumerate() {
            let field = format!("cases[{index}].value");
            let value = value(&case.value, field.clone())?;
            if value & length_mask != 0 || cases.iter().any(|other| (other ^ value) & case_mask == 0) {
                return Err(Error::spec(
                    "a case differs from the others within case_mask, and is zero within length_mask",
                )
                .at(field));
            }
            cases.push(value);
            case.value = format!("{value:#x}");
        }
        cases.resize(cases.len().max(1), 0);
        (written.length_mask, written.case_mask) = (Some(format!("{length_mask:#x}")), Some(format!("{case_mask:#x}")));
        let (little_endian, length_offset) = (spec.little_endian, spec.length_offset.into());
        let mut header =
            Self { bits: bits as usize, little_endian, length_mask, length_offset, case_mask, cases, words: None };
        if let Some(stage) = &spec.code {
            written.code = Some(header.protect(stage, budget)?);
        }
        Ok((header, written))
    }

    fn protect(&mut self, stage: &CodeStage, budget: &Budget) -> Result<CodeStage> {
        let (code, written) = build_code(stage, budget)?;
        let bits = self.bits as u64;
        let coded_bits = code.coded_length(code.padded_length(bits));
        if matches!(code, Code::Chain(_)) || code.properties().lsb_first || code.padded_length(bits) != bits {
            return Err(Error::spec(format!(
                "a header's code must take {bits} bits, and be no chain and not lsb_first"
            )));
        }
        if bits > MAX_CODED_VALUE_BITS.into() || coded_bits > MAX_BITS.into() {
            return Err(Error::limit(format!(
                "a coded header has up to {MAX_CODED_VALUE_BITS} bits that code to {MAX_BITS}, not {bits} that code to {coded_bits}"
            )));
        }
        let word = |value: u64| -> Result<u64> {
            let mut message = Bits::default();
            message.push_word(self.in_sent_order(value), self.bits);
            let options = EncodeOptions { budget: budget.clone(), ..EncodeOptions::default() };
            Ok(payload::encode(&code, message.as_slice(), &options, false)?
                .data
                .as_slice()
                .word(0, coded_bits as usize))
        };
        // Every code here is linear, but for a constant.
        let mut words = vec![word(0)?];
        for bit in 0..self.bits {
            let row = word(1 << bit)? ^ words[0];
            words.extend(words.clone().into_iter().map(|word| word ^ row));
        }
        self.words = Some((coded_bits as usize, words));
        Ok(written)
    }

    /// It is its own inverse.
    fn in_sent_order(&self, value: u64) -> u64 {
        if self.little_endian { value.swap_bytes() >> (64 - self.bits) } else { value }
    }

    pub fn coded_bits(&self) -> usize {
        self.words.as_ref().map_or(self.bits, |(bits, _)| *bits)
    }

    pub fn table_bytes(&self) -> usize {
        self.words.as_ref().map_or(0, |(_, words)| size_of_val(&words[..]))
    }

    pub fn has_length(&self) -> bool {
        self.length_mask != 0
    }

    /// None if the header cannot say that so many bits follow it.
    pub fn value(&self, case: usize, following: u64) -> Option<u64> {
        if !self.has_length() {
            return Some(self.cases[case]);
        }
        let (count, shift) =
            ((following / 8).checked_add_signed(self.length_offset)?, self.length_mask.trailing_zeros());
        (following.is_multiple_of(8) && count <= self.length_mask >> shift).then(|| self.cases[case] | count << shift)
    }

    pub fn send(&self, value: u64) -> Bits {
        let mut bits = Bits::default();
        bits.push_word(
            self.words.as_ref().map_or(self.in_sent_order(value), |(_, words)| words[value as usize]),
            self.coded_bits(),
        );
        bits
    }

    /// None if the samples say a length that no frame has, or nothing at all.
    pub fn read(&self, samples: Samples<'_>) -> Option<Reading> {
        let mut soft = Vec::with_capacity(samples.len());
        samples.append_soft(&mut soft);
        let (value, is_shaky) = match &self.words {
            Some((_, words)) => self.read_coded(&soft, words)?,
            None => self.read_plain(&soft)?,
        };
        let is_hard = matches!(samples, Samples::Hard(_));
        let count = (value & self.length_mask).checked_shr(self.length_mask.trailing_zeros());
        let following = match count {
            Some(count) => Some(count.checked_add_signed(-self.length_offset)?.checked_mul(8)?),
            None => None,
        };
        let is_shaky =
            Some(is_shaky && self.has_length()).filter(|_| !is_hard || self.words.is_some() || !self.has_length());
        Some(Reading { case: self.case_of(value)?, following, is_shaky })
    }

    fn case_of(&self, value: u64) -> Option<usize> {
        self.cases.iter().position(|case| (case ^ value) & self.case_mask == 0)
    }

    fn read_coded(&self, soft: &[f32], words: &[u64]) -> Option<(u64, bool)> {
        // For each byte of a word, from the last: the summed samples at the ones of each value that it can have.
        let sums = |samples: &[f32]| {
            samples.iter().rev().fold(vec![0.0], |sums: Vec<f32>, sample| {
                sums.iter().copied().chain(sums.iter().map(|sum| sum + sample)).collect()
            })
        };
        let tables: Vec<Vec<f32>> = soft.rchunks(8).map(sums).collect();
        let cost =
            |word: u64| tables.iter().zip(word.to_le_bytes()).map(|(table, byte)| table[usize::from(byte)]).sum();
        let (best, margin) = likeliest((0..).zip(words).map(|(value, &word)| (value, cost(word))), |value| {
            self.case_of(value).is_some()
        })?;
        Some((best, margin < 0.5 * mean_magnitude(soft)))
    }

    fn read_plain(&self, soft: &[f32]) -> Option<(u64, bool)> {
        let at = |mask: u64| {
            let mask = self.in_sent_order(mask);
            soft.iter().rev().enumerate().filter(move |(place, _)| mask >> place & 1 == 1).map(|(_, sample)| *sample)
        };
        let (case, _) = likeliest(self.cases.iter().map(|&case| (case, at(case & self.case_mask).sum())), |_| true)?;
        let received = self.in_sent_order(soft.iter().fold(0, |word, &sample| word << 1 | u64::from(sample < 0.0)));
        // A word that is no nearer to its case than chance would put it names a case that the chain does not have.
        let is_foreign = 3 * ((received ^ case) & self.case_mask).count_ones() > self.case_mask.count_ones();
        let faint = 0.5 * mean_magnitude(soft);
        let is_shaky = at(self.length_mask).any(|sample| sample.abs() < faint);
        (!is_foreign).then_some((case | received & self.length_mask, is_shaky))
    }
}

/// The allowed value of least cost, and how much more the next one costs.
fn likeliest(costs: impl Iterator<Item = (u64, f32)>, is_allowed: impl Fn(u64) -> bool) -> Option<(u64, f32)> {
    let (mut best, mut least, mut next) = (None, f32::INFINITY, f32::INFINITY);
    for (value, cost) in costs {
        if cost < next && is_allowed(value) {
            next = cost.max(least);
            if cost < least {
                (best, least) = (Some(value), cost);
            }
        }
    }
    Some((best?, next - least))
}
