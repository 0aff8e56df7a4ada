//! The Firmware service: source code, test vectors and checksums.

mod checksums;
mod generate;
mod vectors_json;

pub use self::checksums::checksums;
pub use self::generate::generate;
