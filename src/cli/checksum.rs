//! `erratad checksum`. Files are read in this process, however large; a server is only asked what a name means.

use std::path::{Path, PathBuf};

use futures_util::TryStreamExt;
use prost::Message;
use serde_json::{Value, json};

use super::backend::{Backend, Connection, to_json, to_wire};
use super::flags::{Style, joined};
use super::input::Input;
use super::output::{Outcome, note};
use super::{spec_file, table, warnings};
use crate::api::schema::message;
use crate::api::{Stages, pb, read_spec, wire};
use crate::codes::codec::EncodeOptions;
use crate::codes::spec::{CrcSpec, Spec};
use crate::design::checksums::{Checksums, catalogue};
use crate::error::{Error, Result};

#[derive(clap::Args)]
pub struct Checksum {
    /// The files [default: standard input]
    #[arg(default_value = "-", hide_default_value = true)]
    files: Vec<PathBuf>,

    /// Only these CRCs, by name, between commas [default: every CRC of the catalogue]
    #[arg(short, long, value_name = "NAME", value_delimiter = ',')]
    code: Vec<String>,

    /// A CRC's spec: a JSON or TOML file, or JSON itself
    #[arg(short, long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    spec: Option<String>,

    #[command(flatten)]
    style: Style,

    #[command(flatten)]
    connection: Connection,
}

impl Checksum {
    /// Like `sha256sum`, it goes on past a file that cannot be read, and fails at the end.
    pub async fn run(self) -> Outcome {
        let (crcs, mut unread) = (self.crcs().await?, 0);
        let mut rows = Vec::new();
        for file in &self.files {
            match checksums(file, &crcs).await {
                Ok(answer) => {
                    let row = |row: &Value| joined(row.clone(), json!({"file": file.to_string_lossy()}));
                    rows.extend(table::items(&answer["checksums"]).iter().map(row));
                }
                Err(error) if self.files.len() == 1 => return Err(error.into()),
                Err(error) => {
                    note(error.detail());
                    unread += 1;
                }
            }
        }
        self.style.print(&json!({"checksums": rows}), |_| match crcs.len() {
            1 => rows
                .iter()
                .map(|row| format!("{}  {}\n", table::cell(&row["checksum"]), table::cell(&row["file"])))
                .collect(),
            _ => table::columns(
                &rows,
                &[("code", "/code"), ("width", "/width"), ("checksum", "/checksum"), ("file", "/file")],
            ),
        })?;
        match unread {
            0 => Ok(()),
            _ => Err(Error::request(format!("{unread} of the {} files could not be read", self.files.len())).into()),
        }
    }

    async fn crcs(&self) -> Result<Vec<(String, CrcSpec)>> {
        if self.code.is_empty() && self.spec.is_none() {
            return Ok(catalogue());
        }
        let (backend, mut crcs) = (self.connection.open().await?, Vec::new());
        for name in &self.code {
            crcs.push(look_up(&backend, name, json!({"code": name})).await?);
        }
        if let Some(spec) = &self.spec {
            crcs.push(look_up(&backend, "spec", json!({"spec": spec_file::read(spec)?})).await?);
        }
        Ok(crcs)
    }
}

async fn look_up(backend: &Backend, name: &str, request: Value) -> Result<(String, CrcSpec)> {
    let facts = backend.call("Analyze", &request).await?;
    warnings::tell_of_code(&facts);
    let spec = pb::Spec::decode(to_wire(message("Spec"), &facts["spec"])?).map_err(wire::malformed)?;
    match read_spec(&spec, &mut NoStages) {
        Ok(Spec::Crc(crc)) => Ok((name.into(), crc)),
        _ => Err(Error::request(format!("{name} is not a CRC; `erratad codes --family crc` lists them"))),
    }
}

/// Only a chain has stages, and it is no CRC.
struct NoStages;

impl Stages for NoStages {
    fn named(&mut self, _: &str) -> Result<(String, Spec)> {
        Err(Error::spec("a CRC has no stages"))
    }

    fn inline(&mut self, _: &pb::Spec) -> Result<Spec> {
        Err(Error::spec("a CRC has no stages"))
    }
}

/// What the API would answer for the file.
async fn checksums(file: &Path, crcs: &[(String, CrcSpec)]) -> Result<Value> {
    let mut chunks = Input::open(Some(file))?.chunks();
    let mut checksums = Checksums::new(crcs.to_vec(), &EncodeOptions::default())?;
    while let Some(chunk) = chunks.try_next().await? {
        checksums.push(&chunk)?;
    }
    to_json(
        message("ComputeChecksumsResponse"),
        &pb::ComputeChecksumsResponse::from(checksums.finish()?).encode_to_vec(),
    )
}
