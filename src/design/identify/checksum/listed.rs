//! Tries the catalogue's CRCs and the plain XORs, wherever a frame may hold them.

use super::crc::{Layout, Match, xor_title};
use super::placement::{Frame, Placement, probes};
use super::table::{Table, catalogue};
use crate::budget::Budget;
use crate::codes::crc::CrcModel;
use crate::codes::crc::catalogue::{CATALOGUE, CatalogueEntry};
use crate::design::identify::lead::LEAST_EVIDENCE;
use crate::design::identify::sample::Sample;
use crate::error::Result;

/// For a CRC that ends every sample, so that a single frame with one of 16 bits gets an answer.
const LEAST_PLAIN_EVIDENCE: f64 = 10.0;
const LONGEST_BITS: usize = 1 << 20;

pub fn matches(samples: &[&Sample], budget: &Budget) -> Result<Vec<Match>> {
    let samples: Vec<_> = samples.iter().copied().filter(|sample| sample.bits.len() <= LONGEST_BITS).collect();
    let xors = [8, 16, 32].map(|width| Table::new(CrcModel::plain(width, 1)));
    let mut tables: Vec<_> =
        catalogue().map(|(entry, table)| (Some(entry), table)).chain(xors.iter().map(|xor| (None, xor))).collect();
    tables.sort_by_key(|(_, table)| table.model.width);
    let (probes, mut found) = (probes(&samples), Vec::new());
    for placement in Placement::all(&probes) {
        for rivals in tables.chunk_by(|a, b| a.1.model.width == b.1.model.width) {
            let width = rivals[0].1.model.width as usize;
            if !placement.is_plain() && !width.is_multiple_of(8) {
                continue;
            }
            let frames: Vec<_> = probes.iter().filter_map(|sample| placement.cut(sample, width, 0)).collect();
            for &(entry, table) in rivals {
                budget.check()?;
                if placement.is_plain() || frames.iter().any(|frame| fits_either_way(table, frame)) {
                    found.extend(
                        Layout::variants(table.model, placement)
                            .filter_map(|layout| judge(entry, table, layout, &samples)),
                    );
                }
            }
        }
    }
    Ok(found)
}

fn fits_either_way(table: &Table, frame: &Frame<'_>) -> bool {
    let (checksum, sent) = (table.checksum(&frame.message), table.model.read_checksum(frame.check()));
    checksum == sent || checksum == sent.swap_bytes() >> (u128::BITS - table.model.width)
}

fn judge(entry: Option<&CatalogueEntry>, table: &Table, layout: Layout, samples: &[&Sample]) -> Option<Match> {
    let (model, fit) = (layout.model, layout.fit(table, samples));
    // Mixed traffic may hold a few frames with a CRC at their end, but there are too many other places for that.
    let least = if layout.placement.is_plain() { 1 } else { samples.len().div_ceil(2) };
    if fit.tally.fitting < least {
        return None;
    }
    let is_plainest = entry.is_some()
        && layout.placement.is_plain()
        && fit.tally.fitting == samples.len()
        && samples.iter().all(|sample| sample.soft.is_empty());
    let rivals = CATALOGUE.iter().filter(|other| other.model.width == model.width).count();
    // Few protocols that deal in bytes have a checksum that is not whole bytes.
    let rarity = if model.width % 8 == 0 { f64::from(model.swap_bytes) } else { 6.0 };
    let title = entry.map(CatalogueEntry::title).or_else(|| xor_title(&model))?;
    let name = entry.filter(|_| !model.swap_bytes).map(CatalogueEntry::name);
    let swapped = if model.swap_bytes { ", but with its bytes in the opposite order" } else { "" };
    let found = fit.into_match(name, &title, swapped, (rivals as f64).log2() + rarity);
    (found.lead.finding.evidence >= if is_plainest { LEAST_PLAIN_EVIDENCE } else { LEAST_EVIDENCE }).then_some(found)
}
