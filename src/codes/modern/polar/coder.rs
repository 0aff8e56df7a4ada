//! Encodes and decodes one word. With a CRC, a list is tried only if a single path fails it.

use std::sync::Arc;

use super::design::Design;
use crate::bits::{BitSlice, Bits};
use crate::codes::codec::Algorithm;
use crate::codes::modern::family::{Attempt, Effort, Ending, Judge, WordDecoder, WordEncoder};
use crate::error::Result;
use crate::kernels::polar::{Paths, Tree, transform};
use crate::kernels::routing::Routing;
use crate::kernels::{Isa, packing};

pub struct Tables {
    pub design: Design,
    pub tree: Tree,
    /// Between the data and the inputs, and between the outputs and the bits sent.
    placing: Routing,
    reading: Routing,
    sending: Routing,
    receiving: Routing,
    /// Each parity bit's input, and those that it is the sum of.
    sums: Vec<(usize, Vec<usize>)>,
}

impl Tables {
    pub fn new(design: Design) -> Self {
        let (data, sent) = (design.data.iter().copied(), design.sent.iter().copied());
        let sum = |&parity: &usize| {
            (parity, data.clone().filter(|&input| input < parity && input % 5 == parity % 5).collect())
        };
        Self {
            tree: Tree::new(&design.is_free()),
            placing: Routing::new(data.clone().zip(0..)),
            reading: Routing::new(data.clone().enumerate()),
            sending: Routing::new(sent.clone().enumerate()),
            receiving: Routing::new(sent.zip(0..)),
            sums: design.parity.iter().map(sum).collect(),
            design,
        }
    }

    pub fn bytes(&self) -> usize {
        let routings = [&self.placing, &self.reading, &self.sending, &self.receiving].map(Routing::bytes);
        routings.iter().sum::<usize>() + 18 * self.design.n + 8 * self.design.sent.len()
    }

    fn unpacked(&self) -> Vec<i8> {
        vec![0; self.design.n.max(self.design.sent.len()) + packing::SLACK]
    }
}

pub struct Encoder {
    tables: Arc<Tables>,
    isa: Isa,
    /// The frozen inputs are never written.
    inputs: Vec<i8>,
    from: Vec<i8>,
    to: Vec<i8>,
    words: Vec<u64>,
}

impl Encoder {
    pub fn new(tables: Arc<Tables>, isa: Isa) -> Self {
        Self {
            inputs: tables.unpacked(),
            from: tables.unpacked(),
            to: tables.unpacked(),
            words: Vec::new(),
            tables,
            isa,
        }
    }
}

impl WordEncoder for Encoder {
    fn encode(&mut self, data: BitSlice<'_>, out: &mut Bits) {
        let Tables { design, placing, sending, sums, .. } = &*self.tables;
        packing::unpack(self.isa, data, &mut self.from);
        placing.route(self.isa, &self.from, &mut self.inputs);
        for (parity, terms) in sums {
            self.inputs[*parity] = terms.iter().fold(0, |sum, &input| sum ^ self.inputs[input]);
        }
        transform(self.isa, design.n, &self.inputs, &mut self.words, &mut self.from);
        sending.route(self.isa, &self.from, &mut self.to);
        packing::pack(self.isa, &self.to, design.sent.len(), out);
    }
}

pub struct Decoder {
    tables: Arc<Tables>,
    effort: Effort,
    /// The samples by output.
    channel: Vec<i8>,
    /// One path, and the list.
    paths: [Option<Paths>; 2],
    word: Vec<i8>,
    inputs: Vec<i8>,
    words: Vec<u64>,
}

impl Decoder {
    pub fn new(tables: Arc<Tables>, effort: Effort) -> Self {
        let mut channel = vec![0; tables.design.n];
        tables.design.shortened.iter().for_each(|&output| channel[output] = i8::MIN);
        Self {
            channel,
            paths: [None, None],
            word: tables.unpacked(),
            inputs: tables.unpacked(),
            words: Vec::new(),
            tables,
            effort,
        }
    }

    /// The data of the likeliest path that passes, or else of the likeliest; whether it passed; and whether it is a guess.
    fn search(&mut self, count: usize, judge: Judge<'_>) -> (Bits, bool, bool) {
        let (Tables { design, tree, reading, sums, .. }, isa) = (&*self.tables, self.effort.isa);
        let paths = self.paths[usize::from(count > 1)].get_or_insert_with(|| Paths::new(tree, count));
        paths.decode(isa, tree, &self.channel);
        let ((ranking, is_tied), mut likeliest) = (paths.ranking(), None);
        for path in ranking {
            paths.word(isa, path, &mut self.word[..design.n]);
            transform(isa, design.n, &self.word, &mut self.words, &mut self.inputs);
            let holds = |(parity, terms): &(usize, Vec<usize>)| {
                terms.iter().fold(self.inputs[*parity], |sum, &input| sum ^ self.inputs[input]) == 0
            };
            let mut data = Bits::default();
            reading.route(isa, &self.inputs, &mut self.word);
            packing::pack(isa, &self.word, design.data.len(), &mut data);
            if sums.iter().all(holds) && judge.is_none_or(|judge| judge(&data)) {
                return (data, true, is_tied);
            }
            likeliest.get_or_insert(data);
        }
        (likeliest.unwrap_or_default(), false, is_tied)
    }
}

impl WordDecoder for Decoder {
    fn decode(&mut self, samples: &[i8], judge: Judge<'_>) -> Result<Attempt> {
        self.tables.receiving.combine(self.effort.isa, samples, &mut self.channel);
        let list_size = self.effort.list_size;
        let quick = (judge.is_some() && list_size > 1).then(|| self.search(1, judge));
        let (data, passed, is_tied) = match quick {
            Some(found @ (_, true, false)) => found,
            _ => {
                self.effort.budget.pace(0, self.channel.len() * list_size)?;
                self.search(list_size, judge)
            }
        };
        // Where a CRC chooses, a tie matters only if it made the zero word, which passes most.
        let is_guess = is_tied && (judge.is_none() || data.bytes().iter().all(|&byte| byte == 0));
        let ending = match passed {
            false => Ending::Failed("fails its CRC"),
            true if is_guess => Ending::Failed("has too much damage: another word fits it as well"),
            true => Ending::Settled,
        };
        Ok(Attempt {
            data,
            ending,
            algorithm: Algorithm::SuccessiveCancellation,
            iterations: 0,
            progress: Vec::new(),
            likelihoods: Vec::new(),
        })
    }
}
