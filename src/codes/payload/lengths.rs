//! From the length of what was received to the length of the message.

use crate::codes::Code;
use crate::codes::codec::symbol_bits;
use crate::error::{Error, Result};

/// A code, and what the caller said of the message's length.
#[derive(Clone)]
pub struct Lengths {
    pub code: Code,
    pub message_bits: Option<u64>,
    pub whole_words: bool,
}

impl Lengths {
    /// The padded length of the message that codes to exactly `received` bits.
    pub fn message(&self, received: u64) -> Result<u64> {
        if self.whole_words && self.whole_words_fill(received) != Some(0) {
            return Err(self.no_whole_words(received));
        }
        let length = self.padded(self.message_bits.unwrap_or_else(|| self.least_message(received, 1)), 1);
        if self.code.coded_length(length) == received { Ok(length) } else { Err(self.misfit(received, 1)) }
    }

    /// The fill after whole words, if `received` packed bits can be those.
    pub fn whole_words_fill(&self, received: u64) -> Option<usize> {
        let (_, frame_bits) = self.code.frame().filter(|_| matches!(self.code, Code::Block(_) | Code::Modern(_)))?;
        Some((received % frame_bits as u64) as usize).filter(|&fill| fill < 8)
    }

    fn no_whole_words(&self, received: u64) -> Error {
        let frame_bits = self.code.frame().map_or(0, |(_, coded)| coded);
        if matches!(self.code, Code::Modern(_)) {
            return Error::data(format!(
                "{received} bits are not whole words of {frame_bits}, which is all that this code sends"
            ));
        }
        Error::data(format!("whole_words is set, but {received} bits are not whole blocks of {frame_bits}"))
            .at("whole_words")
    }

    /// How many of `received` packed bits only fill the last byte.
    pub fn fill(&self, received: u64) -> Result<usize> {
        if self.whole_words && self.message_bits.is_none() {
            return self.whole_words_fill(received).ok_or_else(|| self.no_whole_words(received));
        }
        let coded = match self.message_bits {
            Some(bits) => self.coded(bits, 1),
            None => self.coded(self.least_message(received.saturating_sub(7), 8), 8),
        };
        match received.checked_sub(coded) {
            Some(fill @ 0..8) => Ok(fill as usize),
            _ => Err(self.misfit(received, 8)),
        }
    }

    /// The least multiple of `unit` bits that, padded, codes to at least `coded_bits`.
    fn least_message(&self, coded_bits: u64, unit: u64) -> u64 {
        let enough = |units: u64| self.coded(units * unit, unit) >= coded_bits;
        let rate = self.code.properties().rate.unwrap_or(1.0);
        // A retransmission may send fewer bits than its message has.
        let (mut low, mut high) = (0, coded_bits.saturating_mul(rate.ceil() as u64).div_ceil(unit));
        // The rate gives a close bound, which for most codes saves half of the search.
        let guess = (coded_bits as f64 * rate) as u64 / unit;
        for near in [guess.saturating_sub(16), guess] {
            if enough(near) { high = high.min(near) } else { low = near + 1 }
        }
        while low < high {
            let middle = low.midpoint(high);
            if enough(middle) { high = middle } else { low = middle + 1 }
        }
        low * unit
    }

    /// The least length, from `message_bits` up, that the code can take and that is a multiple of `unit`.
    fn padded(&self, message_bits: u64, unit: u64) -> u64 {
        let mut padded = self.code.padded_length(message_bits);
        while !padded.is_multiple_of(unit) {
            padded = self.code.padded_length(padded.next_multiple_of(unit));
        }
        padded
    }

    fn coded(&self, message_bits: u64, unit: u64) -> u64 {
        self.code.coded_length(self.padded(message_bits, unit))
    }

    /// `unit` is 8 for packed bytes, and 1 where the length is exact.
    fn misfit(&self, received: u64, unit: u64) -> Error {
        let width = symbol_bits(self.code.properties().alphabet) as u64;
        let (size, name) = match unit {
            8 => (8, "bytes"),
            _ if width > 1 && received.is_multiple_of(width) => (width, "symbols"),
            _ => (1, "bits"),
        };
        let count = |bits: u64| bits.div_ceil(size);
        if let Some(bits) = self.message_bits {
            let (wanted, got) = (count(self.coded(bits, 1)), count(received));
            let detail = format!("a message of {bits} bits codes to {wanted} {name}, but {got} were received");
            return Error::data(detail).at("message_bits");
        }
        let above = self.least_message(received + 1, unit);
        let below = self.least_message(received.saturating_sub(unit - 1), unit).checked_sub(unit);
        let below = below.map_or(String::new(), |bits| format!("{} or ", count(self.coded(bits, unit))));
        let (got, above) = (count(received), count(self.coded(above, unit)));
        let hint = match (unit, self.whole_words_fill(received)) {
            (8, Some(_)) => "; they could be whole words, so if they are, set whole_words",
            (8, None) => "; for a message that is not whole bytes, give message_bits",
            _ => "",
        };
        let error =
            Error::data(format!("no message codes to {got} {name}; the nearest lengths are {below}{above}{hint}"));
        match self.code {
            Code::Convolutional(_) | Code::Chain(_) => {
                error.advise("For a piece of a longer signal, set mid_stream or auto_sync")
            }
            _ => error,
        }
    }
}
