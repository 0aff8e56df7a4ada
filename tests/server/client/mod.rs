//! The client commands, each in process and against a server.

mod coding;
mod commands;
mod connection;
mod course;
mod files;
mod firmware;
mod frames;
mod identify;
mod transmit;
mod warnings;

use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use serde_json::Value;
use tempfile::TempDir;

use crate::harness::{Server, erratad};

/// A scratch folder that is also the user's home, and perhaps a server to call.
struct Desk {
    folder: TempDir,
    server: Option<Server>,
}

fn both_ways() -> [Desk; 2] {
    [Desk::new(None), Desk::new(Some(Server::start(&[])))]
}

impl Desk {
    fn new(server: Option<Server>) -> Self {
        Self { folder: tempfile::tempdir().unwrap(), server }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn save(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), bytes).unwrap();
    }

    fn files(&self) -> Vec<String> {
        let entries = self.folder.path().read_dir().unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// The arguments are apart by spaces.
    fn command(&self, line: &str) -> Command {
        let mut command = erratad(&line.split(' ').collect::<Vec<_>>());
        command
            .current_dir(&self.folder)
            .envs(["HOME", "XDG_DATA_HOME", "LOCALAPPDATA"].map(|name| (name, self.path(""))));
        command.envs(self.server.as_ref().map(|server| ("ERRATAD_SERVER", server.address.to_string())));
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn run(&self, line: &str, input: &[u8]) -> Output {
        let mut child = self.command(line).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        std::thread::scope(|scope| {
            // A command that fails need not read its input.
            scope.spawn(move || stdin.write_all(input));
            child.wait_with_output().unwrap()
        })
    }

    /// The standard output of a command that ends with `status`, and whose standard error holds `says`.
    #[track_caller]
    fn ends(&self, status: i32, says: &str, line: &str, input: &[u8]) -> Vec<u8> {
        let output = self.run(line, input);
        let said = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(status), "{line}: {said}");
        assert!(said.contains(says) && said.is_empty() == says.is_empty(), "{line}: {said}");
        output.stdout
    }

    /// The standard output of a command that succeeds and says nothing else.
    #[track_caller]
    fn pipe(&self, line: &str, input: &[u8]) -> Vec<u8> {
        self.ends(0, "", line, input)
    }

    #[track_caller]
    fn text(&self, line: &str) -> String {
        String::from_utf8(self.pipe(line, b"")).unwrap()
    }

    #[track_caller]
    fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.text(&format!("{line} --json"))).unwrap()
    }
}
