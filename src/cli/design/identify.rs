//! `erratad identify`.

use std::path::{Path, PathBuf};

use prost::Message;
use serde_json::{Value, json};

use super::candidates;
use crate::api::{forms, pb, schema};
use crate::bits::Bits;
use crate::cli::backend::{Connection, to_json, to_wire};
use crate::cli::flags::{Style, choices, sample_format, with_flags};
use crate::cli::input::Input;
use crate::cli::output::{Outcome, note};

use crate::cli::received::Received;
use crate::cli::text::{Form, Reading};
use crate::cli::{progress, table};
use crate::codes::samples::{SampleFormat, SampleReader};
use crate::error::Result;

/// Of captures, in all. As soft values they are just within a request's limit.
const MOST_SAMPLES: usize = 1_000_000;

#[derive(clap::Args)]
pub struct Identify {
    /// Each file is one word, run or capture, except that each line of hex, bits or symbols is one [default: standard input]
    files: Vec<PathBuf>,

    /// A received word, instead of files; repeat it for each
    #[arg(long, value_name = "DIGITS", conflicts_with_all = ["files", "from"])]
    hex: Vec<String>,

    #[command(flatten)]
    reading: Reading,

    /// What bytes or hex hold [default: as a WAV, .npy or SigMF file says, or packed-bits]
    #[arg(long, value_name = "FORMAT", value_parser = choices("IdentifyRequest", "sample_format"), ignore_case = true)]
    sample_format: Option<String>,

    /// Look only among crc, reed-solomon, cyclic, convolutional, ldpc or turbo codes, or for a chain: a whole link
    #[arg(long)]
    family: Option<String>,

    #[command(flatten)]
    style: Style,

    #[command(flatten)]
    connection: Connection,
}

impl Identify {
    pub async fn run(mut self) -> Outcome {
        let mut samples: Vec<_> =
            self.hex.iter().map(|hex| pb::Data { hex: Some(hex.clone()), ..Default::default() }).collect();
        if samples.is_empty() && self.files.is_empty() {
            self.files.push("-".into());
        }
        for file in &self.files {
            samples.extend(self.read(file).await?);
        }
        let options = json!({"family": self.family, "sample_format": self.sample_format});
        let mut request = Vec::from(to_wire(schema::message("IdentifyRequest"), &options)?);
        // Two encodings of a message, one after the other, are read as one message.
        request.extend(pb::IdentifyRequest { samples, ..Default::default() }.encode_to_vec());
        let bar = progress::waiting("identifying");
        let answer = self.connection.open().await?.call_wire("Identify", request.into()).await?;
        drop(bar);
        let raw = self.hex.is_empty() && self.sample_format.is_none() && self.reading.form() == Form::Bytes;
        self.style
            .print(&to_json(schema::message("IdentifyResponse"), &answer)?, |answer| with_flags(&findings(answer, raw)))
    }

    async fn read(&self, file: &Path) -> Result<Vec<pb::Data>> {
        if self.reading.form() != Form::Bytes {
            return self.reading.words(Input::open(Some(file))?).await;
        }
        let stated = self.sample_format.as_deref().and_then(sample_format);
        let (mut input, received) = Received::open(Some(file), stated).await?;
        let format = received.format.unwrap_or_default();
        let most_bytes = MOST_SAMPLES / self.files.len() * format.unit_bytes();
        input.look_ahead(|head| head.len() <= most_bytes).await?;
        if received.is_recording() || format != SampleFormat::PackedBits && input.head().len() > most_bytes {
            return Ok(vec![opening(&input, format, most_bytes)?]);
        }
        self.reading.words(input).await
    }
}

fn findings(answer: &Value, is_raw: bool) -> String {
    let sum = answer.get("sum").map(|sum| format!("A plain sum, which has no spec: {}\n", table::cell(&sum["reason"])));
    let found = candidates(answer) + &sum.unwrap_or_default();
    if !found.is_empty() {
        return found;
    }
    let list = |field: &str| {
        String::from_iter(table::items(&answer[field]).iter().map(|line| format!("  - {}\n", table::cell(line))))
    };
    let read_as = if is_raw { ", read as raw bytes. For text, give --from" } else { "" };
    format!("No code fits the samples{read_as}.\nTried:\n{}What would help:\n{}", list("tried"), list("advice"))
}

/// A capture's first samples, in a form that needs no format, since each file has its own.
fn opening(input: &Input, format: SampleFormat, most_bytes: usize) -> Result<pb::Data> {
    let bytes = &input.head()[..most_bytes.min(input.head().len())];
    let (mut soft, mut bits) = (Vec::new(), Bits::default());
    SampleReader::new(format, false).read(bytes, |samples| {
        if format.is_soft() {
            samples.append_soft(&mut soft)
        } else {
            samples.append_hard(&mut bits)
        }
        Ok(())
    })?;
    if input.head().len() > most_bytes {
        note(&format!("{}: only its first {} samples are looked at", input.name, soft.len() + bits.len()));
    }
    let bits = (!format.is_soft()).then(|| forms::to_bits(bits.as_slice()));
    Ok(pb::Data { soft, bits, ..Default::default() })
}
