//! A code as source text: C, Verilog, and test vectors for either.
//!
//! `forms` describes a block code in the two ways that generated code can follow. Each language has a file for each
//! form, which works out its constants, and beside it a `template` that holds the text. A caller's own text reaches the
//! output only through `subject`.

pub mod c;
mod forms;
mod literals;
mod subject;
mod template;
pub mod vectors;
pub mod verilog;

pub use self::subject::{File, Identifier, SIGNATURE, Subject};
