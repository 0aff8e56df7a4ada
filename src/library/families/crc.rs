//! Cyclic redundancy checks.

use crate::codes::spec::{ByteOrder, CrcSpec, Spec};
use crate::error::Result;
use crate::library::Code;

/// The parameters of a CRC, as the CRC catalogue lists them.
///
/// ```
/// let modbus = erratad::Crc::new(16, 0x8005).init(0xffff).reflect_in().reflect_out().build()?;
/// assert_eq!(modbus.encode(b"123456789")?.bytes(), b"123456789\x37\x4b");
/// # Ok::<(), erratad::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Crc(pub(super) CrcSpec);

impl Crc {
    /// A checksum of `width` bits. The polynomial is without its top bit.
    pub fn new(width: u32, polynomial: u128) -> Self {
        Self(CrcSpec { width, polynomial: format!("{polynomial:#x}"), ..CrcSpec::default() })
    }

    /// The register before the message. The default is 0.
    pub fn init(self, init: u128) -> Self {
        Self(CrcSpec { init: Some(format!("{init:#x}")), ..self.0 })
    }

    /// Each byte goes in lowest bit first.
    pub fn reflect_in(self) -> Self {
        Self(CrcSpec { reflect_in: true, ..self.0 })
    }

    /// The register is reversed at the end.
    pub fn reflect_out(self) -> Self {
        Self(CrcSpec { reflect_out: true, ..self.0 })
    }

    /// What is added to the result. The default is 0.
    pub fn xor_out(self, xor_out: u128) -> Self {
        Self(CrcSpec { xor_out: Some(format!("{xor_out:#x}")), ..self.0 })
    }

    /// A checksum of whole bytes is sent lowest byte first, as a reflected one is by default.
    pub fn little_endian(self) -> Self {
        Self(CrcSpec { byte_order: Some(ByteOrder::LittleEndian), ..self.0 })
    }

    /// A checksum of whole bytes is sent highest byte first, as any other is by default.
    pub fn big_endian(self) -> Self {
        Self(CrcSpec { byte_order: Some(ByteOrder::BigEndian), ..self.0 })
    }

    /// Checks the parameters and makes the code's tables.
    pub fn build(self) -> Result<Code> {
        Code::build(&Spec::Crc(self.0))
    }
}
