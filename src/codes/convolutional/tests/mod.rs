//! Convolutional codes against a bit-serial encoder written from the definitions, and against brute force.

mod decoding;
mod sequential;
mod soft;
mod specs;
mod sync;

use crate::bits::Bits;
use crate::budget::Budget;
use crate::codes::codec::{DecodeOptions, EncodeOptions};
use crate::codes::report::Decoded;
use crate::codes::samples::Samples;
use crate::codes::spec::{ConvolutionalSpec, RegisterSpec, Spec, Termination};
use crate::codes::{Code, builtins, payload};

fn build(spec: &ConvolutionalSpec) -> Code {
    Code::build_single(&Spec::Convolutional(spec.clone()), &Budget::default()).unwrap()
}

fn builtin(name: &str) -> Code {
    Code::build_single(&builtins::find(name).unwrap().spec, &Budget::default()).unwrap()
}

fn encode(code: &Code, message: &Bits) -> Bits {
    payload::encode(code, message.as_slice(), &EncodeOptions::default(), false).unwrap().data
}

fn decode(code: &Code, samples: &[f32], options: &DecodeOptions) -> Decoded {
    payload::decode(code, Samples::F32(samples), options, None).unwrap()
}

fn all_messages(length: usize) -> impl Iterator<Item = Bits> {
    (0..1_u64 << length).map(move |value| (0..length).map(|at| value >> at & 1 == 1).collect())
}

fn punctured(spec: ConvolutionalSpec, rows: &[&str]) -> ConvolutionalSpec {
    ConvolutionalSpec { puncture: rows.iter().map(|&row| row.into()).collect(), ..spec }
}

fn recursive(mut spec: ConvolutionalSpec, feedback: u32) -> ConvolutionalSpec {
    spec.register.feedback = Some(feedback.to_string());
    spec
}

fn several(inputs: &[ConvolutionalSpec]) -> ConvolutionalSpec {
    ConvolutionalSpec { inputs: inputs.iter().map(|spec| spec.register.clone()).collect(), ..Default::default() }
}

/// One of each shape, under every termination that it allows.
fn menagerie() -> Vec<ConvolutionalSpec> {
    let of = ConvolutionalSpec::of::<u32>;
    let shapes = [
        of(2, &[3, 2]),
        of(3, &[7, 5]),
        of(3, &[6, 5]),
        builtins::convolutional::ccsds(),
        of(7, &[133, 171, 165]),
        of(7, &[171, 132]),
        of(9, &[561, 753]),
        of(5, &[25, 27, 33, 35, 37, 23, 31, 21, 36]),
        punctured(of(7, &[133, 171]), &["110", "101"]),
        punctured(of(7, &[171, 133]), &["1000101", "1111010"]),
        recursive(of(4, &[13, 15]), 13),
        punctured(recursive(of(7, &[133, 145, 175]), 133), &["11", "10", "01"]),
        several(&[of(5, &[23, 35, 0]), of(4, &[0, 5, 13])]),
        several(&[of(1, &[1, 0, 0]), of(3, &[0, 7, 5])]),
        several(&[recursive(of(3, &[7, 0, 5]), 7), recursive(of(2, &[0, 3, 2]), 3)]),
        // Too unbalanced for the serial form, so the wide decoder takes its windows.
        several(&[of(7, &[171, 0, 0, 133]), of(2, &[0, 3, 0, 2]), of(2, &[0, 0, 3, 1])]),
    ];
    let terminations = [Termination::ZeroTail, Termination::Truncated, Termination::TailBiting];
    let all = shapes
        .iter()
        .flat_map(|shape| terminations.map(|termination| ConvolutionalSpec { termination, ..shape.clone() }));
    let builds =
        |spec: &ConvolutionalSpec| Code::build_single(&Spec::Convolutional(spec.clone()), &Budget::default()).is_ok();
    all.filter(|spec| spec.termination != Termination::TailBiting || builds(spec)).collect()
}

/// Encodes with a list of cells per register, sharing nothing with the product but the spec.
fn reference_encode(spec: &ConvolutionalSpec, message: &Bits) -> Bits {
    let registers: Vec<&RegisterSpec> =
        if spec.inputs.is_empty() { vec![&spec.register] } else { spec.inputs.iter().collect() };
    let lengths: Vec<usize> = registers.iter().map(|register| register.constraint_length.unwrap() as usize).collect();
    let tapped = |octal: &str, cells: &[bool]| {
        let taps = u64::from_str_radix(octal, 8).unwrap();
        cells.iter().rev().enumerate().filter(|&(at, &cell)| cell && taps >> at & 1 == 1).count() % 2 == 1
    };
    let (steps, memory) = (message.len() / registers.len(), lengths.iter().max().unwrap() - 1);
    let warm_up = if spec.termination == Termination::TailBiting { steps * memory } else { 0 };
    let tail = if spec.termination == Termination::ZeroTail { memory } else { 0 };
    let (mut cells, mut coded): (Vec<_>, _) =
        (lengths.iter().map(|&length| vec![false; length]).collect(), Bits::default());
    for step in 0..warm_up + steps + tail {
        for (input, (register, cells)) in registers.iter().zip(&mut cells).enumerate() {
            cells.rotate_right(1);
            cells[0] = false;
            if step < warm_up + steps {
                let fed_back = register.feedback.as_ref().is_some_and(|feedback| tapped(feedback, cells));
                cells[0] = message.get(step % steps * registers.len() + input) ^ fed_back;
            }
        }
        for output in (0..registers[0].generators.len()).filter(|_| step >= warm_up) {
            if spec.puncture.get(output).is_none_or(|row| row.as_bytes()[(step - warm_up) % row.len()] == b'1') {
                let sum = registers
                    .iter()
                    .zip(&cells)
                    .fold(false, |sum, (r, cells)| sum ^ tapped(&r.generators[output], cells));
                coded.push(sum ^ spec.invert.contains(&(output as u32)));
            }
        }
    }
    coded
}
