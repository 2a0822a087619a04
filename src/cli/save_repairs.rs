//! Saving the changes that `--update`, `--relax` or `--verify` has made to a script and the files it includes.

use crate::pattern::mask::Secrets;
use crate::replay::{RepairedFile, Runner};
use crate::term::text::printable;
use crate::{diff, files};

/// Replaces each file that the runner has repaired. Returns what to tell the person: the difference
/// in each file, and a warning for each change that may hide something.
pub fn save_repairs(runner: &Runner) -> Result<Vec<String>, String> {
    let mut notes = Vec::new();
    for file in runner.repaired_files() {
        let name = file.path.display();
        if file.old.is_empty() && !file.path.exists() {
            std::fs::write(&file.path, &file.new)
                .map_err(|error| format!("cannot write {name}: {error}"))?;
            notes.push(describe_change(&file, runner.secrets()));
            continue;
        }
        let on_disk = files::read_text(&file.path)?;
        if on_disk == file.new {
            // Another script that includes this file may have made the same change already.
            continue;
        }
        if on_disk != file.old {
            return Err(format!(
                "{name} changed while it ran, so it is left as it is"
            ));
        }
        files::replace(&file.path, &file.new)
            .map_err(|error| format!("cannot replace {name}: {error}"))?;
        notes.push(describe_change(&file, runner.secrets()));
    }
    notes.extend(runner.repair_warnings());
    Ok(notes)
}

fn describe_change(file: &RepairedFile, secrets: &Secrets) -> String {
    let old_lines = masked_lines(&file.old, secrets);
    let new_lines = masked_lines(&file.new, secrets);
    let mut note = format!("UPDATED {}", file.path.display());
    for (sign, row) in diff::lines(&old_lines, &new_lines) {
        note += &format!("\n  {sign} {row}");
    }
    note
}

fn masked_lines(text: &str, secrets: &Secrets) -> Vec<String> {
    text.lines()
        .map(|line| printable(&secrets.mask(line)))
        .collect()
}
