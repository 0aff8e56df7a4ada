//! The extended Euclidean algorithm.

use crate::algebra::Domain;
use crate::budget::Budget;
use crate::error::Result;

/// A row of the table, in which remainder = s·a + t·b.
#[derive(Clone)]
pub struct Row<E> {
    /// Of the division that left this remainder. The first two rows, which are a and b, have none.
    pub quotient: Option<E>,
    pub remainder: E,
    pub s: E,
    pub t: E,
}

/// Shows `watch` each row down to the remainder 0. The answer's remainder is the positive or monic greatest common
/// divisor, and its s and t are Bézout's coefficients.
pub fn euclid<D: Domain>(
    domain: &D,
    (a, b): (&D::Element, &D::Element),
    budget: &Budget,
    mut watch: impl FnMut(&Row<D::Element>) -> Result<()>,
) -> Result<Row<D::Element>> {
    let mut older = Row { quotient: None, remainder: a.clone(), s: domain.nth(1), t: domain.nth(0) };
    let mut newer = Row { quotient: None, remainder: b.clone(), s: domain.nth(0), t: domain.nth(1) };
    watch(&older)?;
    watch(&newer)?;
    while newer.remainder != domain.nth(0) {
        budget.check()?;
        let (quotient, remainder) = domain.div_rem(&older.remainder, &newer.remainder);
        let reduced = |older, newer| domain.sub(older, &domain.mul(&quotient, newer));
        let (s, t) = (reduced(&older.s, &newer.s), reduced(&older.t, &newer.t));
        older = std::mem::replace(&mut newer, Row { quotient: Some(quotient), remainder, s, t });
        watch(&newer)?;
    }
    let unit = domain.normaliser(&older.remainder);
    let [remainder, s, t] = [older.remainder, older.s, older.t].map(|entry| domain.mul(&entry, &unit));
    Ok(Row { quotient: None, remainder, s, t })
}
