//! From a decoder's path to its answer: the message, and how the path's codeword compares with what was received.

use std::ops::Range;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::ConvolutionalCode;
use super::convolver::{Convolver, Position};
use super::puncture::Puncturing;
use crate::bits::{BitSlice, Bits};
use crate::codes::report::Decoded;
use crate::codes::samples::Samples;
use crate::codes::trust::Trust;
use crate::error::{Error, Result};
use crate::kernels::{Isa, samples};

/// A decoded run of steps.
pub struct Piece {
    pub message: Bits,
    /// Samples that were not erasures.
    pub compared: u64,
    pub disagreed: u64,
    /// Message bits that the samples do not determine, because too many of those were erased.
    unknown: Vec<Range<usize>>,
}

/// The samples of a run of steps. They may stop short of the last step.
#[derive(Clone, Copy)]
pub struct Received<'a> {
    pub samples: Samples<'a>,
    /// How many steps after the run are erased too, or were never sent. Its last bits reach into those.
    pub erased_after: usize,
}

impl Piece {
    /// The last `tail_steps` steps carry no message.
    pub fn new(
        code: &ConvolutionalCode,
        isa: Isa,
        from: Position,
        shifted: BitSlice<'_>,
        tail_steps: usize,
        Received { samples: received, erased_after }: Received<'_>,
    ) -> Self {
        let mut coded = codeword(code, from, shifted);
        coded.resize(received.len());
        let mut quantised = Vec::new();
        let (soft, (compared, disagreed)) = match received {
            Samples::Hard(bits) => (&[][..], (bits.len() as u64, bits.distance(coded.as_slice()))),
            Samples::I8(values) => (values, samples::compare_i8(isa, values, coded.bytes())),
            wide => {
                // Signs and erasures are all that count, and any level keeps them.
                quantised.resize(wide.len(), 0);
                wide.quantise(isa, 1, &mut quantised);
                (&quantised[..], samples::compare_i8(isa, &quantised, coded.bytes()))
            }
        };
        let inputs = code.trellis.inputs();
        let shifted = shifted.slice(0..shifted.len() - tail_steps * inputs);
        let mut message = Bits::default();
        if code.trellis.is_recursive() {
            let unwinder = || Convolver::new(inputs, code.trellis.serial_feedback(), 0, Puncturing::none(inputs));
            code.unwinder.get_or_init(unwinder).run(shifted, &mut { from }, &mut message);
        } else {
            message.append(shifted);
        }
        let mut unknown = match compared == received.len() as u64 {
            true => Vec::new(),
            false => untouched_bits(code, from.step, soft, erased_after, message.len()),
        };
        // Fewer samples than bits fit many messages, however they are spread. Those at an end have more beyond it.
        let at_edges = 2 * (code.trellis.memory() + code.puncturing.period()) * inputs;
        if compared as usize + unknown.iter().map(Range::len).sum::<usize>() + at_edges < message.len() {
            unknown = Vec::from_iter(Some(0..message.len()));
        }
        // Decoders break ties towards zero, and a run of zeros is a word of whatever code the caller decodes next.
        for bits in &unknown {
            let mut noise = Xoshiro256PlusPlus::seed_from_u64(from.step + (bits.start / inputs) as u64);
            bits.clone().filter(|_| noise.random()).for_each(|bit| message.flip(bit));
        }
        Self { message, compared, disagreed, unknown }
    }

    /// For a whole transmission, which fails if it has lost bits. A live signal may drop out and go on.
    pub fn deliver_whole(self, allow_partial: bool, out: &mut Decoded) -> Result<()> {
        if !self.unknown.is_empty() {
            out.failed_blocks = 1;
            if !allow_partial {
                return Err(Error::uncorrectable(
                    "message bits are lost, because too many of their samples are erased; allow_partial gives the rest",
                ));
            }
        }
        self.deliver(out);
        Ok(())
    }

    pub fn deliver(self, out: &mut Decoded) {
        let start = out.data.len();
        self.unknown.iter().for_each(|bits| out.mark(start + bits.start..start + bits.end, Trust::Unknown));
        out.data.append(self.message.as_slice());
        out.corrected += self.disagreed;
        out.link.compared += self.compared;
        out.link.disagreed += self.disagreed;
    }
}

/// The message bits that only erased samples depend on.
fn untouched_bits(
    code: &ConvolutionalCode,
    first_step: u64,
    samples: &[i8],
    erased_after: usize,
    message_bits: usize,
) -> Vec<Range<usize>> {
    let (puncturing, inputs, memory) = (&code.puncturing, code.trellis.inputs(), code.trellis.memory());
    let before = puncturing.sent(first_step);
    let shortest = (memory + 1) * if puncturing.sends_all() { code.trellis.outputs() } else { inputs };
    let erased = |sample: &&i8| **sample == 0;
    let (mut at, mut unknown) = (0, Vec::new());
    // A run that is long enough cannot fall between two probes. A shorter one counts only if it holds the last sample.
    let next_erased = |from: usize| {
        let mut probe = from;
        while samples.get(probe).is_some_and(|sample| !erased(&sample)) {
            probe += shortest;
        }
        Some(probe.min(samples.len().checked_sub(1)?)).filter(|&probe| probe >= from && erased(&&samples[probe]))
    };
    while let Some(probe) = next_erased(at) {
        let start = probe - samples[..probe].iter().rev().take_while(erased).count();
        at = probe + samples[probe..].iter().take_while(erased).count();
        let first = puncturing.steps_reached(before + start as u64);
        let erased_until = if at < samples.len() {
            puncturing.steps_within(before + at as u64)
        } else {
            puncturing.steps_reached(before + at as u64) + erased_after as u64
        };
        let end = erased_until.saturating_sub(memory as u64).max(first);
        let place = |step: u64| ((step - first_step) as usize * inputs).min(message_bits);
        unknown.extend(Some(place(first)..place(end)).filter(|bits| !bits.is_empty()));
    }
    unknown
}

/// How many whole steps are erased at the start of `samples`, which open step `first_step`.
pub fn erased_steps(code: &ConvolutionalCode, first_step: u64, samples: Samples<'_>) -> usize {
    let erased = samples.chunks(1).take_while(|sample| sample.erased() > 0).count() as u64;
    (code.puncturing.steps_within(code.puncturing.sent(first_step) + erased) - first_step) as usize
}

pub fn codeword(code: &ConvolutionalCode, mut from: Position, shifted: BitSlice<'_>) -> Bits {
    let mut coded = Bits::with_capacity(shifted.len() * code.trellis.outputs() + 128);
    code.convolver().run(shifted, &mut from, &mut coded);
    coded
}

/// The positions and magnitudes of the samples whose sign disagrees with `coded`.
pub fn disagreements<'a>(received: &'a [f32], coded: &'a Bits) -> impl Iterator<Item = (usize, f32)> + 'a {
    let against = received.iter().zip(coded.as_slice().iter()).map(|(&sample, bit)| if bit { sample } else { -sample });
    against.enumerate().filter(|&(_, magnitude)| magnitude > 0.0)
}
