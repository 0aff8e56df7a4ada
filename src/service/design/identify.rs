//! Identification of a code from received words, or of a link from a capture.

use crate::api::data::Payload;
use crate::api::pb::decode_request::SampleFormat as Format;
use crate::api::{known, pb};
use crate::codes::samples::{SampleFormat, SampleReader, Samples};
use crate::design::identify::{self, Answer, Family, Finding, Identified, Joining, Sample};
use crate::error::{Error, Result};
use crate::service::{Call, Lane};

/// Bounds the memory that soft samples take once they are unpacked.
const MOST_BYTES: usize = 4 << 20;

pub async fn identify(call: Call, request: pb::IdentifyRequest) -> Result<pb::IdentifyResponse> {
    let family = (!request.family.is_empty())
        .then(|| Family::parse(&request.family))
        .transpose()
        .map_err(|error| error.at("family"))?;
    let format = SampleFormat::from(known::<Format>(request.sample_format, "sample_format")?);
    identify::check_count(request.samples.len())?;
    if request.samples.iter().map(pb::Data::size).sum::<usize>() > MOST_BYTES {
        let detail = format!(
            "the samples are past the limit of {MOST_BYTES} bytes; a few words, or a few frames of a capture, are enough"
        );
        return Err(Error::limit(detail).at("samples"));
    }
    call.compute(Lane::Search, move |call| {
        let samples = request.samples.into_iter().enumerate();
        let samples =
            samples.map(|(index, data)| read(data, format).map_err(|error| error.at(format!("samples[{index}]"))));
        Ok(identify::identify(samples.collect::<Result<_>>()?, family, call.budget())?.into())
    })
    .await
}

fn read(data: pb::Data, format: SampleFormat) -> Result<Sample> {
    let (symbols, mut sample) = (data.symbols.clone(), Sample::default());
    // No alphabet is known yet, so any symbol will do.
    match Payload::read(data, 1 << u32::BITS)? {
        Payload::Bytes(bytes) if format == SampleFormat::PackedBits => sample = Sample::of_bytes(bytes.into()),
        Payload::Bytes(bytes) => {
            let mut reader = SampleReader::new(format, false);
            reader.read(&bytes, |samples| {
                sample.extend(samples);
                Ok(())
            })?;
            reader.finish()?;
        }
        Payload::Bits(_) if !symbols.is_empty() => sample = Sample::of_symbols(symbols),
        Payload::Bits(bits) => sample.extend(Samples::Hard(bits.as_slice())),
        Payload::Soft(values) => sample.extend(Samples::F32(&values)),
    }
    Ok(sample)
}

impl From<Answer> for pb::IdentifyResponse {
    fn from(Answer { candidates, sum, tried, advice }: Answer) -> Self {
        let first = candidates.first().map(|first| &first.finding).or(sum.as_ref());
        let joining = candidates.first().and_then(|first| first.joining);
        Self {
            damaged_samples: first.iter().flat_map(|first| &first.damaged).map(|&place| place as u32).collect(),
            auto_sync: (joining == Some(Joining::AutoSync)).then_some(true),
            mid_stream: (joining == Some(Joining::MidStream)).then_some(true),
            candidates: candidates.into_iter().map(Into::into).collect(),
            sum: sum.map(Into::into),
            tried,
            advice,
        }
    }
}

impl From<Finding> for pb::Candidate {
    fn from(Finding { evidence, reason, .. }: Finding) -> Self {
        Self { reason, evidence_bits: Some(evidence), ..Self::default() }
    }
}

impl From<Identified> for pb::Candidate {
    fn from(Identified { name, code, finding, .. }: Identified) -> Self {
        Self {
            code: name,
            spec: Some((&code.spec()).into()),
            properties: Some(code.properties().into()),
            ..finding.into()
        }
    }
}
