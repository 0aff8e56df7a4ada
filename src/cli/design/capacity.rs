//! `erratad capacity`.

use serde_json::json;

use super::simulate::Channel;
use crate::cli::backend::Connection;
use crate::cli::flags::{Style, joined};
use crate::cli::output::Outcome;
use crate::cli::table;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("question").args(["points", "rate"]).required(true).multiple(true))]
pub struct Capacity {
    /// Eb/N0 in dB for awgn (Es/N0 without --rate), and otherwise error or erasure probabilities, between commas
    #[arg(long, value_delimiter = ',', allow_hyphen_values = true)]
    points: Vec<String>,

    /// The rate whose limits are wanted, as 0.5 or 1/2
    #[arg(long, value_parser = rate)]
    rate: Option<f64>,

    #[command(flatten)]
    channel: Channel,

    #[command(flatten)]
    style: Style,

    #[command(flatten)]
    connection: Connection,
}

impl Capacity {
    pub async fn run(self) -> Outcome {
        let request = joined(self.channel.fields(), json!({"points": self.points, "rate": self.rate}));
        self.style.print(&self.connection.call("ComputeCapacity", &request).await?, table::fields)
    }
}

pub(super) fn rate(text: &str) -> Result<f64, &'static str> {
    let (over, under) = text.split_once('/').unwrap_or((text, "1"));
    let ratio = over.trim().parse::<f64>().and_then(|over| Ok(over / under.trim().parse::<f64>()?));
    ratio.ok().filter(|ratio| ratio.is_finite()).ok_or("give a number such as 0.5, or a fraction such as 1/2")
}
