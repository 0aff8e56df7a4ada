//! The sender: each frame through the body and the framing, and then into the running stages.

use std::sync::Arc;

use super::Chain;
use super::stages::Step;
use super::stages::filter::{Direction, Filter};
use crate::bits::{BitSlice, Bits};
use crate::codes::Link;
use crate::codes::codec::{Codec, EncodeOptions, Encoder};
use crate::codes::payload::PayloadEncoder;
use crate::codes::report::{Encoded, keep_explanations};
use crate::codes::samples::Samples;
use crate::codes::warning::Caution;
use crate::error::{Error, Result};

pub struct ChainEncoder {
    chain: Arc<Chain>,
    /// For the body's codes.
    options: EncodeOptions,
    running: Vec<Running>,
    waiting: Bits,
    frames: u64,
    /// The frames sent when the caller last ended one.
    frames_ended: u64,
}

enum Running {
    Code(PayloadEncoder),
    Plain(Box<dyn Filter>),
}

impl ChainEncoder {
    pub fn new(chain: Arc<Chain>, options: &EncodeOptions) -> Result<Self> {
        let options = EncodeOptions { caution: Caution::Unwatched, ..options.clone() };
        let running = |step: &Step| match step.code() {
            Some(code) => Some(
                PayloadEncoder::new(code, &EncodeOptions { explain: false, ..options.clone() }, false)
                    .map(Running::Code),
            ),
            None => step.plain()?.filter(Direction::Send).map(Running::Plain).map(Ok),
        };
        let running = chain.running.iter().filter_map(running).collect::<Result<_>>()?;
        let options = EncodeOptions { streaming: false, parallel: false, ..options };
        Ok(Self { chain, options, running, waiting: Bits::default(), frames: 0, frames_ended: 0 })
    }

    fn misfit(&self, size: &str) -> Error {
        let (index, sizes) = (self.frames_ended, self.chain.body.describe_sizes());
        Error::data(format!(
            "frame {index} has {size} bytes, but this code takes frames of {sizes}; give each by itself, in frames"
        ))
    }

    fn send_waiting(&mut self, out: &mut Encoded) -> Result<()> {
        self.options.budget.check()?;
        let frame = std::mem::take(&mut self.waiting);
        let shape =
            self.chain.body.least_shape(frame.len() as u64).filter(|shape| shape.message_bits() == frame.len() as u64);
        let shape = shape.ok_or_else(|| self.misfit(&(frame.len() as f64 / 8.0).to_string()))?;
        if self.frames > 0 && self.chain.frames_vary() && !self.chain.has_framing() {
            return Err(Error::data(
                "with no marker or hdlc a receiver could not tell frames apart, so send one at a time",
            ));
        }
        let body = self.chain.body.send(frame, &shape, &self.options)?;
        keep_explanations(body.explanations, self.frames, &mut out.explanations, &self.options.budget)?;
        let unit = self
            .chain
            .framing
            .send(body.data)
            .map_err(|error| Error::data(format!("frame {}: {}", self.frames, error.detail())))?;
        self.frames += 1;
        self.run(unit, false, out)
    }

    fn run(&mut self, mut bits: Bits, last: bool, out: &mut Encoded) -> Result<()> {
        for stage in &mut self.running {
            bits = match stage {
                Running::Code(encoder) => {
                    let mut coded = Encoded::default();
                    encoder.push(bits.as_slice(), &mut coded)?;
                    if last {
                        encoder.finish(&mut coded)?;
                    }
                    coded.data
                }
                Running::Plain(filter) => filter.pass(Samples::Hard(bits.as_slice()), last).into_hard(),
            };
        }
        out.data.append(bits.as_slice());
        Ok(())
    }
}

impl Encoder for ChainEncoder {
    fn push(&mut self, mut message: BitSlice<'_>, out: &mut Encoded) -> Result<()> {
        let most = self.chain.properties().k.unwrap_or(0) as usize;
        if self.chain.frames_vary() {
            if self.waiting.len() + message.len() > most {
                return Err(self.misfit(&format!("over {}", most / 8)));
            }
            self.waiting.append(message);
            return Ok(());
        }
        while !message.is_empty() {
            let head;
            (head, message) = message.split_at(message.len().min(most - self.waiting.len()));
            self.waiting.append(head);
            if self.waiting.len() == most {
                self.send_waiting(out)?;
            }
        }
        Ok(())
    }

    fn end_frame(&mut self, out: &mut Encoded) -> Result<()> {
        match self.frames - self.frames_ended {
            0 => self.send_waiting(out)?,
            1 if self.waiting.is_empty() => {}
            _ => return Err(self.misfit(&format!("over {}", self.chain.body.sizes.end()))),
        }
        self.frames_ended = self.frames;
        Ok(())
    }

    fn finish(&mut self, out: &mut Encoded) -> Result<()> {
        if !self.waiting.is_empty() {
            self.send_waiting(out)?;
        }
        self.run(Bits::default(), true, out)
    }
}
