//! A convolutional encoder in Verilog, a step a clock, as the one register of its serial form.

use super::design::Design;
use crate::codes::convolutional::ConvolutionalCode;
use crate::codes::spec::Termination;
use crate::design::generate::literals::{verilog_bits, verilog_number};
use crate::design::generate::template::Values;

pub fn design(values: Values, code: &ConvolutionalCode, message_bits: Option<u64>) -> Design {
    let ConvolutionalCode { trellis, puncturing, .. } = code;
    let (inputs, outputs, period) = (trellis.inputs(), trellis.outputs(), puncturing.period());
    let memory = (trellis.serial_memory() + 1).saturating_sub(inputs).max(1);
    let fed_back = |(input, taps): (usize, u64)| {
        format!(
            "    assign feedback[{}] = ^(current & {});",
            inputs - 1 - input,
            verilog_number(taps >> inputs, memory)
        )
    };
    let output = |(output, taps): (usize, u64)| {
        let (place, taps) = (outputs - 1 - output, verilog_number(taps, memory + inputs));
        let inversion = if code.inversion >> place & 1 == 1 { "~" } else { "" };
        format!("    assign out_data[{place}] = {inversion}^(cells & {taps});")
    };
    let kept = (0..period as u64)
        .rev()
        .flat_map(|step| (0..outputs).rev().map(move |at| puncturing.mask(step) >> at & 1 == 1));
    let values = values
        .with("inputs", inputs)
        .with("input_top", inputs - 1)
        .with("outputs", outputs)
        .with("output_top", outputs - 1)
        .with("memory", memory)
        .with("memory_top", memory - 1)
        .with("cell_top", memory + inputs - 1)
        .with("tail_steps", code.tail_steps())
        .with("last_phase", period - 1)
        .with("phase_top", period.ilog2())
        .with("kept_top", period * outputs - 1)
        .with("kept", verilog_bits(kept))
        .with("feedback", Vec::from_iter(trellis.serial_feedback().into_iter().enumerate().map(fed_back)).join("\n"))
        .with("equations", Vec::from_iter(trellis.serial_generators().into_iter().enumerate().map(output)).join("\n"))
        .flag("recursive", trellis.is_recursive())
        .flag("punctured", !puncturing.sends_all())
        .flag("zero_tail", code.tail_steps() > 0)
        .flag("tail_biting", code.termination == Termination::TailBiting);
    Design {
        values,
        modules: include_str!("convolutional.v.in"),
        bench: include_str!("convolutional_tb.v.in"),
        memories: &["messages", "words"],
        message_bits,
    }
}
