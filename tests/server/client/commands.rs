//! The commands that answer with tables.

use serde_json::json;

use super::{Desk, both_ways};

#[test]
fn codes_are_stored_from_spec_files_and_listed() {
    for desk in both_ways() {
        let toml = "\u{feff}# ours\r\n[convolutional]\r\ngenerators = [0o171, 0o133]\r\ninvert = [1]\r\n";
        desk.save("link.toml", toml.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        assert_eq!(desk.json("codes create link --spec link.toml --description \u{1b}[2J")["revision"], 1);
        assert_eq!(desk.text("encode -c link --text hi"), desk.text("encode -c ccsds-conv --text hi"));

        desk.save("shown.json", desk.text("codes show gsm-conv --json"));
        assert_eq!(desk.json("codes update link --spec shown.json")["properties"]["constraint_length"], 5);
        let revisions = desk.text("codes revisions link");
        assert!(revisions.lines().count() == 3 && !revisions.contains('\u{1b}'), "{revisions}");

        // There are more than fit on a page.
        let all = desk.text("codes");
        assert!(all.lines().count() > 150 && all.contains("\nlink ") && all.contains("\nwspr "));
        assert_eq!(desk.text("codes list link --family convolutional"), desk.text("codes link --family convolutional"));
        assert_eq!(desk.text("codes --family chain list"), desk.text("codes --family chain"));
        assert_eq!(desk.text("codes delete link"), "");
        desk.ends(1, "link@2", "encode -c link", b"");
        desk.ends(1, "did you mean wspr", "codes show wsrp", b"");
    }
}

#[test]
fn json_is_what_rest_answers() {
    let [local, remote] = both_ways();
    let calls = [
        ("analyze -c ccsds-conv --include spectrum", "analyze", json!({"code": "ccsds-conv", "include": ["SPECTRUM"]})),
        ("design crc --width 8 --message-bits 9", "design", json!({"crc": {"width": 8, "message_bits": 9}})),
        ("design cyclic -n 4 -k 2 --field 3", "design", json!({"cyclic": {"n": 4, "k": 2, "field": {"order": 3}}})),
        (
            "simulate -c hamming-7-4 --points -1,2 --seed 5",
            "simulate",
            json!({"code": "hamming-7-4", "points": [-1, 2], "seed": 5}),
        ),
        ("calc field --field 8 --matrices", "algebra/field", json!({"field": {"order": 8}, "matrices": true})),
        ("calc polynomial x^7+1", "algebra/polynomial", json!({"polynomial": "x^7+1"})),
        ("calc search 4 --kind PRIMITIVE", "algebra/search", json!({"degree": 4, "kind": "PRIMITIVE"})),
        ("calc matrix 11 01 --rhs 1,1", "algebra/matrix", json!({"rows": ["11", "01"], "rhs": [1, 1]})),
        ("encode -c crc-32 --text hi", "encode", json!({"code": "crc-32", "data": {"text": "hi"}})),
    ];
    for (line, path, body) in calls {
        let answer = remote.server.as_ref().unwrap().post(&format!("/v1/{path}"), &body).json(200);
        assert_eq!([local.json(line), remote.json(line)], [answer.clone(), answer], "{line}");
    }
}

#[test]
fn a_designed_spec_can_be_used_as_it_is_printed() {
    let desk = Desk::new(None);
    let found = desk.text("design block --message-bits 4096 --correct-bits 8 --limit 1");
    let spec = found.lines().nth(1).unwrap().trim_start();
    let coded = desk.run(&format!("encode --spec {}", spec.replace(' ', "")), &[0; 512]);
    assert_eq!(8 * coded.stdout.len(), 4200, "{found}");
}

#[test]
fn words_are_identified_a_line_each() {
    for desk in both_ways() {
        desk.save("words.txt", "d3 7d 2f 52 35 30 c1 f3\r\n\r\ncce7a9a91a982de41b8cc8\r\n");
        assert!(desk.text("identify words.txt --from hex").starts_with("1.  crc-16-modbus"));
        assert!(desk.text("identify words.txt").contains("give --from"));
    }
}

#[test]
fn completions_know_the_flags_and_their_values() {
    let script = Desk::new(None).text("completions bash");
    assert!(script.contains("--sample-format") && script.contains("unpacked-bits"));
}
