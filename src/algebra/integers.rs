//! The number theory that fields need.

pub fn gcd(mut a: u64, mut b: u64) -> u64 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

/// The primes of `n`, ascending, with their exponents. It divides by trial, so keep `n` to about 2^32.
pub fn prime_factors(mut n: u64) -> Vec<(u64, u32)> {
    let mut factors = Vec::new();
    let mut candidate = 2;
    while candidate * candidate <= n {
        let mut exponent = 0;
        while n.is_multiple_of(candidate) {
            n /= candidate;
            exponent += 1;
        }
        if exponent > 0 {
            factors.push((candidate, exponent));
        }
        candidate += 1 + candidate % 2;
    }
    if n > 1 {
        factors.push((n, 1));
    }
    factors
}

/// `(p, m)` if `n` is p^m for a prime p.
pub fn prime_power(n: u64) -> Option<(u64, u32)> {
    match prime_factors(n)[..] {
        [only] => Some(only),
        _ => None,
    }
}

/// Every divisor of `n`, ascending.
#[cfg_attr(not(feature = "server"), allow(dead_code))]
pub fn divisors(n: u64) -> Vec<u64> {
    let mut divisors = vec![1];
    for (prime, exponent) in prime_factors(n) {
        divisors =
            (0..=exponent).flat_map(|power| divisors.iter().map(move |divisor| divisor * prime.pow(power))).collect();
    }
    divisors.sort_unstable();
    divisors
}

/// The divisors n/s of `n` for square-free s, in two lists: those where Möbius's μ(s) is 1, and those where it is −1.
#[cfg_attr(not(feature = "server"), allow(dead_code))]
pub fn mobius_divisors(n: u64) -> (Vec<u64>, Vec<u64>) {
    prime_factors(n).into_iter().fold((vec![n], Vec::new()), |(plus, minus), (prime, _)| {
        let extended =
            |kept: &[u64], divided: &[u64]| kept.iter().copied().chain(divided.iter().map(|d| d / prime)).collect();
        (extended(&plus, &minus), extended(&minus, &plus))
    })
}
