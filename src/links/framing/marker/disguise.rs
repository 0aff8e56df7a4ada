//! The disguises in which a receiver may meet a marker and its frame.

use crate::bits::{BitSlice, Bits};

/// A repeating pattern that the link may have added to every bit: zeros, ones where the polarity is wrong, or the
/// message that a QPSK rotation looks like under some punctured codes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Disguise {
    /// The pattern's first 64 bits.
    start: u64,
    period: usize,
}

impl Disguise {
    pub const NONE: Self = Self { start: 0, period: 1 };
    pub const INVERSION: Self = Self { start: u64::MAX, period: 1 };
    const MAX_PERIOD: usize = 32;

    /// The disguises to look for: those two, and `pattern` in every phase and polarity. Each stands next to its inverse.
    pub fn all(pattern: Option<BitSlice<'_>>) -> Vec<Self> {
        let mut all = vec![Self::NONE, Self::INVERSION];
        if let Some(pattern) = pattern.filter(|pattern| pattern.len() <= Self::MAX_PERIOD) {
            let start = (0..64).fold(0, |word, at| word << 1 | u64::from(pattern.get(at % pattern.len())));
            for phase in 0..pattern.len() as u64 {
                let disguise = Self { start, period: pattern.len() }.advanced(phase);
                for disguise in [disguise, Self { start: !disguise.start, ..disguise }] {
                    if all.iter().all(|known| known.start != disguise.start) {
                        all.push(disguise);
                    }
                }
            }
        }
        all
    }

    /// The pattern as it stands `bits` later.
    pub fn advanced(self, bits: u64) -> Self {
        let shift = (bits % self.period as u64) as u32;
        // The bits that come in at the end repeat those one period before them.
        let fill = (self.start >> (self.period as u32 - shift)) & ((1 << shift) - 1);
        Self { start: self.start << shift | fill, ..self }
    }

    /// The pattern as it stood `bits` earlier.
    pub fn rewound(self, bits: u64) -> Self {
        self.advanced(bits * (self.period as u64 - 1))
    }

    pub fn word(self, width: usize) -> u64 {
        self.start >> (64 - width)
    }

    pub fn take(self, count: usize) -> Bits {
        let mut bits = Bits::default();
        bits.extend_words((0..count.div_ceil(64)).map(|index| self.advanced(64 * index as u64).start), 64);
        bits
    }
}
