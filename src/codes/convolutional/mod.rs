//! Convolutional codes of rate k/n: feed-forward or recursive, punctured or not, with any of three terminations.

mod convolver;
mod decoder;
pub mod distance;
mod encoder;
mod frame;
mod likelihoods;
pub mod notation;
pub mod puncture;
mod reencode;
mod sequential;
pub mod soft;
#[cfg(test)]
mod tests;
pub mod trellis;
mod viterbi;

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use self::convolver::Convolver;
use self::distance::Distances;
use self::puncture::Puncturing;
use self::trellis::Trellis;
use super::codec::{
    Algorithm, Codec, ConvolutionalProperties, DecodeOptions, Decoder, EncodeOptions, Encoder, Properties,
};
use super::spec::{ConvolutionalSpec, Spec, TapOrder, Termination};
use crate::bits::Bits;
use crate::error::{Error, Result};

pub struct ConvolutionalCode {
    pub trellis: Trellis,
    pub puncturing: Puncturing,
    /// The outputs sent inverted, as a mask over a branch's output.
    pub inversion: u32,
    pub termination: Termination,
    tap_order: TapOrder,
    distances: Distances,
    /// The lengths, in steps, at which two messages send the same bits. None if they are not known.
    ambiguous_steps: Option<BTreeSet<u64>>,
    properties: Properties,
    convolver: OnceLock<Convolver>,
    /// Turns a recursive code's shifted bits back into the message.
    unwinder: OnceLock<Convolver>,
    narrow: OnceLock<viterbi::Narrow>,
    sieve: OnceLock<Option<viterbi::Sieve>>,
}

impl ConvolutionalCode {
    pub fn build(spec: &ConvolutionalSpec) -> Result<Self> {
        let trellis = notation::read(spec)?;
        let outputs = trellis.outputs();
        let puncturing = Puncturing::parse(&spec.puncture, trellis.inputs(), outputs).map_err(|e| e.at("puncture"))?;
        if let Some(index) = spec.invert.iter().find(|&&index| index as usize >= outputs) {
            let detail = format!("there is no output {index}; they are numbered from 0 to {}", outputs - 1);
            return Err(Error::spec(detail).at("invert"));
        }
        let mut code = Self {
            inversion: spec.invert.iter().fold(0, |mask, &index| mask | 1 << (outputs - 1 - index as usize)),
            termination: spec.termination,
            tap_order: spec.tap_order,
            distances: distance::measure(&trellis, &puncturing),
            trellis,
            puncturing,
            ambiguous_steps: None,
            properties: Properties::default(),
            convolver: OnceLock::new(),
            unwinder: OnceLock::new(),
            narrow: OnceLock::new(),
            sieve: OnceLock::new(),
        };
        code.check_decodable()?;
        code.ambiguous_steps = code.find_ambiguous_steps();
        code.properties = Properties { lsb_first: spec.lsb_first, ..code.describe() };
        Ok(code)
    }

    /// Message bits per bit sent, before any tail.
    pub fn rate(&self) -> f64 {
        (self.trellis.inputs() * self.puncturing.period()) as f64 / self.puncturing.sent_per_period() as f64
    }

    pub fn tail_steps(&self) -> usize {
        if self.termination == Termination::ZeroTail { self.trellis.memory() } else { 0 }
    }

    /// Whether `algorithm` is Viterbi's here. `Auto` is, unless the trellis is too large.
    pub fn uses_viterbi(&self, algorithm: Algorithm) -> bool {
        matches!(algorithm, Algorithm::Auto | Algorithm::Viterbi) && viterbi::fits(self)
    }

    /// The steps after which survivors have all but surely merged.
    fn traceback_depth(&self) -> usize {
        self.properties.convolutional.as_ref().map_or(0, |properties| properties.traceback_depth as usize)
    }

    /// Redundancy is what merges survivors, so the depth grows as 1/(1 − rate). Lower rates work at lower
    /// signal-to-noise ratios, and need no less than rate 1/2.
    fn choose_traceback_depth(&self) -> usize {
        let by_rate = 6.0 * (self.trellis.memory() + 1) as f64 / (1.0 - self.rate()).clamp(1.0 / 16.0, 0.5);
        (by_rate.round() as usize).max(2 * self.distances.longest_silence.unwrap_or(0))
    }

    /// One period of the message that sends 0101..., if there is one. Negating every other sample of a codeword
    /// then gives another codeword, so `auto_sync` cannot see a QPSK rotation, and only a sync marker can.
    pub fn rotation_alias(&self) -> Result<Option<Bits>> {
        viterbi::rotation_alias(self)
    }

    fn convolver(&self) -> &Convolver {
        self.convolver.get_or_init(|| {
            Convolver::new(
                self.trellis.inputs(),
                self.trellis.serial_generators(),
                self.inversion,
                self.puncturing.clone(),
            )
        })
    }

    /// Whether two paths differ in what they send at the very step at which they part.
    fn shows_inputs_at_once(&self) -> bool {
        (0..self.puncturing.period() as u64)
            .all(|step| self.trellis.branches(0).skip(1).all(|branch| branch.output & self.puncturing.mask(step) != 0))
    }

    /// A tail-biting frame that cuts a puncturing period short has a join that the code's distances do not cover.
    fn find_ambiguous_steps(&self) -> Option<BTreeSet<u64>> {
        if self.termination != Termination::TailBiting || self.puncturing.sends_all() {
            return Some(BTreeSet::new());
        }
        let can_walk = self.distances.longest_silence.is_some() && self.shows_inputs_at_once();
        can_walk.then(|| distance::silent_loops(&self.trellis, &self.puncturing))
    }

    fn takes_steps(&self, steps: u64) -> bool {
        match &self.ambiguous_steps {
            Some(ambiguous) => !ambiguous.contains(&steps),
            None => steps.is_multiple_of(self.puncturing.period() as u64),
        }
    }

    /// Refuses a code under which two messages could send the same bits.
    fn check_decodable(&self) -> Result<()> {
        let shows_inputs_at_once = self.shows_inputs_at_once();
        let plain = self.trellis.inputs() == 1 && self.puncturing.sends_all();
        let separates = self.distances.free_distance.map_or(plain || shows_inputs_at_once, |distance| distance > 0);
        let fault = match self.termination {
            _ if !separates => {
                let detail = "different messages could send the same bits; check the generators and the puncturing";
                return Err(Error::spec(detail));
            }
            Termination::Truncated if !shows_inputs_at_once => {
                "the last message bits would reach no output that is sent; use ZERO_TAIL, or check tap_order"
            }
            Termination::TailBiting if self.trellis.is_recursive() => {
                "TAIL_BITING needs a feed-forward code; use ZERO_TAIL or TRUNCATED with feedback"
            }
            Termination::TailBiting if self.distances.catastrophic == Some(true) => {
                "a catastrophic code sends the same bits for different tail-biting messages; use ZERO_TAIL"
            }
            _ => return Ok(()),
        };
        Err(Error::spec(fault).at("termination"))
    }

    fn refuse_tail_biting(&self, applies: bool, setting: &str) -> Result<()> {
        if applies && self.termination == Termination::TailBiting {
            return Err(Error::request(format!(
                "a tail-biting code needs its whole frame, so it cannot be used {setting}"
            )));
        }
        Ok(())
    }

    fn describe(&self) -> Properties {
        let (trellis, memory) = (&self.trellis, self.trellis.memory() as u32);
        let generators = |order| trellis.registers.iter().flat_map(|r| notation::write(r, order).generators).collect();
        let warning = "the code is catastrophic: a few channel errors can cause any number of decoding errors";
        Properties {
            n: Some(trellis.outputs() as u32),
            k: Some(trellis.inputs() as u32),
            alphabet: 2,
            rate: Some(self.rate()),
            convolutional: Some(ConvolutionalProperties {
                free_distance: self.distances.free_distance,
                catastrophic: self.distances.catastrophic,
                constraint_length: memory + 1,
                memory,
                total_memory: trellis.total_memory() as u32,
                output_constraint_length: trellis.outputs() as u32 * (memory + 1),
                generators_newest_first: generators(TapOrder::NewestFirst),
                generators_newest_last: generators(TapOrder::NewestLast),
                traceback_depth: self.choose_traceback_depth() as u32,
            }),
            warnings: Vec::from_iter((self.distances.catastrophic == Some(true)).then(|| warning.to_owned())),
            ..Properties::default()
        }
    }
}

impl Codec for ConvolutionalCode {
    fn spec(&self) -> Spec {
        let mut inputs: Vec<_> = self.trellis.registers.iter().map(|r| notation::write(r, self.tap_order)).collect();
        let outputs = self.trellis.outputs() as u32;
        Spec::Convolutional(ConvolutionalSpec {
            register: if inputs.len() == 1 { inputs.remove(0) } else { Default::default() },
            inputs,
            tap_order: self.tap_order,
            invert: (0..outputs).filter(|index| self.inversion >> (outputs - 1 - index) & 1 == 1).collect(),
            puncture: self.puncturing.rows(),
            termination: self.termination,
            lsb_first: self.properties.lsb_first,
        })
    }

    fn properties(&self) -> &Properties {
        &self.properties
    }

    fn padded_length(&self, message_bits: u64) -> u64 {
        let inputs = self.trellis.inputs() as u64;
        let mut steps = message_bits.div_ceil(inputs);
        while !self.takes_steps(steps) {
            steps += 1;
        }
        steps * inputs
    }

    fn coded_length(&self, message_bits: u64) -> u64 {
        self.puncturing.sent(message_bits / self.trellis.inputs() as u64 + self.tail_steps() as u64)
    }

    fn length_rule(&self) -> String {
        let inputs = self.trellis.inputs();
        match &self.ambiguous_steps {
            Some(ambiguous) if ambiguous.is_empty() => format!("whole steps of {inputs} bits"),
            Some(_) => "only lengths at which its punctured tail-biting frames all differ".into(),
            None => format!("whole puncturing periods of {} bits", inputs * self.puncturing.period()),
        }
    }

    fn algorithms(&self) -> Vec<Algorithm> {
        let sequential =
            [Algorithm::Stack, Algorithm::Fano].into_iter().filter(|_| self.termination != Termination::TailBiting);
        viterbi::fits(self).then_some(Algorithm::Viterbi).into_iter().chain(sequential).collect()
    }

    fn table_bytes(&self) -> usize {
        2 * Convolver::TABLE_BYTES + viterbi::Narrow::table_bytes(self)
    }

    fn encoder(self: Arc<Self>, options: &EncodeOptions) -> Result<Box<dyn Encoder>> {
        Ok(Box::new(encoder::ConvolutionalEncoder::new(self, options)?))
    }

    fn decoder(self: Arc<Self>, options: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        decoder::open(self, options)
    }
}
