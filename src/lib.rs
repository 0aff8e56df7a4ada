//! Error-control coding: block, CRC, convolutional, LDPC, turbo and polar codes, whole links, and a server for them.
//!
//! As a library it is one type, [`Code`]. It is a built-in, or comes from [`ReedSolomon`], [`Bch`], [`Linear`], [`Crc`],
//! [`Convolutional`], [`Ldpc`], [`Turbo`], [`Polar`] or [`Chain`]. With `default-features = false` the crate leaves out
//! the server and everything async.
//!
//! ```
//! let code = erratad::Code::builtin("dvb-rs-204-188")?;
//! let mut received = code.encode(b"hello")?.into_bytes();
//! received[0] ^= 0xff;
//!
//! let decoded = code.decode(&received)?;
//! assert_eq!(decoded.bytes(), b"hello");
//! assert_eq!(decoded.report().corrected(), 1);
//! # Ok::<(), erratad::Error>(())
//! ```
//!
//! Bytes are read most significant bit first, and a soft sample is positive for 0. [`DecodeOptions`] says what was
//! received, and a [`Decoder`] takes it a piece at a time.
#![cfg_attr(not(any(feature = "internals", test)), warn(missing_docs))]

mod algebra;
#[cfg(feature = "server")]
mod api;
mod bits;
mod budget;
#[cfg(feature = "server")]
mod cli;
mod codes;
#[cfg(any(feature = "server", feature = "internals", test))]
mod design;
mod error;
mod kernels;
mod library;
mod links;
#[cfg(feature = "server")]
mod registry;
#[cfg(feature = "server")]
mod server;
#[cfg(feature = "server")]
mod service;
#[cfg(test)]
mod testing;

#[cfg(feature = "server")]
#[doc(hidden)]
pub use cli::main;
pub use codes::samples::SampleFormat;
pub use codes::warning::{Warning, WarningReason};
pub use error::{Error, Reason, Result};
pub use library::{
    Bch, Chain, Code, Convolutional, Crc, DecodeOptions, Decoded, Decoder, Encoded, Frame, Ldpc, Linear, Polar,
    ReedSolomon, Report, Turbo,
};

/// Private items, opened to the benchmarks and fuzz targets. None of them is a stable interface. Tests have
/// it too, since without the server much of the mathematics would have no caller.
#[cfg(any(feature = "internals", test))]
#[doc(hidden)]
pub mod internals {
    pub use crate::algebra::*;
    #[cfg(feature = "server")]
    pub use crate::api::{data, firmware, forms, frames, json, pb, recording, schema, source_array};
    pub use crate::bits::*;
    pub use crate::budget::*;
    pub use crate::codes::*;
    pub use crate::design::{channel, probability, simulation};
    pub use crate::kernels::Isa;
    pub mod design {
        pub use crate::design::*;
    }
    pub mod links {
        pub use crate::links::build;
    }
}
