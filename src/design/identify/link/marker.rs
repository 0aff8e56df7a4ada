//! Looks for a known marker, or for HDLC's flags, far more cheaply than a link can be built.

use crate::bits::Bits;
use crate::budget::Budget;
use crate::codes::spec::{MarkerSpec, Stage, number};
use crate::codes::trust::error_pattern_bits;
use crate::error::Result;

/// More are no help, and a periodic signal could give one at every place.
const MOST_SIGHTINGS: usize = 4096;

#[derive(Clone, PartialEq)]
pub struct Marker {
    pub bits: Bits,
    /// From one of its bits to the next.
    pub spacing: usize,
    max_errors: Option<usize>,
}

#[derive(Clone, Copy)]
pub struct Sighting {
    pub at: usize,
    pub inverted: bool,
    /// Against noise, after the choice of a place and a polarity.
    pub evidence: f64,
}

impl Marker {
    /// None for other stages, and for a marker that is spread in pieces of several bits.
    pub fn of(stage: &Stage) -> Option<Self> {
        let spec = match stage {
            Stage::SyncMarker(hex) => &MarkerSpec { hex: Some(hex.clone()), ..MarkerSpec::default() },
            Stage::Marker(spec) if spec.symbol_bits.is_none_or(|bits| bits == 1) => spec,
            _ => return None,
        };
        let (prefix, digits, width) =
            spec.hex.as_ref().map(|hex| ("0x", hex, 4)).or(spec.bits.as_ref().map(|bits| ("0b", bits, 1)))?;
        let digits = digits.trim_start_matches(prefix);
        Some(Self {
            bits: number(&format!("{prefix}{digits}"), width * digits.len()).ok()?,
            spacing: spec.spacing.unwrap_or(1) as usize,
            max_errors: spec.max_errors.map(|errors| errors as usize),
        })
    }

    /// The places where it stands with as few wrong bits as a decoder asks for, or as noise seldom gives.
    pub fn sightings(&self, stream: &Bits, budget: &Budget) -> Result<Vec<Sighting>> {
        let (len, places) = (self.bits.len(), (2.0 * stream.len() as f64).log2());
        let evidence: Vec<f64> =
            (0..len / 2).map(|errors| len as f64 - error_pattern_bits(len, errors, 2) - places).collect();
        let rare = evidence.iter().rposition(|&bits| bits >= 4.0).unwrap_or(0);
        let most_errors = rare.max(self.max_errors.unwrap_or(len / 8).min(len / 4));
        // Only its head is compared everywhere, with room for an unlucky share of the errors.
        let head = len.min(64);
        let (opening, mask) = (self.bits.as_slice().word(0, head), u64::MAX >> (64 - head));
        let head_errors = if head == len { most_errors } else { most_errors * head / len + 2 };
        let mut found = Vec::new();
        for phase in 0..self.spacing {
            let mut window = 0_u64;
            for (count, at) in
                (phase..stream.len().saturating_sub((len - head) * self.spacing)).step_by(self.spacing).enumerate()
            {
                budget.pace(at, 1)?;
                window = window << 1 | u64::from(stream.get(at));
                let differing = ((window ^ opening) & mask).count_ones() as usize;
                if count + 1 < head || differing.min(head - differing) > head_errors {
                    continue;
                }
                let (at, inverted) = (at - (head - 1) * self.spacing, 2 * differing > head);
                let errors = (0..len)
                    .filter(|&bit| stream.get(at + bit * self.spacing) ^ inverted != self.bits.get(bit))
                    .count();
                if errors <= most_errors && found.len() < MOST_SIGHTINGS {
                    found.push(Sighting { at, inverted, evidence: evidence[errors] });
                }
            }
        }
        Ok(found)
    }
}

/// The evidence of the best of some sightings, if there are any.
pub fn best_evidence(sightings: &[Sighting]) -> Option<f64> {
    sightings.iter().map(|sighting| sighting.evidence).reduce(f64::max)
}

/// What HDLC's framing adds to the evidence of a first frame: the frame's own flags, and any run of them.
pub fn flag_evidence(stream: &Bits) -> f64 {
    /// Noise gives something that could be a frame, with its two flags and whole bytes, once in 2 to this power bits.
    const FRAME_BITS: f64 = 13.0;
    /// A tone or a constant byte can pass for a run of flags, so a long one proves no more than this.
    const MOST_FLAGS: usize = 4;
    let (mut window, mut runs, mut longest) = (0_u8, [0; 8], 0);
    for (at, bit) in stream.as_slice().iter().enumerate() {
        window = window << 1 | u8::from(bit);
        runs[at % 8] = if window == 0x7e || window == !0x7e { runs[at % 8] + 1 } else { 0 };
        longest = runs[at % 8].max(longest);
    }
    let places = (stream.len() as f64).log2();
    (FRAME_BITS - places).min(0.0) + (8.0 * longest.min(MOST_FLAGS) as f64 - places).max(0.0)
}
