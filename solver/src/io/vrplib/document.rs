//! Splits a VRPLIB file into keys and sections, in whatever order they come.

use std::collections::BTreeMap;

use crate::io::{Line, ReadError, lines};
use crate::suggest::{nearest, unknown_name};

const KEYS: [&str; 15] = [
    "NAME",
    "COMMENT",
    "TYPE",
    "DIMENSION",
    "VEHICLES",
    "CAPACITY",
    "SPEED",
    "DISTANCE",
    "SERVICE_TIME",
    "SCALE",
    "ROUNDING",
    "EDGE_WEIGHT_TYPE",
    "EDGE_WEIGHT_FORMAT",
    "NODE_COORD_TYPE",
    "DISPLAY_DATA_TYPE",
];
const SECTIONS: [&str; 8] = [
    "NODE_COORD_SECTION",
    "EDGE_WEIGHT_SECTION",
    "PICKUP_AND_DELIVERY_SECTION",
    "PRIZE_SECTION",
    "DEPOT_SECTION",
    "CAPACITY_SECTION",
    "SPEED_SECTION",
    "DISPLAY_DATA_SECTION",
];

pub(super) struct Document<'a> {
    /// Each line's text is the key's value.
    keys: BTreeMap<String, Line<'a>>,
    sections: BTreeMap<String, Section<'a>>,
    last_line: usize,
}

pub(super) struct Section<'a> {
    pub line: usize,
    pub rows: Vec<Line<'a>>,
    /// Whether a keyword follows, which shows that the section was not cut off.
    pub closed: bool,
}

/// A line's keyword in upper case, and what follows it.
fn keyword(text: &str) -> Option<(String, &str)> {
    let end = text.find(|c: char| !(c.is_alphanumeric() || c == '_' || c == '-')).unwrap_or(text.len());
    let (word, rest) = text.split_at(end);
    if !word.starts_with(char::is_alphabetic) || word.parse::<f64>().is_ok() {
        return None;
    }
    let name = match word.to_uppercase() {
        name if name == "VEHICLES_MAX_DISTANCE" => "DISTANCE".into(),
        name if name == "SALESMEN" => "VEHICLES".into(),
        name => name,
    };
    Some((name, rest.trim_start().trim_start_matches([':', '=']).trim_start()))
}

pub(in crate::io) fn recognises(text: &str) -> bool {
    let is_telling = |(name, rest): (String, &str)| {
        let is_key = ["TYPE", "DIMENSION", "EDGE_WEIGHT_TYPE"].contains(&name.as_str());
        name.ends_with("_SECTION") || (is_key && !rest.contains([',', ';', '\t', '|']))
    };
    lines(text).filter_map(|line| keyword(line.text)).any(is_telling)
}

impl<'a> Document<'a> {
    pub fn parse(text: &'a str) -> Result<Self, ReadError> {
        let mut document = Self { keys: BTreeMap::new(), sections: BTreeMap::new(), last_line: 1 };
        let mut open: Option<(String, Section)> = None;
        let mut lines = lines(text);
        for line in lines.by_ref() {
            document.last_line = line.number;
            let Some((name, value)) = keyword(line.text) else {
                let (_, section) = open.as_mut().ok_or_else(|| line.error("data outside a section"))?;
                section.rows.push(line);
                continue;
            };
            document
                .sections
                .extend(open.take().map(|(name, section)| (name, Section { closed: true, ..section })));
            let value = Line { text: value, ..line };
            let earlier = if name == "EOF" {
                break;
            } else if name.ends_with("_SECTION") {
                let rows = if value.text.is_empty() { Vec::new() } else { vec![value] };
                open = Some((name.clone(), Section { line: line.number, rows, closed: false }));
                document.sections.get(&name).map(|section| section.line)
            } else {
                let earlier = document.keys.insert(name.clone(), value);
                earlier.filter(|_| name != "COMMENT").map(|earlier| earlier.number)
            };
            if let Some(earlier) = earlier {
                return Err(line.error(format!("duplicate {name}, first given on line {earlier}")));
            }
        }
        document.sections.extend(open);
        let is_data = |name: &str| name != "COMMENT" && (KEYS.contains(&name) || SECTIONS.contains(&name));
        match lines.find(|line| keyword(line.text).is_some_and(|(name, _)| is_data(&name))) {
            Some(line) => Err(line.error("the instance goes on after EOF")),
            None => Ok(document),
        }
    }

    /// Refuses unknown sections and likely typos, which may hold constraints. Other keys get a note.
    pub fn check_names(&self) -> Result<Vec<String>, ReadError> {
        if let Some((name, section)) =
            self.sections.iter().find(|(name, _)| !SECTIONS.contains(&name.as_str()))
        {
            return Err(ReadError::at(section.line, unknown_name("section", name, SECTIONS)));
        }
        let note = |(name, line): (&String, &Line)| match nearest(name, KEYS.into_iter().chain(SECTIONS)) {
            Some((distance, known)) if distance <= 2 && known.len() > 5 => {
                Err(line.error(unknown_name("key", name, [known])))
            }
            _ => Ok(format!("the key {name} on line {} is ignored", line.number)),
        };
        self.keys.iter().filter(|(name, _)| !KEYS.contains(&name.as_str())).map(note).collect()
    }

    pub fn key(&self, name: &str) -> Option<Line<'a>> {
        self.keys.get(name).copied()
    }

    pub fn required_key(&self, name: &str) -> Result<Line<'a>, ReadError> {
        self.key(name).ok_or_else(|| self.missing(name))
    }

    pub fn section(&self, name: &str) -> Option<&Section<'a>> {
        self.sections.get(name)
    }

    pub fn required_section(&self, name: &str) -> Result<&Section<'a>, ReadError> {
        self.section(name).ok_or_else(|| self.missing(name))
    }

    pub fn missing(&self, name: &str) -> ReadError {
        ReadError::at(self.last_line, format!("the file ends without {name}; it may be truncated"))
    }
}
