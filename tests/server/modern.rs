//! LDPC, turbo and polar codes, and the options for weak signals, through the API.

use serde_json::{Value, json};

use crate::harness::grpc::{DecodeCall, soft, start};
use crate::harness::pb::decode_request::SampleFormat;
use crate::harness::pb::decode_stream_request::Start;
use crate::harness::{Server, random_bytes};

/// The samples of the request's word at this Es/N0.
fn received(server: &Server, request: &Value, decibels: f64) -> Value {
    let mut encoding = request.clone();
    encoding["output"] = "BITS".into();
    let word = server.post("/v1/encode", &encoding).json(200)["data"].take();
    server.post("/v1/transmit", &json!({"data": word, "channel": "AWGN", "point": decibels})).json(200)["data"].take()
}

fn bits(count: usize) -> String {
    random_bytes(1, count).iter().map(|byte| if byte % 2 == 0 { '0' } else { '1' }).collect()
}

#[test]
fn each_family_is_stored_and_repairs_a_noisy_word() {
    let (server, message) = (Server::start(&[]), bits(128));
    for (name, spec, iterates) in [
        ("ldpc", json!({"ldpc": {"nr": {"k": 128, "e": 400}}}), true),
        ("turbo", json!({"turbo": {"lte": {"k": 128, "e": 400}}}), true),
        ("polar", json!({"polar": {"nr": {"k": 128, "e": 400, "link": "UPLINK"}}}), false),
    ] {
        server.post("/v1/codes", &json!({"name": name, "spec": spec})).json(201);
        let data = received(&server, &json!({"code": name, "data": {"bits": message}}), -1.0);
        let answer = server.post("/v1/decode", &json!({"code": name, "data": data, "soft_output": iterates})).json(200);
        assert!(answer["data"]["bits"] == message && answer["corrected"].as_u64() > Some(20), "{answer}");
        assert_eq!(answer["iterations"].as_u64() > Some(0), iterates);
        let likelihoods = answer["likelihoods"].as_array().into_iter().flatten();
        let signs: String = likelihoods.map(|ratio| if ratio.as_f64() > Some(0.0) { '0' } else { '1' }).collect();
        assert_eq!(signs, if iterates { &message[..] } else { "" });
    }
}

#[test]
fn noise_fails_or_warns_and_explain_counts_the_checks() {
    let server = Server::start(&[]);
    let noise = |code, k| received(&server, &json!({"code": code, "data": {"bits": bits(k)}}), -12.0);
    let mut request = json!({"code": "ccsds-tc-256", "data": noise("ccsds-tc-256", 128), "max_iterations": 7});
    server.post("/v1/decode", &request).assert_problem(422, "UNCORRECTABLE", "block 0");
    (request["explain"], request["allow_partial"], request["decoder"]) = (true.into(), true.into(), "MIN_SUM".into());
    let answer = server.post("/v1/decode", &request).json(200);
    let counts = answer["explanations"][0]["unsatisfied_checks"].as_array().unwrap();
    assert!(counts.len() == 7 && counts.iter().all(|count| count.as_u64() > Some(0)), "{answer}");

    let turbo = "ccsds-turbo-1-3-1784";
    let answer = server.post("/v1/decode", &json!({"code": turbo, "data": noise(turbo, 1784)})).json(200);
    assert_eq!(answer["warnings"][0]["reason"], "NOT_CONVERGED");
}

#[test]
fn an_option_of_another_family_is_refused_by_name() {
    let server = Server::start(&[]);
    for (code, option, value) in [
        ("ccsds-tc-128", "list_size", 4),
        ("ccsds-tc-128", "max_iterations", 1001),
        ("ccsds-conv", "max_iterations", 5),
        ("golay-24-12", "max_guesses", 5),
    ] {
        let request = json!({"code": code, option: value, "data": {"soft": vec![1.0; 128]}});
        assert_eq!(server.post("/v1/decode", &request).json(400)["field"], option);
    }
}

#[test]
fn a_guessed_frame_says_so_and_is_counted() {
    let (server, frame) = (Server::start(&[]), "7e0100ff".repeat(10));
    let mut data = received(&server, &json!({"code": "ax25-g3ruh", "data": {"hex": frame}}), 14.0);
    data["soft"][100] = (-0.05 * data["soft"][100].as_f64().unwrap()).into();
    let mut request = json!({"code": "ax25-g3ruh", "data": data, "output": "HEX"});
    server.post("/v1/decode", &request).json(422);
    request["max_guesses"] = 8.into();
    let answer = server.post("/v1/decode", &request).json(200);
    let recovery = &answer["frames"][0]["recovery"];
    assert!(answer["data"]["hex"] == frame && recovery["method"] == "GUESSING", "{answer}");
    assert!((1e-12..0.1).contains(&recovery["chance_wrong"].as_f64().unwrap()), "{answer}");
    server.await_metric("erratad_recovered_frames_total", &["code=\"ax25-g3ruh\""], 1.0);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_stream_of_words_gives_its_message_and_its_iterations() {
    let (server, message) = (Server::start(&[]), random_bytes(2, 5 * 128));
    let mut samples = soft(&server.encoded("ccsds-ar4ja-1-2-1024", &message), 5 * 2048);
    samples.iter_mut().step_by(31).for_each(|sample| *sample = sample.wrapping_neg());
    let opening = Start { sample_format: SampleFormat::I8.into(), ..start("ccsds-ar4ja-1-2-1024") };
    let outcome = DecodeCall::open(&mut server.coding(), opening).await.finish(&samples, 777).await;
    let stats = outcome.responses.last().unwrap().stats.unwrap();
    assert!(outcome.data() == message && stats.iterations >= Some(5), "{stats:?}");
    assert_eq!((stats.decoded_blocks, stats.corrected), (5, samples.len().div_ceil(31) as u64));
}
