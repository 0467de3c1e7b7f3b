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

/// Stands at the top of each file that [`mirror`] may replace or remove.
pub(crate) const MARK: &str = "Written by pdlab; the next report replaces this file.";

/// Writes files into `folder`, and removes those of an earlier report, which would pass for current ones.
pub(crate) fn mirror(folder: &Path, files: impl Iterator<Item = (String, String)>) -> Result<()> {
    let mut current = std::collections::HashSet::new();
    for (path, text) in files.map(|(name, text)| (folder.join(name), text)) {
        write(&path, SHARED, &text)?;
        current.insert(path);
    }
    let is_ours = |path: &Path| {
        std::fs::read_to_string(path)
            .is_ok_and(|text| text.lines().next().is_some_and(|line| line.contains(MARK)))
    };
    let is_settled = |path: &Path| path.extension().is_some();
    let present = std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    present
        .filter(|path| !current.contains(path) && is_settled(path) && is_ours(path))
        .for_each(|path| _ = std::fs::remove_file(path));
    Ok(())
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
