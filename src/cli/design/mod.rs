//! `erratad design`, `analyze`, `simulate`, `transmit`, `capacity`, `circuit`, `syndromes` and `identify`.

mod analyze;
mod capacity;
mod circuit;
mod identify;
mod search;
mod simulate;
mod syndromes;
mod transmit;

use serde_json::Value;

pub use self::analyze::Analyze;
pub use self::capacity::Capacity;
pub use self::circuit::Circuit;
pub use self::identify::Identify;
pub use self::search::Design;
pub use self::simulate::Simulate;
pub use self::syndromes::Syndromes;
pub use self::transmit::Transmit;
use super::table;

/// Each candidate in a line, and below it the spec as `--spec` takes it.
fn candidates(answer: &Value) -> String {
    let entry = |(index, candidate): (usize, &Value)| {
        let name = candidate.get("code").map_or(String::new(), |code| table::cell(code) + ": ");
        let (reason, spec) = (table::cell(&candidate["reason"]), table::cell(&candidate["spec"]));
        format!("{:<4}{name}{reason}\n    {spec}\n", format!("{}.", index + 1))
    };
    table::items(&answer["candidates"]).iter().enumerate().map(entry).collect()
}
