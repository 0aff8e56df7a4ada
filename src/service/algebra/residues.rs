//! Euclid's table and the rings of residues, for integers and polynomials alike.

use super::field::{LARGEST_TABLE_ORDER, SMALL_ORDER};
use crate::algebra::{self, Domain, Partner, Ring, Row, as_invalid_data, totient};
use crate::api::pb;
use crate::api::pb::describe_ring_response::{Factor, Unit, ZeroDivisor};
use crate::budget::Budget;
use crate::error::{Error, Result};

const LARGEST_LISTED: u32 = 4096;

pub fn euclid<D: Domain>(domain: &D, request: &pb::RunEuclidRequest, budget: &Budget) -> Result<pb::RunEuclidResponse> {
    let read = |text, name| domain.parse(text).map_err(|error| as_invalid_data(error).at(name));
    let (a, b) = (read(&request.a, "a")?, read(&request.b, "b")?);
    let (mut table, mut bytes) = (Vec::new(), 0);
    let found = algebra::euclid(domain, (&a, &b), budget, |Row { quotient, remainder, s, t }| {
        let [remainder, s, t] = [remainder, s, t].map(|entry| domain.write(entry));
        bytes += remainder.len() + s.len() + t.len();
        let quotient = quotient.as_ref().map(|quotient| domain.write(quotient));
        table.push(pb::run_euclid_response::Row { quotient, remainder, s, t });
        budget.check_answer(bytes)
    })?;
    let [gcd, s, t] = [found.remainder, found.s, found.t].map(|entry| domain.write(&entry));
    Ok(pb::RunEuclidResponse { domain: domain.name(), gcd, s, t, table, assumption: None })
}

pub fn ring<D: Domain>(
    domain: &D,
    request: &pb::DescribeRingRequest,
    budget: &Budget,
) -> Result<pb::DescribeRingResponse> {
    let read = || {
        let ring = Ring::new(domain, &domain.parse(&request.modulus)?, budget)?;
        domain.factors(&ring.modulus, budget).map(|factors| (ring, factors))
    };
    let (ring, factors) = read().map_err(|error| as_invalid_data(error).at("modulus"))?;
    let result = (!request.expression.is_empty()).then(|| ring.evaluate(&request.expression)).transpose();
    let result = result.map_err(|error| as_invalid_data(error).at("expression"))?;
    let (size, units) = (u32::try_from(ring.size()).unwrap_or(u32::MAX), totient(domain, &factors));
    if request.tables && u64::from(size) > LARGEST_TABLE_ORDER {
        return Err(
            Error::limit(format!("the ring is past the limit on tables, {LARGEST_TABLE_ORDER} elements")).at("tables")
        );
    }
    let written =
        |(factor, multiplicity): &(_, u32)| Factor { factor: domain.write(factor), multiplicity: *multiplicity };
    let mut answer = pb::DescribeRingResponse {
        ring: format!("{}/({})", domain.name(), domain.write(&ring.modulus)),
        size: ring.size().to_string(),
        factors: factors.iter().map(written).collect(),
        totient: units.to_string(),
        is_field: matches!(factors[..], [(_, 1)]),
        result: result.map(|result| domain.write(&result)),
        ..Default::default()
    };
    if let (Ok(units), true) = (units.try_into(), size <= LARGEST_LISTED && (request.tables || answer.result.is_none()))
    {
        list_elements(&ring, (size, units), &mut answer)?;
        if request.tables || u64::from(size) <= SMALL_ORDER {
            answer.addition_table = table(domain, size, |a, b| Ok(ring.add(a, b)))?;
            answer.multiplication_table = table(domain, size, |a, b| ring.mul(a, b))?;
        }
    }
    Ok(answer)
}

fn list_elements<D: Domain>(
    ring: &Ring<'_, D>,
    (size, units): (u32, u32),
    answer: &mut pb::DescribeRingResponse,
) -> Result<()> {
    for number in 1..size {
        let residue = ring.domain.nth(number);
        let element = ring.domain.write(&residue);
        match ring.partner(&residue)? {
            Partner::Inverse(inverse) => {
                let (inverse, order) = (ring.domain.write(&inverse), ring.order(&residue, units)?);
                answer.units.push(Unit { number, element, inverse, order });
            }
            Partner::Annihilator(other) => {
                answer.zero_divisors.push(ZeroDivisor { number, element, annihilator: ring.domain.write(&other) });
            }
        }
    }
    Ok(())
}

fn table<D: Domain>(
    domain: &D,
    size: u32,
    operation: impl Fn(&D::Element, &D::Element) -> Result<D::Element>,
) -> Result<Vec<String>> {
    let all: Vec<_> = (0..size).map(|number| domain.nth(number)).collect();
    let row = |a| all.iter().map(|b| Ok(domain.number(&operation(a, b)?).to_string())).collect::<Result<Vec<_>>>();
    all.iter().map(|a| Ok(row(a)?.join(" "))).collect()
}
