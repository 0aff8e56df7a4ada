use std::time::{Duration, Instant};

use rand::RngExt;

use super::*;
use crate::algebra::FieldSpec;
use crate::codes::codec::{DecodeOptions, EncodeOptions};
use crate::codes::convolutional::ConvolutionalCode;
use crate::codes::payload;
use crate::codes::samples::Samples;
use crate::codes::spec::ConvolutionalSpec;
use crate::design::channel::{BurstShape, Model};
use crate::design::convolutional::spectrum;
use crate::design::simulation::{Plan, simulate};
use crate::links;
use crate::testing::{random_bits, seeded};

fn trellis_goal(constraint_length: u32, outputs: u32) -> ConvolutionalGoal {
    ConvolutionalGoal { constraint_length, outputs, ..ConvolutionalGoal::default() }
}

/// The first terms as distance and information weight, or None for a catastrophic code.
fn weights(spec: &ConvolutionalSpec) -> Option<Vec<(u32, u128)>> {
    let terms = spectrum(&ConvolutionalCode::build(spec).ok()?, 5, &Budget::default()).ok()?;
    Some(terms.iter().map(|term| (term.distance, term.paths.information_weight)).collect())
}

fn best_weights(goal: &ConvolutionalGoal) -> Vec<(u32, u128)> {
    let found = convolutional(goal, 1, &Budget::default()).unwrap();
    assert!(found.exhaustive);
    let Spec::Convolutional(spec) = &found.candidates[0].spec else { panic!("another family") };
    weights(spec).unwrap()
}

#[test]
fn the_best_free_distances_are_those_of_lin_and_costello() {
    let published: [(u32, &[u32]); 3] = [(2, &[5, 6, 7, 8, 10, 10, 12]), (3, &[8, 10, 12, 13, 15]), (4, &[10, 13, 16])];
    for (outputs, distances) in published {
        for (constraint_length, &distance) in (3..).zip(distances) {
            assert_eq!(best_weights(&trellis_goal(constraint_length, outputs))[0].0, distance);
        }
    }
}

#[test]
fn pruning_loses_nothing_against_trying_every_code() {
    for (length, outputs) in [(5, 2), (6, 2), (4, 3)] {
        let every = (0..1_u32 << (length * outputs)).filter_map(|all| {
            let taps = |output| format!("{:o}", all >> (output * length) & ((1 << length) - 1));
            weights(&ConvolutionalSpec::of(length, &(0..outputs).map(taps).collect::<Vec<_>>()))
        });
        let rank =
            |terms: &Vec<(u32, u128)>| terms.iter().map(|&(d, weight)| (u32::MAX - d, weight)).collect::<Vec<_>>();
        assert_eq!(best_weights(&trellis_goal(length, outputs)), every.min_by_key(rank).unwrap());
    }
}

#[test]
fn the_best_puncturing_of_the_k7_code_is_as_good_as_the_standard_one() {
    for (rate, expected) in [("2/3", (6, 3)), ("3/4", (5, 42)), ("5/6", (4, 92)), ("7/8", (3, 9))] {
        let generators = vec!["171".into(), "133".into()];
        assert_eq!(
            best_weights(&ConvolutionalGoal { rate: Some(rate.into()), generators, ..trellis_goal(0, 0) })[0],
            expected
        );
    }
}

#[test]
fn a_search_that_runs_out_of_time_answers_with_what_it_has() {
    let budget = Budget::new(Some(Instant::now() + Duration::from_millis(1500)), usize::MAX);
    let found = convolutional(&trellis_goal(12, 6), 1, &budget).unwrap();
    assert!(!found.exhaustive && found.candidates.len() == 1);
}

#[test]
fn block_goals_find_the_familiar_codes() {
    for (message_bits, correct_bits, n) in [(4096, 8, 4200), (12, 3, 23), (64, 1, 71), (4, 1, 7), (1, 2, 7)] {
        let found =
            block(BlockGoal { message_bits, correct_bits, correct_burst_bits: 0 }, 1, &Budget::default()).unwrap();
        assert_eq!((found.candidates[0].properties.n, found.exhaustive), (Some(n), true));
    }
}

#[test]
fn every_block_candidate_survives_the_damage_that_was_asked_for() {
    let mut random = seeded(1);
    for (message_bits, correct_bits, burst) in [(100, 0, 9), (333, 1, 21), (50, 3, 0), (1001, 2, 40), (7, 0, 30)] {
        let goal = BlockGoal { message_bits, correct_bits, correct_burst_bits: burst };
        let found = block(goal, 20, &Budget::default()).unwrap();
        assert!(found.candidates.len() > 5 && found.candidates.is_sorted_by_key(|candidate| candidate.coded_bits));
        for Candidate { spec, coded_bits, reason, .. } in found.candidates {
            let code = links::build(&spec, &Budget::default()).unwrap();
            let message = random_bits(&mut random, message_bits as usize);
            let coded = payload::encode(&code, message.as_slice(), &EncodeOptions::default(), true).unwrap().data;
            assert_eq!(Some(coded.len() as u64), coded_bits);
            for start in 0..=coded.len() - burst as usize {
                let (mut scattered, mut solid) = (coded.clone(), coded.clone());
                (0..correct_bits).for_each(|_| scattered.flip(random.random_range(0..coded.len())));
                (start..start + burst as usize).for_each(|at| solid.flip(at));
                for received in [scattered, solid] {
                    let samples = Samples::Hard(received.as_slice());
                    let decoded = payload::decode(&code, samples, &DecodeOptions::default(), Some(message_bits.into()));
                    assert_eq!(
                        decoded.map(|decoded| decoded.data).as_ref(),
                        Ok(&message),
                        "{reason}, from bit {start}"
                    );
                }
            }
        }
    }
}

#[test]
fn cyclic_lists_hold_every_divisor_and_the_golay_codes() {
    let list = |n, order| {
        let found =
            cyclic(&CyclicGoal { n, k: None, field: Some(FieldSpec::of_order(order)) }, 1000, &Budget::default())
                .unwrap();
        assert!(found.exhaustive);
        found
            .candidates
            .iter()
            .map(|code| (code.properties.k.unwrap(), code.properties.min_distance.unwrap()))
            .collect::<Vec<_>>()
    };
    assert_eq!(list(23, 2), [(1, 23), (11, 8), (11, 8), (12, 7), (12, 7), (22, 2)]);
    assert_eq!(list(11, 3), [(1, 11), (5, 6), (5, 6), (6, 5), (6, 5), (10, 2)]);
    // x^6 + 1 has two factors, each twice.
    assert_eq!((list(15, 2).len(), list(6, 2).len()), (30, 7));
}

#[test]
fn a_short_cyclic_list_is_the_head_of_the_whole_one() {
    let list = |k, limit| {
        let found = cyclic(&CyclicGoal { n: 21, k, field: None }, limit, &Budget::default()).unwrap();
        assert!(found.exhaustive);
        found.candidates.into_iter().map(|code| (code.properties.k, code.spec)).collect::<Vec<_>>()
    };
    let mut whole = list(None, 1000);
    assert_eq!((whole.len(), &list(None, 9)[..]), (62, &whole[..9]));
    whole.retain(|&(k, _)| k == Some(12));
    assert_eq!((whole.len(), list(Some(12), 1000)), (7, whole));
}

#[test]
fn link_candidates_meet_their_target_when_simulated() {
    let links = [
        (Model::Awgn { hard: false }, 3.0),
        (Model::Symmetric, 0.02),
        (Model::Erasure, 0.1),
        (Model::Erasure, 0.3),
        (Model::Erasure, 0.5),
        (Model::Burst(BurstShape::default()), 0.004),
    ];
    let mut chains = 0;
    for (model, point) in links {
        let goal = LinkGoal { model, point, target_fer: 0.01, message_bits: 800 };
        let found = link(goal, 3, &Budget::default()).unwrap();
        assert!(!found.candidates.is_empty());
        for Candidate { spec, prediction, reason, .. } in found.candidates {
            let Prediction { fer, rate, capacity, .. } = prediction.unwrap();
            assert!(fer.value <= goal.target_fer && rate < capacity, "{reason}");
            let plan = Plan { message_bits: Some(800), max_bits: 400_000, ..Plan::new(model, &[point]) };
            let measured =
                simulate(&links::build(&spec, &Budget::default()).unwrap(), plan, &Budget::default()).unwrap();
            assert!(measured[0].frames.interval().0 <= goal.target_fer, "{reason}: {:?}", measured[0].frames);
            chains += usize::from(matches!(spec, Spec::Chain(_)));
        }
    }
    assert!(chains > 0);
}

#[test]
fn a_link_is_designed_however_much_the_channel_erases() {
    for (point, has_answer) in [(0.3, true), (0.4, true), (0.5, true), (0.65, true), (0.85, false), (1.0, false)] {
        let goal = LinkGoal { model: Model::Erasure, point, target_fer: 1e-5, message_bits: 1000 };
        let found = link(goal, 10, &Budget::default()).unwrap();
        assert_eq!((found.exhaustive, !found.candidates.is_empty()), (true, has_answer), "{point}");
        assert!(found.candidates.iter().all(|code| code.prediction.as_ref().unwrap().rate < 1.0 - point));
    }
}
