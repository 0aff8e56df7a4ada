//! Error trapping: a burst at x^i leaves a remainder that, divided by x^i modulo the generator, is the burst itself.
//! So the remainder is divided by x until all but its lowest terms are zero. See Lin and Costello, *Error Control
//! Coding*, chapter 20.

use super::Watch;
use crate::algebra::{Field, Polynomial};
use crate::budget::Budget;
use crate::codes::block::structure::polynomial::PolynomialCore;
use crate::error::Result;

/// Takes away the one burst of up to `longest` symbols that explains `remainder`, which is highest degree first. In a
/// word of the full cyclic length a burst may run round the end.
pub fn trap(
    (core, field): (&PolynomialCore, &Field),
    word: &mut [u32],
    remainder: &[u32],
    longest: usize,
    budget: &Budget,
    watch: &mut Watch<'_>,
) -> Result<bool> {
    let (len, generator) = (word.len(), core.generator.coefficients());
    let mut register: Vec<u32> = remainder.iter().rev().copied().chain([0]).collect();
    let (mut trapped, mut wrapping) = (None, None);
    let scale = field.neg(field.inv(generator[0]));
    for shift in 0..len {
        budget.pace(shift, generator.len())?;
        if register[longest..].iter().all(|&term| term == 0) {
            let burst = Polynomial::new(register.clone());
            if shift + burst.coefficients().len() <= len {
                trapped = Some((shift, burst));
                break;
            }
            wrapping = Some((shift, burst));
        }
        let factor = field.mul(register[0], scale);
        field.add_scaled(&mut register, factor, generator);
        register.rotate_left(1);
    }
    if trapped.is_none() && wrapping.is_some() && len == core.n && core.parity_polynomial(field, budget)?.is_some() {
        trapped = wrapping;
    }
    let Some((shift, burst)) = trapped else {
        watch.say(|| format!("no shift traps a burst of up to {longest} symbols"));
        return Ok(false);
    };
    let spelling = watch.spelling(field);
    watch.say(|| {
        let burst = spelling.polynomial(&burst);
        format!("after {shift} divisions by x the register holds the burst {burst}, which starts at x^{shift}")
    });
    for (degree, &magnitude) in (shift..).zip(burst.coefficients()) {
        let symbol = &mut word[len - 1 - degree % len];
        *symbol = field.sub(*symbol, magnitude);
    }
    Ok(true)
}
