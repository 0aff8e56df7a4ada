//! A CRC a byte at a time, with a table that is cheap enough to make for every guess.

use std::sync::LazyLock;

use crate::bits::Bits;
use crate::codes::crc::catalogue::{CATALOGUE, CatalogueEntry};
use crate::codes::crc::{CrcModel, MAX_WIDTH};

/// Registers are held at the top of a word, so that one step serves every width.
pub struct Table {
    pub model: CrcModel,
    remainders: Vec<u128>,
}

pub fn catalogue() -> impl Iterator<Item = (&'static CatalogueEntry, &'static Table)> + Clone {
    static TABLES: LazyLock<Vec<Table>> =
        LazyLock::new(|| CATALOGUE.iter().map(|entry| Table::new(entry.model)).collect());
    CATALOGUE.iter().zip(TABLES.iter())
}

impl Table {
    pub fn new(model: CrcModel) -> Self {
        let (mut remainders, mut power) = (vec![0], model.polynomial);
        for _ in 0..8 {
            let with_bit: Vec<u128> = remainders.iter().map(|rest| rest ^ power << (MAX_WIDTH - model.width)).collect();
            remainders.extend(with_bit);
            power = model.step(power, false);
        }
        Self { model, remainders }
    }

    #[inline]
    fn step(&self, register: u128, byte: u8) -> u128 {
        let byte = if self.model.reflect_in { byte.reverse_bits() } else { byte };
        register << 8 ^ self.remainders[usize::from((register >> 120) as u8 ^ byte)]
    }

    pub fn checksum(&self, message: &Bits) -> u128 {
        let (model, whole) = (&self.model, message.len() / 8);
        let mut register = model.init << (MAX_WIDTH - model.width);
        for &byte in &message.bytes()[..whole] {
            register = self.step(register, byte);
        }
        let loose = (8 * whole..message.len()).map(|at| message.get(at));
        model.finish(loose.fold(register >> (MAX_WIDTH - model.width), |register, bit| model.step(register, bit)))
    }

    /// After each byte of the difference of two messages, the difference of their checksums.
    pub fn differences<'a>(&'a self, bytes: &'a [u8]) -> impl Iterator<Item = u128> + 'a {
        bytes.iter().scan(0, |register, &byte| {
            *register = self.step(*register, byte);
            Some(self.model.finish(*register >> (MAX_WIDTH - self.model.width)) ^ self.model.xor_out)
        })
    }
}
