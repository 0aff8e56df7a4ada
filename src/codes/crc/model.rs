//! A CRC's parameters, as in Williams's model, and the bit-at-a-time definition that the fast code must match.

use crate::algebra::{Field, Polynomial};
use crate::bits::{BitSlice, Bits};
use crate::codes::spec::{ByteOrder, CrcSpec};
use crate::error::{Error, Reason, Result, quoted};

pub const MAX_WIDTH: u32 = 128;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CrcModel {
    pub width: u32,
    /// Without the top term; bit i is the coefficient of x^i.
    pub polynomial: u128,
    /// The register before the first bit, never reflected.
    pub init: u128,
    pub reflect_in: bool,
    pub reflect_out: bool,
    pub xor_out: u128,
    /// The checksum's bytes are sent in the opposite order to the one that `reflect_out` implies.
    pub swap_bytes: bool,
}

impl CrcModel {
    /// Plain division: nothing is reflected or added.
    pub fn plain(width: u32, polynomial: u128) -> Self {
        Self { width, polynomial, init: 0, reflect_in: false, reflect_out: false, xor_out: 0, swap_bytes: false }
    }

    pub fn from_spec(spec: &CrcSpec) -> Result<Self> {
        let width = spec.width;
        if !(1..=MAX_WIDTH).contains(&width) {
            return Err(Error::spec(format!("a CRC's width is from 1 to {MAX_WIDTH} bits, not {width}")).at("width"));
        }
        let swap_bytes = spec.byte_order.is_some_and(|order| (order == ByteOrder::LittleEndian) != spec.reflect_out);
        if swap_bytes && !width.is_multiple_of(8) {
            let detail =
                format!("a CRC of {width} bits is not whole bytes, so it has no byte order; leave byte_order out");
            return Err(Error::spec(detail).at("byte_order"));
        }
        let value = |text: &Option<String>, name: &str| match text {
            Some(text) => parse(text, width - 1, width).map(|value| value.low_bits()).map_err(|error| error.at(name)),
            None => Ok(0),
        };
        Ok(Self {
            width,
            polynomial: parse_generator(&spec.polynomial, width).map_err(|error| error.at("polynomial"))?,
            init: value(&spec.init, "init")?,
            reflect_in: spec.reflect_in,
            reflect_out: spec.reflect_out,
            xor_out: value(&spec.xor_out, "xor_out")?,
            swap_bytes,
        })
    }

    pub fn spec(&self) -> CrcSpec {
        let number = |value| format!("0x{}", self.hex(value));
        let order = if self.is_little_endian() { ByteOrder::LittleEndian } else { ByteOrder::BigEndian };
        CrcSpec {
            width: self.width,
            polynomial: if self.polynomial & 1 == 1 { number(self.polynomial) } else { self.generator().to_hex() },
            init: Some(number(self.init)),
            reflect_in: self.reflect_in,
            reflect_out: self.reflect_out,
            xor_out: Some(number(self.xor_out)),
            byte_order: self.width.is_multiple_of(8).then_some(order),
            lsb_first: false,
        }
    }

    /// With its top term.
    pub fn generator(&self) -> Polynomial {
        Polynomial::new((0..self.width).map(|bit| (self.polynomial >> bit & 1) as u32).chain([1]).collect())
    }

    /// As many digits as the width takes, without a prefix.
    pub fn hex(&self, value: u128) -> String {
        format!("{value:0digits$x}", digits = self.width.div_ceil(4) as usize)
    }

    pub fn mask(&self) -> u128 {
        u128::MAX >> (MAX_WIDTH - self.width)
    }

    pub fn reflect(&self, value: u128) -> u128 {
        value.reverse_bits() >> (MAX_WIDTH - self.width)
    }

    /// register·x + bit·x^width, modulo the generator.
    #[inline]
    pub fn step(&self, register: u128, bit: bool) -> u128 {
        let feedback = (register >> (self.width - 1) & 1 == 1) != bit;
        (register << 1 & self.mask()) ^ if feedback { self.polynomial } else { 0 }
    }

    /// The bits in the order that they enter the register. With `reflect_in` they must be whole bytes.
    pub fn bits_in<'a>(&self, message: BitSlice<'a>) -> impl Iterator<Item = bool> + use<'a> {
        let within_byte = if self.reflect_in { 7 } else { 0 };
        (0..message.len()).map(move |index| message.get(index ^ within_byte))
    }

    /// The checksum that a final register stands for.
    pub fn finish(&self, register: u128) -> u128 {
        self.xor_out ^ if self.reflect_out { self.reflect(register) } else { register }
    }

    /// The checksum, a bit at a time.
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub fn checksum(&self, message: BitSlice<'_>) -> u128 {
        self.finish(self.bits_in(message).fold(self.init, |register, bit| self.step(register, bit)))
    }

    pub fn append_checksum(&self, checksum: u128, out: &mut Bits) {
        let (sent, width) = (self.reorder(checksum), self.width as usize);
        out.push_word((sent >> 64) as u64, width.saturating_sub(64));
        out.push_word(sent as u64, width.min(64));
    }

    /// The checksum that the `width` bits after a message hold.
    pub fn read_checksum(&self, sent: BitSlice<'_>) -> u128 {
        self.reorder(sent.words().fold(0, |value, (word, width)| value << width | u128::from(word)))
    }

    fn is_little_endian(&self) -> bool {
        self.reflect_out != self.swap_bytes
    }

    /// Turns a checksum into the bits sent, first one highest, and those back into the checksum.
    fn reorder(&self, value: u128) -> u128 {
        match (self.is_little_endian(), self.width.is_multiple_of(8)) {
            (false, _) => value,
            (true, true) => value.swap_bytes() >> (MAX_WIDTH - self.width),
            (true, false) => self.reflect(value),
        }
    }
}

fn parse(text: &str, max_degree: u32, width: u32) -> Result<Polynomial> {
    Polynomial::parse(text, &Field::binary(), max_degree as usize).map_err(|error| match error.reason() {
        Reason::LimitExceeded => Error::spec(format!("{} does not fit a CRC of {width} bits", quoted(text))),
        _ if text.len() > 1 && text.bytes().all(|digit| digit.is_ascii_hexdigit()) => {
            error.advise("Hex needs 0x in front")
        }
        _ => error,
    })
}

fn parse_generator(text: &str, width: u32) -> Result<u128> {
    let written = parse(text, width, width)?;
    let model = CrcModel::plain(width, 0);
    let polynomial = written.low_bits() & model.mask();
    if polynomial == 0 {
        return Err(Error::spec(
            "a CRC's polynomial needs a term below its top one, as in 0x1021 or x^16 + x^12 + x^5 + 1",
        ));
    }
    // An even number is nearly always a polynomial in another notation, which would give wrong checksums unnoticed.
    if polynomial & 1 == 0 && written.degree() < Some(width as usize) {
        let [reversed, koopman] =
            [model.reflect(polynomial), (polynomial << 1 | 1) & model.mask()].map(|value| model.hex(value));
        let whole = CrcModel { polynomial, ..model }.generator().to_hex();
        return Err(Error::spec(format!(
            "{} has no constant term; if it is bit-reversed write 0x{reversed} and set reflect_in and reflect_out, if it \
             is in Koopman's notation write 0x{koopman}, and to use it as it is write its top bit too, {whole}",
            quoted(text)
        )));
    }
    Ok(polynomial)
}
