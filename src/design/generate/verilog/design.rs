//! What each kind of code gives to be written out.

use crate::design::generate::template::Values;

pub struct Design {
    pub values: Values,
    /// The template of the modules.
    pub modules: &'static str,
    /// The template of the bench's middle: the instances, and the task `run_vector`.
    pub bench: &'static str,
    /// The names of those that the bench reads.
    pub memories: &'static [&'static str],
    /// The length of the bench's messages, if not the usual one.
    pub message_bits: Option<u64>,
}
