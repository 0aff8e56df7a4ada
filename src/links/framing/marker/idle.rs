//! Idle fill: silence, a bare carrier, or one byte over and over. Any of them is a Reed-Solomon word of full length,
//! even under the CCSDS randomiser, whose sequence is one, and zeros are a word of any length.

use crate::bits::Bits;
use crate::codes::warning::{Warning, WarningReason};

/// Shorter frames look like fill by chance.
const LEAST_BYTES: usize = 16;

pub fn is_one_byte(data: &Bits) -> bool {
    whole_bytes(data).windows(2).all(|pair| pair[0] == pair[1])
}

/// Whether a frame, as it was received, is nearly all fill.
pub fn is_fill(frame: &Bits) -> bool {
    let bytes = whole_bytes(frame);
    bytes.len() >= LEAST_BYTES && strays(bytes, commonest(bytes)) < bytes.len()
}

/// For a frame that was repaired to fill. If all the damage is at its start, that may be all there was of a real one.
pub fn cut_warning(frame: &Bits) -> Option<Warning> {
    let bytes = Some(whole_bytes(frame)).filter(|bytes| bytes.len() >= LEAST_BYTES)?;
    let (fill, end) = (commonest(bytes), &bytes[bytes.len() / 2..]);
    let (first, last, all) = (strays(&bytes[..2], fill), strays(end, fill), strays(bytes, fill));
    let detail = "a frame was repaired to one byte over and over, and only its start differed from that; it may be \
                  a frame that was cut off into idle fill";
    (first >= 4 && all >= 8 && last <= all / 8).then(|| Warning::new(WarningReason::ConstantBlocks, detail))
}

fn whole_bytes(bits: &Bits) -> &[u8] {
    &bits.bytes()[..bits.len() / 8]
}

/// The byte of each bit's majority.
fn commonest(bytes: &[u8]) -> u8 {
    let is_set = |mask: &u8| 2 * bytes.iter().filter(|&&byte| byte & mask != 0).count() > bytes.len();
    (0..8).map(|place| 1 << place).filter(is_set).sum()
}

/// The bits that differ from the fill.
fn strays(bytes: &[u8], fill: u8) -> usize {
    bytes.iter().map(|byte| (byte ^ fill).count_ones() as usize).sum()
}
