//! One code block of 5G's polar code, with its CRC and rate matching (3GPP TS 38.212, sections 5.3.1, 5.4.1, 6.3.1 and
//! 7.3).

use super::design::{Design, reliability};
use crate::codes::crc::CrcModel;
use crate::codes::modern::family::within;
use crate::codes::modern::tables::NR;
use crate::codes::spec::NrPolarSpec;
use crate::error::{Error, Result};

const MAX_SENT: usize = 8192;
/// The bits that the input interleaver's table is for.
const MOST_INTERLEAVED: usize = 164;
const PARITY_BITS: usize = 3;

fn crc(spec: &NrPolarSpec) -> Result<CrcModel> {
    let downlink = CrcModel::plain(24, 0xb2_b117);
    match (spec.is_uplink, spec.rnti) {
        (true, Some(_)) => Err(Error::spec("only the downlink has an rnti").at("rnti")),
        (true, None) if within("k", spec.k, 12..=1012)? < 20 => Ok(CrcModel::plain(6, 0x21)),
        (true, None) => Ok(CrcModel::plain(11, 0x621)),
        (false, None) => within("k", spec.k, 1..=140).map(|_| downlink),
        (false, Some(rnti)) => {
            within("k", spec.k, 1..=140)?;
            // Control information is checked as if 24 ones came before it.
            let init = (0..24).fold(0, |register, _| downlink.step(register, true));
            Ok(CrcModel { init, xor_out: within("rnti", rnti, 0..=0xffff)? as u128, ..downlink })
        }
    }
}

pub fn design(spec: &NrPolarSpec) -> Result<(Design, CrcModel)> {
    let crc = crc(spec)?;
    let (count, parity_bits) = ((spec.k + crc.width) as usize, if crc.width == 6 { PARITY_BITS } else { 0 });
    let e = within("e", spec.e, count + parity_bits..=MAX_SENT)?;
    let above = e.next_power_of_two();
    let fitting = if 16 * e <= 9 * above && 16 * count < 9 * e { above / 2 } else { above };
    let n = fitting.min((8 * count).next_power_of_two()).clamp(32, if spec.is_uplink { 1024 } else { 512 });

    let sub_blocks = NR.section("polar sub-blocks").numbers();
    let buffer: Vec<_> = (0..n).map(|index| sub_blocks[32 * index / n] * (n / 32) + index % (n / 32)).collect();
    let (mut sent, unsent, lowest, shortened) = match n.saturating_sub(e) {
        0 => (buffer.iter().copied().cycle().take(e).collect(), &[][..], 0, Vec::new()),
        missing if 16 * count <= 7 * e => {
            let lowest = if 4 * e >= 3 * n { (3 * n - 2 * e).div_ceil(4) } else { (9 * n - 4 * e).div_ceil(16) };
            (buffer[missing..].to_vec(), &buffer[..missing], lowest, Vec::new())
        }
        _ => (buffer[..e].to_vec(), &buffer[e..], 0, buffer[e..].to_vec()),
    };
    let usable: Vec<_> =
        reliability(n).into_iter().filter(|input| *input >= lowest && !unsent.contains(input)).collect();
    let Some(chosen) = usable.len().checked_sub(count + parity_bits).map(|first| &usable[first..]) else {
        return Err(Error::spec(format!("{e} bits are too few to send {count}")).at("e"));
    };
    let mut parity = chosen[..parity_bits].to_vec();
    if let Some(last) = parity.last_mut().filter(|_| e + 3 > count + 192) {
        *last = chosen[parity_bits..].iter().rev().copied().min_by_key(|input| input.count_ones()).unwrap_or(*last);
    }
    let mut data: Vec<_> = chosen.iter().copied().filter(|input| !parity.contains(input)).collect();
    data.sort_unstable();
    if spec.is_uplink {
        sent = triangle(e).map(|index| sent[index]).collect();
    } else {
        let order = NR
            .section("polar input order")
            .numbers()
            .into_iter()
            .filter_map(|bit| (bit + count).checked_sub(MOST_INTERLEAVED));
        order.zip(data.clone()).for_each(|(bit, input)| data[bit] = input);
    }
    Ok((Design { n, data, parity, sent, shortened }, crc))
}

/// The uplink's bits are written into a triangle by rows, and read by columns.
fn triangle(bits: usize) -> impl Iterator<Item = usize> {
    let side = (1..=bits).find(|side| side * (side + 1) / 2 >= bits).unwrap_or(bits);
    let column = move |column: usize| (0..side - column).map(move |row| row * (2 * side + 1 - row) / 2 + column);
    (0..side).flat_map(column).filter(move |&index| index < bits)
}
