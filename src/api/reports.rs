//! Options, properties and reports, between their messages and their core types.
//!
//! Positions and counts of a unary call fit 32 bits, because no body may reach 512 MiB.

use std::ops::Range;

use super::pb;
use super::pb::decode_request::{Decoder, SampleFormat as Format};
use crate::codes::Code;
use crate::codes::codec::{Algorithm, Properties};
use crate::codes::report::{Alignment, BlockReport, Explanation, Powers, Recovered, SearchReport, Status};
use crate::codes::samples::SampleFormat;
use crate::codes::warning::Warning;

/// Converts both ways between two enums whose variants have the same names.
macro_rules! same_variants {
    ($a:ty, $b:ty, $($variant:ident),+) => {
        impl From<$a> for $b {
            fn from(value: $a) -> Self {
                match value {
                    $(<$a>::$variant => Self::$variant,)+
                }
            }
        }

        impl From<$b> for $a {
            fn from(value: $b) -> Self {
                match value {
                    $(<$b>::$variant => Self::$variant,)+
                }
            }
        }
    };
}

same_variants!(Format, SampleFormat, PackedBits, UnpackedBits, U8, I8, I16, F32, F64, I16Be, F32Be, F64Be);
same_variants!(
    Decoder,
    Algorithm,
    Auto,
    SyndromeTable,
    Peterson,
    BerlekampMassey,
    Chase,
    ErrorTrapping,
    Viterbi,
    Stack,
    Fano,
    MajorityLogic,
    Hadamard,
    MinSum,
    SumProduct,
    MaxLogMap,
    LogMap,
    SuccessiveCancellation,
    Osd
);

impl Status {
    /// The value of a `Status` field.
    pub fn number(self) -> i32 {
        i32::from(match self {
            Self::Clean => pb::decode_response::Status::Clean,
            Self::Corrected => pb::decode_response::Status::Corrected,
            Self::Failed => pb::decode_response::Status::Failed,
            Self::Erased => pb::decode_response::Status::Erased,
        })
    }
}

impl From<&Code> for pb::Properties {
    fn from(code: &Code) -> Self {
        let decoders = code.algorithms().into_iter().map(|algorithm| algorithm.as_str().into()).collect();
        Self { decoders, ..code.properties().into() }
    }
}

impl From<&Properties> for pb::Properties {
    fn from(properties: &Properties) -> Self {
        let common = Self {
            n: properties.n,
            k: properties.k,
            alphabet: properties.alphabet.try_into().ok(),
            rate: properties.rate,
            generator: properties.generator.clone(),
            t: properties.t,
            designed_distance: properties.designed_distance,
            min_distance: properties.min_distance,
            burst_length: properties.burst_length,
            warnings: [&properties.ambiguities[..], &properties.warnings].concat(),
            ..Self::default()
        };
        let Some(trellis) = properties.convolutional.clone() else { return common };
        Self {
            free_distance: trellis.free_distance,
            catastrophic: trellis.catastrophic,
            constraint_length: Some(trellis.constraint_length),
            memory: Some(trellis.memory),
            total_memory: Some(trellis.total_memory),
            output_constraint_length: Some(trellis.output_constraint_length),
            generators_newest_first: trellis.generators_newest_first,
            generators_newest_last: trellis.generators_newest_last,
            traceback_depth: Some(trellis.traceback_depth),
            ..common
        }
    }
}

fn narrowed(positions: &[u64]) -> Vec<u32> {
    positions.iter().map(|&position| position as u32).collect()
}

impl From<BlockReport> for pb::decode_response::Block {
    fn from(block: BlockReport) -> Self {
        Self {
            index: block.index as u32,
            status: block.status.number(),
            positions: narrowed(&block.positions),
            recovery: block.recovered.map(Into::into),
        }
    }
}

impl From<Recovered> for pb::Recovery {
    fn from(Recovered { method, chance_wrong }: Recovered) -> Self {
        Self { method: pb::recovery::Method::from_str_name(method.as_str()).unwrap_or_default().into(), chance_wrong }
    }
}

impl From<&Warning> for pb::Warning {
    fn from(warning: &Warning) -> Self {
        let reason = pb::warning::Reason::from_str_name(warning.reason().as_str()).unwrap_or_default();
        Self { reason: reason.into(), detail: warning.detail().into() }
    }
}

impl From<Range<u64>> for pb::ByteRange {
    fn from(bytes: Range<u64>) -> Self {
        Self { offset: bytes.start, length: bytes.end - bytes.start }
    }
}

impl From<Alignment> for pb::Alignment {
    fn from(Alignment { offset, inverted, swapped, conjugated }: Alignment) -> Self {
        Self { offset, inverted, swapped, conjugated }
    }
}

impl From<SearchReport> for pb::SequentialSearch {
    fn from(SearchReport { algorithm, steps, metric, depth, length }: SearchReport) -> Self {
        Self { decoder: Decoder::from(algorithm).into(), steps, metric, depth, length }
    }
}

impl From<Explanation> for pb::Explanation {
    fn from(explanation: Explanation) -> Self {
        let trellis = explanation.trellis.into_iter();
        let Powers { syndromes, roots, magnitudes } = explanation.powers.unwrap_or_default();
        Self {
            block: explanation.block as u32,
            decoder: Decoder::from(explanation.algorithm).into(),
            syndromes: explanation.syndromes,
            locator: explanation.locator,
            roots: explanation.roots,
            positions: narrowed(&explanation.positions),
            magnitudes: explanation.magnitudes,
            steps: explanation.steps,
            trellis: trellis
                .map(|step| pb::explanation::TrellisStep { metrics: step.metrics, survivors: step.survivors })
                .collect(),
            path: explanation.path,
            unsatisfied_checks: explanation.unsatisfied_checks,
            diagram: None,
            syndromes_in_powers: syndromes,
            roots_in_powers: roots,
            magnitudes_in_powers: magnitudes,
        }
    }
}
