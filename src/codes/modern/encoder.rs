//! The incremental encoder: it cuts the message into words, and shares out large pushes.

use std::ops::Range;
use std::sync::Arc;

use super::ModernCode;
use super::family::WordEncoder;
use crate::bits::{BitSlice, Bits};
use crate::budget::{Budget, Lease};
use crate::codes::codec::{EncodeOptions, Encoder};
use crate::codes::report::{Encoded, Explanation, keep_explanations};
use crate::codes::sharing;
use crate::error::Result;
use crate::kernels::Isa;

pub struct ModernEncoder {
    code: Arc<ModernCode>,
    options: EncodeOptions,
    worker: Option<Worker>,
    /// Less than a word.
    pending: Bits,
    words: u64,
}

struct Worker {
    encoder: Box<dyn WordEncoder>,
    _scratch: Lease,
}

impl Worker {
    fn new(code: &ModernCode, options: &EncodeOptions) -> Result<Self> {
        let _scratch = options.budget.lease(code.family.scratch_bytes(0))?;
        Ok(Self { encoder: code.family.clone().encoder(Isa::choose(options.portable)), _scratch })
    }

    fn encode(&mut self, code: &ModernCode, messages: BitSlice<'_>, budget: &Budget, out: &mut Bits) -> Result<()> {
        for word in 0..messages.len() / code.k {
            budget.pace(word, code.n / 4 + 1)?;
            let message = messages.slice(word * code.k..(word + 1) * code.k);
            match &code.check {
                Some(check) => self.encoder.encode(check.data(message).as_slice(), out),
                None => self.encoder.encode(message, out),
            }
        }
        Ok(())
    }
}

impl ModernEncoder {
    pub fn new(code: Arc<ModernCode>, options: &EncodeOptions) -> Self {
        Self { code, options: options.clone(), worker: None, pending: Bits::default(), words: 0 }
    }

    fn encode(&mut self, messages: BitSlice<'_>, out: &mut Encoded) -> Result<()> {
        let Self { code, options, worker, .. } = self;
        let count = messages.len() / code.k;
        for word in (0..count).take_while(|_| options.explain) {
            let explanation = explain(code, messages.slice(word * code.k..(word + 1) * code.k));
            keep_explanations(vec![explanation], self.words + word as u64, &mut out.explanations, &options.budget)?;
        }
        self.words += count as u64;
        if options.parallel && sharing::is_worth_sharing(count * code.n) {
            let work = |words: Range<usize>| {
                let (messages, mut coded) = (messages.slice(words.start * code.k..words.end * code.k), Bits::default());
                Worker::new(code, options)?.encode(code, messages, &options.budget, &mut coded).map(|()| coded)
            };
            let join = |coded: Result<Bits>| coded.map(|coded| out.data.append(coded.as_slice())).map(|()| true);
            return sharing::share(count, sharing::piece_frames(code.n), 0, work, join);
        }
        let worker = match worker {
            Some(worker) => worker,
            None => worker.insert(Worker::new(code, options)?),
        };
        worker.encode(code, messages, &options.budget, &mut out.data)
    }
}

fn explain(code: &ModernCode, message: BitSlice<'_>) -> Explanation {
    let mut steps = vec![format!("the message is {} bits", code.k)];
    let data = code.check.as_ref().map(|check| check.data(message));
    steps.extend(data.map(|data| format!("its CRC is {}", data.slice(code.k..data.len()).to_bits())));
    steps.push(format!("{} sends them as {} bits", code.kind().in_words(), code.n));
    Explanation { steps, ..Explanation::default() }
}

impl Encoder for ModernEncoder {
    fn push(&mut self, mut message: BitSlice<'_>, out: &mut Encoded) -> Result<()> {
        let k = self.code.k;
        if !self.pending.is_empty() {
            let head;
            (head, message) = message.split_at(message.len().min(k - self.pending.len()));
            self.pending.append(head);
            if self.pending.len() == k {
                let word = std::mem::take(&mut self.pending);
                self.encode(word.as_slice(), out)?;
            }
        }
        let (whole, rest) = message.split_at(message.len() / k * k);
        self.pending.append(rest);
        if whole.is_empty() { Ok(()) } else { self.encode(whole, out) }
    }

    fn finish(&mut self, _out: &mut Encoded) -> Result<()> {
        Ok(())
    }
}
