//! Copies a payload and folds it modulo a CRC's generator in one pass, so that the copy costs next to nothing.
//!
//! A block is eight lanes of 128 bits. A lane H·x^64 + L moves a block further on as
//! H·(x^(B+64) mod G) + L·(x^B mod G), for B bits in a block, and is added to the lane there. What is left at the end is
//! one block with the remainder of the whole payload. The portable twin is the table in `codes::crc`.

pub const BLOCK_BYTES: usize = 128;
type Block = [u8; BLOCK_BYTES];

#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), allow(dead_code))]
pub struct Folder {
    unit: folding::Widest,
    /// The multipliers of a lane's low and high halves.
    keys: [u64; 2],
    reflected: bool,
}

impl Folder {
    /// `power(e)` is x^e modulo a generator of degree 64 or less. With `reflected`, bytes enter lowest bit first.
    /// `None` unless the processor has VPCLMULQDQ or PMULL.
    pub fn new(power: impl Fn(usize) -> u64, reflected: bool) -> Option<Self> {
        let (unit, distance) = (folding::Widest::detect()?, 8 * BLOCK_BYTES);
        // A reflected product comes out one place up, which keys of one degree less make good.
        let keys = match reflected {
            true => [power(distance + 63).reverse_bits(), power(distance - 1).reverse_bits()],
            false => [power(distance), power(distance + 64)],
        };
        Some(Self { unit, keys, reflected })
    }

    /// Appends the blocks to `copy`, and returns a block with the remainder of `folded` followed by all of them.
    pub fn fold(&self, folded: Block, blocks: &[Block], copy: &mut Vec<u8>) -> Block {
        match self.reflected {
            true => folding::fold::<true>(self, folded, blocks, copy),
            false => folding::fold::<false>(self, folded, blocks, copy),
        }
    }
}

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod folding {
    use bytemuck::cast;

    use super::{BLOCK_BYTES, Block, Folder};
    use crate::kernels::carryless::Carryless;
    pub(super) use crate::kernels::carryless::Widest;

    type Vector = <Widest as Carryless>::Vector;
    type Vectors = [Vector; BLOCK_BYTES / size_of::<Vector>()];

    pub fn fold<const REFLECTED: bool>(folder: &Folder, folded: Block, blocks: &[Block], copy: &mut Vec<u8>) -> Block {
        folder.unit.enter(
            #[inline(always)]
            || fold_inlined::<REFLECTED>(folder, folded, blocks, copy),
        )
    }

    #[inline(always)]
    fn fold_inlined<const REFLECTED: bool>(
        folder: &Folder,
        folded: Block,
        blocks: &[Block],
        copy: &mut Vec<u8>,
    ) -> Block {
        let (unit, keys) = (folder.unit, cast([folder.keys; size_of::<Vector>() / 16]));
        let mut sums: Vectors = cast(folded);
        for sum in &mut sums {
            *sum = in_degree_order::<REFLECTED>(unit, *sum);
        }
        let length = size_of_val(blocks);
        copy.reserve(length);
        let (targets, _) = copy.spare_capacity_mut().as_chunks_mut::<BLOCK_BYTES>();
        for (block, target) in blocks.iter().zip(targets) {
            let vectors: Vectors = cast(*block);
            // SAFETY: the target is one block long, and the write needs no alignment.
            unsafe { target.as_mut_ptr().cast::<Vectors>().write_unaligned(vectors) };
            for (sum, vector) in sums.iter_mut().zip(vectors) {
                *sum = unit.add(unit.both_products(*sum, keys), in_degree_order::<REFLECTED>(unit, vector));
            }
        }
        // SAFETY: there was room for every block, so the loop wrote `length` bytes after the old end.
        unsafe { copy.set_len(copy.len() + length) };
        for sum in &mut sums {
            *sum = in_degree_order::<REFLECTED>(unit, *sum);
        }
        cast(sums)
    }

    /// Makes each lane's bits run in order of degree: downwards if reflected, as they already do, and else upwards.
    #[inline(always)]
    fn in_degree_order<const REFLECTED: bool>(unit: Widest, vector: Vector) -> Vector {
        if REFLECTED { vector } else { unit.bytes_reversed(vector) }
    }
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod folding {
    use super::{Block, Folder};

    /// No other architecture makes a folder.
    #[derive(Clone, Copy, Debug)]
    pub enum Widest {}

    impl Widest {
        pub fn detect() -> Option<Self> {
            None
        }
    }

    pub fn fold<const REFLECTED: bool>(folder: &Folder, _: Block, _: &[Block], _: &mut Vec<u8>) -> Block {
        match folder.unit {}
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::testing::seeded;

    #[test]
    fn a_fold_copies_the_payload_and_keeps_its_remainder() {
        let mut random = seeded(1);
        for trial in 0..40 {
            let (generator, reflected): (u64, _) = (random.random(), trial % 2 == 0);
            let step = |rest: u64, bit: u8| (rest << 1 | u64::from(bit & 1)) ^ ((rest >> 63) * generator);
            let remainder = |bytes: &[u8]| {
                let in_order = bytes.iter().map(|&byte| if reflected { byte } else { byte.reverse_bits() });
                in_order.flat_map(|byte| (0..8).map(move |place| byte >> place)).fold(0, step)
            };
            let folder = Folder::new(|exponent| (0..exponent).fold(1, |power, _| step(power, 0)), reflected);
            #[cfg(target_arch = "aarch64")]
            assert_eq!(folder.is_some(), std::arch::is_aarch64_feature_detected!("pmull"));
            let Some(folder) = folder else { return };

            let blocks: Vec<Block> = (0..=trial / 2).map(|_| std::array::from_fn(|_| random.random())).collect();
            let mut copy = vec![7];
            let folded = folder.fold(blocks[0], &blocks[1..], &mut copy);
            assert_eq!(remainder(&folded), remainder(blocks.as_flattened()), "trial {trial}");
            assert_eq!(copy, [&[7], blocks[1..].as_flattened()].concat());
        }
    }
}
