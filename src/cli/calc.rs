//! `erratad calc`.

use serde_json::{Value, json};

use super::backend::Connection;
use super::flags::{FieldChoice, Notation, choices, joined};
use super::output::{Outcome, note};
use super::table;
use crate::algebra::names_alpha;
use crate::error::Error;

#[derive(clap::Args)]
#[command(arg_required_else_help = true)]
pub struct Calc {
    #[command(subcommand)]
    topic: Option<Topic>,

    /// An expression over elements and polynomials, such as "(x + a)(x + a^2)"
    expression: Option<String>,

    #[command(flatten)]
    field: FieldChoice,

    #[command(flatten)]
    notation: Notation,

    #[command(flatten)]
    connection: Connection,
}

#[derive(clap::Subcommand)]
enum Topic {
    /// List the field's elements and cosets
    Field {
        /// How many powers of α to list [default: 256]
        #[arg(long, value_name = "N")]
        page_size: Option<u32>,
        /// The exponent to start from
        #[arg(long, value_name = "EXPONENT")]
        page_token: Option<String>,
        /// Give the addition and multiplication tables, up to order 256
        #[arg(long)]
        tables: bool,
        /// Give each element's matrix
        #[arg(long)]
        matrices: bool,
    },
    /// Factor a polynomial, and find its roots and its period
    Polynomial { polynomial: String },
    /// Count and list the irreducible or primitive polynomials of a degree
    Search {
        degree: u32,
        /// Which polynomials [default: irreducible]
        #[arg(long, value_parser = choices("SearchPolynomialsRequest", "kind"), ignore_case = true)]
        kind: Option<String>,
        /// How many to list [default: 32]
        #[arg(long, value_name = "N")]
        limit: Option<u32>,
    },
    /// Reduce a matrix, invert it, and solve a linear system
    Matrix {
        /// Each row as 1000101, "1 0 2 10" or "1 0 a a^9"
        #[arg(required = true)]
        rows: Vec<String>,
        /// The right-hand side, an element for each row, as 14,5 or a^11,a^8
        #[arg(long, value_name = "ELEMENTS", value_delimiter = ',')]
        rhs: Vec<String>,
    },
    /// Run Euclid's algorithm on two integers or two polynomials, with its table and Bézout's coefficients
    #[command(allow_negative_numbers = true)]
    Euclid { a: String, b: String },
    /// Describe the residues modulo an integer or a polynomial, or calculate with them
    Ring {
        modulus: String,
        /// An expression over the residues, such as "5 * 7 + 1/11"
        #[arg(id = "residues", value_name = "EXPRESSION")]
        expression: Option<String>,
        /// Give the addition and multiplication tables, up to 256 elements
        #[arg(long)]
        tables: bool,
    },
}

impl Calc {
    pub async fn run(self) -> Outcome {
        let (method, request) = match (&self.topic, &self.expression) {
            (None, Some(expression)) => ("Evaluate", json!({"expression": expression})),
            (Some(Topic::Field { page_size, page_token, tables, matrices }), None) => {
                let page = json!({"page_size": page_size, "page_token": page_token});
                ("DescribeField", joined(page, json!({"tables": tables, "matrices": matrices})))
            }
            (Some(Topic::Polynomial { polynomial }), None) => ("DescribePolynomial", json!({"polynomial": polynomial})),
            (Some(Topic::Search { degree, kind, limit }), None) => {
                ("SearchPolynomials", json!({"degree": degree, "kind": kind, "limit": limit}))
            }
            (Some(Topic::Matrix { rows, rhs }), None) if rhs.iter().any(|entry| names_alpha(entry)) => {
                ("ReduceMatrix", json!({"rows": rows, "rhs_in_powers": rhs.join(" ")}))
            }
            (Some(Topic::Matrix { rows, rhs }), None) => ("ReduceMatrix", json!({"rows": rows, "rhs": rhs})),
            (Some(Topic::Euclid { a, b }), None) => ("RunEuclid", json!({"a": a, "b": b})),
            (Some(Topic::Ring { modulus, expression, tables }), None) => {
                ("DescribeRing", json!({"modulus": modulus, "expression": expression, "tables": tables}))
            }
            _ => {
                return Err(Error::request(
                    "give an expression, or one of field, polynomial, search, matrix, euclid and ring",
                )
                .into());
            }
        };
        let request = joined(request, json!({"field": self.field.given(), "powers": self.notation.powers}));
        let answer = self.connection.call(method, &request).await?;
        if let Some(assumption) = answer["assumption"].as_str() {
            note(&format!("{assumption}; for another give --field, as --field 2^4"));
        }
        self.notation.style.print(&answer, if answer.get("result").is_some() { result } else { table::fields })?;
        if let Some(token) = answer["next_page_token"].as_str().filter(|token| !token.is_empty()) {
            note(&format!("the field goes on; give --page-token {token}"));
        }
        Ok(())
    }
}

fn result(answer: &Value) -> String {
    let result = table::cell(&answer["result"]);
    match answer.get("power_form").map(table::cell).filter(|powers| *powers != result) {
        Some(powers) => format!("{result} = {powers}\n"),
        None => result + "\n",
    }
}
