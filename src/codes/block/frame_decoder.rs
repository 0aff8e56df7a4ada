//! Decodes frames, each by the quickest path that the code and the options allow.
//!
//! - A short binary code goes through tables, a group of words at a time.
//! - A systematic code on bytes or bits is checked where it lies.
//! - Anything else is unpacked into symbols, and goes to the word decoder.

use std::sync::Arc;

use super::decoders::{Method, Watch, WordDecoder};
use super::ledger::{Failure, Ledger, report_bytes};
use super::meter::Meter;
use super::packed::Packed;
use super::structure::Structure;
use super::symbols::{deinterleave, read_symbols, write_interleaved};
use super::{BlockCode, pieces};
use crate::bits::{BitSlice, Bits};
use crate::codes::codec::{Algorithm, DecodeOptions, Listing};
use crate::codes::report::{BlockReport, Decoded, Explanation, Status};
use crate::codes::samples::Samples;
use crate::error::{Error, Result};

pub struct FrameDecoder {
    pub words: WordDecoder,
    pub options: DecodeOptions,
    pub meter: Meter,
    /// The first, unless partial results are allowed.
    pub failure: Option<Failure>,
    chase: bool,
    packed: Packed,
}

/// A frame as it was received, or a run of whole frames that have no erasures.
pub struct Frames<'a> {
    /// Of the first frame.
    pub index: u64,
    pub bits: BitSlice<'a>,
    pub frame_bits: usize,
    pub message_symbols: usize,
    /// A sample for each bit, or none.
    soft: &'a [f32],
    /// Ascending, in symbols from the start of the frame.
    pub erased: &'a [usize],
}

impl Frames<'_> {
    /// Where a word's erasures lie among the symbols that it sent.
    pub fn erased_in(&self, word: usize, depth: usize) -> impl Iterator<Item = usize> {
        self.erased.iter().filter(move |&&at| at % depth == word).map(move |at| at / depth)
    }
}

impl FrameDecoder {
    pub fn new(code: Arc<BlockCode>, method: Method, options: &DecodeOptions) -> Self {
        let chase = options.soft && code.width == 1 && matches!(options.algorithm, Algorithm::Auto | Algorithm::Chase);
        let (words, meter) = (WordDecoder::new(code, method, options), Meter::new(&options.budget));
        Self { words, options: options.clone(), meter, failure: None, chase, packed: Packed::default() }
    }

    /// Decodes frames, of which the last may be short. A stream stops after the frame that fails.
    pub fn decode(&mut self, mut samples: Samples<'_>, mut index: u64, out: &mut Decoded) -> Result<()> {
        let (frame_bits, width) = (self.words.code.frame_bits(), self.words.code.width);
        let frame_symbols = (frame_bits / width) as u64;
        let mut next_erasure = self.options.erasures.partition_point(|&at| at < index * frame_symbols);
        let (mut erased, mut soft, mut hard, mut grouped_from) = (Vec::new(), Vec::new(), Bits::default(), index);
        let is_plain = self.words.method == Method::BerlekampMassey && !self.chase && !self.options.explain;
        let is_packed = is_plain && Packed::decodes(&self.words.code);
        while !(samples.is_empty() || self.failure.is_some() && self.options.streaming) {
            let mut run = 1;
            if let Samples::Hard(bits) = samples {
                let unerased =
                    self.options.erasures.get(next_erasure).map_or(u64::MAX, |at| at / frame_symbols - index);
                let count =
                    unerased.min((bits.len() / frame_bits).min(pieces::piece_frames(frame_bits)) as u64) as usize;
                match self.words.code.short {
                    Some(_) if index >= grouped_from => {
                        let (done, set_aside) = self.grouped(bits.slice(0..count * frame_bits), index, out)?;
                        (samples, index) = (samples.split_at(done * frame_bits).1, index + done as u64);
                        grouped_from = index.saturating_add(set_aside);
                        continue;
                    }
                    None if is_packed => run = count.max(1),
                    _ => {}
                }
            }
            let received;
            (received, samples) = samples.split_at(samples.len().min(run * frame_bits));
            let start = index * frame_symbols;
            let listed = self.options.erasures[next_erasure..].iter().map(|at| at - start);
            erased.clear();
            erased.extend(listed.take_while(|&at| at < (received.len() / width) as u64).map(|at| at as usize));
            next_erasure += erased.len();
            let bits = match received {
                Samples::Hard(bits) if width != 8 || bits.as_bytes().is_some() => bits,
                _ => {
                    hard.clear();
                    received.append_hard(&mut hard);
                    hard.as_slice()
                }
            };
            if !matches!(received, Samples::Hard(_)) {
                soft.clear();
                received.append_soft(&mut soft);
                erased.extend((0..soft.len()).filter(|&at| soft[at] == 0.0).map(|at| at / width));
                erased.sort_unstable();
                erased.dedup();
            }
            let frame_bits = frame_bits.min(bits.len());
            let message_symbols = self.words.code.message_symbols(frame_bits).ok_or_else(|| {
                Error::data(format!("the input ends with {frame_bits} bits, which is not the length of any block"))
            })?;
            let frames = Frames { index, bits, frame_bits, message_symbols, soft: &soft, erased: &erased };
            if is_packed {
                let Self { words, options, meter, failure, packed, .. } = self;
                packed.decode(words, &frames, &mut Ledger { options, meter, failure, out })?;
            } else {
                self.unpacked(&frames, out)?;
            }
            index += run as u64;
        }
        Ok(())
    }

    /// Decodes a short code's words. It answers how many, and how many after those must go one by one.
    fn grouped(&mut self, words: BitSlice<'_>, first: u64, out: &mut Decoded) -> Result<(usize, u64)> {
        let (code, method) = (&*self.words.code, self.words.method);
        let usable = method == code.method && method != Method::Trapping && !self.options.explain;
        let Some(short) = code.short.as_ref().filter(|_| usable) else { return Ok((0, u64::MAX)) };
        let Decoded { data, corrected, blocks, .. } = out;
        let (n, listing, listed) = (code.structure.n(), self.options.listing == Listing::Damaged, blocks.len());
        let table = short.decoding(&code.structure, code.radius(method))?;
        let max_errors = self.words.max_errors.min(code.radius(method)) as u8;
        // The vector kernel counts its corrections, but cannot say where they were.
        let (swept, errors) = table.sweep(self.words.isa, words, if listing { 0 } else { max_errors }, data);
        *corrected += errors;
        let rest = table.decode(words.split_at(swept * n).1, max_errors, data, |word, leader| {
            *corrected += u64::from(leader.weight);
            if listing && leader.weight > 0 {
                let index = first + (swept + word) as u64;
                let wrong = (0..n as u64).filter(|at| leader.pattern << at >> 127 == 1);
                let positions = wrong.map(|at| index * n as u64 + at).collect();
                blocks.push(BlockReport { index, status: Status::Corrected, positions });
            }
        });
        let done = swept + rest;
        out.decoded_blocks += done as u64;
        self.meter.report(out.blocks[listed..].iter().map(report_bytes).sum())?;
        self.meter.spend(done * n + 256)?;
        let set_aside = if done * n < words.len() { short.group() as u64 } else { u64::from(done == 0) };
        Ok((done, set_aside))
    }

    fn unpacked(&mut self, frame: &Frames<'_>, out: &mut Decoded) -> Result<()> {
        let code = self.words.code.clone();
        let (structure, depth) = (&code.structure, code.depth);
        let start = frame.index * (depth * structure.n()) as u64;
        let symbols = read_symbols(structure, frame.bits, start)?;
        let mut ledger = Ledger { options: &self.options, meter: &mut self.meter, failure: &mut self.failure, out };
        let mut messages = Vec::with_capacity(depth);
        for index in 0..depth {
            ledger.meter.spend(frame.erased.len() + (code.word_cost() << if self.chase { 6 } else { 0 }))?;
            let len = (frame.message_symbols + depth - 1 - index) / depth + structure.places() - structure.k();
            let sent: Vec<usize> = structure.sent_indexes(len).collect();
            let mut word = vec![0; len];
            sent.iter().zip(deinterleave(&symbols, index, depth)).for_each(|(&at, symbol)| word[at] = symbol);
            let (received, erased) =
                (word.clone(), frame.erased_in(index, depth).map(|at| sent[at]).collect::<Vec<_>>());

            let block = frame.index * depth as u64 + index as u64;
            let algorithm = if self.chase { Algorithm::Chase } else { self.words.method.algorithm() };
            let mut explanation =
                self.options.explain.then(|| Explanation { block, algorithm, ..Explanation::default() });
            if let Some(roots) = structure.roots().filter(|_| self.options.explain) {
                ledger.meter.has_room(4 * roots.count * roots.count)?;
            }
            let mut watch = Watch(explanation.as_mut());
            let decoded = if self.chase {
                let mut confidence = vec![0.0; len];
                sent.iter()
                    .zip(deinterleave(frame.soft, index, depth))
                    .for_each(|(&at, soft)| confidence[at] = soft.abs());
                erased.iter().for_each(|&at| confidence[at] = 0.0);
                self.words.chase(&mut word, &erased, &confidence, &mut watch)?
            } else {
                self.words.decode(&mut word, &erased, &mut watch)?
            };

            let changed = sent.iter().enumerate().filter(|(_, at)| word[**at] != received[**at]);
            let changed: Vec<(u64, usize)> =
                changed.map(|(place, &at)| (start + (place * depth + index) as u64, at)).collect();
            if let Some(mut explanation) = explanation {
                conclude(&mut explanation, structure, &received, decoded.then_some(&word), &changed);
                ledger.meter.report_explanation(&explanation)?;
                ledger.out.explanations.push(explanation);
            }
            match decoded {
                true => ledger.decoded(block, changed.iter().map(|&(position, _)| position))?,
                false => ledger.failed(Failure { block, erasures: erased.len(), good_bits: ledger.out.data.len() })?,
            }
            messages.push(structure.message(&word, &self.words.budget)?);
        }
        write_interleaved(structure, &messages, &mut out.data);
        Ok(())
    }
}

/// Adds what changed, given as positions in the input and indexes in the word, to the decoder's own working.
fn conclude(
    explanation: &mut Explanation,
    structure: &Structure,
    received: &[u32],
    decoded: Option<&[u32]>,
    changed: &[(u64, usize)],
) {
    let Some(word) = decoded else { return explanation.steps.push("the block cannot be corrected".into()) };
    explanation.positions = changed.iter().map(|&(position, _)| position).collect();
    explanation.magnitudes = changed.iter().map(|&(_, at)| structure.field.sub(received[at], word[at])).collect();
    if let Some(roots) = structure.roots().filter(|_| explanation.locator.is_some()) {
        let degrees = changed.iter().filter_map(|(_, at)| structure.core_part(word).len().checked_sub(at + 1));
        explanation.roots = degrees.map(|degree| roots.locator_root(degree)).collect();
    }
    explanation.steps.push(match changed {
        [] => "the word is a codeword as it stands".into(),
        _ => format!("taking {:?} from positions {:?} gives a codeword", explanation.magnitudes, explanation.positions),
    });
}
