//! Euclid's algorithm and the rings, against brute force.

use num_bigint::BigInt;
use rand::RngExt;

use crate::algebra::*;
use crate::budget::Budget;
use crate::error::Reason;
use crate::testing::seeded;

fn over(field: &Field) -> Polynomials<'_> {
    Polynomials(Spelling::accepted(field, false))
}

/// Gives the greatest common divisor.
fn check_table<D: Domain>(domain: &D, a: &D::Element, b: &D::Element) -> D::Element {
    let holds =
        |row: &super::euclid::Row<_>| domain.add(&domain.mul(&row.s, a), &domain.mul(&row.t, b)) == row.remainder;
    let mut rows = Vec::new();
    let keep = |row: &super::euclid::Row<_>| {
        rows.push(row.clone());
        Ok(())
    };
    let found = euclid(domain, (a, b), &Budget::default(), keep).unwrap();
    assert!(rows.iter().chain([&found]).all(holds) && rows[rows.len() - 1].remainder == domain.nth(0));
    found.remainder
}

#[test]
fn every_row_of_the_table_is_a_combination_of_the_two() {
    let mut random = seeded(1);
    for _ in 0..300 {
        let (a, b) = (random.random_range(-60..60_i64), random.random_range(-60..60_i64));
        let greatest = (1..=a.abs().max(b.abs())).rfind(|divisor| a % divisor == 0 && b % divisor == 0).unwrap_or(0);
        assert_eq!(check_table(&Integers, &a.into(), &b.into()), greatest.into());
    }
    for field in [2, 3, 16].map(|order| Field::of_order(order).unwrap()) {
        for _ in 0..100 {
            let [a, b, shared] = [5000, 5000, 40].map(|most| over(&field).nth(random.random_range(0..most)));
            let (a, b) = (a.mul(&shared, &field), b.mul(&shared, &field));
            assert_eq!(check_table(&over(&field), &a, &b), a.gcd(&b, &field));
        }
    }
}

fn check_ring<D: Domain>(domain: &D, modulus: &D::Element) {
    let budget = Budget::default();
    let ring = Ring::new(domain, modulus, &budget).unwrap();
    let all: Vec<_> = (0..u32::try_from(ring.size()).unwrap()).map(|number| domain.nth(number)).collect();
    let times = |a, b| domain.number(&ring.mul(a, b).unwrap());
    let units = all.iter().filter(|a| all.iter().any(|b| times(a, b) == 1)).count() as u32;
    assert_eq!(totient(domain, &domain.factors(modulus, &budget).unwrap()), units.into());
    for a in &all[1..] {
        match ring.partner(a).unwrap() {
            Partner::Annihilator(b) => assert!(ring.reduce(&b) != all[0] && ring.mul(a, &b).unwrap() == all[0]),
            Partner::Inverse(b) => {
                assert!(ring.mul(a, &b).unwrap() == all[1]);
                let powers = std::iter::successors(Some(a.clone()), |power| ring.mul(power, a).ok());
                assert_eq!(
                    ring.order(a, units).unwrap(),
                    1 + powers.take_while(|power| *power != all[1]).count() as u32
                );
            }
        }
    }
}

#[test]
fn units_zero_divisors_and_the_totient_are_those_of_the_multiplication_table() {
    (2..50).for_each(|modulus| check_ring(&Integers, &modulus.into()));
    for (order, moduli) in [(2, 2..64), (3, 3..81), (4, 4..64)] {
        let field = Field::of_order(order).unwrap();
        moduli.for_each(|number| check_ring(&over(&field), &over(&field).nth(number)));
    }
}

#[test]
fn residues_have_arithmetic() {
    let (budget, field) = (Budget::default(), Field::binary());
    let integers = Ring::new(&Integers, &26.into(), &budget).unwrap();
    for (expression, expected) in [("5*7 + 20", 3), ("1/7", 15), ("-3^-1", 17), ("2(3 - 10)^12", 2), ("0^0", 1)] {
        assert_eq!(integers.evaluate(expression), Ok(BigInt::from(expected)), "{expression}");
    }
    assert!(integers.evaluate("3/8").unwrap_err().detail().ends_with("both are multiples of 2"));
    assert!(["", "x", "1 2", "(1", "0^-1"].iter().all(|expression| integers.evaluate(expression).is_err()));
    assert_eq!(integers.evaluate(&"(".repeat(5000)).unwrap_err().reason(), Reason::LimitExceeded);

    let domain = over(&field);
    let cyclic = Ring::new(&domain, &domain.parse("x^7 + 1").unwrap(), &budget).unwrap();
    assert_eq!(cyclic.evaluate("x^12 (x^3 + x + 1) / x").unwrap().to_string(), "x^5 + x^4 + 1");
    assert!(cyclic.evaluate("(x^3 + x + 1)(x^4 + x^2 + x + 1)").unwrap().is_zero());
    assert!([0, 1].iter().all(|&modulus| Ring::new(&domain, &domain.nth(modulus), &budget).is_err()));
}
