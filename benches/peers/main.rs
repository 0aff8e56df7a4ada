//! erratad beside its peers, in one run. `benches/run` installs the peers and calls this.
//! Arguments pick groups by name; none means all.
#![allow(unsafe_code)]

mod block;
mod chart;
mod crc;
mod curves;
mod formats;
mod framing;
mod harness;
mod modern;
mod recovery;
#[cfg(feature = "server")]
mod service;
mod simulate;
mod viterbi;
mod viterbi_errors;

use harness::Table;

type Group = (&'static str, fn(&mut Table));

const GROUPS: &[Group] = &[
    ("viterbi", viterbi::run),
    ("viterbi-errors", viterbi_errors::run),
    ("formats", formats::run),
    ("reed-solomon", block::reed_solomon),
    ("bch", block::bch),
    ("short", block::short),
    ("crc", crc::run),
    ("modern", modern::run),
    ("modern-curves", curves::run),
    ("recovery", recovery::speed),
    ("recovery-gain", recovery::gain),
    ("framing", framing::run),
    #[cfg(feature = "server")]
    ("service", service::run),
    #[cfg(feature = "server")]
    ("memory", service::memory::run),
    ("simulate", simulate::speed),
    ("coding-gain", simulate::coding_gain),
];

fn main() {
    let wanted: Vec<_> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let mut table = Table::open();
    for (name, run) in GROUPS {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            run(&mut table);
        }
    }
    table.close();
}
