//! Analysis, search, simulation, identification and the generation of source code.

pub mod block_analysis;
pub mod capacity;
pub mod channel;
pub mod checksums;
pub mod circuit;
pub mod convolutional;
pub mod detection;
pub mod generate;
pub mod identify;
pub mod probability;
pub mod search;
pub mod simulation;
mod svg;
pub mod theory;

use crate::error::{Reason, Result};

/// None for a code that is past what can be built, or analysed. Running out of time stays an error.
fn if_possible<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if matches!(error.reason(), Reason::DeadlineExceeded | Reason::Overloaded) => Err(error),
        result => Ok(result.ok()),
    }
}
