//! The NEON back end: a row is two registers, with segments 0 to 15 in the first and 16 to 31 in the second. The
//! transposition and the traceback take one of them at a time.

use std::arch::aarch64::*;

use bytemuck::{Zeroable, cast};

use super::forward::Lanes;
use super::{OCTET, Row, TILE};
use crate::kernels::Neon;
use crate::kernels::lanes::neon::{by_halves, neon};

type Half = uint8x16_t;

macro_rules! intrinsics {
    ($($name:ident: $intrinsic:ident;)*) => {$(
        #[inline(always)]
        fn $name(self, a: [Half; 2], b: [Half; 2]) -> [Half; 2] {
            by_halves!(a = a, b = b => cast($intrinsic(cast(a), cast(b))))
        }
    )*};
}

impl Lanes for Neon {
    type Vector = [Half; 2];

    #[inline(always)]
    fn load(self, row: &Row) -> [Half; 2] {
        cast(row.0)
    }

    #[inline(always)]
    fn store(self, vector: [Half; 2]) -> Row {
        Row(cast(vector))
    }

    intrinsics! {
        wrapping_sub: vsubq_u8;
        saturating_add: vqaddq_u8;
        min: vminq_u8;
        signed_max: vmaxq_s8;
        average: vrhaddq_u8;
        equal: vceqq_u8;
    }

    #[inline(always)]
    fn runs_to_rows(self, run: impl Fn(usize) -> [u8; TILE], rows: &mut [Row; TILE]) {
        for half in 0..2 {
            transpose(|lane| run(half * TILE + lane), |row, bytes| rows[row].0.as_chunks_mut().0[half] = bytes);
        }
    }

    #[inline(always)]
    fn rows_to_runs(self, rows: &[Row; TILE], mut run: impl FnMut(usize, [u8; TILE])) {
        for half in 0..2 {
            transpose(|row| rows[row].0.as_chunks().0[half], |lane, bytes| run(half * TILE + lane, bytes));
        }
    }

    #[inline(always)]
    fn trace_octet(self, places: &[[u8; 16]; 2], decisions: &[Row], traced: Row) -> Row {
        self.store(match decisions.len() / OCTET {
            8 => trace_octet::<8>(places, decisions, self.load(&traced)),
            16 => trace_octet::<16>(places, decisions, self.load(&traced)),
            _ => trace_octet::<32>(places, decisions, self.load(&traced)),
        })
    }
}

/// Transposes 16×16 bytes. A round of zips rotates the bits of (register, byte) by one place, so it takes four.
#[inline(always)]
fn transpose(load: impl Fn(usize) -> [u8; TILE], mut store: impl FnMut(usize, [u8; TILE])) {
    let mut registers = [Half::zeroed(); TILE];
    for (index, register) in registers.iter_mut().enumerate() {
        *register = cast(load(index));
    }
    for (index, register) in zipped(zipped(zipped(zipped(registers)))).into_iter().enumerate() {
        store(index, cast(register));
    }
}

#[inline(always)]
fn zipped(registers: [Half; TILE]) -> [Half; TILE] {
    let mut zipped = registers;
    for pair in 0..TILE / 2 {
        let (a, b) = (registers[pair], registers[pair + TILE / 2]);
        (zipped[2 * pair], zipped[2 * pair + 1]) = neon!((vzip1q_u8(a, b), vzip2q_u8(a, b)));
    }
    zipped
}

#[inline(always)]
fn trace_octet<const ROWS: usize>(places: &[[u8; 16]; 2], decisions: &[Row], mut traced: [Half; 2]) -> [Half; 2] {
    for rows in decisions.as_chunks::<ROWS>().0.iter().rev() {
        traced = [trace_step(places, rows, 0, traced[0]), trace_step(places, rows, 1, traced[1])];
    }
    traced
}

#[inline(always)]
fn trace_step<const ROWS: usize>(places: &[[u8; 16]; 2], rows: &[Row; ROWS], half: usize, traced: Half) -> Half {
    let mut candidates = [traced; ROWS];
    for (candidate, row) in candidates.iter_mut().zip(rows) {
        *candidate = cast::<_, [Half; 2]>(row.0)[half];
    }
    neon!({
        let (nibble, bits) = (vdupq_n_u8(15), cast([0x8040_2010_0804_0201_u64; 2]));
        let of_low = vqtbl1q_u8(cast(places[0]), vandq_u8(traced, nibble));
        let place = veorq_u8(of_low, vqtbl1q_u8(cast(places[1]), vshrq_n_u8::<4>(traced)));
        // Each bit of the row's number halves the candidates.
        for level in 0..ROWS.ilog2() {
            let is_odd = vtstq_u8(place, vdupq_n_u8(8 << level));
            for pair in 0..ROWS >> (level + 1) {
                candidates[pair] = vbslq_u8(is_odd, candidates[2 * pair + 1], candidates[2 * pair]);
            }
        }
        let from_high = vceqzq_u8(vandq_u8(candidates[0], vqtbl1q_u8(bits, vandq_u8(place, nibble))));
        vsriq_n_u8::<1>(from_high, traced)
    })
}
