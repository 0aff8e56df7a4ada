//! Encodes one word: puts the data in its columns, runs the program, and takes out what is sent.

use std::sync::Arc;

use super::layout::Layout;
use super::matrix::Matrix;
use super::program::Program;
use super::solving::Solution;
use crate::bits::{BitSlice, Bits};
use crate::budget::Budget;
use crate::codes::modern::family::WordEncoder;
use crate::error::Result;
use crate::kernels::routing::Routing;
use crate::kernels::{Isa, packing};

pub struct Tables {
    placing: Routing,
    /// The columns that the program takes as given.
    given: usize,
    program: Program,
    /// The cell of each parity bit, and the bits of the data that it is the sum of.
    dense: Vec<(usize, Vec<u64>)>,
    sending: Routing,
    sent_bits: usize,
}

impl Tables {
    pub fn new(matrix: &Matrix, solution: Solution, layout: &Layout, budget: &Budget) -> Result<Self> {
        let Solution { message, mut program, dense } = solution;
        let mut is_sent = vec![false; matrix.columns];
        layout.sent.iter().for_each(|&position| is_sent[matrix.place(position).0] = true);
        program.prune(is_sent);
        let cell = |position: usize| {
            let (column, bit) = matrix.place(position);
            column * program.stride() + bit
        };
        let of_data = |(position, row): (usize, Bits)| {
            budget.pace(position, layout.data.len())?;
            Ok((cell(position), words(layout.data.iter().map(|&at| row.get(at)).collect::<Bits>().as_slice())))
        };
        Ok(Self {
            placing: Routing::new(layout.data.iter().map(|&position| cell(position)).zip(0..)),
            given: if dense.is_empty() { message.len() / matrix.size } else { 0 },
            dense: dense.into_iter().map(of_data).collect::<Result<_>>()?,
            sending: Routing::new(layout.sent.iter().map(|&position| cell(position)).enumerate()),
            sent_bits: layout.sent_bits(),
            program,
        })
    }

    pub fn bytes(&self) -> usize {
        let dense: usize = self.dense.iter().map(|(_, row)| 32 + size_of_val(&row[..])).sum();
        self.placing.bytes() + self.program.table_bytes() + dense + self.sending.bytes()
    }

    pub fn scratch_bytes(&self) -> usize {
        self.program.slots * self.program.stride() + 2 * self.sent_bits
    }
}

pub struct Encoder {
    tables: Arc<Tables>,
    isa: Isa,
    data: Vec<i8>,
    memory: Vec<i8>,
    sent: Vec<i8>,
}

impl Encoder {
    pub fn new(tables: Arc<Tables>, isa: Isa) -> Self {
        let (memory, sent) = (tables.program.memory(), vec![0; tables.sent_bits + packing::SLACK]);
        Self { tables, isa, data: Vec::new(), memory, sent }
    }
}

impl WordEncoder for Encoder {
    fn encode(&mut self, data: BitSlice<'_>, out: &mut Bits) {
        let Tables { placing, given, program, dense, sending, sent_bits } = &*self.tables;
        self.data.resize(data.len() + packing::SLACK, 0);
        packing::unpack(self.isa, data, &mut self.data);
        placing.route(self.isa, &self.data, &mut self.memory);
        (0..*given).for_each(|column| program.double(&mut self.memory, column));
        program.run(self.isa, &mut self.memory);
        if !dense.is_empty() {
            let data = words(data);
            for (cell, row) in dense {
                let sum = row.iter().zip(&data).fold(0, |sum, (row, data)| sum ^ row & data);
                self.memory[*cell] = -((sum.count_ones() % 2) as i8);
            }
        }
        sending.route(self.isa, &self.memory, &mut self.sent);
        packing::pack(self.isa, &self.sent, *sent_bits, out);
    }
}

fn words(bits: BitSlice<'_>) -> Vec<u64> {
    bits.words().map(|(word, _)| word).collect()
}
