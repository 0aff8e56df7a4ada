//! Where a marker's bits and its frame's lie, counted from the marker's first.

use std::ops::Range;

use crate::bits::Bits;
use crate::codes::spec::MarkerSpec;
use crate::error::{Error, Result};
use crate::links::stages::interleaver::Interleaver;

#[derive(Clone)]
pub struct Layout {
    /// The runs that hold the marker, in its order.
    pub marker: Vec<Range<usize>>,
    /// The same for the longest frame.
    pub body: Vec<Range<usize>>,
    /// From one marker to the next.
    pub period: usize,
    /// The marker is some of the frame's own bits.
    in_frame: bool,
}

impl Layout {
    pub fn new(marker_bits: usize, spec: &MarkerSpec, body_bits: usize) -> Result<Self> {
        let symbol = if spec.spacing.is_some() { spec.symbol_bits.unwrap_or(1) as usize } else { marker_bits };
        let spacing = spec.spacing.map_or(symbol, |spacing| spacing as usize);
        if symbol == 0 || !marker_bits.is_multiple_of(symbol) || spec.spacing.is_none() && spec.symbol_bits.is_some() {
            return Err(Error::spec(format!(
                "symbol_bits goes with spacing, and divides the marker's {marker_bits} bits"
            ))
            .at("symbol_bits"));
        }
        let period = body_bits + if spec.in_frame { 0 } else { marker_bits };
        let marker: Vec<_> = (0..marker_bits / symbol).map(|index| index * spacing..index * spacing + symbol).collect();
        if spacing < symbol || marker.last().is_some_and(|last| last.end > period) {
            return Err(Error::spec(format!(
                "{} pieces of {symbol} bits, one every {spacing}, do not fit a frame of {period} bits",
                marker.len()
            )));
        }
        let ends = marker.iter().skip(1).map(|run| run.start).chain([period]);
        let body = match spec.in_frame {
            true => Vec::from_iter(Some(0..period)),
            false => marker.iter().zip(ends).map(|(run, end)| run.end..end).collect(),
        };
        Ok(Self { marker, body, period, in_frame: spec.in_frame })
    }

    pub fn added_bits(&self) -> usize {
        if self.in_frame { 0 } else { self.marker.iter().map(Range::len).sum() }
    }

    /// None if the marker is to be in the frame, and is not.
    pub fn send(&self, marker: &Bits, body: Bits) -> Option<Bits> {
        let (mut sent, mut marker, mut rest) =
            (Bits::with_capacity(body.len() + 320), marker.as_slice(), body.as_slice());
        if self.in_frame {
            self.marker.iter().for_each(|run| sent.append(body.slice(run.clone())));
            return (sent.as_slice().distance(marker) == 0).then_some(body);
        }
        for (piece, run) in self.marker.iter().zip(&self.body) {
            for (bits, count) in [(&mut marker, piece.len()), (&mut rest, run.len())] {
                let head;
                (head, *bits) = bits.split_at(count.min(bits.len()));
                sent.append(head);
            }
        }
        Some(sent)
    }

    /// The layout in the stream that comes out of a Forney interleaver, which treats every frame alike.
    pub fn behind(&self, interleaver: &Interleaver) -> Self {
        let delayed = |runs: &[Range<usize>]| runs.iter().flat_map(|run| interleaver.delayed(run.clone())).collect();
        Self { marker: delayed(&self.marker), body: delayed(&self.body), ..*self }
    }

    /// Where the marker's last bit ends.
    pub fn marker_span(&self) -> usize {
        self.marker.iter().map(|run| run.end).max().unwrap_or(0)
    }

    /// The same for the marker and the frame.
    pub fn span(&self) -> usize {
        self.body.iter().map(|run| run.end).fold(self.marker_span(), usize::max)
    }
}
