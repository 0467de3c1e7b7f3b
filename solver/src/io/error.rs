use std::fmt;

/// Why a file cannot be used: `file:line: cause`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ReadError {
    /// The file, as the user named it.
    pub file: String,
    /// The line, counted from 1.
    pub line: Option<usize>,
    /// What is wrong.
    pub cause: String,
}

impl ReadError {
    /// An error on a line of a file that [`Self::in_file`] names later.
    pub fn at(line: usize, cause: impl Into<String>) -> Self {
        Self { file: String::new(), line: Some(line), cause: cause.into() }
    }

    /// Names the file.
    pub fn in_file(self, file: &str) -> Self {
        Self { file: file.into(), ..self }
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}:{line}: {}", self.file, self.cause),
            None => write!(f, "{}: {}", self.file, self.cause),
        }
    }
}

impl std::error::Error for ReadError {}
