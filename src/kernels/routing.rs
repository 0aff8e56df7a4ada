//! Moves values from one order to another: interleavers, rate matching, and the layouts of the decoders.

/// A shorter run is moved a value at a time.
const SHORTEST_RUN: usize = 8;
/// The values that a short run is moved in, twice and overlapping, so that it needs no loop.
const TILES: [usize; 3] = [8, 16, 32];

pub struct Routing {
    /// The lengths that the two sides must have. Every index below is within them.
    sources: usize,
    targets: usize,
    runs: Vec<Run>,
    /// Stretches of targets whose sources are scattered, with `source` counting in `picks`.
    gathers: Vec<Run>,
    picks: Vec<u32>,
    /// As target and source: those that stand alone, and the further sources of a target that has several.
    singles: Vec<[u32; 2]>,
    repeats: Vec<[u32; 2]>,
}

#[derive(Clone, Copy)]
struct Run {
    target: u32,
    source: u32,
    len: u32,
}

impl Routing {
    /// Each pair is a target and its source.
    pub fn new(pairs: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let mut pairs: Vec<[u32; 2]> =
            pairs.into_iter().map(|(target, source)| [target as u32, source as u32]).collect();
        pairs.sort_by_key(|pair| pair[0]);
        let extent = |side: usize| pairs.iter().map(|pair| pair[side] as usize + 1).max().unwrap_or(0);
        let (targets, sources) = (extent(0), extent(1));
        let repeats = pairs.windows(2).filter(|two| two[0][0] == two[1][0]).map(|two| two[1]).collect();
        pairs.dedup_by_key(|pair| pair[0]);
        let (mut runs, mut scattered) = (Vec::new(), Vec::new());
        for run in pairs.chunk_by(|a, b| a.map(|index| index + 1) == *b) {
            match run.len() {
                SHORTEST_RUN.. => runs.push(Run { target: run[0][0], source: run[0][1], len: run.len() as u32 }),
                _ => scattered.extend_from_slice(run),
            }
        }
        let (mut gathers, mut picks, mut singles) = (Vec::new(), Vec::new(), Vec::new());
        for stretch in scattered.chunk_by(|a, b| a[0] + 1 == b[0]) {
            let (whole, rest) = stretch.split_at(if stretch.len() < 32 { 0 } else { stretch.len() / 8 * 8 });
            if let Some(&[target, _]) = whole.first() {
                gathers.push(Run { target, source: picks.len() as u32, len: whole.len() as u32 });
            }
            picks.extend(whole.iter().map(|pair| pair[1]));
            singles.extend_from_slice(rest);
        }
        Self { sources, targets, runs, gathers, picks, singles, repeats }
    }

    pub fn bytes(&self) -> usize {
        12 * (self.runs.len() + self.gathers.len())
            + 4 * self.picks.len()
            + 8 * (self.singles.len() + self.repeats.len())
    }

    /// Gives each target its first source. One that has none keeps its value.
    pub fn route<T: Copy>(&self, from: &[T], to: &mut [T]) {
        assert!(from.len() >= self.sources && to.len() >= self.targets);
        for &Run { target, source, len } in &self.runs {
            copy(&from[source as usize..][..len as usize], &mut to[target as usize..][..len as usize]);
        }
        for &Run { target, source, len } in &self.gathers {
            let picks = self.picks[source as usize..][..len as usize].as_chunks::<8>().0;
            for (values, picks) in to[target as usize..].as_chunks_mut::<8>().0.iter_mut().zip(picks) {
                for (value, &pick) in values.iter_mut().zip(picks) {
                    // SAFETY: every pick is below `sources`, and `from` has that many.
                    *value = unsafe { *from.get_unchecked(pick as usize) };
                }
            }
        }
        for &[target, source] in &self.singles {
            // SAFETY: the indexes are below `targets` and `sources`, and the slices have that many.
            unsafe { *to.get_unchecked_mut(target as usize) = *from.get_unchecked(source as usize) };
        }
    }

    /// Gives each target the sum of its sources, as the samples of a bit that was sent several times.
    pub fn combine(&self, from: &[i8], to: &mut [i8]) {
        self.route(from, to);
        for &[target, source] in &self.repeats {
            let sum = &mut to[target as usize];
            *sum = sum.saturating_add(from[source as usize]).max(-i8::MAX);
        }
    }
}

#[inline(always)]
fn copy<T: Copy>(from: &[T], to: &mut [T]) {
    let len = from.len();
    for tile in TILES {
        if len <= 2 * tile {
            to[..tile].copy_from_slice(&from[..tile]);
            return to[len - tile..].copy_from_slice(&from[len - tile..][..tile]);
        }
    }
    to.copy_from_slice(from);
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::testing::seeded;

    #[test]
    fn a_routing_does_what_its_pairs_say() {
        let mut random = seeded(1);
        for _ in 0..50 {
            let (mut pairs, mut wanted) = (Vec::new(), vec![0_i8; 1100]);
            let from: Vec<i8> = (0..1000).map(|_| random.random_range(-5..=5)).collect();
            for _ in 0..20 {
                let (target, source) = (random.random_range(0..1000), random.random_range(0..700));
                let step = random.random_range(1..3);
                pairs.extend((0..random.random_range(1..100)).map(|at| (target + at, source + step * at)));
            }
            pairs.iter().for_each(|&(target, source)| wanted[target] += from[source]);
            let mut to = vec![0; 1100];
            Routing::new(pairs).combine(&from, &mut to);
            assert_eq!(to, wanted);
        }
    }
}
