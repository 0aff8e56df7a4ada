//! Specs of LDPC, turbo and polar codes.

use erratad::internals::spec::*;
use libfuzzer_sys::arbitrary::Result;

use crate::specs::{Input, crc, list, maybe, number, rarely};

pub fn any(input: Input) -> Result<Spec> {
    let e = maybe(input, |input| number(input, 20, 900))?;
    let (k, rv) = (number(input, 12, 160)?, maybe(input, |input| number(input, 0, 3))?.unwrap_or(0));
    let family = match input.int_in_range(0..=7)? {
        0..=2 => ModernFamily::Ldpc(ldpc(input)?),
        3 => ModernFamily::NrLdpc(NrLdpcSpec {
            base_graph: maybe(input, |input| number(input, 1, 2))?,
            k,
            e,
            rv,
            modulation_order: maybe(input, |input| number(input, 1, 8))?,
            buffer_bits: maybe(input, |input| number(input, 100, 900))?,
        }),
        4 => ModernFamily::Turbo(turbo(input)?),
        5 => ModernFamily::LteTurbo(LteTurboSpec { k: k / 8 * 8, e, rv }),
        6 => {
            let (n, frozen) = (1 << input.int_in_range(1..=9)?, maybe(input, |input| positions(input, 40))?);
            let k = Some(number(input, 1, n)?).filter(|_| frozen.is_none());
            ModernFamily::Polar(PolarSpec { n, k, frozen: frozen.unwrap_or_default() })
        }
        _ => ModernFamily::NrPolar(NrPolarSpec {
            k,
            e: e.unwrap_or(256),
            is_uplink: input.arbitrary()?,
            rnti: maybe(input, |input| number(input, 0, 65_535))?,
        }),
    };
    let (crc, crc_zeros) = (maybe(input, crc)?, u32::from(rarely(input)?));
    Ok(Spec::Modern(Box::new(ModernSpec { family, crc, crc_zeros, lsb_first: false })))
}

fn positions(input: Input, below: u32) -> Result<String> {
    Ok(list(input, 6, |input| Ok(number(input, 0, below - 1)?.to_string()))?.join(" "))
}

fn ldpc(input: Input) -> Result<LdpcSpec> {
    let size = input.int_in_range(1..=70)?;
    let matrix = match input.int_in_range(0..=2)? {
        0 => {
            let columns = input.int_in_range(2..=8)?;
            let block =
                |input: Input| Ok(number(input, 0, size)?.checked_sub(1).map_or("- ".into(), |at| format!("{at} ")));
            let rows = list(input, 4, |input| (0..columns).map(|_| block(input)).collect())?;
            MatrixSpec::Circulants { size, rows, generator: Vec::new() }
        }
        1 => {
            let (rows, turns) = (list(input, 4, |input| positions(input, size))?, input.int_in_range(1..=4)?);
            MatrixSpec::Accumulator { n: size * (rows.len() as u32 + turns), group_size: Some(size), rows }
        }
        _ => MatrixSpec::Checks {
            n: maybe(input, |input| number(input, 2, 80))?,
            rows: list(input, 12, |input| positions(input, size))?,
        },
    };
    Ok(LdpcSpec {
        matrix,
        punctured: maybe(input, |input| positions(input, size))?.unwrap_or_default(),
        shortened: maybe(input, |input| positions(input, size))?.unwrap_or_default(),
        trailing_zeros: maybe(input, |input| number(input, 1, 9))?.unwrap_or(0),
    })
}

fn turbo(input: Input) -> Result<TurboSpec> {
    let encoder = |input: Input| {
        let length = input.int_in_range(2..=5)?;
        let taps = |input: Input| Ok(format!("0o{:o}", input.int_in_range(0..=(1 << length) - 1)? | 1 << (length - 1)));
        let feedback: String = taps(input)?;
        let generators = [vec![feedback.clone(), taps(input)?], list(input, 2, taps)?].concat();
        Ok(RegisterSpec { constraint_length: Some(length), generators, feedback: Some(feedback) })
    };
    let k = number(input, 1, 300)?;
    let interleaver = match input.int_in_range(0..=2)? {
        0 => TurboInterleaver::Qpp { f1: number(input, 1, 30)?, f2: number(input, 0, 30)? },
        1 => TurboInterleaver::Ccsds,
        _ => TurboInterleaver::Order((0..k.min(300)).rev().collect()),
    };
    let row = |input: Input| Ok(input.choose(&["11", "10", "01", "00"])?.to_string());
    Ok(TurboSpec {
        k: Some(k),
        encoders: [Some(encoder(input)?), maybe(input, encoder)?].into_iter().flatten().collect(),
        tap_order: TapOrder::NewestFirst,
        interleaver,
        puncture: maybe(input, |input| (0..4).map(|_| row(input)).collect())?.unwrap_or_default(),
        tails: *input.choose(&[Tails::Separate, Tails::Joint, Tails::Truncated])?,
    })
}
