//! Block codes.

use super::owned;
use crate::algebra::FieldSpec;
use crate::codes::spec::{
    BchSpec, BlockFamily, BlockSpec, CyclicSpec, HammingSpec, LinearSpec, Modification, ReedMullerSpec,
    ReedSolomonSpec, Spec,
};
use crate::error::Result;
use crate::library::Code;

fn binary_field(polynomial: u32) -> FieldSpec {
    FieldSpec::with_polynomial(1 << polynomial.checked_ilog2().unwrap_or(0), format!("{polynomial:#x}"))
}

/// The parameters of a Reed-Solomon code over GF(2^m), with roots α^(`root_step`·(`first_root` + i)).
///
/// ```
/// use erratad::{Code, ReedSolomon};
///
/// let code = ReedSolomon::new(204, 188).polynomial(0x11d).first_root(0).build()?;
/// assert_eq!(code.encode(b"hello")?.bytes(), Code::builtin("dvb-rs-204-188")?.encode(b"hello")?.bytes());
/// # Ok::<(), erratad::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct ReedSolomon {
    spec: ReedSolomonSpec,
    interleave: Option<u32>,
}

impl ReedSolomon {
    /// Words of `n` symbols, `k` of them the message's, over the smallest field that fits `n`.
    pub fn new(n: u32, k: u32) -> Self {
        Self { spec: ReedSolomonSpec { n, k: Some(k), ..ReedSolomonSpec::default() }, interleave: None }
    }

    /// The field's polynomial with its top bit, whose degree is the bits in a symbol: `0x11d` makes them bytes.
    pub fn polynomial(mut self, polynomial: u32) -> Self {
        self.spec.field = Some(binary_field(polynomial));
        self
    }

    /// The default is 1.
    pub fn first_root(mut self, first_root: u32) -> Self {
        self.spec.first_root = Some(first_root);
        self
    }

    /// The default is 1.
    pub fn root_step(mut self, root_step: u32) -> Self {
        self.spec.root_step = Some(root_step);
        self
    }

    /// Symbols are sent in the dual basis of CCSDS, which needs the polynomial `0x187`.
    pub fn dual_basis(mut self) -> Self {
        self.spec.dual_basis = true;
        self
    }

    /// Symbol j of a frame of `depth` words belongs to word j mod `depth`.
    pub fn interleave(self, depth: u32) -> Self {
        Self { interleave: Some(depth), ..self }
    }

    /// Checks the parameters and makes the code's tables.
    pub fn build(self) -> Result<Code> {
        Code::build(&Spec::Block(BlockSpec {
            interleave: self.interleave,
            ..BlockFamily::ReedSolomon(self.spec).into()
        }))
    }
}

/// The parameters of a binary BCH code.
///
/// ```
/// // The format information of a QR code, before its mask.
/// let code = erratad::Bch::new(15, 5).polynomial(0x13).build()?;
/// assert_eq!(code.encode_bits(&[0b00101_000], 5)?.bytes(), [0b00101_001, 0b1011100_0]);
/// # Ok::<(), erratad::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Bch(BchSpec);

impl Bch {
    /// Words of `n` bits, `k` of them the message's.
    pub fn new(n: u32, k: u32) -> Self {
        Self(BchSpec { n, k: Some(k), ..BchSpec::default() })
    }

    /// The polynomial, with its top bit, of the field that holds the roots.
    pub fn polynomial(self, polynomial: u32) -> Self {
        Self(BchSpec { locator_field: Some(binary_field(polynomial)), ..self.0 })
    }

    /// The default is 1.
    pub fn first_root(self, first_root: u32) -> Self {
        Self(BchSpec { first_root: Some(first_root), ..self.0 })
    }

    /// Checks the parameters and makes the code's tables.
    pub fn build(self) -> Result<Code> {
        Code::build(&BlockFamily::Bch(self.0).into())
    }
}

/// The parameters of any other binary block code. Modifications apply in the order called.
///
/// ```
/// use erratad::{Code, Linear};
///
/// let golay = Linear::cyclic(23, "x^11+x^9+x^7+x^6+x^5+x+1").extend().build()?;
/// assert_eq!(golay.rate(), Code::builtin("golay-24-12")?.rate());
/// let repetition = Linear::from_generator(&["111"]).build()?;
/// assert_eq!(repetition.encode(&[0x80])?.bytes(), [0xe0, 0, 0]);
/// # Ok::<(), erratad::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Linear(BlockSpec);

impl Linear {
    /// The Hamming code with `r` parity bits.
    pub fn hamming(r: u32) -> Self {
        Self(BlockFamily::Hamming(HammingSpec { r, ..HammingSpec::default() }).into())
    }

    /// Words of `n` bits that are multiples of `generator`, as `"x^3+x+1"` or `"0xb"`.
    pub fn cyclic(n: u32, generator: &str) -> Self {
        Self(BlockFamily::Cyclic(CyclicSpec { n, generator: generator.into(), ..CyclicSpec::default() }).into())
    }

    /// The Reed-Muller code of order `r`, with words of 2^`m` bits.
    pub fn reed_muller(r: u32, m: u32) -> Self {
        Self(BlockFamily::ReedMuller(ReedMullerSpec { r, m }).into())
    }

    /// From the rows of a generator matrix, each as `"1000110"`.
    pub fn from_generator(rows: &[&str]) -> Self {
        Self(BlockFamily::Linear(LinearSpec { generator: owned(rows), ..LinearSpec::default() }).into())
    }

    /// From the rows of a parity-check matrix.
    pub fn from_parity_check(rows: &[&str]) -> Self {
        Self(BlockFamily::Linear(LinearSpec { parity_check: owned(rows), ..LinearSpec::default() }).into())
    }

    /// Leaves out `count` message bits.
    pub fn shorten(self, count: u32) -> Self {
        self.modified(Modification::Shorten { count })
    }

    /// Adds a parity bit over the whole word.
    pub fn extend(self) -> Self {
        self.modified(Modification::Extend)
    }

    /// Leaves the bits at these positions unsent, counted from 0.
    pub fn puncture(self, positions: &[u32]) -> Self {
        self.modified(Modification::Puncture { positions: positions.into() })
    }

    /// Bit j of a frame of `depth` words belongs to word j mod `depth`.
    pub fn interleave(self, depth: u32) -> Self {
        Self(BlockSpec { interleave: Some(depth), ..self.0 })
    }

    /// Checks the parameters and makes the code's tables.
    pub fn build(self) -> Result<Code> {
        Code::build(&Spec::Block(self.0))
    }

    fn modified(mut self, modification: Modification) -> Self {
        self.0.modify.push(modification);
        self
    }
}
