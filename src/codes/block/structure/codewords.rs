//! Visits every word of a small code, in the order of a Gray code, so that each step adds one row.

use std::ops::ControlFlow;

use crate::algebra::Field;
use crate::budget::Budget;
use crate::codes::block::limits::saturating_power;
use crate::error::Result;

/// Steps between looks at the clock.
const STRIDE: u64 = 1 << 12;

/// About how many operations [`count_weights`] takes.
pub fn counting_cost(field: &Field, rows: usize, n: usize) -> u64 {
    let per_word = if field.order() == 2 { n.div_ceil(64) } else { n };
    saturating_power(field.order(), rows).saturating_mul(per_word as u64)
}

/// Shows `visit` every combination of `rows`, which are independent and `n` long, until it has seen enough.
pub fn walk<T>(
    field: &Field,
    rows: &[Vec<u32>],
    n: usize,
    budget: &Budget,
    mut visit: impl FnMut(&[u32]) -> ControlFlow<T>,
) -> Result<Option<T>> {
    // Over the prime field the rows have a larger basis: each times 1, x, x², ...
    let p = field.characteristic();
    let multiples = |row: &'_ Vec<u32>| -> Vec<Vec<u32>> {
        (0..field.degree()).map(|power| row.iter().map(|&entry| field.mul(entry, p.pow(power))).collect()).collect()
    };
    let basis: Vec<Vec<u32>> = rows.iter().flat_map(multiples).collect();
    let (mut word, mut digits) = (vec![0; n], vec![0; basis.len()]);
    for step in 1_u64.. {
        if let ControlFlow::Break(found) = visit(&word) {
            return Ok(Some(found));
        }
        let Some(rising) = digits.iter().position(|&digit| digit < p - 1) else { break };
        digits[..rising].fill(0);
        digits[rising] += 1;
        field.add_scaled(&mut word, 1, &basis[rising]);
        if step.is_multiple_of(STRIDE) {
            budget.check()?;
        }
    }
    Ok(None)
}

/// How many combinations of `rows` have each weight from 0 to `n`. Bound [`counting_cost`] first.
pub fn count_weights(field: &Field, rows: &[Vec<u32>], n: usize, budget: &Budget) -> Result<Vec<u64>> {
    let mut counts = vec![0; n + 1];
    if field.order() > 2 {
        walk(field, rows, n, budget, |word| {
            counts[word.iter().filter(|&&symbol| symbol != 0).count()] += 1;
            ControlFlow::<()>::Continue(())
        })?;
        return Ok(counts);
    }
    let limb = |bits: &[u32]| bits.iter().fold(0, |limb, &bit| limb << 1 | u64::from(bit));
    let rows: Vec<Vec<u64>> = rows.iter().map(|row| row.chunks(64).map(limb).collect()).collect();
    let mut word = vec![0; n.div_ceil(64)];
    counts[0] = 1;
    for step in 1..1_u64 << rows.len() {
        let mut weight = 0;
        for (limb, term) in word.iter_mut().zip(&rows[step.trailing_zeros() as usize]) {
            *limb ^= term;
            weight += limb.count_ones();
        }
        counts[weight as usize] += 1;
        if step.is_multiple_of(STRIDE) {
            budget.check()?;
        }
    }
    Ok(counts)
}
