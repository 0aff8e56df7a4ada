//! Finds stretches of bits that come again and again, in either polarity, as an unknown marker does.
//!
//! The commonest short windows are the seeds. Each is grown both ways while its places agree, which takes in the
//! preamble before a marker and any constant header after it.

use super::marker::Sighting;
use crate::bits::Bits;
use crate::budget::Budget;
use crate::error::Result;

const WINDOW: usize = 24;
/// A marker comes no sooner again than this.
const SHORTEST_FRAME_BITS: usize = 64;
const FARTHEST_GROWTH: usize = 2048;
const MOST_REPEATS: usize = 6;
/// The places that vote on each bit.
const MOST_VOTERS: usize = 32;
const LONGEST_PREAMBLE_PERIOD: usize = 8;

pub struct Repeat {
    pub bits: Bits,
    /// How many of them open it with a short pattern over and over.
    pub preamble: usize,
    pub sightings: Vec<Sighting>,
}

impl Repeat {
    /// Whether its preamble is 0101..., as a packet radio's is.
    pub fn opens_a_packet(&self) -> bool {
        self.preamble >= 16 && matches!(self.bits.as_slice().word(self.preamble - 12, 12), 0x555 | 0xaaa)
    }
}

/// The commonest first.
pub fn repeats(stream: &Bits, budget: &Budget) -> Result<Vec<Repeat>> {
    const MASK: u64 = (1 << WINDOW) - 1;
    // Each is a window in the polarity that opens with 0, above its place.
    let mut windows: Vec<u64> = Vec::with_capacity(stream.len());
    let mut window = 0;
    for (end, bit) in stream.as_slice().iter().enumerate() {
        window = (window << 1 | u64::from(bit)) & MASK;
        if end + 1 >= WINDOW && !is_nearly_periodic(window) {
            windows.push(window.min(window ^ MASK) << 32 | (end + 1 - WINDOW) as u64);
        }
    }
    budget.check()?;
    windows.sort_unstable();
    let least = least_count(stream.len());
    let is_spaced = |group: &[u64]| group.windows(2).all(|pair| pair[1] - pair[0] >= SHORTEST_FRAME_BITS as u64);
    let mut groups: Vec<&[u64]> =
        windows.chunk_by(|a, b| a >> 32 == b >> 32).filter(|group| group.len() >= least && is_spaced(group)).collect();
    // A byte among zeros comes often in payloads, and markers are about half ones.
    let is_sparse = |group: &[u64]| !(7..=WINDOW - 7).contains(&((group[0] >> 32).count_ones() as usize));
    groups.sort_by_key(|group| (is_sparse(group), std::cmp::Reverse(group.len()), group[0] as u32));
    let (mut is_taken, mut found) = (vec![false; stream.len()], Vec::new());
    for (index, group) in groups.into_iter().enumerate() {
        budget.pace(index, group.len())?;
        let places: Vec<usize> = group.iter().map(|&entry| entry as u32 as usize).collect();
        if 2 * places.iter().filter(|&&at| is_taken[at] || is_taken[at + WINDOW - 1]).count() > places.len() {
            continue;
        }
        let repeat = grow(stream, &places);
        for Sighting { at, .. } in &repeat.sightings {
            is_taken[*at..stream.len().min(at + repeat.bits.len())].fill(true);
        }
        found.push(repeat);
        if found.len() == MOST_REPEATS {
            break;
        }
    }
    Ok(found)
}

/// The fewest places at which some window of noise of this length is unlikely to stand.
fn least_count(len: usize) -> usize {
    let (kinds, mut count) = (f64::from(1 << (WINDOW - 1)), 1);
    let mut expected = len as f64;
    while count < 2 || expected > MOST_REPEATS as f64 / 2.0 {
        count += 1;
        expected *= len as f64 / kinds / count as f64;
    }
    count
}

/// As a preamble or silence is, even with a wrong bit.
fn is_nearly_periodic(window: u64) -> bool {
    (1..=LONGEST_PREAMBLE_PERIOD)
        .any(|period| ((window ^ window >> period) & ((1 << (WINDOW - period)) - 1)).count_ones() <= 1)
}

fn grow(stream: &Bits, places: &[usize]) -> Repeat {
    // The polarity of most places is taken for the true one.
    let usual = 2 * places.iter().filter(|&&at| stream.get(at)).count() > places.len();
    let voters = &places[..places.len().min(MOST_VOTERS)];
    let agreed = |offset: isize| {
        let bit = |&at: &usize| {
            at.checked_add_signed(offset)
                .filter(|&to| to < stream.len())
                .map(|to| stream.get(to) ^ stream.get(at) ^ usual)
        };
        let (count, ones) =
            voters.iter().filter_map(bit).fold((0, 0), |(count, ones), bit| (count + 1, ones + usize::from(bit)));
        (count >= 2 && 5 * ones.min(count - ones) <= count).then_some(2 * ones > count)
    };
    let before: Vec<bool> = (1..=FARTHEST_GROWTH as isize).map_while(|back| agreed(-back)).collect();
    let bits: Bits = before.iter().rev().copied().chain((0..FARTHEST_GROWTH as isize).map_while(agreed)).collect();
    // A few bits of it may be chance agreement, from before the preamble.
    let stretch = |(period, skip): (usize, usize)| {
        let end = (skip + period..bits.len()).find(|&at| bits.get(at) != bits.get(at - period)).unwrap_or(bits.len());
        Some(end).filter(|end| end.saturating_sub(skip) >= period + 12)
    };
    let starts = (1..=LONGEST_PREAMBLE_PERIOD).flat_map(|period| (0..8).map(move |skip| (period, skip)));
    let preamble = starts.filter_map(stretch).max().unwrap_or(0);
    let sighting = |&at: &usize| {
        Some(Sighting { at: at.checked_sub(before.len())?, inverted: stream.get(at) != usual, evidence: 0.0 })
    };
    Repeat { sightings: places.iter().filter_map(sighting).collect(), bits, preamble }
}
