//! Frames that decode although they were never sent.
//!
//! The complement of a Reed-Solomon word decodes, and so do the word shifted by a few bytes and a word of zeros. So where
//! the next marker shows that the polarity or the alignment changed, a frame fails if it also decodes as that marker
//! would have it; and a frame that looks like silence needs a better marker than others do.

use super::{FrameSearch, Place};
use crate::codes::chain::frame::Verdict;
use crate::error::Result;

impl FrameSearch {
    /// How far a slip can move the next marker and leave the frame decodable.
    fn reach(&self) -> u64 {
        self.decoder.redundant_bits().min(self.unit) / 2
    }

    /// Whether the frame could be an alias, and no marker right behind it says that it is not.
    fn is_unconfirmed(&self, place: Place) -> bool {
        self.decoder.has_aliases && self.errors(self.next_place(place)) > self.tolerance.weak
    }

    /// Whether [`has_rival`](Self::has_rival) would read input that has not come.
    pub(super) fn awaits_next_marker(&self, place: Place) -> bool {
        self.awaits(place.at + self.unit + self.reach() + self.marker.len as u64) && self.is_unconfirmed(place)
    }

    /// Whether the next marker suggests another reading of the frame that is as good.
    pub(super) fn has_rival(&self, place: Place, verdict: &Verdict) -> Result<bool> {
        if !self.is_unconfirmed(place) {
            return Ok(false);
        }
        let end = place.at + self.unit;
        for at in end - self.reach().min(place.at)..=end + self.reach() {
            let Some(disguise) = self.word(at).and_then(|word| self.strong_disguise(word)) else { continue };
            let rival = self.decode(Place { at: at - self.unit, disguise: disguise.rewound(self.unit) })?;
            // Only a gap between frames can explain a rival away: it comes late, and fits worse.
            let is_gap = at > end && rival.corrected > verdict.corrected && self.errors(place) <= self.tolerance.weak;
            if !rival.failed && !is_gap && rival.data != verdict.data {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(super) fn may_be_silence(&self, place: Place, verdict: &Verdict) -> bool {
        let errors = self.errors(place);
        let doubtful =
            errors > self.tolerance.weak || self.decoder.is_randomised && (errors > 0 || verdict.corrected > 0);
        doubtful && self.is_blank((place.at - self.held_from) as usize)
    }

    /// Whether the frame's bits are nearly all alike, as silence and a bare carrier are. Those are codewords, even
    /// under the CCSDS randomiser, whose sequence is one.
    fn is_blank(&self, start: usize) -> bool {
        let bits = self.signs().slice(start + self.marker.len..start + self.unit as usize);
        let ones: usize = bits.words().map(|(word, _)| word.count_ones() as usize).sum();
        bits.len() >= 128 && ones.min(bits.len() - ones) < bits.len() / 8
    }
}
