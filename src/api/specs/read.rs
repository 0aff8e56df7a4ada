//! From a spec's message to its core type. Only the shape is checked here; building the spec checks the rest.

use super::chain::{Stages, each, read_chain};
use super::modern::{read_ldpc, read_polar, read_turbo};
use super::parts::{read_crc, read_register, read_tap_order};
use crate::algebra::FieldSpec;
use crate::api::pb::modification::Op;
use crate::api::pb::spec::Family;
use crate::api::{known, pb};
use crate::codes::spec::*;
use crate::error::{Error, Result};

/// An error's field is relative to the spec.
pub fn read_spec(spec: &pb::Spec, stages: &mut dyn Stages) -> Result<Spec> {
    let field = |field: &Option<pb::Field>| field.as_ref().map(FieldSpec::from);
    let Some(family) = &spec.family else {
        let families =
            "reed_solomon, bch, cyclic, hamming, reed_muller, linear, crc, convolutional, ldpc, turbo, polar or chain";
        return Err(Error::spec(format!("the spec holds no family; give {families}")));
    };
    let lsb_first = spec.lsb_first();
    let family = match family {
        Family::Crc(crc) => return alone(spec, "crc", read_crc(crc, lsb_first).map(Spec::Crc)),
        Family::Convolutional(code) => return alone(spec, "convolutional", read_convolutional(code, lsb_first)),
        Family::Ldpc(code) => return alone(spec, "ldpc", read_ldpc(code, lsb_first)),
        Family::Turbo(code) => return alone(spec, "turbo", read_turbo(code, lsb_first)),
        Family::Polar(code) => return alone(spec, "polar", read_polar(code, lsb_first)),
        Family::Chain(chain) => return alone(spec, "chain", read_chain(chain, lsb_first, stages).map(Spec::Chain)),
        Family::ReedSolomon(code) => BlockFamily::ReedSolomon(ReedSolomonSpec {
            n: code.n,
            k: code.k,
            t: code.t,
            field: field(&code.field),
            first_root: code.first_root,
            root_step: code.root_step,
            dual_basis: code.dual_basis,
        }),
        Family::Bch(code) => BlockFamily::Bch(BchSpec {
            n: code.n,
            t: code.t,
            k: code.k,
            designed_distance: code.designed_distance,
            field: field(&code.field),
            locator_field: field(&code.locator_field),
            first_root: code.first_root,
            root_step: code.root_step,
        }),
        Family::Cyclic(code) => BlockFamily::Cyclic(CyclicSpec {
            n: code.n,
            generator: code.generator.clone(),
            field: field(&code.field),
            burst_length: code.burst_length,
        }),
        Family::Hamming(code) => BlockFamily::Hamming(HammingSpec {
            r: code.r,
            field: field(&code.field),
            odd_weight_columns: code.odd_weight_columns,
        }),
        Family::ReedMuller(code) => BlockFamily::ReedMuller(ReedMullerSpec { r: code.r, m: code.m }),
        Family::Linear(code) => BlockFamily::Linear(LinearSpec {
            generator: code.generator.clone(),
            parity_check: code.parity_check.clone(),
            field: field(&code.field),
        }),
    };
    Ok(Spec::Block(BlockSpec {
        family,
        non_systematic: spec.non_systematic(),
        lowest_degree_first: spec.lowest_degree_first(),
        interleave: spec.interleave,
        modify: each(&spec.modify, "modify", read_modification)?,
        parity_at: spec.parity_at,
        mask: spec.mask.clone(),
        align_words: spec.align_words(),
        consecutive_blocks: spec.consecutive_blocks(),
        lsb_first,
    }))
}

impl From<&pb::Field> for FieldSpec {
    fn from(field: &pb::Field) -> Self {
        Self { order: field.order, polynomial: field.polynomial.clone(), primitive_element: field.primitive_element }
    }
}

/// Refuses the options of a block code beside another family.
fn alone(message: &pb::Spec, family: &str, spec: Result<Spec>) -> Result<Spec> {
    let spec = spec.map_err(|error| error.at(family))?;
    let options = [
        ("non_systematic", message.non_systematic()),
        ("lowest_degree_first", message.lowest_degree_first()),
        ("interleave", message.interleave.is_some_and(|depth| depth != 1)),
        ("modify", !message.modify.is_empty()),
        ("parity_at", message.parity_at.is_some()),
        ("mask", message.mask.is_some()),
        ("align_words", message.align_words()),
        ("consecutive_blocks", message.consecutive_blocks()),
    ];
    match options.into_iter().find(|(_, given)| *given) {
        Some((name, _)) => Err(Error::spec(format!("{name} is for block codes, not for the family {family}")).at(name)),
        None => Ok(spec),
    }
}

fn read_modification(change: &pb::Modification) -> Result<Modification> {
    Ok(match (known(change.op, "op")?, change.count, change.positions.as_slice()) {
        (Op::Shorten, Some(count), []) => Modification::Shorten { count },
        (Op::Puncture, None, positions @ [_, ..]) => Modification::Puncture { positions: positions.into() },
        (Op::Extend, None, []) => Modification::Extend,
        (Op::Expurgate, None, []) => Modification::Expurgate,
        (Op::Augment, None, []) => Modification::Augment,
        (Op::Lengthen, None, []) => Modification::Lengthen,
        (Op::Dual, None, []) => Modification::Dual,
        (Op::Unspecified, ..) => {
            let detail = "give op: SHORTEN, EXTEND, PUNCTURE, EXPURGATE, AUGMENT, LENGTHEN or DUAL";
            return Err(Error::spec(detail).at("op"));
        }
        _ => return Err(Error::spec("SHORTEN takes count, PUNCTURE takes positions, and the others take neither")),
    })
}

fn read_convolutional(code: &pb::Convolutional, lsb_first: bool) -> Result<Spec> {
    use pb::convolutional as api;
    let pb::Convolutional { constraint_length, generators, feedback, inputs, invert, puncture, .. } = code.clone();
    Ok(Spec::Convolutional(ConvolutionalSpec {
        register: RegisterSpec { constraint_length, generators, feedback },
        inputs: inputs.into_iter().map(read_register).collect(),
        tap_order: read_tap_order(code.tap_order)?,
        invert,
        puncture,
        lsb_first,
        termination: match known(code.termination, "termination")? {
            api::Termination::ZeroTail => Termination::ZeroTail,
            api::Termination::Truncated => Termination::Truncated,
            api::Termination::TailBiting => Termination::TailBiting,
        },
    }))
}
