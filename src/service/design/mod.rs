//! The Design service: analysis, searches, simulation, channels and circuits.

mod analyze;
mod block;
mod channel;
mod circuit;
mod identify;
mod search;
mod simulate;

pub use self::analyze::analyze;
pub use self::channel::{capacity, transmit};
pub use self::circuit::{circuit_svg, trace_circuit};
pub use self::identify::identify;
pub use self::search::design;
pub use self::simulate::{simulate, simulate_csv, simulate_stream, simulate_svg};
use crate::api::pb;
use crate::design::theory::{Kind, Theory};

impl From<Theory> for pb::Theory {
    fn from(Theory { value, kind }: Theory) -> Self {
        let kind = match kind {
            Kind::Exact => pb::theory::Kind::Exact,
            Kind::UpperBound => pb::theory::Kind::UpperBound,
            Kind::Estimate => pb::theory::Kind::Estimate,
        };
        Self { value, kind: kind.into() }
    }
}
