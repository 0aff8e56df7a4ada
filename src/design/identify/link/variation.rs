//! Links that are not built in, but are made of the usual parts.

use super::body::{Anchor, Body, Solver};
use super::marker::{Marker, Sighting, best_evidence, flag_evidence};
use super::repetition::{Repeat, repeats};
use super::stages::{self, Link, describe_stage, links};
use super::trial::{Reception, receive};
use super::view::{Capture, View};
use crate::bits::Bits;
use crate::codes::spec::RandomizerPreset::{Ccsds, Ccsds131071};
use crate::codes::spec::{ChainSpec, HdlcSpec, Stage};
use crate::design::identify::lead::best_of;
use crate::error::Result;

/// In bits: the choice of a view, a marker, a code, a length and a randomiser.
const KNOWN_MARKER_COST: f64 = 24.0;
/// The same, with the marker's end and the polarity to choose too.
const REPEATED_MARKER_COST: f64 = 30.0;
/// The choice of a view, and of a CRC or a built-in link's header.
const BORROWED_BODY_COST: f64 = 8.0;
/// A sighting with less evidence is too likely to be chance.
const LEAST_SIGHTING: f64 = 3.0;
/// One with this much is worth slow decoders, and a word to the caller.
const SURE_SIGHTING: f64 = 10.0;
const LONGEST_MARKER: usize = 64;
const SHORTEST_MARKER: usize = 16;

/// With the marker of some built-in link. `clue` hears of a marker that leads to no frame.
pub fn behind_known_markers(
    capture: &Capture<'_>,
    trellis: Option<&Stage>,
    clue: &mut Option<String>,
) -> Result<Option<Reception>> {
    let mut markers: Vec<Marker> = Vec::new();
    for marker in links().filter_map(|link| Marker::of(link.framing?)) {
        let is_plain = marker.spacing == 1 && marker.bits.len().is_multiple_of(4);
        markers.extend((is_plain && markers.iter().all(|other| other.bits != marker.bits)).then_some(marker));
    }
    let mut found = Vec::new();
    for view in capture.usual_views(trellis)? {
        for marker in &markers {
            let mut sightings = marker.sightings(&view.bits, capture.budget)?;
            sightings.retain(|sighting| sighting.evidence >= LEAST_SIGHTING);
            let Some(evidence) = best_evidence(&sightings) else { continue };
            let anchor =
                Anchor { stream: &view.bits, sightings: &sightings, starts: vec![marker.bits.len()], is_known: true };
            let frames = Frames { marker: marker.bits.clone(), running: running(&view, &sightings, false), capture };
            if let Some(body) = Solver::new(capture.budget)?.solve(&anchor)? {
                found.extend(frames.of_one_length(body, evidence - KNOWN_MARKER_COST)?);
            }
            found.extend(frames.with_header(evidence - BORROWED_BODY_COST)?);
            if found.is_empty() && evidence >= SURE_SIGHTING {
                found.extend(frames.with_iterative_code(evidence - BORROWED_BODY_COST)?);
            }
            if clue.is_none() && evidence >= SURE_SIGHTING {
                *clue = Some(frames.clue(&anchor));
            }
        }
    }
    Ok(best_of(found, |reception| reception.evidence))
}

/// With a marker that is found by its repetition.
pub fn behind_repeated_markers(
    capture: &Capture<'_>,
    trellis: Option<&Stage>,
    clue: &mut Option<String>,
) -> Result<Option<Reception>> {
    for view in capture.usual_views(trellis)? {
        for (rank, repeat) in repeats(&view.bits, capture.budget)?.into_iter().enumerate() {
            // A marker may open as its preamble would go on, and after it a header may be constant.
            let starts = (repeat.preamble + 8..=repeat.bits.len().min(repeat.preamble + LONGEST_MARKER + 8))
                .filter(|&start| start >= SHORTEST_MARKER);
            let anchor =
                Anchor { stream: &view.bits, sightings: &repeat.sightings, starts: starts.collect(), is_known: false };
            let frames = |start: usize, inverted: bool| Frames {
                marker: marker_before(&repeat, start, inverted),
                running: running(&view, &repeat.sightings, inverted),
                capture,
            };
            let mut found = Vec::new();
            if let Some(body) = Solver::new(capture.budget)?.solve(&anchor)? {
                found.extend(frames(body.start, body.inverted).of_one_length(body, -REPEATED_MARKER_COST)?);
            }
            // Where a length follows the marker, the places agree no further than its first byte.
            let is_packet = found.is_empty() && rank < 2 && repeat.opens_a_packet();
            for &start in anchor.starts.iter().filter(|&&start| is_packet && start + 10 >= repeat.bits.len()) {
                for inverted in [false, true] {
                    found.extend(frames(start, inverted).with_header(-REPEATED_MARKER_COST)?);
                }
            }
            if let Some(found) = best_of(found, |reception| reception.evidence) {
                return Ok(Some(found));
            }
            let is_steady = rank == 0
                && view.running.is_empty()
                && repeat.sightings.len() >= 4
                && repeat.bits.len() < capture.longest / 8;
            if let Some(&start) =
                anchor.starts.iter().rfind(|&&start| start <= repeat.preamble + 32).filter(|_| is_steady)
            {
                clue.get_or_insert_with(|| frames(start, false).clue(&anchor));
            }
        }
    }
    Ok(None)
}

/// HDLC under another line code or CRC than AX.25's.
pub fn between_flags(capture: &Capture<'_>, trellis: Option<&Stage>) -> Result<Option<Reception>> {
    let mut found = Vec::new();
    for view in capture.usual_views(trellis)? {
        let evidence = flag_evidence(&view.bits);
        let mut runnings = vec![view.running.clone()];
        if let [Stage::Differential, rest @ ..] = &view.running[..] {
            runnings.push([&[Stage::Nrzi], rest].concat());
        }
        for running in runnings.iter().filter(|_| evidence > 0.0) {
            for crc in ["crc-16-ibm-sdlc", "crc-32-iso-hdlc"].into_iter().filter_map(stages::built_in_code) {
                let stages = [&[crc, Stage::Hdlc(HdlcSpec::default())], &running[..]].concat();
                let spec =
                    ChainSpec { min_frame_bytes: Some(4), max_frame_bytes: Some(2048), stages, ..ChainSpec::default() };
                found.extend(receive(spec, evidence - BORROWED_BODY_COST, capture)?);
            }
        }
    }
    Ok(best_of(found, |reception| reception.evidence))
}

/// The whole bytes before a body that are no preamble.
fn marker_before(repeat: &Repeat, start: usize, inverted: bool) -> Bits {
    let len = (start - repeat.preamble).next_multiple_of(8).clamp(SHORTEST_MARKER, LONGEST_MARKER).min(start / 8 * 8);
    let mut marker = repeat.bits.slice(start - len..start).to_bits();
    if inverted {
        marker.invert();
    }
    marker
}

/// NRZ-M and NRZ-I differ only in the polarity that they give, whatever the channel's is.
fn running(view: &View, sightings: &[Sighting], inverted: bool) -> Vec<Stage> {
    let mut running = view.running.clone();
    if 2 * sightings.iter().filter(|sighting| sighting.inverted != inverted).count() > sightings.len() {
        match running.first_mut() {
            Some(stage @ Stage::Differential) => *stage = Stage::Nrzi,
            Some(stage @ Stage::Nrzi) => *stage = Stage::Differential,
            _ => {}
        }
    }
    running
}

/// All of a link but its body.
struct Frames<'a> {
    marker: Bits,
    running: Vec<Stage>,
    capture: &'a Capture<'a>,
}

impl Frames<'_> {
    fn receive(&self, mut body: ChainSpec, other_evidence: f64) -> Result<Option<Reception>> {
        body.stages.push(stages::marker(&self.marker));
        body.stages.extend_from_slice(&self.running);
        receive(body, other_evidence, self.capture)
    }

    fn of_one_length(&self, body: Body, other_evidence: f64) -> Result<Option<Reception>> {
        let mut reception = self.receive(body.spec, other_evidence)?;
        if let (Some(reception), Some(doubt)) = (&mut reception, body.doubt) {
            reception.remark =
                format!("; the frames also decode {doubt}, to other data, so check that they make sense");
        }
        Ok(reception)
    }

    /// With the body of a built-in link whose frames tell their own length.
    fn with_header(&self, other_evidence: f64) -> Result<Option<Reception>> {
        let mut found = Vec::new();
        for link in links().filter(|link| link.body.iter().any(|stage| matches!(stage, Stage::Header(_)))) {
            found.extend(self.receive(ChainSpec { stages: link.body.into(), ..link.spec.clone() }, other_evidence)?);
        }
        Ok(best_of(found, |reception| reception.evidence))
    }

    /// With the LDPC or turbo code of a built-in link that has this marker, under either of CCSDS's randomisers or none.
    fn with_iterative_code(&self, other_evidence: f64) -> Result<Option<Reception>> {
        let has_marker =
            |link: &Link| link.framing.and_then(Marker::of).is_some_and(|marker| marker.bits == self.marker);
        for link in links().filter(|link| link.is_iterative() && has_marker(link)) {
            // The built-in link itself has failed already.
            for randomiser in [Some(Ccsds), None, Some(Ccsds131071)].into_iter().skip(self.running.is_empty().into()) {
                let codes = link.body.iter().filter(|stage| !matches!(stage, Stage::Randomizer(_))).cloned();
                let body = ChainSpec::of(link.spec.frame_bytes, codes.chain(randomiser.map(Stage::from)).collect());
                if let Some(reception) = self.receive(body, other_evidence)? {
                    return Ok(Some(reception));
                }
            }
        }
        Ok(None)
    }

    fn clue(&self, anchor: &Anchor<'_>) -> String {
        let under: Vec<String> = self.running.iter().map(describe_stage).collect();
        let under = if under.is_empty() { String::new() } else { format!(" under {}", under.join(" and ")) };
        let times = anchor
            .spacing()
            .map_or("once".into(), |bits| format!("{} times, most often {bits} bits apart", anchor.sightings.len()));
        let marker = describe_stage(&stages::marker(&self.marker));
        format!(
            "{marker} shows {times}{under}, but nothing that was tried decodes behind it; cut the frames out \
             and give each as a sample"
        )
    }
}
