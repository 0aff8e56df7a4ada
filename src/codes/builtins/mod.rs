//! The codes that every server knows. Each is revision 1 for ever, so a released entry's spec never changes.

mod block;
mod chain;
pub mod convolutional;
mod crc;
mod modern;

use std::collections::HashMap;
use std::sync::LazyLock;

use super::spec::Spec;

pub struct Builtin {
    pub name: String,
    /// Other spellings that resolve to it, such as `CRC-32C`.
    pub aliases: Vec<String>,
    /// What it is, and the standard or book that defines it.
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub description: String,
    pub spec: Spec,
}

impl Builtin {
    fn new(name: impl Into<String>, description: impl Into<String>, spec: Spec) -> Self {
        Self { name: name.into(), aliases: Vec::new(), description: description.into(), spec }
    }
}

/// Every built-in, in order of name.
pub fn all() -> &'static [Builtin] {
    static ALL: LazyLock<Vec<Builtin>> = LazyLock::new(|| {
        let mut all: Vec<_> =
            [block::all(), convolutional::all(), crc::all(), modern::all()].into_iter().flatten().collect();
        all.extend(chain::all(&all));
        all.sort_by(|a, b| a.name.cmp(&b.name));
        all
    });
    &ALL
}

/// Looks up a name or an alias in any case, with `/` standing for `-`. These spellings are the built-in's for ever.
pub fn find_reserved(name: &str) -> Option<&'static Builtin> {
    static INDEX: LazyLock<HashMap<String, &Builtin>> = LazyLock::new(|| {
        let aliases = all().iter().flat_map(|builtin| builtin.aliases.iter().map(move |alias| (key(alias), builtin)));
        aliases.chain(all().iter().map(|builtin| (builtin.name.clone(), builtin))).collect()
    });
    INDEX.get(&key(name)).copied()
}

/// Also takes other punctuation, as in `crc32` or `crc_16_modbus`, where that can mean only one code.
pub fn find(name: &str) -> Option<&'static Builtin> {
    find_reserved(name).or_else(|| match meanings(name) {
        &[only] => Some(only),
        _ => None,
    })
}

/// The codes that people mean by a name, however it is punctuated.
pub fn meanings(name: &str) -> &'static [&'static Builtin] {
    spellings().get(&loose_spelling(name)).map_or(&[], Vec::as_slice)
}

/// The [`loose_spelling`] of every name and alias, with its meanings.
pub fn spellings() -> &'static HashMap<String, Vec<&'static Builtin>> {
    static INDEX: LazyLock<HashMap<String, Vec<&Builtin>>> = LazyLock::new(|| {
        let mut index: HashMap<_, Vec<&Builtin>> = HashMap::new();
        for builtin in all() {
            for name in builtin.aliases.iter().chain([&builtin.name]) {
                let meanings = index.entry(loose_spelling(name)).or_default();
                if meanings.last().is_none_or(|last| last.name != builtin.name) {
                    meanings.push(builtin);
                }
            }
        }
        for (name, meanings) in crc::DISPUTED {
            index.insert(loose_spelling(name), meanings.iter().filter_map(|name| find_reserved(name)).collect());
        }
        index
    });
    &INDEX
}

/// A name in lower case and without its separators, but for those that keep two numbers apart.
pub fn loose_spelling(name: &str) -> String {
    let mut spelling = String::new();
    for part in name.split(['-', '_', '/', '.', ' ']) {
        let is_digit = |character: char| character.is_ascii_digit();
        if spelling.ends_with(is_digit) && part.starts_with(is_digit) {
            spelling.push('-');
        }
        spelling += &part.to_ascii_lowercase();
    }
    spelling
}

fn key(name: &str) -> String {
    name.to_ascii_lowercase().replace('/', "-")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_found_as_people_type_it_unless_they_mean_several_codes_by_it() {
        for (typed, meant) in [
            ("crc32", Some("crc-32-iso-hdlc")),
            ("CRC32C", Some("crc-32-iscsi")),
            ("crc_16_modbus", Some("crc-16-modbus")),
            ("CRC16 X.25", Some("crc-16-ibm-sdlc")),
            ("crc16-ccitt-false", Some("crc-16-ibm-3740")),
            ("Golay_24_12", Some("golay-24-12")),
            ("CRC-16/CCITT", Some("crc-16-kermit")),
            ("crc16-ccitt", None),
            ("crc_ccitt", None),
            ("crc16", None),
            ("crc-3-2", None),
            ("-", None),
        ] {
            assert_eq!(find(typed).map(|builtin| builtin.name.as_str()), meant, "{typed}");
        }
    }

    /// A new built-in that spelt like an old one would take a working name away.
    #[test]
    fn only_the_disputed_names_have_several_meanings() {
        let shared = spellings().values().filter(|meanings| meanings.len() > 1);
        assert_eq!(shared.count(), crc::DISPUTED.len());
        assert!(crc::DISPUTED.iter().all(|(name, listed)| meanings(name).len() == listed.len()));
    }
}
