use serde::{Deserialize, Serialize};

/// The content of `join.toml`: all that a worker needs to find and trust its coordinator.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct JoinFile {
    /// `host:port`, tried in order.
    pub addresses: Vec<String>,
    /// The secret that admits a worker.
    pub token: String,
    /// The only certificate that a worker accepts, in PEM.
    pub certificate: String,
}

impl JoinFile {
    /// Parses the file. The error names the line but quotes nothing, since the file holds a secret.
    pub fn parse(text: &str) -> Result<Self, String> {
        toml::from_str(text).map_err(|error| {
            let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
            format!("line {}: {}", before.matches('\n').count() + 1, error.message())
        })
    }

    /// The file's text.
    pub fn to_toml(&self) -> String {
        let fields = toml::to_string(self).unwrap_or_default();
        format!("# Whoever has this file can join the campaign: pdlab worker --join join.toml\n{fields}")
    }
}
