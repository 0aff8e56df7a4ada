//! Conjugates: cyclotomic cosets, minimal polynomials, and one field inside another.

use super::{Field, LARGEST_TABULATED_ORDER, Polynomial};
use crate::budget::Budget;
use crate::error::{Error, Result};

/// `exponent`, `exponent`·q, `exponent`·q², ... modulo `n`, until they repeat. `q` and `n` must be coprime.
pub fn cyclotomic_coset(exponent: u32, q: u64, n: u32) -> Vec<u32> {
    let first = exponent % n;
    let next = |&member: &u32| Some((u64::from(member) * q % u64::from(n)) as u32).filter(|&next| next != first);
    std::iter::successors(Some(first), next).take(n as usize).collect()
}

/// Every coset modulo `n`, in order of the smallest exponent, which comes first in each.
pub fn cyclotomic_cosets(q: u64, n: u32) -> Vec<Vec<u32>> {
    let mut seen = vec![false; n as usize];
    let mut cosets = Vec::new();
    for exponent in 0..n {
        if !seen[exponent as usize] {
            let coset = cyclotomic_coset(exponent, q, n);
            coset.iter().for_each(|&member| seen[member as usize] = true);
            cosets.push(coset);
        }
    }
    cosets
}

impl Field {
    /// a, a^q, a^(q²), ... until they repeat, where q is the order of a subfield.
    pub fn conjugates(&self, a: u32, subfield_order: u64) -> Vec<u32> {
        let next = |&conjugate: &u32| Some(self.pow(conjugate, subfield_order)).filter(|&next| next != a);
        std::iter::successors(Some(a), next).take(self.degree() as usize).collect()
    }

    /// The monic polynomial of least degree over the prime field that has `a` as a root.
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub fn minimal_polynomial(&self, a: u32) -> Polynomial {
        Polynomial::from_roots(self.conjugates(a, self.characteristic().into()), self)
    }

    /// a + a^p + ... + a^(p^(m−1)), an element of the prime field.
    pub fn trace(&self, a: u32) -> u32 {
        let terms = std::iter::successors(Some(a), |&term| Some(self.pow(term, self.characteristic().into())));
        terms.take(self.degree() as usize).fold(0, |sum, term| self.add(sum, term))
    }
}

/// A subfield's place in an extension: its x is the lowest power of the extension's α that is a root of its polynomial.
#[derive(Clone, Debug)]
pub struct Embedding {
    extension: Field,
    subfield_order: u64,
    /// The image of each element. Empty where elements keep their numbers.
    images: Vec<u32>,
    /// `(image, element)`, sorted.
    preimages: Vec<(u32, u32)>,
}

impl Embedding {
    pub fn new(subfield: &Field, extension: &Field, budget: &Budget) -> Result<Self> {
        if subfield.characteristic() != extension.characteristic()
            || !extension.degree().is_multiple_of(subfield.degree())
        {
            let order = subfield.order();
            return Err(Error::spec(format!(
                "{extension} does not contain {subfield}: its order must be a power of {order}"
            )));
        }
        let mut embedding = Self {
            extension: extension.clone(),
            subfield_order: subfield.order(),
            images: Vec::new(),
            preimages: Vec::new(),
        };
        let alpha_is_x = extension.alpha() == extension.characteristic();
        if subfield.degree() == 1 || (alpha_is_x && subfield.polynomial() == extension.polynomial()) {
            return Ok(embedding);
        }
        if subfield.order() > LARGEST_TABULATED_ORDER {
            return Err(Error::limit(format!(
                "{subfield} is past the limit on a subfield, order {LARGEST_TABULATED_ORDER}"
            )));
        }
        let modulus = subfield.polynomial();
        let generator = extension.exp((extension.group_order() / subfield.group_order()).into());
        let (mut x, degree) = (generator, subfield.degree() as usize);
        for step in 0..subfield.order() as usize {
            budget.pace(step, degree * degree)?;
            if modulus.evaluate(x, extension) == 0 {
                break;
            }
            x = extension.mul(x, generator);
        }
        // The map is linear, so each image is an earlier one plus that of the element's highest place.
        let (mut place, mut of_place) = (1, 1);
        embedding.images.push(0);
        for element in 1..subfield.order() as usize {
            budget.pace(element, degree)?;
            if element == place * subfield.characteristic() as usize {
                (place, of_place) = (element, extension.mul(of_place, x));
            }
            embedding.images.push(extension.add(embedding.images[element - place], of_place));
        }
        embedding.preimages = embedding.images.iter().copied().zip(0..).collect();
        embedding.preimages.sort_unstable();
        Ok(embedding)
    }

    /// Whether every element has the same number in both fields, as in a prime subfield.
    #[inline]
    fn keeps_numbers(&self) -> bool {
        self.images.is_empty()
    }

    /// An element of the subfield, as the extension numbers it.
    #[inline]
    pub fn lift(&self, element: u32) -> u32 {
        self.images.get(element as usize).copied().unwrap_or(element)
    }

    /// An element of the extension as the subfield numbers it, if it lies there.
    #[inline]
    pub fn lower(&self, element: u32) -> Option<u32> {
        if self.keeps_numbers() {
            return (u64::from(element) < self.subfield_order).then_some(element);
        }
        let index = self.preimages.binary_search_by_key(&element, |&(image, _)| image).ok()?;
        Some(self.preimages[index].1)
    }

    /// The minimal polynomial of an element of the extension, over the subfield and in the subfield's numbers.
    pub fn minimal_polynomial(&self, element: u32) -> Polynomial {
        let product = Polynomial::from_roots(self.extension.conjugates(element, self.subfield_order), &self.extension);
        // Conjugation permutes the roots, so it fixes the coefficients: all of them lie in the subfield.
        Polynomial::new(product.coefficients().iter().filter_map(|&coefficient| self.lower(coefficient)).collect())
    }
}
