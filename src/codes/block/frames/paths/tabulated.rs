//! Short binary codes, several words at a time.
//!
//! Encoding is linear, and so is taking a word to its message and its syndrome, whatever the family and its
//! modifications. Each is tabulated byte by byte for a group of words that fills at most 128 bits. A group's messages
//! come out at the top of the result and its syndromes at the bottom, so a clean group costs one test.
//! The very shortest codes have a vector kernel, which goes first and leaves the rest to the tables.

use std::sync::OnceLock;

use crate::bits::{BitSlice, Bits};
use crate::budget::Budget;
use crate::codes::block::structure::Structure;
use crate::codes::block::word::table;
use crate::error::Result;
use crate::kernels::Isa;
use crate::kernels::nibbles::{NibbleMap, WINDOW};

const MOST_PARITY_BITS: usize = 14;
/// Output bytes gathered on the stack before they are appended.
const BATCH_BYTES: usize = 2048;

pub struct Tabulated {
    n: usize,
    k: usize,
    /// Words in a group.
    group: usize,
    encoding: OnceLock<(LinearMap, Option<NibbleMap>)>,
    decoding: OnceLock<Result<Decoding>>,
}

pub struct Decoding {
    n: usize,
    k: usize,
    group: usize,
    map: LinearMap,
    nibbles: Option<NibbleMap>,
    /// By syndrome. A weight of `u8::MAX` marks a coset beyond the radius.
    leaders: Vec<Leader>,
}

/// Bit strings start at the top of a `u128`.
#[derive(Clone, Copy)]
pub struct Leader {
    pub pattern: u128,
    message: u128,
    pub weight: u8,
}

#[derive(Clone, Copy, Default)]
#[repr(align(16))]
struct Row([u8; 16]);

/// A table for each byte of input.
struct LinearMap {
    tables: Vec<[Row; 256]>,
}

impl LinearMap {
    fn new(input_bits: usize, image: impl Fn(usize) -> u128) -> Self {
        let table = |byte: usize| {
            let mut sums = [0; 256];
            for value in 1..256_usize {
                let bit = 8 * byte + 7 - value.trailing_zeros() as usize;
                sums[value] = sums[value & (value - 1)] ^ if bit < input_bits { image(bit) } else { 0 };
            }
            sums.map(|sum: u128| Row(sum.to_be_bytes()))
        };
        Self { tables: (0..input_bits.div_ceil(8)).map(table).collect() }
    }

    #[inline(always)]
    fn image(tables: &[[Row; 256]], bytes: &[u8]) -> [u8; 16] {
        let mut sum = [0; 16];
        for (table, &byte) in tables.iter().zip(bytes) {
            for (sum, term) in sum.iter_mut().zip(&table[usize::from(byte)].0) {
                *sum ^= term;
            }
        }
        sum
    }

    /// Maps each `input_bits` of `input`, lets `mend` see the result, and appends `output_bits` of it; a last, partial
    /// group gives its share. It stops before the first group that `mend` refuses, and answers the input bits used.
    #[inline(always)]
    fn apply(
        &self,
        input: BitSlice<'_>,
        (input_bits, output_bits): (usize, usize),
        out: &mut Bits,
        mut mend: impl FnMut(usize, &mut [u8; 16]) -> bool,
    ) -> usize {
        let (tables, mut group) = (&self.tables[..input_bits.div_ceil(8)], 0);
        let whole = input.slice(0..input.len() / input_bits * input_bits).as_bytes();
        if let Some(bytes) = whole.filter(|_| input_bits.is_multiple_of(8) && output_bits.is_multiple_of(8)) {
            let (input_bytes, output_bytes) = (input_bits / 8, output_bits / 8);
            for batch in bytes.chunks(BATCH_BYTES / output_bytes * input_bytes) {
                let (mut gathered, mut filled) = ([0; BATCH_BYTES + 16], 0);
                let finished = batch.chunks_exact(input_bytes).all(|bytes| {
                    let mut image = Self::image(tables, bytes);
                    let accepted = mend(group, &mut image);
                    if accepted {
                        gathered[filled..filled + 16].copy_from_slice(&image);
                        (group, filled) = (group + 1, filled + output_bytes);
                    }
                    accepted
                });
                out.append(gathered[..filled].into());
                if !finished {
                    return group * input_bits;
                }
            }
        }
        for start in (group * input_bits..input.len()).step_by(input_bits) {
            let width = input_bits.min(input.len() - start);
            let words = input.slice(start..start + width).words();
            let bits = words.fold(0, |bits, (word, width)| bits << width | u128::from(word)) << (128 - width);
            let mut image = Self::image(tables, &bits.to_be_bytes());
            if !mend(group, &mut image) {
                return start;
            }
            let given = if width == input_bits { output_bits } else { width * output_bits / input_bits };
            BitSlice::from(&image[..]).slice(0..given).words().for_each(|(word, width)| out.push_word(word, width));
            group += 1;
        }
        input.len()
    }
}

/// Runs the vector kernel over as many words as it takes, and answers how many, and the errors corrected.
fn sweep(
    map: Option<&NibbleMap>,
    isa: Isa,
    input: BitSlice<'_>,
    (from, to): (usize, usize),
    max_errors: u8,
    out: &mut Bits,
) -> (usize, u64) {
    let bytes = input.slice(0..input.len() / 8 * 8).as_bytes().filter(|bytes| bytes.len() >= WINDOW);
    let (Some(map), Some(bytes)) = (map, bytes) else { return (0, 0) };
    let (mut gathered, mut words, mut errors) = ([0; BATCH_BYTES + WINDOW], 0, 0);
    loop {
        let (done, corrected) = map.apply(isa, &bytes[words * from / 8..], &mut gathered, max_errors);
        if done == 0 {
            return (words, errors);
        }
        out.append(gathered[..done * to / 8].into());
        (words, errors) = (words + done, errors + corrected);
    }
}

fn pack(bits: &[u32]) -> u128 {
    bits.iter().zip((0..128).rev()).fold(0, |packed, (&bit, place)| packed | u128::from(bit) << place)
}

impl Tabulated {
    pub fn new(structure: &Structure) -> Option<Self> {
        let (n, k) = (structure.n(), structure.k());
        if structure.field.order() != 2 || n > 128 || n - k > MOST_PARITY_BITS || !structure.has_checks() {
            return None;
        }
        // Whole bytes go in and out faster, and small groups keep the tables in the cache.
        let mut whole_bytes =
            (1..=128 / n).filter(|group| (group * n).is_multiple_of(8) && (group * k).is_multiple_of(8));
        let group = whole_bytes.clone().find(|group| group * k >= 32).or(whole_bytes.next_back()).unwrap_or(128 / n);
        Some(Self { n, k, group, encoding: OnceLock::new(), decoding: OnceLock::new() })
    }

    pub fn group(&self) -> usize {
        self.group
    }

    pub fn table_bytes(&self) -> usize {
        (self.group * (self.n + self.k) / 8 + 2) * size_of::<[Row; 256]>() + (size_of::<Leader>() << (self.n - self.k))
    }

    /// Encodes whole messages.
    pub fn encode(&self, structure: &Structure, isa: Isa, messages: BitSlice<'_>, out: &mut Bits) {
        let (n, k) = (self.n, self.k);
        let (map, nibbles) = self.encoding.get_or_init(|| {
            let rows: Vec<u128> = structure.basis(k).map(|word| pack(&structure.sent(&word))).collect();
            let images: Vec<u16> = rows.iter().rev().map(|row| (row >> (128 - n)) as u16).collect();
            (LinearMap::new(self.group * k, |bit| rows[bit % k] >> (bit / k * n)), NibbleMap::new(&images, n, None))
        });
        let (swept, _) = sweep(nibbles.as_ref(), isa, messages, (k, n), 0, out);
        let (rest, to) = (messages.split_at(swept * k).1, self.group * n);
        // A constant size leaves no inner loop, which is faster. These are the usual Hamming, Golay and SEC-DED codes'.
        match self.group * k {
            32 => map.apply(rest, (32, to), out, |_, _| true),
            48 => map.apply(rest, (48, to), out, |_, _| true),
            64 => map.apply(rest, (64, to), out, |_, _| true),
            from => map.apply(rest, (from, to), out, |_, _| true),
        };
    }

    /// `radius` is the same in every call.
    pub fn decoding(&self, structure: &Structure, radius: usize) -> Result<&Decoding> {
        self.decoding.get_or_init(|| self.build_decoding(structure, radius)).as_ref().map_err(Clone::clone)
    }

    fn build_decoding(&self, structure: &Structure, radius: usize) -> Result<Decoding> {
        let (n, k, r) = (self.n, self.k, self.n - self.k);
        let (mut columns, unlimited) = (Vec::new(), Budget::default());
        for index in structure.sent_indexes(structure.places()) {
            let mut word = vec![0; structure.places()];
            word[index] = 1;
            structure.fill_punctured(&mut word, &unlimited)?;
            columns.push((
                pack(&structure.message(&word, &unlimited)?),
                pack(&table::syndrome(structure, &word, &unlimited)?) >> (128 - r),
            ));
        }
        let mut leaders = vec![Leader { pattern: 0, message: 0, weight: u8::MAX }; 1 << r];
        leaders[0].weight = 0;
        for weight in 0..radius as u8 {
            for syndrome in 0..leaders.len() {
                let lighter = leaders[syndrome];
                // Adding errors only after the last one reaches each pattern once.
                let after = if lighter.weight == weight { 128 - lighter.pattern.trailing_zeros() as usize } else { n };
                for (at, &(message, column)) in columns.iter().enumerate().skip(after) {
                    let (pattern, message) = (lighter.pattern | 1 << (127 - at), lighter.message ^ message);
                    leaders[syndrome ^ column as usize] = Leader { pattern, message, weight: weight + 1 };
                }
            }
        }
        let image = |bit: usize| columns[bit % n].0 >> (bit / n * k) | columns[bit % n].1 << (bit / n * r);
        let nibbles = (k <= 8 && r <= 4).then(|| {
            let byte = |message: u128| (message >> (128 - k)) as u8;
            let images =
                columns.iter().rev().map(|&(message, syndrome)| u16::from_le_bytes([byte(message), syndrome as u8]));
            let table = |entry: &dyn Fn(&Leader) -> u8| std::array::from_fn(|at| leaders.get(at).map_or(0, entry));
            let corrections = [table(&|leader| byte(leader.message)), table(&|leader| leader.weight)];
            NibbleMap::new(&images.collect::<Vec<_>>(), k, Some(corrections))
        });
        let (group, nibbles) = (self.group, nibbles.flatten());
        Ok(Decoding { n, k, group, map: LinearMap::new(group * n, image), nibbles, leaders })
    }
}

impl Decoding {
    /// Decodes as many of the first words as the vector kernel takes. It answers how many, and the errors corrected.
    pub fn sweep(&self, isa: Isa, words: BitSlice<'_>, max_errors: u8, out: &mut Bits) -> (usize, u64) {
        sweep(self.nibbles.as_ref(), isa, words, (self.n, self.k), max_errors, out)
    }

    /// Decodes whole words, and shows `corrected` the leader of each in a damaged group. It stops before the first
    /// group that has a word with more than `max_errors`, and answers the words decoded.
    #[inline]
    pub fn decode(
        &self,
        words: BitSlice<'_>,
        max_errors: u8,
        out: &mut Bits,
        mut corrected: impl FnMut(usize, &Leader),
    ) -> usize {
        let Self { n, k, group: size, ref leaders, .. } = *self;
        let syndrome_bits = u128::MAX >> (128 - size * (n - k));
        let mask = u128::from_ne_bytes(syndrome_bits.to_be_bytes());
        let mut mend = |group: usize, image: &mut [u8; 16]| {
            let bits = u128::from_be_bytes(*image);
            let syndromes = std::iter::successors(Some(bits & syndrome_bits), |rest| Some(rest >> (n - k)));
            let found = syndromes.take(size).map(|rest| &leaders[rest as usize & (leaders.len() - 1)]);
            if found.clone().any(|leader| leader.weight > max_errors) {
                return false;
            }
            let mut flips = 0;
            for (word, leader) in found.enumerate() {
                flips |= leader.message >> (word * k);
                corrected(group * size + word, leader);
            }
            *image = (bits ^ flips).to_be_bytes();
            true
        };
        let is_clean = |image: &[u8; 16]| u128::from_ne_bytes(*image) & mask == 0;
        self.map.apply(words, (size * n, size * k), out, |group, image| is_clean(image) || mend(group, image)) / n
    }
}
