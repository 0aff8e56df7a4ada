//! Named codes, on each store.

use std::thread;

use serde_json::{Value, json};

use crate::harness::database::Database;
use crate::harness::{Server, erratad, failure_of, http};

pub fn reed_solomon(k: u32) -> Value {
    json!({"reed_solomon": {"n": 255, "k": k}})
}

pub fn named(name: &str, spec: Value) -> Value {
    json!({"name": name, "spec": spec})
}

/// Follows the page tokens of a listing, and gives `key` of every item.
fn listed(server: &Server, path: &str, list: &str, key: &str) -> Vec<Value> {
    let (mut values, mut token) = (Vec::new(), String::new());
    loop {
        let page = server.get(&format!("{path}&page_token={token}")).json(200);
        values.extend(page[list].as_array().unwrap().iter().map(|code| code[key].clone()));
        token = page["next_page_token"].as_str().unwrap().into();
        if token.is_empty() {
            return values;
        }
    }
}

#[test]
fn a_revision_means_one_code_for_ever() {
    for database in Database::each() {
        let server = database.serve();
        let description = "'); DROP TABLE changes; -- <script>α\n";
        let first = server
            .post("/v1/codes", &json!({"name": "Link", "description": description, "spec": reed_solomon(251)}))
            .json(201);
        assert_eq!(
            (&first["name"], &first["revision"], &first["properties"]["t"]),
            (&json!("link"), &json!(1), &json!(2))
        );
        assert_eq!(first["spec"]["reed_solomon"]["first_root"], 1);

        let same_code = json!({"reedSolomon": {"n": 255, "t": 2, "field": {"order": 256, "polynomial": 285}}});
        assert_eq!(server.post("/v1/codes", &named("link", same_code)).json(200), first);
        server.post("/v1/codes", &named("link", reed_solomon(239))).assert_problem(409, "ALREADY_EXISTS", "link@1");
        for _ in 0..2 {
            let second = server.put("/v1/codes/link", &json!({"spec": reed_solomon(239)})).json(200);
            assert_eq!((&second["revision"], &second["description"]), (&json!(2), &json!(description)));
        }
        assert_eq!(server.delete("/v1/codes/link").status, 204);
        server.delete("/v1/codes/link").assert_problem(404, "NOT_FOUND", "deleted");
        server.put("/v1/codes/link", &json!({"description": "x"})).assert_problem(404, "NOT_FOUND", "deleted");

        drop(server);
        let server = database.serve();
        server.get("/v1/codes/link").assert_problem(404, "NOT_FOUND", "link@2");
        assert_eq!(server.get("/v1/codes/LINK@1").json(200), first);
        assert_eq!([server.encoded("link@1", b"x").len(), server.encoded("link@2", b"x").len()], [5, 17]);
        assert_eq!(server.post("/v1/codes", &named("link", reed_solomon(251))).json(201)["revision"], 3);
        assert_eq!(listed(&server, "/v1/codes/link/revisions?page_size=2", "revisions", "revision"), [1, 2, 3]);
        server.get("/v1/codes/link@4").assert_problem(404, "NOT_FOUND", "newest is 3");
    }
}

#[test]
fn listings_page_filter_and_search() {
    let server = Server::start(&[]);
    server
        .post("/v1/codes", &json!({"name": "mine", "description": "Für den Mond", "spec": reed_solomon(251)}))
        .json(201);
    let names = listed(&server, "/v1/codes?page_size=7", "codes", "name");
    assert_eq!(names, listed(&server, "/v1/codes?page_size=1000", "codes", "name"));
    assert!(names.is_sorted_by(|a, b| a.as_str() < b.as_str()) && names.contains(&json!("mine")) && names.len() > 100);
    assert_eq!(listed(&server, "/v1/codes?query=F%C3%9CR&family=reed-solomon", "codes", "name"), ["mine"]);
    assert!(listed(&server, "/v1/codes?query=mond&family=crc", "codes", "name").is_empty());
    for words in ["mond+reed+solomon", "Reed%E2%80%93Solomon+MINE"] {
        assert_eq!(listed(&server, &format!("/v1/codes?query={words}"), "codes", "name"), ["mine"]);
    }
    server.get(&format!("/v1/codes?query={}", "a+".repeat(200))).assert_problem(400, "INVALID_REQUEST", "few words");
    server.get("/v1/codes?family=fountain").assert_problem(400, "INVALID_REQUEST", "reed_solomon");
    server.get("/v1/codes?page_token=%21").assert_problem(400, "INVALID_REQUEST", "page_token");
}

#[test]
fn a_crc_is_found_by_its_polynomial_in_any_notation() {
    let server = Server::start(&[]);
    server
        .post("/v1/codes", &named("mine", json!({"crc": {"width": 16, "polynomial": "0x1021", "init": "7"}})))
        .json(201);
    let found = |query: &str| listed(&server, &format!("/v1/codes?query={query}"), "codes", "name");
    let codes = server.get("/v1/codes?family=crc&page_size=1000").json(200);
    let with_it =
        codes["codes"].as_array().unwrap().iter().filter(|code| code["spec"]["crc"]["polynomial"] == "0x1021");
    let with_it: Vec<_> = with_it.map(|code| code["name"].clone()).collect();
    assert!(with_it.contains(&json!("crc-16-xmodem")) && with_it.contains(&json!("mine")));
    for written in ["0x1021", "0X11021", "1021", "4129", "0x8408", "0x8810", "x^16+%2B+x^12+%2B+x^5+%2B+1"] {
        assert_eq!(found(&written.replace('^', "%5E")), with_it, "{written}");
    }
    assert_eq!(found("EDB88320+pkzip"), ["crc-32-iso-hdlc"]);
    assert_eq!(found("0x04c11db7"), found("0x4C11DB7"));
    assert_eq!(found("crc16_modbus"), ["crc-16-modbus"]);
    assert!(found("0x1023").is_empty());
}

#[test]
fn a_name_as_people_type_it_finds_its_code_or_suggestions() {
    let server = Server::start(&[]);
    let encode = |code: &str| server.post("/v1/encode", &json!({"code": code, "data": {"text": "123456789"}}));
    // The catalogue's check values.
    for (typed, checksum) in [("crc32", "cbf43926"), ("CRC32C", "e3069283"), ("crc_16_modbus", "4b37")] {
        assert_eq!(encode(typed).json(200)["checksum"], checksum);
    }
    assert_eq!(server.get("/v1/codes/CRC32/MPEG2").json(200)["name"], "crc-32-mpeg-2");
    encode("crc16-ccitt").assert_problem(404, "NOT_FOUND", "crc-16-kermit or crc-16-ibm-3740 or crc-16-xmodem?");
    encode("castagnoli").assert_problem(404, "NOT_FOUND", "did you mean crc-32-iscsi");
    encode("crc16-ccit-false").assert_problem(404, "NOT_FOUND", "did you mean crc-16-ibm-3740");
    encode("crc32@1").assert_problem(404, "NOT_FOUND", "did you mean crc-32-iso-hdlc@1?");
}

#[test]
fn a_user_may_take_a_loose_spelling_and_has_it_on_every_replica() {
    let database = Database::sqlite();
    let [server, replica] = [database.serve(), database.serve()];
    let chain = json!({"chain": {"frame_bytes": 1, "stages": [{"code": "crc32"}]}});
    server.post("/v1/codes", &named("framed", chain)).json(201);
    server.post("/v1/codes", &named("crc32", reed_solomon(239))).json(201);
    let lengths = ["CRC32", "crc32@1", "crc-32", "framed"].map(|code| replica.encoded(code, b"x").len());
    assert_eq!(lengths, [17, 17, 5, 5]);
    assert_eq!(server.delete("/v1/codes/crc32").status, 204);
    server.get("/v1/codes/crc32").assert_problem(404, "NOT_FOUND", "deleted");
}

#[test]
fn every_built_in_spec_can_be_stored_as_it_is_given() {
    let server = Server::start(&[]);
    for (index, spec) in listed(&server, "/v1/codes?page_size=1000", "codes", "spec").into_iter().enumerate() {
        assert_eq!(server.post("/v1/codes", &named(&format!("copy{index}"), spec.clone())).json(201)["spec"], spec);
    }
}

#[test]
fn built_in_codes_are_read_only_and_never_displace_a_users() {
    let database = Database::sqlite();
    let server = database.serve();
    server.post("/v1/codes", &named("wspr", reed_solomon(251))).assert_problem(403, "FORBIDDEN", "read-only");
    server.delete("/v1/codes/CRC-32/ISO-HDLC").assert_problem(403, "FORBIDDEN", "crc-32-iso-hdlc");
    server.post("/v1/codes", &named("older", reed_solomon(251))).json(201);
    drop(server);
    // As if the name had been stored by a release that had no such built-in.
    database.execute("UPDATE changes SET name = 'wspr'");
    let server = database.serve();
    assert_eq!(listed(&server, "/v1/codes?query=wspr", "codes", "builtin"), [false]);
    assert_eq!(server.put("/v1/codes/wspr", &json!({"spec": reed_solomon(239)})).json(200)["revision"], 2);
    assert_eq!(server.encoded("wspr@1", b"x").len(), 5);
}

#[test]
fn a_chain_is_pinned_to_the_revisions_that_it_names() {
    let server = Server::start(&[]);
    let chain = json!({"chain": {"frame_bytes": 10, "stages": [{"code": "outer"}]}});
    let inline_bits = || server.post("/v1/encode", &json!({"spec": chain, "data": {"text": "0123456789"}}));
    assert_eq!(inline_bits().json(404)["field"], "spec.chain.stages[0].code");
    server.post("/v1/codes", &named("outer", reed_solomon(251))).json(201);
    assert_eq!(
        server.post("/v1/codes", &named("framed", chain.clone())).json(201)["spec"]["chain"]["stages"][0]["code"],
        "outer@1"
    );
    assert_eq!(inline_bits().json(200)["bit_count"], "112");
    server.put("/v1/codes/outer", &json!({"spec": reed_solomon(239)})).json(200);
    assert_eq!(inline_bits().json(200)["bit_count"], "208");
    server.delete("/v1/codes/outer");
    assert_eq!(server.encoded("framed", b"0123456789").len(), 14);
}

#[test]
fn a_write_warns_of_the_spec_as_it_was_given() {
    let server = Server::start(&[]);
    let crc = |polynomial: &str| json!({"crc": {"width": 16, "polynomial": polynomial}});
    let warnings = |code: Value| code["properties"]["warnings"].to_string();
    assert!(warnings(server.post("/v1/codes", &named("mine", crc("1021"))).json(201)).contains("0x1021"));
    assert!(warnings(server.put("/v1/codes/mine", &json!({"spec": crc("8005")})).json(200)).contains("0x8005"));
    assert_eq!(warnings(server.put("/v1/codes/mine", &json!({"spec": crc("0x8005")})).json(200)), "null");
}

#[test]
fn concurrent_creates_through_two_servers_have_one_winner() {
    for database in Database::each() {
        let servers = [database.serve(), database.serve()];
        for name in ["a", "b", "c"] {
            let create = |index: u32| {
                servers[index as usize % 2].post("/v1/codes", &named(name, reed_solomon(253 - 2 * index))).status
            };
            let mut statuses: Vec<_> = thread::scope(|scope| {
                let threads: Vec<_> = (0..8).map(|index| scope.spawn(move || create(index))).collect();
                threads.into_iter().map(|thread| thread.join().unwrap()).collect()
            });
            statuses.sort_unstable();
            assert_eq!(statuses, [201, 409, 409, 409, 409, 409, 409, 409]);
        }
    }
}

#[test]
fn an_acknowledged_write_survives_kill_9() {
    for database in Database::each() {
        let mut acknowledged = Vec::new();
        for round in 0..4 {
            let server = database.serve();
            let (address, (sender, names)) = (server.address, std::sync::mpsc::channel());
            let writer = thread::spawn(move || {
                for name in (0..).map(|index| format!("code-{round}-{index}")) {
                    let body = named(&name, reed_solomon(251)).to_string();
                    let Ok(answer) = http::try_send(address, "POST /v1/codes", &[], body.as_bytes()) else { return };
                    answer.json(201);
                    sender.send(json!(name)).unwrap();
                }
            });
            acknowledged.extend(names.iter().take(3 + round));
            thread::sleep(std::time::Duration::from_micros(700 * round as u64));
            drop(server);
            writer.join().unwrap();
            acknowledged.extend(names);
        }
        let stored = listed(&database.serve(), "/v1/codes?query=code-", "codes", "name");
        assert!(acknowledged.len() >= 18 && acknowledged.iter().all(|name| stored.contains(name)));
    }
}

#[test]
fn a_database_from_a_newer_release_is_refused_untouched() {
    for database in Database::each() {
        drop(database.serve());
        database.execute(
            "INSERT INTO _sqlx_migrations (version, description, success, checksum, execution_time) \
             SELECT 99, description, success, checksum, execution_time FROM _sqlx_migrations WHERE version = 1",
        );
        let file = || database.url.strip_prefix("sqlite://").map(|path| std::fs::read(path).unwrap());
        let before = file();
        let refusal = database.refusal();
        assert!(refusal.contains("format 99, from a newer release"), "{refusal}");
        assert!(file() == before);
    }
}

#[test]
fn export_and_import_move_every_revision() {
    let source = Database::sqlite();
    let server = source.serve();
    server.post("/v1/codes", &json!({"name": "a", "description": "two\nlines", "spec": reed_solomon(251)})).json(201);
    server.put("/v1/codes/a", &json!({"spec": reed_solomon(239)})).json(200);
    server.post("/v1/codes", &named("b", json!({"convolutional": {"generators": [7, 5]}}))).json(201);
    server.delete("/v1/codes/a");
    let export = |database: &Database| {
        String::from_utf8(erratad(&["export", "--database", &database.url]).output().unwrap().stdout).unwrap()
    };
    let import = |database: &Database, text: &str| {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        let output = erratad(&["import", "--database", &database.url]).arg(file.path()).output().unwrap();
        (output.status.success(), String::from_utf8(output.stderr).unwrap())
    };
    let text = export(&source);
    for target in Database::each() {
        let (cut, _) = text.trim_end().rsplit_once('\n').unwrap();
        assert!(matches!(import(&target, cut), (false, why) if why.contains("header counts 4")));
        assert!(matches!(import(&target, &text.replace('\n', "\r\n")), (true, said) if said.contains("imported 4")));
        assert!(matches!(import(&target, &text), (true, said) if said.contains("imported 0")));
        assert!(
            matches!(import(&target, &text.replace("two", "three")), (false, why) if why.contains("another history"))
        );
        assert_eq!(export(&target), text);
        let copy = target.serve();
        for path in ["/v1/codes/a", "/v1/codes/a/revisions", "/v1/codes/b"] {
            assert_eq!(copy.get(path).text(), server.get(path).text());
        }
    }
    assert!(
        failure_of(&mut erratad(&["export", "--database", &Database::sqlite().url])).contains("there is no registry")
    );
}
