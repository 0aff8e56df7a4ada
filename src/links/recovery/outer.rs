//! Retries the words of a Reed-Solomon code: with their weakest symbols erased, and with the trellis run again once
//! some of them are known (Paaske, IEEE Trans. Commun. 38(8), 1990).
//!
//! Each try is one more chance for a wrong word to pass, and erasures raise that chance steeply. So a frame has an
//! allowance, and a try is made only while it would use no more than a quarter of what is left.

use super::guessing::{Patterns, detours};
use super::view::View;
use crate::bits::Bits;
use crate::codes::block::BlockCode;
use crate::codes::buffer::SampleBuffer;
use crate::codes::codec::{DecodeOptions, EncodeOptions, Listing, symbol_bits};
use crate::codes::report::{Method, Recovered};
use crate::codes::samples::Samples;
use crate::codes::{Code, payload};
use crate::error::Result;
use crate::links::body::Body;
use crate::links::frame::{FrameDecoder, Measure, Verdict};

/// The chance that all the tries on one frame pass a wrong one.
const ALLOWANCE: f64 = 1e-6;
/// However strong a CRC is inside, a wrong word ends the search, so it must not be common.
const MOST_RISK: f64 = 1e-2;
/// No more counts of erasures are tried, and no more passes of the trellis made.
const MOST_LEVELS: usize = 10;
const MOST_PASSES: usize = 8;
/// The other paths through the trellis that a lone word is tried on.
const LIST: usize = 12;

/// The last code of a route but for a trellis, if it has symbols that can be erased and strength to spare.
pub fn step_of(body: &Body, route: usize) -> Option<usize> {
    let steps = &body.routes[route].steps;
    let mut codes = steps.iter().enumerate().rev().filter_map(|(at, step)| Some((at, step.code()?))).peekable();
    codes.next_if(|(_, code)| matches!(code, Code::Convolutional(_)));
    let (at, Code::Block(code)) = codes.next()? else { return None };
    let shape = body
        .least_shape(0)
        .into_iter()
        .chain(body.least_shape(body.most_message_bits()))
        .find(|shape| shape.route == route);
    let inner_bits = shape.map_or(0.0, |shape| body.check_bits(&shape, at));
    // The shortest word has the least chance of passing wrongly.
    let least = (shape_symbols(body, route, at, code)).min(code.n());
    code.interleaving().and(risk(code, least, 0)).filter(|risk| 4.0 * risk <= allowance(inner_bits)).map(|_| at)
}

fn shape_symbols(body: &Body, route: usize, at: usize, code: &BlockCode) -> usize {
    let bits = body.routes[route].bits_after(at + 1, *body.sizes.start()) as usize;
    bits / symbol_bits(code.field().order()) / code.interleaving().unwrap_or(1)
}

fn allowance(inner_bits: f64) -> f64 {
    (ALLOWANCE * inner_bits.exp2()).min(4.0 * MOST_RISK)
}

/// The chance that a word past repair decodes, with so many of its symbols erased.
fn risk(code: &BlockCode, symbols: usize, erased: usize) -> Option<f64> {
    let errors = (code.distance_at_least() - 1).checked_sub(erased)? / 2;
    Some((-code.spare_bits(symbols, erased, errors)).exp2())
}

/// The words of one frame.
struct Words<'a> {
    code: &'a Code,
    block: &'a BlockCode,
    options: DecodeOptions,
    width: usize,
    /// The symbols of each word that is still unknown.
    unknown: Vec<(usize, Vec<usize>)>,
    /// What the known words are, as ±1 for each bit, and 0 elsewhere.
    known: Vec<f32>,
    allowance: f64,
    spent: f64,
}

impl Words<'_> {
    /// Tries each unknown word with each of these counts of erasures, and says whether any was found.
    fn attempt(&mut self, soft: &[f32], levels: &[usize]) -> Result<bool> {
        let (width, before) = (self.width, self.unknown.len());
        let merged: Vec<f32> =
            soft.iter().zip(&self.known).map(|(&soft, &known)| if known != 0.0 { known } else { soft }).collect();
        let hard = SampleBuffer::F32(merged).into_hard();
        // A symbol is as sure as its weakest bit. Those of which nothing is known come first, and are always erased.
        let key = |&symbol: &usize| {
            let bits = soft[symbol * width..][..width].iter().map(|sample| sample.abs().to_bits());
            let (least, any) = bits.fold((u32::MAX, 0), |(least, any), bits| (least.min(bits), any | bits));
            u64::from(least + any.min(1)) << 32 | symbol as u64
        };
        let rank = |(_, symbols): &(usize, Vec<usize>)| {
            let mut keys: Vec<_> = symbols.iter().map(key).collect();
            let kept = keys.len().min(self.block.distance_at_least());
            keys.select_nth_unstable(kept - 1);
            keys.truncate(kept);
            keys.sort_unstable();
            (
                keys.partition_point(|key| key >> 32 == 0),
                keys.into_iter().map(|key| key & u64::from(u32::MAX)).collect::<Vec<_>>(),
            )
        };
        let mut rankings: Vec<_> = self.unknown.iter().map(rank).collect();
        for (index, &level) in levels.iter().enumerate() {
            let (mut erasures, mut tried) = (Vec::new(), Vec::new());
            for ((word, symbols), (blank, weakest)) in self.unknown.iter().zip(&rankings) {
                let (count, is_new) = (level.max(*blank), index == 0 || level > *blank);
                if let Some(risk) = risk(self.block, symbols.len(), count)
                    .filter(|risk| is_new && 4.0 * risk <= self.allowance - self.spent)
                {
                    self.spent += risk;
                    erasures.extend_from_slice(&weakest[..count]);
                    tried.push(*word);
                }
            }
            if tried.is_empty() {
                continue;
            }
            erasures.sort_unstable();
            let decoded = payload::decode(
                self.code,
                Samples::Hard(hard.as_slice()),
                &DecodeOptions { erasures: erasures.into(), ..self.options.clone() },
                None,
            )?;
            tried.retain(|&word| decoded.blocks.iter().all(|block| block.index != word as u64));
            if !tried.is_empty() {
                self.take(&decoded.data, &tried, &mut rankings)?;
            }
        }
        Ok(self.unknown.len() < before)
    }

    fn take<T>(&mut self, message: &Bits, found: &[usize], beside: &mut Vec<T>) -> Result<()> {
        let options = EncodeOptions {
            portable: self.options.portable,
            budget: self.options.budget.clone(),
            ..EncodeOptions::default()
        };
        let coded = payload::encode(self.code, message.as_slice(), &options, false)?.data;
        while let Some(at) = self.unknown.iter().position(|(word, _)| found.contains(word)) {
            beside.remove(at);
            for bit in
                self.unknown.remove(at).1.into_iter().flat_map(|symbol| symbol * self.width..(symbol + 1) * self.width)
            {
                self.known[bit] = if coded.get(bit) { -1.0 } else { 1.0 };
            }
        }
        Ok(())
    }
}

pub fn retry(
    frames: &FrameDecoder,
    measure: &Measure,
    at: usize,
    view: &mut View,
    options: &DecodeOptions,
) -> Result<Option<Verdict>> {
    let (step, between) = (&frames.body.routes[measure.shape.route].steps[at], at + 1..view.steps);
    let Some(code @ Code::Block(block)) = step.code() else { return Ok(None) };
    let (width, depth) = (symbol_bits(block.field().order()), block.interleaving().unwrap_or(1));
    let range = step.part.range(measure.shape.lengths[at + 1] as usize);
    let mut unknown: Vec<(usize, Vec<usize>)> = Vec::new();
    for symbol in 0..range.len() / width {
        let word = symbol / (depth * block.n()) * depth + symbol % depth;
        unknown.extend((word == unknown.len()).then(|| (word, Vec::with_capacity(block.n()))));
        unknown[word].1.push(symbol);
    }
    let inner_bits = frames.body.check_bits(&measure.shape, at);
    let own = DecodeOptions {
        allow_partial: true,
        listing: Listing::Failed,
        portable: options.portable,
        budget: options.budget.clone(),
        ..DecodeOptions::default()
    };
    let (count, known) = (unknown.len(), vec![0.0; range.len()]);
    let mut words =
        Words { code, block, options: own, width, unknown, known, allowance: allowance(inner_bits), spent: 0.0 };
    let parity = block.distance_at_least() - 1;
    let levels: Vec<_> = (parity % 2..parity).step_by(2 * parity.div_ceil(4 * MOST_LEVELS)).take(MOST_LEVELS).collect();
    let inward = |frame: SampleBuffer| frames.undo_plain(frame, measure, between.clone()).map(SampleBuffer::into_soft);

    // The words that the first pass decoded are pinned from the start.
    let mut first = view.first.clone().map(inward).transpose()?;
    if let Some(first) = first.as_ref().filter(|_| view.has_trellis() && count > 1) {
        words.attempt(&first[range.clone()], &[0])?;
    }
    let (mut method, mut whole) = (Method::Erasures, Vec::new());
    for _ in 0..MOST_PASSES {
        let is_pinned = words.unknown.len() < count;
        let mut pins = vec![0.0; if is_pinned { measure.shape.lengths[at + 1] as usize } else { 0 }];
        if is_pinned {
            pins[range.clone()].copy_from_slice(&words.known);
            (pins, method) = (frames.send_known(pins, measure, between.clone())?, Method::Feedback);
        }
        let soft = view.soft(pins)?;
        whole = inward(SampleBuffer::F32(soft.clone()))?;
        first.get_or_insert_with(|| whole.clone());
        let has_progress = words.attempt(&whole[range.clone()], &levels)?;
        if !has_progress && count == 1 && view.has_trellis() {
            method = Method::List;
            let detours = detours(&soft, LIST);
            for (_, pattern) in Patterns::new(detours.iter().map(|detour| detour.cost).collect()).take(LIST) {
                let mut other = soft.clone();
                // A detour that is taken is taken for sure, which leaves the erasures for other doubts.
                pattern
                    .iter()
                    .flat_map(|&detour| &detours[detour].bits)
                    .for_each(|&bit| other[bit] = f32::MAX.copysign(-soft[bit]));
                if words.attempt(
                    &inward(SampleBuffer::F32(other))?[range.clone()],
                    &levels[levels.len() / 2..][..2.min(levels.len() - levels.len() / 2)],
                )? {
                    break;
                }
            }
        }
        if words.unknown.is_empty() || !has_progress || !view.has_trellis() {
            break;
        }
    }
    if !words.unknown.is_empty() {
        return Ok(None);
    }
    let first = first.unwrap_or_default();
    let differs = |(first, known): (&[f32], &[f32])| first.iter().zip(known).any(|(first, known)| first * known <= 0.0);
    let corrected =
        first[range.clone()].chunks(width).zip(words.known.chunks(width)).filter(|&pair| differs(pair)).count() as u64;
    let word = SampleBuffer::F32(words.known.clone()).into_hard();
    if frames.has_many_sizes() && measure.may_be_shorter(code, Samples::F32(&first[range.clone()]), &word) {
        return Ok(None);
    }
    whole[range].copy_from_slice(&words.known);
    let mut verdict = frames.decode_from(at + 1, SampleBuffer::Hard(SampleBuffer::F32(whole).into_hard()), measure)?;
    verdict.corrected += corrected;
    verdict.recovered = Some(Recovered { method, chance_wrong: words.spent / inner_bits.exp2() });
    Ok(Some(verdict))
}
