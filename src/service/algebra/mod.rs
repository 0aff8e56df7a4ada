//! The Algebra service: fields, expressions, polynomials and matrices.

mod field;

use std::collections::BTreeSet;

use super::{Call, Lane};
use crate::algebra::{
    self, Answer, Field, FieldSpec, LARGEST_DEGREE, LARGEST_TABULATED_ORDER, Matrix, Polynomial, PolynomialFacts,
    PolynomialKind, PolynomialSearch, as_invalid_data,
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
    over_field(call, Lane::Ordinary, request.field, move |field, budget| {
        Ok(match algebra::evaluate(&request.expression, field, budget).map_err(blame("expression"))? {
            Answer::Integer(integer) => pb::EvaluateResponse { result: integer.to_string(), power_form: None },
            Answer::Polynomial(polynomial) => pb::EvaluateResponse {
                result: polynomial.to_string(),
                power_form: (3..=LARGEST_TABULATED_ORDER)
                    .contains(&field.order())
                    .then(|| polynomial.to_power_form(field)),
            },
        })
    })
    .await
}

pub async fn describe_polynomial(
    call: Call,
    request: pb::DescribePolynomialRequest,
) -> Result<pb::DescribePolynomialResponse> {
    over_field(call, Lane::Ordinary, request.field, move |field, budget| {
        polynomial_facts(&request.polynomial, field, budget).map_err(blame("polynomial"))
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
        let polynomials = found.iter().map(Polynomial::to_string).collect();
        Ok(pb::SearchPolynomialsResponse { count: count.to_string(), polynomials, exhaustive })
    })
    .await
}

pub async fn reduce_matrix(call: Call, request: pb::ReduceMatrixRequest) -> Result<pb::ReduceMatrixResponse> {
    over_field(call, Lane::Ordinary, request.field, move |field, budget| {
        let matrix = read_matrix(&request.rows, field).map_err(blame("rows"))?;
        check_rhs(&request.rhs, &matrix, field).map_err(blame("rhs"))?;
        let (rows, columns) = (matrix.row_count(), matrix.column_count());
        let entry_bytes = field.order().ilog10() as usize + 2;
        budget.check_answer((rows + columns) * columns * entry_bytes)?;
        let reduction = matrix.reduce(field, budget)?;
        let solution = (!request.rhs.is_empty()).then(|| matrix.solve(&request.rhs, field, budget)).transpose()?;
        Ok(pb::ReduceMatrixResponse {
            rank: reduction.pivots.len() as u32,
            determinant: reduction.determinant,
            inverse: matrix.inverse(field, budget)?.unwrap_or_default().format(field),
            reduced: reduction.matrix.format(field),
            null_space: reduction.null_space(field).format(field),
            solvable: solution.as_ref().map(Option::is_some),
            solution: solution.flatten().unwrap_or_default(),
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

fn polynomial_facts(text: &str, field: &Field, budget: &Budget) -> Result<pb::DescribePolynomialResponse> {
    let polynomial = Polynomial::parse(text, field, LARGEST_DEGREE)?;
    let degree =
        polynomial.degree().ok_or_else(|| Error::data("the polynomial is zero, which has no factors or period"))?;
    let PolynomialFacts { factors, irreducible, primitive, period } = PolynomialFacts::of(&polynomial, field, budget)?;
    let note = period.is_none().then(|| match polynomial.coefficient(0) {
        0 => "a multiple of x has no period".to_string(),
        _ => format!("the period is above {LARGEST_DEGREE}, and the order of a factor's group is past the limit on factoring, 128 bits"),
    });
    let written = |factor: &algebra::Factor| Factor {
        polynomial: factor.polynomial.to_string(),
        multiplicity: factor.multiplicity,
    };
    Ok(pb::DescribePolynomialResponse {
        polynomial: polynomial.to_string(),
        degree: degree as u32,
        irreducible,
        primitive,
        period: period.map(|period| period.to_string()),
        reciprocal: polynomial.reciprocal().to_string(),
        factors: factors.iter().map(written).collect(),
        roots: algebra::roots(&factors, field),
        note,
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

fn check_rhs(rhs: &[u32], matrix: &Matrix, field: &Field) -> Result<()> {
    if !rhs.is_empty() && rhs.len() != matrix.row_count() {
        let (given, rows) = (rhs.len(), matrix.row_count());
        return Err(Error::data(format!("rhs has {given} entries, but needs one for each of the {rows} rows")));
    }
    rhs.iter().try_for_each(|&entry| field.element(entry.into()).map(drop))
}
