//! Exports a script for Expect or pexpect.
//!
//! The result begins with a *prelude* (`prelude.tcl` or `prelude.py`), and then calls one of its
//! functions for each step, in the script's order and with its comments. Both preludes define the
//! same functions, so only the syntax of a call depends on the target. What the other tool cannot do
//! is a *loss*, which is named in a comment and in a message.

mod calls;
mod writer;

use std::collections::BTreeSet;

pub use writer::ExportTarget;

use self::calls::write_step;
use self::writer::ExportWriter;
use super::load::Script;
use super::parse::parse_line;
use super::shapes::SHAPES;
use super::source::LocatedStep;
use super::step::Step;
use super::template::Template;
use crate::term::text::printable;

/// Returns the exported script, and a message for each loss. `given` holds the names and values of
/// the variables from `--var`.
pub fn export(
    script: &Script,
    target: ExportTarget,
    given: &[(String, String)],
) -> (String, Vec<String>) {
    let mut writer = ExportWriter::new(target);
    write_definitions(&mut writer, script, given);

    let mut lines_by_file: Vec<Vec<&str>> = Vec::new();
    for file in script.files() {
        lines_by_file.push(file.text.lines().collect());
    }
    let mut losses = Vec::new();
    for (index, LocatedStep { step, file, line }) in script.steps().iter().enumerate() {
        for comment in trailing_comments(&lines_by_file[*file][..line - 1]) {
            writer.comment(&comment);
        }
        // `--var` wins over `set`.
        if let Step::Set { name, .. } = step
            && given.iter().any(|(given_name, _)| given_name == name)
        {
            continue;
        }
        write_step(&mut writer, script, index);
        if let Some(loss) = writer.take_loss() {
            writer.comment(&format!("# Not carried over: {loss}: {step}"));
            let path = script.files()[*file].path.display();
            let step = printable(&step.to_string());
            losses.push(format!("{path}:{line}: not carried over: {loss}: {step}"));
        }
    }
    writer.call("finish", &[]);
    (writer.into_text(), losses)
}

/// Defines the names that no step does: the built-in shapes in use, secrets, and given variables.
fn write_definitions(writer: &mut ExportWriter, script: &Script, given: &[(String, String)]) {
    let mut used_names = BTreeSet::new();
    for located in script.steps() {
        used_names.extend(located.step.names());
        for (template, _) in located.step.templates() {
            used_names.extend(template.captures().map(|(_, shape)| shape));
        }
    }
    for shape in SHAPES {
        if used_names.contains(shape.name) {
            writer.call("shape", &[shape.name.into(), shape.regex.into()]);
        }
    }
    for name in script.secrets() {
        writer.call("need_secret", &[name.as_bytes().into()]);
    }
    for (name, value) in given {
        let value = Template::literal(value).source_bytes();
        writer.call("give", &[name.as_bytes().into(), value]);
    }
}

/// Returns the comments and blank lines with which `lines` end.
fn trailing_comments(lines: &[&str]) -> Vec<String> {
    let mut comments = Vec::new();
    for line in lines.iter().rev() {
        match parse_line(line) {
            Ok(step @ (Step::Blank | Step::Comment(_))) => comments.push(step.to_string()),
            _ => break,
        }
    }
    comments.reverse();
    comments
}
