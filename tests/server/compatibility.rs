//! What a release has promised: its API, flags, variables and metrics, and the bits that its named codes give.
//!
//! The lists in `released/` hold one promise a line, and additions pass. To record those at a release, run
//! `ERRATAD_RECORD_RELEASE=1 cargo test --test server compatibility`, which never removes a line. `library.txt` belongs
//! to `tests/docs/test_library.py`.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use prost_reflect::{DescriptorPool, FieldDescriptor, Kind};
use serde_json::{Value, json};

use crate::harness::database::Database;
use crate::harness::grpc::{DecodeCall, chunk, start};
use crate::harness::pb::decode_stream_request::Start;
use crate::harness::{Server, erratad, random_bytes};

pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));

fn released(file: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/server/released").join(file)
}

#[track_caller]
fn assert_keeps(file: &str, current: BTreeSet<String>) {
    let promised = std::fs::read_to_string(released(file)).unwrap();
    let broken: Vec<_> = promised.lines().filter(|line| !current.contains(*line)).collect();
    assert!(broken.is_empty(), "these no longer hold: {broken:#?}");
    if std::env::var_os("ERRATAD_RECORD_RELEASE").is_some() {
        std::fs::write(released(file), current.iter().map(|line| format!("{line}\n")).collect::<String>()).unwrap();
    } else {
        assert!(!promised.is_empty(), "{file} promises nothing");
    }
}

fn field_promise(field: &FieldDescriptor) -> String {
    let kind = match field.kind() {
        Kind::Message(message) => message.full_name().into(),
        Kind::Enum(values) => values.full_name().into(),
        scalar => format!("{scalar:?}"),
    };
    let shape = match field.containing_oneof() {
        Some(oneof) if oneof.is_synthetic() => "optional ".into(),
        Some(oneof) => format!("oneof {} ", oneof.name()),
        None if field.is_list() => "repeated ".into(),
        None => String::new(),
    };
    format!("field {} = {}: {shape}{kind}", field.full_name(), field.number())
}

#[test]
fn the_api_keeps_its_messages_and_routes() {
    let pool = DescriptorPool::decode(DESCRIPTORS).unwrap();
    let route = pool.get_extension_by_name("erratad.v1.route").unwrap();
    let mut lines = BTreeSet::new();
    for message in pool.all_messages().filter(|message| message.package_name() == "erratad.v1") {
        lines.extend(message.fields().map(|field| field_promise(&field)));
    }
    for values in pool.all_enums().filter(|values| values.package_name() == "erratad.v1") {
        lines.extend(
            values.values().map(|value| format!("value {}.{} = {}", values.full_name(), value.name(), value.number())),
        );
    }
    for method in pool.services().flat_map(|service| service.methods().collect::<Vec<_>>()) {
        let stream = |streaming| if streaming { "stream " } else { "" };
        let input = format!("{}{}", stream(method.is_client_streaming()), method.input().full_name());
        let output = format!("{}{}", stream(method.is_server_streaming()), method.output().full_name());
        lines.insert(format!("rpc {}({input}) returns ({output})", method.full_name()));
        for route in method.options().get_extension(&route).as_list().unwrap() {
            lines.insert(format!("route {}: {}", route.as_str().unwrap(), method.full_name()));
        }
    }
    assert_keeps("api.txt", lines.iter().map(|line| line.replace("erratad.v1.", "")).collect());
}

/// Adds the flags and variables in a command's help, and then those of its subcommands.
fn read_help(command: &[&str], lines: &mut BTreeSet<String>) {
    let help = String::from_utf8(erratad(command).arg("-h").output().unwrap().stdout).unwrap();
    let flags =
        help.lines().flat_map(|line| line.split([' ', ',']).filter(|word| !word.is_empty()).take_while(is_flag));
    let variables = help.split("[env: ").skip(1).filter_map(|rest| rest.split(['=', ']']).next());
    lines.extend(flags.chain(variables).map(|name| [&["erratad"], command, &[name]].concat().join(" ")));
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    for name in listed.map_while(|line| line.split_whitespace().next()).filter(|name| *name != "help") {
        read_help(&[command, &[name]].concat(), lines);
    }
}

fn is_flag(word: &&str) -> bool {
    word.starts_with('-')
}

#[test]
fn the_commands_keep_their_flags_and_variables() {
    let mut lines = BTreeSet::new();
    read_help(&[], &mut lines);
    assert_keeps("commands.txt", lines);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_metrics_keep_their_names_and_labels() {
    // A metric shows only once it has counted something, so this link has errors, a bad frame and a fade.
    let server = Server::start(&[]);
    let mut burst = server.encoded("ccsds-concatenated", &random_bytes(1, 223 * 12));
    burst[2800..3000].copy_from_slice(&random_bytes(2, 200));
    burst[1000..1020].copy_from_slice(&random_bytes(3, 20));
    let link = [&burst[..], &random_bytes(4, 4000), &burst].concat();
    let opening = Start { auto_sync: true, ..start("ccsds-concatenated") };
    let mut call = DecodeCall::open(&mut server.coding(), opening).await;
    call.requests.send(chunk(link)).await.unwrap();
    while call.next().await.unwrap().unwrap().stats.unwrap().good_frames < 15 {}

    let page = server.get("/metrics").text();
    let series = page.lines().filter(|line| !line.starts_with('#')).flat_map(|line| {
        let (name, labels) = line.split_once(['{', ' ']).unwrap();
        let labels = labels.split(',').filter_map(|label| label.split_once('='));
        labels.map(move |(label, _)| format!("{name} {label}")).chain([name.to_owned()])
    });
    assert_keeps("metrics.txt", series.collect());
}

/// Each built-in code's line has the FNV-1a hash of the symbols that a message of more than one block codes to, or
/// for a link that takes no such message, one frame.
#[test]
fn built_in_names_keep_their_bits() {
    let (server, mut lines) = (Server::start(&[]), BTreeSet::new());
    for code in server.get("/v1/codes?page_size=1000").json(200)["codes"].as_array().unwrap() {
        let (name, alphabet) = (code["name"].as_str().unwrap(), code["properties"]["alphabet"].as_u64().unwrap());
        let k = code["properties"]["k"].as_u64().unwrap_or(0);
        let (is_one_frame, is_packets) = (code["spec"]["chain"]["frame_bytes"] == 0, k == 8 * 8 * 188);
        let length = if is_one_frame || is_packets { k } else { 2400 + k.next_multiple_of(8) };
        let symbol = |at: u64| match at % (8 * 188) {
            bit @ 0..8 if is_packets => 0x47 >> (7 - bit) & 1,
            _ => at.pow(3) % 65_521 % alphabet,
        };
        let message: Vec<_> = (0..length).map(symbol).collect();
        let answer = server.post("/v1/encode", &json!({"code": name, "data": {"symbols": message}, "pad": true}));
        let mix = |hash: u64, symbol: &Value| (hash ^ symbol.as_u64().unwrap()).wrapping_mul(0x100_0000_01b3);
        let hash = answer.json(200)["data"]["symbols"].as_array().unwrap().iter().fold(0xcbf2_9ce4_8422_2325, mix);
        lines.insert(format!("{name} codes to {hash:016x}"));
        let aliases = code["aliases"].as_array().into_iter().flatten();
        lines.extend(aliases.map(|alias| format!("{name} is also {}", alias.as_str().unwrap())));
    }
    assert_keeps("builtins.txt", lines);
}

#[test]
fn a_released_registry_opens_and_codes_the_same_bits() {
    assert_opens("format-1");
}

/// The first release wrote it, under names and aliases that later built-ins took.
#[test]
fn a_stored_code_keeps_a_name_that_a_built_in_has_taken() {
    assert_opens("format-1-taken-names");
}

#[test]
fn a_released_registry_of_links_and_modern_codes_codes_the_same_bits() {
    assert_opens("format-1-links-and-modern");
}

/// `NAME.txt` has a line for each revision in `NAME.sqlite`: its reference, a request and the data answered.
fn assert_opens(name: &str) {
    let database = Database::sqlite();
    std::fs::copy(released(&format!("{name}.sqlite")), database.url.strip_prefix("sqlite://").unwrap()).unwrap();
    let server = database.serve();
    let expected = std::fs::read_to_string(released(&format!("{name}.txt"))).unwrap();
    for line in expected.lines() {
        let [code, message, coded] = line.split(' ').collect::<Vec<_>>()[..] else { panic!("{line}") };
        let data = |text| serde_json::from_str::<Value>(text).unwrap();
        let answer = server.post("/v1/encode", &json!({"code": code, "data": data(message)})).json(200);
        assert_eq!(answer["data"], data(coded), "{code}");
        let stored = server.get(&format!("/v1/codes/{code}")).json(200);
        let again = json!({"name": format!("again-{}", code.replace('@', "-")), "spec": stored["spec"]});
        assert_eq!(server.post("/v1/codes", &again).json(201)["spec"], stored["spec"], "{code}");
    }
    // Storing a spec again must be seen as no change.
    for code in server.get("/v1/codes?page_size=1000").json(200)["codes"].as_array().unwrap() {
        if code["builtin"] == false {
            server.post("/v1/codes", &json!({"name": code["name"], "spec": code["spec"]})).json(200);
        }
    }
    assert_eq!(server.metric("erratad_stored_revisions", &[]), 2.0 * expected.lines().count() as f64);
}
