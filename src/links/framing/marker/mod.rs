//! Sync markers: a known word in front of each frame, or spread through it.
//!
//! `layout` says where the marker's bits and the frame's lie, `scan` finds places that may hold a marker, and `matcher`
//! judges one. Frames of one length are followed by `lock`, and those with a header by `bursts`.

mod bursts;
mod disguise;
mod idle;
mod layout;
mod lock;
mod matcher;
mod scan;
mod tolerance;

use std::sync::Arc;

use self::bursts::BurstSearch;
use self::layout::Layout;
use self::lock::LockingSearch;
use self::matcher::Matcher;
use super::{Finder, Framing, Surroundings};
use crate::bits::Bits;
use crate::codes::spec::{MarkerSpec, Stage};
use crate::error::{Error, Result, quoted};
use crate::links::body::Body;
use crate::links::recovery::{Recovery, Trail};
use crate::links::stages::notation::{bit_string, from_hex, to_hex, write_bit_string};

const MAX_BITS: usize = 256;

pub struct Marker {
    bits: Bits,
    layout: Layout,
    max_errors: Option<u32>,
    ambiguity: Option<String>,
}

impl Marker {
    pub fn from_hex(text: &str, body: &Body) -> Result<(Self, Stage)> {
        let Some(bits) = from_hex(text).filter(|bits| (8..=MAX_BITS).contains(&bits.len())) else {
            let most = MAX_BITS / 4;
            return Err(Error::spec(format!(
                "a marker is from 2 to {most} hex digits, such as 1acffc1d, not {}",
                quoted(text)
            )));
        };
        let (hex, count) = (to_hex(&bits), bits.len());
        let (digits, least) = hex.strip_prefix("0b").map_or((&*hex, 8), |digits| (digits, 4));
        let looks_binary = digits.len() >= least && digits.contains('1') && digits.bytes().all(|digit| digit <= b'1');
        let is_plainly_hex = looks_binary && text.to_ascii_lowercase().contains("0x");
        let ambiguity = (looks_binary && !is_plainly_hex).then(|| {
            format!(
                "The sync_marker {hex} was read as {count} bits in hex; write 0x{hex} for that, or for {} bits give the \
                 stage marker with bits",
                digits.len()
            )
        });
        let marker = Self::new(bits, &MarkerSpec::default(), body)?;
        Ok((Self { ambiguity, ..marker }, Stage::SyncMarker(if is_plainly_hex { format!("0x{hex}") } else { hex })))
    }

    pub fn build(spec: &MarkerSpec, body: &Body) -> Result<(Self, Stage)> {
        let marker = Self::new(bit_string(spec.hex.as_deref(), spec.bits.as_deref(), MAX_BITS)?, spec, body)?;
        let (hex, bits) = write_bit_string(&marker.bits);
        let symbol_bits = spec.spacing.map(|_| spec.symbol_bits.unwrap_or(1));
        Ok((marker, Stage::Marker(MarkerSpec { hex, bits, symbol_bits, ..*spec })))
    }

    fn name(&self) -> String {
        let (hex, bits) = write_bit_string(&self.bits);
        format!("the marker {}", hex.or(bits).unwrap_or_default())
    }

    fn new(bits: Bits, spec: &MarkerSpec, body: &Body) -> Result<Self> {
        if let Some(errors) = spec.max_errors.filter(|&errors| 3 * errors as usize > bits.len()) {
            let detail =
                format!("max_errors is {errors}, but at most a third of the marker's {} bits may be wrong", bits.len());
            return Err(Error::spec(detail).at("max_errors"));
        }
        if body.only_shape().is_none() && (!body.has_header() || spec.spacing.is_some() || spec.in_frame) {
            return Err(Error::spec(
                "frames of varying length need a header that tells it, and a marker in a row in front of them",
            ));
        }
        Ok(Self {
            layout: Layout::new(bits.len(), spec, body.longest() as usize)?,
            bits,
            max_errors: spec.max_errors,
            ambiguity: None,
        })
    }
}

impl Framing for Marker {
    fn framed_bits(&self, body_bits: u64) -> u64 {
        body_bits + self.layout.added_bits() as u64
    }

    fn send(&self, body: Bits) -> Result<Bits> {
        self.layout
            .send(&self.bits, body)
            .ok_or_else(|| Error::data(format!("it does not hold {}, which is to be in the frame", self.name())))
    }

    fn required_bits(&self) -> Vec<(usize, bool)> {
        let places = self.layout.marker.iter().flat_map(Clone::clone).filter(|_| self.layout.added_bits() == 0);
        places.zip(self.bits.as_slice().iter()).collect()
    }

    fn sought(&self) -> Option<String> {
        Some(self.name())
    }

    fn ambiguity(&self) -> Option<String> {
        self.ambiguity.clone()
    }

    fn finder(&self, recovery: Arc<Recovery>, trail: Trail, surroundings: &Surroundings) -> Box<dyn Finder> {
        let layout = surroundings
            .interleaver
            .as_ref()
            .map_or_else(|| self.layout.clone(), |interleaver| self.layout.behind(interleaver));
        let matcher = Arc::new(Matcher::new(
            &self.bits,
            layout,
            self.max_errors,
            &recovery.frames,
            surroundings.rotation.as_ref(),
        ));
        match recovery.frames.body.only_shape() {
            Some(shape) => Box::new(LockingSearch::new(recovery, trail, shape, matcher, surroundings.is_delayed)),
            None => Box::new(BurstSearch::new(recovery, trail, matcher)),
        }
    }
}
