//! Lengths of time that were measured, and the rates and shares that follow from them.
//!
//! `took 0.3s` is measured, and `timeout = 30s` is a setting. A length counts as measured when the
//! run has lasted that long, or when its decimals or the words around it say so.

use std::ops::Range;
use std::sync::LazyLock;

use regex::Regex;

use super::evidence::Evidence;
use super::shaped::{ShapedText, finder};
use crate::script::shapes;

/// One number and its unit, as in `1m` or `2.5 seconds`.
const SPAN: &str = concat!(
    r"\d+(?:[.,]\d+)? ?",
    r"(?:(?:milli|micro|nano)?seconds?|m?secs?|minutes?|mins?|hours?|hrs?|days?|weeks?|months?|years?",
    r"|[nuµμm]s|[smhd])"
);

pub fn claim(shaped: &mut ShapedText, evidence: &Evidence<'_>) {
    claim_time_of_test(shaped);
    claim_estimate(shaped);
    claim_rates(shaped);
    claim_spans(shaped, evidence);
    claim_stopwatch_times(shaped, evidence);
    claim_bare_numbers(shaped);
}

/// Test runners print a test's time only when it was slow, so there it may come and go.
fn claim_time_of_test(shaped: &mut ShapedText) {
    static PASSED_TEST: LazyLock<Regex> = LazyLock::new(|| finder(r"^(?: +[✓✔√]| ?PASS ) "));
    static TIME_AT_END: LazyLock<Regex> = LazyLock::new(|| finder(&format!(r" +\(?{SPAN}\)?$")));
    if PASSED_TEST.is_match(shaped.text()) {
        let end = shaped.text().len();
        let time = TIME_AT_END.find(shaped.text());
        shaped.claim(time.map_or(end, |time| time.start())..end, "took");
    }
}

/// An estimate that could not be made is a dash or a question mark, in place of any length of time.
fn claim_estimate(shaped: &mut ShapedText) {
    static ESTIMATE: LazyLock<Regex> =
        LazyLock::new(|| finder(r"(?i)\beta:? +([-?]+|(?:\d+[hms])+)(?:$|[ ,)])"));
    shaped.claim_matches(&ESTIMATE, "word");
}

fn claim_rates(shaped: &mut ShapedText) {
    static RATE: LazyLock<Regex> = LazyLock::new(|| {
        let rate = shapes::regex("rate").unwrap_or_default();
        finder(&format!(r"(?:^|[^\w.,])({rate})\b"))
    });
    for range in shaped.find(&RATE) {
        if !is_setting(shaped.text(), &range) {
            shaped.claim(range, "rate");
        }
    }
}

fn claim_spans(shaped: &mut ShapedText, evidence: &Evidence<'_>) {
    static SPANS: LazyLock<Regex> =
        LazyLock::new(|| finder(&format!(r"(?:^|[^\w.])({SPAN}(?:,? ?{SPAN})*)\b")));
    // In `min/avg/max = 0.03/0.05/0.25 ms` one unit serves several numbers.
    static SHARING_THE_UNIT: LazyLock<Regex> = LazyLock::new(|| finder(r"(\d+(?:\.\d+)?)/$"));

    let text = shaped.text().to_owned();
    for range in shaped.find(&SPANS) {
        let value = &text[range.clone()];
        if !is_measured(&text, &range, seconds_in(value), evidence) {
            continue;
        }
        let mut start = range.start;
        shaped.claim(range, "duration");
        while let Some(groups) = SHARING_THE_UNIT.captures(&text[..start])
            && let Some(number) = groups.get(1)
        {
            start = number.start();
            shaped.claim(number.range(), "number");
        }
    }
}

/// Claims such as `00:03` and `0:01:15.2`.
fn claim_stopwatch_times(shaped: &mut ShapedText, evidence: &Evidence<'_>) {
    static STOPWATCH: LazyLock<Regex> =
        LazyLock::new(|| finder(r"(?:^|[^\w:.])(\d+(?::\d\d){1,2}(?:\.\d+)?)(?:$|[^\d:])"));
    let text = shaped.text().to_owned();
    for range in shaped.find(&STOPWATCH) {
        let mut seconds = 0.0;
        for field in text[range.clone()].split(':') {
            seconds = seconds * 60.0 + field.parse::<f64>().unwrap_or(0.0);
        }
        let is_time_of_day = text[..range.start].ends_with("at ");
        // A fraction proves nothing here, since the times in an old log have one too.
        let is_measured = fits_in_run(seconds, evidence) || has_stopwatch_words(&text, &range);
        if is_measured && !is_time_of_day && !is_setting(&text, &range) {
            shaped.claim(range, "duration");
        }
    }
}

/// Claims the numbers that only their label shows to be times, rates or loads.
fn claim_bare_numbers(shaped: &mut ShapedText) {
    static LABELLED: LazyLock<[Regex; 7]> = LazyLock::new(|| {
        [
            r#"(?i)\b(?:real|user|sys|elapsed|took|time|runtime)"?[:= ]+(\d+\.\d+)\b"#,
            r#"(?i)(?:duration|elapsed|latency|took|per[ _]sec)\w*(?: \(\w+\))?"?[:= ]+(\d+(?:\.\d+)?)\b"#,
            r"(?i)\b(\d+(?:[.,]\d+)*) ?(?:% ?cpu|\w+ per sec)|% cpu (\d+\.\d+) total",
            r"(?i)\b(\d+[.,]\d+) ?(?:user|system)\b",
            r"\b(\d+\.\d+) (?:c?usr|c?sys|CPU)\b|\b(\d+) wallclock",
            r"^ +[✓✗] .* \[(\d+)\]$",
            r"load averages?: (\d+[.,]\d+),? (\d+[.,]\d+),? (\d+[.,]\d+)",
        ]
        .map(finder)
    });
    for labelled in LABELLED.iter() {
        for range in shaped.find(labelled) {
            if !is_setting(shaped.text(), &range) {
                shaped.claim(range, "number");
            }
        }
    }
}

fn is_measured(text: &str, range: &Range<usize>, seconds: f64, evidence: &Evidence<'_>) -> bool {
    let value = &text[range.clone()];
    if has_stopwatch_words(text, range) {
        return true;
    }
    if is_setting(text, range) || evidence.was_typed(value) {
        return false;
    }
    // People set round lengths, so decimals come from a clock, if perhaps not from ours.
    let has_decimals = value.contains(['.', ',']) && seconds < 3600.0;
    has_decimals || fits_in_run(seconds, evidence)
}

fn fits_in_run(seconds: f64, evidence: &Evidence<'_>) -> bool {
    // A program may round up.
    seconds <= evidence.elapsed.as_secs_f64() + 1.0
}

/// True if the words next to `range` say that it was read from a clock.
fn has_stopwatch_words(text: &str, range: &Range<usize>) -> bool {
    static BEFORE: LazyLock<Regex> = LazyLock::new(|| {
        finder(concat!(
            r"(?i)(?:\b(?:took|elapsed(?: time)?|total time|uptime|up|eta)[:= ]+",
            r"|\b(?:finished|done|completed?|built|passed|failed|ran|ready)\b.* in )$"
        ))
    });
    static AFTER: LazyLock<Regex> =
        LazyLock::new(|| finder(r"(?i)^ ?(?:ago|elapsed|remaining|eta)\b"));
    BEFORE.is_match(&text[..range.start]) || AFTER.is_match(&text[range.end..])
}

/// True if the words next to `range` say that somebody chose it.
fn is_setting(text: &str, range: &Range<usize>) -> bool {
    const WORDS: &str = concat!(
        "time-?out|timed out|interval|delay|limit|every|ttl|retry|retrying|backoff|period|",
        "threshold|deadline|grace|keep-?alive|expires?|max_|budget"
    );
    static BEFORE: LazyLock<Regex> = LazyLock::new(|| {
        finder(&format!(
            r#"(?i)(?:{WORDS})\w*"?(?: (?:is|of|to|in|after|set to))?[:= ("']*$"#
        ))
    });
    static AFTER: LazyLock<Regex> =
        LazyLock::new(|| finder(r"(?i)^ (?:time-?out|interval|delay|limit)\b"));
    BEFORE.is_match(&text[..range.start]) || AFTER.is_match(&text[range.end..])
}

/// The length of such as `1m 15.5s`.
fn seconds_in(spans: &str) -> f64 {
    static PART: LazyLock<Regex> = LazyLock::new(|| finder(r"(\d+(?:[.,]\d+)?) ?([a-zµμ]+)"));
    /// The start of each unit's name with its length, the longer starts first.
    const UNITS: [(&str, f64); 14] = [
        ("micro", 1e-6),
        ("milli", 1e-3),
        ("month", 2.6e6),
        ("ms", 1e-3),
        ("m", 60.0),
        ("n", 1e-9),
        ("u", 1e-6),
        ("µ", 1e-6),
        ("μ", 1e-6),
        ("s", 1.0),
        ("h", 3600.0),
        ("d", 86_400.0),
        ("w", 604_800.0),
        ("y", 3.2e7),
    ];
    let mut seconds = 0.0;
    for part in PART.captures_iter(spans) {
        let number: f64 = part[1].replace(',', ".").parse().unwrap_or(0.0);
        if let Some((_, length)) = UNITS.iter().find(|(name, _)| part[2].starts_with(name)) {
            seconds += number * length;
        }
    }
    seconds
}
