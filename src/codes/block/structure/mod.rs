//! What a block code is, apart from its decoders: a core code, and the layout in which its symbols are sent.
//!
//! Everything here works on *inner words*. An inner word opens with k symbols that determine the message, goes on
//! with the core's parity, and ends with the overall parity symbol if there is one. Punctured symbols have their places
//! in it. The inner word of a short message lacks its leading zeros, and so is shorter by `skip` symbols.

pub mod boolean;
pub mod codewords;
pub mod distance;
pub mod dual_basis;
pub mod error_patterns;
pub mod matrix;
mod modify;
pub mod polynomial;
pub mod roots;

use self::boolean::BooleanCore;
use self::matrix::MatrixCore;
use self::polynomial::PolynomialCore;
use self::roots::Roots;
use super::limits;
use crate::algebra::{Field, Matrix};
use crate::budget::Budget;
use crate::codes::lazy::Lazy;
use crate::error::{Error, Result};
use crate::kernels::Isa;

pub enum Core {
    Polynomial(PolynomialCore),
    Matrix(MatrixCore),
    Boolean(BooleanCore),
}

/// Places are counted in the full inner word.
#[derive(Default)]
pub struct Layout {
    /// The place of each symbol sent, in order.
    pub sent: Vec<u32>,
    /// The places not sent, ascending.
    pub punctured: Vec<u32>,
    /// With an overall parity symbol: the places that it leaves out, which were punctured before it was added.
    pub extension: Option<Vec<u32>>,
    /// Messages are read last symbol first.
    pub reversed: bool,
    /// So many message symbols follow the parity, so that the first k symbols of a word are not its message.
    pub after_parity: usize,
}

pub struct Structure {
    pub field: Field,
    pub core: Core,
    pub layout: Layout,
    pub dual_basis: bool,
    /// The distance that the construction guarantees.
    pub designed_distance: usize,
    /// Built on first use. Whoever changes the code empties it.
    pub checks: Lazy<Checks>,
}

/// The parity checks, with a column for each place of the full inner word.
pub struct Checks {
    /// n − k independent checks on the symbols sent. The columns of punctured places are zero.
    pub matrix: Matrix,
    /// For each punctured place, the weights of the symbols sent that add up to its symbol.
    fills: Matrix,
}

impl Structure {
    pub fn polynomial(field: Field, core: PolynomialCore) -> Self {
        let layout = Layout { sent: (0..core.n as u32).collect(), ..Layout::default() };
        let designed_distance = core.roots.as_ref().map_or(2, |roots| roots.count + 1);
        Self {
            field,
            core: Core::Polynomial(core),
            layout,
            dual_basis: false,
            designed_distance,
            checks: Lazy::default(),
        }
    }

    /// `columns` says where in the word each of the core's symbols is sent.
    pub fn matrix(field: Field, (core, columns): (MatrixCore, Vec<usize>)) -> Self {
        Self::permuted(field, Core::Matrix(core), &columns)
    }

    pub fn reed_muller(r: usize, m: usize) -> Self {
        let (core, columns) = BooleanCore::new(r, m);
        Self { designed_distance: core.distance(), ..Self::permuted(Field::binary(), Core::Boolean(core), &columns) }
    }

    fn permuted(field: Field, core: Core, columns: &[usize]) -> Self {
        let mut layout = Layout { sent: vec![0; columns.len()], ..Layout::default() };
        columns.iter().zip(0..).for_each(|(&column, place)| layout.sent[column] = place);
        Self { field, core, layout, dual_basis: false, designed_distance: 1, checks: Lazy::default() }
    }

    /// Symbols sent in a full word.
    #[inline]
    pub fn n(&self) -> usize {
        self.layout.sent.len()
    }

    #[inline]
    pub fn k(&self) -> usize {
        match &self.core {
            Core::Polynomial(core) => core.k(),
            Core::Matrix(core) => core.k(),
            Core::Boolean(core) => core.k(),
        }
    }

    /// Places in the full inner word.
    pub fn places(&self) -> usize {
        self.n() + self.layout.punctured.len()
    }

    pub fn as_polynomial(&self) -> Option<&PolynomialCore> {
        match &self.core {
            Core::Polynomial(core) => Some(core),
            Core::Matrix(_) | Core::Boolean(_) => None,
        }
    }

    pub fn as_boolean(&self) -> Option<&BooleanCore> {
        if let Core::Boolean(core) = &self.core { Some(core) } else { None }
    }

    /// The core, if it is a first-order Reed-Muller code with no symbol added.
    pub fn as_first_order(&self) -> Option<&BooleanCore> {
        self.as_boolean().filter(|core| core.r == 1 && self.layout.extension.is_none())
    }

    pub fn roots(&self) -> Option<&Roots> {
        self.as_polynomial()?.roots.as_ref()
    }

    /// The core, if no symbol was added or punctured.
    pub fn as_bare_polynomial(&self) -> Option<&PolynomialCore> {
        self.as_polynomial().filter(|_| self.layout.punctured.is_empty() && self.layout.extension.is_none())
    }

    /// The core, if a word is just the message and then its remainder, which needs no unpacking into symbols.
    pub fn as_packed(&self) -> Option<&PolynomialCore> {
        self.as_bare_polynomial()
            .filter(|core| core.systematic && !self.layout.reversed && self.layout.after_parity == 0)
    }

    /// Whether each message symbol is one of the symbols sent.
    pub fn shows_message(&self) -> bool {
        self.layout.punctured.is_empty()
            && self.as_polynomial().map_or(self.takes_short_messages(), |core| core.systematic)
    }

    pub fn takes_short_messages(&self) -> bool {
        match &self.core {
            Core::Polynomial(_) => true,
            Core::Matrix(core) => core.is_systematic(),
            Core::Boolean(_) => false,
        }
    }

    /// Symbols sent for a message of this many.
    pub fn sent_length(&self, message: usize) -> usize {
        let skip = self.k() - message;
        self.n() - skip + self.layout.punctured.partition_point(|&place| (place as usize) < skip)
    }

    /// The index of each symbol sent, in an inner word of this length.
    pub fn sent_indexes(&self, len: usize) -> impl Iterator<Item = usize> {
        indexes(&self.layout.sent, self.places() - len)
    }

    pub fn punctured_indexes(&self, len: usize) -> impl Iterator<Item = usize> {
        indexes(&self.layout.punctured, self.places() - len)
    }

    /// The part of an inner word that the core codes.
    pub fn core_part<'a>(&self, word: &'a [u32]) -> &'a [u32] {
        &word[..word.len() - usize::from(self.layout.extension.is_some())]
    }

    /// The overall parity symbol for the core's part of a word, if the code has one.
    pub fn overall_parity(&self, core_part: &[u32]) -> Option<u32> {
        let left_out = indexes(self.layout.extension.as_ref()?, self.places() - 1 - core_part.len());
        let negated = core_part.iter().fold(0, |sum, &symbol| self.field.sub(sum, symbol));
        Some(left_out.fold(negated, |sum, index| self.field.add(sum, core_part[index])))
    }

    /// The inner word of a message of up to k symbols.
    pub fn encode(&self, message: &[u32], isa: Isa, budget: &Budget) -> Result<Vec<u32>> {
        let reversed: Vec<u32>;
        let message = if self.layout.reversed {
            reversed = message.iter().rev().copied().collect();
            &reversed
        } else {
            message
        };
        let mut word = match &self.core {
            Core::Polynomial(core) if self.layout.after_parity > 0 => core.encode_around_parity(
                message,
                self.layout.after_parity.min(message.len()),
                &self.field,
                isa,
                budget,
            )?,
            Core::Polynomial(core) => core.encode(message, &self.field, isa, budget)?,
            Core::Matrix(core) => core.encode(message, &self.field),
            Core::Boolean(core) => core.transform(message),
        };
        word.extend(self.overall_parity(&word));
        Ok(word)
    }

    /// The inner words of the messages of this length that hold a single 1. Callers bound their count times
    /// their length, so no word takes long.
    pub fn basis(&self, message_symbols: usize) -> impl Iterator<Item = Vec<u32>> {
        let unlimited = Budget::default();
        (0..message_symbols).map(move |one| {
            let message: Vec<u32> = (0..message_symbols).map(|at| u32::from(at == one)).collect();
            self.encode(&message, Isa::best(), &unlimited).expect("only a budget can stop encoding")
        })
    }

    pub fn sent(&self, word: &[u32]) -> Vec<u32> {
        self.sent_indexes(word.len()).map(|index| word[index]).collect()
    }

    /// The symbols that determine the message.
    fn head<'a>(&self, word: &'a [u32]) -> &'a [u32] {
        &word[..word.len() + self.k() - self.places()]
    }

    pub fn message(&self, word: &[u32], budget: &Budget) -> Result<Vec<u32>> {
        let mut message = match &self.core {
            Core::Polynomial(core) if self.layout.after_parity > 0 => {
                let before = self.head(word).len().saturating_sub(self.layout.after_parity);
                [&word[..before], &self.core_part(word)[before + core.parity_symbols()..]].concat()
            }
            Core::Polynomial(core) => core.message(self.head(word), &self.field, budget)?,
            Core::Matrix(core) => core.message(self.head(word), &self.field),
            Core::Boolean(core) => core.transform(self.head(word))[..core.k()].to_vec(),
        };
        if self.layout.reversed {
            message.reverse();
        }
        Ok(message)
    }

    /// Whether an inner word, its punctured symbols filled in, is a codeword.
    pub fn is_codeword(&self, word: &[u32], isa: Isa, budget: &Budget) -> Result<bool> {
        let (core_part, head) = (self.core_part(word), self.head(word));
        Ok(self.overall_parity(core_part) == word.get(core_part.len()).copied()
            && match &self.core {
                Core::Polynomial(core) => {
                    core.remainder(core_part, &self.field, isa, budget)?.iter().all(|&symbol| symbol == 0)
                }
                Core::Matrix(core) => core.parity_of(head, &self.field) == core_part[head.len()..],
                Core::Boolean(core) => core.transform(core_part)[core.k()..].iter().all(|&term| term == 0),
            })
    }

    /// Works out the punctured symbols of an inner word from the rest.
    pub fn fill_punctured(&self, word: &mut [u32], budget: &Budget) -> Result<()> {
        if !self.layout.punctured.is_empty() {
            let skip = self.places() - word.len();
            let fills = self.checks(budget)?.fills.apply(&[&vec![0; skip], &*word].concat(), &self.field, budget)?;
            for (&place, fill) in self.layout.punctured.iter().zip(fills).filter(|(place, _)| **place as usize >= skip)
            {
                word[place as usize - skip] = fill;
            }
        }
        Ok(())
    }

    /// The parity-check matrix, with a column for each symbol sent.
    pub fn sent_checks(&self, budget: &Budget) -> Result<Matrix> {
        let checks = self.checks(budget)?;
        budget.check_memory(self.check_bytes())?;
        Ok(checks.matrix.select_columns(&self.sent_indexes(self.places()).collect::<Vec<_>>()))
    }

    /// Whether the parity-check matrix is small enough to build.
    pub fn has_checks(&self) -> bool {
        self.check_size().is_ok()
    }

    fn check_size(&self) -> Result<()> {
        limits::check_elimination(self.layout.punctured.len(), self.places() - self.k(), self.places(), &self.field)
    }

    fn check_bytes(&self) -> usize {
        size_of::<u32>() * (self.places() - self.k()) * self.places()
    }

    pub fn checks(&self, budget: &Budget) -> Result<&Checks> {
        self.checks.get(budget, || self.check_size().map(|()| self.check_bytes()), || self.build_checks(budget))
    }

    /// Each punctured symbol uses up one check, which is taken out of the others and kept to work the symbol out.
    fn build_checks(&self, budget: &Budget) -> Result<Checks> {
        let (field, places) = (&self.field, self.places());
        let _copies = budget.lease(2 * self.check_bytes())?;
        let core_checks = match &self.core {
            Core::Polynomial(core) => core.checks(field, budget)?,
            Core::Matrix(core) => core.checks(field),
            Core::Boolean(core) => core.checks(),
        };
        let mut rows: Vec<Vec<u32>> = core_checks.rows().map(<[u32]>::to_vec).collect();
        drop(core_checks);
        if let Some(left_out) = &self.layout.extension {
            rows.iter_mut().for_each(|row| row.push(0));
            rows.push((0..places as u32).map(|place| u32::from(left_out.binary_search(&place).is_err())).collect());
        }
        let mut fills: Vec<Vec<u32>> = Vec::new();
        for place in self.punctured_indexes(places) {
            let Some(pivot) = rows.iter().rposition(|row| row[place] != 0) else {
                return Err(Error::spec(
                    "without the punctured symbols different messages share a word; puncture fewer, or only parity",
                ));
            };
            let (check, mut fill) = (rows.remove(pivot), vec![0; places]);
            field.add_scaled(&mut fill, field.neg(field.inv(check[place])), &check);
            budget.check()?;
            for (step, row) in rows.iter_mut().chain(&mut fills).enumerate() {
                budget.pace(step, places)?;
                let factor = row[place];
                field.add_scaled(row, factor, &fill);
            }
            fill[place] = 0;
            fills.push(fill);
        }
        Ok(Checks { matrix: Matrix::from_rows(places, rows), fills: Matrix::from_rows(places, fills) })
    }

    /// Which end of the core's run of roots the overall parity symbol lengthens, being a check at the root 1.
    pub fn extra_root(&self) -> Option<End> {
        let roots = self.roots().filter(|_| self.layout.extension.as_ref().is_some_and(Vec::is_empty))?;
        match roots.first {
            1 => Some(End::Front),
            _ => (roots.exponent(roots.count) == 0).then_some(End::Back),
        }
    }

    /// The most that twice the errors plus the erasures may come to for the algebraic decoder.
    pub fn algebraic_capacity(&self) -> Option<usize> {
        (self.roots()?.count + usize::from(self.extra_root().is_some())).checked_sub(self.layout.punctured.len())
    }

    /// The same for majority logic.
    pub fn majority_capacity(&self) -> Option<usize> {
        (self.as_boolean()?.distance() - 1).checked_sub(self.layout.punctured.len())
    }

    pub fn table_bytes(&self) -> usize {
        let core = match &self.core {
            Core::Polynomial(core) => core.table_bytes(&self.field),
            Core::Matrix(core) => core.table_bytes(),
            Core::Boolean(core) => core.table_bytes(),
        };
        self.field.table_bytes() + core + size_of::<u32>() * self.places()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum End {
    Front,
    Back,
}

fn indexes(places: &[u32], skip: usize) -> impl Iterator<Item = usize> {
    places.iter().filter_map(move |&place| (place as usize).checked_sub(skip))
}
