//! Undoes the body of one frame, and judges the result.
//!
//! Each code marks the bits that it does not know, and the frame fails if any are still so marked at the end.

use std::ops::Range;
use std::sync::Arc;

use super::body::{Body, Shape};
use super::options::options_for;
use super::stages::filter::Direction;
use super::stages::header::Reading;
use super::stages::{Action, Part, Plain, Step};
use crate::bits::{BitSlice, Bits};
use crate::budget::Budget;
use crate::codes::buffer::SampleBuffer;
use crate::codes::codec::{Algorithm, DecodeOptions, EncodeOptions, InnerCheck, symbol_bits};
use crate::codes::report::{Decoded, Explanation, Recovered, Status};
use crate::codes::samples::Samples;
use crate::codes::trust::{Marks, Source, Trust, VOUCHING_BITS};
use crate::codes::warning::{Caution, Warning};
use crate::codes::{Code, payload};
use crate::error::Result;

#[derive(Clone, Default)]
pub struct Verdict {
    /// The best guess, if the frame failed.
    pub data: Bits,
    pub marks: Marks,
    pub failed: bool,
    /// If a code gave up on some of the frame: the check bits of those inside it, on which the frame stands.
    pub rescued_by: Option<f64>,
    pub corrected: u64,
    pub iterations: Option<u64>,
    pub recovered: Option<Recovered>,
    pub explanations: Vec<Explanation>,
    pub warnings: Vec<Warning>,
}

impl Verdict {
    /// For a frame that ends with the input, or whose length cannot be told. So many zeros stand in for it.
    pub fn unreadable(bits: usize) -> Self {
        let mut verdict = Self { data: Bits::zeros(bits), failed: true, ..Self::default() };
        verdict.marks.lower(0..bits, Trust::Unknown);
        verdict
    }

    pub fn status(&self) -> Status {
        match (self.failed, self.corrected, self.rescued_by) {
            (true, ..) => Status::Failed,
            (false, 0, None) if self.recovered.is_none() => Status::Clean,
            _ => Status::Corrected,
        }
    }

    /// Fails a rescued frame unless its checks, with `framing_bits` of evidence from its marker, are enough for the
    /// number of `places` at which chance could have made one.
    pub fn weigh(&mut self, framing_bits: f64, places: u64) {
        self.failed |= self.rescued_by.is_some_and(|bits| bits + framing_bits < VOUCHING_BITS + (places as f64).log2());
    }
}

/// A frame's shape, as it was learnt from the channel.
#[derive(Clone)]
pub struct Measure {
    pub shape: Shape,
    /// As [`Reading::is_shaky`].
    is_shaky: Option<bool>,
    /// The frame's start is no surer than its end, as between two flags.
    has_open_start: bool,
}

impl Measure {
    /// A shortened word of a cyclic code, with zeros after it or before it, is a longer word. So a repaired `word` that
    /// ends in a zero may be a shorter frame whose length was misread, if that zero is a repair or the length in doubt.
    pub fn may_be_shorter(&self, code: &Code, received: Samples<'_>, word: &Bits) -> bool {
        let width = symbol_bits(code.properties().alphabet).max(8).min(word.len());
        let is_zero = |bits: BitSlice<'_>| bits.constant() == Some(false);
        let is_alias = |end: Range<usize>, is_doubtful: bool| {
            is_zero(word.slice(end.clone()))
                && (is_doubtful || !is_zero(SampleBuffer::from(received.slice(end)).into_hard().as_slice()))
        };
        is_alias(word.len() - width..word.len(), self.is_shaky.unwrap_or(true))
            || self.has_open_start && is_alias(0..width, false)
    }
}

impl From<Shape> for Measure {
    fn from(shape: Shape) -> Self {
        Self { shape, is_shaky: Some(false), has_open_start: false }
    }
}

pub struct FrameDecoder {
    pub body: Arc<Body>,
    /// For each step of each route that is a code.
    options: Vec<Vec<Option<DecodeOptions>>>,
    pub source: Source,
    pub budget: Budget,
    /// Whether a frame that decodes is, for that reason, a real one.
    pub checks: bool,
    /// Whether it is so even where its marker is gone.
    pub checks_alone: bool,
    /// Whether a frame that is complemented or shifted may decode too, as under a cyclic code with no CRC inside.
    pub has_aliases: bool,
    pub is_randomised: bool,
    /// Whether frames decode from samples of which a tenth and more are wrong, and noise still gives none.
    pub bears_noise: bool,
    /// Frames that lie end to end may be shared out over the current rayon pool.
    pub is_shared: bool,
}

/// A frame on its way in.
struct Progress {
    frame: SampleBuffer,
    source: Source,
}

impl FrameDecoder {
    /// `soft` and `source` in the options say how frames will come.
    pub fn new(body: Arc<Body>, options: &DecodeOptions) -> Result<Self> {
        let has_crc = body.steps().any(|step| matches!(step.code(), Some(Code::Crc(_))));
        // Ordered statistics find a codeword in anything.
        let checks = body.checks() && (has_crc || options.algorithm != Algorithm::Osd);
        let route_options = |steps: &[Arc<Step>]| {
            let mut soft = options.soft;
            let mut of_code = |at: usize, code: &Code| {
                let options = DecodeOptions {
                    soft: std::mem::take(&mut soft),
                    allow_partial: true,
                    // A check knows better than any warning.
                    caution: if checks || !options.caution.is_watching() { Caution::Unwatched } else { Caution::Warn },
                    explain: options.explain,
                    mid_stream: false,
                    auto_sync: false,
                    streaming: false,
                    parallel: false,
                    window_bits: None,
                    derandomised: options.derandomised || steps[at..].iter().any(|step| step.randomises()),
                    inner_check: inner_check(&body, at, code),
                    ..options_for(code, options)
                };
                // Options that the code refuses are refused now, not at the first frame.
                code.codec().decoder(&options).map(|_| options)
            };
            let of_step = |(at, step): (usize, &Arc<Step>)| step.code().map(|code| of_code(at, code)).transpose();
            let mut all = steps.iter().enumerate().rev().map(of_step).collect::<Result<Vec<_>>>()?;
            all.reverse();
            Ok(all)
        };
        let is_randomised = body.steps().any(Step::randomises);
        let is_modern = body.steps().any(|step| matches!(step.code(), Some(Code::Modern(_))));
        Ok(Self {
            bears_noise: is_modern && checks
                || body
                    .steps()
                    .any(|step| matches!(step.code(), Some(Code::Modern(code)) if code.stays_unsettled_on_noise())),
            is_shared: is_modern && options.parallel && !options.streaming,
            options: body.routes.iter().map(|route| route_options(&route.steps)).collect::<Result<_>>()?,
            source: options.source,
            budget: options.budget.clone(),
            checks,
            checks_alone: checks && body.least_check_bits() >= 2.0 * VOUCHING_BITS,
            has_aliases: checks && !has_crc,
            is_randomised,
            body,
        })
    }

    pub fn has_many_sizes(&self) -> bool {
        self.body.sizes.start() < self.body.sizes.end()
    }

    /// The first bits of a frame that hold its header, if it has one.
    pub fn opening_bits(&self) -> usize {
        let route = &self.body.routes[0];
        let Some((at, header)) = route.header() else { return 0 };
        let through = |bits: usize, step: &Arc<Step>| match step.plain() {
            Some(Plain::ReverseBits) => bits.next_multiple_of(8),
            _ => bits + bits_put_in_front(step, bits),
        };
        route.steps[at + 1..].iter().fold(route.steps[at].part.skip_first as usize + header.coded_bits(), through)
    }

    /// Reads the header from the first [`opening_bits`](Self::opening_bits) of a frame.
    pub fn measure_opening(&self, opening: Samples<'_>) -> Option<Measure> {
        let route = &self.body.routes[0];
        let (at, header) = route.header()?;
        let mut opening = SampleBuffer::from(opening);
        for step in route.steps[at + 1..].iter().rev() {
            // A code here sends its message first, and a filler that is at the end has not come yet.
            let part = Part { skip_last: 0, ..step.part };
            let Some(plain) = step.plain().filter(|_| part.skip_first < opening.len() as u64) else { continue };
            let added = bits_put_in_front(step, opening.len());
            let undo = |inside: SampleBuffer| {
                let plain_bits = inside.len().saturating_sub(added);
                Ok(plain.apply(Direction::Receive, inside, plain_bits))
            };
            opening = part.replace(opening, undo).ok()?;
        }
        let start = route.steps[at].part.skip_first as usize;
        let end = Some(start + header.coded_bits()).filter(|&end| end <= opening.len())?;
        let Reading { case, following, is_shaky } = header.read(opening.samples().slice(start..end))?;
        let (steps, _) = self.body.routes[case].header()?;
        let shape = self.body.shape_with(case, steps, following.map(|bits| bits.saturating_add(start as u64)))?;
        Some(Measure { shape, is_shaky, has_open_start: false })
    }

    /// The shape of a frame whose end the framing has found.
    pub fn measure_whole(&self, frame: Samples<'_>) -> Option<Measure> {
        let bits = frame.len() as u64;
        if self.body.has_header() {
            let opening = frame.slice(0..self.opening_bits().min(frame.len()));
            return self.measure_opening(opening).filter(|measure| measure.shape.coded_bits() == bits);
        }
        self.body
            .shape_with(0, self.body.routes[0].steps.len(), Some(bits))
            .map(|shape| Measure { has_open_start: true, ..shape.into() })
    }

    /// Undoes these steps of a frame, of which none is a code.
    pub fn undo_plain(&self, frame: SampleBuffer, measure: &Measure, steps: Range<usize>) -> Result<SampleBuffer> {
        steps.rev().try_fold(frame, |frame, at| {
            let step = &self.body.routes[measure.shape.route].steps[at];
            let bits = step.part.range(measure.shape.lengths[at] as usize).len();
            step.part.replace(frame, |part| match step.plain() {
                Some(plain) => Ok(plain.apply(Direction::Receive, part, bits)),
                None => Ok(part.samples().slice(part.len() - bits..part.len()).into()),
            })
        })
    }

    /// Takes what is known of a frame, as signs among zeros, out through such steps.
    pub fn send_known(&self, known: Vec<f32>, measure: &Measure, mut steps: Range<usize>) -> Result<Vec<f32>> {
        let sent = steps.try_fold(SampleBuffer::F32(known), |known, at| {
            let step = &self.body.routes[measure.shape.route].steps[at];
            let sent_bits = step.part.range(measure.shape.lengths[at + 1] as usize).len();
            step.part.replace(known, |part| {
                let (bits, mut unknown) = (part.len(), SampleBuffer::F32(vec![0.0; sent_bits - part.len()]));
                Ok(match step.plain() {
                    // Each bit that it sends depends on all before.
                    Some(Plain::Scrambler(_)) => SampleBuffer::F32(vec![0.0; bits]),
                    Some(plain) => plain.apply(Direction::Send, part, bits),
                    None => {
                        unknown.append(part.samples());
                        unknown
                    }
                })
            })
        })?;
        Ok(sent.into_soft())
    }

    pub fn decode(&self, frame: SampleBuffer, measure: &Measure) -> Result<Verdict> {
        self.decode_from(measure.shape.lengths.len() - 1, frame, measure)
    }

    /// For a frame that has only its first `steps` left to undo.
    pub fn decode_from(&self, steps: usize, frame: SampleBuffer, measure: &Measure) -> Result<Verdict> {
        self.budget.check()?;
        let Measure { shape, is_shaky, .. } = measure;
        let (mut progress, mut verdict) = (Progress { frame, source: self.source }, Verdict::default());
        let steps = self.body.routes[shape.route].steps[..steps].iter().zip(&self.options[shape.route]);
        for (at, (step, options)) in steps.enumerate().rev() {
            let plain_bits = step.part.range(shape.lengths[at] as usize).len();
            let frame = std::mem::take(&mut progress.frame);
            progress.frame = match (&step.action, options) {
                (Action::Plain(plain), _) => {
                    step.part.replace(frame, |part| Ok(plain.apply(Direction::Receive, part, plain_bits)))?
                }
                (Action::Code(code), Some(options)) => {
                    let source = progress.source;
                    if source != Source::Channel && source.marks(frame.samples()).least().is_lost() {
                        verdict.rescued_by = verdict.rescued_by.or_else(|| Some(self.body.check_bits(shape, at + 1)));
                    }
                    let received = frame.samples().slice(step.part.range(frame.len()));
                    let mut decoded =
                        undo_code(code, received, &DecodeOptions { source, ..options.clone() }, plain_bits)?;
                    let is_suspect = decoded.failed_blocks == 0 && (decoded.corrected > 0 || *is_shaky == Some(true));
                    if is_suspect && self.has_many_sizes() && matches!(code, Code::Block(_)) {
                        let encoding = EncodeOptions { budget: self.budget.clone(), ..EncodeOptions::default() };
                        let word = payload::encode(code, decoded.data.as_slice(), &encoding, false)?.data;
                        if measure.may_be_shorter(code, received, &word) {
                            decoded.mark(0..plain_bits, Trust::Guessed);
                        }
                    }
                    verdict.corrected += decoded.corrected;
                    decoded.add_iterations(verdict.iterations);
                    verdict.iterations = decoded.iterations;
                    verdict.rescued_by = verdict
                        .rescued_by
                        .or_else(|| (decoded.rescued > 0).then(|| self.body.check_bits(shape, at + 1)));
                    verdict.explanations.append(&mut decoded.explanations);
                    verdict.warnings.append(&mut decoded.warnings);
                    progress.source = Source::Stage { vouches: code.vouches() && step.part.is_whole() };
                    let message = decoded.marks.unwrap_or_default().apply(decoded.data);
                    if step.part.is_whole() {
                        message
                    } else {
                        step.part.replace(as_marked(frame, source), |_| Ok(message))?
                    }
                }
                (Action::Header { header, case }, _) => step.part.replace(frame, |part| {
                    // The stages around the header may have corrected what the frame's length was taken from.
                    let (word, rest) = part.samples().split_at(header.coded_bits());
                    let agrees = |read: Reading| {
                        read.case == *case && read.following.is_none_or(|bits| bits == plain_bits as u64)
                    };
                    let is_corrected = progress.source != self.source;
                    verdict.failed |= is_corrected && !header.read(word).is_some_and(agrees);
                    Ok(rest.into())
                })?,
                (Action::Code(_), None) => frame,
            };
        }
        verdict.marks = progress.source.marks(progress.frame.samples());
        verdict.failed |= verdict.marks.least().is_lost();
        verdict.data = progress.frame.into_hard();
        Ok(verdict)
    }
}

/// The CRC just inside step `at`, if the frame with it is one word of that step's code.
fn inner_check(body: &Body, at: usize, code: &Code) -> Option<InnerCheck> {
    let (shape, steps) = (body.only_shape()?, body.routes[0].steps.get(at.checked_sub(1)?..=at)?);
    let is_one_word = steps.iter().all(|step| step.part.is_whole()) && code.frame()?.0 as u64 == shape.lengths[at];
    let Code::Crc(crc) = steps[0].code().filter(|_| is_one_word)?.clone() else { return None };
    Some(InnerCheck(Arc::new(move |data| crc.passes(data.as_slice()))))
}

/// The bits that a filler puts before bit `end` of what enters it.
fn bits_put_in_front(step: &Step, end: usize) -> usize {
    match step.plain() {
        Some(Plain::Filler(filler)) if step.part.skip_first < end as u64 => filler.bits_in_front().unwrap_or(0),
        _ => 0,
    }
}

/// The samples as a stage would hand them on.
fn as_marked(samples: SampleBuffer, source: Source) -> SampleBuffer {
    source.marks(samples.samples()).apply(samples.into_hard())
}

/// Decodes one stage of a frame, and marks what it leaves unknown of its `message_bits`.
fn undo_code(code: &Code, received: Samples<'_>, options: &DecodeOptions, message_bits: usize) -> Result<Decoded> {
    let (mut decoder, mut decoded) = (code.codec().decoder(options)?, Decoded::marked());
    decoder.push(received, &mut decoded).and_then(|()| decoder.finish(&mut decoded))?;
    // A nested chain may never see its last frames.
    decoded.mark(decoded.data.len().min(message_bits)..message_bits, Trust::Unknown);
    decoded.data.resize(message_bits);
    let input = || options.source.marks(received);
    match code {
        Code::Block(_) | Code::Modern(_) | Code::Chain(_) => {}
        // A trellis cannot tell whether it has mended a guess.
        Code::Convolutional(_) if options.source == Source::Channel || input().count(Trust::Guessed) == 0 => {}
        Code::Convolutional(_) => decoded.mark(0..message_bits, Trust::Guessed),
        Code::Crc(_) if decoded.failed_blocks == 0 && options.source == Source::Channel => {}
        Code::Crc(_) => {
            let marks = input();
            if decoded.failed_blocks > 0 {
                decoded.mark(0..message_bits, Trust::Guessed);
            }
            if decoded.failed_blocks > 0 || marks.least().is_lost() && !crc_vouches(received, &marks, message_bits) {
                decoded.marks.iter_mut().for_each(|own| own.include(0, &marks));
            }
        }
    }
    decoded.marks.iter_mut().for_each(|marks| marks.truncate(message_bits));
    Ok(decoded)
}

/// Whether a CRC that passed is enough for the guesses in it. Zeros pass many a CRC, and come from a hole.
fn crc_vouches(received: Samples<'_>, marks: &Marks, message_bits: usize) -> bool {
    let spare_bits = (received.len() - message_bits).saturating_sub(marks.count(Trust::Unknown));
    let signs = SampleBuffer::from(received).into_hard();
    spare_bits as f64 >= VOUCHING_BITS && signs.as_slice().iter().any(|bit| bit != signs.get(0))
}
