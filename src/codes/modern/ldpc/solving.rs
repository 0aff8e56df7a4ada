//! Works out how the parity follows from the message.
//!
//! Most columns of parity are alone among the unknowns of some layer, and follow from it by rotations. Where none is,
//! one is set aside as part of the *gap*. The layers that are left over then give the gap through a small dense
//! matrix, and a second pass gives the rest (Richardson and Urbanke, IEEE Trans. Inf. Theory 47(2), 2001). Only a
//! matrix whose last columns are not independent, or whose gap is wide, is reduced bit by bit.

use super::matrix::Matrix;
use super::program::{Program, Step};
use super::ring;
use crate::bits::Bits;
use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::kernels::Isa;
use crate::kernels::packing::Circulants;

/// In columns of circulants, and in bits.
const MAX_GAP: usize = 128;
const MAX_GAP_BITS: usize = 8192;
const MAX_PRODUCT_BYTES: usize = 8 << 20;
/// The rows times the columns of a matrix that is reduced bit by bit.
const MAX_DENSE_ENTRIES: usize = 1 << 25;

pub struct Solution {
    /// Ascending. The others are the last columns that are independent.
    pub message: Vec<usize>,
    pub program: Program,
    /// Instead of the program's steps: each position of parity, and the positions that it is the sum of.
    pub dense: Vec<(usize, Bits)>,
}

pub fn solve(matrix: &Matrix, generator: &[Bits], budget: &Budget) -> Result<Solution> {
    let first_parity = matrix.columns.saturating_sub(matrix.layers.len());
    let program = match first_parity {
        0 => None,
        _ if matrix.accumulates => Some(accumulating(matrix, first_parity)),
        _ if !generator.is_empty() => Some(generated(matrix, first_parity, generator, budget)?),
        _ => peeled(matrix, first_parity, budget)?,
    };
    match program {
        Some(program) => {
            Ok(Solution { message: (0..first_parity * matrix.size).collect(), program, dense: Vec::new() })
        }
        None => reduced(matrix, budget),
    }
}

/// The sum of a layer's circulants on the columns that `count`, rotated back by `shift`.
fn sum_of(matrix: &Matrix, layer: usize, target: usize, shift: usize, count: impl Fn(usize) -> bool) -> Step {
    let terms = matrix.layers[layer].iter().map(|circulant| (circulant.column as usize, circulant.shift as usize));
    let terms = terms
        .filter(|&(column, _)| count(column))
        .map(|(column, own)| (column, (own + matrix.size - shift) % matrix.size));
    Step::Sum { target, terms: terms.collect() }
}

/// The running sum goes down the layers first, and then on from one row to the next.
fn accumulating(matrix: &Matrix, first_parity: usize) -> Program {
    let (parity, carry) = (first_parity..matrix.columns, matrix.columns);
    let down = parity.clone().map(|target| sum_of(matrix, target - first_parity, target, 0, |column| column < target));
    let along = parity.map(|target| Step::Sum { target, terms: vec![(target, 0), (carry, 0)] });
    let steps = down.chain([Step::RunningSum { target: carry, source: carry - 1 }]).chain(along).collect();
    Program { size: matrix.size, slots: carry + 1, steps }
}

/// What the `watched` slots hold after the steps, if `slot` holds a single 1 and all else is zero.
fn response(
    program: &Program,
    slot: usize,
    watched: impl Iterator<Item = usize>,
    budget: &Budget,
) -> Result<Vec<Bits>> {
    budget.check()?;
    let (isa, mut memory) = (Isa::best(), program.memory());
    memory[slot * program.stride()] = -1;
    program.double(&mut memory, slot);
    program.run(isa, &mut memory);
    Ok(watched.map(|slot| program.packed(isa, &memory, slot)).collect())
}

fn generated(matrix: &Matrix, first_parity: usize, generator: &[Bits], budget: &Budget) -> Result<Program> {
    let count = matrix.layers.len();
    if Circulants::bytes(matrix.size, generator.len()) > MAX_PRODUCT_BYTES {
        return Err(Error::limit(format!("the generator's tables would pass the limit of {MAX_PRODUCT_BYTES} bytes")));
    }
    let factors = (0..count).map(|target| Circulants::new(matrix.size, generator[target..].iter().step_by(count)));
    let (targets, sources) = ((first_parity..matrix.columns).collect(), (0..first_parity).collect());
    let products = Step::Products { targets, sources, factors: factors.collect() };
    let syndromes = (0..count).map(|layer| sum_of(matrix, layer, matrix.columns + layer, 0, |_| true));
    let mut program = Program {
        size: matrix.size,
        slots: matrix.columns + count,
        steps: [products].into_iter().chain(syndromes).collect(),
    };
    for column in 0..first_parity {
        let syndromes = response(&program, column, matrix.columns..program.slots, budget)?;
        if syndromes.iter().any(|syndrome| syndrome.bytes().iter().any(|&byte| byte != 0)) {
            let detail = format!("row {column} of the generator does not satisfy the checks");
            return Err(Error::spec(detail).at("circulants.generator"));
        }
    }
    program.steps.truncate(1);
    Ok(program)
}

/// The order in which the parity is found.
struct Peeling {
    /// A layer, the column that it gives, and the shift of that.
    order: Vec<(usize, usize, usize)>,
    gap: Vec<usize>,
    left_over: Vec<usize>,
}

fn peel(matrix: &Matrix, first_parity: usize, budget: &Budget) -> Result<Option<Peeling>> {
    let mut layers_of = vec![Vec::new(); matrix.columns];
    let mut unknowns = vec![0; matrix.layers.len()];
    for (layer, circulants) in matrix.layers.iter().enumerate() {
        for circulant in circulants.iter().filter(|circulant| circulant.column as usize >= first_parity) {
            layers_of[circulant.column as usize].push(layer);
            unknowns[layer] += 1;
        }
    }
    let mut ready: Vec<_> = (0..unknowns.len()).filter(|&layer| unknowns[layer] == 1).collect();
    let (mut order, mut gap, mut is_used) = (Vec::new(), Vec::new(), vec![false; unknowns.len()]);
    while order.len() + gap.len() < unknowns.len() {
        budget.pace(order.len(), 64)?;
        let fewest = || (0..unknowns.len()).filter(|&layer| unknowns[layer] > 0).min_by_key(|&layer| unknowns[layer]);
        let next = std::iter::from_fn(|| ready.pop()).find(|&layer| unknowns[layer] == 1).or_else(fewest);
        let busiest = |layer: usize| {
            matrix.layers[layer].iter().max_by_key(|circulant| layers_of[circulant.column as usize].len())
        };
        let Some((layer, circulant)) = next.and_then(|layer| Some((layer, busiest(layer)?))) else { return Ok(None) };
        let column = circulant.column as usize;
        if unknowns[layer] == 1 {
            order.push((layer, column, circulant.shift as usize));
            is_used[layer] = true;
        } else if gap.len() < MAX_GAP.min(MAX_GAP_BITS / matrix.size) {
            gap.push(column);
        } else {
            return Ok(None);
        }
        for layer in std::mem::take(&mut layers_of[column]) {
            unknowns[layer] -= 1;
            ready.extend((unknowns[layer] == 1).then_some(layer));
        }
    }
    Ok(Some(Peeling { order, gap, left_over: (0..is_used.len()).filter(|&layer| !is_used[layer]).collect() }))
}

/// None if the last columns are not independent, or the gap is too wide.
fn peeled(matrix: &Matrix, first_parity: usize, budget: &Budget) -> Result<Option<Program>> {
    let Some(Peeling { order, gap, left_over }) = peel(matrix, first_parity, budget)? else { return Ok(None) };
    let (size, slots) = (matrix.size, matrix.columns + gap.len());
    // The columns in order and then the syndromes of the layers left over, with or without the gap's share.
    let pass = |with_gap: bool| {
        let counts = |column: usize| with_gap || !gap.contains(&column);
        let columns = order.iter().map(|&(layer, target, shift)| {
            sum_of(matrix, layer, target, shift, |column| column != target && counts(column))
        });
        let syndromes =
            left_over.iter().zip(matrix.columns..).map(|(&layer, target)| sum_of(matrix, layer, target, 0, counts));
        columns.chain(syndromes).collect::<Vec<_>>()
    };
    let whole = Program { size, slots, steps: pass(true) };
    if gap.is_empty() {
        return Ok(Some(whole));
    }
    let mut effects = vec![Vec::new(); gap.len()];
    for &column in &gap {
        effects
            .iter_mut()
            .zip(response(&whole, column, matrix.columns..slots, budget)?)
            .for_each(|(row, effect)| row.push(effect));
    }
    let Some(inverse) = ring::inverse(effects, budget)? else { return Ok(None) };
    let factors = inverse.iter().map(|row| Circulants::new(size, row.iter())).collect();
    let products = Step::Products { targets: gap.clone(), sources: (matrix.columns..slots).collect(), factors };
    Ok(Some(Program { size, slots, steps: [pass(false), vec![products], whole.steps].concat() }))
}

/// Gauss-Jordan elimination from the last column backwards.
fn reduced(matrix: &Matrix, budget: &Budget) -> Result<Solution> {
    let (n, count) = (matrix.length(), matrix.layers.len() * matrix.size);
    if n * count > MAX_DENSE_ENTRIES {
        return Err(Error::limit(format!(
            "this {count} × {n} matrix has no quick encoder, and is past the limit of {MAX_DENSE_ENTRIES} entries for a dense one. \
             A larger one needs its last {count} columns independent, and triangular but for {MAX_GAP} columns or circulants and {MAX_GAP_BITS} bits"
        )));
    }
    let _rows = budget.lease(n * count / 8)?;
    let row = |check: Vec<usize>| {
        let mut row = Bits::zeros(n);
        check.into_iter().for_each(|position| row.flip(position));
        row
    };
    let (mut rows, mut dense, mut message) =
        (matrix.checks().map(row).collect::<Vec<_>>(), Vec::<(usize, Bits)>::new(), Vec::new());
    for position in (0..n).rev() {
        budget.pace(position, count * (1 + n / 1024))?;
        let Some(pivot) = rows.iter().position(|row| row.get(position)).map(|at| rows.swap_remove(at)) else {
            message.push(position);
            continue;
        };
        let others = rows.iter_mut().chain(dense.iter_mut().map(|(_, row)| row));
        others.filter(|row| row.get(position)).for_each(|row| row.xor(pivot.bytes()));
        dense.push((position, pivot));
    }
    if message.is_empty() {
        return Err(Error::spec(format!("the checks fix all {n} bits, so there is no room for a message")));
    }
    message.reverse();
    Ok(Solution { message, program: Program { size: matrix.size, slots: matrix.columns, steps: Vec::new() }, dense })
}
