//! The lengths of the windows that an input is cut into.

use crate::codes::codec::DecodeOptions;
use crate::codes::convolutional::ConvolutionalCode;
use crate::kernels::viterbi::{MAX_MEMORY, fit_window};

const STREAM_WINDOW_BITS: usize = 4096;
/// Past this the overlap no longer matters, and the survivors would outgrow the cache.
const LONGEST_WINDOW_BITS: usize = 16_384;
/// Bounds states times steps in a window, and with it the survivors' memory.
const WINDOW_STATE_STEPS: usize = 1 << 26;

/// In steps: a window gives `length` steps of output, and also reads `lead` before them and `depth` after.
#[derive(Clone, Copy)]
pub struct Geometry {
    pub lead: usize,
    pub length: usize,
    pub depth: usize,
}

impl Geometry {
    pub fn new(code: &ConvolutionalCode, options: &DecodeOptions) -> Self {
        let default = if options.streaming { STREAM_WINDOW_BITS } else { LONGEST_WINDOW_BITS };
        let bits = options.window_bits.map_or(default, |bits| bits as usize).min(LONGEST_WINDOW_BITS);
        let bits = bits.min(WINDOW_STATE_STEPS >> code.trellis.serial_memory().min(MAX_MEMORY));
        let depth = options.traceback_depth.map_or(code.traceback_depth(), |depth| depth as usize);
        let inputs = code.trellis.inputs();
        Self { lead: code.traceback_depth(), length: fit_window(bits, depth * inputs) / inputs, depth }
    }
}
