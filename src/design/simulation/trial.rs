//! One trial: a random message through the encoder, a channel and the decoder.

use rand::{Rng, RngExt, SeedableRng};

use super::Plan;
use crate::bits::Bits;
use crate::budget::Budget;
use crate::codes::codec::{Algorithm, DecodeOptions, EncodeOptions, Listing, symbol_bits};
use crate::codes::report::{Decoded, Status};
use crate::codes::samples::Samples;
use crate::codes::spec::Spec;
use crate::codes::{Code, payload};
use crate::design::channel::{Channel, Model, Random, Received};
use crate::error::{Error, Reason, Result};

/// The message length for a code with no block or frame of its own.
const FREE_LENGTH: u64 = 1024;
/// Bounds the memory of a trial, which holds a number for each coded bit.
const MAX_CODED_BITS: u64 = 1 << 22;

#[derive(Clone, Copy, Debug, Default)]
pub struct Outcome {
    pub bit_errors: u64,
    pub failed_frames: u64,
    pub undetected: u64,
    pub iterations: Option<u64>,
}

impl Outcome {
    fn add_frame(&mut self, bit_errors: u64, failed: bool) {
        self.bit_errors += bit_errors;
        self.failed_frames += u64::from(failed);
        self.undetected += u64::from(!failed && bit_errors > 0);
    }
}

pub struct Trial {
    code: Code,
    pub message_bits: u64,
    pub coded_bits: u64,
    /// The values that one use of the channel can carry: 2, unless symbols are not whole bits.
    pub channel_alphabet: u64,
    /// For a chain with a marker, where a clean decode finds each frame.
    frame_offsets: Vec<u64>,
    /// What each frame's message must hold, because it becomes the marker.
    required_bits: Vec<(usize, bool)>,
    /// A block decoder is told its erasures as a list of symbols. The others see them as samples of 0.
    lists_erasures: bool,
    encoding: EncodeOptions,
    decoding: DecodeOptions,
}

impl Trial {
    pub fn new(code: &Code, plan: &Plan, budget: &Budget) -> Result<Self> {
        let (spec, alphabet) = (code.spec(), code.properties().alphabet);
        let channel_alphabet = if alphabet.is_power_of_two() { 2 } else { alphabet };
        if channel_alphabet > 2 && matches!(plan.model, Model::Awgn { .. }) {
            let detail = format!("BPSK cannot carry the symbols of GF({alphabet}); use the channel BSC, BEC or BURST");
            return Err(Error::request(detail).at("channel"));
        }
        let has_marker = matches!(code, Code::Chain(chain) if chain.has_framing());
        if plan.decoding.auto_sync && !has_marker {
            let detail = "only a chain with a sync marker or hdlc can be simulated with auto_sync, since nothing else says where a message starts";
            return Err(Error::request(detail).at("auto_sync"));
        }
        let message_bits = plan.message_bits.unwrap_or_else(|| natural_length(code, &spec));
        let coded_bits = coded_length(code, message_bits, has_marker || channel_alphabet > 2 || is_one_frame(code));
        let lists_erasures =
            matches!((code, plan.model), (Code::Block(_), Model::Erasure)) && !plan.decoding.algorithm.needs_soft();
        let mut trial = Self {
            code: code.clone(),
            message_bits,
            coded_bits: coded_bits.map_err(|error| error.at("message_bits"))?,
            channel_alphabet,
            frame_offsets: Vec::new(),
            required_bits: Vec::new(),
            lists_erasures,
            encoding: EncodeOptions {
                portable: plan.decoding.portable,
                budget: budget.clone(),
                ..EncodeOptions::default()
            },
            decoding: DecodeOptions {
                soft: matches!(plan.model, Model::Awgn { hard: false } | Model::Erasure) && !lists_erasures,
                allow_partial: true,
                listing: if has_marker { Listing::Failed } else { Listing::Nothing },
                budget: budget.clone(),
                ..plan.decoding.clone()
            },
        };
        // A decoder that does not suit the code or the channel is refused now, not in the first round.
        payload::check_options(code, &trial.decoding)?;
        if let (Code::Chain(chain), true) = (code, has_marker) {
            trial.required_bits = chain.required_bits(&trial.encoding)?;
            (trial.coded_bits, trial.frame_offsets) = trial.clean_transmission()?;
        }
        Ok(trial)
    }

    /// A typical message's coded bits, which stuffing makes vary, and where its frames lie. Those are found with the
    /// default decoders, since the plan's may need soft samples or give up.
    fn clean_transmission(&self) -> Result<(u64, Vec<u64>)> {
        let coded = self.encode(&self.random_message(&mut Random::seed_from_u64(0)))?;
        let options = DecodeOptions {
            algorithm: Algorithm::Auto,
            max_steps: None,
            max_iterations: None,
            max_guesses: None,
            auto_sync: false,
            ..self.decoding.clone()
        };
        let clean = payload::decode(&self.code, Samples::Hard(coded.as_slice()), &options, None)?;
        Ok((coded.len() as u64, clean.frames.iter().map(|frame| frame.offset).collect()))
    }

    pub fn frames(&self) -> u64 {
        self.frame_offsets.len().max(1) as u64
    }

    /// The bits in a message, or the symbols where those are not whole bits.
    pub fn counted_bits(&self) -> u64 {
        self.message_bits / symbol_bits(self.channel_alphabet) as u64
    }

    /// The memory of a run: its samples, and the decoder's copies of them.
    pub fn bytes(&self) -> usize {
        3 * size_of::<f32>() * self.coded_bits as usize
    }

    pub fn run(&self, channel: &Channel, random: &mut Random) -> Result<Outcome> {
        let message = self.random_message(random);
        let mut coded = self.encode(&message)?;
        if self.decoding.auto_sync {
            coded = misaligned(&coded, random);
        }
        let (received, erasures) = self.transmit(coded, channel, random);
        self.decoding.budget.pace(0, self.coded_bits as usize)?;
        let with_erasures =
            (!erasures.is_empty()).then(|| DecodeOptions { erasures: erasures.into(), ..self.decoding.clone() });
        let length = self.frame_offsets.is_empty().then_some(self.message_bits);
        let decoded = match payload::decode(
            &self.code,
            received.samples(),
            with_erasures.as_ref().unwrap_or(&self.decoding),
            length,
        ) {
            Err(error) if error.reason() == Reason::Uncorrectable => Decoded { failed_blocks: 1, ..Decoded::default() },
            other => other?,
        };
        let iterations = decoded.iterations;
        let outcome = match self.frame_offsets.is_empty() {
            true => self.judge_whole(&message, decoded),
            false => self.judge_frames(&message, &decoded),
        };
        Ok(Outcome { iterations, ..outcome })
    }

    pub fn random_message(&self, random: &mut Random) -> Bits {
        if self.channel_alphabet > 2 {
            let mut message = Bits::default();
            for _ in 0..self.counted_bits() {
                message.push_word(random.random_range(0..self.channel_alphabet), symbol_bits(self.channel_alphabet));
            }
            return message;
        }
        let mut bytes = vec![0; self.message_bits.div_ceil(8) as usize];
        random.fill_bytes(&mut bytes);
        let mut message = Bits::from(bytes);
        message.resize(self.message_bits as usize);
        let frame_bits = self.code.properties().k.map_or(1, |bits| bits as usize);
        for &(place, bit) in &self.required_bits {
            for at in (place..message.len()).step_by(frame_bits) {
                if message.get(at) != bit {
                    message.flip(at);
                }
            }
        }
        message
    }

    fn encode(&self, message: &Bits) -> Result<Bits> {
        Ok(payload::encode(&self.code, message.as_slice(), &self.encoding, true)?.data)
    }

    /// What arrives, and the erasures to list.
    fn transmit(&self, mut coded: Bits, channel: &Channel, random: &mut Random) -> (Received, Vec<u64>) {
        if self.channel_alphabet == 2 && !self.lists_erasures {
            return (channel.transmit(coded.as_slice(), random), Vec::new());
        }
        let (width, symbol_width) = (symbol_bits(self.channel_alphabet), symbol_bits(self.code.properties().alphabet));
        let mut erasures = Vec::new();
        channel.for_each_hit(coded.len() / width, random, |at, random| {
            let sent = coded.as_slice().word(at * width, width);
            let received = if self.lists_erasures {
                erasures.push((at * width / symbol_width) as u64);
                0
            } else {
                (sent + random.random_range(1..self.channel_alphabet)) % self.channel_alphabet
            };
            (0..width)
                .filter(|bit| (sent ^ received) >> bit & 1 == 1)
                .for_each(|bit| coded.flip((at + 1) * width - 1 - bit));
        });
        erasures.dedup();
        (Received::Hard(coded), erasures)
    }

    fn judge_whole(&self, message: &Bits, mut decoded: Decoded) -> Outcome {
        let failed = decoded.status() == Status::Failed;
        decoded.data.resize(message.len());
        let (sent, got) = (message.as_slice(), decoded.data.as_slice());
        let errors = match symbol_bits(self.channel_alphabet) {
            1 => sent.distance(got),
            width => {
                (0..sent.len()).step_by(width).filter(|&at| sent.word(at, width) != got.word(at, width)).count() as u64
            }
        };
        let mut outcome = Outcome::default();
        outcome.add_frame(errors, failed);
        outcome
    }

    /// Each frame found stands for the sent one nearest to it, and a good one for it in preference to a failed one.
    fn judge_frames(&self, message: &Bits, decoded: &Decoded) -> Outcome {
        let mut found = vec![None; self.frame_offsets.len()];
        for frame in &decoded.frames {
            let after = self.frame_offsets.partition_point(|&offset| offset < frame.offset).min(found.len() - 1);
            let before = after.saturating_sub(1);
            let gap = |index: usize| self.frame_offsets[index].abs_diff(frame.offset);
            let slot = &mut found[if gap(before) < gap(after) { before } else { after }];
            if slot.is_none() || frame.status != Status::Failed {
                *slot = Some(frame);
            }
        }
        let mut outcome = Outcome::default();
        for (sent, frame) in message.bytes().chunks(message.bytes().len() / found.len()).zip(found) {
            let got = frame.iter().flat_map(|frame| &frame.data).chain(std::iter::repeat(&0));
            let errors: u64 = sent.iter().zip(got).map(|(sent, got)| u64::from((sent ^ got).count_ones())).sum();
            let errors = errors.max(frame.is_some_and(|frame| frame.data.len() != sent.len()).into());
            outcome.add_frame(errors, frame.is_none_or(|frame| frame.status == Status::Failed));
        }
        outcome
    }
}

fn is_one_frame(code: &Code) -> bool {
    matches!(code, Code::Chain(chain) if chain.frames_vary())
}

/// One block or frame.
fn natural_length(code: &Code, spec: &Spec) -> u64 {
    let facts = code.properties();
    match (spec, facts.k) {
        (Spec::Block(block), Some(k)) => {
            u64::from(k) * u64::from(block.interleave.unwrap_or(1)) * symbol_bits(facts.alphabet) as u64
        }
        (Spec::Chain(_), Some(k)) if is_one_frame(code) => code.padded_length(FREE_LENGTH.min(k.into())),
        (Spec::Chain(_) | Spec::Modern(_), Some(k)) => k.into(),
        _ => code.padded_length(FREE_LENGTH),
    }
}

fn coded_length(code: &Code, message_bits: u64, must_fit: bool) -> Result<u64> {
    if message_bits == 0 {
        return Err(Error::request("a message needs at least one bit"));
    }
    let padded = code.padded_length(message_bits.min(MAX_CODED_BITS + 1));
    let coded_bits = code.coded_length(padded);
    if coded_bits > MAX_CODED_BITS {
        return Err(Error::request(format!(
            "a simulated message may code to {MAX_CODED_BITS} bits at most; make it shorter, and raise max_bits for more of them"
        )));
    }
    if must_fit && padded != message_bits {
        return Err(Error::request(format!("this code takes {}, such as {padded} bits", code.length_rule())));
    }
    Ok(coded_bits)
}

/// The signal a few samples late, and as often as not upside down.
fn misaligned(coded: &Bits, random: &mut Random) -> Bits {
    let mut late = Bits::default();
    late.push_word(random.random(), random.random_range(0..8));
    late.append(coded.as_slice());
    if random.random() {
        late.invert();
    }
    late
}
