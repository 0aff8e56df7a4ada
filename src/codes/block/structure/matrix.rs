//! Codes given by a matrix. Each is held in systematic form, with the order in which its symbols are sent beside it.

use crate::algebra::{Field, Matrix};
use crate::budget::Budget;
use crate::codes::block::limits;
use crate::error::{Error, Result};

pub struct MatrixCore {
    /// P of the generator `[I | P]`.
    parity: Matrix,
    /// The parity-check matrix that the code was given by, its columns in systematic order.
    given_checks: Option<Matrix>,
    /// For a generator that does not show the message: what takes a message to the first k symbols, and back.
    mixing: Option<(Matrix, Matrix)>,
}

impl MatrixCore {
    /// The code, and the column of `generator` that each of its symbols is.
    pub fn from_generator(generator: &Matrix, field: &Field, budget: &Budget) -> Result<(Self, Vec<usize>)> {
        let (k, n) = (generator.row_count(), generator.column_count());
        limits::check_length(n)?;
        if k >= n {
            return Err(Error::spec(format!("{k} rows of {n} symbols leave no parity; give fewer rows than columns")));
        }
        if let Some(information) = identity_columns(generator) {
            let rest = other_columns(&information, n);
            let core = Self { parity: generator.select_columns(&rest), given_checks: None, mixing: None };
            return Ok((core, [information, rest].concat()));
        }
        limits::check_elimination(k, k, n, field)?;
        let reduction = generator.reduce(field, budget)?;
        let mix = generator.select_columns(&reduction.pivots);
        let Some(unmix) = mix.inverse(field, budget)? else {
            return Err(Error::spec(format!(
                "the {k} rows have rank {}, so different messages would share a word; remove the dependent rows",
                reduction.pivots.len()
            )));
        };
        let rest = reduction.free_columns();
        let parity = reduction.matrix.select_columns(&rest);
        Ok((Self { parity, given_checks: None, mixing: Some((mix, unmix)) }, [reduction.pivots, rest].concat()))
    }

    /// As [`Self::from_generator`]. Parity takes the last columns that are independent. Rows may be redundant.
    pub fn from_checks(checks: &Matrix, field: &Field, budget: &Budget) -> Result<(Self, Vec<usize>)> {
        let (rows, n) = (checks.row_count(), checks.column_count());
        limits::check_length(n)?;
        limits::check_elimination(rows.min(n), rows, n, field)?;
        let backwards: Vec<usize> = (0..n).rev().collect();
        let reduction = checks.select_columns(&backwards).reduce(field, budget)?;
        let rank = reduction.pivots.len();
        if rank == 0 || rank == n {
            let lacking = if rank == 0 { "parity" } else { "message" };
            return Err(Error::spec(format!(
                "checks of rank {rank} on {n} symbols leave no {lacking}; the rank must be from 1 to {}",
                n - 1
            )));
        }
        let solved: Vec<usize> = reduction.pivots.iter().rev().map(|pivot| n - 1 - pivot).collect();
        let information = other_columns(&solved, n);
        let entry = |row: usize, column| field.neg(reduction.matrix[(rank - 1 - column, n - 1 - information[row])]);
        let parity = Matrix::from_fn(n - rank, rank, entry);
        let columns = [information, solved].concat();
        let given_checks = (rank == rows).then(|| checks.select_columns(&columns));
        Ok((Self { parity, given_checks, mixing: None }, columns))
    }

    pub fn k(&self) -> usize {
        self.parity.row_count()
    }

    pub fn n(&self) -> usize {
        self.k() + self.parity.column_count()
    }

    pub fn is_systematic(&self) -> bool {
        self.mixing.is_none()
    }

    pub fn table_bytes(&self) -> usize {
        let mixing = if self.is_systematic() { 0 } else { 2 * self.k() * self.k() };
        4 * ((self.k() + self.n()) * self.parity.column_count().min(self.k()) + mixing)
    }

    pub fn checks(&self, field: &Field) -> Matrix {
        self.given_checks.clone().unwrap_or_else(|| {
            let (k, r) = (self.k(), self.parity.column_count());
            Matrix::from_fn(r, k, |row, column| field.neg(self.parity[(column, row)])).beside(&Matrix::identity(r))
        })
    }

    /// Keeps the words that open with `count` zeros. What is left is systematic.
    pub fn shorten(&mut self, count: usize) {
        let kept: Vec<usize> = (count..self.n()).collect();
        self.given_checks = self.given_checks.take().map(|checks| checks.select_columns(&kept));
        self.parity = Matrix::from_rows(self.parity.column_count(), self.parity.rows().skip(count));
        self.mixing = None;
    }

    /// The parity that follows `head`, which stands for k symbols without their leading zeros.
    pub fn parity_of(&self, head: &[u32], field: &Field) -> Vec<u32> {
        let mut parity = vec![0; self.parity.column_count()];
        for (row, &symbol) in self.parity.rows().rev().zip(head.iter().rev()) {
            field.add_scaled(&mut parity, symbol, row);
        }
        parity
    }

    pub fn encode(&self, message: &[u32], field: &Field) -> Vec<u32> {
        let mut word =
            self.mixing.as_ref().map_or_else(|| message.to_vec(), |(mix, _)| mix.combine_rows(message, field));
        word.extend(self.parity_of(&word, field));
        word
    }

    /// The message of the codeword that opens with the symbols `head`.
    pub fn message(&self, head: &[u32], field: &Field) -> Vec<u32> {
        self.mixing.as_ref().map_or_else(|| head.to_vec(), |(_, unmix)| unmix.combine_rows(head, field))
    }
}

/// For each row, a column in which it has a 1 and the others 0: the first k columns or the last k if they will do,
/// and otherwise each row's first.
fn identity_columns(generator: &Matrix) -> Option<Vec<usize>> {
    let (k, n) = (generator.row_count(), generator.column_count());
    let unit_row = |column: usize| {
        let mut rows = (0..k).filter(|&row| generator[(row, column)] != 0);
        rows.next().filter(|&row| generator[(row, column)] == 1 && rows.next().is_none())
    };
    let units: Vec<Option<usize>> = (0..n).map(unit_row).collect();
    match [0, n - k].into_iter().find(|start| (0..k).all(|row| units[start + row] == Some(row))) {
        Some(start) => Some((start..start + k).collect()),
        None => (0..k).map(|row| units.iter().position(|&unit| unit == Some(row))).collect(),
    }
}

fn other_columns(taken: &[usize], n: usize) -> Vec<usize> {
    let mut free = vec![true; n];
    taken.iter().for_each(|&column| free[column] = false);
    (0..n).filter(|&column| free[column]).collect()
}
