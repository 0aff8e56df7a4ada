//! Arithmetic in GF(p^m).
//!
//! Up to order 65,536 a product is a sum of logarithms, looked up in tables. Larger fields multiply their elements as
//! polynomials and reduce by the field's polynomial.

use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

use super::integers::prime_factors;

/// Fields up to this order have logarithm tables.
pub const LARGEST_TABULATED_ORDER: u64 = 1 << 16;

/// The most base-p digits that an element has.
const MAX_DIGITS: usize = 32;

/// A finite field with a chosen primitive element α. Clones share their tables.
///
/// Every method expects elements of this field; check a caller's numbers with [`Field::contains`] first.
#[derive(Clone)]
pub struct Field {
    characteristic: u32,
    degree: u32,
    order: u64,
    /// The field's polynomial as base-p digits, without its leading term.
    modulus_tail: u32,
    alpha: u32,
    /// α^i for two periods, so that a sum of two logarithms needs no reduction. Empty in a large field.
    powers: Arc<[u16]>,
    logarithms: Arc<[u16]>,
}

impl Field {
    /// Arithmetic modulo a polynomial, without tables, before α is chosen.
    pub(super) fn bare(characteristic: u32, degree: u32, modulus_tail: u32) -> Self {
        let order = u64::from(characteristic).pow(degree);
        Self { characteristic, degree, order, modulus_tail, alpha: 1, powers: [].into(), logarithms: [].into() }
    }

    /// Fixes α, which must be primitive, and builds the tables.
    pub(super) fn with_alpha(mut self, alpha: u32) -> Self {
        self.alpha = alpha;
        if self.degree == 1 {
            self.modulus_tail = self.neg(alpha);
        }
        if self.order <= LARGEST_TABULATED_ORDER {
            let mut powers = Vec::with_capacity(2 * self.order as usize);
            let mut logarithms = vec![0; self.order as usize];
            let mut power = 1;
            for exponent in 0..self.group_order() {
                powers.push(power as u16);
                logarithms[power as usize] = exponent as u16;
                power = self.mul_without_tables(power, alpha);
            }
            powers.extend_from_within(..);
            (self.powers, self.logarithms) = (powers.into(), logarithms.into());
        }
        self
    }

    /// The number of elements, q = p^m.
    #[inline]
    pub fn order(&self) -> u64 {
        self.order
    }

    /// q − 1, the order of α.
    #[inline]
    pub fn group_order(&self) -> u32 {
        (self.order - 1) as u32
    }

    #[inline]
    pub fn characteristic(&self) -> u32 {
        self.characteristic
    }

    /// m, the degree over the prime field: in GF(2^m), the bits of a symbol.
    #[inline]
    pub fn degree(&self) -> u32 {
        self.degree
    }

    #[inline]
    pub fn alpha(&self) -> u32 {
        self.alpha
    }

    pub(super) fn modulus_tail(&self) -> u32 {
        self.modulus_tail
    }

    #[inline]
    pub fn contains(&self, value: u32) -> bool {
        u64::from(value) < self.order
    }

    /// α^i for i in 0..2(q − 1). Empty above [`LARGEST_TABULATED_ORDER`].
    #[inline]
    pub fn power_table(&self) -> &[u16] {
        &self.powers
    }

    /// The logarithm of each element; entry 0 means nothing. Empty above [`LARGEST_TABULATED_ORDER`].
    #[inline]
    pub fn log_table(&self) -> &[u16] {
        &self.logarithms
    }

    /// The memory that the tables take.
    pub fn table_bytes(&self) -> usize {
        size_of_val(&*self.powers) + size_of_val(&*self.logarithms)
    }

    /// The element 1 + 1 + ... of `count` terms.
    #[inline]
    pub fn integer(&self, count: u64) -> u32 {
        (count % u64::from(self.characteristic)) as u32
    }

    #[inline]
    pub fn add(&self, a: u32, b: u32) -> u32 {
        if self.characteristic == 2 { a ^ b } else { self.add_multiple(a, 1, b) }
    }

    #[inline]
    pub fn sub(&self, a: u32, b: u32) -> u32 {
        if self.characteristic == 2 { a ^ b } else { self.add_multiple(a, self.characteristic - 1, b) }
    }

    #[inline]
    pub fn neg(&self, a: u32) -> u32 {
        self.sub(0, a)
    }

    /// a + factor·b digit by digit, for a `factor` in the prime field.
    fn add_multiple(&self, mut a: u32, factor: u32, mut b: u32) -> u32 {
        let p = self.characteristic;
        if self.degree == 1 {
            return self.integer(u64::from(a) + u64::from(factor) * u64::from(b));
        }
        let (mut sum, mut place) = (0, 1u32);
        while a != 0 || b != 0 {
            sum += (a % p + factor * (b % p)) % p * place;
            (a, b, place) = (a / p, b / p, place * p);
        }
        sum
    }

    #[inline]
    pub fn mul(&self, a: u32, b: u32) -> u32 {
        if a == 0 || b == 0 {
            return 0;
        }
        match (self.logarithms.get(a as usize), self.logarithms.get(b as usize)) {
            (Some(&log_a), Some(&log_b)) => self.powers[usize::from(log_a) + usize::from(log_b)].into(),
            _ => self.mul_without_tables(a, b),
        }
    }

    /// The product of the elements' polynomials, modulo the field's.
    fn mul_without_tables(&self, a: u32, b: u32) -> u32 {
        if self.degree == 1 {
            return self.integer(u64::from(a) * u64::from(b));
        }
        if self.characteristic == 2 {
            let modulus = self.order | u64::from(self.modulus_tail);
            let step = |product: u64, bit: u32| {
                let overflow = product >> (self.degree - 1);
                (product << 1) ^ (overflow * modulus) ^ u64::from((b >> bit & 1) * a)
            };
            return (0..u32::BITS - b.leading_zeros()).rev().fold(0, step) as u32;
        }
        // p is below 2^16 here, so sums of products can wait to be reduced.
        let (p, m) = (u64::from(self.characteristic), self.degree as usize);
        let (a, b, tail) = (self.digit_array(a), self.digit_array(b), self.digit_array(self.modulus_tail));
        let mut product = [0; 2 * MAX_DIGITS];
        let add = |sums: &mut [u64], factor: u32, terms: &[u32]| {
            sums.iter_mut().zip(terms).for_each(|(sum, &term)| *sum += u64::from(factor) * u64::from(term));
        };
        (0..m).for_each(|place| add(&mut product[place..], b[place], &a[..m]));
        for place in (0..m - 1).rev() {
            let overflow = p - product[place + m] % p;
            add(&mut product[place..], overflow as u32, &tail[..m]);
        }
        product[..m].iter().rev().fold(0, |number, digit| number * p + digit % p) as u32
    }

    /// `sums[i] += factor · terms[i]`, as far as the shorter slice goes.
    #[inline]
    pub fn add_scaled(&self, sums: &mut [u32], factor: u32, terms: &[u32]) {
        let pairs = sums.iter_mut().zip(terms);
        match factor {
            0 => {}
            1 if self.characteristic == 2 => pairs.for_each(|(sum, term)| *sum ^= term),
            _ => pairs.for_each(|(sum, &term)| *sum = self.add(*sum, self.mul(factor, term))),
        }
    }

    /// 1/a. Zero has no inverse and gives 0, so check a divisor that comes from a caller.
    #[inline]
    pub fn inv(&self, a: u32) -> u32 {
        match self.logarithms.get(a as usize) {
            _ if a == 0 => 0,
            Some(&log) => self.powers[self.group_order() as usize - usize::from(log)].into(),
            None => self.pow(a, self.order - 2),
        }
    }

    /// a/b, or 0 if `b` is 0.
    #[inline]
    pub fn div(&self, a: u32, b: u32) -> u32 {
        self.mul(a, self.inv(b))
    }

    /// a^exponent, where 0^0 is 1.
    pub fn pow(&self, a: u32, exponent: u64) -> u32 {
        if a == 0 {
            return u32::from(exponent == 0);
        }
        let exponent = exponent % (self.order - 1);
        if let Some(&log) = self.logarithms.get(a as usize) {
            return self.exp(u64::from(log) * exponent);
        }
        (0..u64::BITS - exponent.leading_zeros()).rev().fold(1, |power, bit| {
            let square = self.mul(power, power);
            if exponent >> bit & 1 == 1 { self.mul(square, a) } else { square }
        })
    }

    /// α^exponent, for any exponent. It is quickest below 2(q − 1).
    #[inline]
    pub fn exp(&self, exponent: u64) -> u32 {
        if exponent < self.powers.len() as u64 {
            self.powers[exponent as usize].into()
        } else if self.powers.is_empty() {
            self.pow(self.alpha, exponent)
        } else {
            self.powers[(exponent % (self.order - 1)) as usize].into()
        }
    }

    /// The exponent of α that gives `a`, or `None` for 0. Without tables it takes some milliseconds.
    #[inline]
    pub fn log(&self, a: u32) -> Option<u32> {
        match self.logarithms.get(a as usize) {
            _ if a == 0 => None,
            Some(&log) => Some(log.into()),
            None => self.log_without_tables(a),
        }
    }

    /// Shanks's baby steps and giant steps.
    fn log_without_tables(&self, a: u32) -> Option<u32> {
        let stride = self.group_order().isqrt() + 1;
        let steps = |start: u32, factor: u32| std::iter::successors(Some(start), move |&at| Some(self.mul(at, factor)));
        let baby_steps: HashMap<u32, u32> = steps(1, self.alpha).zip(0..stride).collect();
        steps(a, self.inv(self.exp(stride.into())))
            .zip(0..stride)
            .find_map(|(value, giant)| baby_steps.get(&value).map(|baby| giant * stride + baby))
    }

    /// The smaller square root, if there is one.
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub fn sqrt(&self, a: u32) -> Option<u32> {
        if self.characteristic == 2 || a == 0 {
            return Some(self.pow(a, self.order / 2));
        }
        let root = self.exp(u64::from(self.log(a).filter(|log| log % 2 == 0)? / 2));
        Some(root.min(self.neg(root)))
    }

    /// The least n > 0 with a^n = 1, or `None` for 0.
    pub fn element_order(&self, a: u32) -> Option<u32> {
        let mut order = self.order - 1;
        for (prime, _) in prime_factors(order) {
            while order.is_multiple_of(prime) && self.pow(a, order / prime) == 1 {
                order /= prime;
            }
        }
        (a != 0).then_some(order as u32)
    }

    /// The m coefficients of an element, lowest degree first.
    pub fn digits(&self, a: u32) -> Vec<u32> {
        self.digit_array(a)[..self.degree as usize].to_vec()
    }

    fn digit_array(&self, mut a: u32) -> [u32; MAX_DIGITS] {
        let mut digits = [0; MAX_DIGITS];
        for digit in &mut digits[..self.degree as usize] {
            (*digit, a) = (a % self.characteristic, a / self.characteristic);
        }
        digits
    }
}

impl PartialEq for Field {
    fn eq(&self, other: &Self) -> bool {
        (self.order, self.modulus_tail, self.alpha) == (other.order, other.modulus_tail, other.alpha)
    }
}

impl Eq for Field {}

impl fmt::Display for Field {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "GF({})", self.order)
    }
}

impl fmt::Debug for Field {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{self} modulo {} with α = {}", self.polynomial(), self.alpha)
    }
}
