//! Packed bit strings, most significant bit of each byte first: the form in which every payload travels.

use std::fmt;
use std::ops::Range;

/// A growable bit string. The unused bits of its last byte are zero.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Bits {
    bytes: Vec<u8>,
    len: usize,
}

/// A borrowed run of bits, starting anywhere in a byte.
#[derive(Clone, Copy, Default)]
pub struct BitSlice<'a> {
    bytes: &'a [u8],
    /// Below 8.
    start: usize,
    len: usize,
}

impl Bits {
    pub fn with_capacity(bits: usize) -> Self {
        Self { bytes: Vec::with_capacity(bits.div_ceil(8)), len: 0 }
    }

    pub fn zeros(len: usize) -> Self {
        Self { bytes: vec![0; len.div_ceil(8)], len }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn as_slice(&self) -> BitSlice<'_> {
        BitSlice { bytes: &self.bytes, start: 0, len: self.len }
    }

    pub fn slice(&self, range: Range<usize>) -> BitSlice<'_> {
        self.as_slice().slice(range)
    }

    /// The bytes, the last one zero-filled.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }

    #[inline]
    pub fn get(&self, index: usize) -> bool {
        self.as_slice().get(index)
    }

    #[inline]
    pub fn flip(&mut self, index: usize) {
        debug_assert!(index < self.len);
        self.bytes[index / 8] ^= 0x80 >> (index % 8);
    }

    /// Adds `mask` to the eight bits from `index`. Its bits past the end must be zero.
    #[inline]
    pub fn xor_byte(&mut self, index: usize, mask: u8) {
        let [high, low] = (u16::from(mask) << (8 - index % 8)).to_be_bytes();
        self.bytes[index / 8] ^= high;
        if low != 0 {
            self.bytes[index / 8 + 1] ^= low;
        }
    }

    /// Complements every bit.
    pub fn invert(&mut self) {
        self.bytes.iter_mut().for_each(|byte| *byte = !*byte);
        self.clear_fill();
    }

    /// Adds `mask` bit by bit, as far as the shorter of the two goes.
    pub fn xor(&mut self, mask: &[u8]) {
        self.bytes.iter_mut().zip(mask).for_each(|(byte, mask)| *byte ^= mask);
        self.clear_fill();
    }

    pub fn reserve(&mut self, bits: usize) {
        self.bytes.reserve(bits.div_ceil(8));
    }

    #[inline]
    pub fn push(&mut self, bit: bool) {
        let used = self.len % 8;
        match self.bytes.last_mut() {
            Some(last) if used != 0 => *last |= u8::from(bit) << (7 - used),
            _ => self.bytes.push(u8::from(bit) << 7),
        }
        self.len += 1;
    }

    /// Appends the low `width` bits of `value`, highest first. `width` is at most 64.
    #[inline]
    pub fn push_word(&mut self, value: u64, width: usize) {
        if width == 0 {
            return;
        }
        let mut aligned = value << (64 - width);
        let used = self.len % 8;
        if let Some(last) = self.bytes.last_mut().filter(|_| used != 0) {
            *last |= (aligned >> (56 + used)) as u8;
            aligned <<= 8 - used;
        }
        self.len += width;
        self.bytes.extend_from_slice(&aligned.to_be_bytes());
        self.bytes.truncate(self.len.div_ceil(8));
    }

    /// Appends each of `words` as [`push_word`](Self::push_word) would, but faster. `width` is from 1 to 64.
    #[inline(always)]
    pub fn extend_words(&mut self, words: impl ExactSizeIterator<Item = u64>, width: usize) {
        let (mut at, mut used) = (self.len / 8, self.len % 8);
        self.len += words.len() * width;
        self.bytes.resize(self.len / 8 + 8, 0);
        let bytes = self.bytes.as_mut_slice();
        let mut filling = u64::from(bytes[at]) << 56;
        for word in words {
            let aligned = word << (64 - width);
            filling |= aligned >> used;
            if used + width >= 64 {
                bytes[at..at + 8].copy_from_slice(&filling.to_be_bytes());
                (filling, at) = (aligned << 1 << (63 - used), at + 8);
            }
            used = (used + width) % 64;
        }
        bytes[at..at + 8].copy_from_slice(&filling.to_be_bytes());
        self.bytes.truncate(self.len.div_ceil(8));
    }

    pub fn append(&mut self, bits: BitSlice<'_>) {
        if self.len.is_multiple_of(8) && bits.start == 0 {
            self.bytes.extend_from_slice(&bits.bytes[..bits.len.div_ceil(8)]);
            self.len += bits.len;
            return self.clear_fill();
        }
        if self.len.is_multiple_of(8) && bits.len >= 256 {
            let (whole, rest) = bits.split_at(bits.len / 8 * 8);
            let pairs = bits.bytes[..whole.len / 8].iter().zip(&bits.bytes[1..]);
            self.bytes.extend(pairs.map(|(&first, &next)| first << bits.start | next >> (8 - bits.start)));
            self.len += whole.len;
            return self.append(rest);
        }
        let rest = bits.len % 56;
        self.extend_words(bits.fields(56), 56);
        self.push_word(bits.word(bits.len - rest, rest), rest);
    }

    /// Appends `count` bits, which `fill` writes as bytes. It is given whole words of eight.
    pub fn append_filled(&mut self, count: usize, fill: impl FnOnce(&mut [u8])) {
        if !self.len.is_multiple_of(8) {
            let mut aligned = Self::default();
            aligned.append_filled(count, fill);
            return self.append(aligned.as_slice());
        }
        let start = self.bytes.len();
        self.bytes.resize(start + count.div_ceil(64) * 8, 0);
        fill(&mut self.bytes[start..]);
        self.resize(self.len + count);
    }

    /// Cuts to `len` bits, or zero-fills up to it.
    pub fn resize(&mut self, len: usize) {
        self.bytes.resize(len.div_ceil(8), 0);
        self.len = len;
        self.clear_fill();
    }

    pub fn clear(&mut self) {
        self.resize(0);
    }

    /// Removes the first `count` bits.
    pub fn drop_front(&mut self, count: usize) {
        if count.is_multiple_of(8) {
            self.bytes.drain(..count / 8);
            self.len -= count;
        } else {
            *self = self.slice(count..self.len).to_bits();
        }
    }

    /// Removes and returns the complete bytes, leaving fewer than 8 bits.
    pub fn take_whole_bytes(&mut self) -> Vec<u8> {
        let rest = self.bytes.split_off(self.len / 8);
        self.len %= 8;
        std::mem::replace(&mut self.bytes, rest)
    }

    fn clear_fill(&mut self) {
        let used = self.len % 8;
        if let Some(last) = self.bytes.last_mut().filter(|_| used != 0) {
            *last &= 0xff << (8 - used);
        }
    }
}

impl<'a> BitSlice<'a> {
    pub fn len(self) -> usize {
        self.len
    }

    pub fn is_empty(self) -> bool {
        self.len == 0
    }

    #[inline]
    pub fn slice(self, range: Range<usize>) -> Self {
        assert!(range.start <= range.end && range.end <= self.len);
        let start = self.start + range.start;
        Self { bytes: &self.bytes[start / 8..], start: start % 8, len: range.len() }
    }

    pub fn split_at(self, at: usize) -> (Self, Self) {
        (self.slice(0..at), self.slice(at..self.len))
    }

    /// The bytes, if the run starts and ends on a byte boundary.
    pub fn as_bytes(self) -> Option<&'a [u8]> {
        (self.start == 0 && self.len.is_multiple_of(8)).then(|| &self.bytes[..self.len / 8])
    }

    #[inline]
    pub fn get(self, index: usize) -> bool {
        debug_assert!(index < self.len);
        let at = self.start + index;
        self.bytes[at / 8] & (0x80 >> (at % 8)) != 0
    }

    /// The `width` bits from `at` as a number, the first one highest. `width` is at most 64.
    #[inline]
    pub fn word(self, at: usize, width: usize) -> u64 {
        debug_assert!(width <= 64 && at + width <= self.len);
        if width == 0 {
            return 0;
        }
        let at = self.start + at;
        let rest = &self.bytes[at / 8..];
        let window = rest.first_chunk::<16>().copied().unwrap_or_else(|| {
            let mut padded = [0; 16];
            padded[..rest.len()].copy_from_slice(rest);
            padded
        });
        ((u128::from_be_bytes(window) << (at % 8)) >> 64) as u64 >> (64 - width)
    }

    /// The whole fields of `width` bits in the run, as numbers. `width` is from 1 to 56.
    #[inline]
    pub fn fields(self, width: usize) -> impl ExactSizeIterator<Item = u64> + 'a {
        (0..self.len / width).map(move |index| {
            let at = self.start + index * width;
            match self.bytes.get(at / 8..at / 8 + 8).and_then(<[u8]>::first_chunk) {
                Some(&window) => u64::from_be_bytes(window) << (at % 8) >> (64 - width),
                None => self.word(index * width, width),
            }
        })
    }

    /// The run as `(value, width)` pieces of 64 bits, the last one shorter.
    pub fn words(self) -> impl Iterator<Item = (u64, usize)> + 'a {
        (0..self.len).step_by(64).map(move |at| {
            let width = (self.len - at).min(64);
            (self.word(at, width), width)
        })
    }

    pub fn iter(self) -> impl DoubleEndedIterator<Item = bool> + ExactSizeIterator + 'a {
        (0..self.len).map(move |index| self.get(index))
    }

    /// The Hamming distance to a run of the same length.
    pub fn distance(self, other: Self) -> u64 {
        let whole = if self.start == 0 && other.start == 0 { self.len.min(other.len) / 64 } else { 0 };
        let [own, others] = [self, other].map(|bits| bits.bytes[..8 * whole].as_chunks().0);
        let aligned = own.iter().zip(others).map(|(&a, &b)| u64::from_ne_bytes(a) ^ u64::from_ne_bytes(b));
        let [own, others] = [self, other].map(|bits| bits.split_at(64 * whole).1.words());
        aligned.chain(own.zip(others).map(|((a, _), (b, _))| a ^ b)).map(|word| u64::from(word.count_ones())).sum()
    }

    /// The bit that it is made of, if they are all alike.
    #[inline]
    pub fn constant(self) -> Option<bool> {
        let bit = !self.is_empty() && self.get(0);
        self.words().all(|(word, width)| word == if bit { u64::MAX >> (64 - width) } else { 0 }).then_some(bit)
    }

    pub fn to_bits(self) -> Bits {
        let mut bits = Bits::default();
        bits.append(self);
        bits
    }
}

/// Each byte with its bits in the opposite order.
pub fn reversed_bytes(bytes: &[u8]) -> Vec<u8> {
    bytes.iter().map(|byte| byte.reverse_bits()).collect()
}

impl From<Vec<u8>> for Bits {
    fn from(bytes: Vec<u8>) -> Self {
        Self { len: bytes.len() * 8, bytes }
    }
}

impl<'a> From<&'a [u8]> for BitSlice<'a> {
    fn from(bytes: &'a [u8]) -> Self {
        Self { bytes, start: 0, len: bytes.len() * 8 }
    }
}

impl FromIterator<bool> for Bits {
    fn from_iter<I: IntoIterator<Item = bool>>(iter: I) -> Self {
        let mut bits = Self::default();
        iter.into_iter().for_each(|bit| bits.push(bit));
        bits
    }
}

impl fmt::Display for Bits {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_slice().iter().try_for_each(|bit| formatter.write_str(if bit { "1" } else { "0" }))
    }
}

impl fmt::Debug for Bits {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Bits({self})")
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::testing::{random_bits, seeded};

    #[test]
    fn edits_match_a_list_of_booleans() {
        let mut random = seeded(1);
        let source = random_bits(&mut random, 400);
        let (mut bits, mut model) = (Bits::default(), Vec::new());
        for _ in 0..2000 {
            let (start, width) = (random.random_range(0..200), random.random_range(0..=64));
            match random.random_range(0..4) {
                0 => {
                    bits.push_word(source.as_slice().word(start, width), width);
                    model.extend((start..start + width).map(|at| source.get(at)));
                }
                1 => {
                    bits.append(source.slice(start..start + 3 * width));
                    model.extend((start..start + 3 * width).map(|at| source.get(at)));
                }
                2 => {
                    let count = start.min(model.len());
                    bits.drop_front(count);
                    model.drain(..count);
                }
                _ => {
                    bits.resize(start);
                    model.resize(start, false);
                }
            }
            assert_eq!(bits, model.iter().copied().collect());
        }
    }
}
