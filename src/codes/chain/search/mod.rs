//! Frame search: finds the markers in a stream of bits or samples, and decodes the frames behind them.
//!
//! After a frame the next is *expected* right behind it, and a good marker there is taken at once, so a locked
//! search never looks inside a frame. Otherwise every position is scanned for a *strong* marker, one with few wrong
//! bits. A candidate is believed only if its frame decodes, and the scan goes on through one that does not.
//!
//! A *weak* marker is tried only where a neighbouring frame says that one should be, and under that frame's polarity,
//! because decoding proves less than it seems to: see `aliases`. For the same reason a strong marker close by is tried
//! before a weak one.

mod aliases;

use super::frame::{FrameDecoder, Verdict};
use super::marker::{Disguise, Marker};
use crate::bits::Bits;
use crate::budget::Budget;
use crate::codes::buffer::SampleBuffer;
use crate::codes::samples::Samples;
use crate::error::Result;

/// Frames before a newly found one that are looked at again.
const LOOK_BACK_FRAMES: u64 = 2;

pub struct Found {
    pub offset: u64,
    pub inverted: bool,
    /// A gap of exactly so many frames since the last one, which held frames whose markers were lost too.
    pub unseen_before: u64,
    pub verdict: Verdict,
}

/// The wrong marker bits allowed, by what is concluded. For a 32-bit marker they are 2, 4, 8, 10 and 21.
struct Tolerance {
    /// Noise all but never gives this, so a frame that fails behind it is counted.
    certain: u32,
    /// Worth decoding wherever it is.
    strong: u32,
    /// Where a marker is expected: a frame that fails behind it is counted.
    likely: u32,
    /// Where a marker is expected: evidence that it is there.
    weak: u32,
    /// Next to a frame: worth decoding, since an inner decoder's errors come in bursts that can wipe a marker out.
    /// Any more, and it could be a weak marker of the other polarity.
    possible: u32,
}

#[derive(Clone, Copy)]
struct Place {
    at: u64,
    disguise: Disguise,
}

struct Expected {
    place: Place,
    /// The frame was tried and failed.
    failure: Option<Verdict>,
    /// A frame ended here, so this is no chance pattern.
    follows_frame: bool,
}

pub struct FrameSearch {
    decoder: FrameDecoder,
    marker: Marker,
    disguises: Vec<Disguise>,
    tolerance: Tolerance,
    /// A marker and its frame.
    unit: u64,
    budget: Budget,
    held: SampleBuffer,
    /// The signs of `held`, unless it is bits itself.
    signs: Bits,
    held_from: u64,
    ended: bool,
    cursor: u64,
    expected: Option<Expected>,
    /// Where the last frame reported ends.
    reported_to: Option<u64>,
    pub lost_locks: u64,
}

impl FrameSearch {
    pub fn new(decoder: FrameDecoder, marker: Marker, disguises: Vec<Disguise>, unit: u64, budget: Budget) -> Self {
        let len = marker.len as u32;
        // Where no code can vouch for a frame, the marker alone must.
        let strong = if decoder.checks && len >= 24 { len / 8 } else { len / 16 };
        let weak = if decoder.checks { len / 3 } else { len / 4 };
        let possible = if decoder.checks_alone { len - weak - 1 } else { weak };
        Self {
            tolerance: Tolerance { certain: len / 16, strong, likely: len / 4, weak, possible },
            decoder,
            marker,
            disguises,
            unit,
            budget,
            held: SampleBuffer::default(),
            signs: Bits::default(),
            held_from: 0,
            ended: false,
            cursor: 0,
            expected: Some(Expected {
                place: Place { at: 0, disguise: Disguise::NONE },
                failure: None,
                follows_frame: false,
            }),
            reported_to: None,
            lost_locks: 0,
        }
    }

    pub fn checks(&self) -> bool {
        self.decoder.checks
    }

    pub fn is_locked(&self) -> bool {
        self.expected.as_ref().is_some_and(|expected| expected.follows_frame)
    }

    pub fn held_bytes(&self) -> usize {
        2 * (LOOK_BACK_FRAMES + 2) as usize * self.unit as usize * size_of::<f32>()
    }

    /// Adds the frames that `samples` complete to `found`, in order.
    pub fn push(&mut self, samples: Samples<'_>, last: bool, found: &mut Vec<Found>) -> Result<()> {
        self.held.append(samples);
        if !matches!(samples, Samples::Hard(_)) {
            samples.append_hard(&mut self.signs);
        }
        self.ended = last;
        while self.advance(found)? {}
        // Whole bytes are dropped, and only when that moves less than it frees.
        let spent = self.cursor.saturating_sub(self.held_from + (LOOK_BACK_FRAMES + 1) * self.unit) as usize / 8 * 8;
        if spent > self.held.len() / 2 {
            self.held.drop_front(spent);
            self.signs.drop_front(spent.min(self.signs.len()));
            self.held_from += spent as u64;
        }
        Ok(())
    }

    fn end(&self) -> u64 {
        self.held_from + self.held.len() as u64
    }

    /// Whether more input is needed to decide about everything before `position`.
    fn awaits(&self, position: u64) -> bool {
        !self.ended && self.end() < position
    }

    fn word(&self, at: u64) -> Option<u64> {
        let bits = self.signs();
        (at + self.marker.len as u64 <= self.end())
            .then(|| bits.as_slice().word((at - self.held_from) as usize, self.marker.len))
    }

    fn errors_in(&self, word: u64, disguise: Disguise) -> u32 {
        (word ^ self.marker.bits ^ disguise.word(self.marker.len)).count_ones()
    }

    fn errors(&self, place: Place) -> u32 {
        self.word(place.at).map_or(u32::MAX, |word| self.errors_in(word, place.disguise))
    }

    fn next_place(&self, place: Place) -> Place {
        Place { at: place.at + self.unit, disguise: place.disguise.advanced(self.unit) }
    }

    /// Whether more input is needed for the frame, or for the next marker to speak for or against it.
    fn awaits_evidence(&self, place: Place) -> bool {
        self.awaits(place.at + self.unit) || self.awaits_next_marker(place)
    }

    /// Decodes a frame, and fails it if it may be an alias. `None` until the input that decides this has come.
    fn judge(&self, place: Place) -> Result<Option<Verdict>> {
        // A flawless frame is taken without waiting for what follows it, as a caller who sends one at a time would wish.
        let may_be_flawless = !self.decoder.is_delayed && self.errors(place) == 0 && !self.awaits(place.at + self.unit);
        let must_wait = self.awaits_evidence(place);
        if must_wait && !may_be_flawless {
            return Ok(None);
        }
        let mut verdict = self.decode(place)?;
        if may_be_flawless && verdict.corrected == 0 {
            return Ok(Some(verdict));
        }
        if must_wait {
            return Ok(None);
        }
        verdict.failed = verdict.failed || self.has_rival(place, &verdict)?;
        Ok(Some(verdict))
    }

    fn strong_disguise(&self, word: u64) -> Option<Disguise> {
        self.disguises.iter().copied().find(|&disguise| self.errors_in(word, disguise) <= self.tolerance.strong)
    }

    fn signs(&self) -> &Bits {
        if let SampleBuffer::Hard(bits) = &self.held { bits } else { &self.signs }
    }

    fn decode(&self, place: Place) -> Result<Verdict> {
        self.budget.check()?;
        if place.at + self.unit > self.end() {
            return Ok(Verdict::cut_short());
        }
        let start = (place.at - self.held_from) as usize;
        let mut frame =
            SampleBuffer::from(self.held.samples().slice(start + self.marker.len..start + self.unit as usize));
        if place.disguise != Disguise::NONE {
            frame.negate_where(place.disguise.advanced(self.marker.len as u64).take(frame.len()).bytes());
        }
        let mut verdict = self.decoder.decode(frame)?;
        verdict.failed |= self.may_be_silence(place, &verdict);
        Ok(verdict)
    }

    /// Takes one step, or returns false when that needs more input.
    fn advance(&mut self, found: &mut Vec<Found>) -> Result<bool> {
        let mut scan_until = u64::MAX;
        if let Some(expected) = &self.expected {
            let place = expected.place;
            if expected.failure.is_none() {
                let is_unchecked_lock = expected.follows_frame && !self.decoder.checks;
                let at_once = if is_unchecked_lock { self.tolerance.likely } else { self.tolerance.strong };
                if self.errors(place) <= at_once {
                    let Some(verdict) = self.judge(place)? else { return Ok(false) };
                    self.take_expected(place, verdict, found);
                    return Ok(true);
                }
                if self.awaits_evidence(place) {
                    return Ok(false);
                }
            }
            // A frame that may be a chance pattern is not counted while a real one could still start inside it.
            scan_until = place.at + if expected.follows_frame { self.unit / 2 } else { self.unit - self.slack() };
        }
        match self.scan(scan_until) {
            Some(place) => {
                let Some(verdict) = self.judge(place)? else { return Ok(false) };
                self.weigh_strong(place, verdict, found)?;
            }
            None if self.cursor < scan_until && !(self.ended && self.expected.is_some()) => return Ok(false),
            None => self.settle_expected(found)?,
        }
        Ok(true)
    }

    /// Moves the cursor to the next strong marker before `until`, or as far as it can.
    fn scan(&mut self, until: u64) -> Option<Place> {
        let tried =
            self.expected.as_ref().filter(|expected| expected.failure.is_some()).map(|expected| expected.place.at);
        while self.cursor < until {
            let word = self.word(self.cursor)?;
            if let Some(disguise) = self.strong_disguise(word).filter(|_| tried != Some(self.cursor)) {
                return Some(Place { at: self.cursor, disguise });
            }
            self.cursor += 1;
        }
        None
    }

    /// A failure is held back, since a better frame may still turn up near by.
    fn take_expected(&mut self, place: Place, verdict: Verdict, found: &mut Vec<Found>) {
        match &mut self.expected {
            Some(expected) if verdict.failed => expected.failure = Some(verdict),
            _ => self.report(place, verdict, found),
        }
    }

    /// Weighs the frame behind a strong marker that the scan found against the expected one.
    fn weigh_strong(&mut self, place: Place, verdict: Verdict, found: &mut Vec<Found>) -> Result<()> {
        self.cursor = place.at + 1;
        if verdict.failed {
            let outranked = self.expected.as_ref().is_some_and(|e| self.errors(e.place) <= self.tolerance.weak);
            if !outranked && self.errors(place) <= self.tolerance.certain {
                self.lost_locks += u64::from(self.is_locked());
                self.expected = Some(Expected { place, failure: Some(verdict), follows_frame: false });
            }
            return Ok(());
        }
        if let Some(expected) = self.expected.take() {
            let errors = self.errors(expected.place);
            let rival = self.verdict_on(expected.place, expected.failure, expected.follows_frame)?;
            let handicap = u64::from(errors > self.tolerance.weak);
            match rival {
                Some(rival) if !rival.failed && rival.corrected + handicap <= verdict.corrected => {
                    self.report(expected.place, rival, found);
                    return Ok(());
                }
                // The frame before was cut short by this one.
                Some(rival)
                    if rival.failed
                        && expected.follows_frame
                        && errors <= self.tolerance.likely
                        && expected.place.at < place.at =>
                {
                    self.report(expected.place, rival, found);
                }
                _ => {}
            }
            self.lost_locks += u64::from(expected.follows_frame);
        }
        self.look_back(place, found)?;
        self.report(place, verdict, found);
        Ok(())
    }

    /// The verdict on the expected frame, if its marker is good enough for one. Its evidence came before the scan began.
    fn verdict_on(&self, place: Place, failure: Option<Verdict>, follows_frame: bool) -> Result<Option<Verdict>> {
        let allowed = match (follows_frame, self.decoder.checks) {
            (true, _) => self.tolerance.possible,
            (false, true) => self.tolerance.weak,
            (false, false) => self.tolerance.strong,
        };
        match failure {
            None if self.errors(place) <= allowed => self.judge(place),
            failure => Ok(failure),
        }
    }

    /// No better frame turned up near the expected one, so it stands or falls by itself.
    fn settle_expected(&mut self, found: &mut Vec<Found>) -> Result<()> {
        let Some(Expected { place, failure, follows_frame }) = self.expected.take() else { return Ok(()) };
        let errors = self.errors(place);
        let countable = if follows_frame { self.tolerance.likely } else { self.tolerance.strong };
        match self.verdict_on(place, failure, follows_frame)? {
            Some(verdict) if !verdict.failed || errors <= countable => self.report(place, verdict, found),
            _ => self.lost_locks += u64::from(follows_frame && self.word(place.at).is_some()),
        }
        Ok(())
    }

    /// Recovers frames with weak markers that lie just before the good frame at `good`.
    fn look_back(&mut self, good: Place, found: &mut Vec<Found>) -> Result<()> {
        let floor = self.reported_to.map_or(0, |end| end - self.slack());
        let mut earlier = Vec::new();
        for distance in (1..=LOOK_BACK_FRAMES).map(|frames| frames * self.unit) {
            let Some(at) = good.at.checked_sub(distance).filter(|&at| at >= floor) else { break };
            let place = Place { at, disguise: good.disguise.rewound(distance) };
            let errors = self.errors(place);
            if errors > self.tolerance.possible {
                break;
            }
            // A gap of exactly one frame held a frame, whatever became of its marker.
            let enclosed = self.decoder.checks && self.reported_to == Some(at);
            let verdict = self.decode(place)?;
            if verdict.failed && !enclosed && errors > self.tolerance.likely {
                break;
            }
            earlier.push((place, verdict));
        }
        earlier.into_iter().rev().for_each(|(place, verdict)| self.report(place, verdict, found));
        Ok(())
    }

    /// How early the next marker may come, if bits were lost near the end of a frame that still decoded.
    fn slack(&self) -> u64 {
        (self.unit / 4).min(64)
    }

    fn report(&mut self, place: Place, verdict: Verdict, found: &mut Vec<Found>) {
        let end = place.at + self.unit;
        if !verdict.failed {
            self.cursor = self.cursor.max(end - self.slack());
        }
        let next = self.next_place(place);
        self.expected = Some(Expected { place: next, failure: None, follows_frame: true });
        let gap = self.reported_to.replace(end).map_or(0, |before| place.at.saturating_sub(before));
        let unseen_before = if gap.is_multiple_of(self.unit) { gap / self.unit } else { 0 };
        found.push(Found { offset: place.at, inverted: place.disguise == Disguise::INVERSION, unseen_before, verdict });
    }
}
