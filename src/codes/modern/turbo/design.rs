//! What a turbo code is: two recursive encoders, the order in which the second reads the data, and the bits sent.

use crate::codes::convolutional::notation;
use crate::codes::convolutional::puncture::Puncturing;
use crate::codes::convolutional::trellis::Register;
use crate::codes::modern::family::{check_length, within};
use crate::codes::spec::{Tails, TurboInterleaver, TurboSpec};
use crate::error::{Error, Result};
use crate::kernels::turbo::{MAX_MEMORY, MAX_PARITIES};

const MAX_DATA_BITS: usize = 1 << 16;

pub struct Design {
    pub encoders: [Register; 2],
    /// At step i the second encoder takes bit `order[i]`.
    pub order: Vec<usize>,
    pub tail_steps: usize,
    pub sent: Vec<Output>,
}

#[derive(Clone, Copy)]
pub struct Output {
    pub encoder: usize,
    pub generator: usize,
    pub step: usize,
}

/// The generators whose output is not just the input.
pub fn parities(register: &Register) -> Vec<u64> {
    register.generators.iter().copied().filter(|&taps| taps != register.feedback).collect()
}

impl Design {
    pub fn read(spec: &TurboSpec) -> Result<(Self, TurboSpec)> {
        let (encoders, order) = (encoders(spec)?, order(spec)?);
        let (k, memory) = (order.len(), encoders[0].memory as usize);
        let of_encoder =
            |encoder: usize| (0..encoders[encoder].generators.len()).map(move |generator| (encoder, generator));
        let outputs: Vec<_> = of_encoder(0).chain(of_encoder(1)).collect();
        let is_input = |&(encoder, generator): &(usize, usize)| {
            encoders[encoder].generators[generator] == encoders[encoder].feedback
        };
        // By default the data is sent once.
        let first_input = outputs.iter().position(is_input);
        let usual = |(at, output)| String::from(if is_input(output) && Some(at) != first_input { "0" } else { "1" });
        let rows = if spec.puncture.is_empty() {
            outputs.iter().enumerate().map(usual).collect()
        } else {
            spec.puncture.clone()
        };
        let puncturing = Puncturing::parse(&rows, 0, outputs.len()).map_err(|error| error.at("puncture"))?;
        let steps = k + if spec.tails == Tails::Joint { memory } else { 0 };
        let tail_bits = if spec.tails == Tails::Separate { memory * outputs.len() } else { 0 };
        let mut sent = Vec::with_capacity(check_length(puncturing.sent(steps as u64) as usize + tail_bits)?);
        for step in 0..steps {
            let kept = puncturing.places(step as u64).map(|place| outputs[outputs.len() - 1 - place]);
            sent.extend(kept.map(|(encoder, generator)| Output { encoder, generator, step }));
        }
        for encoder in (0..2).filter(|_| spec.tails == Tails::Separate) {
            let tail = (k..k + memory)
                .flat_map(|step| of_encoder(encoder).map(move |(_, generator)| Output { encoder, generator, step }));
            sent.extend(tail);
        }
        if sent.len() < k {
            return Err(
                Error::spec(format!("puncturing leaves {} bits for a message of {k}", sent.len())).at("puncture")
            );
        }
        let written = TurboSpec {
            k: Some(k as u32),
            encoders: encoders.iter().map(|register| notation::write(register, spec.tap_order)).collect(),
            puncture: if puncturing.sends_all() { vec!["1".into(); outputs.len()] } else { puncturing.rows() },
            ..spec.clone()
        };
        let tail_steps = if spec.tails == Tails::Truncated { 0 } else { memory };
        Ok((Self { encoders, order, tail_steps, sent }, written))
    }

    /// The least distance between two bits before the interleaver plus that after it.
    pub fn spread(&self) -> usize {
        let mut least = self.order.len();
        for distance in 1.. {
            if distance + 1 >= least {
                break;
            }
            let pairs = self.order.iter().zip(&self.order[distance..]);
            least = pairs.fold(least, |least, (a, b)| least.min(distance + a.abs_diff(*b)));
        }
        least
    }
}

fn encoders(spec: &TurboSpec) -> Result<[Register; 2]> {
    if !(1..=2).contains(&spec.encoders.len()) {
        return Err(Error::spec("give one encoder, which stands for both, or two").at("encoders"));
    }
    let read = |at: usize| {
        let within = |error: Error| error.at(format!("encoders[{at}]"));
        let register = notation::register(&spec.encoders[at], spec.tap_order).map_err(within)?;
        let fault = match (register.memory as usize, parities(&register).len()) {
            _ if !register.is_recursive() => "a turbo code's encoders are recursive; give feedback".into(),
            (1..=MAX_MEMORY, 1..=MAX_PARITIES) if register.generators.len() <= MAX_PARITIES + 1 => return Ok(register),
            (1..=MAX_MEMORY, _) => {
                format!("give from 1 to {MAX_PARITIES} generators other than the feedback, and that at most once")
            }
            _ => format!("the constraint length of a turbo code runs from 2 to {}", MAX_MEMORY + 1),
        };
        Err(within(Error::spec(fault)))
    };
    let encoders = [read(0)?, read(spec.encoders.len() - 1)?];
    if encoders[0].memory != encoders[1].memory {
        return Err(Error::spec("both encoders need the same constraint length").at("encoders"));
    }
    Ok(encoders)
}

fn order(spec: &TurboSpec) -> Result<Vec<usize>> {
    let given = if let TurboInterleaver::Order(order) = &spec.interleaver { order.len() as u32 } else { 0 };
    let k = within("k", spec.k.unwrap_or(given), 2..=MAX_DATA_BITS)?;
    let order: Vec<usize> = match &spec.interleaver {
        TurboInterleaver::Order(order) => order.iter().map(|&bit| bit as usize).collect(),
        &TurboInterleaver::Qpp { f1, f2 } => {
            let at = |step: u64| (u64::from(f1) + u64::from(f2) * step) % k as u64 * step % k as u64;
            (0..k as u64).map(|step| at(step) as usize).collect()
        }
        TurboInterleaver::Ccsds if k % 8 != 0 => {
            return Err(Error::spec("the CCSDS interleaver takes whole bytes").at("k"));
        }
        TurboInterleaver::Ccsds => (0..k).map(|step| ccsds(step, k / 8)).collect(),
    };
    let mut is_taken = vec![false; k];
    order.iter().filter(|&&bit| bit < k).for_each(|&bit| is_taken[bit] = true);
    match is_taken.iter().position(|&is_taken| !is_taken) {
        None if order.len() == k => Ok(order),
        None => Err(Error::spec(format!("the order has {} entries, but k is {k}", order.len())).at("interleaver")),
        Some(bit) => Err(Error::spec(format!("it never takes bit {bit}, so it is no permutation of 0 to {}", k - 1))
            .at("interleaver")),
    }
}

/// CCSDS 131.0-B, section 6.3, counted from 0.
fn ccsds(step: usize, bytes: usize) -> usize {
    let (odd, quarter) = (step % 2, step / (2 * bytes));
    let turn = (19 * quarter + 1) % 4;
    let byte = ([31, 37, 43, 47][turn] * (step / 2 - quarter * bytes) + 21 * odd) % bytes;
    2 * (turn + 4 * byte) + 1 - odd
}
