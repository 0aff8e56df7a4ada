//! Searches for the codes that best meet a goal. Every candidate has been built.

mod block;
mod convolutional;
mod crc;
mod cyclic;
mod leaders;
mod link;
mod modern;
mod puncturing;
mod shapes;
#[cfg(test)]
mod tests;

pub use self::block::{BlockGoal, block};
pub use self::convolutional::{ConvolutionalGoal, convolutional};
pub use self::crc::crc;
pub use self::cyclic::{CyclicGoal, cyclic};
pub use self::link::{LinkGoal, link};
use super::if_possible;
use super::theory::Theory;
use crate::budget::Budget;
use crate::codes::Code;
use crate::codes::codec::Properties;
use crate::codes::spec::Spec;
use crate::error::{Error, Reason, Result};

/// The longest message that a block or link goal may have.
const MAX_MESSAGE_BITS: u32 = 1 << 24;
/// The largest convolutional codes that are searched.
const MAX_CONSTRAINT_LENGTH: u32 = 15;
const MAX_OUTPUTS: u32 = 8;

pub struct Found {
    /// Best first.
    pub candidates: Vec<Candidate>,
    /// Everything within `scope` was examined.
    pub exhaustive: bool,
    pub scope: String,
}

#[derive(Clone, Debug)]
pub struct Candidate {
    pub spec: Spec,
    pub properties: Properties,
    pub reason: String,
    /// What the goal's message codes to.
    pub coded_bits: Option<u64>,
    pub prediction: Option<Prediction>,
}

impl Candidate {
    fn new(code: &Code, reason: String) -> Self {
        Self { spec: code.spec(), properties: code.properties().clone(), reason, coded_bits: None, prediction: None }
    }
}

/// How a code is expected to fare on a link.
#[derive(Clone, Copy, Debug)]
pub struct Prediction {
    pub fer: Theory,
    pub rate: f64,
    pub capacity: f64,
    /// In white noise, how far Eb/N0 is above the Shannon limit for the rate.
    pub gap_db: Option<f64>,
}

/// Runs a search that keeps what it finds as it goes, and says whether it got to its end before the deadline.
fn finishes(budget: &Budget, search: impl FnOnce(&Budget) -> Result<bool>) -> Result<bool> {
    match search(&budget.with_time_to_answer()) {
        Err(error) if error.reason() == Reason::DeadlineExceeded => budget.check().map(|()| false),
        result => result,
    }
}

fn check_range(field: &str, value: u32, range: std::ops::RangeInclusive<u32>) -> Result<()> {
    if range.contains(&value) {
        return Ok(());
    }
    Err(Error::request(format!("this search takes {field} from {} to {}, not {value}", range.start(), range.end()))
        .at(field))
}
