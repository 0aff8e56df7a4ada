//! The search for frames of one length, which come in runs.
//!
//! After a frame the next is *expected* right behind it, and a good marker there is taken at once, so a locked
//! search never looks inside a frame. Otherwise every position is scanned for a *strong* marker, one with few wrong
//! bits. A candidate is believed only if its frame decodes, and the scan goes on through one that does not.
//!
//! A *weak* marker is tried only where a neighbouring frame says that one should be, and under that frame's polarity,
//! because decoding proves less than it seems to: see `aliases`. For the same reason a strong marker close by is tried
//! before a weak one.
//!
//! | state | `expected` | what ends it |
//! |---|---|---|
//! | scanning | none | a strong marker whose frame decodes, or that is too good to be chance |
//! | expecting | a place | a good marker there, or the end of a scan near it |
//! | doubting | a place and its failure | a better frame near by, or the end of that scan |
//!
//! It starts by expecting a frame at 0, and each frame reported makes it expect the next.
//!
//! Take frames of 1000 bits at 0, 1000 and 2000, where 3 bits of the second were lost:
//! 1. The marker at 0 is good and its frame decodes. It is reported, and 1000 is expected.
//! 2. The marker at 1000 is good, but its frame fails. That is held in doubt, while the scan goes on to 1500.
//! 3. No marker turns up, so the failure is reported, and 2000 is expected.
//! 4. No good marker is at 2000. The scan, still at 1500, finds a strong one at 1997, whose frame decodes.
//! 5. That outweighs the expected one. It is reported, the lock counts as lost, and 2997 is expected.

mod aliases;

use std::sync::Arc;

use super::disguise::Disguise;
use super::matcher::{Matcher, Place};
use crate::codes::samples::Samples;
use crate::error::Result;
use crate::links::body::Shape;
use crate::links::frame::{Measure, Verdict};
use crate::links::framing::window::Window;
use crate::links::framing::{Finder, Found, Progress};
use crate::links::recovery::{Recovery, Trail};

/// Frames before a newly found one that are looked at again.
const LOOK_BACK_FRAMES: u64 = 2;

#[derive(Clone)]
struct Expected {
    place: Place,
    /// The frame was tried and failed.
    failure: Option<Verdict>,
    /// A frame ended here, so this is no chance pattern.
    follows_frame: bool,
}

#[derive(Clone)]
pub struct LockingSearch {
    recovery: Arc<Recovery>,
    measure: Measure,
    matcher: Arc<Matcher>,
    /// From one marker to the next, and to the last bit of its own frame.
    unit: u64,
    span: u64,
    /// As in [`Surroundings`](crate::links::framing::Surroundings).
    is_delayed: bool,
    window: Window,
    cursor: u64,
    expected: Option<Expected>,
    /// Where the last frame reported ends, and whether it failed.
    reported_to: Option<u64>,
    last_failed: bool,
    lost_locks: u64,
}

impl Finder for LockingSearch {
    fn push(&mut self, samples: Samples<'_>, last: bool, found: &mut Vec<Found>) -> Result<()> {
        self.window.push(samples, last);
        while self.advance(found)? {}
        self.window.forget_before(self.progress().done);
        Ok(())
    }

    fn trail(&mut self) -> &mut Trail {
        &mut self.window.trail
    }

    fn progress(&self) -> Progress {
        Progress {
            done: self.cursor.saturating_sub((LOOK_BACK_FRAMES + 1) * self.unit),
            is_locked: self.expected.as_ref().is_some_and(|expected| expected.follows_frame),
            lost_locks: self.lost_locks,
        }
    }

    fn held_bytes(&self) -> usize {
        self.window.held_bytes((LOOK_BACK_FRAMES + 1) * self.unit + self.span)
    }

    fn fork(&self) -> Box<dyn Finder> {
        Box::new(self.clone())
    }
}

impl LockingSearch {
    pub fn new(recovery: Arc<Recovery>, trail: Trail, shape: Shape, matcher: Arc<Matcher>, is_delayed: bool) -> Self {
        let start = Place { at: 0, disguise: Disguise::NONE };
        Self {
            recovery,
            measure: shape.into(),
            unit: matcher.layout.period as u64,
            span: matcher.layout.span() as u64,
            matcher,
            is_delayed,
            window: Window::new(trail),
            cursor: 0,
            expected: Some(Expected { place: start, failure: None, follows_frame: false }),
            reported_to: None,
            last_failed: false,
            lost_locks: 0,
        }
    }

    fn errors(&self, place: Place) -> u32 {
        self.matcher.errors(&self.window, place)
    }

    fn next_place(&self, place: Place) -> Place {
        Place { at: place.at + self.unit, disguise: place.disguise.advanced(self.unit) }
    }

    /// Whether more input is needed for the frame, or for the next marker to speak for or against it.
    fn awaits_evidence(&self, place: Place) -> bool {
        self.window.awaits(place.at + self.span + self.window.trail.margin()) || self.awaits_next_marker(place)
    }

    /// Decodes a frame, and fails it if it may be an alias. `None` until the input that decides this has come.
    fn judge(&self, place: Place, is_expected: bool) -> Result<Option<Verdict>> {
        // A flawless frame is taken without waiting for what follows it, as a caller who sends one at a time would wish.
        let may_be_flawless = !self.is_delayed && self.errors(place) == 0 && !self.window.awaits(place.at + self.span);
        let must_wait = self.awaits_evidence(place);
        if must_wait && !may_be_flawless {
            return Ok(None);
        }
        let mut verdict = self.decode(place, is_expected && self.errors(place) <= self.matcher.tolerance.weak)?;
        if may_be_flawless && verdict.corrected == 0 && verdict.rescued_by.is_none() {
            return Ok(Some(verdict));
        }
        if must_wait {
            return Ok(None);
        }
        verdict.failed = verdict.failed || self.has_rival(place, &verdict)?;
        Ok(Some(verdict))
    }

    fn decode(&self, place: Place, is_expected: bool) -> Result<Verdict> {
        if place.at + self.span > self.window.end() {
            return Ok(Verdict::unreadable(0));
        }
        self.matcher.decode(
            &self.recovery,
            &self.window,
            place,
            &self.measure,
            (self.reported_to.unwrap_or(0), is_expected),
        )
    }

    /// Takes one step, or returns false when that needs more input.
    fn advance(&mut self, found: &mut Vec<Found>) -> Result<bool> {
        let mut scan_until = u64::MAX;
        if let Some(expected) = &self.expected {
            let place = expected.place;
            if expected.failure.is_none() {
                let is_unchecked_lock = expected.follows_frame && !self.recovery.frames.checks;
                let at_once =
                    if is_unchecked_lock { self.matcher.tolerance.weak } else { self.matcher.tolerance.strong };
                if self.errors(place) <= at_once {
                    let Some(verdict) = self.judge(place, true)? else { return Ok(false) };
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
                let Some(verdict) = self.judge(place, false)? else { return Ok(false) };
                self.weigh_strong(place, verdict, found)?;
            }
            None if self.cursor < scan_until && !(self.window.ended && self.expected.is_some()) => return Ok(false),
            None => self.settle_expected(found)?,
        }
        Ok(true)
    }

    /// Moves the cursor to the next strong marker before `until`, or as far as it can.
    fn scan(&mut self, until: u64) -> Option<Place> {
        let tried =
            self.expected.as_ref().filter(|expected| expected.failure.is_some()).map(|expected| expected.place.at);
        let until = until.min(self.matcher.searchable(&self.window));
        loop {
            let place = self.matcher.find(&self.window, self.cursor..until);
            self.cursor = place.map_or(until.max(self.cursor), |place| place.at);
            if place.is_none() || tried != Some(self.cursor) {
                return place;
            }
            self.cursor += 1;
        }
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
            let outranked = self.expected.as_ref().is_some_and(|e| self.errors(e.place) <= self.matcher.tolerance.weak);
            let places = self.matcher.places(place, self.reported_to.unwrap_or(0));
            if !outranked && self.matcher.tolerance.is_certain(self.errors(place), places) {
                self.end_run();
                self.expected = Some(Expected { place, failure: Some(verdict), follows_frame: false });
            }
            return Ok(());
        }
        if let Some(expected) = self.expected.take() {
            let errors = self.errors(expected.place);
            let rival = self.verdict_on(expected.place, expected.failure, expected.follows_frame)?;
            let handicap = u64::from(errors > self.matcher.tolerance.weak);
            match rival {
                Some(rival) if !rival.failed && rival.corrected + handicap <= verdict.corrected => {
                    self.report(expected.place, rival, found);
                    return Ok(());
                }
                // The frame before was cut short by this one. Elsewhere its marker may be data of one that was missed.
                Some(rival)
                    if rival.failed
                        && (expected.follows_frame || expected.place.at == 0 && errors == 0)
                        && errors <= self.matcher.tolerance.likely
                        && expected.place.at < place.at =>
                {
                    self.report(expected.place, rival, found);
                }
                _ => {}
            }
            self.end_run();
        }
        self.look_back(place, found)?;
        self.report(place, verdict, found);
        Ok(())
    }

    /// The verdict on the expected frame, if its marker is good enough for one. Its evidence came before the scan began.
    fn verdict_on(&self, place: Place, failure: Option<Verdict>, follows_frame: bool) -> Result<Option<Verdict>> {
        let allowed = match (follows_frame, self.recovery.frames.checks) {
            (true, _) => self.matcher.tolerance.possible,
            (false, true) => self.matcher.tolerance.weak,
            (false, false) => self.matcher.tolerance.strong,
        };
        match failure {
            None if self.errors(place) <= allowed => self.judge(place, true),
            failure => Ok(failure),
        }
    }

    /// No better frame turned up near the expected one, so it stands or falls by itself.
    fn settle_expected(&mut self, found: &mut Vec<Found>) -> Result<()> {
        let Some(Expected { place, failure, follows_frame }) = self.expected.take() else { return Ok(()) };
        let errors = self.errors(place);
        // One that the scan found was certain, and the start of the input is as good a place as the end of a frame.
        let countable = if follows_frame { self.matcher.tolerance.likely } else { self.matcher.tolerance.strong };
        match self.verdict_on(place, failure, follows_frame)? {
            Some(verdict) if !verdict.failed || errors <= countable => self.report(place, verdict, found),
            _ if errors < u32::MAX => self.end_run(),
            _ => {}
        }
        Ok(())
    }

    /// The next frame is not where the last one ended. After a good one, that is just the end of a burst.
    fn end_run(&mut self) {
        self.lost_locks += u64::from(std::mem::take(&mut self.last_failed));
    }

    /// Recovers frames with weak markers that lie just before the good frame at `good`.
    fn look_back(&mut self, good: Place, found: &mut Vec<Found>) -> Result<()> {
        let floor = self.reported_to.map_or(0, |end| end - self.slack());
        let mut earlier = Vec::new();
        for distance in (1..=LOOK_BACK_FRAMES).map(|frames| frames * self.unit) {
            let Some(at) = good.at.checked_sub(distance).filter(|&at| at >= floor) else { break };
            let place = Place { at, disguise: good.disguise.rewound(distance) };
            let errors = self.errors(place);
            if errors > self.matcher.tolerance.possible {
                break;
            }
            // A gap of exactly one frame held a frame, whatever became of its marker.
            let enclosed = self.recovery.frames.checks && self.reported_to == Some(at);
            let verdict = self.decode(place, enclosed || errors <= self.matcher.tolerance.weak)?;
            if verdict.failed && !enclosed && errors > self.matcher.tolerance.likely {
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
        self.lost_locks += u64::from(unseen_before > 0);
        self.last_failed = verdict.failed;
        found.push(Found { offset: place.at, inverted: place.disguise == Disguise::INVERSION, unseen_before, verdict });
    }
}
