//! Each circuit's trace against the algebra, on random input.

use rand::RngExt;

use super::*;
use crate::codes::codec::EncodeOptions;
use crate::codes::spec::{ConvolutionalSpec, RegisterSpec, Spec};
use crate::codes::{Code, payload};
use crate::error::Reason;
use crate::links;
use crate::testing::{Random, random_bits, seeded};

fn fields() -> impl Iterator<Item = Field> {
    [2, 3, 7, 9, 16].into_iter().map(|order| Field::of_order(order).unwrap())
}

fn symbols(random: &mut Random, field: &Field, count: usize) -> Vec<u32> {
    (0..count).map(|_| random.random_range(0..=field.group_order())).collect()
}

fn output(trace: &[Clock]) -> Vec<u32> {
    trace.iter().flat_map(|clock| clock.output.clone()).collect()
}

fn run(circuit: &Circuit<'_>, input: &[u32]) -> Vec<Clock> {
    assert!(circuit.drawing("", Spelling::accepted(circuit.field, true)).is_some_and(|svg| !svg.contains("NaN")));
    circuit.trace(input, &Budget::default()).unwrap()
}

#[test]
fn multipliers_and_dividers_agree_with_polynomial_arithmetic_at_every_clock() {
    let mut random = seeded(1);
    for field in fields() {
        for _ in 0..40 {
            let (degree, len) = (random.random_range(1..9), random.random_range(1..30));
            let leading = random.random_range(1..=field.group_order());
            let fixed = Polynomial::new([symbols(&mut random, &field, degree), vec![leading]].concat());
            let input = symbols(&mut random, &field, len);

            let product = output(&run(&Circuit::multiplier(&fixed, &field), &input));
            assert_eq!(product.len(), len + degree);
            assert_eq!(Polynomial::from_descending(&product), Polynomial::from_descending(&input).mul(&fixed, &field));

            let division = run(&Circuit::divider(&fixed, &field), &input);
            for (taken, clock) in division.iter().enumerate() {
                let found =
                    (Polynomial::from_descending(&output(&division[..=taken])), Polynomial::new(clock.cells.clone()));
                assert_eq!(found, Polynomial::from_descending(&input[..taken]).div_rem(&fixed, &field));
            }
        }
    }
}

#[test]
fn both_encoders_give_the_multiple_of_the_generator_that_opens_with_the_message() {
    let mut random = seeded(2);
    for field in fields() {
        for n in 2..22 {
            let whole = Polynomial::x_n_minus_one(n, &field);
            let factors = whole.factors(&field, &Budget::default()).unwrap();
            let chosen = factors[1..].iter().filter(|_| random.random()).chain(&factors[..1]);
            let generator = chosen.fold(Polynomial::one(), |product, factor| product.mul(&factor.polynomial, &field));
            let parity = whole.div(&generator, &field);
            let Some(k @ 1..) = parity.degree() else { continue };

            let message = symbols(&mut random, &field, k);
            let shifted = Polynomial::from_descending(&message).shift(n - k);
            let expected = shifted.sub(&shifted.rem(&generator, &field), &field);
            for circuit in [Circuit::generator_encoder(&generator, &field), Circuit::parity_encoder(&parity, n, &field)]
            {
                let word = output(&run(&circuit, &message));
                assert_eq!((word.len(), &Polynomial::from_descending(&word)), (n, &expected), "{field}, {generator}");
            }
        }
    }
}

#[test]
fn convolutional_circuits_send_what_the_encoder_sends() {
    let register = |generators: &str, feedback: Option<&str>| RegisterSpec {
        generators: generators.split(' ').map(Into::into).collect(),
        feedback: feedback.map(Into::into),
        ..Default::default()
    };
    let single =
        |generators, feedback| ConvolutionalSpec { register: register(generators, feedback), ..Default::default() };
    let (mut random, field) = (seeded(3), Field::binary());
    for spec in [
        single("7 5", None),
        single("13 15", Some("13")),
        ConvolutionalSpec { invert: vec![1], termination: Termination::Truncated, ..single("171 133", None) },
        ConvolutionalSpec { termination: Termination::TailBiting, ..single("133 171 165", None) },
        ConvolutionalSpec { inputs: vec![register("23 35 0", None), register("0 5 13", None)], ..Default::default() },
    ] {
        let code = links::build(&Spec::Convolutional(spec.clone()), &Budget::default()).unwrap();
        let Code::Convolutional(trellis) = &code else { panic!() };
        for len in [2, 4, 10, 60] {
            let message = random_bits(&mut random, len);
            let sent = payload::encode(&code, message.as_slice(), &EncodeOptions::default(), false).unwrap().data;
            let [message, sent] = [message, sent].map(|bits| Vec::from_iter(bits.as_slice().iter().map(u32::from)));
            assert_eq!(output(&run(&Circuit::convolutional_encoder(trellis, &field), &message)), sent, "{spec:?}");
        }
    }
}

#[test]
fn a_trace_and_a_drawing_have_limits() {
    let field = Field::binary();
    let circuit = Circuit::divider(&Polynomial::x_n_minus_one(100, &field), &field);
    assert_eq!(circuit.trace(&vec![1; 50_000], &Budget::default()).unwrap_err().reason(), Reason::LimitExceeded);
    assert_eq!(circuit.drawing("", Spelling::accepted(&field, false)), None);
}
