//! The free distance and the catastrophic test, by walking the trellis with one node per state and puncturing phase.

use std::collections::BTreeSet;

use super::puncture::Puncturing;
use super::trellis::{Branch, Trellis};

/// The most branches that can be walked in milliseconds.
const MAX_BRANCHES: u128 = 1 << 18;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Distances {
    pub free_distance: Option<u32>,
    pub catastrophic: Option<bool>,
    /// The most steps for which two paths can stay apart and yet send the same bits. None if they can for ever, or
    /// if it is not known. A decoder that starts without the state needs this many steps to find it.
    pub longest_silence: Option<usize>,
}

pub fn measure(trellis: &Trellis, puncturing: &Puncturing) -> Distances {
    let branches = (puncturing.period() as u128) << (trellis.total_memory() + trellis.inputs());
    if branches > MAX_BRANCHES {
        let plain = trellis.inputs() == 1 && puncturing.sends_all();
        return if plain { by_common_factor(trellis) } else { Distances::default() };
    }
    let graph = Graph { trellis, puncturing };
    let (catastrophic, longest_silence) = graph.silent_paths();
    Distances { free_distance: Some(graph.free_distance()), catastrophic: Some(catastrophic), longest_silence }
}

/// The lengths, in steps, at which a tail-biting message other than zero sends only zeros. The code is not
/// catastrophic, and no branch out of the zero state is silent, so no state has two silent branches.
pub fn silent_loops(trellis: &Trellis, puncturing: &Puncturing) -> BTreeSet<u64> {
    let (graph, period) = (&Graph { trellis, puncturing }, puncturing.period());
    let silent = |&node: &usize| graph.edges(node).find(|&(.., weight)| weight == 0).map(|(_, next, _)| next);
    let loops = |start: usize| {
        let path = std::iter::successors(silent(&start), silent).take_while(move |&node| node >= period);
        (1..).zip(path).filter(move |(_, node)| node / period == start / period).map(|(steps, _)| steps)
    };
    (period..graph.nodes()).step_by(period).flat_map(loops).collect()
}

/// Massey and Sain's test: the generators share a factor other than a delay, which the feedback does not cancel.
fn by_common_factor(trellis: &Trellis) -> Distances {
    let register = &trellis.registers[0];
    let common = register.generators.iter().fold(0, |common, &taps| binary_gcd(common, register.reversed(taps)));
    let common = common >> common.trailing_zeros();
    let catastrophic = binary_gcd(common, register.reversed(register.feedback)) != common;
    let longest_silence = (common == 1).then_some(trellis.memory());
    Distances { free_distance: None, catastrophic: Some(catastrophic), longest_silence }
}

/// The greatest common divisor of two polynomials over GF(2).
fn binary_gcd(mut a: u64, mut b: u64) -> u64 {
    while b != 0 {
        while a != 0 && a.ilog2() >= b.ilog2() {
            a ^= b << (a.ilog2() - b.ilog2());
        }
        (a, b) = (b, a);
    }
    a
}

/// Node `state * period + phase`; those below `period` are the zero state.
pub struct Graph<'a> {
    pub trellis: &'a Trellis,
    pub puncturing: &'a Puncturing,
}

impl Graph<'_> {
    pub fn nodes(&self) -> usize {
        self.puncturing.period() << self.trellis.total_memory()
    }

    /// Each branch out of `node`, with the node that it enters and the weight that it sends.
    pub fn edges(&self, node: usize) -> impl Iterator<Item = (Branch, usize, usize)> {
        let period = self.puncturing.period();
        let mask = self.puncturing.mask(node as u64);
        self.trellis.branches((node / period) as u64).map(move |branch| {
            (branch, branch.next as usize * period + (node + 1) % period, (branch.output & mask).count_ones() as usize)
        })
    }

    /// Dijkstra's search, with a bucket per weight, for the lightest path that leaves the zero state and returns.
    fn free_distance(&self) -> u32 {
        let period = self.puncturing.period();
        let mut buckets: Vec<Vec<usize>> = Vec::new();
        let enter = |buckets: &mut Vec<Vec<usize>>, node, weight: usize| {
            buckets.resize(buckets.len().max(weight + 1), Vec::new());
            buckets[weight].push(node);
        };
        for (_, node, weight) in (0..period).flat_map(|phase| self.edges(phase).skip(1)) {
            enter(&mut buckets, node, weight);
        }
        let (mut seen, mut distance) = (vec![false; self.nodes()], 0);
        // Every state leads back to zero, so the buckets cannot run out first.
        loop {
            match buckets[distance].pop() {
                None => distance += 1,
                Some(node) if node < period => return distance as u32,
                Some(node) if std::mem::replace(&mut seen[node], true) => {}
                Some(node) => {
                    self.edges(node).for_each(|(_, next, weight)| enter(&mut buckets, next, distance + weight))
                }
            }
        }
    }

    /// Sorts the weightless edges between non-zero states topologically. Whatever is left over lies on a cycle or
    /// after one, and the code is catastrophic if that carries message bits.
    fn silent_paths(&self) -> (bool, Option<usize>) {
        let period = self.puncturing.period();
        let silent = |node| self.edges(node).filter(move |&(_, next, weight)| weight == 0 && next >= period);
        let mut entering = vec![0_u32; self.nodes()];
        (period..self.nodes()).flat_map(silent).for_each(|(_, next, _)| entering[next] += 1);
        let mut layer: Vec<_> = (period..self.nodes()).filter(|&node| entering[node] == 0).collect();
        let mut layers = 0;
        while !layer.is_empty() {
            let freed = layer.into_iter().flat_map(silent).filter_map(|(_, next, _)| {
                entering[next] -= 1;
                (entering[next] == 0).then_some(next)
            });
            (layer, layers) = (freed.collect(), layers + 1);
        }
        let mut left = (period..self.nodes()).filter(|&node| entering[node] > 0).peekable();
        let longest = left.peek().is_none().then_some(layers);
        (left.flat_map(silent).any(|(branch, ..)| branch.input != 0), longest)
    }
}
