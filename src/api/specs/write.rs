//! From a spec's core type to its message.

use super::chain::{flag, write_chain};
use super::modern::write_modern;
use super::parts::{write_crc, write_register, write_tap_order};
use crate::algebra::FieldSpec;
use crate::api::pb;
use crate::api::pb::modification::Op;
use crate::api::pb::spec::Family;
use crate::codes::spec::*;

impl From<&Spec> for pb::Spec {
    fn from(spec: &Spec) -> Self {
        let (family, lsb_first) = match spec {
            Spec::Block(block) => {
                return Self {
                    family: Some(block_family(block.family.clone())),
                    non_systematic: Some(block.non_systematic),
                    lowest_degree_first: Some(block.lowest_degree_first),
                    interleave: block.interleave,
                    modify: block.modify.iter().map(modification).collect(),
                    parity_at: block.parity_at,
                    mask: block.mask.clone(),
                    align_words: flag(block.align_words),
                    consecutive_blocks: flag(block.consecutive_blocks),
                    lsb_first: flag(block.lsb_first),
                };
            }
            Spec::Crc(spec) => (Family::Crc(write_crc(spec.clone())), spec.lsb_first),
            Spec::Convolutional(spec) => (Family::Convolutional(convolutional(spec.clone())), spec.lsb_first),
            Spec::Modern(spec) => (write_modern((**spec).clone()), spec.lsb_first),
            Spec::Chain(spec) => (Family::Chain(write_chain(spec)), spec.lsb_first),
        };
        Self { family: Some(family), lsb_first: flag(lsb_first), ..Self::default() }
    }
}

impl From<&FieldSpec> for pb::Field {
    fn from(field: &FieldSpec) -> Self {
        Self { order: field.order, polynomial: field.polynomial.clone(), primitive_element: field.primitive_element }
    }
}

fn block_family(family: BlockFamily) -> Family {
    let written = |field: Option<FieldSpec>| field.as_ref().map(pb::Field::from);
    match family {
        BlockFamily::ReedSolomon(ReedSolomonSpec { n, k, t, field, first_root, root_step, dual_basis }) => {
            Family::ReedSolomon(pb::ReedSolomon { n, k, t, field: written(field), first_root, root_step, dual_basis })
        }
        BlockFamily::Bch(BchSpec { n, t, k, designed_distance, field, locator_field, first_root, root_step }) => {
            let (field, locator_field) = (written(field), written(locator_field));
            Family::Bch(pb::Bch { n, t, k, designed_distance, field, locator_field, first_root, root_step })
        }
        BlockFamily::Cyclic(CyclicSpec { n, generator, field, burst_length }) => {
            Family::Cyclic(pb::Cyclic { n, generator, field: written(field), burst_length })
        }
        BlockFamily::Hamming(HammingSpec { r, field, odd_weight_columns }) => {
            Family::Hamming(pb::Hamming { r, field: written(field), odd_weight_columns })
        }
        BlockFamily::ReedMuller(ReedMullerSpec { r, m }) => Family::ReedMuller(pb::ReedMuller { r, m }),
        BlockFamily::Linear(LinearSpec { generator, parity_check, field }) => {
            Family::Linear(pb::Linear { generator, parity_check, field: written(field) })
        }
    }
}

fn modification(change: &Modification) -> pb::Modification {
    let plain = |op: Op| pb::Modification { op: op.into(), ..Default::default() };
    match change {
        Modification::Shorten { count } => pb::Modification { count: Some(*count), ..plain(Op::Shorten) },
        Modification::Puncture { positions } => {
            pb::Modification { positions: positions.clone(), ..plain(Op::Puncture) }
        }
        Modification::Extend => plain(Op::Extend),
        Modification::Expurgate => plain(Op::Expurgate),
        Modification::Augment => plain(Op::Augment),
        Modification::Lengthen => plain(Op::Lengthen),
        Modification::Dual => plain(Op::Dual),
    }
}

fn convolutional(spec: ConvolutionalSpec) -> pb::Convolutional {
    use pb::convolutional as api;
    pb::Convolutional {
        constraint_length: spec.register.constraint_length,
        generators: spec.register.generators,
        feedback: spec.register.feedback,
        inputs: spec.inputs.into_iter().map(write_register).collect(),
        tap_order: write_tap_order(spec.tap_order),
        invert: spec.invert,
        puncture: spec.puncture,
        termination: match spec.termination {
            Termination::ZeroTail => api::Termination::ZeroTail.into(),
            Termination::Truncated => api::Termination::Truncated.into(),
            Termination::TailBiting => api::Termination::TailBiting.into(),
        },
    }
}
