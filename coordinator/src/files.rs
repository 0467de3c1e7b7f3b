//! Writing files so that no reader sees half of one.

use std::io::{BufWriter, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use anyhow::{Context, Result};

/// Only the owner may read a file that holds a secret.
pub(crate) const PRIVATE: u32 = 0o600;
pub(crate) const SHARED: u32 = 0o666;

pub(crate) fn write_with(
    path: &Path,
    mode: u32,
    fill: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    let attempt = || {
        let folder = path.parent().unwrap_or(Path::new("."));
        std::fs::create_dir_all(folder)?;
        let file =
            tempfile::Builder::new().permissions(PermissionsExt::from_mode(mode)).tempfile_in(folder)?;
        let mut writer = BufWriter::new(file);
        fill(&mut writer)?;
        let file = writer.into_inner()?;
        if mode == PRIVATE {
            file.as_file().sync_all()?;
        }
        file.persist(path)?;
        anyhow::Ok(())
    };
    attempt().with_context(|| format!("cannot write {}", path.display()))
}

pub(crate) fn write(path: &Path, mode: u32, text: &str) -> Result<()> {
    write_with(path, mode, |file| Ok(file.write_all(text.as_bytes())?))
}

/// Turns users' names into file names that are harmless and distinct, even where case is ignored.
pub(crate) fn safe_names<'a>(
    names: impl IntoIterator<Item = &'a str>,
) -> std::collections::HashMap<&'a str, String> {
    let (mut safe, mut taken) = (std::collections::HashMap::new(), std::collections::HashSet::new());
    for name in names {
        safe.entry(name).or_insert_with(|| {
            let keep = |c: char| if c.is_ascii_alphanumeric() || "-._".contains(c) { c } else { '_' };
            let mut file: String = name.chars().map(keep).take(80).collect();
            if !file.starts_with(|c: char| c.is_ascii_alphanumeric()) {
                file.insert(0, '_');
            }
            if !taken.insert(file.to_lowercase()) {
                file = format!("{file}~{}", &crate::hash::Hash::of(name.as_bytes()).fingerprint()[..8]);
            }
            file
        });
    }
    safe
}
