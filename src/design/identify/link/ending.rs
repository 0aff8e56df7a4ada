//! Finds where some bytes end in a check, and under which code, in one pass for all lengths.
//!
//! Horner's rule gives a Reed-Solomon word's syndromes after each byte. Where the word ends they come of its few errors
//! alone, and so obey a short recurrence. A CRC's register likewise meets the next bytes where its message ends. Both
//! hold for the difference of two frames too, which is free of the marker, the randomiser and the polarity.

use std::collections::BTreeMap;

use super::stages;
use crate::algebra::{Field, FieldSpec};
use crate::budget::Budget;
use crate::codes::block::dual_basis;
use crate::codes::builtins;
use crate::codes::crc::CrcModel;
use crate::codes::spec::{BlockFamily, ReedSolomonSpec, Spec, Stage};
use crate::design::identify::checksum::table::catalogue;
use crate::error::Result;

pub const DEEPEST: usize = 8;
/// A probe may open with some bytes of the marker.
pub const LONGEST_PROBED_WORD: usize = 255 + 9;
const SYNDROMES: usize = 15;
/// This leaves three syndromes to confirm the recurrence.
const MOST_ERRORS: usize = 6;
/// A wrong last byte, or a zero after it, makes the next length look as good.
const MOST_TIES: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outer {
    ReedSolomon { family: usize, depth: usize },
    Crc { entry: usize, swap_bytes: bool },
}

/// Reed-Solomon codes that have these roots in common.
struct Family {
    field: Field,
    dual_basis: bool,
    /// For each root, its product with every element.
    products: Vec<[u8; 256]>,
    codes: Vec<(Option<&'static str>, Spec)>,
}

pub struct Scanner {
    families: Vec<Family>,
}

impl Family {
    fn new(
        field: &FieldSpec,
        dual_basis: bool,
        (first, step): (u64, u64),
        codes: Vec<(Option<&'static str>, Spec)>,
    ) -> Result<Self> {
        let field = Field::new(field)?;
        let times = |root: u32| std::array::from_fn(|element| field.mul(element as u32, root) as u8);
        let products = (first..).take(SYNDROMES).map(|index| times(field.exp(step * index))).collect();
        Ok(Self { field, dual_basis, products, codes })
    }

    /// The lengths at which the symbols are nearest to a word, if they are ever near.
    fn word_lengths(&self, symbols: impl Iterator<Item = u8>) -> Vec<usize> {
        let (mut syndromes, mut weight) = ([0; SYNDROMES], 0);
        let (mut fewest, mut lengths) = (MOST_ERRORS, Vec::new());
        for (index, symbol) in symbols.take(LONGEST_PROBED_WORD).enumerate() {
            let symbol =
                if self.dual_basis { dual_basis::tables().to_conventional[usize::from(symbol)] } else { symbol };
            for (syndrome, products) in syndromes.iter_mut().zip(&self.products) {
                *syndrome = products[usize::from(*syndrome)] ^ symbol;
            }
            // With fewer symbols other than 0, the word that it is near is all zeros.
            weight += usize::from(symbol != 0);
            let Some(errors) = (weight > SYNDROMES).then(|| self.complexity(&syndromes, fewest)).flatten() else {
                continue;
            };
            if errors < fewest {
                (fewest, lengths) = (errors, Vec::new());
            }
            lengths.extend((lengths.len() < MOST_TIES).then_some(index + 1));
        }
        lengths
    }

    /// The length of the shortest recurrence, by Berlekamp and Massey, unless it is past `most`.
    fn complexity(&self, syndromes: &[u8; SYNDROMES], most: usize) -> Option<usize> {
        let (field, mut locator) = (&self.field, [0; MOST_ERRORS + 1]);
        locator[0] = 1;
        let (mut last, mut last_miss, mut shift, mut length) = (locator, 1, 1, 0);
        for step in 0..SYNDROMES {
            let miss = (0..=length).fold(0, |sum, at| sum ^ field.mul(locator[at], syndromes[step - at].into()));
            if miss != 0 {
                let (before, factor, longer) = (locator, field.div(miss, last_miss), length.max(step + 1 - length));
                if longer > most {
                    return None;
                }
                (shift..=longer).for_each(|at| locator[at] ^= field.mul(factor, last[at - shift]));
                if longer > length {
                    (last, last_miss, shift, length) = (before, miss, 0, longer);
                }
            }
            shift += 1;
        }
        Some(length)
    }
}

impl Scanner {
    pub fn new() -> Result<Self> {
        let named = |names: [&'static str; 2]| {
            names
                .into_iter()
                .filter_map(|name| Some((Some(name), builtins::find_reserved(name)?.spec.clone())))
                .collect()
        };
        let common_field = FieldSpec::with_polynomial(256, "0x11d");
        let common = [(223, 1), (223, 0), (239, 1), (239, 0)].map(|(k, first_root)| {
            let (k, field, first_root) = (Some(k), Some(common_field.clone()), Some(first_root));
            (
                None,
                BlockFamily::ReedSolomon(ReedSolomonSpec { n: 255, k, field, first_root, ..Default::default() }).into(),
            )
        });
        let conventional = named(["ccsds-rs-255-223-conventional", "ccsds-rs-255-239-conventional"]);
        let families = vec![
            Family::new(&dual_basis::field(), true, (120, 11), named(["ccsds-rs-255-223", "ccsds-rs-255-239"]))?,
            Family::new(&dual_basis::field(), false, (120, 11), conventional)?,
            Family::new(&common_field, false, (1, 1), common.into())?,
        ];
        Ok(Self { families })
    }

    pub fn reed_solomon_kinds(&self) -> impl Iterator<Item = Outer> + use<> {
        (0..self.families.len()).flat_map(|family| (1..=DEEPEST).map(move |depth| Outer::ReedSolomon { family, depth }))
    }

    /// The codes, each with a count of the probe's bytes after which a frame of it may end.
    pub fn reed_solomon_endings(&self, probe: &[u8], budget: &Budget) -> Result<Vec<(Outer, usize)>> {
        let mut endings = Vec::new();
        for outer in self.reed_solomon_kinds() {
            budget.check()?;
            let Outer::ReedSolomon { family, depth } = outer else { continue };
            // One of the interleaved words is read, and which one is not known.
            for length in self.families[family].word_lengths(probe.iter().copied().step_by(depth)) {
                endings.extend((1..=depth).map(|rest| (outer, (length - 1) * depth + rest)));
            }
        }
        Ok(endings)
    }

    /// The stages that a finding may stand for, the stronger first.
    pub fn stages(&self, outer: Outer) -> Vec<Stage> {
        match outer {
            Outer::ReedSolomon { family, depth } => {
                let stage =
                    |(name, spec): &(_, Spec)| stages::code(*name, spec.clone(), (depth > 1).then_some(depth as u32));
                self.families[family].codes.iter().map(stage).collect()
            }
            Outer::Crc { entry, swap_bytes } => Vec::from_iter(catalogue().nth(entry).map(|(entry, _)| {
                let name = (!swap_bytes).then(|| entry.name());
                stages::code(name.as_deref(), Spec::Crc(CrcModel { swap_bytes, ..entry.model }.spec()), None)
            })),
        }
    }
}

/// The same for the catalogue's CRCs of 16 and 32 bits. Chance gives those often, so two differences must agree.
pub fn crc_endings(differences: &[Vec<u8>], budget: &Budget) -> Result<Vec<(Outer, usize)>> {
    let mut votes = BTreeMap::new();
    for (entry, (_, table)) in catalogue().enumerate().filter(|(_, (entry, _))| matches!(entry.model.width, 16 | 32)) {
        budget.check()?;
        let bytes = table.model.width as usize / 8;
        for difference in differences {
            let start = difference.iter().position(|&byte| byte != 0).unwrap_or(difference.len());
            let following = difference[start..].windows(bytes).skip(1);
            for (index, (checksum, next)) in table.differences(&difference[start..]).zip(following).enumerate() {
                let sent = next.iter().fold(0, |value, &byte| value << 8 | u32::from(byte));
                for (little_endian, sent) in [(false, sent), (true, sent.swap_bytes() >> (32 - 8 * bytes))] {
                    // Zeros after a frame go on fitting, and say nothing.
                    if sent != 0 && checksum == sent.into() {
                        let outer = Outer::Crc { entry, swap_bytes: little_endian != table.model.reflect_out };
                        *votes.entry((outer, start + index + 1 + bytes)).or_insert(0) += 1;
                    }
                }
            }
        }
    }
    Ok(votes.into_iter().filter(|&(_, votes)| votes >= 2).map(|(ending, _)| ending).collect())
}
