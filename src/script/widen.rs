//! Changes a template just enough that it matches a new text, for `--relax` and `--update`.
//!
//! Given the template `job 17 took {{duration}}` and the text `job 204 took 3s`, both are cut into
//! tokens and compared. They differ in two *segments*. `{{duration}}` matches `3s`, so it stays. `17`
//! does not match `204`, so [`relax`] makes it `{{number}}`, and [`update`] makes it `204`.

use std::sync::LazyLock;
use std::time::{Duration, Instant};

use regex::Regex;
use similar::{Algorithm, DiffTag};

use super::scope::VariableScope;
use super::shapes::SHAPES;
use super::template::{Template, TemplatePart};
use super::template_regex::Anchor;

/// After this long the comparison settles for a coarser difference.
const DIFF_TIME_LIMIT: Duration = Duration::from_secs(1);
/// These shapes say what a value means, which two samples of it cannot show.
const NEVER_CHOSEN: [&str; 4] = ["pid", "port", "user", "host"];
/// Differences with only one of these between them are one value, such as a time or a path.
const JOINERS: [&str; 4] = [":", "-", ".", "/"];

/// Returns a template that matches `text` as well as what `template` did. Each segment that differs
/// becomes the narrowest shape for both. If that is not enough, the result is `{{any}}`.
pub fn relax(
    scope: &mut VariableScope,
    template: &Template,
    anchor: Anchor,
    text: &str,
) -> Template {
    let relaxed = replace_mismatches(scope, template, text, widen_segment);
    if scope.matches(&relaxed, anchor, text) {
        relaxed
    } else {
        Template::name("any")
    }
}

/// Returns a template for `text` that keeps those names of `template` that still match.
/// `make_template` turns new text into a template.
///
/// Returns `None` where the caller should use `make_template(text)` whole: when that has all the
/// names anyway, or when keeping them does not work.
pub fn update(
    scope: &mut VariableScope,
    template: &Template,
    anchor: Anchor,
    text: &str,
    make_template: impl Fn(&str) -> Template,
) -> Option<Template> {
    let fresh = make_template(text);
    if !template.has_captures() && template.names().all(|name| fresh.has_name(name)) {
        return None;
    }
    let updated = replace_mismatches(scope, template, text, |_, segment| {
        make_template(&segment.new)
    });
    if !scope.matches(&updated, anchor, text) {
        return None;
    }
    Some(updated)
}

/// A stretch of the old template, and the stretch of the new text that stands in its place.
struct Segment {
    old: Template,
    new: String,
    differs: bool,
}

/// Rebuilds `template`, with what `replace` returns for each segment that no longer matches.
fn replace_mismatches(
    scope: &mut VariableScope,
    template: &Template,
    text: &str,
    replace: impl Fn(&mut VariableScope, &Segment) -> Template,
) -> Template {
    let mut rebuilt = Template::default();
    for segment in split_into_segments(template, text) {
        if segment.differs && !scope.matches(&segment.old, Anchor::Line, &segment.new) {
            rebuilt.append(&replace(scope, &segment));
        } else {
            rebuilt.append(&segment.old);
        }
    }
    rebuilt
}

fn split_into_segments(template: &Template, text: &str) -> Vec<Segment> {
    let mut old_tokens = Vec::new();
    for part in template.parts() {
        match part {
            TemplatePart::Text(bytes) => {
                old_tokens.extend(text_parts(&tokenize(&String::from_utf8_lossy(bytes))));
            }
            TemplatePart::Name(_) | TemplatePart::Capture { .. } => old_tokens.push(part.clone()),
        }
    }
    let new_tokens = tokenize(text);
    let changes = similar::capture_diff_slices_deadline(
        Algorithm::Myers,
        &old_tokens,
        &text_parts(&new_tokens),
        Some(Instant::now() + DIFF_TIME_LIMIT),
    );

    let mut segments: Vec<Segment> = Vec::new();
    for (index, change) in changes.iter().enumerate() {
        let mut old = Template::default();
        old.push_parts(&old_tokens[change.old_range()]);
        let new = new_tokens[change.new_range()].concat();
        let is_inside = index > 0 && index + 1 < changes.len();
        let joins_differences = is_inside && JOINERS.contains(&new.as_str());
        let differs = change.tag() != DiffTag::Equal || joins_differences;
        match segments.last_mut() {
            Some(previous) if previous.differs && differs => {
                previous.old.append(&old);
                previous.new.push_str(&new);
            }
            _ => segments.push(Segment { old, new, differs }),
        }
    }
    segments
}

/// Cuts a text into numbers, words, runs of blanks, and single other characters.
fn tokenize(text: &str) -> Vec<&str> {
    static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"(?s)[0-9]+(?:[.,][0-9]+)+|[0-9A-Za-z_\x{c0}-\x{1fff}]+| +|.").expect("tested")
    });
    TOKEN.find_iter(text).map(|token| token.as_str()).collect()
}

fn text_parts(tokens: &[&str]) -> Vec<TemplatePart> {
    let to_part = |token: &&str| TemplatePart::Text(token.as_bytes().into());
    tokens.iter().map(to_part).collect()
}

/// Returns the narrowest template that matches both sides of a segment.
fn widen_segment(scope: &mut VariableScope, segment: &Segment) -> Template {
    let Some(old) = segment.old.as_literal() else {
        return Template::name("any");
    };
    let old = String::from_utf8_lossy(old);
    // Padding needs no shape, since blanks stretch in a template that has names.
    if is_padding(&old) && is_padding(&segment.new) {
        return segment.old.clone();
    }
    for shape in SHAPES {
        let candidate = Template::name(shape.name);
        if !NEVER_CHOSEN.contains(&shape.name)
            && scope.matches(&candidate, Anchor::Line, &segment.new)
            && scope.matches(&candidate, Anchor::Line, &old)
        {
            return candidate;
        }
    }
    Template::name("any")
}

fn is_padding(text: &str) -> bool {
    !text.is_empty() && text.trim().is_empty()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn relaxed(old: &str, new: &str) -> String {
        let mut scope = VariableScope::default();
        relax(&mut scope, &Template::parse(old), Anchor::Line, new).source()
    }

    #[test]
    fn relaxing_takes_the_narrowest_shape() {
        assert_eq!(
            relaxed("job 17 took {{duration}}", "job 204 took 3s"),
            "job {{number}} took {{duration}}"
        );
        assert_eq!(relaxed("by ann", "by bob"), "by {{word}}");
    }

    #[test]
    fn differences_joined_by_punctuation_are_one_value() {
        assert_eq!(
            relaxed("at 10:15 sharp", "at 11:20 sharp"),
            "at {{time}} sharp"
        );
    }

    #[test]
    fn updating_keeps_the_names_that_still_match() {
        let mut scope = VariableScope::default();
        let old = Template::parse("job 17 took {{duration}}");
        let literal = |text: &str| Template::literal(text);
        let updated = update(&mut scope, &old, Anchor::Line, "job 204 took 3s", literal);
        assert_eq!(updated.unwrap().source(), "job 204 took {{duration}}");
    }
}
