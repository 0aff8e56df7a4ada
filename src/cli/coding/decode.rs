//! `erratad decode`.

use std::ops::RangeInclusive;
use std::time::Duration;

use futures_util::{StreamExt, TryStreamExt, stream};
use serde_json::{Value, json};

use super::misreading::Witness;
use super::{Common, Job, erasures, parse};
use crate::api::frames::FrameForm;
use crate::api::pb;
use crate::api::pb::decode_response::Status;
use crate::api::pb::decode_stream_request::Part;
use crate::api::pb::decode_stream_response::{Frame, Stats};
use crate::cli::backend::{Connection, cut_short};
use crate::cli::flags::{DecoderChoice, Handling, choices, format_name, joined, sample_format};
use crate::cli::input::Input;
use crate::cli::output::{Failure, Outcome, Output, note};
use crate::cli::progress::counts;
use crate::cli::received::Received;
use crate::cli::text::Form;
use crate::cli::warnings;
use crate::error::{Error, Reason, Result};
use crate::service::limits::duration;
use crate::service::{Flow, streams};

/// Nobody waits on a file's next bit, and the widest window is the fastest.
const FILE_WINDOW_BITS: u32 = 1 << 20;
/// From here on, bytes that were taken for packed bits are worth a second look.
const DOUBTFUL_ERROR_RATE: f64 = 0.02;

#[derive(clap::Args)]
#[command(mut_arg("frames", |frames| frames.conflicts_with_all(["to", "json", "explain"])))]
#[command(mut_arg("allow_partial", |flag| flag.help("Go on past what cannot be corrected, write the best guess, and exit with 4")))]
#[command(mut_arg("soft_output", |flag| {
    flag.help("Write the log-likelihood ratio of each message bit as f32, in place of the message")
        .conflicts_with_all(["to", "frames", "explain"])
}))]
pub struct Decode {
    #[command(flatten)]
    common: Common,

    /// What bytes or hex hold; a signed sample is positive for 0 [default: as a WAV, .npy or SigMF file says, or
    /// packed-bits]
    #[arg(long, value_name = "FORMAT", value_parser = choices("DecodeRequest", "sample_format"), ignore_case = true)]
    sample_format: Option<String>,

    /// Flip every sample
    #[arg(long)]
    invert: bool,

    #[command(flatten)]
    handling: Handling,

    /// The message's length, where it was padded or is not whole bytes
    #[arg(long, value_name = "N")]
    message_bits: Option<u64>,

    /// The input is whole words of a block code, where it could also be a shorter message and fill
    #[arg(long)]
    whole_words: bool,

    /// The symbols known to be bad, counted from 0, as 3,10-20
    #[arg(long, value_name = "POSITIONS", value_delimiter = ',', value_parser = erasures::range)]
    erasures: Vec<RangeInclusive<u64>>,

    #[command(flatten)]
    decoder: DecoderChoice,

    /// The bits that a stream may hold back, from 64 [default: 4096 for a pipe, 1048576 for a file]
    #[arg(long, value_name = "N")]
    window_bits: Option<u32>,

    /// Once a live input has been silent for this long, as 500ms, ask for the frames that the decoder holds back
    #[arg(long, value_name = "TIME", value_parser = duration)]
    flush_after: Option<Duration>,

    #[command(flatten)]
    connection: Connection,
}

impl Decode {
    pub async fn run(self) -> Outcome {
        let output = Output::create(self.common.output.as_deref())?;
        let decoding = output.fill(async |output| {
            let mut job = self.common.prepare(&self.connection, output).await?;
            let Common { to, explain, style, .. } = &self.common;
            if job.has_varying_frames() && output.is_terminal() && !(to.is_some() || *explain || style.json) {
                job.frames.get_or_insert(FrameForm::Hex);
            }
            if job.frames.is_some() {
                job.to = Some(Form::Bytes);
            }
            self.decode(&job, output).await
        });
        let stats = decoding.await?;
        // Every signal ends out of lock, so that is news only if it gave nothing.
        let locked = stats.locked.filter(|&locked| locked || stats.bits_out == 0);
        // So does every burst, which is news only if something was lost.
        let lost_locks = if stats.failed_blocks > 0 { stats.lost_locks } else { 0 };
        self.common.summarize(&counts(&Stats { locked, lost_locks, ..stats }));
        loss(&stats).map_or(Ok(()), |loss| Err(Failure::Partial(loss)))
    }

    async fn decode(&self, job: &Job<'_>, output: &mut Output) -> Outcome<Stats> {
        let stated = self.sample_format.as_deref().and_then(sample_format);
        let options = self.options()?;
        let (input, received) = if self.common.is_raw() && self.common.address().is_none() {
            let (input, received) = Received::open(self.common.file.as_deref(), stated).await?;
            (Some(input), received)
        } else {
            (job.input()?, Received::as_stated(stated))
        };
        let mut witness = Witness::new(received.format.unwrap_or_default());
        let is_in_doubt = self.common.is_raw() && !received.is_recording();
        let options = joined(options, json!({"sample_format": received.format.map(format_name)}));
        // These give their verdict only at the end, and no data may go out before it.
        let judged_whole = (job.spec.get("convolutional").is_some() && self.handling.max_errors.is_some())
            || (job.spec.get("crc").is_some() && !self.handling.allow_partial);
        let outcome = match input.map(|input| if is_in_doubt { witness.watch(input) } else { input }) {
            Some(input) if job.can_stream() && !judged_whole => {
                self.stream(job, options, input, &mut witness, output).await
            }
            _ if self.flush_after.is_some() => {
                Err(Error::request("--flush-after needs a stream, but this input is read whole").into())
            }
            input => whole(job, options, input, &mut witness, output).await,
        };
        let went_wrong = match &outcome {
            // Some codes find a message in any bytes, and regular ones fit a trellis better than noise does.
            Ok(stats) => {
                let is_strained = stated.is_none() && stats.channel_error_rate > Some(DOUBTFUL_ERROR_RATE);
                stats.failed_blocks > 0 || is_strained || (stats.corrected > 0 && witness.saw_text())
            }
            Err(Failure::Error(error)) => matches!(error.reason(), Reason::Uncorrectable | Reason::InvalidData),
            Err(_) => false,
        };
        let is_joined = job.frames.is_none() && !(self.common.style.json || self.common.explain);
        if is_joined && job.has_varying_frames() && outcome.as_ref().is_ok_and(|stats| stats.good_frames > 1) {
            note("frames of varying length were joined; to tell them apart give --frames");
        }
        if went_wrong {
            witness.tell();
        }
        outcome.and_then(|stats| Ok(received.finish().map(|()| stats)?))
    }

    fn options(&self) -> Result<Value> {
        let own = json!({
            "invert": self.invert,
            "message_bits": self.message_bits,
            "whole_words": self.whole_words,
            "erasures": erasures::positions(&self.erasures)?,
        });
        Ok(joined(joined(own, self.handling.fields()), self.decoder.fields()))
    }

    async fn stream(
        &self,
        job: &Job<'_>,
        options: Value,
        input: Input,
        witness: &mut Witness,
        output: &mut Output,
    ) -> Outcome<Stats> {
        let window = json!({"window_bits": self.window_bits.or(input.length.map(|_| FILE_WINDOW_BITS))});
        let requests = |input| requests(input, self.flush_after);
        let (mut responses, bar) =
            job.stream(("DecodeStream", streams::decode), joined(options, window), input, requests, output).await?;
        // A warning is about data that has gone out, and only a pending file can be taken back.
        let mut is_in_doubt = false;
        let doubted = |error: Error| error.advise("What was written before this may be wrong");
        while let Some(response) =
            responses.try_next().await.map_err(|error| if is_in_doubt { doubted(error) } else { error })?
        {
            let pb::DecodeStreamResponse { data, frames, bit_count, stats, warnings, residue, likelihoods, .. } =
                response;
            // Under --strict the error that follows says the same.
            if !self.common.strict && !warnings.is_empty() {
                bar.suspend(|| warn(&warnings, witness));
            }
            let stats = stats.unwrap_or_default();
            match job.frames {
                _ if self.handling.soft_output => write_floats(output, &likelihoods)?,
                Some(_) if !data.is_empty() && stats.good_frames + stats.failed_frames == 0 => return Err(unmarked()),
                Some(form) => frames.iter().try_for_each(|frame| output.write(&form.write(frame)))?,
                None => job.write_piece(output, &data, bit_count)?,
            }
            is_in_doubt |= self.common.strict && !data.is_empty() && !output.is_pending();
            if bit_count.is_some() {
                bar.suspend(|| tell_residue(residue));
                return Ok(stats);
            }
            if !bar.is_hidden() {
                bar.set_message(counts(&stats));
            }
        }
        Err(cut_short().into())
    }
}

async fn whole(
    job: &Job<'_>,
    options: Value,
    input: Option<Input>,
    witness: &mut Witness,
    output: &mut Output,
) -> Outcome<Stats> {
    let data = pb::DecodeRequest { data: Some(job.payload(input).await?), ..Default::default() };
    let is_soft = options["soft_output"] == true && !job.flags.style.json;
    let wire = job.call("Decode", options, data).await?;
    let mut answer: pb::DecodeResponse = parse(wire.clone())?;
    warn(&answer.warnings, witness);
    match job.frames {
        _ if is_soft => write_floats(output, &answer.likelihoods)?,
        Some(_) if answer.frames.is_empty() && answer.bit_count > 0 => return Err(unmarked()),
        Some(form) => answer.frames.iter().try_for_each(|frame| output.write(&form.write(&as_streamed(frame))))?,
        None => job.write_answer(output, "Decode", &wire, answer.data.take())?,
    }
    tell_residue(answer.residue.take());
    let failed_frames = answer.frames.iter().filter(|frame| frame.status() == Status::Failed).count() as u64;
    Ok(Stats {
        bits_out: answer.bit_count,
        corrected: answer.corrected.into(),
        failed_blocks: answer.failed_blocks.into(),
        erased_blocks: answer.erased_blocks().into(),
        good_frames: answer.frames.len() as u64 - failed_frames,
        failed_frames,
        channel_error_rate: answer.channel_error_rate,
        locked: answer.locked,
        recovered_frames: answer.recovered_frames().into(),
        iterations: answer.iterations.map(u64::from),
        alignment: answer.alignment,
        ..Stats::default()
    })
}

/// A request for each chunk, and a flush once in each silence that lasts for `pause`.
fn requests(input: Input, pause: Option<Duration>) -> Flow<pb::DecodeStreamRequest> {
    let parts = stream::unfold((input.chunks(), None), move |(mut chunks, patience)| async move {
        let chunk = match patience {
            Some(patience) => tokio::time::timeout(patience, chunks.next()).await,
            None => Ok(chunks.next().await),
        };
        Some(match chunk {
            Ok(chunk) => (chunk?.map(Part::Chunk), (chunks, pause)),
            Err(_) => (Ok(Part::Flush(true)), (chunks, None)),
        })
    });
    parts.map_ok(|part| pb::DecodeStreamRequest { part: Some(part) }).boxed()
}

fn as_streamed(frame: &pb::decode_response::Frame) -> Frame {
    let pb::decode_response::Frame { ref data, status, offset, corrected, inverted, recovery } = *frame;
    let data = data.as_ref().and_then(|data| data.bytes.clone()).unwrap_or_default();
    Frame { data, status, offset: offset.into(), corrected, inverted, recovery }
}

fn write_floats(output: &mut Output, values: &[f32]) -> Outcome {
    output.write(&values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<_>>())
}

fn tell_residue(residue: Option<String>) {
    if let Some(residue) = residue {
        note(&format!("the CRC's residue is {residue}"));
    }
}

fn unmarked() -> Failure {
    Error::request("this chain has no marker, so its frames lie end to end and are not listed; leave out --frames")
        .into()
}

fn warn(warnings: &[pb::Warning], witness: &mut Witness) {
    use pb::warning::Reason::{LooksLikeNoise, OneSign};
    warnings::tell(warnings);
    if warnings.iter().any(|warning| matches!(warning.reason(), LooksLikeNoise | OneSign)) {
        witness.tell();
    }
}

/// What is missing or guessed in the output of a decode that finished.
fn loss(stats: &Stats) -> Option<String> {
    let Stats { failed_blocks, failed_frames, good_frames, bits_out, .. } = *stats;
    let frames = failed_frames + good_frames;
    (failed_blocks > 0).then(|| match (failed_frames, good_frames) {
        (0, _) if bits_out == 0 => "nothing could be decoded".into(),
        (0, 0) => format!("{failed_blocks} of the blocks could not be corrected, and the output is a guess there"),
        (0, _) => format!("{frames} frames were found, but some of the message is missing or a guess"),
        _ => format!("{failed_frames} of {frames} frames could not be corrected, and the output leaves them out"),
    })
}
