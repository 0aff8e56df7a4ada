//! Systematic codes on bytes or bits, coded where they lie.
//!
//! Encoding copies the message and appends its parity. Decoding copies the message and works its parity out again:
//! the difference from the parity received is the word's remainder, and only if that is not zero does the algebraic
//! decoder run, to patch the copy. Words are taken in batches, so that it can solve for many locators at once.

use crate::bits::{BitSlice, Bits};
use crate::codes::block::BlockCode;
use crate::codes::block::frames::Frames;
use crate::codes::block::frames::symbols::deinterleave;
use crate::codes::block::frames::tally::{Failure, Tally};
use crate::codes::block::structure::dual_basis;
use crate::codes::block::structure::polynomial::{Divider, Parity};
use crate::codes::block::word::algebraic::Attempt;
use crate::codes::block::word::{Watch, WordDecoder};
use crate::codes::trust::Trust;
use crate::error::{Error, Reason, Result};
use crate::kernels::Isa;

/// The most words in a batch, so that they are still in the cache when their messages are copied.
const LONGEST_BATCH: usize = 64;

/// Scratch space, reused from word to word.
#[derive(Clone, Default)]
pub struct Packed {
    gathered: Vec<u8>,
    aligned: Bits,
    parity: Parity,
    frame_parity: Vec<u8>,
    remainder: Vec<u32>,
    erased_degrees: Vec<usize>,
    /// The words that are looked at together, and the syndromes of those that are damaged.
    batch: Vec<Place>,
    syndromes: Vec<u32>,
}

/// The bytes of a run of bits, copied behind leading zeros if it does not start and end on their boundaries.
#[inline(always)]
fn ending_on_a_byte<'a>(bits: BitSlice<'a>, copy: &'a mut Bits) -> &'a [u8] {
    bits.as_bytes().unwrap_or_else(|| {
        copy.clear();
        copy.resize(bits.len().next_multiple_of(8) - bits.len());
        copy.append(bits);
        copy.bytes()
    })
}

fn unsuited() -> Error {
    Error::new(Reason::Internal, "this code cannot be decoded in packed form")
}

impl Packed {
    /// The code's kernel, if it works on the symbols as they are sent.
    pub fn divider(code: &BlockCode) -> Option<&Divider> {
        let core = code.structure.as_packed().filter(|_| code.width == 8 || (code.width, code.depth) == (1, 1))?;
        core.divider(&code.structure.field)
    }

    /// Whether the code can be decoded without unpacking.
    pub fn decodes(code: &BlockCode) -> bool {
        code.algebraic.as_ref().is_some_and(|algebraic| algebraic.is_complete) && Self::divider(code).is_some()
    }

    /// Encodes messages of `frame_bits` each.
    pub fn encode(
        &mut self,
        code: &BlockCode,
        (divider, isa): (&Divider, Isa),
        messages: BitSlice<'_>,
        frame_bits: usize,
        out: &mut Bits,
    ) {
        let (depth, dual, r) = (code.depth, code.structure.dual_basis, code.n() - code.k());
        self.frame_parity.resize(if depth > 1 { depth * r } else { 0 }, 0);
        for start in (0..messages.len()).step_by(frame_bits) {
            let message = messages.slice(start..start + frame_bits);
            let bytes = ending_on_a_byte(message, &mut self.aligned);
            out.append(message);
            if depth == 1 {
                divider.divide(isa, bytes, dual, &mut self.parity);
                out.append(BitSlice::from(&self.parity.bytes[..]).slice(0..r * code.width));
                continue;
            }
            for index in 0..depth {
                self.gathered.clear();
                self.gathered.extend(deinterleave(bytes, index, depth));
                divider.divide(isa, &self.gathered, dual, &mut self.parity);
                let places = self.frame_parity[index + self.gathered.len() * depth - bytes.len()..].iter_mut();
                places.step_by(depth).zip(&self.parity.bytes).for_each(|(place, &symbol)| *place = symbol);
            }
            out.append(self.frame_parity[..].into());
        }
    }

    /// For a code that it [`decodes`](Self::decodes). A stream stops after the frame that fails.
    pub fn decode(&mut self, words: &mut WordDecoder, frames: &Frames<'_>, tally: &mut Tally<'_>) -> Result<()> {
        let code = words.code.clone();
        let (algebraic, depth) = (code.algebraic.as_ref().ok_or_else(unsuited)?, code.depth);
        let (mut next, mut out_at) = (Place { frame: frames.index, ..Place::default() }, 0);
        'batches: while next.start < frames.bits.len() {
            self.gather(words, frames, &mut next, tally)?;
            let WordDecoder { max_errors, isa, work, .. } = words;
            let are_solved =
                frames.erased.is_empty() && algebraic.find_locators(&self.syndromes, *max_errors, *isa, work);
            for at in 0..self.batch.len() {
                let place = self.batch[at];
                if place.index == 0 {
                    out_at = tally.out.data.len();
                    let message_bits = frames.message_symbols * code.width;
                    tally.out.data.append(frames.bits.slice(place.start..place.start + message_bits));
                }
                match place.damaged {
                    None => tally.out.decoded_blocks += 1,
                    Some(slot) => self
                        .correct(words, frames, (place, out_at), (slot, are_solved), tally)
                        .inspect_err(|_| tally.out.data.resize(out_at))?,
                }
                if place.index + 1 == depth && tally.failure.is_some() && tally.options.streaming {
                    break 'batches;
                }
            }
        }
        tally.spending.spend(frames.bits.len())
    }

    /// Takes the next words into the batch.
    fn gather(
        &mut self,
        words: &mut WordDecoder,
        frames: &Frames<'_>,
        next: &mut Place,
        tally: &mut Tally<'_>,
    ) -> Result<()> {
        let code = words.code.clone();
        let (algebraic, divider) = code.algebraic.as_ref().zip(Self::divider(&code)).ok_or_else(unsuited)?;
        let (depth, dual, parity_bits) = (code.depth, code.structure.dual_basis, (code.n() - code.k()) * code.width);
        let (mut damaged, most_damaged) = (0, algebraic.words_together());
        self.batch.clear();
        self.syndromes.clear();
        while next.start < frames.bits.len() && damaged < most_damaged && self.batch.len() < LONGEST_BATCH {
            let mut word = frames.bits.slice(next.start..next.start + frames.frame_bits);
            if depth > 1 {
                self.gathered.clear();
                self.gathered.extend(deinterleave(ending_on_a_byte(word, &mut self.aligned), next.index, depth));
                word = self.gathered[..].into();
            }
            let ((message, received), len) = (word.split_at(word.len() - parity_bits), word.len() / code.width);
            divider.divide(words.isa, ending_on_a_byte(message, &mut self.aligned), dual, &mut self.parity);
            let is_clean = self.parity.subtract(received) && frames.erased.is_empty();
            self.batch.push(Place { len, damaged: (!is_clean).then_some(damaged), ..*next });
            if !is_clean {
                self.find_syndromes(words, frames, tally)?;
                damaged += 1;
            }
            next.index += 1;
            if next.index == depth {
                (next.start, next.frame, next.index) = (next.start + frames.frame_bits, next.frame + 1, 0);
            }
        }
        Ok(())
    }

    /// Appends those of the word whose remainder is in `self.parity`.
    fn find_syndromes(&mut self, words: &mut WordDecoder, frames: &Frames<'_>, tally: &mut Tally<'_>) -> Result<()> {
        let WordDecoder { code, isa, budget, work, .. } = words;
        let (algebraic, width) = (code.algebraic.as_ref().ok_or_else(unsuited)?, code.width);
        let (r, dual) = (code.n() - code.k(), code.structure.dual_basis.then(dual_basis::tables));
        tally.spending.spend(frames.erased.len() + r * code.n() / 8)?;
        let bytes = self.parity.bytes.iter().take((r * width).div_ceil(8));
        self.remainder.clear();
        match dual {
            Some(tables) => {
                self.remainder.extend(bytes.map(|&byte| u32::from(tables.to_conventional[usize::from(byte)])))
            }
            None if width == 8 => self.remainder.extend(bytes.map(|&byte| u32::from(byte))),
            None => bytes.for_each(|&byte| {
                self.remainder.extend([7, 6, 5, 4, 3, 2, 1, 0].map(|bit| u32::from(byte) >> bit & 1))
            }),
        }
        algebraic.find_syndromes(&self.remainder[..r], *isa, budget, work)?;
        self.syndromes.extend_from_slice(&work.syndromes);
        Ok(())
    }

    /// Decodes the batch's damaged word at `slot`, whose frame's message starts at `out_at` in the output.
    fn correct(
        &mut self,
        words: &mut WordDecoder,
        frames: &Frames<'_>,
        (Place { frame, index, len, .. }, out_at): (Place, usize),
        (slot, is_solved): (usize, bool),
        tally: &mut Tally<'_>,
    ) -> Result<()> {
        let WordDecoder { code, max_errors, isa, budget, work, .. } = words;
        let (algebraic, depth, width) = (code.algebraic.as_ref().ok_or_else(unsuited)?, code.depth, code.width);
        let (r, dual) = (code.n() - code.k(), code.structure.dual_basis.then(dual_basis::tables));
        self.erased_degrees.clear();
        self.erased_degrees.extend(frames.erased_in(index, depth).map(|at| len - 1 - at));
        let (block, erasures, first) =
            (frame * depth as u64 + index as u64, &self.erased_degrees[..], algebraic.roots.first);
        let attempt = Attempt { first, len, erasures, max_errors: *max_errors, by_peterson: false, isa: *isa, budget };
        let is_found = match is_solved {
            true => algebraic.find_errors_of(slot, &attempt, work)?,
            false => {
                work.syndromes.clear();
                work.syndromes
                    .extend_from_slice(&self.syndromes[slot * algebraic.roots.count..][..algebraic.roots.count]);
                algebraic.find_errors(&attempt, work, &mut Watch::default())?
            }
        };
        if !is_found {
            tally.mark(code, (out_at, index), 0..len - r, Trust::Guessed);
            for at in frames.erased_in(index, depth).filter(|&at| at < len - r) {
                tally.mark(code, (out_at, index), at..at + 1, Trust::Unknown);
            }
            return tally.failed(Failure { block, erasures: erasures.len(), good_bits: out_at });
        }
        if tally.out.marks.is_some() {
            let errors = work.errors.iter().filter(|(degree, _)| !erasures.contains(degree)).count();
            tally.mark(code, (out_at, index), 0..len - r, code.trust_after(len, erasures.len(), errors));
        }

        let in_frame = |degree: usize| (len - 1 - degree) * depth + index;
        for &(degree, magnitude) in work.errors.iter().filter(|(degree, _)| *degree >= r) {
            let magnitude = dual.map_or(magnitude as u8, |tables| tables.to_dual[usize::from(magnitude as u8)]);
            tally.out.data.xor_byte(out_at + in_frame(degree) * width, magnitude << (8 - width));
        }
        let start = frame * (depth * code.n()) as u64;
        tally.decoded(block, work.errors.iter().rev().map(|&(degree, _)| start + in_frame(degree) as u64))
    }
}

/// Where a word came from.
#[derive(Clone, Copy, Default)]
struct Place {
    /// Its frame's first bit, and number.
    start: usize,
    frame: u64,
    /// Among the words of its frame.
    index: usize,
    /// In symbols.
    len: usize,
    /// Its number among the damaged words of its batch.
    damaged: Option<usize>,
}
