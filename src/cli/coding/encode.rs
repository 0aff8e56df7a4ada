//! `erratad encode`.

use bytes::Bytes;
use futures_util::{StreamExt, TryStreamExt, stream};
use serde_json::json;

use super::{Common, Job, parse};
use crate::api::frames::{FrameForm, FrameReader, Item};
use crate::api::pb;
use crate::api::pb::encode_stream_request::Part;
use crate::cli::backend::{Connection, cut_short};
use crate::cli::input::Input;
use crate::cli::output::{Outcome, Output, note};
use crate::cli::warnings;
use crate::error::{Error, Reason};
use crate::service::{Flow, streams};

#[derive(clap::Args)]
#[command(mut_arg("frames", |frames| frames.conflicts_with_all(["from", "text", "hex", "bits", "symbols", "polynomial"])))]
pub struct Encode {
    #[command(flatten)]
    common: Common,

    /// Zero-fill a message whose length the code cannot take, instead of refusing it
    #[arg(long)]
    pad: bool,

    #[command(flatten)]
    connection: Connection,
}

struct Totals {
    message_bits: u64,
    bit_count: u64,
    checksum: Option<String>,
}

impl Encode {
    pub async fn run(self) -> Outcome {
        let output = Output::create(self.common.output.as_deref())?;
        let encoding = output.fill(async |output| {
            let job = self.common.prepare(&self.connection, output).await?;
            match job.input()? {
                Some(input) if job.can_stream() && !is_one_frame(&job) => self.stream(&job, input, output).await,
                input => self.whole(&job, input, output).await,
            }
        });
        let Totals { message_bits, bit_count, checksum } = encoding.await?;
        let checksum = checksum.map_or(String::new(), |checksum| format!("; checksum {checksum}"));
        self.common.summarize(&format!("message bits {message_bits}; coded bits {bit_count}{checksum}"));
        if self.pad {
            note(&format!("to trim any padding, decode with --message-bits {message_bits}"));
        }
        Ok(())
    }

    async fn stream(&self, job: &Job<'_>, input: Input, output: &mut Output) -> Outcome<Totals> {
        let requests = |input: Input| {
            let parts = match job.frames {
                Some(form) => frames(input, form).map_ok(Part::Frame).boxed(),
                None => input.chunks().map_ok(Part::Chunk).boxed(),
            };
            parts.map_ok(|part| pb::EncodeStreamRequest { part: Some(part) }).boxed()
        };
        let (mut responses, _bar) =
            job.stream(("EncodeStream", streams::encode), json!({"pad": self.pad}), input, requests, output).await?;
        while let Some(response) = responses.try_next().await? {
            let pb::EncodeStreamResponse { data, bit_count, message_bits, checksum, warnings, .. } = response;
            warnings::tell(&warnings);
            job.write_piece(output, &data, bit_count)?;
            if let Some((bit_count, message_bits)) = bit_count.zip(message_bits) {
                return Ok(Totals { message_bits, bit_count, checksum });
            }
        }
        Err(cut_short().into())
    }

    async fn whole(&self, job: &Job<'_>, input: Option<Input>, output: &mut Output) -> Outcome<Totals> {
        let mut data = pb::EncodeRequest::default();
        match (input, job.frames) {
            (Some(input), Some(form)) => {
                let frame = |bytes| pb::Data { bytes: Some(bytes), ..Default::default() };
                data.frames = frames(input.bounded(), form).map_ok(frame).try_collect().await?;
            }
            (input, _) => data.data = Some(job.payload(input).await?),
        }
        if is_one_frame(job) && data.data.as_ref().is_some_and(|data| data.hex().contains('\n')) {
            note("the lines are joined into one frame; for a frame a line give --frames hex");
        }
        let answer =
            job.call("Encode", json!({"pad": self.pad}), data).await.map_err(|error| match error.reason() {
                Reason::InvalidData if is_one_frame(job) => {
                    error.advise("All of the input is one frame; for several give --frames")
                }
                _ => error,
            })?;
        let pb::EncodeResponse { data, bit_count, message_bits, checksum, warnings, .. } = parse(answer.clone())?;
        warnings::tell(&warnings);
        job.write_answer(output, "Encode", &answer, data)?;
        Ok(Totals { message_bits, bit_count, checksum })
    }
}

/// Whether nothing but the input's end says where a frame ends.
fn is_one_frame(job: &Job<'_>) -> bool {
    job.has_varying_frames() && job.frames.is_none()
}

/// Each frame of the input, as soon as it ends.
fn frames(input: Input, form: FrameForm) -> Flow<Bytes> {
    let (name, mut reader) = (input.name.clone(), FrameReader::new(form));
    let chunks = input.chunks().map_ok(Some).chain(stream::iter([Ok(None)]));
    let items = chunks.map_ok(move |chunk| {
        let items = match chunk {
            Some(chunk) => reader.read(&chunk),
            None => Vec::from_iter(reader.finish().transpose()),
        };
        let frame = |item| match item {
            Ok(Item::Frame(bytes)) => Some(Ok(bytes.into())),
            Ok(Item::Remark(remark)) => {
                note(&format!("{name}: {remark}"));
                None
            }
            Err(error) => Some(Err(Error::data(format!("{name}: {error}")))),
        };
        stream::iter(items.into_iter().filter_map(frame).collect::<Vec<_>>())
    });
    items.try_flatten().boxed()
}
