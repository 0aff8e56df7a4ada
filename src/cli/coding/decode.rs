//! `erratad decode`.

use futures_util::TryStreamExt;
use serde_json::{Value, json};

use super::{Common, Job, parse};
use crate::api::pb;
use crate::api::pb::decode_response::Status;
use crate::api::pb::decode_stream_response::Stats;
use crate::cli::backend::{Connection, cut_short};
use crate::cli::flags::{choices, joined};
use crate::cli::output::{Failure, Outcome, Output};
use crate::cli::progress::counts;

/// Nobody waits on a file's next bit, and the widest window is the fastest.
const FILE_WINDOW_BITS: u32 = 1 << 20;

#[derive(clap::Args)]
pub struct Decode {
    #[command(flatten)]
    common: Common,

    /// What bytes or hex hold; a signed sample is positive for 0 [default: packed-bits]
    #[arg(long, value_name = "FORMAT", value_parser = choices("DecodeRequest", "sample_format"), ignore_case = true)]
    sample_format: Option<String>,

    /// Flip every sample
    #[arg(long)]
    invert: bool,

    /// Find and keep the symbol alignment, puncturing phase and polarity
    #[arg(long)]
    auto_sync: bool,

    /// The input is a piece of a longer signal, with no known first state and no tail
    #[arg(long)]
    mid_stream: bool,

    /// Go on past what cannot be corrected, write the best guess, and exit with 4
    #[arg(long)]
    allow_partial: bool,

    /// The message's length, where it was padded or is not whole bytes
    #[arg(long, value_name = "N")]
    message_bits: Option<u64>,

    /// The symbols known to be bad, counted from 0, between commas
    #[arg(long, value_name = "POSITIONS", value_delimiter = ',')]
    erasures: Vec<u64>,

    /// The algorithm [default: auto]
    #[arg(long, value_parser = choices("DecodeRequest", "decoder"), ignore_case = true)]
    decoder: Option<String>,

    /// Correct at most this many errors in a block; 0 only detects
    #[arg(long, value_name = "N")]
    max_errors: Option<u32>,

    /// The work budget of a sequential decoder
    #[arg(long, value_name = "N")]
    max_steps: Option<u64>,

    /// The steps that the Viterbi decoder looks back before it decides
    #[arg(long, value_name = "N")]
    traceback_depth: Option<u32>,

    /// The bits that a stream may hold back, from 64 [default: 4096 for a pipe, 1048576 for a file]
    #[arg(long, value_name = "N")]
    window_bits: Option<u32>,

    #[command(flatten)]
    connection: Connection,
}

impl Decode {
    pub async fn run(self) -> Outcome {
        let output = Output::create(self.common.output.as_deref())?;
        let decoding = output.fill(async |output| {
            let job = self.common.prepare(&self.connection, output).await?;
            // These give their verdict only at the end, and no data may go out before it.
            let judged_whole = (job.spec.get("convolutional").is_some() && self.max_errors.is_some())
                || (job.spec.get("crc").is_some() && !self.allow_partial);
            if job.can_stream() && !judged_whole {
                self.stream(&job, output).await
            } else {
                self.whole(&job, output).await
            }
        });
        let stats = decoding.await?;
        // Every signal ends out of lock, so that is news only if it gave nothing.
        let locked = stats.locked.filter(|&locked| locked || stats.bits_out == 0);
        self.common.summarize(&counts(&Stats { locked, ..stats }));
        loss(&stats).map_or(Ok(()), |loss| Err(Failure::Partial(loss)))
    }

    fn options(&self) -> Value {
        json!({
            "sample_format": self.sample_format,
            "invert": self.invert,
            "auto_sync": self.auto_sync,
            "mid_stream": self.mid_stream,
            "allow_partial": self.allow_partial,
            "message_bits": self.message_bits,
            "erasures": self.erasures,
            "decoder": self.decoder,
            "max_errors": self.max_errors,
            "max_steps": self.max_steps,
            "traceback_depth": self.traceback_depth,
        })
    }

    async fn stream(&self, job: &Job<'_>, output: &mut Output) -> Outcome<Stats> {
        let input = job.input()?;
        let window = json!({"window_bits": self.window_bits.or(input.length.map(|_| FILE_WINDOW_BITS))});
        let (mut responses, bar) = job.stream("DecodeStream", joined(self.options(), window), input, output).await?;
        while let Some(response) = responses.try_next().await? {
            let pb::DecodeStreamResponse { data, bit_count, stats, .. } = parse(response)?;
            job.write_piece(output, &data, bit_count)?;
            let stats = stats.unwrap_or_default();
            if bit_count.is_some() {
                return Ok(stats);
            }
            if !bar.is_hidden() {
                bar.set_message(counts(&stats));
            }
        }
        Err(cut_short().into())
    }

    async fn whole(&self, job: &Job<'_>, output: &mut Output) -> Outcome<Stats> {
        let wire = job.call("Decode", self.options()).await?;
        let mut answer: pb::DecodeResponse = parse(wire.clone())?;
        job.write_answer(output, "Decode", &wire, answer.data.take())?;
        let failed_frames = answer.frames.iter().filter(|frame| frame.status() == Status::Failed).count() as u64;
        Ok(Stats {
            bits_out: answer.bit_count,
            corrected: answer.corrected.into(),
            failed_blocks: answer.failed_blocks.into(),
            good_frames: answer.frames.len() as u64 - failed_frames,
            failed_frames,
            channel_error_rate: answer.channel_error_rate,
            locked: answer.locked,
            alignment: answer.alignment,
            ..Stats::default()
        })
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
