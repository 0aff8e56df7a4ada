//! Which positions of a word hold the data, and which are sent.

use crate::codes::modern::family::{check_length, within};
use crate::codes::modern::notation::{read_positions, write_positions};
use crate::codes::spec::LdpcSpec;
use crate::error::{Error, Result};

const MAX_TRAILING_ZEROS: usize = 4096;

pub struct Layout {
    pub data: Vec<usize>,
    /// Positions of the message that hold zeros, and are not sent.
    pub shortened: Vec<usize>,
    /// In order. One may come several times.
    pub sent: Vec<usize>,
    pub trailing_zeros: usize,
}

impl Layout {
    /// Also gives the punctured and the shortened positions, written out.
    pub fn read(spec: &LdpcSpec, length: usize, message: &[usize]) -> Result<(Self, [String; 2])> {
        let is_punctured = read_positions(&spec.punctured, length).map_err(|error| error.at("punctured"))?;
        let is_shortened = read_positions(&spec.shortened, length).map_err(|error| error.at("shortened"))?;
        let shortened: Vec<_> = (0..length).filter(|&position| is_shortened[position]).collect();
        if let Some(position) = shortened.iter().find(|&&at| is_punctured[at] || message.binary_search(&at).is_err()) {
            let detail =
                format!("position {position} is punctured or holds parity, and only the message can be shortened");
            return Err(Error::spec(detail).at("shortened"));
        }
        let layout = Self {
            data: message.iter().copied().filter(|&position| !is_shortened[position]).collect(),
            shortened,
            sent: (0..length).filter(|&position| !is_punctured[position] && !is_shortened[position]).collect(),
            trailing_zeros: within("trailing_zeros", spec.trailing_zeros, 0..=MAX_TRAILING_ZEROS)?,
        };
        check_length(layout.sent_bits())?;
        match (layout.data.len(), layout.sent.len()) {
            (0, _) => Err(Error::spec("shortening leaves no message").at("shortened")),
            (k, n) if n < k => {
                Err(Error::spec(format!("puncturing leaves {n} bits for a message of {k}")).at("punctured"))
            }
            _ => Ok((layout, [write_positions(&is_punctured), write_positions(&is_shortened)])),
        }
    }

    pub fn sent_bits(&self) -> usize {
        self.sent.len() + self.trailing_zeros
    }
}
