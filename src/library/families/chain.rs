//! Whole links.

use crate::codes::spec::{ChainSpec, CodeStage, HdlcSpec, HeaderSpec, InterleaverSpec, SequenceSpec, Spec, Stage};
use crate::error::Result;
use crate::library::Code;

/// A whole link, as the stages that its sender applies, in the order called.
///
/// The stages before a marker or HDLC start afresh with each frame, and those after it run on across frames.
///
/// ```
/// use erratad::{Chain, Code};
///
/// let link = Chain::new(223)
///     .code(&Code::builtin("ccsds-rs-255-223")?)
///     .randomizer("x^8+x^7+x^5+x^3+1", 0xff)
///     .sync_marker(&[0x1a, 0xcf, 0xfc, 0x1d])
///     .code(&Code::builtin("ccsds-conv")?)
///     .build()?;
/// assert_eq!(link.encode(&[7; 446])?.bytes(), Code::builtin("ccsds-concatenated")?.encode(&[7; 446])?.bytes());
/// # Ok::<(), erratad::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Chain(ChainSpec);

impl Chain {
    /// For frames of one length.
    pub fn new(frame_bytes: u32) -> Self {
        Self(ChainSpec::of(frame_bytes, Vec::new()))
    }

    /// For frames of any length up to this, which [`hdlc`](Self::hdlc) or a [header](Self::length_header) tells.
    pub fn up_to(max_frame_bytes: u32) -> Self {
        Self(ChainSpec { max_frame_bytes: Some(max_frame_bytes), ..ChainSpec::default() })
    }

    /// Encodes with any code.
    pub fn code(self, code: &Code) -> Self {
        self.then(Stage::Code(Box::new(CodeStage { reference: None, spec: code.0.spec(), interleave: None })))
    }

    /// Adds the sequence that opens with the bits of `seed` and has this characteristic polynomial.
    pub fn randomizer(self, polynomial: &str, seed: u64) -> Self {
        let sequence = SequenceSpec::Custom { polynomial: polynomial.into(), seed: Some(format!("{seed:#x}")) };
        self.then(Stage::Randomizer(sequence.into()))
    }

    /// A self-synchronising scrambler, as G3RUH's `"x^17+x^12+1"`.
    pub fn scrambler(self, polynomial: &str) -> Self {
        self.then(Stage::Scrambler(polynomial.into()))
    }

    /// Writes symbols of `symbol_bits` by rows, and reads them by columns.
    pub fn block_interleaver(self, rows: u32, columns: u32, symbol_bits: u32) -> Self {
        self.then(Stage::Interleaver(InterleaverSpec::Block { rows, columns, symbol_bits: Some(symbol_bits) }))
    }

    /// Deals symbols of `symbol_bits` to `branches` in turn. Branch j delays its own by j times `delay` turns.
    pub fn forney_interleaver(self, branches: u32, delay: u32, symbol_bits: u32) -> Self {
        self.then(Stage::Interleaver(InterleaverSpec::Forney { branches, delay, symbol_bits: Some(symbol_bits) }))
    }

    /// Puts a count of the bytes that follow in front of the frame, in so many bits.
    pub fn length_header(self, bits: u32) -> Self {
        self.then(Stage::Header(Box::new(HeaderSpec { bits, ..HeaderSpec::default() })))
    }

    /// Puts a marker in front of each frame, by which a receiver finds it.
    pub fn sync_marker(self, marker: &[u8]) -> Self {
        let digits: String = marker.iter().map(|byte| format!("{byte:02x}")).collect();
        self.then(Stage::SyncMarker(format!("0x{digits}")))
    }

    /// Sends each frame between HDLC's flags, with bit stuffing.
    pub fn hdlc(self) -> Self {
        self.then(Stage::Hdlc(HdlcSpec::default()))
    }

    /// A 1 is sent as a change of level.
    pub fn differential(self) -> Self {
        self.then(Stage::Differential)
    }

    /// A 0 is sent as a change of level.
    pub fn nrzi(self) -> Self {
        self.then(Stage::Nrzi)
    }

    /// Reverses the bits of each byte.
    pub fn reverse_bits(self) -> Self {
        self.then(Stage::ReverseBits)
    }

    /// Checks the stages and makes their tables.
    pub fn build(self) -> Result<Code> {
        Code::build(&Spec::Chain(self.0))
    }

    fn then(mut self, stage: Stage) -> Self {
        self.0.stages.push(stage);
        self
    }
}
