//! Keeps a request within its budget without reading the clock for every word.

use crate::budget::Budget;
use crate::codes::report::Explanation;
use crate::error::Result;

#[derive(Clone)]
pub struct Spending {
    pub budget: Budget,
    work: usize,
    /// The size of the reports that the caller has not yet taken.
    pub reported: usize,
}

impl Spending {
    pub fn new(budget: &Budget) -> Self {
        Self { budget: budget.clone(), work: 0, reported: 0 }
    }

    /// Counts about this many simple operations.
    #[inline]
    pub fn spend(&mut self, work: usize) -> Result<()> {
        self.work += work;
        if self.work >= 1 << 20 {
            self.work = 0;
            self.check()?;
        }
        Ok(())
    }

    pub fn check(&self) -> Result<()> {
        self.budget.check()
    }

    #[inline]
    pub fn report(&mut self, bytes: usize) -> Result<()> {
        self.reported += bytes;
        self.has_room(0)
    }

    pub fn report_explanation(&mut self, explanation: &Explanation) -> Result<()> {
        let steps: usize = explanation.steps.iter().map(|step| step.len() + size_of::<String>()).sum();
        self.report(size_of::<Explanation>() + 2 * steps)
    }

    #[inline]
    pub fn has_room(&self, bytes: usize) -> Result<()> {
        self.budget.check_answer(self.reported + bytes)
    }
}
