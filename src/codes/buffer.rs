//! Samples that a decoder keeps between pushes, in the form in which they came.

use std::sync::Arc;

use super::samples::{Samples, by_mask, negate_floats};
use crate::bits::{Bits, reversed_bytes};
use crate::error::Result;

#[derive(Clone, Debug, PartialEq)]
pub enum SampleBuffer {
    Hard(Bits),
    I8(Vec<i8>),
    F32(Vec<f32>),
}

impl Default for SampleBuffer {
    fn default() -> Self {
        Self::Hard(Bits::default())
    }
}

impl SampleBuffer {
    pub fn samples(&self) -> Samples<'_> {
        match self {
            Self::Hard(bits) => Samples::Hard(bits.as_slice()),
            Self::I8(values) => Samples::I8(values),
            Self::F32(values) => Samples::F32(values),
        }
    }

    pub fn len(&self) -> usize {
        self.samples().len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// An empty buffer takes the form of what comes; mixed forms become floats.
    pub fn append(&mut self, samples: Samples<'_>) {
        let empty = self.is_empty();
        match (&mut *self, samples) {
            _ if samples.is_empty() => {}
            (Self::Hard(bits), Samples::Hard(more)) => bits.append(more),
            (Self::I8(values), Samples::I8(more)) => values.extend_from_slice(more),
            (Self::F32(values), Samples::F32(more)) => values.extend_from_slice(more),
            _ if empty => *self = samples.into(),
            (Self::F32(values), _) => samples.append_soft(values),
            _ => {
                let mut values = Vec::new();
                self.samples().append_soft(&mut values);
                samples.append_soft(&mut values);
                *self = Self::F32(values);
            }
        }
    }

    /// Hands `take` the whole frames that `samples` complete or hold, and keeps the rest until more come.
    pub fn in_frames(
        &mut self,
        frame: usize,
        mut samples: Samples<'_>,
        mut take: impl FnMut(Samples<'_>) -> Result<()>,
    ) -> Result<()> {
        if !self.is_empty() {
            let head;
            (head, samples) = samples.split_at(samples.len().min(frame - self.len()));
            self.append(head);
            if self.len() == frame {
                take(std::mem::take(self).samples())?;
            }
        }
        let (whole, rest) = samples.split_at(samples.len() / frame * frame);
        if !whole.is_empty() {
            take(whole)?;
        }
        self.append(rest);
        Ok(())
    }

    /// The signs as bits.
    pub fn into_hard(self) -> Bits {
        if let Self::Hard(bits) = self {
            return bits;
        }
        let mut bits = Bits::default();
        self.samples().append_hard(&mut bits);
        bits
    }

    pub fn into_soft(self) -> Vec<f32> {
        if let Self::F32(values) = self {
            return values;
        }
        let mut values = Vec::new();
        self.samples().append_soft(&mut values);
        values
    }

    pub fn drop_front(&mut self, count: usize) {
        match self {
            Self::Hard(bits) => bits.drop_front(count),
            Self::I8(values) => drop(values.drain(..count)),
            Self::F32(values) => drop(values.drain(..count)),
        }
    }

    /// Reverses each eight samples. There are no more.
    pub fn reverse_bytes(&mut self) {
        match self {
            Self::Hard(bits) => *bits = reversed_bytes(bits.bytes()).into(),
            Self::I8(values) => values.chunks_mut(8).for_each(<[i8]>::reverse),
            Self::F32(values) => values.chunks_mut(8).for_each(<[f32]>::reverse),
        }
    }

    /// Makes the faintest of samples of each erasure, with the sign that it kept.
    pub fn guess_erasures(&mut self) {
        match self {
            Self::Hard(_) => {}
            Self::I8(values) => values.iter_mut().filter(|value| **value == 0).for_each(|value| *value = 1),
            Self::F32(values) => values
                .iter_mut()
                .filter(|value| **value == 0.0)
                .for_each(|value| *value = f32::MIN_POSITIVE.copysign(*value)),
        }
    }

    /// Negates the samples whose bit of `mask` is 1.
    pub fn negate_where(&mut self, mask: &[u8]) {
        match self {
            Self::Hard(bits) => bits.xor(mask),
            Self::I8(values) => by_mask(values, mask, |value, flip| (value ^ flip).saturating_sub(flip)),
            Self::F32(values) => negate_floats(values, mask),
        }
    }

    pub fn negate(&mut self) {
        match self {
            Self::Hard(bits) => bits.invert(),
            Self::I8(values) => values.iter_mut().for_each(|value| *value = value.saturating_neg()),
            Self::F32(values) => values.iter_mut().for_each(|value| *value = -*value),
        }
    }
}

impl From<Samples<'_>> for SampleBuffer {
    fn from(samples: Samples<'_>) -> Self {
        match samples {
            Samples::Hard(bits) => Self::Hard(bits.to_bits()),
            Samples::I8(values) => Self::I8(values.to_vec()),
            Samples::F32(_) | Samples::U8(_) | Samples::I16(_) => {
                let mut values = Vec::new();
                samples.append_soft(&mut values);
                Self::F32(values)
            }
        }
    }
}

/// Zeroes the samples at listed positions as they pass.
#[derive(Clone)]
pub struct Eraser {
    positions: Arc<[u64]>,
    passed: u64,
}

impl Eraser {
    /// Samples copied at a time.
    const PIECE: usize = 1 << 16;

    pub fn new(positions: Arc<[u64]>) -> Self {
        Self { positions, passed: 0 }
    }

    /// With any erasure listed, every sample comes out soft.
    pub fn pass(&mut self, samples: Samples<'_>, mut take: impl FnMut(Samples<'_>) -> Result<()>) -> Result<()> {
        if self.positions.is_empty() {
            return take(samples);
        }
        for piece in samples.chunks(Self::PIECE) {
            let mut soft = Vec::with_capacity(piece.len());
            piece.append_soft(&mut soft);
            let (start, end) = (self.passed, self.passed + piece.len() as u64);
            let from_start = &self.positions[self.positions.partition_point(|&position| position < start)..];
            from_start.iter().take_while(|&&at| at < end).for_each(|at| soft[(at - start) as usize] = 0.0);
            self.passed = end;
            take(Samples::F32(&soft))?;
        }
        Ok(())
    }
}
