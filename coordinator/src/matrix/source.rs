//! The matrix file's text and place: what errors point into, and what globs start from.

use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use pdlab_solver::io::read_text;
use pdlab_solver::unknown_name;

use super::Overrides;

pub(super) struct Source<'a> {
    pub path: &'a Path,
    pub text: String,
    pub overrides: &'a Overrides,
}

impl<'a> Source<'a> {
    pub fn read(path: &'a Path, overrides: &'a Overrides) -> Result<Self> {
        Ok(Self { path, text: read_text(path)?, overrides })
    }

    pub fn parse<T: serde::de::DeserializeOwned>(&self) -> Result<T> {
        toml::from_str(&self.text).map_err(|error| {
            let span = error.span().unwrap_or(0..0);
            let quoted: Vec<&str> = error.message().split('`').skip(1).step_by(2).collect();
            let line = self.text.lines().nth(self.line(&span) - 1).unwrap_or_default();
            let cause = match quoted.split_first() {
                Some((key, valid)) if error.message().starts_with("unknown field") => {
                    match super::syntax::place_of(key).filter(|_| valid.contains(&"time_limit")) {
                        Some(place) => format!("the key `{key}` belongs {place}"),
                        None => unknown_name("key", key, valid.iter().copied()),
                    }
                }
                _ if line.contains(['“', '”', '‘', '’']) => {
                    format!("{}; TOML needs straight quotes", error.message())
                }
                _ if line.contains('\\') => format!("{}; write paths with / and not \\", error.message()),
                _ => format!("{} in `{}`", error.message(), line.trim().chars().take(80).collect::<String>()),
            };
            self.error(span, cause)
        })
    }

    fn line(&self, span: &Range<usize>) -> usize {
        self.text.bytes().take(span.start).filter(|&byte| byte == b'\n').count() + 1
    }

    pub fn error(&self, span: Range<usize>, cause: impl std::fmt::Display) -> anyhow::Error {
        anyhow!("{}:{}: {cause}", self.path.display(), self.line(&span))
    }

    pub fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(Path::new(""))
    }

    /// The files that a glob matches, in natural order. There is at least one.
    pub fn glob(&self, pattern: &str, span: Range<usize>) -> Result<Vec<PathBuf>> {
        let literal = self.folder().join(pattern);
        if literal.is_file() {
            return Ok(vec![literal]);
        }
        let full = Path::new(&glob::Pattern::escape(&self.folder().to_string_lossy())).join(pattern);
        let options = glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
        let matches = glob::glob_with(&full.to_string_lossy(), options)
            .map_err(|error| self.error(span.clone(), format!("`{pattern}`: {}", error.msg)))?;
        let mut files =
            matches.collect::<Result<Vec<_>, _>>().map_err(|error| self.error(span.clone(), error))?;
        files.retain(|path| path.is_file());
        if files.is_empty() {
            return Err(self.error(
                span,
                format!("`{pattern}` matches no file{}", super::names::hint_for_missing(&literal)),
            ));
        }
        files.sort_by_cached_key(|path| super::names::natural_key(&path.to_string_lossy()));
        Ok(files)
    }
}
