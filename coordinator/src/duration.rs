use std::time::Duration;

/// Ten years. It keeps every sum of limits far from overflow.
const LONGEST: Duration = Duration::from_secs(10 * 365 * 24 * 3600);

/// Parses `10s`, `0.5s`, `200ms`, `1h 30m` or a bare number of seconds. It must be above zero.
pub fn parse_duration(text: &str) -> Result<Duration, String> {
    let text = text.trim();
    // A bare `M` would mean months.
    let lower = text.to_lowercase();
    let parsed = match lower.strip_suffix('s').unwrap_or(&lower).trim_end().parse::<f64>() {
        Ok(seconds) => Duration::try_from_secs_f64(seconds).ok(),
        Err(_) => humantime::parse_duration(&lower).ok(),
    };
    match parsed {
        Some(duration) if duration.as_micros() > 0 && duration <= LONGEST => Ok(duration),
        _ => Err(format!(
            "`{text}` is not a time between a microsecond and ten years, such as 10s, 0.5s, 200ms or 1h 30m"
        )),
    }
}

#[cfg(test)]
mod tests {
    use super::parse_duration;

    #[test]
    fn reads_the_usual_spellings() {
        for (text, seconds) in [
            ("10s", 10.0),
            ("0.1s", 0.1),
            ("200ms", 0.2),
            ("25.5m", 1530.0),
            ("2M", 120.0),
            ("1h 30m", 5400.0),
            ("3", 3.0),
        ] {
            assert_eq!(parse_duration(text).unwrap().as_secs_f64(), seconds, "{text}");
        }
        for text in ["0s", "-1s", "NaN", "inf", "1e30", "soon", "", "1,5s"] {
            assert!(parse_duration(text).is_err(), "{text}");
        }
    }
}
