//! `erratad generate`.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::backend::Connection;
use super::flags::{CodeChoice, Style, choices, joined};
use super::output::{self, Outcome, Output};
use super::table;
use crate::design::generate::SIGNATURE;
use crate::error::{Error, Result, quoted};

#[derive(clap::Args)]
pub struct Generate {
    #[command(flatten)]
    code: CodeChoice,

    /// What to write
    #[arg(short, long, value_parser = choices("GenerateRequest", "language"), ignore_case = true)]
    language: String,

    /// The folder to write into, which is made if need be [default: the current one]
    #[arg(short, long, value_name = "FOLDER", value_hint = clap::ValueHint::DirPath, conflicts_with = "json")]
    output: Option<PathBuf>,

    /// What file names and identifiers start with [default: from the code's name or family]
    #[arg(long, value_name = "IDENTIFIER")]
    name: Option<String>,

    /// For a CRC in C, work a bit at a time, without a table
    #[arg(long)]
    bitwise: bool,

    /// For a CRC in Verilog, the bits taken at each clock [default: 8]
    #[arg(long, value_name = "BITS")]
    data_width: Option<u32>,

    /// The number of test vectors [default: 16]
    #[arg(long, value_name = "N")]
    count: Option<u32>,

    /// Picks the vectors' messages and damage [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,

    /// The length of each vector's message [default: one block or frame, or about 1024]
    #[arg(long, value_name = "N")]
    message_bits: Option<u64>,

    #[command(flatten)]
    style: Style,

    #[command(flatten)]
    connection: Connection,
}

impl Generate {
    pub async fn run(self) -> Outcome {
        let options = json!({
            "language": self.language,
            "name": self.name,
            "bitwise": self.bitwise,
            "data_width": self.data_width,
            "count": self.count,
            "seed": self.seed,
            "message_bits": self.message_bits,
        });
        let answer = self.connection.call("Generate", &joined(self.code.fields()?, options)).await?;
        if self.style.json {
            return self.style.print(&answer, table::fields);
        }
        let (folder, files) = (self.output.unwrap_or_default(), table::items(&answer["files"]));
        let paths = files.iter().map(|file| destination(&folder, file)).collect::<Result<Vec<_>>>()?;
        fs::create_dir_all(&folder)
            .map_err(|error| Error::request(format!("cannot make {}: {error}", folder.display())))?;
        for (path, file) in paths.iter().zip(files) {
            let text = file["text"].as_str().unwrap_or_default();
            Output::create(Some(path))?.fill(async |output| output.write(text.as_bytes())).await?;
        }
        output::print(&String::from_iter(paths.iter().map(|path| format!("{}\n", path.display()))))
    }
}

/// A server's answer must not reach outside the folder, nor replace a file that a person wrote.
fn destination(folder: &Path, file: &Value) -> Result<PathBuf> {
    let name = file["name"].as_str().unwrap_or_default();
    let is_plain = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_.".contains(&byte));
    if !is_plain || !name.starts_with(|first: char| first.is_ascii_alphabetic()) {
        return Err(Error::data(format!("the server names a file {}, which is no plain name", quoted(name))));
    }
    let path = folder.join(name);
    if path.exists() && !is_generated(&path).map_err(|error| super::input::unread(name, &error))? {
        let advice = "move it, or give --name or --output";
        return Err(Error::request(format!("{} exists, and erratad did not write it; {advice}", path.display())));
    }
    Ok(path)
}

fn is_generated(path: &Path) -> io::Result<bool> {
    let mut opening = Vec::new();
    if path.is_file() {
        File::open(path)?.take(2 * SIGNATURE.len() as u64).read_to_end(&mut opening)?;
    }
    Ok(String::from_utf8_lossy(&opening).contains(SIGNATURE))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_from_the_server_stays_inside_the_folder() {
        let folder = tempfile::tempdir().unwrap();
        let place = |name: &str| destination(folder.path(), &json!({"name": name}));
        assert_eq!(place("crc_32.h").unwrap(), folder.path().join("crc_32.h"));
        for name in ["", "..", "../a.c", "a/b.c", "/a.c", "a\\b.c", ".profile", "-"] {
            assert!(place(name).is_err(), "{name}");
        }
    }
}
