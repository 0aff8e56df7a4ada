//! Notices a hole in coded data: a stretch that was zeroed, or erased to ones.
//!
//! Zeros are a word of every linear code, so the inside of a hole is clean, and only its edges show. Data has runs of
//! zeros too, but there the run begins where the sender began it. At a hole's edge the frame fails, or is repaired
//! inside the run, or has what is left of it "repaired" away.

use super::trial::nearest_codeword;
use crate::bits::Bits;
use crate::codes::Code;
use crate::codes::buffer::SampleBuffer;
use crate::codes::codec::{DecodeOptions, symbol_bits};
use crate::codes::samples::Samples;
use crate::codes::warning::{Warning, WarningReason};
use crate::error::Result;

/// The input is looked at in units: as many whole frames as fit this many bits, and at least one. A run is one or more
/// constant units, which a lost sector of 512 bytes always holds if it holds a frame.
const UNIT_BITS: usize = 2048;
/// The bits beyond a frame that say whether a run goes on there.
const BEYOND_BITS: usize = 64;

pub struct HoleWatch {
    code: Code,
    options: DecodeOptions,
    frame_bits: usize,
    unit_bits: usize,
    /// The last samples before the next push, as far back as an edge can need them.
    held: SampleBuffer,
    received: u64,
    /// The start of the next unit to look at.
    next: u64,
    /// The bit that the unit before it is made of, if it is constant.
    run: Option<bool>,
}

/// The samples at hand: those held, and then those being pushed.
#[derive(Clone, Copy)]
struct Window<'a> {
    held: Samples<'a>,
    pushed: Samples<'a>,
    pushed_from: u64,
}

impl Window<'_> {
    fn end(self) -> u64 {
        self.pushed_from + self.pushed.len() as u64
    }

    fn copy(self, from: u64, to: u64) -> SampleBuffer {
        let in_held = |at: u64| self.held.len() - self.pushed_from.saturating_sub(at) as usize;
        let in_pushed = |at: u64| at.min(self.end()).saturating_sub(self.pushed_from) as usize;
        let mut samples = SampleBuffer::from(self.held.slice(in_held(from)..in_held(to)));
        samples.append(self.pushed.slice(in_pushed(from)..in_pushed(to)));
        samples
    }

    /// The bit that all samples from `from` to `to` stand for, if they are alike. Data is told at its first word.
    fn constant(self, from: u64, to: u64) -> Option<bool> {
        let to = to.min(self.end());
        match (self.pushed, from.checked_sub(self.pushed_from)) {
            (Samples::Hard(bits), Some(start)) => bits.slice(start as usize..(start + to - from) as usize).constant(),
            _ => self
                .copy(from, to.min(from + 64))
                .into_hard()
                .as_slice()
                .constant()
                .and_then(|_| self.copy(from, to).into_hard().as_slice().constant()),
        }
    }
}

impl HoleWatch {
    pub fn new(code: &Code, options: &DecodeOptions) -> Option<Self> {
        let (_, frame_bits) = code.frame().filter(|_| code.properties().alphabet.is_power_of_two())?;
        let (code, options, unit_bits) = (code.clone(), options.clone(), (UNIT_BITS / frame_bits).max(1) * frame_bits);
        Some(Self {
            code,
            options,
            frame_bits,
            unit_bits,
            held: SampleBuffer::default(),
            received: 0,
            next: 0,
            run: None,
        })
    }

    pub fn held_bytes(&self) -> usize {
        5 * self.unit_bits * if self.options.soft { 32 } else { 1 } / 8
    }

    /// A warning, and how many of `samples` came before it. The `last` samples end at a length that the code takes.
    pub fn see(&mut self, samples: Samples<'_>, last: bool) -> Result<Option<(usize, Warning)>> {
        let (unit, held) = (self.unit_bits as u64, std::mem::take(&mut self.held));
        let window = Window { held: held.samples(), pushed: samples, pushed_from: self.received };
        self.received = window.end();
        while self.next + if last { 1 } else { unit + BEYOND_BITS as u64 } <= window.end() {
            let (start, before) = (self.next, self.run);
            (self.next, self.run) = (start + unit, window.constant(start, start + unit));
            let edge = match (before, self.run) {
                (None, Some(bit)) if start > 0 && start + unit <= window.end() => Some((bit, start - unit, true)),
                (Some(bit), None) => Some((bit, start, false)),
                _ => None,
            };
            if let Some((bit, unit_start, begins)) = edge
                && let Some(at) = self.damaged_edge(window, unit_start, bit, begins)?
            {
                let seen = (self.next + BEYOND_BITS as u64).min(window.end()) - window.pushed_from;
                return Ok(Some((seen as usize, warning(bit, at, begins))));
            }
        }
        let needed = (window.end() - self.next.saturating_sub(unit + BEYOND_BITS as u64).min(window.end())) as usize;
        self.held = held;
        if samples.len() >= needed {
            self.held = samples.slice(samples.len() - needed..samples.len()).into();
        } else {
            self.held.append(samples);
            if self.held.len() > 2 * needed {
                self.held.drop_front(self.held.len() - needed);
            }
        }
        Ok(None)
    }

    /// Where a run of `bit` `begins` or ends within the unit at `start`, if there is damage there.
    fn damaged_edge(&self, window: Window<'_>, start: u64, bit: bool, begins: bool) -> Result<Option<u64>> {
        let signs = window.copy(start, start + self.unit_bits as u64).into_hard();
        let mut others = (0..signs.len()).filter(|&at| signs.get(at) != bit);
        let Some(other) = (if begins { others.next_back() } else { others.next() }) else { return Ok(None) };
        let (first, other) = (start + (other - other % self.frame_bits) as u64, other % self.frame_bits);
        let frame = window.copy(first, first + self.frame_bits as u64);
        let edge = Some(first + other as u64);
        let Some(codeword) = nearest_codeword(&self.code, &self.options, frame.samples(), first)? else {
            return Ok(edge);
        };

        let (received, width) = (frame.into_hard(), symbol_bits(self.code.properties().alphabet));
        let (len, symbol) = (received.len(), other - other % width);
        let (in_run, outside) =
            if begins { (symbol + width..len, 0..symbol + width) } else { (0..symbol, symbol..len) };
        if received.slice(in_run.clone()).distance(codeword.slice(in_run)) > 0 {
            return Ok(edge);
        }
        // An error in a run of the sender's can lie anywhere, and the run goes on beyond it.
        let beyond = match begins {
            true => first.saturating_sub(BEYOND_BITS as u64)..first,
            false => first + len as u64..first + (len + BEYOND_BITS) as u64,
        };
        let beyond: Bits = window.copy(beyond.start, beyond.end).into_hard();
        let goes_on =
            !beyond.is_empty() && 8 * beyond.as_slice().iter().filter(|&other| other != bit).count() < beyond.len();
        let wrong = 8 * received.slice(outside.clone()).distance(codeword.slice(outside.clone())) as usize;
        let is_wiped = codeword.as_slice().constant() == Some(bit) && wrong >= outside.len();
        Ok(edge.filter(|_| is_wiped && !goes_on))
    }
}

fn warning(bit: bool, at: u64, begins: bool) -> Warning {
    let (value, edge) = (if bit { "one" } else { "zero" }, if begins { "begins" } else { "ends" });
    let detail = format!(
        "a run of all-{value} words {edge} in damage near coded byte {}, so it may be a hole, whose words pass for clean; \
         a chain with a CRC, such as storage, tells the two apart",
        at / 8
    );
    Warning::new(WarningReason::ConstantBlocks, detail)
}
