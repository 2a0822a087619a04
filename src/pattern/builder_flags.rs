//! Finding out which flags a `RegexBuilder` gave to a user's regex.
//!
//! The `regex` crate does not tell, and a regex's source does not show them. So the source is read under each set of
//! flags, *sample* texts are made that fit each reading, and the answer is the smallest set with which the source
//! treats every sample as the user's regex does.

use regex_syntax::hir::{Class, Hir, HirKind};

use super::compiled_regex::CompiledRegex;

/// Each of these in front of a source does what one method of the builder does.
const FLAGS: [&str; 7] = ["(?s)", "(?m)", "(?x)", "(?U)", "(?R)", "(?-u)", "(?i)"];
const SAMPLES_FOR_EACH_READING: usize = 32;
/// A sample's repetitions stop at this many bytes, since nested ones multiply.
const LONGEST_SAMPLE: usize = 16 * 1024;
/// The flags decide whether a class has these characters, so samples prefer them.
const TELLING_CHARS: [char; 7] = ['\n', '\r', 'é', '٣', '\u{2003}', 'a', '1'];
/// The flags also decide what anchors and word boundaries make of the text on both sides.
const SURROUNDINGS: [&str; 4] = ["", "\n", "\r", "é"];

/// Returns the flags that, in front of its source, make the same regex as `regex`. It returns `None` for an option
/// that no flag stands for.
pub fn find_builder_flags(regex: &CompiledRegex) -> Option<String> {
    let mut candidates = Vec::new();
    let mut readings = Vec::new();
    let mut parser = regex_syntax::ParserBuilder::new();
    parser.utf8(false);
    for flags in flag_sets() {
        if let Ok(reading) = parser.build().parse(&format!("{flags}{}", regex.source()))
            && !readings.contains(&reading)
        {
            candidates.push(flags);
            readings.push(reading);
        }
    }
    let samples = make_samples(&readings);
    candidates.into_iter().find(|flags| {
        let Some(candidate) = regex.with_flags(flags) else {
            return false;
        };
        samples
            .iter()
            .all(|sample| candidate.find(sample, 0) == regex.find(sample, 0))
    })
}

/// Lists all the sets of flags, the smaller first.
fn flag_sets() -> Vec<String> {
    let mut sets = vec![Vec::new()];
    for flag in FLAGS {
        for mut set in sets.clone() {
            set.push(flag);
            sets.push(set);
        }
    }
    sets.sort_by_key(Vec::len);
    sets.iter().map(|set| set.concat()).collect()
}

fn make_samples(readings: &[Hir]) -> Vec<Vec<u8>> {
    let mut choices = Choices { state: 0 };
    let mut samples = Vec::new();
    for reading in readings {
        for _ in 0..SAMPLES_FOR_EACH_READING {
            let mut text = Vec::new();
            write_sample(reading, &mut choices, &mut text);
            for around in SURROUNDINGS.map(str::as_bytes) {
                samples.push([around, &text, around].concat());
            }
            // Only a text in which the match could end twice tells a greedy repetition from a lazy one.
            samples.push(text.repeat(2));
        }
    }
    samples
}

/// Appends a text that `hir` matches, if its anchors allow.
fn write_sample(hir: &Hir, choices: &mut Choices, text: &mut Vec<u8>) {
    match hir.kind() {
        HirKind::Empty | HirKind::Look(_) => {}
        HirKind::Literal(literal) => text.extend_from_slice(&literal.0),
        HirKind::Class(class) => {
            let members = telling_members(class);
            if !members.is_empty() {
                text.extend_from_slice(&members[choices.below(members.len())]);
            }
        }
        HirKind::Repetition(repetition) => {
            let wanted = repetition.min.saturating_add(choices.below(3) as u32);
            for _ in 0..wanted.min(repetition.max.unwrap_or(u32::MAX)) {
                if text.len() >= LONGEST_SAMPLE {
                    break;
                }
                write_sample(&repetition.sub, choices, text);
            }
        }
        HirKind::Capture(group) => write_sample(&group.sub, choices, text),
        HirKind::Concat(parts) => {
            for part in parts {
                write_sample(part, choices, text);
            }
        }
        HirKind::Alternation(branches) => {
            write_sample(&branches[choices.below(branches.len())], choices, text);
        }
    }
}

/// Returns the bytes of the first member of `class`, and of those of [`TELLING_CHARS`] that it has.
fn telling_members(class: &Class) -> Vec<Vec<u8>> {
    let mut members = Vec::new();
    match class {
        Class::Unicode(class) => {
            let ranges = class.ranges();
            let first = ranges.first().map(|range| range.start());
            for c in first.into_iter().chain(TELLING_CHARS) {
                if ranges
                    .iter()
                    .any(|range| range.start() <= c && c <= range.end())
                {
                    members.push(c.to_string().into_bytes());
                }
            }
        }
        Class::Bytes(class) => {
            let ranges = class.ranges();
            let first = ranges.first().map(|range| range.start());
            for byte in first.into_iter().chain(*b"\n\r\xff") {
                if ranges
                    .iter()
                    .any(|range| range.start() <= byte && byte <= range.end())
                {
                    members.push(vec![byte]);
                }
            }
        }
    }
    members
}

/// Choices that look random, and are the same on every run.
struct Choices {
    state: u64,
}

impl Choices {
    fn below(&mut self, count: usize) -> usize {
        // This is a linear congruential generator, whose high bits are the good ones.
        const MULTIPLIER: u64 = 6_364_136_223_846_793_005;
        self.state = self.state.wrapping_mul(MULTIPLIER).wrapping_add(1);
        (self.state >> 33) as usize % count
    }
}

#[cfg(test)]
mod tests {
    use regex::RegexBuilder;

    use super::*;

    fn flags_of(builder: &mut RegexBuilder) -> Option<String> {
        find_builder_flags(&CompiledRegex::UserText(builder.build().unwrap()))
    }

    #[test]
    fn each_flag_is_found_where_it_matters() {
        let new = RegexBuilder::new;
        let cases = [
            (flags_of(&mut new(r"^up (\d+).*?\bend$")), ""),
            (
                flags_of(new("begin.*end").dot_matches_new_line(true)),
                "(?s)",
            ),
            (flags_of(new("plain").dot_matches_new_line(true)), ""),
            (flags_of(new("^ok$").multi_line(true)), "(?m)"),
            (
                flags_of(new("^ok$").multi_line(true).crlf(true)),
                "(?m)(?R)",
            ),
            (flags_of(new("a b # why").ignore_whitespace(true)), "(?x)"),
            (flags_of(new("<.+>").swap_greed(true)), "(?U)"),
            (flags_of(new(r"n=\d").unicode(false)), "(?-u)"),
            (flags_of(new("word").case_insensitive(true)), "(?i)"),
        ];
        for (found, wanted) in cases {
            assert_eq!(found.as_deref(), Some(wanted));
        }
    }

    #[test]
    #[allow(clippy::invalid_regex, reason = "the lint does not see `octal`")]
    fn an_option_that_has_no_flag_is_noticed() {
        assert_eq!(flags_of(RegexBuilder::new(r"\141").octal(true)), None);
        assert_eq!(flags_of(RegexBuilder::new("a.b").line_terminator(0)), None);
    }
}
