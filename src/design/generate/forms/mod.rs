//! The two ways in which generated code can follow a block code, and the choice between them.

mod affine;
mod corrector;
mod division;

pub use self::affine::{Affine, MAX_TABLE_BITS};
pub use self::corrector::Corrector;
pub use self::division::Division;
use crate::budget::Budget;
use crate::codes::Code;
use crate::codes::block::BlockCode;
use crate::error::Result;

pub enum Form<'a> {
    Division(Division<'a>),
    Affine(Affine, Option<Corrector>),
}

impl<'a> Form<'a> {
    /// A matrix if that brings a decoder, and else the division, which is far smaller, if the language `can_divide` so.
    pub fn choose(
        (code, block): (&Code, &'a BlockCode),
        can_divide: impl FnOnce(&Division<'_>) -> bool,
        budget: &Budget,
    ) -> Result<Option<Self>> {
        let division = Division::of(code, block, budget)?.filter(can_divide);
        let corrects = Corrector::suits(block);
        let affine = if corrects || division.is_none() { Affine::probe(code, budget)? } else { None };
        let Some(affine) = affine else { return Ok(division.map(Self::Division)) };
        let corrector = corrects.then(|| Corrector::new(block, &affine, budget)).transpose()?;
        Ok(Some(Self::Affine(affine, corrector)))
    }
}
