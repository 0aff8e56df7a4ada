//! The OpenAPI 3.1 document, derived from the descriptors, their comments and their options.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Map, Value, json};

use crate::api::schema::{self, Field, Kind, Message, Method};
use crate::server::exchange::failure::{PROBLEM_TYPE, STATUSES};
use crate::server::operations::OPERATIONS;
use crate::server::operations::handler::{Handler, Operation};
use crate::server::rest::raw_headers::{WARNING_DETAILS, WARNINGS, header_name};
use crate::server::rest::{EVENTS_TYPE, FORMAT, JSON_TYPE, RAW_TYPE};

const ABOUT: &str = "Error-control coding as a network service. Every operation is a gRPC method too, and gRPC adds \
    the streams `EncodeStream` and `DecodeStream`.\n\nRequests also take lowerCamelCase keys, enums in any case, and a \
    number for a polynomial. 64-bit integers are strings in answers.";

pub fn document() -> Value {
    let (mut paths, mut tags) = (json!({}), Vec::new());
    for operation in OPERATIONS.iter() {
        let tag = json!({"name": tag(operation.method), "description": operation.method.about_service});
        if !tags.contains(&tag) {
            tags.push(tag);
        }
        for (index, &(verb, path)) in operation.method.routes.iter().enumerate() {
            paths[path][verb.to_lowercase()] = route(operation, verb, path, index > 0);
        }
    }
    let mut schemas: Map<_, _> =
        schema::messages().iter().map(|message| (message.name.into(), object(message))).collect();
    schemas.insert("Problem".into(), problem());
    json!({
        "openapi": "3.1.0",
        "info": {"title": "erratad", "version": env!("CARGO_PKG_VERSION"), "description": ABOUT},
        "tags": tags,
        "paths": paths,
        // A server without keys needs none.
        "security": [{}, {"apiKey": []}],
        "components": {
            "schemas": schemas,
            "responses": failures().map(|(status, response)| (format!("Problem{status}"), response)).collect::<Map<_, _>>(),
            "securitySchemes": {"apiKey": {"type": "http", "scheme": "bearer"}},
        },
    })
}

fn tag(method: &Method) -> &str {
    method.service.rsplit('.').next().unwrap_or_default()
}

fn reference(name: &str) -> Value {
    json!({"$ref": format!("#/components/schemas/{name}")})
}

fn route(operation: &Operation, verb: &str, path: &str, is_alias: bool) -> Value {
    let method = operation.method;
    let (summary, more) = method.about.split_once("\n\n").unwrap_or((method.about, ""));
    let rights = if method.admin { " It needs an admin key, where the server has keys." } else { "" };
    let has_body = matches!(verb, "POST" | "PUT");
    let mut example: Map<_, _> = method.example.and_then(|text| serde_json::from_str(text).ok()).unwrap_or_default();

    let mut parameters = Vec::new();
    for field in method.input.fields {
        let in_path = path.contains(&format!("{{{}}}", field.name));
        let beside_raw_body =
            operation.raw.is_some() && !matches!(field.name, "data" | "output" | "explain" | "powers" | "frames");
        if in_path || !has_body || beside_raw_body {
            let example = (in_path || !has_body).then(|| example.shift_remove(field.name)).flatten();
            parameters.push(parameter(field, in_path, example));
        }
    }
    if !operation.documents.is_empty() {
        let formats: Vec<_> =
            ["json"].into_iter().chain(operation.documents.iter().map(|document| document.format)).collect();
        let about = "The form of the answer, which the Accept header can choose too.";
        parameters.push(
            json!({"name": FORMAT, "in": "query", "description": about, "schema": {"type": "string", "enum": formats}}),
        );
    }
    if matches!(verb, "PUT" | "DELETE") {
        let about = "Write only if the code has this ETag, which is its revision in quotes.";
        parameters
            .push(json!({"name": "If-Match", "in": "header", "description": about, "schema": {"type": "string"}}));
    }
    let mut route = json!({
        "operationId": format!("{}{}", method.name, if is_alias { "ByName" } else { "" }),
        "tags": [tag(method)],
        "summary": summary,
        "description": format!("{more}{rights}").trim(),
        "parameters": parameters,
        "responses": responses(operation, verb),
    });
    if has_body {
        let content = &mut route["requestBody"]["content"];
        content[JSON_TYPE] = json!({"schema": reference(method.input.name), "example": example});
        if operation.raw.is_some() {
            content[RAW_TYPE] = raw_content();
        }
    }
    route
}

fn raw_content() -> Value {
    json!({"schema": {"type": "string", "format": "binary"}})
}

fn parameter(field: &Field, in_path: bool, example: Option<Value>) -> Value {
    let (place, about) = (if in_path { "path" } else { "query" }, field.about);
    let mut parameter = json!({"name": field.name, "in": place, "required": in_path, "description": about});
    match field.kind {
        Kind::Message(_) | Kind::Timestamp => parameter["content"][JSON_TYPE]["schema"] = field_type(field),
        _ => parameter["schema"] = field_type(field),
    }
    if let Some(example) = example {
        parameter["example"] = example;
    }
    parameter
}

fn responses(operation: &Operation, verb: &str) -> Value {
    const ABOUT_TAG: &str = "For a stored code, its revision in quotes.";
    let output = operation.method.output;
    let mut success = json!({"description": output.about});
    let mut responses = json!({});
    if output.fields.is_empty() {
        responses["204"] = success;
    } else {
        if matches!(operation.handler, Handler::Progress(_)) {
            let about =
                "Events whose data is one response each. A failure is the event `error`, whose data is a Problem.";
            let either = json!({"anyOf": [reference(output.name), reference("Problem")]});
            let data = json!({"type": "string", "contentMediaType": JSON_TYPE, "contentSchema": either});
            success["content"][EVENTS_TYPE] =
                json!({"schema": {"type": "object", "description": about, "properties": {"data": data}}});
        } else {
            success["content"][JSON_TYPE]["schema"] = reference(output.name);
        }
        for document in &operation.documents {
            success["content"][document.media_type]["schema"]["type"] = "string".into();
        }
        if operation.raw.is_some() {
            success["content"][RAW_TYPE] = raw_content();
            success["headers"] = raw_headers(output);
        }
        if operation.method.admin && verb == "POST" {
            responses["201"] = success.clone();
            responses["201"]["headers"] =
                json!({"ETag": text_header(ABOUT_TAG), "Location": text_header("Where the code is.")});
        }
        if verb == "GET" && output.name == "Code" {
            success["headers"]["ETag"] = text_header(ABOUT_TAG);
            responses["304"]["description"] = "The code still has the ETag that If-None-Match gave.".into();
        }
        responses["200"] = success;
    }
    for (status, _) in failures() {
        responses[status.to_string()]["$ref"] = format!("#/components/responses/Problem{status}").into();
    }
    responses
}

fn text_header(about: &str) -> Value {
    json!({"description": about, "schema": {"type": "string"}})
}

fn raw_headers(output: &Message) -> Value {
    const ABOUT_WARNINGS: [(&str, &str); 2] = [
        (WARNINGS, "The reason of each warning, between commas. It is left out if there is none."),
        (WARNING_DETAILS, "The detail of each warning, as a JSON list of strings in ASCII. A long one is cut."),
    ];
    let header = |field: &str, about: &str| (header_name(field), text_header(&format!("With a raw answer. {about}")));
    let fields = output.fields.iter().filter(|field| !field.repeated && field.name != "data");
    let warnings = ABOUT_WARNINGS.map(|(name, about)| header(name, about));
    fields.map(|field| header(field.name, field.about)).chain(warnings).collect()
}

fn failures() -> impl Iterator<Item = (u16, Value)> {
    let mut reasons = BTreeMap::<_, Vec<_>>::new();
    for (reason, status, _) in STATUSES {
        reasons.entry(status.as_u16()).or_default().push(reason.as_str());
    }
    let response = |reasons: Vec<_>| json!({"description": reasons.join(", "), "content": {PROBLEM_TYPE: {"schema": reference("Problem")}}});
    reasons.into_iter().map(move |(status, reasons)| (status, response(reasons)))
}

fn problem() -> Value {
    json!({
        "type": "object",
        "description": "A failure, as RFC 9457 has it.",
        "required": ["status", "title", "detail", "reason"],
        "properties": {
            "status": {"type": "integer", "description": "The HTTP status."},
            "title": {"type": "string", "description": "The name of that status."},
            "detail": {"type": "string", "description": "What is wrong, and what would work."},
            "reason": {"type": "string", "description": "The kind of failure.", "enum": STATUSES.map(|(reason, ..)| reason.as_str())},
            "field": {"type": "string", "description": "The dotted path of the field at fault, where there is one."},
            "explanations": {"type": "array", "description": "With explain: the working of the blocks that failed.", "items": reference("Explanation")},
            "omitted_blocks": {"type": "integer", "description": "Failed blocks whose working did not fit."},
        },
    })
}

fn object(message: &Message) -> Value {
    let property = |field: &Field| {
        let mut property = field_type(field);
        property["description"] = field.about.into();
        (field.name.to_owned(), property)
    };
    let mut about = message.about.to_owned();
    for oneof in BTreeSet::from_iter(message.fields.iter().filter_map(|field| field.oneof)) {
        let names: Vec<_> =
            message.fields.iter().filter(|field| field.oneof == Some(oneof)).map(|field| field.name).collect();
        about = format!("{about} It holds one of {}.", names.join(", "));
    }
    let properties: Map<_, _> = message.fields.iter().map(property).collect();
    json!({"type": "object", "description": about, "properties": properties, "additionalProperties": false})
}

fn field_type(field: &Field) -> Value {
    let item = match field.kind {
        Kind::Bool => json!({"type": "boolean"}),
        Kind::U32 => json!({"type": "integer", "minimum": 0, "maximum": u32::MAX}),
        Kind::I32 => json!({"type": "integer", "minimum": i32::MIN, "maximum": i32::MAX}),
        Kind::U64 => {
            json!({"type": ["string", "integer"], "format": "uint64", "pattern": "^[0-9]{1,20}$", "minimum": 0})
        }
        Kind::F32 => json!({"type": "number", "format": "float"}),
        Kind::F64 => json!({"type": "number", "format": "double"}),
        Kind::Bytes => json!({"type": "string", "format": "byte"}),
        Kind::Enum(values) => json!({"type": "string", "enum": names(values)}),
        Kind::Message(message) => reference(message.get().name),
        Kind::Timestamp => json!({"type": "string", "format": "date-time"}),
        Kind::String => json!({"type": "string"}),
    };
    if field.repeated { json!({"type": "array", "items": item}) } else { item }
}

fn names(values: &[(&'static str, i32)]) -> Vec<&'static str> {
    values.iter().map(|&(name, _)| name).filter(|name| schema::is_choice(name)).collect()
}
