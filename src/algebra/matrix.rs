//! Dense matrices over a finite field. Rank, inverse, null space and solving all come from Gauss-Jordan elimination.

use std::ops::{Index, IndexMut};

use super::{Field, names_alpha, words};
use crate::budget::Budget;
use crate::error::{Error, Result, quoted};

/// The most entries that a caller's matrix may have.
const MOST_ENTRIES: usize = 1 << 22;

/// Indexed by `(row, column)`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Matrix {
    rows: usize,
    columns: usize,
    entries: Vec<u32>,
}

/// A matrix in reduced row echelon form.
#[derive(Clone, Debug)]
pub struct Reduction {
    /// As many rows as the original; the zero rows come last.
    pub matrix: Matrix,
    /// The column of each non-zero row's leading 1, ascending. There are as many as the rank.
    pub pivots: Vec<usize>,
    /// `None` unless the matrix is square.
    pub determinant: Option<u32>,
}

impl Matrix {
    pub fn zero(rows: usize, columns: usize) -> Self {
        Self { rows, columns, entries: vec![0; rows * columns] }
    }

    pub fn identity(size: usize) -> Self {
        Self::from_fn(size, size, |row, column| u32::from(row == column))
    }

    pub fn from_fn(rows: usize, columns: usize, mut entry: impl FnMut(usize, usize) -> u32) -> Self {
        let entries = (0..rows * columns).map(|index| entry(index / columns, index % columns)).collect();
        Self { rows, columns, entries }
    }

    /// Each row must have `columns` entries.
    pub fn from_rows<R: AsRef<[u32]>>(columns: usize, rows: impl IntoIterator<Item = R>) -> Self {
        let mut matrix = Self::zero(0, columns);
        rows.into_iter().for_each(|row| matrix.push_row(row.as_ref()));
        matrix
    }

    pub fn push_row(&mut self, row: &[u32]) {
        assert_eq!(row.len(), self.columns, "a row must be as long as the others");
        self.entries.extend_from_slice(row);
        self.rows += 1;
    }

    /// Reads rows such as `1000101`, `1 0 2 10` or `1 a^3`. Errors are `INVALID_SPEC` or `LIMIT_EXCEEDED`.
    pub fn parse<S: AsRef<str>>(rows: &[S], field: &Field) -> Result<Self> {
        let mut matrix = Self::default();
        for (index, text) in rows.iter().enumerate() {
            let row = Self::parse_row(text.as_ref(), field)?;
            if index == 0 {
                matrix.columns = row.len();
            }
            if row.len() != matrix.columns {
                let (found, wanted) = (row.len(), matrix.columns);
                return Err(Error::spec(format!(
                    "row {index} has {found} entries but row 0 has {wanted}; all rows need the same length"
                )));
            }
            if rows.len().saturating_mul(row.len()) > MOST_ENTRIES {
                return Err(entry_limit());
            }
            matrix.push_row(&row);
        }
        if matrix.entries.is_empty() {
            return Err(Error::spec("the matrix is empty; give rows such as \"1000101\" or \"1 0 2 10\""));
        }
        Ok(matrix)
    }

    /// Up to GF(9) every digit is an entry. In larger fields spaces or commas part the entries, and a row without
    /// them is one entry if it can be, or else an entry per digit. A row with a power of α has an entry per word.
    fn parse_row(text: &str, field: &Field) -> Result<Vec<u32>> {
        let words = || words(text);
        let element = |word: &str| word.parse().ok().filter(|&value| field.contains(value));
        let is_run = |word: &str| word.starts_with('0') || element(word).is_none();
        let by_digit = field.order() <= 10 || (words().nth(1).is_none() && words().all(is_run));
        let entries: Option<Vec<u32>> = if text.contains(['a', 'A', 'α']) && names_alpha(text) {
            Some(words().take(MOST_ENTRIES + 1).map(|word| field.parse_element(word)).collect::<Result<_>>()?)
        } else if by_digit {
            let digits = words().flat_map(str::chars).take(MOST_ENTRIES + 1);
            digits.map(|digit| digit.to_digit(10).filter(|&value| field.contains(value))).collect()
        } else {
            words().take(MOST_ENTRIES + 1).map(element).collect()
        };
        match entries {
            Some(entries) if entries.len() > MOST_ENTRIES => Err(entry_limit()),
            Some(entries) => Ok(entries),
            None => Err(Error::spec(format!(
                "the row {} holds something that is not an element of {field}; entries are 0 to {}",
                quoted(text),
                field.group_order()
            ))),
        }
    }

    /// A row as a spec writes it: a run of digits over GF(2), and spaced otherwise.
    pub fn format_row(row: &[u32], field: &Field) -> String {
        if field.order() == 2 {
            return row.iter().map(|&bit| if bit == 0 { '0' } else { '1' }).collect();
        }
        row.iter().map(u32::to_string).collect::<Vec<_>>().join(" ")
    }

    pub fn format(&self, field: &Field) -> Vec<String> {
        self.rows().map(|row| Self::format_row(row, field)).collect()
    }

    pub fn row_count(&self) -> usize {
        self.rows
    }

    pub fn column_count(&self) -> usize {
        self.columns
    }

    pub fn row(&self, row: usize) -> &[u32] {
        &self.entries[row * self.columns..][..self.columns]
    }

    pub fn row_mut(&mut self, row: usize) -> &mut [u32] {
        &mut self.entries[row * self.columns..][..self.columns]
    }

    pub fn rows(&self) -> impl DoubleEndedIterator<Item = &[u32]> + ExactSizeIterator {
        (0..self.rows).map(|row| self.row(row))
    }

    pub fn column(&self, column: usize) -> Vec<u32> {
        self.rows().map(|row| row[column]).collect()
    }

    #[cfg(test)]
    pub fn is_zero(&self) -> bool {
        self.entries.iter().all(|&entry| entry == 0)
    }

    pub fn transpose(&self) -> Self {
        Self::from_fn(self.columns, self.rows, |row, column| self[(column, row)])
    }

    /// The given columns, in the order given.
    pub fn select_columns(&self, columns: &[usize]) -> Self {
        Self::from_fn(self.rows, columns.len(), |row, column| self[(row, columns[column])])
    }

    /// `[self | right]`.
    pub fn beside(&self, right: &Self) -> Self {
        Self::from_rows(self.columns + right.columns, self.rows().zip(right.rows()).map(|(a, b)| [a, b].concat()))
    }

    #[cfg(test)]
    pub fn mul(&self, right: &Self, field: &Field) -> Self {
        Self::from_rows(right.columns, self.rows().map(|row| right.combine_rows(row, field)))
    }

    /// vector · self, as a generator matrix encodes.
    pub fn combine_rows(&self, vector: &[u32], field: &Field) -> Vec<u32> {
        let mut sum = vec![0; self.columns];
        self.rows().zip(vector).for_each(|(row, &factor)| field.add_scaled(&mut sum, factor, row));
        sum
    }

    /// self · vectorᵀ, as a parity-check matrix gives a syndrome.
    pub fn apply(&self, vector: &[u32], field: &Field, budget: &Budget) -> Result<Vec<u32>> {
        let dot = |row: &[u32]| row.iter().zip(vector).fold(0, |sum, (&a, &b)| field.add(sum, field.mul(a, b)));
        self.rows().enumerate().map(|(step, row)| budget.pace(step, self.columns).map(|()| dot(row))).collect()
    }

    pub fn reduce(&self, field: &Field, budget: &Budget) -> Result<Reduction> {
        let mut matrix = self.clone();
        let mut pivots = Vec::new();
        let mut determinant = 1;
        for column in 0..self.columns {
            let top = pivots.len();
            let Some(found) = (top..self.rows).find(|&row| matrix[(row, column)] != 0) else {
                determinant = 0;
                continue;
            };
            budget.check()?;
            if found != top {
                (column..self.columns)
                    .for_each(|at| matrix.entries.swap(top * self.columns + at, found * self.columns + at));
                determinant = field.neg(determinant);
            }
            determinant = field.mul(determinant, matrix[(top, column)]);
            matrix.clear_column(top, column, field, budget)?;
            pivots.push(column);
        }
        Ok(Reduction { matrix, pivots, determinant: (self.rows == self.columns).then_some(determinant) })
    }

    /// Makes the entry at `(pivot, column)` 1 and the rest of its column 0. The row is zero before that column.
    fn clear_column(&mut self, pivot: usize, column: usize, field: &Field, budget: &Budget) -> Result<()> {
        let mut unit = vec![0; self.columns - column];
        field.add_scaled(&mut unit, field.inv(self[(pivot, column)]), &self.row(pivot)[column..]);
        for row in 0..self.rows {
            budget.pace(row, unit.len())?;
            let factor = field.neg(self[(row, column)]);
            field.add_scaled(&mut self.row_mut(row)[column..], factor, &unit);
        }
        self.row_mut(pivot)[column..].copy_from_slice(&unit);
        Ok(())
    }

    pub fn rank(&self, field: &Field, budget: &Budget) -> Result<usize> {
        Ok(self.reduce(field, budget)?.pivots.len())
    }

    /// `None` unless the matrix is square and of full rank.
    pub fn inverse(&self, field: &Field, budget: &Budget) -> Result<Option<Self>> {
        let size = self.rows;
        if size != self.columns {
            return Ok(None);
        }
        let Reduction { matrix, pivots, .. } = self.beside(&Self::identity(size)).reduce(field, budget)?;
        let invertible = pivots.iter().all(|&pivot| pivot < size);
        Ok(invertible.then(|| Self::from_rows(size, matrix.rows().map(|row| &row[size..]))))
    }

    /// See [`Reduction::null_space`].
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub fn null_space(&self, field: &Field, budget: &Budget) -> Result<Self> {
        Ok(self.reduce(field, budget)?.null_space(field))
    }

    /// An x with self · xᵀ = rhs, its free unknowns 0, or `None` if there is none. `rhs` has an entry per row.
    pub fn solve(&self, rhs: &[u32], field: &Field, budget: &Budget) -> Result<Option<Vec<u32>>> {
        let reduction = self.beside(&Self::from_rows(1, rhs.chunks(1))).reduce(field, budget)?;
        if reduction.pivots.last() == Some(&self.columns) {
            return Ok(None);
        }
        let mut solution = vec![0; self.columns];
        for (row, &pivot) in reduction.matrix.rows().zip(&reduction.pivots) {
            solution[pivot] = row[self.columns];
        }
        Ok(Some(solution))
    }
}

impl Reduction {
    /// The columns without a pivot, ascending.
    pub fn free_columns(&self) -> Vec<usize> {
        (0..self.matrix.columns).filter(|column| self.pivots.binary_search(column).is_err()).collect()
    }

    /// A basis of the x with matrix · xᵀ = 0, a row for each free column: `[I | P]` gives `[−Pᵀ | I]`.
    /// It has (columns − rank) · columns entries, so bound that first.
    pub fn null_space(&self, field: &Field) -> Matrix {
        let free = self.free_columns();
        let mut basis = Matrix::zero(free.len(), self.matrix.columns);
        for (index, &column) in free.iter().enumerate() {
            basis[(index, column)] = 1;
            for (row, &pivot) in self.matrix.rows().zip(&self.pivots) {
                basis[(index, pivot)] = field.neg(row[column]);
            }
        }
        basis
    }
}

impl Field {
    /// The matrix over the prime field that multiplies a column of coefficients, lowest degree first, by `a`.
    pub fn matrix_of(&self, a: u32) -> Matrix {
        let columns = (0..self.degree()).map(|degree| self.digits(self.mul(a, self.characteristic().pow(degree))));
        Matrix::from_rows(self.degree() as usize, columns).transpose()
    }

    /// The matrix of x, a root of the field's polynomial.
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub fn companion_matrix(&self) -> Matrix {
        self.matrix_of(if self.degree() == 1 { self.alpha() } else { self.characteristic() })
    }
}

fn entry_limit() -> Error {
    Error::limit(format!("the matrix is past the limit of {MOST_ENTRIES} entries"))
}

impl Index<(usize, usize)> for Matrix {
    type Output = u32;

    #[inline]
    fn index(&self, (row, column): (usize, usize)) -> &u32 {
        &self.row(row)[column]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    #[inline]
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut u32 {
        &mut self.row_mut(row)[column]
    }
}
