//! HDLC framing (ISO/IEC 13239), as AX.25 uses it: bytes go lowest bit first between flags, 01111110, and a 0 is
//! stuffed in after any five 1s so that no flag appears inside. Seven 1s abort a frame.
//!
//! Noise has a flag every 256 bits, so what lies between two is a frame only if it decodes. One that fails is counted
//! only if each of its ends touches another flag or a good frame, which noise all but never arranges.

use std::ops::Range;
use std::sync::Arc;

use super::window::Window;
use super::{Finder, Found, Framing, Progress, Surroundings};
use crate::bits::Bits;
use crate::codes::buffer::SampleBuffer;
use crate::codes::samples::Samples;
use crate::codes::spec::{HdlcSpec, Stage};
use crate::codes::trust::Source;
use crate::error::{Error, Result};
use crate::links::body::Body;
use crate::links::frame::Verdict;
use crate::links::recovery::{Guesser, Placement, Recovery, Trail};

const FLAG: u64 = 0b0111_1110;
const MAX_FLAGS: u32 = 1024;
/// The bits looked at together, after those of the step before that a run of 1s can reach back into.
const STEP: usize = 56;
/// One sample of zero erases six bits behind G3RUH's scrambler and NRZ-I.
const MOST_GUESSED_BITS: usize = 12;
/// The stretches between flags that a frame is guessed across.
const GUESSED_SPANS: usize = 3;

pub struct Hdlc {
    opening_flags: u32,
    closing_flags: u32,
}

impl Hdlc {
    pub fn build(spec: &HdlcSpec, body: &Body) -> Result<(Self, Stage)> {
        let count = |given: Option<u32>, field: &str| match given.unwrap_or(1) {
            count @ 1..=MAX_FLAGS => Ok(count),
            count => Err(Error::spec(format!("{field} runs from 1 to {MAX_FLAGS}, not {count}")).at(field)),
        };
        let (opening_flags, closing_flags) =
            (count(spec.opening_flags, "opening_flags")?, count(spec.closing_flags, "closing_flags")?);
        if !body.sends_whole_bytes() {
            return Err(Error::spec("HDLC sends whole bytes, and the stages before it do not; add a filler"));
        }
        let written = HdlcSpec { opening_flags: Some(opening_flags), closing_flags: Some(closing_flags) };
        Ok((Self { opening_flags, closing_flags }, Stage::Hdlc(written)))
    }
}

impl Framing for Hdlc {
    fn framed_bits(&self, body_bits: u64) -> u64 {
        body_bits + body_bits / 5 + 8 * u64::from(self.opening_flags + self.closing_flags)
    }

    fn adds_fixed_length(&self) -> bool {
        false
    }

    fn send(&self, body: Bits) -> Result<Bits> {
        if !body.len().is_multiple_of(8) {
            return Err(Error::data(format!("it codes to {} bits, but HDLC sends whole bytes", body.len())));
        }
        let (mut sent, mut ones) = (Bits::with_capacity(self.framed_bits(body.len() as u64) as usize), 0);
        (0..self.opening_flags).for_each(|_| sent.push_word(FLAG, 8));
        for bit in body.bytes().iter().flat_map(|byte| (0..8).map(move |place| byte >> place & 1 == 1)) {
            sent.push(bit);
            ones = if bit { ones + 1 } else { 0 };
            if ones == 5 {
                sent.push(false);
                ones = 0;
            }
        }
        (0..self.closing_flags).for_each(|_| sent.push_word(FLAG, 8));
        Ok(sent)
    }

    fn sought(&self) -> Option<String> {
        Some("an HDLC flag".into())
    }

    fn finder(&self, recovery: Arc<Recovery>, trail: Trail, _: &Surroundings) -> Box<dyn Finder> {
        let (shortest, longest) = (recovery.frames.body.shortest(), recovery.frames.body.longest());
        Box::new(Deframer {
            recovery,
            shortest,
            longest,
            is_trial: false,
            window: Window::new(trail),
            state: State::default(),
        })
    }
}

#[derive(Clone)]
struct Deframer {
    recovery: Arc<Recovery>,
    shortest: u64,
    longest: u64,
    /// It is reading a guess, for another that searches.
    is_trial: bool,
    window: Window,
    state: State,
}

#[derive(Clone, Default)]
struct State {
    cursor: u64,
    /// The bits before the cursor, the last one lowest.
    recent: u64,
    /// Where the last flag ends, unless what followed it was aborted or too long.
    opened: Option<u64>,
    /// Where bits were stuffed since then.
    stuffed: Vec<u64>,
    /// Whether that flag came right after another, or after a good frame.
    is_anchored: bool,
    /// A frame that failed just before that flag, and waits to be anchored at its end.
    failure: Option<Found>,
    /// Where the last good frame ended.
    good_until: Option<u64>,
    is_locked: bool,
    /// For guessing: where the last few flags since a good frame end.
    flags: Vec<u64>,
    /// The frames that reached their check.
    checked: usize,
}

impl Deframer {
    /// Acts on the bit at `at`, which comes after five 1s.
    fn after_five_ones(&mut self, at: u64, last_eight: u64, found: &mut Vec<Found>) -> Result<()> {
        match last_eight & 0xff {
            FLAG => return self.flag(at + 1, found),
            ones if ones & 0x7f == 0x7f => self.abandon(),
            bits if bits & 0x7f == 0b011_1110 && self.state.opened.is_some() => self.state.stuffed.push(at),
            _ => {}
        }
        Ok(())
    }

    fn abandon(&mut self) {
        let state = &mut self.state;
        (state.opened, state.failure, state.is_anchored, state.is_locked) = (None, None, false, false);
        state.stuffed.clear();
    }

    fn flag(&mut self, end: u64, found: &mut Vec<Found>) -> Result<()> {
        // Two flags may share a 0, and five 1s before a flag are not followed by a stuffed bit.
        self.state.stuffed.pop_if(|at| *at + 8 >= end);
        let between = self.state.opened.map(|start| start..end.saturating_sub(8).max(start));
        let mut frame = between.clone().map(|between| self.decode(between.start, between.end)).transpose()?.flatten();
        self.state.checked += usize::from(frame.is_some());
        let is_bare = between.as_ref().is_some_and(Range::is_empty);
        if self.recovery.max_guesses > 0 && !self.is_trial {
            let guessed = if frame.as_ref().is_none_or(|frame| frame.verdict.failed) && !is_bare {
                self.guess(end)?
            } else {
                None
            };
            // What failed before a false flag was a piece of this frame.
            self.state
                .failure
                .take_if(|failure| guessed.as_ref().is_some_and(|guessed| guessed.offset < failure.offset + 16));
            frame = guessed.or(frame);
            let kept = if is_bare || frame.as_ref().is_some_and(|frame| !frame.verdict.failed) {
                0
            } else {
                GUESSED_SPANS - 1
            };
            self.state.flags.drain(..self.state.flags.len().saturating_sub(kept));
            self.state.flags.push(end);
        }
        let (state, is_good) = (&mut self.state, frame.as_ref().is_some_and(|frame| !frame.verdict.failed));
        let anchors = is_good || is_bare;
        found.extend(state.failure.take().filter(|_| anchors));
        if is_good {
            found.extend(frame);
            state.good_until = Some(end);
        } else {
            state.failure = frame.filter(|_| state.is_anchored);
        }
        state.is_locked = is_good || state.is_locked && (anchors || state.failure.is_some());
        (state.opened, state.is_anchored) = (Some(end), anchors);
        state.stuffed.clear();
        Ok(())
    }

    /// Guesses at the errors between the flag that ends at `end` and each of the last few, since an error can make a
    /// flag, break one, or abort a frame. Each guess is searched for a frame as the stream itself is.
    fn guess(&self, end: u64) -> Result<Option<Found>> {
        for start in self.state.flags.iter().rev().map(|opened| opened.saturating_sub(8).max(self.window.start())) {
            let (bits, own) = ((end - start) as usize, start..end);
            let Some((delays, first, samples)) = self
                .window
                .trail
                .descrambled(own.clone())
                .filter(|_| (self.shortest + 16..=2 * self.longest).contains(&(end - start)))
            else {
                continue;
            };
            let reached = |index: usize| {
                let positions =
                    delays.iter().map(|delay| first + index as u64 + delay).filter(|position| own.contains(position));
                positions.map(|position| (position - start) as usize).collect()
            };
            let Some(guesser) = Guesser::of_samples(&samples, self.recovery.max_guesses, reached) else { continue };
            let signs = self.window.signs(start).slice(0..bits).to_bits();
            let judge = |flips: &mut dyn Iterator<Item = usize>| {
                self.recovery.frames.budget.check()?;
                let (mut guess, mut found) = (signs.clone(), Vec::new());
                flips.for_each(|bit| guess.flip(bit));
                // The frame is nearly all of the span, but for a flag or two that an error hid.
                let shortest = self.shortest.max((bits as u64).saturating_sub(48) * 5 / 6);
                let (recovery, window, state) = (self.recovery.clone(), Window::default(), State::default());
                let mut trial = Self { recovery, shortest, longest: self.longest, is_trial: true, window, state };
                trial.push(Samples::Hard(guess.as_slice()), true, &mut found)?;
                let corrected = guess.as_slice().distance(signs.as_slice());
                Ok((
                    trial.state.checked,
                    found.into_iter().find(|frame| !frame.verdict.failed).map(|frame| (frame, corrected)),
                ))
            };
            if let Some(((frame, corrected), recovered)) =
                guesser.search(self.recovery.frames.body.least_check_bits(), judge)?
            {
                let verdict = Verdict { corrected, recovered: Some(recovered), ..frame.verdict };
                return Ok(Some(Found { offset: start + frame.offset, verdict, ..frame }));
            }
        }
        Ok(None)
    }

    /// None if no frame is as long as what lies between two flags.
    fn decode(&self, start: u64, end: u64) -> Result<Option<Found>> {
        let bits = end - start - self.state.stuffed.len() as u64;
        if !bits.is_multiple_of(8) || !(self.shortest..=self.longest).contains(&bits) {
            return Ok(None);
        }
        let runs = || {
            let starts = [start].into_iter().chain(self.state.stuffed.iter().map(|stuffed| stuffed + 1));
            starts.zip(self.state.stuffed.iter().chain([&end])).map(|(from, &until)| from..until)
        };
        let (frames, mut frame) = (&self.recovery.frames, SampleBuffer::default());
        runs().for_each(|run| frame.append(self.window.samples(run)));
        frame.reverse_bytes();
        // The signs of a few erased samples have found the frame's end, so they are worth the check's while.
        if frames.checks && frames.source == Source::Channel && frame.samples().erased() <= MOST_GUESSED_BITS {
            frame.guess_erasures();
        }
        let placement = || {
            let mut positions: Vec<_> = runs().flatten().collect();
            positions.chunks_mut(8).for_each(<[u64]>::reverse);
            Some(Placement { positions, ..Placement::default() })
        };
        // Guesses on the channel's own samples may change the stuffing, so they are made before that is undone.
        let is_retried = self.state.is_anchored
            && !self.is_trial
            && (self.recovery.max_guesses == 0 || self.window.trail.has_trellis());
        let mut verdict = match frames.measure_whole(frame.samples()) {
            Some(measure) => {
                self.recovery.decode(&|| frame.clone(), &measure, is_retried, (&self.window.trail, &placement))?
            }
            None => Verdict::unreadable(0),
        };
        verdict.weigh(16.0, start - self.state.good_until.unwrap_or(0) + 1);
        Ok(Some(Found { offset: start.saturating_sub(8), verdict, ..Found::default() }))
    }
}

impl Finder for Deframer {
    fn push(&mut self, samples: Samples<'_>, last: bool, found: &mut Vec<Found>) -> Result<()> {
        self.window.push(samples, last);
        // A retry reads a little past its frame.
        let ready = self.window.end().saturating_sub(if last { 0 } else { self.window.trail.margin() });
        while self.state.cursor < ready {
            let signs = self.window.signs(self.state.cursor);
            let width = ((ready - self.state.cursor) as usize).min(STEP);
            let bits = self.state.recent << width | signs.word(0, width);
            let mut after_five = (1..=5).fold(u64::MAX >> (64 - width), |all, back| all & bits >> back);
            (self.state.cursor, self.state.recent) = (self.state.cursor + width as u64, bits);
            while after_five != 0 {
                let age = after_five.ilog2();
                after_five ^= 1 << age;
                self.after_five_ones(self.state.cursor - 1 - u64::from(age), bits >> age, found)?;
            }
            if self.state.opened.is_some_and(|start| self.state.cursor - start > 2 * self.longest + 64) {
                self.abandon();
            }
        }
        // The input's end anchors a frame as well as anything does.
        found.extend(
            self.state
                .failure
                .take_if(|_| last && self.state.opened.is_some_and(|start| start + 8 > self.state.cursor)),
        );
        let State { flags, cursor, opened, .. } = &mut self.state;
        flags.retain(|&flag| *cursor - flag <= 2 * self.longest + 64);
        self.window.forget_before(flags.first().copied().or(*opened).unwrap_or(*cursor).saturating_sub(8));
        Ok(())
    }

    fn trail(&mut self) -> &mut Trail {
        &mut self.window.trail
    }

    fn progress(&self) -> Progress {
        Progress { done: self.window.start().saturating_sub(8), is_locked: self.state.is_locked, lost_locks: 0 }
    }

    fn held_bytes(&self) -> usize {
        self.window.held_bytes(2 * self.longest)
    }

    fn fork(&self) -> Box<dyn Finder> {
        Box::new(self.clone())
    }
}
