//! Vector arithmetic in GF(2^m) for m ≤ 8, an element a byte: a matrix times a vector, and a scaled sum.
//!
//! A product is linear in each factor, so `a·b = a·low(b) + a·high(b)` for the nibbles of `b`, and each half is a
//! lookup in 16 bytes: one shuffle (Plank, Greenan and Miller's split tables). A factor's two tables share a 32-byte
//! vector, the low nibble's in the lower lane. A strip of 16 matrix rows stores each column the same way, low nibbles
//! in the lower lane, so one shuffle and one XOR add a column's share; the lanes are added together at the end.
//!
//! The portable twin has no shuffle. It adds each column to two of 32 buckets, chosen by the nibbles of the vector's
//! entry, and multiplies only once, at the end, by Horner's rule over the bits of the buckets' numbers.

use super::Isa;

/// Slices given to these kernels are whole multiples of this many bytes.
pub const LANES: usize = 32;
const STRIP: usize = 16;

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Vector([u8; LANES]);

/// Multiplication tables. Factors and products may be written in another basis than the elements multiplied.
pub struct ByteField {
    products: Box<[Vector; 256]>,
    /// The element that each factor stands for.
    elements: [u8; 256],
    /// How each product is written, if in another basis.
    written: Option<[u8; 256]>,
    /// The bit of x^(m−1), and what doubling it leaves to be added.
    top_bit: u8,
    modulus: u8,
}

impl ByteField {
    pub const TABLE_BYTES: usize = 256 * (LANES + 2);

    /// `modulus` is the field's polynomial, of degree 8 at most.
    pub fn new(modulus: u16) -> Self {
        let mut field = Self {
            products: Box::new([Vector::default(); 256]),
            elements: std::array::from_fn(|factor| factor as u8),
            written: None,
            top_bit: 1 << (modulus.ilog2() - 1),
            modulus: modulus as u8,
        };
        for factor in 0..256 {
            let mut multiple = field.elements[factor];
            for bit in 0..8 {
                for nibble in (0..STRIP).filter(|nibble| nibble >> (bit % 4) & 1 == 1) {
                    field.products[factor].0[bit / 4 * STRIP + nibble] ^= multiple;
                }
                multiple = field.double(multiple);
            }
        }
        field
    }

    /// The same tables for factors and products in another basis. A change of basis is linear, so it costs nothing.
    pub fn in_basis(&self, elements: [u8; 256], written: [u8; 256]) -> Self {
        let products =
            |element: u8| Vector(self.products[usize::from(element)].0.map(|product| written[usize::from(product)]));
        Self { products: Box::new(elements.map(products)), elements, written: Some(written), ..*self }
    }

    #[inline]
    fn double(&self, element: u8) -> u8 {
        (element << 1) ^ if element & self.top_bit == 0 { 0 } else { self.modulus }
    }

    /// `sums[i] += factor · terms[i]`.
    #[inline(always)]
    pub fn add_scaled(&self, isa: Isa, sums: &mut [u8], factor: u8, terms: &[u8]) {
        debug_assert!(sums.len() == terms.len() && sums.len().is_multiple_of(LANES));
        let products = &self.products[usize::from(factor)];
        match isa {
            Isa::Portable => {
                for (sum, &term) in sums.iter_mut().zip(terms) {
                    *sum ^= products.0[usize::from(term & 15)] ^ products.0[STRIP + usize::from(term >> 4)];
                }
            }
            #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
            // SAFETY: any other `Isa` proves that the processor has the native vectors.
            _ => unsafe { shuffles::add_scaled(sums, products, terms) },
        }
    }
}

/// A fixed matrix, cut into bands of 32 rows.
pub struct ByteMatrix {
    columns: usize,
    bands: Vec<Band>,
}

struct Band {
    /// A vector a column.
    plain: Vec<Vector>,
    /// For each column, a vector of nibbles for each of the band's one or two strips.
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    strips: Vec<Vector>,
}

impl ByteMatrix {
    pub fn new(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> u8) -> Self {
        let entry = |row, column| if row < rows { entry(row, column) } else { 0 };
        let band = |top: usize| Band {
            plain: (0..columns).map(|column| Vector(std::array::from_fn(|lane| entry(top + lane, column)))).collect(),
            #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
            strips: (0..columns)
                .flat_map(|column| (top..rows.min(top + LANES)).step_by(STRIP).map(move |top| (top, column)))
                .map(|(top, column)| {
                    Vector(std::array::from_fn(|at| entry(top + at % STRIP, column) >> (at / STRIP * 4) & 15))
                })
                .collect(),
        };
        Self { columns, bands: (0..rows).step_by(LANES).map(band).collect() }
    }

    pub fn table_bytes(rows: usize, columns: usize) -> usize {
        3 * rows.next_multiple_of(LANES) * columns
    }

    /// The last `vector.len()` columns times `vector`, as if it had leading zeros. Zeros follow the product's rows.
    #[inline]
    pub fn multiply(&self, isa: Isa, field: &ByteField, vector: &[u8], product: &mut Vec<u8>) {
        let first = self.columns - vector.len();
        product.resize(LANES * self.bands.len(), 0);
        for (band, product) in self.bands.iter().zip(product.as_chunks_mut().0) {
            match isa {
                Isa::Portable => *product = multiply_by_buckets(field, &band.plain[first..], vector).0,
                #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
                // SAFETY: any other `Isa` proves that the processor has the native vectors.
                _ => unsafe {
                    match band.strips.len() > self.columns {
                        true => shuffles::multiply::<2>(
                            &field.products,
                            &band.strips.as_chunks().0[first..],
                            vector,
                            product,
                        ),
                        false => shuffles::multiply::<1>(
                            &field.products,
                            &band.strips.as_chunks().0[first..],
                            vector,
                            product,
                        ),
                    }
                },
            }
        }
    }
}

impl Vector {
    #[inline]
    fn add(&mut self, other: Self) {
        self.0 = std::array::from_fn(|lane| self.0[lane] ^ other.0[lane]);
    }
}

fn multiply_by_buckets(field: &ByteField, columns: &[Vector], vector: &[u8]) -> Vector {
    let (mut low, mut high) = ([Vector::default(); 16], [Vector::default(); 16]);
    for (&column, &factor) in columns.iter().zip(vector) {
        let element = usize::from(field.elements[usize::from(factor)]);
        low[element & 15].add(column);
        high[element >> 4].add(column);
    }
    let mut sum = Vector::default();
    for buckets in [&mut high, &mut low] {
        for bit in [8, 4, 2, 1] {
            sum.0.iter_mut().for_each(|element| *element = field.double(*element));
            // The buckets that have this bit give their share, and then join those that lack it.
            for rest in 0..bit {
                let bucket = buckets[bit + rest];
                sum.add(bucket);
                buckets[rest].add(bucket);
            }
        }
    }
    if let Some(written) = &field.written {
        sum.0.iter_mut().for_each(|product| *product = written[usize::from(*product)]);
    }
    sum
}

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod shuffles {
    use bytemuck::cast;

    use super::{LANES, Vector};
    use crate::kernels::lanes::{Bytes, Lanes, NativeBytes};

    #[inline]
    #[cfg_attr(target_arch = "x86_64", target_feature(enable = "avx2"))]
    #[cfg_attr(target_arch = "aarch64", target_feature(enable = "neon"))]
    pub fn add_scaled(sums: &mut [u8], products: &Vector, terms: &[u8]) {
        let [low, high]: [u128; 2] = cast(products.0);
        let (low, high) = (NativeBytes::twice(low), NativeBytes::twice(high));
        for (sum, &term) in sums.as_chunks_mut::<LANES>().0.iter_mut().zip(terms.as_chunks::<LANES>().0) {
            let (before, term): (NativeBytes, NativeBytes) = (cast(*sum), cast(term));
            *sum = cast(before.xor(low.looked_up(term.low_nibbles())).xor(high.looked_up(term.high_nibbles())));
        }
    }

    #[cfg_attr(target_arch = "x86_64", target_feature(enable = "avx2"))]
    #[cfg_attr(target_arch = "aarch64", target_feature(enable = "neon"))]
    pub fn multiply<const STRIPS: usize>(
        products: &[Vector; 256],
        columns: &[[Vector; STRIPS]],
        vector: &[u8],
        product: &mut [u8; LANES],
    ) {
        let mut sums = [NativeBytes::splat(0); 2];
        let mut add_columns = |factors: &[u8], columns: &[[Vector; STRIPS]]| {
            for (&factor, column) in factors.iter().zip(columns) {
                let tables: NativeBytes = cast(products[usize::from(factor)].0);
                for (sum, nibbles) in sums.iter_mut().zip(column) {
                    *sum = sum.xor(tables.looked_up(cast(nibbles.0)));
                }
            }
        };
        // Groups of a fixed size let the compiler unroll the loop.
        let ((factors, last_factors), (columns, last_columns)) = (vector.as_chunks::<8>(), columns.as_chunks::<8>());
        for (factors, columns) in factors.iter().zip(columns) {
            add_columns(factors, columns);
        }
        add_columns(last_factors, last_columns);
        let [of_low, of_high] = sums[0].halves_paired(sums[1]);
        *product = cast(of_low.xor(of_high));
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::testing::seeded;

    /// The product of two binary polynomials, and then its remainder by long division.
    fn product_modulo(modulus: u16, a: u8, b: u8) -> u8 {
        let product = (0..8).filter(|bit| b >> bit & 1 == 1).fold(0, |sum, bit| sum ^ u16::from(a) << bit);
        let degree = modulus.ilog2();
        (degree..16).rev().fold(product, |rest, top| rest ^ ((rest >> top & 1) * (modulus << (top - degree)))) as u8
    }

    #[test]
    fn both_twins_match_the_field() {
        let mut random = seeded(1);
        for modulus in [0x7_u16, 0x13, 0x43, 0x11b, 0x11d, 0x187] {
            let order = 1_u16 << modulus.ilog2();
            let tables = ByteField::new(modulus);
            let mul = |a, b| product_modulo(modulus, a, b);
            let mut elements = |len| (0..len).map(|_| random.random_range(0..order) as u8).collect::<Vec<_>>();
            for (rows, columns, used) in [(1, 1, 1), (16, 40, 0), (17, 40, 33), (32, 223, 223), (80, 21, 7)] {
                let (entries, vector) = (elements(rows * columns), elements(used));
                let matrix = ByteMatrix::new(rows, columns, |row, column| entries[row * columns + column]);
                let dot = |row: &[u8]| row[columns - used..].iter().zip(&vector).fold(0, |s, (&a, &b)| s ^ mul(a, b));
                let (sums, terms, factor) = (elements(64), elements(64), elements(1)[0]);
                for isa in [Isa::Portable, Isa::best()] {
                    let (mut product, mut scaled) = (Vec::new(), sums.clone());
                    matrix.multiply(isa, &tables, &vector, &mut product);
                    assert_eq!(product[..rows], entries.chunks(columns).map(dot).collect::<Vec<_>>());
                    tables.add_scaled(isa, &mut scaled, factor, &terms);
                    assert!((0..64).all(|at| scaled[at] == sums[at] ^ mul(factor, terms[at])));
                }
            }
        }
    }
}
