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
    let signal = Signal::new(builtin("ccsds-conv"), BITS, 8.0, 1);
    let baseline = Signal::new(builtin("ccsds-conv"), 1 << 20, 8.0, 1);
    for (work, format, bytes, target) in [
        ("`erratad decode` of a file of `i8`", "i8", &signal.bytes, 0.9),
        ("`erratad decode` of a pipe of `f32`", "f32", &signal.floats(), 0.7),
    ] {
        let ours = speed(&["--code", "ccsds-conv", "--sample-format", format], bytes, format == "f32", &signal.message);
        let [theirs] = race(1 << 20, [&mut || baseline.decode_verified(false)]);
        table.row(Row { work, unit: "Mbit/s", ours, portable: None, peer: BASELINE, theirs, target });
    }
    let link = Signal::new(builtin("ccsds-concatenated"), BITS.next_multiple_of(8 * 223), 8.0, 1);
    let flags = ["--code", "ccsds-concatenated", "--sample-format", "f32", "--auto-sync"];
    let ours = speed(&flags, &link.floats(), true, &link.message);
    table.note(format!("`erratad decode {}` gives {ours:.0} Mbit/s of frames from a pipe.", flags.join(" ")));
}

/// The best rate at which the command gives `message`, in Mbit/s.
fn speed(flags: &[&str], samples: &[u8], is_piped: bool, message: &[u8]) -> f64 {
    let folder = tempfile::tempdir().unwrap();
    let (input, output) = (folder.path().join("samples"), folder.path().join("message"));
    std::fs::write(&input, if is_piped { &[] } else { samples }).unwrap();
    let round = |_| {
        let (mut command, start) = (Command::new(env!("CARGO_BIN_EXE_erratad")), Instant::now());
        command.args(["decode", "--database", "sqlite::memory:"]).args(flags);
        command.stdin(if is_piped { Stdio::piped() } else { File::open(&input).unwrap().into() });
        let mut child = command.stdout(File::create(&output).unwrap()).stderr(Stdio::null()).spawn().unwrap();
        child.stdin.take().into_iter().for_each(|mut pipe| pipe.write_all(samples).unwrap());
        assert!(child.wait().unwrap().success());
        let rate = 8.0 * message.len() as f64 / start.elapsed().as_secs_f64() / 1e6;
        assert!(std::fs::read(&output).unwrap() == message);
        rate
    };
    (0..ROUNDS).map(round).fold(0.0, f64::max)
}
