//! `erratad encode` and `erratad decode`.
//!
//! Raw bytes go through a coding stream. Text, and whatever a stream cannot do, is read whole for a unary call.

mod decode;
mod encode;
mod erasures;
mod misreading;

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use bytes::Bytes;
use futures_util::{StreamExt, TryStreamExt, stream};
use indicatif::ProgressBar;
use prost::Message;
use serde_json::{Value, json};

pub use self::decode::Decode;
pub use self::encode::Encode;
use super::backend::{Backend, Connection, to_json, to_wire};
use super::flags::{CodeChoice, Style, elements, joined};
use super::input::Input;
use super::network::Address;
use super::output::{Outcome, Output, note};
use super::text::{Form, Reading};
use super::{progress, table};
use crate::api::frames::FrameForm;
use crate::api::schema::{message, method};
use crate::api::{forms, pb, wire};
use crate::bits::BitSlice;
use crate::error::{Error, Result};
use crate::server::operations::handler::{Serves, Wire};
use crate::service::Flow;

/// The flags that both commands have.
#[derive(clap::Args)]
struct Common {
    /// The input: a file, or udp://[HOST]:PORT or tcp://[HOST]:PORT to listen on [default: standard input]
    #[arg(group = "source")]
    file: Option<PathBuf>,

    #[command(flatten)]
    code: CodeChoice,

    /// The input as text, instead of a file
    #[arg(long, group = "source", conflicts_with = "from")]
    text: Option<String>,

    /// The input in hex, instead of a file
    #[arg(long, value_name = "DIGITS", group = "source", conflicts_with = "from")]
    hex: Option<String>,

    /// The input as bits, instead of a file
    #[arg(long, value_name = "DIGITS", group = "source", conflicts_with = "from")]
    bits: Option<String>,

    /// The input as elements, such as "1 0 2 7" or "1 0 a a^5", instead of a file
    #[arg(long, value_name = "ELEMENTS", group = "source", conflicts_with = "from", value_parser = symbols)]
    symbols: Option<pb::Data>,

    /// The input as a polynomial, which is one whole word or message, instead of a file
    #[arg(long, group = "source", conflicts_with = "from")]
    polynomial: Option<String>,

    #[command(flatten)]
    reading: Reading,

    /// The form of the output [default: as the input; hex for --text or on a terminal, and bits for soft]
    #[arg(long, value_name = "FORM", ignore_case = true)]
    to: Option<Form>,

    /// A chain's frames, each by itself: the output of decode, or the input of encode
    #[arg(long, value_name = "FORM", ignore_case = true)]
    frames: Option<FrameForm>,

    /// Interleave this many words of a block code, in place of the code's own depth
    #[arg(long, value_name = "N")]
    interleave: Option<u32>,

    /// Connect to the tcp:// address, instead of listening on it
    #[arg(long, requires = "file")]
    connect: bool,

    /// Write to this file, which appears only once it is complete [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Show the working, with the whole answer as a table
    #[arg(long)]
    explain: bool,

    /// Write the working in powers of α, and the data too unless it is binary or --to says otherwise
    #[arg(long)]
    powers: bool,

    /// Fail where there would be a warning
    #[arg(long)]
    strict: bool,

    /// End with the counts on standard error, even if it is not a terminal
    #[arg(short, long)]
    verbose: bool,

    #[command(flatten)]
    style: Style,
}

/// A command that is ready to read its input.
struct Job<'a> {
    flags: &'a Common,
    backend: Backend,
    /// The fields that every request has, the code among them.
    shared: Value,
    /// The code's spec with every default written out.
    spec: Value,
    to: Option<Form>,
    frames: Option<FrameForm>,
}

impl Common {
    fn inline(&self) -> Option<pb::Data> {
        let [text, hex, bits, polynomial] = [&self.text, &self.hex, &self.bits, &self.polynomial].map(Clone::clone);
        let data = pb::Data { text, hex, bits, polynomial, ..Default::default() };
        self.symbols.clone().or(Some(data).filter(|data| *data != pb::Data::default()))
    }

    fn is_raw(&self) -> bool {
        self.inline().is_none() && self.reading.form() == Form::Bytes
    }

    fn address(&self) -> Option<Address<'_>> {
        self.file.as_deref().and_then(Address::of)
    }

    /// Looks the code up first, so that a wrong name is refused without waiting for any input.
    async fn prepare(&self, connection: &Connection, output: &Output) -> Result<Job<'_>> {
        if self.connect && !self.address().is_some_and(|address| address.is_tcp()) {
            return Err(Error::request("--connect goes with an input of tcp://HOST:PORT"));
        }
        let (mut code, backend) = (self.code.fields()?, connection.open().await?);
        let mut facts = backend.call("Analyze", &code).await?;
        code["code"] = facts["code"].take();
        code["strict"] = self.strict.into();
        code["interleave"] = self.interleave.into();
        if self.frames.is_some() && facts["spec"].get("chain").is_none() {
            return Err(Error::request("--frames needs a chain, since other codes have no frames"));
        }
        let readable = output.is_terminal() || self.explain;
        let to = self.to.or((self.is_raw() && !self.powers).then_some(if readable { Form::Hex } else { Form::Bytes }));
        Ok(Job { flags: self, backend, shared: code, spec: facts["spec"].take(), to, frames: self.frames })
    }

    fn summarize(&self, counts: &str) {
        if self.verbose || io::stderr().is_terminal() {
            note(counts);
        }
    }
}

impl Job<'_> {
    /// Whether the forms and the code allow a stream.
    fn can_stream(&self) -> bool {
        let (raw, Common { explain, style, .. }) = (self.flags.is_raw(), self.flags);
        let tail_biting = self.spec["convolutional"]["termination"] == "TAIL_BITING";
        raw && matches!(self.to, Some(Form::Bytes | Form::Hex | Form::Bits)) && !(*explain || style.json || tail_biting)
    }

    fn has_varying_frames(&self) -> bool {
        self.spec["chain"]["max_frame_bytes"].as_u64().is_some_and(|bytes| bytes > 0)
    }

    /// None if the data is on the command line.
    fn input(&self) -> Result<Option<Input>> {
        let open = || match self.flags.address() {
            Some(address) if self.flags.connect => address.connect(),
            Some(address) => address.listen(),
            None => Input::open(self.flags.file.as_deref()),
        };
        self.flags.inline().is_none().then(open).transpose()
    }

    /// Opens a stream whose `start` holds the code and `options`, and feeds it the `requests` made of the input.
    async fn stream<Request: Wire, Response: Wire>(
        &self,
        (name, function): (&str, impl Serves<Flow<Request>, Flow<Response>>),
        options: Value,
        input: Input,
        requests: impl FnOnce(Input) -> Flow<Request>,
        output: &Output,
    ) -> Result<(Flow<Response>, ProgressBar)> {
        let start = parse(to_wire(method(name).input, &json!({"start": joined(self.shared.clone(), options)}))?)?;
        // A bar would be drawn over data on the same terminal.
        let bar = if output.is_terminal() { ProgressBar::hidden() } else { progress::bytes(input.length) };
        let (counter, is_from_file) = (bar.downgrade(), input.length.is_some());
        let count = move |chunk: &Bytes| counter.upgrade().map_or((), |bar| bar.inc(chunk.len() as u64));
        let requests = requests(input.through(|chunks| chunks.inspect_ok(count).boxed()));
        Ok((
            self.backend
                .stream(name, function, stream::iter([Ok(start)]).chain(requests).boxed(), is_from_file)
                .await?,
            bar,
        ))
    }

    /// Writes a stream's next bytes. The last of them come with the `bit_count` of the whole stream.
    fn write_piece(&self, output: &mut Output, bytes: &[u8], bit_count: Option<u64>) -> Outcome {
        let fill = bit_count.map_or(0, |count| (count.next_multiple_of(8) - count) as usize);
        let text = match self.to {
            Some(Form::Hex) => forms::to_hex(bytes),
            Some(Form::Bits) => forms::to_bits(BitSlice::from(bytes).slice(0..(8 * bytes.len()).saturating_sub(fill))),
            _ => return output.write(bytes),
        };
        output.write((text + if bit_count.is_some() { "\n" } else { "" }).as_bytes())
    }

    /// The data on the command line, or else all of the input.
    async fn payload(&self, input: Option<Input>) -> Result<pb::Data> {
        match input {
            Some(input) => self.flags.reading.payload(input).await,
            None => Ok(self.flags.inline().unwrap_or_default()),
        }
    }

    /// Makes a unary call with the code, `options`, and the fields of a request that holds only the data.
    async fn call(&self, name: &str, options: Value, data: impl Message) -> Result<Bytes> {
        let forms =
            json!({"output": self.to.map(Form::name), "explain": self.flags.explain, "powers": self.flags.powers});
        let mut request = Vec::from(to_wire(method(name).input, &joined(joined(self.shared.clone(), forms), options))?);
        data.encode(&mut request).expect("a vector grows");
        drop(data);
        self.backend.call_wire(name, request.into()).await.inspect_err(|error| self.flags.style.show_working(error))
    }

    /// Writes a unary call's `data`, or all of its answer.
    fn write_answer(&self, output: &mut Output, name: &str, answer: &[u8], data: Option<pb::Data>) -> Outcome {
        if self.flags.style.json || self.flags.explain {
            let answer = to_json(method(name).output, answer)?;
            let text = if self.flags.style.json { format!("{answer:#}\n") } else { table::fields(&answer) };
            return output.write(text.as_bytes());
        }
        let pb::Data { bytes, hex, text, bits, symbols, soft, powers, polynomial } = data.unwrap_or_default();
        if let Some(bytes) = bytes {
            return output.write(&bytes);
        }
        let text = text.map(|text| match output.is_terminal() {
            true => text.lines().map(table::printable).collect::<Vec<_>>().join("\n"),
            false => text,
        });
        let mut line = hex.or(text).or(bits).or(powers).or(polynomial).unwrap_or_else(|| {
            let numbers = symbols.iter().map(u32::to_string).chain(soft.iter().map(f32::to_string));
            numbers.collect::<Vec<_>>().join(" ")
        });
        if !line.ends_with('\n') {
            line.push('\n');
        }
        output.write(line.as_bytes())
    }
}

fn symbols(text: &str) -> Result<pb::Data> {
    parse(to_wire(message("Data"), &elements(text))?)
}

fn parse<M: Message + Default>(bytes: Bytes) -> Result<M> {
    M::decode(bytes).map_err(wire::malformed)
}
