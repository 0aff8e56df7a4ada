//! Analysis. A part that does not apply to the code, or is too dear, is named in `omitted`, and the rest still come.

use std::collections::BTreeSet;

use super::block;
use crate::api::pb::analyze_request::Part;
use crate::api::pb::analyze_response::{Diagrams, Omission, SpectrumTerm, Transition};
use crate::api::{known, pb};
use crate::budget::Budget;
use crate::codes::Code;
use crate::codes::convolutional::ConvolutionalCode;
use crate::codes::modern::ModernCode;
use crate::design::{convolutional, detection};
use crate::error::{Error, Reason, Result};
use crate::links;
use crate::service::{Call, Lane};

const USUAL_TERMS: u32 = 10;
const MAX_TERMS: u32 = 40;
const MAX_MESSAGE_BITS: u64 = 1 << 48;

pub async fn analyze(call: Call, request: pb::AnalyzeRequest) -> Result<pb::AnalyzeResponse> {
    let parts = request.include.iter().map(|&part| known(part, "include")).collect::<Result<BTreeSet<Part>>>()?;
    if request.spectrum_terms.is_some_and(|terms| !(1..=MAX_TERMS).contains(&terms)) {
        return Err(Error::request(format!("spectrum_terms runs from 1 to {MAX_TERMS}")).at("spectrum_terms"));
    }
    if request.message_bits.is_some_and(|bits| !(1..=MAX_MESSAGE_BITS).contains(&bits)) {
        return Err(Error::request("message_bits runs from 1 to 2^48").at("message_bits"));
    }
    let resolved = call.code(&request.code, request.spec.as_ref()).await?;
    let lane = if parts.is_empty() { Lane::Quick } else { Lane::Search };
    call.compute(lane, move |call| {
        let code = &resolved.code;
        let coded_bits = request.message_bits.map(|bits| code.coded_length(code.padded_length(bits)));
        let answer = pb::AnalyzeResponse {
            code: resolved.reference.clone(),
            spec: Some((&code.spec()).into()),
            properties: Some(code.into()),
            coded_bits,
            effective_rate: request.message_bits.zip(coded_bits).map(|(message, coded)| message as f64 / coded as f64),
            ..pb::AnalyzeResponse::default()
        };
        let mut analysis = Analysis { code, request: &request, budget: call.budget(), answer };
        for part in parts {
            match analysis.add(part, code) {
                Err(error)
                    if error.field().is_none()
                        && matches!(error.reason(), Reason::InvalidRequest | Reason::LimitExceeded) =>
                {
                    analysis.answer.omitted.push(Omission { part: part.into(), reason: error.detail().to_owned() });
                }
                outcome => outcome?,
            }
        }
        Ok(analysis.answer)
    })
    .await
}

struct Analysis<'a> {
    code: &'a Code,
    request: &'a pb::AnalyzeRequest,
    budget: &'a Budget,
    answer: pb::AnalyzeResponse,
}

impl Analysis<'_> {
    /// Adds as much of a part as it can. An error that blames no field says why the rest is missing.
    fn add(&mut self, part: Part, code: &Code) -> Result<()> {
        match (part, code) {
            (Part::Unspecified, _) => Err(Error::request("name a part, such as WEIGHTS or SPECTRUM").at("include")),
            (Part::Spectrum, Code::Convolutional(code)) => self.spectrum(code),
            (Part::Trellis, Code::Convolutional(code)) => self.trellis(code),
            (Part::Spectrum | Part::Trellis, _) => Err(Error::request("it applies to convolutional codes only")),
            (Part::Detection, _) => self.detection(),
            (Part::Structure, Code::Modern(code)) => self.structure(code),
            (Part::Structure, _) => Err(Error::request("it applies to LDPC, turbo and polar codes only")),
            (_, Code::Modern(code)) => self.add(part, &links::build(&code.as_linear(self.budget)?, self.budget)?),
            (Part::Matrices, Code::Block(code)) => block::matrices(code, self.budget, &mut self.answer),
            (Part::Weights, Code::Block(code)) => block::weights(code, self.budget, &mut self.answer),
            (Part::StandardArray, Code::Block(code)) => block::standard_array(code, self.budget, &mut self.answer),
            (Part::Bounds, Code::Block(code)) => block::bounds(code, self.budget, &mut self.answer),
            (Part::Matrices | Part::Weights | Part::StandardArray | Part::Bounds, _) => {
                Err(Error::request("it applies to block codes only"))
            }
        }
    }

    fn spectrum(&mut self, code: &ConvolutionalCode) -> Result<()> {
        self.answer.column_distances = convolutional::column_distances(code, self.budget)?;
        let terms =
            convolutional::spectrum(code, self.request.spectrum_terms.unwrap_or(USUAL_TERMS) as usize, self.budget)?;
        // The properties leave these out for a large trellis.
        if let (Some(properties), Some(first)) = (&mut self.answer.properties, terms.first()) {
            (properties.free_distance, properties.catastrophic) = (Some(first.distance), Some(false));
        }
        let written = terms.iter().map(|convolutional::Term { distance, paths }| SpectrumTerm {
            distance: *distance,
            paths: paths.count.to_string(),
            information_weight: paths.information_weight.to_string(),
        });
        self.answer.spectrum = written.collect();
        Ok(())
    }

    fn trellis(&mut self, code: &ConvolutionalCode) -> Result<()> {
        self.answer.diagrams = Some(Diagrams {
            state: convolutional::state_diagram(code),
            moore: convolutional::moore_diagram(code),
            tree: convolutional::tree_diagram(code),
            trellis: convolutional::trellis_diagram(code),
        });
        let row = |convolutional::Transition { state, input, next_state, output }| Transition {
            state,
            input,
            next_state,
            output,
        };
        self.answer.state_table = convolutional::state_table(code)?.into_iter().map(row).collect();
        Ok(())
    }

    fn structure(&mut self, code: &ModernCode) -> Result<()> {
        let found = code.structure(self.budget)?;
        let degree = |(degree, count)| pb::structure::Degree { degree: degree as u32, count: count as u32 };
        let narrowed = |number: Option<usize>| number.map(|number| number as u32);
        self.answer.structure = Some(pb::Structure {
            full_length: found.full_length as u32,
            punctured_bits: found.punctured_bits as u32,
            shortened_bits: found.shortened_bits as u32,
            circulant_size: narrowed(found.circulant_size),
            bit_degrees: found.bit_degrees.into_iter().map(degree).collect(),
            check_degrees: found.check_degrees.into_iter().map(degree).collect(),
            girth: narrowed(found.girth),
            interleaver_spread: narrowed(found.interleaver_spread),
            frozen: found.frozen,
        });
        Ok(())
    }

    fn detection(&mut self) -> Result<()> {
        let found =
            detection::analyze(self.code, self.request.message_bits, self.request.error_probability, self.budget)?
                .ok_or_else(|| Error::request("it applies to CRCs and binary cyclic codes only"))?;
        let at_length = found.at_length.as_ref();
        self.answer.detection = Some(pb::Detection {
            period: found.period.map(|period| period.to_string()),
            hamming_distance: at_length.filter(|at| at.distance.exact).map(|at| at.distance.at_least),
            hamming_distance_at_least: at_length.map(|at| at.distance.at_least),
            detects_odd: found.detects_odd,
            burst_length: found.burst_length,
            missed_next_bursts: found.missed_next_bursts,
            missed_longer_bursts: found.missed_longer_bursts,
            message_bits: at_length.map(|at| at.message_bits),
            error_probability: at_length.map(|at| at.error_probability),
            undetected_probability: at_length.map(|at| at.undetected_probability),
            miscorrection_probability: at_length.and_then(|at| at.miscorrection_probability),
            estimated: at_length.map(|at| at.estimated),
        });
        Ok(())
    }
}
