//! The value of flags that stretch time, such as `--speed` and `--timeout-scale`.

pub const MIN_FACTOR: f64 = 0.01;
pub const MAX_FACTOR: f64 = 1000.0;

/// Parses a number by which durations are multiplied or divided.
pub fn parse_factor(text: &str) -> Result<f64, String> {
    match text.parse() {
        Ok(factor) if (MIN_FACTOR..=MAX_FACTOR).contains(&factor) => Ok(factor),
        _ => Err(format!(
            "expected a number from {MIN_FACTOR} to {MAX_FACTOR}"
        )),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_factor_is_a_number_within_limits() {
        assert_eq!(parse_factor("2.5"), Ok(2.5));
        for wrong in ["0", "-1", "1001", "NaN", "fast"] {
            let message = parse_factor(wrong).unwrap_err();
            assert_eq!(message, "expected a number from 0.01 to 1000");
        }
    }
}
