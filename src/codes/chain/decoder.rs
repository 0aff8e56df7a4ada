//! The receiver: undoes the running stages, finds or counts off the frames, and keeps the tally.

use std::sync::Arc;

use super::Chain;
use super::filter::{Direction, Filter};
use super::frame::{FrameDecoder, Verdict, keep_explanations};
use super::marker::Disguise;
use super::options::{check_options, options_for};
use super::search::{Found, FrameSearch};
use super::stage::{Plain, Step};
use crate::bits::Bits;
use crate::codes::Code;
use crate::codes::buffer::{Eraser, SampleBuffer};
use crate::codes::codec::{DecodeOptions, Decoder, Listing};
use crate::codes::report::{BlockReport, Decoded, Frame, Status};
use crate::codes::samples::Samples;
use crate::error::{Error, Result};

/// Samples taken through the stages at a time, which bounds what waits between them.
const PIECE: usize = 1 << 21;

pub struct ChainDecoder {
    eraser: Eraser,
    receiver: Receiver,
}

struct Receiver {
    chain: Arc<Chain>,
    options: DecodeOptions,
    /// In the order undone.
    running: Vec<Running>,
    framer: Framer,
    received: u64,
}

enum Running {
    Code(Box<dyn Decoder>, Box<Decoded>),
    Plain(Box<dyn Filter>),
}

enum Framer {
    Search(Box<FrameSearch>),
    /// Without a marker, frames lie end to end from the first sample.
    Count(FrameDecoder, SampleBuffer),
}

impl ChainDecoder {
    pub fn new(chain: Arc<Chain>, options: &DecodeOptions) -> Result<Self> {
        let options = DecodeOptions { mid_stream: options.mid_stream || options.auto_sync, ..options.clone() };
        check_options(&chain, &options)?;
        if options.mid_stream && !(chain.marker.is_some() && chain.running.iter().all(Step::needs_no_start)) {
            return Err(Error::request(
                "mid_stream and auto_sync need a chain with a sync marker, and after it only convolutional and differential stages",
            ));
        }
        let mut soft = options.soft || !options.erasures.is_empty();
        let frames =
            FrameDecoder::new(chain.clone(), &options, soft && chain.running.iter().all(|step| step.code().is_none()))?;
        // A running code may pass on its best guess only if the frames can be checked without it.
        let allow_partial = options.allow_partial || frames.checks;
        let listing =
            if frames.checks || options.listing == Listing::Nothing { Listing::Nothing } else { Listing::Failed };
        let running = chain.running.iter().rev().map(|step| match step {
            Step::Code { code, .. } => {
                let options = DecodeOptions {
                    soft: std::mem::take(&mut soft),
                    allow_partial,
                    listing,
                    ..options_for(code, &options)
                };
                Ok(Running::Code(code.codec().decoder(&options)?, Box::default()))
            }
            Step::Plain(plain) => Ok(Running::Plain(plain.filter(Direction::Receive))),
        });
        let running = running.collect::<Result<_>>()?;
        let framer = match chain.marker {
            Some(marker) => {
                let alias = if options.auto_sync { rotation_alias(&chain)? } else { None };
                let disguises = Disguise::all(alias.as_ref().map(Bits::as_slice));
                Framer::Search(Box::new(FrameSearch::new(
                    frames,
                    marker,
                    disguises,
                    chain.unit_bits,
                    options.budget.clone(),
                )))
            }
            None => Framer::Count(frames, SampleBuffer::default()),
        };
        Ok(Self {
            eraser: Eraser::new(options.erasures.clone()),
            receiver: Receiver { chain, options, running, framer, received: 0 },
        })
    }
}

/// One period of what a QPSK rotation adds to the searched bits, where `auto_sync` cannot see that rotation.
fn rotation_alias(chain: &Chain) -> Result<Option<Bits>> {
    let Some((Step::Code { code: Code::Convolutional(code), .. }, before)) = chain.running.split_last() else {
        return Ok(None);
    };
    let Some(alias) = code.rotation_alias()?.filter(|alias| alias.len() <= Disguise::MAX_PERIOD) else {
        return Ok(None);
    };
    let differentiate =
        |alias: Bits| (0..alias.len()).map(|at| alias.get(at) ^ alias.get((at + 1) % alias.len())).collect();
    let differential = before.iter().filter(|step| matches!(step, Step::Plain(Plain::Differential)));
    Ok(Some(differential.fold(alias, |alias, _| differentiate(alias))))
}

impl Receiver {
    fn run(&mut self, samples: Samples<'_>, last: bool, out: &mut Decoded) -> Result<()> {
        self.received += samples.len() as u64;
        // What a failing stage gave before its fault still goes through the stages after it.
        let (mut passed, mut outcome) = (None::<SampleBuffer>, Ok(()));
        for stage in &mut self.running {
            let (input, last) = (passed.as_ref().map_or(samples, SampleBuffer::samples), last && outcome.is_ok());
            passed = Some(match stage {
                Running::Plain(filter) => filter.pass(input, last),
                Running::Code(decoder, tally) => {
                    let (corrected, failed) = (tally.corrected, tally.failed_blocks);
                    let result =
                        decoder.push(input, tally).and_then(|()| if last { decoder.finish(tally) } else { Ok(()) });
                    outcome = result.and(outcome);
                    out.corrected += tally.corrected - corrected;
                    if !matches!(&self.framer, Framer::Search(search) if search.checks()) {
                        out.failed_blocks += tally.failed_blocks - failed;
                        out.blocks.append(&mut tally.blocks);
                    }
                    SampleBuffer::Hard(std::mem::take(&mut tally.data))
                }
            });
        }
        let samples = passed.as_ref().map_or(samples, SampleBuffer::samples);
        self.frame(samples, last && outcome.is_ok(), out)?;
        self.report_link(out);
        outcome
    }

    fn frame(&mut self, samples: Samples<'_>, last: bool, out: &mut Decoded) -> Result<()> {
        let unit = self.chain.unit_bits as usize;
        match &mut self.framer {
            Framer::Search(search) => {
                let mut found = Vec::new();
                search.push(samples, last, &mut found)?;
                found.into_iter().try_for_each(|frame| report_found(frame, &self.options, out))
            }
            Framer::Count(decoder, waiting) => {
                let (head, rest) = samples.split_at(samples.len().min(unit - waiting.len()));
                for piece in [head].into_iter().chain(rest.chunks(unit)) {
                    waiting.append(piece);
                    if waiting.len() == unit {
                        self.options.budget.check()?;
                        report_counted(decoder.decode(std::mem::take(waiting))?, &self.options, out)?;
                    }
                }
                Ok(())
            }
        }
    }

    /// The channel is what the first code to be undone sees. Lock is that code's, if it searches, or else the frames'.
    fn report_link(&self, out: &mut Decoded) {
        let tallies = self
            .running
            .iter()
            .filter_map(|stage| if let Running::Code(_, tally) = stage { Some(tally) } else { None });
        out.link = tallies.map(|tally| tally.link.clone()).next().unwrap_or_default();
        if let (Framer::Search(search), None) = (&self.framer, out.link.locked) {
            (out.link.locked, out.link.lost_locks) = (Some(search.is_locked()), search.lost_locks);
        }
    }

    fn check_found_any(&self, out: &mut Decoded) -> Result<()> {
        let sent_nothing = !self.options.mid_stream && self.received == self.chain.coded_frames(0);
        let Some(marker) = self.chain.marker.filter(|_| out.good_frames == 0 && !sent_nothing) else { return Ok(()) };
        out.failed_blocks = out.failed_blocks.max(1);
        if self.options.allow_partial {
            return Ok(());
        }
        let cause = match (out.failed_frames, out.link.alignment) {
            (0, None) if self.options.auto_sync && out.link.compared == 0 && !self.running.is_empty() => {
                "auto_sync found no alignment that fits the code".into()
            }
            (0, _) if self.options.auto_sync => format!("the marker {} never appeared", marker.hex()),
            (0, _) => format!(
                "the marker {} never appeared; if the input's alignment is not known, set auto_sync",
                marker.hex()
            ),
            (failed, _) => format!("all {failed} that were found failed to decode"),
        };
        Err(Error::uncorrectable(format!(
            "there is no good frame: {cause}. If the conventions may be wrong, /v1/identify can find them"
        )))
    }
}

fn tally(verdict: &mut Verdict, options: &DecodeOptions, out: &mut Decoded) -> Result<()> {
    keep_explanations(
        std::mem::take(&mut verdict.explanations),
        out.decoded_blocks,
        &mut out.explanations,
        &options.budget,
    )?;
    out.decoded_blocks += 1;
    out.failed_blocks += u64::from(verdict.failed);
    out.corrected += if verdict.failed { 0 } else { verdict.corrected };
    Ok(())
}

fn report_found(
    Found { offset, inverted, unseen_before, mut verdict }: Found,
    options: &DecodeOptions,
    out: &mut Decoded,
) -> Result<()> {
    for count in [&mut out.decoded_blocks, &mut out.failed_blocks, &mut out.failed_frames] {
        *count += unseen_before;
    }
    tally(&mut verdict, options, out)?;
    if verdict.failed {
        out.failed_frames += 1;
    } else {
        out.good_frames += 1;
        out.data.append(verdict.data.as_slice());
    }
    if options.listing != Listing::Nothing {
        let (status, corrected) = (verdict.status(), verdict.corrected);
        let data = if verdict.failed && !options.allow_partial { Vec::new() } else { verdict.data.into_bytes() };
        options.budget.check_answer((out.frames.len() + 1) * (size_of::<Frame>() + data.len()))?;
        out.frames.push(Frame { data, status, offset, corrected, inverted });
    }
    Ok(())
}

/// A frame of a chain without a marker is a block: its place in the data is fixed, so it cannot be left out.
fn report_counted(mut verdict: Verdict, options: &DecodeOptions, out: &mut Decoded) -> Result<()> {
    let (index, status) = (out.decoded_blocks, verdict.status());
    tally(&mut verdict, options, out)?;
    if verdict.failed && !options.allow_partial {
        return Err(Error::uncorrectable(format!(
            "frame {index} cannot be corrected; allow_partial gives the best guess"
        )));
    }
    out.data.append(verdict.data.as_slice());
    if matches!(
        (options.listing, status),
        (Listing::Damaged, Status::Corrected) | (Listing::Damaged | Listing::Failed, Status::Failed)
    ) {
        options.budget.check_answer((out.blocks.len() + 1) * size_of::<BlockReport>())?;
        out.blocks.push(BlockReport { index, status, positions: Vec::new() });
    }
    Ok(())
}

impl Decoder for ChainDecoder {
    fn push(&mut self, samples: Samples<'_>, out: &mut Decoded) -> Result<()> {
        self.eraser
            .pass(samples, |samples| samples.chunks(PIECE).try_for_each(|piece| self.receiver.run(piece, false, out)))
    }

    fn finish(&mut self, out: &mut Decoded) -> Result<()> {
        self.receiver.run(SampleBuffer::default().samples(), true, out)?;
        self.receiver.check_found_any(out)
    }

    fn finds_its_own_way(&self) -> bool {
        let Receiver { chain, options, .. } = &self.receiver;
        let needs_no_end = |step: &Step| matches!(step, Step::Plain(Plain::Differential | Plain::Randomizer { .. }));
        options.mid_stream || chain.marker.is_some() && chain.running.iter().all(needs_no_end)
    }

    fn held_bytes(&self) -> usize {
        let Receiver { chain, running, framer, .. } = &self.receiver;
        let running = running.iter().zip(chain.running.iter().rev()).map(|stage| match stage {
            (Running::Code(decoder, _), _) => decoder.held_bytes(),
            (_, Step::Plain(Plain::Interleaver(interleaver))) => interleaver.held_bytes(),
            _ => 0,
        });
        let frames = if let Framer::Search(search) = framer {
            search.held_bytes()
        } else {
            chain.unit_bits as usize * size_of::<f32>()
        };
        running.sum::<usize>() + frames
    }
}
