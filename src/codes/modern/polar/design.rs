//! What a polar code is: the inputs of the transform that hold the data, and the outputs that are sent.

use crate::codes::modern::family::within;
use crate::codes::modern::notation::{read_positions, write_positions};
use crate::codes::modern::tables::NR;
use crate::codes::spec::PolarSpec;
use crate::error::{Error, Result};

const MAX_N: u32 = 1 << 15;
const NR_LENGTH: usize = 1024;

pub struct Design {
    pub n: usize,
    /// The input that each bit of the data goes to.
    pub data: Vec<usize>,
    /// Inputs that hold the sum of the data at every fifth input before them.
    pub parity: Vec<usize>,
    /// The outputs in the order sent, and those that are not sent because they are always zero.
    pub sent: Vec<usize>,
    pub shortened: Vec<usize>,
}

/// The inputs from the least reliable: 5G's order, or beyond its length that of the polarization weight, in which bit j
/// of an index counts 2^(j/4) (He et al., GLOBECOM 2017).
pub fn reliability(n: usize) -> Vec<usize> {
    const FOURTH_ROOTS: [usize; 4] = [65_536, 77_936, 92_682, 110_218];
    if n <= NR_LENGTH {
        return NR.section("polar reliability").numbers().into_iter().filter(|&input| input < n).collect();
    }
    let mut inputs: Vec<_> = (0..n).collect();
    inputs.sort_by_cached_key(|input| {
        (0..16).map(|bit| (input >> bit & 1) * (FOURTH_ROOTS[bit % 4] << (bit / 4))).sum::<usize>()
    });
    inputs
}

impl Design {
    pub fn read(spec: &PolarSpec, crc_bits: usize) -> Result<(Self, PolarSpec)> {
        if !spec.n.is_power_of_two() || !(2..=MAX_N).contains(&spec.n) {
            let detail = format!("n is a power of two from 2 to {MAX_N}, not {}; nr sends any number of bits", spec.n);
            return Err(Error::spec(detail).at("n"));
        }
        let n = spec.n as usize;
        let is_frozen = read_positions(&spec.frozen, n).map_err(|error| error.at("frozen"))?;
        let mut data: Vec<_> = (0..n).filter(|&input| !is_frozen[input]).collect();
        let room = data.len().saturating_sub(crc_bits);
        if data.len() == n {
            let k = spec.k.ok_or_else(|| Error::spec("give k, or the frozen positions").at("k"))?;
            data = reliability(n).split_off(room - within("k", k, 1..=room)?);
            data.sort_unstable();
        } else if room == 0 || spec.k.is_some_and(|k| k as usize != room) {
            return Err(Error::spec(format!("the positions that are not frozen leave {room} bits for the message"))
                .at("frozen"));
        }
        let written =
            PolarSpec { n: spec.n, k: Some((data.len() - crc_bits) as u32), frozen: write_positions(&is_frozen) };
        Ok((Self { n, data, parity: Vec::new(), sent: (0..n).collect(), shortened: Vec::new() }, written))
    }

    pub fn is_free(&self) -> Vec<bool> {
        let mut is_free = vec![false; self.n];
        self.data.iter().chain(&self.parity).for_each(|&input| is_free[input] = true);
        is_free
    }
}
