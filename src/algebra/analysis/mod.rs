//! What no encoder or decoder needs: factoring, periods, searches for polynomials, rings and the calculator.

mod domain;
mod euclid;
mod expression;
mod factoring;
mod group_order;
mod period;
mod ring;
mod ring_expression;
mod search;
#[cfg(test)]
mod tests;

pub use domain::{Domain, Integers, Polynomials};
pub use euclid::{Row, euclid};
pub use expression::{Answer, as_invalid_data, evaluate};
pub use factoring::{Factor, LARGEST_DEGREE, roots};
pub use period::PolynomialFacts;
pub use ring::{Partner, Ring, totient};
pub use search::{PolynomialKind, PolynomialSearch};
