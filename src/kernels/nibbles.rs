//! Binary codes of up to 12 bits, 32 words at a time: a linear map and a correction, all by byte shuffles.
//!
//! 1. Eight words of w bits are w bytes. A shuffle gives each word a 16-bit lane with the two bytes that it lies in,
//!    and a multiplication moves it to the top, from where it is shifted down.
//! 2. The lanes are split into a vector of low bytes and one of high bytes. Each nibble looks up its share of the
//!    result's low and high byte.
//! 3. In a decoder those are the message and the syndrome, which looks up the message's correction and its weight.
//! 4. The results are put back in lanes, moved to their places in two bytes, and gathered by two shuffles.
//!
//! The portable twin does nothing here: its caller's byte tables, which also take what is left over, give the same bits.

use super::Isa;

const WIDEST: usize = 12;
/// A step reads and writes within this many bytes, past its own if its words are narrow.
pub const WINDOW: usize = 3 * WIDEST + 16;

type Table = [u8; 16];

/// Where eight words of some width lie in their bytes.
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
struct Lanes {
    width: usize,
    spread: Table,
    /// What moves each word from its place in two bytes to the top, and from the bottom to its place.
    raise: [u16; 8],
    place: [u16; 8],
    gather: [Table; 2],
}

impl Lanes {
    /// `None` if a word touches three bytes, or a byte three words.
    fn new(width: usize) -> Option<Self> {
        const NOTHING: u8 = 0x80;
        let mut lanes = Self { width, spread: [0; 16], raise: [0; 8], place: [0; 8], gather: [[NOTHING; 16]; 2] };
        for word in 0..8 {
            let (byte, offset) = (word * width / 8, word * width % 8);
            lanes.raise[word] = 1 << offset;
            lanes.place[word] = 1 << 16_usize.checked_sub(offset + width)?;
            for half in 0..(offset + width).div_ceil(8) {
                let in_lane = 2 * word + 1 - half;
                lanes.spread[in_lane] = (byte + half) as u8;
                lanes.gather.iter_mut().find(|gather| gather[byte + half] == NOTHING)?[byte + half] = in_lane as u8;
            }
        }
        Some(lanes)
    }
}

#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
pub struct NibbleMap {
    input: Lanes,
    output: Lanes,
    /// For each nibble, lowest first: its share of the low byte and of the high byte.
    shares: [[Table; 2]; 3],
    /// By syndrome: what to add to the message, and the errors that this corrects.
    corrections: Option<[Table; 2]>,
}

impl NibbleMap {
    /// `images` has the result for each input bit, lowest first. `None` if the widths do not suit.
    pub fn new(images: &[u16], output_width: usize, corrections: Option<[Table; 2]>) -> Option<Self> {
        if images.len().max(output_width) > WIDEST {
            return None;
        }
        let share = |nibble: usize, value: usize| {
            let bits = images.iter().skip(4 * nibble).take(4).enumerate();
            bits.fold(0, |sum, (bit, image)| sum ^ (image * (value >> bit & 1) as u16)).to_le_bytes()
        };
        let shares = [0, 1, 2].map(|nibble| [0, 1].map(|byte| std::array::from_fn(|value| share(nibble, value)[byte])));
        Some(Self { input: Lanes::new(images.len())?, output: Lanes::new(output_width)?, shares, corrections })
    }

    /// Maps whole steps while both sides have a window left, and no word has more than `max_errors`.
    /// It answers the words done and the errors corrected.
    #[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
    pub fn apply(&self, isa: Isa, input: &[u8], output: &mut [u8], max_errors: u8) -> (usize, u64) {
        match isa {
            Isa::Portable => (0, 0),
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2(_) => {
                let kernel = match (self.input.width.div_ceil(4), self.corrections.is_some()) {
                    (1, false) => avx2::apply::<1, false>,
                    (2, false) => avx2::apply::<2, false>,
                    (_, false) => avx2::apply::<3, false>,
                    (1 | 2, true) => avx2::apply::<2, true>,
                    (_, true) => avx2::apply::<3, true>,
                };
                // SAFETY: the `Isa` proves that the processor has AVX2.
                unsafe { kernel(self, input, output, max_errors) }
            }
        }
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;
    use std::ops::Range;

    use bytemuck::{Pod, cast, pod_read_unaligned};

    use super::{Lanes, NibbleMap, WIDEST, WINDOW};

    /// Words in a step.
    const WORDS: usize = 32;

    #[inline]
    #[target_feature(enable = "avx2")]
    fn twice(table: impl Pod) -> __m256i {
        _mm256_broadcastsi128_si256(cast(table))
    }

    /// The bytes of one of a step's four runs of eight words. The `min` spares the compiler a check of the bounds.
    #[inline]
    fn run(lanes: &Lanes, index: usize) -> Range<usize> {
        let start = index * lanes.width.min(WIDEST);
        start..start + 16
    }

    /// The first or second sixteen words, a lane each.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn spread(lanes: &Lanes, window: &[u8; WINDOW], half: usize) -> __m256i {
        let (low, high) = (&window[run(lanes, 2 * half)], &window[run(lanes, 2 * half + 1)]);
        let bytes = _mm256_set_m128i(pod_read_unaligned(high), pod_read_unaligned(low));
        let raised = _mm256_mullo_epi16(_mm256_shuffle_epi8(bytes, twice(lanes.spread)), twice(lanes.raise));
        _mm256_srl_epi16(raised, _mm_cvtsi32_si128(16 - lanes.width as i32))
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn gather(lanes: &Lanes, words: __m256i, window: &mut [u8; WINDOW], half: usize) {
        let placed = _mm256_mullo_epi16(words, twice(lanes.place));
        let first = _mm256_shuffle_epi8(placed, twice(lanes.gather[0]));
        let [low, high]: [[u8; 16]; 2] =
            cast(_mm256_or_si256(first, _mm256_shuffle_epi8(placed, twice(lanes.gather[1]))));
        window[run(lanes, 2 * half)].copy_from_slice(&low);
        window[run(lanes, 2 * half + 1)].copy_from_slice(&high);
    }

    #[target_feature(enable = "avx2")]
    pub fn apply<const NIBBLES: usize, const CORRECTS: bool>(
        map: &NibbleMap,
        input: &[u8],
        output: &mut [u8],
        max_errors: u8,
    ) -> (usize, u64) {
        let (reads, writes) = (WORDS / 8 * map.input.width, WORDS / 8 * map.output.width);
        let [flips, weights] = map.corrections.unwrap_or_default();
        let (zero, nibble, byte) = (_mm256_setzero_si256(), _mm256_set1_epi8(15), _mm256_set1_epi16(255));
        let (mut done, mut errors) = (0, zero);
        while let (Some(from), Some(to)) =
            (input[done * reads..].first_chunk(), output[done * writes..].first_chunk_mut())
        {
            let (lows, highs) = if map.input.width == 8 {
                // Words that are bytes need only the order in which packing would leave them.
                (_mm256_permute4x64_epi64::<0b11_01_10_00>(pod_read_unaligned(&from[..WORDS])), zero)
            } else {
                let (a, b) = (spread(&map.input, from, 0), spread(&map.input, from, 1));
                let lows = _mm256_packus_epi16(_mm256_and_si256(a, byte), _mm256_and_si256(b, byte));
                (lows, _mm256_packus_epi16(_mm256_srli_epi16::<8>(a), _mm256_srli_epi16::<8>(b)))
            };
            let nibbles =
                [_mm256_and_si256(lows, nibble), _mm256_and_si256(_mm256_srli_epi16::<4>(lows), nibble), highs];

            let (mut low, mut high) = (zero, zero);
            for (shares, &nibbles) in map.shares.iter().zip(&nibbles).take(NIBBLES) {
                low = _mm256_xor_si256(low, _mm256_shuffle_epi8(twice(shares[0]), nibbles));
                high = _mm256_xor_si256(high, _mm256_shuffle_epi8(twice(shares[1]), nibbles));
            }
            if CORRECTS {
                let weights = _mm256_shuffle_epi8(twice(weights), high);
                let excess = _mm256_subs_epu8(weights, _mm256_set1_epi8(max_errors as i8));
                if _mm256_testz_si256(excess, excess) == 0 {
                    break;
                }
                errors = _mm256_add_epi64(errors, _mm256_sad_epu8(weights, zero));
                (low, high) = (_mm256_xor_si256(low, _mm256_shuffle_epi8(twice(flips), high)), zero);
            }

            gather(&map.output, _mm256_unpacklo_epi8(low, high), to, 0);
            gather(&map.output, _mm256_unpackhi_epi8(low, high), to, 1);
            done += 1;
        }
        (done * WORDS, cast::<_, [u64; 4]>(errors).iter().sum())
    }
}
