//! Decodes one word: scaled max-log-MAP, and if that stalls, log-MAP.
//!
//! The word has converged when neither decoder, in turn, has a bit in doubt. Each works on sixteen windows of equal
//! length, so the data is taken to follow some steps of known zeros.

use std::sync::Arc;

use super::design::{Design, Output, parities};
use crate::bits::Bits;
use crate::codes::modern::family::{Attempt, Effort, Ending, Judge, Kind, TOO_ERASED, WordDecoder};
use crate::codes::modern::iteration::{self, Iterative};
use crate::codes::modern::scale::{Gain, in_nats};
use crate::error::Result;
use crate::kernels::lanes::{Aligned, UNITS_PER_NAT};
use crate::kernels::routing::Routing;
use crate::kernels::turbo::{Constituent, SURE, Trellis, WINDOWS};
use crate::kernels::{Isa, packing};

/// Each edge of a window costs a little gain, so a short word leaves some lanes idle.
const SHORTEST_WINDOW: usize = 96;
/// A decoder that overturns a bit by so much has no doubt of it.
const FIRM: i16 = (8.0 * UNITS_PER_NAT) as i16;
/// A CRC is tried once no more than one bit in so many is in doubt, so that noise does not get a try at every pass.
const NEARLY: usize = 64;

pub struct Tables {
    sides: [Side; 2],
    rows: usize,
    tail_steps: usize,
    /// The steps of known zeros.
    padding: usize,
    lengths: (usize, usize),
}

/// One of the two decoders.
struct Side {
    trellis: Trellis,
    /// From the word's samples to its own, from the other's outputs to its priors, and from its posteriors to the data.
    receiving: Routing,
    hearing: Routing<i16>,
    reading: Routing,
}

impl Tables {
    pub fn new(design: &Design) -> Self {
        let k = design.order.len();
        let rows = k.div_ceil(WINDOWS).max(SHORTEST_WINDOW.min(k));
        let padding = rows * WINDOWS - k;
        // The row and the lane of a step.
        let place = |step: usize| {
            if step < k { ((step + padding) % rows, (step + padding) / rows) } else { (rows + step - k, WINDOWS - 1) }
        };
        let cell = |step: usize| place(step).0 * WINDOWS + place(step).1;
        let side = |own: usize| {
            let register = &design.encoders[own];
            let trellis = Trellis::new(register.memory as usize, register.feedback, &parities(register));
            let sample = |&Output { encoder, generator, step }: &Output| {
                let register = &design.encoders[encoder];
                let (side, vector, step) =
                    match register.generators[..=generator].iter().filter(|&&taps| taps != register.feedback).count() {
                        // The first decoder has every sample of the data, and hands them on with its outputs.
                        _ if register.generators[generator] == register.feedback && step < k => {
                            (0, 0, [step, design.order[step]][encoder])
                        }
                        _ if register.generators[generator] == register.feedback => (encoder, 0, step),
                        parity => (encoder, parity, step),
                    };
                (side == own).then(|| (place(step).0 * trellis.row_vectors() + vector) * WINDOWS + place(step).1)
            };
            let steps = design.order.iter().enumerate().map(|(second, &first)| [first, second]);
            Side {
                trellis,
                receiving: Routing::new(
                    design.sent.iter().enumerate().filter_map(|(index, bit)| Some((sample(bit)?, index))),
                ),
                hearing: Routing::new(steps.clone().map(|steps| (cell(steps[own]), cell(steps[1 - own])))),
                reading: Routing::new(steps.map(|steps| (steps[0], cell(steps[own])))),
            }
        };
        Self {
            sides: [side(0), side(1)],
            rows,
            tail_steps: design.tail_steps,
            padding,
            lengths: (k, design.sent.len()),
        }
    }

    pub fn bytes(&self) -> usize {
        self.sides.iter().map(|side| side.receiving.bytes() + side.hearing.bytes() + side.reading.bytes()).sum()
    }

    pub fn scratch_bytes(&self) -> usize {
        (2 * self.sides[0].trellis.states() + 40) * self.rows * WINDOWS
    }

    /// The cells of the known zeros, in rows of so many vectors.
    fn padding_cells(&self, vectors: usize) -> impl Iterator<Item = usize> {
        let rows = self.rows;
        (0..self.padding).flat_map(move |step| {
            (0..vectors).map(move |vector| (step % rows * vectors + vector) * WINDOWS + step / rows)
        })
    }
}

pub struct Decoder {
    tables: Arc<Tables>,
    effort: Effort,
    steps: usize,
    memory: Memory,
}

struct Memory {
    /// Each decoder's samples, before they are scaled.
    channel: [Vec<i8>; 2],
    constituents: [Constituent; 2],
    scratch: Aligned<i16>,
    /// The signs of the posteriors, by cell and in order.
    signs: Vec<i8>,
    data: Vec<i8>,
}

impl Decoder {
    pub fn new(tables: Arc<Tables>, effort: Effort) -> Self {
        let constituents =
            tables.sides.each_ref().map(|side| Constituent::new(side.trellis, tables.rows, tables.tail_steps));
        let channel = [0, 1].map(|side| {
            let mut channel = vec![0; constituents[side].samples.len()];
            tables.padding_cells(tables.sides[side].trellis.row_vectors()).for_each(|cell| channel[cell] = i8::MAX);
            channel
        });
        let (cells, states) = (tables.rows * WINDOWS, tables.sides[0].trellis.states());
        let (scratch, signs, data) = (Aligned::zeros(cells * states), vec![0; cells], vec![0; cells + packing::SLACK]);
        Self { tables, effort, steps: 0, memory: Memory { channel, constituents, scratch, signs, data } }
    }
}

impl WordDecoder for Decoder {
    fn decode(&mut self, samples: &[i8], judge: Judge<'_>) -> Result<Attempt> {
        let Self { tables, effort, steps, memory } = self;
        tables
            .sides
            .iter()
            .zip(&mut memory.channel)
            .for_each(|(side, channel)| side.receiving.combine(effort.isa, samples, channel));
        let mut word = Word { tables, isa: effort.isa, memory, samples, judge, last: 0, passes: 0, calm_passes: 0 };
        iteration::decode(&mut word, effort, steps)
    }
}

struct Word<'a> {
    tables: &'a Tables,
    isa: Isa,
    memory: &'a mut Memory,
    samples: &'a [i8],
    judge: Judge<'a>,
    /// The side of the last pass.
    last: usize,
    passes: u32,
    /// How many in a row have left no doubt.
    calm_passes: u32,
}

impl Word<'_> {
    fn pass(&mut self, side: usize, exact: bool) -> (u32, bool) {
        let Memory { constituents: [first, second], scratch, .. } = &mut *self.memory;
        let (own, other) = if side == 0 { (first, second) } else { (second, first) };
        if self.passes > 0 {
            self.tables.sides[side].hearing.route(self.isa, &other.outputs, &mut own.priors);
        }
        let doubts = own.pass(self.isa, exact, FIRM, scratch);
        (self.last, self.passes) = (side, self.passes + 1);
        self.calm_passes = if doubts == 0 { self.calm_passes + 1 } else { 0 };
        let is_decoded = match self.judge {
            Some(judge) => {
                doubts as usize <= self.tables.lengths.0 / NEARLY && self.unknown_bits() == 0 && judge(&self.data())
            }
            None => self.calm_passes >= 2,
        };
        (doubts, is_decoded)
    }

    fn unknown_bits(&self) -> usize {
        self.memory.constituents[self.last].posteriors.iter().map(|&posterior| u32::from(posterior == 0)).sum::<u32>()
            as usize
    }

    fn data(&mut self) -> Bits {
        let Memory { constituents, signs, data: ordered, .. } = &mut *self.memory;
        signs
            .iter_mut()
            .zip(&*constituents[self.last].posteriors)
            .for_each(|(sign, &posterior)| *sign = (posterior >> 8) as i8);
        self.tables.sides[self.last].reading.route(self.isa, signs, ordered);
        let mut data = Bits::default();
        packing::pack(self.isa, ordered, self.tables.lengths.0, &mut data);
        data
    }
}

impl Iterative for Word<'_> {
    const KIND: Kind = Kind::Turbo;
    const STRIDE: u32 = 2;
    const MOST_QUICK: u32 = 10;

    fn work(&self) -> usize {
        8 * self.memory.scratch.len()
    }

    fn start(&mut self, exact: bool) -> bool {
        let Tables { rows, padding, lengths, .. } = *self.tables;
        let gain = if exact { Gain::of(self.samples, lengths.0) } else { Gain::usual(lengths) };
        for (constituent, channel) in self.memory.constituents.iter_mut().zip(&self.memory.channel) {
            self.isa.inlining(
                #[inline(always)]
                || gain.apply(channel, SURE, &mut constituent.samples),
            );
            constituent.start(padding / rows + 1);
        }
        (self.passes, self.calm_passes) = (0, 0);
        false
    }

    fn iterate(&mut self, exact: bool, _: bool) -> (u32, bool) {
        match self.pass(0, exact) {
            (doubts, true) => (doubts, true),
            _ => self.pass(1, exact),
        }
    }

    fn result(&mut self, _: bool, is_decoded: bool) -> (Bits, Ending) {
        let ending = match is_decoded || self.calm_passes >= 2 {
            true => Ending::Settled,
            // Noise leaves a few posteriors at zero by chance.
            false if self.unknown_bits() > self.tables.lengths.0 / 16 && self.samples.contains(&0) => TOO_ERASED,
            false => Ending::Unsettled,
        };
        (self.data(), ending)
    }

    fn likelihoods(&self, _: bool) -> Vec<f32> {
        in_nats(
            self.tables.sides[self.last].reading.route_wide(self.isa, &self.memory.constituents[self.last].posteriors),
        )
    }
}
