//! Puts repaired steps into the text of a script's files, and leaves all other lines as they are.

use std::collections::BTreeMap;
use std::path::PathBuf;

use crate::script::{Script, Step};

/// A script or a snapshot, with its text before and after the repairs. A new file has no old text.
pub struct RepairedFile {
    pub path: PathBuf,
    pub old: String,
    pub new: String,
}

/// Returns the files of `script` that change. `replacements` has, for the index of each step that
/// changes, the steps that take its place.
pub fn replace_steps(
    script: &Script,
    replacements: &BTreeMap<usize, Vec<Step>>,
) -> Vec<RepairedFile> {
    let mut by_file_and_line: BTreeMap<usize, BTreeMap<usize, &[Step]>> = BTreeMap::new();
    for (&index, steps) in replacements {
        let located = &script.steps()[index];
        let by_line = by_file_and_line.entry(located.file).or_default();
        by_line.insert(located.line, steps);
    }

    let mut repaired = Vec::new();
    for (file, by_line) in by_file_and_line {
        let file = &script.files()[file];
        repaired.push(RepairedFile {
            path: file.path.clone(),
            old: file.text.clone(),
            new: replace_lines(&file.text, &by_line),
        });
    }
    repaired
}

/// Replaces the lines of `text` that have these numbers with steps, indented as the lines were.
fn replace_lines(text: &str, replacements: &BTreeMap<usize, &[Step]>) -> String {
    let mut new_text = String::new();
    for (index, line) in text.split_inclusive('\n').enumerate() {
        let Some(&steps) = replacements.get(&(index + 1)) else {
            new_text.push_str(line);
            continue;
        };
        let indent_length = line.len() - line.trim_start_matches([' ', '\t']).len();
        for step in steps {
            new_text.push_str(&line[..indent_length]);
            new_text.push_str(&step.to_string());
            new_text.push('\n');
        }
    }
    new_text
}
