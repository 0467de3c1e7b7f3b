//! Messages for mistyped names.

/// Longer lists of valid names help nobody.
const MAX_LISTED: usize = 40;
/// A near name differs in at most one of this many letters.
const LETTERS_PER_TYPO: usize = 3;
/// A shared beginning of this length marks an abbreviation or another form of a word.
const STEM: usize = 4;

/// The valid name closest to `name` with its edit distance, if one is near enough to have been meant.
pub(crate) fn nearest<'a>(name: &str, valid: impl IntoIterator<Item = &'a str>) -> Option<(usize, &'a str)> {
    let name: String = name.to_lowercase().chars().take(100).collect();
    valid
        .into_iter()
        .filter(|candidate| is_near(&name, &candidate.to_lowercase()))
        .map(|candidate| (strsim::osa_distance(&name, &candidate.to_lowercase()), candidate))
        .min_by_key(|&(distance, _)| distance)
}

/// Shared words such as `_SECTION` are left out, since they make any two names look alike.
fn is_near(a: &str, b: &str) -> bool {
    let [a_words, b_words] = [a, b].map(|name| name.split(['_', '-', ' ']).collect::<Vec<_>>());
    let (mut a_rest, mut b_rest) = (&a_words[..], &b_words[..]);
    while a_rest.len().min(b_rest.len()) > 1 && a_rest.first() == b_rest.first() {
        (a_rest, b_rest) = (&a_rest[1..], &b_rest[1..]);
    }
    while a_rest.len().min(b_rest.len()) > 1 && a_rest.last() == b_rest.last() {
        (a_rest, b_rest) = (&a_rest[..a_rest.len() - 1], &b_rest[..b_rest.len() - 1]);
    }
    let (a, b) = (a_rest.concat(), b_rest.concat());
    let (a_length, b_length) = (a.chars().count(), b.chars().count());
    let stem = a.chars().zip(b.chars()).take_while(|(a, b)| a == b).count();
    let typos = strsim::osa_distance(&a, &b);
    typos * LETTERS_PER_TYPO <= a_length.max(b_length) || (stem >= STEM && stem + 1 >= a_length.min(b_length))
}

/// Says that `name` is no known `kind` of thing. It offers a valid name that is near, or else lists them.
///
/// ```
/// use pdlab_solver::unknown_name;
///
/// assert_eq!(unknown_name("key", "seads", ["name", "seeds"]), "unknown key `seads`; did you mean `seeds`?");
/// assert_eq!(unknown_name("key", "colour", ["name", "seeds"]), "unknown key `colour`; the choices are name, seeds");
/// ```
pub fn unknown_name<'a>(kind: &str, name: &str, valid: impl IntoIterator<Item = &'a str>) -> String {
    let valid: Vec<&str> = valid.into_iter().collect();
    match (nearest(name, valid.iter().copied()), valid.len()) {
        (Some((_, nearest)), _) => format!("unknown {kind} `{name}`; did you mean `{nearest}`?"),
        (None, 0) => format!("unknown {kind} `{name}`; there are none to choose from"),
        (None, 1..=MAX_LISTED) => format!("unknown {kind} `{name}`; the choices are {}", valid.join(", ")),
        (None, _) => format!("unknown {kind} `{name}`"),
    }
}

/// Like [`unknown_name`], for a parameter's value. It always lists the choices.
pub(crate) fn unknown_value(value: &str, valid: &[&str]) -> String {
    let choices = valid.join(", ");
    match nearest(value, valid.iter().copied()) {
        Some((_, nearest)) => format!("unknown value `{value}`; did you mean `{nearest}`? Valid: {choices}"),
        None => format!("unknown value `{value}`; the choices are {choices}"),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_choices_for_a_value_are_listed_once() {
        for typed in ["scalr", "zz"] {
            assert_eq!(super::unknown_value(typed, &["auto", "scalar"]).matches("auto, scalar").count(), 1);
        }
    }

    #[test]
    fn only_a_near_name_is_offered() {
        let valid =
            ["PRIZE_SECTION", "DEPOT_SECTION", "pickup_early", "pickup_late", "ruin-recreate", "time_limit"];
        for (typed, meant) in [
            ("PRICE_SECTION", Some("PRIZE_SECTION")),
            ("PRIZE_SECTON", Some("PRIZE_SECTION")),
            ("pickup_earliest", Some("pickup_early")),
            ("ruin", Some("ruin-recreate")),
            ("timelimit", Some("time_limit")),
            ("time-limt", Some("time_limit")),
            ("DEMAND_SECTION", None),
            ("DRAFT_SECTION", None),
            ("pickup_open", None),
            ("memory_limit", None),
            ("", None),
        ] {
            assert_eq!(super::nearest(typed, valid).map(|(_, name)| name), meant, "{typed}");
        }
    }
}
