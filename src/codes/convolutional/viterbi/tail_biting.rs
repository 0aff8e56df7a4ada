//! Tail-biting frames. A short one is searched exactly. A long one is a ring, whose windows read across the join.

use super::geometry::Geometry;
use super::wide::Wide;
use super::{Ends, Run, WIDE_BELOW_BITS, decode_window};
use crate::bits::Bits;
use crate::codes::codec::DecodeOptions;
use crate::codes::convolutional::ConvolutionalCode;
use crate::codes::samples::Samples;
use crate::error::Result;
use crate::kernels::Isa;

/// The message of a frame of `steps` steps.
pub fn decode(code: &ConvolutionalCode, samples: Samples<'_>, steps: usize, options: &DecodeOptions) -> Result<Bits> {
    if steps * code.trellis.inputs() < WIDE_BELOW_BITS {
        let wide = Wide::new(code, &[Run { samples, first_step: 0, steps }], &options.budget);
        return Ok(wide.decode_loop(None)?.steps(0, steps).to_bits());
    }
    let Geometry { lead, length, depth } = Geometry::new(code, options);
    let sent = |step: usize| code.puncturing.sent(step as u64) as usize;
    let mut message = Bits::default();
    for first in (0..steps).step_by(length) {
        let length = length.min(steps - first);
        let (mut at, mut left, mut runs) = ((first + steps - lead % steps) % steps, lead + length + depth, Vec::new());
        while left > 0 {
            let taken = left.min(steps - at);
            runs.push(Run { samples: samples.slice(sent(at)..sent(at + taken)), first_step: at as u64, steps: taken });
            (at, left) = (0, left - taken);
        }
        let path = decode_window(
            code,
            Isa::choose(options.portable),
            &runs,
            Ends { lead, ..Ends::default() },
            &options.budget,
        )?;
        message.append(path.steps(lead, length));
    }
    Ok(message)
}
