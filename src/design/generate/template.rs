//! Fills in a template. `${key}` stands for a value, and the lines `@if flag`, `@else` and `@end` choose between lines.
//!
//! A value is never read again as a template, so it may hold anything.

use std::collections::HashMap;
use std::fmt::Display;

use crate::error::{Error, Reason, Result};

#[derive(Default)]
pub struct Values {
    texts: HashMap<&'static str, String>,
    flags: HashMap<&'static str, bool>,
}

impl Values {
    pub fn with(mut self, key: &'static str, value: impl Display) -> Self {
        self.texts.insert(key, value.to_string());
        self
    }

    pub fn flag(mut self, key: &'static str, is_set: bool) -> Self {
        self.flags.insert(key, is_set);
        self
    }

    /// The same values, and under `key` a template filled in with them.
    pub fn with_part(self, key: &'static str, template: &str) -> Result<Self> {
        self.fill(template).map(|text| self.with(key, text.trim_end()))
    }

    pub fn fill(&self, template: &str) -> Result<String> {
        let (mut text, mut conditions) = (String::new(), Vec::<bool>::new());
        for line in template.lines() {
            let is_shown = conditions.iter().all(|&holds| holds);
            match line.split_once(' ').unwrap_or((line, "")) {
                ("@if", flag) => conditions.push(is_shown && *self.flags.get(flag).ok_or_else(|| faulty(line))?),
                ("@else", _) => *conditions.last_mut().ok_or_else(|| faulty(line))? ^= true,
                ("@end", _) => drop(conditions.pop()),
                _ if is_shown => self.fill_line(line, &mut text).ok_or_else(|| faulty(line))?,
                _ => {}
            }
        }
        Ok(text)
    }

    fn fill_line(&self, line: &str, text: &mut String) -> Option<()> {
        let mut pieces = line.split("${");
        text.extend(pieces.next());
        for piece in pieces {
            let (key, rest) = piece.split_once('}')?;
            text.extend([self.texts.get(key)?, rest]);
        }
        text.push('\n');
        Some(())
    }
}

fn faulty(line: &str) -> Error {
    Error::new(Reason::Internal, format!("a template cannot be filled in at {line:?}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn conditions_nest_and_values_are_not_read_again() {
        let values = Values::default().with("a", "${a}\n@end").flag("yes", true).flag("no", false);
        let template = "@if no\n@if yes\n1\n@else\n${unknown}\n@end\n@else\n@if yes\n<${a}>\n@end\n@end\n3\n";
        assert_eq!(values.fill(template).unwrap(), "<${a}\n@end>\n3\n");
        assert!(values.fill("${unknown}").is_err() && values.fill("@if unknown").is_err());
    }
}
