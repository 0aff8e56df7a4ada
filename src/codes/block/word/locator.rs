//! From syndromes to the locator Λ(x), whose roots mark the errors and erasures: Berlekamp-Massey, and Peterson,
//! Gorenstein and Zierler. Both find the shortest Λ with a given erasure factor for which Λ(x)S(x) has no terms from
//! x^(deg Λ) up to the number of syndromes. See Blahut, *Algebraic Codes for Data Transmission*, chapters 6 and 7.

use super::Watch;
use crate::algebra::{Field, Matrix, Polynomial};
use crate::budget::Budget;
use crate::error::Result;
use crate::kernels::Isa;
use crate::kernels::gf256::{ByteField, LANES};

pub struct Problem<'a> {
    pub field: &'a Field,
    pub syndromes: &'a [u32],
    /// The locator of the erasures alone, lowest degree first.
    pub erasures: &'a [u32],
    /// The highest degree that Λ may have.
    pub longest: usize,
    pub budget: &'a Budget,
}

/// Both polynomials are lowest degree first.
#[derive(Default)]
pub struct Solution {
    pub locator: Vec<u32>,
    /// The terms of Λ(x)S(x) past the syndromes, from which Forney's formula gets the magnitudes.
    pub overflow: Vec<u32>,
}

/// How rows of field elements are held and added.
pub trait Rows {
    type Element: Copy + Default + Into<u32>;
    /// Rows are a multiple of this long.
    const LANES: usize;
    /// Whether rows can be so long that a word must watch the budget.
    const CAN_BE_LONG: bool;

    fn element(value: u32) -> Self::Element;
    fn add_scaled(&self, sums: &mut [Self::Element], factor: u32, terms: &[Self::Element]);
}

impl Rows for Field {
    type Element = u32;
    const LANES: usize = 1;
    const CAN_BE_LONG: bool = true;

    fn element(value: u32) -> u32 {
        value
    }

    fn add_scaled(&self, sums: &mut [u32], factor: u32, terms: &[u32]) {
        Field::add_scaled(self, sums, factor, terms);
    }
}

impl Rows for (&ByteField, Isa) {
    type Element = u8;
    const LANES: usize = LANES;
    const CAN_BE_LONG: bool = false;

    fn element(value: u32) -> u8 {
        value as u8
    }

    #[inline(always)]
    fn add_scaled(&self, sums: &mut [u8], factor: u32, terms: &[u8]) {
        self.0.add_scaled(self.1, sums, factor as u8, terms);
    }
}

/// One row holds Λ(x)S(x), whose terms are the discrepancies, and further along Λ(x) itself, so a step is a single
/// scaled sum. False if Λ would be too long.
#[inline(always)]
pub fn berlekamp_massey<R: Rows>(
    rows: &R,
    problem: &Problem<'_>,
    scratch: &mut Vec<R::Element>,
    solution: &mut Solution,
    watch: &mut Watch<'_>,
) -> Result<bool> {
    let Problem { field, syndromes, erasures, longest, budget } = *problem;
    let (count, erased) = (syndromes.len(), erasures.len() - 1);
    let locator_at = count + longest;
    // The constant term never changes, so whole vectors start after it.
    let len = 1 + (locator_at + longest).next_multiple_of(R::LANES);
    let pace = |step| if R::CAN_BE_LONG { budget.pace(step, len) } else { Ok(()) };
    scratch.clear();
    scratch.resize(len + 2 * (count + len), R::Element::default());
    let (row, saved) = scratch.split_at_mut(len);
    // A saved row stands behind zeros, so that reading it from an earlier place multiplies it by a power of x.
    let (mut correction, mut spare) = saved.split_at_mut(count + len);

    row.iter_mut().zip(syndromes).for_each(|(entry, &syndrome)| *entry = R::element(syndrome));
    row[locator_at] = R::element(1);
    correction[count..].copy_from_slice(row);
    if erased > 0 {
        for degree in 1..=erased {
            pace(degree)?;
            add_shifted(rows, row, 0, erasures[degree], &correction[count - degree..]);
        }
        correction[count..].copy_from_slice(row);
    }

    let read = |entries: &[R::Element], into: &mut Vec<u32>| {
        into.clear();
        into.extend(entries.iter().map(|&entry| entry.into()));
    };
    // The correction is the row as it was before the length last grew, `shift` steps ago, and `scale` is −1 over the
    // discrepancy then.
    let (mut length, mut scale, mut shift) = (erased, field.neg(1), 0);
    let spelling = watch.spelling(field);
    for step in erased..count {
        pace(step)?;
        let discrepancy: u32 = row[step].into();
        shift += 1;
        if discrepancy != 0 {
            let grows = 2 * length <= step + erased;
            if grows {
                length = step + 1 + erased - length;
                if length > longest {
                    watch.say(|| {
                        let (step, discrepancy) = (step + 1, spelling.element(discrepancy));
                        format!("step {step}: discrepancy {discrepancy}, so the locator would need degree {length}, past {longest}")
                    });
                    return Ok(false);
                }
                save::<R>(row, &mut spare[count..]);
            }
            add_shifted(rows, row, step, field.mul(discrepancy, scale), &correction[count - shift..]);
            if grows {
                std::mem::swap(&mut correction, &mut spare);
                (scale, shift) = (field.neg(field.inv(discrepancy)), 0);
            }
        }
        watch.say(|| {
            let locator = Polynomial::new(row[locator_at..=locator_at + length].iter().map(|&c| c.into()).collect());
            let (discrepancy, locator) = (spelling.element(discrepancy), spelling.polynomial(&locator));
            format!("step {}: discrepancy {discrepancy}, length {length}, σ(x) = {locator}", step + 1)
        });
    }
    read(&row[locator_at..=locator_at + length], &mut solution.locator);
    read(&row[count..count + length], &mut solution.overflow);
    Ok(true)
}

/// Adds `factor` times `saved` to the whole vectors of `row` that reach past the term `after`.
#[inline(always)]
fn add_shifted<R: Rows>(rows: &R, row: &mut [R::Element], after: usize, factor: u32, saved: &[R::Element]) {
    let (from, len) = (1 + after / R::LANES * R::LANES, row.len());
    rows.add_scaled(&mut row[from..], factor, &saved[from..len]);
}

/// Copies a row in the vectors that it was written in, which the processor can forward without waiting.
#[inline(always)]
fn save<R: Rows>(row: &[R::Element], into: &mut [R::Element]) {
    if R::LANES == LANES && row.len() == 1 + 2 * LANES {
        into[0] = row[0];
        into[1..=2 * LANES].copy_from_slice(&row[1..=2 * LANES]);
    } else {
        into.copy_from_slice(row);
    }
}

/// Tries the most errors first: the matrix of syndromes is singular until its size is the number of errors.
pub fn peterson(problem: &Problem<'_>, solution: &mut Solution, watch: &mut Watch<'_>) -> Result<bool> {
    let Problem { field, syndromes, erasures, longest, budget } = *problem;
    let (count, erased) = (syndromes.len(), erasures.len() - 1);
    let (syndromes, mut locator) = (Polynomial::new(syndromes.to_vec()), Polynomial::new(erasures.to_vec()));
    let product = locator.mul(&syndromes, field);
    let modified = |at: usize| product.coefficient(erased + at);
    let (mut length, spelling) = (erased, watch.spelling(field));
    for errors in (1..=longest - erased).rev() {
        let system = Matrix::from_fn(errors, errors, |row, column| modified(row + column));
        let right = Matrix::from_fn(errors, 1, |row, _| field.neg(modified(errors + row)));
        let determinant = system.reduce(field, budget)?.determinant.unwrap_or(0);
        watch.say(|| {
            let rows = Vec::from_iter(system.rows().map(|row| spelling.row(row))).join("; ");
            format!("for {errors} errors the matrix [{rows}] has determinant {}", spelling.element(determinant))
        });
        if determinant != 0 {
            let mut coefficients = system.solve(&right.column(0), field, budget)?.unwrap_or_default();
            watch.say(|| {
                let (right, found) = (spelling.list(&right.column(0)), spelling.list(&coefficients));
                format!("solving it for {right} gives σ{errors} down to σ1 = {found}")
            });
            coefficients.push(1);
            locator = locator.mul(&Polynomial::from_descending(&coefficients), field);
            length += errors;
            break;
        }
    }
    let product = locator.mul(&syndromes, field);
    if (length..count).any(|degree| product.coefficient(degree) != 0) {
        watch.say(|| format!("σ(x) = {} does not fit the remaining syndromes", spelling.polynomial(&locator)));
        return Ok(false);
    }
    solution.locator = (0..=length).map(|degree| locator.coefficient(degree)).collect();
    solution.overflow = (count..count + length).map(|degree| product.coefficient(degree)).collect();
    Ok(true)
}
