//! The constants of the standards. Each file names its sources, and has sections that open with a name in brackets.

#[derive(Clone, Copy)]
pub struct Table(&'static str);

pub const CCSDS: Table = Table(include_str!("ccsds.txt"));
pub const DVB_S2: Table = Table(include_str!("dvb_s2.txt"));
pub const FT8: Table = Table(include_str!("ft8.txt"));
pub const LTE: Table = Table(include_str!("lte.txt"));
pub const NR: Table = Table(include_str!("nr.txt"));
pub const WIFI: Table = Table(include_str!("wifi.txt"));

impl Table {
    /// The name and the text of each.
    pub fn sections(self) -> impl Iterator<Item = (&'static str, Self)> {
        self.0
            .split("\n[")
            .skip(1)
            .filter_map(|section| section.split_once("]\n"))
            .map(|(name, text)| (name, Self(text)))
    }

    pub fn section(self, name: &str) -> Self {
        self.sections().find(|(own, _)| *own == name).unwrap_or_else(|| panic!("there is no table {name}")).1
    }

    /// They end with a semicolon where the section has any, and otherwise with the line.
    pub fn rows(self) -> impl Iterator<Item = &'static str> {
        self.0.split(if self.0.contains(';') { ';' } else { '\n' }).map(str::trim).filter(|row| !row.is_empty())
    }

    pub fn texts(self) -> Vec<String> {
        self.rows().map(String::from).collect()
    }

    pub fn rows_of_numbers(self) -> impl Iterator<Item = Vec<usize>> {
        self.rows().map(|row| row.split(' ').filter_map(|item| item.parse().ok()).collect())
    }

    pub fn numbers(self) -> Vec<usize> {
        self.rows_of_numbers().flatten().collect()
    }
}
