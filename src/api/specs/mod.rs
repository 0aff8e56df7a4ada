//! Specs, between their messages and their core types.

mod chain;
mod modern;
mod parts;
mod read;
mod write;

pub use chain::Stages;
pub use read::read_spec;
