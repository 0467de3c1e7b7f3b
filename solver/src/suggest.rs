//! Messages for mistyped names.

/// The valid name closest to `name`, with its edit distance.
pub(crate) fn nearest<'a>(name: &str, valid: impl IntoIterator<Item = &'a str>) -> Option<(usize, &'a str)> {
    let name: String = name.to_lowercase().chars().take(100).collect();
    valid
        .into_iter()
        .map(|candidate| (strsim::osa_distance(&name, &candidate.to_lowercase()), candidate))
        .min_by_key(|&(distance, _)| distance)
}

/// Says that `name` is no known `kind` of thing and offers the nearest valid name.
///
/// ```
/// let message = pdlab_solver::unknown_name("key", "seads", ["name", "seeds"]);
/// assert_eq!(message, "unknown key `seads`; did you mean `seeds`?");
/// ```
pub fn unknown_name<'a>(kind: &str, name: &str, valid: impl IntoIterator<Item = &'a str>) -> String {
    match nearest(name, valid) {
        Some((_, nearest)) => format!("unknown {kind} `{name}`; did you mean `{nearest}`?"),
        None => format!("unknown {kind} `{name}`; there are none to choose from"),
    }
}
