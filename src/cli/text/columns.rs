//! Tables, of whose columns only some may hold samples.

use super::Line;
use crate::error::{Error, Result, quoted};

/// A line's cells. Beside semicolons or tabs, and within quotes, a comma separates nothing.
fn cells(line: &Line) -> Vec<&str> {
    let unquoted: String = line.text.split('"').step_by(2).collect();
    let separator = [';', '\t', ','].into_iter().find(|&separator| unquoted.contains(separator));
    let mut in_quotes = false;
    let cells = line.text.split(|character| {
        in_quotes ^= character == '"';
        !in_quotes && character == separator.unwrap_or(' ')
    });
    cells.filter(|cell| separator.is_some() || !cell.is_empty()).map(|cell| cell.trim_matches([' ', '"'])).collect()
}

/// Cuts each line down to the columns of these names or numbers.
pub fn keep(columns: &[String], header: Option<&Line>, lines: &mut [Line]) -> Result<()> {
    let names = header.map(cells).unwrap_or_default();
    let index = |column: &String| {
        let number = column.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
        number.or_else(|| names.iter().position(|name| name.eq_ignore_ascii_case(column))).ok_or_else(|| {
            Error::data(format!("no column is named {}; give a name from the header, or count from 1", quoted(column)))
        })
    };
    let indexes = columns.iter().map(index).collect::<Result<Vec<_>>>()?;
    for line in lines {
        let cells = cells(line);
        if cells.iter().any(|cell| ["total", "sum", "mean", "average"].contains(&cell.to_lowercase().as_str())) {
            return Err(line.fault("the row sums up the others; remove it"));
        }
        let pick = |&index: &usize| {
            let cell = cells.get(index).copied().filter(|cell| !cell.is_empty());
            cell.ok_or_else(|| line.fault(format!("there is nothing in column {}", index + 1)))
        };
        line.text = indexes.iter().map(pick).collect::<Result<Vec<_>>>()?.join(" ");
    }
    Ok(())
}

/// Refuses rows under several names, or whose first value counts them.
pub fn refuse_table(header: Option<&Line>, lines: &[Line]) -> Result<()> {
    const ADVICE: &str = "say which hold the samples, as --columns 2 or --columns 1,2";
    const ENOUGH_ROWS: usize = 4;
    let [first, _, ..] = lines else { return Ok(()) };
    let width = |line: &Line| cells(line).len();
    // Words apart by spaces may as well be a title.
    let header = header.filter(|header| header.text.contains(super::CELL_SEPARATORS));
    if let Some(header) = header.filter(|header| width(header) > 1 && width(first) > 1) {
        return Err(header.fault(format!("the header names {} columns; {ADVICE}", width(header))));
    }
    let index = |line: &Line| line.words().nth(1).and(line.words().next()?.parse::<usize>().ok());
    let counts_from = |start: usize| lines.iter().zip(start..).all(|(line, count)| index(line) == Some(count));
    if lines.len() >= ENOUGH_ROWS && (counts_from(0) || counts_from(1)) {
        return Err(first.fault(format!("the first column counts the rows; {ADVICE}")));
    }
    Ok(())
}

/// Refuses a row that has as many cells as the fullest but ends in empty ones, since every later value would shift.
pub fn refuse_short_rows(lines: &[Line]) -> Result<()> {
    let widths = |line: &Line| (line.text.matches(super::CELL_SEPARATORS).count(), line.empty_cells);
    let (filled, empty) = lines.iter().map(widths).max().unwrap_or_default();
    let is_short = |line: &&Line| {
        let (own_filled, own_empty) = widths(line);
        own_filled < filled && own_filled + own_empty == filled + empty
    };
    match lines.split_last().and_then(|(_, earlier)| earlier.iter().find(is_short)) {
        Some(line) => Err(line.fault("the last cell is empty; a soft value of 0 is an erasure")),
        None => Ok(()),
    }
}
