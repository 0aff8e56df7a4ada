//! The search for frames whose header tells their length. Each strong marker is tried in turn, and the scan goes on
//! through a frame that fails, since its marker or its length may have been false.

use std::sync::Arc;

use super::disguise::Disguise;
use super::matcher::{Matcher, Place};
use crate::codes::samples::Samples;
use crate::error::Result;
use crate::links::frame::Verdict;
use crate::links::framing::window::Window;
use crate::links::framing::{Finder, Found, Progress};
use crate::links::recovery::{Recovery, Trail};

#[derive(Clone)]
pub struct BurstSearch {
    recovery: Arc<Recovery>,
    matcher: Arc<Matcher>,
    window: Window,
    cursor: u64,
    /// No progress can be made until the input reaches here.
    wanted: u64,
    /// Where the last good frame ended.
    good_until: Option<u64>,
}

impl BurstSearch {
    pub fn new(recovery: Arc<Recovery>, trail: Trail, matcher: Arc<Matcher>) -> Self {
        Self { recovery, matcher, window: Window::new(trail), cursor: 0, wanted: 0, good_until: None }
    }

    /// The verdict on the frame at `place`, and where it ends. None until enough of it has come.
    fn judge(&mut self, place: Place) -> Result<Option<(Verdict, u64)>> {
        let (start, opening_bits) = (place.at + self.matcher.span, self.recovery.frames.opening_bits());
        self.wanted = start + opening_bits as u64;
        let opening = (self.wanted <= self.window.end()).then(|| self.matcher.frame(&self.window, place, opening_bits));
        self.recovery.frames.budget.check()?;
        let measure = opening.and_then(|opening| self.recovery.frames.measure_opening(opening.samples()));
        self.wanted = measure.as_ref().map_or(self.wanted, |measure| start + measure.shape.coded_bits());
        let verdict = match measure {
            _ if self.window.awaits(self.wanted + self.window.trail.margin()) => return Ok(None),
            Some(measure) if self.wanted <= self.window.end() => self.matcher.decode(
                &self.recovery,
                &self.window,
                place,
                &measure,
                (self.good_until.unwrap_or(0), false),
            )?,
            _ => Verdict::unreadable(0),
        };
        Ok(Some((verdict, std::mem::take(&mut self.wanted))))
    }
}

impl Finder for BurstSearch {
    fn push(&mut self, samples: Samples<'_>, last: bool, found: &mut Vec<Found>) -> Result<()> {
        self.window.push(samples, last);
        while !self.window.awaits(self.wanted) {
            let until = self.matcher.searchable(&self.window).max(self.cursor);
            let place = self.matcher.find(&self.window, self.cursor..until);
            self.cursor = place.map_or(until, |place| place.at);
            let Some(place) = place else { break };
            let Some((verdict, end)) = self.judge(place)? else { break };
            let places = self.matcher.places(place, self.good_until.unwrap_or(0));
            self.cursor = place.at + 1;
            if !verdict.failed {
                // Bits may have been lost at the end of a frame that a code repaired.
                let slack = if verdict.corrected > 0 { (end - place.at).min(256) / 4 } else { 0 };
                (self.cursor, self.good_until) = (end - slack, Some(end));
            }
            if !verdict.failed || self.matcher.tolerance.is_certain(self.matcher.errors(&self.window, place), places) {
                found.push(Found {
                    offset: place.at,
                    inverted: place.disguise == Disguise::INVERSION,
                    unseen_before: 0,
                    verdict,
                });
            }
        }
        self.window.forget_before(self.cursor);
        Ok(())
    }

    fn trail(&mut self) -> &mut Trail {
        &mut self.window.trail
    }

    fn progress(&self) -> Progress {
        let is_locked = self.good_until.is_some_and(|end| self.cursor < end + self.matcher.layout.period as u64);
        Progress { done: self.cursor, is_locked, lost_locks: 0 }
    }

    fn held_bytes(&self) -> usize {
        self.window.held_bytes(self.matcher.layout.span() as u64)
    }

    fn fork(&self) -> Box<dyn Finder> {
        Box::new(self.clone())
    }
}
