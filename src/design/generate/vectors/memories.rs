//! Vectors as files for `$readmemh`: a file for each field, and in it a number for each vector.

use super::draw::{Vector, Vectors};
use crate::bits::Bits;
use crate::codes::Code;
use crate::design::generate::literals::hex_digits;
use crate::design::generate::subject::{File, Subject};

const LENGTH_BITS: usize = 32;

pub struct Memory {
    pub name: String,
    /// In bits.
    pub width: usize,
    meaning: String,
    /// In hex.
    entries: Vec<String>,
}

impl Memory {
    pub fn file(&self, subject: &Subject<'_>) -> File {
        let Self { name, width, meaning, entries } = self;
        let declaration = format!("reg [{}:0] {name} [0:{}];", width - 1, entries.len() - 1);
        let text = format!("{}\n//\n// {meaning}\n// {declaration}\n{}\n", subject.banner(), entries.join("\n"));
        subject.file(&format!("_{name}.mem"), text)
    }
}

pub fn memory_files(subject: &Subject<'_>, set: &Vectors) -> Vec<File> {
    memories(subject.code, set).iter().map(|memory| memory.file(subject)).collect()
}

pub fn memories(code: &Code, set: &Vectors) -> Vec<Memory> {
    let (vectors, zeros) = (&set.vectors, Bits::zeros(set.message_bits as usize));
    let of_bits = |name: &str, meaning: &str, field: fn(&Vector) -> Option<&Bits>| {
        bit_strings(name, meaning, &Vec::from_iter(vectors.iter().map(|vector| field(vector).unwrap_or(&zeros))))
    };
    let mut memories = Vec::new();
    memories
        .extend(of_bits("messages", &format!("Messages from the seed {}", set.seed), |vector| Some(&vector.message)));
    memories.extend(of_bits("words", "The messages, encoded", |vector| Some(&vector.word)));
    memories.extend(of_bits("received", "The words, often damaged", |vector| Some(&vector.received)));
    memories.extend(of_bits("decoded", "What erratad decodes, or zeros if it fails", |vector| vector.decoded.as_ref()));
    memories.push(Memory {
        name: "verdicts".into(),
        width: 2,
        meaning: "What erratad's decoder says of each word received: 0 clean, 1 corrected, 2 failed, 3 it has none."
            .into(),
        entries: vectors.iter().map(|vector| (vector.verdict as u8).to_string()).collect(),
    });
    if let Code::Crc(crc) = code {
        memories.push(Memory {
            name: "checksums".into(),
            width: crc.model().width as usize,
            meaning: "The checksum of each message.".into(),
            entries: vectors.iter().filter_map(|vector| vector.checksum.clone()).collect(),
        });
    }
    memories
}

/// The strings as numbers, and their lengths too if those differ, as they do after bit stuffing.
fn bit_strings(name: &str, meaning: &str, strings: &[&Bits]) -> Vec<Memory> {
    let width = strings.iter().map(|bits| bits.len()).max().unwrap_or(0).max(1);
    let mut memories = vec![Memory {
        name: name.into(),
        width,
        meaning: format!("{meaning}. The first bit is the highest, and the last is bit 0."),
        entries: strings.iter().map(|bits| hex_digits(bits.as_slice(), width)).collect(),
    }];
    if strings.iter().any(|bits| bits.len() != width) {
        memories.push(Memory {
            name: format!("{name}_bits"),
            width: LENGTH_BITS,
            meaning: format!("The length of each entry of {name}."),
            entries: strings.iter().map(|bits| format!("{:08x}", bits.len())).collect(),
        });
    }
    memories
}
