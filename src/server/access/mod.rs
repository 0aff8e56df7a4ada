//! Who may call: API keys, and the hosts and origins that a browser may use.

pub mod keys;
pub mod origins;
