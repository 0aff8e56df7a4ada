//! Moves values from one order to another: interleavers, rate matching, and the layouts of the decoders.

use std::marker::PhantomData;

use bytemuck::{Pod, bytes_of, cast, cast_slice, cast_slice_mut};

use super::Isa;
use super::lanes::{Machine, Words, on_machine};

/// A shorter run is moved a value at a time.
const SHORTEST_RUN: usize = 8;
/// The values that a short run is moved in, twice and overlapping, so that it needs no loop.
const TILES: [usize; 3] = [8, 16, 32];

/// Sixteen bytes of targets are put together by shuffles if their sources lie in no more stretches of that length.
const MOST_SHUFFLES: usize = 4;

/// For values of the type `T`.
pub struct Routing<T = i8> {
    /// The lengths that the two sides must have. Every index below is within them.
    sources: usize,
    targets: usize,
    runs: Vec<Run>,
    /// For a vector of targets: its first, and how many of the shuffles make it up.
    vectors: Vec<[u32; 2]>,
    shuffles: Vec<Shuffle>,
    /// Stretches of targets whose sources are scattered, with `source` counting in `picks`.
    gathers: Vec<Run>,
    picks: Vec<u32>,
    /// As target and source: those that stand alone, and the further sources of a target that has several.
    singles: Vec<[u32; 2]>,
    repeats: Vec<[u32; 2]>,
    values: PhantomData<T>,
}

/// For each half of a vector, the first of sixteen bytes of sources, and which of them each byte takes.
#[derive(Clone, Copy)]
struct Shuffle {
    starts: [u32; 2],
    picks: [[i8; 16]; 2],
}

/// The shuffles that give a vector of targets these sources, of `width` bytes each, if few will do.
fn shuffles_for(pairs: &[[u32; 2]], width: usize, sources: usize) -> Option<Vec<Shuffle>> {
    let (last_start, mut shuffles) = ((sources * width).checked_sub(16)?, Vec::new());
    for (half, pairs) in pairs.chunks(16 / width).enumerate() {
        let mut bytes: Vec<_> =
            (0..16).map(|byte| (pairs[byte / width][1] as usize * width + byte % width, byte)).collect();
        bytes.sort_unstable();
        let (mut count, mut start) = (0, 0);
        for (source, byte) in bytes {
            if count == 0 || source >= start + 16 {
                (count, start) =
                    (Some(count + 1).filter(|&count| count <= MOST_SHUFFLES / width)?, source.min(last_start));
                shuffles.resize(shuffles.len().max(count), Shuffle { starts: [0; 2], picks: [[-1; 16]; 2] });
            }
            (shuffles[count - 1].starts[half], shuffles[count - 1].picks[half][byte]) =
                (start as u32, (source - start) as i8);
        }
    }
    Some(shuffles)
}

#[derive(Clone, Copy)]
struct Run {
    target: u32,
    source: u32,
    len: u32,
}

impl<T: Pod> Routing<T> {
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
        let (mut vectors, mut shuffles, mut rest) = (Vec::new(), Vec::new(), Vec::new());
        for vector in
            scattered.chunk_by(|a, b| a[0] + 1 == b[0]).flat_map(|stretch| stretch.chunks(32 / size_of::<T>()))
        {
            match (vector.len() * size_of::<T>() == 32).then(|| shuffles_for(vector, size_of::<T>(), sources)).flatten()
            {
                Some(own) => {
                    vectors.push([vector[0][0], own.len() as u32]);
                    shuffles.extend(own);
                }
                None => rest.extend_from_slice(vector),
            }
        }
        let (mut gathers, mut picks, mut singles) = (Vec::new(), Vec::new(), Vec::new());
        for stretch in rest.chunk_by(|a, b| a[0] + 1 == b[0]) {
            let (whole, rest) = stretch.split_at(if stretch.len() < 32 { 0 } else { stretch.len() / 8 * 8 });
            if let Some(&[target, _]) = whole.first() {
                gathers.push(Run { target, source: picks.len() as u32, len: whole.len() as u32 });
            }
            picks.extend(whole.iter().map(|pair| pair[1]));
            singles.extend_from_slice(rest);
        }
        Self { sources, targets, runs, vectors, shuffles, gathers, picks, singles, repeats, values: PhantomData }
    }

    pub fn bytes(&self) -> usize {
        12 * (self.runs.len() + self.gathers.len())
            + 4 * self.picks.len()
            + 48 * self.shuffles.len()
            + 8 * (self.singles.len() + self.repeats.len())
    }

    /// Gives each target its first source. One that has none keeps its value.
    pub fn route(&self, isa: Isa, from: &[T], to: &mut [T]) {
        assert!(from.len() >= self.sources && to.len() >= self.targets);
        for &Run { target, source, len } in &self.runs {
            copy(&from[source as usize..][..len as usize], &mut to[target as usize..][..len as usize]);
        }
        if !self.vectors.is_empty() {
            on_machine!(isa, M => self.shuffle::<<M as Machine>::Words>(cast_slice(from), to));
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

    #[inline(always)]
    fn shuffle<V: Words>(&self, from: &[u8], to: &mut [T]) {
        let mut shuffles = self.shuffles.iter();
        for &[target, count] in &self.vectors {
            let mut sum = V::splat(0);
            for &Shuffle { starts: [low, high], picks } in shuffles.by_ref().take(count as usize) {
                // SAFETY: sixteen bytes from each start are among the `sources`, and `route` has checked for those.
                let half = |start: u32| unsafe { from.as_ptr().add(start as usize).cast::<u128>().read_unaligned() };
                sum = sum.or(V::of_halves(half(low), half(high)).shuffled(cast(picks)));
            }
            cast_slice_mut(&mut to[target as usize..][..32 / size_of::<T>()]).copy_from_slice(bytes_of(&sum));
        }
    }
}

impl Routing {
    /// As [`route`](Self::route) for 16-bit values, a byte of them at a time.
    pub fn route_wide(&self, isa: Isa, from: &[i16]) -> Vec<i16> {
        let [low, high] = [0, 8].map(|shift| {
            let mut to = vec![0; self.targets];
            self.route(isa, &from.iter().map(|value| (value >> shift) as i8).collect::<Vec<_>>(), &mut to);
            to
        });
        low.into_iter().zip(high).map(|(low, high)| i16::from_le_bytes([low as u8, high as u8])).collect()
    }

    /// Gives each target the sum of its sources, as the samples of a bit that was sent several times.
    pub fn combine(&self, isa: Isa, from: &[i8], to: &mut [i8]) {
        self.route(isa, from, to);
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
                let step = random.random_range(1..4);
                pairs.extend((0..random.random_range(1..100)).map(|at| (target + at, source + step * at)));
            }
            pairs.iter().for_each(|&(target, source)| wanted[target] += from[source]);
            for isa in [Isa::best(), Isa::Portable] {
                let mut to = vec![0; 1100];
                Routing::new(pairs.clone()).combine(isa, &from, &mut to);
                assert_eq!(to, wanted);
            }
        }
    }
}
