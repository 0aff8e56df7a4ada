//! Solves for a CRC that is not listed. For each layout, the generator divides the frames' consensus, and init then
//! follows from linear equations.

use std::cell::OnceCell;

use super::crc::{Layout, Match, xor_title};
use super::placement::{Ceilings, Frame, Placement, probes};
use super::table::Table;
use crate::algebra::{Factor, Field, Matrix, Polynomial};
use crate::bits::reversed_bytes;
use crate::budget::Budget;
use crate::codes::crc::{CrcModel, MAX_WIDTH};
use crate::design::identify::binary::Packed;
use crate::design::identify::consensus::{Consensus, MOST_ORDERS, Word, consensus, orders};
use crate::design::identify::lead::{LEAST_EVIDENCE, best_of};
use crate::design::identify::sample::Sample;
use crate::error::Result;

const LONGEST_BITS: usize = 1 << 14;
/// The CRC is drawn from so many samples, and tried on all.
const MOST_SAMPLES: usize = 32;
const HIGHEST_COMMON_DEGREE: usize = 256;
const MOST_GENERATORS: usize = 64;
/// Solutions within so many bits of the best are reported too.
const MARGIN: f64 = 6.0;
/// The widths that are solved for at a place other than the frame's end.
const PLACED_WIDTHS: [u32; 4] = [8, 16, 24, 32];

/// `listed` are the matches so far, which a solution must come near.
pub fn matches(samples: &[&Sample], listed: &[Match], least_evidence: f64, budget: &Budget) -> Result<Vec<Match>> {
    let samples: Vec<&Sample> = samples.iter().copied().filter(|sample| sample.bits.len() <= LONGEST_BITS).collect();
    let pool = &samples[..samples.len().min(MOST_SAMPLES)];
    let Some(longest) = pool.iter().map(|sample| sample.bits.len()).max() else { return Ok(Vec::new()) };
    let mut search = Search {
        samples: &samples,
        pool,
        orders: orders(pool.len()),
        needed: LEAST_EVIDENCE.max(least_evidence),
        budget,
    };
    listed.iter().for_each(|found| search.learn_from(found));
    let (mut ceilings, mut solutions) = (Ceilings::new(&samples), Vec::new());
    let packed = samples.iter().all(|sample| sample.packed);
    for layout in layouts(pool, longest) {
        let (width, cost) = (layout.model.width as usize, layout_cost(&layout.model, packed));
        let least_cost = cost + layout.placement.cost() + cost_of_values(width, 0, 1).min(cost_of_values(width, 2, 1));
        if ceilings.at(&layout.placement, width) - least_cost >= search.needed {
            for found in search.solve(layout, cost, longest)? {
                search.learn_from(&found);
                solutions.push(found);
            }
        }
    }
    solutions.retain(|found| found.lead.finding.evidence >= search.needed);
    Ok(solutions)
}

fn layouts(pool: &[&Sample], longest: usize) -> impl Iterator<Item = Layout> {
    let most_placements = ((1 << 29) / (longest * longest).max(1)).max(Placement::FEWEST);
    Placement::all(&probes(pool)).into_iter().take(most_placements).flat_map(move |placement| {
        let widths = (1..=MAX_WIDTH).rev().filter(move |&width| (width as usize) < longest);
        let widths = widths.filter(move |width| placement.is_plain() || PLACED_WIDTHS.contains(width));
        let reflections = [(false, false), (true, true), (false, true), (true, false)];
        let models = widths.flat_map(move |width| {
            let reflected =
                move |(reflect_in, reflect_out)| CrcModel { reflect_in, reflect_out, ..CrcModel::plain(width, 0) };
            reflections.into_iter().take(if placement.is_plain() { 4 } else { 2 }).map(reflected)
        });
        models.flat_map(move |model| Layout::variants(model, placement))
    })
}

/// In bits: how unusual the width and the conventions are.
fn layout_cost(model: &CrcModel, packed: bool) -> f64 {
    let width_cost = match (packed, model.width % 8) {
        (true, 0) => 3.0,
        (true, _) => 13.0,
        (false, _) => 7.0,
    };
    1.0 + width_cost + 3.0 * f64::from(model.reflect_in != model.reflect_out) + f64::from(model.swap_bytes)
}

/// The polynomial is a word spent, and so is each of init and the final XOR that had to be solved for.
fn cost_of_values(width: usize, unusual: usize, lengths: usize) -> f64 {
    (width * (1 + unusual.min(lengths)) + 2 * (2 - unusual)) as f64
}

struct Search<'a> {
    samples: &'a [&'a Sample],
    pool: &'a [&'a Sample],
    orders: Vec<Vec<usize>>,
    needed: f64,
    budget: &'a Budget,
}

impl Search<'_> {
    /// A CRC that checks most frames shows which are sound, so that a better one needs no other order.
    fn learn_from(&mut self, found: &Match) {
        let finding = &found.lead.finding;
        if finding.evidence - MARGIN > self.needed {
            self.needed = finding.evidence - MARGIN;
            let is_sound =
                |&index: &usize| !self.pool[index].places.iter().any(|place| finding.damaged.contains(place));
            let sound: Vec<usize> = (0..self.pool.len()).filter(is_sound).collect();
            // A narrow one passes damaged frames too.
            if found.model.width >= 8 && 3 * sound.len() >= 2 * self.pool.len() {
                self.orders = vec![sound];
            }
        }
    }

    fn solve(&self, layout: Layout, cost: f64, frame_bits: usize) -> Result<Vec<Match>> {
        self.budget.check()?;
        let (model, width) = (layout.model, layout.model.width as usize);
        // Most layouts are dismissed on a few frames, so each is read only when it is wanted.
        let cells: Vec<OnceCell<_>> = self.pool.iter().map(|_| OnceCell::new()).collect();
        let read = |index: usize| {
            cells[index]
                .get_or_init(|| layout.frame(self.pool[index]).map(|frame| (spell(&model, &frame), frame)))
                .as_ref()
        };
        let (mut solutions, mut tried) = (Vec::new(), Vec::new());
        // A gcd takes time as the square of a frame's length, and the many unusual layouts get less of it.
        let is_usual = layout.placement.is_plain() && width.is_multiple_of(8) && model.reflect_in == model.reflect_out;
        let (work, most_orders, highest_degree) = if is_usual {
            (1 << 31, MOST_ORDERS, HIGHEST_COMMON_DEGREE)
        } else {
            (1 << 23, MOST_ORDERS / 2, width + 16)
        };
        for order in self.orders.iter().take((work / (frame_bits * frame_bits)).clamp(1, most_orders)) {
            let word = |index| read(index).map(|(word, _)| word);
            let Some(Consensus { factor, trusted }) = consensus(order, word, width, self.budget)? else { continue };
            if tried.contains(&trusted) || factor.span() > Some(highest_degree) {
                continue;
            }
            let frames: Vec<_> = trusted.iter().filter_map(|&index| read(index)).map(|(_, frame)| frame).collect();
            for divisor in divisors_of_degree(&factor.without_x().factors(&Field::binary(), self.budget)?, width) {
                let model = CrcModel { polynomial: divisor.low_bits() & model.mask(), ..model };
                solutions.extend(self.complete(Layout { model, ..layout }, &frames, cost)?);
            }
            tried.push(trusted);
        }
        Ok(solutions)
    }

    /// Finds init and the final XOR. Several pairs can give the same checksums; all zeros and all ones are preferred.
    fn complete(&self, layout: Layout, trusted: &[&Frame<'_>], cost: f64) -> Result<Option<Match>> {
        let (model, first) = (layout.model, trusted[0]);
        let mut inits = vec![0, model.mask()];
        // At one length, the final XOR can make up for any init.
        let has_lengths = trusted.iter().any(|frame| frame.message.len() != first.message.len());
        for xor_out in [None, Some(0), Some(model.mask())].into_iter().filter(|_| has_lengths) {
            match solve_init(&model, trusted, xor_out, self.budget)? {
                None if xor_out.is_none() => break,
                init => inits.extend(init.filter(|init| !inits.contains(init))),
            }
        }
        let mut solutions = Vec::new();
        for init in inits {
            self.budget.check()?;
            let model = CrcModel { init, ..model };
            let xor_out = model.checksum(first.message.as_slice()) ^ model.read_checksum(first.check());
            solutions.extend(self.judge(Layout { model: CrcModel { xor_out, ..model }, ..layout }, cost));
        }
        Ok(best_of(solutions, |found| found.lead.finding.evidence))
    }

    fn judge(&self, layout: Layout, cost: f64) -> Option<Match> {
        let (model, fit) = (layout.model, layout.fit(&Table::new(layout.model), self.samples));
        if 3 * fit.tally.fitting < 2 * fit.tally.total {
            return None;
        }
        let (lengths, unusual) = (one_of_each_length(fit.frames.iter()).len(), unusual_values(&model));
        let solved = || format!("this CRC of {} bits, solved from the words' differences,", model.width);
        let remark = match lengths {
            1 if model.polynomial != 1 => {
                "; one length cannot tell init from xor_out, so add a word of another length before using it on others"
            }
            _ => "",
        };
        let spent = cost_of_values(model.width as usize, unusual, lengths);
        let found = fit.into_match(None, &xor_title(&model).unwrap_or_else(solved), remark, cost + spent);
        (found.lead.finding.evidence >= self.needed).then_some(found)
    }
}

/// The message as it enters, followed by the register that its checksum stands for.
fn spell(model: &CrcModel, frame: &Frame<'_>) -> Word {
    let mut bits = if model.reflect_in { reversed_bytes(frame.message.bytes()).into() } else { frame.message.clone() };
    CrcModel::plain(model.width, 0).append_checksum(model.finish(model.read_checksum(frame.check())), &mut bits);
    Word { polynomial: Packed::of_word(bits.as_slice()), len: frame.message.len() }
}

/// Up to [`MOST_GENERATORS`] products of the factors, built a factor at a time for each degree on the way.
fn divisors_of_degree(factors: &[Factor], degree: usize) -> Vec<Polynomial> {
    let binary = Field::binary();
    let mut by_degree = vec![Vec::new(); degree + 1];
    by_degree[0].push(Polynomial::one());
    for Factor { polynomial, multiplicity } in factors {
        for mut product in by_degree.concat() {
            for _ in 0..*multiplicity {
                product = product.mul(polynomial, &binary);
                let Some(products) = by_degree.get_mut(product.degree().unwrap_or(0)) else { break };
                products.extend((products.len() < MOST_GENERATORS).then(|| product.clone()));
            }
        }
    }
    by_degree.swap_remove(degree)
}

/// How many of init and the final XOR are neither all zeros nor all ones.
fn unusual_values(model: &CrcModel) -> usize {
    [model.init, model.xor_out].into_iter().filter(|&value| value != 0 && value != model.mask()).count()
}

/// An init that fits one frame of each length. The unknowns are its bits, and those of the final XOR unless it is given.
fn solve_init(model: &CrcModel, frames: &[&Frame<'_>], xor_out: Option<u128>, budget: &Budget) -> Result<Option<u128>> {
    let width = model.width as usize;
    let unknowns = if xor_out.is_some() { width } else { 2 * width };
    let (mut matrix, mut rhs) = (Matrix::zero(0, unknowns), Vec::new());
    for frame in one_of_each_length(frames.iter().copied()) {
        budget.check()?;
        let shifted = (0..frame.message.len()).fold(1, |power, _| model.step(power, false));
        let effects = std::iter::successors(Some(shifted), |&power| Some(model.step(power, false))).take(width);
        let columns: Vec<u128> =
            effects.map(|register| model.finish(register)).chain((0..width).map(|bit| 1 << bit)).collect();
        let unexplained =
            model.checksum(frame.message.as_slice()) ^ model.read_checksum(frame.check()) ^ xor_out.unwrap_or(0);
        for bit in 0..width {
            matrix.push_row(&columns[..unknowns].iter().map(|column| (column >> bit & 1) as u32).collect::<Vec<_>>());
            rhs.push((unexplained >> bit & 1) as u32);
        }
    }
    let solution = matrix.solve(&rhs, &Field::binary(), budget)?;
    Ok(solution.map(|bits| Polynomial::new(bits).low_bits() & model.mask()))
}

fn one_of_each_length<'a, 'b>(frames: impl Iterator<Item = &'a Frame<'b>>) -> Vec<&'a Frame<'b>> {
    let mut distinct: Vec<_> = frames.collect();
    distinct.sort_by_key(|frame| frame.message.len());
    distinct.dedup_by_key(|frame| frame.message.len());
    distinct
}
