//! An encoder's steps, each on whole columns of circulants.
//!
//! A column lies in a *slot* as unpacked bits, twice over, so that any rotation of it is one stretch of memory.

use crate::bits::Bits;
use crate::kernels::Isa;
use crate::kernels::packing::{self, Circulants};

/// The bits summed at a time.
const TILE: usize = 128;

#[derive(Clone)]
pub enum Step {
    /// Bit i of the target is the sum of the terms' bits i + shift. A term is a slot and a shift.
    Sum { target: usize, terms: Vec<(usize, usize)> },
    /// Each target is the sum of the sources, each times a circulant.
    Products { targets: Vec<usize>, sources: Vec<usize>, factors: Vec<Circulants> },
    /// Bit i of the target is the sum of the source's bits before i.
    RunningSum { target: usize, source: usize },
}

pub struct Program {
    pub size: usize,
    pub slots: usize,
    pub steps: Vec<Step>,
}

impl Program {
    pub fn stride(&self) -> usize {
        2 * self.size + if self.size <= 32 { packing::SLACK } else { TILE }
    }

    pub fn memory(&self) -> Vec<i8> {
        vec![0; self.slots * self.stride()]
    }

    pub fn table_bytes(&self) -> usize {
        let bytes = |step: &Step| match step {
            Step::Sum { terms, .. } => size_of_val(&terms[..]),
            Step::Products { targets, sources, .. } => Circulants::bytes(self.size, targets.len() * sources.len()),
            Step::RunningSum { .. } => 0,
        };
        size_of_val(&self.steps[..]) + self.steps.iter().map(bytes).sum::<usize>()
    }

    /// Drops the steps on which no slot that `is_needed` depends.
    pub fn prune(&mut self, mut is_needed: Vec<bool>) {
        is_needed.resize(self.slots, false);
        self.steps.reverse();
        self.steps.retain(|step| {
            let (targets, sources) = match step {
                Step::Sum { target, terms } => (vec![*target], terms.iter().map(|&(slot, _)| slot).collect()),
                Step::Products { targets, sources, .. } => (targets.clone(), sources.clone()),
                Step::RunningSum { target, source } => (vec![*target], vec![*source]),
            };
            let is_kept = targets.into_iter().fold(false, |any, target| any | std::mem::take(&mut is_needed[target]));
            sources.into_iter().for_each(|source| is_needed[source] |= is_kept);
            is_kept
        });
        self.steps.reverse();
    }

    /// Follows a slot's bits with their copy.
    #[inline(always)]
    pub fn double(&self, memory: &mut [i8], slot: usize) {
        let start = slot * self.stride();
        memory.copy_within(start..start + self.size, start + self.size);
    }

    pub fn packed(&self, isa: Isa, memory: &[i8], slot: usize) -> Bits {
        let mut bits = Bits::default();
        packing::pack(isa, &memory[slot * self.stride()..], self.size, &mut bits);
        bits
    }

    pub fn run(&self, isa: Isa, memory: &mut [i8]) {
        for step in &self.steps {
            match step {
                Step::Sum { target, terms } => isa.inlining(
                    #[inline(always)]
                    || self.sum(memory, *target, terms),
                ),
                Step::Products { targets, sources, factors } => {
                    let mut blocks = Vec::with_capacity(sources.len() * self.size.div_ceil(64) + 1);
                    Circulants::gather(
                        isa,
                        self.size,
                        sources.iter().map(|slot| &memory[slot * self.stride()..]),
                        &mut blocks,
                    );
                    for (&target, factors) in targets.iter().zip(factors) {
                        factors.multiply(isa, &blocks, &mut memory[target * self.stride()..]);
                        self.double(memory, target);
                    }
                }
                &Step::RunningSum { target, source } => {
                    let mut sum = 0;
                    for bit in 0..self.size {
                        memory[target * self.stride() + bit] = sum;
                        sum ^= memory[source * self.stride() + bit];
                    }
                    self.double(memory, target);
                }
            }
        }
    }

    /// The target may be among the terms, unshifted.
    #[inline(always)]
    fn sum(&self, memory: &mut [i8], target: usize, terms: &[(usize, usize)]) {
        if self.size <= 32 {
            self.sum_by::<32>(memory, target, terms)
        } else {
            self.sum_by::<TILE>(memory, target, terms)
        }
    }

    #[inline(always)]
    fn sum_by<const N: usize>(&self, memory: &mut [i8], target: usize, terms: &[(usize, usize)]) {
        let stride = self.stride();
        for first in (0..self.size).step_by(N) {
            let mut sum = [0; N];
            for &(slot, shift) in terms {
                let term = &memory[slot * stride + shift + first..][..N];
                sum.iter_mut().zip(term).for_each(|(sum, bit)| *sum ^= bit);
            }
            memory[target * stride + first..][..N].copy_from_slice(&sum);
        }
        self.double(memory, target);
    }
}
