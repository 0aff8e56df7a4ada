//! A run of consecutive roots of a generator polynomial: what the BCH bound counts, and the algebraic decoder needs.

use std::collections::HashSet;

use crate::algebra::integers::gcd;
use crate::algebra::{Embedding, Field, Polynomial, cyclotomic_coset, cyclotomic_cosets};
use crate::budget::Budget;
use crate::codes::block::limits;
use crate::error::Result;

/// The roots β^first, ..., β^(first + count − 1), where β = α^step in the locator field.
#[derive(Clone)]
pub struct Roots {
    pub field: Field,
    /// `None` where the symbols are elements of the locator field as they stand.
    embedding: Option<Embedding>,
    pub step: u32,
    /// The order of β, which is the code's natural length.
    pub order: u32,
    pub first: u32,
    pub count: usize,
}

impl Roots {
    /// A run that is still empty.
    pub fn new(field: Field, embedding: Option<Embedding>, step: u32, first: u32) -> Self {
        let step = step % field.group_order();
        let order = field.group_order() / gcd(step.into(), field.group_order().into()) as u32;
        Self { field, embedding, step, order, first: first % order, count: 0 }
    }

    /// The longest run among the roots of a generator, for words of `n`, that divides x^period − 1. There is none to find if roots
    /// repeat, or lie in too large a field.
    pub fn find(
        generator: &Polynomial,
        n: usize,
        period: u32,
        symbols: &Field,
        budget: &Budget,
    ) -> Result<Option<Self>> {
        let Some(order) = extension_orders(symbols).find(|order| (order - 1).is_multiple_of(period.into())) else {
            return Ok(None);
        };
        let unit_step = ((order - 1) / u64::from(period)) as u32;
        let unit = if order == symbols.order() {
            Self::new(symbols.clone(), None, unit_step, 0)
        } else {
            let field = Field::of_order(order)?;
            let embedding = Embedding::new(symbols, &field, budget)?;
            Self::new(field, Some(embedding), unit_step, 0)
        };
        if limits::check_parity(n, generator.coefficients().len() - 1, &unit.field).is_err() {
            return Ok(None);
        }

        let cosets = cyclotomic_cosets(symbols.order(), period);
        let (mut is_root, mut exponents) = (vec![false; period as usize], Vec::new());
        for coset in &cosets {
            budget.check()?;
            if Some(exponents.len()) != generator.degree() && unit.is_root(generator, coset[0]) {
                coset.iter().for_each(|&exponent| is_root[exponent as usize] = true);
                exponents.extend(coset);
            }
        }

        // Conjugate strides give runs of the same length, so one from each coset is enough.
        let (mut longest, mut best_stride, mut best_start) = (0, 1, 0);
        for stride in cosets.iter().map(|coset| coset[0]).filter(|&stride| gcd(stride.into(), period.into()) == 1) {
            budget.check()?;
            let holds = |exponent: u64| is_root[(exponent % u64::from(period)) as usize];
            for &start in exponents.iter().filter(|&&start| !holds(u64::from(start + period - stride))) {
                let count = (0..).take_while(|at| holds(u64::from(start) + at * u64::from(stride))).count();
                if count > longest {
                    (longest, best_stride, best_start) = (count, stride, start);
                }
            }
        }
        let first = (0..period).find(|first| first * best_stride % period == best_start);
        Ok(first.filter(|_| longest > 0).map(|first| Self {
            step: unit.step * best_stride,
            first,
            count: longest,
            ..unit
        }))
    }

    /// β^exponent.
    #[inline]
    pub fn power(&self, exponent: u64) -> u32 {
        self.field.exp(self.logarithm(exponent))
    }

    /// The exponent of α that gives β^exponent.
    #[inline]
    pub fn logarithm(&self, exponent: u64) -> u64 {
        exponent % u64::from(self.order) * u64::from(self.step) % u64::from(self.field.group_order())
    }

    /// The value at β^−degree of a polynomial over the locator field, lowest degree first.
    pub fn evaluate_at_root(&self, terms: &[u32], degree: usize) -> u32 {
        let (field, stride) = (&self.field, self.logarithm(u64::from(self.order) - degree as u64) as usize);
        let (powers, logarithms, order) = (field.power_table(), field.log_table(), field.group_order() as usize);
        if powers.is_empty() {
            let point = field.exp(stride as u64);
            return terms.iter().rev().fold(0, |sum, &term| field.add(field.mul(sum, point), term));
        }
        // Unlike Horner's rule, adding up logarithms leaves no lookup waiting for another.
        let (mut sum, mut exponent) = (0, 0);
        for &term in terms {
            if term != 0 {
                sum = field.add(sum, powers[usize::from(logarithms[term as usize]) + exponent].into());
            }
            exponent += stride;
            exponent = exponent.min(exponent.wrapping_sub(order));
        }
        sum
    }

    /// The root that a locator has for an error at x^degree: β^−degree.
    pub fn locator_root(&self, degree: usize) -> u32 {
        self.power(u64::from(self.order) - degree as u64)
    }

    #[inline]
    pub fn lift(&self, symbol: u32) -> u32 {
        self.embedding.as_ref().map_or(symbol, |embedding| embedding.lift(symbol))
    }

    #[inline]
    pub fn lower(&self, element: u32) -> Option<u32> {
        self.embedding.as_ref().map_or(Some(element), |embedding| embedding.lower(element))
    }

    /// The value at `point` of symbols read as a polynomial, highest degree first.
    pub fn evaluate<'a>(&self, symbols: impl IntoIterator<Item = &'a u32>, point: u32) -> u32 {
        symbols.into_iter().fold(0, |sum, &symbol| self.field.add(self.field.mul(sum, point), self.lift(symbol)))
    }

    fn is_root(&self, generator: &Polynomial, exponent: u32) -> bool {
        self.evaluate(generator.coefficients().iter().rev(), self.power(exponent.into())) == 0
    }

    /// The exponent of β at this place in the run, or past it.
    pub fn exponent(&self, place: usize) -> u32 {
        ((u64::from(self.first) + place as u64) % u64::from(self.order)) as u32
    }

    /// Takes in the roots of `generator` that adjoin the run, on both sides.
    pub fn grow(&mut self, generator: &Polynomial) {
        while self.is_root(generator, self.exponent(self.count)) {
            self.count += 1;
        }
        while self.is_root(generator, self.exponent(self.order as usize - 1)) {
            self.first = self.exponent(self.order as usize - 1);
            self.count += 1;
        }
    }

    /// The longer part of the run once 1 is no longer a root.
    pub fn without_one(mut self) -> Option<Self> {
        let before = ((self.order - self.first) % self.order) as usize;
        if let Some(after) = self.count.checked_sub(before + 1) {
            (self.first, self.count) = if after >= before { (1, after) } else { (self.first, before) };
        }
        (self.count > 0).then_some(self)
    }

    /// How many roots the run has with its conjugates: the degree of the least generator that has it.
    pub fn span(&self, symbols: &Field) -> usize {
        let cosets = (0..self.count).flat_map(|at| cyclotomic_coset(self.exponent(at), symbols.order(), self.order));
        cosets.collect::<HashSet<_>>().len()
    }
}

/// The orders of the field and its extensions, as far as fields go.
pub fn extension_orders(field: &Field) -> impl Iterator<Item = u64> {
    std::iter::successors(Some(field.order()), |order| order.checked_mul(field.order()))
        .take_while(|&order| order <= 1 << 32)
}
