//! Draws vectors: a seeded message goes through the real encoder, is damaged, and goes through the real decoder.

use rand::seq::index;
use rand::{RngExt, SeedableRng};

use crate::bits::Bits;
use crate::budget::{Budget, Lease};
use crate::codes::codec::{DecodeOptions, EncodeOptions, Listing, symbol_bits};
use crate::codes::report::Status;
use crate::codes::samples::Samples;
use crate::codes::spec::Spec;
use crate::codes::{Code, payload};
use crate::design::channel::{Model, Random};
use crate::design::if_possible;
use crate::design::simulation::Plan;
use crate::design::simulation::trial::Trial;
use crate::error::{Error, Reason, Result};

/// For a code with no block or frame of its own.
pub const USUAL_MESSAGE_BITS: u64 = 1024;
const USUAL_COUNT: u64 = 16;
const MAX_COUNT: u64 = 1024;
/// In all the words together. No code has a longer frame, unless its symbols are wide.
const MAX_CODED_BITS: u64 = 1 << 22;
/// What a coded bit can add to the largest kind of file.
const TEXT_BYTES_PER_BIT: usize = 6;

#[derive(Clone, Copy, Default)]
pub struct Sampling {
    pub count: Option<u32>,
    pub seed: u64,
    pub message_bits: Option<u64>,
    /// Use the portable kernels even where the processor has vector ones.
    pub portable: bool,
    /// No verdict will be read.
    pub skips_decoding: bool,
}

pub struct Vectors {
    pub seed: u64,
    pub message_bits: u64,
    pub vectors: Vec<Vector>,
    /// For the pieces that a file is put together from.
    _drafts: Lease,
}

pub struct Vector {
    pub message: Bits,
    pub word: Bits,
    /// A CRC's value in hex.
    pub checksum: Option<String>,
    /// The symbols in which `received` differs from `word`, ascending.
    pub errors: Vec<usize>,
    pub received: Bits,
    pub verdict: Verdict,
    /// None unless decoding succeeded. Past the code's reach it may be another message.
    pub decoded: Option<Bits>,
}

/// What the default decoder says of hard bits. Generated code uses the same numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Clean = 0,
    Corrected = 1,
    Failed = 2,
    /// erratad can encode this code, but not decode it.
    Unknown = 3,
}

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Self::Clean => "CLEAN",
            Self::Corrected => "CORRECTED",
            Self::Failed => "FAILED",
            Self::Unknown => "UNKNOWN",
        }
    }
}

pub fn draw(code: &Code, sampling: &Sampling, budget: &Budget) -> Result<Vectors> {
    let Sampling { seed, message_bits, portable, skips_decoding, .. } = *sampling;
    let stated = message_bits.or(code.frame().map(|(bits, _)| bits as u64));
    stated.map_or(Ok(()), |bits| check_length(code, bits)).map_err(|error| error.at("message_bits"))?;
    let encoding = EncodeOptions { portable, budget: budget.clone(), ..EncodeOptions::default() };
    let decoding =
        DecodeOptions { listing: Listing::Nothing, portable, budget: budget.clone(), ..DecodeOptions::default() };
    // The simulator knows which messages a code takes, but only of one that it can decode. The others take any bits.
    let has_decoder = if_possible(code.codec().decoder(&decoding))?.is_some();
    let plan = Plan {
        message_bits,
        decoding: DecodeOptions { portable, ..Default::default() },
        ..Plan::new(Model::Symmetric, &[])
    };
    let trial = has_decoder.then(|| Trial::new(code, &plan, budget)).transpose()?;
    let message_bits = trial.as_ref().map(|trial| trial.message_bits).or(stated);
    let message_bits = message_bits.unwrap_or_else(|| code.padded_length(USUAL_MESSAGE_BITS));
    let coded_bits = code.coded_length(message_bits);
    let count = checked_count(sampling.count, coded_bits).map_err(|error| error.at("count"))?;
    let text_bytes = TEXT_BYTES_PER_BIT * (count * coded_bits) as usize;
    budget.check_answer(text_bytes)?;
    let _drafts = budget.lease(2 * text_bytes)?;
    let _scratch = budget.lease(trial.as_ref().map_or(0, Trial::bytes))?;
    let (damage, mut random) = (Damage::new(code), Random::seed_from_u64(seed));
    let vector = |number: usize| {
        budget.check()?;
        let message = match &trial {
            Some(trial) => trial.random_message(&mut random),
            None => (0..message_bits).map(|_| random.random::<bool>()).collect(),
        };
        let encoded = payload::encode(code, message.as_slice(), &encoding, false)?;
        let (errors, received) = damage.apply(&encoded.data, number, &mut random);
        let (verdict, decoded) =
            if has_decoder && !skips_decoding { judge(code, &received, &decoding)? } else { (Verdict::Unknown, None) };
        Ok(Vector { message, word: encoded.data, checksum: encoded.checksum, errors, received, verdict, decoded })
    };
    Ok(Vectors { seed, message_bits, vectors: (0..count as usize).map(vector).collect::<Result<_>>()?, _drafts })
}

fn check_length(code: &Code, bits: u64) -> Result<()> {
    if bits == 0 {
        return Err(Error::request("a message needs at least one bit"));
    }
    if bits > MAX_CODED_BITS || code.coded_length(code.padded_length(bits)) > MAX_CODED_BITS {
        return Err(Error::limit(format!(
            "a message of {bits} bits codes past the limit of {MAX_CODED_BITS}; give fewer message_bits"
        )));
    }
    match code.padded_length(bits) {
        padded if padded == bits => Ok(()),
        padded => Err(Error::request(format!("this code takes {}, such as {padded} bits", code.length_rule()))),
    }
}

fn checked_count(count: Option<u32>, coded_bits: u64) -> Result<u64> {
    let most = (MAX_CODED_BITS / coded_bits.max(1)).clamp(1, MAX_COUNT);
    match count.map(u64::from) {
        None => Ok(USUAL_COUNT.min(most)),
        Some(count) if (1..=most).contains(&count) => Ok(count),
        Some(count) => {
            Err(Error::request(format!("with words of {coded_bits} bits, count runs from 1 to {most}, not {count}")))
        }
    }
}

fn judge(code: &Code, received: &Bits, options: &DecodeOptions) -> Result<(Verdict, Option<Bits>)> {
    let decoded = match payload::decode(code, Samples::Hard(received.as_slice()), options, None) {
        Err(error) if error.reason() == Reason::Uncorrectable => return Ok((Verdict::Failed, None)),
        outcome => outcome?,
    };
    Ok(match decoded.status() {
        Status::Clean => (Verdict::Clean, Some(decoded.data)),
        Status::Corrected => (Verdict::Corrected, Some(decoded.data)),
        Status::Failed | Status::Erased => (Verdict::Failed, None),
    })
}

/// Wrong symbols, from none to far too many, with the edge of the code's reach among them where that is known.
struct Damage {
    alphabet: u64,
    reach: Option<usize>,
    /// Errors fall in one of so many interleaved words, since the reach is that of one.
    depth: usize,
}

impl Damage {
    fn new(code: &Code) -> Self {
        let depth = if let Spec::Block(block) = code.spec() { block.interleave.unwrap_or(1) as usize } else { 1 };
        Self { alphabet: code.properties().alphabet, reach: code.properties().t.map(|t| t as usize), depth }
    }

    /// The errors of the vector with this number, among so many symbols.
    fn amount(&self, number: usize, symbols: usize) -> usize {
        let mut amounts = match self.reach {
            Some(reach) => vec![0, 1, reach, reach + 1, reach + 2, symbols / 4],
            None => vec![0, 1, 2, symbols / 100, symbols / 25, symbols / 4],
        };
        amounts.sort_unstable();
        amounts.dedup();
        amounts[number % amounts.len()].min(symbols)
    }

    fn apply(&self, word: &Bits, number: usize, random: &mut Random) -> (Vec<usize>, Bits) {
        let width = symbol_bits(self.alphabet);
        let (symbols, lane) = (word.len() / width / self.depth, random.random_range(0..self.depth));
        let places = index::sample(random, symbols, self.amount(number, symbols));
        let mut errors: Vec<_> = places.into_iter().map(|place| place * self.depth + lane).collect();
        errors.sort_unstable();
        let mut received = word.clone();
        for start in errors.iter().map(|symbol| symbol * width) {
            let sent = word.as_slice().word(start, width);
            let change = sent ^ ((sent + random.random_range(1..self.alphabet)) % self.alphabet);
            (0..width).filter(|bit| change >> bit & 1 == 1).for_each(|bit| received.flip(start + width - 1 - bit));
        }
        (errors, received)
    }
}
