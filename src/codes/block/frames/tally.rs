//! Counts and lists blocks as they are decoded.

use std::ops::Range;

use super::spending::Spending;
use crate::codes::block::BlockCode;
use crate::codes::codec::{DecodeOptions, Listing};
use crate::codes::report::{BlockReport, Decoded, Status};
use crate::codes::trust::Trust;
use crate::error::Result;

#[derive(Clone, Copy)]
pub struct Failure {
    pub block: u64,
    pub erasures: usize,
    /// How much output came before the block's frame.
    pub good_bits: usize,
}

pub struct Tally<'a> {
    pub options: &'a DecodeOptions,
    pub spending: &'a mut Spending,
    pub failure: &'a mut Option<Failure>,
    pub out: &'a mut Decoded,
}

impl Tally<'_> {
    #[inline]
    pub fn decoded(&mut self, index: u64, positions: impl ExactSizeIterator<Item = u64>) -> Result<()> {
        self.out.decoded_blocks += 1;
        self.out.corrected += positions.len() as u64;
        if positions.len() == 0 || self.options.listing != Listing::Damaged {
            return Ok(());
        }
        self.list(BlockReport::new(index, Status::Corrected, positions.collect()))
    }

    pub fn failed(&mut self, failure: Failure) -> Result<()> {
        self.out.decoded_blocks += 1;
        self.out.failed_blocks += 1;
        if !self.options.allow_partial {
            self.failure.get_or_insert(failure);
        }
        if self.options.listing == Listing::Nothing {
            return Ok(());
        }
        self.list(BlockReport::new(failure.block, Status::Failed, Vec::new()))
    }

    /// Marks message `symbols` of word `index` of the frame whose message starts at bit `start` of the output.
    pub fn mark(&mut self, code: &BlockCode, (start, index): (usize, usize), symbols: Range<usize>, trust: Trust) {
        if self.out.marks.is_some() && trust < Trust::Sound {
            let bits = symbols.map(|symbol| start + (symbol * code.depth + index) * code.width);
            bits.for_each(|at| self.out.mark(at..at + code.width, trust));
        }
    }

    fn list(&mut self, report: BlockReport) -> Result<()> {
        self.spending.report(report_bytes(&report))?;
        self.out.blocks.push(report);
        Ok(())
    }
}

pub fn report_bytes(report: &BlockReport) -> usize {
    size_of::<BlockReport>() + 12 * report.positions.len()
}
