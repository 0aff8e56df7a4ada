//! A convolutional encoder in C, as the one register of its serial form.

use crate::codes::convolutional::ConvolutionalCode;
use crate::codes::spec::Termination;
use crate::design::generate::literals::{c_hex, c_type_bits, list};
use crate::design::generate::template::Values;
use crate::error::Result;

pub fn parts(values: Values, code: &ConvolutionalCode) -> Result<Values> {
    let ConvolutionalCode { trellis, puncturing, .. } = code;
    let (cells, outputs) = (trellis.serial_memory() + 1, trellis.outputs());
    let taps = |taps: Vec<u64>| list(taps.into_iter().map(|taps| c_hex(taps, cells)));
    values
        .with("inputs", trellis.inputs())
        .with("outputs", outputs)
        .with("tail_steps", code.tail_steps())
        .with("cells", cells)
        .with("type_bits", c_type_bits(cells))
        .with("generators", taps(trellis.serial_generators()))
        .with("feedback", taps(trellis.serial_feedback()))
        .with("inversion", c_hex(code.inversion, outputs))
        .with("period", puncturing.period())
        .with("kept", list((0..puncturing.period() as u64).map(|step| c_hex(puncturing.mask(step), outputs))))
        .flag("recursive", trellis.is_recursive())
        .flag("inverted", code.inversion != 0)
        .flag("punctured", !puncturing.sends_all())
        .flag("several_inputs", trellis.inputs() > 1)
        .flag("zero_tail", code.tail_steps() > 0)
        .flag("tail_biting", code.termination == Termination::TailBiting)
        .with_part("declarations", include_str!("convolutional.h.in"))?
        .with_part("definitions", include_str!("convolutional.c.in"))
}
