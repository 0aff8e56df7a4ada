//! Ordered-statistics decoding, for any short binary linear code (Fossorier and Lin, IEEE Trans. Inf. Theory 41(5),
//! 1995).
//!
//! The surest bits that are independent fix a codeword. Few of them are wrong, so the likeliest word is among those
//! that come of flipping a few. A flip that alone costs more than the best word so far ends that branch of the search.

use crate::bits::Bits;
use crate::budget::Budget;
use crate::error::Result;

pub const MAX_BITS: usize = 512;
/// As many bits are flipped at once as keeps the patterns below this.
const MOST_PATTERNS: usize = 400_000;

/// The bits outside the surest set.
type Rest = [u64; MAX_BITS / 64];

pub struct Candidate {
    /// A sum of the rows.
    pub word: Bits,
    /// The summed magnitude of the samples that it goes against.
    pub cost: f32,
}

/// The `count` likeliest sums of the independent `rows`, in order, and whether the first is tied with another. A row may
/// go on past the `ratios`, as with the message that it stands for. `guide` orders the bits by its magnitudes.
pub fn likeliest(
    mut rows: Vec<Bits>,
    ratios: &[f32],
    guide: &[f32],
    count: usize,
    budget: &Budget,
) -> Result<(Vec<Candidate>, bool)> {
    let mut order: Vec<_> = (0..ratios.len()).collect();
    order.sort_by(|&a, &b| guide[b].abs().total_cmp(&guide[a].abs()));
    let (mut pivots, mut others) = (Vec::new(), Vec::new());
    for position in order {
        budget.pace(pivots.len() + others.len(), rows.len())?;
        let Some(found) = (pivots.len()..rows.len()).find(|&row| rows[row].get(position)) else {
            others.push(position);
            continue;
        };
        rows.swap(found, pivots.len());
        let pivot = std::mem::take(&mut rows[pivots.len()]);
        rows.iter_mut().filter(|row| !row.is_empty() && row.get(position)).for_each(|row| row.xor(pivot.bytes()));
        rows[pivots.len()] = pivot;
        pivots.push(position);
    }
    let mut base = Bits::zeros(rows.first().map_or(ratios.len(), Bits::len));
    rows.iter().zip(&pivots).filter(|(_, pivot)| guide[**pivot] < 0.0).for_each(|(row, _)| base.xor(row.bytes()));

    let rest = |bit: &dyn Fn(usize) -> bool| {
        let mut rest = Rest::default();
        others.iter().enumerate().for_each(|(at, &position)| rest[at / 64] |= u64::from(bit(position)) << (at % 64));
        rest
    };
    let is_against = |position: usize| base.get(position) != (ratios[position] < 0.0);
    let flip = |(row, &pivot): (usize, &usize)| Flip {
        cost: if is_against(pivot) { -ratios[pivot].abs() } else { ratios[pivot].abs() },
        rest: rest(&|position| rows[row].get(position)),
        row,
    };
    let mut flips: Vec<_> = pivots.iter().enumerate().map(flip).collect();
    flips.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    let gain: f32 = flips.iter().map(|flip| flip.cost.min(0.0)).sum();
    let weights = others.chunks(8).map(|byte| byte_costs(byte, ratios)).collect();
    let mut search =
        Search { flips: &flips, weights, count, best: Vec::new(), is_tied: false, path: Vec::new(), steps: 0, budget };
    search.visit(0, -gain, gain, &rest(&is_against), depth(flips.len()))?;

    let candidate = |(cost, path): &(f32, Vec<usize>)| {
        let mut word = base.clone();
        path.iter().for_each(|&row| word.xor(rows[row].bytes()));
        Candidate { word, cost: *cost }
    };
    Ok((search.best.iter().map(candidate).collect(), search.is_tied))
}

/// The most flips at once.
fn depth(bits: usize) -> usize {
    let (mut patterns, mut of_weight) = (1, 1);
    let is_affordable = |&weight: &usize| {
        of_weight = of_weight * (bits + 1 - weight) / weight;
        patterns += of_weight;
        patterns <= MOST_PATTERNS
    };
    (1..=bits).take_while(is_affordable).count()
}

/// The cost of going against each set of these eight positions.
fn byte_costs(positions: &[usize], ratios: &[f32]) -> [f32; 256] {
    let mut costs = [0.0; 256];
    for set in 1..1 << positions.len() {
        costs[set] = costs[set & (set - 1)] + ratios[positions[set.trailing_zeros() as usize]].abs();
    }
    costs
}

/// What flipping one of the surest bits does. Its cost is negative where the guide went against the sample.
struct Flip {
    cost: f32,
    rest: Rest,
    row: usize,
}

struct Search<'a> {
    flips: &'a [Flip],
    weights: Vec<[f32; 256]>,
    count: usize,
    best: Vec<(f32, Vec<usize>)>,
    is_tied: bool,
    path: Vec<usize>,
    steps: usize,
    budget: &'a Budget,
}

impl Search<'_> {
    fn bound(&self) -> f32 {
        self.best.get(self.count - 1).map_or(f32::INFINITY, |(cost, _)| *cost)
    }

    /// The flips so far cost `spent`, and those from `first` on can win back `gain` at most.
    fn visit(&mut self, first: usize, spent: f32, mut gain: f32, against: &Rest, depth: usize) -> Result<()> {
        self.steps += 1;
        self.budget.pace(self.steps, 4)?;
        let bytes = self
            .weights
            .iter()
            .enumerate()
            .map(|(at, costs)| costs[usize::from((against[at / 8] >> (at % 8 * 8)) as u8)]);
        let cost = spent + bytes.sum::<f32>();
        if cost <= self.bound() {
            let place = self.best.partition_point(|(other, _)| *other < cost);
            self.is_tied =
                if place == 0 { self.best.first().is_some_and(|(other, _)| *other == cost) } else { self.is_tied };
            self.best.insert(place, (cost, self.path.clone()));
            self.best.truncate(self.count);
        }
        for (at, flip) in self.flips.iter().enumerate().skip(first).take_while(|_| depth > 0) {
            gain -= flip.cost.min(0.0);
            if spent + flip.cost + gain > self.bound() {
                break;
            }
            self.path.push(flip.row);
            self.visit(
                at + 1,
                spent + flip.cost,
                gain,
                &std::array::from_fn(|word| against[word] ^ flip.rest[word]),
                depth - 1,
            )?;
            self.path.pop();
        }
        Ok(())
    }
}
