//! `encode` and `decode`.

use std::io::{Read, Write};
use std::sync::mpsc;

use super::both_ways;
use crate::harness::grpc::soft;
use crate::harness::{PATIENCE, eventually, random_bytes};

const FRAME_BYTES: usize = 223;

#[test]
fn files_and_pipes_round_trip_and_leave_no_registry() {
    let message = random_bytes(1, 300_000);
    for desk in both_ways() {
        for code in ["dvb-rs-204-188", "wifi-conv-3-4", "crc-32", "golay-24-12"] {
            let mut coded = desk.pipe(&format!("encode -c {code}"), &message);
            coded[1000] ^= u8::from(code != "crc-32");
            assert!(desk.pipe(&format!("decode -c {code}"), &coded) == message, "{code}");
            desk.save("coded", coded);
            assert_eq!(desk.text(&format!("decode -c {code} coded -o decoded")), "");
            assert!(std::fs::read(desk.path("decoded")).unwrap() == message, "{code}");
        }
        assert_eq!(desk.files(), ["coded", "decoded"]);
    }
}

#[test]
fn text_forms_are_the_same_streamed_or_not() {
    for desk in both_ways() {
        // The message 10110000 and its tail, by the generators 7 and 5.
        let coded = "11100001011100000000\n";
        assert_eq!(desk.pipe("encode -c conv-7-5 --to bits", &[0xb0]), coded.as_bytes());
        assert_eq!(desk.text("encode -c conv-7-5 --bits 10110000"), coded);
        assert_eq!(desk.pipe("encode -c conv-7-5 --to hex", &[0xb0]), b"e17000\n");
        assert_eq!(desk.pipe("decode -c conv-7-5 --from bits --to hex", coded.as_bytes()), b"b0\n");
        let values = b"llr\r\n-1\r\n0.2\r\n-1\r\n1\r\n-1\r\n-1\r\n";
        assert_eq!(desk.ends(0, "skipped line 1", "decode -c conv-7-5 --from soft", values), b"1\n");
        desk.ends(0, "--from bits", "decode -c conv-7-5 --from soft", b"1 1 1 0 1 1");
        desk.ends(0, "looks like text", "decode -c conv-7-5", coded.as_bytes());
        desk.ends(1, "--decimal-comma", "decode -c conv-7-5 --from soft", b"-1,0\n0,2\n");
    }
}

#[test]
fn what_cannot_stream_is_coded_whole() {
    for desk in both_ways() {
        let coded = desk.pipe("encode -c lte-tbcc", b"hello");
        assert_eq!((coded.len(), desk.pipe("decode -c lte-tbcc", &coded)), (15, b"hello".into()));

        let mut coded = desk.pipe("encode -c ccsds-conv", b"hello");
        coded[3] ^= 0x11;
        assert_eq!(desk.pipe("decode -c ccsds-conv --max-errors 2", &coded), b"hello");
        assert_eq!(desk.ends(3, "--max-errors is 1", "decode -c ccsds-conv --max-errors 1", &coded), b"");

        let working = desk.text("decode -c hamming-7-4 --bits 0010000 --explain");
        assert!(working.contains("syndromes") && working.contains("CORRECTED"), "{working}");
        let spec = r#"{"reed_solomon":{"n":4,"k":2,"field":{"order":5}}}"#;
        let coded = desk.pipe(&format!("encode --spec {spec} --from symbols"), b"3 1");
        assert_eq!(desk.pipe(&format!("decode --spec {spec} --from symbols"), &coded), b"3 1\n");
    }
}

#[test]
fn lost_data_has_its_own_statuses_and_a_failure_leaves_the_old_file() {
    let message = random_bytes(2, 4 * FRAME_BYTES);
    for desk in both_ways() {
        let mut coded = desk.pipe("encode -c ccsds-rs-255-223", &message);
        coded[300..340].fill(0);
        assert_eq!(desk.ends(3, "block 1", "decode -c ccsds-rs-255-223", &coded), message[..FRAME_BYTES]);
        desk.save("out", "old");
        desk.ends(3, "block 1", "decode -c ccsds-rs-255-223 -o out", &coded);
        desk.ends(1, "cannot read", "decode -c ccsds-rs-255-223 . -o out", b"");
        assert_eq!((desk.files(), std::fs::read(desk.path("out")).unwrap()), (vec!["out".into()], b"old".into()));
        desk.ends(4, "guess", "decode -c ccsds-rs-255-223 -o out --allow-partial", &coded);
        assert_eq!(std::fs::read(desk.path("out")).unwrap().len(), message.len());

        let mut coded = desk.pipe("encode -c ccsds-concatenated", &message);
        coded[600..800].copy_from_slice(&random_bytes(3, 200));
        let good = [&message[..FRAME_BYTES], &message[2 * FRAME_BYTES..]].concat();
        assert_eq!(desk.ends(4, "1 of 4 frames", "decode -c ccsds-concatenated", &coded), good);
        desk.ends(4, "1 of 4 frames", "decode -c ccsds-concatenated --json", &coded);
        desk.ends(3, "no good frame", "decode -c ccsds-concatenated --auto-sync", &random_bytes(4, 4000));
    }
}

#[test]
fn frames_come_out_while_the_input_is_open() {
    let message = random_bytes(5, 12 * FRAME_BYTES);
    for desk in both_ways() {
        let coded = desk.pipe("encode -c ccsds-concatenated", &message);
        let mut child = desk.command("decode -c ccsds-concatenated --sample-format i8 --auto-sync").spawn().unwrap();
        let (mut stdin, mut stdout) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
        let (sender, receiver) = mpsc::channel();
        let reader = std::thread::spawn(move || {
            let mut frames = [0; 6 * FRAME_BYTES];
            stdout.read_exact(&mut frames).unwrap();
            sender.send(frames).unwrap();
            std::io::copy(&mut stdout, &mut std::io::sink()).unwrap();
        });
        stdin.write_all(&soft(&coded, 8 * coded.len())[1001..]).unwrap();
        assert_eq!(receiver.recv_timeout(PATIENCE).unwrap(), message[FRAME_BYTES..7 * FRAME_BYTES]);
        drop(stdin);
        assert!(child.wait().unwrap().success());
        reader.join().unwrap();
    }
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    for desk in both_ways() {
        let mut child = desk.command("encode -c ccsds-conv").spawn().unwrap();
        drop(child.stdout.take());
        let mut stdin = child.stdin.take().unwrap();
        stdin.write_all(&[0; 4096]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
    }
}

#[cfg(unix)]
#[test]
fn a_signal_leaves_no_file() {
    for desk in both_ways() {
        let mut child = desk.command("encode -c ccsds-conv -o out").spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        stdin.write_all(&[0; 4096]).unwrap();
        eventually("some output", || desk.path(desk.files().first()?).metadata().ok().filter(|file| file.len() > 0));
        let kill = format!("kill -TERM {}", child.id());
        assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        assert_eq!((child.wait().unwrap().code(), desk.files()), (Some(143), Vec::new()));
    }
}
