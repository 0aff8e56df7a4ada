use rand::RngExt;
use rand::seq::SliceRandom;

use super::*;
use crate::codes::codec::Algorithm;
use crate::codes::modern::Structure;
use crate::testing::{Random, bits, noisy, random_bits, seeded};

fn general(matrix: MatrixSpec) -> ModernFamily {
    ModernFamily::Ldpc(matrix.into())
}

fn texts(rows: &[&str]) -> Vec<String> {
    rows.iter().map(|&row| row.into()).collect()
}

fn listed(n: usize, checks: &[Vec<usize>]) -> ModernFamily {
    let row = |check: &Vec<usize>| check.iter().map(usize::to_string).collect::<Vec<_>>().join(" ");
    general(MatrixSpec::Checks { n: Some(n as u32), rows: checks.iter().map(row).collect() })
}

/// The checks of a spec, straight from their definitions.
fn checks_of(spec: &Spec) -> Vec<Vec<usize>> {
    let Spec::Modern(spec) = spec else { panic!() };
    let numbers = |text: &str, separator| {
        text.split(separator).filter_map(|item: &str| item.parse().ok()).collect::<Vec<usize>>()
    };
    match &spec.family {
        ModernFamily::Ldpc(LdpcSpec { matrix: MatrixSpec::Circulants { size, rows, .. }, .. }) => {
            let size = *size as usize;
            let check = |row: &str, at: usize| {
                let blocks = row.split(' ').enumerate();
                blocks
                    .flat_map(|(column, block)| {
                        numbers(block, '+').into_iter().map(move |shift| column * size + (at + shift) % size)
                    })
                    .collect()
            };
            rows.iter().flat_map(|row| (0..size).map(move |at| check(row, at))).collect()
        }
        ModernFamily::Ldpc(LdpcSpec { matrix: MatrixSpec::Accumulator { n, group_size, rows }, .. }) => {
            let size = group_size.unwrap() as usize;
            let (k, m) = (size * rows.len(), *n as usize - size * rows.len());
            let mut checks: Vec<Vec<_>> = (0..m).map(|check| (k + check.max(1) - 1..=k + check).collect()).collect();
            for bit in 0..k {
                numbers(&rows[bit / size], ' ')
                    .iter()
                    .for_each(|x| checks[(x + bit % size * (m / size)) % m].push(bit));
            }
            checks
        }
        ModernFamily::Ldpc(LdpcSpec { matrix: MatrixSpec::Checks { rows, .. }, .. }) => {
            rows.iter().map(|row| numbers(row, ' ')).collect()
        }
        _ => panic!(),
    }
}

fn satisfies(checks: &[Vec<usize>], word: &Bits) -> bool {
    checks.iter().all(|check| check.iter().filter(|&&position| word.get(position)).count() % 2 == 0)
}

fn structure(code: &Code) -> Structure {
    let Code::Modern(code) = code else { panic!() };
    code.structure(&Budget::default()).unwrap()
}

#[test]
fn the_words_of_every_built_in_satisfy_its_checks_and_open_with_the_message() {
    for builtin in builtins::all() {
        let Spec::Modern(spec) = &builtin.spec else { continue };
        let ModernFamily::Ldpc(ldpc) = &spec.family else { continue };
        let code = build(general(ldpc.matrix.clone()));
        let message = random_bits(&mut seeded(1), lengths(&code).0);
        let word = encode(&code, &message);
        assert!(
            satisfies(&checks_of(&code.spec()), &word) && word.slice(0..message.len()).to_bits() == message,
            "{}",
            builtin.name
        );
    }
}

/// The first row of the generator matrix in CCSDS 231.0-B, table 4-1.
#[test]
fn the_short_telecommand_code_has_the_published_generator() {
    let mut message = Bits::zeros(64);
    message.flip(0);
    assert_eq!(encode(&named("ccsds-tc-128"), &message).as_slice().word(64, 64), 0x0e69_166b_ef4c_0bc2);
}

fn rank(n: usize, checks: &[Vec<usize>]) -> usize {
    let row = |check: &Vec<usize>| (0..n).map(|position| u32::from(check.contains(&position))).collect::<Vec<_>>();
    let matrix = crate::algebra::Matrix::from_rows(n, checks.iter().map(row));
    matrix.rank(&crate::algebra::Field::binary(), &Budget::default()).unwrap()
}

fn random_circulants(random: &mut Random) -> MatrixSpec {
    let (size, layers) = ([1, 2, 3, 7, 12, 16, 31, 33, 45, 70][random.random_range(0..10)], random.random_range(1..5));
    let columns = layers + random.random_range(1..4);
    let mut block = |least: usize| {
        let mut shifts: Vec<_> = (0..size).map(|shift: u32| shift.to_string()).collect();
        shifts.shuffle(random);
        shifts.truncate(random.random_range(least..4));
        if shifts.is_empty() { "-".into() } else { shifts.join("+") }
    };
    let rows =
        (0..layers).map(|_| (0..columns).map(|column| block(usize::from(column == 0))).collect::<Vec<_>>().join(" "));
    MatrixSpec::Circulants { size, rows: rows.collect(), generator: Vec::new() }
}

/// Such matrices are often singular, and have up to three circulants in a block.
#[test]
fn any_matrix_gives_the_whole_of_its_code_in_whatever_form_it_is_written() {
    let mut random = seeded(2);
    for _ in 0..150 {
        let code = build(general(random_circulants(&mut random)));
        let (checks, (k, n)) = (checks_of(&code.spec()), lengths(&code));
        assert_eq!(k, n - rank(n, &checks));
        let message = random_bits(&mut random, k);
        let word = encode(&code, &message);
        assert!(satisfies(&checks, &word));
        let mut shuffled = checks.clone();
        shuffled.shuffle(&mut random);
        assert_eq!(encode(&build(listed(n, &shuffled)), &message), word);

        let received = noisy(&mut random, &word, 0.6);
        for algorithm in [Algorithm::MinSum, Algorithm::SumProduct] {
            let [best, twin] = [false, true]
                .map(|portable| decode(&code, &received, &DecodeOptions { algorithm, portable, ..partial() }).unwrap());
            assert_eq!(best, twin);
        }
        assert_eq!(payload::decode(&code, Samples::Hard(word.as_slice()), &watchful(), None).unwrap().data, message);
    }
}

/// Layered sum-product in floating point, given the true ratios.
fn sum_product(checks: &[Vec<usize>], mut posteriors: Vec<f32>) -> Option<Bits> {
    let mut messages: Vec<Vec<f32>> = checks.iter().map(|check| vec![0.0; check.len()]).collect();
    (0..50).find_map(|_| {
        for (check, messages) in checks.iter().zip(&mut messages) {
            check.iter().zip(&*messages).for_each(|(&bit, message)| posteriors[bit] -= message);
            let biases: Vec<f32> = check.iter().map(|&bit| (posteriors[bit] / 2.0).tanh()).collect();
            for (at, (&bit, message)) in check.iter().zip(messages).enumerate() {
                let others: f32 = biases[..at].iter().chain(&biases[at + 1..]).product();
                *message = 2.0 * others.clamp(-0.999_999, 0.999_999).atanh();
                posteriors[bit] += *message;
            }
        }
        Some(posteriors.iter().map(|&posterior| posterior < 0.0).collect()).filter(|word| satisfies(checks, word))
    })
}

#[test]
fn it_is_within_0_15_db_of_sum_product_from_soft_values_and_from_hard_bits() {
    for (name, eb_n0, is_hard) in
        [("wifi-ldpc-648-1-2", 1.2, false), ("wifi-ldpc-648-5-6", 4.7, true), ("ft8-ldpc", 3.7, true)]
    {
        let (code, mut random, mut lost) = (named(name), seeded(3), [0, 0]);
        let (checks, (k, _)) = (checks_of(&code.spec()), lengths(&code));
        for _ in 0..150 {
            let (message, seed) = (random_bits(&mut random, k), random.random());
            let (word, deviation) = (encode(&code, &message), sigma(&code, eb_n0));
            let flips = statrs::function::erf::erfc(f64::from(1.0 / deviation) / 2_f64.sqrt()) as f32 / 2.0;
            let ratio = |sample: &f32| {
                if is_hard { (1.0 / flips - 1.0).ln().copysign(*sample) } else { 2.0 * sample / deviation.powi(2) }
            };
            let [theirs, ours] = [0.0, 0.15].map(|more| {
                noisy(&mut seeded(seed), &word, sigma(&code, eb_n0 + more)).iter().map(ratio).collect::<Vec<_>>()
            });
            lost[0] += u32::from(sum_product(&checks, theirs) != Some(word));
            lost[1] += u32::from(!decode(&code, &ours, &watchful()).is_ok_and(|decoded| decoded.data == message));
        }
        assert!(lost[0] >= 10 && lost[1] <= lost[0], "{name}: {lost:?}");
    }
}

#[test]
fn the_working_has_the_unsatisfied_checks_of_each_iteration() {
    let (code, mut random) = (named("wifi-ldpc-648-1-2"), seeded(4));
    let word = encode(&code, &random_bits(&mut random, 324));
    let decoded =
        decode(&code, &noisy(&mut random, &word, 0.78), &DecodeOptions { explain: true, ..watchful() }).unwrap();
    let left = &decoded.explanations[0].unsatisfied_checks;
    assert!(Some(left.len() as u64) == decoded.iterations && left[0] > 20 && left.ends_with(&[0]), "{left:?}");
    let hurried =
        decode(&code, &noisy(&mut random, &word, 2.0), &DecodeOptions { max_iterations: Some(3), ..partial() })
            .unwrap();
    assert_eq!((hurried.iterations, hurried.failed_blocks), (Some(3), 1));
}

const HAMMING: &str =
    "7 3\n3 4\n2 2 2 3 1 1 1\n4 4 4\n1 2 0\n1 3 0\n2 3 0\n1 2 3\n1 0 0\n2 0 0\n3 0 0\n1 2 4 5\n1 3 4 6\n2 3 4 7\n";

#[test]
fn an_alist_is_read_as_people_save_it() {
    let transposed = "3 7\n4 3\n4 4 4\n2 2 2 3 1 1 1\n1 2 4 5\n1 3 4 6\n2 3 4 7\n1 2\n1 3\n2 3\n1 2 3\n1\n2\n3";
    let commented =
        format!("\u{feff}# (7,4)\r\n{}", HAMMING.replace('\n', " \r\n").replace(" 0", "").replace(' ', "\t"));
    for text in [HAMMING, transposed, &commented] {
        assert_eq!(
            encode(&build(general(MatrixSpec::Alist(text.into()))), &bits("1000 0111")),
            bits("1000110 0111001")
        );
    }
    for (text, fault) in [
        (&HAMMING[..40], "ends within"),
        (&HAMMING.replace("3 4 7", "3 4 6"), "row 3"),
        ("999999999 2 1 1", "limit"),
        ("7 x", "\"x\""),
    ] {
        assert!(refusal(general(MatrixSpec::Alist(text.into()))).contains(fault), "{text}");
    }
}

#[test]
fn circulants_are_found_in_a_list_of_checks_and_the_girth_is_the_published_one() {
    let wifi = structure(&build(listed(648, &checks_of(&named("wifi-ldpc-648-1-2").spec()))));
    assert_eq!((wifi.circulant_size, wifi.girth, wifi.check_degrees.values().sum::<usize>()), (Some(27), Some(6), 324));
    // Tanner, Sridhara and Fuja's (155,64) code, whose 93 checks have rank 91.
    let rows = texts(&["1 2 4 8 16", "5 10 20 9 18", "25 19 7 14 28"]);
    let tanner = build(general(MatrixSpec::Circulants { size: 31, rows, generator: Vec::new() }));
    assert_eq!((lengths(&tanner), structure(&tanner).girth), ((64, 155), Some(8)));
}

#[test]
fn a_redundancy_version_is_a_stretch_of_the_circular_buffer() {
    let word = |rv, e, modulation_order| {
        let spec = NrLdpcSpec { base_graph: Some(2), k: 100, e, rv, modulation_order, buffer_bits: None };
        encode(&build(ModernFamily::NrLdpc(spec)), &random_bits(&mut seeded(5), 100))
    };
    // The lifting size is 18, so 36 bits of the message are not sent, and 80 fillers are skipped.
    let (buffer, later) = (word(0, None, None), word(2, Some(1000), None));
    assert_eq!(
        (buffer.len(), buffer.slice(0..64).to_bits()),
        (820, random_bits(&mut seeded(5), 100).slice(36..100).to_bits())
    );
    assert_eq!(later, (0..1000).map(|at| buffer.get((25 * 18 - 80 + at) % 820)).collect());
    assert_eq!(word(2, Some(1000), Some(4)), (0..1000).map(|at| later.get(at % 4 * 250 + at / 4)).collect());
}

#[test]
fn a_matrix_past_the_limits_or_with_a_fault_is_refused_by_name() {
    let circulants = |size, rows: &[&str], generator: &[&str]| MatrixSpec::Circulants {
        size,
        rows: texts(rows),
        generator: texts(generator),
    };
    let simple = LdpcSpec::from(circulants(4, &["0 1"], &[]));
    let mut random = seeded(6);
    let mut tangled = vec![Vec::new(); 6000];
    (0..12_000).for_each(|bit| {
        (0..4).for_each(|part| tangled[(bit + random.random_range(0..2) * bit / 7) % 1500 * 4 + part].push(bit))
    });
    for (spec, fault) in [
        (general(circulants(4, &["0 4"], &[])), "ldpc.circulants.rows[0]: \"4\" is not a number from 0 to 3"),
        (general(circulants(4, &["0 1", "2"], &[])), "rows[1]: every row needs 2 blocks"),
        (general(circulants(4, &["- -"], &[])), "checks nothing"),
        (general(circulants(60_000, &["0 1 2"], &[])), "past the limit of 131072"),
        (general(circulants(4, &["0 1"], &["0x3"])), "generator: row 0 of the generator does not satisfy"),
        (general(circulants(4, &["0"], &[])), "no room for a message"),
        (general(MatrixSpec::Checks { n: None, rows: texts(&["1 1 0 1"]) }), "A check lists its positions"),
        (listed(300, &[(0..300).collect()]), "the limit is 256"),
        (listed(12_000, &tangled), "no quick encoder"),
        (general(MatrixSpec::Accumulator { n: 720, group_size: None, rows: texts(&["1"]) }), "accumulator.n"),
        (ModernFamily::Ldpc(LdpcSpec { shortened: "5".into(), ..simple.clone() }), "only the message can be shortened"),
        (ModernFamily::Ldpc(LdpcSpec { punctured: "0-5".into(), ..simple }), "leaves 2 bits"),
        (nr_ldpc(2, 3841, 9000), "ldpc.nr.k: k runs from 1 to 3840"),
    ] {
        assert!(refusal(spec.clone()).contains(fault), "{}", refusal(spec));
    }
}
