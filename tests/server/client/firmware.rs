//! `erratad generate` and `erratad checksum`.

use serde_json::json;

use super::both_ways;
use crate::harness::random_bytes;

#[test]
fn generate_writes_the_files_that_rest_answers() {
    let desks = both_ways();
    let request = json!({"code": "crc-32", "language": "VERILOG", "data_width": 16, "seed": 3, "count": 2});
    let answer = desks[1].server.as_ref().unwrap().post("/v1/generate", &request).json(200);
    for desk in &desks {
        let line = "generate -c crc-32 -l verilog --data-width 16 --seed 3 --count 2";
        assert_eq!(desk.json(line), answer);
        assert_eq!(desk.text(&format!("{line} -o rtl/crc")).lines().count(), 4);
        for file in answer["files"].as_array().unwrap() {
            let written = std::fs::read_to_string(desk.path("rtl/crc").join(file["name"].as_str().unwrap()));
            assert_eq!(written.unwrap(), file["text"]);
        }
    }
}

#[test]
fn generate_replaces_only_its_own_files() {
    for desk in both_ways() {
        desk.save("crc_32.c", "int mine;");
        desk.ends(1, "crc_32.c exists, and erratad did not write it", "generate -c crc-32 -l c", b"");
        assert_eq!(desk.files(), ["crc_32.c"]);
        for language in ["c", "vectors-json"] {
            let line = format!("generate -c crc-32 -l {language} --name ours");
            assert_eq!(desk.text(&line), desk.text(&line));
        }
    }
}

#[test]
fn checksum_reads_files_under_all_crcs_or_some() {
    for desk in both_ways() {
        desk.save("check", "123456789");
        let all = desk.text("checksum check");
        let has_row = |row: [&str; 4]| all.lines().any(|line| line.split_whitespace().eq(row));
        assert!(has_row(["crc-16-modbus", "16", "4b37", "check"]), "{all}");
        assert!(has_row(["crc-82-darc", "82", "09ea83f625023801fd612", "check"]), "{all}");
        assert_eq!(desk.pipe("checksum -c crc-32 check -", b""), b"cbf43926  check\n00000000  -\n");
        let rest = desk.ends(1, "cannot read absent", "checksum -c crc-32 absent check", b"");
        assert_eq!(rest, b"cbf43926  check\n");
        desk.ends(1, "pocsag is not a CRC", "checksum -c crc-32,pocsag check", b"");

        desk.save("long", random_bytes(1, 300_001));
        desk.text(r#"codes create ours --spec {"crc":{"width":11,"polynomial":"0x385"},"lsb_first":true}"#);
        let found = &desk.json("checksum -c crc-32,ours long")["checksums"][1];
        assert_eq!(found["checksum"], desk.json("encode -c ours long")["checksum"]);
    }
}
