//! How a payload is cut: into frames of one word, or of as many as are interleaved. The `encoder` and `decoder` do the
//! cutting, and hand each frame to one of the `paths`.

pub mod decoder;
pub mod encoder;
pub mod format;
pub mod paths;
mod spending;
mod symbols;
mod tally;

use crate::bits::BitSlice;

/// A frame as it was received, or a run of whole frames that have no erasures.
pub struct Frames<'a> {
    /// Of the first frame.
    pub index: u64,
    pub bits: BitSlice<'a>,
    pub frame_bits: usize,
    pub message_symbols: usize,
    /// A sample for each bit, or none.
    pub soft: &'a [f32],
    /// Ascending, in symbols from the start of the frame.
    pub erased: &'a [usize],
    /// An earlier stage doubts some of the symbols, or noise alone erased some.
    pub is_doubted: bool,
}

impl Frames<'_> {
    /// Where a word's erasures lie among the symbols that it sent.
    pub fn erased_in(&self, word: usize, depth: usize) -> impl Iterator<Item = usize> {
        self.erased.iter().filter(move |&&at| at % depth == word).map(move |at| at / depth)
    }
}
