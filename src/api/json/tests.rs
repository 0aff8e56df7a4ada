use prost::Message as _;
use serde_json::json;

use super::*;
use crate::api::pb;
use crate::error::{Error, Reason};

fn decode_request(json: &str) -> Result<pb::DecodeRequest> {
    from_slice("DecodeRequest", json.as_bytes())
}

fn refusal(json: &str) -> Error {
    decode_request(json).unwrap_err()
}

fn query(text: &str) -> Result<pb::DecodeRequest> {
    let wire = read_query(schema::message("DecodeRequest"), form_urlencoded::parse(text.as_bytes()), 8)?;
    Ok(pb::DecodeRequest::decode(wire.as_slice()).unwrap())
}

#[test]
fn loose_spellings_mean_the_same() {
    let strict = r#"{"spec": {"convolutional": {"generators": ["171", "133"], "termination": "TAIL_BITING"}},
        "data": {"bytes": "+/8="}, "max_steps": "1000000", "allow_partial": true}"#;
    let loose = r#"{"spec": {"convolutional": {"generators": [171, 133], "termination": "tail-biting"}, "crc": null},
        "data": {"bytes": "-_8"}, "maxSteps": 1e6, "allowPartial": "true", "code": null}"#;
    let wanted = decode_request(strict).unwrap();
    assert_eq!((wanted.max_steps, wanted.data.clone().unwrap().bytes()), (Some(1_000_000), &[0xfb, 0xff][..]));
    assert_eq!(decode_request(loose).unwrap(), wanted);
    assert_eq!(decode_request(&format!("\u{feff}{loose}")).unwrap(), wanted);
    let utf16: Vec<u8> = format!("\u{feff}{loose}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(from_slice::<pb::DecodeRequest>("DecodeRequest", &utf16).unwrap(), wanted);
}

#[test]
fn refusals_name_the_field_and_the_cause() {
    for (json, reason, field, says) in [
        (r#"{"spec": {"bch": {"first_rot": 1}}}"#, Reason::InvalidRequest, Some("spec.bch"), "mean first_root?"),
        (r#"{"spec": {"bch": {"n": -1}}}"#, Reason::InvalidSpec, Some("spec.bch.n"), "whole number"),
        (r#"{"spec": {"bch": {}, "crc": {}}}"#, Reason::InvalidSpec, Some("spec.crc"), "one family"),
        (r#"{"data": {"symbols": [1, 2.5]}}"#, Reason::InvalidData, Some("data.symbols[1]"), "2.5"),
        (r#"{"data": {"soft": [1e39]}}"#, Reason::InvalidData, Some("data.soft[0]"), "3.4e38"),
        (r#"{"data": "hello"}"#, Reason::InvalidRequest, Some("data"), "hex, text"),
        (r#"{"decoder": "guess"}"#, Reason::InvalidRequest, Some("decoder"), "VITERBI"),
        (r#"{"code": "a", "code": "b"}"#, Reason::InvalidRequest, Some("code"), "twice"),
        (r#"{"code": 123456789012345678901234}"#, Reason::InvalidRequest, Some("code"), "quotes"),
        ("{}\n{}", Reason::InvalidRequest, None, "line 2"),
        ("[]", Reason::InvalidRequest, None, "object"),
    ] {
        let error = refusal(json);
        assert_eq!((error.reason(), error.field()), (reason, field), "{json}");
        assert!(error.detail().contains(says), "{json}: {error}");
    }
}

#[test]
fn nesting_is_limited() {
    let json = br#"{"spec": {"chain": {"stages": [{}]}}}"#;
    assert!(read(schema::message("EncodeRequest"), json, 5).is_ok());
    assert_eq!(read(schema::message("EncodeRequest"), json, 4).unwrap_err().reason(), Reason::LimitExceeded);
}

#[test]
fn long_lists_round_trip() {
    let data = pb::Data {
        symbols: (0..100_000).collect(),
        soft: (0..100_000).map(|index| index as f32 / -7.0).collect(),
        ..Default::default()
    };
    assert_eq!(from_slice::<pb::Data>("Data", to_string("Data", &data).unwrap().as_bytes()).unwrap(), data);
}

#[test]
fn answers_write_defaults_and_leave_out_what_is_unset() {
    let response = pb::DecodeResponse {
        data: Some(pb::Data { bytes: Some(vec![0xfb, 0xff].into()), ..Default::default() }),
        bit_count: 1 << 60,
        blocks: vec![pb::decode_response::Block { index: 0, status: 2, positions: vec![0, 300], recovery: None }],
        channel_error_rate: Some(f64::INFINITY),
        code: Some("a\"b".into()),
        ..Default::default()
    };
    let wanted = json!({
        "data": {"bytes": "+/8="}, "bit_count": "1152921504606846976", "status": "STATUS_UNSPECIFIED", "corrected": 0,
        "failed_blocks": 0, "blocks": [{"index": 0, "status": "CORRECTED", "positions": [0, 300]}], "frames": [],
        "code": "a\"b", "channel_error_rate": "Infinity",
    });
    assert_eq!(to_string("DecodeResponse", &response).unwrap(), wanted.to_string());
}

#[test]
fn a_query_means_what_the_json_does() {
    let wanted = decode_request(r#"{"spec": {"hamming": {"r": 3}}, "erasures": [1, 2, 5], "invert": true}"#).unwrap();
    assert_eq!(query("spec.hamming.r=3&erasures=1,2&erasures=5&invert").unwrap(), wanted);
    assert_eq!(query(r#"spec={"hamming":{"r":3}}&erasures=1,2,5&invert=1"#).unwrap(), wanted);
    assert!(query("invert=1&invert=0").unwrap_err().detail().contains("twice"));
    assert!(query("invret").unwrap_err().detail().contains("mean invert?"));
}

#[test]
fn every_example_is_a_request() {
    for method in schema::methods().iter().filter(|method| method.example.is_some()) {
        let example = method.example.unwrap_or_default();
        assert_eq!(read(method.input, example.as_bytes(), 32).err(), None, "{}", method.name);
    }
}
