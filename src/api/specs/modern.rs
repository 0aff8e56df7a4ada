//! LDPC, turbo and polar codes, between their messages and their core types.

use super::parts::{read_crc, read_register, read_tap_order, write_crc, write_register, write_tap_order};
use crate::api::pb::spec::Family;
use crate::api::{known, pb};
use crate::codes::spec::*;
use crate::error::{Error, Result};

fn modern(family: ModernFamily, crc: Option<&pb::Crc>, crc_zeros: u32, lsb_first: bool) -> Result<Spec> {
    let crc = crc.map(|crc| read_crc(crc, false)).transpose().map_err(|error| error.at("crc"))?;
    Ok(Spec::Modern(Box::new(ModernSpec { family, crc, crc_zeros, lsb_first })))
}

fn beside(standard: &str) -> Error {
    Error::spec(format!("{standard} is a whole code, so it takes nothing beside it but a crc")).at(standard)
}

pub fn read_ldpc(code: &pb::Ldpc, lsb_first: bool) -> Result<Spec> {
    let pb::Ldpc {
        circulants,
        accumulator,
        checks,
        n,
        alist,
        nr,
        punctured,
        shortened,
        trailing_zeros,
        crc,
        crc_zeros,
    } = code.clone();
    let is_plain = punctured.is_none() && shortened.is_none() && trailing_zeros.is_none();
    let general = |matrix| {
        let (punctured, shortened) = (punctured.unwrap_or_default(), shortened.unwrap_or_default());
        ModernFamily::Ldpc(LdpcSpec { matrix, punctured, shortened, trailing_zeros: trailing_zeros.unwrap_or(0) })
    };
    let family = match (circulants, accumulator, (checks.is_empty(), n), alist, nr) {
        (Some(pb::ldpc::Circulants { size, rows, generator }), None, (true, None), None, None) => {
            general(MatrixSpec::Circulants { size, rows, generator })
        }
        (None, Some(pb::ldpc::Accumulator { n, group_size, rows }), (true, None), None, None) => {
            general(MatrixSpec::Accumulator { n, group_size, rows })
        }
        (None, None, (false, n), None, None) => general(MatrixSpec::Checks { n, rows: checks }),
        (None, None, (true, None), Some(text), None) => general(MatrixSpec::Alist(text)),
        (
            None,
            None,
            (true, None),
            None,
            Some(pb::ldpc::Nr { base_graph, k, e, rv, modulation_order, buffer_bits }),
        ) if is_plain => ModernFamily::NrLdpc(NrLdpcSpec { base_graph, k, e, rv, modulation_order, buffer_bits }),
        (.., Some(_)) => return Err(beside("nr")),
        _ => {
            return Err(Error::spec("give one of circulants, accumulator, checks (with n, if you like), alist and nr"));
        }
    };
    modern(family, crc.as_ref(), crc_zeros.unwrap_or(0), lsb_first)
}

pub fn read_turbo(code: &pb::Turbo, lsb_first: bool) -> Result<Spec> {
    let family = match code.lte {
        Some(_) if pb::Turbo { lte: None, crc: None, ..code.clone() } != pb::Turbo::default() => {
            return Err(beside("lte"));
        }
        Some(pb::turbo::Lte { k, e, rv }) => ModernFamily::LteTurbo(LteTurboSpec { k, e, rv }),
        None => ModernFamily::Turbo(TurboSpec {
            k: code.k,
            encoders: code.encoders.iter().cloned().map(read_register).collect(),
            tap_order: read_tap_order(code.tap_order.unwrap_or_default())?,
            interleaver: read_interleaver(code.interleaver.clone().unwrap_or_default())?,
            puncture: code.puncture.clone(),
            tails: match known(code.tails.unwrap_or_default(), "tails")? {
                pb::turbo::Tails::Separate => Tails::Separate,
                pb::turbo::Tails::Joint => Tails::Joint,
                pb::turbo::Tails::Truncated => Tails::Truncated,
            },
        }),
    };
    modern(family, code.crc.as_ref(), 0, lsb_first)
}

fn read_interleaver(
    pb::turbo::Interleaver { f1, f2, ccsds, order }: pb::turbo::Interleaver,
) -> Result<TurboInterleaver> {
    match (f1, f2, ccsds.unwrap_or(false), order.is_empty()) {
        (Some(f1), Some(f2), false, true) => Ok(TurboInterleaver::Qpp { f1, f2 }),
        (None, None, true, true) => Ok(TurboInterleaver::Ccsds),
        (None, None, false, false) => Ok(TurboInterleaver::Order(order)),
        _ => Err(Error::spec("give f1 and f2, or ccsds, or order; or for LTE's code just lte").at("interleaver")),
    }
}

pub fn read_polar(code: &pb::Polar, lsb_first: bool) -> Result<Spec> {
    let family = match (code.nr, code.n) {
        (None, n) => ModernFamily::Polar(PolarSpec { n: n.unwrap_or(0), k: code.k, frozen: code.frozen().into() }),
        (Some(pb::polar::Nr { k, e, link, rnti }), None) if code.k.is_none() && code.frozen.is_none() => {
            let is_uplink = match known(link, "nr.link")? {
                pb::polar::Link::Unspecified => return Err(Error::spec("give link: UPLINK or DOWNLINK").at("nr.link")),
                link => link == pb::polar::Link::Uplink,
            };
            ModernFamily::NrPolar(NrPolarSpec { k, e, is_uplink, rnti })
        }
        _ => return Err(Error::spec("nr is a whole code, so it takes nothing beside it").at("nr")),
    };
    modern(family, code.crc.as_ref(), 0, lsb_first)
}

pub fn write_modern(spec: ModernSpec) -> Family {
    let crc = spec.crc.map(write_crc);
    let (text, count) =
        (|text: String| Some(text).filter(|text| !text.is_empty()), |count: u32| (count > 0).then_some(count));
    let ldpc = pb::Ldpc { crc: crc.clone(), crc_zeros: count(spec.crc_zeros), ..Default::default() };
    match spec.family {
        ModernFamily::Ldpc(LdpcSpec { matrix, punctured, shortened, trailing_zeros }) => {
            let ldpc = pb::Ldpc {
                punctured: text(punctured),
                shortened: text(shortened),
                trailing_zeros: count(trailing_zeros),
                ..ldpc
            };
            Family::Ldpc(match matrix {
                MatrixSpec::Circulants { size, rows, generator } => {
                    pb::Ldpc { circulants: Some(pb::ldpc::Circulants { size, rows, generator }), ..ldpc }
                }
                MatrixSpec::Accumulator { n, group_size, rows } => {
                    pb::Ldpc { accumulator: Some(pb::ldpc::Accumulator { n, group_size, rows }), ..ldpc }
                }
                MatrixSpec::Checks { n, rows } => pb::Ldpc { n, checks: rows, ..ldpc },
                MatrixSpec::Alist(text) => pb::Ldpc { alist: Some(text), ..ldpc },
            })
        }
        ModernFamily::NrLdpc(NrLdpcSpec { base_graph, k, e, rv, modulation_order, buffer_bits }) => {
            Family::Ldpc(pb::Ldpc {
                nr: Some(pb::ldpc::Nr { base_graph, k, e, rv, modulation_order, buffer_bits }),
                ..ldpc
            })
        }
        ModernFamily::Turbo(turbo) => Family::Turbo(pb::Turbo { crc, ..write_turbo(turbo) }),
        ModernFamily::LteTurbo(LteTurboSpec { k, e, rv }) => {
            Family::Turbo(pb::Turbo { lte: Some(pb::turbo::Lte { k, e, rv }), crc, ..Default::default() })
        }
        ModernFamily::Polar(PolarSpec { n, k, frozen }) => {
            Family::Polar(pb::Polar { n: Some(n), k, frozen: text(frozen), crc, nr: None })
        }
        ModernFamily::NrPolar(NrPolarSpec { k, e, is_uplink, rnti }) => {
            let link = if is_uplink { pb::polar::Link::Uplink } else { pb::polar::Link::Downlink }.into();
            Family::Polar(pb::Polar { nr: Some(pb::polar::Nr { k, e, link, rnti }), crc, ..Default::default() })
        }
    }
}

fn write_turbo(spec: TurboSpec) -> pb::Turbo {
    let interleaver = match spec.interleaver {
        TurboInterleaver::Qpp { f1, f2 } => pb::turbo::Interleaver { f1: Some(f1), f2: Some(f2), ..Default::default() },
        TurboInterleaver::Ccsds => pb::turbo::Interleaver { ccsds: Some(true), ..Default::default() },
        TurboInterleaver::Order(order) => pb::turbo::Interleaver { order, ..Default::default() },
    };
    let tails = match spec.tails {
        Tails::Separate => pb::turbo::Tails::Separate,
        Tails::Joint => pb::turbo::Tails::Joint,
        Tails::Truncated => pb::turbo::Tails::Truncated,
    };
    pb::Turbo {
        k: spec.k,
        encoders: spec.encoders.into_iter().map(write_register).collect(),
        tap_order: Some(write_tap_order(spec.tap_order)),
        interleaver: Some(interleaver),
        puncture: spec.puncture,
        tails: Some(tails.into()),
        ..Default::default()
    }
}
