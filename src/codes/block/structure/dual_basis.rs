//! Berlekamp's representation of GF(256), in which CCSDS 131.0-B sends Reed-Solomon symbols.
//!
//! Its basis is dual to 1, β, ..., β^7 for β = α^117, so the i-th bit sent of an element u is the trace of β^i·u.

use std::sync::LazyLock;

use crate::algebra::{Field, FieldSpec};

/// The only field for which the representation is defined.
pub fn field() -> FieldSpec {
    FieldSpec { primitive_element: Some(2), ..FieldSpec::with_polynomial(256, "0x187") }
}

pub struct Tables {
    pub to_dual: [u8; 256],
    pub to_conventional: [u8; 256],
}

pub fn tables() -> &'static Tables {
    static TABLES: LazyLock<Tables> = LazyLock::new(|| {
        let field = Field::new(&field()).expect("0x187 is primitive");
        let mut tables = Tables { to_dual: [0; 256], to_conventional: [0; 256] };
        for element in 0..256 {
            let dual = (0..8).fold(0, |bits, i| bits << 1 | field.trace(field.mul(field.exp(117 * i), element)));
            tables.to_dual[element as usize] = dual as u8;
            tables.to_conventional[dual as usize] = element as u8;
        }
        tables
    });
    &TABLES
}
