//! The one decoder of every code with a run of roots: Reed-Solomon, BCH, binary Hamming, and other cyclic codes up to
//! their BCH bound.
//!
//! 1. The word's remainder by the generator is evaluated at each root of the run: the syndromes.
//! 2. Berlekamp-Massey or Peterson's method turns them, and the erasures, into a locator polynomial.
//! 3. Chien's search finds its roots among the places that the word has. Too few roots mean too many errors.
//! 4. Forney's formula gives each magnitude, which must lie in the symbol field.
//!
//! See Lin and Costello, *Error Control Coding*, chapters 6 and 7.

use std::sync::OnceLock;

use super::Watch;
use super::chien::{Cursors, Sweep, push_marked};
use super::locator::{Problem, Solution, berlekamp_massey, peterson};
use crate::algebra::{Field, Polynomial};
use crate::budget::Budget;
use crate::codes::block::structure::polynomial::{PolynomialCore, byte_field, is_byte_field};
use crate::codes::block::structure::roots::Roots;
use crate::error::Result;
use crate::kernels::Isa;
use crate::kernels::gf256::{ByteField, ByteMatrix};
use crate::kernels::locators::{Locators, Row, Solver, WORDS};
use crate::kernels::sweep::RUN;

/// The most entries in a table of the syndromes of single bits.
const MOST_BIT_SYNDROMES: usize = 1 << 20;
/// Fewer words are solved faster one by one, and so are any without vector instructions.
const FEWEST_TOGETHER: usize = 14;

pub struct Algebraic {
    pub roots: Roots,
    /// Whether the run and its conjugates are all of the generator's roots, so that zero syndromes prove a codeword.
    pub is_complete: bool,
    parity: usize,
    binary: bool,
    tables: OnceLock<Tables>,
}

struct Tables {
    /// With the matrix that takes a remainder to its syndromes.
    bytes: Option<(ByteField, ByteMatrix)>,
    /// For a binary code in a larger field: the syndromes of each bit of a remainder.
    bit_syndromes: Vec<u32>,
    sweep: Option<Sweep>,
    solver: Option<Solver>,
    /// Forney's [`twist`](Algebraic::twist) of the whole run, and in a byte field its product with each degree.
    twist: u64,
    twists: Vec<u8>,
}

/// How one word is to be decoded.
#[derive(Clone, Copy)]
pub struct Attempt<'a> {
    /// The exponent of the root that the first syndrome belongs to.
    pub first: u32,
    /// Symbols in the word.
    pub len: usize,
    /// The degrees of the erased symbols.
    pub erasures: &'a [usize],
    pub max_errors: usize,
    pub by_peterson: bool,
    pub isa: Isa,
    pub budget: &'a Budget,
}

/// What passes from step to step. It is reused from word to word.
#[derive(Default)]
pub struct Workspace {
    pub syndromes: Vec<u32>,
    /// The degree and magnitude of each error, by ascending degree. An erased symbol that was right is left out.
    pub errors: Vec<(usize, u32)>,
    erasure_locator: Vec<u32>,
    solution: Solution,
    derivative: Vec<u32>,
    degrees: Vec<usize>,
    cursors: Cursors,
    bytes: [Vec<u8>; 2],
    elements: Vec<u32>,
    rows: Vec<Row>,
    together: Locators,
}

impl Algebraic {
    pub fn new(core: &PolynomialCore, symbols: &Field) -> Option<Self> {
        let (roots, parity) = (core.roots.clone()?, core.parity_symbols());
        let is_complete = roots.span(symbols) == parity;
        Some(Self { roots, is_complete, parity, binary: symbols.order() == 2, tables: OnceLock::new() })
    }

    fn has_bit_syndromes(&self) -> bool {
        self.binary && !is_byte_field(&self.roots.field) && self.parity * self.roots.count <= MOST_BIT_SYNDROMES
    }

    /// Small fields sweep any locator. In large ones a table for erasures too would not stay in the cache.
    fn swept_degree(&self) -> usize {
        if is_byte_field(&self.roots.field) { self.roots.count + 1 } else { self.roots.count.div_ceil(2) }
    }

    pub fn table_bytes(&self) -> usize {
        let bytes = ByteField::TABLE_BYTES + ByteMatrix::table_bytes(self.roots.count, self.parity) + RUN;
        self.roots.field.table_bytes()
            + Sweep::table_bytes(&self.roots, self.swept_degree()).unwrap_or(0)
            + usize::from(is_byte_field(&self.roots.field)) * bytes
            + usize::from(self.has_bit_syndromes()) * 4 * self.parity * self.roots.count
    }

    fn tables(&self) -> &Tables {
        self.tables.get_or_init(|| {
            let (roots, count) = (&self.roots, self.roots.count);
            let share =
                |root, index: usize| roots.power(u64::from(roots.exponent(root)) * (self.parity - 1 - index) as u64);
            let matrix = || ByteMatrix::new(count, self.parity, |root, index| share(root, index) as u8);
            let bit_entries = if self.has_bit_syndromes() { self.parity * count } else { 0 };
            let (twist, cycle) = (self.twist(roots.first, count), u64::from(roots.field.group_order()));
            let degrees = 0..if is_byte_field(&roots.field) { RUN as u64 } else { 0 };
            Tables {
                twist,
                twists: degrees.map(|degree| (twist * degree % cycle) as u8).collect(),
                bytes: byte_field(&roots.field).map(|field| (field, matrix())),
                bit_syndromes: (0..bit_entries).map(|entry| share(entry % count, entry / count)).collect(),
                sweep: Sweep::new(roots, self.swept_degree()),
                solver: is_byte_field(&roots.field).then(|| {
                    Solver::new(roots.field.polynomial().low_bits() as u16, |element| {
                        roots.field.inv(element.into()) as u8
                    })
                }),
            }
        })
    }

    /// With X = β^degree a magnitude is X^(1 − first − count) times the overflow over the derivative, at 1/X. This is
    /// the logarithm of that factor at degree 1.
    fn twist(&self, first: u32, count: usize) -> u64 {
        let order = u64::from(self.roots.order);
        self.roots.logarithm(1 + order - (u64::from(first) + count as u64) % order)
    }

    /// Step 1, from a remainder that is highest degree first.
    pub fn find_syndromes(&self, remainder: &[u32], isa: Isa, budget: &Budget, work: &mut Workspace) -> Result<()> {
        let (tables, roots) = (self.tables(), &self.roots);
        let Workspace { syndromes, bytes: [lifted, product], .. } = work;
        syndromes.clear();
        if let Some((field, matrix)) = &tables.bytes {
            lifted.clear();
            lifted.extend(remainder.iter().map(|&symbol| roots.lift(symbol) as u8));
            matrix.multiply(isa, field, lifted, product);
            syndromes.extend(product[..roots.count].iter().map(|&syndrome| u32::from(syndrome)));
        } else if self.has_bit_syndromes() {
            syndromes.resize(roots.count, 0);
            for (bits, rows) in remainder.chunks(64).zip(tables.bit_syndromes.chunks(64 * roots.count)) {
                // Visiting only the ones avoids a branch that no processor could predict.
                let mut ones = bits.iter().rev().fold(0, |ones, &bit| ones << 1 | u64::from(bit));
                while ones != 0 {
                    let row = &rows[ones.trailing_zeros() as usize * roots.count..];
                    syndromes.iter_mut().zip(row).for_each(|(syndrome, share)| *syndrome ^= share);
                    ones &= ones - 1;
                }
            }
        } else {
            for at in 0..roots.count {
                budget.pace(at, remainder.len())?;
                syndromes.push(roots.evaluate(remainder, roots.power(roots.exponent(at).into())));
            }
        }
        Ok(())
    }

    /// Steps 2 to 4: from `work.syndromes` to `work.errors`. False if no pattern within reach explains them.
    pub fn find_errors(&self, attempt: &Attempt<'_>, work: &mut Workspace, watch: &mut Watch<'_>) -> Result<bool> {
        work.errors.clear();
        let (field, step, first) = (&self.roots.field, self.roots.step, attempt.first as usize);
        watch.syndromes(&work.syndromes, field, || {
            let last = first + work.syndromes.len() - 1;
            format!("the syndromes r(β^{first}) to r(β^{last}) in {field}, where β = α^{step}, are")
        });
        if !self.find_locator(attempt, work, watch)? {
            return Ok(false);
        }
        let spelling = watch.spelling(field);
        let locator = || spelling.polynomial(&Polynomial::new(work.solution.locator.clone()));
        watch.say(|| format!("the locator is σ(x) = {}", locator()));
        if let Some(explanation) = watch.explanation() {
            explanation.locator = Some(locator());
        }
        Ok(work.solution.locator.len() == 1
            || self.find_roots_and_magnitudes(attempt, work.syndromes.len(), work, watch)?)
    }

    /// The most words that [`find_locators`](Self::find_locators) takes.
    pub fn words_together(&self) -> usize {
        if is_byte_field(&self.roots.field) { WORDS } else { 1 }
    }

    /// Step 2 for several words with no erasures, whose `syndromes` lie end to end. False if that would not pay.
    pub fn find_locators(&self, syndromes: &[u32], max_errors: usize, isa: Isa, work: &mut Workspace) -> bool {
        let count = self.roots.count;
        let pays = isa != Isa::Portable && count > 0 && syndromes.len() >= FEWEST_TOGETHER * count;
        let Some(solver) = pays.then(|| self.tables().solver.as_ref()).flatten() else { return false };
        work.rows.clear();
        work.rows.resize(count, [0; WORDS]);
        for (word, syndromes) in (0..WORDS).zip(syndromes.chunks_exact(count)) {
            work.rows.iter_mut().zip(syndromes).for_each(|(row, &syndrome)| row[word] = syndrome as u8);
        }
        solver.solve(isa, &work.rows, max_errors.min(count / 2), &mut work.together);
        true
    }

    /// Steps 3 and 4 for one of those words.
    pub fn find_errors_of(&self, word: usize, attempt: &Attempt<'_>, work: &mut Workspace) -> Result<bool> {
        let Workspace { errors, solution, together, .. } = work;
        let length = usize::from(together.lengths[word]);
        errors.clear();
        if length > attempt.max_errors.min(self.roots.count / 2) {
            return Ok(false);
        }
        for (terms, rows) in [
            (&mut solution.locator, &together.locator[..=length]),
            (&mut solution.overflow, &together.overflow[..length]),
        ] {
            terms.clear();
            terms.extend(rows.iter().map(|row| u32::from(row[word % WORDS])));
        }
        Ok(length == 0 || self.find_roots_and_magnitudes(attempt, self.roots.count, work, &mut Watch::default())?)
    }

    fn find_locator(&self, attempt: &Attempt<'_>, work: &mut Workspace, watch: &mut Watch<'_>) -> Result<bool> {
        let Workspace { syndromes, erasure_locator, solution, bytes: [bytes, _], elements, .. } = work;
        let (field, erased) = (&self.roots.field, attempt.erasures.len());
        let Some(spare) = syndromes.len().checked_sub(erased) else {
            watch.say(|| format!("{erased} erasures are more than the {} syndromes can fill", syndromes.len()));
            return Ok(false);
        };
        erasure_locator.clear();
        erasure_locator.push(1);
        for (step, &degree) in attempt.erasures.iter().enumerate() {
            attempt.budget.pace(step, erased)?;
            elements.clone_from(erasure_locator);
            erasure_locator.push(0);
            field.add_scaled(&mut erasure_locator[1..], field.neg(self.roots.power(degree as u64)), elements);
        }
        if erased > 0 {
            let spelling = watch.spelling(field);
            watch.say(|| {
                format!("the erasure locator is {}", spelling.polynomial(&Polynomial::new(erasure_locator.clone())))
            });
        }
        let longest = erased + attempt.max_errors.min(spare / 2);
        let problem = Problem { field, syndromes, erasures: erasure_locator, longest, budget: attempt.budget };
        match &self.tables().bytes {
            _ if attempt.by_peterson => peterson(&problem, solution, watch),
            Some((tables, _)) => attempt.isa.inlining(
                #[inline(always)]
                || berlekamp_massey(&(tables, attempt.isa), &problem, bytes, solution, watch),
            ),
            None => berlekamp_massey(field, &problem, elements, solution, watch),
        }
    }

    /// `count` is the number of syndromes.
    fn find_roots_and_magnitudes(
        &self,
        attempt: &Attempt<'_>,
        count: usize,
        work: &mut Workspace,
        watch: &mut Watch<'_>,
    ) -> Result<bool> {
        let Workspace { errors, solution: Solution { locator, overflow }, derivative, degrees, cursors, .. } = work;
        let (roots, field, isa, wanted) = (&self.roots, &self.roots.field, attempt.isa, locator.len() - 1);
        let tables = self.tables();
        let sweep = tables.sweep.as_ref().filter(|sweep| sweep.reaches(wanted));
        let exact = sweep.filter(|sweep| sweep.is_exact());
        let value = |terms: &[u32], degree: usize| roots.evaluate_at_root(terms, degree);
        let (mut numerators, mut denominators) = ([0; RUN], [0; RUN]);

        degrees.clear();
        match (exact, sweep) {
            (Some(sweep), _) => {
                push_marked(sweep.evaluate(isa, locator, cursors, &mut numerators), 0, attempt.len, degrees)
            }
            (None, Some(sweep)) => {
                sweep.sift(isa, field, locator, attempt.len, cursors, degrees);
                degrees.retain(|&degree| value(locator, degree) == 0);
            }
            (None, None) => {
                for degree in 0..attempt.len {
                    attempt.budget.pace(degree, wanted)?;
                    degrees.extend((value(locator, degree) == 0).then_some(degree));
                }
            }
        }
        let spelling = watch.spelling(field);
        let root = |degree: usize| spelling.element(roots.locator_root(degree));
        if degrees.len() != wanted {
            degrees.iter().for_each(|&degree| watch.say(|| format!("the root {} marks x^{degree}", root(degree))));
            watch.say(|| format!("it has {} roots at places of the word, but {wanted} are needed", degrees.len()));
            return Ok(false);
        }

        derivative.clear();
        let terms = locator[1..].iter().enumerate();
        match field.characteristic() {
            2 => derivative.extend(terms.map(|(below, &term)| term * (!below as u32 & 1))),
            _ => derivative.extend(terms.map(|(below, &term)| field.mul(term, field.integer(below as u64 + 1)))),
        }
        if let Some(sweep) = exact {
            sweep.evaluate(isa, overflow, cursors, &mut numerators);
            sweep.evaluate(isa, derivative, cursors, &mut denominators);
        }
        let (twist, twists) = match (attempt.first, count) == (roots.first, roots.count) {
            true => (tables.twist, &tables.twists[..]),
            false => (self.twist(attempt.first, count), &[][..]),
        };
        let (logarithms, powers, cycle) = (field.log_table(), field.power_table(), field.group_order());
        let log = |element: u8| u32::from(logarithms[usize::from(element)]);
        for (step, &degree) in degrees.iter().enumerate() {
            let magnitude = match exact.map(|_| (numerators[degree], denominators[degree])) {
                Some((0, _)) => 0,
                Some((above, below)) => {
                    let twisted =
                        twists.get(degree).map_or_else(|| twist as u32 * degree as u32 % cycle, |&at| at.into());
                    // The table of powers holds two cycles.
                    let ratio = log(above).wrapping_sub(log(below));
                    powers[(ratio.min(ratio.wrapping_add(cycle)) + twisted) as usize].into()
                }
                None => {
                    attempt.budget.pace(step, 2 * wanted)?;
                    let ratio = field.div(value(overflow, degree), value(derivative, degree));
                    field.mul(ratio, field.exp(twist * degree as u64))
                }
            };
            watch.say(|| {
                format!("the root {} marks x^{degree}, with magnitude {}", root(degree), spelling.element(magnitude))
            });
            match roots.lower(magnitude) {
                Some(0) => {}
                Some(magnitude) => errors.push((degree, magnitude)),
                None => {
                    watch.say(|| "that magnitude is not in the symbol field".into());
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}
