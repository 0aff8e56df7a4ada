//! Finite fields, and polynomials and matrices over them.
//!
//! An element is the `u32` whose base-p digits are its coefficients. Polynomials and matrices do not hold their field:
//! each operation is given it.

#[cfg(any(feature = "server", feature = "internals", test))]
mod analysis;
mod construction;
mod cosets;
mod field;
pub mod integers;
mod matrix;
mod notation;
mod polynomial;
mod spelling;
#[cfg(test)]
mod tests;
mod tokens;

#[cfg(any(feature = "server", feature = "internals", test))]
pub use analysis::*;
pub use construction::FieldSpec;
pub use cosets::{Embedding, cyclotomic_coset, cyclotomic_cosets};
pub use field::{Field, LARGEST_TABULATED_ORDER};
pub use matrix::Matrix;
pub use polynomial::Polynomial;
pub use spelling::{Spelling, words};
pub use tokens::names_alpha;
