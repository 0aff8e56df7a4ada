//! Frames as devices send them, with no code in them, must get no answer.

use rayon::prelude::*;

use super::*;

const TEXT: &[u8] =
    b"TEMP=21.5C HUM=40% status: ok, battery low; $GPGGA,123519,4807.038,N,01131.000,E node 12 ready\r\n";

/// Makes one field of each frame in turn. Its argument is the frame so far.
type FieldMaker = Box<dyn FnMut(&mut Random, &[u8]) -> Vec<u8>>;

fn field(random: &mut Random) -> FieldMaker {
    let (len, little_endian) = (*[1, 1, 1, 2, 2, 3, 4].choose(random).unwrap(), random.random::<bool>());
    let number = move |value: u32| {
        let mut bytes = value.to_le_bytes()[..len].to_vec();
        if !little_endian {
            bytes.reverse();
        }
        bytes
    };
    let mut value = *[0, 1, 250, u32::MAX - 3, random.random(), random.random()].choose(random).unwrap();
    match random.random_range(0..12) {
        0..3 => {
            let run = vec![*[0, 0, 0xff].choose(random).unwrap(); random.random_range(1..9)];
            Box::new(move |_, _| run.clone())
        }
        3 | 4 => Box::new(move |_, _| number(value)),
        5 | 6 => {
            let step = *[1, 1, 1, 2, 10, 16, 100, u32::MAX].choose(random).unwrap();
            Box::new(move |_, _| {
                value = value.wrapping_add(step);
                number(value)
            })
        }
        7 | 8 => {
            let drift = *[1, 2, 5, 20, 200].choose(random).unwrap();
            Box::new(move |random, _| {
                value = value.wrapping_add_signed(random.random_range(-drift..=drift));
                number(value)
            })
        }
        9 => {
            let (len, is_fixed, at) = (random.random_range(2..12), random.random(), random.random_range(0..80));
            Box::new(move |random, _| TEXT[if is_fixed { at } else { random.random_range(0..80) }..][..len].into())
        }
        10 => Box::new(move |random, _| {
            value ^= u32::from(random.random_bool(0.3)) << random.random_range(0..8 * len);
            number(value)
        }),
        _ => Box::new(move |random, earlier| match earlier.get(..len) {
            Some(first) => first.iter().map(|byte| if little_endian { *byte } else { !byte }).collect(),
            None => number(random.random()),
        }),
    }
}

/// Half the sets are of CAN's eight bytes, and some of the rest vary in length.
pub fn structured_frames(random: &mut Random, count: usize) -> Vec<Vec<u8>> {
    let len = if random.random() { 8 } else { random.random_range(4..=40) };
    let (mut fields, varies): (Vec<_>, _) =
        ((0..len).map(|_| field(random)).collect(), len > 8 && random.random_bool(0.3));
    let mut frame = || {
        let mut frame = Vec::new();
        for field in &mut fields {
            let bytes = field(random, &frame);
            frame.extend(bytes);
        }
        frame.truncate(len - if varies { random.random_range(0..4) } else { 0 });
        frame
    };
    (0..count).map(|_| frame()).collect()
}

#[test]
fn at_most_one_in_a_thousand_sets_of_structured_frames_gets_an_answer() {
    let named = |seed: u64| {
        let mut random = seeded(seed);
        let count = *[3, 4, 6, 8, 12, 20, 30].choose(&mut random).unwrap();
        let frames = structured_frames(&mut random, count);
        let Answer { candidates, sum, .. } =
            answer(&frames.iter().cloned().map(Sample::of_bytes).collect::<Vec<_>>(), None);
        let finding = candidates.into_iter().map(|candidate| candidate.finding).chain(sum).next()?;
        Some(format!("seed {seed}: {}, in {frames:02x?}", finding.reason))
    };
    let named: Vec<String> = (0..1000).into_par_iter().filter_map(named).collect();
    assert!(named.len() <= 1, "{}", named.join("\n"));
}

#[test]
fn a_long_log_of_structured_frames_is_no_capture_of_a_link() {
    for seed in 0..6 {
        let log = structured_frames(&mut seeded(seed), 200).concat();
        let found = answer(&[Sample::of_bytes(log)], None).candidates;
        assert!(found.is_empty(), "seed {seed}: {}", found[0].finding.reason);
    }
}

#[test]
fn an_empty_answer_says_what_was_tried_and_what_would_help() {
    let helps = |samples: &[Sample], family, hint: &str| {
        let Answer { candidates, tried, advice, .. } = answer(samples, family);
        assert!(candidates.is_empty() && tried.len() == if family.is_some() { 1 } else { Family::ALL.len() });
        assert!(advice.iter().any(|line| line.contains(hint)), "{advice:?}");
    };
    let mut random = seeded(1);
    let noise = packed(random_bits(&mut random, 80));
    helps(&[noise.clone(), noise.clone()], None, "1 sample counted for nothing");
    helps(&[noise], Some(Family::Cyclic), "name no family");
    helps(&[Sample::of_bytes(vec![0; 9])], None, "one value over and over");
    helps(&[Sample::of_bytes(b"d37d2f523530c1f4".into())], None, "all text");
    helps(&[packed(random_bits(&mut random, 20_000))], None, "sample_format");
    let padded = |_| Sample::of_bytes([random_bits(&mut random, 40).into_bytes(), vec![0; 9]].concat());
    helps(&[(); 8].map(padded), None, "hardly varies");
}
