//! Frames that decode although they were never sent.
//!
//! The complement of a Reed-Solomon word decodes, and so does the word shifted by a few bytes. So where the next marker
//! shows that the polarity or the alignment changed, a frame fails if it also decodes as that marker would have it.

use super::{LockingSearch, Place};
use crate::error::Result;
use crate::links::frame::Verdict;

impl LockingSearch {
    /// How far a slip can move the next marker and leave the frame decodable.
    fn reach(&self) -> u64 {
        (self.unit - self.measure.shape.message_bits()) / 2
    }

    /// Whether the frame could be an alias, and no marker right behind it says that it is not. A marker that is spread
    /// through the frame would itself show a flip or a slip.
    fn is_unconfirmed(&self, place: Place) -> bool {
        self.recovery.frames.has_aliases
            && self.matcher.span < self.unit / 2 + u64::from(self.matcher.len)
            && self.errors(self.next_place(place)) > self.matcher.tolerance.weak
    }

    /// Whether [`has_rival`](Self::has_rival) would read input that has not come.
    pub(super) fn awaits_next_marker(&self, place: Place) -> bool {
        self.window.awaits(place.at + self.span + self.reach() + self.matcher.span) && self.is_unconfirmed(place)
    }

    /// Whether the next marker suggests another reading of the frame that is as good.
    pub(super) fn has_rival(&self, place: Place, verdict: &Verdict) -> Result<bool> {
        if !self.is_unconfirmed(place) {
            return Ok(false);
        }
        let end = place.at + self.unit;
        let (mut from, until) =
            (end - self.reach().min(place.at), (end + self.reach() + 1).min(self.matcher.searchable(&self.window)));
        while let Some(Place { at, disguise }) = self.matcher.find(&self.window, from..until) {
            let rival = self.decode(
                Place { at: at - self.unit, disguise: disguise.rewound(self.unit) },
                verdict.recovered.is_some(),
            )?;
            // Only a gap between frames can explain a rival away: it comes late, and fits worse.
            let is_gap =
                at > end && rival.corrected > verdict.corrected && self.errors(place) <= self.matcher.tolerance.weak;
            if !rival.failed && !is_gap && rival.data != verdict.data {
                return Ok(true);
            }
            from = at + 1;
        }
        Ok(false)
    }
}
