//! Turns a template into the source of a regex.
//!
//! Text matches itself, with three allowances for what differs from one run to the next:
//!
//! - Values differ in width, and programs pad them into columns. So in a template with names, a run
//!   of blanks matches a run of any length.
//! - A prompt's final `$ ` also matches `# `, since CI often runs as root.
//! - A tab in a line matches blanks, which is what it has become on the screen.

use super::template::{Template, TemplatePart};
use crate::pattern::escape;

/// Where in a text a pattern has to match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Anchor {
    Anywhere,
    /// The match must be one or more whole words. This does not bind a script's `/regex/`.
    Words,
    /// The match must reach the end of the text, which is a prompt.
    Prompt,
    /// The match must be the whole text, which is a line of output.
    Line,
}

/// Returns the regex for `template`. `name_regex` gives the regex for each of its names, and
/// `shape_regex` for the shape of each capture. A capture becomes a named group.
pub fn template_regex(
    template: &Template,
    anchor: Anchor,
    name_regex: impl Fn(&str) -> String,
    shape_regex: impl Fn(&str) -> String,
) -> String {
    let mut body = String::new();
    let mut group_names = Vec::new();
    for (index, part) in template.parts().iter().enumerate() {
        if index == 0 && anchor == Anchor::Line && !matches!(part, TemplatePart::Text(_)) {
            // A value at the start of a line may be aligned to the right.
            body.push_str(" *");
        }
        match part {
            TemplatePart::Text(text) => body.push_str(&text_regex(template, index, text, anchor)),
            TemplatePart::Name(name) => body.push_str(&format!("(?:{})", name_regex(name))),
            // No two groups may share a name, so the first capture of a variable sets it.
            TemplatePart::Capture { variable, shape } if group_names.contains(&variable) => {
                body.push_str(&format!("(?:{})", shape_regex(shape)));
            }
            TemplatePart::Capture { variable, shape } => {
                group_names.push(variable);
                body.push_str(&format!("(?<{variable}>{})", shape_regex(shape)));
            }
        }
    }
    match anchor {
        Anchor::Anywhere => body,
        Anchor::Words => format!("(?:^| ){body}(?: |$)"),
        Anchor::Prompt => format!("{body}$"),
        Anchor::Line => format!("^{body}$"),
    }
}

/// Returns the regex for `text`, which is the part of `template` with this index.
fn text_regex(template: &Template, index: usize, text: &[u8], anchor: Anchor) -> String {
    let parts_after = template.parts().len() - index - 1;
    let mut text = text;
    let mut prompt_sign = "";
    if anchor == Anchor::Prompt
        && parts_after == 0
        && let Some(before_sign) = strip_prompt_sign(template, text)
    {
        text = before_sign;
        prompt_sign = "[$#] ";
    }

    let blanks_stretch = template.as_literal().is_none();
    let mut regex = String::new();
    let mut offset = 0;
    for run in text.chunk_by(|a, b| (*a == b' ') == (*b == b' ')) {
        let starts_template = index == 0 && offset == 0;
        offset += run.len();
        let precedes_final_name = parts_after == 1 && offset == text.len();

        if run[0] != b' ' || !blanks_stretch {
            regex.push_str(&literal_regex(run, anchor));
        } else if starts_template {
            regex.push_str(" *");
        } else if precedes_final_name && anchor == Anchor::Line {
            // Lines lose their trailing blanks, so an empty value takes the blank before it along.
            regex.push_str("(?: +|$)");
        } else {
            regex.push_str(" +");
        }
    }
    regex + prompt_sign
}

/// Removes the sign at the end of a prompt, if another user would see another. A `# ` counts only
/// where the prompt shows the user, since other programs end their prompts with it too.
fn strip_prompt_sign<'a>(template: &Template, text: &'a [u8]) -> Option<&'a [u8]> {
    if text.ends_with(b"# ") && template.has_name("user") {
        return text.strip_suffix(b"# ");
    }
    text.strip_suffix(b"$ ")
}

fn literal_regex(text: &[u8], anchor: Anchor) -> String {
    if anchor != Anchor::Line {
        return escape(text);
    }
    let between_tabs: Vec<String> = text.split(|byte| *byte == b'\t').map(escape).collect();
    between_tabs.join(" +")
}
