//! Makes the stages of a link, reads them from a built-in one, and puts them in words.

use crate::bits::Bits;
use crate::codes::builtins::{self, Builtin};
use crate::codes::spec::{ChainSpec, CodeStage, SequenceSpec, Spec, Stage};

pub fn code(name: Option<&str>, spec: Spec, interleave: Option<u32>) -> Stage {
    Stage::Code(Box::new(CodeStage { reference: name.map(|name| format!("{name}@1")), spec, interleave }))
}

pub fn built_in_code(name: &str) -> Option<Stage> {
    builtins::find_reserved(name).map(|builtin| code(Some(name), builtin.spec.clone(), None))
}

/// For whole hex digits. With `0x`, a marker of 0s and 1s is not taken for bits.
pub fn marker(bits: &Bits) -> Stage {
    Stage::SyncMarker(bits.as_slice().fields(4).fold("0x".into(), |hex, digit| format!("{hex}{digit:x}")))
}

/// A built-in link, cut at its framing.
pub struct Link {
    pub name: &'static str,
    pub spec: &'static ChainSpec,
    pub body: &'static [Stage],
    pub framing: Option<&'static Stage>,
    pub running: &'static [Stage],
}

impl Link {
    pub fn is_iterative(&self) -> bool {
        self.body.iter().any(|stage| matches!(stage, Stage::Code(code) if matches!(code.spec, Spec::Modern(_))))
    }
}

pub fn links() -> impl Iterator<Item = Link> {
    let link = |builtin: &'static Builtin| {
        let Spec::Chain(spec) = &builtin.spec else { return None };
        let (body, rest) = spec.stages.split_at(framing_at(spec));
        Some(Link {
            name: &builtin.name,
            spec,
            body,
            framing: rest.first(),
            running: rest.get(1..).unwrap_or_default(),
        })
    };
    builtins::all().iter().filter_map(link)
}

/// The number of stages, if there is no framing.
pub fn framing_at(spec: &ChainSpec) -> usize {
    let is_framing = |stage: &Stage| is_searched(stage) || *stage == Stage::Continuous;
    spec.stages.iter().position(is_framing).unwrap_or(spec.stages.len())
}

/// Whether it is framing that a receiver can find anywhere in a capture.
pub fn is_searched(stage: &Stage) -> bool {
    matches!(stage, Stage::SyncMarker(_) | Stage::Marker(_) | Stage::Hdlc(_))
}

pub fn is_trellis(stage: &Stage) -> bool {
    matches!(stage, Stage::Code(code) if matches!(code.spec, Spec::Convolutional(_)))
}

/// Such as "frames of 114 bytes under crc-16-cms, the randomiser Pn9, the marker 0x2dd4".
pub fn describe(spec: &ChainSpec) -> String {
    let stages: Vec<String> = spec.stages.iter().map(describe_stage).collect();
    let size = if spec.frame_bytes == 0 { "varying length".into() } else { format!("{} bytes", spec.frame_bytes) };
    format!("frames of {size} under {}", stages.join(", "))
}

pub fn describe_stage(stage: &Stage) -> String {
    match stage {
        Stage::Code(code) => {
            let name = code.reference.as_deref().map(|name| name.trim_end_matches("@1").to_string());
            let title = name.unwrap_or_else(|| match &code.spec {
                Spec::Crc(crc) => format!("a CRC of {} bits", crc.width),
                spec => format!("a {} code", spec.family()),
            });
            code.interleave.map_or(title.clone(), |depth| format!("{title} at depth {depth}"))
        }
        Stage::Randomizer(spec) => match &spec.sequence {
            SequenceSpec::Preset(preset) => format!("the {} randomiser", format!("{preset:?}").to_uppercase()),
            SequenceSpec::Custom { polynomial, .. } => format!("the randomiser {polynomial}"),
        },
        Stage::SyncMarker(hex) => format!("the marker {}", hex.trim_start_matches("0x")),
        Stage::Scrambler(polynomial) => format!("the scrambler {polynomial}"),
        Stage::Header(_) => "a header".into(),
        Stage::Hdlc(_) => "HDLC".into(),
        Stage::Differential => "NRZ-M".into(),
        Stage::Nrzi => "NRZ-I".into(),
        _ => "another stage".into(),
    }
}
