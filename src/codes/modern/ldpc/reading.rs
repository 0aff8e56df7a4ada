//! The four ways to write a matrix.

use super::matrix::Matrix;
use crate::bits::Bits;
use crate::budget::Budget;
use crate::codes::modern::family::{MAX_LENGTH, check_length, within};
use crate::codes::modern::notation::{distinct_numbers, items, number_below, write_numbers};
use crate::codes::spec::{MatrixSpec, number};
use crate::error::{Error, Result};
use crate::kernels::ldpc::Circulant;

const DVB_GROUP: u32 = 360;

pub struct Reading {
    pub matrix: Matrix,
    /// The first row of each circulant, if they were given.
    pub generator: Vec<Bits>,
    pub written: MatrixSpec,
}

pub fn read(spec: &MatrixSpec, budget: &Budget) -> Result<Reading> {
    match spec {
        MatrixSpec::Circulants { size, rows, generator } => {
            circulants(*size, rows, generator, budget).map_err(|error| error.at("circulants"))
        }
        MatrixSpec::Accumulator { n, group_size, rows } => {
            accumulator(*n, group_size.unwrap_or(DVB_GROUP), rows, budget).map_err(|error| error.at("accumulator"))
        }
        MatrixSpec::Checks { n, rows } => {
            let end = n.map_or(Ok(MAX_LENGTH), |n| check_length(n as usize).map_err(|error| error.at("n")))?;
            let advised = |error: Error| error.advise("A check lists its positions, counted from 0");
            let checks = each(rows, "checks", budget, |row| distinct_numbers(items(row), end).map_err(advised))?;
            let n = n.map_or(checks.iter().flatten().max().map_or(0, |last| last + 1), |n| n as usize);
            listed(n, &checks, budget).map_err(|error| error.at("checks"))
        }
        MatrixSpec::Alist(text) => {
            alist(text).and_then(|(n, checks)| listed(n, &checks, budget)).map_err(|error| error.at("alist"))
        }
    }
}

fn each<T>(rows: &[String], field: &str, budget: &Budget, read: impl Fn(&str) -> Result<T>) -> Result<Vec<T>> {
    let one = |(at, row): (usize, &String)| {
        budget.pace(at, row.len() + 1).and_then(|()| read(row)).map_err(|error| error.at(format!("{field}[{at}]")))
    };
    rows.iter().enumerate().map(one).collect()
}

fn listed(n: usize, checks: &[Vec<usize>], budget: &Budget) -> Result<Reading> {
    let written =
        MatrixSpec::Checks { n: Some(n as u32), rows: checks.iter().map(|check| write_numbers(check, " ")).collect() };
    Ok(Reading { matrix: Matrix::of_checks(n, checks, budget)?, generator: Vec::new(), written })
}

fn circulants(size: u32, rows: &[String], generator: &[String], budget: &Budget) -> Result<Reading> {
    let size = within("size", size, 1..=MAX_LENGTH / 2)?;
    let columns = rows.first().map_or(0, |row| items(row).count());
    check_length(size * columns)?;
    let layer = |row: &str| {
        if items(row).count() != columns {
            return Err(Error::spec(format!(
                "every row needs {columns} blocks, as the first has; write - for an empty one"
            )));
        }
        let mut layer = Vec::new();
        for (block, column) in items(row).zip(0..).filter(|(block, _)| !matches!(*block, "-" | "-1")) {
            layer.extend(
                distinct_numbers(block.split('+'), size)?
                    .into_iter()
                    .map(|shift| Circulant { column, shift: shift as u32 }),
            );
        }
        Ok(layer)
    };
    let matrix =
        Matrix::new(size, columns, each(rows, "rows", budget, layer)?, false).map_err(|error| error.at("rows"))?;
    let wanted = columns.saturating_sub(rows.len()) * rows.len();
    if !generator.is_empty() && (generator.len() != wanted || wanted * size > 16 * MAX_LENGTH) {
        let detail = format!(
            "give a circulant for each column of the message and each of the parity, {wanted} in all, and at most {} bits",
            16 * MAX_LENGTH
        );
        return Err(Error::spec(detail).at("generator"));
    }
    let row = |layer: &Vec<Circulant>| {
        let mut blocks = vec![String::from("-"); columns];
        for block in layer.chunk_by(|a, b| a.column == b.column) {
            blocks[block[0].column as usize] = write_numbers(block.iter().map(|circulant| circulant.shift), "+");
        }
        blocks.join(" ")
    };
    let written = MatrixSpec::Circulants {
        size: size as u32,
        rows: matrix.layers.iter().map(row).collect(),
        generator: generator.into(),
    };
    Ok(Reading { generator: each(generator, "generator", budget, |row| number(row, size))?, matrix, written })
}

/// Message bit `size`·g + w is in check (x + w·q) mod m for each x of row g, where q = m / `size`.
fn accumulator(n: u32, group_size: u32, rows: &[String], budget: &Budget) -> Result<Reading> {
    let (n, size) =
        (check_length(n as usize).map_err(|error| error.at("n"))?, within("group_size", group_size, 1..=MAX_LENGTH)?);
    let layers = (n / size).saturating_sub(rows.len());
    if n % size != 0 || rows.is_empty() || layers < 2 {
        let detail = format!(
            "n is a multiple of group_size, {size}, with a row for each group of the message and at least two groups of parity"
        );
        return Err(Error::spec(detail).at("n"));
    }
    let addresses = each(rows, "rows", budget, |row| distinct_numbers(items(row), layers * size))?;
    let circulant = |column: usize, shift: usize| Circulant { column: column as u32, shift: shift as u32 };
    let chain = |layer: usize| {
        let before = if layer == 0 { circulant(n / size - 1, size - 1) } else { circulant(rows.len() + layer - 1, 0) };
        vec![before, circulant(rows.len() + layer, 0)]
    };
    let mut matrix: Vec<_> = (0..layers).map(chain).collect();
    for (group, addresses) in addresses.iter().enumerate() {
        addresses
            .iter()
            .for_each(|address| matrix[address % layers].push(circulant(group, (size - address / layers) % size)));
    }
    let rows = addresses.iter().map(|row| write_numbers(row, " ")).collect();
    let written = MatrixSpec::Accumulator { n: n as u32, group_size: Some(group_size), rows };
    Ok(Reading { matrix: Matrix::new(size, n / size, matrix, true)?, generator: Vec::new(), written })
}

/// MacKay's format: the numbers of bits and checks, their greatest degrees, each one's degree, and each one's
/// neighbours counted from 1, with or without zeros to pad them. Gives the length and the checks.
fn alist(text: &str) -> Result<(usize, Vec<Vec<usize>>)> {
    let mut items = text.lines().flat_map(|line| items(line.split(['#', '%']).next().unwrap_or(line)));
    let mut next = |what: &str, end: usize| match items.next() {
        Some(item) => number_below(item, end).map_err(|error| error.advise(&format!("It stands among {what}"))),
        None => Err(Error::spec(format!("the file ends within {what}"))),
    };
    let counts = [next("the sizes", usize::MAX)?, next("the sizes", usize::MAX)?];
    check_length(counts[0].max(counts[1]))?;
    (0..2).try_for_each(|_| next("the greatest degrees", usize::MAX).map(drop))?;
    let mut degrees =
        |side: usize| (0..counts[side]).map(|_| next("the degrees", counts[1 - side] + 1)).collect::<Result<Vec<_>>>();
    let (degrees, mut sides) = ([degrees(0)?, degrees(1)?], [Vec::new(), Vec::new()]);
    for (side, what) in ["the lists of the columns", "the lists of the rows"].into_iter().enumerate() {
        for &degree in &degrees[side] {
            let mut list = Vec::new();
            while list.len() < degree {
                list.extend(next(what, counts[1 - side] + 1)?.checked_sub(1));
            }
            list.sort_unstable();
            sides[side].push(list);
        }
    }
    let mut transposed = vec![Vec::new(); counts[1]];
    sides[0].iter().enumerate().for_each(|(column, rows)| rows.iter().for_each(|&row| transposed[row].push(column)));
    let repeats = |list: &Vec<usize>| list.windows(2).any(|pair| pair[0] == pair[1]);
    if let Some(row) = transposed.iter().zip(&sides[1]).position(|(wanted, list)| wanted != list || repeats(list)) {
        return Err(Error::spec(format!(
            "the list of row {} repeats a column, or disagrees with the lists of the columns",
            row + 1
        )));
    }
    if items.any(|item| item != "0") {
        return Err(Error::spec("the file goes on after the lists of the rows; only binary matrices are read"));
    }
    // Some files have the checks first. There are fewer of them.
    let [columns, rows] = sides;
    Ok(if counts[0] >= counts[1] { (counts[0], rows) } else { (counts[1], columns) })
}
