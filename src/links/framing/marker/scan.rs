//! Counts a marker's wrong bits at 64 places at once.
//!
//! For each bit of the marker, one word of the stream holds that bit at all 64 places. The words are added up in
//! counters that lie across words, a word for each binary digit, so a marker that is spread costs no more than one in
//! a row.

use crate::bits::BitSlice;

pub const PLACES: usize = 64;

/// Up to 64 of a marker's bits in a row, `offset` bits after its start.
#[derive(Clone, Copy)]
pub struct Piece {
    pub offset: usize,
    pub width: usize,
    pub word: u64,
}

/// The count at each place, lowest digit first, with the first place in the highest bit.
pub struct Counts([u64; 9]);

/// The carry and the sum.
fn add(a: u64, b: u64, c: u64) -> (u64, u64) {
    (a & b | (a ^ b) & c, a ^ b ^ c)
}

impl Counts {
    /// Bits past the end of `signs` count as zeros.
    pub fn of_errors(marker: &[Piece], signs: BitSlice<'_>) -> Self {
        let word = |at: usize| match signs.len().saturating_sub(at).min(64) {
            0 => 0,
            width => signs.word(at, width) << (64 - width),
        };
        let (mut counts, mut waiting, mut filled) = (Self([0; 9]), [0; 4], 0);
        for piece in marker {
            let later = if piece.width > 1 { word(piece.offset + 64) } else { 0 };
            let mut stream = u128::from(word(piece.offset)) << 64 | u128::from(later);
            let mut bits = (piece.word << (64 - piece.width)).cast_signed();
            for _ in 0..piece.width {
                waiting[filled % 4] = (stream >> 64) as u64 ^ (bits >> 63).cast_unsigned();
                (stream, bits, filled) = (stream << 1, bits << 1, filled + 1);
                if filled % 4 == 0 {
                    counts.add_four(waiting);
                }
            }
        }
        waiting[filled % 4..].fill(0);
        counts.add_four(waiting);
        counts
    }

    #[inline(always)]
    fn add_four(&mut self, [a, b, c, d]: [u64; 4]) {
        let digits = &mut self.0;
        let (first_twos, ones) = add(digits[0], a, b);
        let (second_twos, ones) = add(ones, c, d);
        let (mut carry, twos) = add(digits[1], first_twos, second_twos);
        (digits[0], digits[1]) = (ones, twos);
        for digit in &mut digits[2..] {
            (carry, *digit) = (*digit & carry, *digit ^ carry);
        }
    }

    /// The places whose count is below `limit`.
    pub fn below(&self, limit: u32) -> u64 {
        let compare = |below: u64, (place, digit): (usize, &u64)| {
            if limit >> place & 1 == 1 { below | !digit } else { below & !digit }
        };
        self.0.iter().enumerate().fold(0, compare)
    }
}
