//! Received samples, in the form in which they came.

mod reader;

use std::array::from_fn;
use std::cell::Cell;
use std::ops::Range;
use std::sync::LazyLock;

pub use self::reader::{SampleFormat, SampleReader};
use crate::bits::{BitSlice, Bits};
use crate::kernels::{self, Isa};

/// Samples converted at a time: several of a trellis decoder's windows, and few enough to stay in the cache.
const PIECE_SAMPLES: usize = 1 << 16;

/// One sample per coded bit. A soft sample is positive for 0, negative for 1 and zero for an erasure, at any scale.
#[derive(Clone, Copy)]
pub enum Samples<'a> {
    Hard(BitSlice<'a>),
    I8(&'a [i8]),
    /// Finite values.
    F32(&'a [f32]),
    /// These two are the caller's own bytes. They stand for floats, which are made only where they are needed.
    U8(&'a [u8]),
    I16(&'a [[u8; 2]]),
}

pub fn of_u8(byte: u8) -> f32 {
    127.5 - f32::from(byte)
}

pub fn of_i16(bytes: [u8; 2]) -> f32 {
    i16::from_le_bytes(bytes).into()
}

impl Samples<'_> {
    pub fn len(self) -> usize {
        match self {
            Self::Hard(bits) => bits.len(),
            Self::I8(values) => values.len(),
            Self::F32(values) => values.len(),
            Self::U8(values) => values.len(),
            Self::I16(values) => values.len(),
        }
    }

    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    pub fn slice(self, range: Range<usize>) -> Self {
        match self {
            Self::Hard(bits) => Self::Hard(bits.slice(range)),
            Self::I8(values) => Self::I8(&values[range]),
            Self::F32(values) => Self::F32(&values[range]),
            Self::U8(values) => Self::U8(&values[range]),
            Self::I16(values) => Self::I16(&values[range]),
        }
    }

    pub fn split_at(self, at: usize) -> (Self, Self) {
        (self.slice(0..at), self.slice(at..self.len()))
    }

    /// How many samples are erasures.
    pub fn erased(self) -> usize {
        match self {
            Self::Hard(_) | Self::U8(_) => 0,
            Self::I16(values) => values.iter().filter(|&&value| value == [0; 2]).count(),
            Self::I8(values) => values.iter().filter(|&&value| value == 0).count(),
            Self::F32(values) => values.iter().filter(|&&value| value == 0.0).count(),
        }
    }

    /// Runs of `size` samples, the last one shorter.
    pub fn chunks(self, size: usize) -> impl Iterator<Item = Self> {
        (0..self.len()).step_by(size).map(move |at| self.slice(at..self.len().min(at + size)))
    }

    /// Appends the samples as numbers, hard bits as ±1.
    pub fn append_soft(self, out: &mut Vec<f32>) {
        match self {
            Self::Hard(bits) => negate_floats(grown(out, bits.len()), bits.to_bits().bytes()),
            Self::I8(values) => out.extend(values.iter().map(|&value| f32::from(value))),
            Self::F32(values) => out.extend_from_slice(values),
            Self::U8(values) => convert(Isa::best(), values, of_u8, grown(out, values.len())),
            Self::I16(values) => convert(Isa::best(), values, of_i16, grown(out, values.len())),
        }
    }

    /// As 8-bit values, of which those that are not erased have the mean magnitude `level`. Gives that of all before.
    pub fn quantise(self, isa: Isa, level: u8, out: &mut [i8]) -> f32 {
        match self {
            Self::I8(values) => kernels::samples::quantise_i8(isa, values, level, out),
            Self::F32(values) => kernels::samples::quantise_f32(isa, values, level, out),
            Self::U8(values) => as_floats(isa, values, of_u8, |values| Samples::F32(values).quantise(isa, level, out)),
            Self::I16(values) => {
                as_floats(isa, values, of_i16, |values| Samples::F32(values).quantise(isa, level, out))
            }
            Self::Hard(bits) => {
                let (whole, rest) = bits.split_at(bits.len() / 64 * 64);
                let moved = whole.as_bytes().is_none().then(|| whole.to_bits());
                kernels::packing::unpack(isa, moved.as_ref().map_or(whole, Bits::as_slice), out);
                out[whole.len()..].iter_mut().zip(rest.iter()).for_each(|(out, bit)| *out = -i8::from(bit));
                out.iter_mut().for_each(|sample| *sample = (level as i8 ^ *sample) - *sample);
                1.0
            }
        }
    }

    /// Appends the signs as bits, erasures as 0.
    pub fn append_hard(self, out: &mut Bits) {
        match self {
            Self::Hard(bits) => out.append(bits),
            Self::I8(values) => pack(values, |value| value < 0, out),
            Self::F32(values) => pack(values, |value| value < 0.0, out),
            Self::U8(values) => pack(values, |value| value > 127, out),
            Self::I16(values) => pack(values, |[_, high]| high > 127, out),
        }
    }

    /// The same, but an erasure has the sign that the stages before gave it, which is right as often as not.
    pub fn append_signs(self, out: &mut Bits) {
        match self {
            Self::F32(values) => pack(values, f32::is_sign_negative, out),
            _ => self.append_hard(out),
        }
    }
}

/// Appends so many ones, and gives them.
fn grown(values: &mut Vec<f32>, count: usize) -> &mut [f32] {
    let start = values.len();
    values.resize(start + count, 1.0);
    &mut values[start..]
}

fn convert<T: Copy>(isa: Isa, units: &[T], value: impl Fn(T) -> f32, values: &mut [f32]) {
    isa.inlining(
        #[inline(always)]
        || {
            for (out, &unit) in values.iter_mut().zip(units) {
                *out = value(unit);
            }
        },
    );
}

/// Shows `take` the floats that `units` stand for. They lie in scratch memory, which a short run keeps in the cache.
fn as_floats<T: Copy, R>(isa: Isa, units: &[T], value: impl Fn(T) -> f32, take: impl FnOnce(&[f32]) -> R) -> R {
    thread_local!(static FLOATS: Cell<Vec<f32>> = Cell::default());
    let mut scratch = FLOATS.take();
    scratch.resize(scratch.len().max(units.len()), 0.0);
    let values = &mut scratch[..units.len()];
    convert(isa, units, value, values);
    let taken = take(values);
    if scratch.len() <= PIECE_SAMPLES {
        FLOATS.set(scratch);
    }
    taken
}

/// Gives `change` each value whose bit `mask` has, with −1 for a 1 and 0 for a 0.
#[inline(always)]
pub(super) fn by_mask<T: Copy>(values: &mut [T], mask: &[u8], change: impl Fn(T, i8) -> T) {
    static SPREAD: LazyLock<[[i8; 8]; 256]> =
        LazyLock::new(|| from_fn(|byte| from_fn(|bit| -((byte >> (7 - bit) & 1) as i8))));
    let (spread, (octets, rest)) = (&*SPREAD, values.as_chunks_mut::<8>());
    for (octet, &byte) in octets.iter_mut().zip(mask) {
        *octet = from_fn(|at| change(octet[at], spread[usize::from(byte)][at]));
    }
    if let Some(&byte) = mask.get(octets.len()) {
        rest.iter_mut().zip(spread[usize::from(byte)]).for_each(|(value, flip)| *value = change(*value, flip));
    }
}

/// Negates the values whose bit of `mask` is 1.
pub fn negate_floats(values: &mut [f32], mask: &[u8]) {
    by_mask(values, mask, |value, flip| f32::from_bits(value.to_bits() ^ i32::from(flip).cast_unsigned() << 31));
}

fn pack<T: Copy>(values: &[T], is_one: impl Fn(T) -> bool, out: &mut Bits) {
    let (whole, rest) = values.as_chunks::<64>();
    // The comparisons become vector code, and a multiplication gathers eight of their results.
    let word = |chunk: &[T; 64]| {
        let flags: [u8; 64] = from_fn(|at| is_one(chunk[at]).into());
        let bytes = flags
            .as_chunks()
            .0
            .iter()
            .map(|&eight| u64::from_le_bytes(eight).wrapping_mul(0x8040_2010_0804_0201) >> 56);
        bytes.fold(0, |word, byte| word << 8 | byte)
    };
    out.extend_words(whole.iter().map(word), 64);
    out.push_word(rest.iter().fold(0, |word, &value| word << 1 | u64::from(is_one(value))), rest.len());
}

pub fn mean_magnitude(soft: &[f32]) -> f32 {
    soft.iter().map(|sample| sample.abs()).sum::<f32>() / soft.len() as f32
}
