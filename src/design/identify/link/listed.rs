//! Tries the built-in links. Some are slow to build, so each is first held against the capture by its spec alone.

use std::collections::HashMap;

use super::marker::{Marker, best_evidence, flag_evidence};
use super::stages::{Link, is_searched, links};
use super::trial::{Reception, receive};
use super::view::Capture;
use crate::codes::spec::Stage;

use crate::error::Result;

/// Those with a marker or flags, the best first.
pub fn framed(capture: &Capture<'_>) -> Result<Vec<Reception>> {
    let (mut found, mut seen) = (Vec::new(), HashMap::new());
    let mut links: Vec<Link> = links().filter(|link| shortest_frame(link) <= capture.samples().len()).collect();
    links.sort_by_key(shortest_frame);
    for link in links {
        let Some(framing) = link.framing.filter(|stage| is_searched(stage)) else { continue };
        let evidence = match seen.get(&(framing, link.running)) {
            Some(&evidence) => evidence,
            None => framing_evidence(framing, link.running, capture)?,
        };
        seen.insert((framing, link.running), evidence);
        if let Some(evidence) = evidence {
            let reception = try_link(&link, evidence, capture)?;
            // The links that share its marker differ in length or rate, and are slow to fail.
            if reception.is_some() && link.is_iterative() {
                seen.insert((framing, link.running), None);
            }
            found.extend(reception);
        }
    }
    found.sort_by(|a, b| b.evidence.total_cmp(&a.evidence));
    Ok(found)
}

/// One whose frames lie end to end from the first sample.
pub fn unframed(capture: &Capture<'_>) -> Result<Option<Reception>> {
    for link in links().filter(|link| !link.framing.is_some_and(is_searched) && shortest_frame(link) < capture.longest)
    {
        if let Some(reception) = try_link(&link, 0.0, capture)? {
            return Ok(Some(reception));
        }
    }
    Ok(None)
}

/// In bits, before any coding.
fn shortest_frame(link: &Link) -> usize {
    8 * link.spec.min_frame_bytes.unwrap_or(link.spec.frame_bytes) as usize
}

/// None if the capture does not hold the framing.
fn framing_evidence(framing: &Stage, running: &[Stage], capture: &Capture<'_>) -> Result<Option<f64>> {
    let Some(view) = capture.view(running)? else { return Ok(None) };
    Ok(match Marker::of(framing) {
        Some(marker) => best_evidence(&marker.sightings(&view.bits, capture.budget)?),
        None if matches!(framing, Stage::Hdlc(_)) => Some(flag_evidence(&view.bits)),
        None => Some(0.0),
    })
}

fn try_link(link: &Link, framing_evidence: f64, capture: &Capture<'_>) -> Result<Option<Reception>> {
    let mut reception = receive(link.spec.clone(), framing_evidence - (links().count() as f64).log2(), capture)?;
    reception.iter_mut().for_each(|reception| reception.name = Some(link.name.into()));
    Ok(reception)
}
