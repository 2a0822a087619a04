//! Relaxing and updating the template of one line or prompt.

use super::segments::{Segment, split_into_segments};
use super::tokens::{has_digit, is_blank, looks_generated, template_tokens};
use crate::script::scope::VariableScope;
use crate::script::template::{Template, TemplatePart};
use crate::script::template_regex::Anchor;

/// The shapes that two samples can show, the narrowest first. Others, such as `pid`, say what a
/// value means.
const SHAPES_WITH_DIGITS: [&str; 9] = [
    "uuid", "date", "time", "duration", "rate", "size", "ip", "number", "hex",
];
const SHAPES_OF_GENERATED_VALUES: [&str; 2] = ["amount", "id"];
const OTHER_SHAPES: [&str; 4] = ["bar", "rule", "tmp", "word"];
/// `word` matches all that one of these shapes does.
const WITHIN_WORD: [&str; 12] = [
    "uuid", "ip", "number", "pid", "port", "hex", "tmp", "user", "host", "amount", "id", "eta",
];

/// Decides which of the values that differ are captured in variables.
pub trait CaptureNamer {
    /// Returns the variable for a value that was `old` and is `new` now, if it needs one.
    fn variable_for(&mut self, old: &str, new: &str) -> Option<String>;
}

pub struct NoCaptures;

impl CaptureNamer for NoCaptures {
    fn variable_for(&mut self, _old: &str, _new: &str) -> Option<String> {
        None
    }
}

/// Returns a template that matches `text` as well as what `template` did. Each segment that differs
/// becomes the narrowest shape for both. If that is not enough, the result is `{{any}}`.
pub fn relax(
    scope: &mut VariableScope,
    template: &Template,
    anchor: Anchor,
    text: &str,
    namer: &mut dyn CaptureNamer,
) -> Template {
    let mut relaxed = Template::default();
    for segment in split_into_segments(scope, template, text) {
        if segment.differs {
            let starts_line = relaxed.parts().is_empty();
            relaxed.append(&widen_segment(scope, &segment, starts_line, namer));
        } else {
            relaxed.append(&segment.old);
        }
    }
    if !scope.matches(&relaxed, anchor, text) {
        relaxed = with_stretching_blanks(&relaxed);
    }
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
    let mut updated = Template::default();
    for segment in split_into_segments(scope, template, text) {
        if segment.differs {
            updated.append(&make_template(&segment.new));
        } else {
            updated.append(&segment.old);
        }
    }
    scope.matches(&updated, anchor, text).then_some(updated)
}

/// Returns `template` with `{{word}}` for each value that looks generated, if it has any.
pub fn without_generated_values(template: &Template) -> Option<Template> {
    let mut loose = Template::default();
    for token in template_tokens(template) {
        match &token {
            TemplatePart::Text(text) if looks_generated(&String::from_utf8_lossy(text)) => {
                loose.push_name("word");
            }
            _ => loose.push_parts(&[token]),
        }
    }
    (loose != *template).then_some(loose)
}

/// Puts a `{{pad}}` after the first blanks of a template with no names. One name is enough to make
/// all of a line's blanks stretch.
pub fn with_stretching_blanks(template: &Template) -> Template {
    let mut stretching = Template::default();
    let mut needs_name = template.as_literal().is_some();
    for token in template_tokens(template) {
        stretching.push_parts(std::slice::from_ref(&token));
        if needs_name && matches!(&token, TemplatePart::Text(text) if text.starts_with(b" ")) {
            stretching.push_name("pad");
            needs_name = false;
        }
    }
    stretching
}

/// Returns the narrowest template that matches both sides of a segment.
fn widen_segment(
    scope: &mut VariableScope,
    segment: &Segment,
    starts_line: bool,
    namer: &mut dyn CaptureNamer,
) -> Template {
    let Some(padded_old) = segment.old_text() else {
        return widen_name(segment);
    };
    let padded_new = segment.new.as_str();
    let old = padded_old.trim_matches(' ');
    let new = padded_new.trim_matches(' ');
    if is_blank(&format!("{padded_old}{padded_new}")) {
        return Template::name("pad");
    }
    let shape = narrowest_shape(scope, old, new);
    if shape == "any" {
        return Template::name(shape);
    }

    // A value may be padded on one side only, as in `[ 5%]` and `[15%]`.
    let mut widened = Template::default();
    if !starts_line && (padded_old.starts_with(' ') || padded_new.starts_with(' ')) {
        widened.push_name("pad");
    }
    if let Some(variable) = namer.variable_for(old, new) {
        widened.push_capture(&variable, shape);
    } else if let Some(name) = name_before_number(old)
        && name_before_number(new) == Some(name)
    {
        widened.push_text(name.as_bytes());
        widened.push_name("number");
    } else {
        widened.push_name(shape);
    }
    if padded_old.ends_with(' ') || padded_new.ends_with(' ') {
        widened.push_name("pad");
    }
    widened
}

/// Widens a segment with a name that no longer matches. A capture goes on capturing.
fn widen_name(segment: &Segment) -> Template {
    let wider_shape = |shape: &str| {
        let is_word = !segment.new.is_empty() && !segment.new.contains(' ');
        if is_word && WITHIN_WORD.contains(&shape) {
            "word"
        } else {
            "any"
        }
    };
    let mut widened = Template::default();
    match segment.old.parts() {
        [TemplatePart::Name(shape)] => widened.push_name(wider_shape(shape)),
        [TemplatePart::Capture { variable, shape }] if wider_shape(shape) == "word" => {
            widened.push_capture(variable, "word");
        }
        _ => widened.push_name("any"),
    }
    widened
}

fn narrowest_shape(scope: &mut VariableScope, old: &str, new: &str) -> &'static str {
    let mut candidates = Vec::new();
    // Without this condition, `bad` and `dead` would be hexadecimal, and `queued` an id.
    if has_digit(old) || has_digit(new) {
        candidates.extend(SHAPES_WITH_DIGITS);
    }
    if looks_generated(old) || looks_generated(new) || old == "0" || new == "0" {
        candidates.extend(SHAPES_OF_GENERATED_VALUES);
    }
    candidates.extend(OTHER_SHAPES);

    for name in candidates {
        let shape = Template::name(name);
        let is_variable = scope.get(name).is_some();
        if !is_variable
            && scope.matches(&shape, Anchor::Line, old)
            && scope.matches(&shape, Anchor::Line, new)
        {
            return name;
        }
    }
    "any"
}

/// Returns the `worker` of `worker12`.
fn name_before_number(value: &str) -> Option<&str> {
    let name = value.trim_end_matches(|c: char| c.is_ascii_digit());
    let is_name = name.len() >= 3 && name.chars().all(char::is_alphabetic);
    (is_name && name.len() < value.len()).then_some(name)
}
