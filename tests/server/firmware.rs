//! What Generate refuses, and Checksums. `tests/generate/` compiles and runs what is generated.

use serde_json::{Value, json};

use crate::harness::{Server, random_bytes};

#[track_caller]
fn assert_refused(server: &Server, request: Value, field: &str, says: &[&str]) {
    let problem = server.post("/v1/generate", &request).json(400);
    let detail = problem["detail"].as_str().unwrap();
    assert!(problem["field"] == field && says.iter().all(|words| detail.contains(words)), "{request}: {problem}");
}

#[test]
fn a_refusal_says_what_can_be_generated() {
    let server = Server::start(&[]);
    let long = json!({"bch": {"n": 4095, "t": 4}, "non_systematic": true});
    for (subject, language, cause) in [
        (json!({"code": "ccsds-concatenated"}), "C", "no C for the family chain"),
        (json!({"code": "ccsds-concatenated"}), "VERILOG", "no Verilog for the family chain"),
        (json!({"code": "golay-11-6"}), "VERILOG", "over GF(3)"),
        (json!({"spec": {"hamming": {"r": 2, "field": {"order": 3}}}}), "C", "over GF(3)"),
        (json!({"spec": long}), "C", "too large"),
        (json!({"spec": long}), "VERILOG", "too large"),
        (json!({"spec": {"reed_solomon": {"n": 255, "k": 223}, "interleave": 33}}), "VERILOG", "67320 bits"),
    ] {
        let mut request = subject;
        request["language"] = language.into();
        assert_refused(&server, request.clone(), "language", &[cause, "can be generated for any CRC", "VECTORS_JSON"]);
        request["language"] = "VECTORS_JSON".into();
        assert_eq!(server.post("/v1/generate", &request).json(200)["files"].as_array().unwrap().len(), 1);
    }
}

#[test]
fn options_that_do_not_fit_are_refused_by_name() {
    let server = Server::start(&[]);
    assert_refused(&server, json!({"code": "crc-32"}), "language", &["C, VERILOG"]);
    for (code, language, field, value, says) in [
        ("crc-32", "C", "name", json!("a*/b"), "letters, digits"),
        ("pocsag", "C", "bitwise", json!(true), "a CRC in C"),
        ("crc-32", "C", "data_width", json!(8), "a CRC in Verilog"),
        ("crc-32", "C", "seed", json!(0), "test vectors"),
        ("crc-32", "VERILOG", "data_width", json!(0), "1 to 4096"),
        ("crc-32", "VERILOG", "data_width", json!(u32::MAX), "1 to 4096"),
        ("crc-32", "VERILOG", "message_bits", json!(12), "multiple of 8"),
        ("pocsag", "VERILOG", "message_bits", json!(12), "whole blocks of 21 bits"),
        ("crc-32", "VECTORS_C", "message_bits", json!(12), "whole bytes"),
        ("crc-32", "VECTORS_C", "message_bits", json!(0), "at least one bit"),
        ("crc-32", "VECTORS_C", "count", json!(0), "1 to 1024"),
        ("dvb-s2-bch-normal-1-2", "VECTORS_C", "count", json!(1024), "1 to 129"),
    ] {
        assert_refused(&server, json!({"code": code, "language": language, field: value}), field, &[says]);
    }
}

#[test]
fn sizes_are_bounded() {
    let server = Server::start(&[]);
    let deep = json!({"reed_solomon": {"n": 255, "k": 223}, "interleave": 16000, "mask": "1"});
    for request in [
        json!({"code": "ccsds-conv", "language": "VECTORS_JSON", "message_bits": u64::MAX.to_string()}),
        json!({"code": "ccsds-conv", "language": "VERILOG", "message_bits": u64::MAX.to_string()}),
        json!({"code": "ccsds-conv", "language": "VERILOG", "message_bits": 40_000}),
        json!({"spec": deep, "language": "VECTORS_C"}),
        json!({"spec": deep, "language": "C"}),
    ] {
        let problem: Value = serde_json::from_str(&server.post("/v1/generate", &request).text()).unwrap();
        assert_eq!(problem["reason"], "LIMIT_EXCEEDED", "{request}");
    }
}

#[test]
fn each_checksum_is_that_of_the_code_it_names() {
    let server = Server::start(&[]);
    let data = json!({"hex": String::from_iter(random_bytes(1, 40_000).iter().map(|byte| format!("{byte:02x}")))});
    let answer = server.post("/v1/checksums", &json!({"data": data})).json(200);
    let checksums = answer["checksums"].as_array().unwrap();
    assert!(checksums.len() > 100 && checksums.is_sorted_by_key(|entry| entry["width"].as_u64()));
    for entry in checksums {
        let encoded = server.post("/v1/encode", &json!({"code": entry["code"], "data": data})).json(200);
        assert_eq!(entry["checksum"], encoded["checksum"], "{entry}");
    }
    let refusal = server.post("/v1/checksums", &json!({"data": {"bits": "101"}})).json(400);
    assert!(refusal["detail"].as_str().unwrap().contains("whole bytes"), "{refusal}");
}
