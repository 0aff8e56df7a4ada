//! Which outputs are sent at each step.

use crate::error::{Error, Result};

const MAX_PERIOD: usize = 1024;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Puncturing {
    outputs: usize,
    /// Per step of the period, the outputs sent, the first one highest.
    masks: Vec<u32>,
    /// The bits sent before each step of the period, and in all of it.
    sent_before: Vec<u32>,
}

impl Puncturing {
    /// Reads one row per output. No rows means that everything is sent.
    pub fn parse(rows: &[String], inputs: usize, outputs: usize) -> Result<Self> {
        if rows.is_empty() {
            return Ok(Self::none(outputs));
        }
        if rows.len() != outputs {
            return Err(Error::spec(format!("give one row per output: {outputs} rows, not {}", rows.len())));
        }
        let rows = rows.iter().map(|row| read_row(row)).collect::<Result<Vec<_>>>()?;
        if rows.iter().any(|row| row.len() != rows[0].len()) {
            return Err(Error::spec("the rows must have the same length, a column per step"));
        }
        let column = |step: usize| rows.iter().fold(0, |mask, row| mask << 1 | u32::from(row[step]));
        let masks: Vec<u32> = (0..rows[0].len()).map(column).collect();
        if let Some(step) = masks.iter().position(|mask| (mask.count_ones() as usize) < inputs) {
            return Err(Error::spec(format!(
                "column {step} sends {} bits, but each step must send at least {inputs}, \
                 or the coded length would not tell the message's",
                masks[step].count_ones()
            )));
        }
        // A pattern that leaves nothing out is written back as none, so it must be none.
        let puncturing = Self::of_masks(masks, outputs);
        Ok(if puncturing.sends_all() { Self::none(outputs) } else { puncturing })
    }

    pub fn none(outputs: usize) -> Self {
        Self::of_masks(vec![(1 << outputs) - 1], outputs)
    }

    pub fn of_masks(masks: Vec<u32>, outputs: usize) -> Self {
        let mut sent_before = vec![0];
        for (step, mask) in masks.iter().enumerate() {
            sent_before.push(sent_before[step] + mask.count_ones());
        }
        Self { outputs, masks, sent_before }
    }

    /// The rows as a spec holds them.
    pub fn rows(&self) -> Vec<String> {
        let row = |place: usize| self.masks.iter().map(|mask| if mask >> place & 1 == 1 { '1' } else { '0' }).collect();
        if self.sends_all() { Vec::new() } else { (0..self.outputs).rev().map(row).collect() }
    }

    pub fn sends_all(&self) -> bool {
        self.sent_per_period() == self.period() * self.outputs
    }

    /// In steps.
    pub fn period(&self) -> usize {
        self.masks.len()
    }

    pub fn sent_per_period(&self) -> usize {
        self.sent_before[self.period()] as usize
    }

    /// The outputs sent at a step, the first one highest.
    #[inline]
    pub fn mask(&self, step: u64) -> u32 {
        self.masks[(step % self.period() as u64) as usize]
    }

    /// The places in a branch's output of the bits sent at a step, in the order sent.
    pub fn places(&self, step: u64) -> impl Iterator<Item = usize> + use<> {
        let mask = self.mask(step);
        (0..self.outputs).rev().filter(move |place| mask >> place & 1 == 1)
    }

    /// The bits sent in the first `steps` steps.
    pub fn sent(&self, steps: u64) -> u64 {
        let period = self.period() as u64;
        if period == 1 {
            return steps * self.sent_per_period() as u64;
        }
        steps / period * self.sent_per_period() as u64 + u64::from(self.sent_before[(steps % period) as usize])
    }

    /// The steps that `samples` samples complete or begin.
    pub fn steps_reached(&self, samples: u64) -> u64 {
        samples.checked_sub(1).map_or(0, |last| self.steps_within(last) + 1)
    }

    /// The steps that `samples` samples complete.
    pub fn steps_within(&self, samples: u64) -> u64 {
        let per_period = self.sent_per_period() as u64;
        let rest = self.sent_before.partition_point(|&sent| u64::from(sent) <= samples % per_period) - 1;
        samples / per_period * self.period() as u64 + rest as u64
    }
}

fn read_row(text: &str) -> Result<Vec<bool>> {
    let digits = text.chars().filter(|&c| !c.is_whitespace() && !",_".contains(c)).take(MAX_PERIOD + 1);
    let row = digits.map(|c| c.to_digit(2).map(|bit| bit == 1)).collect::<Option<Vec<_>>>();
    row.filter(|row| (1..=MAX_PERIOD).contains(&row.len()))
        .ok_or_else(|| Error::spec(format!("a row is from 1 to {MAX_PERIOD} digits, 1 for sent and 0 for left out")))
}
