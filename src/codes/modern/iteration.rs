//! When an iterative decoder changes its rule, and when it gives up.
//!
//! Most words yield to the quick rule. One on which that stalls starts again under the exact one, which costs about
//! four times as much an iteration.

use super::family::{Attempt, Effort, Ending, Kind};
use crate::bits::Bits;
use crate::error::Result;

pub trait Iterative {
    const KIND: Kind;
    /// Progress is judged over so many iterations.
    const STRIDE: u32;
    /// The most iterations of the quick rule, where the exact one may follow.
    const MOST_QUICK: u32;

    /// The values that an iteration works through.
    fn work(&self) -> usize;

    /// Starts on the word afresh, and says whether it is decoded as it stands.
    fn start(&mut self, exact: bool) -> bool;

    /// Gives what is left to mend, and whether the word is decoded. Unless it is `counted`, the first may be too low.
    fn iterate(&mut self, exact: bool, counted: bool) -> (u32, bool);

    /// The data so far, and how the word has ended if it is not decoded.
    fn result(&mut self, exact: bool, is_decoded: bool) -> (Bits, Ending);

    /// The ratio of each bit of the data, in nats.
    fn likelihoods(&self, exact: bool) -> Vec<f32>;
}

/// `steps` counts the iterations of all words, to pace the checks of the budget.
pub fn decode<D: Iterative>(decoder: &mut D, effort: &Effort, steps: &mut usize) -> Result<Attempt> {
    let rules = D::KIND.algorithms();
    let (mut exact, may_change) = (effort.algorithm == rules[1], !rules.contains(&effort.algorithm));
    let (mut is_decoded, mut iterations, mut progress) = (decoder.start(exact), 0, Vec::new());
    // The least that was left under this rule, and when.
    let (mut least, mut least_at) = (u32::MAX, 0);
    let patience = (effort.max_iterations / 4).max(3 * D::STRIDE);
    while !is_decoded && iterations < effort.max_iterations {
        *steps += 1;
        effort.budget.pace(*steps, decoder.work() / if exact { 8 } else { 32 } + 1)?;
        iterations += 1;
        let is_judged = iterations % D::STRIDE == 0;
        let left;
        (left, is_decoded) = decoder.iterate(exact, is_judged || effort.explain);
        progress.extend(effort.explain.then_some((rules[usize::from(exact)], left)));
        if is_decoded || !is_judged {
            continue;
        }
        let has_stalled = left > least - least / 8 || iterations >= D::MOST_QUICK;
        if may_change && !exact && has_stalled && 2 * iterations <= effort.max_iterations {
            (exact, least) = (true, u32::MAX);
            is_decoded = decoder.start(exact);
        } else if left < least {
            (least, least_at) = (left, iterations);
        } else if iterations - least_at >= patience {
            break;
        }
    }
    let (data, ending) = decoder.result(exact, is_decoded);
    let likelihoods = if effort.soft_output { decoder.likelihoods(exact) } else { Vec::new() };
    Ok(Attempt { data, ending, algorithm: rules[usize::from(exact)], iterations, progress, likelihoods })
}
