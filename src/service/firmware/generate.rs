//! A code as C or Verilog, or as test vectors.

use super::vectors_json;
use crate::api::pb::generate_request::Language;
use crate::api::{json, known, pb};
use crate::codes::Code;
use crate::design::generate::vectors::{self, Sampling};
use crate::design::generate::{File, Identifier, Subject, c, verilog};
use crate::error::{Error, Result};
use crate::service::{Call, Lane};

pub async fn generate(call: Call, request: pb::GenerateRequest) -> Result<pb::GenerateResponse> {
    let language = known::<Language>(request.language, "language")?;
    let resolved = call.code(&request.code, request.spec.as_ref()).await?;
    check_options(&request, language, &resolved.code)?;
    call.compute(Lane::Ordinary, move |call| {
        let (code, spec, budget) = (&resolved.code, resolved.code.spec(), call.budget());
        let identifier = match (request.name.as_str(), request.code.split('@').next()) {
            ("", Some(name)) if !name.is_empty() => Identifier::resembling(name),
            ("", _) => Identifier::resembling(spec.family()),
            (name, _) => Identifier::parse(name).map_err(|error| error.at("name"))?,
        };
        let entry = resolved.reference.as_deref().and_then(|reference| call.service().registry.find(reference).ok());
        let subject = Subject {
            code,
            identifier,
            reference: resolved.reference.as_deref(),
            description: entry.as_ref().map_or("", |entry| entry.description()),
            spec: &json::to_string("Spec", &pb::Spec::from(&spec))?,
        };
        let pb::GenerateRequest { count, seed, message_bits, .. } = request;
        let sampling =
            Sampling { count, seed: seed.unwrap_or(0), message_bits, portable: call.portable(), skips_decoding: false };
        let draw = || vectors::draw(code, &sampling, budget);
        let files = match language {
            Language::Unspecified => {
                let detail = "give language: C, VERILOG, VECTORS_JSON, VECTORS_C or VECTORS_READMEMH";
                return Err(Error::request(detail).at("language"));
            }
            Language::C => c::write(&subject, request.bitwise, budget)?,
            Language::Verilog => verilog::write(&subject, request.data_width, sampling, budget)?,
            Language::VectorsJson => vec![vectors_json::write(&subject, &draw()?, budget)?],
            Language::VectorsC => vec![vectors::c_header(&subject, &draw()?)?],
            Language::VectorsReadmemh => vectors::memory_files(&subject, &draw()?),
        };
        budget.check_answer(files.iter().map(|file| file.text.len()).sum())?;
        let message = |File { name, text }| pb::generate_response::File { name, text };
        Ok(pb::GenerateResponse { files: files.into_iter().map(message).collect() })
    })
    .await
}

/// Refuses an option that would change nothing.
fn check_options(request: &pb::GenerateRequest, language: Language, code: &Code) -> Result<()> {
    const VECTORS: &str = "test vectors, which C comes without";
    let (is_crc, has_vectors) = (matches!(code, Code::Crc(_)), language != Language::C);
    let options = [
        ("bitwise", request.bitwise, is_crc && language == Language::C, "a CRC in C"),
        ("data_width", request.data_width.is_some(), is_crc && language == Language::Verilog, "a CRC in Verilog"),
        ("count", request.count.is_some(), has_vectors, VECTORS),
        ("seed", request.seed.is_some(), has_vectors, VECTORS),
        ("message_bits", request.message_bits.is_some(), has_vectors, VECTORS),
    ];
    match options.into_iter().find(|&(_, given, applies, _)| given && !applies) {
        Some((field, .., purpose)) => Err(Error::request(format!("{field} is for {purpose}; leave it out")).at(field)),
        None => Ok(()),
    }
}
