//! What every decoder does at a node: ratios down to each child, and the children's words back up.

use super::{LANES, SURE};
use crate::kernels::lanes::Words;

/// Where the rows of the node of this size start.
#[inline(always)]
pub fn start_of(size: usize, width: usize) -> usize {
    ((size * width) & !(LANES - 1)) + 2 * LANES * size.trailing_zeros() as usize
}

/// The ratios of a node's two halves, and those of its child, which are `len` values each.
#[inline(always)]
fn family(ratios: &mut [i16], size: usize, width: usize) -> (&[i16], &[i16], &mut [i16]) {
    let (below, own) = ratios.split_at_mut(start_of(size, width));
    let len = (size / 2 * width).max(LANES);
    (&own[..len], &own[size / 2 * width..][..len], &mut below[start_of(size / 2, width)..][..len])
}

#[inline(always)]
pub fn to_left<V: Words>(ratios: &mut [i16], size: usize, width: usize) {
    let (first, second, child) = family(ratios, size, width);
    for ((a, b), out) in
        first.as_chunks::<LANES>().0.iter().zip(second.as_chunks::<LANES>().0).zip(child.as_chunks_mut::<LANES>().0)
    {
        of_sum(V::load(a), V::load(b)).store(out);
    }
}

#[inline(always)]
pub fn to_right<V: Words>(ratios: &mut [i16], size: usize, width: usize, left: &[i16]) {
    let (first, second, child) = family(ratios, size, width);
    let halves = first.as_chunks::<LANES>().0.iter().zip(second.as_chunks::<LANES>().0);
    for (((a, b), sum), out) in halves.zip(left.as_chunks::<LANES>().0).zip(child.as_chunks_mut::<LANES>().0) {
        let sum = V::load(sum);
        V::load(b).saturating_add(V::load(a).xor(sum).sub(sum)).max(V::splat(-SURE)).store(out);
    }
}

/// Adds the `len` values after the first `len` to those.
#[inline(always)]
pub fn join<V: Words>(bits: &mut [i16], len: usize) {
    let (left, right) = bits.split_at_mut(len);
    match len {
        LANES.. => {
            for (left, right) in left.as_chunks_mut::<LANES>().0.iter_mut().zip(right.as_chunks::<LANES>().0) {
                V::load(left).xor(V::load(right)).store(left);
            }
        }
        8 => left[..8].iter_mut().zip(&right[..8]).for_each(|(left, right)| *left ^= right),
        4 => left[..4].iter_mut().zip(&right[..4]).for_each(|(left, right)| *left ^= right),
        _ => left.iter_mut().zip(right).for_each(|(left, right)| *left ^= *right),
    }
}

/// Like every write to `bits`, it may run over into nodes that are yet to come.
#[inline(always)]
pub fn fill<V: Words>(bits: &mut [i16], len: usize, value: V) {
    bits[..len.max(LANES)].as_chunks_mut::<LANES>().0.iter_mut().for_each(|bits| value.store(bits));
}

#[inline(always)]
pub fn signs<V: Words>(ratios: V) -> V {
    ratios.min(V::splat(0)).max(V::splat(-1))
}

/// The ratio of the sum of two bits, by the minimum.
#[inline(always)]
pub fn of_sum<V: Words>(a: V, b: V) -> V {
    a.abs().min(b.abs()).signed_by(a.xor(b).or(V::splat(1)))
}
