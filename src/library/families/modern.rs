//! LDPC, turbo and polar codes.

use super::crc::Crc;
use super::owned;
use crate::codes::spec::{
    LteTurboSpec, MatrixSpec, ModernFamily, ModernSpec, NrLdpcSpec, NrPolarSpec, PolarSpec, RegisterSpec, Spec, Tails,
    TapOrder, TurboInterleaver, TurboSpec,
};
use crate::error::Result;
use crate::library::Code;

/// The parameters of a low-density parity-check code.
///
/// ```
/// let code = erratad::Ldpc::nr(400, 1200).build()?;
/// let mut received = code.encode(&[0x5a; 50])?.into_bytes();
/// received[7] ^= 0xff;
/// assert_eq!(code.decode(&received)?.bytes(), [0x5a; 50]);
/// # Ok::<(), erratad::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Ldpc(ModernSpec);

impl Ldpc {
    /// From the text of a parity-check matrix in MacKay's alist format.
    pub fn from_alist(text: &str) -> Self {
        Self::of(MatrixSpec::Alist(text.into()))
    }

    /// From the rows of a matrix of circulants of this `size`. A row is their shifts, with -1 for none: `"0 -1 5"`.
    pub fn from_circulants(size: u32, rows: &[&str]) -> Self {
        Self::of(MatrixSpec::Circulants { size, rows: owned(rows), generator: Vec::new() })
    }

    /// One code block of 5G: `k` bits, any CRC among them, sent as `e`.
    pub fn nr(k: u32, e: u32) -> Self {
        Self(ModernFamily::NrLdpc(NrLdpcSpec { k, e: Some(e), ..NrLdpcSpec::default() }).into())
    }

    fn of(matrix: MatrixSpec) -> Self {
        Self(ModernFamily::Ldpc(matrix.into()).into())
    }
}

/// The parameters of a turbo code.
///
/// ```
/// use erratad::Turbo;
///
/// let order: Vec<u32> = (0..40).map(|i| (3 * i + 10 * i * i) % 40).collect();
/// for turbo in [Turbo::lte(40, 132), Turbo::new(4, 0o13, &[0o15], &order)] {
///     let code = turbo.build()?;
///     let mut received = code.encode(b"hello")?.into_bytes();
///     assert_eq!(code.rate(), Some(40.0 / 132.0));
///     received[3] ^= 0x10;
///     assert_eq!(code.decode(&received)?.bytes(), b"hello");
/// }
/// # Ok::<(), erratad::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Turbo(ModernSpec);

impl Turbo {
    /// Two like recursive encoders, whose taps have their top bit on the current input. At step i the second takes bit
    /// `order[i]` of the message and any CRC.
    pub fn new(constraint_length: u32, feedback: u64, parities: &[u64], order: &[u32]) -> Self {
        let octal = |taps: &u64| format!("{taps:#o}");
        let encoder = RegisterSpec {
            constraint_length: Some(constraint_length),
            generators: [feedback].iter().chain(parities).map(octal).collect(),
            feedback: Some(octal(&feedback)),
        };
        let spec = TurboSpec {
            k: None,
            encoders: vec![encoder],
            tap_order: TapOrder::NewestFirst,
            interleaver: TurboInterleaver::Order(order.into()),
            puncture: Vec::new(),
            tails: Tails::Separate,
        };
        Self(ModernFamily::Turbo(spec).into())
    }

    /// One code block of LTE: `k` bits, any CRC among them, sent as `e`.
    pub fn lte(k: u32, e: u32) -> Self {
        Self(ModernFamily::LteTurbo(LteTurboSpec { k, e: Some(e), rv: 0 }).into())
    }
}

/// The parameters of a polar code.
///
/// ```
/// use erratad::{Crc, Polar};
///
/// let code = Polar::new(128, 40).crc(Crc::new(8, 0x07)).build()?;
/// let mut received = code.encode(b"hello")?.into_bytes();
/// received[3] ^= 0x11;
/// assert_eq!(code.decode(&received)?.bytes(), b"hello");
/// # Ok::<(), erratad::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Polar(ModernSpec);

impl Polar {
    /// Words of `n` bits, a power of two, that carry `k` beside any CRC.
    pub fn new(n: u32, k: u32) -> Self {
        Self(ModernFamily::Polar(PolarSpec { n, k: Some(k), ..PolarSpec::default() }).into())
    }

    /// One code block of 5G's uplink control, with its CRC: `k` bits, sent as `e`.
    pub fn nr_uplink(k: u32, e: u32) -> Self {
        Self(ModernFamily::NrPolar(NrPolarSpec { k, e, is_uplink: true, rnti: None }).into())
    }

    /// The same for the downlink. An `rnti` masks the CRC of control information.
    pub fn nr_downlink(k: u32, e: u32, rnti: Option<u16>) -> Self {
        Self(ModernFamily::NrPolar(NrPolarSpec { k, e, is_uplink: false, rnti: rnti.map(u32::from) }).into())
    }
}

macro_rules! shared_methods {
    ($($family:ident),*) => {$(
        impl $family {
            /// A CRC follows the message within each word, and the decoder steers by it. 5G's polar codes have their own.
            pub fn crc(self, crc: Crc) -> Self {
                Self(ModernSpec { crc: Some(crc.0), ..self.0 })
            }

            /// Checks the parameters and makes the code's tables.
            pub fn build(self) -> Result<Code> {
                Code::build(&Spec::Modern(Box::new(self.0)))
            }
        }
    )*};
}

shared_methods!(Ldpc, Turbo, Polar);
