//! Lists of numbers and sets of positions, as specs write them.

use crate::error::{Error, Result, quoted};

/// What stands between white space, commas and brackets.
pub fn items(text: &str) -> impl Iterator<Item = &str> {
    text.split(|character: char| character.is_whitespace() || ",[]\u{feff}".contains(character))
        .filter(|item| !item.is_empty())
}

pub fn number_below(item: &str, end: usize) -> Result<usize> {
    let number = item.parse().ok().filter(|&number| number < end);
    number.ok_or_else(|| Error::spec(format!("{} is not a number from 0 to {}", quoted(item), end.saturating_sub(1))))
}

/// Numbers below `end`, none twice, in ascending order.
pub fn distinct_numbers<'a>(items: impl Iterator<Item = &'a str>, end: usize) -> Result<Vec<usize>> {
    let mut numbers = items.map(|item| number_below(item, end)).collect::<Result<Vec<_>>>()?;
    numbers.sort_unstable();
    match numbers.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(pair) => Err(Error::spec(format!("{} is there twice", pair[0]))),
        None => Ok(numbers),
    }
}

/// Whether each position below `end` is in a set such as `0-17, 40`.
pub fn read_positions(text: &str, end: usize) -> Result<Vec<bool>> {
    let mut is_in = vec![false; end];
    for item in items(text) {
        let (first, last) = item.split_once('-').unwrap_or((item, item));
        let (first, last) = (number_below(first, end)?, number_below(last, end)?);
        if first > last || is_in[first..=last].contains(&true) {
            return Err(Error::spec(format!("{} runs backwards, or repeats a position", quoted(item))));
        }
        is_in[first..=last].fill(true);
    }
    Ok(is_in)
}

pub fn write_positions(is_in: &[bool]) -> String {
    let (mut runs, mut first) = (Vec::new(), 0);
    for run in is_in.chunk_by(|a, b| a == b) {
        match run {
            [true] => runs.push(first.to_string()),
            [true, ..] => runs.push(format!("{first}-{}", first + run.len() - 1)),
            _ => {}
        }
        first += run.len();
    }
    runs.join(", ")
}

pub fn write_numbers<T: ToString>(numbers: impl IntoIterator<Item = T>, separator: &str) -> String {
    numbers.into_iter().map(|number| number.to_string()).collect::<Vec<_>>().join(separator)
}
