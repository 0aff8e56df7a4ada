//! Binary BCH words of one length, as flash controllers write them: perhaps masked, and each byte perhaps reversed.
//!
//! The words' differences are free of the mask, and share the generator. One of its factors is the field's polynomial,
//! and the run of roots over that field gives t. The built-in sector codes are tried too, since they need no sound word.

use super::binary::Packed;
use super::builtin::decodes;
use super::consensus::{Consensus, Word, consensus, orders};
use super::lead::{Lead, best_of};
use super::sample::Sample;
use crate::algebra::{Field, FieldSpec, Polynomial};
use crate::bits::{BitSlice, Bits, reversed_bytes};
use crate::budget::Budget;
use crate::codes::codec::EncodeOptions;
use crate::codes::spec::{BchSpec, BlockFamily, BlockSpec, Spec};
use crate::codes::{builtins, payload};
use crate::design::if_possible;
use crate::error::Result;
use crate::links;

const WIDEST_FIELD: usize = 16;
const HIGHEST_DEGREE: usize = 2048;
const MOST_WORDS: usize = 32;
/// In bits, for the choice of a bit order, t and a usual mask.
const SEARCH_COST: f64 = 10.0;

pub fn leads(samples: &[&Sample], budget: &Budget) -> Result<Vec<Lead>> {
    let peers = |len: usize| samples.iter().filter(move |sample| sample.bits.len() == len);
    let lengths = samples.iter().map(|sample| sample.bits.len()).filter(|len| (8..1 << WIDEST_FIELD).contains(len));
    let Some(len) = lengths.max_by_key(|&len| peers(len).count()) else { return Ok(Vec::new()) };
    let packed = peers(len).all(|sample| sample.packed);
    let mut leads = Vec::new();
    for lsb_first in [false, true].into_iter().filter(|&lsb_first| packed || !lsb_first) {
        let in_order =
            |sample: &&Sample| if lsb_first { reversed_bytes(sample.bits.bytes()).into() } else { sample.bits.clone() };
        let words: Vec<Bits> = peers(len).take(MOST_WORDS).map(in_order).collect();
        let mut codes: Vec<_> = built_in(len).map(|code| (code, 0.0)).collect();
        codes.extend(solve(&words, packed, budget)?);
        for (code, field_cost) in codes {
            let align_words = (code.n as usize) < len;
            let plain = BlockSpec { lsb_first, align_words, ..BlockFamily::Bch(code).into() };
            leads.extend(under_masks(plain, field_cost, &words, samples, budget)?);
        }
    }
    Ok(best_of(leads, |lead| lead.finding.evidence).into_iter().collect())
}

/// The built-in BCH codes whose words are so many bits of whole bytes.
fn built_in(len: usize) -> impl Iterator<Item = BchSpec> {
    builtins::all().iter().filter_map(move |builtin| match &builtin.spec {
        Spec::Block(BlockSpec { family: BlockFamily::Bch(code), .. }) if code.n as usize == len => Some(code.clone()),
        _ => None,
    })
}

/// A code that corrects at least two bits, and the bits that the choice of its field costs.
fn solve(words: &[Bits], packed: bool, budget: &Budget) -> Result<Option<(BchSpec, f64)>> {
    let len = words[0].len();
    let mut spelt: Vec<_> =
        words.iter().map(|word| Word { polynomial: Packed::of_word(word.as_slice()), len }).collect();
    // Two words are enough only if there is no mask, and then zeros are a third.
    spelt.extend((words.len() == 2).then(|| Word { polynomial: Packed::default(), len }));
    let least_degree = 2 * len.ilog2() as usize;
    let mut tried = Vec::new();
    for order in orders(spelt.len()) {
        budget.check()?;
        let found = consensus(&order, |index| spelt.get(index), least_degree, budget)?;
        let Some(Consensus { factor, trusted }) = found.filter(|found| found.factor.span() <= Some(HIGHEST_DEGREE))
        else {
            continue;
        };
        if tried.contains(&trusted) {
            continue;
        }
        if let Some((field, t)) = longest_run(&factor.without_x(), budget)? {
            // The last bits are fill if they never differ, and most likely as many as leave whole bytes of data.
            let constant_bits = if packed { factor.factors_x().unwrap_or(0).min(7) } else { 0 };
            let parity = (field.degree() * t) as usize;
            let n = (len - constant_bits.min(parity.next_multiple_of(8) - parity)).min(field.group_order() as usize);
            if len - n <= constant_bits {
                let code = BchSpec { n: n as u32, t: Some(t), locator_field: Some(field.spec()), ..BchSpec::default() };
                return Ok(Some((code, field.degree().into())));
            }
        }
        tried.push(trusted);
    }
    Ok(None)
}

/// The field in which α to α^2t are roots of a polynomial for the greatest t, if that is at least 2.
fn longest_run(common: &Polynomial, budget: &Budget) -> Result<Option<(Field, u32)>> {
    let mut runs = Vec::new();
    for factor in common.factors(&Field::binary(), budget)? {
        budget.check()?;
        let Some(degree @ 3..=WIDEST_FIELD) = factor.polynomial.degree() else { continue };
        let field = Field::new(&FieldSpec::with_polynomial(1 << degree, factor.polynomial.to_hex()))?;
        let is_root = |&exponent: &u32| common.evaluate(field.exp(exponent.into()), &field) == 0;
        let t = (1..field.group_order() - 1).step_by(2).take_while(is_root).count() as u32;
        runs.extend((t >= 2).then_some((field, t)));
    }
    Ok(best_of(runs, |(field, t)| f64::from(field.degree() * t)))
}

/// Tries no mask, the usual ones, and the one that most of the words show.
fn under_masks(
    plain: BlockSpec,
    field_cost: f64,
    words: &[Bits],
    samples: &[&Sample],
    budget: &Budget,
) -> Result<Vec<Lead>> {
    let Some(code) = if_possible(links::build(&Spec::Block(plain.clone()), budget))? else { return Ok(Vec::new()) };
    let properties = code.properties();
    let [n, k, t] = [properties.n, properties.k, properties.t].map(|value| value.unwrap_or(0) as usize);
    let residue = |word: BitSlice<'_>| -> Result<Bits> {
        let options = EncodeOptions { budget: budget.clone(), ..EncodeOptions::default() };
        let mut parity = payload::encode(&code, word.slice(0..k), &options, false)?.data.slice(k..n).to_bits();
        parity.xor(word.slice(k..n).to_bits().bytes());
        Ok(parity)
    };
    let ones: Bits = (0..n).map(|_| true).collect();
    let mut masks = vec![
        (Bits::zeros(n - k), 0.0, ""),
        (residue(ones.as_slice())?, 1.0, ", masked so that an erased sector is a word"),
        (ones.slice(k..n).to_bits(), 2.0, ", with its parity inverted"),
    ];
    let residues = words.iter().map(|word| residue(word.as_slice())).collect::<Result<Vec<_>>>()?;
    let commonest = best_of(&residues, |own| residues.iter().filter(|other| other == own).count() as f64);
    masks.extend(commonest.map(|mask| (mask.clone(), (n - k) as f64, ", with a mask on its parity")));
    let mut leads = Vec::new();
    for (mask, mask_cost, masked) in masks {
        let mask = Polynomial::new(mask.as_slice().iter().rev().map(u32::from).collect());
        let spec = Spec::Block(BlockSpec { mask: (!mask.is_zero()).then(|| mask.to_hex()), ..plain.clone() });
        let reversed = if plain.lsb_first { ", on bytes read lowest bit first" } else { "" };
        let title = format!("the BCH code ({n}, {k}), which corrects {t} bits{masked}{reversed},");
        let finding =
            decodes(&links::build(&spec, budget)?, &title, samples, SEARCH_COST + field_cost + mask_cost, budget)?;
        leads.extend(finding.map(|finding| Lead::new(None, spec, finding)));
    }
    Ok(leads)
}
