//! Channels as requests name them, what they can carry, and the call that passes a payload through one.

use rand::SeedableRng;

use crate::api::data::{self, Payload};
use crate::api::pb::data::Form;
use crate::api::pb::decode_request::SampleFormat as Format;
use crate::api::pb::simulate_request::Channel as Kind;
use crate::api::{known, pb};
use crate::bits::Bits;
use crate::budget::Budget;
use crate::design::capacity::{Limits, unconstrained_limit};
use crate::design::channel::{BurstShape, Channel, Model, Random, Received};
use crate::error::{Error, Result};
use crate::service::{Call, Lane, Part};

/// The longest payload, each of whose bits becomes a number.
const MAX_BITS: usize = 1 << 25;
/// The memory that a bit takes on its way: that number, and as much again in the answer.
const BYTES_PER_BIT: usize = 8;
const MAX_POINTS: usize = 256;

pub(super) fn model(channel: i32, hard: bool, burst: Option<pb::Burst>) -> Result<Model> {
    let kind = known::<Kind>(channel, "channel")?;
    if burst.is_some() && kind != Kind::Burst {
        return Err(Error::request("burst shapes the channel BURST; set channel, or leave burst out").at("burst"));
    }
    Ok(match kind {
        Kind::Awgn => Model::Awgn { hard },
        Kind::Bsc => Model::Symmetric,
        Kind::Bec if hard => {
            return Err(
                Error::request("an erasure has no sign, so hard_decisions does not go with BEC").at("hard_decisions")
            );
        }
        Kind::Bec => Model::Erasure,
        Kind::Burst => {
            let (given, usual) = (burst.unwrap_or_default(), BurstShape::default());
            let shape = BurstShape::new(
                given.mean_length.unwrap_or(usual.mean_length),
                given.bad_error_probability.unwrap_or(usual.bad_error),
                given.good_error_probability.unwrap_or(usual.good_error),
            );
            Model::Burst(shape.map_err(|error| error.at("burst"))?)
        }
    })
}

fn checked_rate(rate: Option<f64>) -> Result<f64> {
    match rate.unwrap_or(1.0) {
        rate @ 1e-6..=1.0 => Ok(rate),
        rate => Err(Error::request(format!("a code's rate runs from 1e-6 to 1, not {rate:?}")).at("rate")),
    }
}

pub async fn capacity(call: Call, request: pb::ComputeCapacityRequest) -> Result<pb::ComputeCapacityResponse> {
    let (rate, model) = (checked_rate(request.rate)?, model(request.channel, request.hard_decisions, request.burst)?);
    if request.points.len() > MAX_POINTS || request.points.is_empty() && request.rate.is_none() {
        let detail = format!("give up to {MAX_POINTS} points for their capacities, or a rate for its limits, or both");
        return Err(Error::request(detail).at("points"));
    }
    call.compute(Lane::Ordinary, move |call| {
        let at = |(index, &point): (usize, &f64)| {
            call.budget().check()?;
            let channel = model.at(point, rate).map_err(|error| error.at(format_args!("points[{index}]")))?;
            Ok(pb::compute_capacity_response::Point {
                point,
                capacity: channel.capacity(2),
                cutoff_rate: channel.cutoff_rate(2),
            })
        };
        let points = request.points.iter().enumerate().map(at).collect::<Result<_>>()?;
        let Limits { shannon, cutoff } = model.limits(rate, 2, call.budget())?;
        let unconstrained_limit =
            request.rate.filter(|_| model == Model::Awgn { hard: false }).map(unconstrained_limit);
        Ok(pb::ComputeCapacityResponse { points, shannon_limit: shannon, cutoff_limit: cutoff, unconstrained_limit })
    })
    .await
}

pub async fn transmit(call: Call, request: pb::TransmitRequest) -> Result<pb::TransmitResponse> {
    let rate = checked_rate(request.rate)?;
    let model = model(request.channel, request.hard_decisions, request.burst)?;
    let channel = model.at(request.point, rate).map_err(|error| error.at("point"))?;
    let data = request.data.unwrap_or_default();
    let format = known::<Format>(request.sample_format, "sample_format")?;
    let form = answer_form(&data, known(request.output, "output")?, format, &channel)?;
    call.compute(Lane::Ordinary, move |call| {
        let payload = Payload::read(data, 2).map_err(|error| error.at("data"))?;
        let sent = payload.message().map_err(|error| error.at("data"))?;
        if sent.len() > MAX_BITS {
            return Err(
                Error::limit(format!("a channel takes {MAX_BITS} bits a call; send the payload in parts")).at("data")
            );
        }
        call.account().hold(Part::Work, BYTES_PER_BIT * sent.len())?;
        let received = channel.transmit(sent, &mut Random::seed_from_u64(request.seed));
        let (bit_errors, bit_erasures) = match &received {
            Received::Hard(bits) => (sent.distance(bits.as_slice()), 0),
            Received::Soft(values) => {
                let wrong =
                    sent.iter().zip(values).filter(|&(bit, &value)| if bit { value > 0.0 } else { value < 0.0 });
                (wrong.count() as u64, values.iter().filter(|&&value| value == 0.0).count() as u64)
            }
        };
        let data = Some(write(&received, form, format, call.budget())?);
        Ok(pb::TransmitResponse { data, bit_count: sent.len() as u64, bit_errors, bit_erasures })
    })
    .await
}

fn answer_form(data: &pb::Data, output: Form, format: Format, channel: &Channel) -> Result<Form> {
    let soft = matches!(channel, Channel::Gaussian { .. } | Channel::Erasure(_));
    let form = match (output, format, data.answer_form(output, 2)?) {
        (Form::Same, Format::PackedBits, _) if soft => Form::Soft,
        (_, Format::PackedBits, form) | (_, _, form @ (Form::Bytes | Form::Hex)) => form,
        (Form::Same, ..) => Form::Hex,
        _ => return Err(Error::request("sample_format says what bytes hold, so ask for BYTES or HEX").at("output")),
    };
    let shows_erasures =
        form == Form::Soft || !matches!(format, Format::PackedBits | Format::UnpackedBits | Format::U8);
    if matches!(channel, Channel::Erasure(_)) && !shows_erasures {
        let detail = "this form cannot show an erasure; ask for SOFT, or for a signed sample_format such as I8";
        return Err(Error::request(detail).at("output"));
    }
    Ok(form)
}

fn write(received: &Received, form: Form, format: Format, budget: &Budget) -> Result<pb::Data> {
    let samples = received.samples();
    if format == Format::PackedBits && form != Form::Soft {
        let mut signs = Bits::default();
        samples.append_hard(&mut signs);
        return data::write(signs, form, 2, budget);
    }
    let mut soft = Vec::new();
    samples.append_soft(&mut soft);
    let values = soft.iter().copied();
    let to_i16 = |value: f32| (4096.0 * value).round() as i16;
    let bytes: Vec<u8> = match format {
        Format::PackedBits => {
            return budget.check_answer(4 * soft.len()).map(|()| pb::Data { soft, ..pb::Data::default() });
        }
        Format::UnpackedBits => values.map(|value| u8::from(value < 0.0)).collect(),
        Format::U8 => values.map(|value| (127.5 - 32.0 * value).round() as u8).collect(),
        Format::I8 => values.map(|value| (32.0 * value).round() as i8 as u8).collect(),
        Format::I16 => values.map(to_i16).flat_map(i16::to_le_bytes).collect(),
        Format::I16Be => values.map(to_i16).flat_map(i16::to_be_bytes).collect(),
        Format::F32 => values.flat_map(f32::to_le_bytes).collect(),
        Format::F32Be => values.flat_map(f32::to_be_bytes).collect(),
        Format::F64 => values.map(f64::from).flat_map(f64::to_le_bytes).collect(),
        Format::F64Be => values.map(f64::from).flat_map(f64::to_be_bytes).collect(),
    };
    data::write(bytes.into(), form, 2, budget)
}
