//! The Algebra service: fields, expressions, polynomials, matrices and rings.

mod field;
mod residues;

use std::collections::BTreeSet;

use super::{Call, Lane};
use crate::algebra::{
    self, Answer, Field, FieldSpec, Integers, LARGEST_DEGREE, LARGEST_TABULATED_ORDER, Matrix, Polynomial,
    PolynomialFacts, PolynomialKind, PolynomialSearch, Polynomials, Spelling, as_invalid_data, names_alpha,
};
use crate::api::pb::describe_polynomial_response::Factor;
use crate::api::pb::search_polynomials_request::Kind;
use crate::api::{known, pb};
use crate::budget::Budget;
use crate::error::{Error, Result};

const USUAL_LISTING: u32 = 32;
const LONGEST_LISTING: u32 = 4096;

pub async fn describe_field(call: Call, request: pb::DescribeFieldRequest) -> Result<pb::DescribeFieldResponse> {
    over_field(call, Lane::Ordinary, request.field.clone(), move |field, budget| {
        field::describe(field, &request, budget)
    })
    .await
}

pub async fn evaluate(call: Call, request: pb::EvaluateRequest) -> Result<pb::EvaluateResponse> {
    over_field(call, Lane::Ordinary, request.field.clone(), move |field, budget| {
        let spelling = Spelling::new(field, request.powers)?;
        let (result, power_form) =
            match algebra::evaluate(&request.expression, field, budget).map_err(blame("expression"))? {
                Answer::Integer(integer) => (integer.to_string(), None),
                Answer::Polynomial(polynomial) => {
                    let has_powers = (3..=LARGEST_TABULATED_ORDER).contains(&field.order());
                    (spelling.polynomial(&polynomial), has_powers.then(|| polynomial.to_power_form(field)))
                }
            };
        Ok(pb::EvaluateResponse { result, power_form, assumption: assumption(&request.field, &[&request.expression]) })
    })
    .await
}

pub async fn describe_polynomial(
    call: Call,
    request: pb::DescribePolynomialRequest,
) -> Result<pb::DescribePolynomialResponse> {
    over_field(call, Lane::Ordinary, request.field.clone(), move |field, budget| {
        let spelling = Spelling::new(field, request.powers)?;
        let facts = polynomial_facts(&request.polynomial, spelling, budget).map_err(blame("polynomial"))?;
        Ok(pb::DescribePolynomialResponse { assumption: assumption(&request.field, &[&request.polynomial]), ..facts })
    })
    .await
}

pub async fn euclid(call: Call, request: pb::RunEuclidRequest) -> Result<pb::RunEuclidResponse> {
    over_field(call, Lane::Ordinary, request.field.clone(), move |field, budget| {
        let answer =
            match request.field.is_none() && Integers::spells_one(&request.a) && Integers::spells_one(&request.b) {
                true => residues::euclid(&Integers, &request, budget),
                false => residues::euclid(&Polynomials(Spelling::new(field, request.powers)?), &request, budget),
            };
        Ok(pb::RunEuclidResponse { assumption: assumption(&request.field, &[&request.a, &request.b]), ..answer? })
    })
    .await
}

pub async fn describe_ring(call: Call, request: pb::DescribeRingRequest) -> Result<pb::DescribeRingResponse> {
    over_field(call, Lane::Ordinary, request.field.clone(), move |field, budget| {
        let answer = match request.field.is_none() && Integers::spells_one(&request.modulus) {
            true => residues::ring(&Integers, &request, budget),
            false => residues::ring(&Polynomials(Spelling::new(field, request.powers)?), &request, budget),
        }?;
        Ok(pb::DescribeRingResponse {
            assumption: assumption(&request.field, &[&request.modulus, &request.expression]),
            ..answer
        })
    })
    .await
}

pub async fn search_polynomials(
    call: Call,
    request: pb::SearchPolynomialsRequest,
) -> Result<pb::SearchPolynomialsResponse> {
    let kind = match known(request.kind, "kind")? {
        Kind::Irreducible => PolynomialKind::Irreducible,
        Kind::Primitive => PolynomialKind::Primitive,
    };
    let limit = request.limit.unwrap_or(USUAL_LISTING);
    if limit > LONGEST_LISTING {
        return Err(
            Error::limit(format!("{limit} polynomials are past the limit of {LONGEST_LISTING} in a list")).at("limit")
        );
    }
    over_field(call, Lane::Search, request.field, move |field, budget| {
        let spelling = Spelling::new(field, request.powers)?;
        let search = PolynomialSearch::new(field, request.degree as usize, kind, budget).map_err(blame("degree"))?;
        let (count, hurried) = (search.count(), budget.with_time_to_answer());
        let wanted = u32::try_from(&count).map_or(limit, |count| count.min(limit)) as usize;
        let mut found: BTreeSet<Polynomial> = search.ascending(&hurried).take(wanted).map_while(Result::ok).collect();
        let exhaustive = found.len() == wanted;
        let mut others = search.scattered(&hurried);
        while found.len() < wanted
            && let Some(Ok(polynomial)) = others.next()
        {
            found.insert(polynomial);
        }
        let polynomials = found.iter().map(|polynomial| spelling.polynomial(polynomial)).collect();
        Ok(pb::SearchPolynomialsResponse { count: count.to_string(), polynomials, exhaustive })
    })
    .await
}

pub async fn reduce_matrix(call: Call, request: pb::ReduceMatrixRequest) -> Result<pb::ReduceMatrixResponse> {
    over_field(call, Lane::Ordinary, request.field.clone(), move |field, budget| {
        let spelling = Spelling::new(field, request.powers)?;
        let matrix = read_matrix(&request.rows, field).map_err(blame("rows"))?;
        let rhs = read_rhs(&request, &matrix, field)?;
        let (rows, columns) = (matrix.row_count(), matrix.column_count());
        budget.check_answer((rows + columns) * columns * spelling.element_bytes())?;
        let reduction = matrix.reduce(field, budget)?;
        let solved = (!rhs.is_empty()).then(|| matrix.solve(&rhs, field, budget)).transpose()?;
        let (solvable, solution) = (solved.as_ref().map(Option::is_some), solved.flatten().unwrap_or_default());
        let written = |matrix: &Matrix| matrix.rows().map(|row| spelling.row(row)).collect();
        Ok(pb::ReduceMatrixResponse {
            rank: reduction.pivots.len() as u32,
            determinant: reduction.determinant,
            determinant_in_powers: spelling.in_powers(reduction.determinant.as_slice()),
            inverse: written(&matrix.inverse(field, budget)?.unwrap_or_default()),
            reduced: written(&reduction.matrix),
            null_space: written(&reduction.null_space(field)),
            solvable,
            solution_in_powers: spelling.in_powers(&solution),
            solution,
        })
    })
    .await
}

async fn over_field<T: Send + 'static>(
    call: Call,
    lane: Lane,
    field: Option<pb::Field>,
    work: impl FnOnce(&Field, &Budget) -> Result<T> + Send + 'static,
) -> Result<T> {
    call.compute(lane, move |call| {
        let field =
            Field::or_binary(field.as_ref().map(FieldSpec::from).as_ref()).map_err(|error| error.at("field"))?;
        work(&field, call.budget())
    })
    .await
}

fn blame(name: &'static str) -> impl Fn(Error) -> Error {
    move |error| as_invalid_data(error).at(name)
}

/// Whoever writes α hardly means the field in which it is 1.
fn assumption(field: &Option<pb::Field>, texts: &[&str]) -> Option<String> {
    (field.is_none() && texts.iter().any(|text| names_alpha(text)))
        .then(|| "no field was given, so GF(2) was assumed, in which a is 1".into())
}

fn polynomial_facts(text: &str, spelling: Spelling<'_>, budget: &Budget) -> Result<pb::DescribePolynomialResponse> {
    let field = spelling.field;
    let polynomial = Polynomial::parse_within(text, field, LARGEST_DEGREE, budget)?;
    let degree =
        polynomial.degree().ok_or_else(|| Error::data("the polynomial is zero, which has no factors or period"))?;
    let PolynomialFacts { factors, irreducible, primitive, period } = PolynomialFacts::of(&polynomial, field, budget)?;
    let note = period.is_none().then(|| match polynomial.coefficient(0) {
        0 => "a multiple of x has no period".to_string(),
        _ => format!("the period is above {LARGEST_DEGREE}, and the order of a factor's group is past the limit on factoring, 128 bits"),
    });
    let written = |factor: &algebra::Factor| Factor {
        polynomial: spelling.polynomial(&factor.polynomial),
        multiplicity: factor.multiplicity,
    };
    let roots = algebra::roots(&factors, field);
    Ok(pb::DescribePolynomialResponse {
        polynomial: spelling.polynomial(&polynomial),
        degree: degree as u32,
        irreducible,
        primitive,
        period: period.map(|period| period.to_string()),
        reciprocal: spelling.polynomial(&polynomial.reciprocal()),
        factors: factors.iter().map(written).collect(),
        roots_in_powers: spelling.in_powers(&roots),
        roots,
        note,
        assumption: None,
    })
}

fn read_matrix(rows: &[String], field: &Field) -> Result<Matrix> {
    let (matrix, limit) = (Matrix::parse(rows, field)?, field.factoring_limit());
    if matrix.row_count().max(matrix.column_count()) > limit {
        return Err(Error::limit(format!(
            "the matrix is past the limit of {limit} rows and {limit} columns over {field}"
        )));
    }
    Ok(matrix)
}

fn read_rhs(request: &pb::ReduceMatrixRequest, matrix: &Matrix, field: &Field) -> Result<Vec<u32>> {
    let (name, rhs) = match (&request.rhs[..], request.rhs_in_powers.as_str()) {
        (rhs, "") => ("rhs", Ok(rhs.to_vec())),
        ([], row) => ("rhs_in_powers", Matrix::parse(&[row], field).map(|row| row.row(0).to_vec())),
        _ => return Err(Error::request("give either rhs or rhs_in_powers, not both").at("rhs_in_powers")),
    };
    rhs.and_then(|rhs| check_rhs(&rhs, matrix, field).map(|()| rhs)).map_err(blame(name))
}

fn check_rhs(rhs: &[u32], matrix: &Matrix, field: &Field) -> Result<()> {
    if !rhs.is_empty() && rhs.len() != matrix.row_count() {
        let (given, rows) = (rhs.len(), matrix.row_count());
        return Err(Error::data(format!("rhs has {given} entries, but needs one for each of the {rows} rows")));
    }
    rhs.iter().try_for_each(|&entry| field.element(entry.into()).map(drop))
}
