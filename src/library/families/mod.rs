//! Codes of each family from a few plain parameters.

mod block;
mod chain;
mod convolutional;
mod crc;
mod modern;

pub use self::block::{Bch, Linear, ReedSolomon};
pub use self::chain::Chain;
pub use self::convolutional::Convolutional;
pub use self::crc::Crc;
pub use self::modern::{Ldpc, Polar, Turbo};

fn owned(rows: &[&str]) -> Vec<String> {
    rows.iter().map(|&row| row.into()).collect()
}
