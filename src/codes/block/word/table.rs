//! Decoders for codes without roots to work with: the syndrome table, a search of every codeword, and solving for
//! erasures.
//!
//! The table holds the correctable patterns only. An entry is one error of its pattern; taking that away leaves the
//! syndrome of a lighter pattern, which is in the table too.

use std::ops::ControlFlow;

use super::Watch;
use crate::budget::Budget;
use crate::codes::block::limits::{self, saturating_power};
use crate::codes::block::structure::error_patterns::{Patterns, SyndromeMap, Term};
use crate::codes::block::structure::{Structure, codewords};
use crate::error::{Error, Result};

/// The most values of erased symbols that are tried for one word.
const MOST_GUESSES: u64 = 1 << 22;

pub struct SyndromeTable {
    patterns: Patterns,
    radius: usize,
    terms: SyndromeMap<Term>,
}

impl SyndromeTable {
    /// The bytes of a table of this radius, or `None` if it is past the limit.
    pub fn table_bytes(structure: &Structure, radius: usize) -> Option<usize> {
        let count = Patterns::count_within(structure, radius);
        (count <= limits::MAX_TABLE_PATTERNS && Patterns::fit(structure))
            .then(|| 33 * (count as usize * 8 / 7).next_power_of_two() + 20 * structure.places())
    }

    /// `radius` is at most half the distance, and within [`Self::table_bytes`].
    pub fn new(structure: &Structure, radius: usize, budget: &Budget) -> Result<Self> {
        let (patterns, field, mut terms) =
            (Patterns::new(structure, budget)?, &structure.field, SyndromeMap::default());
        terms.reserve(Patterns::count_within(structure, radius) as usize);
        for weight in 1..=radius {
            let walked = patterns.walk(weight, |syndrome, term| {
                let (syndrome, leading) = patterns.normalise(syndrome);
                terms.insert(syndrome, Term { magnitude: field.div(term.magnitude, leading), ..term });
                budget.pace(terms.len(), 64).map_or_else(ControlFlow::Break, ControlFlow::Continue)
            });
            walked.break_value().map_or(Ok(()), Err)?;
        }
        Ok(Self { patterns, radius, terms })
    }

    /// Corrects the symbols sent, if no more than `max_errors` outside `erased` are wrong. Together they must be within
    /// the distance. The table has room for some erasures as errors; every value of the others is tried.
    pub fn correct(
        &self,
        structure: &Structure,
        word: &mut [u32],
        (erased, max_errors): (&[usize], usize),
        budget: &Budget,
        watch: &mut Watch<'_>,
    ) -> Result<bool> {
        let (field, skip) = (&structure.field, structure.places() - word.len());
        let guessed = &erased[..(erased.len() + max_errors).saturating_sub(self.radius)];
        let guesses = saturating_power(field.order(), guessed.len());
        if guesses > MOST_GUESSES {
            return Err(Error::limit(format!(
                "errors beside {} erasures in {field} are past the limit of {MOST_GUESSES} trials; set max_errors to 0",
                erased.len()
            )));
        }
        let (syndrome, mut pattern) = (self.patterns.of_word(word), Vec::new());
        for guess in 0..guesses {
            pattern.clear();
            pattern.extend(guessed.iter().zip(0..).map(|(&index, digit)| Term {
                place: (skip + index) as u32,
                magnitude: (guess / field.order().pow(digit) % field.order()) as u32,
            }));
            let left = pattern.iter().fold(syndrome, |left, &term| self.without(left, term, structure));
            if self.look_up(left, structure, &mut pattern) && pattern.iter().all(|term| term.place as usize >= skip) {
                let index = |term: &Term| term.place as usize - skip;
                if pattern.iter().filter(|term| !erased.contains(&index(term))).count() <= max_errors {
                    pattern.iter().for_each(|term| word[index(term)] = field.sub(word[index(term)], term.magnitude));
                    watch.say(|| "the table has a coset leader for it, which is taken away from the word".into());
                    return Ok(true);
                }
            }
            if guess % 1024 == 1023 {
                budget.check()?;
            }
        }
        watch.say(|| format!("no pattern of up to {max_errors} errors has that syndrome"));
        Ok(false)
    }

    fn without(&self, syndrome: u128, term: Term, structure: &Structure) -> u128 {
        self.patterns.with(syndrome, Term { magnitude: structure.field.neg(term.magnitude), ..term })
    }

    /// Appends the pattern that has this syndrome, if the table holds one.
    fn look_up(&self, mut syndrome: u128, structure: &Structure, pattern: &mut Vec<Term>) -> bool {
        while syndrome != 0 {
            let (key, leading) = self.patterns.normalise(syndrome);
            let Some(&entry) = self.terms.get(&key) else { return false };
            let term = Term { magnitude: structure.field.mul(entry.magnitude, leading), ..entry };
            syndrome = self.without(syndrome, term, structure);
            pattern.push(term);
        }
        true
    }
}

/// The syndrome of an inner word, an entry for each parity check.
pub fn syndrome(structure: &Structure, word: &[u32], budget: &Budget) -> Result<Vec<u32>> {
    let padded = [&vec![0; structure.places() - word.len()], word].concat();
    structure.checks(budget)?.matrix.apply(&padded, &structure.field, budget)
}

/// Fills in the erased symbols, if exactly one choice satisfies the parity checks.
pub fn solve_erasures(structure: &Structure, word: &mut [u32], erased: &[usize], budget: &Budget) -> Result<bool> {
    let (field, checks) = (&structure.field, &structure.checks(budget)?.matrix);
    if erased.len() > checks.row_count() {
        return Ok(false);
    }
    let places: Vec<usize> = erased.iter().map(|index| structure.places() - word.len() + index).collect();
    let system = checks.select_columns(&places);
    let solution = system.solve(&syndrome(structure, word, budget)?, field, budget)?;
    let (Some(magnitudes), true) = (solution, system.rank(field, budget)? == erased.len()) else { return Ok(false) };
    erased.iter().zip(magnitudes).for_each(|(&index, magnitude)| word[index] = field.sub(word[index], magnitude));
    Ok(true)
}

/// Whether a code has few enough words to compare each with what was received.
pub fn can_search(structure: &Structure) -> bool {
    saturating_power(structure.field.order(), structure.k()).saturating_mul(structure.places() as u64) <= 1 << 22
}

/// Replaces the word by the codeword that differs in at most `max_errors` symbols outside `erased`.
pub fn search(
    structure: &Structure,
    word: &mut [u32],
    (erased, max_errors): (&[usize], usize),
    budget: &Budget,
) -> Result<bool> {
    let mut trusted = vec![false; word.len()];
    structure.sent_indexes(word.len()).for_each(|index| trusted[index] = true);
    erased.iter().for_each(|&index| trusted[index] = false);
    let basis: Vec<_> = structure.basis(word.len() + structure.k() - structure.places()).collect();
    let nearest = codewords::walk(&structure.field, &basis, word.len(), budget, |codeword| {
        let differing = codeword.iter().zip(&*word).zip(&trusted).filter(|((a, b), trusted)| **trusted & (a != b));
        if differing.count() <= max_errors { ControlFlow::Break(codeword.to_vec()) } else { ControlFlow::Continue(()) }
    })?;
    Ok(nearest.inspect(|codeword| word.copy_from_slice(codeword)).is_some())
}
