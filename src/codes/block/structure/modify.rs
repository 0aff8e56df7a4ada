//! The six classical modifications, and the dual.
//!
//! Extending and puncturing change only the layout, and the others change a generator polynomial where there is one, so
//! a BCH or Reed-Solomon code keeps its roots. Whatever has no polynomial form is rebuilt from its parity checks.

use super::matrix::MatrixCore;
use super::polynomial::PolynomialCore;
use super::roots::Roots;
use super::{Core, Structure};
use crate::algebra::{Matrix, Polynomial};
use crate::budget::Budget;
use crate::codes::block::limits;
use crate::codes::spec::Modification;
use crate::error::{Error, Result};

impl Structure {
    pub fn modify(&mut self, modification: &Modification, budget: &Budget) -> Result<()> {
        let keeps_bursts = matches!(modification, Modification::Shorten { .. } | Modification::Expurgate);
        if !keeps_bursts && self.as_polynomial().is_some_and(|core| core.burst_length.is_some()) {
            return Err(Error::spec("error trapping survives only SHORTEN and EXPURGATE; remove burst_length"));
        }
        match modification {
            Modification::Shorten { count } => self.shorten(*count as usize).map_err(|error| error.at("count"))?,
            Modification::Extend => self.extend()?,
            Modification::Puncture { positions } => self.puncture(positions).map_err(|error| error.at("positions"))?,
            Modification::Expurgate => self.expurgate(budget)?,
            Modification::Augment => self.augment(budget)?,
            Modification::Lengthen => {
                self.modify(&Modification::Augment, budget)?;
                self.extend()?;
            }
            Modification::Dual => self.dualise(budget)?,
        }
        self.checks = Default::default();
        if self.n() <= self.k() {
            return Err(Error::spec(format!(
                "this leaves {} symbols for a message of {}: no parity",
                self.n(),
                self.k()
            )));
        }
        let capacity = self.algebraic_capacity().or(self.majority_capacity());
        self.designed_distance = self.designed_distance.max(capacity.map_or(1, |capacity| capacity + 1));
        if capacity.is_none() && self.layout.punctured.first().is_some_and(|&place| (place as usize) < self.k()) {
            // Building the checks proves that the symbols sent still determine the message.
            self.checks(budget)?;
        }
        Ok(())
    }

    fn shorten(&mut self, count: usize) -> Result<()> {
        let k = self.k();
        if !(1..k).contains(&count) {
            return Err(Error::spec(format!("the count is {count}, but must be at least 1 and below k, which is {k}")));
        }
        match &mut self.core {
            Core::Polynomial(core) => core.n -= count,
            Core::Matrix(core) => core.shorten(count),
            Core::Boolean(core) => core.shorten(count),
        }
        let layout = &mut self.layout;
        for places in [&mut layout.sent, &mut layout.punctured].into_iter().chain(&mut layout.extension) {
            *places = places.iter().filter_map(|place| place.checked_sub(count as u32)).collect();
        }
        Ok(())
    }

    fn extend(&mut self) -> Result<()> {
        if self.layout.extension.is_some() {
            return Err(Error::spec("the code already has an overall parity symbol; extend it only once"));
        }
        self.layout.sent.push(self.places() as u32);
        self.layout.extension = Some(self.layout.punctured.clone());
        if self.field.order() == 2 {
            self.designed_distance = self.designed_distance.next_multiple_of(2);
        }
        Ok(())
    }

    fn puncture(&mut self, positions: &[u32]) -> Result<()> {
        let (n, last_place) = (self.n(), self.places() as u32 - 1);
        if positions.is_empty() {
            return Err(Error::spec(format!("give the positions to puncture, from 0 to {}", n - 1)));
        }
        let mut dropped = vec![false; n];
        for &position in positions {
            match dropped.get_mut(position as usize) {
                Some(dropped @ false) => *dropped = true,
                Some(true) => return Err(Error::spec(format!("position {position} is given twice"))),
                None => {
                    return Err(Error::spec(format!(
                        "position {position} is outside the word, which is 0 to {}",
                        n - 1
                    )));
                }
            }
        }
        let layout = &mut self.layout;
        for (place, dropped) in std::mem::take(&mut layout.sent).into_iter().zip(dropped) {
            match dropped {
                false => layout.sent.push(place),
                true if place == last_place && layout.extension.is_some() => layout.extension = None,
                true => layout.punctured.push(place),
            }
        }
        layout.punctured.sort_unstable();
        self.designed_distance = self.designed_distance.saturating_sub(positions.len()).max(1);
        Ok(())
    }

    fn x_minus_one(&self) -> Polynomial {
        Polynomial::from_roots([1], &self.field)
    }

    /// Keeps the words whose symbols add up to zero.
    fn expurgate(&mut self, budget: &Budget) -> Result<()> {
        let (k, designed_distance, factor) = (self.k(), self.designed_distance, self.x_minus_one());
        let already =
            || Error::spec("the symbols of every word already add up to zero, so there is nothing to expurgate");
        if k == 1 {
            return Err(Error::spec("expurgating takes one message symbol, and this code has only one"));
        }
        if let Core::Polynomial(core) = &mut self.core {
            if core.generator.evaluate(1, &self.field) == 0 {
                return Err(already());
            }
            core.generator = core.generator.mul(&factor, &self.field);
            core.roots.iter_mut().for_each(|roots| roots.grow(&core.generator));
            return Ok(());
        }
        let mut checks = self.sent_checks(budget)?;
        checks.push_row(&vec![1; self.n()]);
        self.rebuild(MatrixCore::from_checks(&checks, &self.field, budget)?);
        self.designed_distance = designed_distance;
        if self.k() == k { Err(already()) } else { Ok(()) }
    }

    /// Undoes expurgation. A code without a polynomial gains the word of all ones.
    fn augment(&mut self, budget: &Budget) -> Result<()> {
        let (field, factor) = (&self.field, self.x_minus_one());
        if let Core::Polynomial(core) = &mut self.core {
            let (quotient, remainder) = core.generator.div_rem(&factor, field);
            if !remainder.is_zero() {
                return Err(Error::spec(
                    "augmenting divides the generator by x − 1, which is not a factor of this one",
                ));
            }
            if quotient.is_one() {
                return Err(Error::spec("the generator is x − 1 itself, so augmenting would leave no parity"));
            }
            core.generator = quotient;
            core.roots = core.roots.take().and_then(Roots::without_one);
            self.designed_distance = 1;
            return Ok(());
        }
        let mut checks = self.sent_checks(budget)?;
        let sums = checks.apply(&vec![1; self.n()], field, budget)?;
        let Some(pivot) = sums.iter().rposition(|&sum| sum != 0) else {
            return Err(Error::spec("augmenting adds the word of all ones, which this code already has"));
        };
        let spent = checks.row(pivot).to_vec();
        for (row, &sum) in sums.iter().enumerate() {
            budget.pace(row, spent.len())?;
            field.add_scaled(checks.row_mut(row), field.neg(field.div(sum, sums[pivot])), &spent);
        }
        let kept = checks.rows().enumerate().filter(|(row, _)| *row != pivot).map(|(_, check)| check);
        self.rebuild(MatrixCore::from_checks(&Matrix::from_rows(self.n(), kept), field, budget)?);
        Ok(())
    }

    fn dualise(&mut self, budget: &Budget) -> Result<()> {
        let is_whole = self.layout.punctured.is_empty() && self.layout.extension.is_none();
        if let Some(core) = self.as_boolean().filter(|core| is_whole && !core.is_shortened()) {
            *self = Self::reed_muller(core.m - core.r - 1, core.m);
            return Ok(());
        }
        let Some(dual) = self.polynomial_dual(budget)? else {
            self.rebuild(MatrixCore::from_generator(&self.sent_checks(budget)?, &self.field, budget)?);
            return Ok(());
        };
        // The dual of a shortened cyclic code is the full code's dual, punctured; by a cyclic shift, at its end.
        self.layout.punctured = (self.n() as u32..dual.n as u32).collect();
        self.core = Core::Polynomial(dual);
        self.designed_distance = 1;
        Ok(())
    }

    /// The dual of a cyclic code, or of the full code behind a shortened Reed-Solomon one.
    fn polynomial_dual(&self, budget: &Budget) -> Result<Option<PolynomialCore>> {
        const LONGEST_RESTORED: u32 = 4096;
        let Some(core) = self.as_bare_polynomial() else { return Ok(None) };
        let natural = core.roots.as_ref().filter(|roots| {
            roots.field == self.field && roots.count == core.parity_symbols() && roots.order <= LONGEST_RESTORED
        });
        let n = natural.map_or(core.n, |roots| roots.order as usize);
        let Some(parity) =
            PolynomialCore::new(n, core.generator.clone(), None).parity_polynomial(&self.field, budget)?
        else {
            return Ok(None);
        };
        limits::check_parity(n, n - core.parity_symbols(), &self.field)?;
        let mut dual = PolynomialCore::new(n, parity.reciprocal().monic(&self.field), None);
        dual.systematic = core.systematic;
        dual.roots = Roots::find(&dual.generator, n, n as u32, &self.field, budget)?;
        Ok(Some(dual))
    }

    fn rebuild(&mut self, core: (MatrixCore, Vec<usize>)) {
        *self = Self { dual_basis: self.dual_basis, ..Self::matrix(self.field.clone(), core) };
    }
}
