//! Inverts a matrix whose entries are circulants, as polynomials modulo x^size + 1.
//!
//! That ring has divisors of zero, so a column may have no entry that can be a pivot. Euclid's algorithm between rows
//! makes one wherever the matrix has an inverse, and needs nothing but rotations and sums.

use crate::bits::Bits;
use crate::budget::Budget;
use crate::error::Result;

/// Bit t of an entry is its coefficient of x^t.
type Row = Vec<Bits>;

fn degree(entry: &Bits) -> Option<usize> {
    let byte = entry.bytes().iter().rposition(|&byte| byte != 0)?;
    Some(8 * byte + 7 - entry.bytes()[byte].trailing_zeros() as usize)
}

/// Adds x^`power` times `other`.
fn add_rotated(row: &mut Row, other: &Row, power: usize, scratch: &mut Bits) {
    for (entry, other) in row.iter_mut().zip(other).filter(|(_, other)| degree(other).is_some()) {
        let (front, back) = other.as_slice().split_at(other.len() - power);
        scratch.clear();
        scratch.append(back);
        scratch.append(front);
        entry.xor(scratch.bytes());
    }
}

struct Elimination<'a> {
    budget: &'a Budget,
    steps: usize,
    scratch: Bits,
}

impl Elimination<'_> {
    /// Leaves the remainder of `row`'s entry in this column, on division by that of `by`.
    fn reduce(&mut self, row: &mut Row, by: &Row, column: usize) -> Result<()> {
        while let Some(power) =
            degree(&row[column]).zip(degree(&by[column])).and_then(|(own, other)| own.checked_sub(other))
        {
            self.steps += 1;
            self.budget.pace(self.steps, row.len() * (16 + row[0].len() / 64))?;
            add_rotated(row, by, power, &mut self.scratch);
        }
        Ok(())
    }

    /// Leaves the greatest common divisor of two rows' entries in the first, and zero in the second.
    fn gather(&mut self, pivot: &mut Row, other: &mut Row, column: usize) -> Result<()> {
        while degree(&other[column]).is_some() {
            if degree(&pivot[column]).is_none_or(|own| Some(own) > degree(&other[column])) {
                std::mem::swap(pivot, other);
            }
            self.reduce(other, pivot, column)?;
        }
        Ok(())
    }
}

/// The rows of the inverse, if there is one.
pub fn inverse(mut rows: Vec<Row>, budget: &Budget) -> Result<Option<Vec<Row>>> {
    let (count, size) = (rows.len(), rows[0][0].len());
    for (at, row) in rows.iter_mut().enumerate() {
        row.resize(2 * count, Bits::zeros(size));
        row[count + at].flip(0);
    }
    let (mut work, mut done) = (Elimination { budget, steps: 0, scratch: Bits::default() }, Vec::<Row>::new());
    for column in 0..count {
        let mut pivot = vec![Bits::zeros(size); 2 * count];
        rows.iter_mut().try_for_each(|row| work.gather(&mut pivot, row, column))?;
        if let Some(own @ 1..) = degree(&pivot[column]) {
            // The modulus is a row too. This is what is left of it after one step of division by the pivot.
            let mut modulus = vec![Bits::zeros(size); 2 * count];
            add_rotated(&mut modulus, &pivot, size - own, &mut work.scratch);
            work.gather(&mut pivot, &mut modulus, column)?;
            rows.push(modulus);
        }
        if degree(&pivot[column]) != Some(0) {
            return Ok(None);
        }
        rows.retain(|row| row[..count].iter().any(|entry| degree(entry).is_some()));
        done.iter_mut().try_for_each(|row| work.reduce(row, &pivot, column))?;
        done.push(pivot);
    }
    Ok(Some(done.into_iter().map(|mut row| row.split_off(count)).collect()))
}
