//! `erratad transmit`. The input goes through in parts of one size, so the noise does not depend on how it arrives.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use futures_util::TryStreamExt;
use prost::Message;
use serde_json::json;

use super::capacity::rate;
use super::simulate::Channel;
use crate::api::data::Payload;
use crate::api::pb::decode_request::SampleFormat as Format;
use crate::api::schema::message;
use crate::api::{forms, pb, wire};
use crate::bits::{BitSlice, Bits};
use crate::cli::backend::{Backend, Connection, to_wire};
use crate::cli::flags::{choices, joined};
use crate::cli::input::Input;
use crate::cli::output::{Outcome, Output, note};
use crate::cli::text::{Form, Reading};

const PART_BITS: usize = 8 * (16 << 10);
/// Between the seeds of parts. It is far from any small number, so that neighbouring seeds share no noise.
const SEED_STEP: u64 = 0x9e37_79b9_7f4a_7c15;
/// A decoder takes the fill off packed bits, but it takes every sample for a coded bit.
const FILL_WARNING: &str = "each byte becomes 8 samples, highest bit first, and so does any fill in the last; for just \
                            the coded bits, use `erratad encode --to bits` and give --from bits";

#[derive(clap::Args)]
pub struct Transmit {
    /// The input [default: standard input]
    file: Option<PathBuf>,

    /// Eb/N0 in dB for awgn (Es/N0 without --rate), and otherwise the error or erasure probability
    #[arg(long, allow_hyphen_values = true)]
    point: f64,

    /// For awgn, the rate of the code that made the input, as 0.5 or 1/2
    #[arg(long, value_parser = rate)]
    rate: Option<f64>,

    #[command(flatten)]
    channel: Channel,

    /// Picks the noise
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,

    #[command(flatten)]
    reading: Reading,

    /// The form of the output: bytes, hex, bits or soft [default: bytes, or hex on a terminal]
    #[arg(long, value_name = "FORM", value_parser = output_form)]
    to: Option<Form>,

    /// What the bytes or hex written hold; packed-bits keeps only signs [default: packed-bits]
    #[arg(long, value_name = "FORMAT", value_parser = choices("TransmitRequest", "sample_format"), ignore_case = true)]
    sample_format: Option<String>,

    /// Write to this file, which appears only once it is complete [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// End with the counts on standard error, even if it is not a terminal
    #[arg(short, long)]
    verbose: bool,

    #[command(flatten)]
    connection: Connection,
}

/// The channel, and what has gone through it.
struct Link {
    backend: Backend,
    /// For the next part.
    request: pb::TransmitRequest,
    totals: pb::TransmitResponse,
}

impl Transmit {
    pub async fn run(self) -> Outcome {
        let totals = Output::create(self.output.as_deref())?.fill(async |output| self.transmit(output).await).await?;
        if self.verbose || io::stderr().is_terminal() {
            let pb::TransmitResponse { bit_count, bit_errors, bit_erasures, .. } = totals;
            note(&format!("bits {bit_count}; errors {bit_errors}; erasures {bit_erasures}"));
        }
        Ok(())
    }

    async fn transmit(&self, output: &mut Output) -> Outcome<pb::TransmitResponse> {
        let to = self.to.unwrap_or(if output.is_terminal() { Form::Hex } else { Form::Bytes });
        let options = json!({"rate": self.rate, "output": to.name(), "sample_format": self.sample_format});
        let options = to_wire(message("TransmitRequest"), &joined(self.channel.fields(), options))?;
        let options = pb::TransmitRequest::decode(options).map_err(wire::malformed)?;
        let request = pb::TransmitRequest { point: self.point, seed: self.seed, ..options };
        let mut link = Link { backend: self.connection.open().await?, request, totals: Default::default() };
        // Wrong flags are refused without waiting for any input.
        link.send(BitSlice::default(), output).await?;
        let packs_bits = matches!(to, Form::Bytes | Form::Hex) && link.request.sample_format() == Format::PackedBits;
        if !packs_bits && !matches!(self.reading.form(), Form::Bits | Form::Symbols) {
            note(FILL_WARNING);
        }
        let (input, mut waiting) = (Input::open(self.file.as_deref())?, Bits::default());
        if self.reading.form() == Form::Bytes {
            let mut chunks = input.chunks();
            while let Some(chunk) = chunks.try_next().await? {
                waiting.append(chunk.as_ref().into());
                let whole_parts = waiting.len() - waiting.len() % PART_BITS;
                link.send_parts(waiting.slice(0..whole_parts), output).await?;
                waiting.drop_front(whole_parts);
            }
            link.send_parts(waiting.as_slice(), output).await?;
        } else {
            link.send_parts(Payload::read(self.reading.payload(input).await?, 2)?.message()?, output).await?;
        }
        if matches!(to, Form::Hex | Form::Bits) {
            output.write(b"\n")?;
        }
        Ok(link.totals)
    }
}

impl Link {
    async fn send_parts(&mut self, bits: BitSlice<'_>, output: &mut Output) -> Outcome {
        for start in (0..bits.len()).step_by(PART_BITS) {
            self.send(bits.slice(start..bits.len().min(start + PART_BITS)), output).await?;
            self.request.seed = self.request.seed.wrapping_add(SEED_STEP);
        }
        Ok(())
    }

    async fn send(&mut self, part: BitSlice<'_>, output: &mut Output) -> Outcome {
        self.request.data = Some(match part.as_bytes() {
            Some(bytes) => pb::Data { bytes: Some(bytes.to_vec().into()), ..Default::default() },
            None => pb::Data { bits: Some(forms::to_bits(part)), ..Default::default() },
        });
        let answer = self.backend.call_wire("Transmit", self.request.encode_to_vec().into()).await?;
        let answer = pb::TransmitResponse::decode(answer).map_err(wire::malformed)?;
        self.totals.bit_count += answer.bit_count;
        self.totals.bit_errors += answer.bit_errors;
        self.totals.bit_erasures += answer.bit_erasures;
        let pb::Data { bytes, hex, bits, soft, .. } = answer.data.unwrap_or_default();
        let text = || hex.or(bits).unwrap_or_else(|| soft.iter().map(|value| format!("{value}\n")).collect());
        output.write(&bytes.unwrap_or_else(|| text().into()))
    }
}

fn output_form(text: &str) -> Result<Form, &'static str> {
    let form = clap::ValueEnum::from_str(text, true).ok();
    form.filter(|form| matches!(form, Form::Bytes | Form::Hex | Form::Bits | Form::Soft))
        .ok_or("give bytes, hex, bits or soft")
}
