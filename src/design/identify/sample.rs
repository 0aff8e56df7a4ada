//! One received word or run, in the forms that the searches read.

use crate::bits::{BitSlice, Bits};
use crate::codes::samples::Samples;

#[derive(Clone, Debug, Default)]
pub struct Sample {
    /// Hard decisions. Empty for symbols that are neither bits nor bytes.
    pub(super) bits: Bits,
    /// The bits came as bytes, so the last few may be fill.
    pub(super) packed: bool,
    /// Empty unless the sample was soft.
    pub(super) soft: Vec<f32>,
    /// Empty unless the sample came as symbols other than bits.
    pub(super) symbols: Vec<u32>,
    /// Where it stands in the request, once or several times.
    pub(super) places: Vec<usize>,
}

impl Sample {
    pub fn of_bytes(bytes: Vec<u8>) -> Self {
        Self { bits: bytes.into(), packed: true, ..Self::default() }
    }

    pub fn of_symbols(symbols: Vec<u32>) -> Self {
        match symbols.iter().max() {
            None | Some(0 | 1) => Self { bits: symbols.iter().map(|&bit| bit == 1).collect(), ..Self::default() },
            Some(..=255) => {
                Self { symbols: symbols.clone(), ..Self::of_bytes(symbols.iter().map(|&byte| byte as u8).collect()) }
            }
            Some(_) => Self { symbols, ..Self::default() },
        }
    }

    /// Appends samples whose count is exact, to a sample that began as the default.
    pub fn extend(&mut self, samples: Samples<'_>) {
        samples.append_hard(&mut self.bits);
        if !matches!(samples, Samples::Hard(_)) {
            samples.append_soft(&mut self.soft);
        }
    }

    /// One bit, byte or symbol over and over.
    fn is_constant(&self) -> bool {
        let (bits, bytes) = (self.bits.as_slice(), self.bits.bytes());
        // A short word can be two equal bytes by chance.
        let repeats_a_byte = bytes.len() > 2 && bytes.iter().all(|&byte| byte == bytes[0]);
        self.symbols.windows(2).all(|pair| pair[0] == pair[1]) && (repeats_a_byte || bits.constant().is_some())
    }

    /// The bits without the last `fill`, if those can be what fills a byte.
    pub(super) fn without_fill(&self, fill: usize) -> Option<BitSlice<'_>> {
        let (word, rest) = self.bits.as_slice().split_at(self.bits.len().checked_sub(fill)?);
        (fill == 0 || (self.packed && fill < 8 && rest.iter().all(|bit| !bit))).then_some(word)
    }

    /// The word as symbols of `width` bits, if it divides into them.
    pub(super) fn as_symbols(&self, width: usize) -> Option<Vec<u32>> {
        if !self.symbols.is_empty() {
            return self.symbols.iter().all(|symbol| symbol >> width == 0).then(|| self.symbols.clone());
        }
        let word = self.without_fill(self.bits.len() % width)?;
        Some((0..word.len()).step_by(width).map(|at| word.word(at, width) as u32).collect())
    }

    /// The first `most` samples, soft if they came so.
    pub(super) fn opening(&self, most: usize) -> Samples<'_> {
        let all = if self.soft.is_empty() { Samples::Hard(self.bits.as_slice()) } else { Samples::F32(&self.soft) };
        all.slice(0..most.min(all.len()))
    }
}

/// The samples that can tell something, each once. A repeat proves nothing new, and a constant belongs to nearly every
/// code.
pub fn informative(samples: Vec<Sample>) -> Vec<Sample> {
    let mut kept: Vec<Sample> = Vec::new();
    for (place, sample) in samples.into_iter().enumerate().filter(|(_, sample)| !sample.is_constant()) {
        match kept.iter_mut().find(|other| other.bits == sample.bits && other.symbols == sample.symbols) {
            Some(first) => first.places.push(place),
            None => kept.push(Sample { places: vec![place], ..sample }),
        }
    }
    kept
}

/// Whether at least a fifth of the bits are of each value.
pub fn is_balanced(bits: BitSlice<'_>) -> bool {
    let ones: usize = bits.words().map(|(word, _)| word.count_ones() as usize).sum();
    5 * ones.min(bits.len() - ones) >= bits.len()
}

pub fn packed_symbols(symbols: &[u32], width: usize) -> Bits {
    let mut bits = Bits::default();
    symbols.iter().for_each(|&symbol| bits.push_word(symbol.into(), width));
    bits
}
