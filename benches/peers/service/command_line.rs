//! `erratad decode` from start to exit, on a file and on a pipe.

use std::fs::File;
use std::io::Write;
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::formats::BASELINE;
use crate::harness::{Row, Table, race};
use crate::viterbi::{Signal, builtin};

const BITS: usize = 1 << 26;
const ROUNDS: usize = 8;

pub fn run(table: &mut Table) {
    let (folder, signal) = (tempfile::tempdir().unwrap(), Signal::new(builtin("ccsds-conv"), BITS, 8.0, 1));
    let (input, output, floats) = (folder.path().join("samples"), folder.path().join("message"), signal.floats());
    std::fs::write(&input, &signal.bytes).unwrap();
    let decode = |format: &str, piped: Option<&[u8]>| {
        let (mut command, start) = (Command::new(env!("CARGO_BIN_EXE_erratad")), Instant::now());
        command.args(["decode", "--code", "ccsds-conv", "--database", "sqlite::memory:", "--sample-format", format]);
        command.stdin(piped.map_or_else(|| File::open(&input).unwrap().into(), |_| Stdio::piped()));
        let mut child = command.stdout(File::create(&output).unwrap()).stderr(Stdio::null()).spawn().unwrap();
        child.stdin.take().zip(piped).into_iter().for_each(|(mut pipe, bytes)| pipe.write_all(bytes).unwrap());
        assert!(child.wait().unwrap().success());
        let rate = BITS as f64 / start.elapsed().as_secs_f64() / 1e6;
        assert!(std::fs::read(&output).unwrap() == signal.message);
        rate
    };
    let baseline = Signal::new(builtin("ccsds-conv"), 1 << 20, 8.0, 1);
    for (work, format, piped, target) in [
        ("`erratad decode` of a file of `i8`", "i8", None, 0.9),
        ("`erratad decode` of a pipe of `f32`", "f32", Some(&floats[..]), 0.7),
    ] {
        let ours = (0..ROUNDS).map(|_| decode(format, piped)).fold(0.0, f64::max);
        let [theirs] = race(1 << 20, [&mut || baseline.decode_verified(false)]);
        table.row(Row { work, unit: "Mbit/s", ours, portable: None, peer: BASELINE, theirs, target });
    }
}
