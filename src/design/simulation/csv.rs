//! A simulation's result as a CSV table.

use super::{Measurement, Simulation, Stop};
use crate::design::probability::Proportion;
use crate::design::theory::Theory;

const COLUMNS: &str = "point,bits,bit_errors,ber,ber_low,ber_high,frames,frame_errors,fer,fer_low,fer_high,failed_frames,\
    undetected_frame_errors,theory_ber,theory_ber_kind,theory_fer,theory_fer_kind,uncoded_ber,capacity,stop\n";

/// A header, and a row for each point.
pub fn csv(simulation: &Simulation) -> String {
    let counted = |counts: &Proportion| {
        let (low, high) = counts.interval();
        format!("{},{},{:.5e},{low:.5e},{high:.5e}", counts.trials, counts.errors, counts.rate())
    };
    let theory = |theory: Option<Theory>| {
        theory.map_or(",".to_owned(), |Theory { value, kind }| format!("{value:.5e},{}", kind.in_words()))
    };
    let row = |measured: &Measurement| {
        let Measurement { point, bits, frames, failed_frames, uncoded_ber, capacity, .. } = measured;
        let stop = match measured.stop {
            None => "RUNNING",
            Some(Stop::MinErrors) => "MIN_ERRORS",
            Some(Stop::MaxBits) => "MAX_BITS",
            Some(Stop::Deadline) => "DEADLINE",
            Some(Stop::Cancelled) => "CANCELLED",
        };
        let (bits, frames, undetected) = (counted(bits), counted(frames), measured.undetected_frame_errors());
        let (ber, fer) = (theory(measured.theory.ber), theory(measured.theory.fer));
        format!(
            "{point:?},{bits},{frames},{failed_frames},{undetected},{ber},{fer},{uncoded_ber:.5e},{capacity:.5},{stop}\n"
        )
    };
    COLUMNS.to_owned() + &simulation.measurements().map(row).collect::<String>()
}
