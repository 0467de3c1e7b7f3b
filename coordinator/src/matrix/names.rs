//! What things in a matrix are called.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::instances::Listed;
use super::source::Source;
use super::syntax::Matrix;
use crate::campaign::Config;

pub(super) fn campaign_name(source: &Source, matrix: &Matrix) -> Result<String> {
    match &matrix.name {
        Some(name) if name.get_ref().trim().is_empty() => Err(source.error(name.span(), "the name is empty")),
        Some(name) => Ok(name.get_ref().clone()),
        None => Ok(source.path.file_stem().unwrap_or_default().to_string_lossy().into_owned()),
    }
}

/// Sorts `g20` before `g100`.
pub(super) fn natural_key(text: &str) -> (Vec<(String, u64)>, String) {
    let (mut key, mut rest) = (Vec::new(), text);
    while !rest.is_empty() {
        let (words, tail) = rest.split_at(rest.find(|c: char| c.is_ascii_digit()).unwrap_or(rest.len()));
        let (digits, tail) = tail.split_at(tail.find(|c: char| !c.is_ascii_digit()).unwrap_or(tail.len()));
        key.push((words.to_lowercase(), digits.parse().unwrap_or(0)));
        rest = tail;
    }
    (key, text.into())
}

/// Names each file by its stem, adding folders or the extension where stems clash.
pub(super) fn instance_names<'a>(paths: impl Iterator<Item = &'a PathBuf>) -> BTreeMap<&'a PathBuf, String> {
    let mut by_stem: BTreeMap<_, BTreeSet<&PathBuf>> = BTreeMap::new();
    for path in paths {
        by_stem.entry(path.file_stem()).or_default().insert(path);
    }
    let name = |path: &Path, detail: usize| {
        let path = if detail % 2 == 1 { path.into() } else { path.with_extension("") };
        let skipped = path.iter().count().saturating_sub(1 + detail / 2);
        path.iter().skip(skipped).collect::<PathBuf>().to_string_lossy().into_owned()
    };
    let mut names = BTreeMap::new();
    for paths in by_stem.values() {
        let tells_apart = |&detail: &usize| {
            paths.iter().map(|path| name(path, detail)).collect::<BTreeSet<_>>().len() == paths.len()
        };
        let detail = (0..200).find(tells_apart).unwrap_or(201);
        names.extend(paths.iter().map(|&path| (path, name(path, detail))));
    }
    names
}

/// Keeps the instances that `--only` picks, and says for each configuration whether it stays.
pub(super) fn apply_only(
    globs: &[String],
    listed: &mut Vec<Listed>,
    configs: &[Config],
) -> Result<Vec<bool>> {
    let picks = |glob: &glob::Pattern, file: &Listed| {
        let parts: Vec<_> = file.path.iter().collect();
        let in_path = (0..parts.len()).rev().take(4).any(|skipped| {
            let options = glob::MatchOptions { require_literal_separator: true, ..glob::MatchOptions::new() };
            glob.matches_path_with(&parts[skipped..].iter().collect::<PathBuf>(), options)
        });
        in_path || glob.matches(&file.name) || glob.matches(&file.group)
    };
    let (mut for_instances, mut for_labels) = (Vec::new(), Vec::new());
    for text in globs {
        let glob = glob::Pattern::new(text).with_context(|| format!("--only {text}"))?;
        if listed.iter().any(|file| picks(&glob, file)) {
            for_instances.push(glob);
        } else if configs.iter().any(|config| config.label == *text || glob.matches(&config.label)) {
            for_labels.push(glob);
        } else {
            let names = listed
                .iter()
                .flat_map(|file| [&*file.name, &file.group])
                .chain(configs.iter().map(|config| &*config.label));
            bail!(
                "--only matches nothing: {}",
                pdlab_solver::unknown_name("instance, group or label", text, names)
            );
        }
    }
    listed.retain(|file| for_instances.is_empty() || for_instances.iter().any(|glob| picks(glob, file)));
    let stays = |config: &Config| {
        for_labels.is_empty()
            || for_labels.iter().any(|glob| glob.as_str() == config.label || glob.matches(&config.label))
    };
    Ok(configs.iter().map(stays).collect())
}

/// What to do about a glob that matches nothing: fetch or generate its set, or mend a typo.
pub(super) fn hint_for_missing(pattern: &Path) -> String {
    let quoted = |path: &Path| {
        shlex::try_quote(&path.to_string_lossy()).map(|word| word.into_owned()).unwrap_or_default()
    };
    let existing = pattern.ancestors().skip(1).find(|folder| folder.is_dir()).unwrap_or(Path::new(""));
    for folder in pattern.ancestors().skip(1).take_while(|folder| *folder != existing) {
        let name = folder.file_name().unwrap_or_default().to_string_lossy();
        if crate::public_sets().any(|set| set == name) {
            let parent = folder.parent().filter(|parent| *parent != "").unwrap_or(Path::new("."));
            return format!("; get the set with: pdlab fetch {name} --into {}", quoted(parent));
        } else if pdlab_solver::generate::SETS.contains(&&*name) {
            return format!("; make the set with: pdlab generate {name} --out {}", quoted(folder));
        }
    }
    let missing = pattern
        .strip_prefix(existing)
        .ok()
        .and_then(|rest| rest.iter().next())
        .unwrap_or_default()
        .to_string_lossy();
    let entries = std::fs::read_dir(existing.join(".")).into_iter().flatten().flatten().take(10_000);
    let present: Vec<String> =
        entries.map(|entry| entry.file_name().to_string_lossy().into_owned()).collect();
    if present.contains(&missing.to_string()) {
        return "; it is a folder, so add /*".into();
    }
    format!(": {}", pdlab_solver::unknown_name("name", &missing, present.iter().map(String::as_str)))
}
