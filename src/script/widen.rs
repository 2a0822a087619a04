//! Changing a template just enough that it matches a new text.

use std::sync::LazyLock;

use regex::Regex;

use super::scope::{Anchor, VariableScope};
use super::{Template, TemplatePart, shapes};

/// Numbers, words, and single other characters.
fn tokens(text: &str) -> impl Iterator<Item = &str> {
    static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"(?s)[0-9]+(?:[.,][0-9]+)+|[0-9A-Za-z_\x{c0}-\x{1fff}]+| +|.").expect("tested")
    });
    TOKEN.find_iter(text).map(|token| token.as_str())
}

/// `template`, with just the parts in which `text` differs from it turned into the narrowest shape for both.
pub fn relax(scope: &mut VariableScope, template: &Template, fit: Anchor, text: &str) -> Template {
    mend(scope, template, fit, text, narrowest).unwrap_or_else(|| Template::name("any"))
}

/// `template`, with the parts in which `text` differs replaced as `shape` has them. Names that still match stay.
pub fn update(
    scope: &mut VariableScope,
    template: &Template,
    fit: Anchor,
    text: &str,
    shape: impl Fn(&str) -> Template,
) -> Option<Template> {
    let fresh = shape(text);
    let has_own_names = template
        .names()
        .any(|name| !fresh.names().any(|found| found == name));
    has_own_names.then(|| mend(scope, template, fit, text, |_, _, now| shape(now)))?
}

fn mend(
    scope: &mut VariableScope,
    template: &Template,
    fit: Anchor,
    text: &str,
    replace: impl Fn(&mut VariableScope, &Template, &str) -> Template,
) -> Option<Template> {
    let mut old: Vec<TemplatePart> = Vec::new();
    for part in template.parts() {
        match part {
            TemplatePart::Text(text) => old.extend(
                tokens(&String::from_utf8_lossy(text))
                    .map(|token| TemplatePart::Text(token.into())),
            ),
            TemplatePart::Name(_) => old.push(part.clone()),
        }
    }
    let new: Vec<&str> = tokens(text).collect();
    let new_parts: Vec<TemplatePart> = new
        .iter()
        .map(|token| TemplatePart::Text(token.as_bytes().into()))
        .collect();
    let deadline = std::time::Instant::now() + std::time::Duration::from_secs(1);
    let changes = similar::capture_diff_slices_deadline(
        similar::Algorithm::Myers,
        &old,
        &new_parts,
        Some(deadline),
    );

    // Changes with only punctuation between them are one value, such as a time.
    let mut pieces: Vec<(bool, Template, String)> = Vec::new();
    for (index, change) in changes.iter().enumerate() {
        let (mut was, now) = (Template::default(), new[change.new_range()].concat());
        old[change.old_range()]
            .iter()
            .for_each(|part| was.push(part));
        let glue = index > 0 && index + 1 < changes.len() && [":", "-", ".", "/"].contains(&&*now);
        let differs = change.tag() != similar::DiffTag::Equal || glue;
        match pieces.last_mut() {
            Some((true, earlier, text)) if differs => {
                earlier.append(&was);
                text.push_str(&now);
            }
            _ => pieces.push((differs, was, now)),
        }
    }
    let mut relaxed = Template::default();
    for (differs, was, now) in pieces {
        if !differs || scope.matches(&was, Anchor::Line, &now) {
            relaxed.append(&was);
        } else {
            relaxed.append(&replace(scope, &was, &now));
        }
    }
    scope.matches(&relaxed, fit, text).then_some(relaxed)
}

fn narrowest(scope: &mut VariableScope, was: &Template, now: &str) -> Template {
    let old = was.as_literal().map(String::from_utf8_lossy);
    if old
        .as_ref()
        .is_some_and(|old| old.trim().is_empty() && !old.is_empty())
        && now.trim().is_empty()
        && !now.is_empty()
    {
        return was.clone();
    }
    let candidates = shapes::SHAPES
        .iter()
        .map(|shape| shape.name)
        .filter(|name| !["pid", "port", "user", "host"].contains(name));
    let mut both = |name: &&str| {
        old.as_ref().is_some_and(|old| {
            [now, old]
                .iter()
                .all(|value| scope.matches(&Template::name(name), Anchor::Line, value))
        })
    };
    Template::name(
        candidates
            .into_iter()
            .find(|name| both(name))
            .unwrap_or("any"),
    )
}
