//! Decodes frames, each by the quickest path that the code and the options allow.
//!
//! - A short binary code goes through tables, a group of words at a time.
//! - A systematic code on bytes or bits is checked where it lies.
//! - Anything else is unpacked into symbols, and goes to the word decoder.

pub mod packed;
pub mod tabulated;
mod unpacked;

use std::sync::Arc;

use self::packed::Packed;
use super::Frames;
use super::spending::Spending;
use super::tally::{Failure, Tally, report_bytes};
use crate::bits::{BitSlice, Bits};
use crate::codes::block::BlockCode;
use crate::codes::block::word::{Method, WordDecoder};
use crate::codes::codec::{Algorithm, DecodeOptions, Listing};
use crate::codes::report::{BlockReport, Decoded, Status};
use crate::codes::samples::{Samples, mean_magnitude};
use crate::codes::sharing;
use crate::codes::trust::{Source, Trust};
use crate::error::{Error, Result};

pub struct FrameDecoder {
    pub words: WordDecoder,
    pub options: DecodeOptions,
    pub spending: Spending,
    /// The first, unless partial results are allowed.
    pub failure: Option<Failure>,
    /// The decoder of soft input, where one runs.
    soft: Option<Algorithm>,
    packed: Packed,
}

impl FrameDecoder {
    pub fn new(code: Arc<BlockCode>, method: Method, options: &DecodeOptions) -> Self {
        let soft = match options.algorithm {
            _ if !options.soft || options.source != Source::Channel || code.width != 1 => None,
            Algorithm::Auto if code.structure.as_first_order().is_some() => Some(Algorithm::Hadamard),
            Algorithm::Auto => Some(Algorithm::Chase),
            algorithm => Some(algorithm).filter(|algorithm| algorithm.needs_soft()),
        };
        let (words, spending) = (WordDecoder::new(code, method, options), Spending::new(&options.budget));
        Self { words, options: options.clone(), spending, failure: None, soft, packed: Packed::default() }
    }

    /// Decodes frames, of which the last may be short. A stream stops after the frame that fails.
    pub fn decode(&mut self, mut samples: Samples<'_>, mut index: u64, out: &mut Decoded) -> Result<()> {
        let (frame_bits, width) = (self.words.code.frame_bits(), self.words.code.width);
        let frame_symbols = (frame_bits / width) as u64;
        let mut next_erasure = self.options.erasures.partition_point(|&at| at < index * frame_symbols);
        let (mut erased, mut soft, mut hard, mut grouped_from) = (Vec::new(), Vec::new(), Bits::default(), index);
        let is_plain = self.words.method == Method::BerlekampMassey && self.soft.is_none() && !self.options.explain;
        let is_packed = is_plain && Packed::decodes(&self.words.code);
        while !(samples.is_empty() || self.failure.is_some() && self.options.streaming) {
            let mut run = 1;
            if let Samples::Hard(bits) = samples {
                let unerased =
                    self.options.erasures.get(next_erasure).map_or(u64::MAX, |at| at / frame_symbols - index);
                let count =
                    unerased.min((bits.len() / frame_bits).min(sharing::piece_frames(frame_bits)) as u64) as usize;
                match self.words.code.tabulated {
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
                    if self.options.soft {
                        received.append_hard(&mut hard)
                    } else {
                        received.append_signs(&mut hard)
                    }
                    hard.as_slice()
                }
            };
            let mut is_doubted = false;
            if !matches!(received, Samples::Hard(_)) {
                soft.clear();
                received.append_soft(&mut soft);
                erased.extend((0..soft.len()).filter(|&at| soft[at] == 0.0).map(|at| at / width));
                erased.sort_unstable();
                erased.dedup();
                is_doubted = match self.options.source {
                    Source::Channel => width > 1 && !erased.is_empty() && has_noise(&soft),
                    stage => soft.iter().any(|&sample| stage.trust(sample) < Trust::Sound),
                };
            }
            let frame_bits = frame_bits.min(bits.len());
            let message_symbols = self.words.code.message_symbols(frame_bits).ok_or_else(|| {
                Error::data(format!("the input ends with {frame_bits} bits, which is not the length of any block"))
            })?;
            let frames = Frames { index, bits, frame_bits, message_symbols, soft: &soft, erased: &erased, is_doubted };
            let Self { words, options, spending, failure, packed, soft: soft_decoder } = self;
            let tally = &mut Tally { options, spending, failure, out };
            if is_packed && !is_doubted {
                packed.decode(words, &frames, tally)?;
            } else {
                unpacked::decode(words, &frames, *soft_decoder, tally)?;
            }
            index += run as u64;
        }
        Ok(())
    }

    /// Decodes a short code's words. It answers how many, and how many after those must go one by one.
    fn grouped(&mut self, words: BitSlice<'_>, first: u64, out: &mut Decoded) -> Result<(usize, u64)> {
        let (code, method) = (&*self.words.code, self.words.method);
        let usable = method == code.method && method != Method::Trapping && !self.options.explain;
        let Some(short) = code.tabulated.as_ref().filter(|_| usable) else { return Ok((0, u64::MAX)) };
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
                blocks.push(BlockReport::new(index, Status::Corrected, positions));
            }
        });
        let done = swept + rest;
        out.decoded_blocks += done as u64;
        self.spending.report(out.blocks[listed..].iter().map(report_bytes).sum())?;
        self.spending.spend(done * n + 256)?;
        let set_aside = if done * n < words.len() { short.group() as u64 } else { u64::from(done == 0) };
        Ok((done, set_aside))
    }
}

/// Whether zeros among these samples are faint ones that were rounded off, and no statement that a symbol is lost.
fn has_noise(samples: &[f32]) -> bool {
    let mean = mean_magnitude(samples);
    samples.iter().any(|sample| *sample != 0.0 && 4.0 * sample.abs() < mean)
}
