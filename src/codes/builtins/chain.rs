//! Whole links, made of the other built-ins.
//!
//! The amateur satellites' framings are as gr-satellites 4.4 reads them, and were confirmed on recordings.

use super::Builtin;
use super::modern::{AR4JA_LENGTHS, AR4JA_RATES, TURBO_LENGTHS, TURBO_RATES, ccsds_name, dvb_s2_codes};
use crate::algebra::FieldSpec;
use crate::codes::spec::RandomizerPreset::{Ccsds, Dvb, Pn9};
use crate::codes::spec::*;

const CCSDS_DEPTHS: [u32; 6] = [1, 2, 3, 4, 5, 8];
const DVB_S_RATES: [&str; 5] = ["1/2", "2/3", "3/4", "5/6", "7/8"];
const AO40_MARKER: &str = "11111110000111011110010110010010000001000100110001011101011011000";
const G3RUH: &str = "x^17+x^12+1";

pub fn all(codes: &[Builtin]) -> Vec<Builtin> {
    let links = Links(codes);
    let groups = [
        links.ccsds(),
        links.packet_radio(),
        links.gomspace(),
        links.sized(),
        links.ao40(),
        links.transceivers(),
        links.dvb_s(),
        links.ccsds_modern(),
        links.dvb_s2(),
    ];
    groups.into_iter().flatten().chain([links.compact_disc(), links.storage()]).collect()
}

/// The codes that stages can name.
struct Links<'a>(&'a [Builtin]);

fn fixed(name: impl Into<String>, description: impl Into<String>, frame_bytes: u32, stages: Vec<Stage>) -> Builtin {
    Builtin::new(name, description, Spec::Chain(ChainSpec::of(frame_bytes, stages)))
}

fn varying(name: &str, description: &str, (least, most): (u32, u32), stages: Vec<Stage>) -> Builtin {
    let spec = ChainSpec { min_frame_bytes: Some(least), max_frame_bytes: Some(most), stages, ..ChainSpec::default() };
    Builtin::new(name, description, Spec::Chain(spec))
}

fn inline(spec: Spec) -> Stage {
    Stage::Code(Box::new(CodeStage { reference: None, spec, interleave: None }))
}

fn sync(hex: &str) -> Stage {
    Stage::SyncMarker(hex.into())
}

fn case(value: &str, frame_bytes: Option<u32>, stages: Vec<Stage>) -> CaseSpec {
    CaseSpec { value: value.into(), frame_bytes, stages }
}

fn zeros(count: usize, in_front: bool) -> Stage {
    Stage::Filler(FillerSpec { bits: Some("0".repeat(count)), in_front, ..FillerSpec::default() })
}

fn to_whole_bytes() -> Stage {
    Stage::Filler(FillerSpec { to_multiple_of: Some(8), ..FillerSpec::default() })
}

fn sequence(polynomial: &str, seed: Option<&str>) -> Stage {
    Stage::Randomizer(SequenceSpec::Custom { polynomial: polynomial.into(), seed: seed.map(Into::into) }.into())
}

/// Over 0x11d with the first root α, as most Reed-Solomon libraries have it.
fn common_reed_solomon(n: u32, k: u32) -> Stage {
    let field = Some(FieldSpec::with_polynomial(256, "0x11d"));
    inline(
        BlockFamily::ReedSolomon(ReedSolomonSpec { n, k: Some(k), field, first_root: Some(1), ..Default::default() })
            .into(),
    )
}

impl Links<'_> {
    fn code(&self, name: &str, interleave: Option<u32>) -> CodeStage {
        let code = self.0.iter().find(|code| code.name == name).unwrap_or_else(|| panic!("{name} is not built in"));
        CodeStage { reference: Some(format!("{name}@1")), spec: code.spec.clone(), interleave }
    }

    fn deep(&self, name: &str, depth: u32) -> Stage {
        Stage::Code(Box::new(self.code(name, (depth > 1).then_some(depth))))
    }

    fn named(&self, name: &str) -> Stage {
        self.deep(name, 1)
    }

    fn conventional(&self) -> Stage {
        self.named("ccsds-rs-255-223-conventional")
    }

    fn ccsds(&self) -> Vec<Builtin> {
        let link = |depth: u32, is_concatenated: bool| {
            let mut stages = vec![self.deep("ccsds-rs-255-223", depth), Ccsds.into(), sync("1acffc1d")];
            stages.extend(is_concatenated.then(|| self.named("ccsds-conv")));
            let (kind, title, end) = match is_concatenated {
                true => ("concatenated", "concatenated", ", the marker 1ACFFC1D and the K=7 rate 1/2 code"),
                false => ("reed-solomon", "Reed-Solomon", " and the marker 1ACFFC1D"),
            };
            let frame_bytes = 223 * depth;
            fixed(
                if depth == 1 { format!("ccsds-{kind}") } else { format!("ccsds-{kind}-depth-{depth}") },
                format!(
                    "CCSDS {title} link for frames of {frame_bytes} bytes: dual-basis RS(255,223) at interleaving depth \
                     {depth}, the 255-bit randomiser{end} (CCSDS 131.0-B)"
                ),
                frame_bytes,
                stages,
            )
        };
        CCSDS_DEPTHS.into_iter().flat_map(|depth| [link(depth, true), link(depth, false)]).collect()
    }

    fn ccsds_modern(&self) -> Vec<Builtin> {
        const TURBO_MARKERS: [&str; 4] = [
            "034776c7272895b0",
            "25d5c0ce8990f6c9461bf79c",
            "034776c7272895b0fcb88938d8d76a4f",
            "25d5c0ce8990f6c9461bf79cda2a3f31766f0936b9e40863",
        ];
        let link = |code: &str, k: usize, has_crc: bool, marker: &str| {
            let (crc, opening) =
                if has_crc { (Some(self.named("crc-16-ibm-3740")), "their CRC-16, ") } else { (None, "") };
            let frame_bytes = k as u32 / 8 - 2 * u32::from(has_crc);
            let description = format!(
                "CCSDS link for frames of {frame_bytes} bytes: {opening}{code}, the 255-bit randomiser and a marker of {} bits (CCSDS 131.0-B)",
                4 * marker.len()
            );
            let stages = crc.into_iter().chain([self.named(code), Ccsds.into(), sync(marker)]).collect();
            fixed(format!("{code}-link"), description, frame_bytes, stages)
        };
        let ar4ja = |(rate, _)| AR4JA_LENGTHS.map(|k| link(&ccsds_name("ar4ja", rate, k), k, false, TURBO_MARKERS[0]));
        let turbo = |(rate, marker)| TURBO_LENGTHS.map(|k| link(&ccsds_name("turbo", rate, k), k, true, marker));
        let turbo = TURBO_RATES.into_iter().zip(TURBO_MARKERS).flat_map(turbo);
        AR4JA_RATES
            .into_iter()
            .flat_map(ar4ja)
            .chain(turbo)
            .chain([link("ccsds-ldpc-c2", 7136, false, "1acffc1d")])
            .collect()
    }

    fn dvb_s2(&self) -> Vec<Builtin> {
        let link = |(name, frames, length, rows): (&str, String, u32, Vec<String>)| {
            let (degree, polynomial) =
                if length > 16_200 { (16, "x^16+x^5+x^3+x^2+1") } else { (14, "x^14+x^5+x^3+x+1") };
            let t = match name {
                "2-3" | "5-6" => 10,
                "8-9" | "9-10" => 8,
                _ => 12,
            };
            let (n, locator_field) =
                (360 * rows.len() as u32, Some(FieldSpec::with_polynomial(1 << degree, polynomial)));
            let bch = inline(BlockFamily::Bch(BchSpec { n, t: Some(t), locator_field, ..Default::default() }).into());
            let description = format!(
                "DVB-S2's {frames}, from a baseband frame to the bits for QPSK: the scrambler, the BCH code and the LDPC code (ETSI EN 302 307-1)"
            );
            let stages = vec![Dvb.into(), bch, self.named(&format!("dvb-s2-ldpc-{name}"))];
            fixed(format!("dvb-s2-{name}"), description, (n - degree * t) / 8, stages)
        };
        dvb_s2_codes().map(link).collect()
    }

    fn packet_radio(&self) -> Vec<Builtin> {
        // Enough flags for a receiver's descrambler and clock to settle, and to push the last one out of a byte.
        let hdlc = Stage::Hdlc(HdlcSpec { opening_flags: Some(8), closing_flags: Some(2) });
        let ax25 = vec![self.named("crc-16-ibm-sdlc"), hdlc, Stage::Nrzi];
        let g3ruh = [&ax25[..], &[Stage::Scrambler(G3RUH.into())]].concat();
        // An unnumbered frame from DP0OPS to DL0ESA.
        let addresses =
            FillerSpec { hex: Some("8898608aa6826088a0609ea0a66103f0".into()), in_front: true, ..Default::default() };
        let ops_sat = [&[self.conventional(), Ccsds.into(), Stage::Filler(addresses)], &g3ruh[..]].concat();
        vec![
            varying(
                "ax25",
                "AX.25 packet radio (version 2.2, section 3): a CRC-16, HDLC framing and NRZ-I",
                (15, 2048),
                ax25,
            ),
            varying(
                "ax25-g3ruh",
                "AX.25 packet radio behind G3RUH's scrambler, as at 9600 baud (AX.25 version 2.2; gr-satellites)",
                (15, 2048),
                g3ruh,
            ),
            varying(
                "ops-sat",
                "ESA's OPS-SAT on UHF: RS(255,223) and the CCSDS randomiser, behind a skipped AX.25 header, in ax25-g3ruh (gr-satellites)",
                (1, 223),
                ops_sat,
            ),
        ]
    }

    fn gomspace(&self) -> Vec<Builtin> {
        let golay = HeaderSpec {
            bits: 12,
            code: Some(self.code("gomspace-golay", None)),
            length_mask: Some("0xff".into()),
            ..Default::default()
        };
        let header = |spec| Stage::Header(Box::new(spec));
        let trellis = || [inline(Spec::Convolutional(ConvolutionalSpec::of(7, &[133, 171]))), to_whole_bytes()];
        // Only frames with Reed-Solomon are taken, since a header that is misread as "none" would pass anything.
        let cases = vec![
            case("0x600", None, vec![Ccsds.into()]),
            case("0x400", None, Vec::new()),
            case("0x700", None, [&[Ccsds.into()], &trellis()[..]].concat()),
            case("0x500", None, trellis().into()),
        ];
        let flagged = HeaderSpec { case_mask: Some("0x700".into()), cases, ..golay.clone() };
        let plain = HeaderSpec { bits: 8, length_offset: 1, ..Default::default() };
        vec![
            varying(
                "ax100-asm-golay",
                "GomSpace AX100 in its ASM+Golay mode: RS(255,223), the CCSDS randomiser, a Golay-coded length and a marker (gr-satellites)",
                (1, 223),
                vec![self.conventional(), Ccsds.into(), header(golay), sync("930b51de")],
            ),
            varying(
                "ax100-reed-solomon",
                "GomSpace AX100 in its Reed-Solomon mode: RS(255,223), a length byte, a marker and G3RUH's scrambler (gr-satellites)",
                (1, 222),
                vec![self.conventional(), header(plain), sync("930b51de"), Stage::Scrambler(G3RUH.into())],
            ),
            varying(
                "u482c",
                "GomSpace NanoCom U482C: RS(255,223), and a Golay-coded header that gives the length and turns on the \
                 CCSDS randomiser and a K=7 code (gr-satellites)",
                (1, 223),
                vec![self.conventional(), header(flagged), sync("c3aa6655")],
            ),
        ]
    }

    fn sized(&self) -> Vec<Builtin> {
        let sizes = |bits: u32, cases: [(&str, u32); 2]| {
            let cases = cases.map(|(value, bytes)| case(value, Some(bytes), Vec::new())).into();
            Stage::Header(Box::new(HeaderSpec { bits, cases, ..Default::default() }))
        };
        let marker = |hex: &str, errors| {
            Stage::Marker(MarkerSpec { hex: Some(hex.into()), max_errors: Some(errors), ..Default::default() })
        };
        let without_tail = ConvolutionalSpec { termination: Termination::Truncated, ..super::convolutional::ccsds() };
        let usp = vec![
            self.named("ccsds-rs-255-223"),
            Ccsds.into(),
            inline(Spec::Convolutional(without_tail)),
            sizes(64, [("0x719d83c953422dfa", 48), ("0x24c8d69c061778af", 223)]),
            marker("5072f64b2d90b1f5", 13),
        ];
        let aausat = vec![
            self.conventional(),
            Ccsds.into(),
            self.named("ccsds-conv"),
            sizes(8, [("0xa6", 31), ("0x59", 92)]),
            marker("4f5a34435542", 8),
        ];
        vec![
            varying(
                "usp",
                "SPUTNIX's Unified SPUTNIX Protocol: blocks of 48 or 223 bytes under dual-basis RS(255,223), the CCSDS \
                 randomiser and the K=7 code (gr-satellites)",
                (48, 223),
                usp,
            ),
            varying(
                "aausat-4",
                "AAUSAT-4: frames of 31 or 92 bytes under RS(255,223), the CCSDS randomiser and the K=7 code (gr-satellites)",
                (31, 92),
                aausat,
            ),
        ]
    }

    /// The marker is the first row of the interleaver, so it comes out as one bit before each column.
    fn ao40(&self) -> Vec<Builtin> {
        let stages = |depth: u32, filler: Stage, rows: u32, columns: u32, errors: u32| {
            let bits = Some(AO40_MARKER[..columns as usize].into());
            vec![
                self.deep("ccsds-rs-255-223-conventional", depth),
                Ccsds.into(),
                self.named("ccsds-conv"),
                filler,
                Stage::Interleaver(InterleaverSpec::Block { rows, columns, symbol_bits: Some(1) }),
                Stage::Marker(MarkerSpec {
                    bits,
                    spacing: Some(rows + 1),
                    max_errors: Some(errors),
                    ..Default::default()
                }),
            ]
        };
        vec![
            fixed(
                "ao40-fec",
                "Karn's AO-40 FEC, as on FUNcube: 256 bytes under two Reed-Solomon words, the CCSDS randomiser, the K=7 \
                 code and an interleaver with a spread marker (gr-satellites)",
                256,
                stages(2, zeros(3, false), 79, 65, 15),
            ),
            fixed(
                "ao40-fec-short",
                "The short form of AO-40 FEC, as on SMOG-P: 128 bytes under one Reed-Solomon word (gr-satellites)",
                128,
                stages(1, zeros(28, true), 50, 52, 11),
            ),
        ]
    }

    fn transceivers(&self) -> Vec<Builtin> {
        let (crc, length) =
            (self.named("crc-16-cms"), Stage::Header(Box::new(HeaderSpec { bits: 8, ..Default::default() })));
        vec![
            varying(
                "reaktor-hello-world",
                "Reaktor Hello World, a packet of TI's CC11xx radios: a length byte and a CRC-16 under PN9 (gr-satellites)",
                (1, 255),
                vec![length, crc.clone(), Pn9.into(), sync("352e352e")],
            ),
            fixed(
                "geoscan",
                "Geoscan's satellites: 72 bytes and a CRC-16 under PN9 (gr-satellites)",
                72,
                vec![crc.clone(), Pn9.into(), sync("930b51de")],
            ),
            fixed(
                "3cat-1",
                "3Cat-1: RS(255,223) under PN9 (gr-satellites)",
                223,
                vec![common_reed_solomon(255, 223), Pn9.into(), sync("d391d391")],
            ),
            fixed(
                "tt-64",
                "TT-64, as on PEGASUS: 46 bytes, a CRC-16 and RS(64,48) (gr-satellites)",
                46,
                vec![self.named("crc-16-arc"), common_reed_solomon(64, 48), sync("2dd4")],
            ),
            fixed(
                "lucky-7",
                "Lucky-7: 35 bytes and a CRC-16 under the whitening of Silicon Labs' radios (gr-satellites)",
                35,
                vec![crc, sequence("x^9+x^5+1", Some("0b100001111")), sync("2dd4")],
            ),
        ]
    }

    /// A frame is the eight packets over which the randomiser runs. It spares their sync bytes, and the first is inverted.
    fn dvb_s(&self) -> Vec<Builtin> {
        let link = |rate: &str| {
            let (name, part) = (rate.replace('/', "-"), |stage, skip_first, skip_last| {
                Stage::Part(Box::new(stage), PartSpec { skip_first, skip_last })
            });
            let dispersal = RandomizerSpec { skip_every: Some(188), ..SequenceSpec::Preset(Dvb).into() };
            let hex = Some("b847474747474747".into());
            let stages = vec![
                part(Stage::Randomizer(dispersal), 1, 0),
                part(sequence("x+1", None), 0, 8 * 188 - 1),
                self.named("dvb-rs-204-188"),
                Stage::Marker(MarkerSpec {
                    hex,
                    spacing: Some(8 * 204),
                    symbol_bits: Some(8),
                    in_frame: true,
                    max_errors: Some(7),
                    bits: None,
                }),
                Stage::Interleaver(InterleaverSpec::Forney { branches: 12, delay: 17, symbol_bits: None }),
                self.named(&format!("dvb-s-conv-{name}")),
            ];
            let description = format!(
                "DVB-S at rate {rate}, eight transport packets to a frame: energy dispersal, RS(204,188), the \
                 convolutional interleaver and the inner code (ETSI EN 300 421, section 4.4)"
            );
            fixed(format!("dvb-s-{name}"), description, 8 * 188, stages)
        };
        DVB_S_RATES.map(link).into()
    }

    fn compact_disc(&self) -> Builtin {
        /// For each byte of audio, its place among C2's 24 message bytes.
        const PLACES: [u32; 24] =
            [0, 1, 6, 7, 12, 13, 18, 19, 2, 3, 8, 9, 14, 15, 20, 21, 4, 5, 10, 11, 16, 17, 22, 23];
        let order = (0..24).flat_map(|place| (0..24).find(|&byte| PLACES[byte as usize] == place)).collect();
        let delays = |count: u32, delay: fn(u32) -> u32| {
            Stage::Interleaver(InterleaverSpec::Delays { delays: (0..count).map(delay).collect(), symbol_bits: None })
        };
        let with = |name: &str, change: fn(&mut BlockSpec)| {
            let mut spec = self.code(name, None).spec;
            if let Spec::Block(block) = &mut spec {
                change(block);
            }
            inline(spec)
        };
        let stages = vec![
            Stage::Interleaver(InterleaverSpec::Permutation { order, symbol_bits: None }),
            Stage::Continuous,
            delays(24, |byte| if byte < 12 { 2 } else { 0 }),
            with("cd-rs-28-24", |c2| c2.parity_at = Some(12)),
            delays(28, |byte| 4 * byte),
            // Both codes' parity is inverted, so that silence is not a run of zeros.
            with("cd-rs-32-28", |c1| c1.mask = Some(format!("0xffffffff{}ffffffff", "00".repeat(12)))),
            delays(32, |byte| 1 - byte % 2),
        ];
        let description = "The compact disc's cross-interleaved Reed-Solomon code, from 24 bytes of audio to frames of 32, \
                           before eight-to-fourteen modulation (IEC 60908; ECMA-130, annex C)";
        fixed("cd-circ", description, 24, stages)
    }

    /// 288 words repair 4608 bytes in a row. The CRC starts from ones, so a frame of zeros or of ones fails it.
    fn storage(&self) -> Builtin {
        fixed(
            "storage",
            "For files at rest: a CRC-32C inside 288 interleaved RS(255,223) words, which repair a lost 4 KiB sector in \
             each frame and report a larger hole",
            223 * 288 - 4,
            vec![self.named("crc-32-iscsi"), self.deep("ccsds-rs-255-223-conventional", 288)],
        )
    }
}
