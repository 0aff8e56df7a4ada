//! Codes whose words are the multiples of a generator polynomial: cyclic codes, shortened or not.

use std::sync::OnceLock;

use super::dual_basis;
use super::roots::Roots;
use crate::algebra::{Field, Matrix, Polynomial};
use crate::bits::BitSlice;
use crate::budget::Budget;
use crate::error::Result;
use crate::kernels::Isa;
use crate::kernels::gf256::{ByteField, ByteMatrix};
use crate::kernels::remainder::BinaryDivisor;

/// The largest parity matrix that is kept for the byte kernel.
const MOST_BYTE_MATRIX_ENTRIES: usize = 1 << 20;

pub struct PolynomialCore {
    pub n: usize,
    /// Monic, with a constant term, and of a degree from 1 to n − 1.
    pub generator: Polynomial,
    pub systematic: bool,
    pub roots: Option<Roots>,
    pub burst_length: Option<usize>,
    /// Built on first use, so not before the code has been modified.
    divider: OnceLock<Option<Divider>>,
}

/// A kernel that gives a message's parity.
pub enum Divider {
    Bits(BinaryDivisor),
    /// With tables for the conventional basis and, once asked for, the dual one.
    Bytes(ByteMatrix, Box<(ByteField, OnceLock<ByteField>)>),
}

/// A parity and the space that it was worked out in.
#[derive(Clone, Default)]
pub struct Parity {
    /// Packed bits or a symbol a byte, highest degree first, and then zeros.
    pub bytes: Vec<u8>,
    register: Vec<u64>,
}

impl Parity {
    /// Takes away the parity that was received, which leaves the word's remainder. True if that is zero.
    #[inline(always)]
    pub fn subtract(&mut self, received: BitSlice<'_>) -> bool {
        let mut left = 0;
        for (at, bytes) in (0..received.len()).step_by(64).zip(self.bytes.as_chunks_mut().0) {
            let width = (received.len() - at).min(64);
            let difference = u64::from_be_bytes(*bytes) ^ received.word(at, width) << (64 - width);
            (*bytes, left) = (difference.to_be_bytes(), left | difference);
        }
        left == 0
    }
}

impl Divider {
    /// A message of bits must end with its last byte.
    #[inline(always)]
    pub fn divide(&self, isa: Isa, message: &[u8], dual_basis: bool, parity: &mut Parity) {
        match self {
            Self::Bits(divisor) => divisor.divide(isa, message, &mut parity.register, &mut parity.bytes),
            Self::Bytes(matrix, fields) => {
                let (conventional, dual) = &**fields;
                let in_dual_basis =
                    || conventional.in_basis(dual_basis::tables().to_conventional, dual_basis::tables().to_dual);
                let field = if dual_basis { dual.get_or_init(in_dual_basis) } else { conventional };
                matrix.multiply(isa, field, message, &mut parity.bytes);
            }
        }
    }
}

/// The vector tables of GF(4) to GF(256).
pub fn byte_field(field: &Field) -> Option<ByteField> {
    is_byte_field(field).then(|| ByteField::new(field.polynomial().low_bits() as u16))
}

pub fn is_byte_field(field: &Field) -> bool {
    field.characteristic() == 2 && (4..=256).contains(&field.order())
}

impl PolynomialCore {
    pub fn new(n: usize, generator: Polynomial, roots: Option<Roots>) -> Self {
        Self { n, generator, systematic: true, roots, burst_length: None, divider: OnceLock::new() }
    }

    #[inline]
    pub fn parity_symbols(&self) -> usize {
        self.generator.coefficients().len() - 1
    }

    #[inline]
    pub fn k(&self) -> usize {
        self.n - self.parity_symbols()
    }

    /// The generator below its leading term, highest degree first.
    fn tail(&self) -> Vec<u32> {
        self.generator.descending().split_off(1)
    }

    /// Calls `visit` with the remainders of x^0, x^1, ..., highest degree first, for as long as it returns true.
    pub fn walk_powers(
        &self,
        field: &Field,
        budget: &Budget,
        mut visit: impl FnMut(usize, &[u32]) -> bool,
    ) -> Result<()> {
        let (tail, mut register) = (self.tail(), vec![0; self.parity_symbols()]);
        register[tail.len() - 1] = 1;
        let mut degree = 0;
        while visit(degree, &register) {
            budget.pace(degree, tail.len() + 1)?;
            let leaving = std::mem::take(&mut register[0]);
            register.rotate_left(1);
            field.add_scaled(&mut register, field.neg(leaving), &tail);
            degree += 1;
        }
        Ok(())
    }

    /// The matrix that takes a word to its remainder.
    pub fn checks(&self, field: &Field, budget: &Budget) -> Result<Matrix> {
        let mut checks = Matrix::zero(self.parity_symbols(), self.n);
        self.walk_powers(field, budget, |degree, power| {
            power.iter().enumerate().for_each(|(row, &entry)| checks[(row, self.n - 1 - degree)] = entry);
            degree + 1 < self.n
        })?;
        Ok(checks)
    }

    /// h(x) = (x^n − 1)/g(x), if the code is cyclic at this length.
    pub fn parity_polynomial(&self, field: &Field, budget: &Budget) -> Result<Option<Polynomial>> {
        let (quotient, remainder) =
            Polynomial::x_n_minus_one(self.n, field).div_rem_within(&self.generator, field, budget)?;
        Ok(remainder.is_zero().then_some(quotient))
    }

    fn has_byte_matrix(&self, field: &Field) -> bool {
        is_byte_field(field) && self.n * self.parity_symbols() <= MOST_BYTE_MATRIX_ENTRIES
    }

    #[inline]
    pub fn divider(&self, field: &Field) -> Option<&Divider> {
        let build = || {
            if field.order() == 2 {
                let tail: Vec<bool> = self.tail().iter().map(|&bit| bit == 1).collect();
                return Some(Divider::Bits(BinaryDivisor::new(&tail, self.k())));
            }
            let tables = byte_field(field).filter(|_| self.has_byte_matrix(field))?;
            let checks = self.checks(field, &Budget::default()).ok()?;
            let matrix = ByteMatrix::new(self.parity_symbols(), self.k(), |row, column| checks[(row, column)] as u8);
            Some(Divider::Bytes(matrix, Box::new((tables, OnceLock::new()))))
        };
        self.divider.get_or_init(build).as_ref()
    }

    pub fn table_bytes(&self, field: &Field) -> usize {
        if field.order() == 2 {
            BinaryDivisor::table_bytes(self.parity_symbols(), self.k())
        } else if self.has_byte_matrix(field) {
            ByteMatrix::table_bytes(self.parity_symbols(), self.k()) + 2 * ByteField::TABLE_BYTES
        } else {
            0
        }
    }

    /// Divides message·x^r by the generator, and shows `watch` each quotient digit and the register after it.
    pub fn long_division(
        &self,
        message: &[u32],
        field: &Field,
        budget: &Budget,
        mut watch: impl FnMut(u32, &[u32]),
    ) -> Result<Vec<u32>> {
        let (tail, r) = (self.tail(), self.parity_symbols());
        let mut registers = vec![0; message.len() + r];
        for (at, &symbol) in message.iter().enumerate() {
            budget.pace(at, r)?;
            let feedback = field.add(symbol, registers[at]);
            let register = &mut registers[at + 1..][..r];
            field.add_scaled(register, field.neg(feedback), &tail);
            watch(feedback, register);
        }
        Ok(registers.split_off(message.len()))
    }

    /// message·x^r modulo the generator, highest degree first.
    fn divide(&self, message: &[u32], field: &Field, isa: Isa, budget: &Budget) -> Result<Vec<u32>> {
        let Some(divider) = self.divider(field) else { return self.long_division(message, field, budget, |_, _| {}) };
        let (r, is_binary, mut parity) = (self.parity_symbols(), field.order() == 2, Parity::default());
        let byte = |symbols: &[u32]| symbols.iter().fold(0, |byte, &symbol| byte << 1 | symbol as u8);
        let bytes: Vec<u8> = message.rchunks(if is_binary { 8 } else { 1 }).rev().map(byte).collect();
        divider.divide(isa, &bytes, false, &mut parity);
        Ok(match is_binary {
            true => BitSlice::from(&parity.bytes[..]).slice(0..r).iter().map(u32::from).collect(),
            false => parity.bytes[..r].iter().map(|&symbol| symbol.into()).collect(),
        })
    }

    /// A word modulo the generator, highest degree first.
    pub fn remainder(&self, word: &[u32], field: &Field, isa: Isa, budget: &Budget) -> Result<Vec<u32>> {
        let (high, low) = word.split_at(word.len() - self.parity_symbols());
        let mut remainder = self.divide(high, field, isa, budget)?;
        field.add_scaled(&mut remainder, 1, low);
        Ok(remainder)
    }

    pub fn encode(&self, message: &[u32], field: &Field, isa: Isa, budget: &Budget) -> Result<Vec<u32>> {
        if self.systematic {
            let parity = self.divide(message, field, isa, budget)?.into_iter().map(|symbol| field.neg(symbol));
            return Ok(message.iter().copied().chain(parity).collect());
        }
        let (generator, mut word) = (self.generator.descending(), vec![0; message.len() + self.parity_symbols()]);
        for (at, &symbol) in message.iter().enumerate() {
            budget.pace(at, generator.len())?;
            field.add_scaled(&mut word[at..], symbol, &generator);
        }
        Ok(word)
    }

    /// The word whose parity comes before the last `after` symbols of `message`. With zeros in its place the word has
    /// a remainder R, so the parity is −R/x^after, modulo the generator.
    pub fn encode_around_parity(
        &self,
        message: &[u32],
        after: usize,
        field: &Field,
        isa: Isa,
        budget: &Budget,
    ) -> Result<Vec<u32>> {
        let (r, (front, back)) = (self.parity_symbols(), message.split_at(message.len() - after));
        let mut parity = self.remainder(&[front, &vec![0; r], back].concat(), field, isa, budget)?;
        let (descending, scale): (Vec<u32>, _) = (
            (1..=r).rev().map(|degree| self.generator.coefficient(degree)).collect(),
            field.neg(field.inv(self.generator.coefficient(0))),
        );
        for step in 0..after {
            budget.pace(step, r)?;
            // Adding the multiple of the generator that clears the constant term leaves a multiple of x.
            let multiple = field.mul(std::mem::take(&mut parity[r - 1]), scale);
            parity.rotate_right(1);
            field.add_scaled(&mut parity, multiple, &descending);
        }
        Ok(front
            .iter()
            .copied()
            .chain(parity.into_iter().map(|symbol| field.neg(symbol)))
            .chain(back.iter().copied())
            .collect())
    }

    /// The message of the codeword that opens with the symbols `head`.
    pub fn message(&self, head: &[u32], field: &Field, budget: &Budget) -> Result<Vec<u32>> {
        if self.systematic {
            return Ok(head.to_vec());
        }
        let mut quotient = Vec::with_capacity(head.len());
        self.long_division(head, field, budget, |digit, _| quotient.push(digit))?;
        Ok(quotient)
    }
}
