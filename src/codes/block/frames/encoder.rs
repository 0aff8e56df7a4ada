//! The incremental encoder: it cuts a message into frames of one word, or of as many as are interleaved.

use std::sync::Arc;

use super::paths::packed::Packed;
use super::spending::Spending;
use super::symbols::{deinterleave, read_symbols, write_interleaved};
use crate::algebra::{Polynomial, Spelling};
use crate::bits::{BitSlice, Bits};
use crate::codes::block::BlockCode;
use crate::codes::block::structure::Core;
use crate::codes::codec::{Codec, EncodeOptions, Encoder};
use crate::codes::report::{Encoded, Explanation};
use crate::codes::sharing;
use crate::error::{Error, Result};
use crate::kernels::Isa;

#[derive(Clone)]
pub struct BlockEncoder {
    code: Arc<BlockCode>,
    isa: Isa,
    explain: bool,
    powers: bool,
    parallel: bool,
    spending: Spending,
    next_frame: u64,
    /// Less than a frame.
    pending: Bits,
    packed: Packed,
}

impl Encoder for BlockEncoder {
    fn push(&mut self, mut message: BitSlice<'_>, out: &mut Encoded) -> Result<()> {
        if out.explanations.is_empty() {
            self.spending.reported = 0;
        }
        let frame_bits = self.code.frame_message_bits();
        if !self.pending.is_empty() {
            let (head, rest) = message.split_at(message.len().min(frame_bits - self.pending.len()));
            self.pending.append(head);
            if self.pending.len() < frame_bits {
                return Ok(());
            }
            let frame = std::mem::take(&mut self.pending);
            self.whole_frames(frame.as_slice(), out)?;
            message = rest;
        }
        let (whole, rest) = message.split_at(message.len() - message.len() % frame_bits);
        if self.parallel && !self.explain && sharing::is_worth_sharing(whole.len()) {
            self.shared(whole, out)?;
        } else {
            self.whole_frames(whole, out)?;
        }
        self.pending.append(rest);
        Ok(())
    }

    fn finish(&mut self, out: &mut Encoded) -> Result<()> {
        let last = std::mem::take(&mut self.pending);
        if last.is_empty() {
            return Ok(());
        }
        if self.code.padded_length(last.len() as u64) != last.len() as u64 {
            return Err(Error::data(format!("the message stops short: this code takes {}", self.code.length_rule())));
        }
        self.frames(last.as_slice(), last.len(), out)
    }
}

impl BlockEncoder {
    pub fn new(code: Arc<BlockCode>, options: &EncodeOptions) -> Self {
        Self {
            code,
            isa: Isa::choose(options.portable),
            explain: options.explain,
            powers: options.powers,
            parallel: options.parallel,
            spending: Spending::new(&options.budget),
            next_frame: 0,
            pending: Bits::default(),
            packed: Packed::default(),
        }
    }

    fn shared(&mut self, messages: BitSlice<'_>, out: &mut Encoded) -> Result<()> {
        let frame_bits = self.code.frame_message_bits();
        let count = messages.len() / frame_bits;
        let work = |frames: std::ops::Range<usize>| {
            let mut worker = Self { next_frame: self.next_frame + frames.start as u64, ..self.clone() };
            let data = Bits::with_capacity(frames.len() * self.code.frame_bits() + 64);
            let mut piece = Encoded { data, ..Encoded::default() };
            let result =
                worker.whole_frames(messages.slice(frames.start * frame_bits..frames.end * frame_bits), &mut piece);
            (piece.data, result.and_then(|()| worker.spending.check()))
        };
        sharing::share(count, sharing::piece_frames(frame_bits), 0, work, |(data, result)| {
            out.data.append(data.as_slice());
            result.map(|()| true)
        })?;
        self.next_frame += count as u64;
        Ok(())
    }

    fn whole_frames(&mut self, messages: BitSlice<'_>, out: &mut Encoded) -> Result<()> {
        let frame_bits = self.code.frame_message_bits();
        let step = frame_bits * sharing::piece_frames(frame_bits);
        for start in (0..messages.len()).step_by(step) {
            self.frames(messages.slice(start..messages.len().min(start + step)), frame_bits, out)?;
        }
        Ok(())
    }

    /// Encodes messages of `frame_bits` each, by the quickest path that the code and the options allow.
    fn frames(&mut self, messages: BitSlice<'_>, frame_bits: usize, out: &mut Encoded) -> Result<()> {
        let code = &*self.code;
        let short = code.tabulated.as_ref().filter(|_| frame_bits == code.frame_message_bits());
        match (short, Packed::divider(code)) {
            (Some(short), _) if !self.explain => short.encode(&code.structure, self.isa, messages, &mut out.data),
            (_, Some(divider)) if !self.explain => {
                self.packed.encode(code, (divider, self.isa), messages, frame_bits, &mut out.data)
            }
            _ => {
                for start in (0..messages.len()).step_by(frame_bits) {
                    self.symbol_frame(messages.slice(start..start + frame_bits), out)?;
                    self.next_frame += 1;
                }
                return Ok(());
            }
        }
        self.next_frame += (messages.len() / frame_bits) as u64;
        self.spending.spend(messages.len())
    }

    fn symbol_frame(&mut self, message: BitSlice<'_>, out: &mut Encoded) -> Result<()> {
        let (structure, depth) = (&self.code.structure, self.code.depth);
        let symbols = read_symbols(structure, message, self.next_frame * (depth * structure.k()) as u64)?;
        let mut words = Vec::with_capacity(depth);
        for index in 0..depth {
            self.spending.spend(self.code.word_cost())?;
            let message: Vec<u32> = deinterleave(&symbols, index, depth).collect();
            let word = structure.encode(&message, self.isa, &self.spending.budget)?;
            if self.explain {
                let digits = structure.field.group_order().ilog10() as usize + if self.powers { 5 } else { 3 };
                self.spending.has_room((message.len() + 4) * (digits * (structure.places() - structure.k()) + 64))?;
                let (block, steps) = (self.next_frame * depth as u64 + index as u64, self.working(message, &word)?);
                let explanation = Explanation { block, steps, ..Explanation::default() };
                self.spending.report_explanation(&explanation)?;
                out.explanations.push(explanation);
            }
            words.push(structure.sent(&word));
        }
        write_interleaved(structure, &words, &mut out.data);
        Ok(())
    }

    /// How a message becomes the inner word `word`, a line a step.
    fn working(&self, mut message: Vec<u32>, word: &[u32]) -> Result<Vec<String>> {
        let (structure, field) = (&self.code.structure, &self.code.structure.field);
        let (mut steps, spelling) = (Vec::new(), Spelling::new(field, self.powers)?);
        if structure.dual_basis {
            steps.push("symbols are shown in the conventional basis".into());
        }
        if structure.layout.reversed {
            message.reverse();
            steps.push("the message is read from its end, highest degree first".into());
        }
        match &structure.core {
            Core::Polynomial(core) if structure.layout.after_parity > 0 => {
                let after = structure.layout.after_parity.min(message.len());
                let parity = &word[message.len() - after..][..core.parity_symbols()];
                steps.push(format!(
                    "the parity {}, before the last {after} symbols, makes the word a multiple of g(x) = {}",
                    spelling.list(parity),
                    spelling.polynomial(&core.generator)
                ));
            }
            Core::Polynomial(core) if core.systematic => {
                let (r, generator) = (core.parity_symbols(), spelling.polynomial(&core.generator));
                steps.push(format!("divide m(x)·x^{r} by g(x) = {generator}; the register holds x^{} first", r - 1));
                let mut inputs = message.iter();
                let remainder = core.long_division(&message, field, &self.spending.budget, |feedback, register| {
                    let (feedback, register) = (spelling.element(feedback), spelling.list(register));
                    let input = inputs.next().map(|&input| spelling.element(input));
                    steps.extend(input.map(|input| format!("in {input}, feedback {feedback}, register {register}")));
                })?;
                let (remainder, parity) = (spelling.list(&remainder), spelling.list(&word[message.len()..][..r]));
                steps.push(format!("the parity is minus the remainder {remainder}: {parity}"));
            }
            Core::Polynomial(core) => {
                let [message, product] = [&message, structure.core_part(word)]
                    .map(|symbols| spelling.polynomial(&Polynomial::from_descending(symbols)));
                steps.push(format!("multiply m(x) = {message} by g(x) = {}", spelling.polynomial(&core.generator)));
                steps.push(format!("c(x) = {product}"));
            }
            Core::Matrix(_) => {
                let first = structure.k() - message.len();
                let used = (first..).zip(&message).filter(|(_, symbol)| **symbol != 0);
                steps.extend(used.map(|(row, &symbol)| {
                    format!("add {} times row {row} of the generator matrix", spelling.element(symbol))
                }));
            }
            Core::Boolean(core) => steps.push(format!("evaluate {} at every point", core.describe(&message))),
        }
        if let Some(overall) = word.get(structure.core_part(word).len()) {
            steps.push(format!("the overall parity symbol is {}", spelling.element(*overall)));
        }
        steps.push(format!("the word sent is {}", spelling.list(&structure.sent(word))));
        Ok(steps)
    }
}
