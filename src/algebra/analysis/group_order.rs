//! Factors q^d − 1, the order of a field's multiplicative group, up to 128 bits.
//!
//! The number first splits along its algebraic factors q^e − 1 for each e that divides d. What is left goes to
//! Pollard's rho method, in Montgomery arithmetic, with Miller and Rabin's test to recognise primes.

use num_integer::Integer;

use crate::algebra::integers::divisors;
use crate::budget::Budget;
use crate::error::Result;

/// The first 13 prove any number below 2^81 prime; above that the test is a strong probable-prime test.
const SMALL_PRIMES: [u128; 25] =
    [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59, 61, 67, 71, 73, 79, 83, 89, 97];
/// Enough to find a prime of about 48 bits.
const MOST_RHO_STEPS: u32 = 1 << 26;
const STEPS_PER_GCD: u32 = 256;

#[derive(Clone, Debug)]
pub struct GroupOrder {
    pub value: u128,
    /// Distinct and ascending.
    pub primes: Vec<u128>,
}

impl GroupOrder {
    /// `None` if q^degree is past 2^128, or the number resists factoring.
    pub fn of(q: u64, degree: usize, budget: &Budget) -> Result<Option<Self>> {
        let less_one =
            |degree| (0..degree).try_fold(0u128, |sum, _| sum.checked_mul(q.into())?.checked_add((q - 1).into()));
        let Some(value) = less_one(degree as u64) else { return Ok(None) };
        let mut primes = Vec::new();
        for part in divisors(degree as u64).into_iter().filter_map(less_one) {
            if !collect_primes(part, &mut primes, budget)? {
                return Ok(None);
            }
        }
        primes.sort_unstable();
        Ok(Some(Self { value, primes }))
    }

    /// Euler's φ: how many elements generate the group.
    pub fn generators(&self) -> u128 {
        self.primes.iter().fold(self.value, |count, prime| count / prime * (prime - 1))
    }
}

/// Adds the primes of `n` that are not yet listed, and tells whether it found them all.
fn collect_primes(mut n: u128, primes: &mut Vec<u128>, budget: &Budget) -> Result<bool> {
    for &prime in primes.iter() {
        while n.is_multiple_of(prime) {
            n /= prime;
        }
    }
    if n == 1 {
        return Ok(true);
    }
    let divisor = match SMALL_PRIMES.into_iter().find(|&prime| n.is_multiple_of(prime)) {
        Some(prime) => Some(prime),
        None if Montgomery::new(n).is_prime() => Some(n),
        None => Montgomery::new(n).find_divisor(budget)?,
    };
    match divisor {
        None => Ok(false),
        Some(divisor) if divisor == n => {
            primes.push(n);
            Ok(true)
        }
        Some(divisor) => Ok(collect_primes(divisor, primes, budget)? && collect_primes(n / divisor, primes, budget)?),
    }
}

/// Arithmetic modulo an odd number, on residues scaled by 2^128.
struct Montgomery {
    modulus: u128,
    /// The modulus's inverse modulo 2^128.
    inverse: u128,
    one: u128,
}

impl Montgomery {
    fn new(modulus: u128) -> Self {
        // Each step of Newton's iteration doubles the correct bits.
        let inverse =
            (0..7).fold(1u128, |inverse, _| inverse.wrapping_mul(2u128.wrapping_sub(modulus.wrapping_mul(inverse))));
        Self { modulus, inverse, one: u128::MAX % modulus + 1 }
    }

    fn sub(&self, a: u128, b: u128) -> u128 {
        if a >= b { a - b } else { self.modulus - (b - a) }
    }

    fn mul(&self, a: u128, b: u128) -> u128 {
        let (low, high) = a.carrying_mul(b, 0);
        self.sub(high, low.wrapping_mul(self.inverse).carrying_mul(self.modulus, 0).1)
    }

    fn pow(&self, base: u128, exponent: u128) -> u128 {
        (0..u128::BITS).rev().fold(self.one, |power, bit| {
            let square = self.mul(power, power);
            if exponent >> bit & 1 == 1 { self.mul(square, base) } else { square }
        })
    }

    fn is_prime(&self) -> bool {
        let (twos, minus_one) = ((self.modulus - 1).trailing_zeros(), self.modulus - self.one);
        SMALL_PRIMES.into_iter().all(|base| {
            let base = (0..base).fold(0, |sum, _| self.sub(sum, minus_one));
            let first = self.pow(base, (self.modulus - 1) >> twos);
            let mut squares =
                std::iter::successors(Some(first), |&power| Some(self.mul(power, power))).take(twos as usize);
            first == self.one || squares.any(|power| power == minus_one)
        })
    }

    /// A proper divisor of a composite modulus, by Brent's form of the rho method.
    fn find_divisor(&self, budget: &Budget) -> Result<Option<u128>> {
        let mut allowance = 0..MOST_RHO_STEPS;
        for constant in SMALL_PRIMES {
            let (mut hare, mut tortoise, mut product) = (0, 0, self.one);
            for (step, _) in (1u32..).zip(&mut allowance) {
                hare = self.sub(self.mul(hare, hare), constant);
                product = self.mul(product, self.sub(hare, tortoise));
                if step.is_power_of_two() {
                    tortoise = hare;
                }
                // Small primes all show within one batch, so the first steps are looked at singly.
                if step < STEPS_PER_GCD || step % STEPS_PER_GCD == 0 {
                    budget.check()?;
                    match product.gcd(&self.modulus) {
                        1 => {}
                        divisor if divisor < self.modulus => return Ok(Some(divisor)),
                        _ => break,
                    }
                }
            }
        }
        Ok(None)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::integers::prime_factors;

    fn primes(q: u64, degree: usize) -> Option<Vec<u128>> {
        GroupOrder::of(q, degree, &Budget::default()).unwrap().map(|order| order.primes)
    }

    #[test]
    fn agrees_with_trial_division() {
        for (q, degree) in (2..400).flat_map(|q| (1..5).map(move |degree| (q, degree))) {
            let expected = prime_factors(u64::pow(q, degree) - 1).into_iter().map(|(prime, _)| prime.into()).collect();
            assert_eq!(primes(q, degree as usize), Some(expected));
        }
    }

    #[test]
    fn factors_every_mersenne_number_up_to_128_bits() {
        assert!((1..=128).all(|degree| primes(2, degree).is_some()));
        // Cole's factors.
        assert_eq!(primes(2, 67).unwrap(), [193_707_721, 761_838_257_287]);
        assert_eq!(primes(2, 127).unwrap(), [u128::MAX >> 1]);
        assert_eq!(primes(2, 129), None);
    }
}
