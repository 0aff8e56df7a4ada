//! The function behind each RPC. Routes, rights, OpenAPI and metric labels follow from the descriptors.

pub mod handler;

use std::sync::LazyLock;

use self::handler::{Operation, progress, streaming, unary};
use crate::service::{algebra, coding, design, firmware, registry, streams, working};

pub static OPERATIONS: LazyLock<Vec<Operation>> = LazyLock::new(|| {
    vec![
        unary("CreateCode", registry::create),
        unary("UpdateCode", registry::update),
        unary("ListCodes", registry::list),
        unary("GetCode", registry::get),
        unary("ListRevisions", registry::revisions),
        unary("DeleteCode", registry::delete),
        unary("Encode", coding::encode).or_raw(coding::encode_raw),
        unary("Decode", coding::decode).or_raw(coding::decode_raw),
        unary("DecodeSyndromes", working::decode_syndromes),
        streaming("EncodeStream", streams::encode),
        streaming("DecodeStream", streams::decode),
        unary("Analyze", design::analyze),
        unary("Design", design::design),
        unary("Simulate", design::simulate).or_document("csv", "text/csv", design::simulate_csv).or_document(
            "svg",
            "image/svg+xml",
            design::simulate_svg,
        ),
        progress("SimulateStream", design::simulate_stream),
        unary("Transmit", design::transmit),
        unary("ComputeCapacity", design::capacity),
        unary("TraceCircuit", design::trace_circuit).or_document("svg", "image/svg+xml", design::circuit_svg),
        unary("Identify", design::identify),
        unary("Generate", firmware::generate),
        unary("ComputeChecksums", firmware::checksums),
        unary("DescribeField", algebra::describe_field),
        unary("Evaluate", algebra::evaluate),
        unary("DescribePolynomial", algebra::describe_polynomial),
        unary("SearchPolynomials", algebra::search_polynomials),
        unary("ReduceMatrix", algebra::reduce_matrix),
        unary("RunEuclid", algebra::euclid),
        unary("DescribeRing", algebra::describe_ring),
    ]
});
