//! Vectors as arrays, in loops that the compiler vectorises.

use bytemuck::cast;

use super::{Bytes, Lanes, Machine, Words};

pub struct Portable;

impl Machine for Portable {
    type Bytes = [i8; 32];
    type Words = [i16; 16];

    #[inline(always)]
    fn enter<T>(work: impl FnOnce() -> T) -> T {
        work()
    }

    fn carryless_dot(a: &[[u64; 2]], b: &[[u64; 2]]) -> u128 {
        // With the bits of each factor five apart, the carries of an ordinary product fall in the gaps.
        const FIFTHS: u128 = ((u128::MAX >> 3) / 31) | 1 << 125;
        let part = |value: u64, place: usize| u128::from(value & (FIFTHS << place) as u64);
        let mut sums = [0; 5];
        for (&a, &b) in a.as_flattened().iter().zip(b.as_flattened()) {
            (0..25).for_each(|pair| sums[(pair / 5 + pair) % 5] ^= part(a, pair / 5) * part(b, pair % 5));
        }
        (0..5).fold(0, |sum, place| sum | sums[place] & FIFTHS << place)
    }
}

macro_rules! lane_by_lane {
    ($($name:ident($a:ident, $b:ident) $value:expr;)*) => {$(
        #[inline(always)]
        fn $name(mut self, other: Self) -> Self {
            for lane in 0..Self::COUNT {
                let ($a, $b) = (self[lane], other[lane]);
                self[lane] = $value;
            }
            self
        }
    )*};
}

macro_rules! lanes {
    ($element:ty, $count:literal) => {
        impl Lanes for [$element; $count] {
            type Element = $element;

            #[inline(always)]
            fn splat(value: i16) -> Self {
                [value as $element; $count]
            }

            lane_by_lane! {
                add(a, b) a.wrapping_add(b);
                sub(a, b) a.wrapping_sub(b);
                saturating_add(a, b) a.saturating_add(b);
                saturating_sub(a, b) a.saturating_sub(b);
                excess_over(a, b) a.cast_unsigned().saturating_sub(b.cast_unsigned()).cast_signed();
                min(a, b) Ord::min(a, b);
                max(a, b) Ord::max(a, b);
                unsigned_min(a, b) Ord::min(a.cast_unsigned(), b.cast_unsigned()).cast_signed();
                unsigned_max(a, b) Ord::max(a.cast_unsigned(), b.cast_unsigned()).cast_signed();
                and(a, b) a & b;
                or(a, b) a | b;
                xor(a, b) a ^ b;
                equals(a, b) -<$element>::from(a == b);
                signed_by(a, b) (a ^ -<$element>::from(b < 0)).wrapping_add((b < 0).into()) & -<$element>::from(b != 0);
            }

            #[inline(always)]
            fn abs(self) -> Self {
                self.unsigned_min(Self::splat(0).sub(self))
            }

            #[inline(always)]
            fn negatives(self) -> u32 {
                let mut signs = [0; 32];
                signs.iter_mut().zip(self).for_each(|(sign, value)| *sign = -i8::from(value < 0));
                signs.packed().reverse_bits()
            }

            #[inline(always)]
            fn of_halves(low: u128, high: u128) -> Self {
                cast([low, high])
            }
        }
    };
}

lanes!(i8, 32);
lanes!(i16, 16);

const EACH_BYTE: u64 = u64::MAX / 255;
/// Copies of a byte nine bits apart, which puts each of its bits at the top of a byte, or gathers them from there.
const DIAGONAL: u64 = 0x8040_2010_0804_0201;

impl Bytes for [i8; 32] {
    #[inline(always)]
    fn packed(self) -> u32 {
        let byte = |octet| ((u64::from_le_bytes(octet) >> 7 & EACH_BYTE).wrapping_mul(DIAGONAL) >> 56) as u8;
        u32::from_be_bytes(cast::<_, [[u8; 8]; 4]>(self).map(byte))
    }

    #[inline(always)]
    fn unpacked(bits: u32) -> Self {
        cast(
            bits.to_be_bytes()
                .map(|byte| ((u64::from(byte).wrapping_mul(DIAGONAL) >> 7 & EACH_BYTE) * 255).to_le_bytes()),
        )
    }

    lane_by_lane! {
        unsigned_saturating_add(a, b) a.cast_unsigned().saturating_add(b.cast_unsigned()).cast_signed();
    }

    #[inline(always)]
    fn high_nibbles(self) -> Self {
        self.map(|byte| byte >> 4 & 15)
    }

    #[inline(always)]
    fn looked_up(self, picks: Self) -> Self {
        cast(cast::<_, [i16; 16]>(self).shuffled(cast(picks)))
    }

    #[inline(always)]
    fn select(self, on_ones: Self, on_zeros: Self) -> Self {
        on_zeros.xor(self.and(on_ones.xor(on_zeros)))
    }

    #[inline(always)]
    fn least(self) -> Self {
        [self.into_iter().fold(u8::MAX, |least, byte| least.min(byte.cast_unsigned())).cast_signed(); 32]
    }

    #[inline(always)]
    fn interleaved(self, other: Self) -> [Self; 2] {
        [0, 8].map(|first| std::array::from_fn(|at| [self, other][at % 2][at / 16 * 16 + first + at % 16 / 2]))
    }

    #[inline(always)]
    fn halves_paired(self, other: Self) -> [Self; 2] {
        let [own, others]: [[u128; 2]; 2] = cast([self, other]);
        [0, 1].map(|half| Self::of_halves(own[half], others[half]))
    }
}

impl Words for [i16; 16] {
    #[inline(always)]
    fn jacobian(self) -> Self {
        let mut rest = Self::splat(255).excess_over(self);
        for value in &mut rest {
            let square = u32::from(value.wrapping_mul(*value).cast_unsigned());
            *value = ((square * square) >> 27) as i16;
        }
        rest
    }

    #[inline(always)]
    fn three_quarters(mut self) -> Self {
        for value in &mut self {
            *value = ((3 * i32::from(*value) + 2) >> 2) as i16;
        }
        self
    }

    #[inline(always)]
    fn shuffled(self, picks: Self) -> Self {
        let (bytes, mut picks): ([i8; 32], [i8; 32]) = (cast(self), cast(picks));
        for (at, pick) in picks.iter_mut().enumerate() {
            *pick = bytes[at & 16 | (*pick & 15) as usize] & !(*pick >> 7);
        }
        cast(picks)
    }

    #[inline(always)]
    fn halves_swapped(self) -> Self {
        let [low, high]: [[i16; 8]; 2] = cast(self);
        cast([high, low])
    }
}
