//! Encodes one word, 64 steps at a time.
//!
//! Dividing by the feedback g(D) gives the bits shifted in, and every output is a sum of delayed copies of those. Over
//! GF(2), g(D)^64 = g(D^64), so within 64 bits the division is a product with g(D)·g(D²)·g(D⁴)···g(D^32).

use std::sync::Arc;

use super::design::Design;
use crate::bits::{BitSlice, Bits};
use crate::codes::modern::family::WordEncoder;
use crate::kernels::routing::Routing;
use crate::kernels::turbo::MAX_MEMORY;
use crate::kernels::{Isa, packing};

/// For each delay, all ones if it is tapped.
type Taps = [u64; MAX_MEMORY + 1];

pub struct Tables {
    interleaving: Routing,
    /// For each encoder, the feedback and the generators.
    taps: [(Taps, Vec<Taps>); 2],
    /// The bits set aside for each output, in whole words.
    stride: usize,
    sending: Routing,
    sent_bits: usize,
}

impl Tables {
    pub fn new(design: &Design) -> Self {
        let taps = design.encoders.each_ref().map(|register| {
            let masks =
                |&taps: &u64| std::array::from_fn(|delay| (register.reversed(taps) >> delay & 1).wrapping_neg());
            (masks(&register.feedback), register.generators.iter().map(masks).collect::<Vec<Taps>>())
        });
        let stride = (design.order.len() + design.tail_steps).next_multiple_of(64);
        let cells = design.sent.iter().map(|bit| (bit.encoder * taps[0].1.len() + bit.generator) * stride + bit.step);
        Self {
            interleaving: Routing::new(design.order.iter().copied().enumerate()),
            sending: Routing::new(cells.enumerate()),
            sent_bits: design.sent.len(),
            taps,
            stride,
        }
    }

    pub fn bytes(&self) -> usize {
        self.interleaving.bytes() + self.sending.bytes()
    }
}

pub struct Encoder {
    tables: Arc<Tables>,
    isa: Isa,
    interleaved: Bits,
    outputs: Vec<u64>,
    /// Unpacked bits, before and after a routing.
    from: Vec<i8>,
    to: Vec<i8>,
}

impl Encoder {
    pub fn new(tables: Arc<Tables>, isa: Isa) -> Self {
        let bits = tables.taps.iter().map(|(_, generators)| generators.len() * tables.stride).sum();
        let (from, to) = (vec![0; bits], vec![0; tables.sent_bits.max(tables.stride) + packing::SLACK]);
        Self { tables, isa, interleaved: Bits::default(), outputs: vec![0; bits / 64], from, to }
    }
}

/// The product of the taps with `word`, which follows `before`.
#[inline(always)]
fn filter(taps: &Taps, before: u64, word: u64) -> u64 {
    (1..=MAX_MEMORY).fold(taps[0] & word, |sum, delay| sum ^ taps[delay] & (word >> delay | before << (64 - delay)))
}

#[inline(always)]
fn divided(feedback: &Taps, before: u64, input: u64) -> u64 {
    let mut word = input ^ filter(feedback, before, 0);
    for power in 0..6 {
        let delayed = |delay: usize| feedback[delay] & word.unbounded_shr((delay << power) as u32);
        word = (1..=MAX_MEMORY).fold(word, |sum, delay| sum ^ delayed(delay));
    }
    word
}

impl WordEncoder for Encoder {
    fn encode(&mut self, data: BitSlice<'_>, out: &mut Bits) {
        let (Tables { interleaving, taps, stride, sending, sent_bits }, k) = (&*self.tables, data.len());
        packing::unpack(self.isa, data, &mut self.from);
        interleaving.route(self.isa, &self.from, &mut self.to);
        self.interleaved.clear();
        packing::pack(self.isa, &self.to, k, &mut self.interleaved);
        let (inputs, words, mut before) = ([data, self.interleaved.as_slice()], stride / 64, [0; 2]);
        for index in 0..words {
            let (width, mut output) = (k.saturating_sub(64 * index).min(64), index);
            for ((input, (feedback, generators)), before) in inputs.iter().zip(taps).zip(&mut before) {
                let input = input.word((64 * index).min(k), width).unbounded_shl(64 - width as u32);
                // In the tail, zeros are shifted in.
                let shifted = divided(feedback, *before, input) & !u64::MAX.unbounded_shr(width as u32);
                for generator in generators {
                    self.outputs[output] = filter(generator, *before, shifted).to_be();
                    output += words;
                }
                *before = shifted;
            }
        }
        packing::unpack(self.isa, bytemuck::cast_slice::<_, u8>(&self.outputs).into(), &mut self.from);
        sending.route(self.isa, &self.from, &mut self.to);
        packing::pack(self.isa, &self.to, *sent_bits, out);
    }
}
