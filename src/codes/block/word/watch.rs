//! Where a decoder writes its working, if anyone asked for it.

use crate::algebra::{Field, Spelling};
use crate::codes::report::Explanation;

#[derive(Default)]
pub struct Watch<'a>(pub Option<&'a mut Explanation>);

impl Watch<'_> {
    #[inline]
    pub fn say(&mut self, step: impl FnOnce() -> String) {
        if let Some(explanation) = &mut self.0 {
            explanation.steps.push(step());
        }
    }

    #[inline]
    pub fn explanation(&mut self) -> Option<&mut Explanation> {
        self.0.as_deref_mut()
    }

    /// How the working writes the elements of `field`.
    #[inline]
    pub fn spelling<'a>(&self, field: &'a Field) -> Spelling<'a> {
        Spelling::accepted(field, self.0.as_ref().is_some_and(|explanation| explanation.powers.is_some()))
    }

    /// Records the syndromes, and says them after the words of `introduction`.
    #[inline]
    pub fn syndromes(&mut self, syndromes: &[u32], field: &Field, introduction: impl FnOnce() -> String) {
        let spelling = self.spelling(field);
        if let Some(explanation) = &mut self.0 {
            explanation.syndromes = syndromes.to_vec();
            explanation.powers.iter_mut().for_each(|powers| powers.syndromes = spelling.in_powers(syndromes));
            explanation.steps.push(format!("{} {}", introduction(), spelling.list(syndromes)));
        }
    }

    /// Records each error's magnitude, and the locator's root for it if there is a locator.
    pub fn errors(&mut self, (magnitudes, symbols): (Vec<u32>, &Field), roots: Option<(Vec<u32>, &Field)>) {
        let (roots, locators) = roots.unwrap_or((Vec::new(), symbols));
        let written = (self.spelling(symbols).in_powers(&magnitudes), self.spelling(locators).in_powers(&roots));
        if let Some(explanation) = &mut self.0 {
            (explanation.magnitudes, explanation.roots) = (magnitudes, roots);
            if let Some(powers) = &mut explanation.powers {
                (powers.magnitudes, powers.roots) = written;
            }
        }
    }
}
