//! `erratad calc`.

use serde_json::{Value, json};

use super::backend::Connection;
use super::flags::{FieldChoice, Style, choices, joined};
use super::output::{Outcome, note};
use super::table;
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
    style: Style,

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
        /// Each row as 1000101 or "1 0 2 10"
        #[arg(required = true)]
        rows: Vec<String>,
        /// The right-hand side, an element for each row
        #[arg(long, value_name = "ELEMENTS", value_delimiter = ',')]
        rhs: Vec<u32>,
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
            (Some(Topic::Matrix { rows, rhs }), None) => ("ReduceMatrix", json!({"rows": rows, "rhs": rhs})),
            _ => {
                return Err(Error::request("give an expression, or one of field, polynomial, search and matrix").into());
            }
        };
        let answer = self.connection.call(method, &joined(request, json!({"field": self.field.value()}))).await?;
        self.style.print(&answer, if self.topic.is_none() { result } else { table::fields })?;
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
