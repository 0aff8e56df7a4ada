//! LDPC and turbo codes from the standards.

use super::Builtin;
use crate::codes::crc::CrcModel;
use crate::codes::modern::tables::{CCSDS, DVB_S2, FT8, WIFI};
use crate::codes::spec::*;

/// The rate, and how many blocks of the matrix the message has.
pub const AR4JA_RATES: [(&str, usize); 3] = [("1/2", 2), ("2/3", 4), ("4/5", 8)];
pub const AR4JA_LENGTHS: [usize; 3] = [1024, 4096, 16_384];
pub const TURBO_RATES: [&str; 4] = ["1/2", "1/3", "1/4", "1/6"];
pub const TURBO_LENGTHS: [usize; 4] = [1784, 3568, 7136, 8920];

pub fn all() -> Vec<Builtin> {
    [ccsds_ldpc(), ccsds_turbo(), dvb_s2(), wifi(), ft8()].into_iter().flatten().collect()
}

fn ldpc(name: impl Into<String>, description: impl Into<String>, spec: impl Into<LdpcSpec>) -> Builtin {
    Builtin::new(name, description, ModernFamily::Ldpc(spec.into()).into())
}

fn circulants(size: usize, rows: Vec<String>) -> MatrixSpec {
    MatrixSpec::Circulants { size: size as u32, rows, generator: Vec::new() }
}

pub fn ccsds_name(family: &str, rate: &str, k: usize) -> String {
    format!("ccsds-{family}-{}-{k}", rate.replace('/', "-"))
}

fn ccsds_ldpc() -> Vec<Builtin> {
    let c2 = MatrixSpec::Circulants {
        size: 511,
        rows: CCSDS.section("c2").texts(),
        generator: CCSDS.section("c2 generator").texts(),
    };
    let mut all = vec![
        ldpc(
            "ccsds-ldpc-c2-8176",
            "The CCSDS (8176,7154) LDPC code C2, before shortening (CCSDS 131.0-B, section 7.3)",
            c2.clone(),
        ),
        ldpc(
            "ccsds-ldpc-c2",
            "The CCSDS LDPC code C2 of rate 7/8 as it is sent, (8160,7136) (CCSDS 131.0-B, section 7.3)",
            LdpcSpec { shortened: "0-17".into(), trailing_zeros: 2, ..c2.into() },
        ),
    ];
    for (n, source) in [(128, "231.0-B"), (256, "231.1-O-1"), (512, "231.0-B")] {
        let description = format!("The CCSDS ({n},{}) LDPC code for telecommands (CCSDS {source})", n / 2);
        all.push(ldpc(
            format!("ccsds-tc-{n}"),
            description,
            circulants(n / 8, CCSDS.section(&format!("tc {n}")).texts()),
        ));
    }
    for ((rate, blocks), k) in AR4JA_RATES.into_iter().flat_map(|rate| AR4JA_LENGTHS.map(|k| (rate, k))) {
        let description = format!("The CCSDS AR4JA LDPC code of rate {rate} for {k} bits (CCSDS 131.0-B, section 7.4)");
        all.push(ldpc(ccsds_name("ar4ja", rate, k), description, ar4ja(k, k / blocks)));
    }
    all
}

/// Each permutation of `size` is four circulants of a quarter of that. The last block is not sent.
fn ar4ja(k: usize, size: usize) -> LdpcSpec {
    let (theta, phi) = (CCSDS.section("theta").numbers(), CCSDS.section(&format!("phi {size}")).numbers());
    let row = |blocks: &str, quarter: usize| {
        let mut circulants = Vec::new();
        for block in blocks.split(' ').skip(8 - k / size) {
            let mut quarters = [const { None }; 4];
            for permutation in block.split('+').filter_map(|term| term.parse::<usize>().ok()) {
                let (turn, shift) =
                    permutation.checked_sub(1).map_or((0, 0), |at| (theta[at], phi[quarter * theta.len() + at]));
                quarters[(turn + quarter) % 4] = Some(shift.to_string());
            }
            circulants.extend(quarters.map(|shift| shift.unwrap_or("-".into())));
        }
        circulants.join(" ")
    };
    let rows = CCSDS.section("ar4ja").rows().flat_map(|blocks| [0, 1, 2, 3].map(|quarter| row(blocks, quarter)));
    LdpcSpec {
        punctured: format!("{}-{}", k + 2 * size, k + 3 * size - 1),
        ..circulants(size / 4, rows.collect()).into()
    }
}

fn ccsds_turbo() -> Vec<Builtin> {
    const OUTPUTS: [[&[&str]; 3]; 4] = [
        [&["23", "33"], &["33"], &["11", "10", "01"]],
        [&["23", "33"], &["33"], &[]],
        [&["23", "25", "37"], &["33"], &[]],
        [&["23", "33", "25", "37"], &["33", "37"], &[]],
    ];
    let texts = |texts: &[&str]| texts.iter().map(|&text| text.into()).collect();
    let encoder = |generators| RegisterSpec {
        constraint_length: Some(5),
        generators: texts(generators),
        feedback: Some("23".into()),
    };
    let code = |rate: &str, [first, second, puncture]: [&'static [&str]; 3], k: usize| {
        let spec = TurboSpec {
            k: Some(k as u32),
            encoders: vec![encoder(first), encoder(second)],
            tap_order: TapOrder::NewestFirst,
            interleaver: TurboInterleaver::Ccsds,
            puncture: texts(puncture),
            tails: Tails::Joint,
        };
        let description = format!("The CCSDS turbo code of rate {rate} for {k} bits (CCSDS 131.0-B, section 6)");
        Builtin::new(ccsds_name("turbo", rate, k), description, ModernFamily::Turbo(spec).into())
    };
    TURBO_RATES
        .into_iter()
        .zip(OUTPUTS)
        .flat_map(|(rate, outputs)| TURBO_LENGTHS.map(|k| code(rate, outputs, k)))
        .collect()
}

/// For each code of DVB-S2: the end of its name, its frame and rate in words, its length, and its table.
pub fn dvb_s2_codes() -> impl Iterator<Item = (&'static str, String, u32, Vec<String>)> {
    DVB_S2.sections().map(|(name, table)| {
        let (frame, n, rate) =
            name.strip_prefix("short-").map_or(("normal", 64_800, name), |rate| ("short", 16_200, rate));
        (name, format!("{frame} frames of rate {}", rate.replace('-', "/")), n, table.texts())
    })
}

fn dvb_s2() -> Vec<Builtin> {
    let code = |(name, frames, n, rows)| {
        let description =
            format!("The LDPC code of DVB-S2's {frames}, without the BCH code (ETSI EN 302 307-1, section 5.3.2)");
        ldpc(format!("dvb-s2-ldpc-{name}"), description, MatrixSpec::Accumulator { n, group_size: Some(360), rows })
    };
    dvb_s2_codes().map(code).collect()
}

fn wifi() -> Vec<Builtin> {
    let code = |n: usize, rate: &str| {
        let name = format!("{n}-{}", rate.replace('/', "-"));
        let description =
            format!("Wi-Fi's LDPC code of length {n} and rate {rate}, before it is fitted to a packet (IEEE 802.11n)");
        ldpc(format!("wifi-ldpc-{name}"), description, circulants(n / 24, WIFI.section(&name).texts()))
    };
    [648, 1296, 1944].into_iter().flat_map(|n| ["1/2", "2/3", "3/4", "5/6"].map(|rate| code(n, rate))).collect()
}

fn ft8() -> Vec<Builtin> {
    let source = "(Franke, Somerville and Taylor, QEX July/August 2020)";
    let family = ModernFamily::Ldpc(MatrixSpec::Checks { n: Some(174), rows: FT8.section("checks").texts() }.into());
    let with_crc = ModernSpec { crc: Some(CrcModel::plain(14, 0x2757).spec()), crc_zeros: 5, ..family.clone().into() };
    vec![
        Builtin::new("ft8-ldpc", format!("The (174,91) LDPC code of FT8 and FT4 {source}"), family.into()),
        Builtin::new(
            "ft8",
            format!("FT8's 77 bits with their CRC-14, in the (174,91) LDPC code {source}"),
            Spec::Modern(Box::new(with_crc)),
        ),
    ]
}
