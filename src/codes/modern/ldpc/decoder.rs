//! Decodes one word: offset min-sum in 8 bits, and if that stalls, min* in 16.

use std::sync::Arc;

use super::layout::Layout;
use super::matrix::Matrix;
use crate::bits::Bits;
use crate::codes::modern::family::{Attempt, Effort, Ending, Judge, Kind, TOO_ERASED, WordDecoder};
use crate::codes::modern::iteration::{self, Iterative};
use crate::codes::modern::scale::{self, Gain};
use crate::error::Result;
use crate::kernels::ldpc::{Beliefs, Posterior, Schedule};
use crate::kernels::routing::Routing;
use crate::kernels::{Isa, packing};

/// The largest ratio of a sample in 16 bits, and that of a bit that is known.
const LOUDEST: i16 = 4000;
const KNOWN: i16 = 16_000;

pub struct Tables {
    schedule: Schedule,
    /// From the samples to the cells, and from those to the data.
    receiving: Routing,
    reading: Routing,
    /// The cells of the shortened bits, and of those that no check in use has.
    known: Vec<usize>,
    idle: Vec<usize>,
    lengths: (usize, usize),
    offset: i8,
}

impl Tables {
    pub fn new(matrix: &Matrix, layout: &Layout) -> Self {
        let mut is_heard = vec![false; matrix.columns];
        let heard = layout.sent.iter().chain(&layout.data).chain(&layout.shortened);
        heard.for_each(|&position| is_heard[matrix.place(position).0] = true);
        // A layer with a column of its own that is never sent can always be satisfied, and says nothing.
        let degrees = matrix.column_degrees();
        let is_idle = |column: usize| !is_heard[column] && degrees[column] == 1 && !matrix.accumulates;
        let layers =
            matrix.layers.iter().filter(|layer| !layer.iter().any(|circulant| is_idle(circulant.column as usize)));
        let layers: Vec<_> = layers.map(Vec::as_slice).collect();
        layers.iter().copied().flatten().for_each(|circulant| is_heard[circulant.column as usize] = true);
        let schedule = Schedule::new(matrix.size, matrix.columns, &layers, matrix.broken());
        let cell = |&position: &usize| {
            let (column, bit) = matrix.place(position);
            schedule.cell(column, bit)
        };
        let idle = (0..matrix.length()).filter(|&position| !is_heard[matrix.place(position).0]);
        let lengths = (layout.data.len(), layout.sent_bits());
        Self {
            receiving: Routing::new(layout.sent.iter().map(cell).zip(0..)),
            reading: Routing::new(layout.data.iter().map(cell).enumerate()),
            known: layout.shortened.iter().map(cell).collect(),
            idle: idle.map(|position| cell(&position)).collect(),
            offset: offset(lengths),
            lengths,
            schedule,
        }
    }

    pub fn bytes(&self) -> usize {
        self.schedule.bytes() + self.receiving.bytes() + self.reading.bytes() + 8 * (self.known.len() + self.idle.len())
    }

    pub fn scratch_bytes(&self) -> usize {
        3 * self.schedule.work() + 4 * self.schedule.cells() + 3 * self.lengths.0
    }
}

/// What min-sum takes from each message: a third of a nat, or less at rates whose messages are hardly more than that.
fn offset(lengths: (usize, usize)) -> i8 {
    let share = (0.33 / scale::usual_nats(lengths)).min(0.16);
    (share * f32::from(scale::level(lengths))).round().max(1.0) as i8
}

pub struct Decoder {
    tables: Arc<Tables>,
    effort: Effort,
    steps: usize,
    memory: Memory,
}

struct Memory {
    /// The samples by cell.
    channel: Vec<i8>,
    quick: Beliefs<i8>,
    exact: Option<Beliefs<i16>>,
    data: Vec<i8>,
}

impl Decoder {
    pub fn new(tables: Arc<Tables>, effort: Effort) -> Self {
        let mut channel = vec![0; tables.schedule.cells()];
        tables.known.iter().chain(&tables.idle).for_each(|&cell| channel[cell] = i8::MAX);
        let data = vec![0; tables.lengths.0 + packing::SLACK];
        Self {
            memory: Memory { channel, quick: tables.schedule.beliefs(), exact: None, data },
            tables,
            effort,
            steps: 0,
        }
    }
}

impl WordDecoder for Decoder {
    fn decode(&mut self, samples: &[i8], _: Judge<'_>) -> Result<Attempt> {
        let Self { tables, effort, steps, memory } = self;
        tables.receiving.combine(effort.isa, samples, &mut memory.channel);
        iteration::decode(&mut Word { tables, isa: effort.isa, memory, samples }, effort, steps)
    }
}

struct Word<'a> {
    tables: &'a Tables,
    isa: Isa,
    memory: &'a mut Memory,
    samples: &'a [i8],
}

impl Word<'_> {
    /// The checks unsatisfied, and whether the posteriors are a word of the code as it is shortened.
    fn judge<T: Posterior>(&self, beliefs: &Beliefs<T>, counted: bool) -> (u32, bool) {
        let Tables { schedule, known, .. } = self.tables;
        let left = schedule.unsatisfied(self.isa, beliefs, if counted { u32::MAX } else { 1 });
        let holds_known = || known.iter().all(|&cell| beliefs.posteriors[cell].into() > 0);
        (left, left == 0 && !schedule.has_unknown(self.isa, beliefs) && holds_known())
    }

    fn state(&self, exact: bool, counted: bool) -> (u32, bool) {
        match self.memory.exact.as_ref().filter(|_| exact) {
            Some(beliefs) => self.judge(beliefs, counted),
            None => self.judge(&self.memory.quick, counted),
        }
    }
}

impl Iterative for Word<'_> {
    const KIND: Kind = Kind::Ldpc;
    const STRIDE: u32 = 4;
    const MOST_QUICK: u32 = 24;

    fn work(&self) -> usize {
        self.tables.schedule.work()
    }

    fn start(&mut self, exact: bool) -> bool {
        let (Tables { schedule, known, lengths, .. }, memory) = (self.tables, &mut *self.memory);
        if exact {
            let (beliefs, gain) =
                (memory.exact.get_or_insert_with(|| schedule.beliefs()), Gain::of(self.samples, lengths.0));
            self.isa.inlining(
                #[inline(always)]
                || gain.apply(&memory.channel, LOUDEST, &mut beliefs.posteriors),
            );
            known.iter().for_each(|&cell| beliefs.posteriors[cell] = KNOWN);
            schedule.start(beliefs);
        } else {
            memory.quick.posteriors.copy_from_slice(&memory.channel);
            schedule.start(&mut memory.quick);
        }
        self.state(exact, false).1
    }

    fn iterate(&mut self, exact: bool, counted: bool) -> (u32, bool) {
        match self.memory.exact.as_mut().filter(|_| exact) {
            Some(beliefs) => self.tables.schedule.min_star(self.isa, beliefs),
            None => self.tables.schedule.min_sum(self.isa, &mut self.memory.quick, self.tables.offset),
        }
        self.state(exact, counted)
    }

    fn result(&mut self, exact: bool, is_decoded: bool) -> (Bits, Ending) {
        let ending = match is_decoded {
            true => Ending::Settled,
            false if self.state(exact, false).0 == 0 => TOO_ERASED,
            false => Ending::Failed("has too much damage: it does not satisfy its checks"),
        };
        let Memory { quick, exact: beliefs, data: signs, .. } = &mut *self.memory;
        if let Some(beliefs) = beliefs.as_ref().filter(|_| exact) {
            quick
                .posteriors
                .iter_mut()
                .zip(&*beliefs.posteriors)
                .for_each(|(sign, &posterior)| *sign = (posterior >> 8) as i8);
        }
        self.tables.reading.route(self.isa, &quick.posteriors, signs);
        let mut data = Bits::default();
        packing::pack(self.isa, signs, self.tables.lengths.0, &mut data);
        (data, ending)
    }

    fn likelihoods(&self, exact: bool) -> Vec<f32> {
        let Tables { reading, lengths, .. } = self.tables;
        match self.memory.exact.as_ref().filter(|_| exact) {
            Some(beliefs) => scale::in_nats(reading.route_wide(self.isa, &beliefs.posteriors)),
            // `result` has left the posteriors there.
            None => self.memory.data[..lengths.0]
                .iter()
                .map(|&value| f32::from(value) * Gain::usual(*lengths).nats())
                .collect(),
        }
    }
}
