//! Hex dumps whose lines open with an offset and may end in the same bytes as text: `xxd`, `hexdump -C`, `od -t x1`.

use super::Line;
use crate::api::forms;
use crate::error::Result;

fn is_hex(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|digit| digit.is_ascii_hexdigit())
}

/// A line's offset, whether a colon follows it, and the rest.
fn split(line: &Line) -> (&str, bool, &str) {
    let text = line.text.trim_start();
    let (first, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    (first.trim_start_matches("0x").trim_end_matches(':'), first.ends_with(':'), rest.trim_start())
}

pub fn has_offsets(lines: &[Line]) -> bool {
    let Some((offset, colon, rest)) = lines.first().map(split) else { return false };
    let from_zero = offset.bytes().all(|digit| digit == b'0');
    let narrower_groups = rest.split_whitespace().next().is_some_and(|group| group.len() < offset.len());
    offset.len() >= 4 && is_hex(offset) && (colon || (narrower_groups && (from_zero || rest.contains("  |"))))
}

/// The offsets must agree with the bytes read, so that no line is lost and no text is taken for data.
pub fn read(lines: &[Line]) -> Result<Vec<u8>> {
    let (mut bytes, start) = (Vec::new(), lines.first().map_or("", |line| split(line).0));
    for line in lines {
        let (offset, colon, rest) = split(line);
        if offset == "*" {
            return Err(line.fault("the dump leaves out repeated lines; make it again with -v"));
        }
        let distance =
            |radix| usize::from_str_radix(offset, radix).ok()?.checked_sub(usize::from_str_radix(start, radix).ok()?);
        if ![16, 8, 10].into_iter().any(|radix| distance(radix) == Some(bytes.len())) {
            return Err(line.fault(format!("it does not open with the offset of the {} bytes before it", bytes.len())));
        }
        // The text stands apart by two spaces after xxd's groups, and by three or a bar after single bytes.
        let groups = rest.split(if colon { "  " } else { "   " }).next().unwrap_or_default();
        let groups = groups.split(['|', '>']).next().unwrap_or_default();
        if !colon && groups.split_whitespace().any(|group| group.len() != 2) {
            return Err(line.fault("the dump holds words, whose byte order is unknown; use xxd or hexdump -C"));
        }
        let read = forms::hex(groups).map_err(|error| line.fault(error))?;
        if colon && !shows(&rest[groups.len()..], &read) {
            return Err(line.fault("its text does not show its bytes, as with xxd -e or -b; use plain xxd"));
        }
        bytes.extend(read);
    }
    Ok(bytes)
}

/// Whether a line's text has the letters and digits of its bytes. It may have lost its end, as a comment.
fn shows(text: &str, bytes: &[u8]) -> bool {
    let mut shown = bytes.iter().filter(|byte| byte.is_ascii_alphanumeric());
    text.bytes().filter(u8::is_ascii_alphanumeric).all(|letter| shown.next() == Some(&letter))
}
