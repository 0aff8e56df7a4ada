//! The receiver: undoes the running stages, has the framing find the frames, and keeps the tally.

use std::sync::Arc;

use super::Chain;
use super::flush::EarlyFrames;
use super::frame::{FrameDecoder, Verdict};
use super::framing::{Finder, Found, Surroundings};
use super::options::check_options;
use super::recovery::Recovery;
use super::running::Running;
use super::stages::{Plain, Step};
use crate::bits::Bits;
use crate::codes::buffer::{Eraser, SampleBuffer};
use crate::codes::codec::{DecodeOptions, Decoder, Listing};
use crate::codes::report::{BlockReport, Decoded, Frame, Method, Status, keep_explanations};
use crate::codes::samples::Samples;
use crate::codes::trust::Trust;
use crate::codes::warning::Caution;
use crate::codes::{Code, Link};
use crate::error::{Error, Reason, Result};

/// Samples taken through the stages at a time, which bounds what waits between them. A code can share a long piece out
/// over threads; everything else is faster on one that stays in the cache.
const CODED_PIECE: usize = 1 << 21;
const PIECE: usize = 1 << 14;

pub struct ChainDecoder {
    eraser: Eraser,
    receiver: Receiver,
}

struct Receiver {
    chain: Arc<Chain>,
    options: DecodeOptions,
    running: Running,
    finder: Box<dyn Finder>,
    /// The samples that it is given at a time.
    piece: usize,
    /// Its trail is of the samples as `auto_sync` has aligned them.
    is_aligned: bool,
    /// Whether frames show their own losses, by a check or by their marks, so that those of the running codes do not count.
    checks: bool,
    early: EarlyFrames,
    received: u64,
    /// How many samples had come at the last flush.
    flushed: u64,
    /// The corrections and the failures of the running codes that were passed on.
    counted: (u64, u64),
}

impl ChainDecoder {
    pub fn new(chain: Arc<Chain>, options: &DecodeOptions) -> Result<Self> {
        let soft = options.soft || !options.erasures.is_empty();
        let options = DecodeOptions { mid_stream: options.mid_stream || options.auto_sync, soft, ..options.clone() };
        check_options(&chain, &options)?;
        let (surroundings, steps) = surroundings(&chain, &options)?;
        let checks = !chain.has_framing() || chain.body.checks();
        let running = DecodeOptions {
            // The length of what was sent is not known, and so neither is where its tail begins.
            mid_stream: options.mid_stream || !chain.has_fixed_length(),
            // A running code may pass on its best guess only if the frames can be checked without it.
            allow_partial: options.allow_partial || checks,
            listing: if checks || options.listing == Listing::Nothing { Listing::Nothing } else { Listing::Failed },
            // Between bursts there is noise, and no frame comes of it.
            caution: if chain.body.checks() || options.mid_stream || !options.caution.is_watching() {
                Caution::Unwatched
            } else {
                Caution::Warn
            },
            ..options.clone()
        };
        let mut running = Running::new(steps, &running)?;
        let derandomised = options.derandomised || steps.iter().any(Step::randomises);
        let for_frames = DecodeOptions { soft: running.soft, source: running.source, derandomised, ..options.clone() };
        let frames = Arc::new(FrameDecoder::new(chain.body.clone(), &for_frames)?);
        let piece = if frames.is_shared && !chain.has_framing() { CODED_PIECE } else { PIECE };
        let recovery = Arc::new(Recovery::new(frames, &options)?);
        let trail = recovery.trail(steps);
        let is_aligned = options.auto_sync && trail.has_trellis();
        if is_aligned {
            running.take_aligned();
        }
        let finder = chain.framing.finder(recovery, trail, &surroundings);
        let (eraser, early) = (Eraser::new(options.erasures.clone()), EarlyFrames::new(options.auto_sync));
        let receiver = Receiver {
            chain,
            options,
            running,
            finder,
            piece,
            is_aligned,
            checks,
            early,
            received: 0,
            flushed: 0,
            counted: (0, 0),
        };
        Ok(Self { eraser, receiver })
    }
}

/// What the framing must know of the running stages, and those of them that it does not undo itself.
fn surroundings<'a>(chain: &'a Chain, options: &DecodeOptions) -> Result<(Surroundings, &'a [Step])> {
    let is_delayed = chain.running.iter().any(|step| step.code().is_some());
    let (mut surroundings, mut steps) = (Surroundings { is_delayed, ..Surroundings::default() }, &chain.running[..]);
    if !options.mid_stream {
        return Ok((surroundings, steps));
    }
    if !chain.has_framing() && !steps.is_empty() && !options.auto_sync && steps.iter().all(Step::can_start_at_any_word)
    {
        return Ok((surroundings, steps));
    }
    if let Some((Some(Plain::Interleaver(interleaver)), rest)) =
        steps.split_first().map(|(first, rest)| (first.plain(), rest))
        && interleaver.treats_alike(chain.unit_bits() as usize)
        && chain.body.only_shape().is_some()
    {
        (surroundings.interleaver, steps) = (Some(interleaver.clone()), rest);
    }
    if !(chain.has_framing() && steps.iter().all(Step::needs_no_start)) {
        return Err(Error::request(
            "mid_stream and auto_sync need a chain with a sync marker or hdlc, and after it only convolutional codes, \
             scramblers and differential stages, or first a Forney interleaver whose branches divide the frame; a \
             continuous chain with no randomiser takes mid_stream",
        ));
    }
    surroundings.rotation = if options.auto_sync { rotation_alias(steps)? } else { None };
    Ok((surroundings, steps))
}

/// One period of what a QPSK rotation adds to the searched bits, where `auto_sync` cannot see that rotation.
fn rotation_alias(running: &[Step]) -> Result<Option<Bits>> {
    let Some((Some(Code::Convolutional(code)), before)) = running.split_last().map(|(last, rest)| (last.code(), rest))
    else {
        return Ok(None);
    };
    let through = |alias: Bits, step: &Step| match step.plain() {
        Some(Plain::Scrambler(scrambler)) => scrambler.receive_added(&alias),
        _ => alias,
    };
    Ok(code.rotation_alias()?.map(|alias| before.iter().fold(alias, through)))
}

impl Receiver {
    fn run(&mut self, samples: Samples<'_>, last: bool, out: &mut Decoded) -> Result<()> {
        self.received += samples.len() as u64;
        // A piece of a continuous stream ends in incomplete words, which are left out.
        let last = last && (self.chain.has_framing() || !self.options.mid_stream);
        let (passed, outcome) = self.running.pass(samples, last);
        self.count_running(out)?;
        let aligned = self.is_aligned.then(|| self.running.take_aligned());
        self.finder.trail().push(aligned.as_ref().map_or(samples, SampleBuffer::samples));
        let samples = passed.as_ref().map_or(samples, SampleBuffer::samples);
        let pieces = samples.chunks(self.piece).map(|piece| (piece, false));
        for (piece, last) in pieces.chain((last && outcome.is_ok()).then(|| (samples.slice(0..0), true))) {
            self.options.budget.check()?;
            let mut found = Vec::new();
            let searched = self.finder.push(piece, last, &mut found);
            found.into_iter().try_for_each(|frame| self.report(frame, out)).and(searched)?;
        }
        self.report_link(out);
        outcome
    }

    fn count_running(&mut self, out: &mut Decoded) -> Result<()> {
        let (mut corrected, mut failed) = (0, 0);
        for tally in self.running.tallies() {
            (corrected, failed) = (corrected + tally.corrected, failed + tally.failed_blocks);
            out.blocks.append(&mut tally.blocks);
            out.add_iterations(tally.iterations.take());
            tally.warnings.drain(..).try_for_each(|warning| self.options.caution.raise(warning, &mut out.warnings))?;
        }
        out.corrected += corrected - self.counted.0;
        *if self.checks { &mut out.rescued } else { &mut out.failed_blocks } += failed - self.counted.1;
        self.counted = (corrected, failed);
        Ok(())
    }

    fn flush(&mut self, out: &mut Decoded) -> Result<()> {
        if !self.chain.has_framing() || std::mem::replace(&mut self.flushed, self.received) == self.received {
            return Ok(());
        }
        let mut found = Vec::new();
        match self.running.preview() {
            Ok([rest, aligned]) => {
                let mut finder = self.finder.fork();
                finder.trail().push(aligned.samples());
                finder.push(rest.samples(), true, &mut found)?;
            }
            Err(error) if error.reason() == Reason::Uncorrectable => return Ok(()),
            Err(error) => return Err(error),
        }
        self.early.fresh(found, self.finder.progress().done).into_iter().try_for_each(|frame| self.list(frame, out))
    }

    /// The channel is what the first code to be undone sees. Lock is that code's, if it searches, or else the frames'.
    fn report_link(&mut self, out: &mut Decoded) {
        out.link = self.running.tallies().next().map(|tally| tally.link.clone()).unwrap_or_default();
        if self.chain.has_framing() {
            let progress = self.finder.progress();
            (out.link.locked, out.link.lost_locks) =
                (out.link.locked.or(Some(progress.is_locked)), progress.lost_locks);
        }
    }

    fn report(&mut self, frame: Found, out: &mut Decoded) -> Result<()> {
        if !self.chain.has_framing() {
            return self.report_block(frame.verdict, out);
        }
        for count in [&mut out.decoded_blocks, &mut out.failed_blocks, &mut out.failed_frames] {
            *count += frame.unseen_before;
        }
        if self.early.claim(&frame) { Ok(()) } else { self.list(frame, out) }
    }

    fn tally(&self, verdict: &mut Verdict, out: &mut Decoded) -> Result<()> {
        let explanations = std::mem::take(&mut verdict.explanations);
        keep_explanations(explanations, out.decoded_blocks, &mut out.explanations, &self.options.budget)?;
        out.decoded_blocks += 1;
        out.add_iterations(verdict.iterations);
        out.failed_blocks += u64::from(verdict.failed);
        if !verdict.failed {
            out.corrected += verdict.corrected;
            verdict.recovered.iter().for_each(|recovered| out.recovered[recovered.method as usize] += 1);
            out.rescued += u64::from(verdict.rescued_by.is_some());
        }
        verdict.warnings.drain(..).try_for_each(|warning| self.options.caution.raise(warning, &mut out.warnings))
    }

    fn list(&self, Found { offset, inverted, mut verdict, .. }: Found, out: &mut Decoded) -> Result<()> {
        self.tally(&mut verdict, out)?;
        *if verdict.failed { &mut out.failed_frames } else { &mut out.good_frames } += 1;
        if out.marks.is_some() {
            self.put_in_place(&verdict, offset, out);
        } else if !verdict.failed {
            out.data.append(verdict.data.as_slice());
        }
        if self.options.listing != Listing::Nothing {
            let (status, corrected, recovered) =
                (verdict.status(), verdict.corrected, verdict.recovered.filter(|_| !verdict.failed));
            let data =
                if verdict.failed && !self.options.allow_partial { Vec::new() } else { verdict.data.into_bytes() };
            self.options.budget.check_answer((out.frames.len() + 1) * (size_of::<Frame>() + data.len()))?;
            out.frames.push(Frame { data, status, offset, corrected, inverted, recovered });
        }
        Ok(())
    }

    /// Inside another chain a frame has its place, and the next stage is told of those that are missing.
    fn put_in_place(&self, verdict: &Verdict, offset: u64, out: &mut Decoded) {
        let (unit, len) = (self.chain.unit_bits(), out.data.len());
        let start = ((offset + unit / 2) / unit * self.chain.body.most_message_bits()) as usize;
        if start >= len {
            out.data.resize(start);
            out.mark(len..start, Trust::Unknown);
            append_marked(verdict, out);
        }
    }

    /// A frame of a chain without framing is a block: its place in the data is fixed, so it cannot be left out.
    fn report_block(&self, mut verdict: Verdict, out: &mut Decoded) -> Result<()> {
        let (index, status) = (out.decoded_blocks, verdict.status());
        self.tally(&mut verdict, out)?;
        if verdict.failed && !self.options.allow_partial {
            return Err(Error::uncorrectable(format!(
                "frame {index} cannot be corrected; allow_partial gives the best guess"
            )));
        }
        if verdict.failed && !verdict.marks.least().is_lost() {
            verdict.marks.lower(0..verdict.data.len(), Trust::Guessed);
        }
        append_marked(&verdict, out);
        if verdict.failed && self.options.listing != Listing::Nothing {
            self.list_lost(&verdict, index, out)?;
        }
        let is_guess = verdict.recovered.is_some_and(|recovered| recovered.method == Method::Guessing);
        if self.options.listing.includes(if is_guess { Status::Failed } else { status }) {
            self.options.budget.check_answer((out.blocks.len() + 1) * size_of::<BlockReport>())?;
            out.blocks
                .push(BlockReport { recovered: verdict.recovered, ..BlockReport::new(index, status, Vec::new()) });
        }
        Ok(())
    }

    fn list_lost(&self, verdict: &Verdict, index: u64, out: &mut Decoded) -> Result<()> {
        let (start, listed) = (index * verdict.data.bytes().len() as u64, out.lost.len());
        for byte in verdict.marks.lost_bytes().map(|byte| start + byte as u64) {
            match out.lost[listed..].last_mut() {
                Some(run) if run.end == byte => run.end += 1,
                _ => out.lost.push(byte..byte + 1),
            }
        }
        self.options.budget.check_answer(size_of_val(&out.lost[..]))
    }

    fn check_found_any(&self, out: &mut Decoded) -> Result<()> {
        if !self.chain.has_framing() && self.options.mid_stream && out.decoded_blocks == 0 {
            return Err(Error::data("the input is too short to hold every part of even one frame"));
        }
        let sent_nothing = !self.options.mid_stream && self.received == self.chain.coded_frames(0);
        let Some(sought) = self.chain.framing.sought().filter(|_| out.good_frames == 0 && !sent_nothing) else {
            return Ok(());
        };
        out.failed_blocks = out.failed_blocks.max(1);
        if self.options.allow_partial {
            return Ok(());
        }
        let has_trellis = self.chain.running.iter().any(|step| step.code().is_some());
        let cause = match (out.failed_frames, out.link.alignment) {
            (0, None) if self.options.auto_sync && out.link.compared == 0 && has_trellis => {
                "auto_sync found no alignment that fits the code".into()
            }
            (0, _) if self.options.auto_sync || !has_trellis => format!("nothing that decodes follows {sought}"),
            (0, _) => {
                format!("nothing that decodes follows {sought}; if the input's alignment is not known, set auto_sync")
            }
            (failed, _) => format!("all {failed} that were found failed to decode"),
        };
        Err(Error::uncorrectable(format!(
            "there is no good frame: {cause}. If the conventions may be wrong, /v1/identify can find them"
        )))
    }
}

fn append_marked(verdict: &Verdict, out: &mut Decoded) {
    let start = out.data.len();
    out.data.append(verdict.data.as_slice());
    out.marks.iter_mut().for_each(|marks| marks.include(start, &verdict.marks));
    if verdict.failed && !verdict.marks.least().is_lost() {
        out.mark(start..out.data.len(), Trust::Guessed);
    }
}

impl Decoder for ChainDecoder {
    fn push(&mut self, samples: Samples<'_>, out: &mut Decoded) -> Result<()> {
        let Self { eraser, receiver } = self;
        let piece = if receiver.running.tallies().next().is_some() { CODED_PIECE } else { receiver.piece };
        eraser.pass(samples, |samples| samples.chunks(piece).try_for_each(|piece| receiver.run(piece, false, out)))
    }

    fn flush(&mut self, out: &mut Decoded) -> Result<()> {
        self.receiver.flush(out)
    }

    fn finish(&mut self, out: &mut Decoded) -> Result<()> {
        self.receiver.run(SampleBuffer::default().samples(), true, out)?;
        self.receiver.check_found_any(out)
    }

    fn finds_its_own_way(&self) -> bool {
        let Receiver { chain, options, .. } = &self.receiver;
        options.mid_stream
            || !chain.has_fixed_length()
            || chain.has_framing() && chain.running.iter().all(Step::needs_no_end)
    }

    fn held_bytes(&self) -> usize {
        self.receiver.running.held_bytes() + self.receiver.finder.held_bytes()
    }
}
