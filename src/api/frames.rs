//! Frames one after another, as other programs write and take them: lines of hex, lines of JSON, and KISS.
//!
//! KISS is that of Chepponis and Karn, "The KISS TNC: A simple Host-to-TNC communications protocol", 1987.

use serde_json::{Value, json};

use super::forms;
use super::pb::decode_response::Status;
use super::pb::decode_stream_response::Frame;
use crate::error::{Error, Result};

/// KISS's frame end and escape, and what stands for each after an escape.
const FEND: u8 = 0xc0;
const FESC: u8 = 0xdb;
const TFEND: u8 = 0xdc;
const TFESC: u8 = 0xdd;
/// The low half of a KISS frame's first byte, whose high half is a port.
const DATA_COMMAND: u8 = 0;
/// Room for the largest frame as `0x00, ` for each byte.
const MOST_WRITTEN_BYTES: usize = 512 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum FrameForm {
    /// A line of hex for each frame
    Hex,
    /// A JSON object on a line for each frame, with its status
    Json,
    /// KISS, as a packet modem and its host exchange frames
    Kiss,
}

impl FrameForm {
    /// Only JSON can say that a frame failed, so the other forms leave such a frame out.
    pub fn write(self, frame: &Frame) -> Vec<u8> {
        let Frame { data, offset, corrected, inverted, .. } = frame;
        let failed = frame.status() == Status::Failed;
        match self {
            Self::Json => {
                let (status, hex) = (frame.status().as_str_name(), forms::to_hex(data));
                let mut line =
                    json!({"status": status, "offset": offset, "corrected": corrected, "inverted": inverted});
                if !(failed && data.is_empty()) {
                    line["hex"] = hex.into();
                }
                if let Some(recovery) = &frame.recovery {
                    line["recovery"] =
                        json!({"method": recovery.method().as_str_name(), "chance_wrong": recovery.chance_wrong});
                }
                format!("{line}\n").into()
            }
            _ if failed => Vec::new(),
            Self::Hex => (forms::to_hex(data) + "\n").into(),
            Self::Kiss => {
                let escaped = data.iter().flat_map(|byte| match *byte {
                    FEND => &[FESC, TFEND],
                    FESC => &[FESC, TFESC],
                    _ => std::slice::from_ref(byte),
                });
                [FEND, DATA_COMMAND].iter().chain(escaped).chain(&[FEND]).copied().collect()
            }
        }
    }
}

#[derive(Debug, PartialEq, Eq)]
pub enum Item {
    Frame(Vec<u8>),
    /// Word of something that was passed over.
    Remark(String),
}

/// Reads frames from input that is cut anywhere.
pub struct FrameReader {
    form: FrameForm,
    /// The line or KISS frame that has not yet ended.
    pending: Vec<u8>,
    /// The lines or KISS frames that have.
    ended: u64,
    previous_byte: u8,
    has_met_frame: bool,
    has_met_command: bool,
}

impl FrameReader {
    pub fn new(form: FrameForm) -> Self {
        Self { form, pending: Vec::new(), ended: 0, previous_byte: 0, has_met_frame: false, has_met_command: false }
    }

    /// What ends in this chunk. Nothing follows an error.
    pub fn read(&mut self, chunk: &[u8]) -> Vec<Result<Item>> {
        let mut items = Vec::new();
        for &byte in chunk {
            let item = match (self.form, std::mem::replace(&mut self.previous_byte, byte), byte) {
                (FrameForm::Kiss, _, FEND) if self.pending.is_empty() => continue,
                (FrameForm::Hex | FrameForm::Json, b'\r', b'\n') => continue,
                (FrameForm::Kiss, _, FEND) | (FrameForm::Hex | FrameForm::Json, _, b'\r' | b'\n') => self.end(),
                _ if self.pending.len() == MOST_WRITTEN_BYTES => Err(self.fault("it is longer than any frame")),
                _ => {
                    self.pending.push(byte);
                    continue;
                }
            };
            items.extend(item.transpose());
            if matches!(items.last(), Some(Err(_))) {
                break;
            }
        }
        items
    }

    /// A last line needs no end, but a KISS frame does.
    pub fn finish(&mut self) -> Result<Option<Item>> {
        if self.form == FrameForm::Kiss && !self.pending.is_empty() {
            return Err(self.fault("the input ends before its closing byte c0, so it is cut or is not KISS"));
        }
        let last = if self.pending.is_empty() { None } else { self.end()? };
        if self.has_met_frame { Ok(last) } else { Err(Error::data("there is no frame")) }
    }

    fn place(&self) -> String {
        format!("{} {}", if self.form == FrameForm::Kiss { "KISS frame" } else { "line" }, self.ended + 1)
    }

    fn fault(&self, cause: impl std::fmt::Display) -> Error {
        Error::data(format!("{}: {cause}", self.place()))
    }

    fn end(&mut self) -> Result<Option<Item>> {
        let written = std::mem::take(&mut self.pending);
        let item = match self.form {
            FrameForm::Kiss => self.kiss(&written),
            FrameForm::Hex => line(&written).and_then(|line| line.map(hex_frame).transpose()),
            FrameForm::Json => line(&written).and_then(|line| line.map(json_frame).transpose()),
        };
        let item = item.map_err(|error| self.fault(error))?.map(|item| match item {
            Item::Remark(remark) => Item::Remark(format!("{}: {remark}", self.place())),
            frame => frame,
        });
        self.has_met_frame |= matches!(item, Some(Item::Frame(_)));
        self.ended += 1;
        Ok(item)
    }

    /// A modem would pass over a wrong escape, and send a frame that lacks a byte.
    fn kiss(&mut self, written: &[u8]) -> Result<Option<Item>> {
        let (mut rest, mut bytes) = (written.iter(), Vec::new());
        while let Some(&byte) = rest.next() {
            bytes.push(match (byte == FESC).then(|| rest.next()) {
                None => byte,
                Some(Some(&TFEND)) => FEND,
                Some(Some(&TFESC)) => FESC,
                Some(_) => return Err(Error::data("the escape db is followed by neither dc nor dd")),
            });
        }
        let command = bytes.remove(0) & 15;
        if command == DATA_COMMAND {
            return Ok(Some(Item::Frame(bytes)));
        }
        let is_first = !std::mem::replace(&mut self.has_met_command, true);
        Ok(is_first.then(|| Item::Remark(format!("it is command {command}, not data; commands are left out"))))
    }
}

/// None if the line is blank or a comment.
fn line(bytes: &[u8]) -> Result<Option<&str>> {
    let text = str::from_utf8(bytes).ok().filter(|text| !text.contains('\0'));
    let text =
        text.ok_or_else(|| Error::data("it is not UTF-8; save the text as UTF-8, or for KISS give --frames kiss"))?;
    let text = text.trim_matches(|end: char| end.is_whitespace() || "\u{feff}\u{200b}\u{1a},;".contains(end));
    // `#N/A` stands for a value.
    let is_comment =
        text.strip_prefix('#').is_some_and(|rest| !rest.starts_with(|next: char| next.is_ascii_uppercase()));
    Ok(Some(text).filter(|text| !text.is_empty() && !is_comment))
}

fn hex_frame(line: &str) -> Result<Item> {
    let line = line.trim_matches('"');
    // SatNOGS exports `2024-05-01 12:00:00|HEX`, and perhaps more fields.
    let is_dated = matches!(line.as_bytes(), [b'1' | b'2', _, _, _, b'-', _, _, b'-', ..]);
    let digits = line.split('|').nth(1).filter(|_| is_dated).unwrap_or(line).trim();
    let bytes = forms::hex(digits)?;
    // A time, an offset or a row's number is made of hex digits too, but does not look like the groups after it.
    let groups = digits.split(|character: char| !character.is_ascii_alphanumeric()).filter(|group| !group.is_empty());
    let widths: Vec<_> =
        groups.map(|group| group.trim_start_matches("0x").trim_start_matches('x').len().max(2)).collect();
    let marks = digits.matches([',', ';', ':', '|', '-', '_']).count();
    let is_even = match widths[..] {
        [ref earlier @ .., last] if marks == 0 => earlier.iter().all(|&width| width == widths[0] && last <= width),
        _ => widths.iter().all(|&width| width == 2) && marks + 1 == widths.len(),
    };
    if bytes.is_empty() || !is_even {
        return Err(Error::data("it holds other than one frame in hex; remove any time, offset or number beside it"));
    }
    Ok(Item::Frame(bytes))
}

fn json_frame(line: &str) -> Result<Item> {
    let object: Value = serde_json::from_str(line)
        .map_err(|_| Error::data("it is not a whole JSON object; write one a line, as jq -c does"))?;
    match object["hex"].as_str() {
        _ if object["status"] == "FAILED" => Ok(Item::Remark("the frame had failed, and is left out".into())),
        Some(digits) => forms::hex(digits).map(Item::Frame),
        None => Err(Error::data("it has no \"hex\" with the frame's bytes")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A byte at a time.
    fn read(form: FrameForm, input: &[u8]) -> Result<Vec<Item>> {
        let mut reader = FrameReader::new(form);
        let mut items = input.chunks(1).flat_map(|byte| reader.read(byte)).collect::<Result<Vec<_>>>()?;
        items.extend(reader.finish()?);
        Ok(items)
    }

    #[test]
    fn kiss_escapes_its_own_bytes_and_leaves_commands_out() {
        let data = vec![0xc0, 0xdc, 0xdb, 0xdd];
        let written = [0xc0, 0x00, 0xdb, 0xdc, 0xdc, 0xdb, 0xdd, 0xdd, 0xc0];
        assert_eq!(FrameForm::Kiss.write(&Frame { data: data.clone().into(), ..Default::default() }), written);
        // Two commands, and then data for port 12, whose first byte is itself escaped.
        let input = [&written[..], b"\xc0\x01\x32\xc0\xff\xc0\xdb\xdc\x07\xc0"].concat();
        let remark = Item::Remark("KISS frame 2: it is command 1, not data; commands are left out".into());
        assert_eq!(read(FrameForm::Kiss, &input), Ok(vec![Item::Frame(data), remark, Item::Frame(vec![7])]));
    }

    #[test]
    fn lines_are_read_as_programs_and_people_write_them() {
        let lines = "\u{feff}c00fee\r\n\r\n# two\rC0 0F EE\n0xc0, 0xf, 0xee,\n\"c00f ee\"\nc0:0f:ee\n\
                     2024-05-01 12:00:00|C00FEE\n2024-05-01T12:00:00Z|C00FEE|123|N0CALL";
        assert_eq!(
            read(FrameForm::Hex, lines.as_bytes()),
            Ok([(); 7].map(|()| Item::Frame(vec![0xc0, 15, 0xee])).into())
        );
    }

    #[test]
    fn what_may_not_be_a_frame_is_refused_with_its_place() {
        for (form, input, says) in [
            (FrameForm::Hex, &b"c0\r\n\r\nc0f"[..], "line 3"),
            (FrameForm::Hex, b"12:00:00 c0 0f ee", "remove any time"),
            (FrameForm::Hex, b"2024-05-01 12:00:00,c00fee", "remove any time"),
            (FrameForm::Hex, b"# none\n", "no frame"),
            (FrameForm::Hex, b"10,c00fee", "remove any time"),
            (FrameForm::Hex, b"10 c00fee", "remove any time"),
            (FrameForm::Hex, b"00000000  c0 0f ee", "remove any time"),
            (FrameForm::Hex, b"c\x000\0\n\0", "UTF-8"),
            (FrameForm::Hex, &[b'0'; MOST_WRITTEN_BYTES + 2], "longer than any frame"),
            (FrameForm::Json, b"{\n\"hex\": \"c0\"}", "jq -c"),
            (FrameForm::Json, b"{\"data\": \"c0\"}", "no \"hex\""),
            (FrameForm::Kiss, b"\xc0\x00\xdb\x01\xc0", "escape"),
            (FrameForm::Kiss, b"\xc0\x00\x01\xc0\x00\x02", "KISS frame 2: the input ends"),
        ] {
            let error = read(form, input).unwrap_err();
            assert!(error.detail().contains(says), "{says}: {error}");
        }
    }
}
