//! The searches for a code that meets a goal.

use super::channel::model;
use crate::algebra::FieldSpec;
use crate::api::pb;
use crate::api::pb::design_request::Goal;
use crate::budget::Budget;
use crate::design::search::{self, BlockGoal, Candidate, ConvolutionalGoal, CyclicGoal, Found, LinkGoal, Prediction};
use crate::error::{Error, Result};
use crate::service::{Call, Lane};

const USUAL_LIMIT: usize = 10;
const MAX_LIMIT: usize = 1000;

pub async fn design(call: Call, request: pb::DesignRequest) -> Result<pb::DesignResponse> {
    let goal =
        request.goal.ok_or_else(|| Error::request("give one goal: block, convolutional, crc, cyclic or link"))?;
    let limit = match request.limit as usize {
        0 if matches!(goal, Goal::Cyclic(_)) => MAX_LIMIT,
        0 => USUAL_LIMIT,
        limit @ ..=MAX_LIMIT => limit,
        limit => return Err(Error::request(format!("limit runs up to {MAX_LIMIT}, not {limit}")).at("limit")),
    };
    let name = match goal {
        Goal::Block(_) => "block",
        Goal::Convolutional(_) => "convolutional",
        Goal::Crc(_) => "crc",
        Goal::Cyclic(_) => "cyclic",
        Goal::Link(_) => "link",
    };
    call.compute(Lane::Search, move |call| pursue(goal, limit, call.budget()).map_err(|error| error.at(name))).await
}

fn pursue(goal: Goal, limit: usize, budget: &Budget) -> Result<pb::DesignResponse> {
    let Found { candidates, exhaustive, scope } = match goal {
        Goal::Block(pb::design_request::BlockGoal { message_bits, correct_bits, correct_burst_bits }) => {
            search::block(BlockGoal { message_bits, correct_bits, correct_burst_bits }, limit, budget)?
        }
        Goal::Convolutional(pb::design_request::ConvolutionalGoal { constraint_length, outputs, rate, generators }) => {
            let (outputs, rate) = (if outputs == 0 { 2 } else { outputs }, Some(rate).filter(|rate| !rate.is_empty()));
            search::convolutional(&ConvolutionalGoal { constraint_length, outputs, rate, generators }, limit, budget)?
        }
        Goal::Crc(goal) => search::crc(goal.width, goal.message_bits.into(), limit, budget)?,
        Goal::Cyclic(goal) => search::cyclic(
            &CyclicGoal { n: goal.n, k: goal.k, field: goal.field.as_ref().map(FieldSpec::from) },
            limit,
            budget,
        )?,
        Goal::Link(pb::design_request::LinkGoal {
            channel,
            point,
            target_fer,
            message_bits,
            hard_decisions,
            burst,
        }) => {
            let model = model(channel, hard_decisions, burst)?;
            search::link(LinkGoal { model, point, target_fer, message_bits }, limit, budget)?
        }
    };
    Ok(pb::DesignResponse { candidates: candidates.into_iter().map(Into::into).collect(), exhaustive, scope })
}

impl From<Candidate> for pb::Candidate {
    fn from(Candidate { spec, properties, reason, coded_bits, prediction }: Candidate) -> Self {
        let prediction = prediction.map(|Prediction { fer, rate, capacity, gap_db }| pb::candidate::Prediction {
            fer: Some(fer.into()),
            rate,
            capacity,
            gap_db,
        });
        Self {
            code: None,
            spec: Some((&spec).into()),
            properties: Some((&properties).into()),
            reason,
            coded_bits,
            prediction,
            evidence_bits: None,
        }
    }
}
