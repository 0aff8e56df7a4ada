//! The incremental decoder: it cuts the input into words, shares out large pushes, and keeps the tally.

use std::ops::Range;
use std::sync::Arc;

use super::ModernCode;
use super::family::{Ending, Kind};
use super::word::{Shape, Word, Worker};
use crate::codes::buffer::{Eraser, SampleBuffer};
use crate::codes::codec::{Algorithm, Codec, DecodeOptions, Decoder, Listing};
use crate::codes::report::{BlockReport, Decoded, Status, keep_explanations};
use crate::codes::samples::Samples;
use crate::codes::trust::{Source, Trust};
use crate::codes::warning::{Warning, WarningReason};
use crate::codes::{ordered, sharing};
use crate::error::{Error, Result};
use crate::kernels::polar::MAX_LIST;

const MAX_ITERATIONS: u32 = 1000;
/// The samples that a thread takes at a time.
const PIECE_SAMPLES: usize = 1 << 16;
/// So many samples of constant words may wait for a sign that the signal has no noise.
const MOST_WAITING_SAMPLES: usize = 1 << 21;
const CONSTANT: Ending = Ending::Failed(
    "is one soft value over and over, as a dropout is; if it is zeros sent without noise, send it as hard bits",
);

pub struct ModernDecoder {
    eraser: Eraser,
    cutter: Cutter,
}

struct Cutter {
    worker: Option<Worker>,
    /// Less than a word.
    pending: SampleBuffer,
    tally: Tally,
}

/// Takes the words in order.
struct Tally {
    code: Arc<ModernCode>,
    options: Arc<DecodeOptions>,
    words: u64,
    listed_bytes: usize,
    /// The shape of the first word that was not constant. Soft words that are wait for it.
    signal: Option<Shape>,
    waiting: Vec<Word>,
}

impl ModernDecoder {
    pub fn new(code: Arc<ModernCode>, options: &DecodeOptions) -> Result<Self> {
        check_options(&code, options)?;
        let (eraser, options) = (Eraser::new(options.erasures.clone()), Arc::new(options.clone()));
        let tally = Tally { code, options, words: 0, listed_bytes: 0, signal: None, waiting: Vec::new() };
        Ok(Self { eraser, cutter: Cutter { worker: None, pending: SampleBuffer::default(), tally } })
    }
}

fn check_options(code: &ModernCode, options: &DecodeOptions) -> Result<()> {
    let (kind, algorithms) = (code.kind(), code.algorithms());
    let foreign = [
        ("max_steps", options.max_steps.is_some()),
        ("traceback_depth", options.traceback_depth.is_some()),
        ("auto_sync", options.auto_sync),
        ("mid_stream", options.mid_stream),
        ("max_iterations", options.max_iterations.is_some() && kind == Kind::Polar),
        ("list_size", options.list_size.is_some() && kind != Kind::Polar),
        ("soft_output", options.soft_output && kind == Kind::Polar),
    ];
    if let Some((field, _)) = foreign.iter().find(|(_, given)| *given) {
        return Err(Error::request(format!("{field} is not for {}; leave it out", kind.in_words())).at(field));
    }
    if options.algorithm == Algorithm::Osd && (options.soft_output || !algorithms.contains(&Algorithm::Osd)) {
        let detail = format!("OSD takes words of up to {} bits, and has no soft_output", ordered::MAX_BITS);
        return Err(Error::request(detail).at("decoder"));
    }
    if options.algorithm != Algorithm::Auto && !algorithms.contains(&options.algorithm) {
        let own: Vec<_> = algorithms.iter().map(|algorithm| algorithm.as_str()).collect();
        let detail = format!(
            "{} does not decode {}; use {} or AUTO",
            options.algorithm.as_str(),
            kind.in_words(),
            own.join(", ")
        );
        return Err(Error::request(detail).at("decoder"));
    }
    let ranges =
        [("max_iterations", options.max_iterations, MAX_ITERATIONS), ("list_size", options.list_size, MAX_LIST as u32)];
    match ranges.into_iter().find(|(_, given, most)| given.is_some_and(|given| !(1..=*most).contains(&given))) {
        Some((field, _, most)) => Err(Error::request(format!("{field} runs from 1 to {most}")).at(field)),
        None => Ok(()),
    }
}

impl Cutter {
    fn decode(&mut self, samples: Samples<'_>, out: &mut Decoded) -> Result<()> {
        let (code, options) = (self.tally.code.clone(), self.tally.options.clone());
        let is_large = samples.len() >= 2 * PIECE_SAMPLES.max(code.n);
        if is_large && options.parallel && rayon::current_num_threads() > 1 {
            let work = |words: Range<usize>| {
                let (mut worker, own) =
                    (Worker::new(&code, &options)?, samples.slice(words.start * code.n..words.end * code.n));
                own.chunks(code.n).map(|word| worker.decode(&code, &options, word)).collect::<Result<Vec<_>>>()
            };
            let join = |words: Result<Vec<Word>>| {
                words?.into_iter().try_for_each(|word| self.tally.take(word, out)).map(|()| true)
            };
            let step = (PIECE_SAMPLES / code.n).max(1);
            return sharing::share(samples.len() / code.n, step, size_of::<Word>() + 4 * code.n, work, join);
        }
        let worker = match &mut self.worker {
            Some(worker) => worker,
            None => self.worker.insert(Worker::new(&code, &options)?),
        };
        samples.chunks(code.n).try_for_each(|word| self.tally.take(worker.decode(&code, &options, word)?, out))
    }
}

impl Tally {
    /// Noise never leaves a word of soft values constant, so one that is stands only in a signal that has none.
    fn take(&mut self, mut word: Word, out: &mut Decoded) -> Result<()> {
        self.options.budget.pace(self.words as usize + self.waiting.len(), self.code.n)?;
        let is_suspect = self.options.soft && self.is_bare_channel() && word.ending == Ending::Settled;
        match (word.shape, self.signal) {
            (Shape::Constant, None) if is_suspect && self.waiting.len() * self.code.n < MOST_WAITING_SAMPLES => {
                self.waiting.push(word);
                return Ok(());
            }
            (Shape::Constant, None | Some(Shape::Varied)) if is_suspect => word.ending = CONSTANT,
            (Shape::Constant, _) => {}
            (shape, _) => self.signal = self.signal.or(Some(shape)),
        }
        self.release(out).and_then(|()| self.record(word, out))
    }

    fn is_bare_channel(&self) -> bool {
        self.options.source == Source::Channel && !self.options.derandomised
    }

    fn release(&mut self, out: &mut Decoded) -> Result<()> {
        let ending = if self.signal == Some(Shape::Ideal) { Ending::Settled } else { CONSTANT };
        std::mem::take(&mut self.waiting).into_iter().try_for_each(|word| self.record(Word { ending, ..word }, out))
    }

    fn record(&mut self, word: Word, out: &mut Decoded) -> Result<()> {
        let (index, options) = (self.words, &*self.options);
        let in_input = |positions: Vec<u64>| positions.into_iter().map(|at| index * self.code.n as u64 + at).collect();
        self.words += 1;
        out.decoded_blocks += 1;
        out.add_iterations(self.code.kind().iterations().map(|_| word.iterations.into()));
        if let Some(mut explanation) = word.explanation {
            explanation.positions = in_input(explanation.positions);
            keep_explanations(vec![*explanation], index, &mut out.explanations, &options.budget)?;
        }
        let (status, trust) = match word.ending {
            Ending::Failed(why) => {
                out.failed_blocks += 1;
                if !options.allow_partial {
                    return Err(Error::uncorrectable(format!(
                        "block {index} {why}; allow_partial gives the best guess"
                    )));
                }
                (Status::Failed, Trust::Guessed)
            }
            Ending::Unsettled => {
                let detail = format!(
                    "block {index} had not converged after {} iterations, so some of its bits are probably wrong",
                    word.iterations
                );
                options.caution.raise(Warning::new(WarningReason::NotConverged, detail), &mut out.warnings)?;
                (Status::Corrected, Trust::Guessed)
            }
            Ending::Settled => (if word.corrected > 0 { Status::Corrected } else { Status::Clean }, word.trust),
        };
        let start = out.data.len();
        out.data.append(word.message.as_slice());
        out.likelihoods.extend(word.likelihoods);
        if options.soft_output {
            options.budget.check_answer(size_of_val(&out.likelihoods[..]))?;
        }
        out.mark(start..out.data.len(), if word.compared == 0 { Trust::Unknown } else { trust });
        if status != Status::Failed {
            out.corrected += word.corrected;
            (out.link.compared, out.link.disagreed) =
                (out.link.compared + word.compared, out.link.disagreed + word.corrected);
        }
        if options.listing.includes(status) {
            self.listed_bytes = if out.blocks.is_empty() { 0 } else { self.listed_bytes };
            self.listed_bytes += size_of::<BlockReport>() + size_of_val(&word.positions[..]);
            options.budget.check_answer(self.listed_bytes)?;
            let positions = if options.listing == Listing::Damaged && status != Status::Failed {
                in_input(word.positions)
            } else {
                Vec::new()
            };
            out.blocks.push(BlockReport::new(index, status, positions));
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut Decoded) -> Result<()> {
        self.release(out)?;
        if self.words > 0 && self.signal.is_none() && self.is_bare_channel() && out.failed_blocks == 0 {
            let detail =
                "every word is one bit over and over, which is a codeword, but is also what a dead input gives";
            self.options.caution.raise(Warning::new(WarningReason::ConstantBlocks, detail), &mut out.warnings)?;
        }
        Ok(())
    }
}

impl Decoder for ModernDecoder {
    fn push(&mut self, samples: Samples<'_>, out: &mut Decoded) -> Result<()> {
        let Self { eraser, cutter } = self;
        let n = cutter.tally.code.n;
        eraser.pass(samples, |samples| {
            let mut pending = std::mem::take(&mut cutter.pending);
            let result = pending.in_frames(n, samples, |words| cutter.decode(words, out));
            cutter.pending = pending;
            result
        })
    }

    fn finish(&mut self, out: &mut Decoded) -> Result<()> {
        self.cutter.tally.finish(out)
    }

    fn held_bytes(&self) -> usize {
        // The scratch memory has a lease of its own, once there is a word to decode.
        size_of::<f32>() * self.cutter.tally.code.n
    }
}
