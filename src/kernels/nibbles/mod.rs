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

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "aarch64")]
mod neon;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod vector;

use super::Isa;

const WIDEST: usize = 12;
/// A step reads and writes within this many bytes, past its own if its words are narrow.
pub const WINDOW: usize = 3 * WIDEST + 16;

type Table = [u8; 16];

/// Where eight words of some width lie in their bytes.
#[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), allow(dead_code))]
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

#[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), allow(dead_code))]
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
    #[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), allow(unused_variables))]
    pub fn apply(&self, isa: Isa, input: &[u8], output: &mut [u8], max_errors: u8) -> (usize, u64) {
        match isa {
            Isa::Portable => (0, 0),
            #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
            _ => {
                let kernel = match (self.input.width.div_ceil(4), self.corrections.is_some()) {
                    (1, false) => vector::apply::<1, false>,
                    (2, false) => vector::apply::<2, false>,
                    (_, false) => vector::apply::<3, false>,
                    (1 | 2, true) => vector::apply::<2, true>,
                    (_, true) => vector::apply::<3, true>,
                };
                // SAFETY: any other `Isa` proves that the processor has the native vectors.
                unsafe { kernel(self, input, output, max_errors) }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::bits::BitSlice;
    use crate::testing::seeded;

    #[test]
    fn every_pair_of_widths_matches_a_word_at_a_time() {
        let (mut random, isa) = (seeded(1), Isa::best());
        for (from, to) in (1..=WIDEST).flat_map(|from| (1..=WIDEST).map(move |to| (from, to))) {
            let mut table = |limit: u16| std::array::from_fn(|_| random.random_range(0..limit) as u8);
            let corrections = (to <= 8 && (from + to) % 2 == 0).then(|| [table(1 << to), table(3)]);
            let syndrome_bits = if corrections.is_some() { 0xf00 } else { 0 };
            let images: Vec<u16> =
                (0..from).map(|_| random.random::<u16>() & (((1 << to) - 1) | syndrome_bits)).collect();
            let Some(map) = NibbleMap::new(&images, to, corrections) else { continue };
            let (input, mut output): (Vec<u8>, _) = ((0..200).map(|_| random.random()).collect(), [0; 200]);
            let (words, errors) = map.apply(isa, &input, &mut output, 2);
            assert_eq!(words == 0, isa == Isa::Portable);

            let mut expected_errors = 0;
            for at in 0..words {
                let word = BitSlice::from(&input[..]).word(at * from, from);
                let mut image = (0..from).filter(|bit| word >> bit & 1 == 1).fold(0, |sum, bit| sum ^ images[bit]);
                if let Some([flips, weights]) = corrections {
                    let [message, syndrome] = image.to_le_bytes();
                    image = (message ^ flips[usize::from(syndrome)]).into();
                    expected_errors += u64::from(weights[usize::from(syndrome)]);
                }
                assert_eq!(BitSlice::from(&output[..]).word(at * to, to), u64::from(image), "{from} bits to {to}");
            }
            assert_eq!(errors, expected_errors);
        }
    }
}
