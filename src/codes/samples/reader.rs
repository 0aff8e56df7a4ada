//! Turns bytes, cut anywhere, into samples. The usual formats are handed on where they lie.

use super::{PIECE_SAMPLES, Samples, as_floats, of_i16, of_u8};
use crate::bits::{Bits, reversed_bytes};
use crate::error::{Error, Result};
use crate::kernels::{self, Isa};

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

type Take<'a> = &'a mut dyn FnMut(Samples<'_>) -> Result<()>;

pub struct SampleReader {
    format: SampleFormat,
    invert: bool,
    pub isa: Isa,
    /// Packed bytes hold their first bit lowest.
    pub lsb_first: bool,
    /// The first bytes of a sample that the last chunk cut.
    partial: Vec<u8>,
    units_read: u64,
}

impl SampleReader {
    pub fn new(format: SampleFormat, invert: bool) -> Self {
        Self { format, invert, isa: Isa::best(), lsb_first: false, partial: Vec::new(), units_read: 0 }
    }

    /// Hands the whole samples of `bytes` to `take`, in pieces.
    pub fn read(&mut self, mut bytes: &[u8], mut take: impl FnMut(Samples<'_>) -> Result<()>) -> Result<()> {
        match (self.format, self.invert) {
            (SampleFormat::PackedBits, false) if !self.lsb_first => return take(Samples::Hard(bytes.into())),
            (SampleFormat::I8, false) => return take(Samples::I8(bytemuck::cast_slice(bytes))),
            (SampleFormat::U8, false) => return take(Samples::U8(bytes)),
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
        if self.format == SampleFormat::I16 && !self.invert {
            return take(Samples::I16(whole.as_chunks().0));
        }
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
    fn convert(&mut self, bytes: &[u8], take: Take<'_>) -> Result<()> {
        let first = self.units_read;
        self.units_read += (bytes.len() / self.format.unit_bytes()) as u64;
        let floats = Floats { bytes, sign: if self.invert { -1.0 } else { 1.0 }, first, isa: self.isa };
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
            SampleFormat::U8 => floats.take(|[byte]| of_u8(byte), take),
            SampleFormat::I16 => floats.take(of_i16, take),
            SampleFormat::I16Be => floats.take(|unit| i16::from_be_bytes(unit).into(), take),
            SampleFormat::UnpackedBits => {
                let mut bits = packed(self.isa, bytes);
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
                Ok(values) if cfg!(target_endian = "little") && !self.invert => {
                    take_finite(self.isa, values, first, take)
                }
                _ => floats.take(f32::from_le_bytes, take),
            },
            SampleFormat::F32Be => floats.take(f32::from_be_bytes, take),
            SampleFormat::F64 => floats.take(|unit| narrowed(f64::from_le_bytes(unit)), take),
            SampleFormat::F64Be => floats.take(|unit| narrowed(f64::from_be_bytes(unit)), take),
        }
    }
}

/// The bytes up to the first that is neither 0 nor 1, as bits.
fn packed(isa: Isa, bytes: &[u8]) -> Bits {
    let (mut bits, mut signs) = (Bits::with_capacity(bytes.len() + 64), [0; 4096]);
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
    isa: Isa,
}

impl Floats<'_> {
    fn take<const N: usize>(self, value: impl Fn([u8; N]) -> f32, take: Take<'_>) -> Result<()> {
        let (Self { bytes, sign, first, isa }, is_integer) = (self, N < size_of::<f32>());
        as_floats(
            isa,
            bytes.as_chunks().0,
            |unit| sign * value(unit),
            |values| {
                if is_integer { take(Samples::F32(values)) } else { take_finite(isa, values, first, take) }
            },
        )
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
fn take_finite(isa: Isa, values: &[f32], first: u64, take: Take<'_>) -> Result<()> {
    // Magnitudes order as their bits do, and those that are not finite come last.
    let largest = isa.inlining(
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
