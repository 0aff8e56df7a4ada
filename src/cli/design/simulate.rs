//! `erratad simulate`.

use futures_util::{StreamExt, TryStreamExt, stream};
use serde_json::{Value, json};

use crate::api::schema::method;
use crate::cli::backend::{Connection, cut_short, to_json, to_wire};
use crate::cli::flags::{CodeChoice, DecoderChoice, Style, choices, joined};
use crate::cli::output::Outcome;
use crate::cli::progress;
use crate::cli::table::{self, cell};
use crate::error::Result;

#[derive(clap::Args)]
pub struct Channel {
    /// The channel model [default: awgn]
    #[arg(long, value_parser = choices("SimulateRequest", "channel"), ignore_case = true)]
    channel: Option<String>,

    /// For awgn, the decoder gets signs only
    #[arg(long)]
    hard_decisions: bool,

    /// For burst, the mean stay in the bad state, in bits [default: 16]
    #[arg(long, value_name = "BITS")]
    mean_length: Option<String>,

    /// For burst, the error probability in the bad state [default: 0.5]
    #[arg(long, value_name = "P")]
    bad_error_probability: Option<String>,

    /// For burst, the error probability in the good state [default: 0]
    #[arg(long, value_name = "P")]
    good_error_probability: Option<String>,
}

impl Channel {
    pub fn fields(&self) -> Value {
        let (length, bad, good) = (&self.mean_length, &self.bad_error_probability, &self.good_error_probability);
        let burst = json!({"mean_length": length, "bad_error_probability": bad, "good_error_probability": good});
        let burst = (length.is_some() || bad.is_some() || good.is_some()).then_some(burst);
        json!({"channel": self.channel, "hard_decisions": self.hard_decisions, "burst": burst})
    }
}

#[derive(clap::Args)]
pub struct Simulate {
    #[command(flatten)]
    code: CodeChoice,

    /// Eb/N0 in dB for awgn, and otherwise error or erasure probabilities, between commas; 0:0.5:6 is a range
    #[arg(long, required = true, value_delimiter = ',', allow_hyphen_values = true, value_parser = point_or_range)]
    points: Vec<Vec<String>>,

    #[command(flatten)]
    channel: Channel,

    /// The length of each message [default: one block or frame, or about 1024]
    #[arg(long, value_name = "N")]
    message_bits: Option<u64>,

    #[command(flatten)]
    decoder: DecoderChoice,

    /// The decoder is not told the alignment or the polarity
    #[arg(long)]
    auto_sync: bool,

    /// Picks the messages and the noise [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,

    /// A point is done once it has this many bit errors and --min-frame-errors
    #[arg(long, value_name = "N")]
    min_errors: Option<u64>,

    /// The frame errors that a point needs [default: 100, unless --min-errors is given]
    #[arg(long, value_name = "N")]
    min_frame_errors: Option<u64>,

    /// A point is also done after this many message bits [default: 1e7]
    #[arg(long, value_name = "N")]
    max_bits: Option<String>,

    /// Answer with a CSV table or an SVG plot
    #[arg(long, value_parser = choices("SimulateRequest", "formats"), ignore_case = true, conflicts_with = "json")]
    format: Option<String>,

    #[command(flatten)]
    style: Style,

    #[command(flatten)]
    connection: Connection,
}

impl Simulate {
    pub async fn run(self) -> Outcome {
        let request = json!({
            "points": self.points.concat(),
            "message_bits": self.message_bits,
            "auto_sync": self.auto_sync,
            "seed": self.seed,
            "min_errors": self.min_errors,
            "min_frame_errors": self.min_frame_errors,
            "max_bits": self.max_bits,
            "formats": self.format.as_slice(),
        });
        let parts = [self.channel.fields(), self.decoder.fields(), request];
        let answer = self.follow(&parts.into_iter().fold(self.code.fields()?, joined)).await?;
        self.style.print(&answer, |answer| match &self.format {
            Some(format) => answer[format.to_ascii_lowercase()].as_str().unwrap_or_default().into(),
            None => points(answer),
        })
    }

    /// Shows the reports as they come, and gives the last.
    async fn follow(&self, request: &Value) -> Result<Value> {
        let (method, backend) = (method("SimulateStream"), self.connection.open().await?);
        let requests = stream::iter([Ok(to_wire(method.input, request)?)]).boxed();
        let (mut reports, bar) = (backend.exchange(method.name, requests).await?, progress::share());
        while let Some(report) = reports.try_next().await? {
            let report = to_json(method.output, &report)?;
            if report["done"] == true {
                return Ok(report);
            }
            let so_far = |point: &Value| format!("{}: BER {}", cell(&point["point"]), cell(&point["ber"]));
            bar.set_message(table::items(&report["points"]).iter().map(so_far).collect::<Vec<_>>().join("; "));
            bar.set_position((report["progress"].as_f64().unwrap_or_default() * progress::STEPS as f64) as u64);
        }
        Err(cut_short())
    }
}

/// A range is first:step:last, or first:last in steps of 1. A single point goes on as it was typed.
fn point_or_range(text: &str) -> std::result::Result<Vec<String>, String> {
    const MOST_STEPS: f64 = 1000.0;
    let numbers: Option<Vec<f64>> = text.split(':').map(|number| number.trim().parse().ok()).collect();
    let (first, step, last) = match numbers.as_deref() {
        _ if !text.contains(':') => return Ok(vec![text.into()]),
        Some(&[first, last]) => (first, 1.0, last),
        Some(&[first, step, last]) => (first, step, last),
        _ => return Err("a range is first:step:last, as 0:0.5:6".into()),
    };
    let steps = (last - first) / step + 1e-9;
    if !(0.0..=MOST_STEPS).contains(&steps) {
        return Err(format!("steps of {step} do not lead from {first} to {last}, or are too many"));
    }
    // Rounding takes away what the sum of binary fractions adds.
    let point = |index: u32| ((first + f64::from(index) * step) * 1e12).round() / 1e12;
    Ok((0..=steps as u32).map(|index| point(index).to_string()).collect())
}

fn points(answer: &Value) -> String {
    let rate = |value: &Value| format!("{:.2e}", value.as_f64().unwrap_or_default());
    let mut points = table::items(&answer["points"]).to_vec();
    for point in &mut points {
        if let Some(mean) = point.get_mut("mean_iterations") {
            *mean = format!("{:.1}", mean.as_f64().unwrap_or_default()).into();
        }
        for kind in ["ber", "fer"] {
            let interval = &point[format!("{kind}_interval")];
            point[kind] =
                format!("{} ({} to {})", rate(&point[kind]), rate(&interval["low"]), rate(&interval["high"])).into();
            if let Some(theory) = point.get_mut(format!("theory_{kind}")) {
                let sign = match theory["kind"].as_str() {
                    Some("EXACT") => "=",
                    Some("UPPER_BOUND") => "≤",
                    _ => "≈",
                };
                *theory = format!("{sign} {}", rate(&theory["value"])).into();
            }
        }
    }
    let columns = [
        ("point", "/point"),
        ("ber (95% interval)", "/ber"),
        ("theory", "/theory_ber"),
        ("fer (95% interval)", "/fer"),
        ("theory", "/theory_fer"),
        ("bits", "/bits"),
        ("frame errors", "/frame_errors"),
        ("iterations", "/mean_iterations"),
        ("stop", "/stop"),
    ];
    table::columns(&points, &columns)
}
