//! Progress, lock and counts on a terminal's standard error. Elsewhere the bars draw nothing.

use std::io::{self, IsTerminal};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::api::pb::decode_stream_response::Stats;

/// The length of a bar that shows a share.
pub const STEPS: u64 = 1000;

/// For input of this many bytes, or for a pipe.
pub fn bytes(length: Option<u64>) -> ProgressBar {
    match length {
        Some(_) => bar(length, "{bar:20} {percent:>3}% {bytes_per_sec} {wide_msg}"),
        None => bar(None, "{spinner} {bytes} {bytes_per_sec} {wide_msg}"),
    }
}

pub fn share() -> ProgressBar {
    bar(Some(STEPS), "{bar:20} {percent:>3}% {elapsed} {wide_msg}")
}

pub fn waiting(task: &'static str) -> ProgressBar {
    bar(None, "{spinner} {elapsed} {wide_msg}").with_message(task)
}

fn bar(length: Option<u64>, template: &str) -> ProgressBar {
    if !io::stderr().is_terminal() {
        return ProgressBar::hidden();
    }
    let style = ProgressStyle::with_template(template).expect("the template is valid");
    let bar = length.map_or_else(ProgressBar::no_length, ProgressBar::new);
    let bar = bar.with_style(style).with_finish(ProgressFinish::AndClear);
    bar.enable_steady_tick(Duration::from_millis(150));
    bar
}

/// A decoder's state in a line, without what does not apply to its code.
pub fn counts(stats: &Stats) -> String {
    let Stats { good_frames, failed_frames, failed_blocks, erased_blocks, lost_locks, .. } = *stats;
    let frames = good_frames + failed_frames > 0;
    let parts = [
        stats.locked.map(|locked| if locked { "locked" } else { "no lock" }.into()),
        stats.alignment.filter(|alignment| alignment.inverted).map(|_| "inverted".into()),
        frames.then(|| format!("frames {good_frames} good, {failed_frames} failed")),
        (stats.recovered_frames > 0).then(|| format!("recovered {}", stats.recovered_frames)),
        Some(format!("bits {}", stats.bits_out)),
        Some(format!("corrected {}", stats.corrected)),
        (!frames && failed_blocks > 0).then(|| format!("failed blocks {failed_blocks}")),
        (erased_blocks > 0).then(|| format!("erased blocks {erased_blocks}")),
        stats.iterations.map(|iterations| format!("iterations {iterations}")),
        stats.channel_error_rate.map(|rate| format!("channel errors {:.2}%", 100.0 * rate)),
        (lost_locks > 0).then(|| format!("locks lost {lost_locks}")),
    ];
    parts.into_iter().flatten().collect::<Vec<String>>().join("; ")
}
