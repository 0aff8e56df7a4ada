//! Received samples, and the reader that turns bytes cut anywhere into them.

use std::array::from_fn;
use std::cell::Cell;
use std::ops::Range;
use std::sync::LazyLock;

use crate::bits::{BitSlice, Bits, reversed_bytes};
use crate::error::{Error, Result};
use crate::kernels::{self, Isa};

/// One sample per coded bit. A soft sample is positive for 0, negative for 1 and zero for an erasure, at any scale.
#[derive(Clone, Copy)]
pub enum Samples<'a> {
    Hard(BitSlice<'a>),
    I8(&'a [i8]),
    /// Finite values.
    F32(&'a [f32]),
}

impl Samples<'_> {
    pub fn len(self) -> usize {
        match self {
            Self::Hard(bits) => bits.len(),
            Self::I8(values) => values.len(),
            Self::F32(values) => values.len(),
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
        }
    }

    pub fn split_at(self, at: usize) -> (Self, Self) {
        (self.slice(0..at), self.slice(at..self.len()))
    }

    /// How many samples are erasures.
    pub fn erased(self) -> usize {
        match self {
            Self::Hard(_) => 0,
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
            Self::Hard(bits) => {
                let start = out.len();
                out.resize(start + bits.len(), 1.0);
                negate_floats(&mut out[start..], bits.to_bits().bytes());
            }
            Self::I8(values) => out.extend(values.iter().map(|&value| f32::from(value))),
            Self::F32(values) => out.extend_from_slice(values),
        }
    }

    /// As 8-bit values, of which those that are not erased have the mean magnitude `level`. Gives that of all before.
    pub fn quantise(self, isa: Isa, level: u8, out: &mut [i8]) -> f32 {
        match self {
            Self::I8(values) => kernels::samples::quantise_i8(isa, values, level, out),
            Self::F32(values) => kernels::samples::quantise_f32(isa, values, level, out),
            Self::Hard(bits) => {
                let moved = bits.as_bytes().is_none().then(|| bits.to_bits());
                let (whole, rest) = moved.as_ref().map_or(bits, Bits::as_slice).split_at(bits.len() / 64 * 64);
                kernels::packing::unpack(isa, whole, out);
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

/// What received bytes hold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SampleFormat {
    /// Eight hard bits a byte, most significant first.
    #[default]
    PackedBits,
    /// One hard bit a byte, 0 or 1.
    UnpackedBits,
    /// From 0, a sure 0, to 255, a sure 1.
    U8,
    /// Positive for 0 and negative for 1; zero is an erasure.
    I8,
    /// As `I8`, little-endian.
    I16,
    /// As `I8`, little-endian.
    F32,
    /// As `I8`, little-endian.
    F64,
    /// As `I8`, big-endian.
    I16Be,
    /// As `I8`, big-endian.
    F32Be,
    /// As `I8`, big-endian.
    F64Be,
}

impl SampleFormat {
    pub(crate) fn is_soft(self) -> bool {
        !matches!(self, Self::PackedBits | Self::UnpackedBits)
    }

    pub(crate) fn unit_bytes(self) -> usize {
        match self {
            Self::I16 | Self::I16Be => 2,
            Self::F32 | Self::F32Be => 4,
            Self::F64 | Self::F64Be => 8,
            _ => 1,
        }
    }
}

/// Samples converted at a time: several of a trellis decoder's windows, and few enough to stay in the cache.
const PIECE_SAMPLES: usize = 1 << 16;

thread_local!(static FLOATS: Cell<Vec<f32>> = Cell::default());

pub struct SampleReader {
    format: SampleFormat,
    invert: bool,
    /// Packed bytes hold their first bit lowest.
    pub lsb_first: bool,
    /// The first bytes of a sample that the last chunk cut.
    partial: Vec<u8>,
    units_read: u64,
}

impl SampleReader {
    pub fn new(format: SampleFormat, invert: bool) -> Self {
        Self { format, invert, lsb_first: false, partial: Vec::new(), units_read: 0 }
    }

    /// Hands the whole samples of `bytes` to `take`, in pieces.
    pub fn read(&mut self, mut bytes: &[u8], mut take: impl FnMut(Samples<'_>) -> Result<()>) -> Result<()> {
        match (self.format, self.invert) {
            (SampleFormat::PackedBits, false) if !self.lsb_first => return take(Samples::Hard(bytes.into())),
            (SampleFormat::I8, false) => return take(Samples::I8(bytemuck::cast_slice(bytes))),
            _ => {}
        }
        let unit = self.format.unit_bytes();
        if !self.partial.is_empty() {
            let (head, rest) = bytes.split_at((unit - self.partial.len()).min(bytes.len()));
            self.partial.extend_from_slice(head);
            if self.partial.len() < unit {
                return Ok(());
            }
            let sample = std::mem::take(&mut self.partial);
            self.convert(&sample, &mut take)?;
            bytes = rest;
        }
        let (whole, rest) = bytes.split_at(bytes.len() / unit * unit);
        self.partial.extend_from_slice(rest);
        whole.chunks(PIECE_SAMPLES * unit).try_for_each(|piece| self.convert(piece, &mut take))
    }

    pub fn finish(&self) -> Result<()> {
        match self.partial.len() {
            0 => Ok(()),
            got => Err(Error::data(format!(
                "the input ends inside a sample, after {got} of its {} bytes; check sample_format",
                self.format.unit_bytes()
            ))),
        }
    }

    /// A bad sample fails after the good ones before it were taken, so that the cut of the input does not matter.
    fn convert(&mut self, bytes: &[u8], take: &mut impl FnMut(Samples<'_>) -> Result<()>) -> Result<()> {
        let first = self.units_read;
        self.units_read += (bytes.len() / self.format.unit_bytes()) as u64;
        let floats = Floats { bytes, sign: if self.invert { -1.0 } else { 1.0 }, first };
        match self.format {
            SampleFormat::PackedBits => {
                let mut bits = Bits::from(if self.lsb_first { reversed_bytes(bytes) } else { bytes.to_vec() });
                if self.invert {
                    bits.invert();
                }
                take(Samples::Hard(bits.as_slice()))
            }
            SampleFormat::I8 => {
                take(Samples::I8(&bytes.iter().map(|&byte| (byte as i8).saturating_neg()).collect::<Vec<_>>()))
            }
            SampleFormat::U8 => floats.take(|[byte]| 127.5 - f32::from(byte), take),
            SampleFormat::I16 => floats.take(|unit| i16::from_le_bytes(unit).into(), take),
            SampleFormat::I16Be => floats.take(|unit| i16::from_be_bytes(unit).into(), take),
            SampleFormat::UnpackedBits => {
                let mut bits = packed(bytes);
                let good = bits.len();
                if self.invert {
                    bits.invert();
                }
                take(Samples::Hard(bits.as_slice()))?;
                bytes.get(good).map_or(Ok(()), |byte| {
                    let at = first + good as u64;
                    Err(Error::data(format!("sample {at} is {byte}, but UNPACKED_BITS holds only 0 and 1")))
                })
            }
            SampleFormat::F32 => match bytemuck::try_cast_slice(bytes) {
                Ok(values) if cfg!(target_endian = "little") && !self.invert => take_finite(values, first, take),
                _ => floats.take(f32::from_le_bytes, take),
            },
            SampleFormat::F32Be => floats.take(f32::from_be_bytes, take),
            SampleFormat::F64 => floats.take(|unit| narrowed(f64::from_le_bytes(unit)), take),
            SampleFormat::F64Be => floats.take(|unit| narrowed(f64::from_be_bytes(unit)), take),
        }
    }
}

/// The bytes up to the first that is neither 0 nor 1, as bits.
fn packed(bytes: &[u8]) -> Bits {
    let (mut bits, mut signs, isa) = (Bits::with_capacity(bytes.len() + 64), [0; 4096], Isa::best());
    for bytes in bytes.chunks(signs.len()) {
        let all = isa.inlining(
            #[inline(always)]
            || {
                signs.iter_mut().zip(bytes).for_each(|(sign, &byte)| *sign = (byte as i8).wrapping_neg());
                bytes.iter().fold(0, |all, byte| all | byte)
            },
        );
        let good = if all <= 1 { bytes.len() } else { bytes.iter().take_while(|&&byte| byte <= 1).count() };
        kernels::packing::pack(isa, &signs, good, &mut bits);
        if good < bytes.len() {
            break;
        }
    }
    bits
}

/// Whole samples that are to become floats.
struct Floats<'a> {
    bytes: &'a [u8],
    sign: f32,
    /// The index of the first, for an error to name.
    first: u64,
}

impl Floats<'_> {
    fn take<const N: usize>(
        self,
        value: impl Fn([u8; N]) -> f32,
        take: &mut impl FnMut(Samples<'_>) -> Result<()>,
    ) -> Result<()> {
        let (units, mut scratch) = (self.bytes.as_chunks().0, FLOATS.take());
        scratch.resize(scratch.len().max(units.len()), 0.0);
        let values = &mut scratch[..units.len()];
        Isa::best().inlining(
            #[inline(always)]
            || {
                for (out, &unit) in values.iter_mut().zip(units) {
                    *out = self.sign * value(unit);
                }
            },
        );
        let is_integer = N < size_of::<f32>();
        let taken = if is_integer { take(Samples::F32(values)) } else { take_finite(values, self.first, take) };
        FLOATS.set(scratch);
        taken
    }
}

/// A value outside the range of single precision keeps its sign, and becomes neither infinite nor an erasure.
fn narrowed(value: f64) -> f32 {
    match value.is_finite() && value != 0.0 {
        true => value.abs().clamp(f32::MIN_POSITIVE.into(), f32::MAX.into()).copysign(value) as f32,
        false => value as f32,
    }
}

/// `first` is the index of the first value, for an error to name.
fn take_finite(values: &[f32], first: u64, take: &mut impl FnMut(Samples<'_>) -> Result<()>) -> Result<()> {
    // Magnitudes order as their bits do, and those that are not finite come last.
    let largest = Isa::best().inlining(
        #[inline(always)]
        || values.iter().fold(0, |largest, value| value.abs().to_bits().max(largest)),
    );
    let all_finite = f32::from_bits(largest).is_finite();
    let good = if all_finite { values.len() } else { values.iter().take_while(|value| value.is_finite()).count() };
    take(Samples::F32(&values[..good]))?;
    values.get(good).map_or(Ok(()), |value| {
        let at = first + good as u64;
        Err(Error::data(format!("sample {at} is {value}; soft samples must be finite (0 is an erasure)")))
    })
}

pub fn mean_magnitude(soft: &[f32]) -> f32 {
    soft.iter().map(|sample| sample.abs()).sum::<f32>() / soft.len() as f32
}
