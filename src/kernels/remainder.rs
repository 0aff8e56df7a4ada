//! The parity of a binary polynomial code: m(x)·x^r modulo g(x), for a generator of any degree r.
//!
//! Polynomials are 64-bit limbs, highest first. The generator is moved up to a whole number of limbs, which leaves the
//! remainder at the top of its limbs. The portable twin divides a limb at a time, with a table for each of its bytes.
//! The vector one keeps the remainder of every limb's place in the message, multiplies each limb by its own without
//! carries, and adds up: no step waits for another. The sum is one limb too long, which one table step mends.
//! NEON without PMULL takes the tables.

use super::Isa;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
use super::carryless::{Carryless, HIGH_BY_HIGH, HIGH_BY_LOW, LOW_BY_HIGH, LOW_BY_LOW};

pub struct BinaryDivisor {
    limbs: usize,
    /// For each byte of a limb, lowest first, and each value of it: what it leaves once shifted out at the top.
    tables: Vec<u64>,
    /// The limbs of the longest message, in whole pairs.
    #[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), allow(dead_code))]
    places: usize,
    /// For each pair of remainder limbs and each place in the message, highest first: the remainder of a 1 there.
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    powers: Vec<[u64; 2]>,
}

impl BinaryDivisor {
    /// `tail` is the generator below its leading term, highest coefficient first.
    pub fn new(tail: &[bool], message_bits: usize) -> Self {
        let (limbs, places) = (tail.len().div_ceil(64), 2 * message_bits.div_ceil(128));
        let mut generator = vec![0; limbs];
        (0..tail.len()).for_each(|at| generator[at / 64] |= u64::from(tail[at]) << (63 - at % 64));

        let mut tables = vec![0; 8 * 256 * limbs];
        let mut power = generator.clone();
        for table in tables.chunks_mut(256 * limbs) {
            for bit in 0..8 {
                let (known, fresh) = table.split_at_mut(limbs << bit);
                for ((fresh, known), power) in fresh.iter_mut().zip(known).zip(power.iter().cycle()) {
                    *fresh = *known ^ power;
                }
                multiply_by_x(&mut power, &generator);
            }
        }
        let divisor = Self {
            limbs,
            tables,
            places,
            #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
            powers: Vec::new(),
        };
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
        let divisor = Self { powers: divisor.powers_from(generator), ..divisor };
        divisor
    }

    pub fn table_bytes(degree: usize, message_bits: usize) -> usize {
        8 * (degree.div_ceil(64) + 1) * (8 * 256 + message_bits.div_ceil(64))
    }

    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    fn powers_from(&self, mut power: Vec<u64>) -> Vec<[u64; 2]> {
        let mut powers = vec![[0; 2]; self.limbs.div_ceil(2) * self.places];
        for place in (0..self.places).rev() {
            power.iter().enumerate().for_each(|(at, &limb)| powers[at / 2 * self.places + place][at % 2] = limb);
            self.shift_in(&mut power, 0);
        }
        powers
    }

    /// One step of long division: the register moves up a limb, and what leaves it meets a limb of the message.
    #[inline(always)]
    fn shift_in(&self, register: &mut [u64], limb: u64) {
        let (bytes, limbs) = ((register[0] ^ limb).to_le_bytes(), register.len());
        let row = |byte: usize| &self.tables[(256 * byte + usize::from(bytes[byte])) * limbs..][..limbs];
        let rows: [&[u64]; 8] = std::array::from_fn(row);
        for at in 0..limbs {
            register[at] = rows.iter().fold(register.get(at + 1).copied().unwrap_or(0), |sum, row| sum ^ row[at]);
        }
    }

    /// The parity of the number whose bytes are `message`, highest first. It starts at the top of `parity`'s first
    /// byte, and zeros follow it. `register` is scratch space.
    #[inline]
    pub fn divide(&self, isa: Isa, message: &[u8], register: &mut Vec<u64>, parity: &mut Vec<u8>) {
        register.resize(self.limbs + 2, 0);
        parity.resize(8 * self.limbs, 0);
        let (register, parity) = (&mut register[..], parity.as_chunks_mut().0);
        // With a short register's length known, the compiler keeps it out of memory.
        match self.limbs {
            1 => self.divide_in(isa, message, &mut [0; 1 + 2], parity),
            2 => self.divide_in(isa, message, &mut [0; 2 + 2], parity),
            3 => self.divide_in(isa, message, &mut [0; 3 + 2], parity),
            _ => self.divide_in(isa, message, register, parity),
        }
    }

    /// `register` has two limbs more than the remainder.
    #[inline(always)]
    fn divide_in(&self, isa: Isa, message: &[u8], register: &mut [u64], parity: &mut [[u8; 8]]) {
        let limbs = register.len() - 2;
        match isa {
            Isa::Portable => self.by_tables(message, &mut register[..limbs]),
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2(proof) => self.by_products(proof, message, register),
            #[cfg(target_arch = "aarch64")]
            Isa::Neon(_) => match super::carryless::Pmull::detect() {
                Some(pmull) => self.by_products(pmull, message, register),
                None => self.by_tables(message, &mut register[..limbs]),
            },
        }
        parity.iter_mut().zip(&register[..limbs]).for_each(|(bytes, limb)| *bytes = limb.to_be_bytes());
    }

    #[inline(always)]
    fn by_tables(&self, message: &[u8], register: &mut [u64]) {
        let (head, body) = message.as_rchunks();
        register.fill(0);
        self.shift_in(register, number(head) as u64);
        for &limb in body {
            self.shift_in(register, u64::from_be_bytes(limb));
        }
    }

    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    #[inline(always)]
    fn by_products(&self, unit: impl Carryless, message: &[u8], register: &mut [u64]) {
        let (limbs, (head, body)) = (register.len() - 2, message.as_rchunks());
        let head = (!head.is_empty()).then(|| number(head));
        register[0] = 0;
        for pair in 0..limbs.div_ceil(2) {
            let powers = self.powers[pair * self.places..][..self.places].as_chunks().0;
            let [high, middle, low] = unit.enter(
                #[inline(always)]
                move || dot(unit, head, body, powers),
            );
            register[2 * pair] ^= high;
            (register[2 * pair + 1], register[2 * pair + 2]) = (middle, low);
        }
        self.shift_in(&mut register[..limbs], 0);
        register[limbs - 1] ^= register[limbs];
    }
}

#[inline(always)]
fn number(bytes: &[u8]) -> u128 {
    bytes.iter().fold(0, |number, &byte| number << 8 | u128::from(byte))
}

fn multiply_by_x(power: &mut [u64], generator: &[u64]) {
    let overflow = power[0] >> 63;
    for at in 0..power.len() {
        let carry = power.get(at + 1).map_or(0, |next| next >> 63);
        power[at] = (power[at] << 1 | carry) ^ (overflow * generator[at]);
    }
}

/// The sum of the carry-less products of each limb of a message with its place's pair of limbs. The message comes two
/// limbs at a time, and ends at the last place.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
#[inline(always)]
fn dot<C: Carryless>(unit: C, head: Option<u128>, body: &[[u8; 16]], powers: &[[[u64; 2]; 2]]) -> [u64; 3] {
    use bytemuck::cast;

    let mut sums: [C::Vector; 2] = cast([0_u128; 2]);
    let (earlier, powers) = powers.split_at(powers.len() - body.len());
    if let Some(head) = head {
        add_products(unit, &mut sums, cast(head), cast(earlier[earlier.len() - 1]));
    }
    for (&bytes, &powers) in body.iter().zip(powers) {
        add_products(unit, &mut sums, unit.bytes_reversed(cast(bytes)), cast(powers));
    }
    let [upper, lower]: [[u64; 2]; 2] = cast(sums);
    [upper[1], upper[0] ^ lower[1], lower[0]]
}

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
#[inline(always)]
fn add_products<C: Carryless>(unit: C, sums: &mut [C::Vector; 2], limbs: C::Vector, [first, second]: [C::Vector; 2]) {
    let of_upper = unit.add(unit.product::<HIGH_BY_LOW>(limbs, first), unit.product::<LOW_BY_LOW>(limbs, second));
    let of_lower = unit.add(unit.product::<HIGH_BY_HIGH>(limbs, first), unit.product::<LOW_BY_HIGH>(limbs, second));
    *sums = [unit.add(sums[0], of_upper), unit.add(sums[1], of_lower)];
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::bits::BitSlice;
    use crate::testing::seeded;

    #[test]
    fn both_twins_match_long_division() {
        let mut random = seeded(1);
        for (degree, bytes) in
            [(1, 1), (7, 0), (63, 24), (64, 16), (65, 73), (104, 512), (128, 47), (192, 9), (300, 33), (336, 160)]
        {
            let tail: Vec<bool> = (0..degree).map(|_| random.random()).collect();
            let message: Vec<u8> = (0..bytes).map(|_| random.random()).collect();
            let mut rest: Vec<bool> = BitSlice::from(&message[..]).iter().chain(vec![false; degree]).collect();
            for at in 0..8 * bytes {
                if rest[at] {
                    rest[at + 1..].iter_mut().zip(&tail).for_each(|(bit, term)| *bit ^= term);
                }
            }
            let divisor = BinaryDivisor::new(&tail, 8 * bytes + degree % 2 * 200);
            for isa in [Isa::Portable, Isa::best()] {
                let mut parity = Vec::new();
                divisor.divide(isa, &message, &mut vec![u64::MAX; 9], &mut parity);
                let found = BitSlice::from(&parity[..]).iter().take(degree).collect::<Vec<_>>();
                assert_eq!(found, rest[8 * bytes..], "degree {degree}");
            }
        }
    }
}
