//! The parsers of text. The first byte picks a parser and the second a field. What is read must print and read back.
#![no_main]

use std::sync::LazyLock;
use std::time::{Duration, Instant};

use erratad::internals::links;
use erratad::internals::spec::{ConvolutionalSpec, CrcSpec, LdpcSpec, MatrixSpec, ModernFamily, RegisterSpec, Spec};
use erratad::internals::{Answer, Budget, Field, FieldSpec, Matrix, Polynomial, evaluate, forms};

const ORDERS: [u64; 8] = [2, 3, 9, 16, 256, 65_537, 4_294_967_291, 1 << 32];
const MAX_DEGREE: usize = 1024;

static FIELDS: LazyLock<[Field; 8]> = LazyLock::new(|| ORDERS.map(|order| Field::of_order(order).unwrap()));

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [parser, field, bytes @ ..] = input else { return };
    let Ok(text) = forms::text(bytes) else { return };
    let parsers = [polynomial, expression, rows, generators, crc, field_polynomial, data, alist, circulants];
    parsers[usize::from(*parser) % parsers.len()](&text, &FIELDS[usize::from(*field) % FIELDS.len()]);
});

fn budget() -> Budget {
    Budget::new(Some(Instant::now() + Duration::from_millis(50)), 1 << 20)
}

fn polynomial(text: &str, field: &Field) {
    if let Ok(read) = Polynomial::parse(text, field, MAX_DEGREE) {
        reads_back(&read, field);
    }
}

fn reads_back(polynomial: &Polynomial, field: &Field) {
    assert!(polynomial.coefficients().iter().all(|&coefficient| field.contains(coefficient)));
    // A constant such as 101 is refused as ambiguous.
    if polynomial.degree().is_some_and(|degree| (1..=MAX_DEGREE).contains(&degree)) {
        assert_eq!(&Polynomial::parse(&polynomial.to_string(), field, MAX_DEGREE).unwrap(), polynomial);
    }
}

fn expression(text: &str, field: &Field) {
    if let Ok(Answer::Polynomial(result)) = evaluate(text, field, &budget()) {
        reads_back(&result, field);
    }
}

fn rows(text: &str, field: &Field) {
    if let Ok(matrix) = Matrix::parse(&text.split('\n').collect::<Vec<_>>(), field) {
        assert!(matrix.rows().flatten().all(|&entry| field.contains(entry)));
        assert_eq!(Matrix::parse(&matrix.format(field), field).unwrap(), matrix);
    }
}

/// Generators a line each, then a feedback after `/` and rows of puncturing after `|`.
fn generators(text: &str, _: &Field) {
    let lines = |text: &str| text.lines().map(String::from).collect();
    let (text, puncture) = text.split_once('|').unwrap_or((text, ""));
    let (text, feedback) = text.split_once('/').map_or((text, None), |(text, feedback)| (text, Some(feedback.into())));
    let register = RegisterSpec { constraint_length: None, generators: lines(text), feedback };
    builds_back(&Spec::Convolutional(ConvolutionalSpec { register, puncture: lines(puncture), ..Default::default() }));
}

/// A width, a polynomial, a start and a final mask, a line each.
fn crc(text: &str, _: &Field) {
    let mut lines = text.lines().map(String::from);
    let (width, polynomial) = (lines.next().and_then(|width| width.parse().ok()), lines.next().unwrap_or_default());
    let (width, init, xor_out) = (width.unwrap_or(16), lines.next(), lines.next());
    builds_back(&Spec::Crc(CrcSpec { width, polynomial, init, xor_out, ..Default::default() }));
}

fn alist(text: &str, _: &Field) {
    builds_back(&ModernFamily::Ldpc(MatrixSpec::Alist(text.into()).into()).into());
}

/// Rows of blocks a line each, then the punctured positions after `|`.
fn circulants(text: &str, field: &Field) {
    let (rows, punctured) = text.split_once('|').unwrap_or((text, ""));
    let (size, rows) = (field.order() as u32, rows.lines().map(String::from).collect());
    let matrix = MatrixSpec::Circulants { size, rows, generator: Vec::new() };
    builds_back(&ModernFamily::Ldpc(LdpcSpec { punctured: punctured.into(), ..matrix.into() }).into());
}

fn builds_back(spec: &Spec) {
    if let Ok(code) = links::build(spec, &budget()) {
        assert_eq!(links::build(&code.spec(), &Budget::default()).unwrap().spec(), code.spec());
    }
}

fn field_polynomial(text: &str, like: &Field) {
    if let Ok(field) = Field::new(&FieldSpec::with_polynomial(like.order(), text)) {
        assert_eq!(Field::new(&field.spec()).unwrap(), field);
    }
}

fn data(text: &str, field: &Field) {
    if let Ok(bytes) = forms::hex(text) {
        assert_eq!(forms::hex(&forms::to_hex(&bytes)).unwrap(), bytes);
    }
    if let Ok(bits) = forms::bits(text) {
        assert_eq!(forms::bits(&forms::to_bits(bits.as_slice())).unwrap(), bits);
    }
    if let Ok(bytes) = forms::base64(text) {
        assert!(4 * bytes.len() <= 3 * text.len());
    }
    let symbols: Vec<_> = text.chars().map(u32::from).collect();
    if let Ok(bits) = forms::symbols(&symbols, field.order()) {
        assert_eq!(forms::to_symbols(bits.as_slice(), field.order()), symbols);
    }
}
